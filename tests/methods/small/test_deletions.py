"""Small mechanisms, proved by deleting bids, against oracles that know nothing of the proof."""

from itertools import islice, permutations, product

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.support.concepts import (
    CONCEPTS,
    answer,
    interdependent_auction,
    kind,
    random_cases,
    saved_and_pickled,
    small_case,
)
from tests.support.mixed_oracle import has_bad_equilibrium
from tests.support.rationalizable_oracle import has_bad_bids

NO_MONEY = si.PaymentBounds(0, 0, everywhere=True)


def assert_withstands_its_oracle(decision):
    """Without cases the proof is about rationalizable bids, whatever was asked."""
    instance, proof = decision.instance, decision.mechanism_proof
    has_cases = any(kind(step) == "Plays" for step in proof.steps)
    fails = has_bad_equilibrium if has_cases else has_bad_bids
    assert not fails(instance, decision.mechanism, decision.on_support)
    assert si.verify(instance, decision)


def small_answers(concept, seed, shapes, **asked):
    decisions = (answer(case, concept) for case in random_cases(seed, shapes, **asked))
    return (each for each in decisions if each and kind(each.mechanism_proof) == "Deletions")


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize(
    ("shapes", "asked"),
    [
        ([(2, 2), (3, 1)], {}),
        ([(2, 2, 1)], {}),
        ([(2, 2)], {"on_support": True, "priors": ["sparse"]}),
        ([(2, 2)], {"direct": True}),
        ([(2, 2)], {"constraints": ["participation", "no-deficit"]}),
        ([(2, 2)], {"constraints": ["within-1-everywhere"]}),
        ([(2, 2)], {"constraints": ["balance-everywhere"]}),
    ],
    ids=str,
)
def test_small_mechanisms_survive_the_oracles(concept, shapes, asked):
    names = asked.get("constraints", ())
    for decision in islice(small_answers(concept, 0, shapes, **asked), 4):
        assert_withstands_its_oracle(decision)
        mechanism = decision.mechanism
        assert "direct" not in asked or mechanism.bids == decision.instance.types
        for paid in map(mechanism.payments, product(*mechanism.bids.values())):
            assert "balance-everywhere" not in names or sum(paid) == 0
            assert "within-1-everywhere" not in names or max(map(abs, paid)) <= 1


BY_CASES = small_case(
    (2, 2),
    [1] * 4,
    [1, 0, 0, 1],
    [[0, 1], [0, 1], [0, 0], [0, 1]],
    [[0, 0], [1, 0], [1, 0], [0, 0]],
)
WITH_FLAGS = small_case(
    (2, 2),
    [1, 0, 0, 1],
    [1, 0, 0, 0],
    [[1, 2], [2, 0], [2, 2], [2, 1]],
    [[2, 0], [1, 1], [2, 0], [1, 1]],
)


@pytest.mark.parametrize(
    ("case", "words"), [(BY_CASES, "A direct mechanism"), (WITH_FLAGS, "with flags")]
)
def test_cases_prove_a_mechanism_whose_bad_bids_are_rationalizable(case, words, tmp_path):
    decision = answer(case, "mixed")
    assert_withstands_its_oracle(decision)
    assert has_bad_bids(decision.instance, decision.mechanism) and words in decision.explain()
    certificate = si.Certificate(True, decision.mechanism_proof, decision.certificate.question)
    for thing in (certificate, decision.mechanism):
        assert saved_and_pickled(thing, tmp_path) == [thing] * 2
    assert si.verify(decision.instance, certificate, mixed=True)
    assert not si.verify(decision.instance, certificate, rationalizable=True)


def serial_dictatorship(agents, rankings):
    """In turn, each takes the house that she ranks highest of those that are left."""
    houses = rankings[0]

    def choice(state):
        taken = ""
        for ranking in state:
            taken += next(house for house in ranking if house not in taken)
        return taken

    return si.Instance.build(
        types=dict.fromkeys(range(agents), rankings),
        outcomes=list(map("".join, permutations(houses, agents))),
        prior="uniform",
        valuations={
            i: si.private(lambda x, ranking, i=i: -ranking.index(x[i])) for i in range(agents)
        },
        choice=choice,
    )


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize(
    ("agents", "rankings"),
    [(2, ["ab", "ba"]), (2, list(map("".join, permutations("abc")))), (3, ["abc", "bca", "cab"])],
)
def test_serial_dictatorship_needs_no_money(concept, agents, rankings):
    instance = serial_dictatorship(agents, rankings)
    decision = si.decide(instance, constraints=[NO_MONEY], direct=True, **{concept: True})
    assert decision.mechanism.bids == instance.types
    assert not any(any(decision.mechanism.payments(state)) for state in instance.states())
    assert si.verify(instance, decision) and "A direct mechanism will do" in decision.explain()
    assert len(rankings) > 3 or not has_bad_bids(instance, decision.mechanism)


@pytest.mark.parametrize("concept", CONCEPTS)
def test_a_small_mechanism_comes_before_alarms(concept):
    decision = si.decide(interdependent_auction(2, agreement=2), **{concept: True})
    assert kind(decision.certificate.proof) == "Alarms"
    assert decision.mechanism.bids == decision.instance.types
    assert_withstands_its_oracle(decision)


def test_a_vote_without_money_is_a_no_since_nobody_need_be_pivotal():
    vote = catalog.majority_voting(3)
    decision = si.decide(vote, rationalizable=True, constraints=[NO_MONEY], direct=True)
    assert not decision and si.verify(vote, decision)
