"""Is there a flag (h, P̄) that meets rows (3) and (4) for one type θ̄ against one profile?

P̄ is a vector of variables. So is h, as a lottery for each report u of the others. If the mechanism
may not randomise, branching on h(u) makes it sure. The direct mechanism is one point, or ranges
over a region. Without flags, a profile falls only to another type report.

A report that is quiet at the centre of a region is quiet throughout, and the rows prove it.

Under a mixture λ that explains her, the most that a flag can bring a type is a linear form: the
losses of λ's types from the report, and what its outcomes fall short of the best. It is at least 0
on the region. So if it is 0 at a point of the relative interior, it is 0 everywhere.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...lp import Feasible, Form, Infeasible, Optimal, Program
from ...mechanisms.mechanism import Strategies
from ...model.beliefs import Viewpoint
from ...model.conditions import Condition
from ...model.field import ratio
from ...model.limits import Clock, require_within
from ...model.lottery import Choice, chances_of, choice_from, is_random
from ...model.numbers import Exact
from ...proofs.cases import Case
from ...proofs.flags import TableFlag
from ...proofs.payments import NoGain
from ...proofs.rows import Motzkin, Multiplier, Tempting
from ..programs.rows import Interval, payment_range
from ..programs.truthful import TruthfulProgram
from ..programs.unknowns import Offer, Point, Unknowns, bid_utility

Leaf = Motzkin | Tempting
Tree = tuple[Case | Motzkin | Tempting, ...]


@dataclass(frozen=True)
class FlagSearch:
    """θ̄ is `type` and makes `report`. The others' type vector v is reported as `reports[v]`.

    With `pool`, the flag answers each u as it does the earlier `pool[u]`, so a tree refutes less.
    """

    unknowns: Unknowns
    agent: int
    type: int
    report: int
    reports: Sequence[int]
    lotteries: bool
    payment_range: Interval
    clock: Clock
    pool: Sequence[int] = ()

    def run(self, region: TruthfulProgram | Point) -> TableFlag | Tree:
        """A flag that works somewhere in the region, or a tree that refutes every flag."""
        width = len(self.unknowns.instance.outcomes)
        nodes: list[Case | Motzkin | Tempting] = []
        pending: list[dict[int, Choice]] = [{}]
        while pending:
            fixed = pending.pop()
            relaxed = self._solve(region, fixed)
            if not isinstance(relaxed, TableFlag):
                nodes.append(relaxed)
                continue
            if not any(map(is_random, relaxed.outcomes)):
                return relaxed
            chances = [dict(chances_of(choice)) for choice in relaxed.outcomes]
            likeliest = {u: max(row, key=row.__getitem__) for u, row in enumerate(chances)}
            if isinstance(sure := self._solve(region, likeliest), TableFlag):
                return sure
            if self.lotteries:
                return relaxed
            u = min(likeliest, key=lambda u: chances[u][likeliest[u]])
            order = sorted(range(width), key=lambda x: -chances[u].get(x, 0))
            nodes.append(Case(u, tuple(order)))
            require_within("proof_steps", len(nodes), "nodes of the certificate")
            pending += [{**fixed, u: x} for x in reversed(order)]
        return tuple(nodes)

    def separating_form(self, flag: TableFlag, point: Point) -> Form:
        """A form whose sign tells `point`, where no flag works, from wherever this flag does.

        It is Theorem D's inequality: the rows that refute the flag at the point, weighted, with h
        and P̄ at their best. With lotteries h stays open, which leaves finitely many such forms.
        """
        fixed = {} if self.lotteries else dict(enumerate(flag.outcomes))
        refutation = self._solve(point, fixed)
        assert not isinstance(refutation, TableFlag)
        offers = self._offers(self._program(point), fixed)
        tempts, *safe = self._rows(offers)
        total = Form.sum(zip(refutation.weights, safe, strict=True))
        if isinstance(refutation, Tempting):
            # Here the flag needs the form to be at least 0, and a cut's first side is strict.
            return -self._at_best(total, offers)
        return self._at_best(total + tempts, offers)

    def _program(self, region: TruthfulProgram | Point) -> Program:
        if isinstance(region, TruthfulProgram):
            return region.program.copy()
        program = Program(self.clock)
        program.variables(self.unknowns.dimension)  # The flag's own are numbered after these.
        return program

    def _offers(self, program: Program, fixed: Mapping[int, Choice]) -> list[Offer]:
        """Add the flag's variables to the program."""
        view = self.unknowns.views[self.agent]
        offers: list[Offer] = []
        low, high = self.payment_range
        if low is None or high is None or low < high:
            payments = list(program.variables(view.others.size, low, high))
        else:
            payments = list(program.variables(1, low, high)) * view.others.size
        for u, payment in enumerate(payments):
            if self.pool and self.pool[u] != u:
                offers.append(offers[self.pool[u]])
            elif u in fixed:
                offers.append((fixed[u], payment))
            else:
                chances = program.variables(view.width, low=0)
                program.require(Form(dict.fromkeys(chances, 1), -1), "==")
                offers.append((chances, payment))
        return offers

    def _rows(self, offers: Sequence[Offer]) -> Iterator[Form]:
        """Row (3), which must be positive, then a row (4) for each type."""
        unknowns, view = self.unknowns, self.unknowns.views[self.agent]
        current = unknowns.against(self.agent, self.type, self.report, self.reports)
        yield bid_utility(view, self.type, offers, self.reports) - current
        for t in range(len(view.types)):
            yield unknowns.against(self.agent, t, t, None) - bid_utility(view, t, offers)

    def _solve(
        self, region: TruthfulProgram | Point, fixed: Mapping[int, Choice]
    ) -> TableFlag | Leaf:
        program = self._program(region)
        offers = self._offers(program, fixed)
        rows: list[int] = []
        for form in self._rows(offers):
            self.clock.tick()
            known = form if isinstance(region, TruthfulProgram) else form.given(region)
            rows.append(program.require(known, ">=" if rows else ">"))
        found = program.find_point()
        if isinstance(found, Infeasible):
            on_temptation, *on_safety = (found.weights.get(row, Fraction(0)) for row in rows)
            divisor = on_temptation or Fraction(1)
            cited: tuple[Multiplier, ...] = ()
            if isinstance(region, TruthfulProgram):
                cited = region.multipliers(found.weights, divisor)
            weights = tuple(weight / divisor for weight in on_safety)
            return (Motzkin if on_temptation else Tempting)(weights, cited)
        outcomes = (
            choice_from(enumerate(found.point[h.start : h.stop])) if isinstance(h, range) else h
            for h, _ in offers
        )
        return TableFlag(tuple(outcomes), tuple(found.point[payment] for _, payment in offers))

    def _at_best(self, form: Form, offers: Sequence[Offer]) -> Form:
        """The form with the flag's own variables set to make it greatest."""
        terms, constant = form.coefficients(), form.intercept
        for outcome, payment in offers:
            if isinstance(outcome, range):
                constant += max(terms.pop(chance, Fraction(0)) for chance in outcome)
            if coefficient := terms.pop(payment, None):
                bound = self.payment_range[coefficient > 0]
                assert bound is not None  # A free payment cancels from any refutation.
                constant += coefficient * bound
        return Form.of(terms, constant)


@dataclass(frozen=True)
class FlagFinder:
    """The searches of every agent and type, under one question.

    It may keep to some `owners`, or to each agent's `pools`. Its refutations then prove no "no".
    """

    unknowns: Unknowns
    conditions: Sequence[Condition]
    lotteries: bool
    clock: Clock
    owners: Sequence[int] | None = None
    pools: Sequence[Sequence[int]] | None = None

    def first(
        self, strategies: Sequence[Sequence[int]], region: TruthfulProgram | Point
    ) -> tuple[FlagSearch, TableFlag] | list[Tree]:
        """The first search that succeeds, with its flag; or every search's refutation."""
        trees = []
        for search in self.searches(strategies):
            if isinstance(found := search.run(region), TableFlag):
                return search, found
            trees.append(found)
        return trees

    def searches(self, strategies: Sequence[Sequence[int]]) -> Iterator[FlagSearch]:
        for view, strategy in zip(self.unknowns.views, strategies, strict=True):
            if self.owners is not None and view.agent not in self.owners:
                continue
            i, reports = view.agent, view.reports_of_others(strategies)
            bounds = payment_range(self.conditions, i, others_too=True)
            pool = self.pools[i] if self.pools else ()
            for t, s in enumerate(strategy):
                yield FlagSearch(
                    self.unknowns, i, t, s, reports, self.lotteries, bounds, self.clock, pool
                )


def first_deviation(
    region: TruthfulProgram, strategies: Strategies
) -> Form | list[tuple[NoGain, ...]]:
    """A gain that is positive somewhere in the region; or, for each type, proofs that none is."""
    unknowns, proofs = region.unknowns, []
    for view, strategy in zip(unknowns.views, strategies, strict=True):
        reports = view.reports_of_others(strategies)
        for t, played in enumerate(strategy):
            utilities = [unknowns.against(view.agent, t, s, reports) for s in range(len(strategy))]
            refuted = []
            for s, utility in enumerate(utilities):
                if s == played:
                    continue
                program, gain = region.program.copy(), utility - utilities[played]
                row = program.require(gain, ">")
                if isinstance(found := program.find_point(), Feasible):
                    return gain
                # The region is not empty, so the contradiction uses the gain's row.
                refuted.append(NoGain(s, region.multipliers(found.weights, found.weights[row])))
            proofs.append(tuple(refuted))
    return proofs


Conjecture = Mapping[tuple[int, int], Fraction]  # by the others' types v and reports u


def first_reason(region: TruthfulProgram, search: FlagSearch, centre: Point) -> Motzkin | None:
    """Mostly she explains herself, so a program for λ comes second."""
    view, lie = search.unknowns.views[search.agent], (search.type, search.report)
    mass, seen = view.mass[search.type], [0] * view.others.size
    conjecture = {}
    for v, weight in view.support(search.type):
        conjecture[v, search.reports[v]] = ratio(weight, mass)
        seen[search.reports[v]] += weight
    if tuple(seen) == view.beliefs[search.type]:
        herself = [ratio(t == search.type) for t in range(len(view.types))]
        if found := quiet_throughout(region, view, lie, conjecture, herself):
            return found
    tree = search.run(centre)
    if isinstance(tree, tuple) and isinstance(tree[0], Motzkin):
        return quiet_throughout(region, view, lie, conjecture, tree[0].weights)
    return None


def quiet_throughout(
    region: TruthfulProgram,
    view: Viewpoint,
    lie: tuple[int, int],
    conjecture: Conjecture,
    weights: Sequence[Fraction],
) -> Motzkin | None:
    """λ is `weights`, and `lie` holds the type and her report."""
    unknowns, (own, s) = region.unknowns, lie
    mixture = [(t, weight) for t, weight in enumerate(weights) if weight]
    events = [(own, v, u, chance) for (v, u), chance in conjecture.items()]
    events += [
        (t, v, v, -weight * w / view.mass[t]) for t, weight in mixture for v, w in view.support(t)
    ]
    gains: dict[int, list[Exact]] = defaultdict(lambda: [0] * view.width)
    for t, v, u, chance in region.clock.pacing(events):
        gains[u] = [gain + chance * view.value(t, v, x) for x, gain in enumerate(gains[u])]
    parts: list[tuple[Exact, Form]] = [
        (ratio(max(by_outcome) - gain, view.scale), unknowns.chance(view.states[s][u], x))
        for u, by_outcome in gains.items()
        for x, gain in enumerate(by_outcome)
        if gain != max(by_outcome)
    ]
    for t, weight in mixture:
        if t != s:
            loss = unknowns.interim(view.agent, t, t) - unknowns.interim(view.agent, t, s)
            parts.append((weight, loss))
    most = Form.sum(parts)
    if not most.terms:
        return None if most.constant else Motzkin(tuple(weights), ())
    found = region.maximize(most)
    if isinstance(found, Optimal) and not found.value:
        return Motzkin(tuple(weights), region.multipliers(found.duals))
    return None
