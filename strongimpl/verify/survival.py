"""What both kinds of no share: a tree that covers every case, and bad profiles that survive.

A flag's outcomes are a map h from the others' reports u. Against the profile α, type t values them
at A(h); against the truth, type k values them at W_k(h).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from ..model.beliefs import Viewpoint
from ..model.field import lcm, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import Exact
from ..proofs.cases import Case, Indices
from .checks import in_range, located, refuse, require, require_lengths, state_name, who
from .demands import Bounds
from .rows import Faced, truth_of_others
from .setting import Setting

Argument = TypeVar("Argument")
# The way down to a node: each node above it, with the branch that was taken there.
Path = tuple[tuple[Any, Any], ...]

ONLY_SURE = "cases over sure outcomes say nothing about lotteries"


def leaves(
    nodes: Sequence[object], branches: Callable[[object], Sequence[int]], clock: Clock
) -> Iterator[tuple[Any, Path]]:
    """Each leaf of a whole tree in preorder, with its path.

    `branches(node)` checks an inner node and names its branches in order. A leaf has none.
    """
    unvisited: list[Path] = [()]
    for node in nodes:
        clock.tick()
        require(unvisited, "nodes follow the end of a tree")
        path = unvisited.pop()
        below = branches(node)
        unvisited += [(*path, (node, branch)) for branch in reversed(below)]
        if not below:
            yield node, path
    require(not unvisited, "the branches do not cover every case")


class Situation(NamedTuple):
    """One type's place in a profile."""

    view: Viewpoint
    type: int
    report: int
    faced: Faced


def watched_image(setting: Setting, reports: Sequence[Indices], state: int) -> int:
    """What the profile reports the state as. The question must count that state."""
    grid = setting.instance.grid
    require_lengths(reports, grid.sizes, "the reports")
    for strategy in reports:
        for report in strategy:
            in_range(report, len(strategy), "report")
    setting.require_watched(state)
    return grid.flatten(reports[i][t] for i, t in enumerate(grid.positions(state)))


def require_other_choice(instance: Instance, state: int, image: int) -> None:
    is_right = instance.accepts(state, instance.choices[image])
    require(not is_right, f"{state_name(instance, state)} keeps its outcome")


def check_each_type(
    setting: Setting,
    reports: Sequence[Indices],
    arguments: Sequence[Sequence[Argument]],
    check: Callable[[Situation, Argument], None],
) -> None:
    """Run `check` on `arguments[agent][type]`, for every type of every agent."""
    require_lengths(arguments, setting.instance.grid.sizes, "the types' arguments")
    with located(lambda: who(view, t)):
        for view in setting.views:
            others = view.reports_of_others(reports)
            for t, argument in enumerate(arguments[view.agent]):
                faced = [(v, others[v], weight) for v, weight in view.support(t)]
                check(Situation(view, t, reports[view.agent][t], faced), argument)


def flag_leaves(
    setting: Setting, view: Viewpoint, tree: Sequence[object]
) -> Iterator[tuple[Any, dict[int, int]]]:
    """Each leaf of a tree that covers every h, with the outcomes h(u) that its path fixes."""

    def branches(node: object) -> Sequence[int]:
        if not isinstance(node, Case):
            return ()
        require(not setting.question.lotteries, ONLY_SURE)
        in_range(node.others, view.others.size, "type vector")
        require(sorted(node.outcomes) == list(range(view.width)), "a case leaves out an outcome")
        return node.outcomes

    for leaf, path in leaves(tree, branches, setting.clock):
        yield leaf, {case.others: outcome for case, outcome in path}


def best_flag(
    situation: Situation,
    own_weight: int,
    weights: Mapping[int, Fraction],
    fixed: Mapping[int, int],
    bounds: Bounds = (None, None),
) -> Fraction:
    """The greatest `own_weight`·A − Σ `weights`[k]·W_k, in money, of a flag whose h has `fixed`.

    The sum has one term for each u, so each h(u) is chosen alone. No lottery beats the best
    outcome. The flag's payments count too, and must cancel unless they are bounded.
    """
    view, t, _, own = situation
    # Each expectation is (the type, her weight over her mass, the reports that she faces).
    expectations = [(t, ratio(own_weight, view.mass[t]), own)]
    for k, share in weights.items():
        expectations.append((k, ratio(-share, view.mass[k]), truth_of_others(view, k)))
    unit = lcm(*(factor.denominator for _, factor, _ in expectations))
    # gains[u][x] is what h(u) = x adds to the sum, in money × unit × view.scale.
    gains: dict[int, list[Exact]] = defaultdict(lambda: [0] * view.width)
    paid: dict[int, Exact] = defaultdict(int)  # by u, the coefficient of her payment × unit
    for k, factor, faced in expectations:
        whole = (factor * unit).numerator
        for v, u, weight in faced:
            start, gain, chance = view.states[k][v] * view.width, gains[u], whole * weight
            paid[u] += chance
            for x, value in enumerate(view.table[start : start + view.width]):
                gain[x] += chance * value
    best = sum(gain[fixed[u]] if u in fixed else max(gain) for u, gain in gains.items())
    low, high = bounds
    for coefficient in filter(None, paid.values()):
        payment = high if coefficient > 0 else low
        if payment is None:
            refuse("the flag's payments do not cancel")
        else:
            best += coefficient * payment * view.scale
    return ratio(best, unit * view.scale)
