"""The constraints that an equilibrium breaks, from their definitions."""

from fractions import Fraction
from itertools import product

import strongimpl as si


def broken(instance, mechanism, constraints, strategies):
    """The first constraint that the play breaks, by its definition. `strategies` is by type."""
    agents, plays = instance.agents, []
    for state in filter(instance.probability, instance.states()):
        mixtures = [strategies[agent][t].items() for agent, t in zip(agents, state, strict=True)]
        for draw in product(*mixtures):
            bids, chance = tuple(bid for bid, _ in draw), instance.probability(state)
            for _, p in draw:
                chance *= p
            plays.append((state, chance, mechanism.outcome(bids), mechanism.payments(bids)))

    def means(amount, event):
        totals = {}
        for state, chance, outcome, paid in plays:
            total, mass = totals.get(event(state), (0, 0))
            totals[event(state)] = total + chance * amount(state, outcome, paid), mass + chance
        return [total / mass for total, mass in totals.values()]

    def holds(constraint):
        if isinstance(constraint, si.BudgetBalance | si.NoDeficit):
            sums = means(lambda _, x, paid: sum(paid), lambda s: constraint.ex_ante or s)
            return max(sums) <= 0 and (min(sums) == 0 or isinstance(constraint, si.NoDeficit))
        if isinstance(constraint, si.PaymentBounds):
            paid = [p for *_, payments in plays for p in payments]
            low, high = constraint.low, constraint.high
            return (low is None or low <= min(paid)) and (high is None or max(paid) <= high)
        if isinstance(constraint, si.Participation):
            return all(min(gains(constraint, i)) >= 0 for i in range(len(agents)))
        if isinstance(constraint, si.Requirement):
            return within(constraint)
        return True  # Ex post incentives are about the truth alone.

    def gains(rule, i):
        def gain(state, outcome, paid):
            away = rule.outside
            if rule.status_quo in instance.outcomes:
                away = instance.value(agents[i], rule.status_quo, state)
            return instance.value(agents[i], outcome, state) + paid[i] - away

        return means(gain, lambda state: state if rule.ex_post else state[i])

    def within(rule):
        aim = rule.quantity

        def amount(state, outcome, paid):
            drawn = outcome.items() if isinstance(outcome, si.Lottery) else [(outcome, 1)]
            own = sum(p * aim.value[x, state] for x, p in drawn)
            utilities = (
                aim.utilities[a] * (instance.value(a, outcome, state) + paid[a]) for a in agents
            )
            return own - aim.revenue * sum(paid) + sum(utilities)

        def event(state):
            return state if rule.ex_post else rule.interim is None or state[rule.interim]

        found = means(amount, event)
        return (rule.low is None or rule.low <= min(found)) and (
            rule.high is None or max(found) <= rule.high
        )

    return next((constraint for constraint in constraints if not holds(constraint)), None)


def pure_breaches(instance, mechanism, constraints):
    for profile in si.equilibria(instance, mechanism):
        played = {
            agent: {t: {profile.bid(agent, t): Fraction(1)} for t in types}
            for agent, types in instance.types.items()
        }
        if found := broken(instance, mechanism, constraints, played):
            yield found
