"""Theorem K: given strict incentives, and a test that parts the pools, only quiet lies count.

The numbers of an alarm mechanism are rounded to simple ones.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise, product

from ..games.game import Domains, allows, first_open, narrowed
from ..lp import Feasible
from ..mechanisms.alarms import outlook
from ..model.beliefs import Viewpoint
from ..model.conditions import Condition
from ..model.errors import Undecided
from ..model.field import lcm, ratio
from ..model.limits import Clock, require_within
from ..model.lottery import Choice, chances_of
from ..model.question import Concept, Question
from ..model.text import name
from ..proofs.alarms import Alarms, AlarmTerms, Option
from ..proofs.cases import Assume, Close, Deviate
from ..proofs.offsets import Blocking
from .construction import premiums, scored, squared_distances
from .obstacles import binding_everywhere, failing_as, who
from .offsets.symbolic import offset_method
from .partitions import Partition, is_finest, likely_pools, stages_of_test
from .problem import Problem
from .programs.lies import interim_losses
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Payments
from .quiet import QuietReports
from .valuations import greatest_range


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
        conditions, obstacles = [*problem.conditions, *also], []
        for pools in likely_pools(problem.views, cells, problem.clock):
            try:
                return replace(_on_pools(problem, pools, conditions), choices=changes)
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
        terms = alarm_terms(views, stages, payments, options, True, min(gain, *losses), clock)
        return Alarms(terms, (), blocking)
    steps, options, gains = _by_deletion(problem, pools)
    terms = alarm_terms(views, stages, payments, options, False, min(gains + losses), clock)
    return Alarms(terms, steps)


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
    offsets = []
    for view, paid in zip(views, payments, strict=True):
        expected = [view.expected_payment(t, paid) for t in clock.pacing(range(len(view.types)), 1)]
        offsets.append([expected[t] - expected[peers[0]] for t, peers in enumerate(view.peers)])
    search = offset_method(instance, Question(lotteries=True), clock, only_truth=True)
    if not isinstance(proof := search.search_at(offsets), Blocking):
        if proof is None or instance.is_symbolic:
            return None
        raise _quiet_lie(problem, pools, [[(s,) for s in strategy] for strategy in proof])
    flags = [flag for flag in proof.flags if flag.changes]
    prices = zip(flags, premiums(views, offsets, flags), strict=True)
    options = tuple(Option(flag.agent, flag.report, flag.changes, price) for flag, price in prices)
    # A positive gain is at least 1 over its denominator.
    draws = map(chances_of, set(instance.choices))
    certainty = lcm(*{p.denominator for draw in draws for _, p in draw})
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
        for move, flag, gain in quiet.delete(domains):
            steps.append(Deviate(*move, options.setdefault(quiet.option(flag), len(options))))
            gains.append(gain)
        if domains == truth or not allows(domains):
            steps.append(Close())
        elif problem.question.concept is Concept.MIXED and (choice := first_open(domains)):
            i, t = choice
            report, *rest = domains[i][t]
            steps.append(Assume(i, t, report))
            waiting += [narrowed(domains, i, t, tuple(rest)), narrowed(domains, i, t, (report,))]
        else:
            raise _quiet_lie(problem, pools, domains)
    return tuple(steps), tuple(options), gains


def alarm_terms(
    views: Sequence[Viewpoint],
    stages: tuple[Partition, ...],
    payments: Payments,
    options: tuple[Option, ...],
    bets: bool,
    least: Fraction,
    clock: Clock,
) -> AlarmTerms:
    """No lie loses less than `least`, and no option that is needed gains less."""
    agents, pools = len(views), stages[-1]
    if views[0].instance.is_symbolic:  # The numbers are worked out at a given value.
        return AlarmTerms(pools, stages, payments, options, bets, Fraction(0), *[Fraction(1)] * 6)
    spread = max(Fraction(greatest_range(view), view.scale) for view in views)
    tilt = Fraction(1, math.ceil(spread * views[0].width) or 1)
    loss = _least_loss_in_test(views, stages, tilt, clock)
    decay = _round_down(min(Fraction(1, 2), loss / (4 * agents * (2 * spread + 2))))
    weights = [decay**stage for stage in range(len(stages))]
    margin = _round_down(min(least, Fraction(1), loss * weights[-1] / (2 * agents * sum(weights))))
    extras = [margin, Fraction(bets), -Fraction(bets)]
    for option in options:
        extras += [option.premium, *(option.premium + extra for _, extra in option.extras)]
    highest = max(Fraction(1), max(map(max, payments)) + max(extras))
    lowest = min(-(1 + spread) / 2, min(map(min, payments)) + min(extras))
    swing = spread + highest - lowest
    slot = _round_down(margin / (8 * swing))
    levels = (sum(len(own) * len(set(own)) for own in pools) + 1) / slot
    beliefs = (v.least_belief_in(j, clock) for v in views for j in range(agents) if j != v.agent)
    odds = _round_down(min(slot, *beliefs) / 4)
    numbers = (margin, tilt, decay, slot, levels, odds, math.ceil(swing) / odds)
    return AlarmTerms(pools, stages, payments, options, bets, *numbers)


def _round_down(number: Fraction) -> Fraction:
    """The greatest of 1, 1/2, 1/5, 1/10, 1/20, ... that is at most this."""
    power = 10 ** max(0, (math.floor(1 / number).bit_length() - 1) * 3 // 10)
    while number * 5 * power < 1:
        power *= 10
    return next(Fraction(1, k * power) for k in (1, 2, 5) if number * k * power >= 1)


def _least_loss_in_test(
    views: Sequence[Viewpoint], stages: Sequence[Partition], tilt: Fraction, clock: Clock
) -> Fraction:
    """d, the least ½·(‖w_s − w_t‖² + κ·‖z_s − z_t‖²) between two types that a stage parts."""
    losses: list[Fraction] = []
    whole = tuple((0,) * len(own) for own in stages[0])
    for (before, after), view in product(pairwise([whole, *stages]), views):
        old, new, types = before[view.agent], after[view.agent], range(len(view.types))
        parted = [
            (s, t) for s, t in combinations(types, 2) if old[s] == old[t] and new[s] != new[t]
        ]
        totals = [outlook(view, t, before) for t in clock.pacing(types if parted else (), 1)]
        profiles, nothing = sorted(set().union(*totals)), [0] * (view.width + 1)
        chances = [[own.get(key, nothing)[0] for key in profiles] for own in totals]
        worths = [[z for key in profiles for z in own.get(key, nothing)[1:]] for own in totals]
        weight = tilt / (view.scale * view.width) ** 2
        distances = (
            squared_distances(rows, view.mass, parted, clock) for rows in (chances, worths)
        )
        losses += [w + weight * z for w, z in zip(*distances, strict=True)]
    return min(losses) / 2
