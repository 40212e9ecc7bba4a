"""54 textbook models: nine markets, each with two kinds of values and three priors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import strongimpl as si

from .families import State, problem

# What an outcome is worth to an agent, given how much she values the good.
Worth = Callable[[int, int, Fraction], Fraction]

# By how much the others' mean signal adds to her own.
SPILLOVERS = {"private": Fraction(0), "interdependent": Fraction(1, 4)}
# The weight of a state in which all signals agree, where any other has weight 1.
AGREEMENTS = {"independent": 1, "slightly correlated": Fraction(11, 10), "correlated": 3}


def _auction(agent: int, winner: int, value: Fraction) -> Fraction:
    return value * (winner == agent)


def _trade(agent: int, traded: int, value: Fraction) -> Fraction:
    """The buyer's values lie half a step above the seller's."""
    return traded * (-value if agent else value + Fraction(1, 2))


def _project(share: Fraction) -> Worth:
    return lambda _, built, value: built * (value - share)


def _markets() -> Iterator[tuple[str, Sequence[int], int, Worth]]:
    """Each with its numbers of types and of outcomes."""
    for sizes in ((2, 2), (3, 3), (4, 4), (2, 2, 2)):
        yield "auctions", sizes, len(sizes), _auction
    for size in (2, 3, 4):
        yield "trade", (size, size), 2, _trade
    yield "public projects", (3, 3), 2, _project(Fraction(9, 4))
    yield "public projects", (2, 2, 2), 2, _project(Fraction(7, 4))


def _model(
    sizes: Sequence[int], outcomes: int, worth: Worth, spillover: Fraction, agreement: Any
) -> si.Instance:
    """Type t has the signal t + 1, and f is efficient."""

    def value(i: int) -> Any:
        def of(x: int, state: State) -> Fraction:
            others = Fraction(sum(state) - state[i], len(state) - 1)
            return worth(i, x, state[i] + 1 + spillover * (others + 1))

        return of

    prior = si.normalized(lambda state: agreement if len(set(state)) == 1 else 1)
    return si.Instance.build(**problem(sizes, outcomes, prior, value, si.efficient("first")))


def models() -> Iterator[tuple[str, si.Instance]]:
    """Each with the name of its kind of market."""
    for (name, *market), *terms in product(_markets(), SPILLOVERS.values(), AGREEMENTS.values()):
        yield name, _model(*market, *terms)
