"""Small integer payments for a valid plan: confine them to a box, then fix them one at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from ..polyhedra import Inequality
from .plans import Plan, Workshop, for_integers

_ATTEMPTS = 4
_DENOMINATORS = (1, 2, 3, 4, 5, 6, 10, 100)


def clutter(plan: Plan) -> tuple[int, Fraction]:
    """Lower is easier to read: few fractions, then small numbers."""
    fractions = sum(x.denominator.bit_length() - 1 for x in plan.point)
    return fractions, sum(map(abs, plan.point), Fraction(0))


def rounded(shop: Workshop, plan: Plan, keep_direct: bool) -> Plan:
    """With `keep_direct`, only the flags' payments move."""
    rounder = _Rounder(shop, plan)
    free = range(shop.direct_size if keep_direct else 0, len(plan.point))
    rounder.settled = dict(enumerate(plan.point[: free.start]))
    widest = math.ceil(max((abs(plan.point[v]) for v in free), default=0))
    radius = 0
    while radius < widest and not rounder.allow(_box(free, radius)):
        radius = max(1, 2 * radius, radius * radius if radius > 1000 else 0)
    best = min(plan, rounder.plan, key=clutter)
    order = list(free)
    for _ in range(_ATTEMPTS):
        attempt = _Rounder(shop, rounder.plan)
        attempt.rows, attempt.settled = rounder.rows + _box(free, radius), rounder.settled
        for variable in order:
            attempt.settle(variable)
        best = min(best, attempt.plan, key=clutter)
        fractional = [v for v in order if attempt.plan.point[v].denominator > 1]
        if not fractional:
            break
        # Whatever was left with a fraction chooses first next time, in a wider box.
        order = list(dict.fromkeys(fractional + order))
        radius = 2 * radius + 1
    return best


def _bound(variable: int, relation: str, value: Fraction | int, sign: int = 1) -> Inequality:
    return Inequality(((variable, Fraction(sign)),), relation, Fraction(value))


def _box(variables: range, radius: int) -> list[Inequality]:
    return [_bound(v, "<=", radius, sign) for v in variables for sign in (1, -1)]


class _Rounder:
    """Holds a valid plan that satisfies `rows` at all times."""

    def __init__(self, shop: Workshop, plan: Plan) -> None:
        self.shop, self.plan = shop, plan
        self.rows = shop.rows_under_truth(plan)
        self.settled: dict[int, Fraction] = {}

    def allow(self, wanted: list[Inequality], whole: dict[int, Fraction] | None = None) -> bool:
        """Move to a valid plan that satisfies `wanted`, if one is found.

        With `whole`, it must also leave room for integers in every variable not settled there.
        """
        shop = self.shop
        # Only the rows that share open variables with these can be upset by moving.
        moving = {v for row in wanted for v, _ in row.terms}
        while True:
            linked = self._linked(moving)
            rows = wanted + [row if whole is None else for_integers(row, whole) for row in linked]
            if all(row.holds(self.plan.point) for row in rows):
                return True
            if (trial := self._moved(moving, rows)) is None:
                return False
            if (survivor := shop.survivor(trial)) is None:
                self.plan = trial
            else:
                # From now on this profile must fall the way it falls in the valid plan.
                gains = shop.temptations(self.plan, survivor)
                best = max(gains, key=lambda gain: gain.at(self.plan.point))
                self.rows.append(Inequality.from_form(best, ">"))

    def _linked(self, moving: set[int]) -> list[Inequality]:
        """Grow `moving` to every unsettled variable that rows tie to it, and give those rows."""
        while True:
            rows = [row for row in self.rows if any(v in moving for v, _ in row.terms)]
            reached = {v for row in rows for v, _ in row.terms} - self.settled.keys()
            if reached <= moving:
                return rows
            moving |= reached

    def _moved(self, moving: set[int], rows: list[Inequality]) -> Plan | None:
        now = self.plan.point
        still = {v for row in rows for v, _ in row.terms} - moving
        point = self.shop.solve(len(now), rows + [_bound(v, "==", now[v]) for v in sorted(still)])
        if point is None:
            return None
        return Plan(
            tuple(point[v] if v in moving else x for v, x in enumerate(now)), self.plan.flags
        )

    def settle(self, variable: int) -> None:
        for value, leave_room in self._candidates(variable):
            fixed, settled = [_bound(variable, "==", value)], {**self.settled, variable: value}
            if self.allow(fixed, settled if leave_room else None):
                self.settled = settled
                return

    def _candidates(self, variable: int) -> Iterator[tuple[Fraction, bool]]:
        """Small integers that leave room for more, then simple numbers, then its present value."""
        yield Fraction(0), True
        sign = 1 if self.plan.point[variable] > 0 else -1
        low, high = 0, math.ceil(abs(self.plan.point[variable]))
        while high - low > 1:
            middle = (low + high) // 2
            if self.allow([_bound(variable, "<=", middle, sign)], self.settled):
                high = max(low + 1, math.ceil(sign * self.plan.point[variable]))
            else:
                low = middle
        for value in (high * sign, -sign, (high + 1) * sign, (high + 2) * sign):
            yield Fraction(value), True
        now = self.plan.point[variable]
        for denominator in _DENOMINATORS:
            around = {math.floor(now * denominator), math.ceil(now * denominator)}
            yield from ((Fraction(top, denominator), False) for top in sorted(around, key=abs))
        yield now, False
