"""Each guard of the check refuses a forgery in its own words. `make mutate` runs this file."""

import random
from dataclasses import replace

import pytest

import strongimpl as si
from strongimpl.api.environments import EnvironmentDecision
from strongimpl.environments.check import check_general_form
from strongimpl.environments.general import Cast, ContractRule
from strongimpl.environments.proof import (
    Clash,
    Compromise,
    Contract,
    Contracts,
    FreeChoice,
    NashCertificate,
    OffMenu,
    OutOfRange,
    Outranked,
    Refutation,
    Split,
    Unstable,
)
from strongimpl.model.limits import Clock
from strongimpl.verify.checks import Refused

from . import oracle

A, B, C = range(3)


def environment(*states):
    """Each state is its orders and then its rule, such as "abc cba: a", or ": a|b" for a OneOf."""
    preferences, choice = {}, {}
    for k, state in enumerate(states):
        orders, rule = state.split(": ")
        preferences[k] = {
            agent: [list(tie) for tie in order.split(">")] if ">" in order else order
            for agent, order in enumerate(orders.split())
        }
        choice[k] = si.OneOf(*rule.split("|")) if "|" in rule else list(rule)
    return si.Environment.build(outcomes=list("abc"), preferences=preferences, choice=choice)


def yes(proof):
    return NashCertificate(True, proof)


def no(*cases, out=(), off=()):
    return NashCertificate(False, Refutation(tuple(out), tuple(off), cases))


def signing(whole, *contracts, compromises=()):
    terms = tuple(Contract(outcome, tuple(menus)) for outcome, *menus in contracts)
    return yes(Contracts(whole, terms, tuple(Compromise((c, d), x) for c, d, x in compromises)))


LONER = environment("abc: a", "bac: b")
SAME_TASTE = environment("abc abc: a", "abc abc: b")
PAIR = environment("abc abc: a", "bac bac: b")
TRIO = environment("abc abc abc: a", "bac bac bac: b")
CHOICE = environment("abc: a|b", "abc: c")
RIVALS = environment("abc bac: ab")
AB, ABC = (A, B), (A, B, C)
ALL_A, ALL_B = (A, AB, AB, AB), (B, AB, AB, AB)
PAIRED = [(A, AB, AB), (B, AB, AB)]
LOSS = Unstable((0, A), 1)

HONEST = [
    (LONER, yes(FreeChoice(AB))),
    (TRIO, signing(AB, ALL_A, ALL_B)),
    (PAIR, signing(AB, *PAIRED, compromises=[(AB, AB, B)])),
    (SAME_TASTE, no(LOSS)),
    (CHOICE, no(Split(0), LOSS, Unstable((0, B), 1))),
    (environment("abc: ab"), no(Outranked(0, B, A))),
    (RIVALS.with_choice({0: "c"}), signing((C,), (C, (C,), (C,)), compromises=[((C,), (C,), C)])),
    (environment("acb bca: ab"), no(Clash((0, A), (0, B), ()))),
]

FORGED = [
    (LONER, NashCertificate(False, FreeChoice(AB)), "the proof is for the opposite verdict"),
    (SAME_TASTE, replace(no(LOSS), implementable=True), "the proof is for the opposite verdict"),
    (LONER, yes(FreeChoice([A, B])), "the certificate is malformed: a field has a wrong type"),
    (LONER, yes(FreeChoice((A, -2))), "outcome -2 is out of range: there are 3"),
    (LONER, yes(FreeChoice(())), "the range is empty, or repeats an outcome"),
    (LONER, yes(FreeChoice((A, B, A))), "the range is empty, or repeats an outcome"),
    (PAIR, yes(FreeChoice(AB)), "a free choice is a proof for one agent"),
    (LONER, yes(FreeChoice((A,))), "in state 1, a is an equilibrium outcome, and is not permitted"),
    (environment("abc: ab"), yes(FreeChoice(AB)), "in state 0, b has no proved equilibrium"),
    (LONER, signing(AB, (A, AB), (B, AB)), "contracts need two agents or more"),
    (TRIO, signing(AB, ALL_A), "state 1 has no proved equilibrium"),
    (TRIO, signing(AB, ALL_A, (B, AB, AB)), "a contract needs a menu for each agent"),
    (TRIO, signing(AB, ALL_A, (B, AB, AB, ABC)), "a menu goes beyond the range"),
    (TRIO, signing(AB, ALL_A, (B, AB, AB, (A,))), "a contract's outcome is missing from a menu"),
    (
        TRIO,
        signing(AB, ALL_A, ALL_B, compromises=[(AB, AB, A)]),
        "each two menus of two agents need exactly one compromise",
    ),
    (PAIR, signing(AB, *PAIRED), "each two menus of two agents need exactly one compromise"),
    (PAIR, signing(AB, *PAIRED, compromises=[(AB, AB, C)]), "a compromise is missing from a menu"),
    # The range alone, a dissenter's menu alone, a compromise alone and a contract alone fail.
    (
        environment("abc abc abc: a", "cab cab cab: a"),
        signing(ABC, (A, (A,), (A,), (A,))),
        "in state 1, c is an equilibrium outcome, and is not permitted",
    ),
    (
        environment("abc abc abc: a", "bac cba bac: c"),
        signing(ABC, (A, ABC, AB, ABC), (C, (C,), ABC, (C,))),
        "in state 1, b is an equilibrium outcome, and is not permitted",
    ),
    (
        environment("abc abc: a", "cab bac: b"),
        signing(
            ABC,
            (A, AB, ABC),
            (A, ABC, (A, C)),
            compromises=[(c, d, A) for c in (AB, ABC) for d in (ABC, (A, C))],
        ),
        "in state 1, a is an equilibrium outcome, and is not permitted",
    ),
    (
        environment("abc bac bac: b"),
        signing(AB, ALL_B, (A, AB, (A,), (A,)), (B, (B,), AB, AB)),
        "in state 0, a is an equilibrium outcome, and is not permitted",
    ),
    (SAME_TASTE, no(), "the proof leaves a case open"),
    (SAME_TASTE, no(LOSS, LOSS), "the proof goes on after its last case"),
    (CHOICE, no(Split(0), LOSS), "the proof leaves a case open"),
    (CHOICE, no(LOSS), "the proof uses an equilibrium that is neither required nor supposed"),
    (
        CHOICE,
        no(Split(0), LOSS, LOSS),
        "the proof uses an equilibrium that is neither required nor supposed",
    ),
    (CHOICE, no(Split(0), Split(0), LOSS, Unstable((0, B), 1)), "the proof leaves a case open"),
    (environment("ab>c: ab"), yes(FreeChoice((A,))), "in state 0, b has no proved equilibrium"),
    (CHOICE, no(Split(-1)), "state -1 is out of range: there are 2"),
    (SAME_TASTE, no(Unstable((0, A), 2)), "state 2 is out of range: there are 2"),
    (SAME_TASTE, no(Unstable((0, 3), 1)), "outcome 3 is out of range: there are 3"),
    (SAME_TASTE, no(Unstable((0, A), 0)), "in state 0, a is permitted"),
    (PAIR, no(LOSS), "in state 1, a is not the best that agent 0 can reach"),
    (PAIR, no(LOSS, out=[OutOfRange(B, 1)]), "in state 1, b is permitted"),
    (
        PAIR,
        no(LOSS, out=[OutOfRange(B, 0)]),
        "in state 0, b is not the best that agent 0 can reach",
    ),
    (PAIR, no(LOSS, off=[OffMenu((0, A), -1, B, 0)]), "agent -1 is out of range: there are 2"),
    (
        PAIR,
        no(LOSS, off=[OffMenu((0, B), 0, B, 0)]),
        "in state 0, b is not the best that agent 1 can reach",
    ),
    (TRIO, no(Clash((0, A), (1, B), ())), "a clash is a proof for two agents"),
    (
        PAIR,
        no(Clash((0, A), (1, B), ())),
        "a clash must spoil exactly the outcomes that both can reach",
    ),
    (
        PAIR,
        no(Clash((0, A), (1, B), ((1, A), (0, B), (0, C)))),
        "in state 1, a is not the best that agent 0 can reach",
    ),
    (
        PAIR,
        no(Clash((0, C), (0, A), ((1, C),))),
        "the proof uses an equilibrium that is neither required nor supposed",
    ),
    (RIVALS, no(Outranked(0, B, A)), "an outranked outcome is a proof for one agent"),
    (environment("ab>c: ab"), no(Outranked(0, B, A)), "she does not prefer that outcome"),
    (
        LONER,
        no(Outranked(0, B, A)),
        "the proof uses an equilibrium that is neither required nor supposed",
    ),
    (LONER, "yes", "'yes' is no decision, certificate or game form for an environment"),
]


@pytest.mark.parametrize(("problem", "certificate"), HONEST)
def test_proofs_made_by_hand(problem, certificate):
    report = si.verify(problem, certificate)
    verdict = "is" if certificate.implementable else "is not"
    assert report and report.claim == f"the rule {verdict} Nash implementable in pure strategies"


@pytest.mark.parametrize(("problem", "forgery", "says"), FORGED)
def test_a_forgery_is_refused(problem, forgery, says):
    assert [failure.message for failure in si.verify(problem, forgery).failures] == [says]


def general(problem, terms, agents=None):
    return ContractRule(Cast(agents or problem.agents, problem.outcomes), terms).mechanism()


def test_a_decision_is_checked_field_by_field():
    class Other(EnvironmentDecision):
        pass

    class Lookalike:
        def __eq__(self, other):
            return True

    honest, refusal = si.decide(TRIO), si.decide(SAME_TASTE)
    constant = si.Mechanism.build(bids=dict.fromkeys(range(3), [0]), outcome=lambda _: "a")
    assert si.verify(TRIO, honest) and si.verify(TRIO, honest.mechanism)
    assert si.verify(SAME_TASTE, refusal) and not si.verify(TRIO, constant)
    for forged, says in [
        (Other(TRIO, True, honest.certificate), "a Other is not a plain EnvironmentDecision"),
        (replace(honest, instance=PAIR), "the decision is about another environment"),
        (replace(honest, instance=Lookalike()), "the decision is about another environment"),
        (replace(honest, implementable=1), "the verdict is not the certificate's"),
        (replace(honest, saved_mechanism="mine"), "a str is not a plain Mechanism"),
        (
            replace(honest, saved_mechanism=constant),
            "in state 1 the bids (0, 0, 0) are an equilibrium with the outcome a, which the rule "
            "does not permit",
        ),
        (
            replace(honest, saved_mechanism=si.decide(PAIR).mechanism),
            "the evidence does not fit the instance: the game form's agents are (0, 1), and the "
            "environment's are (0, 1, 2)",
        ),
    ]:
        assert str(si.verify(TRIO, forged).failures[0]) == says
    report = si.verify(SAME_TASTE, replace(refusal, saved_mechanism=constant))
    assert str(report.failures[0]) == "a yes has a game form, and a no has none"
    assert report.claim == "the rule is not Nash implementable in pure strategies"
    assert si.verify(TRIO, None).claim == "the evidence proves a verdict on the environment"


def test_a_general_game_form_is_checked_as_it_is_handed_over():
    terms = signing(AB, ALL_A, ALL_B).proof
    honest = general(TRIO, terms)
    with si.limits(table_entries=1):  # So that only the conditions can accept it.
        assert si.implements(TRIO, honest)
        relabelled = ContractRule(Cast(TRIO.agents, ("c", "b", "a")), terms).mechanism()
        unsound = general(TRIO, signing(AB, ALL_A).proof)
        malformed = general(TRIO, replace(terms, range=[A, B]))
        for forged in (relabelled, unsound, malformed, general(TRIO, terms, agents=(2, 1, 0))):
            with pytest.raises(si.LimitExceeded):
                si.implements(TRIO, forged)
    assert not si.implements(TRIO, relabelled)
    for forged, says in [
        (malformed, "the game form is malformed: a field has a wrong type"),
        (relabelled, "the game form has other agents, outcomes or bids"),
    ]:
        with pytest.raises(Refused) as refusal:
            check_general_form(TRIO, forged, Clock())
        assert str(refusal.value.failures[0]) == says


def test_a_proof_passes_for_another_problem_only_if_its_verdict_is_right():
    chance = random.Random(1)
    for _ in range(150):
        problem = oracle.random_problem(chance, chance.choice([1, 2, 2, 3]))
        own = problem.environment()
        certificate = si.decide(own).certificate
        assert si.verify(own, certificate)
        state, outcome = chance.choice(own.states), chance.choice(own.outcomes)
        other = own.with_choice({s: own.choose(s) for s in own.states} | {state: outcome})
        if si.verify(other, certificate):
            assert si.decide(other).implementable == certificate.implementable
