"""Large instances in passes over their tables, at ten times the size, and past int64."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import strongimpl as si

from . import families as f
from .measure import Run, against, best_time, copier, duration, figure, peak_megabytes, print_table

# name, family, its size, the size with about ten times the table, passes allowed for `decide`
ROWS: list[tuple[str, Callable[[int], f.Arguments], int, int, int]] = [
    ("auction 2 × {}", partial(f.auction, 2), 300, 950, 3),
    ('auction 2 × {}, `"efficient"`', f.efficient_auction, 300, 950, 3),
    ("auction 3 × {}", partial(f.auction, 3), 40, 86, 3),
    ("auction {} × 2", lambda bidders: f.auction(bidders, 2), 12, 15, 3),
    ("auction 2 × {}, each type five times", lambda k: f.auction(2, k // 5, 5), 100, 315, 3),
    ("one agent, {} types, 50 outcomes", lambda k: f.posted_prices(k, 50), 2000, 20000, 3),
    ("random correlated 2 × {}", f.correlated, 100, 316, 3),
    ("interdependent auction 2 × {}", f.interdependent_auction, 32, 101, 100),
    ("team 2 × {}", f.team, 32, 101, 100),
    ("hidden symmetry 2 × {}", f.hidden_symmetry, 32, 101, 100),
]
Curve = list[tuple[int, float]]


def _entries(instance: si.Instance) -> int:
    return sum(map(len, instance.values))


def _memory(instance: si.Instance) -> float:
    return peak_megabytes(lambda: si.decide(copier(instance)()))


def _passes(runs: list[Run]) -> Iterator[list[str]]:
    for name, family, size, _, allowed in ROWS:
        runs.append(run := Run.of(family(size)))
        wide = si.Instance.build(**f.past_int64(family(size)))
        seconds, decision = best_time(si.decide, copier(wide))
        assert decision.implementable == run.decision.implementable
        costs = [(run.decide, allowed), (run.verify, 10 * allowed), (run.build, 5)]
        yield [
            name.format(size),
            run.verdict,
            duration(run.decide),
            *(
                against(f"{figure(cost / run.one_pass)} ({most:,})", cost <= most * run.one_pass)
                for cost, most in costs
            ),
            against(f"{figure(seconds / run.decide)}×", seconds <= 30 * run.decide),
        ]


def _growth(runs: list[Run], curves: dict[str, Curve]) -> Iterator[list[str]]:
    for (name, family, size, larger, allowed), base in zip(ROWS, runs, strict=True):
        curve = curves[name.format("k")] = [(_entries(base.instance), base.decide)]
        before = _memory(base.instance)
        for step in [2 * size, larger] if allowed == 100 else [larger]:
            run = Run.of(family(step))
            memory = _memory(run.instance)
            curve.append((_entries(run.instance), run.decide))
            yield [
                f"{name.format(size)} → {step}",
                f"{figure(curve[-1][0] / curve[0][0])}×",
                f"{figure(run.decide / base.decide)}× ({duration(run.decide)})",
                f"{figure(run.verify / base.verify)}× ({duration(run.verify)})",
                against(f"{figure(memory / before)}× ({figure(memory)} MB)", memory < 2000),
            ]


def _plot(curves: dict[str, Curve], path: Path) -> None:
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(8.5, 4.2), layout="constrained")
    axes = canvas.subplots()
    for name, curve in curves.items():
        axes.loglog(*zip(*curve, strict=True), "o-", label=name)
    axes.loglog([4e3, 8e6], [4e-4, 0.8], ":", color="grey", label="linear growth")
    axes.set(xlabel="entries of the valuation tables", ylabel="seconds for decide")
    canvas.legend(loc="outside right center", frameon=False)
    canvas.savefig(path, dpi=100)


def report(plot: Path | None) -> None:
    runs: list[Run] = []
    curves: dict[str, Curve] = {}
    header = ["family", "verdict", "`decide`", "its passes", "`verify`", "`build`", "past int64"]
    print_table("In passes over the input", header, _passes(runs))
    header = ["family", "table", "`decide`", "`verify`", "peak memory of `decide`"]
    print_table("Growth", header, _growth(runs, curves))
    if plot:
        _plot(curves, plot)
