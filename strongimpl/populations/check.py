"""The check of a population's certificates. It uses no solver, and never writes out the states.

The theorems that it applies are in docs/appendix/populations.md.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import fields
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

from ..model.conditions import Requirement
from ..model.constraints import (
    BudgetBalance,
    Constraint,
    ExPostIncentives,
    NoDeficit,
    Participation,
    PaymentBounds,
    binds_everywhere,
)
from ..model.limits import Clock
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED, DesignQuestion, Question
from ..verify.checks import in_range, require, require_negative, require_positive
from ..verify.well_formed import require_well_formed
from .check_rows import ONE, Demands, Form, Rows, binds_each_tally, linear, placed, value_at
from .check_rules import BestRule, chances_in, is_assignment
from .model import Population
from .proof import (
    EFFICIENCY,
    INCENTIVES,
    Listing,
    Mixture,
    PopulationCertificate,
    PopulationDesignCertificate,
    PopulationProof,
)
from .question import AnyQuestion, keeps_choice, outside_options
from .tallies import OVERALL, ByShare, ByType, Draw, Tally, moved


def check_design(
    population: Population,
    question: DesignQuestion,
    certificate: PopulationDesignCertificate,
    clock: Clock,
) -> None:
    status, value = certificate.status, certificate.value
    require_well_formed((status, value), tuple[str, Fraction | None], "the status", clock)
    require(status in (OPTIMAL, INFEASIBLE, UNBOUNDED), "the status is unknown")
    require((value is not None) == (status == OPTIMAL), "an optimum has a value, and no other does")
    check = Check(population, question, certificate.proof, clock)
    if status == INFEASIBLE:
        check.infeasible()
        return
    wagers = ["stakes"] if question.concept.mixes else []
    check.has_only("plan", "weights" if status == OPTIMAL else "ray", *wagers)
    objective = check.demands.aim(OVERALL, question.maximize)
    reached = value_at(objective, check.feasible())
    if status == OPTIMAL:
        require(reached == value, "the mechanism does not have the value claimed")
        require(check.ceiling(objective) == reached, "the weights allow a greater value")
    else:
        require_positive(value_at(objective, check.ray()), "the ray does not raise the objective")
    if wagers:
        check.wagers()


def check_verdict(
    population: Population, question: Question, certificate: PopulationCertificate, clock: Clock
) -> None:
    require_well_formed(certificate.implementable, bool, "the verdict", clock)
    check = Check(population, question, certificate.proof, clock)
    if certificate.implementable:
        check.has_only("plan", "stakes", "truth_is_alone")
        check.no_harmful_cycle(check.feasible())
        check.wagers()
    elif certificate.proof.plan is None:
        check.infeasible()
    else:
        check.has_only("plan", "cycle")
        check.harmful_cycle(check.feasible())


def keeps_constraints(question: AnyQuestion, proof: PopulationProof) -> bool:
    """Whether the wagers of a proof that has passed keep the constraints in every equilibrium."""

    def is_kept(constraint: Constraint) -> bool:
        if isinstance(constraint, Requirement):
            return not constraint.ex_post and constraint.interim is None
        if isinstance(constraint, Participation):
            return not (constraint.ex_post or question.concept.mixes)
        if isinstance(constraint, PaymentBounds):
            return constraint.everywhere or not question.concept.mixes
        return True

    is_alone = proof.truth_is_alone and not question.concept.mixes
    return is_alone or all(map(is_kept, question.constraints))


class Check:
    """The steps that a proof can take. Each raises `Refused` unless it holds."""

    def __init__(
        self, population: Population, question: AnyQuestion, proof: PopulationProof, clock: Clock
    ) -> None:
        require_well_formed(proof, PopulationProof, "the proof", clock)
        self.population, self.question, self.proof, self.clock = population, question, proof, clock
        self.demands = Demands(population, clock)
        self.rule = population.rule if keeps_choice(question) else ()
        self.is_efficient = population.is_efficient and keeps_choice(question)
        self.rows = cache(self._rows)

    def has_only(self, *needed: str) -> None:
        """Any other part would be told, though nothing checks it."""
        for part in fields(self.proof):
            is_idle = part.name not in needed and getattr(self.proof, part.name)
            require(not is_idle, f"the proof has a part that it does not use: {part.name}")

    def _rows(self, source: int, place: int) -> Rows:
        """There are none where the source asks nothing."""
        self.clock.check()
        if source == EFFICIENCY:
            return self.demands.efficiency(place) if self.is_efficient else {}
        if source == INCENTIVES:
            return self.demands.incentives(place) if place == OVERALL else {}
        constraints = self.question.constraints
        constraint = constraints[in_range(source, len(constraints), "constraint")]
        if place != OVERALL and not binds_each_tally(constraint):
            return {}
        return self.demands.of(constraint, place)

    def _is_equation(self, source: int) -> bool:
        return source >= 0 and isinstance(self.question.constraints[source], BudgetBalance)

    # No mechanism does better

    def infeasible(self) -> None:
        self.has_only("weights")
        require_negative(self.ceiling({}), "the weighted rows can be met", or_zero=False)

    def ceiling(self, objective: Form) -> Fraction:
        """The greatest value of the objective plus the weighted rows."""
        parts = [(Fraction(1), objective)]
        for own in self.proof.weights:
            if own.place != OVERALL:
                in_range(own.place, self.population.tally_count, "tally")
            rows = self.rows(own.source, own.place)
            require(own.key in rows, "a weight is on no row of this question")
            require(own.weight > 0 or self._is_equation(own.source), "a weight is not positive")
            parts.append((own.weight, rows[own.key]))
        total, places = linear(parts), [OVERALL]
        if any(place != OVERALL for place, _ in total):
            total, places = self.demands.spread(total), list(range(self.population.tally_count))
        on_payments = [coefficient for (_, item), coefficient in total.items() if len(item) == 2]
        require(not any(on_payments), "the payments do not cancel")
        if self.rule:
            return value_at(total, self._chances_of(self.rule) | {ONE: Fraction(1)})
        best = {ONE: Fraction(1)}
        for place in places:
            best |= self.demands.best(place, total)
        return value_at(total, best)

    # A mechanism meets the constraints

    def feasible(self) -> Form:
        """The plan's chances and payments."""
        plan = self.proof.plan
        require(plan is not None, "the proof has no mechanism")
        assert plan is not None
        point = self._mixed(plan) if isinstance(plan, Mixture) else self._listed(plan)
        self._require_rows(point | {ONE: Fraction(1)}, EFFICIENCY, "the mechanism")
        return point

    def _require_rows(self, point: Form, first: int, what: str) -> None:
        constraints, places = self.question.constraints, [OVERALL]
        if isinstance(self.proof.plan, Listing):
            places += range(self.population.tally_count)
        names = ["efficiency", "the incentives", *map(str, constraints)]
        for source, place in product(range(first, len(constraints)), places):
            for row in self.rows(source, place).values():
                slack = value_at(row, point)
                holds = slack == 0 if self._is_equation(source) else slack >= 0
                require(holds, f"{what} breaks {names[source - EFFICIENCY]}")

    def _chances_of(self, draws: Sequence[Draw]) -> Form:
        point: Form = {}
        for place, draw in enumerate(self.clock.pacing(draws)):
            point |= placed(place, chances_in(draw))
        return self.demands.with_means(point)

    def _listed(self, plan: Listing) -> Form:
        is_whole = len(plan.draws) == len(plan.payments) == self.population.tally_count
        require(is_whole, "the mechanism does not list every tally")
        tallies = self.population.all_tallies
        require(not self.rule or plan.draws == self.rule, "the mechanism changes the choice")
        for tally, draw in zip(self.clock.pacing(tallies), plan.draws, strict=True):
            require(self._is_draw(draw, tally), "an allocation does not fit its tally")
        return self._chances_of(plan.draws) | self._paid(plan.payments)

    def _is_draw(self, draw: Draw, tally: Tally) -> bool:
        deals, handouts = [deal for deal, _ in draw], self.population.handouts
        return (
            _is_distribution([chance for _, chance in draw])
            and all(earlier < later for earlier, later in pairwise(deals))
            and all(x in range(len(handouts)) and len(own) == len(tally) for x, own in deals)
            and all(all(map(is_assignment, own, tally, handouts[x])) for x, own in deals)
        )

    def _paid(self, payments: Sequence[ByType]) -> Form:
        """From one table of expectations for a mixture, or a table for each tally."""
        point: Form = {}
        is_listed = isinstance(self.proof.plan, Listing)
        for place, paid in enumerate(self.clock.pacing(payments), 0 if is_listed else OVERALL):
            require(_shape(paid) == _shape(self.population.priors), "the payments do not fit")
            point |= {(place, (g, t)): paid[g][t] for g, t in self.population.present(place)}
        return self.demands.with_means(point) if is_listed else point

    def _mixed(self, plan: Mixture) -> Form:
        population = self.population
        require(self._fits(plan.payments), "the payments do not fit the shares")
        if self.rule:
            require(not plan.rules, "the mechanism changes the choice")
            point = self._chances_of(self.rule)
        else:
            require(_is_distribution([p for _, p in plan.rules]), "the rules are no lottery")
            for scores, _ in plan.rules:
                is_whole = len(scores.outcomes) == len(population.outcomes)
                require(is_whole and self._fits(scores.shares), "a rule's scores do not fit")
            rules = ((p, BestRule(population, scores, self.clock)) for scores, p in plan.rules)
            point = linear((p, placed(OVERALL, rule.at(OVERALL))) for p, rule in rules)
        for g, t in population.cells:
            paid = placed(OVERALL, {(g, t, a): own for a, own in enumerate(plan.payments[g][t])})
            point[OVERALL, (g, t)] = value_at(paid, point)
        if plan.rebated:
            is_flat = all(len(set(row)) == 1 for own in plan.payments for row in own)
            require(is_flat and sum(population.headcounts) > 1, "the rebates cannot be paid")
        for constraint in self.question.constraints:
            require(self._passes(plan, constraint), f"the payments may break {constraint}")
        return point

    def _fits(self, table: ByShare) -> bool:
        return list(map(_shape, table)) == list(map(_shape, self.population.values))

    def _passes(self, plan: Mixture, constraint: Constraint) -> bool:
        """Whether the constraint holds, given that its rows at `OVERALL` do."""
        population = self.population
        if not binds_each_tally(constraint):
            return not isinstance(constraint, Requirement) or constraint.interim is None
        if isinstance(constraint, BudgetBalance | NoDeficit):
            return plan.rebated
        if isinstance(constraint, PaymentBounds):
            return self._has_room(constraint, Fraction(0))
        if isinstance(constraint, ExPostIncentives | Requirement):
            return False
        outside = outside_options(population, constraint)
        return not plan.rebated and all(
            value + paid >= outside[g][t]
            for g, t in population.cells
            for value, paid in zip(population.values[g][t], plan.payments[g][t], strict=True)
        )

    def _payment_range(self, g: int) -> tuple[Fraction, Fraction]:
        """Two numbers between which all payments to the group's members lie, wagers aside."""
        plan, population = self.proof.plan, self.population
        if isinstance(plan, Listing):
            amounts = [
                paid[g][t]
                for tally, paid in zip(population.all_tallies, plan.payments, strict=True)
                for t, present in enumerate(tally[g])
                if present
            ]
            return min(amounts), max(amounts)
        assert plan is not None
        amounts, rebate = [paid for row in plan.payments[g] for paid in row], Fraction(0)
        if plan.rebated:
            for prior, own in zip(population.priors, plan.payments, strict=True):
                mean = sum(p * max(row) for p, row in zip(prior, own, strict=True))
                rebate = max(rebate, *(abs(max(row) - mean) for row in own))
        return min(amounts) - rebate, max(amounts) + rebate

    def _has_room(self, bounds: PaymentBounds, room: Fraction) -> bool:
        groups = enumerate(self.population.groups)
        return all(
            (bounds.low is None or low - room >= bounds.low)
            and (bounds.high is None or high + room <= bounds.high)
            for low, high in (self._payment_range(g) for g, own in groups if bounds.binds(own))
        )

    def ray(self) -> Form:
        """Payments of which any multiple can be added to the plan's."""
        is_listed = isinstance(self.proof.plan, Listing)
        length = self.population.tally_count if is_listed else 1
        require(len(self.proof.ray) == length, "the ray does not fit the mechanism")
        for constraint in self.question.constraints:
            # Stakes would grow along the ray, and a mixture's bounds have no rows at the tallies.
            if isinstance(constraint, PaymentBounds):
                has_stakes = constraint.everywhere and self.question.concept.mixes
                require(is_listed and not has_stakes, f"the ray may break {constraint}")
        point = self._paid(self.proof.ray)
        self._require_rows(point, INCENTIVES, "the ray")
        return point

    # Every equilibrium

    def wagers(self) -> None:
        """The stakes make each report as frequent as its type."""
        population, stakes = self.population, self.proof.stakes
        require(sum(population.headcounts) > 1, "a population of one has nobody to wager")
        require(len(stakes) == len(population.groups), "each group needs a stake")
        for g, (stake, values) in enumerate(zip(stakes, population.values, strict=True)):
            low, high = self._payment_range(g)
            swing = high - low + max(max(row) - min(row) for row in values)
            is_enough = stake == 0 if len(values) == 1 else stake > (len(values) - 1) * swing
            require(is_enough, "a stake does not fit what a report can gain")
        for constraint in self.question.constraints:
            if isinstance(constraint, PaymentBounds) and binds_everywhere(constraint):
                has_room = self._has_room(constraint, 2 * max(stakes))
                require(has_room, f"a wager may break {constraint}")

    def _loss(self, point: Form, g: int, t: int, report: int) -> Fraction:
        truth, posing = (self.demands.utility(OVERALL, g, t, s) for s in (t, report))
        return value_at(truth, point) - value_at(posing, point)

    def _can_swap(self, g: int, t: int, s: int) -> bool:
        """A pure strategy keeps the reports' frequencies only among equally likely types."""
        prior = self.population.priors[g]
        return self.question.concept.mixes or prior[t] == prior[s]

    def harmful_cycle(self, point: Form) -> None:
        require(self.rule and self.proof.cycle, "a cycle harms only a rule that is given")
        g, *types = self.proof.cycle
        size = len(self.population.priors[in_range(g, len(self.population.groups), "group")])
        require(len(set(types) & set(range(size))) == len(types), "the cycle is not one of types")
        steps = list(pairwise([*types, *types[:1]]))
        require(all(self._can_swap(g, t, s) for t, s in steps), "the types are not equally likely")
        require(not any(self._loss(point, g, t, s) for t, s in steps), "the cycle has a length")
        require(not all(self._have_one_row(g, t, s) for t, s in steps), "the cycle is harmless")

    def no_harmful_cycle(self, point: Form) -> None:
        for g, t, s in self._steps_on_cycles(point):
            require(not self.proof.truth_is_alone, "the truth is not the only equilibrium")
            require(not self.rule or self._have_one_row(g, t, s), "a cycle is harmful")

    def _steps_on_cycles(self, point: Form) -> Iterator[tuple[int, int, int]]:
        """No lie gains, so a cycle has length zero exactly if none of its steps loses."""
        for g, prior in enumerate(self.population.priors):
            types = range(len(prior))
            steps = [
                {s for s in types if self._can_swap(g, t, s) and not self._loss(point, g, t, s)}
                for t in self.clock.pacing(types, every=1)
            ]
            reach = list(map(set, steps))
            for via, t in product(types, types):
                if via in reach[t]:
                    reach[t] |= reach[via]
            yield from ((g, t, s) for t in types for s in steps[t] - {t} if t in reach[s])

    def _have_one_row(self, g: int, t: int, s: int) -> bool:
        return all(
            self._row(tally, g, t) == self._row(moved(tally, g, t, s), g, s)
            for tally in self.clock.pacing(self.population.all_tallies)
            if tally[g][t]
        )

    def _row(self, tally: Tally, g: int, t: int) -> dict[object, Fraction]:
        """The lottery over the outcome, one member's share, and the others' counts by type."""
        row: dict[object, Fraction] = {}
        for (x, assignments), chance in self.population.draw_at(tally):
            for share, holders in enumerate(assignments[g][t]):
                if holders:
                    others = [list(map(list, dealt)) for dealt in assignments]
                    others[g][t][share] -= 1
                    row[x, share, str(others)] = chance * holders / tally[g][t]
        return row


def _shape(table: Sequence[Sequence[object]]) -> list[int]:
    return list(map(len, table))


def _is_distribution(chances: Sequence[Fraction]) -> bool:
    return sum(chances) == 1 and min(chances) > 0
