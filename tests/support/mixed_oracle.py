"""Is there a bad mixed equilibrium? For two agents, as one Z3 formula on the public getters alone.

Each type's probability of a bid is 0, or that bid is a best reply.
"""

from itertools import product

import z3

from tests.support.brute_force import is_wanted
from tests.support.z3_oracle import satisfiable


def chances(outcome):
    return dict(outcome.items()) if hasattr(outcome, "probability") else {outcome: 1}


def numeral(number):
    size = f"(/ {abs(number.numerator)}.0 {number.denominator}.0)"
    return size if number >= 0 else f"(- {size})"


class Equilibria:
    """The formula whose solutions are the mixed equilibria."""

    def __init__(self, instance, mechanism):
        self.instance, self.agents, self.states = instance, instance.agents, instance.states()
        self.bids = [mechanism.bids[agent] for agent in self.agents]
        self.plays = {
            pair: (mechanism.outcome(labels), mechanism.payments(labels))
            for pair in product(*(range(len(own)) for own in self.bids))
            for labels in [tuple(own[b] for own, b in zip(self.bids, pair, strict=True))]
        }
        self.declared, self.facts = [], []
        for i, agent in enumerate(self.agents):
            for k, t in enumerate(instance.types[agent]):
                own, best = [f"p_{i}_{k}_{b}" for b in range(len(self.bids[i]))], f"best_{i}_{k}"
                self.declared += [best, *own]
                self.facts.append(f"(= 1.0 (+ 0.0 {' '.join(own)}))")
                for bid, chance in enumerate(own):
                    gets = self.utility(i, t, bid)
                    self.facts += [f"(>= {chance} 0.0)", f"(<= {gets} {best})"]
                    self.facts.append(f"(or (<= {chance} 0.0) (>= {gets} {best}))")

    def mix(self, i, state, bid):
        return f"p_{i}_{self.instance.types[self.agents[i]].index(state[i])}_{bid}"

    def value(self, i, outcome, state):
        drawn = chances(outcome).items()
        return sum(p * self.instance.value(self.agents[i], x, state) for x, p in drawn)

    def utility(self, i, t, bid):
        terms, mine = [], [state for state in self.states if state[i] == t]
        for state, other in product(mine, range(len(self.bids[1 - i]))):
            outcome, paid = self.plays[(bid, other) if i == 0 else (other, bid)]
            payoff = self.instance.probability(state) * (self.value(i, outcome, state) + paid[i])
            terms.append(f"(* {numeral(payoff)} {self.mix(1 - i, state, other)})")
        return f"(+ 0.0 {' '.join(terms)})"

    def solver(self, *facts):
        solver = z3.SolverFor("QF_LRA")
        solver.from_string(
            "".join(f"(declare-const {name} Real)" for name in self.declared)
            + "".join(f"(assert {fact})" for fact in (*self.facts, *facts))
        )
        return solver


def has_bad_equilibrium(instance, mechanism, on_support=False):
    game = Equilibria(instance, mechanism)
    wrong = [
        f"(and (> {game.mix(0, state, a)} 0.0) (> {game.mix(1, state, b)} 0.0))"
        for state in game.states
        if instance.probability(state) or not on_support
        for (a, b), (outcome, _) in game.plays.items()
        if not is_wanted(instance.choose(state), outcome)
    ]
    return satisfiable(game.solver(f"(or false {' '.join(wrong)})"))


def has_equilibrium_off(value, objective, instance, mechanism, samples=25):
    """Whether one of some equilibria, each with other bids in use, has another revenue or welfare.

    The expectation is not linear in both strategies, so the solver cannot be asked for it.
    """
    game = Equilibria(instance, mechanism)
    solver, mixes = game.solver(), [z3.Real(n) for n in game.declared if n.startswith("p_")]
    for _ in range(samples):
        if not satisfiable(solver):
            break
        model = solver.model()
        chance = {str(mix): model.eval(mix, True).as_fraction() for mix in mixes}
        expected = sum(
            instance.probability(state)
            * chance[game.mix(0, state, a)]
            * chance[game.mix(1, state, b)]
            * (
                -sum(paid)
                if objective == "revenue"
                else sum(game.value(i, x, state) for i in (0, 1))
            )
            for state in game.states
            for (a, b), (x, paid) in game.plays.items()
        )
        if expected != value:
            return True
        solver.add(z3.Or([mix == 0 if chance[str(mix)] else mix > 0 for mix in mixes]))
    return False
