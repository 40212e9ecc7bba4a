"""The alarm mechanism (Theorem K). A bid is a report, an option and a level."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from numbers import Rational
from typing import NamedTuple

from ..model.beliefs import Viewpoint, viewpoints
from ..model.frozen import FrozenMap, Label
from ..model.grid import Grid
from ..model.instance import Instance
from ..model.labels import LazyLabels
from ..model.lottery import Choice, choice_from
from ..model.text import short_number
from ..proofs.alarms import AlarmTerms, Option
from ..proofs.cases import Indices
from .counterflags import Signal, unused_primes
from .mechanism import CopiedByFields, Mechanism, Play, compound


class Bid(NamedTuple):
    """`option` is a position among those of her report, if she takes one."""

    report: int
    option: int | None
    level: int


def outlook(view: Viewpoint, t: int, parts: Sequence[Indices]) -> dict[int, list[int]]:
    """By profile U of the others' parts: w(U) × mass, then each z(U, x) × mass × scale × |X|."""
    profiles, width = view.reports_of_others(parts), view.width
    totals: dict[int, list[int]] = {}
    for u, weight in view.support(t):
        start = view.states[t][u] * width
        values = view.table[start : start + width]
        row, whole = totals.setdefault(profiles[u], [0] * (width + 1)), sum(values)
        row[0] += weight
        for x, value in enumerate(values, start=1):
            row[x] += weight * (width * value - whole)
    return totals


@dataclass(frozen=True, repr=False)
class Alarming(CopiedByFields):
    """It plays f, but for a slot of each agent's options and a test that grows with the levels."""

    instance: Instance
    terms: AlarmTerms

    def mechanism(self) -> Mechanism:
        bids = ((view.label, AlarmBids(self, view.agent)) for view in self.views)
        return Mechanism(self.instance.agents, FrozenMap(bids), self)

    @cached_property
    def views(self) -> list[Viewpoint]:
        return viewpoints(self.instance)

    @cached_property
    def bids(self) -> list[AlarmBids]:
        return [AlarmBids(self, view.agent) for view in self.views]

    def play(self, grid: Grid, positions: Sequence[int]) -> Play:
        terms, agents = self.terms, len(positions)
        bids = [own.read(position) for own, position in zip(self.bids, positions, strict=True)]
        reports = [bid.report for bid in bids]
        state = self.instance.grid.flatten(reports)
        choice, payments = self.instance.choices[state], [own[state] for own in terms.payments]
        tested = (1 - terms.slot) * max(bid.level for bid in bids) / Fraction(terms.levels)
        # What may be played: its probability, its outcome and its payments.
        parts = [(1 - terms.slot - tested, choice, payments)]
        for weight, lottery, scores in self._tests(reports) if tested else ():
            parts.append((tested * weight, lottery, scores))
        for agent, bid in enumerate(bids):
            own_choice, own_payments = choice, list(payments)
            if bid.option is not None:
                own_choice, own_payments[agent] = self._take(agent, bid.option, reports)
            parts.append((Fraction(terms.slot, agents), own_choice, own_payments))
        outcome = self.instance.outcome_of(compound((weight, x) for weight, x, _ in parts))
        return outcome, tuple(
            self._level_payment(agent, bids)
            + sum(weight * paid[agent] for weight, _, paid in parts)
            for agent in range(agents)
        )

    def _level_payment(self, agent: int, bids: Sequence[Bid]) -> Fraction:
        """For each r up to her level, a bet that another takes an option or bids above r."""
        level, others = bids[agent].level, [*bids[:agent], *bids[agent + 1 :]]
        won = min(level, max(0, *(other.level - 1 for other in others)))
        if any(other.option is not None for other in others):
            won = level
        return Fraction(self.terms.stake * (won - level * self.terms.odds))

    def _take(self, agent: int, position: int, reports: Sequence[int]) -> tuple[Choice, Fraction]:
        """The outcome in her slot, and her payment less the fee."""
        view, terms = self.views[agent], self.terms
        option = self.bids[agent].option(reports[agent], position)
        pools = [own[s] for own, s in zip(terms.pools, reports, strict=True)]
        u = view.others.flatten(pools[:agent] + pools[agent + 1 :])
        choice = dict(option.changes).get(u, view.rows[option.report][u])
        paid = terms.payments[agent][view.states[option.report][u]] + option.premium
        return choice, paid + dict(option.extras).get(u, 0) - Fraction(terms.margin, 2)

    def _tests(self, reports: Sequence[int]) -> Iterator[tuple[Fraction, Choice, list[Fraction]]]:
        """For each stage and agent: its weight in the test, its lottery and its payments."""
        terms, sizes = self.terms, self.instance.grid.sizes
        stages = [tuple((0,) * size for size in sizes), *terms.parts[:-1]]
        weights = [Fraction(terms.decay) ** stage for stage in range(len(stages))]
        for before, weight in zip(stages, weights, strict=True):
            seen = [own[s] for own, s in zip(before, reports, strict=True)]
            for view in self.views:
                s, width = reports[view.agent], view.width
                totals, mass = outlook(view, s, before), view.mass[s]
                unit = mass * view.scale * width
                profile = view.others.flatten(seen[: view.agent] + seen[view.agent + 1 :])
                chance, *worths = totals.get(profile, [0] * (width + 1))
                drawn = (Fraction(1, width) + terms.tilt * Fraction(z, unit) for z in worths)
                squares = Fraction(sum(row[0] ** 2 for row in totals.values()), mass**2)
                leaning = sum(z * z for row in totals.values() for z in row[1:])
                squares += terms.tilt * Fraction(leaning, unit**2)
                scores = [Fraction(0)] * len(sizes)
                scores[view.agent] = Fraction(chance, mass) - squares / 2
                yield weight / (sum(weights) * len(sizes)), choice_from(enumerate(drawn)), scores


@dataclass(frozen=True, repr=False)
class AlarmBids(LazyLabels, CopiedByFields):
    """At each level come the plain reports, and then each report with each of its options.

    A report's options are the terms' flags, then a mirror of each other pool, then any bets.
    """

    rule: Alarming
    agent: int

    @cached_property
    def _view(self) -> Viewpoint:
        return self.rule.views[self.agent]

    @cached_property
    def _names(self) -> list[list[tuple[str, int]]]:
        """By report, each option's kind, and its number, pool or type vector."""
        view, terms = self._view, self.rule.terms
        pools = terms.pools[self.agent]
        owners = [peers[0] for peers in view.peers] if terms.bets else pools
        flags: dict[int, list[tuple[str, int]]] = defaultdict(list)
        for number, option in enumerate(terms.options):
            if option.agent == self.agent:
                flags[owners[option.report]].append(("flag", number))
        mirrors = [("mirror", pool) for pool in sorted(set(pools))]
        bets = [("bet", u) for u in range(view.others.size)] if terms.bets else []
        return [
            [*flags[owner], *(mirror for mirror in mirrors if mirror[1] != pool), *bets]
            for owner, pool in zip(owners, pools, strict=True)
        ]

    @cached_property
    def _starts(self) -> list[int]:
        """Where each report's options begin within a level. The last is the size of a level."""
        return list(accumulate(map(len, self._names), initial=len(self._names)))

    @property
    def size(self) -> int:
        return self._starts[-1] * (int(self.rule.terms.levels) + 1)

    @property
    def why_so_many(self) -> str:
        return (
            f"an alarm mechanism has {short_number(self.rule.terms.levels)} levels. Its outcome "
            "and payments are computed on demand, and verify checks it from its certificate"
        )

    def read(self, position: int) -> Bid:
        level, place = divmod(position, self._starts[-1])
        if place < self._starts[0]:
            return Bid(place, None, level)
        report = bisect_right(self._starts, place) - 1
        return Bid(report, place - self._starts[report], level)

    def option(self, report: int, position: int) -> Option:
        view, (kind, number) = self._view, self._names[report][position]
        if kind == "flag":
            return self.rule.terms.options[number]
        if kind == "mirror":
            return Option(self.agent, number, (), self.rule.terms.margin)
        chance = Fraction(view.beliefs[report][number], view.mass[report])
        return Option(self.agent, report, (), -chance, ((number, Fraction(1)),))

    def label(self, position: int) -> object:
        view, (report, option, level) = self._view, self.read(position)
        if option is None and not level:
            return view.types[report]
        taken = () if option is None else self._spelled(*self._names[report][option])
        return Signal("alarm", (view.types[report], level, *taken), unused_primes(view.types))

    def _spelled(self, kind: str, number: int) -> tuple[str, Label]:
        if kind == "flag":
            return kind, number + 1
        if kind == "mirror":
            return kind, self._view.types[number]
        return kind, self._view.others.labels(number)

    def position(self, label: object) -> int | None:
        types = self.rule.instance.grid.numbers[self.agent]
        match label:
            case Signal(kind="alarm", name=(report, Rational() as level, *taken)):
                # This is the position if the label is a bid at all, which is checked last.
                place = s = types.find(report) or 0
                spelled = [self._spelled(*name) for name in self._names[s]]
                if tuple(taken) in spelled:
                    place = self._starts[s] + spelled.index(tuple(taken))
                position = int(level.numerator) * self._starts[-1] + place
                if 0 <= position < self.size and self.label(position) == label:
                    return position
        return types.find(label)
