from itertools import chain, combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from strongimpl.model.limits import Clock
from strongimpl.proofs.cases import Case
from strongimpl.search.offsets import paths
from strongimpl.search.offsets.integers import by_blocks, from_integers, number_rows
from strongimpl.search.offsets.knapsack import solve_knapsack
from strongimpl.search.offsets.propagate import match, overfull

RANDOMS = st.randoms(use_true_random=True)


@given(RANDOMS)
def test_the_knapsack_agrees_with_trying_every_map(rng):
    for _ in range(20):
        rows, cells, width = rng.randint(1, 4), rng.randint(1, 4), rng.randint(2, 3)
        gain = np.array([rng.randint(-4, 4) for _ in range(rows * cells * width)]).reshape(
            rows, cells, width
        )
        slack = [rng.randint(-4, 0) for _ in range(rows)]

        def margins(h, gain=gain, slack=slack):
            return [
                s + sum(row[u, x] for u, x in enumerate(h))
                for row, s in zip(gain, slack, strict=True)
            ]

        result = solve_knapsack(gain, slack, Clock())
        if isinstance(result, list):
            assert min(margins([x for (x,) in result])) > 0
            continue
        maps = list(product(range(width), repeat=cells))
        pending = [maps]
        for node in result:
            below = pending.pop()
            if isinstance(node, Case):
                pending += [[h for h in below if h[node.others] == x] for x in node.outcomes[::-1]]
            else:
                assert all(sum(w * margins(h)[t] for t, w in node.items()) <= 0 for h in below)
        assert not pending


@given(RANDOMS)
def test_matchings_and_flows_agree_with_halls_condition(rng):
    for _ in range(20):
        options = [rng.getrandbits(5) for _ in range(rng.randint(1, 5))]
        supply, room = [rng.randint(1, 4) for _ in options], [rng.randint(1, 4) for _ in range(5)]
        subsets = list(chain(*(combinations(range(len(options)), k) for k in range(6))))
        for found, need, space in (
            (match(options, Clock())[1], [1] * 5, [1] * 5),
            (overfull(options, supply, room.__getitem__, Clock()), supply, room),
        ):

            def crowded(some, need=need, space=space, options=options):
                reached = [b for b in range(5) if any(options[k] >> b & 1 for k in some)]
                return sum(need[k] for k in some) > sum(space[b] for b in reached)

            assert crowded(found) if found else not any(map(crowded, subsets))


@pytest.mark.parametrize("all_pairs_up_to", [0, 64])
@given(RANDOMS)
def test_inner_points_are_tight_only_on_zero_cycles(all_pairs_up_to, rng):
    size = rng.randint(2, 6)
    level = [rng.randint(-5, 5) for _ in range(size)]
    graph = np.array(
        [[b - a + rng.choice([0, 0, 1, 1, 3, 3, 3, -1]) for b in level] for a in level]
    )
    np.fill_diagonal(graph, 0)
    distance = graph.tolist()
    for k, a, b in product(range(size), repeat=3):
        distance[a][b] = min(distance[a][b], distance[a][k] + distance[k][b])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paths, "_ALL_PAIRS_VERTICES", all_pairs_up_to)
        try:
            point, denominator = paths.inner_point(graph, False, Clock())
        except paths.NegativeCycle as cycle:
            assert sum(graph[edge] for edge in pairwise(cycle.vertices + cycle.vertices[:1])) < 0
            return
    for a, b in product(range(size), repeat=2):
        slack = graph[a, b] * denominator - point[b] + point[a]
        assert slack >= 0
        assert (slack == 0) == (graph[a, b] + distance[b][a] == 0)


def test_work_done_in_blocks_gives_the_whole_result_and_heeds_the_clock():
    array = np.arange(3 * 2**20).reshape(-1, 3)
    ticks = []
    clock = Clock(None, lambda: ticks.append(None))
    passes = [
        (lambda: by_blocks(lambda block: block.sum(axis=1), array, clock), array.sum(axis=1)),
        (lambda: from_integers(range(array.size), clock), array.ravel()),
        (lambda: number_rows(array[: 2**17] % 2, clock), np.arange(2**17) % 2),
    ]
    for work, expected in passes:
        ticks.clear()
        assert np.array_equal(work(), expected)
        assert len(ticks) > 2
