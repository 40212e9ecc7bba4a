"""The parameters of the catalogue's markets."""

from collections import defaultdict
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog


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
