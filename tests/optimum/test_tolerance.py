"""Designs that are guaranteed in every equilibrium, or for all rationalizable bids, nearly."""

import random
from fractions import Fraction
from functools import cache

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.optimum.oracle import z3_optimum
from tests.support import rationalizable_oracle
from tests.support.alarm_oracle import AlarmGame
from tests.support.cases import CONSTRAINTS, build, tables
from tests.support.concepts import CONCEPTS, interdependent_auction, kind, saved_and_pickled
from tests.support.mixed_oracle import has_bad_equilibrium, has_equilibrium_off

CENT = Fraction(1, 100)
# Each with its constraint, and whether the optimum itself is out of reach.
MARKETS = {
    "Crémer and McLean": (catalog.cremer_mclean(), "participation", False),
    "ex post": (catalog.cremer_mclean(seller_may_keep=True), "participation-ex-post", True),
    "interdependent": (interdependent_auction(2, agreement=2), "participation-ex-post", True),
    "one agent": (catalog.auction(1, 3, seller_may_keep=True), "participation", True),
}


def market(name):
    """Numbered, as the oracles need."""
    return build(tables(MARKETS[name][0]))


def asked(name, concept):
    return {"maximize": "revenue", "constraints": [CONSTRAINTS[MARKETS[name][1]]], concept: True}


@cache
def best(name, concept):
    return si.design(market(name), within=CENT, **asked(name, concept))


every_design = pytest.mark.parametrize(
    ("name", "concept"), [(name, concept) for name in MARKETS for concept in CONCEPTS]
)


@every_design
def test_the_value_is_within_the_tolerance_of_z3s_optimum(name, concept):
    instance, constraint, falls_short = MARKETS[name]
    question = {"maximize": "revenue", "lotteries": True, "keep_choice": False}
    design = best(name, concept)
    assert design.bound == z3_optimum(tables(instance) | question | {"constraints": [constraint]})
    assert design.bound - CENT * falls_short <= design.value <= design.bound
    assert si.evaluate(design.instance, design.mechanism).revenue == design.value
    assert design.explain().startswith("Nearly optimal") == falls_short


@every_design
def test_all_play_that_counts_reaches_the_value(name, concept):
    design, rng = best(name, concept), random.Random(0)
    instance, mechanism = design.instance, design.mechanism
    if kind(guarantee := design.certificate.proof.guarantee) == "Alarms":
        game = AlarmGame(instance, mechanism, guarantee)
        lies = game.under_deceptions(rng, 6) if concept == "mixed" else game.under_deletions(rng)
        assert not [*game.under_random_conjectures(rng), *lies]
    elif concept == "mixed" and len(instance.agents) == 2:
        assert not has_bad_equilibrium(instance, mechanism)
        assert not has_equilibrium_off(design.value, "revenue", instance, mechanism)
    else:
        left = rationalizable_oracle.rationalizable_bids(instance, mechanism)
        for state, bids in rationalizable_oracle.plays(instance, left):
            assert mechanism.outcome(bids) == mechanism.outcome(state)
            assert mechanism.payments(bids) == mechanism.payments(state)


@every_design
def test_it_verifies_only_with_a_tolerance_that_covers_its_shortfall(name, concept, tmp_path):
    design, instance = best(name, concept), market(name)
    shortfall = design.bound - design.value
    for within in (None, 0, shortfall / 2, shortfall, 1):
        report = si.verify(instance, design.certificate, within=within, **asked(name, concept))
        assert bool(report) == (shortfall <= (within or 0))
    for copy in saved_and_pickled(design, tmp_path):
        assert copy == design and copy.bound == design.bound and si.verify(instance, copy)


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("name", ["ex post", "one agent"])
def test_without_a_tolerance_an_open_design_names_it_and_gives_the_bound(name, concept):
    bound = best(name, concept).bound
    with pytest.raises(si.Undecided, match=f"Pass within=.*no mechanism exceeds {bound}") as stop:
        si.design(market(name), **asked(name, concept))
    assert (stop.value.lower_bound, stop.value.upper_bound) == (None, bound)


def test_an_open_design_gives_each_reason_once():
    with pytest.raises(si.Undecided) as stop:
        si.design(market("ex post"), **asked("ex post", "mixed"))
    assert str(stop.value).count("fair wagers do not apply") == 1


def test_wagers_guarantee_nothing_for_rationalizable_bids():
    instance, question = catalog.auction(2, 2), asked("one agent", "mixed")
    certificate = si.design(instance, **question).certificate
    assert si.verify(instance, certificate, **question)
    assert not si.verify(instance, certificate, **question, rationalizable=True)


def test_a_tolerance_changes_nothing_for_the_truthful_equilibrium_alone():
    question = {"maximize": "revenue", "constraints": [si.Participation(ex_post=True)]}
    design = si.design(market("ex post"), within=1, **question)
    assert design == si.design(market("ex post"), **question) and design.value == design.bound


@pytest.mark.parametrize("within", [-1, "a cent", float("nan"), [1]], ids=str)
def test_a_tolerance_is_a_number_of_at_least_zero(within):
    with pytest.raises(si.InputError, match="within"):
        si.design(market("ex post"), within=within, **asked("ex post", "mixed"))


def test_the_time_limit_is_honoured():
    with pytest.raises(si.LimitExceeded, match="time limit"):
        si.design(market("ex post"), within=CENT, time_limit=0, **asked("ex post", "mixed"))
