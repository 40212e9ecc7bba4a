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
from ...model.certificates import Numbers, TokenWagers
from ...model.errors import Undecided
from ...model.limits import Clock
from ...model.lottery import Choice
from ...model.numbers import over_common_denominator
from ...model.text import name
from ..offsets.paths import NegativeCycle, inner_point
from .valuations import Preferences, require_private, value_of

DEFAULT_STAKE = Fraction(1, 100)


class TokenRule:
    """Raises `Undecided`, with the hypothesis that fails, wherever the theorem does not apply."""

    def __init__(self, views: Sequence[Viewpoint], clock: Clock) -> None:
        self.views, self.clock = views, clock
        if not all(views[0].instance.weights):
            raise Undecided("some state has probability 0")
        self.preferences = require_private(views, clock)

    def dominant_payments(self) -> tuple[Numbers, ...]:
        """Against each u, a price for each outcome on offer, at which every lie loses that can.

        The cheapest outcome is free, so in an auction the loser pays nothing.
        """
        by_agent = []
        for view, preferences in zip(self.views, self.preferences, strict=True):
            prices: dict[tuple[Choice, ...], list[Fraction]] = {}
            paid = [Fraction(0)] * view.instance.grid.size
            columns = zip(zip(*view.rows, strict=True), zip(*view.states, strict=True), strict=True)
            for choices, states in columns:
                self.clock.tick()
                if choices not in prices:
                    prices[choices] = self._payments_against(view, preferences, choices)
                for state, payment in zip(states, prices[choices], strict=True):
                    paid[state] = payment
            by_agent.append(tuple(paid))
        return tuple(by_agent)

    def _payments_against(
        self, view: Viewpoint, preferences: list[Preferences], choices: tuple[Choice, ...]
    ) -> list[Fraction]:
        """The payment for each report. Edge a → b is the least that a holder of a loses by b."""
        offered = {choice: node for node, choice in enumerate(dict.fromkeys(choices))}
        losses: list[list[list[int | Fraction]]] = [[] for _ in offered]
        for values, own in zip(preferences, choices, strict=True):
            worth = [value_of(choice, values) for choice in offered]
            losses[offered[own]].append([worth[offered[own]] - other for other in worth])
        lengths, unit = over_common_denominator(
            [min(column) for rows in losses for column in zip(*rows, strict=True)]
        )
        graph = np.array(lengths, dtype=object).reshape(len(offered), -1)
        try:
            point, denominator = inner_point(graph, True, self.clock)
        except NegativeCycle:
            raise Undecided(f"no payments make the truth dominant for {name(view.label)}") from None
        payments = [
            Fraction(amount, denominator * unit * view.scale)
            for amount in (point - point.max()).tolist()
        ]
        return [payments[offered[choice]] for choice in choices]

    def certificate(self, payments: tuple[Numbers, ...], stake: Fraction) -> TokenWagers:
        for view, preferences, paid in zip(self.views, self.preferences, payments, strict=True):
            self._require_lies_lose(view, preferences, paid)
        most_types = max(len(view.types) for view in self.views)
        return TokenWagers(payments, stake, Fraction(1, self._longest_odds() * most_types + 1))

    def _require_lies_lose(
        self, view: Viewpoint, preferences: list[Preferences], payments: Numbers
    ) -> None:
        """The truth is dominant, and each lie to another row of f loses against some u."""
        whole, unit = over_common_denominator(payments)
        menus = dict.fromkeys(
            tuple([(view.instance.choices[k], whole[k]) for k in states])
            for states in zip(*view.states, strict=True)
        )
        # Sets of reports are the bits of an integer.
        never_worse = [-1] * len(view.types)
        for menu in menus:
            self.clock.tick()
            reports = dict.fromkeys(menu, 0)
            for s, offer in enumerate(menu):
                reports[offer] |= 1 << s
            for t, values in enumerate(preferences):
                utility = {(x, p): value_of(x, values) * unit + p * view.scale for x, p in reports}
                truthful = utility[menu[t]]
                if max(utility.values()) > truthful:
                    raise Undecided(f"the truth is not dominant for {_who(view, t)}")
                never_worse[t] &= sum(reports[o] for o, u in utility.items() if u == truthful)
        for t, tied in enumerate(never_worse):
            for s in range(tied.bit_length()) if tied != 1 << t else ():
                if tied >> s & 1 and view.rows[s] != view.rows[t]:
                    raise Undecided(
                        f"{_who(view, t)} never loses by reporting {name(view.types[s])}, "
                        "which changes the outcome"
                    )

    def _longest_odds(self) -> int:
        """One over the least probability that a watcher's type gives to a type she watches."""
        grid, odds = self.views[0].instance.grid, 1
        for view in self.views:
            watched = (view.agent - 1) % len(self.views)
            stride, size = grid.strides[watched], grid.sizes[watched]
            for belief, states, mass in zip(view.beliefs, view.states, view.mass, strict=True):
                self.clock.tick()
                weights = [0] * size
                for weight, state in zip(belief, states, strict=True):
                    weights[state // stride % size] += weight
                odds = max(odds, math.ceil(Fraction(mass, min(weights))))
        return odds


def _who(view: Viewpoint, t: int) -> str:
    return f"{name(view.label)} of type {name(view.types[t])}"
