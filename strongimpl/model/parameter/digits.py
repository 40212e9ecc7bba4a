"""The leading digits of an irrational point. They are cut off, and never rounded."""

from __future__ import annotations

from collections.abc import Iterable

from ..text import number_text
from .roots import canonical, floor_of, real_roots
from .spans import Point, Root

_SIGNIFICANT = 6


def leading_digits(root: Root, others: Iterable[Point] = ()) -> str:
    """Enough of them to tell it from the `others`, and from its polynomial's other roots."""
    own = canonical(root)
    rivals = {*map(canonical, others), *real_roots(root.polynomial)} - {own}
    sign = -1 if floor_of(own, 1) < 0 else 1

    def cut_off(point: Point, places: int) -> int:
        """Towards 0 on the root's side of it."""
        if isinstance(point, Root):
            below = floor_of(point, 10**places)
            return below if sign > 0 else -below - 1
        return floor_of(sign * point, 10**places)

    def suffices(digits: int, those_of_rivals: set[int]) -> bool:
        return bool(digits >= 10 ** (_SIGNIFICANT - 1)) and digits not in those_of_rivals

    places = _SIGNIFICANT
    while True:
        digits, theirs = cut_off(own, places), {cut_off(rival, places) for rival in rivals}
        if suffices(digits, theirs):
            break
        places *= 2
    while places > 1 and suffices(digits // 10, {each // 10 for each in theirs}):
        digits, theirs, places = digits // 10, {each // 10 for each in theirs}, places - 1
    text = number_text(digits).zfill(places + 1)
    return f"{'-' if sign < 0 else ''}{text[:-places]}.{text[-places:]}"
