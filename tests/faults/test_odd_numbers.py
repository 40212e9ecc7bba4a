"""Numbers are read by value, counts may be any integer, and files warn of rounded floats."""

import enum
import json
import warnings
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import strongimpl as si
from strongimpl import catalog, cli, testing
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
        (np.float16(0.1), "1/10"),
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


def file_with(number, folder):
    agent = {"name": "Ann", "types": [1, 2], "private_values": [[0.3, "NUMBER"], [0, 0]]}
    tree = {"format": "strongimpl", "version": 1, "kind": "instance", "agents": [agent]}
    text = json.dumps({**tree, "outcomes": ["a", "b"], "choice": "efficient"})
    (folder / "i.json").write_text(text.replace('"NUMBER"', number))
    return folder / "i.json"


@pytest.mark.parametrize(
    "number",
    ["0.30000000000000004", "0.333333333333333", "0.10000000000000001", "3.3333333333333335e-07"],
)
def test_a_rounded_float_in_a_file_opens_with_a_warning(number, tmp_path, capsys):
    path = file_with(number, tmp_path)
    with pytest.warns(UserWarning, match=r"agents\[0\].private_values\[0\]\[1\].*rounded"):
        instance = si.load(path)
    assert instance.value("Ann", "b", (1,)) == Fraction(number)
    assert cli.main(["decide", str(path), "--json"]) in (0, 1)
    printed = capsys.readouterr()
    assert "rounded" in printed.err and "implementable" in json.loads(printed.out)
    si.save(instance, path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert si.load(path) == instance


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "number",
    ["0.123456789012", "0.30000000000000001", "0.10000000000000000001", '"0.30000000000000004"'],
)
def test_a_deliberate_decimal_is_silent(number, tmp_path):
    assert si.load(file_with(number, tmp_path)).value("Ann", "b", (1,)) == Fraction(
        number.strip('"')
    )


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
