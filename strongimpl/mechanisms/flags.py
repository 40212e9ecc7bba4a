"""Flags (Definition 6): extra bids that tempt a type only when the others lie."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, overload

from ..model.beliefs import Viewpoint
from ..model.errors import InputError
from ..model.frozen import FrozenMap, Label, Shown, State, is_hashable
from ..model.labels import look_up, plain_label
from ..model.lottery import Choice, labelled, read_outcome
from ..model.numbers import exact
from ..model.text import brief, count
from ..proofs.flags import TableFlag
from ..proofs.offsets import BlockingFlag
from .mechanism import CopiedByFields, Mechanism

_KEY = "tuple of the others' types"


@dataclass(frozen=True, repr=False)
class Flag(Shown):
    """An extra bid of one agent: an outcome h and a payment P̄ for each report of the others.

    Attributes:
        agent: Whose bid it is.
    """

    agent: Label
    table: FrozenMap[tuple[Label, Fraction]]

    @classmethod
    def build(
        cls, *, agent: Label, outcomes: Mapping[Any, object], payments: object = None
    ) -> Flag:
        """Both tables are keyed by `others`: the state without the agent's own entry.

        Args:
            agent: Whose bid it is.
            outcomes: A mapping from `others` to the outcome, or to a lottery.
            payments: A mapping or a callable from `others` to her payment. Zero if left out.
        """
        from ..model.tables.tabulate import tabulate

        keyed = outcomes if isinstance(outcomes, Mapping) else payments
        if not isinstance(keyed, Mapping) or not keyed:
            raise InputError(f"a flag's outcomes must be a mapping from each {_KEY}")
        keys = FrozenMap(((key, key) for key in map(plain_label, keyed)), _KEY)
        for key in keys:
            if not isinstance(key, tuple):
                raise InputError(f"a flag's key is a {_KEY}, such as {brief((key,))}")
        listed = tabulate(outcomes, keys, "the flag's outcomes", keys.__getitem__)
        chosen = [
            read_outcome(outcome, f"the flag's outcome at {brief(key)}")
            for key, outcome in zip(keys, listed, strict=True)
        ]
        given = (lambda _: 0) if payments is None else payments
        paid = tabulate(given, keys, "the flag's payments", keys.__getitem__)
        numbers = [
            exact(number, f"the flag's payment at {brief(key)}")
            for key, number in zip(keys, paid, strict=True)
        ]
        if not is_hashable(agent):
            raise InputError("a flag's agent must be hashable")
        return cls.from_rows(agent, keys, chosen, numbers)

    @classmethod
    def from_rows(
        cls,
        agent: Label,
        keys: Iterable[State],
        outcomes: Iterable[Label],
        paid: Iterable[Fraction],
    ) -> Flag:
        entries = zip(outcomes, paid, strict=True)
        return cls(agent, FrozenMap(zip(keys, entries, strict=True), _KEY))

    @classmethod
    def from_numbers(
        cls, view: Viewpoint, outcomes: Iterable[Choice], paid: Iterable[Fraction]
    ) -> Flag:
        labels = map(view.instance.outcome_of, outcomes)
        return cls.from_rows(view.label, view.others, labels, paid)

    def outcome(self, others: State) -> Any:
        """h: the outcome when the others report `others`."""
        return self.table[others][0]

    def payment(self, others: State) -> Fraction:
        """P̄: what the agent receives when the others report `others`."""
        return self.table[others][1]

    def numbered(self, view: Viewpoint) -> tuple[list[Choice], list[Fraction]]:
        """h and P̄ in the order of `view.others`, checked against the instance."""
        what = f"a flag of agent {brief(self.agent)}"
        entries = look_up(self.table, view.others, what, view.others.locate)
        choice_of = view.instance.choice_of
        return [choice_of(outcome) for outcome, _ in entries], [paid for _, paid in entries]

    def __repr__(self) -> str:
        return f"<Flag of {brief(self.agent)}: {count(len(self.table), 'row')}>"


def labelled_flags(views: Sequence[Viewpoint], tables: Sequence[Sequence[TableFlag]]) -> list[Flag]:
    """A proof's flags, one agent after another."""
    by_agent = zip(views, tables, strict=True)
    return [
        Flag.from_numbers(v, flag.outcomes, flag.payments) for v, own in by_agent for flag in own
    ]


@dataclass(frozen=True, eq=False, repr=False)
class FlagRules(Sequence[Flag], CopiedByFields):
    """The flags of a constructed witness, made on demand: there are about |Θ| an agent.

    First come the `blocking` flags, each paying its report's payment plus its premium. Then, for
    each agent in `bettors` and each state, the bet "report my type in that state, and gain
    stake · (1[the others report theirs] − the probability that type gives to it)".
    """

    direct: Mechanism
    outcomes: tuple[Label, ...]
    weights: tuple[int, ...]
    blocking: tuple[BlockingFlag, ...]
    premiums: tuple[Fraction, ...]
    bettors: tuple[int, ...]
    stake: Fraction

    def __len__(self) -> int:
        return len(self.blocking) + len(self.bettors) * len(self.weights)

    @overload
    def __getitem__(self, position: int) -> Flag: ...
    @overload
    def __getitem__(self, position: slice) -> tuple[Flag, ...]: ...
    def __getitem__(self, position: int | slice) -> Flag | tuple[Flag, ...]:
        if isinstance(position, slice):
            return tuple(self[k] for k in range(len(self))[position])
        position = range(len(self))[position]
        agent = self.owner(position)
        others = self.direct.grid.others(agent)
        entries = [self.entry(position, u) for u in range(others.size)]
        return Flag.from_rows(self.direct.agents[agent], others, *zip(*entries, strict=True))

    def owner(self, position: int) -> int:
        if position < len(self.blocking):
            return self.blocking[position].agent
        return self.bettors[(position - len(self.blocking)) // len(self.weights)]

    def bet(self, position: int) -> tuple[int, int, int]:
        """The bettor, her report, and the others' type vector that she bets on."""
        agent = self.owner(position)
        offset = (position - len(self.blocking)) % len(self.weights)
        report, u = divmod(offset, len(self._slices[agent][0]))
        return agent, report, u

    def bet_position(self, agent: int, report: int, u: int) -> int:
        block = self.bettors.index(agent) * len(self.weights)
        return len(self.blocking) + block + report * len(self._slices[agent][0]) + u

    def chance(self, agent: int, report: int, u: int) -> Fraction:
        """q_report(u)."""
        state = self._slices[agent][report][u]
        return Fraction(self.weights[state], self._marginals[agent][report])

    def entry(self, position: int, u: int) -> tuple[Label, Fraction]:
        """The flag's outcome and payment when the others report u."""
        if position < len(self.blocking):
            flag = self.blocking[position]
            agent, report, extra = flag.agent, flag.report, self.premiums[position]
            changed = dict(flag.changes).get(u)
        else:
            agent, report, target = self.bet(position)
            changed, extra = None, self.stake * ((u == target) - self.chance(agent, report, target))
        state = self.direct.grid.positions(self._slices[agent][report][u])
        outcome, payments = self.direct.play(state)
        if changed is not None:
            outcome = labelled(changed, self.outcomes)
        return outcome, payments[agent] + extra

    @cached_property
    def _slices(self) -> list[list[list[int]]]:
        return [self.direct.grid.slices(agent) for agent in range(len(self.direct.agents))]

    @cached_property
    def _marginals(self) -> list[list[int]]:
        return [[sum(self.weights[k] for k in row) for row in rows] for rows in self._slices]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FlagRules) and self._fields() == other._fields():
            return True
        return (
            isinstance(other, Sequence)
            and len(self) == len(other)
            and all(mine == theirs for mine, theirs in zip(self, other, strict=True))
        )

    def __hash__(self) -> int:
        return hash(len(self))

    def __repr__(self) -> str:
        return f"<{count(len(self), 'flag')}, made on demand>"
