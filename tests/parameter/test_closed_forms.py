"""Known formulas, written down here from their sources' statements and not from our output."""

from itertools import pairwise

import pytest
import sympy
from sympy import FiniteSet, Interval, Rational, sqrt

import strongimpl as si
from tests.support.families import UNIT, correlated, forecast, goods, p, trade

VOLUNTARY = [si.BudgetBalance(), si.Participation()]


def plus(amount):
    return sympy.Piecewise((amount, amount > 0), (0, True))


def branch(piecewise, value):
    """The formula that holds around this value."""
    return piecewise.replace(
        sympy.Piecewise, lambda *cases: next(e for e, holds in cases if holds.subs(p, value))
    )


def assert_same_curve(found, known):
    ends = [0, *found.breakpoints, 1]
    for low, high in pairwise(ends):
        for share in (Rational(1, 100), Rational(1, 2), Rational(99, 100)):
            value = low + share * (high - low)
            assert sympy.cancel(branch(found.value, value) - branch(known, value)) == 0
    for point in found.breakpoints:
        assert sympy.simplify(found.value.subs(p, point) - branch(known, point).subs(p, point)) == 0


def checked(family, solve=si.decide_over, **question):
    found = solve(family, **question)
    assert si.verify(family, found)
    return found


@pytest.mark.parametrize(("n", "a", "b"), [(1, 1, 2), (2, 1, 3), (3, 2, 3)])
def test_one_good(n, a, b):
    asked = {"maximize": "revenue", "constraints": [si.Participation()]}
    found = checked(goods(1, n, a, b), si.design_over, **asked)
    assert_same_curve(found, b * (1 - p**n) + p**n * plus(a - (1 - p) * (b - a) / p))
    assert found.breakpoints == (Rational(b - a, b),)


@pytest.mark.parametrize("dominant", [False, True])
@pytest.mark.parametrize(("a", "b"), [(1, 2), (2, 3)])
def test_yao(dominant, a, b):
    n, d = 2, b - a
    p1, p2 = 2 * n * p ** (2 * n - 1) * (1 - p), 2 * p**n * (1 - p**n - n * p ** (n - 1) * (1 - p))
    e = plus(a - (1 - p) * d / (2 * p))
    base = 2 * b * (1 - p**n) + p ** (2 * n) * plus(2 * a - (1 - p**2) * d / p**2)
    known = base + p1 * e + p2 * (plus(a - (1 - p) * d / p) if dominant else e)
    rules = [si.Participation(ex_post=dominant), *[si.ExPostIncentives()] * dominant]
    found = checked(goods(2, n, a, b), si.design_over, maximize="revenue", constraints=rules)
    assert_same_curve(found, known)
    if (a, b) == (1, 2):
        assert found.breakpoints == (Rational(1, 3), *[Rational(1, 2)] * dominant, 1 / sqrt(3))


@pytest.mark.parametrize(
    ("s", "h"), [(p, Rational(1, 2)), (Rational(1, 3), p), (p, p), (p, 1 - p**2)]
)
def test_trade_with_two_types_a_side(s, h):
    c1, v1, c2, v2 = 0, 1, 4, 5
    found = checked(trade([v1, v2], [c1, c2], [1 - h, h], [s, 1 - s]), constraints=VOLUNTARY)
    surplus = sympy.expand(s * v1 + h * (1 - s) * v2 - h * c2 - s * (1 - h) * c1)
    roots = [root for root in sympy.Poly(surplus, p).real_roots() if root in UNIT]
    assert all(root in found.weak for root in roots)
    assert len(found.weak.boundary - FiniteSet(0, 1)) == len(roots)
    for k in range(1, 40):
        assert (Rational(k, 40) in found.weak) == (surplus.subs(p, Rational(k, 40)) >= 0)


def test_a_cost_as_the_parameter_moves_the_efficient_choice():
    half = [Rational(1, 2)] * 2
    found = checked(trade([1, 5], [0, p], half, half, Interval(0, sympy.oo)), constraints=VOLUNTARY)
    assert found.no == Interval.open(Rational(7, 2), 5) and found.weak == found.yes
    assert found.yes == Interval(0, Rational(7, 2)) | Interval(5, sympy.oo)


@pytest.mark.parametrize(
    ("rain", "over", "knife_edges"),
    [
        (p, UNIT, [Rational(1, 2)]),
        (p**2, UNIT, [sqrt(2) / 2]),
        ((p**3 + p) / 2, UNIT, [sympy.CRootOf(p**3 + p - 1, 0)]),
        # It touches 1/2 without crossing it.
        (Rational(1, 2) + (2 * p**2 - 1) ** 2 / 4, UNIT, [sqrt(2) / 2]),
        (1 / (2 + p**2) + p**2 / (4 + 2 * p**4), sympy.Reals, [-1, 0, 1]),
    ],
)
def test_the_prior_matters_at_knife_edges_alone(rain, over, knife_edges):
    found = checked(forecast(rain, over))
    assert all(sympy.simplify(rain.subs(p, edge).n(40) - 0.5) < 1e-30 for edge in knife_edges)
    assert found.no == FiniteSet(*knife_edges) and found.weak == over
    assert found.yes | found.no == over and not found and found.undecided.is_empty


@pytest.mark.parametrize(("agreement", "jump"), [(p, Rational(1, 2)), (p**2, sqrt(2) / 2)])
def test_cremer_and_mclean_take_the_whole_surplus_except_at_independence(agreement, jump):
    asked = {"maximize": "revenue", "constraints": [si.Participation()]}
    found = checked(correlated(agreement), si.design_over, **asked)
    assert found.breakpoints == (jump,) and found.value.subs(p, jump) == Rational(3, 2)
    for value in (Rational(1, 10), Rational(9, 10)):
        assert branch(found.value, value) == 2 - agreement / 2


def test_a_design_may_be_infeasible_or_unbounded_on_a_part():
    half = [Rational(1, 2)] * 2
    family = trade([1, 5], [0, p], half, half, Interval.open(1, 5))
    kept = checked(
        family, si.design_over, maximize="welfare", constraints=VOLUNTARY, keep_choice=True
    )
    assert kept.infeasible == Interval.open(Rational(7, 2), 5) and kept.unbounded.is_empty
    assert kept.value.subs(p, 4) is sympy.nan and kept.breakpoints == (Rational(7, 2),)
    free = checked(family, si.design_over, maximize="revenue")
    assert free.unbounded == family.over and not free and free.breakpoints == ()
