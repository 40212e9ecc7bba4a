"""`decide_over` and `design_over`, against one plain call on a member of the family."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy

import strongimpl as si
from strongimpl.model.parameter.formulas import Formula
from tests.support.families import goods, p, trade

from .measure import against, best_time, duration, figure, print_table

VOLUNTARY = [si.BudgetBalance(), si.Participation()]
_MOST = 200


def tilted(size: int, weight: Any = p) -> si.Family:
    """From uniform, towards the two lowest values and the two highest costs."""
    chances = [(1 - weight) / size + weight * int(t < 2) / 2 for t in range(size)]
    return trade(range(1, size + 1), range(1, size + 1), chances, chances[::-1], ties="first")


def _row(name: str, family: si.Family, has_target: bool, **question: Any) -> list[str]:
    is_design = "maximize" in question
    over, plain = (si.design_over, si.design) if is_design else (si.decide_over, si.decide)
    seconds, found = best_time(partial(over, **question), lambda: family)
    one, _ = best_time(partial(plain, **question), lambda: family.at("2/5"))
    checking, report = best_time(lambda _: si.verify(family, found), lambda: None)
    assert report, report.failures
    pieces = len(found.pieces)
    calls = seconds / one / (1 if is_design else pieces)
    cost = against(f"{figure(calls)} ({_MOST})", calls <= _MOST) if has_target else figure(calls)
    segments = str(len(found.certificate.segments))
    return [name, str(pieces), segments, duration(seconds), cost, duration(checking)]


def _rows() -> Iterator[list[str]]:
    dominant = [si.Participation(ex_post=True), si.ExPostIncentives()]
    for name, rules in (("Bayesian", [si.Participation()]), ("dominant", dominant)):
        yield _row(f"Yao's curve, {name}", goods(2), True, maximize="revenue", constraints=rules)
    for size in (6, 10, 20, 40):
        name = f"trade {size} × {size}, tilted"
        yield _row(name, tilted(size), size == 10, constraints=VOLUNTARY)
    for degree in (2, 4, 8, 16):
        family = tilted(10, (p + p**degree) / 2)
        yield _row(f"the same at 10 × 10, degree {degree}", family, False, constraints=VOLUNTARY)


def _arithmetic() -> str:
    """The sums and quotients of an elimination step, on rational functions of degree 4."""

    def work(x: Any) -> None:
        entries = [(1 + k * x + x**4) / (k + x**2) for k in range(1, 12)]
        for a in entries:
            for b in entries:
                _ = (a * entries[0] - b) / entries[1]

    ours, _ = best_time(work, lambda: Formula.from_coefficients((0, 1), (1,)))
    theirs, _ = best_time(work, lambda: sympy.field("p", sympy.QQ)[1])
    return f"sympy's rational functions take {figure(theirs / ours)} times as long as flint's."


def _loaded_on_import() -> str:
    code = "import sys, strongimpl; print(sorted({'sympy', 'flint', 'numpy'} & set(sys.modules)))"
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def report() -> None:
    header = [
        "family",
        "pieces",
        "segments",
        "time",
        "plain designs, or decisions a piece",
        "`verify`",
    ]
    print_table("A range of a parameter", header, _rows())
    print(f"\n{_arithmetic()} Of sympy, flint and numpy, the import loads {_loaded_on_import()}.")
