"""A game form that the user brings: its equilibria, and whether it implements the rule."""

import random

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.environments.general import Cast, ContractRule

from . import oracle

CLAIM = "the game form implements the rule in pure Nash equilibria"
# In the second state the two agents want opposite things.
TASTES = [[[1, 0], [1, 0]], [[1, 0], [0, 1]]]
PENNIES = {(0, 0): 0, (0, 1): 1, (1, 0): 1, (1, 1): 0}
FIRST_PICKS = {(0, 0): 0, (1, 0): 1}
NO_LOTTERY = (
    "an environment has only orders of sure outcomes, so a game form can have no lottery and no "
    "payment; make each an outcome, or use an Instance"
)


def rule(*by_state):
    return oracle.Problem(TASTES, by_state, by_state).environment()


@pytest.mark.parametrize("agents", [1, 2, 3])
def test_a_game_form_of_the_users_own(agents):
    chance, answers = random.Random(agents), set()
    for _ in range(150):
        problem = oracle.random_problem(chance, agents)
        table = oracle.random_table(chance, agents, len(problem.utilities[0][0]))
        got = oracle.outcomes(problem.utilities, table)
        if all(got) and chance.random() < 0.3:
            problem = problem._replace(permitted=got, required=got)
        environment, mechanism = problem.environment(), oracle.mechanism_of(table)
        by_state = enumerate(oracle.equilibria(problem.utilities, table))
        expected = [(state, bids) for state, own in by_state for bids in own]
        assert list(si.equilibria(environment, mechanism)) == expected
        report = si.implements(environment, mechanism)
        assert bool(report) == oracle.works(problem, table)
        answers.add(bool(report))
        if report.equilibrium:
            state, bids = report.equilibrium
            assert report.equilibrium in expected and table[bids] not in problem.permitted[state]
    assert answers == {True, False}


def test_a_game_form_may_list_its_agents_in_any_order():
    table = {("l", "t"): "oil", ("r", "t"): "coal", ("l", "b"): "nuclear", ("r", "b"): "gas"}
    form = si.Mechanism.build(bids={"Bob": ["l", "r"], "Alice": ["t", "b"]}, outcome=table)
    assert si.implements(catalog.energy(), form)
    assert list(si.equilibria(catalog.energy(), form)) == [(1, ("l", "t")), (2, ("r", "b"))]


def test_a_true_report_claims_what_was_checked():
    assert si.implements(rule([0], [0]), oracle.mechanism_of(FIRST_PICKS)).claim == CLAIM
    pareto = catalog.pareto()
    terms = si.decide(pareto).certificate.proof
    general = ContractRule(Cast(pareto.agents, pareto.outcomes), terms).mechanism()
    assert si.implements(pareto, general).claim == CLAIM


@pytest.mark.parametrize(
    ("required", "table", "outcome", "equilibrium", "fault"),
    [
        ([0], PENNIES, None, None, "there is no pure equilibrium"),
        ([0, 1], FIRST_PICKS, 1, None, "no equilibrium has the outcome 1, which the rule requires"),
        (
            [1],
            FIRST_PICKS,
            0,
            (1, (0, 0)),
            "the bids (0, 0) are an equilibrium with the outcome 0, which the rule does not permit",
        ),
    ],
)
def test_a_false_report_names_its_state(required, table, outcome, equilibrium, fault):
    report = si.implements(rule([0], required), oracle.mechanism_of(table))
    assert (report.claim, report.states, report.outcome) == (CLAIM, (1,), outcome)
    assert report.equilibrium == equilibrium
    assert list(map(str, report.failures)) == [f"in state 1 {fault}"]


@pytest.mark.parametrize("verb", [si.implements, si.equilibria])
@pytest.mark.parametrize(
    ("wrong", "says"),
    [
        ({"bids": {"Bob": [1]}}, "agents are ('Bob',), and the environment's are (0, 1)"),
        ({"outcome": lambda _: "d"}, "at bids ('x', 'y'): 'd' is an unknown outcome"),
        ({"outcome": lambda _: {0: "1/2", 1: "1/2"}}, f"at bids ('x', 'y'): {NO_LOTTERY}"),
        ({"payments": lambda _: (0, 1)}, f"at bids ('x', 'y'): {NO_LOTTERY}"),
    ],
)
def test_a_game_form_must_fit_the_environment(verb, wrong, says):
    form = si.Mechanism.build(**{"bids": {0: ["x"], 1: ["y"]}, "outcome": lambda _: 0} | wrong)
    with pytest.raises(si.InputError) as refusal:
        verb(rule([0], [0]), form)
    assert str(refusal.value).endswith(says)


def test_a_game_form_must_be_a_mechanism():
    with pytest.raises(si.InputError, match="^mechanism must be of type Mechanism"):
        si.implements(rule([0], [0]), PENNIES)
