"""Verdicts against the definition, the stored cases and the literature."""

import json
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, testing
from strongimpl.environments.general import Cast, ContractRule
from strongimpl.environments.proof import Split

from . import oracle

CASES = (Path(__file__).parents[1] / "data" / "nash.jsonl").read_text().splitlines()


def decided(environment):
    decision = si.decide(environment)
    assert si.verify(environment, decision)
    return decision


def general(environment, certificate):
    cast = Cast(environment.agents, environment.outcomes)
    return ContractRule(cast, certificate.proof).mechanism()


def test_the_stored_cases():
    for case in map(json.loads, CASES):
        required = [() if case.get("any") else own for own in case["rule"]]
        problem = oracle.Problem(case["utilities"], case["rule"], required)
        decision = decided(problem.environment())
        assert decision.implementable is case["strong"], case
        assert not decision or oracle.works(problem, oracle.table_of(decision.mechanism))


@pytest.mark.parametrize(("agents", "trials"), [(1, 120), (2, 120), (3, 40)])
def test_the_equilibria_of_each_game_form_are_the_rule(agents, trials):
    chance, verdicts = random.Random(agents), set()
    for _ in range(trials):
        problem = oracle.random_problem(chance, agents)
        environment = problem.environment()
        decision = decided(environment)
        assert bool(decision.monotonic) == oracle.is_monotonic(problem)
        assert bool(decision.no_veto_power) == oracle.has_no_veto_power(problem)
        verdicts.add((decision.implementable, bool(decision.monotonic)))
        if decision:
            assert oracle.works(problem, oracle.table_of(decision.mechanism))
        if decision and agents > 1:
            form = general(environment, decision.certificate)
            assert form.grid.size > 1500 or oracle.works(problem, oracle.table_of(form))
    # With three agents a monotonic no is rare. The stored cases have some.
    assert len(verdicts) >= (3 if agents < 3 else 2)


@pytest.mark.parametrize("agents", [1, 2, 3, 4])
def test_the_rule_read_off_a_game_form_is_a_yes(agents):
    chance = random.Random(agents)
    for _ in range(150):
        width = chance.randint(2, 5)
        table = oracle.random_table(chance, agents, width)
        drawn = oracle.random_utilities(chance, agents, width, 8)
        utilities = [u for u, got in zip(drawn, oracle.outcomes(drawn, table), strict=True) if got]
        if not utilities:
            continue
        exact = oracle.outcomes(utilities, table)
        wider = [got | {chance.randrange(width)} for got in exact]
        for rule in [(exact, exact), (wider, [()] * len(wider))]:
            environment = oracle.Problem(utilities, *rule).environment()
            certificate = si.decide(environment).certificate
            assert certificate.implementable
            assert si.verify(environment, certificate)


def test_two_agents_with_choices_need_a_tree_of_cases():
    def fair(profile):
        """The efficient outcomes that are nobody's last."""
        one, other = profile
        beaten = {x for x in range(4) for y in range(4) if one[y] > one[x] and other[y] > other[x]}
        return {x for x in range(4) if one[x] and other[x]} - beaten

    chance, splits = random.Random(5), set()
    for _ in range(40):
        utilities = [[chance.sample(range(4), 4) for _ in "12"] for _ in range(40)]
        problem = oracle.Problem(utilities, list(map(fair, utilities)), [()] * len(utilities))
        environment = problem.environment()
        certificate = si.decide(environment).certificate
        assert si.verify(environment, certificate)
        if certificate.implementable:
            assert oracle.works(problem, oracle.table_of(general(environment, certificate)))
        splits.add(sum(isinstance(case, Split) for case in getattr(certificate.proof, "cases", ())))
    assert 0 in splits and max(splits) >= 2


def test_the_monotonic_extension_is_the_least():
    chance = random.Random(0)
    for _ in range(100):
        utilities = oracle.random_utilities(chance, chance.randint(1, 3), 3, 6)
        permitted = [{chance.randrange(3)} for _ in utilities]
        least = oracle.extension(utilities, permitted)
        extended = oracle.Problem(utilities, permitted, permitted).environment()
        assert (
            extended.monotonic_extension() == oracle.Problem(utilities, least, least).environment()
        )


@pytest.mark.parametrize(
    ("make", "implementable", "monotonic"),
    [
        (lambda: catalog.pareto(3), True, True),
        (lambda: catalog.pareto(2), False, True),
        (lambda: catalog.pareto(3, strong=True), True, True),
        (lambda: catalog.pareto(3, strong=True, orders="weak"), False, False),
        (lambda: catalog.plurality(2), False, True),
        (lambda: catalog.plurality(3), False, False),
        (lambda: catalog.plurality(4), True, True),
        (lambda: catalog.plurality(3, 2), True, True),
        (lambda: catalog.borda(2), False, False),
        (lambda: catalog.borda(3), False, False),
        (lambda: catalog.borda(4), False, False),
        (catalog.condorcet, True, True),
        (catalog.stable_marriage, True, True),
        (lambda: catalog.stable_marriage(1, 1), False, True),
        (lambda: catalog.stable_marriage(best_for="men"), False, False),
        (catalog.solomons_dilemma, False, False),
        (catalog.energy, True, True),
    ],
)
def test_the_literature(make, implementable, monotonic):
    decision = decided(make())
    assert (decision.implementable, bool(decision.monotonic)) == (implementable, monotonic)


def test_the_stable_rule_is_the_least_repair_of_either_sides_best():
    for side in ("men", "women"):
        best = catalog.stable_marriage(best_for=side)
        assert best != best.monotonic_extension() == catalog.stable_marriage()


def test_counterexamples_name_their_states():
    decision = si.decide(catalog.solomons_dilemma())
    assert (decision.monotonic.states, decision.monotonic.outcome) == (("Anna's", "Bess's"), "Anna")
    veto = decision.no_veto_power
    assert not veto and (veto.states, veto.outcome) == (("Bess's",), "Anna")


def test_the_simplest_game_forms():
    election = catalog.borda()
    dictator = si.decide(election.with_choice(lambda profile: profile[1][0])).mechanism
    assert list(dictator.bids.values()) == [("pass",), ("a", "b", "c"), ("pass",)]
    assert dictator.outcome(("pass", "c", "pass")) == "c"
    assert si.decide(election.with_choice(lambda _: "b")).mechanism.grid.sizes == (1, 1, 1)
    assert si.decide(catalog.energy()).mechanism.grid.sizes == (2, 2)
    assert si.decide(catalog.plurality(3, 2)).mechanism.grid.sizes == (3, 3, 3)

    def no_worse_than_c(profile):
        return [x for x in "abc" if all(order.index(x) <= order.index("c") for order in profile)]

    unanimity = si.decide(election.with_choice(no_worse_than_c)).mechanism
    assert (unanimity.outcome(("a", "a", "a")), unanimity.outcome(("a", "a", "b"))) == ("a", "c")


def test_the_general_game_form_is_lazy():
    environment = catalog.pareto(5)
    mechanism = decided(environment).mechanism
    assert mechanism.grid.size > 10**9
    bids = [("sign", 1)] * 4
    assert mechanism.outcome([*bids, ("sign", 2)]) == mechanism.outcome([*bids, ("sign", 1)])
    assert ("object", "c", 4) in mechanism.bids["voter 1"]
    assert ("object", "c", 5) not in mechanism.bids["voter 1"]
    with pytest.raises(si.LimitExceeded, match="too many to list"):
        si.equilibria(environment, mechanism)


def test_a_time_limit_is_never_a_no():
    with pytest.raises(si.LimitExceeded):
        si.decide(catalog.pareto(), time_limit=0)
    with pytest.raises(si.LimitExceeded):
        si.verify(catalog.pareto(), si.decide(catalog.pareto()), time_limit=0)


@settings(max_examples=25)
@given(st.data())
def test_the_strategies(data):
    environment = data.draw(testing.environments(choice_sets=True))
    mechanism = data.draw(testing.game_forms(environment))
    assert decided(environment) or not si.implements(environment, mechanism)
