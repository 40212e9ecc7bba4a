"""Decide and design for a few problems from the catalogue, and verify each answer."""

import strongimpl as si
from strongimpl import catalog


def show(title, instance, **question):
    decision = si.decide(instance, **question)
    report = si.verify(instance, decision)
    print(f"=== {title}\n{decision.explain()}\n{report}\n")
    assert report
    return decision


for key in ("auction", "king-solomon", "negative-three-cycle", "uniform-prior", "flag-needed"):
    example = catalog.EXAMPLES[key]
    decision = show(f"{key}: {example.summary}", example.instance)

mechanism = decision.mechanism
print(f"{mechanism}\n{si.implements(decision.instance, mechanism)}\n")

trade, rules = catalog.bilateral_trade(6), [si.BudgetBalance(), si.Participation()]
show("efficient trade on values 1..6, with realistic payments", trade, constraints=rules)
show(
    "an auction with coin-flip ties, against mixed equilibria",
    catalog.auction(ties="random"),
    mixed=True,
)

show("an auction, in rationalizable strategies", catalog.auction(2, 2), rationalizable=True)

best = si.design(trade, maximize="welfare", constraints=rules)
report = si.verify(trade, best)
print(f"=== the second-best rule for that trade\n{best.explain()}\n{report}")
assert report
