"""Rationalizable bids from their definition, round by round, on the public getters alone.

Each round asks cdd, for every bid that is left, for a conjecture that it is a best reply to.
"""

from functools import cache
from itertools import product

import cdd


def put(own, i, others):
    return (*others[:i], own, *others[i:])


def utility(instance, mechanism, i, state, bids):
    value = instance.value(instance.agents[i], mechanism.outcome(bids), state)
    return value + mechanism.payments(bids)[i]


def belief(instance, i, t):
    """By the others' types, those of probability 0 included."""
    weights = {s[:i] + s[i + 1 :]: instance.probability(s) for s in instance.states() if s[i] == t}
    return {others: weight / sum(weights.values()) for others, weight in weights.items()}


def _has_solution(inequalities, equations):
    """Each row is a constant and then the coefficients, of variables that are at least 0."""
    width = len(equations[0])
    signs = [[int(j == k) for j in range(width)] for k in range(1, width)]
    matrix = cdd.Matrix(inequalities + signs, number_type="fraction")
    matrix.extend(equations, linear=True)
    matrix.obj_type, matrix.obj_func = cdd.LPObjType.MAX, [0] * width
    program = cdd.LinProg(matrix)
    program.solve()
    return program.status == cdd.LPStatusType.OPTIMAL


def rationalizable_bids(instance, mechanism, belief_free=False):
    agents = instance.agents
    gets = cache(lambda i, state, bids: utility(instance, mechanism, i, state, bids))

    def best_replies(left, i, t):
        rivals, beliefs = agents[:i] + agents[i + 1 :], belief(instance, i, t)
        events = [
            (v, bids)
            for v in beliefs
            for bids in product(*(left[a][k] for a, k in zip(rivals, v, strict=True)))
        ]
        marginal = [[-p, *(int(v == w) for w, _ in events)] for v, p in beliefs.items()]
        equations = [[-1] + [1] * len(events)] if belief_free else marginal
        table = {
            bid: [gets(i, put(t, i, v), put(bid, i, bids)) for v, bids in events]
            for bid in mechanism.bids[agents[i]]
        }

        def leads(bid):
            return [[0, *map(lambda a, b: a - b, table[bid], row)] for row in table.values()]

        return tuple(bid for bid in left[agents[i]][t] if _has_solution(leads(bid), equations))

    left = {a: dict.fromkeys(instance.types[a], tuple(mechanism.bids[a])) for a in agents}
    while True:
        kept = {a: {t: best_replies(left, i, t) for t in left[a]} for i, a in enumerate(agents)}
        if kept == left:
            return left
        left = kept


def plays(instance, left, on_support=False):
    """Each state that counts, with each profile of the bids that are left to its types."""
    for state in instance.states():
        if instance.probability(state) or not on_support:
            own = (left[a][t] for a, t in zip(instance.agents, state, strict=True))
            yield from ((state, bids) for bids in product(*own))


def has_bad_bids(instance, mechanism, on_support=False, belief_free=False):
    left = rationalizable_bids(instance, mechanism, belief_free)
    return any(
        mechanism.outcome(bids) != instance.choose(state)
        for state, bids in plays(instance, left, on_support)
    )
