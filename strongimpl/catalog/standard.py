"""Standard problems of mechanism design, as functions of their parameters.

A size is checked before anything of that size is listed.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, MutableMapping
from fractions import Fraction
from functools import partial
from itertools import repeat
from typing import Any

from ..model.errors import InputError, read_count, read_switch
from ..model.frozen import Label, State
from ..model.grid import require_table_fits
from ..model.instance import Instance
from ..model.labels import known_size, read_list
from ..model.limits import limit, suggesting_populations
from ..model.numbers import exact
from ..model.tables.arrays import plain_items
from ..model.tables.choices import efficient
from ..model.tables.tabulate import Independent, Normalized, private
from ..model.text import brief

Values = int | Iterable[object]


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
    types = _read_values(values, bidders, bidders * (bidders + len(unsold)))
    agents = _agent_names("bidder", bidders)
    return Instance.build(
        types=dict.fromkeys(agents, types),
        outcomes=[*agents, *unsold],
        prior=_keyed_by_values(prior),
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
    same, grid = _read_probability(agreement, "agreement"), _read_values(values, 2, 4)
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
        bought = sold = _read_values(buyer, 2, 4)
    else:
        sellers = max(1, known_size(_value_range(seller)))
        require_table_fits([known_size(_value_range(buyer)), sellers], 4)
        bought = _read_values(buyer, 1, 4 * sellers)
        sold = _read_values(seller, 1, 4 * max(1, len(bought)))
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
    trades = _read_probability(high_trades, "high_trades")
    high = _read_probability(chance_of_high, "chance_of_high")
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
    types = _read_values(values, agents, 2 * agents)
    cost, names = exact(share, "share"), _agent_names("agent", agents)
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
    names = _agent_names("voter", voters)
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


def _agent_names(role: str, number: int) -> list[str]:
    return [f"{role} {k + 1}" for k in range(number)]


def _read_probability(given: object, what: str) -> Fraction:
    chance = exact(given, what)
    if not 0 <= chance <= 1:
        raise InputError(f"{what} is a probability, from 0 to 1, not {brief(chance)}")
    return chance


def shared_axis(
    given: Iterable[Label], what: str, agents: int, entries_per_cell: int
) -> tuple[Label, ...]:
    """The labels that each of `agents` agents has, if a table over them fits the limit."""
    with suggesting_populations():
        require_table_fits((), entries_per_cell)
        require_table_fits(repeat(known_size(given), agents), entries_per_cell)
    room = (limit("table_entries") // entries_per_cell) ** (1 / agents)
    return read_list(given, what, int(room) + 1)


def _value_range(given: object) -> Iterable[Label]:
    """`k` stands for 1..k."""
    if isinstance(given, Iterable) and getattr(given, "shape", None) != ():
        if not isinstance(given, str | bytes):
            return given
    elif hasattr(given, "__index__"):
        return range(1, read_count(given, "the number of values") + 1)
    raise InputError(f"values must be a count or a list of numbers, not {brief(given)}")


def _read_values(given: Values, agents: int, entries_per_state: int) -> list[int | Fraction]:
    """The values that each of `agents` agents may have. They serve as her types."""
    listed = shared_axis(_value_range(given), "values", agents, entries_per_state)
    is_column = hasattr(given, "to_numpy") and hasattr(given, "tolist")
    values = [_as_type(value) for value in (plain_items(given) if is_column else listed)]
    return sorted(values) if isinstance(given, set | frozenset) else values


def _as_type(value: object) -> int | Fraction:
    number = exact(value, "a value")
    return int(number) if number.denominator == 1 else number


def _as_key(key: Label) -> Label:
    """What is no number stays as it is, for the prior's reader to accept or to name."""
    try:
        return tuple(map(_as_type, key)) if isinstance(key, tuple) else _as_type(key)
    except InputError:
        return key


def _keyed_by_values(prior: Any) -> Any:
    """The prior with its types read as the values were, so that `0.1` names the type 1/10."""
    if isinstance(prior, Normalized):
        return Normalized(_keyed_by_values(prior.weights))
    if isinstance(prior, Independent):
        marginals = prior.marginals
        if isinstance(marginals, Mapping):
            return Independent({agent: _keyed_by_values(own) for agent, own in marginals.items()})
        return Independent(_keyed_by_values(marginals))
    if isinstance(prior, tuple):  # The marginals of `independent`, in the agents' order.
        return tuple(_keyed_by_values(own) if isinstance(own, Mapping) else own for own in prior)
    if not isinstance(prior, Mapping):
        return prior
    table: MutableMapping[Label, object] = {}
    if isinstance(prior, MutableMapping) and hasattr(prior, "__missing__"):
        table = copy.copy(prior)
        table.clear()
    for key, probability in prior.items():
        read = _as_key(key)
        if read in table:
            raise InputError(f"prior: the key {brief(key)} repeats {brief(read)}")
        table[read] = probability
    return table
