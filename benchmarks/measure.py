"""Timing and memory. Every figure is compared with another from the same run."""

from __future__ import annotations

import gc
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import strongimpl as si

from .families import Arguments

_REPEAT_SECONDS = 0.5


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def best_time(work: Callable[[Any], Any], fresh: Callable[[], Any]) -> tuple[float, Any]:
    """The best of up to five runs, each on fresh input so that no cache helps."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < _REPEAT_SECONDS:
        given = fresh()
        gc.collect()
        seconds, result = timed(lambda given=given: work(given))
        times.append(seconds)
    return min(times), result


def copier(instance: si.Instance) -> Callable[[], si.Instance]:
    """Copies that share the tables but nothing that was computed from them."""
    kind, fields = instance.__reduce__()
    return lambda: kind(*fields)


def peak_megabytes(work: Callable[[], Any]) -> float:
    """The most memory that the work held at once, numpy's arrays included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def pass_seconds(instance: si.Instance) -> float:
    """One Fraction multiply and add for each valuation entry, scaled up from 50,000 of them."""
    entries = [Fraction(v) for table in instance.values for v in table[:50_000]][:50_000]
    weight = Fraction(1, instance.grid.size)
    seconds, _ = best_time(lambda _: sum(weight * v for v in entries), lambda: None)
    return seconds / len(entries) * sum(map(len, instance.values))


@dataclass(frozen=True)
class Run:
    """Seconds for one instance, whose certificate has verified."""

    instance: si.Instance
    decision: si.Decision
    one_pass: float
    build: float
    decide: float
    verify: float

    @classmethod
    def of(cls, arguments: Arguments) -> Run:
        build, instance = best_time(lambda _: si.Instance.build(**arguments), lambda: None)
        decide, decision = best_time(si.decide, copier(instance))
        verify, report = best_time(lambda i: si.verify(i, decision.certificate), copier(instance))
        assert report, report.failures
        return cls(instance, decision, pass_seconds(instance), build, decide, verify)

    @property
    def verdict(self) -> str:
        return verdict(self.decision)


def verdict(decision: si.Decision) -> str:
    return "yes" if decision else "weak only" if decision.weakly_implementable else "not weakly"


def figure(number: float) -> str:
    return (
        f"{number:,.0f}" if number >= 100 else f"{number:.2g}" if number < 10 else f"{number:.0f}"
    )


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(seconds * 1000)} ms"


def against(text: str, met: bool) -> str:
    return text if met else f"{text} MISSED"


def measured(instance: si.Instance, **question: Any) -> tuple[si.Decision, float, float]:
    """The decision, and the seconds of `decide` and of `verify`."""
    decide, decision = best_time(lambda i: si.decide(i, **question), copier(instance))
    verify, report = best_time(
        lambda i: si.verify(i, decision.certificate, **question), copier(instance)
    )
    assert report, report.failures
    return decision, decide, verify


def memory_growth(
    family: Callable[[int], si.Instance], size: int, smaller: int, **question: Any
) -> str:
    def peak(types: int) -> float:
        instance = family(types)
        return peak_megabytes(lambda: si.decide(instance, **question))

    memory = peak(size)
    return f"{figure(memory)} MB, {figure(memory / peak(smaller))}×"


def passes(seconds: float, one_pass: float, most: int) -> str:
    return against(f"{figure(seconds / one_pass)} ({most})", seconds <= most * one_pass)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
