"""A report that is quiet at the centre of a region is quiet throughout, and the rows prove it.

Under a mixture λ that explains her, the most that a flag can bring a type is a linear form: the
losses of λ's types from the report, and what its outcomes fall short of the best. It is at least 0
on the region. So if it is 0 at a point of the relative interior, it is 0 everywhere.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from ...lp import Form, Optimal
from ...model.beliefs import Viewpoint
from ...model.field import ratio
from ...model.numbers import Exact
from ...proofs.rows import Motzkin
from ..programs.truthful import TruthfulProgram
from ..programs.unknowns import Point
from .flag_search import FlagSearch

Conjecture = Mapping[tuple[int, int], Fraction]  # by the others' types v and reports u


def first_reason(region: TruthfulProgram, search: FlagSearch, centre: Point) -> Motzkin | None:
    """Mostly she explains herself, so a program for λ comes second."""
    view, lie = search.unknowns.views[search.agent], (search.type, search.report)
    mass, seen = view.mass[search.type], [0] * view.others.size
    conjecture = {}
    for v, weight in view.support(search.type):
        conjecture[v, search.reports[v]] = ratio(weight, mass)
        seen[search.reports[v]] += weight
    if tuple(seen) == view.beliefs[search.type]:
        herself = [ratio(t == search.type) for t in range(len(view.types))]
        if found := quiet_throughout(region, view, lie, conjecture, herself):
            return found
    tree = search.run(centre)
    if isinstance(tree, tuple) and isinstance(tree[0], Motzkin):
        return quiet_throughout(region, view, lie, conjecture, tree[0].weights)
    return None


def quiet_throughout(
    region: TruthfulProgram,
    view: Viewpoint,
    lie: tuple[int, int],
    conjecture: Conjecture,
    weights: Sequence[Fraction],
) -> Motzkin | None:
    """λ is `weights`, and `lie` holds the type and her report."""
    unknowns, (own, s) = region.unknowns, lie
    mixture = [(t, weight) for t, weight in enumerate(weights) if weight]
    events = [(own, v, u, chance) for (v, u), chance in conjecture.items()]
    events += [
        (t, v, v, -weight * w / view.mass[t]) for t, weight in mixture for v, w in view.support(t)
    ]
    gains: dict[int, list[Exact]] = defaultdict(lambda: [0] * view.width)
    for t, v, u, chance in region.clock.pacing(events):
        gains[u] = [gain + chance * view.value(t, v, x) for x, gain in enumerate(gains[u])]
    parts: list[tuple[Exact, Form]] = [
        (ratio(max(by_outcome) - gain, view.scale), unknowns.chance(view.states[s][u], x))
        for u, by_outcome in gains.items()
        for x, gain in enumerate(by_outcome)
        if gain != max(by_outcome)
    ]
    for t, weight in mixture:
        if t != s:
            loss = unknowns.interim(view.agent, t, t) - unknowns.interim(view.agent, t, s)
            parts.append((weight, loss))
    most = Form.sum(parts)
    if not most.terms:
        return None if most.constant else Motzkin(tuple(weights), ())
    found = region.maximize(most)
    if isinstance(found, Optimal) and not found.value:
        return Motzkin(tuple(weights), region.multipliers(found.duals))
    return None
