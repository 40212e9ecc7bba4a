"""A no for the instance whose types are the cells of a stable partition (docs/alarms.md)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from ..model.certificates import Indices, OnCells
from ..model.field import ratio
from ..model.frozen import FrozenMap
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.numbers import over_common_denominator
from ..model.question import Question
from .checks import require_lengths
from .mixed import require_stable
from .numbering import numbered
from .proofs import check_proof


def check_on_cells(instance: Instance, question: Question, proof: OnCells, clock: Clock) -> None:
    """Constraints bind one equilibrium, which need not be constant on cells, so none is used."""
    require_lengths(proof.cells, instance.grid.sizes, "the cells")
    require_stable(instance, proof.cells, clock)
    merged = _merged(instance, question, proof.cells, clock)
    check_proof(merged, replace(question, constraints=(), direct=False), proof.proof, clock)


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
