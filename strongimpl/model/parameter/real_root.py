"""An irrational point as a sympy number, which never makes sympy isolate a root."""

from __future__ import annotations

from typing import Any

import sympy

from .roots import floor_of, real_roots
from .spans import Point

# A dummy, so that replacing the user's parameter leaves the polynomial alone, even if that is x.
UNKNOWN = sympy.Dummy("x")
_DIGITS_IN_CODE, _DIGITS_TO_COMPARE = 50, 1000


class RealRoot(sympy.CRootOf):  # type: ignore[misc]
    """A real root of an irreducible polynomial, counted from the left. It equals that `CRootOf`.

    sympy's own may take hours to find its digits, and `lambdify` has no code for it.
    """

    __slots__ = ()
    is_real = is_irrational = True

    def __new__(cls, polynomial: Any, index: Any) -> Any:
        return cls._new(sympy.PurePoly(polynomial), int(index))

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        """`minimal_polynomial` takes no subclass for a root."""
        return sympy.CRootOf

    @property
    def func(self) -> Any:
        return RealRoot

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return RealRoot, self.args

    def __eq__(self, other: Any) -> bool:
        is_root = isinstance(other, sympy.CRootOf)
        return is_root and (self.poly, self.index) == (other.poly, other.index)

    def __hash__(self) -> int:
        return hash((sympy.CRootOf.__name__, self.poly, self.index))

    @property
    def _point(self) -> Point:
        return real_roots(tuple(map(int, reversed(self.poly.all_coeffs()))))[self.index]

    def _eval_evalf(self, prec: int, **_: Any) -> Any:
        scale = 1 << prec
        while abs(whole := floor_of(self._point, scale)).bit_length() < prec + 8:
            scale <<= prec + 8
        return sympy.Float(sympy.Rational(whole, scale), precision=prec)

    def _sympystr(self, printer: Any) -> str:
        return f"CRootOf({printer.doprint(self.poly.as_expr(sympy.Symbol('x')))}, {self.index})"

    def _pythoncode(self, printer: Any) -> Any:
        return printer._print(self.evalf(_DIGITS_IN_CODE))

    _numpycode = _mpmathcode = _lambdacode = _pythoncode


def _is_at_least(one: Any, other: Any) -> bool | None:
    """sympy's own comparison gives up on numbers that share a hundred digits."""
    if one == other:
        return True
    difference = (one - other).evalf(2, maxn=_DIGITS_TO_COMPARE)
    return bool(difference > 0) if difference.is_Float and difference.is_comparable else None


# `is_ge` documents this as the way to extend it. These are the kinds of number that an end can be.
for _kind in (RealRoot, sympy.Rational, sympy.Add, sympy.Mul, sympy.Pow):
    sympy.core.relational._eval_is_ge.add((RealRoot, _kind), _is_at_least)
    sympy.core.relational._eval_is_ge.add((_kind, RealRoot), _is_at_least)
