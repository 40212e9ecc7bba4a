"""The field's large markets."""

from fractions import Fraction
from itertools import product

import strongimpl as si


def auction(bidders, values, prior="uniform"):
    return si.Population.build(
        members={"bidder": bidders},
        types={"bidder": range(1, values + 1)},
        prior={"bidder": prior},
        outcomes={"sell": {"bidder": {"the good": 1}}, "keep": {}},
        valuations={"bidder": lambda share, value: value if share else 0},
    )


def two_goods(bidders, p):
    """Yao's auction: each bidder values each good at 1 with probability p, and otherwise at 2."""
    types = list(product([1, 2], repeat=2))
    bundles = [["A", "B"], ["AB"], ["A"], ["B"], []]
    return si.Population.build(
        members={"bidder": bidders},
        types={"bidder": types},
        prior={"bidder": lambda own: p ** own.count(1) * (1 - p) ** own.count(2)},
        outcomes={
            " and ".join(own) or "keep": {"bidder": dict.fromkeys(own, 1)} for own in bundles
        },
        valuations={
            "bidder": lambda share, own: sum(own["AB".index(good)] for good in share or "")
        },
    )


def double_auction(side, values=(2, 4, 6), costs=(1, 3, 5)):
    return si.Population.build(
        members={"buyer": side, "seller": side},
        types={"buyer": values, "seller": costs},
        prior="uniform",
        outcomes={k: {"buyer": {"a unit": k}, "seller": {"a sale": k}} for k in range(side + 1)},
        valuations={
            "buyer": lambda share, value: value if share else 0,
            "seller": lambda share, cost: -cost if share else 0,
        },
    )


def public_project(members, values=(0, 3), cost=Fraction(1)):
    """Each member bears an equal part of the cost."""
    return si.Population.build(
        members={"citizen": members},
        types={"citizen": values},
        prior="uniform",
        outcomes={"build": {"citizen": {"the project": members}}, "drop": {}},
        valuations={"citizen": lambda share, value: value - cost if share else 0},
    )
