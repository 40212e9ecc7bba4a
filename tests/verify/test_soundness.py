"""No accepted step removes a deception that survives, and no accepted no is false."""

import dataclasses
import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strongimpl as si
from strongimpl.model.beliefs import viewpoints
from strongimpl.model.limits import Clock
from strongimpl.verify.checks import Refused
from strongimpl.verify.offsets.blocking import Offsets, Pruning
from tests.support import generators
from tests.support import records as c
from tests.support.cases import build, question, with_values
from tests.support.z3_oracle import verdicts
from tests.verify.test_certificates import mutated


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


def easier_cases(case, rng):
    """The same shape with less asked, or with one number changed, so the answer may be yes."""
    yield {**case, "direct": False}
    yield {**case, "lotteries": True}
    yield {**case, "on_support": True}
    yield {**case, "constraints": case["constraints"][1:]}
    yield {**case, "constraints": case["constraints"][:-1]}
    yield {**case, "constraints": [n.removesuffix("-everywhere") for n in case["constraints"]]}
    yield {**case, "choice": case["choice"][:1] * len(case["choice"])}
    for _ in range(4):
        where = rng.randrange(len(case["sizes"])), rng.randrange(len(case["prior"])), 0
        step = rng.choice([-2, 2])
        yield with_values(case, lambda *at, to=where, by=step: at[3] + by * (at[:3] == to))


def refuted_case(rng):
    while True:
        case = generators.textbook_case(rng, [(2, 1), (2, 2), (3, 1)])
        with suppress(si.Undecided):
            if not si.decide(build(case), **question(case)):
                return case


@pytest.mark.parametrize("seed", range(25))
def test_a_no_is_accepted_only_where_z3_finds_no_witness(seed):
    rng = random.Random(seed)
    case = refuted_case(rng)
    made = [si.decide(build(case), method=m, **question(case)) for m in ("auto", "polyhedral")]
    assert all(si.verify(build(case), decision) for decision in made)
    certificates = [decision.certificate for decision in made]
    certificates += [
        dataclasses.replace(certificate, proof=mutated(certificate.proof, rng, False))
        for certificate in certificates * 10
    ]
    for easier in easier_cases(case, rng):
        instance, asked = build(easier), question(easier)
        if any(si.verify(instance, certificate, **asked) for certificate in certificates):
            assert not verdicts(easier)[1]
