"""A no by Theorem L: lies from which no flag tempts a type.

A report is *quiet* under a conjecture if every flag that tempts the type from it also tempts a
truthful type. That is Theorem D's argument, so a `Motzkin` sum proves it.
"""

from __future__ import annotations

import math
from functools import partial
from itertools import product

from ..model.numbers import Exact
from ..model.question import Concept
from ..proofs.quiet import QuietMixing, QuietSets
from .checks import in_range, located, require, require_lengths, require_types, who
from .regions import Region, Sets
from .setting import Setting
from .survival import Situation


def check_quiet(region: Region, proof: QuietSets | QuietMixing) -> None:
    """No mechanism whose truthful equilibrium lies in the region will do."""
    setting, concept = region.setting, region.setting.question.concept
    require(concept.mixes, "quiet reports say nothing about pure equilibria")
    if isinstance(proof, QuietSets):
        require(
            concept is Concept.RATIONALIZABLE or _are_ties_of_two(setting, proof),
            "the lies are rationalizable, but no equilibrium need tell them",
        )
        sets = _quiet_sets(region, proof)
    else:
        sets = _quiet_mixing(region, proof)
    is_open = proof.image in region.rows.open_states
    require(setting.counts(proof.image) or is_open, "a state of probability 0 does not count")
    region.require_bad(sets, proof.state, proof.image)


def _are_ties_of_two(setting: Setting, proof: QuietSets) -> bool:
    """Theorem M. Its equilibrium can be taken as the truthful one, if nothing else binds that."""
    is_free = not (setting.question.constraints or setting.question.direct)
    are_ties = all(v == u for lie in proof.lies for v, u, _ in lie.conjecture)
    return is_free and are_ties and len(setting.views) == 2


def _quiet_sets(region: Region, proof: QuietSets) -> Sets:
    """Each lie is quiet under a conjecture that keeps to the lies and the truth."""
    views = region.setting.views
    sets = [[{t} for t in range(len(view.types))] for view in views]
    for lie in proof.lies:
        require_types(views, lie.agent, lie.type, lie.report)
        sets[lie.agent][lie.type].add(lie.report)
    with located(lambda: who(view, lie.type)):
        for lie in proof.lies:
            view, rivals = views[lie.agent], [*sets[: lie.agent], *sets[lie.agent + 1 :]]
            marginal: list[Exact] = [0] * view.others.size
            faced = [(v, u, chance * view.mass[lie.type]) for v, u, chance in lie.conjecture]
            for v, u, weight in region.setting.clock.pacing(faced):
                vectors = [in_range(k, len(marginal), "type vector") for k in (v, u)]
                moves = zip(rivals, *map(view.others.positions, vectors), strict=True)
                is_inside = all(s in own[t] for own, t, s in moves)
                require(weight > 0 and is_inside, "the conjecture leaves the sets")
                marginal[v] += weight
            require(tuple(marginal) == view.beliefs[lie.type], "the conjecture is not her belief")
            region.check_unblocked(Situation(view, lie.type, lie.report, faced), [lie.reason])
    return sets


def _quiet_mixing(region: Region, proof: QuietMixing) -> Sets:
    """Each report that the strategies use is quiet when all draw their reports independently."""
    strategies, setting = proof.strategies, region.setting
    require_lengths(strategies, region.instance.grid.sizes, "the strategies")
    for strategy in strategies:
        for mixture in strategy:
            for report, _ in mixture:
                in_range(report, len(strategy), "report")
            chances = [chance for _, chance in mixture]
            require(sum(chances) == 1 and min(chances) > 0, "a strategy is not a distribution")
    shape = [[list(map(len, by_type)) for by_type in each] for each in (proof.reasons, strategies)]
    require(shape[0] == shape[1], "each report that is used needs one reason")
    for view in setting.views:
        rivals = [*strategies[: view.agent], *strategies[view.agent + 1 :]]
        for t, mixture in enumerate(strategies[view.agent]):
            faced = []
            for v, weight in view.support(t):
                setting.clock.tick()
                for drawn in product(*map(tuple.__getitem__, rivals, view.others.positions(v))):
                    u = view.others.flatten([report for report, _ in drawn])
                    faced.append((v, u, weight * math.prod([chance for _, chance in drawn])))
            with located(partial(who, view, t)):
                for (s, _), reason in zip(mixture, proof.reasons[view.agent][t], strict=True):
                    region.check_unblocked(Situation(view, t, s, faced), [reason])
    return [[dict(mixture) for mixture in strategy] for strategy in strategies]
