"""Without money, `decide` leaves open only what Theorem R does, whichever witness is taken."""

import random
from collections import Counter
from itertools import product

import pytest
import z3

import strongimpl as si
from tests.support.bounded import bounded_case
from tests.support.cases import build


class Definitions:
    """Goes through every profile of reports, and asks Z3 for each flag."""

    def __init__(self, case, lotteries):
        self.sizes, self.outcomes = case["sizes"], range(case["outcomes"])
        self.lotteries, self.agents = lotteries, range(len(self.sizes))
        self.states = list(product(*map(range, self.sizes)))
        self.prior, self.choice, *self.values = (
            dict(zip(self.states, column, strict=True))
            for column in (case["prior"], case["choice"], *case["values"])
        )
        self.truth = [range(size) for size in self.sizes]
        self.types = [(i, t) for i in self.agents for t in self.truth[i]]

    def likely(self, i, t):
        return [state for state in self.states if state[i] == t and self.prior[state]]

    def stakes(self, i, t, profile):
        """Her weight on each outcome at each report of the others."""
        weights = Counter()
        for state, x in product(self.likely(i, t), self.outcomes):
            others = tuple(profile[j][state[j]] for j in self.agents if j != i)
            weights[others, x] += self.prior[state] * self.values[i][state][x]
        return weights

    def worth(self, i, t, report, profile):
        stakes = self.stakes(i, t, profile).items()
        return sum(w for (u, x), w in stakes if self.choice[(*u[:i], report, *u[i:])] == x)

    def has_map(self, i, demands):
        """Whether some map from the others' reports has gains over a report that meet `demands`."""
        reports = list(product(*self.truth[:i], *self.truth[i + 1 :]))
        number = z3.Real if self.lotteries else z3.Int
        chance = {key: number(str(key)) for key in product(reports, self.outcomes)}

        def gain(t, profile):
            terms = [z3.RealVal(w) * chance[key] for key, w in self.stakes(i, t, profile).items()]
            return z3.Sum(terms) - z3.RealVal(self.worth(i, t, profile[i][t], profile))

        solver = z3.SimpleSolver()
        solver.add(*(p >= 0 for p in chance.values()), *demands(gain))
        solver.add(*(z3.Sum([chance[u, x] for x in self.outcomes]) == 1 for u in reports))
        return solver.check() == z3.sat

    def has_flag(self, i, profile):
        def demands(gain):
            yield from (gain(t, self.truth) <= 0 for t in self.truth[i])
            yield z3.Or([gain(t, profile) > 0 for t in self.truth[i]])

        return self.has_map(i, demands)

    def may_have_options(self, i):
        for t in self.truth[i]:
            stakes = self.stakes(i, t, self.truth).items()
            if len({sum(w for (_, y), w in stakes if y == x) for x in self.outcomes}) == 1:
                return False
        return self.has_map(i, lambda gain: [gain(t, self.truth) < 0 for t in self.truth[i]])

    def bad_equilibria(self):
        for profile in product(*(product(own, repeat=len(own)) for own in self.truth)):
            images = (tuple(map(tuple.__getitem__, profile, state)) for state in self.states)
            if list(map(self.choice.get, images)) != list(self.choice.values()) and all(
                self.worth(i, t, report, profile) <= self.worth(i, t, profile[i][t], profile)
                for i, t in self.types
                for report in self.truth[i]
            ):
                yield profile

    def best(self, i, state):
        values = self.values[i][state]
        return {x for x in self.outcomes if values[x] == max(values)}

    def is_disputed(self, i, state):
        agreed = set(self.outcomes)
        for j in set(self.agents) - {i}:
            if set.intersection(*(self.best(j, own) for own in self.likely(j, state[j]))):
                agreed &= self.best(j, state)
        return not agreed

    def verdict(self):
        bad = list(self.bad_equilibria())
        if not all(any(self.has_flag(i, profile) for i in self.agents) for profile in bad):
            return False
        if all(any(self.is_disputed(i, s) for s in self.likely(i, t)) for i, t in self.types):
            return True
        owners = [i for i in self.agents if self.lotteries and self.may_have_options(i)]
        return all(any(self.has_flag(i, profile) for i in owners) for profile in bad) or None


def verdict(case, lotteries):
    try:
        return bool(
            si.decide(build(case), constraints=[si.PaymentBounds(0, 0)], lotteries=lotteries)
        )
    except si.Undecided:
        return None


@pytest.mark.parametrize("lotteries", [False, True])
def test_the_verdict_is_the_theorems(lotteries):
    cases = [bounded_case(random.Random(seed), [(2, 2), (2, 3), (2, 2, 2)]) for seed in range(20)]
    verdicts = [verdict(case, lotteries) for case in cases]
    assert verdicts == [Definitions(case, lotteries).verdict() for case in cases]
    assert set(verdicts) == {True, False, None}
