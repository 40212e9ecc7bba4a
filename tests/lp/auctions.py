"""Revenue-maximising auctions for two bidders, as instances and as linear programs."""

from itertools import product

import strongimpl as si
from strongimpl.lp import Form

from .proofs import Case


def independent_auction(values, weights):
    pairs = list(zip(values, weights, strict=True))
    return si.Instance.build(
        types=dict.fromkeys("AB", values),
        outcomes=["A", "B", "nobody"],
        prior=si.normalized({(a, b): p * q for a, p in pairs for b, q in pairs}),
        valuations={who: si.private(lambda x, own, who=who: own * (x == who)) for who in "AB"},
    )


def auction(k, weight=lambda t, u: 1, ex_post=False, by_state=False, money=1, reach=1):
    """The values are 1..k.

    With `by_state` there is a payment at each state; without it the prior must be independent.

    Incentive rows cover the lies within `reach` of the truth.
    """
    case, types = Case(), range(k)
    states = list(product(types, types))
    wins = {state: case.variables(3, low=0) for state in states}
    for chances in wins.values():
        case.require(Form(dict.fromkeys(chances, 1), -1), "==")
    revenue = {}
    for i in (0, 1):

        def state(t, u, i=i):
            return (u, t) if i else (t, u)

        belief = [[weight(*state(t, u)) for u in types] for t in types]
        if by_state:
            pays = dict(zip(states, case.variables(k * k), strict=True))
            revenue.update({pays[s]: weight(*s) for s in states})
            for t, u in states if ex_post else ():
                s = state(t, u)
                case.require(Form({wins[s][i]: (t + 1) * money, pays[s]: -1}))
        interim = {}

        def utility(t, lie, i=i, belief=belief, interim=interim, state=state):
            total = sum(belief[t])
            key = (lie, Form(dict(enumerate(belief[t])), 0, total))
            if key not in interim:
                chance, payment = interim[key] = case.variables(2)
                terms = {wins[state(lie, u)][i]: belief[t][u] for u in types}
                case.require(Form({**terms, chance: -total}, 0, total), "==")
                if by_state:
                    terms = {pays[state(lie, u)]: belief[t][u] for u in types}  # noqa: B023
                    case.require(Form({**terms, payment: -total}, 0, total), "==")
                else:
                    revenue[payment] = sum(belief[lie])
            chance, payment = interim[key]
            return Form({chance: (t + 1) * money, payment: -1})

        for t in types:
            case.require(utility(t, t))
            for lie in types:
                if 0 < abs(lie - t) <= reach:
                    case.require(utility(t, t) - utility(t, lie))
    case.objective = Form(revenue, 0, sum(weight(*s) for s in states))
    return case
