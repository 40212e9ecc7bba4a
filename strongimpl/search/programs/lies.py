"""The profitable lies in a direct mechanism, found exactly by products of integer matrices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ...model.beliefs import Viewpoint
from ...model.field import lcm
from ...model.limits import Clock
from ...model.lottery import Choice, chances_of
from .unknowns import Payments

Integers = NDArray[np.int64 | np.object_]
# The agent, her type (or the state, for a lie ex post), and her report.
Lie = tuple[int, int, int]

# A row costs little beside another round of solving.
_LIES_A_TYPE = 10
_FEW = 16  # The products between two ticks, which over a common denominator can be very long.


def best_lies(
    views: Sequence[Viewpoint],
    choices: Sequence[Choice],
    payments: Payments,
    ex_post: bool,
    clock: Clock,
    ties_too: bool = False,
) -> Iterator[Lie]:
    """The most profitable lies of each type, or state, that has any, and perhaps all that tie.

    Without `choices`, only the payments count.
    """
    find = _ex_post if ex_post else _interim
    for view, tastes, offers, _ in _factors(views, choices, payments, clock):
        yield from find(view, tastes, offers, ties_too, clock)


def interim_losses(
    views: Sequence[Viewpoint], payments: Payments, clock: Clock
) -> Iterator[tuple[Viewpoint, int, list[int], int]]:
    """For each agent and type: what each report loses against the truth, in money × a unit."""
    for view, tastes, offers, unit in _factors(views, views[0].instance.choices, payments, clock):
        for t, utilities in enumerate(_utilities(view, tastes, offers, clock)):
            yield view, t, (utilities[t] - utilities).tolist(), unit * view.scale * view.mass[t]


def _factors(
    views: Sequence[Viewpoint], choices: Sequence[Choice], payments: Payments, clock: Clock
) -> Iterator[tuple[Viewpoint, Integers, Integers, int]]:
    """By type and u: her tastes and her offers, whose product is money × her scale × a unit."""
    draws = {choice: chances_of(choice) for choice in set(choices)}
    denominators = {p.denominator for draw in draws.values() for _, p in draw}
    for row in clock.pacing(payments, every=1):
        denominators |= {payment.denominator for payment in row}
    unit = reduce(lcm, clock.pacing(denominators, every=1), 1)
    factors = {below: unit // below for below in clock.pacing(denominators, every=1)}
    width = views[0].width
    lotteries = {choice: [0] * width for choice in draws}
    for choice, draw in clock.pacing(draws.items(), _FEW):
        for x, p in draw:
            lotteries[choice][x] = p.numerator * factors[p.denominator]
    chances = [lotteries[choice] for choice in choices] or [[0] * width] * len(payments[0])
    for view, row in zip(views, payments, strict=True):
        paid = [p.numerator * factors[p.denominator] * view.scale for p in clock.pacing(row, _FEW)]
        largest = (max(1, max(map(abs, view.table))) * unit + max(map(abs, paid))) * max(view.mass)
        kind = np.int64 if isinstance(largest, int) and largest < 2**61 else object
        states = np.array(view.states)
        # A utility is the product of her values, then 1, with the chances, then her payment.
        values = np.array(view.table, kind).reshape(-1, width)
        matters = (values != 0).any(axis=0)
        tastes = np.column_stack([values[:, matters], np.ones(len(paid), kind)])
        offers = np.column_stack([np.array(chances, kind)[:, matters], np.array(paid, kind)])
        yield view, tastes[states], offers[states], unit


def _utilities(
    view: Viewpoint, tastes: Integers, offers: Integers, clock: Clock
) -> Iterator[Integers]:
    by_report = offers.reshape(len(offers), -1)
    for t, belief in enumerate(np.array(view.beliefs, tastes.dtype)):
        clock.tick()
        weights = (belief[:, None] * tastes[t]).ravel()
        if weights.dtype == object:
            yield np.array([row @ weights for row in clock.pacing(by_report, every=1)], object)
        else:
            yield by_report @ weights


def _interim(
    view: Viewpoint, tastes: Integers, offers: Integers, ties_too: bool, clock: Clock
) -> Iterator[Lie]:
    for t, utilities in enumerate(_utilities(view, tastes, offers, clock)):
        better = np.flatnonzero(utilities > utilities[t]).tolist()
        for s in sorted(better, key=lambda s: (-utilities[s], abs(s - t)))[:_LIES_A_TYPE]:
            yield view.agent, t, s
        for s in np.flatnonzero(utilities == utilities[t]).tolist() if ties_too else ():
            if s != t:
                yield view.agent, t, s


def _ex_post(
    view: Viewpoint, tastes: Integers, offers: Integers, ties_too: bool, clock: Clock
) -> Iterator[Lie]:
    for t, belief in enumerate(view.beliefs):
        clock.tick()
        utilities = (offers * tastes[t]).sum(axis=2)
        for u in np.flatnonzero(utilities.max(axis=0) > utilities[t]).tolist():
            if belief[u]:
                yield view.agent, view.states[t][u], int(utilities[:, u].argmax())
        for s, u in np.argwhere(utilities == utilities[t]).tolist() if ties_too else ():
            if s != t and belief[u]:
                yield view.agent, view.states[t][u], s
