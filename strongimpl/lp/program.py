"""A linear program that can grow between solves, and its answers, each of which holds its proof.

Strict rows hold somewhere exactly when the greatest common margin t, with each of them at least
t, is positive. If it is not, that program's duals are Motzkin's proof.
"""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction

from ..model.errors import InputError
from ..model.field import lcm, ratio
from ..model.frozen import Record
from ..model.limits import Clock
from ..model.numbers import Exact, exact
from ..model.text import brief, count
from .forms import Form
from .simplex import Basis, StandardForm
from .solver import solve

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


_LOW, _HIGH = 0, 1


class Program:
    """Variables with bounds, and rows. Each solve starts from the last one's basis."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._declared: tuple[list[Exact | None], list[Exact | None]] = ([], [])
        self._rows: list[tuple[Form, str]] = []
        self._strict: list[int] = []
        # A row with one variable is a bound. By side and variable: the tightest, and its row.
        self._implied: tuple[dict[int, tuple[Exact, int]], ...] = ({}, {})
        self._matrix_rows: list[int] = []
        self._basis = self._margin_basis = Basis()

    @property
    def _width(self) -> int:
        return len(self._declared[_LOW])

    def copy(self) -> Program:
        """A program with the same rows and basis, which grows apart from this one."""
        twin = copy.copy(self)
        twin._declared = (list(self._declared[_LOW]), list(self._declared[_HIGH]))
        twin._implied = tuple(map(dict, self._implied))
        twin._rows, twin._strict = list(self._rows), list(self._strict)
        twin._matrix_rows = list(self._matrix_rows)
        return twin

    def variables(self, count: int, low: Exact | None = None, high: Exact | None = None) -> range:
        """Add variables with these bounds, where `None` is no bound, and return their numbers."""
        first, low, high = self._width, _read_bound(low), _read_bound(high)
        self._declared[_LOW].extend([low] * count)
        self._declared[_HIGH].extend([high] * count)
        return range(first, self._width)

    def set_bounds(self, variable: int, low: Exact | None, high: Exact | None) -> None:
        """Replace a variable's declared bounds."""
        self._require_known([variable])
        self._declared[_LOW][variable] = _read_bound(low)
        self._declared[_HIGH][variable] = _read_bound(high)

    def require(self, form: Form, relation: str = ">=") -> int:
        """Add the row `form relation 0`, and return its number."""
        if relation not in (">=", ">", "=="):
            raise InputError(f"a row's relation must be >=, > or ==, not {brief(relation)}")
        self._require_known(form.terms)
        number = len(self._rows)
        self._rows.append((form, relation))
        if relation == ">":
            self._strict.append(number)
        if len(form.terms) != 1:
            self._matrix_rows.append(number)
            return number
        ((variable, c),) = form.terms.items()
        bound = ratio(-form.constant, c) if form.constant % c else -form.constant // c
        for side in (_LOW, _HIGH) if relation == "==" else (_LOW if c > 0 else _HIGH,):
            known = self._implied[side].get(variable)
            if known is None or _is_tighter(bound, known[0], side):
                self._implied[side][variable] = bound, number
        return number

    def maximize(self, objective: Form) -> Optimal | Infeasible | Unbounded:
        """The greatest value of the objective. The program must have no strict row."""
        if self._strict:
            raise InputError(f"row {self._strict[0]} is strict, so there may be no maximum")
        self._require_known(objective.terms)
        (low, high), sources = self._tightest_bounds()
        for v, (least, most) in enumerate(zip(low, high, strict=True)):
            if least is not None and most is not None and least > most:
                return Infeasible(self._row_weights([(v, 1), (v, -1)], 1, sources))
        form, scale = self._standard_form(objective, low, high)
        (status, proof, denominator), simplex = solve(form, self._basis, self._clock)
        self._basis = simplex.basis()
        if status == "infeasible":
            return Infeasible(self._row_weights(proof.items(), denominator, sources))
        x, unit = simplex.values[: form.width], simplex.denominator * scale
        if status == "unbounded":
            ray = self._vector([proof[j] for j in range(form.width)], denominator)
            return Unbounded(self._vector(x, unit), ray)
        total = sum([c * x[j] for j, c in objective.terms.items()]) + objective.constant * unit
        duals = self._row_weights(proof.items(), denominator * objective.unit, sources)
        return Optimal(ratio(total, unit * objective.unit), self._vector(x, unit), duals)

    def find_point(self) -> Feasible | Infeasible:
        """A point that meets every row, the strict ones by a common margin of up to 1."""
        if not self._strict:
            found = self.maximize(Form({}))
            return found if isinstance(found, Infeasible) else Feasible(found.point)
        widest = self._widest_margin(set(self._strict))
        if isinstance(widest, Infeasible):
            return widest
        return Feasible(widest.point[:-1]) if widest.value > 0 else Infeasible(widest.duals)

    def inner_point(self, rows: Iterable[int]) -> Feasible | Infeasible:
        """Like `find_point`, with positive slack in each of these rows that can have any."""
        soft = set(self._strict)
        for k in rows:
            if k not in range(len(self._rows)):
                raise InputError(f"{brief(k)} is not one of {count(len(self._rows), 'row')}")
            if self._rows[k][1] != "==":
                soft.add(k)
        widest = self._widest_margin(soft)
        if isinstance(widest, Infeasible):
            return widest
        if widest.value > 0:
            return Feasible(widest.point[:-1])
        if widest.value < 0 or not widest.duals.keys().isdisjoint(self._strict):
            return Infeasible(widest.duals)
        point = self._loosest_point(soft - widest.duals.keys())
        if all(self._rows[k][0].at(point) > 0 for k in self._strict):
            return Feasible(point)
        return self.find_point()

    def _widest_margin(self, soft: set[int]) -> Optimal | Infeasible:
        """Maximise one more variable t ≤ 1, which the soft rows must reach."""
        widened = Program(self._clock)
        widened._declared = (list(self._declared[_LOW]), list(self._declared[_HIGH]))
        widened._basis = self._margin_basis
        (margin,) = widened.variables(1, high=1)
        for k, (form, relation) in enumerate(self._rows):
            self._clock.tick()
            if k in soft:
                widened.require(Form({**form.terms, margin: -form.unit}, form.constant, form.unit))
            else:
                widened.require(form, relation)
        found = widened.maximize(Form({margin: 1}))
        assert not isinstance(found, Unbounded)
        self._margin_basis = widened._basis
        return found

    def _loosest_point(self, soft: set[int]) -> Vector:
        """A point of the closure, which must have one, with slack in all soft rows that allow it.

        Multiply every constant by a variable s ≥ 1. Any slack can then be scaled up to 1, so the
        greatest Σ t_k, with 0 ≤ t_k ≤ 1 and row k at least t_k, leaves out no row that has any.
        """
        cone = Program(self._clock)
        cone.variables(self._width)
        (scale,) = cone.variables(1, low=1)
        slacks = dict(zip(sorted(soft), cone.variables(len(soft), 0, 1), strict=True))
        for k, (form, relation) in enumerate(self._rows):
            self._clock.tick()
            terms = {**form.terms, scale: form.constant}
            if k in slacks:
                terms[slacks[k]] = -max(map(abs, form.terms.values()), default=1)
            cone.require(Form(terms), "==" if relation == "==" else ">=")
        for bounds, sign in zip(self._declared, (1, -1), strict=True):
            for v, bound in enumerate(bounds):
                if bound is not None:
                    cone.require(Form.of({v: sign, scale: -sign * bound}))
        found = cone.maximize(Form(dict.fromkeys(slacks.values(), 1)))
        assert isinstance(found, Optimal)
        return tuple([x / found.point[scale] for x in found.point[:scale]])

    def _tightest_bounds(self) -> tuple[list[list[Exact | None]], dict[tuple[int, int], int]]:
        """The bounds by side, and the row behind each (side, variable) that is not declared."""
        bounds, sources = [list(declared) for declared in self._declared], {}
        for side, implied in enumerate(self._implied):
            for v, (bound, row) in implied.items():
                declared = bounds[side][v]
                if declared is None or _is_tighter(bound, declared, side):
                    bounds[side][v], sources[side, v] = bound, row
        return bounds, sources

    def _standard_form(
        self, objective: Form, low: list[Exact | None], high: list[Exact | None]
    ) -> tuple[StandardForm, int]:
        """The program in the variables scale·x, whose bounds are whole, and that scale."""
        scale = lcm(*{bound.denominator for bound in (*low, *high) if bound})
        least, most = (
            [None if b is None else b.numerator * (scale // b.denominator) for b in bounds]
            for bounds in (low, high)
        )
        matrix = []
        for k in self._matrix_rows:
            form, relation = self._rows[k]
            matrix.append(form.terms)
            least.append(-form.constant * scale)
            most.append(least[-1] if relation == "==" else None)
        return StandardForm(self._width, matrix, objective.terms, least, most), scale

    def _row_weights(
        self,
        terms: Iterable[tuple[int, int]],
        denominator: int,
        sources: dict[tuple[int, int], int],
    ) -> dict[int, Fraction]:
        """Weights on rows that cancel each term of a proof, unless a declared bound holds it."""
        width, weights = self._width, {}
        for v, c in terms:
            k = self._matrix_rows[v - width] if v >= width else sources.get((int(c > 0), v))
            if k is not None:
                self._clock.tick()
                form = self._rows[k][0]
                weights[k] = ratio(-c * form.unit, denominator * form.terms.get(v, 1))
        return dict(sorted(weights.items()))

    def _vector(self, numerators: list[int], denominator: int) -> Vector:
        reduced = {c: ratio(c, denominator) for c in self._clock.pacing(set(numerators), every=1)}
        return tuple([reduced[c] for c in numerators])

    def _require_known(self, variables: Collection[int]) -> None:
        for v in (min(variables), max(variables)) if variables else ():
            if not 0 <= v < self._width:
                raise InputError(f"{brief(v)} is not one of {count(self._width, 'variable')}")


def _read_bound(bound: Exact | None) -> Exact | None:
    return bound if bound is None or type(bound) in (int, Fraction) else exact(bound, "a bound")


def _is_tighter(bound: Exact, other: Exact, side: int) -> bool:
    return bound > other if side == _LOW else bound < other
