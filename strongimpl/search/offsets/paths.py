"""Graphs: difference constraints c(b) − c(a) ≤ graph[a, b] in exact integers, and reachability."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model.limits import Clock
from .integers import Array, bits, holding, largest, mask_of

# All shortest paths cost a cube; past this size, two sources and a nudge find an inner point.
_ALL_PAIRS_VERTICES = 64


class NegativeCycle(Exception):
    def __init__(self, vertices: list[int]) -> None:
        self.vertices = vertices


def _wide_enough(graph: Array) -> Array:
    # `shortest_paths` makes at most n sweeps, and each adds at most one edge a vertex.
    return holding(graph, 8 * (len(graph) + 1) ** 2 * (largest(graph) + 1))


def shortest_paths(graph: Array, source: int, clock: Clock) -> tuple[Array, list[int]]:
    """Distances from `source` and each vertex's predecessor, by Bellman-Ford.

    Sweeps follow a spanning tree of the shortest round trips, back and forth. On a line of types,
    in whatever order they are listed, one sweep then settles everything.
    """
    graph = _wide_enough(graph)
    order = _nearest_first(graph, source, clock)
    distance, parent = graph[source].copy(), np.full(len(graph), source)
    stale = np.ones(len(graph), dtype=bool)
    while stale.any():
        for vertex in order:
            if stale[vertex]:
                clock.tick()
                stale[vertex] = False
                through = graph[vertex] + distance[vertex]
                better = (through < distance).nonzero()[0]
                distance[better], parent[better], stale[better] = through[better], vertex, True
        order.reverse()
        _raise_cycle(parent.tolist(), source)
    return distance, parent.tolist()


def _nearest_first(graph: Array, source: int, clock: Clock) -> list[int]:
    """The vertices in the order in which Prim's algorithm joins them, by round-trip length."""
    order, rest = [source], np.delete(np.arange(len(graph)), source)
    gap = graph[source, rest] + graph[rest, source]
    while len(rest):
        clock.tick()
        k = int(gap.argmin())
        vertex = int(rest[k])
        order.append(vertex)
        rest[k], gap[k] = rest[-1], gap[-1]
        rest = rest[:-1]
        gap = np.minimum(gap[:-1], graph[vertex, rest] + graph[rest, vertex])
    return order


def _raise_cycle(parent: list[int], source: int) -> None:
    """A cycle of predecessors is a negative cycle."""
    visited = [-1] * len(parent)
    for start in range(len(parent)):
        vertex = start
        while visited[vertex] < 0:
            visited[vertex], vertex = start, parent[vertex]
        if visited[vertex] == start and (vertex != source or parent[vertex] != vertex):
            cycle = [vertex]
            while parent[cycle[-1]] != vertex:
                cycle.append(parent[cycle[-1]])
            raise NegativeCycle(cycle[::-1])


def inner_point(graph: Array, central: bool, clock: Clock) -> tuple[Array, int]:
    """Numerators and a denominator of a point in the relative interior of the solutions.

    It is the mean of all shortest-path potentials if `central` or if the graph is small.
    """
    graph, size = _wide_enough(graph), len(graph)
    trips = graph + graph.T
    if trips.min() < 0:
        raise NegativeCycle([int(vertex) for vertex in divmod(int(trips.argmin()), size)])
    if central or size <= _ALL_PAIRS_VERTICES:
        distance = graph.copy()
        for vertex in range(size):
            clock.tick()
            np.minimum(distance, distance[:, vertex, None] + distance[vertex], out=distance)
            if distance.diagonal().min() < 0:
                break  # The sweeps below name the cycle.
        else:
            return distance.sum(axis=0) - distance.sum(axis=1), 2 * size
    # The sum of two solutions, so it is twice a solution.
    point = shortest_paths(graph, 0, clock)[0] - shortest_paths(graph.T, 0, clock)[0]
    tight = point[None, :] - point[:, None] == 2 * graph
    # A tight edge on no tight cycle leads to a vertex that reaches fewer, so this loosens it.
    reach = closure([mask_of(row) for row in tight], clock)
    return point * size + np.array([mask.bit_count() for mask in reach]), 2 * size


def closure(successors: list[int], clock: Clock) -> list[int]:
    """Everything reachable from each vertex of a graph, itself included."""
    reach = [mask | 1 << vertex for vertex, mask in enumerate(successors)]
    for vertex in range(len(reach)):
        bit, onward = 1 << vertex, reach[vertex]
        if onward != bit:
            clock.tick()
            reach = [mask | onward if mask & bit else mask for mask in reach]
    return reach


def fewest_steps(successors: Callable[[int], int], start: int, end: int, clock: Clock) -> list[int]:
    """A path from `start` to another vertex, by breadth-first search. Empty if there is none."""
    queue, seen = [start], 1 << start
    previous: dict[int, int] = {}
    for vertex in queue:
        clock.tick()
        fresh = successors(vertex) & ~seen
        seen |= fresh
        queue += bits(fresh)
        previous.update(dict.fromkeys(bits(fresh), vertex))
        if end in previous:
            path = [end]
            while path[-1] != start:
                path.append(previous[path[-1]])
            return path[::-1]
    return []
