"""Coefficients and points are never read in an order that the user did not give."""

import pandas as pd
import pytest

import strongimpl as si
from strongimpl.polyhedra import Inequality, System


def test_a_series_of_coefficients_is_read_by_its_labels():
    assert Inequality.build(pd.Series({1: 5, 0: 7}), "<=", 1).terms == ((0, 7), (1, 5))


@pytest.mark.parametrize("given", [{5, 7}, b"57", pd.DataFrame([[5, 7]]), pd.Series({"x": 5})])
def test_other_coefficients_are_refused(given):
    with pytest.raises(si.InputError):
        Inequality.build(given, "<=", 1)


@pytest.mark.parametrize("point", [{0: 9, 1: 9}, {0, 1}, "01", pd.Series({1: 0, 0: 9})])
def test_a_point_is_a_list(point):
    with pytest.raises(si.InputError, match="list of coordinates"):
        System.build(2, [([1, 0], "<=", 1)]).contains(point)
