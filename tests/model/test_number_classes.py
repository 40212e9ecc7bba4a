"""A number of any class is read by its value, not by how it prints."""

import enum
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from sympy.external.pythonmpq import PythonMPQ

import strongimpl as si
from tests.model.test_numbers import value_of


def misprinted(base, value):
    return type("Misprinted", (base,), dict.fromkeys(["__str__", "__repr__"], lambda _: "7"))(value)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (sympy.Float(0.1), "1/10"),
        (sympy.Float(0), 0),
        (sympy.Float("0.5", 40), "1/2"),
        (mpmath.mpf(2.5), "5/2"),
        (np.longdouble("0.1"), "1/10"),
        (np.float16(0.125), "1/8"),
        (flint.fmpq(1, 2), "1/2"),
        (flint.fmpz(3), 3),
        (sympy.QQ(1, 2), "1/2"),
        (PythonMPQ(1, 2), "1/2"),
        (np.array(0.25), "1/4"),
        (misprinted(float, 0.5), "1/2"),
        (misprinted(Decimal, "0.5"), "1/2"),
        (misprinted(str, "1/2"), "1/2"),
        (enum.Enum("Price", {"LOW": "1/2"}, type=str).LOW, "1/2"),
    ],
)
def test_a_number_is_read_by_its_value(given, meant):
    assert value_of(given) == Fraction(meant)


@pytest.mark.parametrize(
    "given",
    [
        sympy.Float(1 + 2**-50),
        mpmath.mpf(1 + 2**-50),
        sympy.Float(1, 40) + sympy.Float("1e-30", 40),
        sympy.Float("1e400"),
        sympy.Float("1e-400"),
        sympy.oo,
        sympy.nan,
        misprinted(float, 1 / 3),
        np.timedelta64(3, "s"),
        np.ma.masked,
    ],
    ids=range(10),
)
def test_a_printed_form_hides_no_digit(given):
    with pytest.raises(si.InputError):
        value_of(given)


def test_numpy_print_options_change_nothing():
    with np.printoptions(legacy="1.13"):
        for number in (np.float64(1 + 2**-50), np.float32(1 + 2**-23)):
            with pytest.raises(si.InputError, match="looks rounded"):
                value_of(number)


def chances(table):
    valuations = {"Ann": lambda *_: 0}
    return si.Instance.build(
        types={"Ann": [1, 2]}, outcomes=["x"], prior=si.normalized(table), valuations=valuations
    ).weights


@pytest.mark.parametrize(
    "number", [np.float16(0.1), np.float16(1.1), np.float16(100.1), np.float32(1000000.1)]
)
def test_a_narrow_float_that_widens_to_few_digits_looks_rounded(number):
    pair = np.array([number, 1], number.dtype)
    series = pd.Series(pair, [1, 2])
    for read in (
        lambda: value_of(number),
        lambda: chances(pair),
        lambda: chances(series),
        lambda: si.Objective(utilities=series),
    ):
        with pytest.raises(si.InputError, match="looks rounded"):
            read()
    assert chances(si.rounded(pair, 1)) == (round(10 * float(number)), 10)


def test_a_narrow_float_that_was_not_rounded_is_read():
    assert chances(np.float16([1 / 64, 2048])) == (1, 2**17)
    assert chances(pd.Series(np.float32([2**-12, 0.75]), np.float32([1, 2]))) == (1, 3072)
    mechanism = si.Mechanism.build(bids={"Ann": [1, 2]}, outcome=np.float32([0.5, 1]))
    assert type(mechanism.outcome((1,))) is float
