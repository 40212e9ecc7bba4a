"""Systems of weak and strict linear inequalities over the rationals."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from fractions import Fraction

from .. import lp
from ..model.errors import InputError, read_count
from ..model.frozen import Record
from ..model.labels import as_mapping
from ..model.limits import Clock
from ..model.numbers import exact
from ..model.text import brief, count
from . import backend
from .inequality import Inequality

Vector = tuple[Fraction, ...]


@dataclass(frozen=True, repr=False)
class Solution(Record):
    """A point of the system. Truthy."""

    point: Vector


@dataclass(frozen=True, repr=False)
class Infeasible(Record):
    """A Farkas or Motzkin proof that there is no point. Falsy.

    Attributes:
        multipliers: One a row, at least 0 except on equalities. They add the rows up to
            0 ≤ a negative number, or to 0 < 0.
    """

    multipliers: Vector

    def __bool__(self) -> bool:
        return False

    def refutes(self, system: System) -> bool:
        """Check the proof, by arithmetic alone."""
        if len(self.multipliers) != len(system.rows):
            return False
        used = [(m, row) for m, row in zip(self.multipliers, system.rows, strict=True) if m]
        total = _combination(used)
        signs = all(m > 0 or row.relation == "==" for m, row in used)
        return signs and not total.terms and not total.holds(())


@dataclass(frozen=True, repr=False)
class Generators(Record):
    """The set is conv(vertices) + cone(rays) + span(lines). If it is empty, so are all three.

    With lines, `vertices` holds a point of each minimal face. Directions are coprime integers.
    """

    vertices: tuple[Vector, ...]
    rays: tuple[Vector, ...]
    lines: tuple[Vector, ...]


@dataclass(frozen=True, repr=False)
class System:
    """The points of Q^dimension that satisfy every row.

    Attributes:
        dimension: The number of variables.
        rows: The inequalities.
    """

    dimension: int
    rows: Sequence[Inequality] = ()
    clock: Clock = field(default_factory=Clock, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "dimension", read_count(self.dimension, "the dimension", least=0))
        object.__setattr__(self, "rows", tuple(self.rows))
        for row in self.rows:
            if not isinstance(row, Inequality):
                raise InputError(f"{brief(row)} is not an Inequality; System.build takes triples")
            if row.terms and row.terms[-1][0] >= self.dimension:
                raise InputError(f"{row!r} uses more than {count(self.dimension, 'variable')}")

    @classmethod
    def build(cls, dimension: int, rows: Iterable[tuple[Iterable[object], str, object]]) -> System:
        """From triples (coefficients, relation, bound), as `Inequality.build` takes them."""
        return cls(dimension, [Inequality.build(*row) for row in rows])

    def with_rows(self, rows: Iterable[Inequality]) -> System:
        """This system and more rows."""
        return replace(self, rows=(*self.rows, *rows))

    def contains(self, point: Sequence[object]) -> bool:
        """Whether the point satisfies every row."""
        if as_mapping(point, "a point") is not None or isinstance(point, str | bytes | Set):
            raise InputError(f"a point is a list of coordinates, not {brief(point)}")
        if len(point) != self.dimension:
            raise InputError(f"a point has {self.dimension} coordinates here, not {len(point)}")
        coordinates = [exact(x, "a coordinate") for x in point]
        return all(row.holds(coordinates) for row in self.rows)

    def solve(self) -> Solution | Infeasible:
        """A point, or a proof that there is none."""
        found = self._program().find_point()
        if isinstance(found, lp.Feasible):
            return Solution(found.point)
        weights = [found.weights.get(k, 0) * r.scaled_slack[1] for k, r in enumerate(self.rows)]
        return Infeasible(_coprime(weights))

    def any_point(self) -> Vector | None:
        """A point, or `None` if there is none."""
        found = self._program().find_point()
        return found.point if isinstance(found, lp.Feasible) else None

    def inner_point(self) -> Vector | None:
        """Some point with slack in every row that can have any, or `None` if there is no point.

        Unlike `relative_interior_point`, it does without cdd.
        """
        found = self._program().inner_point(range(len(self.rows)))
        return found.point if isinstance(found, lp.Feasible) else None

    def implicit_equalities(self) -> tuple[int, ...]:
        """The positions of the rows that every point meets with equality; all, if it is empty."""
        tight = self._always_tight()
        return tuple(range(len(self.rows)) if tight is None else sorted(tight))

    def relative_interior_point(self) -> Vector | None:
        """A point with slack in every row that can have any, or `None` if there is no point.

        It is cdd's basic solution of one linear program, so its length is polynomial in the rows'.
        That program maximises a margin t ≤ 1 in all rows but the implicit equalities.
        """
        point = self._widest_margin(self._equalities())
        if point is None and (tight := self._always_tight()) is not None:
            return self._widest_margin(tight)
        return point

    def _widest_margin(self, equalities: set[int]) -> Vector | None:
        """cdd's point with the widest margin in the other rows, if that margin is positive.

        cdd can spend very long on a program with many optima. So `lp` finds a basic one, and cdd
        gets the variables that are not 0 there and the rows that bind, which have no other vertex.
        """
        program = lp.Program(self.clock)
        *variables, margin = program.variables(self.dimension + 1)
        forms = [
            form if k in equalities else lp.Form({**form.terms, margin: -1}, form.constant)
            for k, form in enumerate(self._forms())
        ]
        forms.append(lp.Form({margin: -1}, 1))
        for k, form in enumerate(forms):
            program.require(form, "==" if k in equalities else ">=")
        best = program.maximize(lp.Form({margin: 1}))
        if not isinstance(best, lp.Optimal) or best.value <= 0:
            return None
        # cdd starts from the first rows, so those that prove the optimum go first.
        others = (k for k in self.clock.pacing(range(len(forms))) if k not in best.duals)
        order = [*best.duals, *(k for k in others if not forms[k].at(best.point))]
        columns = [margin, *(v for v in variables if best.point[v])]
        matrix = _matrix([forms[k] for k in order], columns)
        equal = [place for place, k in enumerate(order) if k in equalities]
        found = backend.maximize_first(matrix, equal, self.clock.tick)
        point = dict(zip(columns, found, strict=True))
        return tuple(point.get(v, Fraction(0)) for v in variables)

    def generators(self) -> Generators:
        """Vertices, extreme rays and lines of the set's closure."""
        if self.any_point() is None:
            return Generators((), (), ())
        if not self.dimension:
            return Generators(((),), (), ())
        # The row 1 ≥ 0 keeps the matrix from being empty, and makes cdd list a cone's apex.
        matrix = _matrix([*self._forms(), lp.Form({}, 1)], range(self.dimension))
        found = backend.generators(matrix, sorted(self._equalities()), self.clock.tick)
        vertices, rays, lines = [], [], []
        for is_line, (head, *tail) in found:
            if head:
                vertices.append(tuple(x / head for x in tail))
            elif is_line:
                lines.append(_coprime(tail))
            else:
                rays.append(_coprime(tail))
        return Generators(tuple(sorted(vertices)), tuple(sorted(rays)), tuple(sorted(lines)))

    def projection_cone(self, keep: Sequence[int]) -> System:
        """The weights on the rows, at least 0 on inequalities, that cancel the other variables."""
        kept = self._positions(keep)
        columns: dict[int, dict[int, Fraction]] = defaultdict(dict)
        for k, row in enumerate(self.rows):
            for variable, c in row.terms:
                if variable not in kept:
                    columns[variable][k] = c
        signed = (k for k, row in enumerate(self.rows) if row.relation != "==")
        rows = [Inequality.from_form(lp.Form({k: 1})) for k in signed]
        rows += [Inequality.from_form(lp.Form.of(column), "==") for column in columns.values()]
        return System(len(self.rows), rows, self.clock)

    def project(self, keep: Sequence[int]) -> System:
        """The set's shadow on the variables in `keep`, renumbered in that order.

        Each extreme ray of the projection cone gives a row, strict if it weighs a strict one.
        """
        kept = self._positions(keep)
        free = [row for row in self.rows if all(variable in kept for variable, _ in row.terms)]
        rest = replace(self, rows=[r for r in self.rows if any(v not in kept for v, _ in r.terms)])
        cone = rest.projection_cone(keep).generators()
        combined = [_combination(zip(ray, rest.rows, strict=True)) for ray in cone.rays]
        combined += [
            replace(_combination(zip(line, rest.rows, strict=True)), relation="==")
            for line in cone.lines
        ]
        rows = (
            replace(row, terms=tuple(sorted((kept[variable], c) for variable, c in row.terms)))
            for row in free + combined
            if row.terms or not row.holds(())
        )
        return System(len(kept), tuple(dict.fromkeys(rows)), self.clock)

    def without_redundancy(self) -> System:
        """The same set, from a subset of the rows of which none can be left out."""
        rows = list(self.rows)
        for k in reversed(range(len(rows))):
            others = replace(self, rows=rows[:k] + rows[k + 1 :])
            outside = (others.with_rows([negation]) for negation in rows[k].negations())
            if all(system.any_point() is None for system in outside):
                del rows[k]
        return replace(self, rows=rows)

    def _positions(self, keep: Sequence[int]) -> dict[int, int]:
        kept = {variable: k for k, variable in enumerate(keep)}
        if len(kept) != len(keep) or not all(v in range(self.dimension) for v in kept):
            raise InputError(f"keep must list distinct variables below {self.dimension}")
        return kept

    def _forms(self) -> Iterator[lp.Form]:
        """Each row's slack, in coprime integers."""
        for row in self.rows:
            self.clock.tick()
            yield row.scaled_slack[0]

    def _equalities(self) -> set[int]:
        return {k for k, row in enumerate(self.rows) if row.relation == "=="}

    def _program(self) -> lp.Program:
        program = lp.Program(self.clock)
        program.variables(self.dimension)
        for form, row in zip(self._forms(), self.rows, strict=True):
            program.require(form, row.relation.replace("<", ">"))
        return program

    def _always_tight(self) -> set[int] | None:
        """The implicit equalities, or `None` if there is no point."""
        inner = self.inner_point()
        if inner is None:
            return None
        return {k for k, form in enumerate(self._forms()) if not form.at(inner)}

    def __repr__(self) -> str:
        return f"<System: {count(len(self.rows), 'row')}, {count(self.dimension, 'variable')}>"


def _matrix(forms: Sequence[lp.Form], columns: Sequence[int]) -> backend.Matrix:
    return [[form.constant, *(form.terms.get(v, 0) for v in columns)] for form in forms]


def _combination(weighted: Iterable[tuple[Fraction, Inequality]]) -> Inequality:
    terms: dict[int, Fraction] = defaultdict(Fraction)
    bound, strict = Fraction(0), False
    for weight, row in weighted:
        if weight:
            bound += weight * row.bound
            strict |= row.strict
            for variable, c in row.terms:
                terms[variable] += weight * c
    kept = tuple(sorted(term for term in terms.items() if term[1]))
    return Inequality(kept, "<" if strict else "<=", bound)


def _coprime(vector: Sequence[Fraction]) -> Vector:
    scale = Fraction(
        math.lcm(*(x.denominator for x in vector)), math.gcd(*(x.numerator for x in vector))
    )
    return tuple(x * scale for x in vector)
