"""Instances made to break the search, the second method, and surveys."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import Any

import strongimpl as si
from tests.lp.auctions import independent_auction
from tests.support.cases import UNCONSTRAINED, build, question

from . import families as f
from .measure import Run, against, duration, figure, peak_megabytes, print_table, timed

HARD: dict[str, Callable[[], f.Arguments]] = {
    "cycle prior, 61 types, every symmetry harmless": lambda: f.on_graph(
        f.cycle(61), "invariant", 0
    ),
    "cycle prior, 61 types, one state breaks the symmetry": lambda: f.on_graph(
        f.cycle(61), "broken"
    ),
    "cycle prior, 61 types, values in {0, 1}": lambda: f.on_graph(f.cycle(61), "valued", 0),
    "Paley graph, 29 types, harmless": lambda: f.on_graph(f.paley(29), "invariant"),
    "Paley graph, 29 types, values in {0, 1}": lambda: f.on_graph(f.paley(29), "valued"),
    "rook's graph, 36 types, harmless": lambda: f.on_graph(f.rook(6), "invariant", 0),
    "triangular graph, 28 types, harmless": lambda: f.on_graph(f.triangular(8), "invariant"),
    "triangular graph, 28 types, broken": lambda: f.on_graph(f.triangular(8), "broken", 0),
    "complete information, 50 states, 2 agents": lambda: f.components([1] * 50),
    "complete information, 50 states, 3 agents": lambda: f.components([1] * 50, 3),
    "complete information, 50 states, a dictator": lambda: f.dictator(50),
    "25 components of 2 × 2, values in {0, 1}": lambda: f.components([2] * 25, top=1),
    "20 components of four sizes": lambda: f.components([1, 2, 3, 4] * 5),
    "interdependent auction 3 × 12": lambda: f.interdependent_auction(12, 3),
    "team 3 × 12": lambda: f.team(12, 3),
    "interdependent auction 4 × 6": lambda: f.interdependent_auction(6, 4),
    "team 4 × 6": lambda: f.team(6, 4),
    "team 2 × 32, values in {0, 1}": lambda: f.team(32, top=1, outcomes=2),
    "3 × 8, each agent her own values in {0, 1}": lambda: f.zero_one(8, 3),
    "auction 2 × 300, types shuffled": lambda: f.auction(2, 300, shuffled=True),
    "auction 2 × 300, two types tied": lambda: f.tied_auction(300),
    "two types against 40 indifferent ones": lambda: f.indifferent_crowd(40, 5),
    "12 blocks that each need a split of the offsets": lambda: f.several_splits(12),
}


def _hard_rows() -> Iterator[list[str]]:
    for name, make in HARD.items():
        run = Run.of(make())
        times = [f"{duration(t)} ({figure(t / run.one_pass)})" for t in (run.decide, run.verify)]
        yield [name, run.verdict, *times]


# The values and the weights of an auction of two bidders.
_TWENTY, _EVEN, _HUGE = list(range(1, 21)), [1] * 20, 10**30
SCALES: dict[str, tuple[list[Any], list[Any]]] = {
    "values 1 to 20": (_TWENTY, _EVEN),
    "values 1 to 19 and 10^30": ([*_TWENTY[:19], _HUGE], _EVEN),
    "values 1 to 19 and 10^400": ([*_TWENTY[:19], 10**400], _EVEN),
    "values 10^-400 and 1 to 19": ([Fraction(1, 10**400), *_TWENTY[:19]], _EVEN),
    "values 1 to 17, 10^20, 10^40 and 10^60": ([*_TWENTY[:17], 10**20, 10**40, 10**60], _EVEN),
    "values 10^30 + 1 to 10^30 + 20": ([_HUGE + value for value in _TWENTY], _EVEN),
    "one type 10^30 times as likely": (_TWENTY, [_HUGE, *_EVEN[1:]]),
    "weights 1, 10^15, 10^30, 10^45 in turn": (_TWENTY, [10 ** (t % 4 * 15) for t in range(20)]),
}


def _scale_rows() -> Iterator[list[str]]:
    for name, (values, weights) in SCALES.items():
        instance = independent_auction(values, weights)
        asked = {"maximize": "revenue", "constraints": [si.Participation()]}
        seconds, best = timed(lambda i=instance, asked=asked: si.design(i, **asked))
        assert si.verify(instance, best)
        yield [name, against(duration(seconds), seconds < 5)]


def _give_up(instance: si.Instance, seconds: float) -> None:
    with suppress(si.LimitExceeded):
        si.decide(instance, time_limit=seconds)
        raise AssertionError("the instance is no longer a hard one")


def _other_rows() -> Iterator[list[str]]:
    exponential = si.Instance.build(**f.partition())
    late = timed(lambda: _give_up(exponential, 3))[0] - 3
    yield ["PARTITION prior: how late a 3 s time limit stops it", against(duration(late), late < 1)]
    memory = peak_megabytes(lambda: _give_up(exponential, 3))
    yield ["its peak memory by then", f"{figure(memory)} MB"]

    small = [(build(c), question(c)) for c in UNCONSTRAINED if len(c["prior"]) <= 6]
    times = [timed(lambda i=i, q=q: si.decide(i, method="polyhedral", **q))[0] for i, q in small]
    median = statistics.median(times)
    work = f"polyhedral method, {len(times)} test cases of up to 6 states: median, slowest"
    yield [work, against(f"{duration(median)}, {duration(max(times))}", median < 1)]

    instances = list(islice(si.choice_functions(si.catalog.auction(2, 4)), 0, None, 16))
    rules = [si.BudgetBalance(), si.Participation()]
    for title, constraints in (("unconstrained", []), ("balance and participation", rules)):
        rates = [_survey_rate(instances, constraints=constraints)]
        for batch in (1, 32):
            with ProcessPoolExecutor(2) as pool:
                rates.append(
                    _survey_rate(instances, constraints=constraints, executor=pool, batch=batch)
                )
        work = f"survey of 2 × 4, {title}: instances a second on one core; two; two with `batch=32`"
        yield [work, "; ".join(map(figure, rates))]


def _survey_rate(instances: list[si.Instance], **options: Any) -> float:
    seconds, results = timed(lambda: list(si.survey(instances, **options)))
    assert all(result.error is None for result in results)
    return len(instances) / seconds


def report() -> None:
    header = ["instance", "verdict", "`decide` (passes)", "`verify` (passes)"]
    print_table("Attempts to break the search", header, _hard_rows())
    print_table("Optimal auctions with several scales", ["2 × 20", "`design`"], _scale_rows())
    print_table("Limits, the second method, and surveys", ["measure", "result"], _other_rows())
