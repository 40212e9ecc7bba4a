"""The methods' signs and the verifier's, against sympy's."""

import random
from fractions import Fraction

import pytest
import sympy

from strongimpl.model.limits import Clock
from strongimpl.model.parameter.expressions import number_at
from strongimpl.model.parameter.formulas import polynomial
from strongimpl.model.parameter.roots import At, RightOf, apart, roots_between
from strongimpl.model.parameter.spans import Segment
from strongimpl.verify.checks import Refused
from strongimpl.verify.ranges import Throughout

x = sympy.Symbol("x")


def drawn(rng):
    """Products of a few small factors, so that roots repeat and are shared."""
    factors = [x, x - 1, 2 * x + 1, x**2 - 2, x**2 + 1, x**2 - x - 1, x**3 - x - 1, 3 * x**2 - 1]
    return sympy.Poly(rng.choice([-2, 1]) * sympy.prod(rng.choices(factors, k=3)), x)


def coefficients(poly):
    return tuple(map(int, reversed(poly.all_coeffs())))


def sign(poly, at):
    return int(sympy.sign(sympy.N(poly.as_expr().subs(x, sympy.N(at, 60)), 50).round(40)))


@pytest.mark.parametrize("seed", range(25))
def test_roots_and_signs(seed):
    rng = random.Random(seed)
    cutting, asked = drawn(rng), drawn(rng)
    points, own = (
        roots_between([coefficients(cutting)], None, None),
        polynomial(coefficients(asked)),
    )
    exact = sorted(set(cutting.real_roots()), key=lambda root: root.n(30))
    assert [number_at(point).n(30) for point in points] == [root.n(30) for root in exact]
    for point, root in zip(points, exact, strict=True):
        verifier = Throughout(Segment(point, point, True), "x", Clock())
        assert At(point).sign(own) == verifier.sign(own) == sign(asked, root)
        assert RightOf(point).sign(own) == sign(asked, root + sympy.Rational(1, 1000))
    assert RightOf(None).sign(own) == sign(asked, -100)
    zeros = [root.n(30) for root in asked.real_roots()]
    for k, (low, high) in enumerate(zip([None, *points], [*points, None], strict=True)):
        low, high = (low, high) if None in (low, high) else apart(low, high)
        start, end = [-sympy.oo, *exact][k].n(30), [*exact, sympy.oo][k].n(30)
        gap = Throughout(Segment(low, high, False), "x", Clock())
        if any(start < zero < end for zero in zeros):
            with pytest.raises(Refused):
                gap.sign(own)
        else:
            assert gap.sign(own) == RightOf(low).sign(own)


def test_roots_that_are_very_close_are_kept_apart():
    near = (-2 * 10**40 - 1, 0, 10**40)
    first, second = roots_between([(-2, 0, 1), near], Fraction(0), None)
    assert first.polynomial == (-2, 0, 1) and At(first).sign(polynomial(near)) == -1
    assert apart(first, second)[0].high < apart(first, second)[1].low
