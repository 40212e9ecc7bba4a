"""The quantities of docs/theory.md, in Fractions and straight from their definitions.

The tests compare the verifier's scaled integers with these. A state is a tuple of types, an outcome
is a list of chances, and `others` is a state without one agent's entry.
"""

import random
from fractions import Fraction
from itertools import product

import strongimpl as si
from strongimpl.verify.checks import Refused
from tests.support import generators
from tests.support.cases import build

SHAPES = [(2, 2), (3, 2), (2, 3), (3, 1), (2, 2, 2), (3, 3)]


def put(others, agent, t):
    return (*others[:agent], t, *others[agent:])


def drop(state, agent):
    return state[:agent] + state[agent + 1 :]


def image(profile, state):
    return tuple(profile[agent][t] for agent, t in enumerate(state))


def choice(chances):
    """A list of chances as a certificate spells it."""
    draw = tuple((x, Fraction(p)) for x, p in enumerate(chances) if p)
    return draw if len(draw) > 1 else draw[0][0]


def failures(check, *arguments):
    try:
        check(*arguments)
    except Refused as refusal:
        return refusal.failures
    return ()


def amounts(check, *arguments):
    """The inequalities that a check finds broken."""
    return [(f.left, f.relation, f.right) for f in failures(check, *arguments)]


class Problem:
    """A seeded random instance, with fractional values and some lotteries in f."""

    def __init__(self, seed, shapes=SHAPES, weights=None):
        self.rng = rng = random.Random(seed)
        case = generators.random_case(rng, shapes)
        self.sizes, self.outcomes = case["sizes"], range(case["outcomes"])
        self.agents = range(len(self.sizes))
        self.states = list(product(*map(range, self.sizes)))
        if weights:
            case["prior"] = [Fraction(weight, sum(weights)) for weight in weights]
        units = [rng.choice([1, 2, 3]) for _ in self.agents]
        case["values"] = [
            [[Fraction(value, units[i]) for value in row] for row in table]
            for i, table in enumerate(case["values"])
        ]
        chance = rng.choice([0, 0.3])
        case["choice"] = [
            self.lottery() if rng.random() < chance else self.sure(x) for x in case["choice"]
        ]
        self.p = dict(zip(self.states, case["prior"], strict=True))
        self.f = dict(zip(self.states, case["choice"], strict=True))
        self.V = [dict(zip(self.states, table, strict=True)) for table in case["values"]]
        self.instance = build(case)

    def sure(self, outcome):
        return [int(x == outcome) for x in self.outcomes]

    def lottery(self):
        weights = [self.rng.randint(1, 3) for _ in self.outcomes]
        return [Fraction(weight, sum(weights)) for weight in weights]

    def any_outcome(self):
        rng = self.rng
        return self.lottery() if rng.random() < 0.3 else self.sure(rng.choice(self.outcomes))

    def money(self):
        return Fraction(self.rng.randint(-3, 3), self.rng.choice([1, 1, 2, 5]))

    def payments(self):
        return [{state: self.money() for state in self.states} for _ in self.agents]

    def profile(self):
        return tuple(tuple(self.rng.randrange(k) for _ in range(k)) for k in self.sizes)

    def any_type(self):
        agent = self.rng.choice(self.agents)
        return agent, self.rng.randrange(self.sizes[agent])

    def others(self, agent):
        return sorted({drop(state, agent) for state in self.states})

    def belief(self, agent, t):
        """q_t, on its support."""
        own = {drop(state, agent): p for state, p in self.p.items() if p and state[agent] == t}
        return {others: p / sum(own.values()) for others, p in own.items()}

    def peers(self, agent, t):
        types = range(self.sizes[agent])
        return [k for k in types if self.belief(agent, k) == self.belief(agent, t)]

    def value(self, agent, outcome, state):
        return sum(p * self.V[agent][state][x] for x, p in enumerate(outcome))

    def expect(self, agent, t, payoff, profile=None):
        """Type t's expectation of `payoff(true state, the others' reports)`."""
        total = 0
        for others, q in self.belief(agent, t).items():
            state = put(others, agent, t)
            total += q * payoff(state, drop(image(profile, state), agent) if profile else others)
        return total

    def row(self, agent, s):
        """f_s."""
        return {others: self.f[put(others, agent, s)] for others in self.others(agent)}

    def worth(self, agent, t, h, profile=None):
        """W_t(h), or A(h) against a profile."""
        return self.expect(agent, t, lambda state, u: self.value(agent, h[u], state), profile)

    def length(self, agent, t, s):
        """W_t(f_t) − W_t(f_s)."""
        return self.worth(agent, t, self.row(agent, t)) - self.worth(agent, t, self.row(agent, s))

    def ex_post(self, agent, state, reported, g, P):
        return self.value(agent, g[reported], state) + P[agent][reported]

    def utility(self, agent, t, s, g, P, profile=None):
        def payoff(state, u):
            return self.ex_post(agent, state, put(u, agent, s), g, P)

        return self.expect(agent, t, payoff, profile)

    def flags(self, agent, fixed):
        """Every sure h that agrees with `fixed`, which is keyed by position."""
        others = self.others(agent)
        options = [[fixed[u]] if u in fixed else self.outcomes for u in range(len(others))]
        return [dict(zip(others, map(self.sure, h), strict=True)) for h in product(*options)]

    def is_consistent(self, profile):
        return all(
            self.expect(agent, t, lambda _, seen, u=u: seen == u, profile) == q
            for agent in self.agents
            for t, s in enumerate(profile[agent])
            for u, q in self.belief(agent, s).items()
        )

    def consistent_profiles(self):
        every = product(*(product(range(k), repeat=k) for k in self.sizes))
        return list(filter(self.is_consistent, every))

    def constraints(self):
        rng = self.rng
        scopes = [{}, {"ex_ante": True}, {"everywhere": True}]
        pool = [kind(**scope) for kind in (si.BudgetBalance, si.NoDeficit) for scope in scopes]
        pool.append(si.ExPostIncentives())
        for ex_post in (False, True):
            by_type = {0: {t: self.money() for t in range(self.sizes[0])}}
            pool += [
                si.Participation(ex_post=ex_post, outside=by_type),
                si.Participation(ex_post=ex_post, status_quo=dict(enumerate(self.any_outcome()))),
            ]
        for everywhere, agents in product((False, True), (None, [rng.choice(self.agents)])):
            low, high = sorted(self.money() + Fraction(rng.randrange(2), 7) for _ in range(2))
            low, high = rng.choice([(low, high), (low, None), (None, high)])
            pool.append(si.PaymentBounds(low, high, agents=agents, everywhere=everywhere))
        return tuple(constraint for constraint in pool if rng.random() < 0.4)

    def outside(self, constraint, agent, state):
        if isinstance(constraint.status_quo, int | si.Lottery):
            return self.instance.value(agent, constraint.status_quo, state)
        return constraint.outside[0][state[0]] if agent == 0 else 0

    def demands(self, constraints, g, P):
        """(kind, index) → (left, relation, right), for every row that the constraints give."""
        rows = {}

        def demand(key, left, relation, right):
            tighter = min if relation == "<=" else max
            rows[key] = left, relation, tighter(right, rows.get(key, [right])[-1])

        types = [(i, t) for i in self.agents for t in range(self.sizes[i])]
        truthful = {(i, t): self.utility(i, t, t, g, P) for i, t in types}
        for i, t in types:
            for s in range(self.sizes[i]):
                demand(("incentive", (i, t, s)), truthful[i, t], ">=", self.utility(i, t, s, g, P))
        for c in constraints:
            everywhere = getattr(c, "everywhere", False)
            bound = [
                (k, state) for k, state in enumerate(self.states) if self.p[state] or everywhere
            ]
            if isinstance(c, si.BudgetBalance | si.NoDeficit):
                balance = isinstance(c, si.BudgetBalance)
                kind, relation = ("balance", "==") if balance else ("no-deficit", "<=")
                totals = {k: sum(own[state] for own in P) for k, state in bound}
                if c.ex_ante:
                    mean = sum(self.p[state] * totals[k] for k, state in bound)
                    demand((f"ex-ante-{kind}", ()), mean, relation, 0)
                for k in () if c.ex_ante else totals:
                    demand((kind, (k,)), totals[k], relation, 0)
            elif isinstance(c, si.Participation) and not c.ex_post:
                for i, t in types:
                    option = self.expect(i, t, lambda s, _, c=c, i=i: self.outside(c, i, s))
                    demand(("participation", (i, t)), truthful[i, t], ">=", option)
            else:
                for i, (k, state) in product(self.agents, bound):
                    for row in self._ex_post_demands(c, i, k, state, g, P):
                        demand(*row)
        return rows

    def _ex_post_demands(self, c, i, k, state, g, P):
        truthful = self.ex_post(i, state, state, g, P)
        if isinstance(c, si.Participation):
            yield ("ex-post-participation", (i, k)), truthful, ">=", self.outside(c, i, state)
        elif isinstance(c, si.ExPostIncentives):
            for s in range(self.sizes[i]):
                lie = self.ex_post(i, state, put(drop(state, i), i, s), g, P)
                yield ("ex-post-incentive", (i, k, s)), truthful, ">=", lie
        elif c.agents is None or i in c.agents:
            if c.low is not None:
                yield ("low", (i, k)), P[i][state], ">=", c.low
            if c.high is not None:
                yield ("high", (i, k)), P[i][state], "<=", c.high
