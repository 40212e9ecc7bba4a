"""Random cases for bounds that hold everywhere, and the pure equilibria of a contest cut short."""

from fractions import Fraction
from itertools import count, product, takewhile
from math import lcm, prod

import numpy as np

import strongimpl as si


def bounded_case(rng, shapes):
    """A choice that is not constant, and under which the truth is an equilibrium without money."""
    sizes, width = rng.choice(shapes), rng.choice([2, 2, 3])
    states = list(product(*map(range, sizes)))
    kind, is_uniform = rng.choice(["private", "common", "unrelated"]), rng.random() < 0.5
    while True:
        weights = [1 if is_uniform else rng.choice([0, 1, 1, 2]) for _ in states]
        tables = [[rng.choices(range(6), k=width) for _ in states] for _ in sizes]
        if kind == "private":
            tables = [[own[state[i]] for state in states] for i, own in enumerate(tables)]
        elif kind == "common":
            tables = [tables[0]] * len(sizes)
        choice = rng.choices(range(width), k=len(states))
        if len(set(choice)) > 1 and _is_truthful(sizes, states, weights, tables, choice):
            prior = [Fraction(weight, sum(weights)) for weight in weights]
            shape = {"sizes": sizes, "outcomes": width, "kind": kind}
            return shape | {"prior": prior, "values": tables, "choice": choice}


def _is_truthful(sizes, states, weights, tables, choice):
    chosen = dict(zip(states, choice, strict=True))
    for i, size in enumerate(sizes):
        for t in range(size):
            own = [(k, state) for k, state in enumerate(states) if state[i] == t and weights[k]]
            utilities = [
                sum(weights[k] * tables[i][k][chosen[(*x[:i], s, *x[i + 1 :])]] for k, x in own)
                for s in range(size)
            ]
            if not own or utilities[t] < max(utilities):
                return False
    return True


def number_of(bid):
    return bid.name[1] if isinstance(bid, si.Signal) else 0


def bids_up_to(bids, most):
    if isinstance(bids, tuple):
        return list(bids)
    return list(takewhile(lambda bid: number_of(bid) <= most, map(bids.__getitem__, count())))


def with_number(bid, number):
    return si.Signal(bid.kind, (bid.name[0], number, *bid.name[2:]), bid.primes)


class CutContest:
    """Agents bid numbers up to `most`, and may deviate to those in `above` too.

    It reads the mechanism only through its bids, `outcome` and `payments`.
    """

    def __init__(self, instance, mechanism, most=3, above=(4, 1000)):
        self.instance, self.mechanism = instance, mechanism
        self.bids = [bids_up_to(mechanism.bids[agent], most) for agent in instance.agents]
        self.deviations = [
            own + [with_number(bid, z) for z in above for bid in own if number_of(bid) == 1]
            for own in self.bids
        ]
        self.types = [(i, t) for i, a in enumerate(instance.agents) for t in instance.types[a]]
        self.size = prod(len(self.bids[i]) for i, _ in self.types)
        self.paid = set()

    def _utilities(self, i):
        """By state, her probability times utility at all bids, as whole numbers."""
        instance, agent = self.instance, self.instance.agents[i]
        axes = [*self.bids[:i], self.deviations[i], *self.bids[i + 1 :]]
        results = {}
        numbers = [
            results.setdefault(
                (self.mechanism.outcome(b), self.mechanism.payments(b)), len(results)
            )
            for b in product(*axes)
        ]
        self.paid |= {paid for _, paid in results}
        by_state = {
            s: [instance.probability(s) * (instance.value(agent, x, s) + p[i]) for x, p in results]
            for s in instance.states()
        }
        unit = lcm(*(u.denominator for row in by_state.values() for u in row))
        cells = np.reshape(numbers, list(map(len, axes)))
        return {
            state: np.array([int(u * unit) for u in row], dtype=np.int64)[cells]
            for state, row in by_state.items()
        }

    def equilibria(self):
        """Each gives the bids in every state. Each type has an axis of one array of profiles."""
        is_stable = np.ones([len(self.bids[i]) for i, _ in self.types], dtype=bool)
        tables = list(map(self._utilities, range(len(self.bids))))
        for axis, (i, t) in enumerate(self.types):
            expected = 0
            for state, table in tables[i].items():
                if state[i] == t:
                    shape = [table.shape[j] if state[j] == own else 1 for j, own in self.types]
                    expected = expected + table.reshape(shape)
            is_best = expected == expected.max(axis=axis, keepdims=True)
            is_stable &= is_best.take(range(len(self.bids[i])), axis=axis)
        for profile in np.argwhere(is_stable):
            made = {(i, t): self.bids[i][k] for (i, t), k in zip(self.types, profile, strict=True)}
            yield {s: tuple(map(made.get, enumerate(s))) for s in self.instance.states()}

    def is_good(self, play, on_support=False):
        instance = self.instance
        return all(
            outcome == wanted or (isinstance(wanted, si.OneOf) and outcome in wanted)
            for state, bids in play.items()
            if instance.probability(state) or not on_support
            for outcome, wanted in [(self.mechanism.outcome(bids), instance.choose(state))]
        )
