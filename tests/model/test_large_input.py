"""Input that is too large is refused before it is listed."""

import tracemalloc
from itertools import count

import pytest

import strongimpl as si
from strongimpl import catalog, testing

MANY = range(10**8)
AUCTION = catalog.auction()


@pytest.mark.parametrize(
    "call",
    [
        lambda: catalog.auction(2, MANY),
        lambda: catalog.auction(2, count()),
        lambda: catalog.auction(2, 10**30),
        lambda: catalog.auction(10**8, 1),
        lambda: catalog.auction(4000, 3),
        lambda: catalog.cremer_mclean("1/2", 10**8),
        lambda: catalog.bilateral_trade(buyer=MANY),
        lambda: catalog.bilateral_trade(2, MANY),
        lambda: catalog.bilateral_trade(range(10**6), range(10**6)),
        lambda: catalog.bilateral_trade(count(), 10**4),
        lambda: catalog.public_project(10**6),
        lambda: catalog.public_project(3, MANY),
        lambda: catalog.majority_voting(10**6),
        lambda: catalog.majority_voting(10**30),
        lambda: catalog.first_price(AUCTION, MANY),
        lambda: catalog.second_price(AUCTION, count()),
        lambda: si.Mechanism.build(bids={"Ann": count(), "Bob": range(10**4)}, outcome=max),
        lambda: testing.priors([10**5, 10**5]),
        lambda: testing.instances(MANY),
    ],
)
def test_the_refusal_comes_first(call):
    tracemalloc.start()
    try:
        with pytest.raises(si.InputError, match=r"limits\(table_entries=") as refusal:
            call()
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()
    assert isinstance(refusal.value, si.LimitExceeded)


def test_input_at_the_limit_is_accepted():
    with si.limits(table_entries=5**3 * 9):
        assert catalog.auction(3, iter(range(5))).grid.size == 125
        with pytest.raises(si.LimitExceeded):
            catalog.auction(3, iter(range(6)))
