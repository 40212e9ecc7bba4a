"""A small population, for the tests of what serves every kind of problem."""

import strongimpl as si


def sale(bidders, types=(1, 3), value=lambda t: t):
    return si.Population.build(
        members={"bidder": bidders},
        types={"bidder": types},
        prior="uniform",
        outcomes={"sell": {"bidder": {"the good": 1}}, "keep": {}},
        valuations={"bidder": lambda share, t: value(t) if share else 0},
        choice="efficient",
    )
