"""Answers are checked for the caller's problem and question, and only then told."""

import copy
import json
import pickle
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest

import strongimpl as si
from strongimpl.mechanisms.mechanism import Table
from strongimpl.verify.answers import plain_answer
from strongimpl.verify.well_formed import is_same
from tests.support import concepts, families
from tests.support.cases import build, question
from tests.verify.alterations import NARRATORS
from tests.verify.forgeries import asking, designs, mixed
from tests.verify.forgeries.answers import ALWAYS, HOPELESS, NEVER, PERVERSE, with_stake
from tests.verify.forgeries.evidence import as_subclass, with_fields
from tests.verify.forgeries.instances import SWAP, TILTED
from tests.verify.forgeries.keeping import TWINS
from tests.verify.forgeries.mechanisms import in_reverse

WILLING = [si.Participation()]
MARKET = si.catalog.auction(2, 2)
TIED = MARKET.with_choice(si.efficient(ties="any"))


def test_another_choices_design_does_not_pass_as_given(tmp_path):
    certificate = asking(NEVER.certificate, keep_choice=False)
    forged = replace(NEVER, instance=build(ALWAYS), given=NEVER.instance, certificate=certificate)
    assert NEVER.status == "infeasible" and designs.best_of(ALWAYS).value == 1
    for each in [forged, *concepts.saved_and_pickled(forged, tmp_path)]:
        assert not si.verify(build(ALWAYS), each)
        assert not si.verify(build(ALWAYS), each, keep_choice=True)


@pytest.mark.parametrize("lotteries", [True, False])
def test_a_design_passes_for_what_it_selects_but_not_for_wider_sets(lotteries, tmp_path):
    asked = {"maximize": "revenue", "constraints": WILLING, "lotteries": lotteries}
    best = si.design(TIED, keep_choice=True, **asked)
    anything = MARKET.with_choice(lambda _: si.OneOf(*MARKET.outcomes))
    for each in [best, *concepts.saved_and_pickled(best, tmp_path)]:
        assert si.verify(TIED, each) and si.verify(each.instance, each)
        assert not si.verify(TIED, replace(each, given=anything))
    worst = MARKET.with_choice(lambda s: si.OneOf(*MARKET.outcomes) if s == (2, 2) else "bidder 1")
    poor = si.design(worst, keep_choice=True, **asked)
    assert poor.value < si.design(anything, keep_choice=True, **asked).value
    assert si.verify(poor.instance, poor)
    assert not si.verify(poor.instance, replace(poor, given=anything))


def test_a_claim_spells_out_each_constraint():
    disguised = si.Requirement("revenue", high=99, name="participation")
    best = si.design(MARKET, maximize="revenue", constraints=[disguised])
    assert best.value == 99 and "revenue be at most 99" in si.verify(MARKET, best).claim
    decision = si.decide(MARKET, constraints=[disguised, si.Participation(outside=-7)])
    claim = si.verify(MARKET, decision).claim
    assert "revenue be at most 99" in claim and "outside option of -7" in claim
    generous = si.Participation(outside={"bidder 1": -5, "bidder 2": {1: -3, 2: -4}})
    claim = si.verify(MARKET, si.decide(MARKET, constraints=[generous])).claim
    assert all(option in claim for option in ("-5", "-3", "-4"))


def test_the_order_of_the_agents_is_part_of_a_mechanism_and_of_an_instance():
    instance = build(mixed.DICTATOR)
    decision = si.decide(instance, rationalizable=True)
    backwards = in_reverse(decision.mechanism)
    assert backwards.bids == decision.mechanism.bids and backwards != decision.mechanism
    assert si.verify(instance, decision)
    assert not si.verify(instance, with_fields(decision, mechanism=backwards))
    other = replace(instance, types=in_reverse(replace(backwards, bids=instance.types)).bids)
    assert other.types == instance.types and other != instance
    assert not si.verify(instance, replace(decision, instance=other))


def test_what_is_equal_need_not_be_the_same():
    table = Table((0, 1), ((Fraction(1),), (Fraction(0),)))
    assert is_same(copy.deepcopy(table), table) and not is_same(Table((0,), ()), table)
    for one in (1.0, True, np.int64(1)):
        assert not is_same(Table((0, 1), ((one,), (Fraction(0),))), table)
    assert not is_same(as_subclass(table), table)
    coin = si.Lottery({0: "1/2", 1: "1/2"})
    assert is_same(si.Lottery({1: "1/2", 0: "1/2"}), coin)
    assert not is_same(with_fields(coin, chances=type(coin.chances)([(0, 0.5), (1, 0.5)])), coin)


def test_labels_from_numpy_are_those_of_the_file(tmp_path):
    instance = replace(build(PERVERSE), outcomes=tuple(np.arange(2)))
    best = si.design(instance, maximize="revenue", constraints=WILLING, mixed=True, within="1/10")
    assert all(si.verify(instance, each) for each in concepts.saved_and_pickled(best, tmp_path))


def test_a_concept_that_is_given_is_the_one_that_is_checked():
    number = next(
        k
        for k in concepts.known_numbers("mixed", True, "yes")
        if concepts.KNOWN[k]["rationalizable_verdict"] in (False, "no")
    )
    no, yes = (concepts.known_answer(number, c) for c in ("rationalizable", "mixed"))
    instance = no.instance
    assert yes and not no and si.verify(instance, no) and si.verify(instance, yes)
    assert not si.verify(instance, no, mixed=True) and not si.verify(instance, no, mixed=False)
    assert not si.verify(instance, yes, rationalizable=True)
    assert "in pure strategies" in si.verify(instance, yes, mixed=False).claim


@pytest.mark.parametrize("keyword", [{"within": 1}, {"keep_choice": True}, {"maximize": "revenue"}])
def test_a_keyword_of_design_is_not_ignored_for_a_decision(keyword):
    decision = si.decide(MARKET)
    for evidence in (decision, decision.certificate, decision.witness):
        assert si.verify(MARKET, evidence) and not si.verify(MARKET, evidence, **keyword)


def test_an_answer_must_be_right_for_its_own_question_too():
    decision = si.decide(MARKET)
    boast = asking(decision.certificate, constraints=(si.PaymentBounds(0, 0),))
    assert si.verify(MARKET, boast)
    report = si.verify(MARKET, replace(decision, certificate=boast), constraints=[])
    assert report.failures[0].message.startswith("for the answer's own question: ")


def test_so_must_an_answer_over_a_range():
    over = si.decide_over(families.forecast(families.p))
    assert si.verify(over.family, over, on_support=True)
    boast = asking(over.certificate, direct=True)
    report = si.verify(over.family, replace(over, certificate=boast), direct=False)
    assert report.failures[0].message.startswith("for the answer's own question: ")


def test_the_weak_verdict_is_checked_for_each_question():
    swap = build(SWAP)
    no = si.decide(swap)
    assert no.weakly_implementable and si.verify(swap, no, constraints=[si.BudgetBalance()])
    report = si.verify(swap, no, constraints=[si.Participation(outside=1), si.NoDeficit()])
    assert report.failures[0].message.startswith("the decision calls f weakly implementable: ")
    assert si.verify(build(PERVERSE), HOPELESS)


def test_a_bare_yes_on_choice_sets_is_claimed_without_lotteries_if_it_has_none():
    certificate = si.decide(TIED, lotteries=False).certificate
    sure, random = (si.verify(TIED, certificate, lotteries=each) for each in (False, True))
    assert sure and random and si.verify(TIED, certificate) == sure != random


def test_an_undecided_piece_is_named_in_the_claim():
    found = si.decide_over(families.forecast(families.p))
    first, *rest = claims = found.certificate.claims
    blank = type(first)()
    for own, says in [
        (claims, "each piece"),
        ((blank, *rest), "part of the interval is undecided"),
        ((blank,) * len(claims), "no part"),
    ]:
        report = si.verify(found.family, replace(found.certificate, claims=own))
        assert report and report.claim.startswith(says)


def damaged_answers(folder):
    best = si.design(MARKET, maximize="revenue", constraints=WILLING)
    si.save(best, folder / "best.json")
    tree = json.loads((folder / "best.json").read_text())
    tree["value"] = tree["certificate"]["value"] = 99
    (folder / "best.json").write_text(json.dumps(tree))
    yield si.load(folder / "best.json")
    yield replace(best, value=Fraction(99))
    yield with_fields(best, mechanism=None)
    yield replace(best, instance=replace(best.instance, weights=None))
    yield pickle.loads(pickle.dumps(replace(si.decide(MARKET), implementable=False)))
    yield replace(HOPELESS, instance=MARKET)
    over = si.decide_over(families.forecast(families.p))
    yield replace(over, family=families.forecast(families.p / 2))
    curve = si.design_over(families.correlated(), maximize="revenue", constraints=WILLING)
    yield replace(curve, certificate=asking(curve.certificate, maximize="welfare", constraints=()))


def test_what_does_not_verify_is_not_told(tmp_path):
    for answer in damaged_answers(tmp_path):
        for narrate in NARRATORS:
            with pytest.raises(si.InputError, match="does not verify"):
                narrate(answer)


def test_only_a_copy_is_verified_before_it_is_told_and_only_once():
    fresh = [
        si.decide(MARKET),
        si.design(MARKET, maximize="revenue", constraints=WILLING),
        si.decide_over(families.forecast(families.p)),
    ]
    for answer in fresh:
        for each in [
            answer,
            replace(answer),
            copy.copy(answer),
            pickle.loads(pickle.dumps(answer)),
        ]:
            with mock.patch("strongimpl.api.answers.verify", wraps=si.verify) as verify:
                assert each.explain() == answer.explain() == each.explain()
            assert verify.call_count == (each is not answer)


def test_a_class_of_answer_names_itself_to_the_verifier():
    assert plain_answer(si.Decision) is si.Decision and si.verify(build(PERVERSE), HOPELESS)


def test_the_bets_of_a_witness_may_have_any_stake_that_is_not_negative():
    assert si.verify(build(TILTED), with_stake(Fraction(1, 2)))
    (failure,) = si.verify(build(TILTED), with_stake(Fraction(0))).failures
    assert failure.message.startswith("no flag eliminates this bad equilibrium")


def test_a_decision_is_asked_to_keep_its_constraints_only_if_it_says_that_it_does():
    keeping = si.decide(MARKET, constraints=WILLING)
    breaking = si.decide(build(TWINS), **question(TWINS))
    assert keeping.keeps_constraints and not breaking.keeps_constraints
    for decision in (keeping, breaking):
        report = si.verify(decision.instance, decision)
        bare = si.verify(decision.instance, decision.certificate, constraints=decision.constraints)
        assert report and bare and "when all tell the truth" in bare.claim
        assert ("when all tell the truth" in report.claim) != decision.keeps_constraints


def test_an_infeasible_design_shows_the_instance_that_was_asked_about():
    says = "the design's instance is not its certificate's"
    kept = si.verify(NEVER.instance, replace(NEVER, instance=build(ALWAYS)))
    assert kept.failures[0].message == says
    hopeless = si.design(
        MARKET, maximize="revenue", constraints=[si.NoDeficit(), si.Participation(outside=9)]
    )
    assert hopeless.status == "infeasible" and si.verify(MARKET, hopeless)
    assert si.verify(MARKET, replace(hopeless, instance=None)).failures[0].message == says
    del vars(hopeless)["value"]
    assert not si.verify(MARKET, hopeless)


def test_the_weak_verdict_must_hold_for_the_answers_own_question_too():
    no = si.decide(build(SWAP))
    boast = asking(no.certificate, constraints=(si.Participation(outside=1), si.NoDeficit()))
    report = si.verify(no.instance, replace(no, certificate=boast), constraints=[])
    assert report.failures[0].message.startswith("the decision calls f weakly implementable: ")


def test_labels_in_a_subclass_of_tuple_are_not_the_same():
    other = replace(MARKET, outcomes=type("Labels", (tuple,), {})(MARKET.outcomes))
    assert other == MARKET and not is_same(other, MARKET)
