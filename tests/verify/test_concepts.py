"""The checks of alarms, deletions and quiet reports accept just what their definitions allow."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice
from types import SimpleNamespace
from unittest.mock import ANY

import pytest

import strongimpl as si
from strongimpl.model.beliefs import viewpoints
from strongimpl.model.limits import Clock
from strongimpl.verify.alarms import losses_in_test
from tests.support import records as c
from tests.support.cases import question
from tests.support.concepts import KNOWN, answer, kind, with_twins
from tests.verify.definitions import Problem, drop, image
from tests.verify.forgeries import alarms, attempt, case, deletions
from tests.verify.forgeries.instances import HALF, MATCH
from tests.verify.forgeries.mixed import DICTATOR, OWN_AGAINST_TWO
from tests.verify.test_certificates import mutated, near_copies


def loss_by_definition(problem, before, agent, t, s, tilt):
    """What type t forgoes in one stage by reporting s, if the others' parts are true."""
    outcomes, width = problem.outcomes, len(problem.outcomes)
    seen = {state: drop(image(before, state), agent) for state in problem.states}

    def on(profile, own, amount):
        return problem.expect(agent, own, lambda state, _: amount(state) * (seen[state] == profile))

    def worths(profile, own):
        return [
            on(profile, own, lambda state, x=x: problem.value(agent, problem.sure(x), state))
            for x in outcomes
        ]

    def payoff(report):
        total = 0
        for profile in set(seen.values()):
            chance, own = on(profile, report, lambda _: 1), worths(profile, report)
            leaning = [worth - sum(own) / width for worth in own]
            drawn = [Fraction(1, width) + tilt * z for z in leaning]
            total += sum(p * worth for p, worth in zip(drawn, worths(profile, t), strict=True))
            total += chance * on(profile, t, lambda _: 1)
            total -= (chance**2 + tilt * sum(z * z for z in leaning)) / 2
        return total

    return payoff(t) - payoff(s)


def test_each_loss_in_the_test_is_its_definition():
    for seed in range(12):
        problem, tilt = Problem(seed, [(3, 2), (3, 3), (2, 2, 2)]), Fraction(1, 70)
        sides = [[problem.rng.randrange(2) for _ in range(size)] for size in problem.sizes]
        stages = [
            tuple((0,) * size for size in problem.sizes),
            tuple(tuple(map(own.index, own)) for own in sides),
            tuple(tuple(range(size)) for size in problem.sizes),
        ]
        losses = [
            loss_by_definition(problem, before, i, t, s, tilt)
            for before, after in zip(stages, stages[1:], strict=False)
            for i, size in enumerate(problem.sizes)
            for t, s in combinations(range(size), 2)
            if before[i][t] == before[i][s] and after[i][t] != after[i][s]
        ]
        terms = SimpleNamespace(parts=stages[1:], pools=stages[-1], tilt=tilt)
        assert losses_in_test(viewpoints(problem.instance), terms, Clock()) == losses


COSTLY = replace(alarms.FIRST, premium=-3, extras=((0, -4),))


@pytest.mark.parametrize(
    ("proof", "swing"),
    [
        (alarms.TABLE, 3),
        (alarms.with_terms(payments=((5, 5), (-4, -4))), 10 + Fraction(1, 400)),
        (alarms.with_terms(alarms.BETTING, payments=((5, 5), (-4, -4))), 12),
        (alarms.with_terms(options=(alarms.FIRST, alarms.SECOND, COSTLY)), 9),
    ],
    ids=["the test", "mirrors", "bets", "flags"],
)
def test_each_number_of_an_alarm_mechanism_passes_at_its_limit_and_no_further(proof, swing):
    """B is 1 for the values, plus the span of the payments, which the test makes at least 2."""
    margin = Fraction(1, 400)
    slot = margin / (8 * swing)
    limits = {"margin": margin, "slot": slot, "levels": 6 / slot, "odds": slot / 4}
    limits["stake"] = swing / limits["odds"]
    tight = alarms.with_terms(proof, **limits)
    assert attempt(DICTATOR, tight)()
    for name, limit in limits.items():
        beyond = limit - 1 if name in ("levels", "stake") else limit * Fraction(1001, 1000)
        assert not attempt(DICTATOR, alarms.with_terms(tight, **{name: beyond}))()


# A case for each kind of proof, and the concept that gives it.
SAMPLE = {
    "alarms by a table": (KNOWN[5], "rationalizable"),
    "alarms by offsets": (KNOWN[94], "mixed"),
    "deletions": (KNOWN[1] | {"direct": True}, "rationalizable"),
    "quiet sets": (KNOWN[78], "rationalizable"),
    "quiet mixing": (KNOWN[120], "mixed"),
    "on cells": (with_twins(KNOWN[8], random.Random(8)), "mixed"),
}


@pytest.mark.parametrize("name", SAMPLE)
def test_no_changed_proof_crashes_or_passes_on_a_near_copy_with_the_opposite_verdict(name):
    (given, concept), rng = SAMPLE[name], random.Random(0)
    decision, asked = answer(given, concept), question(given) | {concept: True}
    certificate = decision.certificate
    assert kind(certificate.proof).lower().startswith(name.replace(" ", "")[:6])
    copies = (answer(copy, concept) for copy in near_copies(given, rng))
    opposite = list(islice((d for d in copies if d is not None and bool(d) != bool(decision)), 2))
    assert opposite
    for k in range(60):
        changed = replace(certificate, proof=mutated(certificate.proof, rng, junk=k % 3 == 0))
        assert isinstance(si.verify(decision.instance, changed, **asked), si.Report)
        for other in opposite:
            assert not si.verify(other.instance, changed if k else certificate, **asked)


def test_a_rule_that_merely_calls_itself_equal_is_not_the_one_whose_bids_are_deleted():
    handed = deletions.Handed(DICTATOR, deletions.TABLE)
    assert not handed.forged(replace(handed.mechanism, rule=ANY), "").attempt()


def test_an_option_may_leave_a_truthful_type_indifferent_and_pays_its_extras():
    for changes in ({"premium": 1}, {"premium": -3, "extras": ((0, 3),)}):
        options = replace(alarms.FIRST, **changes), alarms.SECOND
        assert attempt(DICTATOR, alarms.with_terms(options=options))()


def test_the_types_of_a_pool_may_report_one_another():
    assert attempt(case((2, 2), [0, 0, 1, 1], {0: OWN_AGAINST_TWO}, mixed=True), alarms.POOLED)()


def test_alarms_must_rule_out_the_lies_that_change_no_outcome_too():
    """Each agent is paid for matching the other's report, so both may swap their types."""
    given = case((2, 2), [0] * 4, prior=[2, 1, 1, 2], mixed=True)
    paid = alarms.with_terms(alarms.BOTH, payments=((1, 0, 0, 1),) * 2, options=())
    by_offsets = c.Blocking(((Fraction(2, 3),) * 2,) * 2, (), (c.Close(),))
    for proof in (
        replace(paid, steps=(c.Close(),)),
        replace(alarms.with_terms(paid, bets=True), steps=(), blocking=by_offsets),
    ):
        for each in (given, given | {"allowed": [[0, 1]] * 4}):
            selected = c.Selected((), proof) if "allowed" in each else proof
            assert "may be reported as" in attempt(each, selected)().failures[0].message


def test_the_margin_is_at_most_the_least_positive_gain_that_a_flag_can_bring():
    """Values are in thousandths, beliefs and f's lotteries in halves, the premium in eighths."""
    values = [[1, 0], [1, 0], [0, Fraction(999, 1000)], [0, Fraction(999, 1000)]]
    given = case((2, 2), [0, [HALF] * 2, [HALF] * 2, 1], {0: values, 1: MATCH * 2}, mixed=True)
    flag = c.BlockingFlag(0, 0, ((1, ((0, Fraction(1, 4)), (1, Fraction(3, 4)))),))
    options = (c.Option(0, 0, flag.changes, Fraction(1, 8)),)
    terms = alarms.with_terms(alarms.buying(alarms.APART, 0), bets=True, options=options, tilt=HALF)
    blocking = c.Blocking(((0, 0), (0, 0)), (flag,), (c.Truthful(0), c.Truthful(1), c.Close()))
    for denominator in (32000, 31999):
        proof = alarms.with_terms(terms, margin=Fraction(1, denominator))
        assert bool(attempt(given, replace(proof, steps=(), blocking=blocking))()) == (
            denominator == 32000
        )


def objection(given, proof, **changes):
    found = attempt(given, alarms.with_terms(proof, **changes))().failures
    return found[0].message if found else ""


HAIR = Fraction(1, 10**30)


@pytest.mark.parametrize(
    ("name", "allowed", "refused", "says"),
    [
        ("tilt", [HALF], [0, HALF + HAIR], alarms.TILT),
        ("decay", [HALF], [0, HALF + HAIR], alarms.WEIGHTS),
        ("slot", [Fraction(1, 8)], [0, Fraction(1, 8) + HAIR], alarms.WEIGHTS),
        ("levels", [1], [0], "the levels are not a count"),
        ("margin", [HAIR], [0], "the margin must be positive"),
        ("odds", [HAIR], [0], "a level's odds are too high"),
    ],
)
def test_the_range_of_each_number(name, allowed, refused, says):
    for value in allowed + refused:
        found = objection(DICTATOR, alarms.TABLE, **{name: value})
        assert found.startswith(says) == (value in refused)


def test_a_later_stage_of_the_test_weighs_less_and_so_does_the_margin():
    """The test loses d = 1/100 in its first stage, with two agents and a range of 1."""
    loss, twice = Fraction(1, 100), alarms.with_terms(parts=alarms.TABLE.terms.parts * 2)
    decay = loss / (4 * 2 * (2 * 1 + 2))
    margin = loss * decay / (2 * 2 * (1 + decay))
    assert not objection(DICTATOR, twice, decay=decay, margin=margin)
    assert "later stages" in objection(DICTATOR, twice, decay=decay + HAIR, margin=margin)
    assert "the margin must" in objection(DICTATOR, twice, decay=decay, margin=margin + HAIR)


def test_a_lie_may_lose_just_the_margin_but_must_lose_something():
    margin = alarms.NUMBERS["margin"]
    option = replace(alarms.FIRST, premium=margin - 1)
    assert not objection(DICTATOR, alarms.TABLE, options=(option, alarms.SECOND))
    tied = objection(DICTATOR, alarms.TABLE, margin=0, payments=((0, 1), (0, 0)))
    assert tied.endswith("loses less than the margin")


def test_the_odds_stay_below_the_least_chance_that_an_agent_gives_to_a_type():
    rare = case((2, 1), [0, 1], {0: MATCH}, [1, 10**20 - 1], mixed=True)
    odds, stake = Fraction(1, 4 * 10**20), Fraction(10**30)
    assert not objection(rare, alarms.TABLE, odds=odds, stake=stake)
    assert "odds are too high" in objection(rare, alarms.TABLE, odds=odds + HAIR, stake=stake)


def test_a_test_that_parts_nobody_allows_no_margin():
    pooled = replace(alarms.buying(((0, 0), (0,))), steps=(c.Close(),))
    assert "the margin must" in objection(case((2, 1), [0, 0], mixed=True), pooled)
