"""The time limit of a range, on a clock that counts operations on formulas."""

import time

import pytest

import strongimpl as si
from strongimpl.model.parameter.formulas import Formula
from tests.support.families import p, trade

TYPES, LIMIT = 16, 20_000


@pytest.mark.parametrize(
    "ask",
    [
        si.decide_over,
        lambda family, **limit: si.design_over(
            family, maximize="revenue", constraints=[si.Participation(outside=p)], **limit
        ),
    ],
)
def test_no_arithmetic_goes_on_after_the_limit(ask, monkeypatch):
    values, chances = range(TYPES), [f"1/{TYPES}"] * TYPES
    family = trade([2 * k + p for k in values], [2 * k + 1 for k in values], chances, chances)
    operations, make = [], Formula.__init__

    def counted(self, *parts):
        operations.append(None)
        make(self, *parts)

    monkeypatch.setattr(Formula, "__init__", counted)
    monkeypatch.setattr(time, "monotonic", operations.__len__)
    with pytest.raises(si.LimitExceeded) as reached:
        ask(family, time_limit=LIMIT)
    assert LIMIT <= len(operations) < LIMIT + 100
    assert reached.value.partial.undecided
