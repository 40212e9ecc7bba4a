"""The command line checks a user's mechanism under constraints."""

import json

import pytest

import strongimpl as si
from strongimpl import catalog


@pytest.fixture
def run(shell):
    auction = catalog.auction(2, 2)
    si.save(auction, "auction.json")
    si.save(catalog.second_price(auction), "second.json")
    si.save(catalog.first_price(auction, bids=[0, 1]), "first.json")
    bids = {"bidder 1": {1: 2, 2: 2}, "bidder 2": {1: 2, 2: 2}}
    si.save(si.StrategyProfile.build(bids), "high.json")
    si.save(catalog.flag_needed(), "expert.json")
    shell("decide expert.json --mechanism flags.json")
    return shell


def test_the_truth_is_checked_under_each_constraint(run):
    line = "satisfies auction.json second.json"
    assert run(f"{line} --participation --no-deficit --ex-post-incentives")[0] == 0
    status, printed = run(f"{line} --budget-balance --json")
    report = json.loads(printed)
    assert (status, report["valid"]) == (1, False) and "budget balance" in report["failures"][0]


def test_a_saved_profile_is_checked_in_place_of_the_truth(run):
    status, printed = run("satisfies auction.json second.json --profile high.json")
    assert status == 1 and "bidder 1" in printed


def test_verify_asks_the_constraints_of_every_equilibrium(run):
    assert run("verify expert.json flags.json --high=1000")[0] == 0
    status, printed = run("verify expert.json flags.json --low=1000 --on-path")
    assert status == 1 and "at least 1000" in printed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("auction.json auction.json", "holds no mechanism"),
        ("auction.json second.json --profile second.json", "holds no profile"),
        ("auction.json first.json", "pass --profile FILE"),
        ("auction.json second.json --ex-post", "--ex-post needs --participation"),
        ("auction.json second.json --mixed", "unrecognized arguments"),
    ],
)
def test_nothing_is_ignored(run, line, message):
    status, printed = run(f"satisfies {line}")
    assert status == 2 and message in printed


def test_bounds_of_zero_are_not_worded_as_their_opposite(run):
    status, printed = run("satisfies auction.json second.json --no-money")
    assert status == 1 and "that meets a ban on money" in printed
