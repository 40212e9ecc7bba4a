"""Theorem K: given strict incentives, and a test that parts the pools, only quiet lies count."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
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
from ...model.text import name
from ...programs.lies import interim_losses
from ...programs.truthful import TruthfulProgram
from ...programs.unknowns import Payments
from ..partitions import Partition, is_finest, likely_pools, stages_of_test
from ..problem import Problem, failing_as
from ..symbolic import offset_method
from ..wording import binding_everywhere, who
from .reports import QuietReports
from .terms import alarm_terms


def may_sound_alarms(question: Question) -> bool:
    return _what_forbids_alarms(question) is None


def _what_forbids_alarms(question: Question) -> str | None:
    if question.direct:
        return "the mechanism must be direct"
    if not question.lotteries:
        return "the mechanism may not randomise"
    if question.everywhere:
        return f"{binding_everywhere(question.constraints)} must hold off the truthful path too"
    return None


def alarms(problem: Problem, also: Sequence[Condition] = ()) -> Alarms:
    """The payments meet the problem's constraints, and the conditions `also`."""
    with failing_as("alarms"):
        if reason := _what_forbids_alarms(problem.question):
            raise Undecided(reason)
        if len(problem.views) == 1:
            raise Undecided("there is only one agent")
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
    stages = stages_of_test(views, pools, clock)
    if not stages:
        raise Undecided("the choice function is constant")
    payments = _strict_payments(problem, pools, conditions)
    losses = list(_least_losses(problem, pools, payments))
    is_plain = problem.question.concept is Concept.MIXED and is_finest(pools)
    if is_plain and (found := _by_offsets(problem, pools, payments)):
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


def _least_losses(problem: Problem, pools: Partition, payments: Payments) -> Iterator[Fraction]:
    """What each type loses by her best lie to another pool, which must be something."""
    for view, t, by_report, unit in interim_losses(problem.views, payments, problem.clock):
        own = pools[view.agent]
        if lies := [s for s, pool in enumerate(own) if pool != own[t]]:
            best = min(lies, key=by_report.__getitem__)
            if by_report[best] <= 0:
                raise Undecided(
                    f"{who(view, t)} loses nothing by reporting {name(view.types[best])}, "
                    "under any payments that they can use"
                )
            yield ratio(by_report[best], unit)


def _quiet_lie(problem: Problem, pools: Partition, domains: Domains) -> Undecided:
    """Names a lie among the reports that are left."""
    view, t, s = next(
        (view, t, s)
        for view, own, row in zip(problem.views, pools, domains, strict=True)
        for t, reports in enumerate(row)
        for s in reports
        if s != own[t]
    )
    return Undecided(f"no flag keeps {who(view, t)} from reporting {name(view.types[s])}")


def _strict_payments(
    problem: Problem, pools: Partition, conditions: Sequence[Condition]
) -> Payments:
    """Payments by pool, under which every lie loses that can."""
    if not conditions and is_finest(pools):
        return tuple(map(tuple, map(scored, problem.views, problem.offsets.central_offsets())))
    truthful = TruthfulProgram.compact(problem.instance, {}, conditions, problem.clock)
    truthful.pool(pools)
    if not isinstance(found := truthful.centre(), Feasible):
        raise Undecided("no payments within the constraints treat the types of each pool alike")
    return truthful.payments_at(found.point)


def _by_offsets(
    problem: Problem, pools: Partition, payments: Payments
) -> tuple[Blocking, tuple[Option, ...], Fraction] | None:
    """Theorem A's search, where every lie is bad: the proof, its flags, and a bound on gains."""
    instance, views, clock = problem.instance, problem.views, problem.clock
    offsets = [
        [v.expected_payment(t, payments[v.agent]) for t in clock.pacing(range(len(v.types)), 1)]
        for v in views
    ]
    offsets = [
        [c - own[peers[0]] for c, peers in zip(own, v.peers, strict=True)]
        for v, own in zip(views, offsets, strict=True)
    ]
    search = offset_method(instance, Question(lotteries=True), clock, only_truth=True)
    if not isinstance(proof := search.search_at(offsets), Blocking):
        if proof is None or instance.is_symbolic:
            return None
        raise _quiet_lie(problem, pools, [[(s,) for s in strategy] for strategy in proof])
    flags = [flag for flag in proof.flags if flag.changes]
    prices = zip(flags, premiums(views, offsets, flags), strict=True)
    options = tuple(Option(flag.agent, flag.report, flag.changes, price) for flag, price in prices)
    # A positive gain is at least 1 over its denominator.
    certainty = lcm(
        *{p.denominator for choice in set(instance.choices) for _, p in chances_of(choice)}
    )
    units = [max(view.mass) ** 2 for view in views]
    for option in clock.pacing(options):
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
            raise _quiet_lie(problem, pools, domains)
    return tuple(steps), tuple(options), gains
