"""Types that no mechanism tells apart: part 2 of Theorem G, and a no for their cells."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product

from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..model.frozen import FrozenMap
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.numbers import over_common_denominator
from ..model.question import Question
from ..proofs.cases import Indices
from ..proofs.cells import Indistinguishable, OnCells
from .cases import numbered
from .checks import in_range, require, require_lengths, who
from .preferences import preferences_in


def instance_on_cells(
    instance: Instance, question: Question, proof: OnCells, clock: Clock
) -> Instance:
    """What the inner proof must refute."""
    require_lengths(proof.cells, instance.grid.sizes, "the cells")
    _require_stable(instance, proof.cells, clock)
    return _merged(instance, question, proof.cells, clock)


def _merged(
    instance: Instance, question: Question, cells: Sequence[Indices], clock: Clock
) -> Instance:
    """A state is a profile of cells, in order of appearance, with its states' mean values."""
    numbers, width = list(map(numbered, cells)), len(instance.outcomes)
    members: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for state, profile in enumerate(product(*numbers)):
        members[profile].append(state)
    groups = [members[profile] for profile in sorted(members)]
    weights = [sum([instance.weights[k] for k in group]) for group in groups]
    tables = []
    for table, scale in zip(instance.values, instance.scales, strict=True):
        means = [
            ratio(
                sum([instance.weights[k] * table[k * width + x] for k in group]),
                scale * (mass or 1),
            )
            for group, mass in zip(clock.pacing(groups), weights, strict=True)
            for x in range(width)
        ]
        tables.append(over_common_denominator(means))
    watched = set(instance.watched_states(question.on_support))
    choices = [_shared(instance, [k for k in g if k in watched] or g[:1]) for g in groups]
    types = (
        (agent, tuple(labels[own.index(cell)] for cell in range(max(own) + 1)))
        for (agent, labels), own in zip(instance.types.items(), numbers, strict=True)
    )
    values, scales = zip(*tables, strict=True)
    merged = Instance(
        instance.agents, FrozenMap(types), instance.outcomes, tuple(weights), values, scales, ()
    )
    return merged.with_choices(choices)


def _shared(instance: Instance, states: Sequence[int]) -> Choice | frozenset[int]:
    """It accepts whatever all these states accept. To accept more only makes a no harder."""
    for state in states:
        if state not in instance.set_at:
            return instance.choices[state]
    sets = [frozenset(instance.set_at[state]) for state in states]
    return frozenset.intersection(*sets) or sets[0]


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
    _require_stable(instance, proof.cells, clock)


def _require_stable(instance: Instance, cells: Sequence[Indices], clock: Clock) -> None:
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
