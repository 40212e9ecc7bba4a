"""Standard problems of mechanism design, as functions of their parameters."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from typing import Any

from ..model.counts import read_count, read_switch
from ..model.frozen import State
from ..model.grid import known_size, require_table_fits
from ..model.instance import Instance
from ..model.numbers import exact
from ..model.tables.choices import efficient
from ..model.tables.tabulate import private
from .parameters import (
    Values,
    agent_names,
    keyed_by_values,
    read_probability,
    read_values,
    shared_axis,
    value_range,
)


def auction(
    bidders: int = 2,
    values: Values = 3,
    *,
    prior: Any = "uniform",
    ties: str = "first",
    seller_may_keep: bool = False,
) -> Instance:
    """One item goes to the highest value. An outcome is the winner.

    Source: the private-value auction of Vickrey (1961) and Myerson (1981).
    Verdict: yes, with the default prior.

    Args:
        bidders: How many.
        values: Each bidder's possible values; `k` means 1..k.
        prior: Anything that `Instance.build` takes.
        ties: `"first"` gives the item to the first of the tied bidders, `"random"` draws one, and
            `"any"` accepts each of them.
        seller_may_keep: Add the outcome `"nobody"`, which a reserve price needs. Without it
            `design` must always sell, and so may fall short of Myerson's revenue.
    """
    bidders = read_count(bidders, "the number of bidders")
    unsold = ["nobody"] if read_switch(seller_may_keep, "seller_may_keep") else []
    types = read_values(values, bidders, bidders * (bidders + len(unsold)))
    agents = agent_names("bidder", bidders)
    return Instance.build(
        types=dict.fromkeys(agents, types),
        outcomes=[*agents, *unsold],
        prior=keyed_by_values(prior),
        valuations={a: private(lambda winner, value, a=a: value * (winner == a)) for a in agents},
        choice=efficient(ties),
    )


def cremer_mclean(
    agreement: object = "2/3",
    values: Values = 2,
    *,
    ties: str = "first",
    seller_may_keep: bool = False,
) -> Instance:
    """An auction of two bidders whose values agree with probability `agreement`.

    Source: the setting of Crémer and McLean (1988). Verdict: yes. See `auction` for the rest.
    """
    same, grid = read_probability(agreement, "agreement"), read_values(values, 2, 4)
    size = len(grid)

    def prior(state: State) -> Fraction:
        return same / size if state[0] == state[1] else (1 - same) / (size * (size - 1))

    return auction(2, grid, prior=prior, ties=ties, seller_may_keep=seller_may_keep)


def bilateral_trade(
    buyer: Values = 3, seller: Values | None = None, *, ties: str = "first"
) -> Instance:
    """Trade happens when the buyer's value is above the seller's. Values are uniform.

    Source: the setting of Myerson and Satterthwaite (1983). Verdict: yes. With a balanced budget
    and participation, values 1..k a side are weakly implementable only up to k = 5.

    Args:
        buyer: Her possible values; `k` means 1..k.
        seller: Likewise; by default the buyer's.
        ties: At equal values, `"first"` means no trade. See `efficient` for the others.
    """
    if seller is None:
        bought = sold = read_values(buyer, 2, 4)
    else:
        sellers = max(1, known_size(value_range(seller)))
        require_table_fits([known_size(value_range(buyer)), sellers], 4)
        bought = read_values(buyer, 1, 4 * sellers)
        sold = read_values(seller, 1, 4 * max(1, len(bought)))
    return Instance.build(
        types={"buyer": bought, "seller": sold},
        outcomes=["no trade", "trade"],
        prior="uniform",
        valuations={
            "buyer": private(lambda outcome, value: value * (outcome == "trade")),
            "seller": private(lambda outcome, value: -value * (outcome == "trade")),
        },
        choice=efficient(ties),
    )


def lemons(high_trades: object = 1, chance_of_high: object = "1/5") -> Instance:
    """The seller alone knows whether a good is worth 20 to her and 30 to the buyer, or 40 and 50.

    Source: Mas-Colell, Whinston and Green, example 23.F.3. Verdict: yes without constraints. Under
    `BudgetBalance()` and `Participation(status_quo="no trade")`, the default is not even weakly
    implementable: the high quality can trade with probability at most 4/7.

    Args:
        high_trades: The probability that the high quality is traded. The low one always is.
        chance_of_high: The prior probability of the high quality.
    """
    trades = read_probability(high_trades, "high_trades")
    high = read_probability(chance_of_high, "chance_of_high")
    kept, gained = {"low": 20, "high": 40}, {"low": 30, "high": 50}
    return Instance.build(
        types={"seller": ["low", "high"], "buyer": ["uninformed"]},
        outcomes=["no trade", "trade"],
        prior=[[1 - high], [high]],
        valuations={
            "seller": private(lambda outcome, quality: kept[quality] * (outcome == "no trade")),
            "buyer": lambda outcome, state: gained[state[0]] * (outcome == "trade"),
        },
        choice=[["trade"], [{"trade": trades, "no trade": 1 - trades}]],
    )


def public_project(
    agents: int = 3, values: Values = (0, 3), share: object = 1, *, ties: str = "first"
) -> Instance:
    """A project is built when the values exceed its cost, of which each agent bears `share`.

    Source: the public good problem of Clarke (1971) and Groves (1973), with uniform values.
    Verdict: yes, by default. `ties` is as in `efficient`, where `"first"` drops the project.
    """
    agents = read_count(agents, "the number of agents")
    types = read_values(values, agents, 2 * agents)
    cost, names = exact(share, "share"), agent_names("agent", agents)
    return Instance.build(
        types=dict.fromkeys(names, types),
        outcomes=["drop", "build"],
        prior="uniform",
        valuations=dict.fromkeys(names, private(lambda x, value: (value - cost) * (x == "build"))),
        choice=efficient(ties),
    )


def majority_voting(voters: int = 3, *, prior: Any = "uniform", ties: str = "first") -> Instance:
    """Each voter gains 1 if her side wins. The majority wins, and by default `ties` go left.

    Source: the textbook two-candidate election. Verdict: yes, with the default prior, although
    the plain vote has bad equilibria in which nobody is pivotal.
    """
    voters = read_count(voters, "the number of voters")
    sides = shared_axis(("left", "right"), "sides", voters, 2 * voters)
    names = agent_names("voter", voters)
    return Instance.build(
        types=dict.fromkeys(names, sides),
        outcomes=sides,
        prior=prior,
        valuations=dict.fromkeys(names, private(lambda winner, side: int(winner == side))),
        choice=efficient(ties),
    )


def king_solomon(mother: object = 2, impostor: object = 1) -> Instance:
    """Two women both know whose child it is. It should go to the mother, who values it more.

    Source: the judgment in 1 Kings 3:16-28, with money. Glazer and Ma (1989) study it under
    subgame perfection, a different solution concept. Verdict: yes if `mother` > `impostor`.
    """
    women = ["Anna", "Bess"]

    def value(woman: str, gets: str, whose: str) -> object:
        if gets != woman:
            return 0
        return mother if whose == woman else impostor

    return Instance.build(
        types=dict.fromkeys(women, women),
        outcomes=[*women, "neither"],
        prior={(woman, woman): "1/2" for woman in women},
        valuations={woman: private(partial(value, woman)) for woman in women},
        choice=lambda state: state[0] if state[0] == state[1] else "neither",
    )


def negative_three_cycle(envy: object = 1, distaste: object = 2) -> Instance:
    """Three types in a ring. Each gains `envy` from the next one's outcome and loses `distaste`
    from the previous one's.

    Source: the usual example that weak monotonicity (no negative 2-cycle) is not enough off convex
    domains; see Rochet (1987) for cycles. Verdict: not even weakly implementable if `envy` > 0.
    """
    worth = [0, exact(envy, "envy"), -exact(distaste, "distaste")]
    return Instance.build(
        types={"agent": [1, 2, 3]},
        outcomes=["a", "b", "c"],
        valuations={"agent": private(lambda x, t: worth[("abc".index(x) + 1 - t) % 3])},
        choice=lambda state: "abc"[state[0] - 1],
    )
