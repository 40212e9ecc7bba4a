"""The only file that touches `highspy`. It proposes a basis, and decides nothing.

Each call has a solver and a thread of its own. HiGHS keeps its scheduler by thread, so a user's
own solvers are undisturbed and nothing outlives the call to trouble a fork. The calling thread
stays free to notice a time limit or Ctrl-C.

Each variable is measured in a power of two, chosen before anything is rounded, so no number
overflows. That changes no basis.

The image for *iterative refinement* moves the origin to an exact basic solution and takes its
reduced costs as the objective, which changes no basis either. Then it magnifies bounds and costs
until the worst violation of each is about 1, where HiGHS's tolerances no longer hide it.
"""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Sequence
from itertools import chain
from operator import rshift
from types import ModuleType
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ..model.limits import Clock
from .simplex import Basis, Simplex, Sparse, StandardForm
from .waiting import in_own_thread

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Exponents = NDArray[np.int64]

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "solver": "simplex",
    "small_matrix_value": 1e-12,
    # Presolve saves no time on auctions, and a program that it refutes is left with no basis.
    "presolve": "off",
}
_ITERATIONS_PER_VARIABLE = 5
# HiGHS scales columns itself, but only by so many bits.
_BITS_HIGHS_SCALES = 20
_BALANCING_PASSES = 200
# Greater bounds are dropped and greater costs are capped, since they would drown the others.
_GREATEST_BITS = 40
# The greatest cost is about 2^this, so that small ones stay above HiGHS's tolerance.
_COST_BITS = 10
_WARNED = threading.Event()


class FloatProgram(NamedTuple):
    """A standard form in floats. Row i holds the entries from `starts[i]` to `starts[i + 1]`."""

    starts: Indices
    columns: Indices
    entries: Floats
    cost: Floats
    low: Floats
    high: Floats


class Proposal(NamedTuple):
    basis: Basis
    hint: int | None = None
    """The variable whose row seems to prove infeasibility, or whose column seems to be a ray."""


def propose(program: FloatProgram, start: Basis, clock: Clock) -> Proposal | None:
    """The basis at which HiGHS stops, for whatever reason, if it loads and has one."""
    try:
        import highspy
    except (ImportError, OSError) as error:
        # It can clash with another package's copy of HiGHS, such as that of OR-Tools.
        if not _WARNED.is_set():
            _WARNED.set()
            message = f"HiGHS did not load, so large linear programs will be slower: {error}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None
    solver = cast(Any, highspy).Highs()
    # HiGHS reads its time limit as it goes. An interrupt callback would instead take the
    # interpreter's lock at every pivot, which crawls beside a busy thread.
    return in_own_thread(
        lambda: _solve(highspy, solver, program, start),
        interrupt=lambda: solver.setOptionValue("time_limit", 0.0),
        clock=clock,
    )


def _solve(
    highspy: ModuleType, solver: Any, program: FloatProgram, start: Basis
) -> Proposal | None:
    starts, columns, entries, cost, low, high = program
    width, height, status = len(cost), len(starts) - 1, highspy.HighsBasisStatus
    for name, value in _OPTIONS.items():
        solver.setOptionValue(name, value)
    # Should HiGHS cycle, a count of pivots ends it at the same place on every run.
    solver.setOptionValue("simplex_iteration_limit", _ITERATIONS_PER_VARIABLE * len(low))
    nothing = np.zeros(0, np.int32)
    solver.addCols(width, -cost, low[:width], high[:width], 0, nothing, nothing, np.zeros(0))
    solver.addRows(height, low[width:], high[width:], len(entries), starts[:-1], columns, entries)
    if (solver.getNumCol(), solver.getNumRow()) != (width, height):
        return None
    if start.columns or start.raised:
        given = highspy.HighsBasis()
        basic, lower, upper = status.kBasic, status.kLower, status.kUpper
        chosen = dict.fromkeys(start.raised, upper) | dict.fromkeys(start.columns, basic)
        given.col_status = [chosen.get(j, lower) for j in range(width)]
        given.row_status = [lower if i in start.tight else basic for i in range(height)]
        # HiGHS completes an "alien" basis if it is singular or of the wrong size.
        given.valid = given.alien = True
        solver.setBasis(given)
    solver.run()
    found = solver.getBasis()
    if not found.valid:
        return None
    statuses = np.array([*map(int, found.col_status), *map(int, found.row_status)])
    is_basic, is_raised = statuses == int(status.kBasic), statuses == int(status.kUpper)
    basis = Basis.of(width, np.flatnonzero(~is_basic).tolist(), np.flatnonzero(is_raised).tolist())
    return Proposal(basis, _hint(highspy, solver, program, is_basic))


def _hint(
    highspy: ModuleType, solver: Any, program: FloatProgram, is_basic: NDArray[np.bool_]
) -> int | None:
    """The basic variable that HiGHS's dual ray weighs, or the nonbasic one that its ray moves."""
    status, (starts, columns, entries, cost, *_) = solver.getModelStatus(), program
    rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    # Asked for a ray that it does not have, HiGHS would solve again, and could not be stopped.
    if status == highspy.HighsModelStatus.kInfeasible and solver.getDualRayExist()[1]:
        y = solver.getDualRay()[2]
        by_column = np.bincount(columns, entries * y[rows], len(cost))
        return int(np.argmax(np.abs([*by_column, *y]) * is_basic))
    if status == highspy.HighsModelStatus.kUnbounded and solver.getPrimalRayExist()[1]:
        x = solver.getPrimalRay()[2]
        by_row = np.bincount(rows, entries * x[columns], len(starts) - 1)
        return int(np.argmax(np.abs([*x, *by_row]) * ~is_basic))
    return None


class Rounded:
    """A program's matrix in floats, with variable v measured in units of 2^`_units[v]`."""

    def __init__(self, form: StandardForm, clock: Clock) -> None:
        self._form, self._clock = form, clock
        width, height = form.width, len(form.rows)
        lengths = np.fromiter(map(len, form.rows), np.int32, height)
        self._starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
        self._columns = np.fromiter(chain.from_iterable(form.rows), np.int32)
        rows = np.repeat(np.arange(height), lengths)
        mantissas, exponents = split([c for row in form.rows for c in row.values()])
        column_units: Exponents = np.zeros(width, np.int64)
        greatest = _greatest(exponents, rows, height)
        if np.any(greatest[rows] - exponents > _BITS_HIGHS_SCALES):
            column_units = self._balance(exponents, rows)
            exponents = exponents + column_units[self._columns]
            greatest = _greatest(exponents, rows, height)
        self._entries = _join(mantissas, exponents - greatest[rows] + 1)
        self._units = np.concatenate([column_units, greatest - 1])

    def _balance(self, exponents: Exponents, rows: Exponents) -> Exponents:
        """Column units that bring the geometric mean of every row and column near 1."""
        width, columns = self._form.width, self._columns
        row_lengths = np.maximum(np.diff(self._starts), 1)
        column_lengths = np.maximum(np.bincount(columns, minlength=width), 1)
        units: Floats = np.zeros(width)
        for _ in range(_BALANCING_PASSES):
            self._clock.tick()
            means = np.bincount(rows, exponents + units[columns], len(row_lengths)) / row_lengths
            totals = np.bincount(columns, means[rows] - exponents, width)
            last, units = units, totals / column_lengths
            if np.max(np.abs(units - last)) < 0.1:
                break
        return np.rint(units).astype(np.int64)

    def propose(self, start: Basis) -> Proposal | None:
        """HiGHS's basis for the program itself."""
        form = self._form
        mantissas, exponents = split([bound or 0 for bound in (*form.low, *form.high)])
        sizes = np.sort((exponents - np.tile(self._units, 2))[mantissas != 0])
        typical = int(sizes[len(sizes) // 2]) - 1 if len(sizes) else 0
        low, high = self._bounds(form.low, form.high, typical)
        cost = self._costs(form.cost, self._greatest_bits(form.cost, 1) - _COST_BITS)[: form.width]
        program = FloatProgram(self._starts, self._columns, self._entries, cost, low, high)
        return propose(program, start, self._clock)

    def refine(self, simplex: Simplex) -> Proposal | None:
        """HiGHS's basis for the magnified surroundings of a basic solution."""
        form, start = self._form, simplex.basis()
        width, height = form.width, len(form.rows)
        below, above = (
            [
                None if bound is None else bound * simplex.denominator - value
                for bound, value in zip(self._clock.pacing(bounds), simplex.values, strict=True)
            ]
            for bounds in (form.low, form.high)
        )
        # With no bound violated, the greatest distance to one sets the scale.
        reach = simplex.violations() or {
            v: distance for side in (below, above) for v, distance in enumerate(side) if distance
        }
        low, high = self._bounds(below, above, self._greatest_bits(reach, -1))
        costs, _ = simplex.reduced_costs()
        cost = self._costs(costs, self._greatest_bits(simplex.improving(costs) or costs, 1))
        # HiGHS puts no cost on a row, so each activity r becomes a column, with a·x − r = 0.
        ends, zeros = self._starts[1:], np.zeros(height)
        program = FloatProgram(
            (self._starts + np.arange(height + 1)).astype(np.int32),
            np.insert(self._columns, ends, np.arange(width, width + height)),
            np.insert(self._entries, ends, -1.0),
            cost,
            np.concatenate([low, zeros]),
            np.concatenate([high, zeros]),
        )
        every_row = frozenset(range(height))
        loose = {width + i for i in every_row - start.tight}
        found = propose(program, Basis(start.columns | loose, every_row, start.raised), self._clock)
        if found is None:
            return None
        (columns, tight, raised), hint = found
        basis = Basis(
            frozenset(j for j in columns if j < width),
            frozenset(i for i in tight if width + i not in columns),
            frozenset(j for j in raised if j < width),
        )
        return Proposal(basis, hint - height if hint and hint >= width + height else hint)

    def _greatest_bits(self, vector: Sparse, power: int) -> int:
        """The size of the greatest cost (power 1) or value (power −1), in the variables' units."""
        units: list[int] = self._units.tolist()
        return max((c.bit_length() + power * units[v] for v, c in vector.items()), default=0)

    def _bounds(
        self, low: Sequence[int | None], high: Sequence[int | None], bits: int
    ) -> tuple[Floats, Floats]:
        """The bounds, divided by 2^bits."""
        sides = []
        for bounds, absent in ((low, -math.inf), (high, math.inf)):
            mantissas, exponents = split([bound or 0 for bound in bounds])
            exponents = exponents - self._units - bits
            side = _join(mantissas, exponents)
            side[(exponents > _GREATEST_BITS) & (mantissas * np.sign(absent) > 0)] = absent
            side[[bound is None for bound in bounds]] = absent
            sides.append(side)
        return np.minimum(*sides), np.maximum(*sides)

    def _costs(self, costs: Sparse, bits: int) -> Floats:
        """Every variable's cost, divided by 2^bits."""
        mantissas, exponents = split([costs.get(v, 0) for v in range(len(self._units))])
        return _join(mantissas, exponents + self._units - bits)


def split(numbers: list[int]) -> tuple[Floats, Exponents]:
    """Integers of any length as mantissa · 2^exponent, like `frexp`."""
    try:
        floats, dropped = np.array(numbers, np.float64), [0]
    except OverflowError:
        dropped = [max(c.bit_length() - 64, 0) for c in numbers]
        floats = np.array(list(map(rshift, numbers, dropped)), np.float64)
    mantissas, exponents = np.frexp(floats)
    return mantissas, exponents + np.array(dropped, np.int64)


def _join(mantissas: Floats, exponents: Exponents) -> Floats:
    joined: Floats = np.ldexp(mantissas, np.clip(exponents, -200, _GREATEST_BITS).astype(np.int32))
    return joined


def _greatest(exponents: Exponents, rows: Exponents, height: int) -> Exponents:
    greatest = np.full(height, exponents.min(initial=0))
    np.maximum.at(greatest, rows, exponents)
    return greatest
