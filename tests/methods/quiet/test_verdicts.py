"""The verdicts for mixed and rationalizable play, against known ones and against oracles."""

import pickle
import random

import pytest
from hypothesis import settings

import strongimpl as si
from tests.games.generators import random_game
from tests.support import brute_force, mixed_oracle, rationalizable_oracle
from tests.support.cases import build, question
from tests.support.concepts import (
    CONCEPTS,
    KNOWN,
    answer,
    interdependent_auction,
    kind,
    known_answer,
    known_numbers,
    saved_and_pickled,
    small_case,
    with_twins,
)

# The search for a small mechanism is slow where it fails, so by default only these get one.
MOST_STATES_TO_SEARCH = 4 if settings().max_examples < 1000 else 12
FAILS = {
    "mixed": mixed_oracle.has_bad_equilibrium,
    "rationalizable": rationalizable_oracle.has_bad_bids,
}


@pytest.mark.parametrize("concept", CONCEPTS)
def test_known_verdicts(concept, tmp_path):
    for number in known_numbers(concept, True, False):
        case, decision = KNOWN[number], known_answer(number, concept)
        instance, certificate = decision.instance, decision.certificate
        assert decision.implementable == case[f"{concept}_verdict"], number
        assert si.verify(instance, certificate, **question(case) | {concept: True})
        assert saved_and_pickled(certificate, tmp_path) == [certificate] * 2
        assert pickle.loads(pickle.dumps(decision)) == decision
        if not decision or len(case["prior"]) <= MOST_STATES_TO_SEARCH:
            assert si.verify(instance, decision)
            assert decision.explain().startswith("Yes" if decision else "No")


@pytest.mark.parametrize("made_for", ["pure", *CONCEPTS])
def test_a_proof_passes_for_another_concept_only_where_it_holds_there(made_for):
    concepts = ["pure", *CONCEPTS]
    for number in known_numbers("mixed", True, False):
        asked = question(KNOWN[number]) | {"lotteries": True}
        decisions = {concept: known_answer(number, concept) for concept in CONCEPTS}
        decisions["pure"] = si.decide(decisions["mixed"].instance, **asked)
        made = decisions.pop(made_for)
        for concept, decision in decisions.items():
            switch = {concept: True} if concept in CONCEPTS else {}
            passes = bool(si.verify(made.instance, made.certificate, **asked | switch))
            is_weaker = concepts.index(concept) < concepts.index(made_for)
            # A yes carries over to a weaker concept, and a no to a stronger one.
            assert passes or is_weaker != bool(made), (number, concept)
            assert not passes or bool(decision) == bool(made), (number, concept)


@pytest.mark.parametrize("concept", CONCEPTS)
def test_after_a_no_the_mechanism_for_pure_strategies_fails(concept):
    examined = 0
    for case in (KNOWN[number] for number in known_numbers(concept, False)):
        instance, asked = build(case), question(case)
        if len(case["prior"]) <= 6 and (pure := si.decide(instance, **asked, lotteries=True)):
            assert FAILS[concept](instance, pure.mechanism, asked["on_support"])
            examined += 1
    assert examined >= 5


@pytest.mark.parametrize("concept", CONCEPTS)
def test_what_some_mechanism_implements_is_never_a_no(concept):
    """f is what an equilibrium of a random game yields, so the mechanism comes before the rule."""
    implemented = 0
    for seed in range(60):
        instance, mechanism = random_game(seed, bids=(2, 2), spread=3)
        varies = len(set(map(instance.choose, instance.states()))) > 1
        if varies and not FAILS[concept](instance, mechanism):
            assert si.decide(instance, **{concept: True})
            implemented += 1
    assert implemented >= 5


ONLY_BY_MIXING = [
    small_case(
        (3, 2),
        [1, 0, 0, 1, 1, 0],
        [1, 1, 0, 1, 1, 1],
        [[0, 2], [1, 2], [1, 2], [0, 2], [0, 2], [1, 2]],
        [[1, 0], [2, 1], [1, 0], [2, 2], [2, 2], [1, 0]],
    ),
    small_case(
        (3, 2, 1),
        [1, 2, 1, 0, 2, 0],
        [1, 0, 1, 1, 1, 0],
        [[5, 7], [5, 7], [6, 9], [6, 9], [6, 1], [6, 1]],
    ),
]


@pytest.mark.parametrize("case", ONLY_BY_MIXING, ids=["two agents", "three agents"])
def test_a_quiet_mixed_deception_is_an_equilibrium_of_the_pure_mechanism(case):
    decision, instance = answer(case, "mixed"), build(case)
    assert kind(decision.certificate.proof) == "QuietMixing" and si.verify(instance, decision)
    strategies = enumerate(decision.certificate.proof.strategies)
    profile = si.MixedProfile.build({i: dict(enumerate(map(dict, own))) for i, own in strategies})
    mechanism = si.decide(instance, lotteries=True).mechanism
    assert brute_force.is_mixed_equilibrium(instance, mechanism, profile)
    assert brute_force.is_bad(instance, mechanism, profile)
    assert "imitating it like this" in decision.explain()


@pytest.mark.parametrize("concept", CONCEPTS)
def test_a_no_survives_the_splitting_of_each_type_into_twins(concept, tmp_path):
    inner = set()
    for number in known_numbers(concept, False):
        if len(KNOWN[number]["sizes"]) == 2 and len(KNOWN[number]["prior"]) <= 6:
            decision = answer(with_twins(KNOWN[number], random.Random(number)), concept)
            certificate = decision.certificate
            assert not decision and si.verify(decision.instance, decision)
            if kind(certificate.proof) == "OnCells":
                assert "Nothing tells apart the types" in decision.explain()
                assert saved_and_pickled(certificate, tmp_path) == [certificate] * 2
                inner.add(kind(certificate.proof.proof))
    quiet = "QuietMixing" if concept == "mixed" else "QuietSets"
    assert inner >= {"HarmfulCycle", "OffsetRefutation", quiet}


def test_a_tie_that_a_constraint_forces_is_a_no():
    """Unpaid, the first type is indifferent. A payment would part the two."""
    case = small_case((2, 1), [1, 1], [0, 1], [[0, 0], [0, 1]])
    assert answer(case, "rationalizable")
    unpaid = answer(case | {"constraints": ["unpaid"]}, "rationalizable")
    assert kind(unpaid.certificate.proof) == "QuietSets" and si.verify(unpaid.instance, unpaid)
    assert not si.verify(unpaid.instance, unpaid.certificate, rationalizable=True)


@pytest.mark.parametrize("concept", CONCEPTS)
def test_interdependent_values_under_a_correlated_prior(concept):
    decision = si.decide(interdependent_auction(8), **{concept: True})
    assert decision and si.verify(decision.instance, decision.certificate, **{concept: True})


def test_under_constraints_a_mixed_yes_needs_no_search_of_the_pure_profiles():
    voluntary = [si.Participation(), si.NoDeficit()]
    with si.limits(proof_steps=2000):
        assert si.decide(interdependent_auction(8), mixed=True, constraints=voluntary)


@pytest.mark.parametrize(
    "asked",
    [
        {"mixed": True},
        {"rationalizable": True},
        {"rationalizable": True, "direct": True},
        {"rationalizable": True, "constraints": [si.Participation()]},
    ],
    ids=str,
)
def test_the_time_limit_is_honoured(asked):
    instance = interdependent_auction(2, agreement=2)
    with pytest.raises(si.LimitExceeded, match="time limit"):
        si.decide(instance, time_limit=0, **asked)
    with pytest.raises(si.LimitExceeded, match="time limit"):
        si.verify(instance, si.decide(instance, **asked).certificate, time_limit=0, **asked)
