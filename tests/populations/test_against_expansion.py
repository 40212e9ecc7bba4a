"""The answers over tallies are those for the population written out in full."""

import os
import random
from itertools import islice

import pytest

import strongimpl as si
from tests.populations import generators
from tests.support.breaches import broken

SEEDS = range(200 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 30)


def truth(instance):
    return {agent: {t: {t: 1} for t in types} for agent, types in instance.types.items()}


def check_interim(population, instance, mechanism):
    by_group, by_agent = (
        si.evaluate(population, mechanism),
        si.evaluate(instance, mechanism.expand()),
    )
    assert (by_group.revenue, by_group.welfare) == (by_agent.revenue, by_agent.welfare)
    for agent in instance.agents:
        assert by_group.utilities[agent[0]] == by_agent.utilities[agent]
        assert by_group.payments[agent[0]] == by_agent.payments[agent]


@pytest.mark.parametrize("seed", SEEDS)
def test_design(seed):
    rng = random.Random(seed)
    population = generators.random_population(rng, [*generators.SIZES, [1]])
    keep_choice = rng.random() < 0.3
    if keep_choice:
        population = generators.with_random_choice(rng, population)
    aim, aim_in_full = generators.random_objective(rng, population)
    constraints, in_full = generators.random_constraints(rng, population)
    best = si.design(population, maximize=aim, constraints=constraints, keep_choice=keep_choice)
    instance = population.expand()
    known = si.design(instance, maximize=aim_in_full, constraints=in_full, keep_choice=keep_choice)
    assert (best.status, best.value) == (known.status, known.value)
    assert si.verify(population, best) and best.explain(full=True)
    if best:
        mechanism = best.mechanism.expand()
        reached = si.Requirement(aim_in_full, best.value, best.value)
        assert si.satisfies(instance, mechanism, [*in_full, reached])
        plain = [own for own in in_full if own in generators.PLAIN]
        assert not broken(instance, mechanism, plain, truth(instance))
        check_interim(population, instance, best.mechanism)


@pytest.mark.parametrize("seed", SEEDS)
def test_decide(seed):
    rng = random.Random(seed)
    population = generators.random_population(rng, [*generators.SIZES, [1]])
    population = generators.with_random_choice(rng, population)
    constraints, in_full = generators.random_constraints(rng, population)
    instance, mixed = population.expand(), bool(seed % 2)
    decision = si.decide(population, constraints=constraints, mixed=mixed)
    known = si.decide(instance, constraints=in_full, mixed=mixed, lotteries=True)
    assert decision.implementable == known.implementable
    assert decision.weakly_implementable == known.weakly_implementable
    assert si.verify(population, decision) and decision.explain(full=True)
    if decision:
        mechanism = decision.mechanism.expand()
        assert si.satisfies(instance, mechanism, in_full)
        kept = in_full if decision.keeps_constraints else []
        assert si.implements(instance, mechanism, constraints=kept)


@pytest.mark.parametrize("seed", SEEDS[:24:4])
def test_every_equilibrium_of_a_mixed_design_has_its_value(seed):
    rng = random.Random(seed)
    population = generators.random_population(rng, [[2], [1, 1]])
    best = si.design(population, maximize="revenue", constraints=[si.Participation()], mixed=True)
    assert si.verify(population, best)
    instance, mechanism = population.expand(), best.mechanism.expand()
    profiles = list(si.equilibria(instance, mechanism))
    if instance.grid.size == 4:
        profiles += islice(si.equilibria(instance, mechanism, mixed=True), 2)
    assert {si.evaluate(instance, mechanism, own).revenue for own in profiles} == {best.value}


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_no_mixed_equilibrium_of_a_mixed_yes_is_bad(seed):
    rng = random.Random(seed)
    population = generators.random_population(rng, [[2], [1, 1]])
    population = generators.with_random_choice(rng, population)
    decision = si.decide(population, mixed=True)
    instance = population.expand()
    assert decision.implementable == si.decide(instance, mixed=True).implementable
    if decision and instance.grid.size == 4:
        assert si.implements(instance, decision.mechanism.expand(), mixed=True)
