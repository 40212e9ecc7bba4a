from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog, paper
from tests.support import z3_oracle
from tests.support.cases import tables

VERDICTS = {"strong": (True, True), "weak only": (True, False), "neither": (False, False)}


@pytest.mark.parametrize("key", catalog.EXAMPLES)
def test_stated_verdicts_agree_with_z3(key):
    example = catalog.EXAMPLES[key]
    decision = si.decide(example.instance)
    assert (decision.weakly_implementable, decision.implementable) == VERDICTS[example.verdict]
    assert z3_oracle.verdicts(tables(example.instance)) == VERDICTS[example.verdict]


def test_verdicts_stated_for_other_parameters():
    assert all(
        si.decide(catalog.prior_matters(Fraction(k, 10))).implementable == (k != 5)
        for k in range(1, 10)
    )
    assert si.decide(catalog.king_solomon("3/2", "7/5")) and not si.decide(
        catalog.king_solomon(1, 1)
    )
    assert all(si.decide(catalog.cremer_mclean(a, 3)) for a in (0, "1/3", "1/2", 1))
    assert all(si.decide(catalog.majority_voting(n)) for n in range(1, 7))


def offset_mechanism(instance, offset):
    return si.Mechanism.build(
        bids=instance.types, outcome=instance.choose, payments=lambda s: (offset * s[0], 0)
    )


def surviving(instance, direct):
    bad = (p for p in si.equilibria(instance, direct) if is_bad(instance, p))
    return {p for p in bad if not paper.find_elimination(instance, direct, p)}


def is_bad(instance, profile):
    return any(
        instance.choose(tuple(map(profile.bid, instance.agents, state))) != instance.choose(state)
        for state in instance.states()
    )


def truthful_offsets(instance):
    truth = si.StrategyProfile.truthful(instance)
    grid = (offset_mechanism(instance, Fraction(k, 6)) for k in range(-12, 13))
    return [direct for direct in grid if si.is_equilibrium(instance, direct, truth)]


def test_several_deceptions_can_each_be_blocked():
    instance = catalog.several_deceptions()
    survivors = [surviving(instance, direct) for direct in truthful_offsets(instance)]
    assert all(survivors) and not set.intersection(*survivors)


def test_off_centre_fails_in_the_middle():
    instance = catalog.off_centre()
    options = truthful_offsets(instance)
    assert surviving(instance, options[len(options) // 2]) and not surviving(instance, options[-2])


def test_the_usual_mechanisms():
    instance, project = catalog.auction(3, 3), catalog.public_project()
    vickrey, groves = catalog.second_price(instance), catalog.vcg(instance)
    assert vickrey == groves
    assert vickrey.payments((1, 3, 2)) == (0, -2, 0)
    assert catalog.first_price(instance, [0, "1/2"]).payments((0, "1/2", "1/2")) == (
        0,
        Fraction(-1, 2),
        0,
    )
    balanced = catalog.expected_externality(project)
    assert all(sum(balanced.payments(state)) == 0 for state in project.states())
    for mechanism in (balanced, catalog.vcg(project)):
        assert si.is_equilibrium(project, mechanism, si.StrategyProfile.truthful(project))


def test_random_ties():
    instance, half = catalog.auction(3, 3, ties="random"), Fraction(1, 2)
    coin = si.Lottery({"bidder 1": half, "bidder 3": half})
    assert instance.choose((3, 1, 3)) == coin and instance.choose((1, 2, 1)) == "bidder 2"
    vickrey = catalog.second_price(instance)
    assert (
        vickrey == catalog.vcg(instance) == catalog.second_price(catalog.auction(3), ties="random")
    )
    assert vickrey.payments((3, 1, 3)) == (-3 * half, 0, -3 * half)
    assert catalog.first_price(instance).outcome((2, 1, 2)) == coin
    assert catalog.first_price(instance, ties="first").payments((2, 1, 2)) == (-2, 0, 0)
    balanced = catalog.expected_externality(instance)
    assert all(sum(balanced.payments(state)) == 0 for state in instance.states())
    with pytest.raises(si.InputError, match="did you mean 'random'"):
        catalog.auction(ties="randon")


@pytest.mark.parametrize(("chance", "possible"), [(1, False), ("401/700", False), ("4/7", True)])
def test_lemons_get_the_textbook_answer(chance, possible):
    rules = [si.BudgetBalance(), si.Participation(status_quo="no trade")]
    assert si.decide(catalog.lemons(chance), constraints=rules).weakly_implementable is possible
