"""What the prior says about consistent deceptions: components, their shapes, and colours.

Types are numbered through all agents: agent i's type t is *variable* `first[i] + t`.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .integers import Array, number_rows
from .tables import Tables


def _ranks(*columns: Array) -> Array:
    """Number the distinct rows of some columns of small non-negative integers."""
    ranks, span = columns[0], int(columns[0].max()) + 1
    for column in columns[1:]:
        width = int(column.max()) + 1
        if span * width >= 2**62:
            ranks, span = np.unique(ranks, return_inverse=True)[1], len(ranks)
        ranks, span = ranks * width + column, span * width
    return np.asarray(np.unique(ranks, return_inverse=True)[1])


class Symmetry:
    def __init__(self, tables: Tables) -> None:
        self.tables, self.clock = tables, tables.clock
        sizes = tables.grid.sizes
        self.first = [sum(sizes[:i]) for i in range(len(sizes))]
        self.owner = [i for i, size in enumerate(sizes) for _ in range(size)]
        self.independent = all(len(agent.classes) == 1 for agent in tables.agents)
        self.refinements = 0
        self.component = self._components()
        self.variables: dict[int, list[int]] = {}
        counts: dict[int, list[int]] = {}
        for variable, component in enumerate(self.component):
            self.variables.setdefault(component, []).append(variable)
            counts.setdefault(component, [0] * len(sizes))[self.owner[variable]] += 1
        self.shape = {component: tuple(count) for component, count in counts.items()}
        self.shapes = sorted(set(self.shape.values()))

    @cached_property
    def members(self) -> Array:
        """`members[i, state]`: the variable of agent i's type in that state."""
        sizes = self.tables.grid.sizes
        states, strides = np.arange(self.tables.grid.size), self.tables.grid.strides
        return np.stack(
            [f + states // s % k for f, s, k in zip(self.first, strides, sizes, strict=True)]
        )

    def _components(self) -> list[int]:
        """Each component is named by its least variable."""
        label = np.arange(len(self.owner))
        if self.tables.weights.all():
            return [0] * len(label)
        links = self.members[:, self.tables.weights > 0]
        while True:
            self.clock.tick()
            roots = label[links]
            least = roots.min(axis=0)
            if (roots == least).all():
                return list(label.tolist())
            for root in roots:
                np.minimum.at(label, root, least)
            while (label[label] != label).any():
                label = label[label]

    @cached_property
    def home(self) -> Array:
        """For each state, the component of all its types, or -1 if they have none in common."""
        components = np.array(self.component)[self.members]
        return np.where((components == components[0]).all(axis=0), components[0], -1)

    @cached_property
    def shade(self) -> Array:
        """A number for each state that every isomorphism between components preserves."""
        weights = self.tables.weights
        if len(self.variables) == 1:
            return np.asarray(np.unique(weights, return_inverse=True)[1])
        # The last entry of both tables stands for home -1.
        common = np.zeros(len(self.owner) + 1, dtype=weights.dtype)
        np.gcd.at(common, self.home, weights)
        common[-1] = 1
        shapes = np.array([*(self.shapes.index(self.shape[c]) + 1 for c in self.component), 0])
        reduced = np.unique(weights // common[self.home], return_inverse=True)[1]
        return _ranks(shapes[self.home], reduced)

    def refine_shades(self) -> bool:
        """Tell states apart by their mixtures with all others, at a cost of |Θ|².

        This sees structure that colours cannot, such as distance in a regular graph.
        """
        shade, strides = self.shade, self.tables.grid.strides
        span = 2 * (int(shade.max()) + 1)
        if span ** (len(strides) + 1) >= 2**62:
            return False
        numbers: dict[object, int] = {}
        refined = np.zeros_like(shade)
        for component in self.variables:
            states = np.flatnonzero(self.home == component)
            members = self.members[:, states]
            for state in states.tolist():
                self.clock.tick()
                mixtures = shade[states]
                for own, others, stride in zip(
                    self.members[:, state], members, strides, strict=True
                ):
                    mixtures = mixtures * span + 2 * shade[state + (others - own) * stride]
                    mixtures += others == own
                key = (
                    shade[state],
                    *(part.tobytes() for part in np.unique(mixtures, return_counts=True)),
                )
                refined[state] = numbers.setdefault(key, len(numbers) + 1)
        if len(np.unique(refined)) == len(np.unique(shade)):
            return False
        self.shade = refined
        self.refinements += 1
        return True

    def _colours(self) -> list[int]:
        """Colour refinement: an isomorphism maps each type to one of its own colour."""
        if self.independent and not self.refinements:
            marginals = (a.by_type(self.tables.weights).sum(axis=1) for a in self.tables.agents)
            return [colour for rows in marginals for colour in number_rows(rows[:, None])]
        support = np.flatnonzero(self.tables.weights)
        members, shade = self.members[:, support], self.shade[support]
        holders = members.ravel()
        ends = np.cumsum(np.bincount(holders)).tolist()
        colour = self.owner
        while max(colour) < len(colour) - 1:
            self.clock.tick()
            keys = _ranks(shade, *np.array(colour)[members])
            seen = np.sort(holders * len(support) + np.tile(keys, len(members))) % len(support)
            numbers: dict[object, int] = {}
            refined = [
                numbers.setdefault((old, seen[start:end].tobytes()), len(numbers))
                for old, start, end in zip(colour, [0, *ends], ends, strict=False)
            ]
            if max(refined) == max(colour):
                break
            colour = refined
        return colour

    def smaller(self, shape: tuple[int, ...]) -> list[int]:
        """The components that one of this shape might cover many to one."""
        return [
            component
            for component, other in self.shape.items()
            if other != shape and all(map(int.__le__, other, shape))
        ]

    def domains(self) -> list[int]:
        """For each variable, the set of reports: its own colour, or a type that it can cover.

        That is one in a smaller component, whose belief's denominator divides its own.
        """
        colours, domains = self._colours(), []
        smaller = {shape: set(self.smaller(shape)) for shape in self.shapes}
        for agent, first in zip(self.tables.agents, self.first, strict=True):
            own, homes = colours[first : first + agent.size], self.component[first:]
            reports = dict.fromkeys(own, 0)
            for t, colour in enumerate(own):
                if not reports[colour] and (covered := smaller[self.shape[homes[t]]]):
                    self.clock.tick()
                    reports[colour] = sum(
                        1 << s
                        for s in range(agent.size)
                        if homes[s] in covered and agent.peers[t].mass % agent.peers[s].mass == 0
                    )
                reports[colour] |= 1 << t
            domains += [reports[colour] for colour in own]
        return domains
