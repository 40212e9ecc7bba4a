"""The paper's Theorem 3, word for word, as one Z3 formula. Shares no code with the package.

An outcome is a list of chances. Those of f are numbers; those of a flag, and of the states that
the question leaves free, are variables.
"""

from fractions import Fraction
from functools import cache, partial
from itertools import product

import z3

BOUNDS = {"unpaid": (0, 0), "small": (-1, 1), "within-1": (-1, 1), "no-subsidy": (None, 0)}


@cache
def real(number):
    return z3.RealVal(str(Fraction(number)))


def chances(choice, outcomes):
    if isinstance(choice, list):
        return list(map(Fraction, choice))
    return [int(x == choice) for x in range(outcomes)]


def mean(outcome, numbers):
    """The expectation of one number for each outcome."""
    pairs = list(zip(outcome, numbers, strict=True))
    if not z3.is_expr(outcome[0]):
        return real(sum(chance * number for chance, number in pairs))
    if not z3.is_bool(outcome[0]):
        return z3.Sum([chance * real(number) for chance, number in pairs])
    picked = real(numbers[-1])
    for pick, number in reversed(pairs[:-1]):
        picked = z3.If(pick, real(number), picked)
    return picked


def within(bounds, payment):
    low, high = bounds
    return z3.And(payment <= high, low is None or payment >= low)


class Formula:
    """Γ(g, P), where g is f but at the `free` states, and at those with a set of outcomes."""

    def __init__(self, case, free=()):
        self.case, self.sizes = case, case["sizes"]
        self.agents = range(len(self.sizes))
        self.states = list(product(*map(range, self.sizes)))
        self.truth = [range(k) for k in self.sizes]
        self.p = dict(zip(self.states, map(Fraction, case["prior"]), strict=True))
        self.V = [dict(zip(self.states, table, strict=True)) for table in case["values"]]
        self.P = [{s: z3.FreshReal() for s in self.states} for _ in self.agents]
        given = zip(self.states, case.get("choice", ()), strict=False)
        self.f = {state: chances(choice, case["outcomes"]) for state, choice in given}
        self.lotteries = case.get("lotteries", any(1 not in row for row in self.f.values()))
        self.sides = []
        # Deceptions share most of their terms, and Z3's Python interface is slow to build them.
        self.ex_post, self._utility = cache(self.ex_post), cache(self._utility)
        allowed = zip(self.states, case.get("allowed", ()), strict=False)
        self.F = {state: outcomes for state, outcomes in allowed if outcomes}
        self.g = {
            s: self.any_outcome() if k in free or s in self.F else self.f[s]
            for k, s in enumerate(self.states)
        }
        kept = (s for k, s in enumerate(self.states) if s in self.F and k not in free)
        self.sides += [z3.Not(self.changes(self.truth, state)) for state in kept]

    def any_outcome(self):
        """Chances, whose conditions join `sides`; or picks, of which the first true one counts."""
        if not self.lotteries:
            return [*(z3.FreshBool() for _ in range(self.case["outcomes"] - 1)), z3.BoolVal(True)]
        drawn = [z3.FreshReal() for _ in range(self.case["outcomes"])]
        self.sides += [z3.Sum(drawn) == 1, *(chance >= 0 for chance in drawn)]
        return drawn

    def value(self, i, state, outcome):
        return mean(outcome, list(map(Fraction, self.V[i][state])))

    def expectation(self, i, t, payoff):
        mine = [s for s in self.states if s[i] == t and self.p[s]]
        total = sum(self.p[s] for s in mine)
        return z3.Sum([real(self.p[s] / total) * payoff(s) for s in mine])

    def ex_post(self, i, state, bids):
        return self.value(i, state, self.g[bids]) + self.P[i][bids]

    def utility(self, i, t, report, alpha):
        others = tuple(None if j == i else tuple(alpha[j]) for j in self.agents)
        return self._utility(i, t, report, others)

    def _utility(self, i, t, report, alpha):
        def payoff(state):
            bids = tuple(report if j == i else alpha[j][state[j]] for j in self.agents)
            return self.ex_post(i, state, bids)

        return self.expectation(i, t, payoff)

    def equilibrium(self, alpha):
        return z3.And(
            [
                self.utility(i, t, alpha[i][t], alpha) >= self.utility(i, t, report, alpha)
                for i in self.agents
                for t, report in product(range(self.sizes[i]), repeat=2)
            ]
        )

    def eliminated_by(self, i, alpha):
        others = sorted({s[:i] + s[i + 1 :] for s in self.states})
        paid = {u: [z3.FreshReal() for _ in self.agents] for u in others}
        outcome = {u: self.any_outcome() for u in others}

        def flag_utility(t, profile):
            def payoff(state):
                u = tuple(profile[j][state[j]] for j in self.agents if j != i)
                return self.value(i, state, outcome[u]) + paid[u][i]

            return self.expectation(i, t, payoff)

        types, truth = range(self.sizes[i]), self.truth
        tempts = [flag_utility(t, alpha) > self.utility(i, t, alpha[i][t], alpha) for t in types]
        safe = [self.utility(i, t, t, truth) >= flag_utility(t, truth) for t in types]
        kept = [
            self.on_payments(name.removesuffix("-everywhere"), paid[u])
            for name in self.case.get("constraints", ())
            if name.endswith("-everywhere")
            for u in others
        ]
        return z3.And(z3.Or(tempts), *safe, *kept)

    def on_payments(self, name, paid):
        if name in BOUNDS:
            return z3.And([within(BOUNDS[name], payment) for payment in paid])
        return {"balance": z3.Sum(paid) == 0, "no-deficit": z3.Sum(paid) <= 0}[name]

    def constraints(self):
        support = [s for s in self.states if self.p[s]]
        for requirement in self.case.get("requirements", ()):
            yield from self.requirement(requirement, support)
        for name in self.case.get("constraints", ()):
            if name == "ex-post-incentives":
                for i, s in product(self.agents, support):
                    lies = ((*s[:i], report, *s[i + 1 :]) for report in range(self.sizes[i]))
                    yield from (self.ex_post(i, s, s) >= self.ex_post(i, s, lie) for lie in lies)
            elif name.startswith(("participation", "status-quo", "outside-2")):
                yield from self.participation(name, support)
            elif name.endswith("-ex-ante"):
                expected = [real(self.p[s]) * P[s] for P in self.P for s in support]
                yield self.on_payments(name.removesuffix("-ex-ante"), expected)
            else:
                for s in self.states if name.endswith("-everywhere") else support:
                    yield self.on_payments(name.removesuffix("-everywhere"), [P[s] for P in self.P])

    def quantity(self, aim, state):
        own = list(map(Fraction, aim["value"][self.states.index(state)]))
        total = mean(self.g[state], own) - real(aim["revenue"]) * z3.Sum([P[state] for P in self.P])
        weights = enumerate(aim["utilities"])
        return total + z3.Sum([real(w) * self.ex_post(i, state, state) for i, w in weights])

    def requirement(self, asked, support):
        quantity = partial(self.quantity, asked)
        if asked.get("ex_post"):
            means = list(map(quantity, support))
        elif (i := asked.get("interim")) is not None:
            means = [self.expectation(i, t, quantity) for t in range(self.sizes[i])]
        else:
            means = [z3.Sum([real(self.p[s]) * quantity(s) for s in support])]
        yield from (each >= real(asked["low"]) for each in means if "low" in asked)
        yield from (each <= real(asked["high"]) for each in means if "high" in asked)

    def participation(self, name, support):
        for i in self.agents:

            def surplus(state, i=i):
                outside = self.V[i][state][0] if "status-quo" in name else 2 * ("outside" in name)
                return self.ex_post(i, state, state) - real(outside)

            if name.endswith("-ex-post"):
                yield from (surplus(state) >= 0 for state in support)
            else:
                yield from (self.expectation(i, t, surplus) >= 0 for t in range(self.sizes[i]))

    def changes(self, alpha, state):
        got = self.g[tuple(a[t] for a, t in zip(alpha, state, strict=True))]
        if state in self.F:
            return mean(got, [int(x not in self.F[state]) for x in range(len(got))]) > 0
        if not z3.is_expr(got[0]):
            return got != self.f[state]
        indicators = ([x == y for y in range(len(got))] for x in range(len(got)))
        pairs = zip(indicators, self.f[state], strict=True)
        return z3.Or([mean(got, list(map(int, one))) != real(wanted) for one, wanted in pairs])


def verdicts(case):
    """(weakly implementable, has a witness). On the support, the other outcomes are free."""
    free = [k for k, p in enumerate(case["prior"]) if case.get("on_support") and not Fraction(p)]
    formula, solver = Formula(case, free), z3.Solver()
    solver.add(formula.equilibrium(formula.truth), *formula.constraints(), *formula.sides)
    if not satisfiable(solver):
        return False, False
    counted = [s for k, s in enumerate(formula.states) if k not in free]
    for alpha in product(*(product(range(k), repeat=k) for k in formula.sizes)):
        changes = [formula.changes(alpha, state) for state in counted]
        if all(change is False for change in changes):
            continue
        ways = [formula.eliminated_by(i, alpha) for i in formula.agents if not case.get("direct")]
        solver.add(z3.Implies(z3.And(z3.Or(changes), formula.equilibrium(alpha)), z3.Or(ways)))
    solver.add(*formula.sides)
    return True, satisfiable(solver)


def satisfiable(solver):
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.sat
