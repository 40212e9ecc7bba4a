"""Central offsets and harmful cycles, against a list of all simple cycles."""

import random
from itertools import pairwise, permutations

import strongimpl as si
from benchmarks import families as f
from strongimpl.model.beliefs import viewpoints
from strongimpl.model.limits import Clock
from strongimpl.model.question import Question
from strongimpl.search.offsets import OffsetMethod
from tests.support import generators
from tests.support.cases import build

from .test_lotteries import randomised


def length(view, types):
    return sum(view.worth(t, t) - view.worth(t, s) for t, s in pairwise(types + types[:1]))


def zero_cycles(view):
    for members in view.classes.values():
        for size in range(2, len(members) + 1):
            yield from (types for types in permutations(members, size) if not length(view, types))


def rows_differ(view, types, on_support):
    cells = [u for u, weight in enumerate(view.beliefs[types[0]]) if weight or not on_support]
    return len({tuple(view.rows[t][u] for u in cells) for t in types}) > 1


def test_cycles_and_offsets_agree_with_enumeration():
    found = set()
    for seed in range(300):
        rng = random.Random(seed)
        case = generators.random_case(rng, generators.MEDIUM)
        instance = randomised(build(case), rng) if seed % 2 else build(case)
        method = OffsetMethod(instance, Question(case["on_support"]), Clock())
        if method.refute_weakly():
            continue
        harmful = set()
        for view, offsets in zip(viewpoints(instance), method.central_offsets(), strict=True):
            cycles = list(zero_cycles(view))
            harmful |= {(view.agent, c) for c in cycles if rows_differ(view, c, case["on_support"])}
            for members in view.classes.values():
                for t, s in permutations(members, 2):
                    slack = view.worth(t, t) + offsets[t] - view.worth(t, s) - offsets[s]
                    assert slack >= 0
                    assert (slack == 0) == any(cycle[:2] == (t, s) for cycle in cycles)
        cycle = method.harmful_cycle()
        assert (cycle.agent, cycle.types) in harmful if cycle else not harmful
        found.add(len(cycle.types) if cycle else 0)
    assert found >= {0, 2}


def test_a_harmful_cycle_may_be_long():
    size = 80

    def value(x, state):
        return 0 if (x - state[0]) % size < 2 else -1

    instance = si.Instance.build(**f.problem([size], size, None, lambda _: value, sum))
    method = OffsetMethod(instance, Question(), Clock())
    assert method.refute_weakly() is None
    types = method.harmful_cycle().types
    assert sorted(types) == list(range(size))
    assert length(viewpoints(instance)[0], types) == 0
