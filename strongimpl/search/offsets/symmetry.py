"""Lemma C: the reports that the prior alone allows to each type in a consistent deception.

There is one *variable* for each type of each agent. Its *domain* is the set of reports that the
type may still make, as the bits of an integer.

Types that share a state of positive probability are linked, and the *shape* of a component of
that graph is its number of types of each agent. A consistent deception maps each component onto
one of the same shape, as an isomorphism of the prior, or *covers* a smaller one many to one.

A *colour*, of a type or of a state, is a number that every such isomorphism preserves. As in graph
isomorphism, colours are refined by the colours around them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import accumulate, pairwise, product

import numpy as np

from ...mechanisms.mechanism import Strategies
from .integers import INT64_BOUND, Array, number_rows
from .tables import Tables

Domains = list[int]


class Variables:
    """Agent i's type t is variable `of_agent[i][t]`. `agent_of` and `type_of` lead back."""

    def __init__(self, tables: Tables) -> None:
        self.tables, sizes = tables, tables.grid.sizes
        *self.first, self.count = accumulate(sizes, initial=0)
        self.of_agent = [range(*ends) for ends in pairwise([*self.first, self.count])]
        self.agent_of = [i for i, size in enumerate(sizes) for _ in range(size)]
        self.type_of = [t for size in sizes for t in range(size)]

    def sibling(self, variable: int, t: int) -> int:
        """The variable of the same agent's type t."""
        return variable - self.type_of[variable] + t

    def strategies(self, lies: Mapping[int, int]) -> Strategies:
        """The deception in which these variables make these reports, and the rest are truthful."""
        return tuple(tuple(lies.get(v, t) for t, v in enumerate(own)) for own in self.of_agent)

    @cached_property
    def by_state(self) -> Array:
        """`by_state[i, state]` is the variable of agent i's type in that state."""
        states, strides = np.arange(self.tables.grid.size), self.tables.grid.strides
        axes = zip(self.tables.clock.pacing(self.of_agent, every=1), strides, strict=True)
        return np.stack([own.start + states // stride % len(own) for own, stride in axes])

    @cached_property
    def in_state(self) -> list[tuple[int, ...]]:
        """For each state, the variables of its types."""
        return list(product(*self.of_agent))

    @cached_property
    def support_states(self) -> list[list[int]]:
        """For each variable, the states of positive probability that hold its type, by cell."""
        return [
            agent.states[t, agent.class_of[t].support].tolist()
            for agent in self.tables.agents
            for t in self.tables.clock.pacing(range(agent.size), every=64)
        ]

    @cached_property
    def same_row(self) -> list[int]:
        """For each variable, the set of reports that have its own row of f."""
        if self.tables.only_truth:
            return [1 << t for t in self.type_of]
        same_row = []
        for agent in self.tables.agents:
            with_row = [0] * agent.size
            for t, number in enumerate(self.tables.clock.pacing(agent.row_numbers)):
                with_row[number] |= 1 << t
            same_row += [with_row[number] for number in agent.row_numbers]
        return same_row

    def may_change_row(self, domains: Domains) -> list[bool]:
        """For each variable, whether it may still make a report with another row of f."""
        pairs = zip(self.tables.clock.pacing(domains), self.same_row, strict=True)
        return [bool(domain & ~same) for domain, same in pairs]


Shape = tuple[int, ...]
NO_COMPONENT = -1


class Symmetry:
    """The components of the prior, each named by its least variable, and the colours.

    Attributes:
        component_of: Each variable's component.
        components: Each component's variables.
        shape: Each component's shape.
        refinements: How many times the states' colours have been refined.
        may_refine: Whether no refinement has failed yet.
    """

    def __init__(self, tables: Tables) -> None:
        self.tables, self.clock = tables, tables.clock
        self.variables = variables = Variables(tables)
        self.independent = all(len(agent.classes) == 1 for agent in tables.agents)
        self.refinements, self.may_refine = 0, True
        self.component_of = self._label_components()
        self.components: dict[int, list[int]] = defaultdict(list)
        counts: dict[int, list[int]] = defaultdict(lambda: [0] * len(tables.agents))
        for variable, component in enumerate(self.clock.pacing(self.component_of)):
            self.components[component].append(variable)
            counts[component][variables.agent_of[variable]] += 1
        self.shape = {component: tuple(count) for component, count in counts.items()}
        self._shapes = sorted(set(self.shape.values()))

    def shape_of(self, variable: int) -> Shape:
        return self.shape[self.component_of[variable]]

    def smaller(self, shape: Shape) -> list[int]:
        """The components that one of this shape might cover."""
        self.clock.tick()
        return [
            component
            for component, other in self.shape.items()
            if other != shape and all(map(int.__le__, other, shape))
        ]

    def _label_components(self) -> list[int]:
        """Union-find on all links at once: hook each root to the least, then flatten the trees."""
        label = np.arange(self.variables.count)
        if self.tables.weights.all():
            return [0] * len(label)
        links = self.variables.by_state[:, self.tables.weights > 0]
        while True:
            self.clock.tick()
            roots = label[links]
            least = roots.min(axis=0)
            if (roots == least).all():
                return list(label.tolist())
            for roots_of_agent in roots:
                self.clock.tick()
                np.minimum.at(label, roots_of_agent, least)
            while (label[label] != label).any():
                label = label[label]

    @cached_property
    def state_component(self) -> Array:
        """For each state, the component of all its types, or `NO_COMPONENT` if they differ."""
        components = np.array(self.component_of)[self.variables.by_state]
        are_one = (components == components[0]).all(axis=0)
        return np.asarray(np.where(are_one, components[0], NO_COMPONENT))

    @cached_property
    def state_colour(self) -> Array:
        """At first: the shape of the state's component, and its probability within it."""
        weights = self.tables.weights
        if len(self.components) == 1:
            return self._ranks(weights)
        component = self.state_component
        # Both tables are by component, with a last entry for `NO_COMPONENT`.
        common_factor = np.zeros(self.variables.count + 1, dtype=weights.dtype)
        np.gcd.at(common_factor, component, weights)
        common_factor[NO_COMPONENT] = 1
        numbers = {shape: number for number, shape in enumerate(self._shapes, 1)}
        shape_number = np.array([*(numbers[self.shape[c]] for c in self.component_of), 0])
        lowest_terms = self._ranks(weights // common_factor[component])
        return self._joint_ranks(shape_number[component], lowest_terms)

    def refine_state_colours(self) -> bool:
        """Tell states apart by how they mix with all others, at a cost of |Θ|². True if it did.

        A state sees another state of its component as that state's colour, together with the
        colours of the states that it reaches by taking over one of the other's types. This finds
        structure that the types' colours cannot, such as distance in a regular graph.
        """
        colour, grid = self.state_colour, self.tables.grid
        # An agent with one type is the same in all states, and would only use up digits.
        agents = [i for i, size in enumerate(grid.sizes) if size > 1]
        by_state, strides = self.variables.by_state[agents], [grid.strides[i] for i in agents]
        # What is seen is one integer, with a digit (colour, whether the type is shared) an agent.
        base = 2 * (int(colour.max()) + 1)
        if base ** (len(agents) + 1) >= INT64_BOUND:
            return False
        numbers: dict[object, int] = {}
        refined = np.zeros_like(colour)
        for component in self.components:
            states = np.flatnonzero(self.state_component == component)
            their_types = by_state[:, states]
            for state in states.tolist():
                self.clock.tick()
                seen = colour[states]
                for own, theirs, stride in zip(
                    by_state[:, state], their_types, strides, strict=True
                ):
                    seen = seen * base + 2 * colour[state + (theirs - own) * stride]
                    seen += theirs == own
                distinct, counts = np.unique(seen, return_counts=True)
                key = colour[state], distinct.tobytes(), counts.tobytes()
                refined[state] = numbers.setdefault(key, len(numbers) + 1)
        if len(np.unique(refined)) == len(np.unique(colour)):
            return False
        self.state_colour = refined
        self.refinements += 1
        return True

    def _type_colours(self) -> list[int]:
        """By variable. A type's colour is refined by the multiset of the states that hold it."""
        tables = self.tables
        if self.independent and not self.refinements:
            marginals = (agent.by_type(tables.weights).sum(axis=1) for agent in tables.agents)
            return [c for each in marginals for c in number_rows(each[:, None], self.clock)]
        support = np.flatnonzero(tables.weights)
        by_state, state_colour = self.variables.by_state[:, support], self.state_colour[support]
        holders = by_state.ravel()
        ends = np.cumsum(np.bincount(holders)).tolist()
        colour = self.variables.agent_of
        while max(colour) < len(colour) - 1:
            keys = self._joint_ranks(state_colour, *np.array(colour)[by_state])
            # One sort groups the keys by the variable that holds them, in order within each group.
            pairs = holders * len(support) + np.tile(keys, len(by_state))
            self.clock.tick()
            seen = np.sort(pairs) % len(support)
            numbers: dict[object, int] = {}
            spans = zip(self.clock.pacing(colour), [0, *ends], ends, strict=False)
            refined = [
                numbers.setdefault((old, seen[start:end].tobytes()), len(numbers))
                for old, start, end in spans
            ]
            if max(refined) == max(colour):
                break
            colour = refined
        return colour

    def initial_domains(self) -> Domains:
        """A type may report one of her own colour, or one that she can cover.

        That is one in a smaller component, whose belief's denominator divides her own.
        """
        colours, domains = self._type_colours(), []
        smaller = {shape: set(self.smaller(shape)) for shape in self._shapes}
        for agent, first in zip(self.tables.agents, self.variables.first, strict=True):
            own_colours = colours[first : first + agent.size]
            reports = dict.fromkeys(own_colours, 0)
            for t, colour in enumerate(self.clock.pacing(own_colours)):
                # Types of one colour can cover the same types, so the first of them looks.
                if not reports[colour] and (coverable := smaller[self.shape_of(first + t)]):
                    self.clock.tick()
                    denominator = agent.class_of[t].denominator
                    reports[colour] = sum(
                        1 << s
                        for s in self.clock.pacing(range(agent.size))
                        if self.component_of[first + s] in coverable
                        and denominator % agent.class_of[s].denominator == 0
                    )
                reports[colour] |= 1 << t
            domains += [reports[colour] for colour in own_colours]
        return domains

    def _ranks(self, column: Array) -> Array:
        """Equal entries get equal numbers, counted from 0. No entry may be negative."""
        # `np.unique` would do, but on the largest tables it cannot be stopped for over a second.
        self.clock.tick()
        if column.dtype == object:
            return np.array(number_rows(column[:, None], self.clock))
        if column.max() < len(column):
            return np.asarray((np.bincount(column) > 0).cumsum()[column] - 1)
        order = column.argsort()
        self.clock.tick()
        ordered, ranks = column[order], np.zeros(len(column), dtype=np.int64)
        ranks[order[1:]] = (ordered[1:] != ordered[:-1]).cumsum()
        return ranks

    def _joint_ranks(self, *columns: Array) -> Array:
        """Number the distinct rows of some columns of small non-negative integers."""
        keys, span = columns[0], int(columns[0].max()) + 1
        for column in columns[1:]:
            width = int(column.max()) + 1
            if span * width >= INT64_BOUND:
                keys, span = self._ranks(keys), len(keys)
            keys, span = keys * width + column, span * width
        return self._ranks(keys)
