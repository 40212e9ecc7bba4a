"""Small seeded games, with so few distinct numbers that ties are common."""

import random
from fractions import Fraction
from itertools import product

import strongimpl as si

OUTCOMES = ["x", "y", "z"]
LOTTERIES = [
    {"x": "1/2", "y": "1/2"},
    {"x": "1/3", "y": "1/3", "z": "1/3"},
    {"y": "1/4", "z": "3/4"},
]


def random_game(seed, types=(2, 2), bids=(3, 3), lotteries=True, spread=2):
    """An instance and a mechanism. f is what some pure profile yields, so both verdicts occur."""
    rng = random.Random(seed)
    agents = [f"agent {i}" for i in range(len(types))]
    states = list(product(*map(range, types)))
    cells = list(product(*map(range, bids)))
    menu = rng.sample(OUTCOMES + LOTTERIES * lotteries, rng.choice([2, 3]))
    weights = {state: rng.choice([0, 1, 1, 2, 3]) for state in states}
    for i, size in enumerate(types):
        for t in range(size):
            weights[rng.choice([state for state in states if state[i] == t])] += 1
    instance = si.Instance.build(
        types={agent: range(size) for agent, size in zip(agents, types, strict=True)},
        outcomes=OUTCOMES,
        prior=si.normalized(weights),
        valuations={
            agent: {(x, state): rng.randint(0, spread) for x in OUTCOMES for state in states}
            for agent in agents
        },
    )
    usual = rng.choice([0, 0.8])
    mechanism = si.Mechanism.build(
        bids={agent: range(size) for agent, size in zip(agents, bids, strict=True)},
        outcome={cell: menu[0] if rng.random() < usual else rng.choice(menu) for cell in cells},
        payments={cell: [Fraction(rng.randint(0, spread), 2) for _ in agents] for cell in cells},
    )
    profile = next(si.equilibria(instance, mechanism), None)

    def choice(state):
        if profile is None:
            return menu[0]
        return mechanism.outcome([profile.bid(a, t) for a, t in zip(agents, state, strict=True)])

    return instance.with_choice(choice), mechanism


def random_profile(seed, instance, mechanism):
    rng = random.Random(seed)

    def mixture(bids):
        chosen = rng.choices(bids, k=rng.choice([1, 1, 2, 3]))
        return {bid: Fraction(chosen.count(bid), len(chosen)) for bid in bids}

    return si.MixedProfile.build(
        {a: {t: mixture(mechanism.bids[a]) for t in instance.types[a]} for a in instance.agents}
    )


def second_price(bidders, values):
    """An efficient auction in which no two bidders share a value, and its direct mechanism."""
    types = {i: [1 + i + bidders * t for t in range(values)] for i in range(bidders)}
    instance = si.Instance.build(
        types=types,
        outcomes=range(bidders),
        prior="uniform",
        valuations={i: si.private(lambda x, value, i=i: value * (x == i)) for i in types},
        choice=si.efficient("first"),
    )
    return instance, si.Mechanism.build(
        bids=types,
        outcome=instance.choose,
        payments=lambda bids: [-sorted(bids)[-2] * (bid == max(bids)) for bid in bids],
    )


def with_wagers(instance, direct, stake, odds):
    """Each agent may also wager `stake` · (1[the one before her reports r] − `odds`) with him."""

    def payments(bids):
        reports = [report for report, _ in bids]
        paid = list(direct.payments(reports))
        for i, (_, wager) in enumerate(bids):
            won = 0 if wager is None else stake * ((reports[i - 1] == wager) - odds)
            paid[i], paid[i - 1] = paid[i] + won, paid[i - 1] - won
        return paid

    types = list(instance.types.values())
    return si.Mechanism.build(
        bids={
            a: list(product(types[i], [None, *types[i - 1]])) for i, a in enumerate(instance.agents)
        },
        outcome=lambda bids: direct.outcome([report for report, _ in bids]),
        payments=payments,
    )


def spillovers(spillover):
    """A high report buys a unit, at the price that makes the truth an ex post equilibrium."""
    instance = si.Instance.build(
        types=dict.fromkeys(range(2), [0, 1]),
        outcomes=["none", "first", "second", "both"],
        prior="uniform",
        valuations={
            i: lambda x, s, i=i, own=own: (s[i] + spillover * s[1 - i]) * (x in (own, "both"))
            for i, own in enumerate(["first", "second"])
        },
        choice=lambda s: ["none", "first", "second", "both"][s[0] + 2 * s[1]],
    )
    return instance, si.Mechanism.build(
        bids=instance.types,
        outcome=instance.choose,
        payments=lambda b: [-b[i] * (Fraction(1, 2) + spillover * b[1 - i]) for i in range(2)],
    )
