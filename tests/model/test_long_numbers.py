"""Numbers too long to scale quickly are refused before the work is done."""

import random
import time
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog


def reciprocals(amount, digits):
    draw = random.Random(amount).randrange
    return [Fraction(1, draw(10 ** (digits - 1), 10**digits)) for _ in range(amount)]


def auction(values, weights):
    return catalog.auction(2, values, prior=si.normalized(lambda _: weights.pop()))


def independent(bidders):
    tiny = reciprocals(1, 3000)[0]
    marginal = [Fraction(1, 20) + sign * tiny for sign in (1, -1) * 10]
    return catalog.auction(bidders, 20, prior=si.independent([marginal] * bidders))


def market(types, valuation):
    return si.Instance.build(
        types=dict.fromkeys("ab", range(types)),
        outcomes=["x", "y"],
        prior="uniform",
        valuations=dict.fromkeys("ab", valuation),
        choice=si.efficient("first"),
    )


@pytest.mark.parametrize(
    "build",
    [
        lambda numbers: auction(20, numbers),
        lambda numbers: auction(100, numbers[:20] * 500),
        lambda numbers: independent(4),
        lambda numbers: catalog.auction(2, numbers[:300]),
        lambda numbers: catalog.auction(3, numbers[:40]),
        lambda numbers: market(20, lambda *_: numbers.pop()),
        lambda numbers: market(20, si.private(lambda *_: numbers.pop())),
    ],
)
def test_three_thousand_digits_are_refused_quickly(build):
    numbers, start = reciprocals(800, 3000), time.process_time()
    with pytest.raises(si.InputError, match=r"long numbers.*limits\(long_products=") as refusal:
        build(numbers)
    assert isinstance(refusal.value, si.LimitExceeded)
    assert time.process_time() - start < 10


def test_long_numbers_within_the_limit_are_read_exactly():
    weights = reciprocals(400, 200)
    instance = auction(20, weights[::-1])
    assert Fraction(*instance.weights[:2]) == weights[0] / weights[1]
    assert auction(2, [Fraction(6, 5), Fraction(4, 7), 0, 2]).weights == (35, 0, 10, 21)
    assert independent(2).grid.size == 400
    with si.limits(long_products=1000), pytest.raises(si.LimitExceeded):
        auction(20, weights)
