"""Size limits, and the clock that long work consults."""

from __future__ import annotations

import itertools
import math
import numbers
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from decimal import Decimal
from typing import TypeVar

from .errors import InputError, LimitExceeded, read_count
from .text import brief, holding, suggestion

_DEFAULTS = {
    "table_entries": 20_000_000,
    "digits": 100_000,
    "long_products": 5_000_000,
    "profiles": 10_000_000,
    "system_profiles": 100_000,
    "proof_steps": 5_000_000,
    "proof_lines": 400,
    "degree": 64,
    "states": 2_000_000,
    "tallies": 2_000_000,
}
_ACTIVE = ContextVar("strongimpl_limits", default=_DEFAULTS)
_STILL_WANTED: ContextVar[Callable[[], bool] | None] = ContextVar("strongimpl_wanted", default=None)
_BINDING_END = ContextVar("strongimpl_binding_end", default=math.inf)
_SECONDS_BETWEEN_ASKING = 0.1
_BATCH = 256
# Nested lists have a level an agent, and a few more. Python's stack must hold their readers.
MOST_NESTED_AGENTS = 200
DEEPEST = MOST_NESTED_AGENTS + 50

Item = TypeVar("Item")


@contextmanager
def limits(**sizes: int) -> Iterator[None]:
    """Change size limits inside a `with` block.

    | name | default | what it bounds |
    | --- | --- | --- |
    | `table_entries` | 20,000,000 | the tables of an instance or of a mechanism's game |
    | `digits` | 100,000 | the digits that the text of one number spells |
    | `long_products` | 5,000,000 | the products of 512-bit numbers to scale one input table |
    | `profiles` | 10,000,000 | the strategy profiles of a `Witness` in `verify` or `simplify` |
    | `system_profiles` | 100,000 | the strategy profiles in system (1)-(4), and so `compress` |
    | `proof_steps` | 5,000,000 | the size of a certificate, and so the memory of a search |
    | `proof_lines` | 400 | the lines of a full proof, past which none of it is printed |
    | `degree` | 64 | the degree in the parameter of each number given to `Family.build` |
    | `states` | 2,000,000 | the states of an `Environment` |
    | `tallies` | 2,000,000 | the tallies of a `Population` |
    """
    for name, size in sizes.items():
        if name not in _DEFAULTS:
            raise InputError(f"unknown limit {name!r}{suggestion(name, _DEFAULTS)}")
        sizes[name] = read_count(size, f"the limit {name}")
    with holding(_ACTIVE, _ACTIVE.get() | sizes):
        yield


def current_limits() -> dict[str, int]:
    return dict(_ACTIVE.get())


def limit(name: str) -> int:
    return _ACTIVE.get()[name]


def require_within(
    name: str, size: int, what: str, error: type[LimitExceeded] = LimitExceeded
) -> None:
    """Refuse `size` of `what` if it is over the named limit."""
    if size > limit(name):
        shown = f"{size:,}" if size < 10**18 else f"about 10^{int(math.log10(size))}"
        raise error(
            f"{what}: {shown} is over the limit of {limit(name):,}; "
            f"raise it with `with strongimpl.limits({name}=...):`"
        )


@contextmanager
def suggesting_populations() -> Iterator[None]:
    """An instance that is refused for the size of its tables may fit as a population."""
    try:
        yield
    except LimitExceeded as error:
        if "limits(table_entries=" in str(error):
            advice = "If many agents are alike, a `Population` counts them and lists no states"
            error.args = (f"{error}. {advice}",)
        raise


def only_while(still_wanted: Callable[[], bool]) -> AbstractContextManager[None]:
    """Clocks made inside the block also run out once `still_wanted()` is false."""
    return holding(_STILL_WANTED, still_wanted)


class _Interrupted(BaseException):
    """On its way to `binding`. A search that may give up must not take it for a limit of size."""


class Clock:
    """Long loops call `tick`, which enforces the time limit and moves the progress bar."""

    def __init__(
        self, time_limit: float | None = None, on_tick: Callable[[], object] | None = None
    ) -> None:
        self.seconds = _seconds(time_limit)
        self._end = time.monotonic() + self.seconds
        self._on_tick = on_tick
        self._still_wanted = _STILL_WANTED.get()
        self._next_check = -math.inf

    @classmethod
    def counting(cls, most_ticks: int) -> Clock:
        """A clock that stops by count and not by time, so that bounded effort is repeatable."""
        ticks = itertools.count()

        def stop_when_spent() -> None:
            if next(ticks) > most_ticks:
                raise LimitExceeded(f"no answer within {most_ticks:,} steps")

        return cls(on_tick=stop_when_spent)

    def tick(self) -> None:
        if time.monotonic() >= self._next_check:  # Most ticks are spared the call.
            self.check()
        if self._on_tick is not None:
            self._on_tick()

    def pacing(self, items: Collection[Item], every: int = _BATCH) -> Iterable[Item]:
        """The items, with a tick before each run of `every`."""
        if len(items) <= every:
            self.tick()
            return items
        return itertools.chain.from_iterable(self._runs(items, every))

    def _runs(self, items: Collection[Item], length: int) -> Iterator[Iterable[Item]]:
        rest = iter(items)
        for _ in range(0, len(items), length):
            self.tick()
            yield itertools.islice(rest, length)

    def check(self) -> None:
        """Enforce the time limit without counting a step."""
        now = time.monotonic()
        if now < self._next_check:
            return
        binding_end = _BINDING_END.get()
        if now >= self._end:
            raise self._time_out()
        if now >= binding_end:
            raise _Interrupted
        if self._still_wanted is not None and not self._still_wanted():
            raise LimitExceeded("the work was called off; the question is still open")
        self._next_check = min(self._end, binding_end, now + _SECONDS_BETWEEN_ASKING)

    def _time_out(self) -> LimitExceeded:
        return LimitExceeded(
            f"no answer within the time limit of {self.seconds:g} s; the question is still open"
        )

    @contextmanager
    def binding(self) -> Iterator[None]:
        """Inside the block every other clock runs out with this one, which ends the whole block.

        So work that is handed no clock can still be stopped, by ticking a fresh `Clock()`.
        """
        outer_end = _BINDING_END.get()
        try:
            with holding(_BINDING_END, min(self._end, outer_end)):
                yield
        except _Interrupted:
            if outer_end < self._end:
                raise
            raise self._time_out() from None

    @contextmanager
    def shared(self) -> Iterator[float]:
        """Yield the seconds left to a stage with its own clock. A time-out names the full limit."""
        try:
            yield max(0.0, self._end - time.monotonic())
        except LimitExceeded:
            self.tick()
            raise


def _seconds(time_limit: object) -> float:
    if time_limit is None:
        return math.inf
    if isinstance(time_limit, numbers.Real | Decimal) and not isinstance(time_limit, bool):
        try:
            seconds = float(time_limit)
        except OverflowError:
            seconds = -1 if time_limit < 0 else math.inf
        except ValueError:  # a signalling NaN
            seconds = math.nan
        if seconds >= 0:
            return seconds
    raise InputError(f"time_limit must be a number of seconds, at least 0, not {brief(time_limit)}")
