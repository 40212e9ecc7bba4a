import pickle
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import strongimpl as si
from strongimpl.lp import Form

numbers = st.fractions(-3, 3, max_denominator=6) | st.integers(-2, 2)
tables = st.dictionaries(st.integers(0, 3), numbers)
forms = st.builds(Form.of, tables, numbers)
points = st.lists(numbers, min_size=4, max_size=4)


@given(tables, numbers, points)
def test_a_form_keeps_its_numbers(terms, constant, point):
    form = Form.of(terms, constant)
    assert form.coefficients() == {v: c for v, c in terms.items() if c}
    assert form.intercept == constant
    assert form.at(point) == sum(c * point[v] for v, c in terms.items()) + constant


@given(forms, forms, numbers, points, st.integers(0, 4))
def test_arithmetic_is_pointwise(a, b, weight, point, known):
    assert (a * weight - b).at(point) == weight * a.at(point) - b.at(point)
    assert (-a + a) == Form({})
    rest = a.given(point[:known])
    assert rest.at(point) == a.at(point) and all(v >= known for v in rest.terms)


def test_equal_functions_are_equal_forms():
    form = Form({0: 2, 1: 0}, 4, 6)
    assert {form, pickle.loads(pickle.dumps(form))} == {
        Form.of({0: Fraction(1, 3)}, Fraction(2, 3))
    }
    with pytest.raises(si.InputError):
        Form({}, 1, 0)
