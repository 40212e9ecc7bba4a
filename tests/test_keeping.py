"""The mechanism that is handed over keeps its constraints in every equilibrium, or says not."""

import random

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.support import cases
from tests.support.breaches import pure_breaches

FAIR = [si.BudgetBalance(), si.Participation()]
ONLY_THE_TRUTH = "when all tell the truth"


def trade(values, costs, choice="efficient"):
    """Each of `values` and `costs` maps a type to its weight."""
    return si.Instance.build(
        types={"buyer": list(values), "seller": list(costs)},
        outcomes=["keep", "trade"],
        prior=si.normalized(lambda state: values[state[0]] * costs[state[1]]),
        valuations={
            "buyer": si.private(lambda x, value: value * (x == "trade")),
            "seller": si.private(lambda x, cost: -cost * (x == "trade")),
        },
        choice=choice,
    )


def random_trades(seed, count):
    rng = random.Random(seed)

    def types():
        return {t: rng.randint(1, 2) for t in sorted(rng.sample(range(1, 8), rng.randint(2, 3)))}

    for _ in range(count):
        yield trade(types(), types(), rng.choice(["efficient", si.efficient("first")]))


def is_ever_broken(decision):
    return any(pure_breaches(decision.instance, decision.mechanism, decision.constraints))


def claims_every_equilibrium(decision):
    """The summary, the verifier and the decision must agree on it."""
    report = si.verify(decision.instance, decision)
    assert report
    texts = (decision.explain().splitlines()[0], str(report))
    assert all((ONLY_THE_TRUTH in text) != decision.keeps_constraints for text in texts)
    return decision.keeps_constraints


def test_no_equilibrium_leaves_the_dear_seller_with_a_loss():
    decision = si.decide(trade({1: 2, 3: 2, 4: 1}, {2: 1, 6: 1}), constraints=FAIR)
    assert claims_every_equilibrium(decision) and not is_ever_broken(decision)
    assert decision.mechanism.bids == decision.instance.types


@pytest.mark.parametrize("method", ["auto", "polyhedral"])
def test_voluntary_trade_is_voluntary_in_every_equilibrium(method):
    trades = random_trades(1, 20 if method == "auto" else 6)
    found = list(filter(None, (si.decide(t, constraints=FAIR, method=method) for t in trades)))
    for decision in found:
        assert claims_every_equilibrium(decision) and not is_ever_broken(decision)
    direct = [d for d in found if d.mechanism.bids == d.instance.types]
    assert len(direct) > 0.9 * len(found) > 0


def test_a_trade_too_large_for_the_search_keeps_them_too():
    many = trade(dict.fromkeys(range(11, 25), 1), dict.fromkeys([*range(1, 12), 30, 31, 32], 1))
    assert claims_every_equilibrium(si.decide(many, constraints=FAIR))
    always = trade(dict.fromkeys(range(21, 35), 1), dict.fromkeys(range(1, 15), 1))
    assert claims_every_equilibrium(si.decide(always, constraints=FAIR))


@pytest.mark.parametrize("concept", ["mixed", "rationalizable"])
def test_beyond_pure_strategies(concept):
    decisions = (si.decide(t, constraints=FAIR, **{concept: True}) for t in random_trades(2, 8))
    kept = [d for d in filter(None, decisions) if claims_every_equilibrium(d)]
    listable = [d for d in kept if sum(map(len, d.mechanism.bids.values())) < 20]
    assert listable and not any(is_ever_broken(decision) for decision in listable)


def test_what_is_claimed_of_the_known_cases_holds_in_each_equilibrium():
    known = [*cases.CONSTRAINED[::2], *cases.read_cases("more-constraints")[::2]]
    known += [case for case in cases.read_cases("requirements") if "maximize" not in case]
    decisions = [
        si.decide(cases.build(case), **cases.question(case)) for case in known if case["strong"]
    ]
    kept = list(filter(claims_every_equilibrium, decisions))
    assert len(kept) > 0.9 * len(decisions)
    assert not any(is_ever_broken(decision) for decision in kept)


def test_the_first_line_says_so_where_no_mechanism_can_keep_them():
    """Two alike types can always swap, and the one that the designer favours then loses out."""
    twins = si.Instance.build(
        types={"Ann": ["x", "y"]},
        outcomes=["a", "b"],
        valuations={"Ann": lambda outcome, state: 0},
        choice=lambda state: si.OneOf("a", "b"),
    )
    matched = si.Objective(lambda outcome, state: (outcome, *state) in [("a", "x"), ("b", "y")])
    decision = si.decide(twins, constraints=[si.Requirement(matched, low=1)])
    assert decision and not claims_every_equilibrium(decision)


def test_without_a_constraint_on_the_path_there_is_nothing_to_break():
    assert si.decide(catalog.flag_needed()).keeps_constraints
    assert not si.decide(catalog.negative_three_cycle()).keeps_constraints
