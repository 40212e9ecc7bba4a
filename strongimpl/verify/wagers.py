"""A yes by wagers: the hypotheses of Theorems H and I, and the stakes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from ..model.beliefs import Viewpoint
from ..model.field import ratio
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.numbers import over_common_denominator
from ..model.text import agent_name
from ..proofs.cases import Numbers
from ..proofs.wagers import FairWagers, Frequencies, Separable, SingleCrossing, TokenWagers
from .checks import require, require_lengths, require_positive, who
from .direct import DirectMechanism, check_direct_mechanism
from .preferences import (
    least_belief_in,
    preferences_in,
    require_independent,
    require_private,
    widest_range,
)
from .setting import Setting


def check_token_wagers(setting: Setting, proof: TokenWagers) -> None:
    """Theorem I."""
    instance, clock = setting.instance, setting.clock
    mechanism = _direct_part(setting, proof.payments)
    require(all(instance.weights), "token wagers need a prior of full support")
    require_positive(proof.stake, "a token wager's stake must be positive")
    require_positive(proof.rarity, "a token wager's threshold must be positive")
    for view in mechanism.views:
        require_private(view, clock)
        _require_dominance(mechanism, view)
        require(
            proof.rarity * instance.grid.sizes[view.agent - 1]
            < least_belief_in(view, view.agent - 1, clock),
            f"{agent_name(view.label)} may find a report rare even if all are in use",
        )
        # As watcher and as the one watched, she wins or loses at most one stake in all.
        _require_within_bounds(setting, mechanism, view, proof.stake)


def check_fair_wagers(setting: Setting, proof: FairWagers) -> None:
    """Theorem H: the reports keep their frequencies, and the truth is the only plan that does."""
    mechanism, clock = check_frequencies(setting, proof), setting.clock
    require_lengths([proof.reasons], [len(mechanism.views)], "the reasons")
    for view, reason in zip(mechanism.views, proof.reasons, strict=True):
        if isinstance(reason, Separable):
            _require_separable(view, clock)
            _require_no_harmful_cycle(mechanism, view, reason)
        else:
            _require_single_crossing(view, reason, clock)


def check_frequencies(setting: Setting, proof: FairWagers | Frequencies) -> DirectMechanism:
    """Lemma F: in every equilibrium, each report is exactly as frequent as its type."""
    mechanism, stakes = _direct_part(setting, proof.payments), proof.stakes
    require_lengths([stakes], [len(mechanism.views)], "the stakes")
    for view, paid in zip(mechanism.views, mechanism.paid, strict=True):
        require_independent(view)
        by_others = ([paid[state] for state in states] for states in zip(*view.states, strict=True))
        swing = ratio(max(max(column) - min(column) for column in by_others), mechanism.unit)
        swing += ratio(widest_range(view), view.scale)
        stake, rivals = stakes[view.agent], len(view.types) - 1
        require(
            stake > rivals * swing or stake == rivals == 0,
            f"the stake on {agent_name(view.label)} is too small to correct her reports",
        )
        _require_within_bounds(setting, mechanism, view, stake + stakes[view.agent - 1])
    return mechanism


def _direct_part(setting: Setting, payments: Sequence[Numbers]) -> DirectMechanism:
    require(len(setting.instance.agents) >= 2, "wagers need two agents or more")
    require(not setting.question.direct, "a mechanism with wagers is not direct")
    return check_direct_mechanism(setting, setting.instance.choices, payments)


def _require_within_bounds(
    setting: Setting, mechanism: DirectMechanism, view: Viewpoint, wagered: Fraction
) -> None:
    """Wagers sum to 0, so of the constraints that bind everywhere only bounds can notice them."""
    (low, high), paid = setting.demands.bounds(view.agent), mechanism.paid[view.agent]
    least, most = (ratio(extreme(paid), mechanism.unit) for extreme in (min, max))
    require(
        (low is None or least - wagered >= low) and (high is None or most + wagered <= high),
        f"wagers can take the payment to {agent_name(view.label)} out of its bounds",
    )


def _require_dominance(mechanism: DirectMechanism, view: Viewpoint) -> None:
    """Against each u the truth is best, and each lie to another row of f loses against some u."""
    worth, paid = mechanism.worths[view.agent], mechanism.paid[view.agent]
    per_value, choices = mechanism.unit // worth.unit, mechanism.instance.choices
    # With private values, vectors u that offer the same outcomes and payments need one look.
    offers_by_u = {
        tuple([(choices[state], paid[state]) for state in states]): states
        for states in zip(*view.states, strict=True)
    }
    never_losing = [frozenset(range(len(view.types)))] * len(view.types)
    for offers, states in offers_by_u.items():
        mechanism.clock.tick()
        reports: dict[tuple[Choice, int], set[int]] = defaultdict(set)
        for s, offer in enumerate(offers):
            reports[offer].add(s)
        for t, state in enumerate(states):
            utility = {(x, p): worth.value(state, x) * per_value + p for x, p in reports}
            truthful, best = utility[offers[t]], max(utility.values())
            require(best == truthful, f"the truth is not dominant for {who(view, t)}")
            tied = (reports[offer] for offer in reports if utility[offer] >= truthful)
            never_losing[t] = frozenset[int]().union(*(never_losing[t] & own for own in tied))
    for t, lies in enumerate(never_losing):
        is_idle = all(view.rows[s] == view.rows[t] for s in lies)
        require(is_idle, f"{who(view, t)} has a lie that changes the outcome and never loses")


def _require_separable(view: Viewpoint, clock: Clock) -> None:
    """Her preferences in (t, u) and in (0, u) differ by the same amounts for every u."""
    first = [preferences_in(view, state) for state in view.states[0]]
    for states in view.states[1:]:
        clock.tick()
        differences = {
            tuple([a - b for a, b in zip(preferences_in(view, state), base, strict=True)])
            for state, base in zip(states, first, strict=True)
        }
        require(len(differences) == 1, f"the values of {agent_name(view.label)} are not separable")


def _require_no_harmful_cycle(
    mechanism: DirectMechanism, view: Viewpoint, reason: Separable
) -> None:
    """At the offsets no lie gains, and one to another row loses. So such a cycle is positive."""
    require_lengths([reason.offsets], [len(view.types)], "the offsets")
    worth, types = mechanism.worths[view.agent], range(len(view.types))
    offsets, unit = over_common_denominator([c * worth.unit * view.mass[0] for c in reason.offsets])
    for t in types:
        mechanism.clock.tick()
        utility = [w * unit + c for w, c in zip(worth.of_reports(t, types), offsets, strict=True)]
        rivals = (s for s in types if utility[s] >= utility[t])
        are_idle = all(utility[s] == utility[t] and view.rows[s] == view.rows[t] for s in rivals)
        require(are_idle, f"at the offsets, {who(view, t)} has a lie that does not lose")


def _require_single_crossing(view: Viewpoint, reason: SingleCrossing, clock: Clock) -> None:
    """The gain from each step up in the report never falls with the type, and rises at the step."""
    order, others = reason.order, range(view.others.size)
    require(sorted(order) == list(range(len(view.types))), "the order must list each type once")

    def least_rise(lower: int, higher: int, before: Choice, after: Choice) -> int | Fraction:
        """How much more the higher type gains from the change than the lower, at the worst v."""
        clock.tick()
        return min(
            (view.value(higher, v, after) - view.value(higher, v, before))
            - (view.value(lower, v, after) - view.value(lower, v, before))
            for v in others
        )

    all_changes = set()
    for lower, higher in pairwise(order):
        changes = {p for p in zip(view.rows[lower], view.rows[higher], strict=True) if p[0] != p[1]}
        require(
            not changes or any(least_rise(lower, higher, *change) > 0 for change in changes),
            f"{who(view, higher)} need not gain more from her row than the type below does",
        )
        all_changes |= changes
    require(
        all(least_rise(*step, *change) >= 0 for change in all_changes for step in pairwise(order)),
        f"the values of {agent_name(view.label)} are not single crossing in this order",
    )
