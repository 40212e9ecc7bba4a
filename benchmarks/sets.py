"""`decide` with choice sets, under balance and participation."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import strongimpl as si
from strongimpl import catalog
from tests.support.twins import twins

from .measure import (
    against,
    best_time,
    copier,
    duration,
    figure,
    pass_seconds,
    peak_megabytes,
    print_table,
    verdict,
)

VOLUNTARY = [si.BudgetBalance(), si.Participation()]
_MOST_PASSES = 30


def _rows() -> Iterator[list[str]]:
    one_pass, decide = (
        pass_seconds(catalog.auction(2, 100)),
        partial(si.decide, constraints=VOLUNTARY),
    )
    auction, trade = (
        partial(catalog.auction, 2, ties="any"),
        partial(catalog.bilateral_trade, ties="any"),
    )
    for name, instance, has_target in [
        ("auction 2 × 40", auction(40), True),
        ("auction 2 × 127", auction(127), False),
        ("trade 8 × 8", trade(8), True),
        ("trade 26 × 26", trade(26), False),
        ("trade 40 × 40", trade(40), True),
        ("trade 127 × 127", trade(127), False),
        # No fixed priority works here, so the sets narrow.
        ("auction 2 × 20 with twin types", twins(10, lambda value: value % 2), False),
    ]:
        seconds, decision = best_time(decide, copier(instance))
        assert si.verify(instance, decision.certificate, constraints=VOLUNTARY)
        passes = figure(seconds / one_pass)
        if has_target:
            passes = against(f"{passes} ({_MOST_PASSES})", seconds <= _MOST_PASSES * one_pass)
        memory = peak_megabytes(partial(decide, copier(instance)()))
        yield [name, verdict(decision), duration(seconds), passes, f"{figure(memory)} MB"]


def report() -> None:
    header = ["instance", "verdict", "`decide`", "passes of auction 2 × 100", "peak memory"]
    print_table("Choice sets", header, _rows())
