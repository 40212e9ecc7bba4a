"""Families with a known closed form, and random ones. a < b are values, and p is that of a."""

from fractions import Fraction
from itertools import product

import sympy

import strongimpl as si
from tests.support import generators
from tests.support.cases import build, question, states

p = sympy.Symbol("p")
UNIT = sympy.Interval.open(0, 1)


def rational(number):
    return sympy.Rational(str(Fraction(number)))


def goods(count, bidders=2, a=1, b=2):
    """Each bidder values each good at a or b, independently."""
    types, chance = list(product([a, b], repeat=count)), {a: p, b: 1 - p}

    def valuation(i):
        return si.private(lambda x, t: sum(v for v, j in zip(t, x, strict=True) if j == i))

    return si.Family.build(
        p,
        UNIT,
        types=dict.fromkeys(range(bidders), types),
        outcomes=list(product([*range(bidders), None], repeat=count)),
        prior=si.independent([[sympy.prod(map(chance.get, t)) for t in types]] * bidders),
        valuations={i: valuation(i) for i in range(bidders)},
    )


def trade(values, costs, buyer, seller, over=UNIT, ties="any"):
    """The values and the costs, then their probabilities."""
    return si.Family.build(
        p,
        over,
        types={"buyer": range(len(values)), "seller": range(len(costs))},
        outcomes=["keep", "trade"],
        prior=si.independent([buyer, seller]),
        valuations={
            "buyer": si.private([[0, value] for value in values]),
            "seller": si.private([[0, -cost] for cost in costs]),
        },
        choice=si.efficient(ties),
    )


def forecast(rain, over=UNIT):
    """`catalog.prior_matters`, with a formula for the chance of rain."""
    return si.Family.build(
        p,
        over,
        types={"expert": ["rain", "sun"], "client": ["uninformed"]},
        outcomes=["umbrella", "hat"],
        prior=[[rain], [1 - rain]],
        valuations=dict.fromkeys(["expert", "client"], lambda *_: 0),
        choice=[["umbrella"], ["hat"]],
    )


def correlated(agreement=p):
    return si.Family.build(
        p,
        UNIT,
        types={0: [1, 2], 1: [1, 2]},
        outcomes=[0, 1, None],
        prior=si.normalized([[agreement, 1 - agreement], [1 - agreement, agreement]]),
        valuations={i: si.private(lambda x, t, i=i: t * (x == i)) for i in range(2)},
        choice=si.efficient("any"),
    )


def between_two_cases(rng, shapes):
    """A family that runs from one random instance to another, and a question about it."""
    shape = rng.choice(shapes)
    first = generators.set_case(rng, [shape])
    while (second := generators.set_case(rng, [shape]))["outcomes"] != first["outcomes"]:
        pass
    if shared := rng.choice(["prior", "values", None]):
        second[shared] = first[shared]
    weight, start = rng.choice([p, p, p**2, (p + p**3) / 2, 2 * p / (1 + p)]), build(first)
    number = {state: k for k, state in enumerate(states(first))}

    def mixed(entry):
        return (1 - weight) * rational(entry(first)) + weight * rational(entry(second))

    family = si.Family.build(
        p,
        sympy.Interval(0, 1),
        types=start.types,
        outcomes=start.outcomes,
        prior=lambda s: mixed(lambda case: case["prior"][number[s]]),
        valuations={
            i: lambda x, s, i=i: mixed(lambda case: case["values"][i][number[s]][x])
            for i in start.agents
        },
        choice=rng.choice(
            [si.efficient("first"), si.efficient("any"), si.efficient("random"), start.choose]
        ),
    )
    return family, {**question(first), "lotteries": True}
