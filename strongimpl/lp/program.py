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
from ..model.field import ratio
from ..model.frozen import Record
from ..model.limits import Clock
from ..model.numbers import Exact
from ..model.text import brief, count
from .forms import Form
from .simplex import Basis, StandardForm
from .solver import solve, whole_bounds

Vector = tuple[Fraction, ...]
# By variable of the standard form and whether it is the upper one, the row that gave it a bound.
Sources = dict[tuple[int, bool], int]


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


class Program:
    """Variables with bounds, and rows. Each solve starts from the last one's basis."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._low: list[Exact | None] = []
        self._high: list[Exact | None] = []
        self._rows: list[tuple[Form, str]] = []
        self._basis = self._margin_basis = Basis()

    def copy(self) -> Program:
        """A program with the same rows and basis, which grows apart from this one."""
        twin = copy.copy(self)
        twin._low, twin._high, twin._rows = list(self._low), list(self._high), list(self._rows)
        return twin

    def variables(self, count: int, low: Exact | None = None, high: Exact | None = None) -> range:
        """Add variables with these bounds, where `None` is no bound, and return their numbers."""
        self._low += [low] * count
        self._high += [high] * count
        return range(len(self._low) - count, len(self._low))

    def set_bounds(self, variable: int, low: Exact | None, high: Exact | None) -> None:
        """Replace a variable's declared bounds."""
        self._require_known([variable])
        self._low[variable], self._high[variable] = low, high

    def require(self, form: Form, relation: str = ">=") -> int:
        """Add the row `form relation 0`, and return its number."""
        if relation not in (">=", ">", "=="):
            raise InputError(f"a row's relation must be >=, > or ==, not {brief(relation)}")
        self._require_known(form.terms)
        self._rows.append((form, relation))
        return len(self._rows) - 1

    def require_sum_of_1(self, chances: Iterable[int]) -> None:
        self.require(Form(dict.fromkeys(chances, 1), -1), "==")

    def _require_known(self, variables: Collection[int]) -> None:
        for v in (min(variables), max(variables)) if variables else ():
            if not 0 <= v < len(self._low):
                raise InputError(f"{brief(v)} is not one of {count(len(self._low), 'variable')}")

    def _strict_rows(self) -> set[int]:
        return {k for k, (_, relation) in enumerate(self._rows) if relation == ">"}

    def maximize(self, objective: Form) -> Optimal | Infeasible | Unbounded:
        """The greatest value of the objective. The program must have no strict row."""
        if strict := self._strict_rows():
            raise InputError(f"row {min(strict)} is strict, so there may be no maximum")
        self._require_known(objective.terms)
        form, scale, sources = self._standard_form(objective)
        for v in range(form.width):
            low, high = form.low[v], form.high[v]
            if low is not None and high is not None and low > high:
                return Infeasible(self._row_weights([(v, 1), (v, -1)], 1, sources))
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

    def _standard_form(self, objective: Form) -> tuple[StandardForm, int, Sources]:
        """The program in the variables scale·x, whose bounds are whole, and that scale.

        A row with one variable becomes a bound on it, and any other a bound on its activity.
        """
        low, high = list(self._low), list(self._high)
        matrix: list[dict[int, int]] = []
        sources: Sources = {}
        for k, (form, relation) in enumerate(self._rows):
            if len(form.terms) != 1:
                sources[len(low), False] = sources[len(low), True] = k
                matrix.append(form.terms)
                low.append(-form.constant)
                high.append(-form.constant if relation == "==" else None)
                continue
            ((v, c),) = form.terms.items()
            bound = ratio(-form.constant, c) if form.constant % c else -form.constant // c
            least, most = low[v], high[v]
            if (c > 0 or relation == "==") and (least is None or bound > least):
                low[v], sources[v, False] = bound, k
            if (c < 0 or relation == "==") and (most is None or bound < most):
                high[v], sources[v, True] = bound, k
        lower, upper, scale = whole_bounds(low, high)
        return StandardForm(len(self._low), matrix, objective.terms, lower, upper), scale, sources

    def _row_weights(
        self, terms: Iterable[tuple[int, int]], denominator: int, sources: Sources
    ) -> dict[int, Fraction]:
        """Weights on rows that cancel each term of a proof, unless a declared bound holds it."""
        weights = {}
        for v, c in terms:
            if (k := sources.get((v, c > 0))) is not None:
                self._clock.tick()
                form = self._rows[k][0]
                weights[k] = ratio(-c * form.unit, denominator * form.terms.get(v, 1))
        return dict(sorted(weights.items()))

    def _vector(self, numerators: list[int], denominator: int) -> Vector:
        reduced = {c: ratio(c, denominator) for c in self._clock.pacing(set(numerators), every=1)}
        return tuple([reduced[c] for c in numerators])

    def find_point(self) -> Feasible | Infeasible:
        """A point that meets every row, the strict ones by a common margin of up to 1."""
        if self._strict_rows():
            return self.inner_point(())
        found = self.maximize(Form({}))
        return found if isinstance(found, Infeasible) else Feasible(found.point)

    def inner_point(self, rows: Iterable[int]) -> Feasible | Infeasible:
        """Like `find_point`, with positive slack in each of these rows that can have any."""
        strict = self._strict_rows()
        soft = strict | {k for k in rows if self._rows[k][1] != "=="}
        widest = self._widest_margin(soft)
        if isinstance(widest, Infeasible):
            return widest
        if widest.value > 0:
            return Feasible(widest.point[:-1])
        if widest.value < 0 or not strict.isdisjoint(widest.duals):
            return Infeasible(widest.duals)
        point = self._loosest_point(soft - widest.duals.keys())
        if all(self._rows[k][0].at(point) > 0 for k in strict):
            return Feasible(point)
        return self.find_point()

    def _widest_margin(self, soft: set[int]) -> Optimal | Infeasible:
        """Maximise one more variable t ≤ 1, which the soft rows must reach."""
        widened = self.copy()
        widened._basis = self._margin_basis
        (margin,) = widened.variables(1, high=1)
        for k in self._clock.pacing(soft, every=1):
            form = self._rows[k][0]
            terms = {**form.terms, margin: -form.unit}
            widened._rows[k] = Form(terms, form.constant, form.unit), ">="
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
        cone.variables(len(self._low))
        (scale,) = cone.variables(1, low=1)
        slacks = dict(zip(sorted(soft), cone.variables(len(soft), 0, 1), strict=True))
        for k, (form, relation) in enumerate(self._rows):
            self._clock.tick()
            terms = {**form.terms, scale: form.constant}
            if k in slacks:
                terms[slacks[k]] = -max(map(abs, form.terms.values()), default=1)
            cone.require(Form(terms), "==" if relation == "==" else ">=")
        for bounds, sign in ((self._low, 1), (self._high, -1)):
            for v, bound in enumerate(bounds):
                if bound is not None:
                    cone.require(Form.of({v: sign, scale: -sign * bound}))
        found = cone.maximize(Form(dict.fromkeys(slacks.values(), 1)))
        assert isinstance(found, Optimal)
        return tuple([x / found.point[scale] for x in found.point[:scale]])
