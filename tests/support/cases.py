"""Instances as plain tables, the form that the oracles read. See tests/data/README.md."""

import json
from fractions import Fraction
from itertools import product
from pathlib import Path

import strongimpl as si

DATA = Path(__file__).parent.parent / "data"


def read_cases(name):
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()]


CASES = read_cases("cases")
UNCONSTRAINED = [case for case in CASES if not case.get("constraints")]
CONSTRAINED = [case for case in CASES if case.get("constraints")]
CONSTRAINTS = {
    "balance": si.BudgetBalance(),
    "participation": si.Participation(),
    "unpaid": si.PaymentBounds(0, 0, everywhere=False),
    "small": si.PaymentBounds(-1, 1, everywhere=False),
    "no-subsidy": si.PaymentBounds(high=0, everywhere=False),
    "within-1": si.PaymentBounds(-1, 1, everywhere=False),
    "unpaid-everywhere": si.PaymentBounds(0, 0, everywhere=True),
    "within-1-everywhere": si.PaymentBounds(-1, 1, everywhere=True),
    "no-subsidy-everywhere": si.PaymentBounds(high=0, everywhere=True),
    "balance-ex-ante": si.BudgetBalance(ex_ante=True),
    "balance-everywhere": si.BudgetBalance(everywhere=True),
    "no-deficit": si.NoDeficit(),
    "no-deficit-ex-ante": si.NoDeficit(ex_ante=True),
    "no-deficit-everywhere": si.NoDeficit(everywhere=True),
    "participation-ex-post": si.Participation(ex_post=True),
    "status-quo": si.Participation(status_quo=0),
    "status-quo-ex-post": si.Participation(status_quo=0, ex_post=True),
    "outside-2": si.Participation(outside=2),
    "ex-post-incentives": si.ExPostIncentives(),
}


def states(case):
    return list(product(*map(range, case["sizes"])))


def build(case):
    number = {state: k for k, state in enumerate(states(case))}

    def choice(state):
        if allowed := case.get("allowed", {number[state]: None})[number[state]]:
            return si.OneOf(*allowed)
        given = case["choice"][number[state]]
        return dict(enumerate(given)) if isinstance(given, list) else given

    return si.Instance.build(
        types={i: range(size) for i, size in enumerate(case["sizes"])},
        outcomes=range(case["outcomes"]),
        prior=lambda state: case["prior"][number[state]],
        valuations={
            i: lambda x, state, table=table: table[number[state]][x]
            for i, table in enumerate(case["values"])
        },
        choice=choice if "choice" in case or "allowed" in case else None,
    )


def tables(instance):
    every = instance.states()

    def numbered(chosen):
        if isinstance(chosen, si.Lottery):
            return list(map(chosen.probability, instance.outcomes))
        return instance.outcomes.index(chosen)

    return {
        "sizes": [len(instance.types[agent]) for agent in instance.agents],
        "outcomes": len(instance.outcomes),
        "prior": [instance.probability(state) for state in every],
        "choice": [numbered(instance.choose(state)) for state in every],
        "values": [
            [[instance.value(agent, x, state) for x in instance.outcomes] for state in every]
            for agent in instance.agents
        ],
    }


def requirement(case, value, revenue, utilities, **bounds):
    number = {state: k for k, state in enumerate(states(case))}
    own = si.Objective(
        lambda x, state: value[number[state]][x], revenue, dict(enumerate(utilities))
    )
    return si.Requirement(own, **bounds)


def question(case):
    return {
        "on_support": case.get("on_support", False),
        "constraints": [CONSTRAINTS[name] for name in case.get("constraints", ())]
        + [requirement(case, **each) for each in case.get("requirements", ())],
        **{key: case[key] for key in ("lotteries", "direct", "mixed") if key in case},
    }


def of_kind(kind):
    return [case for case in CASES if case["kind"] == kind]


def case_id(case):
    return f"{CASES.index(case)}-{case['kind']}"


def with_values(case, change):
    """`change(agent, state number, outcome, value)` gives each new value."""
    values = [
        [[change(i, k, x, Fraction(v)) for x, v in enumerate(row)] for k, row in enumerate(table)]
        for i, table in enumerate(case["values"])
    ]
    return {**case, "values": values}
