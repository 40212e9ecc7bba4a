"""From the proof of a yes to its witness and its mechanism (Theorems A and B)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations
from operator import mul

from ..mechanisms.alarms import Alarming
from ..mechanisms.audits import Auditing
from ..mechanisms.contests import Contesting
from ..mechanisms.counterflags import Augmentation, flagged_mechanism, is_zero_sum
from ..mechanisms.flags import Flag, FlagRules
from ..mechanisms.matched import MatchedMechanism, read_direct
from ..mechanisms.mechanism import Mechanism, direct_mechanism
from ..mechanisms.wagers import Wagering
from ..mechanisms.witness import Witness
from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import Exact, over_common_denominator
from ..model.question import Question
from ..proofs.alarms import Alarms
from ..proofs.audits import Audits
from ..proofs.certificate import MixedYes, Yes
from ..proofs.contests import Contest
from ..proofs.deletions import Deletions
from ..proofs.fines import Fined
from ..proofs.flags import Elimination, PureYes, as_completed
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking, BlockingFlag
from ..proofs.wagers import Frequencies, TokenWagers
from .programs.expected import charged_to_winners, losing_choices

Payments = Sequence[Sequence[Fraction]]
# A `Blocking` proof may fix only what each report pays on average. This chooses the rest.
Pricing = Callable[[Sequence[Viewpoint], Blocking | Elimination], Payments]

_EXACT_DISTANCE_WORK = 20_000_000


def proved_payments(views: Sequence[Viewpoint], proof: Blocking | Elimination) -> Payments:
    """`payments[agent][state]`."""
    if isinstance(proof, Elimination) or proof.payments:
        return proof.payments
    return [scored(view, offsets) for view, offsets in zip(views, proof.offsets, strict=True)]


def payments_by_winners(views: Sequence[Viewpoint], proof: Blocking | Elimination) -> Payments:
    """Payments that serve the proof as well, in which a loser pays nothing where that is easy."""
    if isinstance(proof, Elimination) or proof.payments:
        return proof.payments
    return [
        _paid_by_winners(view, offsets) or scored(view, offsets)
        for view, offsets in zip(views, proof.offsets, strict=True)
    ]


def proved_flags(
    views: Sequence[Viewpoint], proof: Blocking | Elimination, payments: Payments, direct: Mechanism
) -> Sequence[Flag]:
    if isinstance(proof, Elimination):
        return [
            Flag.from_numbers(view, flag.outcomes, flag.payments)
            for view, own in zip(views, proof.flags, strict=True)
            for flag in own
        ]
    instance = views[0].instance
    blocking = tuple(flag for flag in proof.flags if flag.changes)
    return FlagRules(
        direct,
        instance.outcomes,
        instance.weights,
        blocking,
        premiums(views, proof.offsets, blocking),
        bettors=tuple(view.agent for view in views if view.others.size > 1),
        stake=_safe_stake(views, payments) if proof.payments else Fraction(1),
    )


def _paid_by_winners(view: Viewpoint, offsets: Sequence[Fraction]) -> Sequence[Fraction] | None:
    """With one class of beliefs, she may pay each offset just where she does not lose.

    Only the differences of her offsets matter, so they move together until a report that always
    loses pays nothing. All such reports have one offset, or one would tempt the others. If there
    is none, they move until the type who is worst off expects 0.
    """
    if len(view.classes) > 1 or not (losing := losing_choices(view)):
        return None
    types = range(len(offsets))
    losers = [t for t in types if all(view.rows[t][u] in losing for u, _ in view.support(t))]
    shift = offsets[losers[0]] if losers else min(view.worth(t, t) + offsets[t] for t in types)
    return charged_to_winners(view, [offset - shift for offset in offsets])


def scored(view: Viewpoint, offsets: Sequence[Fraction]) -> list[Fraction]:
    """P(s, u) = c(s) + M·(2·q_s(u) − ‖q_s‖²): a type loses M·‖q_t − q_s‖² by leaving its class."""
    weight = 0
    if len(view.classes) > 1:
        most = view.instance.largest_value(view.agent)
        weight = math.ceil((4 * most + 2 * max(map(abs, offsets)) + 1) / _least_distance(view))
    payments = [Fraction(0)] * view.instance.grid.size
    clock = Clock()  # It runs out only with a caller's `binding` one.
    for offset, belief, mass, states in zip(
        offsets, view.beliefs, view.mass, view.states, strict=True
    ):
        base = offset - ratio(weight * sum(map(mul, belief, belief)), mass * mass)
        chances = clock.pacing(set(belief), every=1)
        paid = {chance: base + ratio(2 * weight * chance, mass) for chance in chances}
        for state, chance in zip(states, belief, strict=True):
            payments[state] = paid[chance]
    return payments


def _least_distance(view: Viewpoint) -> Fraction:
    """The least ‖q_t − q_s‖² between classes, or a lower bound if there are very many."""
    if len(view.classes) ** 2 * view.others.size > _EXACT_DISTANCE_WORK:
        return ratio(1, max(view.mass) ** 4)
    beliefs = [(belief, sum(belief), sum(map(mul, belief, belief))) for belief in view.classes]
    return min(
        ratio(aa * n * n - 2 * m * n * sum(map(mul, a, b)) + bb * m * m, (m * n) ** 2)
        for (a, m, aa), (b, n, bb) in Clock().pacing(list(combinations(beliefs, 2)), every=1)
    )


def _safe_stake(views: Sequence[Viewpoint], payments: Payments) -> Fraction:
    """A bet wins at most its stake, which must not make up for leaving one's class."""
    return min(view.cost_of_leaving_class(payments[view.agent], Clock()) for view in views)


def premiums(
    views: Sequence[Viewpoint], offsets: Payments, flags: Sequence[BlockingFlag]
) -> tuple[Fraction, ...]:
    """For each flag, min over its class of W_t(f_t) + c(t) − W_t(h), less its report's offset."""

    @cache
    def slacks(i: int, s: int) -> tuple[list[Exact], int]:
        """σ(t, s) for each t of the class as integers, and what turns an amount into one."""
        view, c, peers = views[i], offsets[i], Clock().pacing(views[i].peers[s], every=1)
        money = [view.worth(t, t) + c[t] - view.worth(t, s) - c[s] for t in peers]
        whole, unit = over_common_denominator([m * view.mass[s] * view.scale for m in money])
        return list(whole), unit

    def premium(flag: BlockingFlag) -> Fraction:
        view, s = views[flag.agent], flag.report
        belief, row = view.beliefs[s], view.rows[s]
        margins, unit = slacks(flag.agent, s)
        for u, x in flag.changes:
            gains = (view.value(t, u, x) - view.value(t, u, row[u]) for t in view.peers[s])
            margins = [m - unit * belief[u] * g for m, g in zip(margins, gains, strict=True)]
        return ratio(min(margins), unit * view.mass[s] * view.scale)

    return tuple(map(premium, Clock().pacing(flags, every=1)))


def witness_from(
    instance: Instance, question: Question, proof: PureYes | Unmixed, pricing: Pricing
) -> Witness:
    views, inner = unwrapped(instance, proof)
    payments = pricing(views, inner)
    direct = direct_mechanism(views[0].instance, payments)
    flags = proved_flags(views, inner, payments, direct) if has_use_for_flags(views) else ()
    return Witness(direct, flags or (), question.on_support, question.constraints)


def has_use_for_flags(views: list[Viewpoint]) -> bool:
    return len(views) > 1 and len(set(views[0].instance.choices)) > 1


def unwrapped(
    instance: Instance, proof: PureYes | Unmixed
) -> tuple[list[Viewpoint], Blocking | Elimination]:
    """The proof in pure strategies, with the choice function that it is for."""
    pure = proof.proof if isinstance(proof, Unmixed) else proof
    return viewpoints(as_completed(instance, pure)), pure


def augment(instance: Instance, witness: Witness) -> Mechanism:
    """The mechanism of Theorem 3, a rule that is evaluated on demand.

    It strongly implements the choice function if the witness is valid, which `verify` checks and
    this function does not. With no flags, or one agent, it is the direct mechanism.

    Raises:
        InputError: If the witness does not fit the instance's agents, types or outcomes.
    """
    require_type(witness, Witness, "witness")
    _, payments = read_direct(instance, witness.direct)
    flags = witness.flags
    on_demand = isinstance(flags, FlagRules) and flags.direct == witness.direct
    if not on_demand:
        witness = replace(witness, flags=tuple(flags))
    stakes = _stakes(instance, witness, payments)
    if not flags or len(instance.agents) == 1:
        return witness.direct
    if witness.direct.agents != instance.agents:
        witness = _in_instance_order(instance, witness)
    fine = Fraction(math.floor(max(stakes)) + 1)
    rule = Augmentation(witness, instance.outcomes[0], fine, reward=Fraction(0))
    watchers = {(i + 1) % len(stakes): i for i, own in enumerate(rule.flag_positions) if own}
    reward = 1 + max(
        (stakes[watcher] + fine) // Viewpoint(instance, watcher).least_belief_in(owner, Clock())
        for watcher, owner in watchers.items()
    )
    return replace(rule, reward=Fraction(reward)).mechanism()


def _stakes(
    instance: Instance, witness: Witness, payments: Sequence[Sequence[Fraction]]
) -> list[Fraction]:
    """For each agent, how far valuation plus payment can vary before any fine or reward."""
    flags, zero_sum = witness.flags, is_zero_sum(witness)
    paid = [{Fraction(0), *row} for row in payments]
    flagged: list[set[Fraction]] = [set() for _ in paid]
    if isinstance(flags, FlagRules):
        extra = max([flags.stake, *map(abs, flags.premiums)])
        flagged = [{min(own) - extra, max(own) + extra} for own in paid]
    elif flags:
        views = viewpoints(instance)
        for flag in flags:
            agent = instance.grid.agent_numbers[flag.agent]
            flagged[agent].update(flag.numbered(views[agent])[1])
    stakes = []
    for agent, (values, scale) in enumerate(zip(instance.values, instance.scales, strict=True)):
        funded = [-payment for payment in flagged[agent - 1]] if zero_sum else []
        amounts = [*paid[agent], *flagged[agent], *funded]
        stakes.append(Fraction(max(values) - min(values), scale) + max(amounts) - min(amounts))
    return stakes


def _in_instance_order(instance: Instance, witness: Witness) -> Witness:
    """A flag's `others` follow the instance's order of agents, so the direct mechanism must too."""
    matched = MatchedMechanism(instance, witness.direct)
    direct = Mechanism.build(
        bids=instance.types,
        outcome=lambda bids: instance.outcome_of(matched.play(matched.grid.locate(bids))[0]),
        payments=lambda bids: matched.play(matched.grid.locate(bids))[1],
    )
    return replace(witness, direct=direct, flags=tuple(witness.flags))


def mechanism_from(instance: Instance, question: Question, proof: Yes | Frequencies) -> Mechanism:
    """Its bids begin with the plain type reports. If it has more, it is evaluated on demand."""
    if isinstance(proof, Contest):
        return Contesting.of(instance, proof).mechanism()
    if not isinstance(proof, MixedYes | Fined | Frequencies):
        return augment(instance, witness_from(instance, question, proof, payments_by_winners))
    if isinstance(proof, Deletions | Fined):
        return flagged_mechanism(instance, proof)
    if isinstance(proof, Alarms):
        return Alarming(instance.completed(proof.choices), proof.terms).mechanism()
    if isinstance(proof, Audits):
        whole = instance.with_choices(instance.choices)
        return Auditing(whole, proof.fee, proof.audit_chance, proof.score).mechanism()
    direct, sizes = direct_mechanism(instance, proof.payments), instance.grid.sizes
    if isinstance(proof, TokenWagers):
        stakes = tuple(-proof.stake if size > 1 else Fraction(0) for size in sizes)
        return Wagering(direct, stakes, tuple((proof.rarity,) * k for k in sizes)).mechanism()
    marginals = tuple(
        tuple(
            Fraction(sum([instance.weights[state] for state in states]), instance.total_weight)
            for states in instance.grid.slices(agent)
        )
        for agent in range(len(sizes))
    )
    return Wagering(direct, proof.stakes, marginals).mechanism()
