"""Utilities in a direct mechanism, as linear forms in what is still unknown about it.

The unknowns are the payments and, at *open* states, the outcome. Variable agent · |Θ| + state is
P_agent(state). Variable n · |Θ| + state · |X| + x is the chance of outcome x at an open state.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...lp import Form
from ...model.beliefs import Viewpoint, viewpoints
from ...model.conditions import Quantity
from ...model.field import ratio
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.lottery import Choice, chances_of, choice_from
from ...model.numbers import Exact
from ...model.question import OpenStates
from ...proofs.rows import Cut, Fix, Narrow

# What a bid brings against one report of the others: the outcome, and the variable that pays her.
# A range as the outcome holds the variables for each outcome's chance.
Offer = tuple[Choice | range, int]
Payments = tuple[tuple[Fraction, ...], ...]  # by agent and state
Point = Sequence[Fraction]
# The way to a part of the mechanisms: each split, and whether it lies on the first side.
Path = Sequence[tuple[Cut | Fix | Narrow, bool]]

_LONG_EVENT = 256  # From so many states on, one agent's part of an expectation is worth a tick.


def bid_utility(
    view: Viewpoint, t: int, offers: Sequence[Offer], reports: Sequence[int] | None = None
) -> Form:
    """Type t's expected utility from a bid, if the others play `reports` (or the truth)."""
    terms: Counter[int] = Counter()
    value: Exact = 0
    for v, weight in view.support(t):
        outcome, payment = offers[v if reports is None else reports[v]]
        terms[payment] += weight * view.scale
        if isinstance(outcome, range):
            for x, chance in enumerate(outcome):
                terms[chance] += weight * view.table[view.states[t][v] * view.width + x]
        else:
            value += weight * view.value(t, v, outcome)
    return Form.of(terms, value) * ratio(1, view.mass[t] * view.scale)


class Role(NamedTuple):
    """In some profile, this type makes `report`, and the others' v is reported as `reports[v]`."""

    view: Viewpoint
    type: int
    report: int
    reports: Sequence[int]
    utility: Form

    def gain(self, offers: Sequence[Offer]) -> Form:
        """What she gains by another bid. For a flag, that is row (3)."""
        return bid_utility(self.view, self.type, offers, self.reports) - self.utility


class Unknowns:
    """The variables of Γ(f, P), and what each agent gets from it."""

    def __init__(self, instance: Instance, open_states: OpenStates | None = None) -> None:
        self.instance, self.views = instance, viewpoints(instance)
        self.payments = range(len(instance.agents) * instance.grid.size)
        first, width = self.payments.stop, len(instance.outcomes)
        self.open_states = open_states or {}
        self.chances = {
            k: range(first + k * width, first + (k + 1) * width) for k in sorted(self.open_states)
        }
        self.dimension = first + (instance.grid.size * width if self.chances else 0)
        self._truthful: dict[tuple[int, int], Form] = {}

    def offers(self, view: Viewpoint, report: int) -> list[Offer]:
        """What a type report brings, by the others' reports."""
        first, choices = view.agent * self.instance.grid.size, self.instance.choices
        return [(self.chances.get(k) or choices[k], first + k) for k in view.states[report]]

    def payment(self, agent: int, state: int) -> Form:
        return Form({agent * self.instance.grid.size + state: 1})

    def expectation(self, quantity: Quantity, event: Sequence[tuple[int, int]]) -> Form:
        """Its mean under the truth, over pairs of a state and a weight."""
        mass, width = sum([weight for _, weight in event]), len(self.instance.outcomes)
        shares: Iterable[tuple[int, Exact]] = quantity.payments.items()
        if len(event) > _LONG_EVENT:
            shares = Clock().pacing(quantity.payments.items(), every=1)
        parts: list[tuple[Exact, Form]] = [
            (factor, Form.sum([(weight, self.payment(agent, state)) for state, weight in event]))
            for agent, factor in shares
        ]
        if values := quantity.values:
            gains = [w * value for k, w in event for value in values[k * width : (k + 1) * width]]
            states = [state for state, _ in event]
            parts.append((ratio(1, quantity.scale), self.on_outcomes(states, gains)))
        total = Form.sum(parts)
        return total if mass == 1 else total * ratio(1, mass)

    def on_outcomes(self, states: Iterable[int], weights: Sequence[int]) -> Form:
        """Σ weight × chance, with a weight for each of these states and then each outcome."""
        width = len(self.instance.outcomes)
        terms: dict[int, int] = {}
        given: Exact = 0
        for start, state in zip(range(0, len(weights), width), states, strict=True):
            if state in self.chances:
                terms.update(zip(self.chances[state], weights[start : start + width], strict=True))
            elif isinstance(choice := self.instance.choices[state], int):
                given += weights[start + choice]
            else:
                given += sum([p * weights[start + x] for x, p in choice])
        return Form.of(terms, given) if given else Form(terms)

    def chance(self, state: int, outcome: int) -> Form:
        if state in self.chances:
            return Form({self.chances[state][outcome]: 1})
        return Form.of({}, dict(chances_of(self.instance.choices[state])).get(outcome, 0))

    def ruled_out(self, path: Path) -> set[int]:
        """The chances that are 0 at the end of the path."""
        width, found = len(self.instance.outcomes), set()
        kept = [pair for pair in self.open_states.items() if len(pair[1]) < width]
        for split, holds in path:
            if isinstance(split, Narrow):
                kept += [(image, self.instance.drawable(state)) for state, image in split.pairs]
            elif isinstance(split, Fix):
                kept.append(
                    (split.state, [x for x in range(width) if (x == split.outcome) == holds])
                )
        for state, outcomes in kept:
            found |= {v for x, v in enumerate(self.chances[state]) if x not in outcomes}
        return found

    def valuation(self, agent: int, state: int, reported: int) -> Form:
        """What the outcome at `reported` is worth to her in `state`."""
        instance, view = self.instance, self.views[agent]
        if reported not in self.chances:
            return Form.of({}, instance.value_at(agent, instance.choices[reported], state))
        values = view.table[state * view.width : (state + 1) * view.width]
        return Form(dict(zip(self.chances[reported], values, strict=True)), 0, view.scale)

    def ex_post(self, agent: int, state: int, reported: int) -> Form:
        """Her utility in `state`, if the reports are `reported`."""
        return self.valuation(agent, state, reported) + self.payment(agent, reported)

    def interim(self, agent: int, t: int, s: int) -> Form:
        """Type t's expected utility from report s, if the others are truthful."""
        return bid_utility(self.views[agent], t, self.offers(self.views[agent], s))

    def truthful(self, agent: int, t: int) -> Form:
        """Her expected utility from the truth, which many rows share."""
        if (agent, t) not in self._truthful:
            self._truthful[agent, t] = self.interim(agent, t, t)
        return self._truthful[agent, t]

    def losses(self, view: Viewpoint, flag: Sequence[Offer]) -> Iterator[Form]:
        """Rows (4): what each of her types loses by the flag, if the others are truthful."""
        for t in range(len(view.types)):
            yield self.truthful(view.agent, t) - bid_utility(view, t, flag)

    def roles(self, strategies: Sequence[Sequence[int]]) -> Iterator[Role]:
        for view, strategy in zip(self.views, strategies, strict=True):
            reports = view.reports_of_others(strategies)
            for t, s in enumerate(strategy):
                yield Role(view, t, s, reports, bid_utility(view, t, self.offers(view, s), reports))

    def payments_at(self, point: Point) -> Payments:
        """`payments[agent][state]`."""
        size = self.instance.grid.size
        return tuple(tuple(point[start : start + size]) for start in self.payments[::size])

    def choices_at(self, point: Point) -> dict[int, Choice]:
        """The outcome at each open state."""
        return {state: drawn(chances, point) for state, chances in self.chances.items()}

    def all_choices_at(self, point: Point) -> tuple[Choice, ...]:
        """The outcome in every state, open or not."""
        return tuple((dict(enumerate(self.instance.choices)) | self.choices_at(point)).values())

    def point_of(self, payments: Payments, choices: Sequence[Choice]) -> Point:
        """The inverse of `payments_at` and `all_choices_at`."""
        point = [payment for row in payments for payment in row]
        point += [Fraction(0)] * (self.dimension - len(point))
        for state, chances in self.chances.items():
            for x, p in chances_of(choices[state]):
                point[chances[x]] = p
        return point


def drawn(chances: range, point: Point) -> Choice:
    """The choice that these variables hold at the point."""
    draw = [(x, point[v]) for x, v in enumerate(chances) if point[v]]
    return draw[0][0] if len(draw) == 1 else choice_from(draw)
