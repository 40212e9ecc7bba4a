"""Mapping a function over a stream on an executor: lazily, in order, and losing nothing."""

from __future__ import annotations

import os
import tempfile
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import suppress
from itertools import islice
from typing import TypeVar

from ..model.limits import only_while

Item = TypeVar("Item")
Reply = TypeVar("Reply")

_SECONDS_BETWEEN_LOOKS = 0.25


def map_on(
    executor: Executor,
    work: Callable[[Item], Reply],
    items: Iterable[Item],
    batch_size: int,
    window: int,
) -> Generator[tuple[Item, Reply | Exception], None, None]:
    """Each item with `work(item)`, or with the error by which the executor failed it.

    `work` must return its own errors. At most `window` batches are out at once.
    """
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor()
    lease = _Lease(executor)
    pending: deque[tuple[list[Item], Future[list[Reply]]]] = deque()

    def submit(batch: list[Item]) -> Future[list[Reply]]:
        try:
            if _is_closed(executor):
                raise RuntimeError("the client is closed")
            return executor.submit(_run, work, batch, lease, uuid.uuid4().hex)
        except Exception as error:
            if "bootstrapping phase" in str(error):  # We are a worker, rerunning the user's script.
                raise
            refused: Future[list[Reply]] = Future()
            refused.set_exception(error)
            return refused

    def collect_oldest() -> Iterator[tuple[Item, Reply | Exception]]:
        batch, task = pending[0]
        replies: Sequence[Reply | Exception] | Exception = _replies(task, executor, lease)
        if isinstance(replies, Exception):
            # Dask, for one, fails a future whose worker leaves while its result is fetched.
            # Try once more, one item at a time.
            again = (_replies(submit([item]), executor, lease) for item in batch)
            replies = [reply if isinstance(reply, Exception) else reply[0] for reply in again]
        pending.popleft()
        return zip(batch, replies, strict=True)

    failures: list[Exception] = []
    source = _until_failure(items, failures)
    try:
        while batch := list(islice(source, batch_size)):
            pending.append((batch, submit(batch)))
            if len(pending) >= window:
                yield from collect_oldest()
        while pending:
            yield from collect_oldest()
    finally:
        lease.end()
        if not _is_closed(executor):
            for _, task in pending:
                task.cancel()
    if failures:
        raise failures[0]


def _until_failure(items: Iterable[Item], failures: list[Exception]) -> Iterator[Item]:
    """If the source fails, its error waits in `failures` until all that it gave has come out."""
    try:
        for item in items:  # noqa: UP028  `yield from` would close the caller's generator.
            yield item
    except Exception as error:
        failures.append(error)


class _Lease:
    """A temporary file that exists for as long as the results are wanted.

    A pool cannot cancel a task that it has handed to a worker, so its workers watch this file. They
    also write to it, which shows that they started. Other executors may run on other machines, and
    have no lease.
    """

    def __init__(self, executor: Executor) -> None:
        self._path = None
        if isinstance(executor, ProcessPoolExecutor | ThreadPoolExecutor):
            with suppress(OSError):
                descriptor, self._path = tempfile.mkstemp(prefix="strongimpl-survey-")
                os.close(descriptor)

    def holds(self) -> bool:
        return self._path is None or os.path.exists(self._path)

    def sign(self) -> None:
        if self._path is not None:
            with suppress(OSError):
                os.truncate(self._path, 1)

    def is_unsigned(self) -> bool:
        return self._path is not None and self.holds() and not os.path.getsize(self._path)

    def end(self) -> None:
        if self._path is not None:
            with suppress(OSError):
                os.remove(self._path)


def _run(
    work: Callable[[Item], Reply], batch: list[Item], lease: _Lease, _ticket: str
) -> list[Reply]:
    """The ticket sets each call apart: Dask answers equal calls from its store, errors included."""
    try:
        lease.sign()
        with only_while(lease.holds):
            return [work(item) for item in batch]
    except KeyboardInterrupt:
        lease.end()
        raise


def _replies(
    task: Future[list[Reply]], executor: Executor, lease: _Lease
) -> list[Reply] | Exception:
    """The task's replies, or the executor's error where other tasks may still succeed."""
    while not task.done() and not _is_closed(executor):
        wait([task], _SECONDS_BETWEEN_LOOKS)
    try:
        return task.result(timeout=0)
    except Exception as error:
        if _is_closed(executor):
            raise RuntimeError(
                "the Dask client closed before the survey was read. A survey is lazy, so "
                "read it inside the `with` block, as in list(survey(...))"
            ) from None
        if isinstance(error, BrokenExecutor) and lease.is_unsigned():
            raise type(error)(
                "the pool's workers failed before they began any task; their own error is on "
                'stderr. A script must start its pool under `if __name__ == "__main__":`'
            ) from error
        return error


def _is_closed(executor: Executor) -> bool:
    """Dask's executor takes tasks after its client has closed, and never ends them."""
    return getattr(getattr(executor, "_client", None), "status", None) in ("closing", "closed")
