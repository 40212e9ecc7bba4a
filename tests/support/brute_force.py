"""Definitions 2 and 3 by walking through every strategy profile, on the public getters alone."""

from itertools import product
from math import prod


def equilibria(instance, mechanism):
    """Each as a tuple, by agent, of the types' bids."""
    agents, states = instance.agents, instance.states()
    plays = {
        bids: (mechanism.outcome(bids), mechanism.payments(bids))
        for bids in product(*(mechanism.bids[agent] for agent in agents))
    }
    best_replies = {}

    def best(i, t, rivals):
        if (i, t, rivals) not in best_replies:
            utilities = dict.fromkeys(mechanism.bids[agents[i]], 0)
            for state, bid in product([s for s in states if s[i] == t], utilities):
                bids = list(played(instance, (*rivals[:i], None, *rivals[i:]), state, skip=i))
                outcome, paid = plays[(*bids[:i], bid, *bids[i:])]
                value = instance.value(agents[i], outcome, state)
                utilities[bid] += instance.probability(state) * (value + paid[i])
            top = max(utilities.values())
            best_replies[i, t, rivals] = {bid for bid, u in utilities.items() if u == top}
        return best_replies[i, t, rivals]

    spaces = [product(mechanism.bids[a], repeat=len(instance.types[a])) for a in agents]
    return [
        profile
        for profile in product(*spaces)
        if all(
            bid in best(i, t, profile[:i] + profile[i + 1 :])
            for i, agent in enumerate(agents)
            for t, bid in zip(instance.types[agent], profile[i], strict=True)
        )
    ]


def played(instance, profile, state, skip=None):
    return tuple(
        profile[i][instance.types[agent].index(state[i])]
        for i, agent in enumerate(instance.agents)
        if i != skip
    )


def is_wanted(wanted, outcome):
    if not hasattr(wanted, "outcomes"):
        return outcome == wanted
    drawn = dict(outcome.items()) if hasattr(outcome, "items") else [outcome]
    return set(drawn) <= set(wanted.outcomes)


def implements(instance, mechanism, on_support=False):
    found = equilibria(instance, mechanism)
    counted = [s for s in instance.states() if instance.probability(s) or not on_support]
    return bool(found) and all(
        is_wanted(instance.choose(state), mechanism.outcome(played(instance, profile, state)))
        for profile in found
        for state in counted
    )


def as_tuples(instance, profile):
    return tuple(tuple(profile.bid(a, t) for t in instance.types[a]) for a in instance.agents)


def draws(instance, profile, state):
    """The bid profiles that a `MixedProfile` plays in a state, with their probabilities."""
    mixtures = [profile.probabilities(a, t) for a, t in zip(instance.agents, state, strict=True)]
    for bids in product(*mixtures):
        yield bids, prod(mixture[bid] for mixture, bid in zip(mixtures, bids, strict=True))


def expectations(instance, mechanism, profile, i, t, bid=None):
    """The valuation and payment that a type expects, from `bid` or else from her own strategy."""
    value = paid = mass = 0
    for state in instance.states():
        for bids, chance in draws(instance, profile, state) if state[i] == t else ():
            bids = bids if bid is None else (*bids[:i], bid, *bids[i + 1 :])
            weight = chance * instance.probability(state)
            value += weight * instance.value(instance.agents[i], mechanism.outcome(bids), state)
            paid += weight * mechanism.payments(bids)[i]
            mass += weight
    return value / mass, paid / mass


def is_mixed_equilibrium(instance, mechanism, profile):
    return all(
        sum(expectations(instance, mechanism, profile, i, t))
        >= sum(expectations(instance, mechanism, profile, i, t, bid))
        for i, agent in enumerate(instance.agents)
        for t in instance.types[agent]
        for bid in mechanism.bids[agent]
    )


def is_bad(instance, mechanism, profile, on_support=False):
    return any(
        mechanism.outcome(bids) != instance.choose(state)
        for state in instance.states()
        if instance.probability(state) or not on_support
        for bids, _ in draws(instance, profile, state)
    )
