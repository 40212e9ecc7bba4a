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
from typing import Generic, TypeVar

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
    tasks = _Tasks(executor, work)
    failures: list[Exception] = []
    try:
        for batch in _batches(items, batch_size, failures):
            tasks.add(batch)
            if len(tasks.pending) >= window:
                yield from tasks.collect_oldest()
        while tasks.pending:
            yield from tasks.collect_oldest()
    finally:
        tasks.call_off()
    if failures:
        raise failures[0]


def _batches(items: Iterable[Item], size: int, failures: list[Exception]) -> Iterator[list[Item]]:
    """If the source fails, its error goes to `failures`, and all that it gave still comes out."""
    batch: list[Item] = []
    try:
        for item in items:
            batch.append(item)
            if len(batch) == size:
                yield batch
                batch = []
    except Exception as error:
        failures.append(error)
    if batch:
        yield batch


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


class _Tasks(Generic[Item, Reply]):
    """The batches that are out, oldest first."""

    def __init__(self, executor: Executor, work: Callable[[Item], Reply]) -> None:
        self._executor, self._work, self._lease = executor, work, _Lease(executor)
        self.pending: deque[tuple[list[Item], Future[list[Reply]]]] = deque()

    def add(self, batch: list[Item]) -> None:
        self.pending.append((batch, self._submit(batch)))

    def collect_oldest(self) -> Iterator[tuple[Item, Reply | Exception]]:
        batch, task = self.pending[0]
        answers: Sequence[Reply | Exception] | Exception = self._answers(task)
        if isinstance(answers, Exception):
            # Dask, for one, fails a future whose worker leaves while its result is fetched.
            # Try once more, one item at a time.
            again = (self._answers(self._submit([item])) for item in batch)
            answers = [answer if isinstance(answer, Exception) else answer[0] for answer in again]
        self.pending.popleft()
        return zip(batch, answers, strict=True)

    def call_off(self) -> None:
        self._lease.end()
        if not self._client_closed():
            for _, task in self.pending:
                task.cancel()

    def _submit(self, batch: list[Item]) -> Future[list[Reply]]:
        try:
            if self._client_closed():
                raise RuntimeError("the client is closed")
            return self._executor.submit(_run, self._work, batch, self._lease, uuid.uuid4().hex)
        except Exception as error:
            if "bootstrapping phase" in str(error):  # We are a worker, rerunning the user's script.
                raise
            refused: Future[list[Reply]] = Future()
            refused.set_exception(error)
            return refused

    def _answers(self, task: Future[list[Reply]]) -> list[Reply] | Exception:
        """The task's answers, or the executor's error where other tasks may still succeed."""
        while not task.done() and not self._client_closed():
            wait([task], _SECONDS_BETWEEN_LOOKS)
        try:
            return task.result(timeout=0)
        except Exception as error:
            if self._client_closed():
                raise RuntimeError(
                    "the Dask client closed before the survey was read. A survey is lazy, so "
                    "read it inside the `with` block, as in list(survey(...))"
                ) from None
            if isinstance(error, BrokenExecutor) and self._lease.is_unsigned():
                raise type(error)(
                    "the pool's workers failed before they began any task; their own error is on "
                    'stderr. A script must start its pool under `if __name__ == "__main__":`'
                ) from error
            return error

    def _client_closed(self) -> bool:
        """Dask's executor takes tasks after its client has closed, and never ends them."""
        status = getattr(getattr(self._executor, "_client", None), "status", None)
        return status in ("closing", "closed")
