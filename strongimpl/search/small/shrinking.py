"""From a valid witness to a small one for the same question (docs/small-mechanisms.md).

Choose small payments under which the truth is an equilibrium, and look for a bad equilibrium. If
there is one, require that some type gain by leaving it, and choose again. A plan is accepted only
once the search for bad equilibria has run to its end, so giving up early costs size alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from ...lp import Form
from ...mechanisms.mechanism import Strategies
from ...model.beliefs import Viewpoint
from ...model.lottery import Choice
from .amounts import Demand
from .effort import Allowance
from .plans import Outline, Plan, Workshop
from .styles import PLAIN, PriceBasis, Style, Tariff, preferred_styles

# Flags whose payments are still to be chosen, and the rows that they and the direct ones must meet.
Draft = tuple[Plan, list[Demand]]

_STAGE_EFFORT = 200_000
_FEW_STATES = 6
_FEW_NUMBERS = 8
_DEAD_ENDS = 8
_PLAIN_DEAD_ENDS = 60
_REPORTS_BEFORE_A_FLAG = 3


@dataclass(frozen=True)
class _Found:
    """A valid plan of a tariff, and rows that it meets which upset some bad profiles."""

    tariff: Tariff
    plan: Plan
    rows: Sequence[Demand] = ()


class Shrinker:
    """Each stage has its own allowance, so that a costly one cannot starve the next.

    Args:
        strict: The lies that must lose under the truth, as they do in the given witness.
        patience: A multiplier on every allowance.
    """

    def __init__(self, shop: Workshop, strict: frozenset[tuple[int, ...]], patience: int) -> None:
        self.shop, self.strict, self.patience = shop, strict, patience
        self._tariffs: dict[Style, Tariff] = {}

    def shrink(self, read_given: Callable[[], Plan]) -> Plan | None:
        """A valid plan with no more flags than the given one, which is read only if needed."""
        found = self.direct() or self._with_few_flags(read_given)
        return None if found is None else self._finished(found)

    def direct_plans(self) -> Iterator[Plan]:
        """A valid plan without flags for each style that has one, the best style first."""
        return map(self._finished, self._directly())

    def _finished(self, found: _Found) -> Plan:
        """Make the numbers simple and drop the flags that this makes needless, in turn."""
        plan = found.plan
        with self.shop.effort.within(self._allowance(2)):
            while True:
                plan = self._polished(found)
                if (fewer := irredundant(self.shop, plan)) == plan:
                    break
                plan, found = fewer, _Found(found.tariff, fewer)
        return plan

    def _allowance(self, stages: int = 1) -> Allowance:
        return Allowance(stages * self.patience * _STAGE_EFFORT)

    def _tariff(self, style: Style) -> Tariff:
        if style not in self._tariffs:
            self._tariffs[style] = Tariff(self.shop, style, self.strict)
        return self._tariffs[style]

    def direct(self) -> _Found | None:
        return next(self._directly(), None)

    def _directly(self) -> Iterator[_Found]:
        # Where `PLAIN` is quick to search, its failure spares the search of every narrower style.
        plain = None
        if self.shop.instance.grid.size <= _FEW_STATES and not (plain := self._plain()):
            return
        allowances = {basis: self._allowance(1 + (basis is PriceBasis.OWN)) for basis in PriceBasis}
        for style in preferred_styles(self.shop):
            found = None
            with self.shop.effort.within(allowances[style.basis]):
                found = self._search(style, _DEAD_ENDS, most_flags=0)
            if found:
                yield found
        if plain := plain or self._plain():
            yield plain

    def _plain(self) -> _Found | None:
        with self.shop.effort.within(self._allowance()):
            return self._search(PLAIN, _PLAIN_DEAD_ENDS, most_flags=0)
        return None

    def _with_few_flags(self, read_given: Callable[[], Plan]) -> _Found | None:
        """The given flags that are needed, or new ones if as few will do."""
        shop, best = self.shop, None
        with shop.effort.within(self._allowance()):
            best = _Found(self._tariff(PLAIN), _needed_flags(shop, read_given()))
            best = _Found(best.tariff, irredundant(shop, best.plan))
        if best is None or not best.plan.flags:
            return best
        with shop.effort.within(self._allowance()):
            styles = (
                s for s in preferred_styles(shop) if s.basis in (PriceBasis.NONE, PriceBasis.ALL)
            )
            possible = (style for style in styles if self._tariff(style).priced(shop.unpaid, []))
            most = len(best.plan.flags)
            for style in [*islice(possible, 2), PLAIN]:
                if most and (found := self._search(style, _PLAIN_DEAD_ENDS, most)):
                    best = _Found(found.tariff, irredundant(shop, found.plan))
                    most = len(best.plan.flags) - 1
        return best

    def _search(self, style: Style, dead_ends: int, most_flags: int) -> _Found | None:
        """Depth first over the ways to upset each bad equilibrium, the nearest to hand first."""
        tariff, dead_ends = self._tariff(style), dead_ends * self.patience
        # With few numbers, making them simple at once costs less than checking a second plan.
        simple = not most_flags and tariff.size <= _FEW_NUMBERS * len(self.shop.views)
        stack: list[Iterator[Draft]] = [iter([(self.shop.unpaid, [])])]
        while stack and dead_ends:
            if (draft := next(stack[-1], None)) is None:
                stack.pop()
            elif (plan := tariff.priced(*draft, simple)) is None:
                dead_ends -= 1
            elif (survivor := self.shop.survivor(plan)) is None:
                return _Found(tariff, plan, draft[1])
            else:
                stack.append(self._remedies(tariff, plan, draft[1], survivor, most_flags))
        return None

    def _remedies(
        self, tariff: Tariff, plan: Plan, rows: list[Demand], survivor: Strategies, most_flags: int
    ) -> Iterator[Draft]:
        """Let a flag of the plan tempt someone, or else a report, or else a new flag.

        An equilibrium that only breaks a constraint may stay, if other payments mend it.
        """
        shop = self.shop
        if mended := tariff.demands(shop.mending_rows(survivor)):
            yield plan, [*rows, *mended]

        def drafts(plan: Plan, rows: list[Demand], gains: Iterator[Form]) -> list[Draft]:
            movable = dict.fromkeys(g for g in map(tariff.restricted, gains) if g.terms)
            ranked = sorted(movable, key=lambda gain: -gain.at(plan.point))
            return [(plan, [*rows, Demand(gain, ">")]) for gain in ranked]

        yield from drafts(plan, rows, (gain for _, gain in shop.flag_gains(plan, survivor)))
        by_report = drafts(plan, rows, shop.report_gains(survivor))
        yield from by_report[:_REPORTS_BEFORE_A_FLAG]
        new = len(plan.flags)
        for t, flag in _promising_flags(shop, survivor) if new < most_flags else ():
            wider = plan.adding(flag)
            gains = [gain for k, gain in shop.flag_gains(wider, survivor) if k == new]
            yield wider, [*rows, *tariff.strictly([*shop.safety(wider, new), gains[t]])]
        yield from by_report[_REPORTS_BEFORE_A_FLAG:]

    def _polished(self, found: _Found) -> Plan:
        """Simple payments, under which each bad equilibrium falls as it does in the valid plan."""
        shop, tariff, valid = self.shop, found.tariff, found.plan
        losses = (loss for k in range(len(valid.flags)) for loss in shop.safety(valid, k))
        rows = [*found.rows, *tariff.strictly(losses)]
        while plan := tariff.priced(valid, rows, simple=True):
            if plan == valid or (survivor := shop.survivor(plan)) is None:
                return plan
            gains = [*shop.report_gains(survivor)]
            gains += [gain for _, gain in shop.flag_gains(valid, survivor)]
            best = max(gains, key=lambda gain: gain.at(valid.point), default=Form({}))
            if best.at(valid.point) > 0:
                rows += tariff.strictly([best])
            else:  # It is an equilibrium of the valid plan too, where it keeps the constraints.
                rows += tariff.demands(shop.mending_rows(survivor))
        return valid


def irredundant(shop: Workshop, plan: Plan) -> Plan:
    """The valid plan, without each flag that the others make needless."""
    for position in reversed(range(len(plan.flags))):
        fewer = plan.keeping([k for k in range(len(plan.flags)) if k != position])
        if shop.survivor(fewer) is None:
            plan = fewer
    return plan


def _needed_flags(shop: Workshop, valid: Plan) -> Plan:
    """Start with none of its flags, and add the most tempting one against each survivor."""
    kept: list[int] = []
    while len(kept) < len(valid.flags) and (survivor := shop.survivor(valid.keeping(kept))):
        gains = shop.flag_gains(valid, survivor)
        kept.append(max(gains, key=lambda pair: pair[1].at(valid.point))[0])
    return valid.keeping(sorted(kept))


def _promising_flags(shop: Workshop, survivor: Strategies) -> Iterator[tuple[int, Outline]]:
    """For each type θ̄, the h that suits her best, unless no payments could make it tempt her."""
    for view, strategy in zip(shop.views, survivor, strict=True):
        reports = view.reports_of_others(survivor)
        for t, s in enumerate(strategy):
            shop.effort.spend(10 * view.others.size * view.width)
            seen: list[list[tuple[int, Fraction]]] = [[] for _ in range(view.others.size)]
            for v, weight in view.support(t):
                seen[reports[v]].append((v, Fraction(weight, view.mass[t])))
            h = tuple(_best_outcome(view, t, s, u, hidden) for u, hidden in enumerate(seen))
            chances = tuple(view.mass[s] * sum(q for _, q in hidden) for hidden in seen)
            if h != view.rows[s] or chances != view.beliefs[s]:
                yield t, (view.agent, h)


def _best_outcome(
    view: Viewpoint, t: int, s: int, u: int, hidden: Sequence[tuple[int, Fraction]]
) -> Choice:
    """What θ̄ = t gains most from, relative to a truthful s, when the types `hidden` report u."""
    expected = Fraction(view.beliefs[s][u], view.mass[s])

    def advantage(x: Choice) -> Fraction:
        return sum(q * view.value(t, v, x) for v, q in hidden) - expected * view.value(s, u, x)

    return max([view.rows[s][u], *range(view.width)], key=advantage)
