"""The populations of tests/data/populations.jsonl, whose answers come from the problem in full."""

import json
from fractions import Fraction

import strongimpl as si
from tests.support.cases import DATA

CASES = [json.loads(line) for line in (DATA / "populations.jsonl").read_text().splitlines()]
CONSTRAINTS = {
    "balance": si.BudgetBalance(),
    "no-deficit": si.NoDeficit(),
    "participation": si.Participation(),
    "participation-ex-post": si.Participation(ex_post=True),
    "unpaid": si.PaymentBounds(0, 0, everywhere=False),
    "within-1": si.PaymentBounds(-1, 1, everywhere=False),
    "ex-post-incentives": si.ExPostIncentives(),
}


def shares_of(counts):
    return {share: count for share, count in enumerate(counts) if share}


def allocation_of(outcome, counts):
    by_share = (shares_of(zip(*own, strict=True)) for own in counts)
    return si.Allocation(
        outcome,
        {g: {a: dict(enumerate(n)) for a, n in own.items()} for g, own in enumerate(by_share)},
    )


def population_of(case):
    population = si.Population.build(
        members=dict(enumerate(case["members"])),
        types={g: range(len(prior)) for g, prior in enumerate(case["prior"])},
        prior={g: list(map(Fraction, prior)) for g, prior in enumerate(case["prior"])},
        outcomes={
            x: dict(enumerate(map(shares_of, own))) for x, own in enumerate(case["outcomes"])
        },
        valuations={
            g: lambda share, t, values=values: values[t][share or 0]
            for g, values in enumerate(case["values"])
        },
    )
    if "rule" in case:
        rule = zip(population.tallies(), case["rule"], strict=True)
        return population.with_choice({tally: allocation_of(*own) for tally, own in rule}.get)
    return population if "maximize" in case else population.with_choice("efficient")


def constraints_of(case):
    return [CONSTRAINTS[name] for name in case["constraints"]]
