"""The parameters of the catalogue's markets."""

from collections import defaultdict
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog

REVENUE = {"maximize": "revenue", "constraints": [si.Participation()]}


@pytest.mark.parametrize(("low", "high"), [(0.1, 0.2), ("1/10", "1/5")])
def test_a_prior_names_types_as_the_values_did(low, high):
    marginals = {"bidder 1": {low: 0.25, high: 0.75}, "bidder 2": {low: 0.5, high: 0.5}}
    for prior in (
        {(low, low): "1/8", (low, high): "1/8", (high, low): "3/8", (high, high): "3/8"},
        si.normalized(defaultdict(lambda: 1, {(high, low): 3, (high, high): 3})),
        si.independent(marginals),
    ):
        instance = catalog.auction(2, [low, high], prior=prior)
        assert instance.probability((Fraction(1, 5), Fraction(1, 10))) == Fraction(3, 8)


def test_a_seller_who_may_keep_the_good_earns_myersons_revenue():
    market = catalog.auction(2, 3, seller_may_keep=True)
    best = si.design(market, **REVENUE)
    assert best.value == 2 and si.verify(market, best)
    assert best.instance.choose((1, 1)) == "nobody"
    assert catalog.auction(2, 3).outcomes == ("bidder 1", "bidder 2")
    assert si.design(catalog.auction(2, 3), **REVENUE).value == Fraction(17, 9)


def test_correlated_bidders_may_be_turned_away_too():
    market = catalog.cremer_mclean("1/3", 3, seller_may_keep=True)  # Here they are independent.
    assert market == catalog.auction(2, 3, seller_may_keep=True)
    assert catalog.cremer_mclean("1/3", 3) == catalog.auction(2, 3)


@pytest.mark.parametrize("ties", ["first", "random"])
@pytest.mark.parametrize(
    "make", [catalog.first_price, catalog.second_price, catalog.vcg, catalog.expected_externality]
)
def test_the_usual_mechanisms_are_the_same_if_the_seller_may_keep_the_good(make, ties):
    market, plain = (catalog.auction(ties=ties, seller_may_keep=keep) for keep in (True, False))
    assert make(market) == make(plain)
    assert si.evaluate(market, make(market)) == si.evaluate(plain, make(plain))
    assert si.decide(market)


def test_the_unsold_outcome_is_a_switch_and_counts_towards_the_limit():
    with pytest.raises(si.InputError, match="seller_may_keep"):
        catalog.auction(seller_may_keep="no")
    with si.limits(table_entries=9 * 4), pytest.raises(si.LimitExceeded):
        catalog.auction(2, 3, seller_may_keep=True)
