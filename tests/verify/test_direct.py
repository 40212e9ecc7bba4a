"""The checks of a direct mechanism, its flags and a witness find what the definitions find."""

import re
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product
from operator import eq, ge, le

import strongimpl as si
from strongimpl.mechanisms.report import Failure
from strongimpl.model.beliefs import viewpoints
from strongimpl.model.limits import Clock
from strongimpl.model.question import Question
from strongimpl.proofs.cases import Close, Deviate
from strongimpl.proofs.flags import Elimination, TableFlag
from strongimpl.proofs.rows import Multiplier
from strongimpl.verify.direct import check_direct_mechanism
from strongimpl.verify.flags import Menu, check_elimination
from strongimpl.verify.rows import ONE, Rows
from strongimpl.verify.setting import Setting
from strongimpl.verify.witness import _surviving_profiles
from tests.verify.definitions import Problem, choice, drop, failures, put

HOLDS = {">=": ge, "<=": le, "==": eq}
MESSAGES = {
    "incentive": "when the others are truthful, agent {0} of type {1} gains by bidding {2}",
    "ex-post-incentive": "in state {state}, agent {0} gains ex post by bidding {2}",
    "participation": "participation fails for agent {0} of type {1}",
    "ex-post-participation": "ex post participation fails for agent {0} in state {state}",
    "balance": "the budget is not balanced in state {state}",
    "no-deficit": "there is a deficit in state {state}",
    "ex-ante-balance": "the budget is not balanced in expectation",
    "ex-ante-no-deficit": "there is a deficit in expectation",
    "low": "the payment to agent {0} in state {state} is too low",
    "high": "the payment to agent {0} in state {state} is too high",
}


def is_best_paid_for_its_outcome(problem, P, agent, state, s):
    """Of the ex post lies that bring one outcome, the report names the last of the best paid."""
    lies = [put(drop(state, agent), agent, k) for k in range(problem.sizes[agent])]
    alike = [lie for lie in lies if problem.f[lie] == problem.f[lies[s]]]
    return max(alike, key=lambda lie: (P[agent][lie], lie)) == lies[s]


@cache
def mechanism_and_failures(seed):
    problem = Problem(seed)
    constraints, P, expected = problem.constraints(), problem.payments(), []
    if seed % 3 == 0:  # Ties, which must pass.
        P = [dict.fromkeys(problem.states, Fraction(0)) for _ in P]
    for (kind, index), (left, relation, right) in problem.demands(
        constraints, problem.f, P
    ).items():
        state = problem.states[index[:2][-1]] if index else None
        deviation = index if kind == "incentive" else ()
        if kind == "ex-post-incentive":
            agent, _, s = index
            if not is_best_paid_for_its_outcome(problem, P, agent, state, s):
                continue
            deviation = agent, state[agent], s
        if not HOLDS[relation](left, right):
            message = MESSAGES[kind].format(*index, state=state)
            expected.append(Failure(message, left, relation, right, *deviation))
    question = Question(constraints=constraints, lotteries=True)
    instance, payments = problem.instance, [list(own.values()) for own in P]
    return (instance.with_choice(None), question), (instance.choices, payments), Counter(expected)


def test_a_direct_mechanism_fails_just_where_the_definitions_do():
    kinds = set()
    for seed in range(40):
        asked, tables, expected = mechanism_and_failures(seed)
        found = Counter(failures(check_direct_mechanism, Setting(*asked, Clock()), *tables))
        # A looser constraint of the same kind may fail in the same place too.
        assert found >= expected and {f.message for f in found} == {f.message for f in expected}
        kinds |= {failure.relation for failure in expected}
    assert kinds == set(HOLDS)


@cache
def flag_and_failures(seed):
    """Under a constant f and constant payments, a flag that may tempt, or a step that uses it."""
    problem = Problem(seed)
    rng, (agent, t) = problem.rng, problem.any_type()
    outcome, paid = problem.any_outcome(), problem.money()
    h = {u: problem.any_outcome() for u in problem.others(agent)}
    bonus = {u: problem.money() - 10 * (seed % 2) for u in h}

    def truthful(state, _):
        return problem.value(agent, outcome, state) + paid

    def flagged(state, u):
        return problem.value(agent, h[u], state) + bonus[u]

    expected = []
    for k in range(problem.sizes[agent]):
        left, right = problem.expect(agent, k, truthful), problem.expect(agent, k, flagged)
        if left < right:
            message = MESSAGES["incentive"].format(agent, k, "her flag 1")
            expected.append(Failure(message, left, ">=", right, agent, k, "her flag 1"))
    if not expected:
        gain = problem.expect(agent, t, lambda s, _: min(flagged(s, u) - truthful(s, u) for u in h))
        expected = [Failure("step 0 (Deviate): the deviation may not pay", gain, ">", 0)]
    flag = TableFlag(tuple(map(choice, h.values())), tuple(bonus.values()))
    step = Deviate(agent, t, rng.randrange(problem.sizes[agent]), problem.sizes[agent])
    proof = Elimination(
        ((paid,) * len(problem.states),) * len(problem.agents),
        tuple((flag,) * (i == agent) for i in problem.agents),
        (step, Close()),
    )
    return problem.instance.with_choices([choice(outcome)] * len(problem.states)), proof, expected


def test_flags_tempt_and_deviations_pay_as_the_definitions_say():
    for seed in range(30):
        instance, proof, expected = flag_and_failures(seed)
        found = failures(
            check_elimination, Setting(instance, Question(lotteries=True), Clock()), proof
        )
        assert list(found) == expected


@cache
def menus_and_survivors(seed):
    """Any payments and a flag an agent, with the profiles at which no type prefers anything."""
    problem = Problem(seed, [(2,), (2, 2), (3, 1), (2, 2, 1), (1, 3)])
    P = [{state: own[state] * (seed % 2) for state in own} for own in problem.payments()]
    flags = [
        ({u: problem.any_outcome() for u in others}, {u: -abs(problem.money()) for u in others})
        for others in map(problem.others, problem.agents)
    ]

    def is_best(profile, i, t):
        h, paid = flags[i]
        utilities = [
            problem.utility(i, t, s, problem.f, P, profile) for s in range(len(profile[i]))
        ]
        flagged = problem.worth(i, t, h, profile) + problem.expect(
            i, t, lambda _, u: paid[u], profile
        )
        return utilities[profile[i][t]] == max(*utilities, flagged)

    survivors = [
        profile
        for profile in product(*(product(range(k), repeat=k) for k in problem.sizes))
        if all(is_best(profile, i, t) for i, k in enumerate(problem.sizes) for t in range(k))
    ]
    tables = [TableFlag(tuple(map(choice, h.values())), tuple(paid.values())) for h, paid in flags]
    return problem.instance, [list(own.values()) for own in P], tables, survivors


def test_the_stream_of_profiles_keeps_just_those_that_nothing_upsets():
    for seed in range(20):
        instance, payments, flags, survivors = menus_and_survivors(seed)
        views = viewpoints(instance)
        menus = [Menu(view, payments[i], [flags[i]], Clock()) for i, view in enumerate(views)]
        assert list(_surviving_profiles(menus, Clock())) == survivors


def test_each_row_of_a_requirement_is_its_definition():
    for seed in range(18):
        problem, size = Problem(seed), seed % 2
        rng, P = problem.rng, problem.payments()
        worth = {key: problem.money() for key in product(problem.outcomes, problem.states)}
        revenue, weights = problem.money(), [problem.money() for _ in problem.agents]
        quantity = si.Objective(
            lambda *key, worth=worth: worth[key], revenue, dict(enumerate(weights))
        )
        amounts = {
            state: sum(p * worth[x, state] for x, p in enumerate(problem.f[state]))
            - revenue * sum(own[state] for own in P)
            + sum(w * problem.ex_post(i, state, state, problem.f, P) for i, w in enumerate(weights))
            for state in problem.states
        }
        agent, likely = rng.choice(problem.agents), [s for s in problem.states if problem.p[s]]
        scope, events = [
            ({}, {(): likely}),
            ({"ex_post": True}, {(problem.states.index(s),): [s] for s in likely}),
            (
                {"interim": agent},
                {(t,): [s for s in likely if s[agent] == t] for t in range(problem.sizes[agent])},
            ),
        ][seed % 3]
        means = {
            place: sum(problem.p[s] * amounts[s] for s in event) / sum(map(problem.p.get, event))
            for place, event in events.items()
        }
        low, high = sorted([problem.money(), problem.money()])
        earlier = [si.Requirement("welfare", low=-1000)] * size
        asked = (*earlier, si.Requirement(quantity, low=low, high=high, name="it", **scope))
        mechanism = problem.instance.choices, [list(own.values()) for own in P]
        setting = Setting(problem.instance, Question(constraints=asked, lotteries=True), Clock())
        found = failures(check_direct_mechanism, setting, *mechanism)
        fails = f"{asked[-1]} fails"
        own = [f for f in found if f.message.startswith(fails)]
        assert Counter((f.left, f.relation, f.right) for f in own) == Counter(
            (mean, relation, bound)
            for mean in means.values()
            for relation, bound in ((">=", low), ("<=", high))
            if not HOLDS[relation](mean, bound)
        )
        places = (f.message.removeprefix(fails) for f in own)
        assert all(re.fullmatch(r" (in|for) .*[^X]", place) for place in places)
        rows = Rows(setting, {})
        point = dict(enumerate(paid for own in P for paid in own.values())) | {ONE: 1}
        for (place, mean), side in product(means.items(), ("low", "high")):
            form = rows.combination([Multiplier(f"requirement-{side}", (size, *place), 1)], {})
            total = sum(factor * a * point[k] for factor, terms in form for k, a in terms)
            assert total == (mean - low if side == "low" else high - mean)
