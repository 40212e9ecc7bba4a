"""Theorem K: given strict incentives, and a test that parts the pools, only quiet lies count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...construct.sufficiency import premiums, scored
from ...games.game import Domains, first_open, narrowed
from ...lp import Feasible
from ...model.certificates import Alarms, Assume, Blocking, Close, Deviate, Option
from ...model.conditions import Condition
from ...model.errors import Undecided
from ...model.field import lcm, ratio
from ...model.limits import require_within
from ...model.lottery import Choice, chances_of
from ...model.question import Concept, Question
from ...programs.lies import interim_losses
from ...programs.truthful import TruthfulProgram
from ...programs.unknowns import Payments
from ..partitions import Partition, is_finest, likely_pools, stages_of_test
from ..problem import Problem, failing_as
from ..symbolic import offset_method
from .reports import QuietReports
from .terms import alarm_terms


def may_sound_alarms(question: Question) -> bool:
    return question.lotteries and not question.direct and not question.everywhere


def alarms(problem: Problem, also: Sequence[Condition] = ()) -> Alarms:
    """The payments meet the problem's constraints, and the conditions `also`."""
    with failing_as("alarms"):
        if len(problem.views) == 1 or not may_sound_alarms(problem.question):
            raise Undecided(
                "they need two agents, lotteries, more bids and free payments off the path"
            )
        changes, cells = _completion(problem), problem.cells
        if changes:
            problem = replace(problem, instance=problem.instance.completed(changes))
        obstacles = []
        for pools in likely_pools(problem.views, cells, problem.clock):
            try:
                return replace(
                    _on_pools(problem, pools, [*problem.conditions, *also]), choices=changes
                )
            except Undecided as obstacle:
                obstacles.append(obstacle)
        raise obstacles[0]


def _completion(problem: Problem) -> tuple[tuple[int, Choice], ...]:
    """Off the support f is free, and is made the same throughout each profile of cells."""
    instance = problem.instance
    if not problem.question.on_support:
        return ()
    profiles = instance.grid.images(problem.cells)
    on_path = {profiles[state]: instance.choices[state] for state in instance.watched_states(True)}
    wanted = enumerate(on_path.get(profile, 0) for profile in profiles)
    return tuple((k, x) for k, x in wanted if x != instance.choices[k] and not instance.weights[k])


def _on_pools(problem: Problem, pools: Partition, conditions: Sequence[Condition]) -> Alarms:
    views, clock = problem.views, problem.clock
    if not (stages := stages_of_test(views, pools, clock)):
        raise Undecided("no test tells the types apart")
    payments = _strict_payments(problem, pools, conditions)
    losses = [
        ratio(min(lies), unit)
        for view, t, by_report, unit in interim_losses(views, payments, clock)
        for own in [pools[view.agent]]
        if (lies := [loss for loss, pool in zip(by_report, own, strict=True) if pool != own[t]])
    ]
    if min(losses) <= 0:
        raise Undecided("no payments make every lie lose")
    is_plain = problem.question.concept is Concept.MIXED and is_finest(pools)
    if is_plain and (found := _by_offsets(problem, payments)):
        blocking, options, gain = found
        return Alarms(
            alarm_terms(views, stages, payments, options, True, min(gain, *losses), clock),
            (),
            blocking,
        )
    steps, options, gains = _by_deletion(problem, pools)
    return Alarms(
        alarm_terms(views, stages, payments, options, False, min(gains + losses), clock), steps
    )


def _strict_payments(
    problem: Problem, pools: Partition, conditions: Sequence[Condition]
) -> Payments:
    """Payments by pool, under which every lie loses that can."""
    if not conditions and is_finest(pools):
        return tuple(map(tuple, map(scored, problem.views, problem.offsets.central_offsets())))
    truthful = TruthfulProgram.compact(problem.instance, {}, conditions, problem.clock)
    truthful.pool(pools)
    if not isinstance(found := truthful.centre(), Feasible):
        raise Undecided("no payments make every lie lose")
    return truthful.payments_at(found.point)


def _by_offsets(
    problem: Problem, payments: Payments
) -> tuple[Blocking, tuple[Option, ...], Fraction] | None:
    """Theorem A's search, where every lie is bad: the proof, its flags, and a bound on gains."""
    instance, views = problem.instance, problem.views
    offsets = [
        [v.expected_payment(t, payments[v.agent]) for t in range(len(v.types))] for v in views
    ]
    offsets = [
        [c - own[peers[0]] for c, peers in zip(own, v.peers, strict=True)]
        for v, own in zip(views, offsets, strict=True)
    ]
    search = offset_method(instance, Question(lotteries=True), problem.clock, only_truth=True)
    if not isinstance(proof := search.search_at(offsets), Blocking):
        if instance.is_symbolic:
            return None
        raise Undecided("some lie is quiet")
    flags = [flag for flag in proof.flags if flag.changes]
    prices = zip(flags, premiums(views, offsets, flags), strict=True)
    options = tuple(Option(flag.agent, flag.report, flag.changes, price) for flag, price in prices)
    # A positive gain is at least 1 over its denominator.
    certainty = lcm(
        *{p.denominator for choice in set(instance.choices) for _, p in chances_of(choice)}
    )
    units = [max(view.mass) ** 2 for view in views]
    for option in problem.clock.pacing(options):
        view = views[option.agent]
        amounts = [option.premium, *(offsets[view.agent][t] for t in view.peers[option.report])]
        amounts += [p for _, choice in option.changes for _, p in chances_of(choice)]
        whole = lcm(*{amount.denominator for amount in amounts})
        units.append(whole * certainty * view.scale * max(view.mass))
    return proof, options, ratio(1, max(units))


def _by_deletion(
    problem: Problem, pools: Partition
) -> tuple[tuple[Assume | Close | Deviate, ...], tuple[Option, ...], list[Fraction]]:
    """Delete pairs, and for equilibria also branch on a type's report, until the truth is left."""
    ties = [
        {pool: [t for t, own in enumerate(row) if own == pool] for pool in row} for row in pools
    ]
    quiet = QuietReports(problem.views, pools, ties, problem.clock)
    truth: Domains = [[(pool,) for pool in row] for row in pools]
    steps: list[Assume | Close | Deviate] = []
    options: dict[Option, int] = {}
    gains, waiting = [], [quiet.all_reports()]
    while waiting:
        require_within("proof_steps", len(steps), "steps of the certificate")
        domains = [list(row) for row in waiting.pop()]
        for pair, flag, gain in quiet.delete(domains):
            steps.append(Deviate(*pair, options.setdefault(quiet.option(flag), len(options))))
            gains.append(gain)
        if domains == truth or not all(map(all, domains)):
            steps.append(Close())
        elif problem.question.concept is Concept.MIXED and (choice := first_open(domains)):
            i, t = choice
            report, *rest = domains[i][t]
            steps.append(Assume(i, t, report))
            waiting += [narrowed(domains, i, t, tuple(rest)), narrowed(domains, i, t, (report,))]
        else:
            raise Undecided("some lie is quiet")
    return tuple(steps), tuple(options), gains
