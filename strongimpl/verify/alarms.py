"""A yes by alarms: the hypotheses of Theorem K, and the mechanism's numbers.

The test of an alarm mechanism tells the pools apart.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from operator import mul

from ..model.beliefs import Viewpoint
from ..model.field import lcm, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import chances_of
from ..model.question import Concept, Question
from ..proofs.alarms import Alarms, AlarmTerms, Option
from ..proofs.cases import Assume, Deviate, Indices, Numbers
from ..proofs.flags import TableFlag
from ..proofs.offsets import Blocking
from .cases import Cases
from .checks import in_range, require, require_lengths, who
from .direct import DirectMechanism, check_direct_mechanism, require_offsets
from .flags import Menu, least_gain
from .offsets.blocking import Offsets, Pruning, require_fitting, require_flag_fits
from .preferences import least_belief_in, spread_of
from .setting import Setting


def check_alarms(setting: Setting, proof: Alarms) -> None:
    question, terms, clock = setting.question, proof.terms, setting.clock
    require(
        question.lotteries and not question.direct and not question.everywhere,
        "alarms need lotteries, more bids than the types, and free payments off the path",
    )
    require(
        question.concept < Concept.RATIONALIZABLE
        or not (proof.blocking or any(isinstance(step, Assume) for step in proof.steps)),
        "a proof by cases is about equilibria, and says nothing about rationalizable bids",
    )
    setting = setting.completed(proof.choices)
    require_playable(setting.instance, terms, clock)
    direct = check_direct_mechanism(setting, setting.instance.choices, terms.payments)
    _require_strict_pools(direct, terms)
    if proof.blocking is None:
        _replay_deletions(direct.views, proof, clock)
    else:
        _replay_blocking(setting, direct, terms, proof.blocking)
    if direct.instance.is_symbolic:  # Losses and gains are positive, so each value has its numbers.
        losses = losses_in_test(direct.views, terms, clock)
        require(terms.tilt > 0 and all(losses), "the test leaves some types alike")
    else:
        _require_numbers(direct.views, terms, clock)


def require_playable(instance: Instance, terms: AlarmTerms, clock: Clock) -> None:
    """The terms define a mechanism: every index is in range, and every chance is one."""
    setting, sizes = Setting(instance, Question(lotteries=True), clock), instance.grid.sizes
    require(len(sizes) >= 2 and terms.parts, "alarms need two agents or more, and a test")
    require_lengths(terms.payments, [instance.grid.size] * len(sizes), "the payments")
    for partition in (terms.pools, *terms.parts):
        require_lengths(partition, sizes, "the pools or parts")
        for own in partition:
            firsts = [own[in_range(first, len(own), "type")] for first in own]
            require(firsts == list(own), "a pool or part is not named by one of its own types")
    for option in terms.options:
        require_flag_fits(setting, option)
    if instance.is_symbolic:
        return
    require(
        terms.tilt > 0 and terms.tilt * spread_of(setting.views) * len(instance.outcomes) <= 1,
        "the test's tilt must be positive, and leave its probabilities so",
    )
    require(
        0 < terms.decay <= Fraction(1, 2) and 0 < terms.slot <= Fraction(1, 8),
        "the decay must be positive and at most 1/2, and the slots at most 1/8",
    )
    require(terms.levels >= 1 and terms.levels.denominator == 1, "the levels are not a count")


def _require_strict_pools(direct: DirectMechanism, terms: AlarmTerms) -> None:
    """f and P depend on the pools alone, and a report outside a type's pool loses the margin."""
    instance = direct.instance
    pooled = instance.grid.images(terms.pools)
    for table in (instance.choices, *direct.paid):
        is_pooled = all(table[first] == table[state] for state, first in enumerate(pooled))
        require(is_pooled, "the outcomes or the payments differ within a pool")
    for view, pools in zip(direct.views, terms.pools, strict=True):
        for t, pool in enumerate(pools):
            utilities = direct.utilities(view, t)
            losses = [utilities[t] - lie for s, lie in enumerate(utilities) if pools[s] != pool]
            are_enough = all(_reaches(direct.in_money(view, t, loss), terms) for loss in losses)
            require(are_enough, f"a lie of {who(view, t)} loses less than the margin")


def _reaches(amount: Fraction, terms: AlarmTerms) -> bool:
    return amount > 0 and amount >= terms.margin


def _replay_deletions(views: Sequence[Viewpoint], proof: Alarms, clock: Clock) -> None:
    """No option tempts a truthful type of its pool, and each deletion gains the margin."""
    terms, menus, places = proof.terms, [], {}
    require(not terms.bets, "deletions say nothing about options that several pools share")
    for view, pools in zip(views, terms.pools, strict=True):
        own = {k: option for k, option in enumerate(terms.options) if option.agent == view.agent}
        paid = terms.payments[view.agent]
        flags = [option_table(view, paid, option) for option in own.values()]
        menu = Menu(view, paid, flags, clock)
        truth = view.reports_of_others(terms.pools)
        for (k, option), place in zip(own.items(), menu.flags, strict=True):
            places[view.agent, pools[option.report], k] = place
            for t in (t for t, pool in enumerate(pools) if pool == pools[option.report]):
                clock.tick()
                tempts = menu.utility(t, place, truth) > menu.utility(t, t, truth)
                require(not tempts, f"an option tempts {who(view, t)} when the others are truthful")
        menus.append(menu)
    domains = [[frozenset(pools)] * len(pools) for pools in terms.pools]
    marks = views[0].instance.grid.images(terms.pools)
    cases = Cases(views, domains, False, clock, lambda k, image: image != marks[k], only_truth=True)

    def deviate(step: Deviate) -> None:
        place = places.get((step.agent, step.report, step.option))
        require(place is not None, "the option does not belong to the report")
        gain = least_gain(menus, cases, Deviate(step.agent, step.type, step.report, place or 0))
        require(_reaches(gain, terms), "the option may gain less than the margin")
        cases.remove(step.agent, step.type, step.report)

    cases.replay(proof.steps, {Deviate: deviate})


def option_table(view: Viewpoint, payments: Numbers, option: Option) -> TableFlag:
    changes, extras = dict(option.changes), dict(option.extras)
    outcomes = (changes.get(u, choice) for u, choice in enumerate(view.rows[option.report]))
    states = enumerate(view.states[option.report])
    paid = (payments[state] + option.premium + extras.get(u, 0) for u, state in states)
    return TableFlag(tuple(outcomes), tuple(paid))


def _replay_blocking(
    setting: Setting, direct: DirectMechanism, terms: AlarmTerms, proof: Blocking
) -> None:
    """Theorem A's steps, where every lie is bad. Its flags and all bets are options."""
    views, clock = direct.views, setting.clock
    are_apart = all(len(set(pools)) == len(pools) for pools in terms.pools)
    require(terms.bets and are_apart, "a Blocking proof needs every bet, and pools of one type")
    require_fitting(setting, proof)
    require_offsets(direct, proof.offsets)
    agents = [Offsets(view, proof.offsets[view.agent], clock) for view in views]
    pruning = Pruning(agents, proof, False, clock, only_truth=True)
    priced = []
    for flag, premium in zip(proof.flags, pruning.premiums, strict=True):
        if flag.changes:
            price = agents[flag.agent].in_money(flag.report, premium)
            priced.append(Option(flag.agent, flag.report, flag.changes, price))
    require(list(terms.options) == priced, "the options are not the proof's flags, at their prices")
    pruning.cases.replay(proof.steps, pruning.rules)
    if direct.instance.is_symbolic:
        return
    # A positive gain is at least 1 over its denominator.
    units = [max(view.mass) ** 2 for view in views]
    for option in priced:
        view, offsets = views[option.agent], proof.offsets[option.agent]
        chances = (p for _, choice in option.changes for _, p in chances_of(choice))
        amounts = (option.premium, *chances, *(offsets[t] for t in view.peers[option.report]))
        whole = lcm(*{amount.denominator for amount in amounts})
        units.append(whole * max(view.mass) * direct.worths[option.agent].unit)
    require(terms.margin * max(units) <= 1, "a flag or a bet may gain less than the margin")


def _require_numbers(views: Sequence[Viewpoint], terms: AlarmTerms, clock: Clock) -> None:
    agents, spread = len(views), spread_of(views)
    loss = min(losses_in_test(views, terms, clock), default=Fraction(0))
    require(
        4 * agents * (2 * spread + 2) * terms.decay <= loss or len(terms.parts) == 1,
        "the later stages of the test may outweigh an earlier one",
    )
    weights = [ratio(terms.decay) ** stage for stage in range(len(terms.parts))]
    require(
        0 < 2 * agents * terms.margin * sum(weights) <= loss * weights[-1],
        "the margin must be positive, and no more than a lie loses in the test",
    )
    swing = swing_of(terms, spread)
    require(8 * swing * terms.slot <= terms.margin, "the slots may outweigh the margin")
    pairs = sum(len(pools) * len(set(pools)) for pools in terms.pools)
    require(terms.levels * terms.slot >= pairs + 1, "the levels are too few")
    beliefs = (least_belief_in(v, j, clock) for v in views for j in range(agents) if j != v.agent)
    require(0 < 4 * terms.odds <= min(terms.slot, *beliefs), "a level's odds are too high")
    require(terms.stake * terms.odds >= swing, "a level's stake is too small")


def swing_of(terms: AlarmTerms, spread: Fraction) -> Fraction:
    """B: the range of values, plus that of the payments in P, in the test and in the options."""
    extras = [terms.margin, Fraction(terms.bets), -Fraction(terms.bets)]
    for option in terms.options:
        extras += [option.premium + extra for extra in (Fraction(0), *dict(option.extras).values())]
    highest = max(Fraction(1), max(map(max, terms.payments)) + max(extras))
    lowest = min(-Fraction(1 + spread, 2), min(map(min, terms.payments)) + min(extras))
    return spread + highest - lowest


def losses_in_test(views: Sequence[Viewpoint], terms: AlarmTerms, clock: Clock) -> list[Fraction]:
    """What a type loses in a stage by reporting one that it parts from her. The least is d."""
    require(terms.parts[-1] == terms.pools, "the test does not end at the pools")
    losses, before = [], tuple((0,) * len(view.types) for view in views)
    for after in terms.parts:
        for view, old, new in zip(views, before, after, strict=True):
            refines = all(old[t] == old[first] for t, first in enumerate(new))
            require(refines, "a stage of the test joins types that were apart")
            if len(set(new)) > len(set(old)):
                losses += _losses(view, before, new, terms.tilt, clock)
        before = after
    return losses


def _losses(
    view: Viewpoint, before: Sequence[Indices], new: Indices, tilt: Fraction, clock: Clock
) -> list[Fraction]:
    """(‖w_s − w_t‖² + κ·‖z_s − z_t‖²) / 2, for each two types that this stage parts."""
    profiles, width, mass = view.reports_of_others(before), view.width, view.mass
    groups = defaultdict(list)
    for u, profile in enumerate(profiles):
        groups[profile].append(u)
    chances = []  # w × mass
    worths: list[list[int]] = []  # z × mass × scale × the number of outcomes
    for belief, states in zip(view.beliefs, view.states, strict=True):
        clock.tick()
        chances.append([sum([belief[u] for u in group]) for group in groups.values()])
        worths.append([])
        for group in groups.values():
            starts = [(belief[u], states[u] * width) for u in group]
            sums = [sum([w * view.table[k + x] for w, k in starts]) for x in range(width)]
            worths[-1] += [width * total - sum(sums) for total in sums]

    def distance(rows: Sequence[Sequence[int]], s: int, t: int) -> Fraction:
        gaps = [a * mass[t] - b * mass[s] for a, b in zip(rows[s], rows[t], strict=True)]
        return ratio(sum(map(mul, gaps, gaps)), (mass[s] * mass[t]) ** 2)

    old, weight = before[view.agent], ratio(tilt, (view.scale * width) ** 2)
    return [
        (distance(chances, s, t) + weight * distance(worths, s, t)) / 2
        for s, t in clock.pacing(list(combinations(range(len(new)), 2)))
        if old[s] == old[t] and new[s] != new[t]
    ]
