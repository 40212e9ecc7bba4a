"""A no by quiet reports (Theorem L).

A report is quiet under a conjecture if every flag that tempts the type from it also tempts a
truthful type. That is Theorem D's argument, so a `Motzkin` sum proves it.
"""

from __future__ import annotations

import math
from itertools import product

from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import Exact
from ..model.question import Concept, Question
from ..proofs.quiet import QuietMixing, QuietSets
from .checks import in_range, located, require, require_lengths, who
from .regions import PaymentRegion, Sets
from .rows import Rows
from .survival import Situation


def check_quiet(
    instance: Instance, question: Question, proof: QuietSets | QuietMixing, clock: Clock
) -> None:
    rows = Rows(instance, question.constraints, question.open_states(instance), clock)
    check_quiet_leaf(PaymentRegion(rows, question, ()), proof)


def check_quiet_leaf(region: PaymentRegion, proof: QuietSets | QuietMixing) -> None:
    """No mechanism whose truthful equilibrium lies in the region will do."""
    question, weights = region.question, region.instance.weights
    require(question.concept.mixes, "quiet reports say nothing about pure equilibria")
    if isinstance(proof, QuietSets):
        require(
            question.concept is Concept.RATIONALIZABLE or _are_ties_of_two(region, proof),
            "the lies are rationalizable, but no equilibrium need tell them",
        )
        sets = _quiet_sets(region, proof)
    else:
        sets = _quiet_mixing(region, proof)
    region.require_bad(sets, proof.state, proof.image)
    require(
        weights[proof.image] or not question.on_support or proof.image in region.rows.open_states,
        "a state of probability 0 does not count",
    )


def _are_ties_of_two(region: PaymentRegion, proof: QuietSets) -> bool:
    """Theorem M. Its equilibrium can be taken as the truthful one, if nothing else binds that."""
    is_free = not (region.question.constraints or region.question.direct)
    are_ties = all(v == u for lie in proof.lies for v, u, _ in lie.conjecture)
    return is_free and are_ties and len(region.instance.agents) == 2


def _quiet_sets(region: PaymentRegion, proof: QuietSets) -> Sets:
    """Each lie is quiet under a conjecture that keeps to the lies and the truth."""
    sizes, clock = region.instance.grid.sizes, region.rows.clock
    sets = [[{t} for t in range(size)] for size in sizes]
    for lie in proof.lies:
        size = sizes[in_range(lie.agent, len(sizes), "agent")]
        sets[lie.agent][in_range(lie.type, size, "type")].add(in_range(lie.report, size, "report"))
    for lie in proof.lies:
        view = region.rows.views[lie.agent]
        rivals = [*sets[: lie.agent], *sets[lie.agent + 1 :]]
        marginal: list[Exact] = [0] * view.others.size
        faced = [(v, u, chance * view.mass[lie.type]) for v, u, chance in lie.conjecture]
        with located(lambda: who(view, lie.type)):  # noqa: B023
            for v, u, weight in clock.pacing(faced):
                pair = (
                    view.others.positions(in_range(k, len(marginal), "type vector")) for k in (v, u)
                )
                require(
                    weight > 0
                    and all(s in own[t] for own, t, s in zip(rivals, *pair, strict=True)),
                    "the conjecture leaves the sets",
                )
                marginal[v] += weight
            require(tuple(marginal) == view.beliefs[lie.type], "the conjecture is not her belief")
            region.check_unblocked(Situation(view, lie.type, lie.report, (), faced), [lie.reason])
    return sets


def _quiet_mixing(region: PaymentRegion, proof: QuietMixing) -> Sets:
    """Each report that the strategies use is quiet when all draw their reports independently."""
    strategies, clock = proof.strategies, region.rows.clock
    require_lengths(strategies, region.instance.grid.sizes, "the strategies")
    for strategy in strategies:
        for mixture in strategy:
            for report, _ in mixture:
                in_range(report, len(strategy), "report")
            chances = [chance for _, chance in mixture]
            require(sum(chances) == 1 and min(chances) > 0, "a strategy is not a distribution")
    shape = [[list(map(len, by_type)) for by_type in each] for each in (proof.reasons, strategies)]
    require(shape[0] == shape[1], "each report that is used needs one reason")
    for view in region.rows.views:
        rivals = [*strategies[: view.agent], *strategies[view.agent + 1 :]]
        for t, mixture in enumerate(strategies[view.agent]):
            faced = []
            for v, weight in view.support(t):
                clock.tick()
                for drawn in product(*map(tuple.__getitem__, rivals, view.others.positions(v))):
                    u = view.others.flatten([report for report, _ in drawn])
                    faced.append((v, u, weight * math.prod([chance for _, chance in drawn])))
            with located(lambda: who(view, t)):  # noqa: B023
                for (s, _), reason in zip(mixture, proof.reasons[view.agent][t], strict=True):
                    region.check_unblocked(Situation(view, t, s, (), faced), [reason])
    return [[dict(mixture) for mixture in strategy] for strategy in strategies]
