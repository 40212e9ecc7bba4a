"""Instances past the oracles' reach. The verifier, which shares no code with the search, judges."""

import random
from fractions import Fraction
from itertools import product

import pytest

import strongimpl as si
from benchmarks import families as f
from tests.support import generators
from tests.support.cases import build, question


def step_names(certificate):
    proof = certificate.proof
    return {type(step).__name__ for step in getattr(proof, "steps", None) or proof.nodes}


@pytest.mark.parametrize(
    ("make", "verdict"),
    [
        (lambda: f.auction(2, 70, shuffled=True), True),
        (lambda: f.auction(2, 6, copies=5), True),
        (lambda: f.past_int64(f.auction(2, 70)), True),
        (lambda: f.tied_auction(70), False),
        (lambda: f.posted_prices(300, 80), True),
        (lambda: f.correlated(12), True),
        (lambda: f.interdependent_auction(10), True),
        (lambda: f.interdependent_auction(4, 4), True),
        (lambda: f.past_int64(f.team(8)), True),
        (lambda: f.team(12, top=1, outcomes=2), True),
        (lambda: f.hidden_symmetry(12), False),
        (lambda: f.on_graph(f.cycle(9), "invariant"), True),
        (lambda: f.on_graph(f.cycle(9), "broken", 0), False),
        (lambda: f.on_graph(f.paley(13), "invariant"), True),
        (lambda: f.on_graph(f.triangular(7), "invariant", 0), True),
        (lambda: f.components([1, 2, 3, 4] * 2), True),
        (lambda: f.several_splits(4), True),
        (lambda: f.partition(5), True),
        (lambda: f.indifferent_crowd(24, 18), False),
    ],
)
def test_structured_families(make, verdict):
    instance = si.Instance.build(**make())
    decision = si.decide(instance)
    assert (decision.weakly_implementable, decision.implementable) == (True, verdict)
    assert si.verify(instance, decision.certificate)


def test_random_instances_verify_and_use_every_kind_of_step():
    seen = set()
    made = [generators.random_case(random.Random(seed), generators.LARGE) for seed in range(500)]
    asked = [(build(case), question(case)) for case in made]
    asked += [(si.Instance.build(**f.indifferent_crowd(5, seed)), {}) for seed in range(60)]
    asked += [
        (si.Instance.build(**f.indifferent_crowd(3, seed, blocks=2)), {"on_support": True})
        for seed in range(130)
    ]
    for instance, options in [*asked, (si.catalog.several_deceptions(), {})]:
        certificate = si.decide(instance, **options).certificate
        assert si.verify(instance, certificate, **options)
        seen |= step_names(certificate)
    expected = "Assume Watch Close Truthful Crowd Pigeonhole Block Split Cycle Deception"
    assert seen == set(expected.split())


def indifferent(sizes, prior, choice):
    return si.Instance.build(
        **f.problem(sizes, 2, si.normalized(prior), lambda _: lambda *_: 0, choice)
    )


def test_each_off_centre_block_needs_its_own_split():
    instance = si.Instance.build(**f.several_splits(5))
    offsets = si.decide(instance).certificate.proof.offsets[0]
    gaps = [offsets[t + 1] - offsets[t] for t in range(0, 10, 2)]
    assert all(Fraction(1, 2) < gap <= 1 for gap in gaps)  # The centre of each is 1/2.


def test_a_component_can_cover_a_smaller_one():
    def weight(state):
        return (1 + state[0]) * (1 + state[1]) if max(state) < 2 else state == (2, 2)

    decision = si.decide(indifferent([3, 3], weight, lambda s: int(s == (2, 2))), on_support=True)
    assert not decision
    assert decision.deceptions == (
        si.StrategyProfile.build(dict.fromkeys((0, 1), dict.fromkeys(range(3), 2))),
    )


def test_a_cover_is_ruled_out_by_arithmetic_and_not_by_search():
    def weight(state):
        return (state[0] < 17) == (state[1] == 0)

    instance = indifferent([28, 2], weight, lambda state: state[1])
    with si.limits(proof_steps=100):
        assert si.verify(
            instance, si.decide(instance, on_support=True).certificate, on_support=True
        )


def test_a_state_of_probability_zero_counts_unless_on_support():
    instance = indifferent([2, 2], lambda state: state[0] == state[1], lambda s: int(s == (0, 1)))
    assert not si.decide(instance)
    assert "probability 0" in si.decide(instance).explain()
    assert si.decide(instance, on_support=True)


def test_a_long_negative_cycle_is_found_among_many_outcomes():
    size = 90
    gain = {0: 0, 1: 1}
    arguments = f.problem(
        [size], size, None, lambda _: lambda x, s: gain.get((x - s[0]) % size, -size), sum
    )
    instance = si.Instance.build(**arguments)
    decision = si.decide(instance)
    assert f"length -{size}" in decision.explain()
    assert si.verify(instance, decision.certificate)


@pytest.mark.parametrize("seed", [41, 181, 215, 308, 323])
def test_a_many_to_one_deception_can_split_the_offsets_between_whole_amounts(seed):
    rng = random.Random(seed)
    table = f.random_table(rng, [4, 3], 2, 6)
    choice = {state: rng.randrange(2) for state in product(range(4), range(3))}
    prior = si.normalized(lambda state: (state[0] < 2) == (state[1] < 2))
    arguments = f.problem([4, 3], 2, prior, lambda i: (lambda *_: 0) if i else table, choice)
    instance = si.Instance.build(**arguments)
    with si.limits(proof_steps=1000):
        decision = si.decide(instance, on_support=True, time_limit=60)
    assert decision and si.decide(instance, on_support=True, method="polyhedral")
    assert si.verify(instance, decision.certificate, on_support=True)


@pytest.mark.parametrize(
    ("make", "verdict"),
    [
        (lambda: f.team(4), True),
        (lambda: f.hidden_symmetry(6), False),
        (lambda: f.on_graph(f.cycle(5), "invariant"), True),
        (lambda: f.on_graph(f.cycle(5), "broken"), False),
    ],
)
def test_seventy_agents_of_whom_two_have_several_types(make, verdict):
    pair = si.Instance.build(**make())
    sizes = [pair.grid.sizes[0], *[1] * 68, pair.grid.sizes[1]]

    def value(i):
        return lambda x, s: pair.value(i // 69, x, (s[0], s[69])) if i in (0, 69) else 0

    def of_pair(function):
        return lambda state: function((state[0], state[69]))

    prior, choice = of_pair(pair.probability), of_pair(pair.choose)
    instance = si.Instance.build(**f.problem(sizes, len(pair.outcomes), prior, value, choice))
    decision = si.decide(instance)
    assert decision.implementable == si.decide(pair).implementable == verdict
    assert si.verify(instance, decision.certificate)
