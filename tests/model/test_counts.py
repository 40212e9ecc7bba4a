"""A count may be any integer, and a time limit any size."""

import numpy as np
import pytest
import sympy

import strongimpl as si
from strongimpl import catalog, testing


@pytest.mark.parametrize("integer", [np.int64, np.uint8, sympy.Integer, np.array])
def test_any_integer_is_a_count(integer):
    two, three = integer(2), integer(3)
    auction = catalog.auction(two, three)
    assert auction == catalog.auction(2, 3)
    assert catalog.bilateral_trade(two, three) == catalog.bilateral_trade(2, 3)
    assert catalog.public_project(two, three) == catalog.public_project(2, 3)
    assert catalog.cremer_mclean("1/2", three) == catalog.cremer_mclean("1/2", 3)
    assert catalog.majority_voting(three) == catalog.majority_voting(3)
    assert si.to_latex(auction, max_rows=two) == si.to_latex(auction, max_rows=2)
    assert next(si.survey([auction], in_flight=two, batch=three)).implementable
    testing.instances([two, two], outcomes=three).validate()
    with si.limits(table_entries=three), pytest.raises(si.LimitExceeded, match="limit of 3;"):
        catalog.auction()


@pytest.mark.parametrize("wrong", [True, np.True_, 2.0, "2", 0, None])
def test_nothing_else_is_a_count(wrong):
    with pytest.raises(si.InputError, match="number of bidders must be a positive integer"):
        catalog.auction(wrong)


def test_a_time_limit_too_large_for_a_float_is_no_limit():
    assert si.decide(catalog.auction(), time_limit=10**400)
