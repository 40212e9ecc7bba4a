"""An integer matrix of low rank, with each row written in a few basic rows.

An agent's types weigh what a report brings by the rows of such a matrix. If they share a belief and
have private values, the basic rows are the expected payment and the interim allocation.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ...model.field import gcd, ratio
from ...model.limits import Clock

_FEW = 16  # The entries between two ticks, as they grow to many times the length of the input.


class LowRank(NamedTuple):
    """Row t is Σ_j weights[t][j] · basis[j]."""

    basis: list[list[int]]
    weights: list[list[Fraction]]


def factorize(rows: Sequence[Sequence[int]], most: int, clock: Clock) -> LowRank | None:
    """The factors from the reduced echelon form, or `None` if the rank is above `most`."""
    basis: dict[int, list[int]] = {}  # by pivot, the column in which the other basic rows have 0
    for row in rows:
        clock.tick()
        rest = list(row)
        for pivot, basic in basis.items():
            rest = _eliminate(rest, basic, pivot, clock)
        if any(rest):
            if len(basis) == most:
                return None
            column = rest.index(max(rest, key=abs))
            basis = {j: _eliminate(basic, rest, column, clock) for j, basic in basis.items()}
            basis[column] = rest
    weights = [
        [ratio(row[j], basic[j]) for j, basic in basis.items()]
        for row in clock.pacing(rows, every=1)
    ]
    return LowRank(list(basis.values()), weights)


def _eliminate(row: list[int], basic: list[int], pivot: int, clock: Clock) -> list[int]:
    """A multiple of the row, less one of `basic`, that has 0 at the pivot."""
    if not row[pivot]:
        return row
    keep, take = basic[pivot], row[pivot]
    rest = [keep * a - take * b for a, b in zip(clock.pacing(row, _FEW), basic, strict=True)]
    common = 0
    for start in clock.pacing(range(0, len(rest), _FEW), every=1):
        common = gcd(common, *rest[start : start + _FEW])
    return [a // common for a in clock.pacing(rest, _FEW)] if common > 1 else rest
