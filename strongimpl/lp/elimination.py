"""Sparse LU factors of an integer matrix, by exact Gaussian elimination.

Pivots follow Markowitz's rule among the shortest row and the shortest column. So singletons,
which are most of a typical basis and cause no fill, go first. Rows stay integers throughout.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple, TypeVar

from ..model.field import gcd, ratio
from ..model.limits import Clock
from ..model.numbers import Exact
from .standard import Sparse

Entry = TypeVar("Entry")


class _RowOperation(NamedTuple):
    """Row `target` becomes (keep·target − take·source) / divisor."""

    target: int
    source: int
    keep: int
    take: int
    divisor: int


class SparseLU:
    """Factors of a greatest invertible submatrix. They use up the rows that they are given.

    Attributes:
        pivots: The submatrix's pairs (row, column), in the order of elimination.
    """

    def __init__(self, rows: dict[int, Sparse], clock: Clock) -> None:
        self.pivots: list[tuple[int, int]] = []
        self._upper, self._clock = rows, clock
        self._operations: list[_RowOperation] = []
        waiting = dict(rows)
        columns: dict[int, set[int]] = {}
        for i, row in rows.items():
            for j in row:
                columns.setdefault(j, set()).add(i)
        short_rows, short_columns = _Shortest(waiting), _Shortest(columns)
        while (shortest := short_columns.first()) is not None:
            clock.tick()
            i, j = min(columns[shortest], key=lambda i: (len(rows[i]), i)), shortest
            if fill := (len(rows[i]) - 1) * (len(columns[j]) - 1):
                other_i = short_rows.first()
                assert other_i is not None
                other_j = min(rows[other_i], key=lambda j: len(columns[j]))
                if (len(rows[other_i]) - 1) * (len(columns[other_j]) - 1) < fill:
                    i, j = other_i, other_j
            self.pivots.append((i, j))
            for k in waiting.pop(i):
                columns[k].remove(i)
            for target in sorted(columns.pop(j)):
                self._eliminate(target, i, j, columns)
                short_rows.update(target)
            for k in rows[i]:
                if k != j:
                    short_columns.update(k)

    def _eliminate(self, target: int, source: int, j: int, columns: dict[int, set[int]]) -> None:
        row, pivot_row = self._upper[target], self._upper[source]
        keep, take = pivot_row[j], row.pop(j)
        common = gcd(keep, take) if keep > 0 else -gcd(keep, take)
        keep, take = keep // common, take // common
        divisor = keep
        if len(pivot_row) > 1:
            self._clock.tick()
            if keep != 1:
                for k in row:
                    row[k] *= keep
            for k, c in pivot_row.items():
                if k not in row:
                    if k != j:
                        row[k] = -take * c
                        columns[k].add(target)
                elif updated := row[k] - take * c:
                    row[k] = updated
                else:
                    del row[k]
                    columns[k].remove(target)
            if keep != 1 and (divisor := gcd(*row.values()) or 1) != 1:
                for k in row:
                    row[k] //= divisor
        self._operations.append(_RowOperation(target, source, keep, take, divisor))

    def solve(
        self,
        right: Mapping[int, Entry],
        quotient: Callable[[Iterable[tuple[int, Entry]], int], Entry],
    ) -> dict[int, Entry]:
        """The entries other than 0, by column, of the x with Bx = right, which has every row.

        They may be numbers or linear forms: `quotient` gives Σ c·entry / divisor.
        """
        b = dict(right)
        for target, source, keep, take, divisor in self._operations:
            if b[source] or (keep != divisor and b[target]):
                self._clock.tick()
                b[target] = quotient(((keep, b[target]), (-take, b[source])), divisor)
        x: dict[int, Entry] = {}
        for i, j in reversed(self.pivots):
            row = self._upper[i]
            known = [(c, x[k]) for k, c in row.items() if k in x]
            if known or b[i]:
                self._clock.tick()
                if value := quotient([*known, (-1, b[i])], -row[j]):
                    x[j] = value
        return x

    def solve_transposed(self, right: Mapping[int, int]) -> dict[int, Exact]:
        """The entries, by row, of the y with yB = right. Those left out are 0."""
        known: dict[int, list[tuple[int, Exact]]] = {j: [(-1, c)] for j, c in right.items()}
        y: dict[int, Exact] = {}
        for i, j in self.pivots:
            row = self._upper[i]
            if j in known and (value := self.quotient(known[j], -row[j])):
                self._clock.tick()
                y[i] = value
                for k, c in row.items():
                    known.setdefault(k, []).append((c, value))
        for target, source, keep, take, divisor in reversed(self._operations):
            if value := y.get(target, 0):
                self._clock.tick()
                y[source] = self.quotient(((divisor, y.get(source, 0)), (-take, value)), divisor)
                if keep != divisor:
                    y[target] = self.quotient(((keep, value),), divisor)
        return y

    def quotient(self, products: Iterable[tuple[int, Exact]], divisor: int) -> Exact:
        """Σ c·x / divisor, reduced once rather than at each term, and an `int` if it is whole."""
        above, below = 0, 1
        for c, x in products:
            if (denominator := x.denominator) == below:
                above += c * x.numerator
            else:
                self._clock.tick()
                common = gcd(below, denominator)
                above = above * (denominator // common) + c * x.numerator * (below // common)
                below *= denominator // common
        below *= divisor
        return ratio(above, below) if above % below else above // below


class _Shortest:
    """The key of the shortest line that is not empty, among lines that change."""

    def __init__(self, lines: Mapping[int, Sparse] | Mapping[int, set[int]]) -> None:
        self._lines = lines
        self._heap = [(len(line), key) for key, line in lines.items() if line]
        heapify(self._heap)

    def update(self, key: int) -> None:
        if length := len(self._lines[key]):
            heappush(self._heap, (length, key))

    def first(self) -> int | None:
        while self._heap:
            length, key = self._heap[0]
            if len(self._lines.get(key, ())) == length:
                return key
            heappop(self._heap)
        return None
