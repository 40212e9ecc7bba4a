"""The only file that touches `highspy`. It proposes a basis, and decides nothing.

Each call has a solver and a thread of its own. HiGHS keeps its scheduler by thread, so a user's
own solvers are undisturbed and nothing outlives the call to trouble a fork. The calling thread
stays free to notice a time limit or Ctrl-C.
"""

from __future__ import annotations

import threading
import warnings
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ..model.limits import Clock
from .standard import Basis
from .waiting import in_own_thread

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "solver": "simplex",
    "small_matrix_value": 1e-12,
    # Presolve saves no time on auctions, and a program that it refutes is left with no basis.
    "presolve": "off",
}
_ITERATIONS_PER_VARIABLE = 5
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


def _solve(highspy: Any, solver: Any, program: FloatProgram, start: Basis) -> Proposal | None:
    starts, columns, entries, cost, low, high = program
    width, height = len(cost), len(starts) - 1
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
        solver.setBasis(_to_highs(highspy, start, width, height))
    solver.run()
    found = solver.getBasis()
    if not found.valid:
        return None
    basic, upper = int(highspy.HighsBasisStatus.kBasic), int(highspy.HighsBasisStatus.kUpper)
    statuses = np.array([*map(int, found.col_status), *map(int, found.row_status)])
    basis = Basis(
        _positions(statuses[:width] == basic),
        _positions(statuses[width:] != basic),
        _positions(statuses[:width] == upper),
    )
    seen = _ray(highspy, solver, program)
    if seen is None:
        return Proposal(basis)
    ray, is_dual = seen
    # A dual ray weighs one basic variable, and a primal ray moves one nonbasic variable.
    candidates = (statuses == basic) == is_dual
    return Proposal(basis, int(np.argmax(np.where(candidates, np.abs(ray), 0))))


def _ray(highspy: Any, solver: Any, program: FloatProgram) -> tuple[Floats, bool] | None:
    """HiGHS's dual or primal ray, with an entry for every variable, and whether it is dual."""
    status = solver.getModelStatus()
    width, height = len(program.cost), len(program.starts) - 1
    rows = np.repeat(np.arange(height), np.diff(program.starts))
    # Asked for a ray that it does not have, HiGHS would solve again, and could not be stopped.
    if status == highspy.HighsModelStatus.kInfeasible and solver.getDualRayExist()[1]:
        y = solver.getDualRay()[2]
        by_column = np.bincount(program.columns, program.entries * y[rows], width)
        return np.concatenate([by_column, y]), True
    if status == highspy.HighsModelStatus.kUnbounded and solver.getPrimalRayExist()[1]:
        x = solver.getPrimalRay()[2]
        by_row = np.bincount(rows, program.entries * x[program.columns], height)
        return np.concatenate([x, by_row]), False
    return None


def _to_highs(highspy: Any, basis: Basis, width: int, height: int) -> Any:
    status = highspy.HighsBasisStatus
    basic, lower, upper = status.kBasic, status.kLower, status.kUpper
    given = highspy.HighsBasis()
    given.col_status = [
        basic if j in basis.columns else upper if j in basis.raised else lower for j in range(width)
    ]
    given.row_status = [lower if i in basis.tight else basic for i in range(height)]
    # HiGHS completes an "alien" basis if it is singular or of the wrong size.
    given.valid = given.alien = True
    return given


def _positions(mask: NDArray[np.bool_]) -> frozenset[int]:
    return frozenset(np.flatnonzero(mask).tolist())
