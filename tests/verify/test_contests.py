"""Each hypothesis of a contest is accepted exactly when its definition holds."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product

import pytest

import strongimpl as si
from strongimpl.mechanisms.contests import Contesting
from strongimpl.model.beliefs import Viewpoint
from strongimpl.model.limits import Clock
from strongimpl.model.question import Question
from strongimpl.search.construction import mechanism_from
from strongimpl.verify.answers import check_mechanism
from strongimpl.verify.contests import check_contest, check_playable, is_out_of_order, worth
from strongimpl.verify.fines import check_fined
from strongimpl.verify.setting import Setting
from tests.support import records as c
from tests.support.cases import build
from tests.verify.forgeries import attempt, calling, case, fines, under
from tests.verify.forgeries import contests as forged
from tests.verify.forgeries.contests import CLOSE, DISPUTE, IDLE, IGNORED, PRIZE, STATES, contest

NO_FLAGS = ((),) * 3


def test_the_forgeries_alone():
    """So that mutants of these checks can be run against this one file."""
    assert all(honest().failures == () for honest in forged.HONEST + fines.HONEST)
    for forgery in forged.FORGERIES + fines.FORGERIES:
        message = forgery.attempt().failures[0].message
        assert message == forgery.says or message.endswith(f": {forgery.says}")


def test_a_dispute_is_accepted_exactly_where_the_others_with_a_favourite_disagree():
    rng, verdicts = random.Random(0), set()
    for _ in range(60):
        values = {i: [list(row) for row in rows] for i, rows in forged.SIDES.items()}
        for _ in range(2):
            values[rng.randrange(3)][rng.randrange(8)] = rng.choices(range(3), k=2)
        prior = [rng.choice([1, 1, 1, 2, 0]) if k in (0, 4, 6, 7) else 1 for k in range(8)]

        def best(i, k, values=values):
            return {x for x in range(2) if values[i][k][x] == max(values[i][k])}

        def has_favourite(i, t, prior=prior, best=best):
            own = [k for k, state in enumerate(STATES) if state[i] == t and prior[k]]
            return any(all(x in best(i, k) for k in own) for x in range(2))

        holds = not any(
            all(x in best(j, k) for j in range(3) if j != i and has_favourite(j, STATES[k][j]))
            for i, own in enumerate(DISPUTE.states)
            for k, x in product(own, range(2))
        )
        assert bool(attempt(case([2, 2, 2], [0] * 8, values, prior), contest())()) is holds
        verdicts.add(holds)
    assert len(verdicts) == 2


def test_options_are_accepted_exactly_if_no_tilt_tempts_and_nobody_is_indifferent():
    rng, verdicts = random.Random(0), set()
    for _ in range(80):
        values = [[Fraction(v, 2) for v in rng.choices(range(3), k=2)] for _ in range(2)]
        prior, tilt = rng.choices([1, 2], k=2), Fraction(1, rng.randint(1, 3))
        choice, worse = [rng.randrange(2)] * 2, tuple(rng.choices(range(2), k=2))

        def worth(row, values=values, prior=prior):
            return sum(w * own[x] for w, own, x in zip(prior, values, row, strict=True))

        sure = [worth([x, x]) for x in range(2)]
        tempts = any((1 - tilt) * worth(worse) + tilt * own > worth(choice) for own in sure)
        holds = sure[0] != sure[1] and not tempts
        witness = c.Elimination(
            ((0, 0),) * 2, ((), (c.TableFlag(tuple(choice), (0, 0)),)), (CLOSE,)
        )
        asked = case([2, 1], choice, {1: values}, prior, lotteries=True)
        proof = c.Contest(witness, c.Options(((), worse), tilt))
        assert bool(attempt(under(asked, "unpaid-everywhere"), proof)()) is holds
        verdicts.add(holds)
    assert len(verdicts) == 2


def test_twins_differ_in_nothing():
    """State 1 is (0, 0, 1), so a change there sets the last agent apart, and no other."""
    asked = under(IGNORED, "within-1-everywhere")
    plain = contest(PRIZE, flags=NO_FLAGS)
    valued = [[[0, 7] if k == 1 else row for k, row in enumerate(own)] for own in asked["values"]]
    halved = [[Fraction(v, 2) for v in row] for row in forged.SIDES[2]]
    paid = replace(plain.witness, payments=((0,) * 8,) * 2 + ((Fraction(1, 2),) * 8,))
    fined, risky = replace(IDLE, payments=(-1,) * 4), c.TableFlag((1,) * 4, (-1,) * 4)
    for changed, proof in [
        ({"prior": [Fraction(1 + (k == 1), 9) for k in range(8)]}, plain),
        ({"values": valued}, plain),
        ({"values": [*asked["values"][:2], halved]}, plain),
        ({"allowed": [[0, 1] if k == 1 else None for k in range(8)]}, plain),
        ({}, replace(plain, witness=paid)),
        ({}, replace(plain, witness=replace(paid, payments=((1,) * 8,) * 2 + paid.payments[2:]))),
        ({}, contest(PRIZE, flags=((IDLE,), (IDLE,), (fined,)))),
        ({}, contest(PRIZE, flags=((fined,), (fined,), (risky,)))),
    ]:
        for twins in [(0, 1), (1, 0), (1, 2), (0, 1, 2), (2,)]:
            report = attempt(asked | changed, replace(proof, twins=twins))()
            assert bool(report) is (2 not in twins or len(twins) == 1)


def test_a_report_is_out_of_order_only_if_every_strategy_with_it_is():
    domains = [frozenset(own) for own in ([0], [1], [0, 1])]
    for a, b, d, e, t, report in product(*[domains] * 4, range(2), range(2)):
        own = [{report} if k == t else domain for k, domain in enumerate([d, e])]
        is_below = all(x < y for x in product(*own) for y in product(a, b))
        rows, step = [[d, e], [a, a], [a, b]], c.InOrder(0, t, report)
        is_dropped = is_out_of_order(rows, (1, 2, 0), step)
        assert is_dropped is (is_below and all(report < s for s in [a, b][t]))
        assert not any(is_out_of_order(rows, (0, *rest), step) for rest in permutations([1, 2]))


def test_the_steps_remove_reports_and_hand_over_their_cases():
    dictator = under({**IGNORED, "choice": [state[0] for state in STATES]}, "unpaid-everywhere")
    steps = c.Deviate(0, 0, 1, 0), c.Deviate(0, 1, 0, 1), c.InOrder(2, 0, 0)
    proof, left = contest(steps=(c.Assume(1, 0, 1), *steps, CLOSE, *steps[:2]), flags=NO_FLAGS), []
    setting = Setting(build(dictator), Question(), Clock(), left.append)
    check_contest(setting, replace(proof, twins=(1, 2)))
    assert [own[2] for own in left] == [[{1}, {0, 1}], [{0, 1}, {0, 1}]]
    assert not attempt(dictator, contest(steps=steps[:1], flags=NO_FLAGS))()
    assert not attempt(under(dictator, "outside-2"), contest(steps=steps[:2], flags=NO_FLAGS))()


def test_outcomes_off_the_support_are_the_proof_s_own():
    prior = [0, 1, 1, 1, 1, 1, 1, 1]
    asked = case([2, 2, 2], [1] + [0] * 7, forged.SIDES, prior, on_support=True)
    proof = contest(flags=NO_FLAGS)
    proof = replace(proof, witness=replace(proof.witness, choices=((0, 0),)))
    assert attempt(asked, proof)() and not attempt(asked | {"on_support": False}, proof)()


def test_tables_that_do_not_fit_are_refused_and_raise_nothing():
    rule = Contesting.of(build(forged.COIN), forged.options())
    stray = c.TableFlag((2,), (0,))
    for changes in (
        {"flags": rule.flags[:1]},
        {"flags": ((stray,), ())},
        {"flags": ((stray,), rule.flags[0]), "terms": c.Options(((1,), (1,)), forged.HALF)},
    ):
        assert not calling(check_playable, replace(rule, **changes), Clock())()
    alone = c.Contest(c.Elimination(((0,),), ((),), (CLOSE,)), c.Dispute(((0,),)))
    assert not attempt(case([1], [0]), alone)()
    for step in (c.InOrder(1, -1, 0), c.InOrder(3, 0, 0)):
        report = attempt(IGNORED, contest(steps=[c.Assume(0, 1, 1), step], twins=(0, 1)))()
        assert "out of range" in report.failures[0].message


def test_worths_are_in_money():
    instance = build(case([1, 2], [0, 0], {0: [[Fraction(1, 2), 0], [0, 2]]}, [1, 2]))
    assert worth(Viewpoint(instance, 0), 0, [0, 1]) == Fraction(3, 2)


def test_a_state_of_probability_0_counts_unless_the_question_says_not():
    """Any outcome will do in the other states."""
    asked = case([2, 2, 2], [0] * 8, prior=[0] + [1] * 7, allowed=[None] + [[0, 1]] * 7)
    proof = c.Selected(((7, 1),), contest(PRIZE, flags=NO_FLAGS))
    assert attempt(asked | {"on_support": True}, proof)() and not attempt(asked, proof)()


def test_fines_within_the_bounds_must_still_deter_and_keep_the_other_constraints():
    costly = fines.flagged((c.TableFlag((0,), (-1,)),), ())
    for proof in (replace(fines.FINED, fine=0), replace(fines.FINED, reward=1), costly):
        assert not fines.within(-9, 9, proof)()
    for other in (si.Participation(outside=1), si.NoDeficit(everywhere=True)):
        assert not fines.within(-9, 9, others=[other])()
    assert not fines.within(-9, 9, direct=True)()
    instance, left = build(fines.PAIR), []
    check_fined(Setting(instance, Question(), Clock(), left.append), fines.FINED)
    assert left == [[[{0}], [{0}]]]
    with si.limits(table_entries=3), pytest.raises(si.LimitExceeded, match="^bid profiles: 4"):
        check_fined(Setting(instance, Question(), Clock()), fines.FINED)


def test_fines_are_for_the_outcomes_that_the_proof_fills_in():
    """As it is given, the outcome in the unlikely state would tempt the first agent to lie."""
    base = case([2, 2], [0, 0, 0, 1], {0: [[0, 1]] * 4}, [1, 1, 1, 0])
    flags = (c.TableFlag((0, 0), (0, 0)),), ()
    proof = c.Fined(c.Elimination(((0,) * 4,) * 2, flags, (CLOSE,), ((3, 0),)), 2, 7)
    assert fines.within(-9, 9, proof, base, on_support=True)()


@pytest.mark.parametrize(
    "instance, proof",
    [(build(IGNORED), contest(DISPUTE)), (build(fines.PAIR), fines.FINED)],
    ids=["contest", "fines"],
)
def test_the_mechanism_of_the_proof_is_accepted_and_no_other(instance, proof):
    question = Question(constraints=(si.PaymentBounds(-1, 2),))
    own = mechanism_from(instance, question, proof)
    direct = si.Mechanism.build(bids=instance.types, outcome=instance.choose)
    assert calling(check_mechanism, Setting(instance, question, Clock()), proof, own)()
    assert not calling(check_mechanism, Setting(instance, question, Clock()), proof, direct)()
