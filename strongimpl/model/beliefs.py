"""An instance as one agent sees it, with types, outcomes and the others' type vectors numbered."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, reduce

from .field import gcd, ratio
from .instance import Instance
from .limits import Clock
from .lottery import Choice
from .numbers import Exact

_LONG_BITS = 4096  # From this length on, each single gcd is worth a tick.


class Viewpoint:
    """Agent i's tables, indexed by her own type t and the others' type vector u.

    Her belief is q_t(u) = beliefs[t][u] / mass[t] in lowest terms, so types hold the same belief
    exactly when their tuples are equal. `peers[t]` is that class of types.
    """

    def __init__(self, instance: Instance, agent: int) -> None:
        self.instance = instance
        self.agent = agent
        self.label = instance.agents[agent]
        self.types = instance.types[self.label]
        self.others = instance.grid.others(agent)
        self.states = instance.grid.slices(agent)
        self.table, self.scale = instance.values[agent], instance.scales[agent]
        self.width = len(instance.outcomes)
        rows = Clock().pacing(self.states, every=1)
        self.beliefs = [lowest_terms([instance.weights[k] for k in row]) for row in rows]
        self.mass = [sum(belief) for belief in self.beliefs]
        self.classes: dict[tuple[int, ...], list[int]] = {}
        self.peers = [self.classes.setdefault(belief, []) for belief in self.beliefs]
        for t, peers in enumerate(self.peers):
            peers.append(t)

    @cached_property
    def rows(self) -> list[tuple[Choice, ...]]:
        """f_t, the choices against each u, by type."""
        choices = self.instance.choices
        return [tuple([choices[k] for k in states]) for states in self.states]

    def value(self, t: int, u: int, outcome: Choice) -> Exact:
        """V(outcome, (t, u)) times `scale`: an integer, unless the outcome is a lottery."""
        start = self.states[t][u] * self.width
        if isinstance(outcome, int):
            return self.table[start + outcome]
        return sum([p * self.table[start + x] for x, p in outcome])

    def support(self, t: int) -> list[tuple[int, int]]:
        """The pairs (u, weight) that type t thinks possible."""
        return [(u, weight) for u, weight in enumerate(self.beliefs[t]) if weight]

    def worth(self, t: int, s: int) -> Fraction:
        """W_t(f_s): what report s is worth to type t, unpaid, if the others are truthful."""
        total = sum(weight * self.value(t, u, self.rows[s][u]) for u, weight in self.support(t))
        return ratio(total, self.mass[t] * self.scale)

    def least_belief_in(self, watched: int, clock: Clock) -> Fraction:
        """The least positive probability that a type of hers gives to a type of that agent."""
        grid, least = self.instance.grid, Fraction(1)
        stride, size = grid.strides[watched], grid.sizes[watched]
        for belief, peers in self.classes.items():
            clock.tick()
            weights = [0] * size
            for weight, state in zip(belief, self.states[peers[0]], strict=True):
                weights[state // stride % size] += weight
            least = min(least, ratio(min(filter(None, weights)), sum(belief)))
        return least

    def reports_of_others(self, strategies: Sequence[Sequence[int]]) -> list[int]:
        """α₋ᵢ as a table from the others' types to their reports."""
        return self.others.images([s for j, s in enumerate(strategies) if j != self.agent])

    def expected(
        self,
        t: int,
        outcomes: Sequence[Choice],
        payments: Sequence[Fraction],
        reports: Sequence[int] | None = None,
    ) -> Fraction:
        """Type t's expected utility from a bid, if the others play `reports` (or the truth)."""
        value: Exact = 0
        paid = Fraction(0)
        for v, weight in self.support(t):
            u = v if reports is None else reports[v]
            value += weight * self.value(t, v, outcomes[u])
            paid += weight * payments[u]
        return (ratio(value, self.scale) + paid) / self.mass[t]

    def report_rows(
        self, payments: Sequence[Fraction]
    ) -> list[tuple[tuple[Choice, ...], list[Fraction]]]:
        """Each report's outcomes and payments, from her direct payments by state."""
        return [
            (row, [payments[k] for k in ks]) for row, ks in zip(self.rows, self.states, strict=True)
        ]

    def expected_payment(self, t: int, payments: Sequence[Fraction]) -> Fraction:
        paid = sum((w * payments[self.states[t][u]] for u, w in self.support(t)), Fraction(0))
        return paid / self.mass[t]

    def cost_of_leaving_class(self, payments: Sequence[Fraction], clock: Clock) -> Fraction:
        """The least that a type loses by reporting one with another belief, capped at 1."""
        if len(self.classes) == 1:
            return Fraction(1)
        least, rows = Fraction(1), self.report_rows(payments)
        for t, peers in enumerate(self.peers):
            truthful = self.expected(t, *rows[t])
            for row, other in zip(rows, self.peers, strict=True):
                if other is not peers:
                    clock.tick()
                    least = min(least, truthful - self.expected(t, *row))
        return least


def lowest_terms(weights: list[int]) -> tuple[int, ...]:
    total = sum(weights)
    if isinstance(total, int) and total.bit_length() > _LONG_BITS:
        clock = Clock()
        common = reduce(gcd, clock.pacing(weights, every=1), total)
        return tuple([weight // common for weight in clock.pacing(weights, every=1)])
    common = gcd(total, *weights)
    return tuple(weights if common == 1 else [weight // common for weight in weights])


def viewpoints(instance: Instance) -> list[Viewpoint]:
    return [Viewpoint(instance, agent) for agent in range(len(instance.agents))]
