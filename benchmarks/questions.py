"""`decide` under constraints, with lotteries, and against mixed equilibria."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from itertools import product

import strongimpl as si
from strongimpl import catalog

from .measure import (
    against,
    best_time,
    copier,
    duration,
    figure,
    measured,
    memory_growth,
    pass_seconds,
    passes,
    print_table,
    verdict,
)

VOLUNTARY = [si.BudgetBalance(), si.Participation()]


def correlated_auction(size: int) -> si.Instance:
    rng = random.Random(2)
    weights = {state: rng.randint(1, 100) for state in product(range(1, size + 1), repeat=2)}
    return catalog.auction(2, size, prior=si.normalized(weights))


def correlated_random_choice(size: int) -> si.Instance:
    """No payments make the truth dominant for this f, so it takes audits."""
    rng, instance = random.Random(3), correlated_auction(size)
    return instance.with_choice(lambda _: rng.choice(instance.outcomes))


def _constrained() -> Iterator[list[str]]:
    one_pass, auction = pass_seconds(catalog.auction(2, 100)), partial(catalog.auction, 2)
    for name, family, size, constraints in [
        ("auction 2 × 40, balance and participation", auction, 40, VOLUNTARY),
        ("bilateral trade 40 × 40, the same", catalog.bilateral_trade, 40, VOLUNTARY),
        (
            "auction 2 × 20, `PaymentBounds(-20, 20, everywhere=False)`",
            auction,
            20,
            [si.PaymentBounds(-20, 20, everywhere=False)],
        ),
    ]:
        decision, decide, verify = measured(family(size), constraints=constraints)
        memory = memory_growth(family, size, size // 2, constraints=constraints)
        costs = [duration(decide), passes(decide, one_pass, 20), duration(verify)]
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
        decision, decide, verify = measured(instance, mixed=mixed)
        one_pass = pass_seconds(instance)
        yield [
            name,
            type(decision.certificate.proof).__name__,
            duration(decide),
            passes(decide, one_pass, 3),
            passes(verify, one_pass, 30),
            memory_growth(family, size, smaller, mixed=mixed),
        ]


def _beside_design() -> Iterator[list[str]]:
    """Both solve the truthful program, so `decide` should refute about as fast."""
    for name, instance in [
        ("`bilateral_trade(80)`", catalog.bilateral_trade(80)),
        ("`public_project(12)`", catalog.public_project(12)),
    ]:
        decision, decide, _ = measured(instance, constraints=VOLUNTARY)
        kept = partial(si.design, maximize="welfare", constraints=VOLUNTARY, keep_choice=True)
        design, _ = best_time(kept, copier(instance))
        ratio = against(f"{figure(decide / design)}× (2×)", decide <= 2 * design)
        yield [name, verdict(decision), duration(decide), duration(design), ratio]


def report() -> None:
    memory = "peak memory, and against a quarter of the states"
    header = ["question", "verdict", "`decide`", "passes of auction 2 × 100", "`verify`", memory]
    print_table("Under constraints", header, _constrained())
    header = ["under balance and participation", "verdict", "`decide`", "`design`", "ratio"]
    print_table("Beside design(keep_choice=True)", header, _beside_design())
    header = ["question", "proof", "`decide`", "its passes", "`verify`", memory]
    print_table("Lotteries and mixed equilibria", header, _large())
    mechanism = si.decide(catalog.auction(2, 10), mixed=True).mechanism
    assert mechanism is not None
    plays = map(mechanism.payments, product(*mechanism.bids.values()))
    largest = max(abs(payment) for payments in plays for payment in payments)
    print(f"\nWith mixed=True, the largest payment of auction 2 × 10 is {float(largest):g}.")
