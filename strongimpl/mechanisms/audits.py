"""The mechanism with confessions and audits (Theorem J)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..model.beliefs import Viewpoint, viewpoints
from ..model.errors import InputTooLarge
from ..model.frozen import FrozenMap, Label
from ..model.grid import Grid
from ..model.instance import Instance
from ..model.limits import require_within
from ..proofs.cases import Indices
from .counterflags import Signal, unused_primes
from .mechanism import CopiedByFields, Mechanism, Play, compound

# Options are numbered: none, the mismatch, buying each outcome, then a bet on each u.
_NO_OPTION, _MISMATCH, _FIRST_PURCHASE = 0, 1, 2


def _read(bid: int, k: int) -> tuple[int, int, int]:
    """With k types, bid (option·k + shift)·k + s reports s, and confesses (s + shift) mod k."""
    return bid % k, (bid + bid // k) % k, bid // k**2


@dataclass(frozen=True, repr=False)
class Auditing(CopiedByFields):
    """A bid is a report, a confession and at most one option, which costs `fee`.

    Attributes:
        audit_chance: ε, the probability of an audit if anyone takes an option.
        score: M, the weight of the scoring rule on the others' confessions.
    """

    instance: Instance
    fee: Fraction
    audit_chance: Fraction
    score: Fraction

    @cached_property
    def views(self) -> list[Viewpoint]:
        return viewpoints(self.instance)

    @cached_property
    def centred_values(self) -> list[list[list[Fraction]]]:
        """v_t by agent and type: her valuations less their mean."""

        def centred(view: Viewpoint, t: int) -> list[Fraction]:
            values = [Fraction(view.value(t, 0, x), view.scale) for x in range(view.width)]
            return [value - Fraction(sum(values), view.width) for value in values]

        return [[centred(view, t) for t in range(len(view.types))] for view in self.views]

    @cached_property
    def tilt(self) -> Fraction:
        """κ = 1 / (m·S), small enough that an audit's probabilities are positive."""
        ranges = (max(values) - min(values) for own in self.centred_values for values in own)
        return 1 / (len(self.instance.outcomes) * (max(ranges) + 1))

    def mechanism(self) -> Mechanism:
        bids = FrozenMap((view.label, tuple(self._bids(view))) for view in self.views)
        return Mechanism(self.instance.agents, bids, self)

    def _bids(self, view: Viewpoint) -> Iterator[Label]:
        types, primes = view.types, unused_primes(view.types)
        options: list[tuple[Label, ...]] = [(), ("mismatch",)]
        options += [("buy", outcome) for outcome in self.instance.outcomes]
        options += [("bet", others) for others in view.others]
        require_within("table_entries", len(types) ** 2 * len(options), "bids", InputTooLarge)
        for option in options:
            for shift in range(len(types)):
                for report, confession in zip(types, types[shift:] + types[:shift], strict=True):
                    signal = Signal("audit", (report, confession, *option), primes)
                    yield signal if option or shift else report

    def play(self, grid: Grid, bids: Sequence[int]) -> Play:
        instance, agents = self.instance, len(bids)
        reports, confessions, options = zip(*map(_read, bids, instance.grid.sizes), strict=True)
        audit = self.audit_chance if any(options) else Fraction(0)
        chosen = instance.choices[instance.grid.flatten(reports)]
        parts, payments = [], []
        # Each agent has a 1/n share of the outcome, in which she may buy or be audited.
        for view, option, confession in zip(self.views, options, confessions, strict=True):
            bought = option - _FIRST_PURCHASE
            parts.append(((1 - audit) / agents, bought if bought in range(view.width) else chosen))
            paid = self._report_payment(view, option, reports, confessions)
            if audit:
                confessed = self.centred_values[view.agent][confession]
                for x, value in enumerate(confessed):
                    parts.append(
                        (audit * (Fraction(1, view.width) + self.tilt * value) / agents, x)
                    )
                paid -= audit * self.tilt * sum(value * value for value in confessed) / (2 * agents)
            payments.append(paid)
        return instance.outcome_of(compound(parts)), tuple(payments)

    def _report_payment(
        self, view: Viewpoint, option: int, reports: Indices, confessions: Indices
    ) -> Fraction:
        """Her report's score on the others' confessions, and what her option pays."""
        agent, s = view.agent, reports[view.agent]
        belief, mass = view.beliefs[s], view.mass[s]
        confessed = view.others.flatten(confessions[:agent] + confessions[agent + 1 :])
        squares = sum(weight * weight for weight in belief)
        paid = self.score * Fraction(2 * belief[confessed] * mass - squares, mass * mass)
        if option == _NO_OPTION:
            return paid
        if option == _MISMATCH:
            others = (j for j in range(len(reports)) if j != agent)
            return paid - self.fee + any(reports[j] != confessions[j] for j in others)
        x = option - _FIRST_PURCHASE
        if x < view.width:
            gains = (
                w * (view.value(s, u, x) - view.value(s, u, view.rows[s][u]))
                for u, w in view.support(s)
            )
            return paid - self.fee - Fraction(sum(gains), mass * view.scale * len(reports))
        u = x - view.width
        return paid - self.fee + (u == confessed) - Fraction(belief[u], mass)
