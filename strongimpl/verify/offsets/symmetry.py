"""What the prior alone says about consistent deceptions (Lemma C).

Types that share a state of positive probability are linked. A *component* is a connected set of
types, and its *shape* is its number of types of each agent. A consistent deception maps each
component onto a component. Onto one of the same shape, it is an isomorphism of the prior.

States and types each have *colours*, as in colour refinement for graphs, which every such
isomorphism keeps. The rules of proof define both under "Colours", and prove that.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable
from itertools import accumulate, compress, pairwise, product
from operator import le

from ...model.beliefs import Viewpoint
from ...model.field import gcd
from ...model.instance import Instance
from ...model.limits import Clock
from ..cases import numbered


class Symmetry:
    """`component`, `shape` and `type_colour` go by agent and type.

    `shape_at` and `state_colour` go by state. Unless all its types lie in one component, a state
    has the shape None.
    """

    def __init__(self, instance: Instance, refinements: int, clock: Clock) -> None:
        self.instance, self.clock = instance, clock
        # The graph's *vertices* are all the agents' types, numbered one agent after another.
        self._vertices = [range(*ends) for ends in pairwise([0, *accumulate(instance.grid.sizes)])]
        self._vertices_at = list(product(*self._vertices))
        self.component = self._by_agent(self._roots())
        types_in: dict[int, list[list[int]]] = defaultdict(lambda: [[] for _ in self._vertices])
        for agent, roots in enumerate(self.component):
            for t, root in enumerate(roots):
                types_in[root][agent].append(t)
        shapes = {root: tuple(map(len, types)) for root, types in types_in.items()}
        self.shape = [[shapes[root] for root in row] for row in self.component]
        self._states_in = {root: instance.grid.images(types) for root, types in types_in.items()}
        self.shape_at: list[tuple[int, ...] | None] = [None] * instance.grid.size
        for root, states in self._states_in.items():
            for state in clock.pacing(states):
                self.shape_at[state] = shapes[root]
        self.state_colour = self._first_state_colours()
        for _ in range(refinements):
            before, self.state_colour = self.state_colour, self._refined_state_colours()
            if before == self.state_colour:
                break
        self.type_colour = self._by_agent(self._type_colours())

    def _by_agent(self, by_vertex: list[int]) -> list[list[int]]:
        return [[by_vertex[vertex] for vertex in own] for own in self._vertices]

    def _roots(self) -> list[int]:
        """For each vertex, one that stands for its component; by union-find."""
        parent = [vertex for own in self._vertices for vertex in own]

        def root(vertex: int) -> int:
            while parent[vertex] != vertex:
                parent[vertex] = parent[parent[vertex]]
                vertex = parent[vertex]
            return vertex

        for vertices in compress(self.clock.pacing(self._vertices_at), self.instance.weights):
            first = root(vertices[0])
            for vertex in vertices:
                if parent[vertex] != first:
                    parent[root(vertex)] = first
        return list(map(root, range(len(parent))))

    def _first_state_colours(self) -> list[int]:
        """A state's first colour: its component's shape, and its weight there in lowest terms."""
        weights = self.instance.weights
        keys: list[Hashable] = [None] * len(weights)
        for states in self._states_in.values():
            own = [weights[state] for state in states]
            common = gcd(sum(own), *own)  # In any field, it must not depend on their order.
            for state in states:
                keys[state] = self.shape_at[state], weights[state] // common
        return numbered(keys)

    def _refined_state_colours(self) -> list[int]:
        """States keep a common colour only if they relate alike to those of their component."""
        keys: list[Hashable] = [None] * len(self.state_colour)
        for states in self._states_in.values():
            for state in states:
                self.clock.tick()
                relations = Counter(self._relation(state, other) for other in states)
                keys[state] = self.state_colour[state], frozenset(relations.items())
        return numbered(keys)

    def _relation(self, state: int, other: int) -> Hashable:
        """The other's colour and, for each agent, what taking her type from it does to `state`."""
        own, theirs = self._vertices_at[state], self._vertices_at[other]
        swaps = [
            (self.state_colour[state + (theirs[i] - own[i]) * stride], theirs[i] == own[i])
            for i, stride in enumerate(self.instance.grid.strides)
        ]
        return self.state_colour[other], tuple(swaps)

    def _type_colours(self) -> list[int]:
        """Colour refinement, from one colour an agent, until no colour splits.

        Types keep a common colour only if their states of positive probability match, in their
        own colours and in those of their types.
        """
        weights, of_state = self.instance.weights, self.state_colour
        support = [(of_state[k], own) for k, own in enumerate(self._vertices_at) if weights[k]]
        colour = [agent for agent, own in enumerate(self._vertices) for _ in own]
        while True:
            kinds = numbered((c, *map(colour.__getitem__, own)) for c, own in support)
            kinds_met: list[list[int]] = [[] for _ in colour]
            for k, (_, vertices) in enumerate(self.clock.pacing(support)):
                for vertex in vertices:
                    kinds_met[vertex].append(kinds[k])
            refined = numbered((colour[v], *sorted(met)) for v, met in enumerate(kinds_met))
            if refined == colour:
                return colour
            colour = refined

    def domains(self, view: Viewpoint) -> list[frozenset[int]]:
        """A type reports one of her colour, or one that she can *cover* in a smaller component.

        Each q_s(u) is then a sum of values q_t(v), so the denominator of q_s divides that of q_t.
        """
        colour, shape = self.type_colour[view.agent], self.shape[view.agent]
        types = range(len(colour))

        def covers(t: int, s: int) -> bool:
            smaller = shape[s] != shape[t] and all(map(le, shape[s], shape[t]))
            return smaller and view.mass[t] % view.mass[s] == 0

        # A colour fixes the shape and the denominator, so its types share a domain.
        by_colour = {}
        for own, t in dict(zip(colour, types, strict=True)).items():
            self.clock.tick()
            by_colour[own] = frozenset(s for s in types if colour[s] == own or covers(t, s))
        return [by_colour[own] for own in colour]
