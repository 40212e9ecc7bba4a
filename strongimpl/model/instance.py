"""An instance of the Strong Implementability Problem (Definition 4)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from .errors import InputError, InputTooLarge
from .frozen import FrozenMap, Label, Shown, State
from .grid import Grid, known_size, numbering, read_axes, read_labels
from .limits import require_within
from .lottery import Choice, Lottery, labelled, numbered, read_outcome
from .text import brief, count, listing, suggestion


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

    @classmethod
    def build(
        cls,
        *,
        types: Mapping[Any, Iterable[Any]],
        outcomes: Iterable[Any],
        prior: Any = None,
        valuations: Mapping[Any, Any],
        choice: Any = None,
    ) -> Instance:
        """Check the input and tabulate it.

        Args:
            types: Agent → her type labels. Labels are any hashable values.
            outcomes: The outcome labels.
            prior: State → probability (states left out have none), a callable of the state,
                `"uniform"`, `independent(...)` or `normalized(...)`. Optional for one agent.
            valuations: Agent → `{(outcome, state): number}`, a callable of those two, or
                `private(...)`.
            choice: State → outcome or `Lottery`, a callable of the state, `"efficient"` or
                `efficient(ties=...)`. An array with a last axis over the outcomes holds their
                probabilities. A mapping may leave out states of probability 0. Without a
                choice, the instance is an environment for `design`.

        Raises:
            InputError: The message says what is wrong and where.
        """
        from .tables.tabulate import is_callable, per_agent, read_prior, read_valuation

        axes = read_axes(types, "type", known_size(outcomes))
        grid = Grid(axes, "type")
        labels = read_labels(outcomes, "outcomes")
        entries = grid.size * len(axes) * len(labels)
        require_within("table_entries", entries, "table entries", InputTooLarge)
        if any(isinstance(label, Lottery) for label in labels):
            raise InputError("outcomes: a Lottery is not an outcome; list what it draws from")
        numbers = numbering(labels, "outcome")
        given = per_agent(valuations, grid, "valuations")
        # Tables are read before callables, so a refused number costs the caller no work.
        early = None if is_callable(prior) else read_prior(prior, grid)
        order = sorted(range(len(given)), key=lambda i: is_callable(given[i]))
        tables = {i: read_valuation(given[i], i, grid, numbers) for i in order}
        weights = early or read_prior(prior, grid)
        values, scales = zip(*(tables[i] for i in range(len(given))), strict=True)
        return cls(grid.agents, axes, labels, weights, values, scales, ()).with_choice(choice)

    def with_choice(self, choice: Any) -> Instance:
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
        return replace(self, choices=choices, left_out=left_out)

    def with_choices(self, choices: Iterable[Choice]) -> Instance:
        """`with_choice`, from positions."""
        return replace(self, choices=tuple(choices), left_out=())

    def completed(self, changes: Iterable[tuple[int, Choice]]) -> Instance:
        """With these pairs (state, choice) in place of f's own."""
        return self.with_choices((dict(enumerate(self.choices)) | dict(changes)).values())

    def states(self) -> tuple[State, ...]:
        """Every state, those of probability zero too, in `itertools.product` order."""
        return tuple(self.grid)

    def probability(self, state: State) -> Fraction:
        """The prior probability of a state."""
        return Fraction(self.weights[self.grid.index(state)], self.total_weight)

    def value(self, agent: Label, outcome: Any, state: State) -> Fraction:
        """What an outcome, or a lottery, is worth to an agent in a state."""
        i = self.grid.agent_numbers[agent]
        choice = self.choice_of(read_outcome(outcome, "outcome"))
        return self.value_at(i, choice, self.grid.index(state))

    def choose(self, state: State) -> Any:
        """The outcome, or the `Lottery`, that the choice function picks in a state."""
        position = self.grid.index(state)
        self.require_choice(on_support=True)
        if not self.weights[position] and position in self.left_out:
            raise InputError(f"the choice is left out at state {brief(state)}")
        return self.outcome_of(self.choices[position])

    def require_choice(self, on_support: bool) -> None:
        """f must be given in every state that the question counts."""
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

    def choice_of(self, outcome: Any) -> Choice:
        """The position of an outcome's label, or the draw of a `Lottery`."""
        return numbered(outcome, self.outcome_numbers)

    def outcome_of(self, choice: Choice) -> Any:
        """The inverse of `choice_of`."""
        return labelled(choice, self.outcomes)

    def value_at(self, agent: int, outcome: Choice, state: int) -> Fraction:
        table, start = self.values[agent], state * len(self.outcomes)
        if isinstance(outcome, int):
            return Fraction(table[start + outcome], self.scales[agent])
        return Fraction(sum(p * table[start + x] for x, p in outcome), self.scales[agent])

    def largest_value(self, agent: int) -> Fraction:
        """max |V| over the agent's table."""
        return Fraction(max(map(abs, self.values[agent])), self.scales[agent])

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
    def is_random(self) -> bool:
        """Whether f picks a lottery in some state."""
        return tuple in set(map(type, self.choices))

    @cached_property
    def total_weight(self) -> int:
        return sum(self.weights)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        sizes = listing(map(str, self.grid.sizes), len(self.agents), 12, " x ")
        agents, outcomes = count(len(self.agents), "agent"), count(len(self.outcomes), "outcome")
        return f"<Instance: {agents}, {sizes} types, {outcomes}>"
