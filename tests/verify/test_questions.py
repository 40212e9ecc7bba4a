"""A question whose numbers hold the parameter is checked with each value put in."""

from fractions import Fraction

import pytest
import sympy

import strongimpl as si
from tests.support.families import forecast, p

FAMILY = forecast(p)


def participation(outside):
    return [si.Participation(outside=outside)]


@pytest.fixture(scope="module")
def best():
    return si.design_over(FAMILY, maximize="revenue", constraints=participation(p))


def test_an_optimum_is_checked_for_the_formula_that_is_asked(best):
    for evidence in (best, best.certificate):
        asked = {"maximize": "revenue"}
        assert si.verify(FAMILY, evidence, constraints=participation(p), **asked)
        for other in (p / 2, p + 1, Fraction(1, 2)):
            assert not si.verify(FAMILY, evidence, constraints=participation(other), **asked)


def test_an_end_of_the_interval_is_checked_with_its_value_put_in():
    family = si.Family.build(
        p,
        sympy.Interval(0, 1),
        types={"buyer": [1]},
        outcomes=["sell"],
        valuations={"buyer": si.private([[1]])},
    )
    assert si.verify(
        family, si.design_over(family, maximize="revenue", constraints=participation(p))
    )
