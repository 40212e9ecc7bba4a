"""Mechanisms and strategy profiles (Definition 1), and the mechanism that a yes hands over."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Protocol

from ..model.errors import InputError, LimitExceeded
from ..model.frozen import FrozenMap, Label, Shown, require_type
from ..model.grid import Grid, LazyLabels, by_agent, read_axes
from ..model.instance import Instance
from ..model.lottery import read_outcome
from ..model.numbers import exact_all
from ..model.text import agent_name, brief, count, cut, listing, name, short_number
from ..proofs.certificate import Yes

Play = tuple[Label, tuple[Fraction, ...]]  # an outcome or a lottery, and the payments by agent
Strategies = tuple[tuple[int, ...], ...]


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
        require_type(strategies, Mapping, "a strategy profile")
        frozen = []
        for agent, strategy in strategies.items():
            require_type(strategy, Mapping, f"the strategy of agent {brief(agent)}")
            try:
                hash(tuple(strategy.values()))
            except TypeError:
                raise InputError(f"a bid of agent {brief(agent)} is not hashable") from None
            frozen.append((agent, FrozenMap(strategy.items(), f"type of agent {brief(agent)}")))
        return cls(FrozenMap(frozen))

    @classmethod
    def truthful(cls, instance: Instance) -> StrategyProfile:
        """Every type reports itself."""
        return cls.build({a: {t: t for t in types} for a, types in instance.types.items()})

    def bid(self, agent: Label, type: Label) -> Any:
        """What this type of this agent bids."""
        return self.strategies[agent][type]

    def sentence(self) -> str:
        """The profile on one line, cut when long."""
        parts = (
            f"{agent_name(agent)} bids "
            + listing((f"{name(b)} as type {name(t)}" for t, b in plan.items()), len(plan))
            for agent, plan in self.strategies.items()
        )
        return listing(parts, len(self.strategies), separator="; ")

    def __repr__(self) -> str:
        return f"<StrategyProfile: {cut(self.sentence(), 150)}>"


class Handed(NamedTuple):
    """A mechanism, the proof that it is made from, and whether it keeps the constraints."""

    proof: Yes
    mechanism: Mechanism
    keeps_constraints: bool
