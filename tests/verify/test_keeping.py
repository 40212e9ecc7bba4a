"""Proposition P, against the constraints' definitions in each pure equilibrium."""

import random
from collections import Counter

import strongimpl as si
from strongimpl.model.limits import Clock
from strongimpl.search.construction import mechanism_from
from strongimpl.verify.keeping import keeps_constraints
from tests.support import cases
from tests.support.breaches import pure_breaches

NAMES = sorted(set(cases.CONSTRAINTS) - {"outside-2", "ex-post-incentives"})
SHAPES = [[3], [2, 1], [2, 2], [2, 2], [3, 1]]


def random_case(rng):
    """Few distinct numbers, so that types often tie and other equilibria abound."""
    case = {"sizes": rng.choice(SHAPES), "outcomes": 2}
    states = cases.states(case)
    weights = [rng.choice([1, 1, 1, 2]) if rng.random() < 0.3 else 1 for _ in states]
    own = [[[0, rng.randint(-1, 1)] for _ in range(size)] for size in case["sizes"]]
    shift = rng.choice([0, 0, 1])
    case["values"] = [
        [[x * shift * sum(state) + v for x, v in enumerate(rows[state[i]])] for state in states]
        for i, rows in enumerate(own)
    ]
    case["prior"] = [f"{weight}/{sum(weights)}" for weight in weights]
    case["choice"] = [int(sum(row[k][1] for row in case["values"]) > 0) for k in range(len(states))]
    case["allowed"] = [[0, 1] if rng.random() < 0.2 else None for _ in states]
    case["constraints"] = rng.sample(NAMES, rng.randint(0, 2))
    scope = rng.choice([{}, {"interim": 0}, {"ex_post": True}])
    requirement = {
        "value": [[rng.randint(0, 1), rng.randint(0, 1)] for _ in states],
        "revenue": rng.randint(0, 1),
        "utilities": [rng.randint(0, 1) for _ in case["sizes"]],
        rng.choice(["low", "high"]): rng.choice([0, "1/2", 1]),
    }
    case["requirements"] = [requirement | scope] if rng.random() < 0.5 else []
    return case


def test_what_is_said_to_keep_the_constraints_does():
    rng, seen = random.Random(0), Counter()
    for _ in range(150):
        case = random_case(rng)
        asked = rng.choice([{}, {}, {"method": "polyhedral"}, {"mixed": True}])
        try:
            decision = si.decide(cases.build(case), **cases.question(case), **asked)
        except si.Undecided:
            continue
        (instance, proof), question = decision._selected, decision.certificate.question
        if not decision or type(proof).__name__ == "Alarms":
            continue
        mechanism = mechanism_from(instance.without_sets(), question, proof)
        is_kept = keeps_constraints(instance, question, proof, mechanism, Clock())
        is_broken = any(pure_breaches(instance, mechanism, question.constraints))
        assert not (is_kept and is_broken), case
        seen[is_kept, is_broken] += 1
    assert seen[True, False] > 4 * seen[False, False] and seen[False, True] > 3, seen
