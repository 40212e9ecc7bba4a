"""From the proof of a yes to its witness and its mechanism (Theorems A and B)."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations
from operator import mul

import numpy as np

from ..mechanisms.alarms import Alarming
from ..mechanisms.audits import Auditing
from ..mechanisms.contests import Contesting
from ..mechanisms.counterflags import Augmentation, flagged_mechanism
from ..mechanisms.flags import Flag, FlagRules, labelled_flags
from ..mechanisms.matched import read_direct
from ..mechanisms.mechanism import Mechanism, direct_mechanism
from ..mechanisms.wagers import Wagering
from ..mechanisms.witness import Witness
from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import is_formula, ratio
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import Exact, over_common_denominator
from ..model.question import Question
from ..proofs.alarms import Alarms
from ..proofs.audits import Audits
from ..proofs.certificate import Yes
from ..proofs.contests import Contest
from ..proofs.deletions import Deletions
from ..proofs.fines import Fined
from ..proofs.flags import Elimination, PureYes, as_completed
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking, BlockingFlag
from ..proofs.wagers import FairWagers, Frequencies, TokenWagers
from .offsets.integers import holding, largest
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
        return labelled_flags(views, proof.flags)
    instance, stake = views[0].instance, Fraction(1)
    if proof.payments:  # A bet wins at most its stake, which must not make up for leaving a class.
        stake = min(view.cost_of_leaving_class(payments[view.agent], Clock()) for view in views)
    blocking = tuple(flag for flag in proof.flags if flag.changes)
    prices = premiums(views, proof.offsets, blocking)
    bettors = tuple(view.agent for view in views if view.others.size > 1)
    return FlagRules(direct, instance.outcomes, instance.weights, blocking, prices, bettors, stake)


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
    for t, (belief, mass) in enumerate(zip(view.beliefs, view.mass, strict=True)):
        base = offsets[t] - ratio(weight * sum(map(mul, belief, belief)), mass * mass)
        chances = clock.pacing(set(belief), every=1)
        paid = {chance: base + ratio(2 * weight * chance, mass) for chance in chances}
        for state, chance in zip(view.states[t], belief, strict=True):
            payments[state] = paid[chance]
    return payments


def _least_distance(view: Viewpoint) -> Fraction:
    """The least ‖q_t − q_s‖² between classes, or a lower bound if there are very many."""
    if len(view.classes) ** 2 * view.others.size > _EXACT_DISTANCE_WORK:
        return ratio(1, max(view.mass) ** 4)
    pairs = list(combinations([peers[0] for peers in view.classes.values()], 2))
    return min(squared_distances(view.beliefs, view.mass, pairs, Clock()))


def squared_distances(
    rows: Sequence[Sequence[int]],
    mass: Sequence[int],
    pairs: Collection[tuple[int, int]],
    clock: Clock,
) -> Iterator[Fraction]:
    """‖rows[s] / mass[s] − rows[t] / mass[t]‖², for each of the pairs s < t."""
    used = sorted(set().union(*pairs))
    table = np.array([rows[t] for t in used], dtype=object)
    if not is_formula(mass[0]):  # Comparing formulas would cut a range for nothing.
        table = holding(table, table.size * largest(table) ** 2)
    products = {}
    for k, t in enumerate(clock.pacing(used, every=1)):
        products[t] = dict(zip(used, (table[: k + 1] @ table[k]).tolist(), strict=False))
    for s, t in clock.pacing(pairs, every=1):
        m, n = mass[s], mass[t]
        total = products[s][s] * n * n - 2 * products[t][s] * m * n + products[t][t] * m * m
        yield ratio(total, (m * n) ** 2)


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
    outcomes, payments = read_direct(instance, witness.direct)
    # A flag's `others` follow the instance's order of agents, so the direct mechanism must too.
    direct = given = witness.direct
    if given.agents != instance.agents:
        direct = direct_mechanism(instance.with_choices(outcomes), payments)
    if not (isinstance(witness.flags, FlagRules) and witness.flags.direct == given == direct):
        witness = replace(witness, direct=direct, flags=tuple(witness.flags))
    rule = Augmentation(witness, instance.outcomes[0], fine=Fraction(0), reward=Fraction(0))
    stakes = _stakes(instance, rule, payments)
    if not witness.flags or len(stakes) == 1:
        return given
    fine = Fraction(math.floor(max(stakes)) + 1)
    watchers = {(i + 1) % len(stakes): i for i, own in enumerate(rule.flag_positions) if own}
    reward = 1 + max(
        (stakes[watcher] + fine) // Viewpoint(instance, watcher).least_belief_in(owner, Clock())
        for watcher, owner in watchers.items()
    )
    return replace(rule, fine=fine, reward=Fraction(reward)).mechanism()


def _stakes(instance: Instance, rule: Augmentation, payments: Payments) -> list[Fraction]:
    """For each agent, how far valuation plus payment can vary before any fine or reward."""
    flags, paid = rule.witness.flags, [{Fraction(0), *row} for row in payments]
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
        funded = [-payment for payment in flagged[agent - 1]] if rule.zero_sum else []
        amounts = [*paid[agent], *flagged[agent], *funded]
        stakes.append(Fraction(max(values) - min(values), scale) + max(amounts) - min(amounts))
    return stakes


def mechanism_from(instance: Instance, question: Question, proof: Yes | Frequencies) -> Mechanism:
    """Its bids begin with the plain type reports. If it has more, it is evaluated on demand."""
    match proof:
        case Contest():
            return Contesting.of(instance, proof).mechanism()
        case Deletions() | Fined():
            return flagged_mechanism(instance, proof)
        case Alarms():
            return Alarming(instance.completed(proof.choices), proof.terms).mechanism()
        case Audits():
            whole = instance.with_choices(instance.choices)
            return Auditing(whole, proof.fee, proof.audit_chance, proof.score).mechanism()
        case TokenWagers():
            stakes = tuple(
                -proof.stake if size > 1 else Fraction(0) for size in instance.grid.sizes
            )
            odds = tuple((proof.rarity,) * size for size in instance.grid.sizes)
        case FairWagers() | Frequencies():
            stakes, odds = (
                proof.stakes,
                tuple(_marginal(instance, i) for i in range(len(proof.stakes))),
            )
        case _:
            return augment(instance, witness_from(instance, question, proof, payments_by_winners))
    return Wagering(direct_mechanism(instance, proof.payments), stakes, odds).mechanism()


def _marginal(instance: Instance, agent: int) -> tuple[Fraction, ...]:
    weights = ([instance.weights[k] for k in states] for states in instance.grid.slices(agent))
    return tuple(ratio(sum(own), instance.total_weight) for own in weights)
