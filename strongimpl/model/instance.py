"""An instance of the Strong Implementability Problem (Definition 4)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from .errors import InputError
from .field import ratio
from .frozen import FrozenMap, Label, Shown, State
from .grid import Grid, read_axes, require_table_fits
from .labels import known_size, numbering, read_labels
from .limits import suggesting_populations
from .lottery import Choice, Lottery, OneOf, chances_of, labelled, numbered, read_outcome
from .text import brief, count, listing, suggestion

_HOW_TO_CHOOSE = (
    "pass a selection, such as decide(instance).selection, "
    'or break the ties with instance.with_choice(efficient(ties="first"))'
)


@dataclass(frozen=True, repr=False)
class Instance(Shown):
    """Agents with private types, a prior, valuations and a social choice function.

    Make one with `Instance.build`. A *state* is a tuple of types, one an agent.

    Attributes:
        agents: The agents' labels, in order.
        types: Each agent's type labels.
        outcomes: The outcomes' labels.
    """

    agents: tuple[Any, ...]
    types: FrozenMap[tuple[Any, ...]]
    outcomes: tuple[Any, ...]
    # The tables are integers in lowest terms, so equal instances have equal fields.
    # p(state k) = weights[k] / total_weight; f(state k) is choices[k] (see `lottery`);
    # V_i(outcome x, state k) = values[i][k * len(outcomes) + x] / scales[i].
    weights: tuple[int, ...]
    values: tuple[tuple[int, ...], ...]
    scales: tuple[int, ...]
    # With no choice function, `choices` is empty. At the states `left_out`, it holds a stand-in.
    choices: tuple[Choice, ...]
    left_out: tuple[int, ...] = ()
    # Each state with several acceptable outcomes, and those outcomes. There `choices` holds the
    # first as a stand-in or, once `is_selection`, what the truthful equilibrium is to produce.
    sets: tuple[tuple[int, tuple[int, ...]], ...] = ()
    is_selection: bool = False

    @classmethod
    def build(
        cls,
        *,
        types: Mapping[Any, Iterable[Label]],
        outcomes: Iterable[Label],
        prior: object = None,
        valuations: Mapping[Any, object],
        choice: object = None,
    ) -> Instance:
        """Check the input and tabulate it.

        Args:
            types: Agent → her type labels. Labels are any hashable values.
            outcomes: The outcome labels.
            prior: State → probability (states left out have none), a callable of the state,
                `"uniform"`, `independent(...)` or `normalized(...)`. Optional for one agent.
            valuations: Agent → `{(outcome, state): number}`, a callable of those two, or
                `private(...)`.
            choice: State → outcome, `Lottery` or `OneOf`, a callable of the state, `"efficient"` or
                `efficient(ties=...)`. An array with a last axis over the outcomes holds their
                probabilities. A mapping may leave out states of probability 0. Without a
                choice, the instance is an environment for `design`.

        Raises:
            InputError: The message says what is wrong and where.
        """
        from .tables.tabulate import is_callable, per_agent, read_prior, read_valuation

        with suggesting_populations():
            axes = read_axes(types, "type", known_size(outcomes))
            grid = Grid(axes, "type")
            labels = read_labels(outcomes, "outcomes")
            require_table_fits([grid.size], len(axes) * len(labels))
        for label in labels:
            if isinstance(label, Lottery | OneOf):
                kind = type(label).__name__
                raise InputError(f"outcomes: a {kind} is not an outcome; list what it draws from")
        numbers = numbering(labels, "outcome")
        given = per_agent(valuations, grid, "valuations")
        # Tables are read before callables, so a refused number costs the caller no work.
        early = None if is_callable(prior) else read_prior(prior, grid)
        order = sorted(range(len(given)), key=lambda i: is_callable(given[i]))
        tables = {i: read_valuation(given[i], i, grid, numbers) for i in order}
        weights = early or read_prior(prior, grid)
        values, scales = zip(*(tables[i] for i in range(len(given))), strict=True)
        return cls(grid.agents, axes, labels, weights, values, scales, ()).with_choice(choice)

    def with_choice(self, choice: object) -> Instance:
        """The same agents, prior and valuations with another choice function. Shares the tables."""
        from .tables.choices import Efficient, efficient_choices, read_choice

        if isinstance(choice, str):
            if choice != "efficient":
                hint = suggestion(choice, ["efficient"])
                raise InputError(f"unknown choice {brief(choice)}{hint}")
            choice = Efficient()
        if choice is None:
            return self.with_choices(())
        if isinstance(choice, Efficient):
            width = len(self.outcomes)
            return self.with_choices(efficient_choices(choice, self.values, self.scales, width))
        choices, left_out = read_choice(choice, self.grid, self.outcome_numbers, self.weights)
        return replace(self.with_choices(choices), left_out=left_out)

    def with_choices(self, choices: Iterable[Choice | frozenset[int]]) -> Instance:
        """`with_choice`, from positions."""
        given: list[Any] = list(choices)
        sets = []
        for state, outcomes in enumerate(given) if frozenset in set(map(type, given)) else ():
            if isinstance(outcomes, frozenset):
                given[state] = min(outcomes)
                if len(outcomes) > 1:
                    sets.append((state, tuple(sorted(outcomes))))
        return replace(
            self, choices=tuple(given), left_out=(), sets=tuple(sets), is_selection=False
        )

    def completed(self, changes: Iterable[tuple[int, Choice]]) -> Instance:
        """With these pairs (state, choice) in place of f's own. Any sets still say what is bad."""
        choices = tuple((dict(enumerate(self.choices)) | dict(changes)).values())
        return replace(self, choices=choices, left_out=(), is_selection=bool(self.sets))

    def without_sets(self) -> Instance:
        """Of a selection: the instance that accepts nothing else."""
        return self.with_choices(self.choices) if self.sets else self

    def states(self) -> tuple[State, ...]:
        """Every state, those of probability zero too, in `itertools.product` order."""
        return tuple(self.grid)

    def probability(self, state: State) -> Fraction:
        """The prior probability of a state."""
        return ratio(self.weights[self.grid.index(state)], self.total_weight)

    def value(self, agent: Label, outcome: object, state: State) -> Fraction:
        """What an outcome, or a lottery, is worth to an agent in a state."""
        i = self.grid.agent_numbers[agent]
        choice = self.choice_of(read_outcome(outcome, "outcome"))
        return self.value_at(i, choice, self.grid.index(state))

    def choose(self, state: State) -> Any:
        """The outcome, `Lottery` or `OneOf` that the choice function gives in a state."""
        position = self.grid.index(state)
        self.require_choice(on_support=True, single=False)
        if not self.weights[position] and position in self.left_out:
            raise InputError(f"the choice is left out at state {brief(state)}")
        return self.wanted(position)

    def wanted(self, state: int) -> Any:
        """`choose`, by position."""
        if state in self.set_at:
            return OneOf(*map(self.outcome_of, self.set_at[state]))
        return self.outcome_of(self.choices[state])

    def accepts(self, state: int, choice: Choice) -> bool:
        """Whether the choice is right in this state."""
        if state in self.set_at:
            return all(x in self.set_at[state] for x, _ in chances_of(choice))
        return choice == self.choices[state]

    def drawable(self, state: int) -> tuple[int, ...]:
        """The outcomes that a right choice in this state can draw."""
        return self.set_at.get(state) or tuple([x for x, _ in chances_of(self.choices[state])])

    def require_choice(self, on_support: bool, single: bool = True) -> None:
        """f must be given in every state that the question counts, and if `single` not as a set."""
        if single and self.sets:
            state = self.sets[0][0]
            raise InputError(
                f"this needs a single choice in each state, but {brief(self.grid.labels(state))} "
                f"has {self.wanted(state)}; {_HOW_TO_CHOOSE}"
            )
        if not self.choices:
            raise InputError(
                "this instance has no choice function; give it one with "
                "instance.with_choice(...), or let strongimpl.design find the best"
            )
        if self.left_out and not on_support:
            raise InputError(
                f"the choice is left out at state {brief(self.grid.labels(self.left_out[0]))}, "
                "which has probability 0; pass on_support=True to ask about the other states alone"
            )

    def choice_of(self, outcome: object) -> Choice:
        """The position of an outcome's label, or the draw of a `Lottery`."""
        if isinstance(outcome, OneOf):
            raise InputError(f"{brief(outcome)} is a choice set, not an outcome; {_HOW_TO_CHOOSE}")
        return numbered(outcome, self.outcome_numbers)

    def outcome_of(self, choice: Choice) -> Any:
        """The inverse of `choice_of`."""
        return labelled(choice, self.outcomes)

    def value_at(self, agent: int, outcome: Choice, state: int) -> Fraction:
        table, start = self.values[agent], state * len(self.outcomes)
        if isinstance(outcome, int):
            return ratio(table[start + outcome], self.scales[agent])
        return ratio(sum(p * table[start + x] for x, p in outcome), self.scales[agent])

    def largest_value(self, agent: int) -> Fraction:
        """max |V| over the agent's table."""
        return ratio(max(map(abs, self.values[agent])), self.scales[agent])

    def watched_states(self, on_support: bool) -> list[int]:
        """The states at which a wrong outcome makes an equilibrium bad."""
        return [state for state, weight in enumerate(self.weights) if weight or not on_support]

    @property
    def deception_count(self) -> int:
        """The number of strategy profiles of a direct mechanism."""
        return math.prod(k**k for k in self.grid.sizes)

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.types, "type")

    @cached_property
    def outcome_numbers(self) -> FrozenMap[int]:
        return numbering(self.outcomes, "outcome")

    @cached_property
    def set_at(self) -> Mapping[int, tuple[int, ...]]:
        return dict(self.sets)

    @property
    def open_sets(self) -> Mapping[int, tuple[int, ...]]:
        """The sets from which a selection is still to be made."""
        return {} if self.is_selection else self.set_at

    @cached_property
    def is_random(self) -> bool:
        """Whether f picks a lottery in some state."""
        return tuple in set(map(type, self.choices))

    @property
    def is_symbolic(self) -> bool:
        """Whether its tables hold formulas, so that no kernel for integers can read them."""
        return not isinstance(self.weights[0], int)

    @cached_property
    def total_weight(self) -> int:
        return sum(self.weights)

    def __eq__(self, other: object) -> bool:
        # Mappings are equal in any order, but the order of the agents lays out the tables.
        return (
            type(other) is type(self)
            and self.__reduce__() == other.__reduce__()
            and list(self.types) == list(other.types)
        )

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        sizes = listing(map(str, self.grid.sizes), len(self.agents), 12, " x ")
        agents, outcomes = count(len(self.agents), "agent"), count(len(self.outcomes), "outcome")
        return f"<Instance: {agents}, {sizes} types, {outcomes}>"
