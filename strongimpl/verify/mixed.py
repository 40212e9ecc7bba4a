"""The proofs for mixed strategies that add no bids: two kinds of no, and mixing that is idle.

The statements are in docs/mixed-theory.md.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from ..model.beliefs import Viewpoint, viewpoints
from ..model.certificates import (
    Blocking,
    Completed,
    Elimination,
    HarmfulCycle,
    Indices,
    Indistinguishable,
    PureYes,
    Unmixed,
)
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from .blocking import check_blocking
from .checks import in_range, require, require_lengths, require_negative, who
from .elimination import check_completed, check_elimination
from .preferences import preferences_in, require_independent, require_private


def check_pure_yes(instance: Instance, question: Question, proof: PureYes, clock: Clock) -> None:
    """A part of another proof, which shows what the question asks in pure strategies."""
    if isinstance(proof, Blocking):
        check_blocking(instance, question, proof, clock)
    elif isinstance(proof, Elimination):
        check_elimination(instance, question, proof, clock)
    else:
        check_completed(instance, question, proof, clock)


def check_unmixed(instance: Instance, question: Question, proof: Unmixed, clock: Clock) -> None:
    """The section "One agent, or one outcome"."""
    check_pure_yes(instance, question, proof.proof, clock)
    choices = dict(enumerate(instance.choices))
    if isinstance(proof.proof, Completed):
        choices.update(proof.proof.choices)
    require(
        len(instance.agents) == 1 or len(set(choices.values())) == 1,
        "with several agents and outcomes, a pure yes says nothing about mixed equilibria",
    )


def check_indistinguishable(
    instance: Instance, question: Question, proof: Indistinguishable, clock: Clock
) -> None:
    """Theorem G, part 2: the partition is stable, and f is not constant on its profiles."""
    grid = instance.grid
    require_lengths(proof.cells, grid.sizes, "the cells")
    states = [in_range(state, grid.size, "state") for state in proof.states]
    require(
        not question.on_support or all(instance.weights[state] for state in states),
        "a state of probability 0 does not count",
    )
    # If any choice suits them all, so does the choice of one of them, or a sure outcome.
    tried = [*(instance.choices[state] for state in states), *range(len(instance.outcomes))]
    require(
        not any(all(instance.accepts(state, choice) for state in states) for choice in tried),
        "f treats the two states alike",
    )
    profiles = {tuple(map(tuple.__getitem__, proof.cells, grid.positions(k))) for k in states}
    require(len(profiles) == 1, "the two states lie in other cells")
    require_stable(instance, proof.cells, clock)


def require_stable(instance: Instance, cells: Sequence[Indices], clock: Clock) -> None:
    """The types of a cell expect the same of the others' cells, and value every outcome alike."""
    profiles = list(product(*cells))  # by state, the cell of each of its types
    for view in viewpoints(instance):
        by_cell: dict[int, object] = {}
        for t, cell in enumerate(cells[view.agent]):
            clock.tick()
            expected = _expectations(view, t, profiles)
            require(
                by_cell.setdefault(cell, expected) == expected,
                f"{who(view, t)} can be told from another type of her cell",
            )


def _expectations(view: Viewpoint, t: int, profiles: list[tuple[int, ...]]) -> object:
    """For each profile of cells: its probability, and each outcome's expected worth on it."""
    totals: Counter[tuple[tuple[int, ...], int | None]] = Counter()
    for u, weight in view.support(t):
        state = view.states[t][u]
        totals[profiles[state], None] += weight
        for x, value in enumerate(preferences_in(view, state)):
            totals[profiles[state], x] += weight * value
    return {key: ratio(total, view.mass[t]) for key, total in totals.items()}


def check_harmful_cycle(
    instance: Instance, question: Question, proof: HarmfulCycle, clock: Clock
) -> None:
    """Theorem G, part 3, or Theorem M for two agents. A cycle of negative length refutes f too."""
    views = viewpoints(instance)
    for view in views if len(views) != 2 else ():
        require_independent(view)
        require_private(view, clock)
    view = views[in_range(proof.agent, len(views), "agent")]
    types = [in_range(t, len(view.types), "type") for t in proof.types]
    require(len({view.beliefs[t] for t in types}) <= 1, "the cycle's types hold different beliefs")
    rows = {
        tuple(
            x
            for x, w in zip(view.rows[t], view.beliefs[t], strict=True)
            if w or not question.on_support
        )
        for t in types
    }
    require(len(rows) > 1, "the cycle changes no outcome")
    length = Fraction(0)
    for t, s in zip(types, types[1:] + types[:1], strict=True):
        clock.tick()
        length += view.worth(t, t) - view.worth(t, s)
    require_negative(length, "some lie along the cycle loses", or_zero=True)
