"""How small the default mechanism is, and how long it and `simplify` take."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product
from typing import Any

import strongimpl as si
from strongimpl import catalog
from tests.support.cases import CASES, build, question
from tests.support.instances import auction

from .measure import against, duration, figure, print_table

_SIMPLIFY_SECONDS = 30


def _cpu_seconds(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = work(*arguments, **keywords)
    return time.process_time() - start, result


def _mechanism(instance: si.Instance, **asked: Any) -> tuple[float, si.Mechanism]:
    decision = si.decide(instance, **asked)
    return _cpu_seconds(lambda: decision.mechanism)


def _largest_payment(mechanism: si.Mechanism) -> Fraction:
    """At any bid profile, so fines and rewards count."""
    every = product(*mechanism.bids.values())
    return max(abs(paid) for bids in every for paid in mechanism.payments(bids))


def _bids(mechanism: si.Mechanism) -> str:
    return " × ".join(str(len(bids)) for bids in mechanism.bids.values())


def _most_a_loser_pays(instance: si.Instance, mechanism: si.Mechanism) -> Fraction:
    return max(
        abs(paid)
        for state in instance.states()
        for agent, paid in zip(instance.agents, mechanism.payments(state), strict=True)
        if agent != instance.choose(state)
    )


def size_rows() -> Iterator[list[str]]:
    seconds, mechanism = _mechanism(catalog.cremer_mclean("51/100"))
    most = _largest_payment(mechanism)
    shown = against(figure(float(most)), most <= 20)
    yield ['`cremer_mclean("51/100")`: largest payment', shown, "at most 20", duration(seconds)]

    seconds, mechanism = _mechanism(catalog.auction(2, 7))
    shown = against(_bids(mechanism), _bids(mechanism) == "7 × 7")
    yield ["`auction(2, 7)`: bids", shown, "7 × 7", duration(seconds)]

    for name, instance in (
        ("README auction", auction()),
        ("`auction(2, 80)`", catalog.auction(2, 80)),
    ):
        seconds, mechanism = _mechanism(instance)
        most = _most_a_loser_pays(instance, mechanism)
        shown = against(figure(float(most)), not most)
        yield [f"{name}: a loser's largest payment", shown, "0", duration(seconds)]

    times, ratios = [], []
    for case in CASES:
        if case["strong"] and len(case["sizes"]) == 2 and max(case["sizes"]) <= 3:
            seconds, mechanism = _mechanism(build(case), **question(case))
            values = (abs(Fraction(v)) for table in case["values"] for row in table for v in row)
            times.append(seconds)
            ratios.append(float(_largest_payment(mechanism) / (max(values) or 1)))
    median = statistics.median(ratios)
    name = f"{len(ratios)} yes cases of up to 3 × 3 types: largest payment ÷ largest value"
    shown = against(figure(median), median <= 10)
    yield [f"{name}, median", shown, "at most 10", duration(statistics.median(times))]
    yield ["the same, greatest", figure(max(ratios)), "", duration(max(times))]


def simplify_rows() -> Iterator[list[str]]:
    for name, instance in (
        ("`auction(3, 3)`", catalog.auction(3, 3)),
        ("`majority_voting(5)`", catalog.majority_voting(5)),
        ("`auction(2, 6)`", catalog.auction(2, 6)),
    ):
        witness = si.decide(instance).witness
        try:
            seconds, simple = _cpu_seconds(
                si.simplify, instance, witness, time_limit=_SIMPLIFY_SECONDS
            )
        except si.LimitExceeded:
            yield [name, against(f"over {_SIMPLIFY_SECONDS} s", False), "", ""]
            continue
        check, report = _cpu_seconds(si.implements, instance, si.augment(instance, simple))
        assert report
        yield [name, duration(seconds), figure(seconds / check), str(len(simple.flags))]


def mixed_rows() -> Iterator[list[str]]:
    instance = auction()
    decision = si.decide(instance)
    simplified = si.augment(instance, si.simplify(instance, decision.witness))
    for name, mechanism in (("default", decision.mechanism), ("simplified", simplified)):
        sound = bool(si.implements(instance, mechanism, mixed=True))
        yield [name, against("no" if sound else "yes", sound)]


def report() -> None:
    _mechanism(catalog.auction(2, 6))  # Loads HiGHS, which no row should pay for.
    print_table("The default mechanism", ["figure", "measured", "target", "CPU time"], size_rows())
    header = ["instance", "CPU time", "÷ one `implements` of the result", "flags"]
    print_table("simplify", header, simplify_rows())
    print_table("The README auction", ["mechanism", "a bad mixed equilibrium"], mixed_rows())
