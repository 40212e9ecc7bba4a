from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.search.small import search
from tests.support.cases import CASES, build, case_id, question
from tests.support.instances import auction

from .checks import assert_valid, losses, proofs_own_witness, random_yes

QUICK_YES = [c for c in CASES if c["strong"] and len(c["prior"]) <= 6 and c["kind"] != "off-centre"]


def numbers(instance, witness):
    direct = [p for state in instance.states() for p in witness.direct.payments(state)]
    return direct + [p for flag in witness.flags for _, p in flag.table.values()]


def assert_simplifies(instance, witness, asked):
    simple = si.simplify(instance, witness)
    assert_valid(instance, simple, asked)
    assert len(simple.flags) <= len(witness.flags)
    for k in range(len(simple.flags)):
        fewer = si.Witness(simple.direct, simple.flags[:k] + simple.flags[k + 1 :])
        assert not si.verify(instance, fewer, **asked)
    after = losses(instance, simple.direct)
    assert all(after[lie] > 0 for lie, loss in losses(instance, witness.direct).items() if loss)
    return simple


@pytest.mark.parametrize("case", QUICK_YES[::3], ids=case_id)
def test_the_result_verifies_needs_every_flag_and_makes_no_new_tie(case, monkeypatch):
    instance, asked = build(case), question(case)
    simple = assert_simplifies(instance, proofs_own_witness(instance, monkeypatch, **asked), asked)
    if case["sizes"] == [2, 2]:
        assert len(str(si.augment(instance, simple)).splitlines()) <= 22


@pytest.mark.parametrize("seed", range(100, 125))
def test_likewise_with_lotteries_and_any_constraints(seed, monkeypatch):
    instance, asked = random_yes(seed)
    assert_simplifies(instance, proofs_own_witness(instance, monkeypatch, **asked), asked)


def test_its_promises_hold_even_with_no_effort_to_spend(monkeypatch):
    monkeypatch.setattr(search, "_STAGE_EFFORT", 0)
    instance = catalog.prior_matters("51/100")
    assert_simplifies(instance, proofs_own_witness(instance, monkeypatch), {})


def test_flags_are_merged_and_payments_are_zero_first(monkeypatch):
    instance = catalog.flag_needed()
    simple = si.simplify(instance, proofs_own_witness(instance, monkeypatch))
    # The flag's outcomes cost the client 1 under the truth, so a payment of 1 would be a tie.
    assert numbers(instance, simple) == [0, 0, 0, 0, Fraction(1, 2), Fraction(1, 2)]


def test_a_direct_mechanism_is_preferred(monkeypatch):
    instance = catalog.majority_voting()
    witness = proofs_own_witness(instance, monkeypatch)
    simple = si.simplify(instance, witness)
    assert witness.flags and not simple.flags
    assert set(numbers(instance, simple)) <= {-1, 0, 1}


def test_every_lie_in_the_auction_stays_strictly_worse():
    instance = auction()
    simple = si.simplify(instance, si.decide(instance).witness)
    assert min(losses(instance, simple.direct).values()) > 0


def test_the_time_limit_ends_every_stage(monkeypatch):
    instance = catalog.prior_matters("51/100")
    witness, now = proofs_own_witness(instance, monkeypatch), [0]

    def a_second_later():
        now[0] += 1
        return now[0]

    monkeypatch.setattr("strongimpl.model.limits.time.monotonic", a_second_later)
    si.simplify(instance, witness)
    whole = now[0]
    for tenths in range(10):
        start, allowed = now[0], whole * tenths // 10
        with pytest.raises(si.LimitExceeded, match="time limit"):
            si.simplify(instance, witness, time_limit=allowed)
        assert now[0] - start < allowed + 10


def test_an_invalid_or_too_large_witness_is_refused():
    instance = catalog.flag_needed()
    with pytest.raises(si.InputError, match="no flag eliminates"):
        si.simplify(instance, si.Witness(si.decide(instance).witness.direct, ()))
    with pytest.raises(si.InputError, match="a constraint fails"):
        si.simplify(
            instance,
            si.decide(instance).witness,
            constraints=[si.PaymentBounds(1, 2, everywhere=False)],
        )
    large = catalog.majority_voting(2, prior="uniform")
    with si.limits(profiles=10), pytest.raises(si.LimitExceeded):
        si.simplify(large, si.Witness(catalog.vcg(large), si.decide(instance).witness.flags))
