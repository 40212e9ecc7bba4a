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
