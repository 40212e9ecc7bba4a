"""Is there a flag (h, P̄) that meets rows (3) and (4) for one type θ̄ against one profile?

P̄ is a vector of variables. So is h, relaxed to a lottery z[u, x] and made whole by branching.
The direct payments P are either given, or variables that range over a region.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...games.forms import Form, Requirement, bid_utility, report_utility
from ...model.beliefs import Viewpoint
from ...model.certificates import Case, Motzkin, Multiplier, TableFlag
from ...model.limits import Clock, require_within
from ...polyhedra import Inequality, Infeasible, Solution, System
from ...polyhedra.inequality import at_least_zero


@dataclass(frozen=True)
class Region:
    """Where P may lie: at `point` if one is given, or else wherever `requirements` hold."""

    requirements: Sequence[Requirement] = ()
    rows: Sequence[Inequality] = ()
    point: Sequence[Fraction] = ()

    def multipliers(self, weights: Sequence[Fraction]) -> tuple[Multiplier, ...]:
        pairs = zip(self.requirements, weights, strict=False)
        return tuple(Multiplier(row.kind, row.index, weight) for row, weight in pairs if weight)


class FlagSearch:
    def __init__(
        self, view: Viewpoint, t: int, s: int, reports: Sequence[int], clock: Clock
    ) -> None:
        self.view, self.type, self.report, self.reports, self.clock = view, t, s, reports, clock
        first = len(view.instance.agents) * view.instance.grid.size
        self.flag_payments = range(first, first + view.others.size)
        self.dimension = self.flag_payments.stop + view.others.size * view.width
        self.current = report_utility(view, t, s, reports)
        self.truthful = [report_utility(view, k, k) for k in range(len(view.types))]

    def _lottery(self, u: int, outcome: int) -> int:
        return self.flag_payments.stop + u * self.view.width + outcome

    def _flag_utility(self, t: int, reports: Sequence[int], fixed: dict[int, int]) -> Form:
        """With h(u) = 0 as the base, and z[u, x] the chance of outcome x instead."""
        view = self.view
        base = [fixed.get(u, 0) for u in range(view.others.size)]
        gains: dict[int, int] = {}
        for v, weight in view.support(t):
            for x in range(1, view.width) if reports[v] not in fixed else ():
                z, gain = self._lottery(reports[v], x), view.value(t, v, x) - view.value(t, v, 0)
                gains[z] = gains.get(z, 0) + weight * gain
        lottery = Form({z: Fraction(gain, view.mass[t] * view.scale) for z, gain in gains.items()})
        return bid_utility(view, t, base, self.flag_payments, reports) + lottery

    def forms(self, fixed: dict[int, int]) -> list[Form]:
        """Row (3), which must be positive, then a row (4) for each type."""
        truth = range(self.view.others.size)
        tempts = self._flag_utility(self.type, self.reports, fixed) - self.current
        return [
            tempts,
            *(u - self._flag_utility(k, truth, fixed) for k, u in enumerate(self.truthful)),
        ]

    def solve(self, region: Region, fixed: dict[int, int]) -> Solution | Motzkin:
        self.clock.tick()
        tempts, *safe = (form.given(region.point) for form in self.forms(fixed))
        rows = [*region.rows, at_least_zero(tempts, ">"), *map(at_least_zero, safe)]
        for u in range(self.view.others.size):
            if u not in fixed:
                chances = [self._lottery(u, x) for x in range(1, self.view.width)]
                rows += [at_least_zero(Form({z: Fraction(1)})) for z in chances]
                rows.append(at_least_zero(Form(dict.fromkeys(chances, Fraction(-1)), Fraction(1))))
        result = System(self.dimension, rows, self.clock).solve()
        if not isinstance(result, Infeasible):
            return result
        # The region is not empty, so the contradiction must use row (3).
        start = len(region.rows)
        weights = [m / result.multipliers[start] for m in result.multipliers]
        return Motzkin(
            tuple(weights[start + 1 : start + 1 + len(safe)]), region.multipliers(weights)
        )

    def run(self, region: Region) -> TableFlag | tuple[Case | Motzkin, ...]:
        """A flag that works for some P in the region, or a tree that refutes every flag."""
        nodes: list[Case | Motzkin] = []
        pending: list[dict[int, int]] = [{}]
        while pending:
            fixed = pending.pop()
            result = self.solve(region, fixed)
            if isinstance(result, Motzkin):
                nodes.append(result)
                continue
            chances = {
                u: self._chances(result, u) for u in range(self.view.others.size) if u not in fixed
            }
            rounded = fixed | {u: row.index(max(row)) for u, row in chances.items()}
            whole = self.solve(region, rounded) if chances else result
            if isinstance(whole, Solution):
                paid = whole.point[self.flag_payments.start : self.flag_payments.stop]
                return TableFlag(tuple(rounded[u] for u in sorted(rounded)), paid)
            u = min(chances, key=lambda u: max(chances[u]))
            order = sorted(range(self.view.width), key=lambda x: -chances[u][x])
            nodes.append(Case(u, tuple(order)))
            require_within("proof_steps", len(nodes), "nodes of the certificate")
            pending += [{**fixed, u: x} for x in reversed(order)]
        return tuple(nodes)

    def _chances(self, solution: Solution, u: int) -> list[Fraction]:
        others = [solution.point[self._lottery(u, x)] for x in range(1, self.view.width)]
        return [1 - sum(others, Fraction(0)), *others]


def flag_searches(
    views: Sequence[Viewpoint], strategies: Sequence[Sequence[int]], clock: Clock
) -> list[FlagSearch]:
    """One search for each agent and type."""
    searches = []
    for view, strategy in zip(views, strategies, strict=True):
        reports = view.reports_of_others(strategies)
        for t, s in enumerate(strategy):
            clock.tick()
            searches.append(FlagSearch(view, t, s, reports, clock))
    return searches


def first_flag(
    searches: Sequence[FlagSearch], region: Region
) -> tuple[FlagSearch, TableFlag] | list[tuple[Case | Motzkin, ...]]:
    """The first search that succeeds, with its flag; or every search's refutation."""
    trees = []
    for search in searches:
        found = search.run(region)
        if isinstance(found, TableFlag):
            return search, found
        trees.append(found)
    return trees
