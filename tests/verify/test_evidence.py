"""What `verify` makes of the object and the keywords that it is given."""

from dataclasses import dataclass, replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import strongimpl as si
from strongimpl.mechanisms.mechanism import Table
from strongimpl.model.limits import Clock
from strongimpl.model.lottery import Choice
from strongimpl.model.question import Question
from strongimpl.verify import well_formed
from strongimpl.verify.checks import MOST_FAILURES
from tests.support import families
from tests.support import records as c
from tests.support.cases import build
from tests.verify.definitions import failures
from tests.verify.forgeries import asking, case, no, yes
from tests.verify.forgeries.evidence import DIRECT, FLAG, NO, WITNESS, with_fields
from tests.verify.forgeries.instances import COIN, EXPERT, HALF, OFF_SUPPORT, SWAP, WILLING

EXPERT_INSTANCE = build(EXPERT)
YES = si.Certificate(True, yes.FLAGGED)
JUNK = [None, "0", 0.5, [0], object()]


def messages(report):
    return [failure.message for failure in report.failures]


def test_a_report_states_its_claim():
    implementable = "the choice function is strongly implementable in pure strategies"
    balanced = {"constraints": [si.BudgetBalance()]}
    for evidence, asked, start, hypothesis in [
        (YES, {}, implementable, "unrestricted payments"),
        (YES, balanced, implementable, "under budget balance"),
        (YES, {"direct": True}, implementable, "direct mechanism"),
        (NO, {}, "the choice function is not strongly implementable", "in pure strategies"),
        (WITNESS, balanced, "the witness meets the selective elimination", "under budget balance"),
        (None, {}, "the evidence is a certificate", ""),
    ]:
        claim = si.verify(EXPERT_INSTANCE, evidence, **asked).claim
        assert claim.startswith(start) and hypothesis in claim


def test_a_decision_is_checked_for_its_own_question_unless_a_keyword_says_otherwise():
    instance = build(OFF_SUPPORT)
    certificate = si.Certificate(True, yes.blocking(OFF_SUPPORT), Question(on_support=True))
    decision = si.Decision(instance, True, True, certificate)
    assert "on the support of the prior" in si.verify(instance, decision).claim
    assert si.verify(instance, decision) and si.verify(instance, decision, on_support=True)
    assert not si.verify(instance, decision, on_support=False)
    assert not si.verify(instance, decision, direct=True)
    assert not si.verify(instance, certificate)


def test_a_refused_certificate_says_that_it_was_made_for_another_question():
    rules = (si.BudgetBalance(), si.NoDeficit())
    made = asking(YES, constraints=rules)
    note = f"the certificate was made for another question: {made.question.words}"
    assert "under budget balance and no deficit" in note
    assert messages(si.verify(EXPERT_INSTANCE, made, constraints=rules, direct=True))[1:] == [note]
    assert messages(si.verify(build(SWAP), made, constraints=rules[:1]))[-1] == note
    assert note not in messages(si.verify(build(SWAP), made, constraints=rules[::-1]))
    assert si.verify(EXPERT_INSTANCE, made).failures == ()


def test_only_the_verdict_and_the_proof_of_a_certificate_need_be_well_formed():
    for junk in JUNK:
        odd = asking(YES, on_support=junk, constraints=junk, direct=junk)
        assert si.verify(EXPERT_INSTANCE, odd) and not si.verify(build(SWAP), odd)
        assert not si.verify(EXPERT_INSTANCE, replace(YES, proof=junk))
        assert not si.verify(EXPERT_INSTANCE, replace(YES, implementable=junk))
        assert not si.verify(build(SWAP), replace(NO, implementable=junk))
    assert not si.verify(EXPERT_INSTANCE, replace(YES, implementable=1))


class Explosive:
    def __getattr__(self, name):
        raise RuntimeError(name)


def test_hand_made_objects_give_a_false_report():
    empty = [object.__new__(kind) for kind in (si.Certificate, si.Witness, si.Decision)]
    empty += [si.Certificate(True, object.__new__(c.Blocking)), Explosive()]
    empty.append(with_fields(WITNESS, direct=object.__new__(si.Mechanism)))
    empty.append(with_fields(WITNESS, flags=(object.__new__(si.Flag),)))
    for evidence in empty:
        assert not si.verify(EXPERT_INSTANCE, evidence)
    for junk in JUNK:
        directs = [
            junk,
            *(with_fields(DIRECT, **{own: junk}) for own in ("agents", "bids", "rule")),
        ]
        directs.append(replace(DIRECT, rule=Table((0, 1), ((junk, junk),) * 2)))
        flags = [junk, replace(FLAG, agent=junk), replace(FLAG, table=junk)]
        flags.append(replace(FLAG, table={(0,): (1, junk), (1,): (0, 1)}))
        for evidence in [
            junk,
            SimpleNamespace(implementable=True, certificate=junk),
            with_fields(WITNESS, flags=junk),
            *(with_fields(WITNESS, direct=direct) for direct in directs),
            *(with_fields(WITNESS, flags=(flag,)) for flag in flags),
        ]:
            assert not si.verify(EXPERT_INSTANCE, evidence)
    exploding = si.Witness(replace(DIRECT, rule=Explosive()))
    assert messages(si.verify(EXPERT_INSTANCE, exploding)) == [
        "the witness does not fit the instance: RuntimeError('play')"
    ]


@dataclass
class Blank:
    nothing: None


def test_a_field_must_have_exactly_its_annotated_type():
    well_formed._matcher_for.cache_clear()  # So that a mutation test reaches what builds them.
    wrapped = Fraction(1, 2)
    wrapped._numerator = np.int64(1)
    for annotation, good, bad in [
        (int, [0], [True, 0.0, HALF, np.int64(0)]),
        (str, [""], [None]),
        (bool, [False], [0]),
        (type(None), [None], [0]),
        (Fraction, [1, HALF], [True, 0.5, np.int64(1), wrapped]),
        (tuple[int, ...], [(), (1, 2)], [[1], (1, "2"), ("1", 2)]),
        (tuple[int, str], [(1, "a")], [[1, "a"], (1,), (1, "a", 2), (1, 2), ("a", "a")]),
        (tuple[int], [(1,)], [(), (1, 2)]),
        (Blank, [Blank(None)], [object.__new__(Blank)]),
        (Choice, [0, COIN], [None, ((0, 0.5), (1, 0.5)), (0, 1)]),
        (c.Watch, [c.Watch((1,))], [c.Watch([1]), c.Close(), SimpleNamespace(states=(1,))]),
        (c.Step, [c.Close(), c.Watch((1,))], [c.Watch(1), c.Cycle(0, ())]),
    ]:
        for value in good + bad:
            refused = failures(well_formed.require_well_formed, value, annotation, "it", Clock())
            assert bool(refused) != any(value is other for other in good)


def test_the_time_limit_stops_every_kind_of_evidence():
    for attempt in [
        *yes.HONEST,
        *no.HONEST,
        lambda **limit: si.verify(EXPERT_INSTANCE, WITNESS, **limit),
    ]:
        with pytest.raises(si.LimitExceeded, match="time limit"):
            attempt(time_limit=0)


def test_a_witness_with_too_many_profiles_is_not_streamed():
    with si.limits(profiles=4):
        assert si.verify(EXPERT_INSTANCE, WITNESS)
    with si.limits(profiles=3), pytest.raises(si.LimitExceeded) as raised:
        si.verify(EXPERT_INSTANCE, WITNESS)
    assert str(raised.value).startswith(
        "strategy profiles to check a witness on (a certificate verifies at any size): 4 is over"
    )


def test_a_witness_may_randomise_only_if_the_question_allows():
    coin = si.Flag.build(agent=1, outcomes={(0,): dict(COIN), (1,): 0}, payments=lambda _: -9)
    witness = si.Witness(DIRECT, [FLAG, coin])
    assert si.verify(EXPERT_INSTANCE, witness, lotteries=True)
    assert messages(si.verify(EXPERT_INSTANCE, witness)) == [yes.RANDOM]


def test_a_witness_is_bad_only_in_states_that_count():
    instance = build(OFF_SUPPORT)
    witness = si.Witness(si.Mechanism.build(bids=instance.types, outcome=lambda _: 0))
    assert si.verify(instance, witness, on_support=True) and not si.verify(instance, witness)


def test_a_bad_equilibrium_comes_with_the_report():
    report = si.verify(EXPERT_INSTANCE, si.Witness(DIRECT))
    assert report.equilibrium == si.StrategyProfile.build({0: {0: 0, 1: 0}, 1: {0: 0}})
    assert len(report.failures) == 1


def test_a_report_lists_a_bounded_number_of_failures():
    size = 50
    proof = yes.paying(tuple(range(size)))
    report = si.verify(build(case((size,), [0] * size)), si.Certificate(True, proof))
    assert len(report.failures) == MOST_FAILURES < size * (size - 1) / 2


def test_a_malformed_question_is_an_error_and_not_a_report():
    for asked in [{"direct": "yes"}, {"constraints": [object()]}, {"time_limit": -1}]:
        with pytest.raises(si.InputError):
            si.verify(build(WILLING), YES, **asked)


def test_evidence_of_the_wrong_class_claims_nothing_definite():
    a_certificate, a_design = (
        "the evidence is a certificate",
        "the evidence settles a design question",
    )
    for problem in (EXPERT_INSTANCE, families.forecast(families.p)):
        assert si.verify(problem, None).claim == a_certificate
        for asked in ({"maximize": "revenue"}, {"within": 0}, {"keep_choice": True}):
            for evidence in (None, YES, WITNESS):
                report = si.verify(problem, evidence, **asked)
                assert not report and report.claim == a_design


def test_constraints_are_read_once_even_if_two_questions_are_tried():
    instance = build(case((2,), [0, 0], allowed=[[0, 1], [0, 1]]))
    certificate = si.decide(instance, lotteries=False).certificate
    assert "deterministic" in si.verify(instance, certificate).claim
    assert not si.verify(instance, certificate, constraints=iter([si.Participation(outside=9)]))
