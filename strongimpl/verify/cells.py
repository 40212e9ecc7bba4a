"""A no by Theorem G: types that no mechanism tells apart."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product

from ..model.beliefs import Viewpoint
from ..model.field import ratio
from ..model.frozen import FrozenMap
from ..model.instance import Instance
from ..model.lottery import Choice
from ..model.numbers import over_common_denominator
from ..proofs.cases import Indices
from ..proofs.cells import Indistinguishable
from .cases import numbered
from .checks import require, require_lengths, who
from .preferences import preferences_in
from .setting import Setting


def merged(setting: Setting, cells: Sequence[Indices]) -> Instance:
    """A state is a profile of cells, in order of appearance, with its states' mean values."""
    instance = setting.instance
    numbers, width = list(map(numbered, cells)), len(instance.outcomes)
    members: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for state, profile in enumerate(product(*numbers)):
        members[profile].append(state)
    groups = [members[profile] for profile in sorted(members)]
    weights = [sum([instance.weights[k] for k in group]) for group in groups]
    tables = []
    for table, scale in zip(instance.values, instance.scales, strict=True):
        means = []
        for group, mass in zip(setting.clock.pacing(groups), weights, strict=True):
            for x in range(width):
                total = sum([instance.weights[k] * table[k * width + x] for k in group])
                means.append(ratio(total, scale * (mass or 1)))
        tables.append(over_common_denominator(means))
    watched = set(setting.watched)
    choices = [_shared(instance, [k for k in g if k in watched] or g[:1]) for g in groups]
    types = (
        (agent, tuple(labels[own.index(cell)] for cell in range(max(own) + 1)))
        for (agent, labels), own in zip(instance.types.items(), numbers, strict=True)
    )
    values, scales = zip(*tables, strict=True)
    axes = instance.agents, FrozenMap(types), instance.outcomes
    return Instance(*axes, tuple(weights), values, scales, ()).with_choices(choices)


def _shared(instance: Instance, states: Sequence[int]) -> Choice | frozenset[int]:
    """It accepts whatever all these states accept. To accept more only makes a no harder."""
    for state in states:
        if state not in instance.set_at:
            return instance.choices[state]
    sets = [frozenset(instance.set_at[state]) for state in states]
    return frozenset.intersection(*sets) or sets[0]


def check_indistinguishable(setting: Setting, proof: Indistinguishable) -> None:
    """Theorem G, part 2: the partition is stable, and f is not constant on its profiles."""
    instance, states = setting.instance, proof.states
    require_stable(setting, proof.cells)
    require(all(map(setting.counts, states)), "a state of probability 0 does not count")
    # If any choice suits them all, so does the choice of one of them, or a sure outcome.
    tried = [*(instance.choices[state] for state in states), *range(len(instance.outcomes))]
    one_suits = any(all(instance.accepts(state, choice) for state in states) for choice in tried)
    require(not one_suits, "f treats the two states alike")
    types = map(instance.grid.positions, states)
    profiles = {tuple(map(tuple.__getitem__, proof.cells, own)) for own in types}
    require(len(profiles) == 1, "the two states lie in other cells")


def require_stable(setting: Setting, cells: Sequence[Indices]) -> None:
    """The types of a cell expect the same of the others' cells, and value every outcome alike."""
    require_lengths(cells, setting.instance.grid.sizes, "the cells")
    profiles = list(product(*cells))  # by state, the cell of each of its types
    for view in setting.views:
        by_cell: dict[int, object] = {}
        for t, cell in enumerate(cells[view.agent]):
            setting.clock.tick()
            expected = _expectations(view, t, profiles)
            is_alike = by_cell.setdefault(cell, expected) == expected
            require(is_alike, f"{who(view, t)} can be told from another type of her cell")


def _expectations(view: Viewpoint, t: int, profiles: list[tuple[int, ...]]) -> object:
    """For each profile of cells: its probability, and each outcome's expected worth on it."""
    totals: Counter[tuple[tuple[int, ...], int | None]] = Counter()
    for u, weight in view.support(t):
        state = view.states[t][u]
        totals[profiles[state], None] += weight
        for x, value in enumerate(preferences_in(view, state)):
            totals[profiles[state], x] += weight * value
    return {key: ratio(total, view.mass[t]) for key, total in totals.items()}
