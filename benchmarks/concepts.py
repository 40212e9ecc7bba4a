"""Mixed and rationalizable play on any prior: its cost, its mechanisms, and what stays open."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from statistics import mean

import strongimpl as si
from strongimpl import catalog
from tests.support import generators
from tests.support.concepts import CONCEPTS, PRIORS, VALUES, answer, interdependent_auction, kind

from . import families, float_deletion, textbook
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
)

SHAPES = [(2, 2), (3, 2), (3, 3), (2, 2, 2)]
SAMPLE = 300
BIDS_A_TYPE = 4


def _large() -> Iterator[list[str]]:
    one_pass = pass_seconds(catalog.auction(2, 100))
    for concept, size, most in (("mixed", 100, 30), ("rationalizable", 20, 100)):
        decision, decide, verify = measured(interdependent_auction(size), **{concept: True})
        yield [
            f"2 × {size}, {concept}",
            kind(decision.certificate.proof),
            duration(decide),
            passes(decide, one_pass, most),
            passes(verify, one_pass, most),
            memory_growth(interdependent_auction, size, size // 2, **{concept: True}),
        ]


def _games() -> Iterator[tuple[str, si.Instance, si.Mechanism]]:
    for bidders, values in ((2, 10), (3, 5)):
        market, name = catalog.auction(bidders, values), f"auction {bidders} × {values}"
        bids = [Fraction(k, 2) for k in range(2 * values)]
        yield (
            f"first-price {name}, {len(bids)} bids",
            market,
            catalog.first_price(market, bids=bids),
        )
        yield f"second-price {name}", market, catalog.second_price(market)
    market = interdependent_auction(12)
    yield (
        "second price, interdependent and correlated, 2 × 12",
        market,
        catalog.second_price(market),
    )
    for agents, types, bids in ((2, 4, 20), (2, 3, 40), (3, 3, 8)):
        name = f"random, {agents} agents with {types} types and {bids} bids"
        yield name, si.Instance.build(**families.team(types, agents)), _random_rules(agents, bids)


def _random_rules(agents: int, bids: int) -> si.Mechanism:
    """Few of its bids are settled without a program."""
    rng = random.Random(0)
    return si.Mechanism.build(
        bids=dict.fromkeys(range(agents), range(bids)),
        outcome=lambda _: rng.randrange(3),
        payments=lambda _: [rng.randint(0, 1000) for _ in range(agents)],
    )


def _beside_floats() -> Iterator[list[str]]:
    for name, instance, mechanism in _games():
        (exact, ours), (floats, theirs) = (
            best_time(partial(solve, mechanism=mechanism), copier(instance))
            for solve in (si.rationalizable_bids, float_deletion.rationalizable_bids)
        )
        ratio = against(f"{figure(exact / floats)}× (1×)", exact <= floats)
        yield [name, duration(exact), duration(floats), ratio, "yes" if ours == theirs else "no"]


def _result(instance: si.Instance, concept: str) -> str:
    try:
        decision = si.decide(instance, **{concept: True})
    except si.Undecided:
        return "undecided"
    if decision.mechanism is None:
        return "no"
    assert si.verify(instance, decision)
    sizes = zip(decision.mechanism.grid.sizes, instance.grid.sizes, strict=True)
    most = max(Fraction(bids, types) for bids, types in sizes)
    return "direct" if most == 1 else "few" if most <= BIDS_A_TYPE else "more"


def _textbook() -> Iterator[list[str]]:
    for concept in CONCEPTS:
        results = [(market, _result(model, concept)) for market, model in textbook.models()]
        for market in (*dict(results), "all"):
            counts = Counter(result for own, result in results if market in (own, "all"))
            shown = (counts[key] for key in ("direct", "few", "more", "no", "undecided"))
            yield [f"{market}, {concept}", str(counts.total()), *map(str, shown)]


def _open_share(concept: str, prior: str, values: str) -> float:
    rng = random.Random(0)
    cases = (generators.mixed_case(rng, SHAPES, prior, values) for _ in range(SAMPLE))
    return sum(answer(case, concept) is None for case in cases) / SAMPLE


def _undecided() -> Iterator[list[str]]:
    for concept in CONCEPTS:
        rows = {prior: [_open_share(concept, prior, own) for own in VALUES] for prior in PRIORS}
        rows["any"] = list(map(mean, zip(*rows.values(), strict=True)))
        for prior, shares in rows.items():
            overall = against(f"{mean(shares):.1%} (2%)", mean(shares) < 0.02)
            yield [concept, prior, *(f"{share:.1%}" for share in shares), overall]


def report() -> None:
    memory = "peak memory, and against a quarter of the states"
    header = ["auction", "proof", "`decide`", "passes of auction 2 × 100", "`verify`", memory]
    print_table("Interdependent values under a correlated prior", header, _large())
    header = ["mechanism", "exact", "a loop of HiGHS programs", "ratio", "the same bids"]
    print_table("rationalizable_bids", header, _beside_floats())
    few = f"more, up to {BIDS_A_TYPE} bids a type"
    header = ["models", "how many", "direct", few, "more still", "no", "undecided"]
    print_table("The mechanisms of textbook models", header, _textbook())
    print_table("What stays undecided", ["concept", "prior", *VALUES, "any"], _undecided())
