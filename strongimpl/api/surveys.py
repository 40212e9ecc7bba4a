"""Deciding many instances, in this process or on any `concurrent.futures.Executor`.

A result can be loaded without any solver, so `decide` is imported on first use.
"""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Sized
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

from ..environments.model import Environment
from ..model.constraints import Constraint, read_constraints
from ..model.errors import InputError, read_count, read_switch
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock, current_limits, limits
from ..model.text import brief
from ..populations.model import Population
from .answers import Decision, trusted
from .environments import EnvironmentDecision
from .executors import map_on
from .kinds import question_in
from .populations import PopulationDecision
from .progress import progress_bar

Problem = Instance | Environment | Population
AnyDecision = Decision | EnvironmentDecision | PopulationDecision
# What a worker sends back: a decision without its problem, or the error.
Reply = AnyDecision | Exception


@dataclass(frozen=True, repr=False, eq=False)
class SurveyResult:
    """One instance's decision, or the error that stood in its way.

    It has no truth value, because an undecided instance is not a no.

    Attributes:
        instance: The instance as it was given.
        decision: `None` if undecided.
        error: `None` if decided.
    """

    instance: Problem
    decision: AnyDecision | None = None
    error: Exception | None = None

    @property
    def implementable(self) -> bool | None:
        """The strong verdict, or `None` if undecided."""
        return None if self.decision is None else self.decision.implementable

    @property
    def weakly_implementable(self) -> bool | None:
        """The weak verdict, which a time-out may still have reached; otherwise `None`."""
        if self.decision is None:
            return getattr(self.error, "weakly_implementable", None)
        return self.decision.weakly_implementable

    def __bool__(self) -> bool:
        raise TypeError("a survey result may be undecided; test its .implementable instead")

    def _compared(self) -> tuple[object, ...]:
        """Errors are equal only to themselves, so they are compared by what they say."""
        said = None if self.error is None else (type(self.error).__name__, str(self.error))
        return self.instance, self.decision, said, self.weakly_implementable

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SurveyResult) and self._compared() == other._compared()

    def __hash__(self) -> int:
        return hash(self._compared())

    def __repr__(self) -> str:
        shown = brief(self.error) if self.decision is None else repr(self.decision)
        return f"<SurveyResult: {shown}>"


def survey(
    instances: Iterable[Problem],
    *,
    executor: Executor | None = None,
    progress: bool = False,
    in_flight: int | None = None,
    batch: int = 1,
    method: str = "auto",
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
    lotteries: bool | None = None,
    direct: bool = False,
    mixed: bool = False,
    rationalizable: bool = False,
    time_limit: float | None = None,
) -> Iterator[SurveyResult]:
    """Decide each instance, lazily and in order. One that fails loses no other result.

    The keywords from `method` to `rationalizable` are those of `decide`, and are asked of each.

    Args:
        instances: Any iterable of instances, environments or populations, an endless one too.
        executor: A thread or process pool, or a Dask `Client`. It is not shut down.
            By default the work runs in this process.
        progress: Show a progress bar if the work is long.
        in_flight: How many tasks the executor holds at once. The default, eight a local core,
            may be too few for a large cluster.
        batch: How many instances make one task. A few dozen pay off when each takes only
            milliseconds.
        time_limit: Seconds for each instance.

    Raises:
        RuntimeError: While results are read, if the executor's workers cannot start, or if its
            Dask client has closed.
    """
    from .deciding import read_method

    require_type(instances, Iterable, "instances")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {brief(executor)}")
    window = 8 * (os.cpu_count() or 1) if in_flight is None else read_count(in_flight, "in_flight")
    batch = read_count(batch, "batch")
    Clock(time_limit)  # Like all the checks here, it refuses at the call and not in each result.
    options = question_in(locals()) | {"method": read_method(method), "time_limit": time_limit}
    options["constraints"] = read_constraints(constraints)
    for keyword in ("on_support", "direct", "mixed", "rationalizable"):
        read_switch(options[keyword], keyword)
    if lotteries is not None:
        read_switch(lotteries, "lotteries")
    work = partial(_attempt, options, current_limits())
    if executor is None:
        return _results(((item, work(item)) for item in instances), instances, progress)
    return _results(map_on(executor, work, instances, batch, window), instances, progress)


def _attempt(options: dict[str, Any], sizes: dict[str, int], problem: Problem) -> Reply:
    from .deciding import decide

    try:
        with limits(**sizes):
            return replace(decide(problem, **options), instance=None)  # type: ignore[arg-type]
    except Exception as error:
        # The traceback would keep the whole search alive for as long as the result is.
        return error.with_traceback(None)


def _results(
    replies: Generator[tuple[Problem, Reply], None, None], source: object, shown: bool
) -> Iterator[SurveyResult]:
    total = len(source) if isinstance(source, Sized) else None
    with closing(replies), progress_bar(shown, "surveying", " instances", total) as advance:
        for problem, reply in replies:
            if advance:
                advance()
            if isinstance(reply, Exception):
                yield SurveyResult(problem, error=reply)
            else:
                yield SurveyResult(problem, trusted(replace(reply, instance=problem)))  # type: ignore[arg-type]


def choice_functions(instance: Instance) -> Iterator[Instance]:
    """The instance with each of its |X|^|Θ| sure choice functions, lazily and in order."""
    require_type(instance, Instance, "instance")
    choices = product(range(len(instance.outcomes)), repeat=instance.grid.size)
    return map(instance.with_choices, choices)
