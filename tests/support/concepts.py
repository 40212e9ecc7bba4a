"""Questions beyond pure strategies: the known cases, random ones, and their answers."""

import pickle
import random
from fractions import Fraction
from functools import cache

import strongimpl as si
from strongimpl.search.construction import mechanism_from
from tests.support import generators
from tests.support.cases import build, question, read_cases

CONCEPTS = ("mixed", "rationalizable")
KNOWN = read_cases("concepts")
PRIORS = ("independent", "correlated", "sparse")
VALUES = ("private", "separable", "single crossing", "interdependent")


def answer(case, concept):
    """The decision, or `None` if the question stays open."""
    try:
        return si.decide(build(case), **question(case) | {concept: True})
    except si.Undecided:
        return None


@cache
def known_answer(number, concept):
    return answer(KNOWN[number], concept)


def known_numbers(concept, *verdicts):
    return [k for k, case in enumerate(KNOWN) if case[f"{concept}_verdict"] in verdicts]


def random_cases(seed, shapes, priors=PRIORS, values=VALUES, **asked):
    rng = random.Random(seed)
    while True:
        yield generators.mixed_case(rng, shapes, rng.choice(priors), rng.choice(values)) | asked


def kind(proof):
    return type(proof).__name__


def own_mechanism(decision):
    """That of the certificate's own proof, where `.mechanism` may find a simpler one."""
    certificate = decision.certificate
    return mechanism_from(decision.instance, certificate.question, certificate.proof)


def interdependent_auction(size, agreement=None):
    """The item is worth tᵢ + tⱼ / 4. By default, half the prior's weight is on equal types."""
    return si.Instance.build(
        types=dict.fromkeys(range(2), range(1, size + 1)),
        outcomes=range(2),
        prior=si.normalized(lambda state: (agreement or size - 1) if state[0] == state[1] else 1),
        valuations={
            i: lambda x, state, i=i: (state[i] + Fraction(state[1 - i], 4)) * (x == i)
            for i in range(2)
        },
        choice=si.efficient("first"),
    )


def small_case(sizes, weights, choice, *values):
    """`values` has a table for each of the first agents. The others care about nothing."""
    nothing = [[0] * len(values[0][0])] * len(weights)
    return {
        "sizes": sizes,
        "outcomes": len(nothing[0]),
        "prior": [Fraction(weight, sum(weights)) for weight in weights],
        "choice": choice,
        "values": [*values, *[nothing] * (len(sizes) - len(values))],
    }


def saved_and_pickled(thing, folder):
    """Two copies of it."""
    si.save(thing, folder / "thing.json")
    return [si.load(folder / "thing.json"), pickle.loads(pickle.dumps(thing))]


def with_twins(case, rng):
    """Each type of two agents becomes two of one cell, who differ in which twins they expect."""
    (rows, columns), width = case["sizes"], case["outcomes"]
    alike = [rng.randint(1, 3) for _ in case["prior"]]
    noise = [[[rng.randint(0, 2) for _ in range(width)] for _ in alike] for _ in range(2)]
    # Each new state's old one, and whether the two twins have the same number.
    origins = [
        (a // 2 * columns + b // 2, a % 2 == b % 2)
        for a in range(2 * rows)
        for b in range(2 * columns)
    ]
    shares = [Fraction(alike[k] if same else 4 - alike[k], 8) for k, same in origins]

    def values(i, k, same):
        """The noise has mean 0 for each twin."""
        factor = 4 - alike[k] if same else -alike[k]
        pairs = zip(case["values"][i][k], noise[i][k], strict=True)
        return [Fraction(value) + factor * shift for value, shift in pairs]

    return case | {
        "sizes": (2 * rows, 2 * columns),
        "prior": [
            Fraction(case["prior"][k]) * p for (k, _), p in zip(origins, shares, strict=True)
        ],
        "choice": [case["choice"][k] for k, _ in origins],
        "values": [[values(i, *origin) for origin in origins] for i in range(2)],
    }
