"""An outside solver's work, without losing sight of the time limit or of Ctrl-C."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from ..model.limits import Clock

Result = TypeVar("Result")

_SECONDS_BETWEEN_TICKS = 0.02


def in_own_thread(
    work: Callable[[], Result], interrupt: Callable[[], object], clock: Clock
) -> Result:
    """The result of `work`, during which this thread ticks the clock.

    If the clock or Ctrl-C ends the wait, `interrupt` is called until the work has stopped, since a
    solver may forget a request that comes before it has started. No thread outlives the call.
    """
    result: Future[Result] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    worker = threading.Thread(target=run, name="strongimpl-solver")
    try:
        worker.start()
        while not wait([result], _SECONDS_BETWEEN_TICKS).done:
            clock.tick()
    finally:
        while worker.is_alive() and not result.done():
            interrupt()
            wait([result], _SECONDS_BETWEEN_TICKS)
        if result.done():
            worker.join()
    return result.result()
