"""The time that a full proof takes once the answer is known, its mechanism included."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import strongimpl as si
from strongimpl import catalog
from tests.support.families import goods

from .measure import against, duration, print_table, timed

VOLUNTARY = [si.BudgetBalance(), si.Participation()]
REVENUE = {"maximize": "revenue", "constraints": [si.Participation()]}


def _row(name: str, questions: list[Callable[[], Any]]) -> list[str]:
    runs = []
    for ask in questions:
        answering, answer = timed(ask)
        writing, text = timed(partial(answer.explain, full=True))
        runs.append((writing, writing <= max(2, 10 * answering), len(text.splitlines())))
    lengths = [lines for *_, lines in runs if lines > 2]
    slowest = against(duration(max(runs)[0]), all(met for _, met, _ in runs))
    return [name, f"{len(lengths)} of {len(runs)}", str(max(lengths, default="")), slowest]


def _rows() -> Iterator[list[str]]:
    examples = [example.instance for example in catalog.EXAMPLES.values()]
    for name, asked in [
        ("pure", {}),
        ("balance and participation", {"constraints": VOLUNTARY}),
        ("mixed", {"mixed": True}),
        ("rationalizable", {"rationalizable": True}),
    ]:
        yield _row(f"the catalogue, {name}", [partial(si.decide, e, **asked) for e in examples])
    sizes = (4, 6, 8, 12, 20, 100)
    trades = [partial(si.decide, catalog.bilateral_trade(k), constraints=VOLUNTARY) for k in sizes]
    yield _row("trade, from 4 to 100 types", trades)
    auctions = [catalog.auction(2, k) for k in sizes]
    yield _row("auctions, likewise", [partial(si.decide, each) for each in auctions])
    yield _row(
        "optimal auctions, up to 20", [partial(si.design, a, **REVENUE) for a in auctions[:-1]]
    )
    yield _row("revenue curves", [partial(si.design_over, goods(k), **REVENUE) for k in (1, 2)])


def report() -> None:
    header = ["answers", "within the limit", "most lines", "slowest (2 s, or 10 answers)"]
    print_table("Full proofs", header, _rows())
