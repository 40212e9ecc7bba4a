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
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain

from ...lp import Feasible, Form, Infeasible, Optimal, Program
from ...mechanisms.mechanism import Strategies
from ...model.beliefs import Viewpoint
from ...model.conditions import Condition
from ...model.field import ratio
from ...model.limits import Clock, require_within
from ...model.lottery import Choice, chances_of, is_random
from ...model.numbers import Exact
from ...proofs.cases import Case, Indices
from ...proofs.flags import TableFlag
from ...proofs.payments import NoGain
from ...proofs.rows import Motzkin, Multiplier, Tempting
from ..programs.rows import incentive, payment_range
from ..programs.truthful import TruthfulProgram
from ..programs.unknowns import Offer, Point, Role, Unknowns, drawn

Tree = tuple[Case | Motzkin | Tempting, ...]
Region = TruthfulProgram | Point
Conjecture = Mapping[tuple[int, int], Fraction]  # by the others' types v and reports u


@dataclass(frozen=True)
class FlagFinder:
    """It may keep to flags of some `owners`, or to flags that see only the tally of some `twins`.

    Its refutations then prove no "no".
    """

    unknowns: Unknowns
    conditions: Sequence[Condition]
    lotteries: bool
    clock: Clock
    owners: Sequence[int] | None = None
    twins: Indices = ()

    @cached_property
    def tallies(self) -> list[Sequence[Hashable]]:
        """By agent and the others' reports, what her flag sees of them."""
        return [_tallies(view, self.twins) for view in self.unknowns.views]

    def first(self, strategies: Strategies, region: Region) -> tuple[Role, TableFlag] | list[Tree]:
        """The first type whom some flag tempts, with that flag; or every type's refutation."""
        trees = []
        for role in self.unknowns.roles(strategies):
            if self.owners is None or role.view.agent in self.owners:
                if isinstance(found := self.search(role, region), TableFlag):
                    return role, found
                trees.append(found)
        return trees

    def search(self, role: Role, region: Region) -> TableFlag | Tree:
        """A flag that works somewhere in the region, or a tree that refutes every flag."""
        nodes: list[Case | Motzkin | Tempting] = []
        pending: list[dict[int, Choice]] = [{}]
        while pending:
            fixed = pending.pop()
            relaxed = self._solve(role, region, fixed)
            if not isinstance(relaxed, TableFlag):
                nodes.append(relaxed)
                continue
            if not any(map(is_random, relaxed.outcomes)):
                return relaxed
            chances = [dict(chances_of(choice)) for choice in relaxed.outcomes]
            likeliest = {u: max(row, key=row.__getitem__) for u, row in enumerate(chances)}
            if isinstance(sure := self._solve(role, region, likeliest), TableFlag):
                return sure
            if self.lotteries:
                return relaxed
            u = min(likeliest, key=lambda u: chances[u][likeliest[u]])
            order = sorted(range(role.view.width), key=lambda x: -chances[u].get(x, 0))
            nodes.append(Case(u, tuple(order)))
            require_within("proof_steps", len(nodes), "nodes of the certificate")
            pending += [{**fixed, u: x} for x in reversed(order)]
        return tuple(nodes)

    def separating_form(self, role: Role, flag: TableFlag, point: Point) -> Form:
        """A form whose sign tells `point`, where no flag works, from wherever this flag does.

        It is Theorem D's inequality: the rows that refute the flag at the point, weighted, with h
        and P̄ at their best. With lotteries h stays open, which leaves finitely many such forms.
        """
        fixed = {} if self.lotteries else dict(enumerate(flag.outcomes))
        refutation = self._solve(role, point, fixed)
        assert not isinstance(refutation, TableFlag)
        _, offers = self._with_a_flag(role.view, point, fixed)
        total = Form.sum(
            zip(refutation.weights, self.unknowns.losses(role.view, offers), strict=True)
        )
        if isinstance(refutation, Motzkin):
            total += role.gain(offers)
        terms, constant = total.coefficients(), total.intercept
        bounds = payment_range(self.conditions, role.view.agent, others_too=True)
        for outcome, payment in offers:
            if isinstance(outcome, range):
                constant += max(terms.pop(chance, Fraction(0)) for chance in outcome)
            if coefficient := terms.pop(payment, None):
                bound = bounds[coefficient > 0]
                assert bound is not None  # A free payment cancels from any refutation.
                constant += coefficient * bound
        best = Form.of(terms, constant)
        # Without row (3) the flag needs it to be at least 0, and a cut's first side is strict.
        return best if isinstance(refutation, Motzkin) else -best

    def _with_a_flag(
        self, view: Viewpoint, region: Region, fixed: Mapping[int, Choice]
    ) -> tuple[Program, list[Offer]]:
        """A program with the variables of a flag, numbered after those of the direct mechanism."""
        if isinstance(region, TruthfulProgram):
            program = region.program.copy()
        else:
            program = Program(self.clock)
            program.variables(self.unknowns.dimension)
        low, high = payment_range(self.conditions, view.agent, others_too=True)
        if low is None or high is None or low < high:
            payments = list(program.variables(view.others.size, low, high))
        else:
            payments = list(program.variables(1, low, high)) * view.others.size
        by_tally: dict[Hashable, Offer] = {}
        for u, tally in enumerate(self.tallies[view.agent]):
            if u in fixed:
                by_tally.setdefault(tally, (fixed[u], payments[u]))
            elif tally not in by_tally:
                chances = program.variables(view.width, low=0)
                program.require_sum_of_1(chances)
                by_tally[tally] = chances, payments[u]
        return program, [by_tally[tally] for tally in self.tallies[view.agent]]

    def _solve(
        self, role: Role, region: Region, fixed: Mapping[int, Choice]
    ) -> TableFlag | Motzkin | Tempting:
        """Row (3) must be positive, and each row (4) at least 0."""
        program, offers = self._with_a_flag(role.view, region, fixed)
        rows: list[int] = []
        for form in chain([role.gain(offers)], self.unknowns.losses(role.view, offers)):
            self.clock.tick()
            known = form if isinstance(region, TruthfulProgram) else form.given(region)
            rows.append(program.require(known, ">=" if rows else ">"))
        found = program.find_point()
        if isinstance(found, Infeasible):
            on_gain, *on_losses = (found.weights.get(row, Fraction(0)) for row in rows)
            divisor = on_gain or Fraction(1)
            cited: tuple[Multiplier, ...] = ()
            if isinstance(region, TruthfulProgram):
                cited = region.multipliers(found.weights, divisor)
            return (Motzkin if on_gain else Tempting)(tuple(w / divisor for w in on_losses), cited)
        outcomes = (drawn(h, found.point) if isinstance(h, range) else h for h, _ in offers)
        return TableFlag(tuple(outcomes), tuple(found.point[payment] for _, payment in offers))


def _tallies(view: Viewpoint, twins: Indices) -> Sequence[Hashable]:
    """For each report of the others: the twins' in ascending order, and then the rest."""
    others = [j for j in range(len(view.instance.agents)) if j != view.agent]
    tallies = []
    for u in range(view.others.size):
        reports = dict(zip(others, view.others.positions(u), strict=True))
        of_twins = sorted(reports.pop(j) for j in twins if j != view.agent)
        tallies.append((*of_twins, *reports.values()))
    return tallies


def other_reports(region: TruthfulProgram, role: Role) -> Form | tuple[NoGain, ...]:
    """A gain from another report that is positive somewhere in the region, or proofs of none."""
    proofs = []
    for s in range(len(role.view.types)):
        if s != role.report:
            program, gain = region.program.copy(), role.gain(region.unknowns.offers(role.view, s))
            row = program.require(gain, ">")
            if isinstance(found := program.find_point(), Feasible):
                return gain
            # The region is not empty, so the contradiction uses the gain's row.
            proofs.append(NoGain(s, region.multipliers(found.weights, found.weights[row])))
    return tuple(proofs)


def first_reason(
    region: TruthfulProgram, finder: FlagFinder, role: Role, centre: Point
) -> Motzkin | None:
    """Why her report is quiet throughout. Mostly she explains herself, so that comes first."""
    view, t = role.view, role.type
    conjecture, seen = {}, [0] * view.others.size
    for v, weight in view.support(t):
        conjecture[v, role.reports[v]] = ratio(weight, view.mass[t])
        seen[role.reports[v]] += weight
    explained_by = partial(quiet_throughout, region, view, (t, role.report), conjecture)
    herself = [ratio(k == t) for k in range(len(view.types))]
    if tuple(seen) == view.beliefs[t] and (found := explained_by(herself)):
        return found
    tree = finder.search(role, centre)
    if isinstance(tree, tuple) and isinstance(tree[0], Motzkin):
        return explained_by(tree[0].weights)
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
    parts += [(w, incentive(unknowns, view.agent, t, s).form) for t, w in mixture if t != s]
    most = Form.sum(parts)
    if not most.terms:
        return None if most.constant else Motzkin(tuple(weights), ())
    found = region.maximize(most)
    if isinstance(found, Optimal) and not found.value:
        return Motzkin(tuple(weights), region.multipliers(found.duals))
    return None
