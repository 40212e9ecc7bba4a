"""Every pure equilibrium of a contest is good, and each part of the contest is needed for that."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count, islice

import pytest

import strongimpl as si
from tests.support import records as c
from tests.support.bounded import CutContest, bounded_case, number_of
from tests.support.cases import build

QUESTIONS = {
    c.Prize: ([(2, 2), (2, 1, 1)], si.PaymentBounds(0, "1/100"), False),
    c.Dispute: ([(2, 2, 1), (2, 1, 1)], si.PaymentBounds(0, 0), False),
    c.Options: ([(2, 2), (3, 1)], si.PaymentBounds(0, 0), True),
}
MOST_PROFILES = 4_000_000


def contests_of(kind):
    shapes, bounds, lotteries = QUESTIONS[kind]
    for seed in (30, 69, 197, 341) if kind is c.Dispute else count():  # Small disputes are rare.
        instance = build(bounded_case(random.Random(seed), shapes))
        with suppress(si.Undecided):
            decision = si.decide(instance, constraints=[bounds], lotteries=lotteries)
            if isinstance(getattr(decision.certificate.proof, "terms", None), kind):
                contest = CutContest(instance, decision.mechanism)
                if contest.size <= MOST_PROFILES:
                    yield contest


@cache
def examples(kind):
    return list(islice(contests_of(kind), 4))


@pytest.mark.parametrize("kind", QUESTIONS, ids=lambda kind: kind.__name__)
def test_every_equilibrium_is_quiet_and_good_and_the_truth_is_one(kind):
    bounds = QUESTIONS[kind][1]
    for contest in examples(kind):
        found = list(contest.equilibria())
        assert {state: state for state in contest.instance.states()} in found
        assert all(map(contest.is_good, found))
        assert not any(number_of(bid) for play in found for bids in play.values() for bid in bids)
        assert all(bounds.low <= p <= bounds.high for paid in contest.paid for p in paid)


def with_an_empty_prize(contest):
    """It keeps the numbers and the flags, but nothing rewards the highest number."""
    idle = replace(contest.mechanism.rule, terms=c.Prize((0, 1), (0, 0), (0, 0)))
    return CutContest(contest.instance, idle.mechanism())


def without_options(contest):
    return CutContest(contest.instance, contest.mechanism, most=0)


def without_higher_numbers(contest):
    return CutContest(contest.instance, contest.mechanism, above=())


@pytest.mark.parametrize(
    ("kind", "switch_off"),
    [
        (c.Prize, with_an_empty_prize),
        (c.Dispute, with_an_empty_prize),
        (c.Options, without_options),
        (c.Options, without_higher_numbers),
    ],
    ids=["the prize", "the demands", "the options", "the higher numbers"],
)
def test_a_bad_equilibrium_appears_without(kind, switch_off):
    broken = map(switch_off, examples(kind))
    assert any(not all(map(each.is_good, each.equilibria())) for each in broken)
