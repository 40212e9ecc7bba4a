"""Token wagers (Theorem I): private values, a prior of full support, and a dominant truth.

A wager that a report is rare keeps every report in use. Then any lie that changes f's row is
strictly worse than the truth, provided that it loses against some reports of the others.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...model.beliefs import Viewpoint
from ...model.errors import Undecided
from ...model.field import lcm, ratio
from ...model.limits import Clock
from ...model.lottery import Choice, chances_of
from ...model.numbers import over_common_denominator
from ...model.text import agent_name, name
from ...proofs.cases import Numbers
from ...proofs.wagers import TokenWagers
from ..offsets.integers import Array, holding, largest
from ..offsets.paths import NegativeCycle, inner_point
from ..valuations import Preferences, require_private
from ..wording import who

DEFAULT_STAKE = Fraction(1, 100)


class TokenRule:
    """Raises `Undecided`, with the hypothesis that fails, wherever the theorem does not apply."""

    def __init__(self, views: Sequence[Viewpoint], clock: Clock) -> None:
        instance = views[0].instance
        if not all(instance.weights):
            state = instance.grid.labels(instance.weights.index(0))
            raise Undecided(f"state {name(state)} has probability 0")
        by_agent = zip(views, require_private(views, clock), strict=True)
        self.agents = [_Agent(view, preferences, clock) for view, preferences in by_agent]

    def dominant_payments(self) -> tuple[Numbers, ...]:
        """Against each u, a price for each outcome on offer, at which every lie loses that can.

        The cheapest outcome is free, so in an auction the loser pays nothing.
        """
        return tuple(agent.dominant_payments() for agent in self.agents)

    def certificate(self, payments: tuple[Numbers, ...], stake: Fraction) -> TokenWagers:
        for agent, paid in zip(self.agents, payments, strict=True):
            agent.require_lies_lose(paid)
        rarest = min(a.view.least_belief_in(a.view.agent - 1, a.clock) for a in self.agents)
        most_types = max(len(agent.view.types) for agent in self.agents)
        return TokenWagers(payments, stake, ratio(1, math.ceil(1 / rarest) * most_types + 1))


class _Agent:
    """One agent's reports against each vector u of the others' reports."""

    def __init__(self, view: Viewpoint, preferences: list[Preferences], clock: Clock) -> None:
        self.view, self.clock = view, clock
        values = np.array(preferences, dtype=object)
        self.values = holding(values, largest(values))
        self.states_by_u = list(zip(*view.states, strict=True))
        self.choices_by_u = list(zip(*view.rows, strict=True))

    def _worth(self, choices: Sequence[Choice]) -> tuple[Array, int]:
        """By type and choice, its value in money × the unit given with it."""
        draws = list(map(chances_of, choices))
        certainty = lcm(*(p.denominator for draw in draws for _, p in draw))
        values = holding(self.values, 2 * certainty * (largest(self.values) + 1))
        columns = [sum(values[:, x] * (p * certainty).numerator for x, p in draw) for draw in draws]
        return np.column_stack(columns), certainty * self.view.scale

    def dominant_payments(self) -> Numbers:
        by_report: dict[tuple[Choice, ...], list[Fraction]] = {}
        paid = [Fraction(0)] * self.view.instance.grid.size
        for choices, states in zip(self.choices_by_u, self.states_by_u, strict=True):
            self.clock.tick()
            if choices not in by_report:
                by_report[choices] = self._payments_for(choices)
            for state, payment in zip(states, by_report[choices], strict=True):
                paid[state] = payment
        return tuple(paid)

    def _payments_for(self, choices: tuple[Choice, ...]) -> list[Fraction]:
        """The payment for each report. Edge a → b is the least that a holder of a loses by b."""
        nodes: dict[Choice, int] = {}
        own = np.array([nodes.setdefault(choice, len(nodes)) for choice in choices])
        worth, unit = self._worth(list(nodes))
        losses = worth[np.arange(len(own)), own][:, None] - worth
        graph = np.stack([losses[own == node].min(axis=0) for node in range(len(nodes))])
        try:
            point, denominator = inner_point(graph, True, self.clock)
        except NegativeCycle:
            agent = agent_name(self.view.label)
            raise Undecided(f"no payments make the truth dominant for {agent}") from None
        payments = [ratio(p, denominator * unit) for p in (point - point.max()).tolist()]
        return [payments[node] for node in own.tolist()]

    def require_lies_lose(self, payments: Numbers) -> None:
        """The truth is dominant, and each lie to another row of f loses against some u."""
        view, (whole, payment_unit) = self.view, over_common_denominator(payments)
        by_u = zip(self.choices_by_u, self.states_by_u, strict=True)
        menus = dict.fromkeys((xs, tuple([whole[k] for k in states])) for xs, states in by_u)
        never_loses = np.ones((len(view.types),) * 2, dtype=bool)
        for menu in menus:
            self.clock.tick()
            offers: dict[tuple[Choice, int], int] = {}
            own = np.array([offers.setdefault(o, len(offers)) for o in zip(*menu, strict=True)])
            worth, unit = self._worth([choice for choice, _ in offers])
            paid = np.array([payment * unit for _, payment in offers], dtype=object)
            bound = (largest(worth) + 1) * payment_unit + largest(paid)
            utility = holding(worth, bound) * payment_unit + holding(paid, bound)
            truthful = utility[np.arange(len(own)), own][:, None]
            if tempted := np.flatnonzero((utility > truthful).any(axis=1)).tolist():
                raise Undecided(f"the truth is not dominant for {who(view, tempted[0])}")
            never_loses &= (utility == truthful)[:, own]
        for t, s in np.argwhere(never_loses).tolist():
            if view.rows[s] != view.rows[t]:
                raise Undecided(
                    f"{who(view, t)} never loses by reporting {name(view.types[s])}, "
                    "which changes the outcome"
                )
