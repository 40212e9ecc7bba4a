import pickle
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

import strongimpl as si
from tests.support.instances import HUGE, auction, huge


def value_of(number):
    instance = auction(valuations={"Ann": lambda *_: number, "Bob": lambda *_: 0})
    return instance.value("Ann", "Bob", (1, 2))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (3, 3),
        (True, 1),
        (np.True_, 1),
        (Fraction(1, 3), Fraction(1, 3)),
        (Decimal("0.1"), Fraction(1, 10)),
        (Decimal("1E+3"), 1000),
        (sympy.Rational(2, 7), Fraction(2, 7)),
        (sympy.Integer(-4), -4),
        (np.int64(2**62), 2**62),
        (Fraction(np.int64(2**62), np.int64(3)), Fraction(2**62, 3)),
        ("1/3", Fraction(1, 3)),
        (" 0.25 ", Fraction(1, 4)),
        ("1e-3", Fraction(1, 1000)),
        ("25%", Fraction(1, 4)),
        ("-.5", Fraction(-1, 2)),
        ("\N{MINUS SIGN}2", -2),
        (0.1, Fraction(1, 10)),
        (np.float64(2.5), Fraction(5, 2)),
        (np.float32(0.25), Fraction(1, 4)),
        (0.123456789012, Fraction(123456789012, 10**12)),
        (1e22, 10**22),
    ],
)
def test_numbers_are_read_exactly(given, meant):
    value = value_of(given)
    assert value == meant
    assert type(value) is Fraction
    assert type(value.numerator) is int


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (1 / 3, '"1/3"'),
        (0.1 + 0.2, '"3/10"'),
        (np.float32(0.1), "looks rounded"),
        (np.float32(26) / np.float32(27), "looks rounded"),
        (0.1234567890123, "looks rounded"),
        (float("nan"), "not a rational"),
        (float("inf"), "not a rational"),
        (Decimal("NaN"), "not a rational"),
        (None, "not a rational"),
        (sympy.sqrt(2), "not a rational"),
        (1j, "not a rational"),
        ("1/0", "divides by zero"),
        ("1,5", "use a point"),
        ("", "not a rational"),
    ],
)
def test_inexact_numbers_are_refused_with_their_place(given, message):
    with pytest.raises(si.InputError, match=message) as refusal:
        value_of(given)
    assert "agent 'Ann' for outcome 'Ann', state (1, 2)" in str(refusal.value)


@pytest.mark.parametrize(
    "text", ["1e999999999", "1e-999999999", Decimal("1e999999999"), "9" * 100_001], ids=range(4)
)
def test_overlong_number_text_is_refused_before_any_callable_runs(text):
    calls = []
    table = si.private({(x, t): text for x in ("Ann", "Bob") for t in (2, 4)})
    with pytest.raises(si.InputError, match=r"100,000.*limits\(digits=") as refusal:
        auction(prior=calls.append, valuations={"Ann": lambda *a: calls.append(a), "Bob": table})
    assert isinstance(refusal.value, si.LimitExceeded)
    assert not calls


def test_a_limit_can_be_raised_for_a_block():
    with si.limits(digits=200_000):
        assert value_of("1e150000") == 10**150000
    with pytest.raises(si.LimitExceeded):
        value_of("1e150000")
    with pytest.raises(si.InputError, match="did you mean 'digits'"), si.limits(digit=5):
        pass


@pytest.mark.parametrize("method", ["auto", "polyhedral"])
def test_five_thousand_digits_work_everywhere(method, tmp_path):
    before = sys.get_int_max_str_digits()
    assert value_of("1" + "0" * 4999 + "7") == HUGE
    instance = huge()
    decision = si.decide(instance, method=method)
    assert si.verify(instance, decision.certificate)
    assert si.verify(instance, si.compress(instance, decision.witness))
    refused = si.verify(instance, si.Witness(decision.witness.direct, ()))
    for thing in (instance, decision, decision.witness, decision.mechanism, refused):
        assert str(thing) and thing._repr_html_() and si.to_latex(thing)
        assert len(repr(thing)) < 200
        assert pickle.loads(pickle.dumps(thing)) == thing
    for thing in (instance, decision.certificate, decision.witness, decision.mechanism):
        si.save(thing, tmp_path / "file.json")
        assert si.load(tmp_path / "file.json") == thing
    assert "0" * 4999 + "7" in si.to_efg(instance, decision.mechanism)
    assert sys.get_int_max_str_digits() == before
