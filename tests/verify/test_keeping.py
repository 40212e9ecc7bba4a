"""Proposition P, against the constraints' definitions in each pure equilibrium."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from operator import eq, ge, le
from unittest import mock

import strongimpl as si
from strongimpl import catalog
from strongimpl.mechanisms.mechanism import direct_mechanism
from strongimpl.model.limits import Clock
from strongimpl.model.question import Question
from strongimpl.search.construction import mechanism_from
from strongimpl.verify import keeping
from strongimpl.verify.demands import Demands
from strongimpl.verify.keeping import _cases_left, _WorstBids, keeps_constraints
from tests.support import cases
from tests.support import records as c
from tests.support.breaches import pure_breaches
from tests.verify.definitions import Problem
from tests.verify.forgeries import alarms, case, deletions, mixed, yes
from tests.verify.forgeries.instances import EXPERT, MATCH, OFF_SUPPORT, WILLING

NAMES = sorted(set(cases.CONSTRAINTS) - {"outside-2", "ex-post-incentives"})
SHAPES = [[3], [2, 1], [2, 2], [2, 2], [3, 1]]


def random_case(rng):
    """Few distinct numbers, so that types often tie and other equilibria abound."""
    given = {"sizes": rng.choice(SHAPES), "outcomes": 2}
    states = cases.states(given)
    weights = [rng.choice([1, 1, 1, 2]) if rng.random() < 0.3 else 1 for _ in states]
    own = [[[0, rng.randint(-1, 1)] for _ in range(size)] for size in given["sizes"]]
    shift = rng.choice([0, 0, 1])
    given["values"] = [
        [[x * shift * sum(state) + v for x, v in enumerate(rows[state[i]])] for state in states]
        for i, rows in enumerate(own)
    ]
    given["prior"] = [f"{weight}/{sum(weights)}" for weight in weights]
    given["choice"] = [
        int(sum(row[k][1] for row in given["values"]) > 0) for k in range(len(states))
    ]
    given["allowed"] = [[0, 1] if rng.random() < 0.2 else None for _ in states]
    given["constraints"] = rng.sample(NAMES, rng.randint(0, 2))
    scope = rng.choice([{}, {"interim": 0}, {"ex_post": True}])
    requirement = {
        "value": [[rng.randint(0, 1), rng.randint(0, 1)] for _ in states],
        "revenue": rng.randint(0, 1),
        "utilities": [rng.randint(0, 1) for _ in given["sizes"]],
        rng.choice(["low", "high"]): rng.choice([0, "1/2", 1]),
    }
    given["requirements"] = [requirement | scope] if rng.random() < 0.5 else []
    return given


def test_what_is_said_to_keep_the_constraints_does():
    rng, seen = random.Random(0), Counter()
    for _ in range(150):
        given = random_case(rng)
        asked = rng.choice([{}, {}, {"method": "polyhedral"}, {"mixed": True}])
        try:
            decision = si.decide(cases.build(given), **cases.question(given), **asked)
        except si.Undecided:
            continue
        (instance, proof), question = decision._selected, decision.certificate.question
        if not decision or type(proof).__name__ == "Alarms":
            continue
        mechanism = mechanism_from(instance.without_sets(), question, proof)
        is_kept = keeps_constraints(instance, question, proof, mechanism, Clock())
        is_broken = any(pure_breaches(instance, mechanism, question.constraints))
        assert not (is_kept and is_broken), given
        seen[is_kept, is_broken] += 1
    assert seen[True, False] > 4 * seen[False, False] and seen[False, True] > 3, seen


HOLDS = {">=": ge, "<=": le, "==": eq}


@cache
def constraints_in_each_play(seed):
    """In each state, the agents may make any of the reports that are left."""
    problem = Problem(seed, [(2, 1), (2, 2), (1, 3)])
    rng, P = problem.rng, problem.payments()
    if seed % 3 == 0:
        P[1] = {state: -paid for state, paid in P[0].items()}
        P[1][rng.choice(problem.states)] += rng.choice([-1, 0, 1])
    left = [
        [frozenset(rng.choices(range(k), k=rng.choice([1, 1, 2]))) for _ in range(k)]
        for k in problem.sizes
    ]
    rules = [
        rule
        for rule in problem.constraints()
        if not getattr(rule, "everywhere", False) and rule != si.ExPostIncentives()
    ]
    kept = dict.fromkeys(rules, True)
    for reported in product(*(product(*map(list.__getitem__, left, s)) for s in problem.states)):
        images = dict(zip(problem.states, reported, strict=True))
        g, *paid = ({s: table[images[s]] for s in images} for table in (problem.f, *P))
        for rule in filter(kept.get, rules):
            rows = problem.demands([rule], g, paid).items()
            kept[rule] = all(HOLDS[r](a, b) for key, (a, r, b) in rows if key[0] != "incentive")
    mechanism = direct_mechanism(problem.instance, [list(own.values()) for own in P])
    return problem.instance, mechanism, left, kept


def test_the_worst_bids_meet_a_demand_exactly_when_all_play_that_is_left_does():
    seen = set()
    for seed in range(40):
        instance, mechanism, left, kept = constraints_in_each_play(seed)
        worst = _WorstBids(instance, mechanism, Clock())
        for rule, is_kept in kept.items():
            assert worst.meet(Demands(instance, [rule]).all, left) == is_kept
            seen.add((type(rule), is_kept))
    assert len(seen) == 8


def test_the_worst_bids_are_valued_exactly():
    for seed in range(10):
        problem = Problem(seed, [(2, 2), (3, 1)])
        instance, P, likely = problem.instance, problem.payments(), filter(problem.p.get, problem.p)
        least = min(
            problem.ex_post(agent, state, reported, problem.f, P)
            for state, reported, agent in product(likely, problem.states, problem.agents)
        )
        mechanism = direct_mechanism(instance, [list(own.values()) for own in P])
        anything = [[frozenset(range(k))] * k for k in problem.sizes]
        for excess in (0, Fraction(1, 1000)):
            demands = Demands(instance, [si.Participation(outside=least + excess, ex_post=True)])
            assert _WorstBids(instance, mechanism, Clock()).meet(demands.all, anything) != bool(
                excess
            )


def left_by(given, proof, payments=None, **asked):
    instance = cases.build(given)
    direct = direct_mechanism(
        instance, payments or [[0] * instance.grid.size] * len(given["sizes"])
    )
    return _cases_left(instance, Question(**asked), proof, direct, Clock())


def test_each_kind_of_proof_leaves_its_own_cases():
    truth, anything = [[{0}, {1}], [{0}]], [[{0, 1}, {0, 1}], [{0}]]
    assert left_by(mixed.DICTATOR, deletions.TABLE) == [truth]
    assert left_by(EXPERT, yes.FLAGGED) == left_by(EXPERT, yes.BLOCKED) == [truth]
    assert left_by(case((3, 1), [0, 1, 0]), mixed.TOKEN) == [[[{0, 2}, {1}, {0, 2}], [{0}]]]
    assert left_by(mixed.AUDITED, mixed.AUDITS) is None
    # With one outcome there are no bets, and a pure proof's steps say nothing about mixing.
    constant = case((2, 1), [0, 0], prior=[1, 2])
    fined = yes.paying((0, -1), (0, 0), steps=(yes.END,))
    assert left_by(constant, yes.blocking(constant)) == [anything]
    assert left_by(constant, c.Unmixed(fined)) == [anything]
    # A single agent makes each report that is as good as the truth.
    assert left_by(WILLING, yes.TRUTH_PAYS) == [[[{0}, {1}]]]
    assert left_by(WILLING, c.Unmixed(yes.TRUTH_PAYS), [[0, 1]]) == [[[{0, 1}, {1}]]]
    completed = replace(yes.UNPAID, choices=((1, 0),))
    assert left_by(OFF_SUPPORT, completed, on_support=True) == [[[{0, 1}] * 2] * 2]


def test_a_proof_that_takes_twins_in_order_leaves_equilibria_out():
    instance = catalog.majority_voting(3)
    decision = si.decide(instance, constraints=si.PaymentBounds(0, 0))
    proof, question = decision.certificate.proof, decision.certificate.question
    assert proof.twins
    assert _cases_left(instance, question, proof, decision.mechanism, Clock()) is None


def is_kept_by_theory(given, proof, *constraints):
    """The proof is taken to leave no cases, so only an argument about its kind can say yes."""
    question = Question(constraints=constraints)
    with mock.patch.object(keeping, "_cases_left", return_value=None):
        return keeps_constraints(cases.build(given), question, proof, None, Clock())


def test_which_demands_the_bets_the_wagers_and_the_alarms_keep():
    budgets = [si.BudgetBalance(), si.NoDeficit()]
    bounds = [si.PaymentBounds(low=2, everywhere=False), si.PaymentBounds(high=0, everywhere=False)]
    revenue, welfare = (si.Requirement(quantity, low=9) for quantity in ("revenue", "welfare"))
    willing = si.Participation(outside=9)
    ex_post = [si.Participation(outside=9, ex_post=True), replace(welfare, ex_post=True)]
    rules = [*budgets, *bounds, revenue, welfare, willing, *ex_post]

    def kept(given, proof):
        return [rule for rule in rules if is_kept_by_theory(given, proof, rule)]

    private = case((2, 1), [0, 1], {0: MATCH}, prior=[1, 2])
    with_sets = private | {"allowed": [[0, 1], None]}
    correlated = case((2, 2), [0, 0, 1, 1], prior=[4, 1, 2, 3])
    interdependent = private | {"values": [MATCH, MATCH]}
    assert kept(private, yes.blocking(private)) == [*budgets, *bounds, revenue, welfare, willing]
    assert kept(interdependent, yes.blocking(private)) == [*budgets, *bounds, revenue, welfare]
    assert kept(correlated, yes.blocking(correlated)) == [*budgets, *bounds]
    assert not is_kept_by_theory(with_sets, yes.blocking(private), welfare)
    assert is_kept_by_theory(with_sets, yes.blocking(private), si.NoDeficit(ex_ante=True))
    assert kept(mixed.DICTATOR, mixed.FAIR) == [*budgets, revenue, welfare]
    assert kept(mixed.DICTATOR, alarms.with_terms()) == rules
    assert kept(mixed.AUDITED, mixed.AUDITS) == []
    assert is_kept_by_theory(mixed.AUDITED, mixed.AUDITS, si.BudgetBalance(everywhere=True))
