"""`decide` under bounds that hold everywhere, and what a contest's yes says and hands over."""

import pickle
import random
from fractions import Fraction
from math import prod

import pytest
import sympy

import strongimpl as si
from benchmarks.contests import median_voting
from strongimpl import catalog
from tests.support import records as c
from tests.support.bounded import CutContest, bounded_case
from tests.support.cases import build, read_cases, tables

CASES = read_cases("bounded")
NO_MONEY = [si.PaymentBounds(0, 0)]
TERMS = {"money": c.Prize, "dispute": c.Dispute, "lotteries": c.Options}


def decided(case):
    bounds = si.PaymentBounds(case["low"], case["high"])
    return si.decide(build(case), constraints=[bounds], lotteries=case["lotteries"])


def first_of(kind):
    return decided(next(case for case in CASES if case["kind"] == kind))


def majority(chance):
    def prior(state):
        return prod(chance if side == "left" else 1 - chance for side in state)

    return catalog.majority_voting(3, prior=prior)


def terms_of(decision):
    return type(getattr(decision.mechanism.rule, "terms", None))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_each_known_case(case):
    if case["strong"] is None:
        with pytest.raises(si.Undecided, match="prize do not.*disputes do not.*options do not"):
            decided(case)
        return
    decision = decided(case)
    assert (bool(decision), decision.weakly_implementable) == (case["strong"], case["weak"])
    assert si.verify(decision.instance, decision)
    if case["kind"] in TERMS:
        assert terms_of(decision) is TERMS[case["kind"]]
    elif decision:  # A finite mechanism comes first.
        assert si.implements(decision.instance, decision.mechanism)


@pytest.mark.parametrize(
    ("instance", "lotteries", "verdict"),
    [
        (majority(Fraction(1, 2)), False, True),
        (majority(Fraction(70, 100)), False, True),
        (majority(Fraction(71, 100)), False, False),
        (majority(Fraction(29, 100)), False, False),
        (majority(Fraction(9, 10)), True, True),
        (catalog.majority_voting(5), False, True),
        (median_voting(3, 3), False, True),
    ],
)
def test_voting_without_money(instance, lotteries, verdict):
    decision = si.decide(instance, constraints=NO_MONEY, lotteries=lotteries)
    assert bool(decision) is verdict and si.verify(instance, decision)
    assert not verdict or terms_of(decision) is c.Dispute
    assert not si.decide(instance, constraints=NO_MONEY, direct=True)


@pytest.mark.parametrize("kind", TERMS)
def test_a_contest_says_so_and_passes_for_nothing_more(kind):
    decision = first_of(kind)
    for full in (False, True):
        assert "infinitely many bids" in decision.explain(full).splitlines()[1]
    assert "Theorem R" in decision.explain(full=True) and si.to_latex(decision.mechanism)
    assert decision.witness is None
    for keyword in ("direct", "mixed", "rationalizable"):
        assert not si.verify(decision.instance, decision.certificate, **{keyword: True})


@pytest.mark.parametrize("kind", TERMS)
def test_a_contest_is_saved_as_a_rule(kind, tmp_path):
    decision = first_of(kind)
    for thing in (decision, decision.mechanism):
        si.save(thing, path := tmp_path / "saved.json")
        assert si.load(path) == thing == pickle.loads(pickle.dumps(thing))
        assert hash(si.load(path)) == hash(thing)
    si.save(decision, path)
    assert si.verify(decision.instance, si.load(path))


def test_a_file_whose_contest_cannot_be_played_is_refused(tmp_path):
    rule = first_of("money").mechanism.rule
    broken = type(rule)(rule.instance, rule.payments[1:], rule.flags, rule.terms)
    si.save(broken.mechanism(), path := tmp_path / "saved.json")
    with pytest.raises(si.InputError, match="payments do not fit the instance"):
        si.load(path)


def test_any_bids_have_an_outcome():
    mechanism = si.decide(catalog.majority_voting(3), constraints=NO_MONEY).mechanism
    bids = mechanism.bids["voter 2"]
    low, high = (si.Signal("contest", ("left", z, "demand", "right")) for z in (1, 10**30))
    assert mechanism.outcome(("left", high, "left")) == "left"
    assert mechanism.outcome((low, high, "left")) == "right"
    assert mechanism.payments((low, high, "left")) == (0, 0, 0)
    assert bids[bids.index(high)] == high and bids[:2] == ("left", "right")
    numbers = [("left", 0, "demand", "right"), ("left", 1.5, "demand", "left")]
    for name in [*numbers, ("left", 1), ([], 1, "demand", "left"), 3]:
        with pytest.raises(si.InputError):
            mechanism.outcome(("left", si.Signal("contest", name), "left"))
    with pytest.raises(si.InputError, match="tuple of 3 bids"):
        mechanism.outcome(("left",))
    assert "infinitely many" in repr(mechanism) and "winner's demand" in str(mechanism)


@pytest.mark.parametrize("kind", TERMS)
def test_whatever_would_list_the_bids_refuses(kind):
    decision = first_of(kind)
    instance, mechanism = decision.instance, decision.mechanism
    bids = next(own for own in mechanism.bids.values() if not isinstance(own, tuple))
    truth = si.StrategyProfile.truthful(instance)
    for attempt in (
        lambda: len(bids),
        lambda: list(bids),
        lambda: bids[-1],
        lambda: bids[1:],
        lambda: si.equilibria(instance, mechanism),
        lambda: si.implements(instance, mechanism),
        lambda: si.implements(instance, mechanism, mixed=True),
        lambda: si.is_equilibrium(instance, mechanism, truth),
        lambda: si.satisfies(instance, mechanism),
        lambda: si.to_efg(instance, mechanism),
        lambda: si.to_frame(mechanism),
    ):
        with pytest.raises(si.LimitExceeded, match="a contest has infinitely many bids"):
            attempt()


@pytest.mark.parametrize("choice_sets", [False, True])
def test_fines_that_fit_come_before_a_contest(choice_sets, tmp_path):
    instance, wide = (
        catalog.flag_needed(),
        [si.PaymentBounds(-1000, 1000), si.Participation(outside=-9)],
    )
    if choice_sets:
        case = tables(instance) | {"outcomes": 4}
        case["values"] = [[[*row, -50, -50] for row in own] for own in case["values"]]
        instance = build(case | {"allowed": [[x, x + 2] for x in case["choice"]]})
    decision = si.decide(instance, constraints=wide, lotteries=False)
    si.save(decision, path := tmp_path / "saved.json")
    assert si.verify(instance, si.load(path)) and decision.keeps_constraints
    assert si.implements(instance, decision.mechanism, constraints=wide)
    assert choice_sets or "keep to the bounds" in decision.explain(full=True)
    assert "contest" not in decision.explain()


def test_a_given_profile_is_evaluated_without_a_list():
    instance = catalog.majority_voting(3)
    mechanism = si.decide(instance, constraints=NO_MONEY).mechanism
    assert si.evaluate(instance, mechanism).welfare == Fraction(9, 4)


def test_other_constraints_hold_in_every_equilibrium():
    instance = catalog.majority_voting(3)
    for other in (si.Participation(ex_post=True), si.BudgetBalance(everywhere=True)):
        decision = si.decide(instance, constraints=[*NO_MONEY, other])
        assert decision.keeps_constraints and si.verify(instance, decision)


@pytest.mark.parametrize(("seed", "lotteries"), [(69, False), (5, True), (37, True), (226, True)])
def test_choice_sets_and_the_support(seed, lotteries):
    case = bounded_case(rng := random.Random(seed), [(2, 2)] if lotteries else [(2, 2, 1)])
    if seed % 2:
        case["allowed"] = [sorted({x, rng.choice([x, x, x, 0])}) for x in case["choice"]]
    instance = build(case)
    assert instance.sets or not all(case["prior"])
    decision = si.decide(instance, constraints=NO_MONEY, lotteries=lotteries, on_support=True)
    assert c.is_contest(decision.certificate.proof)
    assert si.verify(instance, decision) and "Theorem R" in decision.explain(full=True)
    contest = CutContest(instance, decision.mechanism, most=1, above=(2, 1000))
    found = list(contest.equilibria())
    assert found and all(contest.is_good(play, on_support=True) for play in found)


def test_a_range_has_the_verdicts_of_its_members():
    q = sympy.Symbol("q")
    family = si.Family.build(
        parameter=q,
        over=sympy.Interval.open(0, 1),
        types=dict.fromkeys(range(3), (0, 1)),
        outcomes=(0, 1),
        prior=lambda state: prod(q if side else 1 - q for side in state),
        valuations=dict.fromkeys(range(3), si.private(lambda x, side: int(x == side))),
        choice=lambda state: int(sum(state) > 1),
    )
    answer = si.decide_over(family, constraints=NO_MONEY)
    assert answer.yes == sympy.Interval.open(0, 1) and si.verify(family, answer)
    assert "infinitely many bids" in answer.explain()
    with si.limits(proof_lines=10_000):
        assert "Theorem R" in answer.explain(full=True)
