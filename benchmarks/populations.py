"""Large markets. A *pass* is one Fraction multiply-add for each tally, type and outcome."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import permutations
from typing import TypeVar

import highspy
import numpy as np

import strongimpl as si
from tests.populations.markets import auction, double_auction, public_project, two_goods

from .measure import against, duration, figure, passes, peak_megabytes, print_table

Result = TypeVar("Result")

REVENUE = {"maximize": "revenue", "constraints": [si.Participation()]}
WELFARE = {"maximize": "welfare", "constraints": [si.Participation(), si.BudgetBalance()]}
DOMINANT = {
    "maximize": "revenue",
    "constraints": [si.Participation(ex_post=True), si.ExPostIncentives()],
}


def cpu_seconds(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def pass_seconds(population: si.Population) -> float:
    """Scaled up from 50,000 short numbers."""
    entries, weight = [Fraction(k % 10) for k in range(50_000)], Fraction(1, 1000)
    seconds, _ = cpu_seconds(lambda: sum(weight * entry for entry in entries))
    size = population.tally_count * len(population.cells) * len(population.outcomes)
    return seconds / len(entries) * size


def speeds() -> Iterator[list[str]]:
    irregular = si.normalized([9, 1, 7, 1, 1, 8, 1, 2, 1, 3])
    markets = [
        ("auction, 10 bidders, 10 values", auction(10, 10), REVENUE, 3),
        ("the same, with ironing", auction(10, 10, irregular), REVENUE, 3),
        ("double auction, 20 a side, 3 values", double_auction(20), WELFARE, 3),
        ("the same, for revenue", double_auction(20), REVENUE, 3),
        ("public project, 1,000 members, 2 types", public_project(1000), WELFARE, None),
        ("public project, 100 members, 3 types", public_project(100, (0, 2, 3)), WELFARE, None),
        ("two goods, 10 bidders", two_goods(10, Fraction(1, 2)), REVENUE, None),
        ("the same, in dominant strategies", two_goods(10, Fraction(1, 2)), DOMINANT, None),
    ]
    for title, market, question, most in markets:
        design, best = cpu_seconds(lambda m=market, q=question: si.design(m, **q))
        verify, report = cpu_seconds(lambda m=market, b=best: si.verify(m, b))
        assert report, report.failures
        unit = pass_seconds(market)
        ratios = [
            passes(own, unit, most) if most else figure(own / unit) for own in (design, verify)
        ]
        yield [title, f"{market.tally_count:,}", duration(design), duration(verify), *ratios]


def highs_revenue(market: si.Population) -> tuple[float, float]:
    """The seconds and the value of one program in floats, with unknowns at every tally."""
    bidders, values = market.members["bidder"], market.types["bidder"]
    k, solver = len(values), highspy.Highs()
    solver.silent()

    def require(low: float, high: float, terms: dict[int, float]) -> None:
        columns = np.array(list(terms), dtype=np.int32)
        solver.addRow(low, high, len(terms), columns, np.array(list(terms.values())))

    # Each type's chance, then her expected payment, then her chance at each tally.
    size = (2 + market.tally_count) * k
    solver.addVars(
        size, np.array([0.0] * k + [-np.inf] * k + [0.0] * (size - 2 * k)), np.full(size, np.inf)
    )
    means = [{t: -1.0} for t in range(k)]
    for place, tally in enumerate(market.tallies(), 2):
        counts, probability = list(tally["bidder"].values()), float(market.probability(tally))
        require(-np.inf, 1, {place * k + t: n for t, n in enumerate(counts) if n})
        for t, n in enumerate(counts):
            if n:
                means[t][place * k + t] = probability * n * k / bidders
    for t, value in enumerate(values):
        require(0, 0, means[t])
        require(0, np.inf, {t: value, k + t: -1})
        solver.changeColCost(k + t, -bidders / k)
    for t, s in permutations(range(k), 2):
        require(0, np.inf, {t: values[t], k + t: -1, s: -values[t], k + s: 1})
    seconds, _ = cpu_seconds(solver.run)
    return seconds, -solver.getObjectiveValue()


def against_highs() -> list[str]:
    market = auction(10, 6)
    floats, value = highs_revenue(market)
    exact, best = cpu_seconds(lambda: si.design(market, **REVENUE))
    assert abs(value - best.value) < 1e-3
    ratio = against(f"{figure(floats / exact)}× (10)", floats >= 10 * exact)
    return [f"{market.tally_count:,}", duration(exact), duration(floats), ratio]


def memory() -> Iterator[list[str]]:
    pairs = [
        ("auction", auction(10, 10), auction(15, 10), REVENUE),
        ("double auction", double_auction(10), double_auction(20), WELFARE),
        ("public project", public_project(30, (0, 2, 3)), public_project(100, (0, 2, 3)), WELFARE),
    ]
    for title, small, large, question in pairs:
        before, after = (
            peak_megabytes(lambda m=market, q=question: si.verify(m, si.design(m, **q)))
            for market in (small, large)
        )
        growth = large.tally_count / small.tally_count
        ratio = against(f"{figure(after / before)}×", after <= growth * before)
        yield [title, f"{figure(growth)}×", f"{figure(after)} MB", ratio]


def report() -> None:
    si.design(auction(2, 2), **REVENUE)  # This loads the search.
    heads = ["market", "tallies", "design", "verify", "design, in passes", "verify, in passes"]
    print_table("Populations", heads, speeds())
    heads = ["tallies", "design", "HiGHS", "as fast"]
    print_table("Ten bidders with six values, against floats", heads, [against_highs()])
    print_table("Memory of design and verify", ["market", "tallies", "peak", "growth"], memory())
