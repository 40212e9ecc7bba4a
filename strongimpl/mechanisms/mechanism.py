"""Mechanisms and strategy profiles (Definition 1), and the mechanism that a yes hands over."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from typing import Any, NamedTuple, Protocol

from ..model.errors import InputError, LimitExceeded
from ..model.frozen import FrozenMap, Label, Shown, Value, is_hashable, require_type
from ..model.grid import Grid, by_agent, read_axes
from ..model.instance import Instance
from ..model.labels import LazyLabels
from ..model.lottery import Choice, chances_of, choice_from, read_distribution, read_outcome
from ..model.numbers import exact_all
from ..model.text import agent_name, brief, count, cut, listing, name, short_number
from ..proofs.cases import Mixture
from ..proofs.certificate import Yes

Play = tuple[Label, tuple[Fraction, ...]]  # an outcome or a lottery, and the payments by agent
# By agent and type: the position of her bid, or her mixture of such positions.
Strategies = tuple[tuple[int, ...], ...]
Mixtures = Sequence[Sequence[Mixture]]


class CopiedByFields:
    """For a dataclass whose cached tables are too large to copy or pickle with it."""

    def _fields(self: Any) -> tuple[object, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self._fields()


class Rule(Protocol):
    def play(self, grid: Grid, bids: Sequence[int]) -> Play:
        """The outcome's label or lottery, and the payments, from each bid's position."""


@dataclass(frozen=True, repr=False)
class Table:
    """An outcome and a tuple of payments for each bid profile, in grid order."""

    outcomes: tuple[Label, ...]
    payments: tuple[tuple[Fraction, ...], ...]

    def play(self, grid: Grid, bids: Sequence[int]) -> Play:
        cell = grid.flatten(bids)
        return self.outcomes[cell], self.payments[cell]


@dataclass(frozen=True, repr=False)
class Mechanism(Shown, CopiedByFields):
    """Bids for each agent, an outcome function and payments *to* the agents.

    Attributes:
        agents: The agents, in the order of a tuple of bids or payments.
        bids: Each agent's bids. In an augmented mechanism they start with her types.
    """

    agents: tuple[Label, ...]
    bids: FrozenMap[Any]
    rule: Rule

    @classmethod
    def build(
        cls, *, bids: Mapping[Any, Iterable[Label]], outcome: object, payments: object = None
    ) -> Mechanism:
        """Check the input and tabulate it.

        Args:
            bids: Agent → her bid labels.
            outcome: A mapping, callable or array over the bids, giving an outcome or a lottery.
            payments: Likewise, giving one number an agent in agent order. Zero if left out.
        """
        from ..model.tables.tabulate import payment_rows, tabulate

        axes = read_axes(bids, "bid", 1)
        grid = Grid(axes, "bid")
        listed = tabulate(outcome, grid, "outcome", grid.locate, is_label=lambda _: True)
        outcomes = tuple(
            given
            if type(given) in (int, str)
            else read_outcome(given, f"outcome at bids {brief(grid.labels(cell))}")
            for cell, given in enumerate(listed)
        )
        if payments is None:
            paid = ((Fraction(0),) * len(axes),) * grid.size
        else:
            rows = payment_rows(payments, grid)
            paid = tuple(_read_payments(row, grid, cell) for cell, row in enumerate(rows))
        return cls(grid.agents, axes, Table(outcomes, paid))

    def outcome(self, bids: Sequence[Label]) -> Any:
        """The outcome, or the `Lottery`, at a tuple of bids."""
        return self.play(self.grid.locate(bids))[0]

    def payments(self, bids: Sequence[Label]) -> tuple[Fraction, ...]:
        """What each agent receives at a tuple of bids."""
        return self.play(self.grid.locate(bids))[1]

    def play(self, positions: Sequence[int]) -> Play:
        return self.rule.play(self.grid, positions)

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.bids, "bid")

    def require_listable(self) -> None:
        """For work that goes through every bid."""
        for bids in self.bids.values():
            if isinstance(bids, LazyLabels):
                bids.require_few(self.grid.size, "bid profiles")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mechanism) or type(other) is not type(self):
            return NotImplemented
        # Mappings are equal in any order, but the order of `bids` lays out the rule's tables.
        mine = (self.agents, list(self.bids.items()), self.rule)
        return mine == (other.agents, list(other.bids.items()), other.rule)

    def __repr__(self) -> str:
        try:
            sizes = listing(map(short_number, self.grid.sizes), len(self.agents), 12, " x ")
        except LimitExceeded:
            sizes = "infinitely many"
        return f"<Mechanism: {count(len(self.agents), 'agent')}, {sizes} bids>"


def _read_payments(row: object, grid: Grid, cell: int) -> tuple[Fraction, ...]:
    def where() -> str:
        return f"payments at bids {brief(grid.labels(cell))}"

    if isinstance(row, Mapping):
        row = by_agent(row, grid, where())
    entries = []
    if isinstance(row, Iterable) and not isinstance(row, str | bytes | Set):
        entries = list(islice(row, len(grid.agents) + 1))
    if len(entries) != len(grid.agents):
        raise InputError(
            f"{where()} must be a tuple of {count(len(grid.agents), 'number')}, not {brief(row)}"
        )
    numbers = exact_all(entries, lambda i: f"{where()}, agent {brief(grid.agents[i])}")
    return tuple(map(Fraction, numbers))


def compound(parts: Iterable[tuple[Fraction, Choice]]) -> Choice:
    """The choice that plays each of these with its probability."""
    chances: dict[int, Fraction] = defaultdict(Fraction)
    for weight, choice in parts:
        for x, chance in chances_of(choice):
            chances[x] += weight * chance
    return choice_from(chances.items())


def direct_mechanism(instance: Instance, payments: Sequence[Sequence[Fraction]]) -> Mechanism:
    """Γ(f, P), from `payments[agent][state]`."""
    labels = {choice: instance.outcome_of(choice) for choice in set(instance.choices)}
    outcomes = tuple(map(labels.__getitem__, instance.choices))
    table = Table(outcomes, tuple(zip(*payments, strict=True)))
    return Mechanism(instance.agents, instance.types, table)


@dataclass(frozen=True, repr=False)
class StrategyProfile(Shown):
    """A bid for each type of each agent: a pure strategy profile.

    Attributes:
        strategies: Agent → type → bid.
    """

    strategies: FrozenMap[FrozenMap[Any]]

    @classmethod
    def build(cls, strategies: Mapping[Any, Mapping[Any, object]]) -> StrategyProfile:
        """From `{agent: {type: bid}}`."""
        return cls(_frozen_strategies(strategies, "a strategy profile", _hashable_bid))

    @classmethod
    def truthful(cls, instance: Instance) -> StrategyProfile:
        """Every type reports itself."""
        return cls.build({a: {t: t for t in types} for a, types in instance.types.items()})

    def bid(self, agent: Label, type: Label) -> Any:
        """What this type of this agent bids."""
        return self.strategies[agent][type]

    def sentence(self) -> str:
        """The profile on one line, cut when long."""
        return _sentence(self.strategies, name)

    def __repr__(self) -> str:
        return f"<StrategyProfile: {cut(self.sentence(), 150)}>"


@dataclass(frozen=True, repr=False)
class MixedProfile(Shown):
    """A distribution over bids for each type of each agent, who all draw independently.

    Attributes:
        strategies: Agent → type → bid → probability, without the bids of probability 0.
    """

    strategies: FrozenMap[FrozenMap[FrozenMap[Fraction]]]

    @classmethod
    def build(cls, strategies: Mapping[Any, Mapping[Any, Mapping[Any, object]]]) -> MixedProfile:
        """From `{agent: {type: {bid: probability}}}`. A bid that is left out is never made."""
        read = partial(read_distribution, noun="bid")
        return cls(_frozen_strategies(strategies, "a mixed profile", read))

    def probabilities(self, agent: Label, type: Label) -> Mapping[Label, Fraction]:
        """Bid → probability, for the bids that this type of this agent sometimes makes."""
        return self.strategies[agent][type]

    def sentence(self) -> str:
        """The profile on one line, cut when long."""
        return _sentence(self.strategies, _either)

    def __repr__(self) -> str:
        return f"<MixedProfile: {cut(self.sentence(), 150)}>"


def _frozen_strategies(
    strategies: Mapping[Any, Mapping[Any, object]], what: str, read: Callable[[object, str], Value]
) -> FrozenMap[FrozenMap[Value]]:
    require_type(strategies, Mapping, what)
    frozen = []
    for agent, strategy in strategies.items():
        who = f"agent {brief(agent)}"
        require_type(strategy, Mapping, f"the strategy of {who}")
        plays = [
            (t, read(play, f"the strategy of type {brief(t)} of {who}"))
            for t, play in strategy.items()
        ]
        frozen.append((agent, FrozenMap(plays, f"type of {who}")))
    return FrozenMap(frozen)


def _hashable_bid(bid: object, where: str) -> object:
    if not is_hashable(bid):
        raise InputError(f"the bid in {where} is not hashable")
    return bid


def _sentence(strategies: FrozenMap[FrozenMap[Value]], spell: Callable[[Value], str]) -> str:
    parts = (
        f"{agent_name(agent)} bids "
        + listing((f"{spell(play)} as type {name(t)}" for t, play in plan.items()), len(plan))
        for agent, plan in strategies.items()
    )
    return listing(parts, len(strategies), separator="; ")


def _either(chances: Mapping[Label, Fraction]) -> str:
    parts = (name(b) if p == 1 else f"{name(b)} ({short_number(p)})" for b, p in chances.items())
    return listing(parts, len(chances), separator=" or ")


def as_mixtures(strategies: Sequence[Sequence[int]]) -> Mixtures:
    return [[((bid, Fraction(1)),) for bid in strategy] for strategy in strategies]


class Handed(NamedTuple):
    """A mechanism, the proof that it is made from, and whether it keeps the constraints."""

    proof: Yes
    mechanism: Mechanism
    keeps_constraints: bool
