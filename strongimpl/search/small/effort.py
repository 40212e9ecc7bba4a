"""Work that is bounded by counting, so that its result is the same on every machine."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...model.limits import Clock

_BITS_AT_TWICE_THE_COST = 384


class _Exhausted(Exception):
    """The allowance is spent."""


@dataclass
class Allowance:
    """The units of work that are left for some purpose."""

    left: float


class Effort:
    """Each piece of work is charged by its size. A unit is of the order of a microsecond.

    The clock's own ticks cannot serve as the count: it also ticks while it waits for HiGHS.

    Args:
        bits: The length of the instance's numbers, with whose square the cost of any step grows.
    """

    def __init__(self, clock: Clock, bits: int) -> None:
        self.clock, self._slowness = clock, 1 + (bits / _BITS_AT_TWICE_THE_COST) ** 2
        self._allowance = Allowance(math.inf)

    def spend(self, units: int) -> None:
        self.clock.tick()
        self._allowance.left -= units * self._slowness
        if self._allowance.left < 0:
            raise _Exhausted

    def meter(self, units: int) -> Clock:
        """A clock that spends this much at each tick."""
        return Clock(on_tick=lambda: self.spend(units))

    @contextmanager
    def within(self, allowance: Allowance) -> Iterator[None]:
        """Leave the block, without an error, once the allowance is spent. Blocks do not nest."""
        self._allowance = allowance
        try:
            yield
        except _Exhausted:
            pass
        finally:
            self._allowance = Allowance(math.inf)
