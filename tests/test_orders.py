"""No verdict and no optimal value depends on the order of the outcomes, the types or the agents."""

import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import pytest
import sympy

import strongimpl as si
from tests.support.generators import random_weights

SHAPES = [(2, 2), (2, 2), (2, 2), (3, 2), (3,), (3, 1), (2, 2, 1)]
VOLUNTARY = [si.BudgetBalance(), si.Participation()]
CONSTRAINTS = [
    [],
    [],
    VOLUNTARY,
    [si.NoDeficit(), si.Participation(ex_post=True)],
    [si.BudgetBalance(everywhere=True)],
    [si.ExPostIncentives()],
    [si.PaymentBounds(0, 0)],
    [si.PaymentBounds(-1, 1)],
    [si.PaymentBounds(0, 0, everywhere=False)],
    [si.Participation(status_quo="x"), si.NoDeficit()],
]
OPEN = "open"
p = sympy.Symbol("p")


@dataclass
class Model:
    """Its tables are keyed by sets of pairs (agent, type), which have no order."""

    types: dict
    outcomes: list
    prior: dict
    values: dict
    choice: dict | None  # None for the efficient one

    def arguments(self, rng):
        def shuffled(items):
            return rng.sample(list(items), len(items))

        types = {agent: shuffled(self.types[agent]) for agent in shuffled(self.types)}
        keys = {s: frozenset(zip(types, s, strict=True)) for s in product(*types.values())}
        return {
            "types": types,
            "outcomes": shuffled(self.outcomes),
            "prior": {s: self.prior[key] for s, key in keys.items()},
            "valuations": {
                i: {
                    (x, s): self.values[i, key][x] for s, key in keys.items() for x in self.outcomes
                }
                for i in types
            },
            "choice": {s: self.choice[keys[s]] for s in keys} if self.choice else "efficient",
        }


def random_model(rng, shapes=SHAPES):
    """Few values, so that efficient outcomes often tie."""
    sizes, outcomes = rng.choice(shapes), list("xyz"[: rng.choice([2, 2, 3])])
    types = {agent: list(range(size)) for agent, size in zip("ABC", sizes, strict=False)}
    states = list(product(*types.values()))
    keys = [frozenset(zip(types, state, strict=True)) for state in states]
    is_private, top, values = rng.random() < 0.6, rng.choice([1, 2, 3]), {}
    for i, agent in enumerate(types):
        rows = {}
        for state, key in zip(states, keys, strict=True):
            row = {x: rng.randint(0, top) for x in outcomes}
            values[agent, key] = rows.setdefault(state[i] if is_private else state, row)
    prior = dict(zip(keys, random_weights(rng, sizes, states), strict=True))
    given = {key: si.OneOf(*rng.choices(outcomes, k=2)) for key in keys}
    return Model(types, outcomes, prior, values, given if rng.random() < 0.2 else None)


def instances(model, rng):
    return [si.Instance.build(**model.arguments(rng)) for _ in range(3)]


def verdict(instance, **question):
    try:
        decision = si.decide(instance, **question)
    except si.Undecided:
        return OPEN
    return decision.weakly_implementable, decision.implementable


def optimum(instance, **question):
    try:
        design = si.design(instance, **question)
    except si.Undecided:
        return OPEN
    return design.status, design.value


def verdicts_of(seed, concept):
    rng = random.Random(seed)
    question = {
        "constraints": rng.choice(CONSTRAINTS),
        "direct": rng.random() < 0.2,
        "on_support": rng.random() < 0.3,
        "lotteries": rng.choice([None, None, None, False]),
        **concept,
    }
    return {verdict(instance, **question) for instance in instances(random_model(rng), rng)}


def optima_of(seed, concept):
    rng = random.Random(seed)
    question = {
        "maximize": rng.choice(["revenue", "welfare"]),
        "constraints": rng.choice(CONSTRAINTS[2:]),
        "keep_choice": rng.random() < 0.5,
        "lotteries": rng.random() < 0.7,
        **concept,
    }
    return {optimum(instance, **question) for instance in instances(random_model(rng), rng)}


def families(rng):
    model = random_model(rng, [(2, 2), (3,)])
    for (agent, key), row in model.values.items():
        if agent == "A" and ("A", 0) in key:
            model.values[agent, key] = {**row, "x": p}
    return [si.Family.build(p, sympy.Interval(0, 3), **model.arguments(rng)) for _ in range(2)]


@pytest.mark.parametrize("concept", [{}, {"mixed": True}, {"rationalizable": True}], ids=str)
def test_a_verdict_is_the_same_in_any_order(concept):
    found = [verdicts_of(seed, concept) for seed in range(25)]
    assert [seed for seed, verdicts in enumerate(found) if len(verdicts) > 1] == []
    assert {(True, True), (False, False)} <= set().union(*found)


def test_an_optimum_is_the_same_in_any_order():
    found = [optima_of(seed, {}) for seed in range(30)]
    assert [seed for seed, optima in enumerate(found) if len(optima) > 1] == []
    assert len(set().union(*found)) > 10


def test_an_optimum_that_is_guaranteed_is_the_same_in_any_order():
    # At the last three seeds, only some of the optimal choice functions can be guaranteed.
    found = {seed: optima_of(seed, {"mixed": True}) for seed in [*range(12), 155, 253, 265]}
    assert [seed for seed, optima in found.items() if len(optima) > 1] == []
    assert len(set().union(*found.values())) > 4


@pytest.mark.parametrize("seed", range(6))
def test_the_verdicts_over_a_range_are_the_same_in_any_order(seed):
    rng = random.Random(seed)
    question = {"constraints": rng.choice(CONSTRAINTS[:4]), "mixed": rng.random() < 0.3}
    one, other = (si.decide_over(family, **question) for family in families(rng))
    assert (one.yes, one.no, one.weak) == (other.yes, other.no, other.weak)


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_over_a_range_is_the_same_in_any_order(seed):
    rng = random.Random(seed)
    question = {"maximize": "revenue", "constraints": [si.Participation()], "keep_choice": seed > 1}
    one, other = (si.design_over(family, **question) for family in families(rng))
    assert (one.infeasible, one.unbounded) == (other.infeasible, other.unbounded)
    for value in (Fraction(k, 4) for k in range(13)):
        assert one.value.subs(p, value) == other.value.subs(p, value)


@pytest.mark.parametrize("outcomes", [("keep", "trade"), ("trade", "keep")])
def test_efficient_trade_is_voluntary_whichever_outcome_is_listed_first(outcomes):
    trade = si.Instance.build(
        types={"buyer": range(1, 6), "seller": range(1, 6)},
        outcomes=outcomes,
        prior="uniform",
        valuations={
            "buyer": si.private(lambda x, value: value * (x == "trade")),
            "seller": si.private(lambda x, cost: -cost * (x == "trade")),
        },
        choice="efficient",
    )
    assert si.decide(trade, constraints=VOLUNTARY)
