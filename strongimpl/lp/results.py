"""What a linear program can answer. Each answer holds its own proof."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record

Vector = tuple[Fraction, ...]


@dataclass(frozen=True, repr=False)
class Optimal(Record):
    """The greatest value of the objective, and a point that attains it.

    Attributes:
        duals: Weights other than 0 by row, positive on inequalities. Within the declared bounds
            alone, the greatest value of objective + Σ duals[k]·row_k is `value`.
    """

    value: Fraction
    point: Vector
    duals: dict[int, Fraction]


@dataclass(frozen=True, repr=False)
class Feasible(Record):
    """A point within the bounds that meets every row."""

    point: Vector


@dataclass(frozen=True, repr=False)
class Infeasible(Record):
    """A Farkas or Motzkin proof that no point within the bounds meets every row. Falsy.

    Attributes:
        weights: Weights other than 0 by row, positive on inequalities. Everywhere within the
            declared bounds, Σ weights[k]·row_k is below 0, or at most 0 if it weighs a strict row.
    """

    weights: dict[int, Fraction]

    def __bool__(self) -> bool:
        return False


@dataclass(frozen=True, repr=False)
class Unbounded(Record):
    """point + t·ray is feasible for every t ≥ 0, and the objective rises with t."""

    point: Vector
    ray: Vector
