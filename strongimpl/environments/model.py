"""An environment: states of complete information, each with an order an agent, and a rule.

A set of states is an integer, whose bit k stands for the state at position k. So one `&` asks a
question of every state at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..mechanisms.mechanism import CopiedByFields
from ..model.errors import InputError, InputTooLarge
from ..model.frozen import FrozenMap, Label, Shown
from ..model.grid import Grid
from ..model.labels import as_mapping, known_size, look_up, numbering, read_labels, read_list
from ..model.limits import Clock, require_within
from ..model.lottery import OneOf
from ..model.text import brief, count, suggestion
from .orders import (
    AllOf,
    Order,
    Ranking,
    every_ranking,
    how_many_orders,
    members,
    read_order,
    read_utilities,
    read_winners,
    tiers,
)
from .preferences import Preferences

WHOLE_DOMAINS = ("strict", "weak")
# The orders of more outcomes than this are not even counted.
_MOST_ORDERED = 30


@dataclass(frozen=True, repr=False)
class Environment(Shown, CopiedByFields):
    """Agents who all know the state, their orders of the outcomes in each state, and a rule.

    Attributes:
        agents: The agents, in the order of a profile.
        outcomes: The outcomes.
    """

    agents: tuple[Label, ...]
    outcomes: tuple[Label, ...]
    rankings: tuple[tuple[Ranking, ...], ...]  # each agent's domain
    # Listed states have names, and `held[agent][state]` is a position in her domain. Without
    # them, the states are all the profiles, in `itertools.product` order.
    names: tuple[Label, ...] = ()
    held: tuple[tuple[int, ...], ...] = ()
    # A set of outcomes for each state. A state requires all that it permits, or nothing.
    permitted: tuple[int, ...] = ()
    required: tuple[int, ...] = ()

    @classmethod
    def build(
        cls,
        *,
        outcomes: Iterable[Label],
        preferences: Mapping[Any, Mapping[Any, object]] | None = None,
        utilities: Mapping[Any, Mapping[Any, object]] | None = None,
        domains: Mapping[Any, object] | None = None,
        choice: object = None,
    ) -> Environment:
        """Check the input and tabulate it. Give one of `preferences`, `utilities` and `domains`.

        An order is a sequence, best first. An entry that is an outcome is that outcome, and any
        other collection is a tie. Orders come out as tuples: of outcomes if the agent's domain has
        no ties, and otherwise of frozensets.

        Args:
            outcomes: Their labels.
            preferences: `{state: {agent: order}}`.
            utilities: `{state: {agent: {outcome: number}}}`, where higher is better.
            domains: `{agent: "strict", "weak" or a list of orders}`. The states are then all the
                profiles, each a tuple of orders.
            choice: A mapping from states, or a callable of one. It gives an outcome, `AllOf` or
                `OneOf`. Any list, set or array that is not itself an outcome means `AllOf`.

        Raises:
            InputError: Naming the state at fault. More states than the limit `states`, which is
                2,000,000, are refused before the rule is called.
        """
        if sum(given is not None for given in (preferences, utilities, domains)) != 1:
            raise InputError("give exactly one of `preferences`, `utilities` and `domains`")
        numbers = numbering(read_labels(outcomes, "outcomes"), "outcome")
        if domains is not None:
            environment = _from_domains(domains, numbers)
        elif preferences is not None:
            environment = _from_states(preferences, "preferences", read_order, numbers)
        else:
            environment = _from_states(utilities, "utilities", read_utilities, numbers)
        return environment.with_choice(choice)

    def with_choice(self, choice: object) -> Environment:
        """The same states with another rule, given as to `build`."""
        if choice is None:
            return replace(self, permitted=(), required=())
        if not callable(choice):
            return self.with_entries(self._entries(choice))
        return self.with_entries(_result(choice, state) for state in self.names or self.grid)

    def with_entries(self, entries: Iterable[object]) -> Environment:
        """The rule from its entry in each state, in order. Each is read before the next is made."""
        permitted, required = [], []
        for state, entry in enumerate(entries):
            try:
                may, must = read_winners(entry, self.outcome_numbers)
            except InputError as error:
                raise type(error)(f"choice at state {brief(self.state(state))}: {error}") from None
            permitted.append(may)
            required.append(must)
        return replace(self, permitted=tuple(permitted), required=tuple(required))

    def _entries(self, choice: object) -> list[object]:
        table, entries = _require_mapping(choice, "choice", "state", ", or be a callable"), {}
        for state, entry in table.items():
            with _blamed(f"choice, key {brief(state)}"):
                position = self.locate(state)
                if position in entries:
                    raise InputError("that state is given twice")
            entries[position] = entry
        if len(entries) < self.size:
            missing = next(k for k in range(self.size) if k not in entries)
            raise InputError(f"choice: the entry for state {brief(self.state(missing))} is missing")
        return [entries[state] for state in range(self.size)]

    def monotonic_extension(self) -> Environment:
        """The environment with the least Maskin monotonic rule that contains this one.

        Raises:
            InputError: If the rule has a `OneOf`, since there is then no least one.
        """
        self.require_choice()
        if 0 in self.required:
            where = brief(self.state(self.required.index(0)))
            raise InputError(
                f"the rule is a OneOf at state {where}, so it has no least monotonic extension; "
                "use AllOf, or name one outcome"
            )
        preferences, extended = Preferences(self, Clock()), list(self.permitted)
        for outcome in range(len(self.outcomes)):
            for state in members(preferences.spread(outcome) & ~self.permitting[outcome]):
                extended[state] |= 1 << outcome
        return replace(self, permitted=tuple(extended), required=tuple(extended))

    @cached_property
    def states(self) -> tuple[Any, ...]:
        """The listed states, or all the profiles in `itertools.product` order."""
        return self.names or tuple(self.grid)

    def profile(self, state: object) -> tuple[Order, ...]:
        """Each agent's order in a state."""
        held = self.held_at(self.locate(state))
        return tuple(domain[k] for domain, k in zip(self.grid.axes, held, strict=True))

    def choose(self, state: object) -> Any:
        """The rule in a state: an outcome, or `AllOf` or `OneOf` several."""
        self.require_choice()
        return self.wanted(self.locate(state))

    def wanted(self, state: int) -> Any:
        labels = [self.outcomes[x] for x in members(self.permitted[state])]
        if len(labels) == 1:
            return labels[0]
        return AllOf(*labels) if self.required[state] else OneOf(*labels)

    def require_choice(self) -> None:
        if not self.permitted:
            raise InputError("the environment has no rule; give it one with .with_choice(...)")

    def locate(self, state: object) -> int:
        """The position of a state. A profile's orders may be written in any way."""
        if self.names:
            return self._state_numbers[state]
        if not isinstance(state, tuple | list) or len(state) != len(self.agents):
            raise InputError(
                f"a state is a tuple of {count(len(self.agents), 'order')}, "
                f"such as {brief(self.state(0))}, not {brief(state)}"
            )
        return self.grid.flatten(self._locate_order(i, order) for i, order in enumerate(state))

    def _locate_order(self, agent: int, order: object) -> int:
        position = self.grid.numbers[agent].find(order)
        if position is not None:
            return position
        ranking = read_order(order, self.outcome_numbers)
        if ranking not in self.rankings[agent]:
            raise InputError(f"{brief(order)} is no order of agent {brief(self.agents[agent])}")
        return self.rankings[agent].index(ranking)

    def state(self, position: int) -> Any:
        return self.names[position] if self.names else self.grid.labels(position)

    def held_at(self, state: int) -> tuple[int, ...]:
        if self.names:
            return tuple([column[state] for column in self.held])
        return self.grid.positions(state)

    def rankings_at(self, state: int) -> list[Ranking]:
        return [own[k] for own, k in zip(self.rankings, self.held_at(state), strict=True)]

    def states_where(self, agent: int, is_true: Iterable[bool]) -> int:
        """The states in which her order is one of those marked true, in her domain's order."""
        digits = ["01"[truth] for truth in is_true]
        if self.names:
            return _from_digits([digits[k] for k in self.held[agent]])
        run = self.grid.strides[agent]
        return _from_digits([digit * run for digit in digits] * (self.size // run // len(digits)))

    @cached_property
    def permitting(self) -> tuple[int, ...]:
        """For each outcome, the states that permit it."""
        return self._by_outcome(self.permitted)

    @cached_property
    def requiring(self) -> tuple[int, ...]:
        return self._by_outcome(self.required) if 0 in self.required else self.permitting

    def _by_outcome(self, sets: Sequence[int]) -> tuple[int, ...]:
        outcomes = range(len(self.outcomes))
        return tuple(_from_digits(["01"[own >> x & 1] for own in sets]) for x in outcomes)

    @cached_property
    def size(self) -> int:
        """The number of states."""
        return len(self.names) or math.prod(map(len, self.rankings))

    @cached_property
    def every_state(self) -> int:
        return (1 << self.size) - 1

    @cached_property
    def grid(self) -> Grid:
        """Each agent's domain, with the orders as users see them."""
        domains = map(self._orders, self.rankings)
        return Grid(dict(zip(self.agents, domains, strict=True)), "order")

    def _orders(self, domain: Sequence[Ranking]) -> tuple[Order, ...]:
        labels = self.outcomes
        if all(max(ranking) == len(labels) - 1 for ranking in domain):
            return tuple(tuple([labels[x] for (x,) in tiers(ranking)]) for ranking in domain)
        return tuple(
            tuple([frozenset([labels[x] for x in tie]) for tie in tiers(ranking)])
            for ranking in domain
        )

    @cached_property
    def outcome_numbers(self) -> FrozenMap[int]:
        return numbering(self.outcomes, "outcome")

    @cached_property
    def _state_numbers(self) -> FrozenMap[int]:
        return numbering(self.names, "state")

    def own_labels(self) -> Iterable[Label]:
        return (*self.agents, *self.outcomes, *self.names)

    def __repr__(self) -> str:
        sizes = {"agent": len(self.agents), "outcome": len(self.outcomes), "state": self.size}
        return f"<Environment: {', '.join(count(size, noun) for noun, size in sizes.items())}>"


def _result(rule: Callable[[Any], object], state: Label) -> object:
    try:
        return rule(state)
    except Exception as error:
        raise InputError(f"choice raised {brief(error)} for state {brief(state)}") from error


def _from_digits(digits: list[str]) -> int:
    return int("".join(reversed(digits)), 2)


@contextmanager
def _blamed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def _require_mapping(given: object, what: str, key: str, other: str = "") -> Mapping[Any, Any]:
    table = as_mapping(given, what)
    if not table:
        raise InputError(f"{what} must have an entry for each {key}{other}, not {brief(given)}")
    return table


def require_few_states(states: int, agents: int) -> None:
    require_within("states", states, "states", InputTooLarge)
    require_within("table_entries", states * agents, "orders in all states", InputTooLarge)


def _from_states(
    given: object,
    what: str,
    read: Callable[[object, FrozenMap[int]], Ranking],
    outcomes: FrozenMap[int],
) -> Environment:
    table = _require_mapping(given, what, "state")
    require_few_states(len(table), 1)
    names = read_labels(list(table), "states")
    opening = _require_mapping(table[names[0]], f"{what} at state {brief(names[0])}", "agent")
    agents = numbering(read_labels(list(opening), "agents"), "agent")
    require_few_states(len(table), len(agents))
    domains: list[dict[Ranking, int]] = [{} for _ in agents]
    rows = []
    for state, entry in zip(names, table.values(), strict=True):
        where, row = f"{what} at state {brief(state)}", []
        profile = _require_mapping(entry, where, "agent")
        orders = look_up(profile, agents, where, agents.__getitem__)
        for agent, order, domain in zip(agents, orders, domains, strict=True):
            try:
                row.append(domain.setdefault(read(order, outcomes), len(domain)))
            except InputError as error:
                raise type(error)(f"{where}, agent {brief(agent)}: {error}") from None
        rows.append(row)
    held = tuple(zip(*rows, strict=True))
    return Environment(tuple(agents), tuple(outcomes), tuple(map(tuple, domains)), names, held)


def _from_domains(given: object, outcomes: FrozenMap[int]) -> Environment:
    table, width = _require_mapping(given, "domains", "agent"), len(outcomes)
    agents = read_labels(list(table), "agents")
    listed, read = list(table.values()), {}
    for agent, domain in zip(agents, listed, strict=True):
        if id(domain) not in read:  # Agents may share one iterator of orders.
            with _blamed(f"the domain of agent {brief(agent)}"):
                read[id(domain)] = _read_domain(domain, outcomes)
    domains = [read[id(domain)] for domain in listed]
    counts = {kind: how_many_orders(kind, min(width, _MOST_ORDERED)) for kind in WHOLE_DOMAINS}
    states = math.prod(counts[own] if isinstance(own, str) else len(own) for own in domains)
    if width > _MOST_ORDERED and any(isinstance(own, str) for own in domains):
        require_within("states", states, "states, at least", InputTooLarge)
    require_few_states(states, len(agents))
    whole = {kind: every_ranking(kind, width) for kind in WHOLE_DOMAINS if kind in domains}
    rankings = tuple(whole[own] if isinstance(own, str) else own for own in domains)
    return Environment(agents, tuple(outcomes), rankings)


def _read_domain(given: object, outcomes: FrozenMap[int]) -> str | tuple[Ranking, ...]:
    if isinstance(given, str):
        if given not in WHOLE_DOMAINS:
            hint = suggestion(given, WHOLE_DOMAINS)
            raise InputError(f'give "strict", "weak" or a list of orders, not {brief(given)}{hint}')
        return given
    require_few_states(known_size(given), 1)
    rankings: dict[Ranking, object] = {}
    for order in read_list(given, "her orders"):
        ranking = read_order(order, outcomes)
        if ranking in rankings:
            raise InputError(f"{brief(order)} is the same order as {brief(rankings[ranking])}")
        rankings[ranking] = order
    if not rankings:
        raise InputError("it has no order, and at least one is needed")
    return tuple(rankings)
