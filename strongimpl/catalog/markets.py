"""Two populations, for the command line's examples."""

from ..populations.model import Population


def large_auction() -> Population:
    """One item and ten bidders, whose values are uniform on 1..5."""
    return Population.build(
        members={"bidder": 10},
        types={"bidder": range(1, 6)},
        prior="uniform",
        outcomes={"sell": {"bidder": {"the item": 1}}, "keep": {}},
        valuations={"bidder": lambda share, value: value if share else 0},
        choice="efficient",
    )


def large_project() -> Population:
    """A project that costs each of a hundred agents 1, and is worth 0 or 3 to her."""
    return Population.build(
        members={"agent": 100},
        types={"agent": [0, 3]},
        prior="uniform",
        outcomes={"build": {"agent": {"the project": 100}}, "do not": {}},
        valuations={"agent": lambda share, value: value - 1 if share else 0},
        choice="efficient",
    )
