"""Choice sets against Z3, brute force and the plain instances of their selections."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.proofs.cells import OnCells
from strongimpl.proofs.rows import Narrow
from tests.support import brute_force, generators, mixed_oracle, z3_oracle
from tests.support.cases import CASES, build, question, read_cases
from tests.support.twins import twins

KNOWN = read_cases("sets")
VOLUNTARY = [si.BudgetBalance(), si.Participation()]
SMALL = [(2, 2), (2, 2), (2, 1), (3,), (2,)]


def checked(instance, **asked):
    decision = si.decide(instance, **asked)
    assert si.verify(instance, decision)
    assert decision.explain().startswith("Yes" if decision else "No")
    return decision


def selections(case):
    plain = {key: value for key, value in case.items() if key != "allowed"}
    options = [own or [given] for own, given in zip(case["allowed"], case["choice"], strict=True)]
    return (build({**plain, "choice": list(choice)}) for choice in product(*options))


def is_narrowed(decision):
    proof = decision.certificate.proof
    proof = proof.proof if isinstance(proof, OnCells) else proof
    return any(isinstance(node, Narrow) for node in getattr(proof, "nodes", ()))


@pytest.mark.parametrize("number", range(len(KNOWN)))
def test_known_verdicts(number):
    case = KNOWN[number]
    instance = build(case)
    decision = checked(instance, **question(case))
    assert (decision.weakly_implementable, decision.implementable) == (case["weak"], case["strong"])
    if decision:
        on_support = case.get("on_support", False)
        counted = [s for s in instance.states() if instance.probability(s) or not on_support]
        for state in counted:
            assert brute_force.is_wanted(instance.choose(state), decision.selection.choose(state))
            assert decision.mechanism.outcome(state) == decision.selection.choose(state)
        assert si.verify(instance, decision.witness, **question(case))
        if decision.mechanism.grid.size <= 25:
            assert brute_force.implements(instance, decision.mechanism, on_support)
    else:
        assert decision.selection is None


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_verdicts_agree_with_theorem_3_where_the_selection_is_an_unknown(first):
    for seed in range(first, first + 20):
        case = generators.set_case(random.Random(seed), SMALL)
        method = "polyhedral" if seed % 5 == 0 else "auto"
        decision = checked(build(case), method=method, **question(case))
        verdicts = decision.weakly_implementable, decision.implementable
        assert verdicts == z3_oracle.verdicts(case), seed


def test_each_no_that_narrows_agrees_with_theorem_3():
    narrowed = 0
    for seed in range(1000, 1600):
        case = generators.set_case(random.Random(seed), [(2, 2), (3,)])
        if is_narrowed(decision := si.decide(build(case), **question(case))):
            narrowed += 1
            assert si.verify(build(case), decision) and "harm" in decision.explain()
            assert z3_oracle.verdicts(case) == (True, False), seed
    assert narrowed >= 5


@pytest.mark.parametrize("concept", ["mixed", "rationalizable"])
@pytest.mark.parametrize("first", [0, 40])
def test_beyond_pure_play_a_no_covers_each_selection_and_a_yes_keeps_to_the_sets(concept, first):
    verdicts = []
    for seed in range(first, first + 40):
        case = {**generators.set_case(random.Random(seed), SMALL), "lotteries": True}
        instance, asked = build(case), {**question(case), concept: True}
        with suppress(si.Undecided):
            verdicts.append(bool(decision := checked(instance, **asked)))
            for selection in () if decision else islice(selections(case), 8):
                with suppress(si.Undecided):
                    assert not si.decide(selection, **asked), seed
            if decision and len(instance.agents) == 2 and decision.mechanism.grid.size <= 9:
                mechanism, on_support = decision.mechanism, case["on_support"]
                assert not mixed_oracle.has_bad_equilibrium(instance, mechanism, on_support), seed
    assert len(verdicts) >= 36 and set(verdicts) == {True, False}


@pytest.mark.parametrize("case", CASES[::25])
def test_sets_of_one_outcome_make_the_plain_instance(case):
    plain = build(case)
    wrapped = plain.with_choice(lambda state: si.OneOf(plain.choose(state)))
    assert wrapped == plain
    assert si.decide(wrapped, **question(case)) == si.decide(plain, **question(case))


@pytest.mark.parametrize("lotteries", [None, False])
@pytest.mark.parametrize("outcomes", [("no trade", "trade"), ("trade", "no trade")])
def test_trade_finds_its_one_good_selection_however_the_outcomes_are_listed(outcomes, lotteries):
    listed = catalog.bilateral_trade(5)
    trade = si.Instance.build(
        types=listed.types,
        outcomes=outcomes,
        prior="uniform",
        valuations={a: lambda x, s, a=a: listed.value(a, x, s) for a in listed.agents},
        choice=si.efficient(ties="any"),
    )
    decision = checked(trade, constraints=VOLUNTARY, lotteries=lotteries)
    assert {decision.selection.choose((v, v)) for v in range(1, 6)} == {"no trade"}
    assert "must avoid trade in states (1, 1)" in decision.explain()
    six = si.decide(catalog.bilateral_trade(6, ties="any"), constraints=VOLUNTARY)
    assert not six.weakly_implementable


@pytest.mark.parametrize("asked", [{}, {"mixed": True}, {"constraints": VOLUNTARY}])
def test_a_swap_that_nothing_stops_settles_the_ties(asked):
    instance = twins(2)
    flipped = instance.with_choice(
        lambda s: 1 if s == ((0, 0), (0, 0)) else instance.choose(s)
    )  # So neither the earliest outcomes nor the latest will do.
    decision = checked(flipped, **asked)
    for value, first, second in product((0, 1), repeat=3):
        assert decision.selection.choose(((value, first), (value, second))) == 1 - value
    assert "nothing stops it" in decision.explain()


def test_a_lottery_is_selected_only_where_no_sure_selection_works():
    auction = catalog.auction(2, 2, ties="any")
    wins = si.Objective(lambda x, state: x == "bidder 1")
    assert not checked(auction).selection.is_random
    for share, is_random in (("1/2", False), ("3/8", True)):
        quota = [si.Requirement(wins, share, share)]
        assert checked(auction, constraints=quota).selection.is_random == is_random
        assert bool(checked(auction, constraints=quota, lotteries=False)) != is_random


def test_a_proof_about_one_selection_refutes_no_other():
    trade = catalog.bilateral_trade(5, ties="any")
    single = trade.with_choice(lambda s: "trade" if s[0] >= s[1] else "no trade")
    refuted = si.decide(single, constraints=VOLUNTARY)
    assert not refuted and not si.verify(trade, refuted.certificate, constraints=VOLUNTARY)
    cycle = catalog.negative_three_cycle()
    widened = cycle.with_choice(lambda s: si.OneOf(cycle.choose(s), "c"))
    assert checked(widened) and not si.verify(widened, si.decide(cycle).certificate)


def test_a_selection_outside_the_sets_is_refused():
    auction = catalog.auction(2, 2, ties="any")
    certificate = si.decide(auction).certificate
    constant = si.decide(auction.with_choice(lambda _: "bidder 1")).certificate.proof
    forged = replace(certificate.proof, choices=tuple((k, 0) for k in range(4)), proof=constant)
    report = si.verify(auction, replace(certificate, proof=forged))
    assert "state (1, 2) is not acceptable" in str(report)


@pytest.mark.parametrize("seed", range(25))
def test_design_keeps_to_the_sets_and_finds_the_best_selection(seed):
    case = generators.set_case(random.Random(seed), [(2, 2)])
    case["allowed"] = [own or [0] for own in case["allowed"]]
    asked = {"maximize": "revenue", "constraints": [si.Participation()], "keep_choice": True}
    sure = si.design(build(case), lotteries=False, **asked)
    drawn = si.design(build(case), **asked)
    values = [found.value for f in selections(case) if (found := si.design(f, **asked))]
    assert sure.value == max(values, default=None)
    assert not sure or drawn.value >= sure.value
    for found in (sure, drawn):
        assert si.verify(build(case), found) and found.explain()
