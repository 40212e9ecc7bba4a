"""Progress bars for terminals and notebooks."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..model.limits import Clock

# Work that ends sooner than this many seconds shows nothing.
_QUIET_SECONDS = 0.3


@contextmanager
def progress_bar(
    shown: bool, task: str, unit: str, total: int | None = None, delay: float = _QUIET_SECONDS
) -> Iterator[Callable[[], object] | None]:
    """Yield the function that advances the bar, or `None` if none is shown."""
    if not shown:
        yield None
        return
    with warnings.catch_warnings():
        # In a notebook without ipywidgets, tqdm warns and then uses its text bar, which is fine.
        warnings.filterwarnings("ignore", message="IProgress not found")
        from tqdm.auto import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        # tqdm's monitor is a thread that outlives the bar, and a process with threads is unsafe to
        # fork. It only wakes bars that skip ticks, which ours never do.
        monitor_interval = 0

    # Left to itself, tqdm learns from a burst of ticks to skip as many, and then looks frozen.
    with Bar(desc=task, unit=unit, total=total, delay=delay, miniters=1) as bar:
        yield bar.update


@contextmanager
def working(task: str, time_limit: float | None, progress: bool) -> Iterator[Clock]:
    """The clock of a verb, which moves its progress bar."""
    with progress_bar(progress, task, " steps") as advance:
        yield Clock(time_limit, advance)
