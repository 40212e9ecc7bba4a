"""The field's closed forms, exactly, at sizes that cannot be written out."""

from fractions import Fraction

import pytest

import strongimpl as si
from tests.populations.markets import auction, double_auction, public_project, two_goods

VOLUNTARY = [si.Participation()]
BALANCED = [si.Participation(), si.BudgetBalance()]


def proved(population, maximize, constraints, **keywords):
    best = si.design(population, maximize=maximize, constraints=constraints, **keywords)
    assert si.verify(population, best)
    return best


@pytest.mark.parametrize(("n", "k"), [(10, 10), (10, 7), (1, 4), (300, 3)])
def test_myersons_revenue_and_virtual_values(n, k):
    best = proved(auction(n, k), "revenue", VOLUNTARY)
    values = range(1, k + 1)
    highest = {v: Fraction(v, k) ** n - Fraction(v - 1, k) ** n for v in values}
    assert best.value == sum(max(2 * v - k, 0) * highest[v] for v in values)
    assert [best.virtual_values["bidder"][v]["the good"] for v in values] == [
        2 * v - k for v in values
    ]
    assert best.mechanism.chance("bidder", k, "the good") == highest[k] * k / n
    assert f"The reserve for bidder is {(k + 1) // 2}:" in best.explain()


def test_an_irregular_prior_is_ironed():
    best = proved(auction(10, 3, si.normalized([16, 1, 3])), "revenue", VOLUNTARY)
    scores = [best.virtual_values["bidder"][v]["the good"] for v in (1, 2, 3)]
    assert scores == [Fraction(11, 17), Fraction(11, 17), 3]
    nobody_high = Fraction(17, 20) ** 10
    assert best.value == nobody_high * Fraction(11, 17) + (1 - nobody_high) * 3


def yaos_revenues(n, p):
    first = 2 * n * p ** (2 * n - 1) * (1 - p)
    second = 2 * p**n * (1 - p**n - n * p ** (n - 1) * (1 - p))
    gain = max(1 - (1 - p) / (2 * p), 0)
    common = 4 * (1 - p**n) + p ** (2 * n) * max(2 - (1 - p**2) / p**2, 0)
    dominant = common + first * gain + second * max(1 - (1 - p) / p, 0)
    return common + (first + second) * gain, dominant


@pytest.mark.parametrize(("n", "p"), [(10, "1/2"), (3, "1/2"), (4, "3/4"), (3, "1/4")])
def test_yaos_two_goods(n, p):
    market, (bayesian, dominant) = two_goods(n, Fraction(p)), yaos_revenues(n, Fraction(p))
    assert proved(market, "revenue", VOLUNTARY).value == bayesian
    ex_post = [si.Participation(ex_post=True), si.ExPostIncentives()]
    assert proved(market, "revenue", ex_post).value == dominant


def test_the_double_auctions_loss_vanishes():
    def loss(side):
        market = double_auction(side, values=(2, 5, 8), costs=(1, 4, 7))
        return proved(market, "welfare", []).value - proved(market, "welfare", BALANCED).value

    assert loss(1) > 0 and loss(8) == 0


def test_a_public_project_among_a_thousand_is_almost_never_built():
    best = proved(public_project(1000), "welfare", BALANCED)
    assert 0 < best.mechanism.probability("build") < Fraction(1, 10**24)
    assert "drop     1 - 2.5576e-26" in best.explain() and "about 2.5576e-23" in repr(best)
    threshold = int(best.explain().partition("The threshold is ")[2].partition(":")[0])
    tally = {"citizen": {0: 1000 - threshold, 3: threshold}}
    assert best.mechanism.allocation(tally).outcome == "build"
    paid = best.mechanism.payments(tally)["citizen"]
    assert sum(paid[value] * count for value, count in tally["citizen"].items()) == 0


def test_the_efficient_project_is_a_no_that_names_its_constraints():
    project = public_project(100).with_choice("efficient")
    decision = si.decide(project, constraints=[*BALANCED, si.PaymentBounds(-9, 9)])
    assert not decision.weakly_implementable and si.verify(project, decision)
    assert (
        "participation against an outside option of 0 and budget balance, as" in decision.explain()
    )
    assert si.decide(project, constraints=[si.BudgetBalance()], mixed=True).keeps_constraints


def test_the_program_over_tallies_finds_its_allocations():
    market, dominant = (
        two_goods(3, Fraction(1, 2)),
        [si.ExPostIncentives(), si.Participation(ex_post=True)],
    )
    assert proved(market, "revenue", dominant).value == Fraction(227, 64)
    efficient = market.with_choice("efficient")
    assert proved(efficient, "revenue", dominant, keep_choice=True).value <= Fraction(227, 64)
