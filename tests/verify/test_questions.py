"""A question whose numbers hold the parameter is checked with each value put in."""

from fractions import Fraction

import pytest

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
