"""Outliers and long numbers: the right value, for work that is counted and not timed."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl.lp.dictionaries import FactoredBasis
from strongimpl.lp.simplex import Basis, StandardForm
from strongimpl.model.limits import Clock

from .auctions import independent_auction

HUGE, EVEN = 10**30, [1] * 20


def upto(k):
    return list(range(1, k + 1))


def myerson(values, weights):
    """The expected greatest ironed virtual value: a slope of the revenue curve's concave hull."""
    sold = [Fraction(sum(weights[t:])) / sum(weights) for t in range(len(values) + 1)]
    revenue = [value * q for value, q in zip([*values, 0], sold, strict=True)]
    ironed = [
        max(
            min((revenue[a] - revenue[b]) / (sold[a] - sold[b]) for b in range(t + 1, len(sold)))
            for a in range(t + 1)
        )
        for t in range(len(values))
    ]
    pairs = list(zip(weights, ironed, strict=True))
    return sum(p * q * max(0, a, b) for p, a in pairs for q, b in pairs) / sum(weights) ** 2


SCALES = {
    "a huge value": ([*upto(19), HUGE], EVEN),
    "a value beyond floats": ([*upto(19), 10**400], EVEN),
    "a tiny value": ([Fraction(1, 10**400), *upto(19)], EVEN),
    "a huge loss": ([-HUGE, *upto(19)], EVEN),
    "four scales": ([*upto(17), 10**20, 10**40, 10**60], EVEN),
    "two groups": ([*upto(10), *(HUGE * value for value in upto(10))], EVEN),
    "tiny differences": ([HUGE + value for value in upto(20)], EVEN),
    "a likely type": (upto(20), [*EVEN[1:], HUGE]),
    "an unlikely type": (upto(20), [*EVEN[1:], Fraction(1, 10**400)]),
    "an unlikely huge value": ([*upto(19), HUGE], [*EVEN[1:], Fraction(1, HUGE)]),
}


@pytest.mark.parametrize("name", SCALES)
def test_outliers_need_few_exact_pivots(name, monkeypatch):
    pivots, pivot = itertools.count(), FactoredBasis.pivot
    monkeypatch.setattr(FactoredBasis, "pivot", lambda *a: (next(pivots), pivot(*a)))
    instance = independent_auction(*SCALES[name])
    best = si.design(instance, maximize="revenue", constraints=[si.Participation()])
    assert best.value == myerson(*SCALES[name]) and si.verify(instance, best)
    assert next(pivots) < 60


def test_no_run_of_gcds_goes_without_a_tick(monkeypatch):
    rng, size, since_tick, runs = random.Random(0), 200, Counter(), []

    def tick():
        runs.append(since_tick.pop("gcds", 0))

    def counting(function):
        return lambda *numbers: since_tick.update(gcds=len(numbers)) or function(*numbers)

    # Each variable gets a denominator of its own, and the last is the sum of the others.
    rows = [{j: rng.getrandbits(64)} for j in range(size - 1)] + [dict.fromkeys(range(size), 1)]
    form = StandardForm(size, rows, {}, [None] * size + [1] * size, [None] * 2 * size)
    every = frozenset(range(size))
    basis = FactoredBasis(form, Basis(every, every), Clock(on_tick=tick))
    for name in ("gcd", "lcm"):
        monkeypatch.setattr(math, name, counting(getattr(math, name)))
    values, denominator = basis.evaluate(dict.fromkeys(basis.nonbasic, 1))
    tick()
    assert values[size:] == [denominator] * size == [sum(values[:size])] * size
    assert max(runs) <= 4
