"""The alarm mechanism, with its real numbers, meets the facts that Theorem K's proof rests on."""

import random
from fractions import Fraction
from functools import cache
from itertools import pairwise

import pytest
import z3

import strongimpl as si
from tests.support import alarm_oracle
from tests.support.cases import CONSTRAINTS, question, tables
from tests.support.concepts import (
    CONCEPTS,
    KNOWN,
    answer,
    interdependent_auction,
    kind,
    own_mechanism,
    small_case,
)
from tests.support.z3_oracle import Formula, real, satisfiable

# The second and third types of the first agent are one pool, and one deletion needs a case.
POOL_AMONG_THREE = small_case(
    (3, 2, 1),
    [0, 1, 1, 0, 1, 0],
    [0, 1, 1, 1, 1, 1],
    [[2, 7]] * 6,
    [[2, 7], [7, 6]] * 3,
    [[3, 8], [3, 7], [1, 8], [4, 0], [0, 2], [8, 3]],
)
AUCTION = tables(interdependent_auction(2, agreement=2))
RANDOM_TIES = tables(
    interdependent_auction(2, agreement=2).with_choice(si.efficient(ties="random"))
)

# The case and concept, and then what its proof must exercise: agents, stages, pools and kind.
EXAMPLES = {
    "three agents": (KNOWN[16], "rationalizable", (3, 1, False, "table")),
    "three agents, two stages, bets": (KNOWN[17], "mixed", (3, 2, False, "blocking")),
    "three agents, a pool, cases": (POOL_AMONG_THREE, "mixed", (3, 2, True, "cases")),
    "a pool": (KNOWN[5], "rationalizable", (2, 1, True, "table")),
    "two stages": (KNOWN[74], "rationalizable", (2, 2, False, "table")),
    "three stages, bets": (KNOWN[103], "mixed", (2, 3, False, "blocking")),
    "on the support": (KNOWN[94], "mixed", (2, 1, False, "blocking")),
    "lotteries in f": (RANDOM_TIES, "rationalizable", (2, 1, False, "table")),
    "lotteries in f, bets": (RANDOM_TIES, "mixed", (2, 1, False, "blocking")),
}


@cache
def decided(name):
    return answer(*EXAMPLES[name][:2])


def game_of(decision, variant=alarm_oracle.AlarmGame):
    return variant(decision.instance, own_mechanism(decision), decision.certificate.proof)


def facts_broken(decision, variant=alarm_oracle.AlarmGame, rounds=1):
    game, rng, broken = game_of(decision, variant), random.Random(0), set()
    for _ in range(rounds):
        broken.update(game.under_random_conjectures(rng))
    if decision.certificate.rationalizable:
        return broken.union(game.under_deletions(rng))
    return broken.union(game.under_deceptions(rng, 8 * rounds))


@pytest.mark.parametrize("name", EXAMPLES)
def test_best_replies_meet_the_four_facts(name):
    proof = decided(name).certificate.proof
    has_cases = any(kind(step) == "Assume" for step in proof.steps)
    assert EXAMPLES[name][2] == (
        len(proof.terms.pools),
        len(proof.terms.parts),
        any(len(set(own)) < len(own) for own in proof.terms.pools),
        "blocking" if proof.blocking else "cases" if has_cases else "table",
    )
    assert facts_broken(decided(name), rounds=2) == set()


@pytest.mark.parametrize("name", ["three agents", "a pool", "on the support"])
@pytest.mark.parametrize(
    ("variant", "fact"),
    [
        (alarm_oracle.WithoutLevels, "a"),
        (alarm_oracle.WithoutTest, "b"),
        (alarm_oracle.WithoutOptions, "d"),
    ],
)
def test_a_fact_fails_once_its_part_of_the_mechanism_is_switched_off(name, variant, fact):
    game, rng = game_of(decided(name), variant), random.Random(0)
    if fact == "d":
        assert facts_broken(decided(name), variant, rounds=2) == {fact}
    else:
        assert any(fact in game.under_random_conjectures(rng) for _ in range(20))


@pytest.mark.parametrize("name", ["three agents, a pool, cases", "lotteries in f, bets"])
def test_payoffs_are_linear_between_the_bends_and_an_option_changes_only_her_slot(name):
    game, rng = game_of(decided(name)), random.Random(0)
    anything = game.within([[0] * len(own) for own in game.pools])
    for i, t in game.types:
        conjecture = game.conjecture(rng, i, t, anything, game.some_level(rng), Fraction(1, 4))
        bid = rng.choice([bid for bid in game.lowest[i] if bid.option])
        gains = set()
        for low, high in pairwise(game.bends(conjecture)):
            inner = rng.randint(low, high)
            first, between, last, plain = (
                game.utility(i, t, each, conjecture)
                for each in (
                    *(bid._replace(level=level) for level in (low, inner, high)),
                    alarm_oracle.Bid(bid.report, high),
                )
            )
            assert between == first + (last - first) * Fraction(inner - low, high - low)
            gains.add(last - plain)
        assert len(gains) == 1


def assert_truthful_play_is_the_proofs(decision):
    instance, mechanism = decision.instance, own_mechanism(decision)
    payments = zip(*decision.certificate.proof.terms.payments, strict=True)
    for state, paid in zip(instance.states(), payments, strict=True):
        assert mechanism.payments(state) == paid
        assert mechanism.outcome(state) == instance.choose(state) or (
            decision.on_support and not instance.probability(state)
        )


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_truth_produces_f(name):
    assert_truthful_play_is_the_proofs(decided(name))


REVENUE = {"value": [[0, 0]] * 4, "revenue": 1, "utilities": [0, 0]}
ON_THE_PATH = [{"constraints": [name]} for name in CONSTRAINTS if "everywhere" not in name] + [
    {"requirements": [REVENUE | scope]}
    for scope in ({"low": 1, "high": 1}, {"low": 1, "interim": 0}, {"low": 1, "ex_post": True})
]


@pytest.mark.parametrize("concept", CONCEPTS)
def test_alarms_keep_to_each_constraint_on_the_truthful_path(concept):
    by_alarms, rng = 0, random.Random(0)
    for asked in ON_THE_PATH:
        case = (AUCTION, RANDOM_TIES)[by_alarms % 2] | asked
        decision = answer(case, concept)
        assert si.verify(
            decision.instance, decision.certificate, **question(case) | {concept: True}
        )
        if kind(proof := decision.certificate.proof) == "Alarms":
            by_alarms += 1
            assert_truthful_play_is_the_proofs(decision)
            assert meets_constraints(case, proof.terms.payments)
            assert not list(game_of(decision).under_deceptions(rng, 2))
    assert by_alarms >= 10


def meets_constraints(case, payments):
    formula, solver = Formula(case), z3.Solver()
    for unknowns, paid in zip(formula.P, payments, strict=True):
        solver.add([x == real(amount) for x, amount in zip(unknowns.values(), paid, strict=True)])
    solver.add(*formula.constraints())
    return satisfiable(solver)
