"""No step that the verifier accepts may remove a deception that truly survives."""

import random
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

import strongimpl as si
from strongimpl.model import certificates as c
from strongimpl.model.beliefs import viewpoints
from strongimpl.model.limits import Clock
from strongimpl.verify.checks import Refused
from strongimpl.verify.offsets import Offsets
from strongimpl.verify.pruning import Pruning
from tests.support import generators
from tests.support.cases import build


def unblockable_instance(rng):
    """An instance and a deception that, by the polyhedral method, no payments can stop."""
    while True:
        case = generators.random_case(rng, [(2, 2), (3, 2), (3, 3), (4, 2), (2, 2, 2), (3, 1)])
        instance = build(case)
        if si.decide(instance).deceptions:
            root = si.decide(instance, method="polyhedral").certificate.proof.nodes[0]
            if isinstance(root, c.Survivor):
                return instance, root.reports


def potentials(view):
    """Incentive compatible offsets, by Bellman-Ford."""
    offsets = [0] * len(view.types)
    for _ in offsets:
        for t, peers in enumerate(view.peers):
            for s in peers:
                offsets[s] = min(offsets[s], offsets[t] + view.worth(t, t) - view.worth(t, s))
    return offsets


def random_flag(rng, view):
    cells = rng.sample(range(view.others.size), min(rng.choice([0, 1, 1, 2, 3]), view.others.size))
    changes = tuple((u, rng.randrange(view.width)) for u in cells)
    return c.BlockingFlag(view.agent, rng.randrange(len(view.types)), changes)


def random_step(rng, view, flags):
    def some(items):
        return tuple(rng.choices(items, k=rng.randint(1, len(items))))

    types = range(len(view.types))
    t, s = rng.choice(types), rng.choice(types)
    return rng.choice(
        [
            c.Truthful(view.agent),
            c.Crowd(view.agent, t, (s,), some(view.states[t])),
            c.Pigeonhole(view.agent, some(types)),
            c.Block(t, s, rng.randrange(len(flags))),
        ]
    )


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 10**9))
def test_accepted_steps_keep_a_surviving_deception(seed):
    rng = random.Random(seed)
    instance, reports = unblockable_instance(rng)
    views = viewpoints(instance)
    flags = tuple(random_flag(rng, rng.choice(views)) for _ in range(60))
    agents = [Offsets(view, potentials(view), Clock()) for view in views]
    replay = Pruning(agents, c.Blocking((), flags, (), rng.randrange(3)), False, Clock())
    domains = replay.cases.domains
    for _ in range(12):
        for _ in range(60):
            with suppress(Refused):
                step = random_step(rng, rng.choice(views), flags)
                replay.rules[type(step)](step)
        assert all(s in domains[i][t] for i, row in enumerate(reports) for t, s in enumerate(row))
        i = rng.randrange(len(views))
        t = rng.randrange(len(reports[i]))
        domains[i][t] = frozenset([reports[i][t]])
    images = instance.grid.images(reports)
    assert all(replay.possible(state, image) for state, image in enumerate(images))
