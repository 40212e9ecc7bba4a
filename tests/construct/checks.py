"""What the tests of small witnesses share, on the public getters alone."""

import math
import random
from contextlib import suppress
from itertools import product

import strongimpl as si
from strongimpl.search.small import search
from tests.support import brute_force, generators
from tests.support.cases import build, question


def small_witness(instance, **asked):
    """The witness behind `decision.mechanism`."""
    decision = si.decide(instance, **asked)
    assert si.verify(instance, decision)
    plain = si.Witness(decision.mechanism, (), decision.on_support, decision.constraints)
    return getattr(decision.mechanism.rule, "witness", plain)


def proofs_own_witness(instance, monkeypatch, **asked):
    """The witness that a large instance falls back to."""
    with monkeypatch.context() as patch:
        patch.setattr(search, "_MOST_STATES_TIMES_TYPES", 0)
        patch.setattr(search, "_GLANCE_STATES", 0)
        return small_witness(instance, **asked)


def random_yes(seed):
    """An instance and a question, of any kind, whose answer is a yes with a witness."""
    rng = random.Random(seed)
    while True:
        make = rng.choice([generators.textbook_case, generators.random_case])
        case = make(rng, generators.SMALL)
        instance, asked = build(case), question(case)
        with suppress(si.Undecided):
            if len(set(instance.choices)) > 1 and si.decide(instance, **asked).witness:
                return instance, asked


def assert_valid(instance, witness, asked):
    report = si.verify(instance, witness, **asked)
    assert report, report.failures
    mechanism = si.augment(instance, witness)
    if math.prod(len(mechanism.bids[a]) ** len(t) for a, t in instance.types.items()) < 3000:
        assert brute_force.implements(instance, mechanism, asked.get("on_support", False))


def largest_payment(mechanism):
    every = product(*mechanism.bids.values())
    return max(abs(paid) for bids in every for paid in mechanism.payments(bids))


def losses(instance, direct):
    """By (agent, type, lie): what the lie costs when the others are truthful, times P(type)."""
    found = {}
    for (i, agent), state in product(enumerate(instance.agents), instance.states()):
        for lie in set(instance.types[agent]) - {state[i]}:
            truthful, lying = (
                instance.value(agent, direct.outcome(bids), state) + direct.payments(bids)[i]
                for bids in (state, (*state[:i], lie, *state[i + 1 :]))
            )
            key = agent, state[i], lie
            found[key] = found.get(key, 0) + instance.probability(state) * (truthful - lying)
    return found
