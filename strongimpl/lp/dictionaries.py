"""Two ways to hold a simplex dictionary: written out, or as sparse LU factors of its basis.

The factors come from Gaussian elimination in integers. Its pivots follow Markowitz's rule among the
shortest row and the shortest column, so singletons, which are common and cause no fill, go first.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import reduce
from heapq import heapify, heappop, heappush
from operator import mul
from typing import NamedTuple, TypeVar

from ..model.field import gcd, lcm, ratio
from ..model.limits import Clock
from ..model.numbers import Exact
from .forms import Form
from .simplex import Basis, Sparse, StandardForm


class Tableau:
    """The dictionary written out, for small programs, where its pivots are the cheapest.

    Each nonbasic variable has a column: how every variable changes with it. Entries are integers
    over the basis's determinant, so each division in a pivot is exact.
    """

    def __init__(self, form: StandardForm, basis: Basis, clock: Clock) -> None:
        width, self._clock = form.width, clock
        self._size, self._determinant = width + len(form.rows), 1
        self.nonbasic = {j: {j: 1} for j in range(width)}
        for v, row in enumerate(form.rows, width):
            for j, c in row.items():
                self.nonbasic[j][v] = c
        tight = [width + i for i in sorted(basis.tight)]
        for j in sorted(basis.columns):
            leaving = next((v for v in tight if v in self.nonbasic[j]), None)
            if leaving is not None:
                self.pivot(j, leaving)

    def evaluate(self, nonbasic_values: Sparse) -> tuple[list[int], int]:
        values = [0] * self._size
        for v, amount in nonbasic_values.items():
            if amount:
                for k, c in self.nonbasic[v].items():
                    values[k] += amount * c
        return values, self._determinant

    def express(self, function: Sparse) -> tuple[Sparse, int]:
        rates: Sparse = {}
        for k, weight in function.items():
            for v, column in self.nonbasic.items():
                if k in column:
                    rates[v] = rates.get(v, 0) + weight * column[k]
        return {v: rate for v, rate in rates.items() if rate}, self._determinant

    def pivot(self, entering: int, leaving: int) -> None:
        solved = self.nonbasic.pop(entering)
        if solved[leaving] < 0:
            solved = {k: -c for k, c in solved.items()}
        old, new = self._determinant, solved[leaving]
        for v, column in self.nonbasic.items():
            self._clock.tick()
            if factor := column.get(leaving):
                scaled = {k: c * new for k, c in column.items()}
                for k, c in solved.items():
                    scaled[k] = scaled.get(k, 0) - factor * c
                self.nonbasic[v] = {k: c // old for k, c in scaled.items() if c}
            elif new != old:
                self.nonbasic[v] = {k: c * new // old for k, c in column.items()}
        self.nonbasic[leaving], self._determinant = solved, new


def _dot(function: Sparse, values: list[int]) -> int:
    return sum(map(mul, function.values(), map(values.__getitem__, function)))


class FactoredBasis:
    """Sparse factors of the tight rows × basic columns, for programs of any size."""

    def __init__(self, form: StandardForm, basis: Basis, clock: Clock) -> None:
        self._width, self._rows, self._clock = form.width, form.rows, clock
        self._columns = set(basis.columns)
        self._tight = {i for i in basis.tight if i < len(form.rows)}
        self._factor()
        pivots = self._factors.pivots  # A guess that is singular keeps a part that is not.
        if not len(pivots) == len(self._tight) == len(self._columns):
            self._tight, self._columns = {i for i, _ in pivots}, {j for _, j in pivots}
            self._factor()
        self.nonbasic = [j for j in range(form.width) if j not in self._columns]
        self.nonbasic += [form.width + i for i in sorted(self._tight)]

    def _factor(self) -> None:
        basic = self._columns
        rows = {i: {j: c for j, c in self._rows[i].items() if j in basic} for i in self._tight}
        self._factors = SparseLU(rows, self._clock)

    def _whole(self, vector: dict[int, Exact]) -> tuple[Sparse, int]:
        """The numerators over the least common denominator, and that denominator."""
        denominators = {x.denominator for x in vector.values()}
        common = reduce(lcm, self._clock.pacing(denominators, every=1), 1)
        factor = {below: common // below for below in self._clock.pacing(denominators, every=1)}
        entries = self._clock.pacing(vector.items(), every=1)
        return {k: x.numerator * factor[x.denominator] for k, x in entries if x}, common

    def evaluate(self, nonbasic_values: Sparse) -> tuple[list[int], int]:
        width, rows, pacing = self._width, self._rows, self._clock.pacing
        x = [nonbasic_values.get(j, 0) for j in range(width)]
        tight = {i: nonbasic_values.get(width + i, 0) for i in self._tight}
        right = {i: tight[i] - _dot(rows[i], x) for i in pacing(tight, every=1)}
        basic, denominator = self._whole(self._factors.solve(right, self._factors.quotient))
        x = [basic.get(j) or value * denominator for j, value in enumerate(pacing(x))]
        for i, row in enumerate(rows):
            self._clock.tick()
            x.append(tight[i] * denominator if i in tight else _dot(row, x))
        return x, denominator

    def express(self, function: Sparse) -> tuple[Sparse, int]:
        width = self._width
        by_column = [function.get(j, 0) for j in range(width)]
        for v, weight in function.items():
            if v >= width:
                for j, c in self._rows[v - width].items():
                    by_column[j] += weight * c
        right = {j: by_column[j] for j in self._columns if by_column[j]}
        y, denominator = self._whole(self._factors.solve_transposed(right))
        by_column = [c * denominator for c in self._clock.pacing(by_column)]
        for i, weight in y.items():
            self._clock.tick()
            for j, c in self._rows[i].items():
                by_column[j] -= weight * c
        result = {j: c for j, c in enumerate(by_column) if c}
        return result | {width + i: weight for i, weight in y.items()}, denominator

    def written_out(self, moving: Collection[int]) -> dict[int, Form]:
        """Each basic variable's change, as a form in the changes of these nonbasic ones."""
        width, forms = self._width, {v: Form({v: 1}) for v in moving}
        right = {}
        for i in self._tight:
            terms = {j: -c for j, c in self._rows[i].items() if j in forms}
            right[i] = Form(terms | {width + i: int(width + i in forms)})
        forms |= self._factors.solve(right, _form_quotient)
        for i, row in enumerate(self._rows):
            if i not in self._tight:
                self._clock.tick()
                forms[width + i] = Form.sum((c, forms[j]) for j, c in row.items() if j in forms)
        return forms

    def pivot(self, entering: int, leaving: int) -> None:
        self.nonbasic[self.nonbasic.index(entering)] = leaving
        for v in (entering, leaving):
            if v < self._width:
                self._columns ^= {v}
            else:
                self._tight ^= {v - self._width}
        self._factor()


def _form_quotient(products: Iterable[tuple[int, Form]], divisor: int) -> Form:
    return Form.sum((ratio(c, divisor), form) for c, form in products)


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
