"""Environments whose optima are known."""

import strongimpl as si

BIDDERS = ("Ann", "Bob")
WILLING = [si.Participation()]


def auction(values, weight=lambda a, b: 1):
    return si.Instance.build(
        types=dict.fromkeys(BIDDERS, values),
        outcomes=[*BIDDERS, "nobody"],
        prior=si.normalized(lambda state: weight(*state)),
        valuations={who: si.private(lambda x, v, who=who: v * (x == who)) for who in BIDDERS},
    )


def trade(k):
    return si.Instance.build(
        types=dict.fromkeys(["buyer", "seller"], range(1, k + 1)),
        outcomes=["none", "trade"],
        prior="uniform",
        valuations={
            "buyer": si.private(lambda x, value: value * (x == "trade")),
            "seller": si.private(lambda x, cost: -cost * (x == "trade")),
        },
    )
