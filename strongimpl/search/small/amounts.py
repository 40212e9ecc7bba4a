"""Small, simple numbers that meet linear rows, the strict ones with a real margin.

Rows that share no variable are solved apart. For each block, one program finds the widest common
margin of the strict rows within a cap on the numbers. A second keeps a quarter of that margin and
minimises Σ|x|. To make the numbers simple, a short branch and bound does so among the multiples
of 1, then of 1/2, and so on. Rounding to those may use up half of what margin was kept.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...lp import Form, Optimal, Program, holds
from ...model.numbers import Exact
from .effort import Effort

Values = dict[int, Fraction]

_AIMED_SHARE, _ACCEPTED_SHARE = Fraction(1, 4), Fraction(1, 8)
_DENOMINATORS = (1, 2, 3, 4, 6, 10, 12, 20, 60, 100, 1000, 10_000)
# A large block costs more to solve, and a few branches do little for it.
_BRANCHES, _BRANCHES_TIMES_SIZE = 12, 100


@dataclass(frozen=True, eq=False)
class Demand:
    """`form relation 0`. Rows are told apart by identity, which is quick to hash."""

    form: Form
    relation: str = ">="


class Amounts:
    """Solves sets of rows, and remembers each block, since a new row changes only one.

    Args:
        caps: Bounds on |x|, of which the first that leaves a solution is used. `None` is no bound.
        thin: A widest margin of at most this counts as no solution.
        ample: A margin beyond which there is no call for more.
    """

    def __init__(
        self, caps: Sequence[Fraction | None], thin: Fraction, ample: Fraction, effort: Effort
    ) -> None:
        self.caps, self.thin, self.ample, self.effort = caps, thin, ample, effort
        self._solved: dict[tuple[tuple[Demand, ...], bool], Values | None] = {}
        # By a block's first variable, how many steps failed. More rows will hardly help them.
        self._too_coarse: dict[int, int] = {}
        self._coarsest = Fraction(1)
        while self._coarsest > 2 * ample:
            effort.clock.tick()
            self._coarsest /= 10

    def solve(self, rows: Sequence[Demand], simple: bool) -> Values | None:
        """The value of each variable in the rows, or `None` if they have no solution."""
        self.effort.spend(sum(1 + len(row.form.terms) for row in rows) // 2)
        if not all(holds(row.form.constant, row.relation) for row in rows if not row.form.terms):
            return None
        values: Values = {}
        for block in _blocks(row for row in rows if row.form.terms):
            if (block, simple) not in self._solved:
                self._solved[block, simple] = self._solve_block(block, simple)
            if (found := self._solved[block, simple]) is None:
                return None
            values |= found
        return values

    def _solve_block(self, block: Sequence[Demand], simple: bool) -> Values | None:
        names = sorted({v for row in block for v in row.form.terms})
        numbers = {v: k for k, v in enumerate(names)}
        rows = []
        for row in block:
            terms = {numbers[v]: c for v, c in row.form.terms.items()}
            rows.append(Demand(Form(terms, row.form.constant, row.form.unit), row.relation))
        if (room := self._room(rows, len(names))) is None:
            return None
        cap, widest = room
        aimed = _with_margin(rows, Form.of({}, widest * _AIMED_SHARE))
        accepted = _with_margin(rows, Form.of({}, widest * _ACCEPTED_SHARE)) if simple else []
        tried = self._too_coarse.get(names[0], 0)
        for position, denominator in enumerate(_DENOMINATORS[tried:] if simple else (), tried):
            self._too_coarse[names[0]] = position
            step = self._coarsest / denominator
            if (counts := self._multiples(aimed, accepted, len(names), cap, step)) is not None:
                return {v: step * count for v, count in zip(names, counts, strict=True)}
        point = self._least(self._split(aimed, len(names), cap), aimed, len(names))
        assert point is not None
        return dict(zip(names, point, strict=True))

    def _room(self, rows: Sequence[Demand], size: int) -> tuple[Fraction | None, Fraction] | None:
        """The first cap that leaves a solution, and the widest margin within it."""
        program = Program(self.effort.clock)
        variables = program.variables(size)
        (margin,) = program.variables(1, high=self.ample)
        for row in _with_margin(rows, Form({margin: 1})):
            program.require(row.form, row.relation)

        def widest(cap: Fraction | None) -> Fraction:
            self.effort.spend(_cost(rows))
            for v in variables:
                program.set_bounds(v, None if cap is None else -cap, cap)
            found = program.maximize(Form({margin: 1}))
            return found.value if isinstance(found, Optimal) else Fraction(0)

        *tighter, loosest = self.caps
        if (at_loosest := widest(loosest)) <= self.thin:
            return None
        within = ((cap, widest(cap)) for cap in tighter)
        return next((room for room in within if room[1] > self.thin), (loosest, at_loosest))

    def _multiples(
        self,
        aimed: list[Demand],
        accepted: list[Demand],
        size: int,
        cap: Fraction | None,
        step: Fraction,
    ) -> list[int] | None:
        """A solution in whole steps, if a few branches find one."""
        whole = []
        for row in aimed:
            terms = row.form.terms
            common = math.gcd(*terms.values())
            constant = row.form.constant / (common * step)
            if row.relation == "==" and constant.denominator > 1:
                return None
            form = Form({v: c // common for v, c in terms.items()}, math.floor(constant))
            whole.append(Demand(form, row.relation))
        pending = [self._split(whole, size, None if cap is None else cap // step)]
        for _ in range(min(_BRANCHES, 1 + _BRANCHES_TIMES_SIZE // size)):
            if not pending:
                break
            program = pending.pop()
            if (point := self._least(program, whole, size)) is None:
                continue
            nearest = [round(x) for x in point]
            rounded = [step * count for count in nearest]
            if all(holds(row.form.at(rounded), row.relation) for row in accepted):
                return nearest
            v = next(v for v, x in enumerate(point) if x.denominator > 1)
            sides = [Form({v: -1}, math.floor(point[v])), Form({v: 1}, -math.ceil(point[v]))]
            # Least sizes press against the rows, so there is more room away from 0.
            for side in sides if point[v] > 0 else reversed(sides):
                pending.append(program.copy())
                _require_split(pending[-1], Demand(side))
        return None

    def _split(self, rows: Sequence[Demand], size: int, cap: Exact | None) -> Program:
        """A program in which variable v is column 2v less column 2v + 1, both at least 0."""
        program = Program(self.effort.clock)
        program.variables(2 * size, 0, cap)
        for row in rows:
            _require_split(program, row)
        return program

    def _least(self, split: Program, rows: Sequence[Demand], size: int) -> list[Fraction] | None:
        """The point with the least Σ|x|, if there is any."""
        self.effort.spend(_cost(rows))
        found = split.maximize(Form(dict.fromkeys(range(2 * size), -1)))
        if not isinstance(found, Optimal):
            return None
        return [up - down for up, down in zip(found.point[::2], found.point[1::2], strict=True)]


def _require_split(program: Program, row: Demand) -> None:
    terms, constant = {}, row.form.constant
    for v, c in row.form.terms.items():
        terms[2 * v], terms[2 * v + 1] = c, -c
    if len(terms) > 2 or row.relation == "==":
        program.require(Form(terms, constant), row.relation)
        return
    for column, c in terms.items():  # A bound on one variable is a bound on each of its columns.
        program.require(Form({column: c}, min(constant, 0) if c > 0 else max(constant, 0)))


def _with_margin(rows: Sequence[Demand], margin: Form) -> list[Demand]:
    return [Demand(row.form - margin) if row.relation == ">" else row for row in rows]


def _cost(rows: Sequence[Demand]) -> int:
    return 300 + sum(20 + 8 * len(row.form.terms) for row in rows)


def _blocks(rows: Iterable[Demand]) -> list[tuple[Demand, ...]]:
    """The rows, grouped so that no two groups share a variable. The last row's group is first."""
    parents: dict[int, int] = {}

    def root(v: int) -> int:
        while parents.setdefault(v, v) != v:
            parents[v] = parents[parents[v]]
            v = parents[v]
        return v

    listed = list(rows)
    for row in listed:
        first, *rest = row.form.terms
        for v in rest:
            parents[root(v)] = root(first)
    blocks: dict[int, list[Demand]] = {}
    for row in reversed(listed):
        blocks.setdefault(root(next(iter(row.form.terms))), []).append(row)
    return [tuple(block) for block in blocks.values()]
