"""Signs at a point and throughout a gap, against sympy's exact roots."""

from fractions import Fraction
from itertools import combinations

import sympy

from strongimpl.model.limits import Clock
from strongimpl.model.parameter.formulas import polynomial
from strongimpl.model.parameter.spans import Root, Segment
from strongimpl.verify.ranges import Throughout
from tests.support.families import p
from tests.verify.definitions import failures

# In order, each with its value. The intervals are wide, so other roots fall inside them.
POINTS = [
    (Fraction(-1), -1),
    (Fraction(7, 10), sympy.Rational(7, 10)),
    (Root((-1, 0, 2), Fraction(141, 200), Fraction(9, 10)), sympy.sqrt(2) / 2),
    (Root((-3, 0, 1), Fraction(1), Fraction(2)), sympy.sqrt(3)),
]
FACTORS = [p + 1, 4 * p - 3, 2 * p**2 - 1, 9 - 5 * p, p**2 + 1, 3 - p**2, p + 5]
POLYNOMIALS = [*FACTORS, *(a * b for a, b in combinations(FACTORS[:4], 2)), -((p + 1) ** 3)]


def ours(expression):
    return polynomial([int(a) for a in reversed(sympy.Poly(expression, p).all_coeffs())])


def test_the_sign_at_a_point():
    for point, value in POINTS:
        order = Throughout(Segment(point, point, True), "p", Clock())
        for given in POLYNOMIALS:
            assert order.sign(ours(given)) == sympy.sign(sympy.expand(given.subs(p, value)))


def test_a_gap_gives_a_sign_exactly_when_it_holds_no_root():
    roots = [sympy.real_roots(given) for given in POLYNOMIALS]
    for (low, left), (high, right) in combinations([(None, -99), *POINTS, (None, 99)], 2):
        order, inside = Throughout(Segment(low, high, False), "p", Clock()), float(left + right) / 2
        for given, own in zip(POLYNOMIALS, roots, strict=True):
            if any(float(left) + 1e-9 < float(root) < float(right) - 1e-9 for root in own):
                assert failures(order.sign, ours(given))
            else:
                assert order.sign(ours(given)) == sympy.sign(given.subs(p, inside))
