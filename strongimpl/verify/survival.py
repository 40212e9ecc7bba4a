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
from ..model.question import Question
from ..model.text import name
from ..proofs.cases import Case
from ..proofs.offsets import Deception
from ..proofs.payments import DirectSurvivor, Survivor
from .checks import in_range, located, require, require_lengths, who

Argument = TypeVar("Argument")
# The way down to a node: each node above it, with the branch that was taken there.
Path = tuple[tuple[Any, Any], ...]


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


# The others' types v, their reports u, and the probability of both times the type's mass.
Faced = Sequence[tuple[int, int, Exact]]


class Situation(NamedTuple):
    """One type's place in a profile."""

    view: Viewpoint
    type: int
    report: int
    others: Sequence[int]  # α₋ᵢ: what the others report, by their true type vector
    conjecture: Sequence[tuple[int, int, Exact]] = ()  # in its place, if their reports are random

    @property
    def faced(self) -> Faced:
        return self.conjecture or [(v, self.others[v], w) for v, w in self.view.support(self.type)]


def truth_of_others(view: Viewpoint, t: int) -> Faced:
    return [(v, v, weight) for v, weight in view.support(t)]


def watched_image(
    instance: Instance, question: Question, profile: Deception | Survivor | DirectSurvivor
) -> int:
    """What the profile reports its `state` as. The question must count that state."""
    grid = instance.grid
    require_lengths(profile.reports, grid.sizes, "the reports")
    for strategy in profile.reports:
        for report in strategy:
            in_range(report, len(strategy), "report")
    require_watched(instance, question, profile.state)
    return grid.flatten(profile.reports[i][t] for i, t in enumerate(grid.positions(profile.state)))


def require_watched(instance: Instance, question: Question, state: int) -> None:
    in_range(state, instance.grid.size, "state")
    require(
        instance.weights[state] or not question.on_support,
        f"state {name(instance.grid.labels(state))} has probability 0",
    )


def require_other_choice(instance: Instance, state: int, image: int) -> None:
    require(
        not instance.accepts(state, instance.choices[image]),
        f"state {name(instance.grid.labels(state))} keeps its outcome",
    )


def check_each_type(
    views: Sequence[Viewpoint],
    reports: Sequence[Sequence[int]],
    arguments: Sequence[Sequence[Argument]],
    check: Callable[[Situation, Argument], None],
) -> None:
    """Run `check` on `arguments[agent][type]`, for every type of every agent."""
    require_lengths(arguments, [len(view.types) for view in views], "the types' arguments")
    with located(lambda: who(view, t)):
        for view in views:
            others = view.reports_of_others(reports)
            for t, argument in enumerate(arguments[view.agent]):
                check(Situation(view, t, reports[view.agent][t], others), argument)


def flag_leaves(
    view: Viewpoint, tree: Sequence[object], question: Question, clock: Clock
) -> Iterator[tuple[Any, dict[int, int]]]:
    """Each leaf of a tree that covers every h, with the outcomes h(u) that its path fixes."""

    def branches(node: object) -> Sequence[int]:
        if not isinstance(node, Case):
            return ()
        require(not question.lotteries, "cases over sure outcomes say nothing about lotteries")
        in_range(node.others, view.others.size, "type vector")
        require(sorted(node.outcomes) == list(range(view.width)), "a case leaves out an outcome")
        return node.outcomes

    for leaf, path in leaves(tree, branches, clock):
        yield leaf, {case.others: outcome for case, outcome in path}


def best_flag_value(
    situation: Situation, own_weight: int, weights: Mapping[int, Fraction], fixed: Mapping[int, int]
) -> Fraction:
    """The greatest `own_weight`·A(h) − Σ `weights`[k]·W_k(h), in money, of an h that has `fixed`.

    The sum has one term for each u, so each h(u) is chosen alone. No lottery beats the best
    outcome.
    """
    view = situation.view
    # Each expectation is (the type, her weight over her mass, the reports that she faces).
    expectations = [(situation.type, ratio(own_weight), situation.faced)]
    expectations += [(k, -weight, truth_of_others(view, k)) for k, weight in weights.items()]
    expectations = [(k, ratio(w, view.mass[k]), faced) for k, w, faced in expectations]
    unit = lcm(*(factor.denominator for _, factor, _ in expectations))
    # gains[u][x] is what h(u) = x adds to the sum, in money × unit × view.scale.
    gains: dict[int, list[Exact]] = defaultdict(lambda: [0] * view.width)
    for k, factor, faced in expectations:
        whole = (factor * unit).numerator
        for v, u, weight in faced:
            start, gain = view.states[k][v] * view.width, gains[u]
            share = whole * weight
            for x, value in enumerate(view.table[start : start + view.width]):
                gain[x] += share * value
    best = sum(gain[fixed[u]] if u in fixed else max(gain) for u, gain in gains.items())
    return ratio(best, unit * view.scale)
