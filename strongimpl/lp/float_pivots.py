"""Pivots in floats on a dictionary that was written out exactly. They only propose a basis.

HiGHS takes a number below its tolerance for 0, so it is blind to a program with several scales.
Here a number is 0 only if a subtraction cancelled it, whatever its size. What cancelled wrongly
comes back when the next dictionary is written out.

A *slack* (v, sign) is how far variable v is above its lower bound (sign 1) or below its upper bound
(sign −1). A nonbasic variable without bounds has both, measured from 0.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..model.limits import Clock
from .dictionaries import FactoredBasis
from .highs import Exponents, Floats, Proposal, split
from .simplex import Basis, Simplex, StandardForm

Slack = tuple[int, int]
Table = NDArray[np.float64 | np.longdouble]

# Beyond these, a dictionary is too costly to write out.
_MOST_ENTRIES = 10_000_000
_MOST_BITS = 8192
_MOST_PIVOTS = 1000
_CANCELLED = 1e-9
# Below this, slower long doubles are kept for their range, which is 10^±4932 on most machines.
_LEAST_FOR_DOUBLES = 1e-100
# Its multiples have fractional parts that are well spread.
_GOLDEN = 0.6180339887


def pivot_in_floats(form: StandardForm, simplex: Simplex, clock: Clock) -> Proposal | None:
    """The basis that the dual method reaches if a bound is violated, or else the primal method."""
    resting, bounds = simplex.resting, {1: form.low, -1: form.high}
    columns = [(v, s) for v, x in resting.items() for s in bounds if x != bounds[-s][v]]
    rows = [
        (v, s)
        for s, side in bounds.items()
        for v, bound in enumerate(side)
        if bound not in (None, resting.get(v))
    ]
    bits = max(simplex.denominator, simplex.reduced_costs()[1]).bit_length()
    if len(rows) * len(columns) > _MOST_ENTRIES or bits > _MOST_BITS:
        return None
    fixed = resting.keys() - {v for v, _ in columns}
    hint = None
    with suppress(FloatingPointError), np.errstate(all="raise", under="ignore"):
        table = _table(form, simplex, rows, columns, clock)
        if np.any(table[:-1, -1] < 0):
            hint = _pivot_to_optimum(-table.T, columns, rows, clock)
        else:
            hint = _pivot_to_optimum(table, rows, columns, clock)
    nonbasic = fixed | {v for v, _ in columns} - {v for v, s in rows if bounds[s][v] is None}
    return Proposal(Basis.of(form.width, nonbasic, [v for v, s in columns if s < 0]), hint)


def _table(
    form: StandardForm, simplex: Simplex, rows: list[Slack], columns: list[Slack], clock: Clock
) -> Table:
    """The basic slacks and then the objective, in the nonbasic slacks and then the constant.

    Each row is scaled so that its greatest coefficient is about 1, and so is the last column.
    """
    assert isinstance(simplex.dictionary, FactoredBasis)
    place = {v: j for j, (v, _) in enumerate(columns)}
    changes = simplex.dictionary.written_out(place)
    costs = {v: c for v, c in simplex.reduced_costs()[0].items() if v in place}
    table: Table = np.zeros((len(rows) + 1, len(columns) + 1), np.longdouble)
    shifts = []
    for line, terms in zip(table, [*(changes[v].terms for v, _ in rows), costs], strict=True):
        clock.tick()
        line[[place[v] for v in terms]], shift = _scaled(*split(list(terms.values())))
        shifts.append(shift)
    slacks = []
    for v, sign in rows:
        clock.tick()
        bound = (form.low if sign > 0 else form.high)[v] or 0
        slacks.append((simplex.values[v] - bound * simplex.denominator) * changes[v].unit)
    mantissas, exponents = split([*slacks, 0])
    table[:, -1], _ = _scaled(mantissas, exponents - shifts)
    # A variable without bounds has two slacks, of which only one was filled in.
    table = table.take([*(place[v] for v, _ in columns), -1], axis=1)
    table[[i for i, (_, sign) in enumerate(rows) if sign < 0]] *= -1
    table[:, [j for j, (_, sign) in enumerate(columns) if sign < 0]] *= -1
    fits = np.abs(table[table != 0]).min(initial=1) > _LEAST_FOR_DOUBLES
    return table.astype(np.float64) if fits else table


def _scaled(mantissas: Floats, exponents: Exponents) -> tuple[Table, int]:
    """The numbers divided by 2^shift, which is about the greatest of them, and that shift."""
    shift = int(exponents[mantissas != 0].max()) if mantissas.any() else 0
    return np.ldexp(mantissas.astype(np.longdouble), (exponents - shift).astype(np.int32)), shift


def _pivot_to_optimum(
    table: Table, rows: list[Slack], columns: list[Slack], clock: Clock
) -> int | None:
    """Run the primal method, exchanging the slacks in place. Return a variable that is a ray.

    A constant below 0 counts as 0. A second column of unequal constants breaks ties.
    Costs are compared per unit of an edge's length, as the Devex rule estimates it.
    """
    table = np.ascontiguousarray(np.column_stack([table, 1 + np.arange(len(table)) * _GOLDEN % 1]))
    costs, constants, tie_breaks = table[-1, :-2], table[:-1, -2], table[:-1, -1]
    lengths = np.ones_like(costs)
    for _ in range(_MOST_PIVOTS):
        clock.tick()
        if not np.any(costs > 0):
            break
        j = int(np.argmax(costs / lengths))
        blocking = np.flatnonzero(table[:-1, j] < 0)
        if not len(blocking):
            return columns[j][0]
        np.maximum(constants, 0, out=constants)
        for room in (constants, tie_breaks):
            steps = room[blocking] / -table[blocking, j]
            blocking = blocking[steps <= steps.min() + np.abs(steps.min()) * _CANCELLED]
        i = int(blocking[0])
        _pivot(table, i, j)
        rows[i], columns[j] = columns[j], rows[i]
        length, lengths[j] = lengths[j], 1
        lengths = np.maximum(lengths, np.abs(table[i, :-2]) * length)
    return None


def _pivot(table: Table, i: int, j: int) -> None:
    column, solved = table[:, j].copy(), table[i] / -table[i, j]
    solved[j] = 1 / table[i, j]
    table[:, j] = 0
    used_rows, used_columns = np.flatnonzero(column), np.flatnonzero(solved)
    block = np.ix_(used_rows, used_columns)
    old = table[block]
    new = old + np.outer(column[used_rows], solved[used_columns])
    table[block] = np.where(np.abs(new) < _CANCELLED * np.abs(old), 0, new)
    table[i] = solved
