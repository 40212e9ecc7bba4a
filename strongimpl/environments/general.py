"""The general game form, as a rule with lazy bids.

An agent *signs* a contract, or *objects* with an outcome of the range and a count below the number
of agents. Her bids are `("sign", k)`, with k from 1, and `("object", outcome, count)`.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..mechanisms.mechanism import CopiedByFields, Mechanism, Play
from ..model.frozen import FrozenMap, Label, Record
from ..model.grid import Grid
from ..model.labels import LazyLabels
from .proof import Contracts, Menu

_UNPAID = Fraction(0)


@dataclass(frozen=True, repr=False)
class Cast(Record):
    """The labels of an environment's agents and outcomes."""

    agents: tuple[Label, ...]
    outcomes: tuple[Label, ...]


@dataclass(frozen=True, repr=False)
class Bids(LazyLabels):
    """The signatures, and then the objections by outcome and count."""

    contracts: int
    range: tuple[Label, ...]
    counts: int

    @property
    def size(self) -> int:
        return self.contracts + len(self.range) * self.counts

    @property
    def why_so_many(self) -> str:
        return "in the general game form each agent may sign any contract, or object"

    def label(self, position: int) -> tuple[Label, ...]:
        if position < self.contracts:
            return "sign", position + 1
        named, count = divmod(position - self.contracts, self.counts)
        return "object", self.range[named], count

    def position(self, label: Any) -> int | None:
        with suppress(ValueError):
            match label:
                case ("sign", number):
                    return range(1, self.contracts + 1).index(number)
                case ("object", outcome, count):
                    start = self.contracts + self.range.index(outcome) * self.counts
                    return start + range(self.counts).index(count)
        return None


@dataclass(frozen=True, repr=False)
class ContractRule(Record, CopiedByFields):
    cast: Cast
    terms: Contracts

    def mechanism(self) -> Mechanism:
        agents, named = self.cast.agents, tuple(self.cast.outcomes[x] for x in self.terms.range)
        bids = Bids(len(self.terms.contracts), named, len(agents))
        return Mechanism(agents, FrozenMap((agent, bids) for agent in agents), self)

    def play(self, grid: Grid, bids: Sequence[int]) -> Play:
        return self.cast.outcomes[self._outcome(bids)], (_UNPAID,) * len(bids)

    def _outcome(self, bids: Sequence[int]) -> int:
        contracts, agents = self.terms.contracts, len(bids)
        signed = [bid for bid in bids if bid < len(contracts)]
        if agents == len(signed) == 2 and signed[0] != signed[1]:
            menus = contracts[bids[1]].menus[0], contracts[bids[0]].menus[1]
            return self._compromises[menus]
        for number in signed[:2]:
            if signed.count(number) >= agents - 1:
                for bid, menu in zip(bids, contracts[number].menus, strict=True):
                    if bid >= len(contracts) and self._named(bid) in menu:
                        return self._named(bid)
                return contracts[number].outcome
        total = sum(bid - len(contracts) for bid in bids if bid >= len(contracts))
        return self._named(bids[total % agents])

    def _named(self, bid: int) -> int:
        objection = bid - len(self.terms.contracts)
        if objection < 0:
            return self.terms.contracts[bid].outcome
        return self.terms.range[objection // len(self.cast.agents)]

    @cached_property
    def _compromises(self) -> dict[tuple[Menu, Menu], int]:
        return {own.menus: own.outcome for own in self.terms.compromises}
