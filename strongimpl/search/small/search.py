"""From the proof of a yes to a proof for a small mechanism, if a bounded search finds one.

Choose small payments under which the truth is an equilibrium, and look for a bad equilibrium. If
there is one, require that some type gain by leaving it, and choose again. A plan is accepted only
once the search for bad equilibria has run to its end, so giving up early costs size alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import chain, islice
from typing import NamedTuple

from ...lp import Form
from ...mechanisms.mechanism import Strategies
from ...model.errors import LimitExceeded
from ...model.limits import Clock
from ...model.lottery import Choice
from ...model.numbers import Exact
from ...proofs.cases import Numbers
from ...proofs.flags import Elimination, PureYes
from ...proofs.offsets import Blocking
from ..construction import (
    Payments,
    Pricing,
    has_use_for_flags,
    payments_by_winners,
    unwrapped,
    witness_from,
)
from ..problem import Problem
from ..programs.unknowns import Role
from .amounts import Demand
from .effort import Allowance
from .plans import Plan, PlanChecker, PlannedFlag
from .styles import PLAIN, PaymentProgram, PriceBasis, Style, preferred_styles

# Flags whose payments are still to be chosen, and the rows that they and the direct ones must meet.
Draft = tuple[Plan, list[Demand]]

_STAGE_EFFORT = 200_000
_FEW_STATES, _FEW_NUMBERS = 6, 8  # The numbers are an agent's distinct payments.
# How many drafts that no payments fit end the search of a style, or that of `PLAIN`.
_DEAD_ENDS, _PLAIN_DEAD_ENDS = 8, 60
_REPORTS_BEFORE_A_FLAG = 3


class _Found(NamedTuple):
    """A valid plan, the program of its payments, and the rows that upset some bad profiles."""

    program: PaymentProgram
    plan: Plan
    rows: Sequence[Demand] = ()


class PlanSearch:
    """Each stage has its own allowance, so that a costly one cannot starve the next.

    Args:
        strict: The lies that must lose under the truth, as they do in the given witness.
        patience: A multiplier on every allowance.
    """

    def __init__(self, checker: PlanChecker, strict: Set[tuple[int, ...]], patience: int) -> None:
        self.checker, self.patience = checker, patience
        self._program = cache(partial(PaymentProgram, checker, strict=strict))

    def shrink(self, read_given: Callable[[], Plan]) -> Plan | None:
        """A valid plan with no more flags than the given one, which is read only if needed."""
        found = next(self.directly(), None) or self._with_few_flags(read_given)
        return None if found is None else self.finished(found)

    def finished(self, found: _Found) -> Plan:
        """Make the numbers simple and drop the flags that this makes needless, in turn."""
        plan = found.plan
        with self.checker.effort.within(self._allowance(2)):
            while True:
                plan = self._polished(found)
                if (fewer := irredundant(self.checker, plan)) == plan:
                    break
                plan, found = fewer, _Found(found.program, fewer)
        return plan

    def _allowance(self, stages: int = 1) -> Allowance:
        return Allowance(stages * self.patience * _STAGE_EFFORT)

    def directly(self) -> Iterator[_Found]:
        """A valid plan without flags for each style that has one, the best style first."""
        # Where `PLAIN` is quick to search, its failure spares the search of every narrower style.
        plain = None
        if self.checker.instance.grid.size <= _FEW_STATES and not (plain := self._plain()):
            return
        allowances = {basis: self._allowance(1 + (basis is PriceBasis.OWN)) for basis in PriceBasis}
        for style in preferred_styles(self.checker):
            found = None
            with self.checker.effort.within(allowances[style.basis]):
                found = self._search(style, _DEAD_ENDS, most_flags=0)
            if found:
                yield found
        if plain := plain or self._plain():
            yield plain

    def _plain(self) -> _Found | None:
        with self.checker.effort.within(self._allowance()):
            return self._search(PLAIN, _PLAIN_DEAD_ENDS, most_flags=0)
        return None

    def _with_few_flags(self, read_given: Callable[[], Plan]) -> _Found | None:
        """The given flags that are needed, or new ones if as few will do."""
        checker, best = self.checker, None
        with checker.effort.within(self._allowance()):
            best = _Found(self._program(PLAIN), _needed_flags(checker, read_given()))
            best = _Found(best.program, irredundant(checker, best.plan))
        if best is None or not best.plan.flags:
            return best
        with checker.effort.within(self._allowance()):
            bases = PriceBasis.NONE, PriceBasis.ALL
            styles = (style for style in preferred_styles(checker) if style.basis in bases)
            possible = (s for s in styles if self._program(s).priced(checker.unpaid, []))
            most = len(best.plan.flags)
            for style in [*islice(possible, 2), PLAIN]:
                if most and (found := self._search(style, _PLAIN_DEAD_ENDS, most)):
                    best = _Found(found.program, irredundant(checker, found.plan))
                    most = len(best.plan.flags) - 1
        return best

    def _search(self, style: Style, dead_ends: int, most_flags: int) -> _Found | None:
        """Depth first over the ways to upset each bad equilibrium, the nearest to hand first."""
        program, dead_ends = self._program(style), dead_ends * self.patience
        # With few numbers, making them simple at once costs less than checking a second plan.
        simple = not most_flags and program.size <= _FEW_NUMBERS * len(self.checker.views)
        stack: list[Iterator[Draft]] = [iter([(self.checker.unpaid, [])])]
        while stack and dead_ends:
            if (draft := next(stack[-1], None)) is None:
                stack.pop()
            elif (plan := program.priced(*draft, simple)) is None:
                dead_ends -= 1
            elif (survivor := self.checker.survivor(plan)) is None:
                return _Found(program, plan, draft[1])
            else:
                stack.append(self._remedies(program, plan, draft[1], survivor, most_flags))
        return None

    def _remedies(
        self,
        program: PaymentProgram,
        plan: Plan,
        rows: list[Demand],
        survivor: Strategies,
        most_flags: int,
    ) -> Iterator[Draft]:
        """Let a flag of the plan tempt someone, or else a report, or else a new flag.

        An equilibrium that only breaks a constraint may stay, if other payments mend it.
        """
        checker = self.checker
        if mended := program.demands(checker.mending_rows(survivor)):
            yield plan, [*rows, *mended]

        def drafts(gains: Iterator[Form]) -> list[Draft]:
            movable = dict.fromkeys(g for g in map(program.restricted, gains) if g.terms)
            ranked = sorted(movable, key=lambda gain: -gain.at(plan.point))
            return [(plan, [*rows, Demand(gain, ">")]) for gain in ranked]

        yield from drafts(gain for _, gain in checker.flag_gains(plan, survivor))
        by_report = drafts(checker.report_gains(survivor))
        yield from by_report[:_REPORTS_BEFORE_A_FLAG]
        for role in checker.unknowns.roles(survivor) if len(plan.flags) < most_flags else ():
            checker.effort.spend(10 * role.view.others.size * role.view.width)
            if flag := _promising_flag(role):
                wider = Plan(plan.direct, (*plan.flags, flag))
                forms = [*checker.flag_losses(wider, len(plan.flags)), role.gain(wider.offers[-1])]
                yield wider, [*rows, *program.strictly(forms)]
        yield from by_report[_REPORTS_BEFORE_A_FLAG:]

    def _polished(self, found: _Found) -> Plan:
        """Simple payments, under which each bad equilibrium falls as it does in the valid plan."""
        checker, program, valid = self.checker, found.program, found.plan
        rows = [*found.rows, *program.strictly(checker.flag_losses(valid))]
        while plan := program.priced(valid, rows, simple=True):
            if plan == valid or (survivor := checker.survivor(plan)) is None:
                return plan
            gains = [*checker.report_gains(survivor)]
            gains += [gain for _, gain in checker.flag_gains(valid, survivor)]
            best = max(gains, key=lambda gain: gain.at(valid.point), default=Form({}))
            if best.at(valid.point) > 0:
                rows += program.strictly([best])
            else:  # It is an equilibrium of the valid plan too, where it keeps the constraints.
                rows += program.demands(checker.mending_rows(survivor))
        return valid


def irredundant(checker: PlanChecker, plan: Plan) -> Plan:
    """The valid plan, without each flag that the others make needless."""
    for position in reversed(range(len(plan.flags))):
        fewer = Plan(plan.direct, plan.flags[:position] + plan.flags[position + 1 :])
        if checker.survivor(fewer) is None:
            plan = fewer
    return plan


def _needed_flags(checker: PlanChecker, valid: Plan) -> Plan:
    """Start with none of its flags, and add the most tempting one against each survivor."""
    plan, kept = Plan(valid.direct), list[int]()
    while len(kept) < len(valid.flags) and (survivor := checker.survivor(plan)):
        gains = checker.flag_gains(valid, survivor)
        kept.append(max(gains, key=lambda pair: pair[1].at(valid.point))[0])
        plan = Plan(valid.direct, tuple(valid.flags[position] for position in sorted(kept)))
    return plan


def _promising_flag(role: Role) -> PlannedFlag | None:
    """The h that suits θ̄ best, relative to a truthful type s who makes her report.

    There is none if no payments could make it tempt θ̄ and not s.
    """
    view, t, s = role.view, role.type, role.report
    # By u, the states behind it: with the chances that θ̄ gives them, less those that s does.
    behind = [[(s, u, Fraction(-weight, view.mass[s]))] for u, weight in enumerate(view.beliefs[s])]
    for v, weight in view.support(t):
        behind[role.reports[v]].append((t, v, Fraction(weight, view.mass[t])))

    def advantage(u: int, x: Choice) -> Exact:
        return sum(chance * view.value(own, v, x) for own, v, chance in behind[u])

    h = tuple(
        max([given, *range(view.width)], key=partial(advantage, u))
        for u, given in enumerate(view.rows[s])
    )
    beliefs_differ = any(sum(chance for _, _, chance in states) for states in behind)
    unpaid = (Fraction(0),) * len(h)
    return PlannedFlag(view, h, unpaid) if beliefs_differ or h != view.rows[s] else None


# The search is tried up to these sizes.
_MOST_STATES_TIMES_TYPES = 4000
_MOST_VALUES = 50_000
_MOST_BITS = 512
_UNPAID_EFFORT = 200_000
# A glance at whether the proof's payments need flags at all.
_GLANCE_STATES, _GLANCE_EFFORT = 4096, 500_000
# Checking a step takes a pass over the states, so a longer proof is not worth the flags it saves.
_MOST_STEPS_TIMES_STATES = 5_000_000


def small_proof(problem: Problem, proof: PureYes) -> PureYes:
    """A proof with few flags and small payments, or else one for the given proof's payments."""
    instance, question = problem.instance, problem.question
    views, inner = unwrapped(instance, proof)
    checker = PlanChecker(replace(problem, instance=views[0].instance, clock=Clock()))

    @cache
    def plain() -> PureYes:
        return direct_if_enough(problem, proof, payments_by_winners)

    if _is_small(checker):
        payments = payments_by_winners(views, inner)

        def given() -> Plan:
            flags = witness_from(instance, question, plain(), payments_by_winners).flags
            return checker.read(chain(*payments), flags)

        with suppress(LimitExceeded):  # A size limit of the user's just ends the search.
            plan = _unpaid(checker) or _plan_search(checker, payments).shrink(given)
            if small := plan and checker.proof(plan):
                return _for_choices_of(proof, small)
    return plain()


def direct_for_selection(problem: Problem, proof: PureYes) -> Elimination | None:
    """A yes without flags, whose equilibria all produce the very selection that `proof` is for.

    That asks more than the choice sets do. But it tells the bounded search which way to go.
    """
    views, inner = unwrapped(problem.instance, proof)
    checker = PlanChecker(replace(problem, instance=views[0].instance.without_sets()))
    if has_use_for_flags(views) and _is_small(checker):
        with suppress(LimitExceeded):
            search = _plan_search(checker, payments_by_winners(views, inner))
            found = next(search.directly(), None)
            if found and (small := checker.proof(search.finished(found))):
                return _for_choices_of(proof, small)
    return None


def _for_choices_of(given: PureYes, small: Elimination) -> Elimination:
    """With the outcomes that the given proof chose off the support."""
    return replace(small, choices=given.choices if isinstance(given, Elimination) else ())


def small_direct_proof(problem: Problem) -> Elimination | None:
    """A yes without flags, by a search from the centre of the payments that are allowed."""
    checker = PlanChecker(problem)
    if not _is_small(checker):
        return None
    search = _plan_search(checker, problem.payments.regions.central_payments())
    found = next(search.directly(), None)
    return None if found is None else checker.proof(found.plan)


def small_direct_payments(problem: Problem, inner: Payments) -> Iterator[tuple[Numbers, ...]]:
    """Payments with no bad pure equilibrium, in one style after another."""
    checker = PlanChecker(problem)
    if _is_small(checker):
        search = _plan_search(checker, inner)
        for found in search.directly():
            yield checker.unknowns.payments_at(search.finished(found).direct)


def direct_if_enough(problem: Problem, proof: PureYes, pricing: Pricing) -> PureYes:
    """A proof for the direct mechanism alone, if a short search finds no bad equilibrium in it."""
    states = problem.instance.grid.size
    if not isinstance(proof, Blocking) or states > _GLANCE_STATES:
        return proof
    checker, direct = PlanChecker(replace(problem, clock=Clock())), None
    if has_use_for_flags(checker.views):
        with suppress(LimitExceeded), checker.effort.within(Allowance(_GLANCE_EFFORT)):
            direct = checker.proof(Plan.paying(pricing(checker.views, proof)))
    return direct if direct and len(direct.steps) * states <= _MOST_STEPS_TIMES_STATES else proof


def _is_small(checker: PlanChecker) -> bool:
    grid = checker.instance.grid
    return (
        not checker.instance.is_symbolic
        and grid.size * sum(grid.sizes) <= _MOST_STATES_TIMES_TYPES
        and sum(map(len, checker.instance.values)) <= _MOST_VALUES
        and checker.bits <= _MOST_BITS
    )


def _unpaid(checker: PlanChecker) -> Plan | None:
    with checker.effort.within(Allowance(_UNPAID_EFFORT)):
        if checker.is_truthful(checker.unpaid) and checker.survivor(checker.unpaid) is None:
            return checker.unpaid
    return None


def _plan_search(checker: PlanChecker, inner: Payments) -> PlanSearch:
    """The lies that lose at a point well inside the region are those that can be strict."""
    lies, views = checker.strict_lies(Plan.paying(inner)), checker.views
    harmless = {(i, t, s) for i, t, s in lies if views[i].rows[t] == views[i].rows[s]}
    return PlanSearch(checker, lies - harmless, patience=1)
