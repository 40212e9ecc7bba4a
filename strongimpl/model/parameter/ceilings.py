"""A simple bound on several formulas along a stretch, where their maximum would cut it up."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from .formulas import Formula, coefficients_of
from .roots import RightOf, roots_between, sign_at
from .spans import Point


def ceiling(
    numbers: Iterable[Formula | Fraction], low: Point | None, high: Point | None
) -> Formula:
    """At least 1 and the size of each number, from `low` to `high`. It is an integer if it can be.

    No number may have a pole strictly between the two, or at the point if they are one.
    """
    distinct = {own.coefficients(): own for own in map(Formula.of, [1, *numbers])}.values()
    unbounded = [own for own in distinct if not _is_bounded(own, low, high)]
    shapes = [Formula.of(1), *unbounded, *(-own for own in unbounded)]
    shapes.append(sum((own * own for own in unbounded), Formula.of(1)))  # This one always serves.
    shape = next(
        shape
        for shape in shapes
        if _is_positive(shape, low, high)
        and all(_is_bounded(own / shape, low, high) for own in distinct)
    )

    def suffices(multiple: int) -> bool:
        rooms = (multiple * shape + side * own for own in distinct for side in (1, -1))
        return all(room.top.is_zero() or _is_positive(room, low, high) for room in rooms)

    too_small, enough = 0, 1
    while not suffices(enough):
        too_small, enough = enough, 2 * enough
    while enough - too_small > 1 + enough // 100:
        middle = (too_small + enough) // 2
        too_small, enough = (too_small, middle) if suffices(middle) else (middle, enough)
    return enough * shape


def _is_bounded(formula: Formula, low: Point | None, high: Point | None) -> bool:
    grows = formula.top.degree() > formula.bottom.degree()
    return not any(
        grows if end is None else not sign_at(formula.bottom, end) for end in (low, high)
    )


def _is_positive(formula: Formula, low: Point | None, high: Point | None) -> bool:
    product = formula.top * formula.bottom
    if low is not None and low == high:
        return sign_at(product, low) > 0
    return RightOf(low).sign(product) > 0 and not roots_between(
        [coefficients_of(product)], low, high
    )
