import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, testing
from tests.support import brute_force
from tests.support.instances import auction

EXPERT = catalog.flag_needed()
UNPAID = si.Mechanism.build(bids=EXPERT.types, outcome=EXPERT.choose)


def reversing_flag(payment):
    outcomes = {("rain",): "hat", ("sun",): "umbrella"}
    return si.Flag.build(agent="client", outcomes=outcomes, payments=lambda _: payment)


def test_a_users_witness_is_checked_from_the_definitions():
    assert si.verify(EXPERT, si.Witness(UNPAID, [reversing_flag(1)]))
    too_weak = si.verify(EXPERT, si.Witness(UNPAID, [reversing_flag(0)]))
    assert not too_weak
    assert si.is_equilibrium(EXPERT, UNPAID, too_weak.equilibrium)
    (failure,) = si.verify(EXPERT, si.Witness(UNPAID, [reversing_flag(2)])).failures
    assert (failure.agent, failure.left, failure.relation, failure.right) == ("client", 1, ">=", 2)


def test_a_witness_that_does_not_fit_is_refused():
    constant = si.Mechanism.build(bids=EXPERT.types, outcome=lambda _: "hat")
    stranger = si.Flag.build(agent="nobody", outcomes={("rain",): "hat"})
    short = si.Flag.build(agent="client", outcomes={("rain",): "hat"})
    for witness in (
        si.Witness(constant, ()),
        si.Witness(UNPAID, [reversing_flag(1), stranger]),
        si.Witness(UNPAID, [reversing_flag(1), short]),
        si.decide(auction()).witness,
    ):
        assert not si.verify(EXPERT, witness)


def test_each_broken_constraint_is_listed():
    paid = si.Mechanism.build(bids=EXPERT.types, outcome=EXPERT.choose, payments=lambda _: (-1, 0))
    witness = si.Witness(paid, [reversing_flag(1)])
    rules = [si.BudgetBalance(), si.Participation(), si.PaymentBounds(0, 5, everywhere=False)]
    assert si.verify(EXPERT, witness)
    assert len(si.verify(EXPERT, witness, constraints=rules).failures) == 6


@given(st.data())
def test_a_flagless_witness_is_valid_iff_the_truth_is_an_equilibrium_and_none_is_bad(data):
    instance = data.draw(testing.instances())
    direct = data.draw(testing.mechanisms(instance, direct=True))
    truthful = tuple(instance.types.values()) in brute_force.equilibria(instance, direct)
    expected = truthful and brute_force.implements(instance, direct)
    assert bool(si.verify(instance, si.Witness(direct, ()))) == expected


@given(st.data())
def test_is_equilibrium_agrees_with_brute_force(data):
    instance = data.draw(testing.instances())
    mechanism = data.draw(testing.mechanisms(instance))
    profile = data.draw(testing.profiles(instance, mechanism))
    expected = brute_force.as_tuples(instance, profile) in brute_force.equilibria(
        instance, mechanism
    )
    assert bool(si.is_equilibrium(instance, mechanism, profile)) == expected


def test_the_profitable_deviation_is_named():
    instance = auction()
    report = si.is_equilibrium(
        instance, catalog.first_price(instance), si.StrategyProfile.truthful(instance)
    )
    (failure,) = report.failures
    assert (failure.agent, failure.type, failure.deviation, failure.right) == ("Bob", 4, 2, 1)


def test_too_many_profiles_are_refused_at_once():
    instance = catalog.auction(2, 12)
    with pytest.raises(si.LimitExceeded, match=r"limits\(profiles="):
        si.verify(instance, si.decide(instance).witness)


def test_streaming_holds_one_profile_at_a_time():
    def peak(values):
        instance = catalog.auction(2, values)
        witness = si.Witness(si.simplify(instance, si.decide(instance).witness).direct, ())
        tracemalloc.start()
        assert si.verify(instance, witness)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(4) < 100_000  # under two bytes for each of its 65,536 profiles
