"""`design` finds exactly the optimum that the stored cases, and Z3's optimiser, give."""

import random
from fractions import Fraction

import pytest

import strongimpl as si

from ..support.cases import read_cases
from ..support.generators import SMALL
from .markets import WILLING, auction, trade
from .oracle import answer, design_case, design_question, environment, z3_optimum

# Past four types, incentive rows are added only as they are broken.
MANY_TYPES = [(5,), (6,), (7,), (5, 2), (6, 1), (5, 1, 2)]


def checked(case):
    instance, question = environment(case), design_question(case)
    best = si.design(instance, **question)
    assert si.verify(instance, best)
    assert si.verify(best.instance, best)
    assert si.verify(instance, best.certificate, **question)
    assert best.explain().startswith(best.status.capitalize())
    assert len(best.explain().splitlines()) <= 26
    if best:
        assert si.is_equilibrium(instance, best.mechanism, si.StrategyProfile.truthful(instance))
        if isinstance(case["maximize"], str):
            assert getattr(si.evaluate(instance, best.mechanism), case["maximize"]) == best.value
    return best


@pytest.mark.parametrize("case", read_cases("design"))
def test_stored_optima(case):
    assert str(answer(checked(case))) == case["optimum"]


@pytest.mark.parametrize("seed", range(80))
def test_agrees_with_z3(seed):
    case = design_case(random.Random(seed), SMALL if seed % 2 else MANY_TYPES)
    assert answer(checked(case)) == z3_optimum(case)


def myerson_revenue(weights):
    """Two bidders on 1, 2, ...: the expected greatest ironed virtual value, or 0."""
    total, pools = sum(weights), []
    for value, weight in enumerate(weights, 1):
        pools.append([weight, value * weight - sum(weights[value:])])
        while len(pools) > 1 and pools[-2][1] * pools[-1][0] >= pools[-1][1] * pools[-2][0]:
            pools[-2:] = [[a + b for a, b in zip(*pools[-2:], strict=True)]]
    ironed = [(Fraction(mass, total), Fraction(virtual, mass)) for mass, virtual in pools]
    return sum(p * q * max(0, a, b) for p, a in ironed for q, b in ironed)


@pytest.mark.parametrize("lotteries", [True, False])
@pytest.mark.parametrize(
    "weights",
    [[1] * 12, [3**t for t in range(20)], random.Random(1).choices(range(1, 10), k=25)],
    ids=["uniform", "ill-conditioned", "irregular"],
)
def test_myersons_auction(weights, lotteries):
    market = auction(range(1, len(weights) + 1), lambda a, b: weights[a - 1] * weights[b - 1])
    best = si.design(market, maximize="revenue", constraints=WILLING, lotteries=lotteries)
    assert best.value == myerson_revenue(weights)
    assert not best.instance.is_random and si.verify(market, best)


def test_the_order_of_the_types_does_not_matter():
    market = auction(random.Random(0).sample(range(1, 10), 9))
    for more in ([], [si.ExPostIncentives()]):
        best = si.design(market, maximize="revenue", constraints=WILLING + more)
        assert best.value == myerson_revenue([1] * 9) and si.verify(market, best)


def test_the_faintest_correlation_yields_the_whole_surplus():
    market = auction(range(1, 9), lambda a, b: 10**10 + (a == b))
    best = si.design(market, maximize="revenue", constraints=WILLING)
    assert best.value == sum(market.probability(state) * max(state) for state in market.states())
    assert si.verify(market, best)


@pytest.mark.parametrize("budget", [si.BudgetBalance, si.NoDeficit])
def test_a_large_budget_is_met_in_every_state_at_no_cost(budget):
    market = trade(24)
    strict, eased = (
        si.design(market, maximize="welfare", constraints=[*WILLING, budget(ex_ante=ex_ante)])
        for ex_ante in (False, True)
    )
    assert strict.value == eased.value and si.verify(market, strict)
