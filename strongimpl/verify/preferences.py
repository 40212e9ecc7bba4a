"""What an agent prefers and believes, and what each report is worth to her before payments."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from operator import mul
from typing import cast

from ..model.beliefs import Viewpoint
from ..model.field import lcm, ratio
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.numbers import Exact
from ..model.text import agent_name
from .checks import require


def value_of(table: Sequence[int], start: int, choice: Choice) -> Exact:
    """Its value in the state whose part of the table begins at `start`."""
    if isinstance(choice, int):
        return table[start + choice]
    return sum([p * table[start + x] for x, p in choice])


def preferences_in(view: Viewpoint, state: int) -> tuple[int, ...]:
    """Her valuations less that of the first outcome, as money × `scale`."""
    first, *rest = view.table[state * view.width : (state + 1) * view.width]
    return (0, *[value - first for value in rest])


def require_private(view: Viewpoint, clock: Clock) -> list[tuple[int, ...]]:
    """Her preferences by type, which must be the same in every state of that type."""
    by_type = []
    for states in view.states:
        clock.tick()
        by_type.append(preferences_in(view, states[0]))
        is_private = all(preferences_in(view, state) == by_type[-1] for state in states)
        require(is_private, f"the values of {agent_name(view.label)} are not private")
    return by_type


def require_independent(view: Viewpoint) -> None:
    require(len(view.classes) == 1, f"the types of {agent_name(view.label)} hold different beliefs")


def widest_range(view: Viewpoint) -> int:
    """The most by which two outcomes differ in value in one state."""
    starts = range(0, len(view.table), view.width)
    return max(max(row) - min(row) for row in {view.table[k : k + view.width] for k in starts})


def spread_of(views: Sequence[Viewpoint]) -> Fraction:
    """The widest range of any agent, in money."""
    return max(ratio(widest_range(view), view.scale) for view in views)


def least_belief_in(view: Viewpoint, other: int, clock: Clock) -> Fraction:
    """The least positive probability that she ever gives to a type of the other agent."""
    grid, least = view.instance.grid, Fraction(1)
    stride, size = grid.strides[other], grid.sizes[other]
    for t, states in enumerate(view.states):
        clock.tick()
        weights: Counter[int] = Counter()
        for u, weight in view.support(t):
            weights[states[u] // stride % size] += weight
        least = min(least, ratio(min(weights.values()), view.mass[t]))
    return least


class Worth:
    """One agent's valuations of f, as integers. Report s is worth W_t(f_s) to type t.

    A *value* is money × `unit`. A *worth* to type t is money × `unit` × `view.mass[t]`.
    """

    def __init__(self, view: Viewpoint) -> None:
        self.view = view
        choices = view.instance.choices if view.instance.is_random else ()
        draws = (choice for choice in choices if not isinstance(choice, int))
        # Every probability in f is a whole number of 1 / `certainty`.
        self.certainty = lcm(*{p.denominator for draw in draws for _, p in draw})
        self.unit = view.scale * self.certainty
        self.support = cache(view.support)
        self.private_values = cache(self._private_values)
        self.truthful = cache(lambda t: self.of_row(t, view.rows[t]))
        self.allocation = cache(self._interim_allocation)
        self._first_outcome = cache(lambda t: self.of_row(t, [0] * view.others.size))

    def in_money(self, t: int, worth: int) -> Fraction:
        return ratio(worth, self.unit * self.view.mass[t])

    def value(self, state: int, choice: Choice) -> int:
        """V(choice, state), for a sure outcome or one of f's lotteries."""
        table, start = self.view.table, state * self.view.width
        if isinstance(choice, int):
            return table[start + choice] * self.certainty
        return sum([table[start + x] * self._whole(p) for x, p in choice])

    def of_reports(self, t: int, reports: Iterable[int]) -> list[int]:
        """W_t(f_s) for each s in `reports`."""
        view, values = self.view, self.private_values(t)
        if values is not None:
            # Only the interim allocation matters, and her whole class shares it.
            base, value_of = self._first_outcome(t), values.__getitem__
            allocations = (self.allocation(view.peers[t][0], s) for s in reports)
            return [base + sum(map(mul, map(value_of, xs), ps)) for xs, ps in allocations]
        return [self.of_row(t, view.rows[s]) for s in reports]

    def of_row(self, t: int, row: Sequence[Choice]) -> int:
        """Type t's worth of getting `row[v]` when the others' types are v."""
        view = self.view
        table, width, states = view.table, view.width, view.states[t]
        if not view.instance.is_random:  # Most of the verifier's time is spent here.
            sure = cast("Sequence[int]", row)
            return sum([w * table[states[v] * width + sure[v]] for v, w in self.support(t)])
        return sum([w * self.value(states[v], row[v]) for v, w in self.support(t)])

    def _whole(self, probability: Fraction) -> int:
        return probability.numerator * (self.certainty // probability.denominator)

    def _private_values(self, t: int) -> tuple[int, ...] | None:
        """V(x) − V(first outcome) by x, in the instance's scale, or None unless it is private.

        Type t's values are *private* if those differences are the same in all the states that she
        thinks possible.
        """
        view = self.view
        starts = (view.states[t][u] * view.width for u, _ in self.support(t))
        rows = {view.table[start : start + view.width] for start in starts}
        differences = {tuple([value - row[0] for value in row]) for row in rows}
        return differences.pop() if len(differences) == 1 else None

    def _interim_allocation(self, t: int, s: int) -> tuple[list[int], list[int]]:
        """The outcomes of report s, and their chances under q_t times `certainty` × `mass[t]`."""
        row, certainty = self.view.rows[s], self.certainty
        chances: dict[int, int] = defaultdict(int)
        for u, weight in self.support(t):
            choice = row[u]
            if isinstance(choice, int):
                chances[choice] += weight * certainty
            else:
                for x, p in choice:
                    chances[x] += weight * self._whole(p)
        return list(chances), list(chances.values())
