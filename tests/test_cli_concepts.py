"""Rationalizable play and tolerances, from the command line and in surveys."""

import json
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.games.generators import spillovers
from tests.support.cases import build
from tests.support.concepts import KNOWN

# A yes for both concepts, and a yes in mixed strategies alone.
ROBUST, FRAGILE = build(KNOWN[1]), build(KNOWN[78])


def test_decide_and_verify_for_rationalizable_bids(shell):
    si.save(ROBUST, "robust.json")
    saving = "--certificate proof.json --mechanism rule.json"
    status, text = shell(f"decide robust.json --rationalizable {saving} --json")
    assert status == 0 and json.loads(text)["rationalizable"] is True
    for evidence in ("proof.json", "rule.json"):
        for concept in ("--rationalizable", "--mixed"):
            assert shell(f"verify robust.json {evidence} {concept}")[0] == 0


def test_a_no_for_rationalizable_bids_says_which_option_it_needs(shell):
    si.save(FRAGILE, "fragile.json")
    assert shell("decide fragile.json --mixed")[0] == 0
    assert shell("decide fragile.json --rationalizable --certificate proof.json")[0] == 1
    assert shell("verify fragile.json proof.json --rationalizable")[0] == 0
    status, text = shell("verify fragile.json proof.json --mixed")
    assert status == 1 and "made with: --rationalizable" in text


def test_a_mechanism_is_checked_whatever_the_beliefs(shell):
    for thing, file in zip(spillovers(Fraction(1, 2)), ("market.json", "rule.json"), strict=True):
        si.save(thing, file)
    assert shell("verify market.json rule.json --rationalizable")[0] == 0
    status, text = shell("verify market.json rule.json --belief-free")
    assert status == 1 and "if she expects" in text
    shell("decide market.json --certificate proof.json")
    status, text = shell("verify market.json proof.json --belief-free")
    assert status == 2 and "checks a mechanism" in text


def test_design_within_a_tolerance(shell):
    si.save(catalog.cremer_mclean(), "market.json")
    asked = "--maximize revenue --participation --ex-post --rationalizable"
    status, text = shell(f"design market.json {asked}")
    assert status == 3 and "within" in text
    status, text = shell(
        f"design market.json {asked} --within 0.01 --certificate proof.json --json"
    )
    assert (status, json.loads(text)["value"], json.loads(text)["bound"]) == (0, "149/100", "3/2")
    assert shell(f"verify market.json proof.json {asked} --within 1/100")[0] == 0
    for less in ("", "--within 1/1000"):
        status, text = shell(f"verify market.json proof.json {asked} {less}")
        assert status == 1 and "--within=1/100" in text
    assert shell(f"design market.json {asked} --within much")[0] == 2


@pytest.mark.parametrize(("concept", "second"), [("mixed", True), ("rationalizable", False)])
def test_a_survey_asks_the_question_of_each_instance(concept, second):
    results = list(si.survey([ROBUST, FRAGILE], **{concept: True}))
    assert [result.implementable for result in results] == [True, second]
    assert all(getattr(result.decision.certificate, concept) for result in results)
