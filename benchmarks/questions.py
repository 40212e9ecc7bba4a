"""`decide` under constraints, with lotteries, and against mixed equilibria."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import strongimpl as si
from strongimpl import catalog
from tests.support import generators
from tests.support.cases import build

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

Family = Callable[[int], si.Instance]

VOLUNTARY = [si.BudgetBalance(), si.Participation()]
SHAPES = [(2, 2), (3, 2), (3, 3), (2, 2, 2)]
SAMPLE = 300


def correlated_auction(size: int) -> si.Instance:
    rng = random.Random(2)
    weights = {state: rng.randint(1, 100) for state in product(range(1, size + 1), repeat=2)}
    return catalog.auction(2, size, prior=si.normalized(weights))


def correlated_random_choice(size: int) -> si.Instance:
    """No payments make the truth dominant for this f, so it takes audits."""
    rng, instance = random.Random(3), correlated_auction(size)
    return instance.with_choice(lambda _: rng.choice(instance.outcomes))


def _measured(instance: si.Instance, **question: Any) -> tuple[si.Decision, float, float]:
    decide, decision = best_time(lambda i: si.decide(i, **question), copier(instance))
    verify, report = best_time(
        lambda i: si.verify(i, decision.certificate, **question), copier(instance)
    )
    assert report, report.failures
    return decision, decide, verify


def _memory_growth(family: Family, size: int, smaller: int, **question: Any) -> str:
    def peak(types: int) -> float:
        instance = family(types)
        return peak_megabytes(lambda: si.decide(instance, **question))

    memory = peak(size)
    return f"{figure(memory)} MB, {figure(memory / peak(smaller))}×"


def _passes(seconds: float, one_pass: float, most: int) -> str:
    return against(f"{figure(seconds / one_pass)} ({most})", seconds <= most * one_pass)


def _constrained() -> Iterator[list[str]]:
    one_pass, auction = pass_seconds(catalog.auction(2, 100)), partial(catalog.auction, 2)
    for name, family, size, constraints in [
        ("auction 2 × 40, balance and participation", auction, 40, VOLUNTARY),
        ("bilateral trade 40 × 40, the same", catalog.bilateral_trade, 40, VOLUNTARY),
        ("auction 2 × 20, `PaymentBounds(-20, 20)`", auction, 20, [si.PaymentBounds(-20, 20)]),
    ]:
        decision, decide, verify = _measured(family(size), constraints=constraints)
        memory = _memory_growth(family, size, size // 2, constraints=constraints)
        costs = [duration(decide), _passes(decide, one_pass, 20), duration(verify)]
        yield [name, verdict(decision), *costs, memory]


def _large() -> Iterator[list[str]]:
    def random_ties(size: int) -> si.Instance:
        return catalog.auction(2, size, ties="random")

    for name, family, size, smaller, mixed in [
        ("auction 2 × 300, random ties", random_ties, 300, 150, False),
        ("auction 2 × 300, mixed", partial(catalog.auction, 2), 300, 150, True),
        ("auction 3 × 40, mixed", partial(catalog.auction, 3), 40, 25, True),
        ("correlated auction 2 × 100, mixed", correlated_auction, 100, 50, True),
        ("the same with a random f, mixed", correlated_random_choice, 100, 50, True),
    ]:
        instance = family(size)
        decision, decide, verify = _measured(instance, mixed=mixed)
        one_pass = pass_seconds(instance)
        yield [
            name,
            type(decision.certificate.proof).__name__,
            duration(decide),
            _passes(decide, one_pass, 3),
            _passes(verify, one_pass, 30),
            _memory_growth(family, size, smaller, mixed=mixed),
        ]


def _undecided() -> Iterator[list[str]]:
    for prior in ("independent", "correlated", "sparse"):
        row = [prior]
        for values in ("private", "separable", "single crossing", "interdependent"):
            rng, open_questions = random.Random(0), 0
            for _ in range(SAMPLE):
                try:
                    si.decide(build(generators.mixed_case(rng, SHAPES, prior, values)), mixed=True)
                except si.Undecided:
                    open_questions += 1
            row.append(f"{open_questions / SAMPLE:.0%}")
        yield row


def report() -> None:
    memory = "peak memory, and against a quarter of the states"
    header = ["question", "verdict", "`decide`", "passes of auction 2 × 100", "`verify`", memory]
    print_table("Under constraints", header, _constrained())
    header = ["question", "proof", "`decide`", "its passes", "`verify`", memory]
    print_table("Lotteries and mixed equilibria", header, _large())
    mechanism = si.decide(catalog.auction(2, 10), mixed=True).mechanism
    assert mechanism is not None
    plays = map(mechanism.payments, product(*mechanism.bids.values()))
    largest = max(abs(payment) for payments in plays for payment in payments)
    print(f"\nWith mixed=True, the largest payment of auction 2 × 10 is {float(largest):g}.")
    header = ["prior", "private", "separable", "single crossing", "interdependent"]
    print_table("What stays undecided", header, _undecided())
