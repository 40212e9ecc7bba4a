"""Is there a bad mixed equilibrium? For two agents, as one Z3 formula on the public getters alone.

Each type's probability of a bid is 0, or that bid is a best reply.
"""

from itertools import product

import z3


def chances(outcome):
    return dict(outcome.items()) if hasattr(outcome, "probability") else {outcome: 1}


def numeral(number):
    size = f"(/ {abs(number.numerator)}.0 {number.denominator}.0)"
    return size if number >= 0 else f"(- {size})"


def has_bad_equilibrium(instance, mechanism, on_support=False):
    agents, states = instance.agents, instance.states()
    bids = [mechanism.bids[agent] for agent in agents]
    plays = {
        pair: (mechanism.outcome(labels), mechanism.payments(labels))
        for pair in product(*(range(len(own)) for own in bids))
        for labels in [tuple(own[b] for own, b in zip(bids, pair, strict=True))]
    }

    def mix(i, state, bid):
        return f"p_{i}_{instance.types[agents[i]].index(state[i])}_{bid}"

    def utility(i, t, bid):
        terms = []
        for state, other in product([s for s in states if s[i] == t], range(len(bids[1 - i]))):
            outcome, paid = plays[(bid, other) if i == 0 else (other, bid)]
            value = sum(
                p * instance.value(agents[i], x, state) for x, p in chances(outcome).items()
            )
            payoff = instance.probability(state) * (value + paid[i])
            terms.append(f"(* {numeral(payoff)} {mix(1 - i, state, other)})")
        return f"(+ 0.0 {' '.join(terms)})"

    declared, facts = [], []
    for i, agent in enumerate(agents):
        for k, t in enumerate(instance.types[agent]):
            own, best = [f"p_{i}_{k}_{bid}" for bid in range(len(bids[i]))], f"best_{i}_{k}"
            declared += [best, *own]
            facts.append(f"(= 1.0 (+ 0.0 {' '.join(own)}))")
            for bid, chance in enumerate(own):
                gets = utility(i, t, bid)
                facts += [f"(>= {chance} 0.0)", f"(<= {gets} {best})"]
                facts.append(f"(or (<= {chance} 0.0) (>= {gets} {best}))")
    wrong = [
        f"(and (> {mix(0, state, a)} 0.0) (> {mix(1, state, b)} 0.0))"
        for state in states
        if instance.probability(state) or not on_support
        for (a, b), (outcome, _) in plays.items()
        if outcome != instance.choose(state)
    ]
    facts.append(f"(or false {' '.join(wrong)})")
    solver = z3.SolverFor("QF_LRA")
    solver.from_string(
        "".join(f"(declare-const {name} Real)" for name in declared)
        + "".join(f"(assert {fact})" for fact in facts)
    )
    answer = solver.check()
    assert answer != z3.unknown
    return answer == z3.sat
