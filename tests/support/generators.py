"""Random cases that favour ties and symmetric priors. Uniformly random ones are nearly all easy."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

from hypothesis import strategies as st

TINY = [(2,), (3,), (2, 1), (3, 1), (2, 2), (2, 2), (2, 2), (2, 2, 1)]
SMALL = [*TINY, (3, 2), (2, 3), (2, 2, 2), (4, 1)]
MEDIUM = [(3, 3), (3, 3), (4, 2), (2, 2, 2), (3, 2, 2), (4, 3), (3, 2), (5, 1)]
LARGE = [(4, 4), (5, 5), (6, 6), (6, 4), (3, 3, 3), (4, 2, 2), (2, 2, 2, 2), (8, 2), (4, 4, 2)]
CONSTRAINT_SETS = [
    ["balance"],
    ["balance", "participation"],
    ["unpaid"],
    ["small"],
    ["small", "balance"],
    ["no-subsidy", "participation"],
]


def random_weights(rng, sizes, states):
    period = rng.choice([2, 2, 3, max(sizes)])
    by_sum = [rng.choice([0, 1, 1, 2]) for _ in range(period)]
    blocks = [[rng.randrange(period) for _ in range(k)] for k in sizes]
    marginals = [[rng.choice([1, 1, 2]) for _ in range(k)] for k in sizes]
    by_blocks = {key: rng.choice([0, 1, 2]) for key in product(range(period), repeat=len(sizes))}

    def groups(state):
        return tuple(block[t] for block, t in zip(blocks, state, strict=True))

    def independent(state):
        weight = 1
        for marginal, t in zip(marginals, state, strict=True):
            weight *= marginal[t]
        return weight

    kinds = [
        lambda _: 1,
        lambda _: 1,
        independent,
        lambda state: by_sum[sum(state) % period],
        lambda state: by_blocks[groups(state)],
        lambda state: int(len(set(groups(state))) == 1),
        lambda state: independent(state) * (len(set(groups(state))) == 1),
        lambda state: int(len({t % min(sizes) for t in state}) == 1),
        lambda _: rng.choice([0, 1, 1, 2]),
    ]
    weight = rng.choice(kinds)
    weights = {state: weight(state) for state in states}
    for i, size in enumerate(sizes):
        for t in range(size):
            mine = [state for state in states if state[i] == t]
            if not any(weights[state] for state in mine):
                weights[rng.choice(mine)] = 1
    return [Fraction(w, sum(weights.values())) for w in weights.values()]


def random_case(rng, shapes, constrained=False):
    sizes, outcomes = rng.choice(shapes), rng.choice([2, 2, 3])
    states = list(product(*map(range, sizes)))
    top = rng.choice([1, 1, 2, 9])

    def table(i):
        depends_on = rng.choice(
            [lambda s: s, lambda s: s, lambda s: s[i], lambda s: sum(s) % 2, len]
        )
        rows = {depends_on(s): [rng.randint(0, top) for _ in range(outcomes)] for s in states}
        return [rows[depends_on(s)] for s in states]

    values = [table(i) for i in range(len(sizes))]
    style = rng.random()
    if style < 0.2:
        values = [values[0]] * len(sizes)
    elif style < 0.4:
        values[1:] = [[[0] * outcomes] * len(states)] * (len(sizes) - 1)
    choice = []
    for k in range(len(states)):
        welfare = [sum(table[k][x] for table in values) for x in range(outcomes)]
        best = [x for x in range(outcomes) if welfare[x] == max(welfare)]
        choice.append(best[0] if style * 100 % 2 < 1 else rng.choice(best))
    if rng.random() < 0.25:
        choice = [rng.randrange(outcomes) for _ in states]
    return {
        "sizes": sizes,
        "outcomes": outcomes,
        "prior": random_weights(rng, sizes, states),
        "values": values,
        "choice": choice,
        "on_support": rng.random() < 0.3,
        "constraints": rng.choice(CONSTRAINT_SETS) if constrained else [],
    }


def cases(shapes, constrained=False):
    return st.randoms(use_true_random=True).map(lambda rng: random_case(rng, shapes, constrained))


MORE_CONSTRAINT_SETS = [
    [],
    [],
    ["balance-everywhere"],
    ["no-deficit-everywhere", "participation"],
    ["unpaid-everywhere"],
    ["within-1-everywhere"],
    ["within-1-everywhere", "balance-everywhere"],
    ["no-subsidy-everywhere", "status-quo"],
    ["ex-post-incentives"],
    ["ex-post-incentives", "participation", "no-deficit"],
    ["outside-2", "balance-ex-ante"],
    ["participation-ex-post", "no-deficit"],
    ["status-quo", "participation", "balance"],
    ["status-quo-ex-post", "no-deficit-ex-ante"],
]


def textbook_case(rng, shapes):
    """A case with any of lotteries, the further constraints and `direct`."""
    case = random_case(rng, shapes)
    case["constraints"], case["direct"] = rng.choice(MORE_CONSTRAINT_SETS), rng.random() < 0.25
    case["lotteries"], case["on_support"] = rng.random() < 0.5, rng.random() < 0.5
    for k in range(len(case["prior"]) if case["lotteries"] else 0):
        weights = [rng.choice([0, 1, 1, 2]) for _ in range(case["outcomes"])]
        if any(weights) and rng.random() < 0.2:
            case["choice"][k] = [Fraction(weight, sum(weights)) for weight in weights]
    return case


def textbook_cases(shapes):
    return st.randoms(use_true_random=True).map(lambda rng: textbook_case(rng, shapes))


def mixed_case(rng, shapes, prior, values):
    """`prior`: "independent", "correlated" or "sparse". `values`: "private", "separable",
    "single crossing" or "interdependent". f is efficient, or random one time in three."""
    sizes, outcomes = rng.choice(shapes), rng.choice([2, 2, 3])
    states, top = list(product(*map(range, sizes))), rng.choice([2, 4, 9])
    marginals = [[rng.choice([1, 1, 2, 3]) for _ in range(k)] for k in sizes]
    if prior == "sparse":
        weights = random_weights(rng, sizes, states)
        while all(weights) and sorted((1, *sizes))[-2] > 1:
            weights = random_weights(rng, sizes, states)
    elif prior == "independent":
        weights = [math.prod(m[t] for m, t in zip(marginals, s, strict=True)) for s in states]
    else:
        weights = [rng.randint(1, 4) for _ in states]

    def table(i):
        drawn = defaultdict(lambda: [rng.randint(0, top) for _ in range(outcomes)])

        def row(state):
            own, others = drawn["own", state[i]], drawn["others", state[:i] + state[i + 1 :]]
            return {
                "private": own,
                "separable": [a + b for a, b in zip(own, others, strict=True)],
                "single crossing": [
                    x * (state[i] * (1 + others[0]) - top) for x in range(outcomes)
                ],
                "interdependent": drawn[state],
            }[values]

        return list(map(row, states))

    tables = [table(i) for i in range(len(sizes))]
    efficient = rng.random() < 2 / 3
    choice = []
    for k in range(len(states)):
        welfare = [sum(table[k][x] for table in tables) for x in range(outcomes)]
        best = [x for x in range(outcomes) if welfare[x] == max(welfare) or not efficient]
        tie = [Fraction(x in best, len(best)) for x in range(outcomes)]
        choice.append(tie if efficient and len(best) > 1 and top == 2 else rng.choice(best))
    return {
        "sizes": sizes,
        "outcomes": outcomes,
        "prior": [Fraction(weight) / sum(weights) for weight in weights],
        "values": tables,
        "choice": choice,
    }


def open_case(rng, shapes):
    """A case on the support alone, in which the outcomes at probability 0 are unknowns."""
    case = mixed_case(rng, shapes, "sparse", rng.choice(["private", "interdependent"]))
    everywhere = [names for names in MORE_CONSTRAINT_SETS if "everywhere" in "".join(names)]
    random = any(isinstance(choice, list) for choice in case["choice"])
    return {
        **case,
        "on_support": True,
        "constraints": rng.choice(everywhere),
        "direct": rng.random() < 0.3,
        "lotteries": random or rng.random() < 0.4,
    }


def set_case(rng, shapes):
    """Few values and many ties. Most sets hold the efficient outcomes, and a few states a draw."""
    sizes, width = rng.choice(shapes), rng.choice([2, 2, 3])
    states = list(product(*map(range, sizes)))
    weights = random_weights(rng, sizes, states)
    is_private, top, values = rng.random() < 0.6, rng.choice([0, 1, 1, 2, 4]), []
    for i in range(len(sizes)):
        rows = {}
        keys = (state[i] if is_private else state for state in states)
        values.append(
            [rows.setdefault(k, [rng.randint(0, top) for _ in range(width)]) for k in keys]
        )
    lotteries, is_efficient, single = rng.random() < 0.6, rng.random() < 0.7, rng.random() * 0.7
    allowed, choice = [], []
    for k in range(len(states)):
        welfare = [sum(table[k][x] for table in values) for x in range(width)]
        best = [x for x in range(width) if welfare[x] == max(welfare)]
        own = best if is_efficient else rng.sample(range(width), rng.randint(1, width))
        is_drawn = lotteries and rng.random() < 0.08
        allowed.append(None if is_drawn else sorted(own[:1] if rng.random() < single else own))
        choice.append(["1/2", "1/2", *["0"] * (width - 2)] if is_drawn else own[0])
    constraints = [[], [], [], ["balance", "participation"], ["unpaid"], ["within-1"]]
    constraints += [["ex-post-incentives"], ["participation-ex-post", "no-deficit"]]
    return {
        "sizes": list(sizes),
        "outcomes": width,
        "prior": [str(Fraction(w, sum(weights))) for w in weights],
        "values": values,
        "allowed": allowed,
        "choice": choice,
        "constraints": rng.choice([*constraints, ["balance-everywhere"]]),
        "lotteries": lotteries,
        "on_support": rng.random() < 0.3,
        "direct": rng.random() < 0.15,
    }
