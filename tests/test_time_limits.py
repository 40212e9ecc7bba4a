"""A time limit is noticed soon. Work is counted here, so that no test depends on the machine."""

import random
import sys
from contextlib import contextmanager
from fractions import Fraction
from itertools import count
from types import SimpleNamespace

import pytest

import strongimpl as si
from strongimpl.model import field
from strongimpl.model.limits import Clock
from strongimpl.search.small import search

limits_module = sys.modules[Clock.__module__]


def use_time(monkeypatch, now):
    monkeypatch.setattr(limits_module, "time", SimpleNamespace(monotonic=now))


@contextmanager
def counted_time(monkeypatch, cost):
    """Time passes by `cost(frame, event, argument)` at each call and return of a function."""
    spent = SimpleNamespace(units=0)

    def charge(*event):
        spent.units += cost(*event)

    use_time(monkeypatch, lambda: spent.units)
    sys.setprofile(charge)
    try:
        yield spent
    finally:
        sys.setprofile(None)


def calls(frame, event, argument):
    return event in ("call", "c_call")


def gcds(frame, event, argument):
    """With long numbers, nearly all the time goes to reducing fractions."""
    return event == "c_call" and argument.__name__ in ("gcd", "lcm")


def long_gcds(frame, event, argument):
    """Each number of a gcd beyond its first is a step, since one call can take any number."""
    is_gcd = event == "call" and frame.f_code is field.gcd.__code__
    return len(frame.f_locals["numbers"]) - 1 if is_gcd else 0


def long_weights(size):
    rng = random.Random(0)
    weights = [[rng.randrange(10**200) for _ in range(size)] for _ in range(size)]
    return si.catalog.auction(2, size, prior=si.normalized(weights), ties="first")


def questions_of_many_agents():
    auction = si.catalog.auction(8, 2, ties="first")
    vickrey = si.catalog.second_price(auction)
    return [
        lambda limit: si.decide(auction, rationalizable=True, time_limit=limit),
        lambda limit: si.implements(auction, vickrey, rationalizable=True, time_limit=limit),
        lambda limit: si.rationalizable_bids(auction, vickrey, time_limit=limit),
    ]


def assert_stops_within_twice(monkeypatch, ask, cost, limit):
    with counted_time(monkeypatch, cost) as spent, pytest.raises(si.LimitExceeded, match="time"):
        ask(limit)
    assert limit <= spent.units <= 2 * limit


def test_many_agents_stop_within_twice_the_limit(monkeypatch):
    for ask in questions_of_many_agents():
        with pytest.raises(si.LimitExceeded):
            ask(0)  # Loading the solvers is no part of the count.
        for limit in (25_000, 32_000, 40_000):  # The quickest question takes some 48,000.
            assert_stops_within_twice(monkeypatch, ask, calls, limit)


@pytest.mark.parametrize("limit", [20, 50, 120, 300])
def test_long_numbers_stop_within_twice_the_limit(monkeypatch, limit):
    auction = long_weights(16)
    for ask in (
        lambda limit: si.decide(auction, rationalizable=True, time_limit=limit),
        lambda limit: si.design(auction, maximize="revenue", time_limit=limit),
    ):
        assert_stops_within_twice(monkeypatch, ask, gcds, limit)


def test_reducing_beliefs_of_unrelated_long_fractions_is_stopped_too(monkeypatch):
    rng = random.Random(0)
    weights = [[Fraction(1, rng.randrange(10**200)) for _ in range(12)] for _ in range(2)]
    market = si.Instance.build(
        types={"Ann": range(2), "Bob": range(12)},
        outcomes=["Ann", "Bob"],
        prior=si.normalized(weights),
        valuations={"Ann": lambda x, state: state[0], "Bob": lambda x, state: state[1]},
        choice=lambda state: "Ann" if state[0] else "Bob",
    )
    for ask in (
        lambda limit: si.decide(market, time_limit=limit),
        lambda limit: si.design(market, maximize="revenue", time_limit=limit),
    ):
        assert_stops_within_twice(monkeypatch, ask, long_gcds, 5)


def test_a_binding_clock_ends_a_search_that_gives_up_at_other_limits(monkeypatch):
    use_time(monkeypatch, count().__next__)
    inner = Clock()

    def search_on():
        while True:
            try:
                inner.tick()
            except Exception:
                pytest.fail("the search caught the time-out")

    stop = pytest.raises(si.LimitExceeded, match="limit of 5 s")
    with stop, Clock(5).binding(), Clock(50).binding():
        search_on()
    inner.tick()


def test_verify_interrupts_the_search_for_the_mechanism_and_leaves_it_whole(monkeypatch):
    trade = si.catalog.bilateral_trade(3)
    asked = {"constraints": [si.BudgetBalance(), si.Participation()]}
    expected, decision = si.decide(trade, **asked).mechanism, si.decide(trade, **asked)
    clock, shrink, finished = SimpleNamespace(now=0), search.PlanSearch.shrink, []

    def shrink_slowly(*arguments):
        clock.now += 2
        finished.append(shrink(*arguments))
        return finished[-1]

    use_time(monkeypatch, lambda: clock.now)
    monkeypatch.setattr(search.PlanSearch, "shrink", shrink_slowly)
    with pytest.raises(si.LimitExceeded, match="time limit of 1 s"):
        si.verify(trade, decision, time_limit=1)
    assert clock.now == 2 and not finished
    assert decision.mechanism == expected and si.verify(trade, decision)
