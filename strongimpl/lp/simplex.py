"""The simplex method for bounded variables, in integers, from any basis.

Maximise cost·x subject to low ≤ (x, Ax) ≤ high, all in integers. The entries of (x, Ax) are the
*variables*: first the `width` columns, then the activity of each row.

A *basis* pairs some tight rows with as many basic columns, so that their submatrix is invertible.
The other columns and the tight rows' activities are *nonbasic*. Each rests at a bound, or at 0 if
it has none, and together they fix the rest.

While some basic variable is out of bounds, the dual simplex method runs, on costs shifted so that
they suit the first basis. Then the primal method runs on the true costs. After a run of pivots
that gain nothing, either one follows Bland's least-index rule, so it ends. Every verdict is read
off an exact dictionary: checking a proposed basis is the case of no pivots.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Literal, NamedTuple, Protocol

from ..model.field import gcd
from ..model.limits import Clock

Sparse = dict[int, int]


class StandardForm(NamedTuple):
    width: int
    rows: list[Sparse]
    cost: Sparse
    low: list[int | None]
    high: list[int | None]


class Basis(NamedTuple):
    """A guess at a basis. It may be stale or singular: whoever takes it keeps what works."""

    columns: frozenset[int] = frozenset()
    tight: frozenset[int] = frozenset()
    raised: frozenset[int] = frozenset()
    """The nonbasic columns that rest at their upper bound."""

    @classmethod
    def of(cls, width: int, nonbasic: Collection[int], raised: Iterable[int]) -> Basis:
        """From the nonbasic variables, and those of them that rest at their upper bound."""
        return cls(
            frozenset(range(width)).difference(nonbasic),
            frozenset([v - width for v in nonbasic if v >= width]),
            frozenset([v for v in raised if v < width]),
        )


class Dictionary(Protocol):
    """Every variable as a linear function of the nonbasic ones.

    Results are integers with their positive common denominator.
    """

    @property
    def nonbasic(self) -> Iterable[int]: ...

    def evaluate(self, nonbasic_values: Sparse) -> tuple[list[int], int]:
        """The value of every variable. A nonbasic one that is left out is 0."""

    def express(self, function: Sparse) -> tuple[Sparse, int]:
        """A linear function of any variables, as one of the nonbasic variables."""

    def pivot(self, entering: int, leaving: int) -> None:
        """Exchange a nonbasic variable for a basic one that depends on it."""


_STALLS_BEFORE_BLAND = 30
# Shifted costs of 0 become unequal numbers up to this one, which keeps ties rare.
_PERTURBATION = 251


class Verdict(NamedTuple):
    """How the method ended, and the vector `proof` / `denominator` that shows it.

    - optimal: the reduced costs. They equal cost·x, and the bounds let none of their terms rise.
    - infeasible: a function that is 0 at every (x, Ax), and negative within the bounds.
    - unbounded: a ray.
    """

    status: Literal["optimal", "infeasible", "unbounded"]
    proof: Sparse
    denominator: int


class Simplex:
    """A basic solution, and the pivots that improve it.

    Attributes:
        resting: The value of each nonbasic variable.
        values: The numerators of all variables, over `denominator`.
    """

    def __init__(
        self, form: StandardForm, dictionary: Dictionary, raised: frozenset[int], clock: Clock
    ) -> None:
        self._form, self.dictionary, self._clock = form, dictionary, clock
        self.resting: Sparse = {}
        for v in dictionary.nonbasic:
            low, high = form.low[v], form.high[v]
            at_high = high is not None and (low is None or v in raised)
            self.resting[v] = (high if at_high else low) or 0
        self._shifted_costs: Sparse | None = None
        self._reduced_costs: tuple[Sparse, int] | None = None
        self._stalls = 0
        self.values, self.denominator = dictionary.evaluate(self.resting)

    def basis(self) -> Basis:
        high, resting = self._form.high, self.resting
        return Basis.of(self._form.width, resting, [v for v, x in resting.items() if x == high[v]])

    def violations(self) -> Sparse:
        """How far each variable must rise to be within its bounds, over `denominator`."""
        low, high, scale = self._form.low, self._form.high, self.denominator
        found = {}
        for v, value in enumerate(self._clock.pacing(self.values)):
            if v not in self.resting:
                if (bound := low[v]) is not None and value < bound * scale:
                    found[v] = bound * scale - value
                if (bound := high[v]) is not None and value > bound * scale:
                    found[v] = bound * scale - value
        return found

    def reduced_costs(self) -> tuple[Sparse, int]:
        if self._reduced_costs is None:
            self._reduced_costs = self.dictionary.express(self._form.cost)
        return self._reduced_costs

    def improving(self, function: Sparse) -> Sparse:
        """The terms of a function of the nonbasic variables that the bounds allow to rise."""
        low, high, resting = self._form.low, self._form.high, self.resting
        return {v: c for v, c in function.items() if resting[v] != (high[v] if c > 0 else low[v])}

    def step(self, hint: int | None = None) -> Verdict | None:
        """Give the verdict if this basis shows it, or else pivot, on `hint` if that is allowed."""
        self._clock.tick()
        if violations := self.violations():
            return self._dual_step(violations, hint)
        if self._shifted_costs is not None:
            self._shifted_costs, self._stalls = None, 0
        costs, denominator = self.reduced_costs()
        if gains := self.improving(costs):
            return self._primal_step(gains, hint)
        return Verdict("optimal", costs, denominator)

    def _dual_step(self, violations: Sparse, hint: int | None) -> Verdict | None:
        leaving = self._choose(violations, hint, -1)
        sign = 1 if violations[leaving] > 0 else -1
        row, denominator = self.dictionary.express({leaving: sign})
        helpful = self.improving(row)
        identity = {**row, leaving: -sign * denominator}
        if not helpful:
            return Verdict("infeasible", identity, denominator)
        costs = self._shift_costs() if self._shifted_costs is None else self._shifted_costs
        entering, loss, rate = _least_ratio(
            [(v, abs(costs.get(v, 0)), abs(c)) for v, c in helpful.items()], self._clock
        )
        if loss:
            # Adding a multiple of the identity, which is always 0, cancels the entering cost.
            common, shifted = 0, {}
            for v in self._clock.pacing(costs | identity, every=1):
                if c := costs.get(v, 0) * rate + identity.get(v, 0) * loss:
                    common, shifted[v] = gcd(common, c), c
            costs = {v: shifted[v] // common for v in self._clock.pacing(shifted, every=1)}
        self._shifted_costs = costs
        self._move(entering, leaving, to_high=sign < 0, stalled=not loss)
        return None

    def _shift_costs(self) -> Sparse:
        """Reduced costs for which this basis is optimal: the true ones wherever they suit it."""
        true, _ = self.reduced_costs()
        low, high = self._form.low, self._form.high
        costs = {}
        for v, value in self.resting.items():
            if low[v] != high[v]:
                sign = -1 if value == low[v] else 1
                suitable = sign * true.get(v, 0) * _PERTURBATION**2
                costs[v] = sign * max(suitable, 1 + v * v % _PERTURBATION)
        return costs

    def _primal_step(self, gains: Sparse, hint: int | None) -> Verdict | None:
        entering = self._choose(gains, hint, 1)
        ray, denominator = self.dictionary.evaluate({entering: 1 if gains[entering] > 0 else -1})
        low, high = self._form.low, self._form.high
        blocking = [
            (v, abs(bound * self.denominator - self.values[v]), abs(rate))
            for v, rate in enumerate(self._clock.pacing(ray))
            if rate and (bound := high[v] if rate > 0 else low[v]) is not None
        ]
        if not blocking:
            return Verdict("unbounded", dict(enumerate(ray)), denominator)
        leaving, room, _ = _least_ratio(blocking, self._clock)
        self._move(entering, leaving, to_high=ray[leaving] > 0, stalled=not room)
        return None

    def _choose(self, sizes: Sparse, hint: int | None, power: int) -> int:
        """The variable with the greatest size × (its row's greatest coefficient)^power."""
        if hint is not None and hint in sizes:
            return hint
        if self._stalls >= _STALLS_BEFORE_BLAND:
            return min(sizes)
        row_bits = self._row_bits
        return max(sizes, key=lambda v: (sizes[v].bit_length() + power * row_bits[v], -v))

    @cached_property
    def _row_bits(self) -> list[int]:
        greatest = (max(map(abs, row.values()), default=1) for row in self._form.rows)
        return [1] * self._form.width + [c.bit_length() for c in greatest]

    def _move(self, entering: int, leaving: int, to_high: bool, stalled: bool) -> None:
        """Pivot; or, if the two are one variable, send it to its other bound."""
        if entering != leaving:
            self.dictionary.pivot(entering, leaving)
            del self.resting[entering]
            self._reduced_costs = None
        bound = self._form.high[leaving] if to_high else self._form.low[leaving]
        assert bound is not None
        self.resting[leaving] = bound
        self._stalls = self._stalls + 1 if stalled else 0
        self.values, self.denominator = self.dictionary.evaluate(self.resting)


def _least_ratio(candidates: list[tuple[int, int, int]], clock: Clock) -> tuple[int, int, int]:
    """Among triples (variable, above, below), the least above/below; then the least variable."""
    best = candidates[0]
    for candidate in clock.pacing(candidates[1:], every=1):
        difference = candidate[1] * best[2] - best[1] * candidate[2]
        if difference < 0 or (difference == 0 and candidate[0] < best[0]):
            best = candidate
    return best
