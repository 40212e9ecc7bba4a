"""The check accepts honest proofs, and each of its guards refuses a forgery."""

import random
from dataclasses import replace
from fractions import Fraction as F
from functools import cache
from itertools import product
from types import SimpleNamespace
from unittest import mock

import pytest

import strongimpl as si
from strongimpl.model.limits import Clock
from strongimpl.populations import check, check_rules, rules
from strongimpl.populations.proof import EFFICIENCY, INCENTIVES, RowWeight, Scores
from strongimpl.populations.tallies import OVERALL
from tests.populations import generators
from tests.populations.markets import auction, public_project

IR, EX_POST_IR, BALANCE = si.Participation(), si.Participation(ex_post=True), si.BudgetBalance()
DOMINANT, NO_MONEY = si.ExPostIncentives(), si.PaymentBounds(0, 0, everywhere=False)
SALE, LONE = auction(2, 3), auction(1, 2)
EFFICIENT = SALE.with_choice("efficient")


def voters(prior, worth=(0, 0, 0), builds=lambda counts: counts[2] > 0, members=2):
    """A project that is built if some member has the last type."""

    def choice(tally):
        counts = tally["v"]
        return (
            si.Allocation("on", {"v": {"it": counts}}) if builds(counts) else si.Allocation("off")
        )

    return si.Population.build(
        members={"v": members},
        types={"v": range(3)},
        prior={"v": si.normalized(prior)},
        outcomes={"off": {}, "on": {"v": {"it": members}}},
        valuations={"v": {"it": worth}},
        choice=choice,
    )


def judged(judge_types=2):
    """Of two claimants who differ, the judge's report picks the one who gets the prize."""

    def choice(tally):
        favourite = tally["judge"].get(1, 0)
        winner = favourite if tally["claimant"][favourite] else 1 - favourite
        return si.Allocation("award", {"claimant": {"the prize": {winner: 1}}})

    return si.Population.build(
        members={"judge": 1, "claimant": 2},
        types={"judge": range(judge_types), "claimant": range(2)},
        prior={"judge": "uniform", "claimant": ["1/3", "2/3"]},
        outcomes={"award": {"claimant": {"the prize": 1}}},
        valuations={"judge": {}, "claimant": {"the prize": [0, 0]}},
        choice=choice,
    )


def sale(*constraints, population=SALE, **keywords):
    return si.design(population, maximize="revenue", constraints=constraints, **keywords)


QUESTIONS = {
    "judged": lambda: si.decide(judged()),
    "one judge": lambda: si.decide(judged(1)),
    "myerson": lambda: sale(IR),
    "wagers": lambda: sale(IR, mixed=True),
    "insured": lambda: sale(EX_POST_IR),
    "dominant": lambda: sale(EX_POST_IR, DOMINANT),
    "endless": lambda: sale(),
    "endless listing": lambda: sale(DOMINANT),
    "infeasible": lambda: sale(IR, si.Requirement("revenue", low=3)),
    "efficient": lambda: sale(IR, population=EFFICIENT, keep_choice=True),
    "lone": lambda: sale(IR, population=LONE),
    "lone in full": lambda: sale(IR, population=LONE, mixed=True),
    "lone verdict": lambda: si.decide(LONE.with_choice("efficient")),
    "rebated": lambda: si.design(public_project(3), maximize="welfare", constraints=[IR, BALANCE]),
    "yes": lambda: si.decide(voters([1, 1, 2]), constraints=[IR]),
    "alone": lambda: si.decide(voters([1, 2, 4]), constraints=[EX_POST_IR]),
    "yes listing": lambda: si.decide(voters([1, 1, 2], (1, 1, 2)), constraints=[DOMINANT]),
    "mixed yes": lambda: si.decide(voters([1, 1, 2], (1, 1, 2)), constraints=[IR], mixed=True),
    "cycle": lambda: si.decide(voters([1, 2, 2])),
    "mixed cycle": lambda: si.decide(voters([1, 1, 2]), mixed=True),
    "not weakly": lambda: si.decide(voters([1, 1, 1], (2, 1, 0))),
    "any efficient": lambda: si.decide(EFFICIENT, constraints=[si.PaymentBounds(-99, 99)]),
}


@cache
def answer(name):
    return QUESTIONS[name]()


def refusal(name, population=None, question=(), proof=(), plan=(), **fields):
    """Why the certificate is refused after these changes, or None."""
    honest = answer(name)
    certificate = honest.certificate
    if plan:
        proof = {"plan": replace(certificate.proof.plan, **plan), **dict(proof)}
    if proof:
        fields["proof"] = replace(certificate.proof, **proof)
    certificate = replace(
        certificate, question=replace(certificate.question, **dict(question)), **fields
    )
    keywords = dict(vars(certificate.question))
    keywords["mixed"] = keywords.pop("concept").mixes
    report = si.verify(population or honest.instance, certificate, **keywords)
    return report.failures[0].message if report.failures else None


def proof_of(name):
    return answer(name).certificate.proof


def under(*constraints):
    return {"constraints": constraints}


def also(name, *fields):
    return {"weights": (*proof_of(name).weights, RowWeight(*fields))}


def shifted(table, amount):
    return (
        tuple(shifted(own, amount) for own in table) if isinstance(table, tuple) else table + amount
    )


def paying(name, amount):
    return {"payments": shifted(proof_of(name).plan.payments, amount)}


def first_draw(*draw):
    """At the tally of two bidders with the highest value."""
    return {"draws": (draw, *proof_of("dominant").plan.draws[1:])}


def flat(*amounts):
    return {"payments": (tuple((F(own), F(own)) for own in amounts),)}


def with_rules(*chances, **changes):
    scores = replace(proof_of("myerson").plan.rules[0][0], **changes)
    return {"rules": tuple((scores, F(chance)) for chance in chances)}


MIXED = {"concept": answer("wagers").certificate.question.concept}
PURE = {"concept": answer("myerson").certificate.question.concept}
SOLD, KEPT = (0, (((0, 0), (0, 0), (1, 1)),)), (1, (((0, 0), (0, 0), (2, 0)),))
NO_ROW, MISFIT = "a weight is on no row of this question", "an allocation does not fit its tally"
STAKE, VALUE = (
    "a stake does not fit what a report can gain",
    "an optimum has a value, and no other does",
)
WIDE, GIVEN_TYPE = si.PaymentBounds(-99, 99), si.Requirement("welfare", low=0, interim="bidder")
EVERY_TALLY, FLOOR = si.Requirement("welfare", low=0, ex_post=True), si.PaymentBounds(-99, None)
IDLE, NO_YES = (
    "the proof has a part that it does not use: ",
    {"stakes": (), "truth_is_alone": False},
)
CEILING = si.PaymentBounds(None, 99)
# The honest answer, the changes to it, and why it is then refused.
FORGERIES = [
    ("myerson", {"proof": {"ray": proof_of("endless").ray}}, IDLE + "ray"),
    ("endless", {"proof": {"weights": proof_of("myerson").weights}}, IDLE + "weights"),
    ("infeasible", {"proof": {"plan": proof_of("myerson").plan}}, IDLE + "plan"),
    ("yes", {"proof": {"cycle": (0, 1, 2)}}, IDLE + "cycle"),
    ("cycle", {"proof": {"truth_is_alone": True}}, IDLE + "truth_is_alone"),
    ("myerson", {"value": 2.0}, "the status is malformed: a field has a wrong type"),
    ("myerson", {"proof": {"stakes": []}}, "the proof is malformed: a field has a wrong type"),
    ("yes", {"implementable": 1}, "the verdict is malformed: a field has a wrong type"),
    ("endless", {"status": "fine"}, "the status is unknown"),
    ("endless", {"value": F(1)}, VALUE),
    ("myerson", {"value": None}, VALUE),
    ("myerson", {"value": F(1)}, "the mechanism does not have the value claimed"),
    (
        "myerson",
        {"plan": paying("myerson", F(1, 2)), "value": F(1)},
        "the weights allow a greater value",
    ),
    ("myerson", {"proof": {"plan": None}}, "the proof has no mechanism"),
    ("myerson", {"proof": {"stakes": (F(99),)}}, IDLE + "stakes"),
    ("myerson", {"proof": {"weights": ()}}, "the payments do not cancel"),
    ("infeasible", {"proof": {"weights": ()}}, "the weighted rows can be met"),
    (
        "yes",
        {"implementable": False, "proof": {"plan": None, **NO_YES}},
        "the weighted rows can be met",
    ),
    ("myerson", {"proof": also("myerson", EFFICIENCY, OVERALL, (), F(1))}, NO_ROW),
    (
        "myerson",
        {"population": EFFICIENT, "proof": also("myerson", EFFICIENCY, OVERALL, (), F(1))},
        NO_ROW,
    ),
    ("myerson", {"proof": also("myerson", INCENTIVES, 0, (0, 2, 1), F(1))}, NO_ROW),
    ("myerson", {"proof": also("myerson", INCENTIVES, OVERALL, (0, 1, 1), F(1))}, NO_ROW),
    ("myerson", {"proof": also("myerson", 0, 0, (0, 2), F(1))}, NO_ROW),
    (
        "myerson",
        {"proof": also("myerson", -3, OVERALL, (), F(1))},
        "constraint -3 is out of range: there are 1",
    ),
    (
        "dominant",
        {"proof": also("dominant", 0, -2, (0, 2), F(1))},
        "tally -2 is out of range: there are 6",
    ),
    ("myerson", {"proof": also("myerson", 0, OVERALL, (0, 0), F(0))}, "a weight is not positive"),
    (
        "rebated",
        {"question": under(BALANCE, IR), "proof": {"weights": (RowWeight(0, OVERALL, (), F(-1)),)}},
        "the payments do not cancel",
    ),
    (
        "rebated",
        {"proof": also("rebated", INCENTIVES, OVERALL, (0, 0, 1), F(-1))},
        "a weight is not positive",
    ),
    ("myerson", {"plan": flat(0, 0, 0)}, "the mechanism breaks the incentives"),
    ("myerson", {"plan": paying("myerson", F(-1, 9))}, f"the mechanism breaks {IR}"),
    (
        "rebated",
        {"question": under(BALANCE), "plan": paying("rebated", F(-1, 9))},
        f"the mechanism breaks {BALANCE}",
    ),
    (
        "myerson",
        {"population": EFFICIENT, "question": {"keep_choice": True}},
        "the mechanism breaks efficiency",
    ),
    (
        "endless listing",
        {"question": under(DOMINANT, EX_POST_IR), "plan": paying("endless listing", F(-9))},
        f"the mechanism breaks {EX_POST_IR}",
    ),
    (
        "dominant",
        {"question": under(si.Requirement("revenue", high=2, ex_post=True))},
        "the mechanism breaks the requirement that revenue be at most 2 in each state",
    ),
    ("myerson", {"plan": flat(0, 0)}, "the payments do not fit the shares"),
    ("myerson", {"plan": with_rules("1/2")}, "the rules are no lottery"),
    ("myerson", {"plan": with_rules(1, 0)}, "the rules are no lottery"),
    ("myerson", {"plan": with_rules(1, outcomes=(F(0),))}, "a rule's scores do not fit"),
    ("myerson", {"plan": with_rules(1, shares=())}, "a rule's scores do not fit"),
    ("yes", {"plan": with_rules(1)}, "the mechanism changes the choice"),
    (
        "yes listing",
        {"population": voters([1, 1, 2], (1, 1, 2), lambda _: True)},
        "the mechanism changes the choice",
    ),
    ("myerson", {"plan": {"rebated": True}}, "the rebates cannot be paid"),
    ("lone", {"plan": {"rebated": True, **flat(0, 0)}}, "the rebates cannot be paid"),
    ("rebated", {"plan": {"rebated": False}}, f"the payments may break {BALANCE}"),
    ("myerson", {"question": under(IR, DOMINANT)}, f"the payments may break {DOMINANT}"),
    ("myerson", {"question": under(IR, GIVEN_TYPE)}, f"the payments may break {GIVEN_TYPE}"),
    ("myerson", {"question": under(IR, EVERY_TALLY)}, f"the payments may break {EVERY_TALLY}"),
    ("myerson", {"question": under(IR, NO_MONEY)}, f"the payments may break {NO_MONEY}"),
    ("insured", {"plan": paying("insured", F(-1, 9))}, f"the payments may break {EX_POST_IR}"),
    (
        "yes",
        {"question": under(EX_POST_IR), "plan": {"rebated": True}},
        f"the payments may break {EX_POST_IR}",
    ),
    ("dominant", {"plan": {"payments": ()}}, "the mechanism does not list every tally"),
    ("dominant", {"plan": {"payments": ((),) * 6}}, "the payments do not fit"),
    ("dominant", {"plan": first_draw((SOLD, F(1, 2)))}, MISFIT),
    ("dominant", {"plan": first_draw((SOLD, F(1, 2)), (SOLD, F(1, 2)))}, MISFIT),
    ("dominant", {"plan": first_draw(((-1, KEPT[1]), F(1)))}, MISFIT),
    ("dominant", {"plan": first_draw(((0, ()), F(1)))}, MISFIT),
    ("dominant", {"plan": first_draw(((0, KEPT[1]), F(1)))}, MISFIT),
    ("dominant", {"plan": first_draw(((0, (((0, 0), (0, 1), (1, 0)),)), F(1)))}, MISFIT),
    ("dominant", {"plan": first_draw(((0, (((0, 0), (1, -1), (0, 2)),)), F(1)))}, MISFIT),
    ("dominant", {"plan": first_draw(((0, (((0,), (0, 0), (1, 1)),)), F(1)))}, MISFIT),
    ("endless", {"proof": {"ray": ()}}, "the ray does not fit the mechanism"),
    ("endless", {"proof": {"ray": (((F(0),) * 3,),)}}, "the ray does not raise the objective"),
    ("endless", {"proof": {"ray": (((F(-1), F(0), F(0)),),)}}, "the ray breaks the incentives"),
    ("endless", {"question": under(IR), "plan": paying("endless", F(9))}, f"the ray breaks {IR}"),
    ("endless", {"question": under(CEILING)}, f"the ray may break {CEILING}"),
    ("endless listing", {"question": under(FLOOR)}, f"the ray breaks {FLOOR}"),
    ("endless listing", {"question": under(CEILING)}, None),
    ("endless listing", {"question": under(CEILING) | MIXED}, f"the ray may break {CEILING}"),
    (
        "lone",
        {"question": MIXED, "proof": {"stakes": (F(99),)}},
        "a population of one has nobody to wager",
    ),
    ("myerson", {"question": MIXED}, "each group needs a stake"),
    ("yes", {"proof": {"stakes": (F(0),)}}, STAKE),
    ("yes", {"question": MIXED}, "a cycle is harmful"),
    (
        "cycle",
        {"implementable": True, "proof": {"stakes": (F(99),), "cycle": ()}},
        "a cycle is harmful",
    ),
    ("yes", {"proof": {"truth_is_alone": True}}, "the truth is not the only equilibrium"),
    ("yes", {"implementable": False, "proof": NO_YES}, "a cycle harms only a rule that is given"),
    (
        "any efficient",
        {"implementable": False, "proof": {"cycle": (0, 0, 1), **NO_YES}},
        "a cycle harms only a rule that is given",
    ),
    ("cycle", {"proof": {"cycle": (-1, 1, 2)}}, "group -1 is out of range: there are 1"),
    ("cycle", {"proof": {"cycle": (0, 1, -1)}}, "the cycle is not one of types"),
    ("mixed cycle", {"question": PURE}, "the types are not equally likely"),
    ("mixed cycle", {"proof": {"cycle": (0, 0, 1, 2)}}, None),
    ("mixed cycle", {"proof": {"cycle": (0, 0, 1)}}, "the cycle is harmless"),
    (
        "mixed yes",
        {"implementable": False, "proof": {"cycle": (0, 1, 2), **NO_YES}},
        "the cycle has a length",
    ),
    ("lone in full", {"question": under()}, "the answer in full is for another question"),
    (
        "lone in full",
        {"answer": SimpleNamespace(**vars(answer("lone in full").certificate.answer))},
        "a SimpleNamespace is not a plain Design",
    ),
    (
        "lone verdict",
        {"population": auction(1, 3).with_choice("efficient")},
        "the decision is for another instance",
    ),
    ("myerson", {"question": {"lotteries": 1}}, "its question does not fit the population"),
]


@pytest.mark.parametrize("name", QUESTIONS)
def test_an_honest_answer_verifies(name):
    assert si.verify(answer(name).instance, answer(name)) and refusal(name) is None


def test_each_forgery_is_refused_for_its_reason():
    for name, changes, reason in FORGERIES:
        assert refusal(name, **changes) == reason


def test_stakes_and_bounds_are_checked_to_the_last_fraction():
    """The values 1, 1 and 2 of the project swing by 2, and these payments by 1/4."""
    hair, paid = F(1, 99), flat(1, 1, "3/4")
    for rebated, swing in ((False, F(9, 4)), (True, F(5, 2))):
        population = voters([1, 1, 2], (0, 0, 2))
        changes = {"population": population, "plan": {**paid, "rebated": rebated}}
        assert refusal("yes", proof={"stakes": (2 * swing,)}, **changes) == STAKE
        assert refusal("yes", proof={"stakes": (2 * swing + hair,)}, **changes) is None
        low, high = F(15, 8) - swing / 2, swing / 2 - F(1, 8)
        for everywhere, room, culprit in ((False, 0, "the payments"), (True, 12, "a wager")):
            for below, above in ((0, 0), (hair, 0), (0, hair)):
                bounds = si.PaymentBounds(
                    low - room + below, high + room - above, everywhere=everywhere
                )
                found = refusal("yes", question=under(bounds), proof={"stakes": (F(6),)}, **changes)
                assert found == (f"{culprit} may break {bounds}" if below or above else None)


def test_an_answer_shows_only_what_its_certificate_proves():
    def reason(name, population=SALE, **changes):
        return si.verify(population, replace(answer(name), **changes)).failures[0].message

    assert reason("myerson", value=F(9)) == "the status or the value is not that of the certificate"
    assert reason("myerson", instance=EFFICIENT) == "the answer is for another population"
    other = answer("wagers").mechanism
    assert reason("myerson", mechanism=other) == "the mechanism is not that of the certificate"
    forged = reason("cycle", answer("cycle").instance, weakly_implementable=False)
    assert forged == "the verdicts are not those of the certificate"
    other = answer("yes").certificate
    assert (
        reason(
            "myerson",
            EFFICIENT,
            certificate=replace(other, question=answer("any efficient").certificate.question),
        )
        == "a PopulationDesign is not a plain PopulationDecision"
    )
    assert (
        si.verify(SALE, "proof").failures[0].message
        == "it is no answer or certificate for a population; a mechanism comes inside those"
    )
    with pytest.raises(si.InputError, match="does not verify"):
        replace(answer("myerson"), value=F(9)).explain()


def test_the_callers_question_must_be_the_one_that_is_proved():
    best = answer("dominant")
    assert si.verify(SALE, best, constraints=[DOMINANT, EX_POST_IR])
    for evidence, keywords in [
        (best, {"mixed": True}),
        (best, {"constraints": []}),
        (best.certificate, {}),
    ]:
        assert (
            "made for another question" in si.verify(SALE, evidence, **keywords).failures[0].message
        )
    assert not si.verify(answer("yes").instance, answer("yes").certificate)


def test_a_claim_names_the_equilibria_in_which_constraints_hold():
    def claim(name):
        return si.verify(answer(name).instance, answer(name)).claim

    assert claim("yes").endswith("a constraint that holds in every pure equilibrium")
    assert claim("alone").endswith("a constraint that holds in every pure equilibrium")
    assert claim("mixed yes").endswith("a constraint that holds when all tell the truth")
    assert claim("cycle").startswith("the choice is weakly but not strongly implementable in pure")
    assert claim("not weakly").startswith("the choice is not even weakly implementable")
    assert claim("myerson").startswith("the greatest expected revenue is 2 when all tell the truth")
    on_average, on_path = si.Requirement("revenue", 0), si.PaymentBounds(0, 1, everywhere=False)
    kept = {
        BALANCE: 2,
        DOMINANT: 2,
        on_average: 2,
        WIDE: 2,
        IR: 1,
        on_path: 1,
        EX_POST_IR: 0,
        GIVEN_TYPE: 0,
        EVERY_TALLY: 0,
    }
    for (constraint, concepts), (k, concept) in product(kept.items(), enumerate([PURE, MIXED])):
        question = replace(answer("yes").certificate.question, constraints=(constraint,), **concept)
        assert check.keeps_constraints(question, proof_of("yes")) == (k < concepts)
        assert check.keeps_constraints(question, proof_of("alone")) == (k < max(concepts, 1))


@cache
def random_answers():
    found = []
    for rng in map(random.Random, range(24)):
        population = generators.with_random_choice(rng, generators.random_population(rng))
        aim, _ = generators.random_objective(rng, population)
        constraints, _ = generators.random_constraints(rng, population)
        found.append(si.design(population, maximize=aim, constraints=constraints))
        found.append(si.decide(population, constraints=constraints))
    return found


def test_random_answers_verify():
    assert all(si.verify(own.instance, own) for own in random_answers())


def test_the_checks_chances_are_those_of_the_rule_at_each_tally():
    for rng in map(random.Random, range(20)):
        population = generators.random_population(rng, [[4], [2, 2], [2, 1, 1]])
        if rng.random() < 0.3:
            population = auction(3, 4, si.normalized([1, 2, 3, 1]))

        def like(table, rng=rng):
            return tuple(map(like, table)) if isinstance(table, tuple) else F(rng.randint(-2, 2), 2)

        scores = Scores(like(population.outcomes), like(population.values))
        rule = rules.ScoreRule(population, scores)
        totals = {own: rules.totals_of([(rule.at(own), F(1))]) for own in population.each_tally()}
        known = rules.mean_totals(population, totals.get, Clock())
        assert known == {item: total for item, total in rule.totals(Clock()).items() if total}
        found = check_rules.BestRule(population, scores, Clock()).at(OVERALL)
        members = population.expected
        assert known == {item: p * members.get(item[:2], 1) for item, p in found.items() if p}


def test_a_wrong_assignment_from_the_mechanism_is_refused():
    each_her_own, around = ((1, 0, 0), (0, 1, 0), (0, 0, 1)), [[0, 1, -3], [-3, 0, 1], [1, -3, 0]]
    assert not check_rules.no_cycle_gains(around, each_her_own)
    assert check_rules.no_cycle_gains([[0, 1, -3], [-3, 0, 1], [-2, -3, 0]], each_her_own)
    assert rules.best_assignment(around, (1, 1, 1), (1, 1, 1)) == ((0, 1, 0), (0, 0, 1), (1, 0, 0))

    def worst(table, *sizes):
        return rules.best_assignment([[-score for score in row] for row in table], *sizes)

    for dealer in (worst, lambda *_: KEPT[1][0]):
        with mock.patch.object(check_rules, "best_assignment", dealer):
            assert refusal("dominant") == "the rule deals an assignment that is not the best"


def test_a_report_that_changes_only_the_others_shares_is_harmful():
    assert proof_of("judged").cycle[0] == 0 and refusal("judged") is None


def test_a_report_that_changes_only_the_odds_is_harmful():
    def choice(tally):
        on, odds = si.Allocation("on", {"v": {"it": tally["v"]}}), F(1 + tally["v"][2], 4)
        return si.Lottery({on: odds, si.Allocation("off"): 1 - odds})

    population = voters([1, 1, 1]).with_choice(choice)
    decision = si.decide(population)
    assert not decision and decision.weakly_implementable and si.verify(population, decision)


def test_a_group_of_one_type_has_no_stake():
    assert refusal("one judge") is None
    assert refusal("one judge", proof={"stakes": (F(1), F(1))}) == STAKE


def test_bounds_bind_their_own_groups_and_count_the_others_rebates():
    payments = (((F(2),), (F(-2),)), ((F(0), F(0)),) * 2)
    plan = replace(proof_of("judged").plan, payments=payments, rebated=True)
    question = answer("judged").certificate.question
    own = check.Check(judged(), question, replace(proof_of("judged"), plan=plan), Clock())
    assert own._has_room(si.PaymentBounds(-2, 2, agents=["claimant"]), 0)
    assert not own._has_room(si.PaymentBounds(-1, 1, agents=["claimant"]), 0)


def test_a_listing_meets_the_constraints_in_expectation_too():
    cap = si.Requirement("revenue", high=1)
    assert refusal("dominant", question=under(cap)) == f"the mechanism breaks {cap}"


def test_a_subsidy_does_not_hide_a_harmful_cycle():
    assert refusal("yes", question=MIXED, plan=paying("yes", F(1))) == "a cycle is harmful"


def test_exactly_the_steps_on_cycles_are_found():
    question = replace(answer("yes").certificate.question, **MIXED)
    own = check.Check(auction(2, 5), question, proof_of("yes"), Clock())
    cycle = {(0, 2), (2, 1), (1, 3), (3, 0)}
    own._loss = lambda point, g, t, s: t != s and (t, s) not in {*cycle, (4, 0)}
    assert {(t, s) for _, t, s in own._steps_on_cycles({})} == cycle


def test_the_best_chances_weigh_each_member_and_not_each_type():
    demands = check.Demands(auction(4, 2), Clock())
    # At this tally there is one bidder of the first type, and three of the second.
    form = {(1, (0, 0, 1)): F(1, 3), (1, (0, 1, 1)): F(1, 2)}
    assert demands.best(1, form)[1, (0, 0, 1)] == 1


def test_an_interim_proof_is_checked_without_listing_the_tallies():
    population = auction(2, 3)
    assert refusal("myerson", population) is None and "all_tallies" not in vars(population)


def test_a_no_is_claimed_with_its_hypotheses():
    weak_no = (
        "the choice is not even weakly implementable in pure or mixed strategies, with lotteries"
    )
    free = answer("not weakly")
    assert si.verify(free.instance, free).claim == f"{weak_no} and unrestricted payments allowed"
    bound = si.decide(free.instance, constraints=[IR])
    assert (
        si.verify(free.instance, bound).claim
        == f"{weak_no} and payments of any size allowed, under {IR}"
    )
    # Only an answer that has passed claims more than that the verdict is a no.
    for report in (si.verify(free.instance, free.certificate), si.verify(EFFICIENT, free)):
        assert report.claim.startswith("the choice is not strongly implementable in pure")
    assert si.verify(SALE, 0).claim == "the evidence settles a question about the population"
    assert "(about 2.9653)" in si.verify(auction(10, 3), sale(IR, population=auction(10, 3))).claim


def test_evidence_that_cannot_be_read_is_refused():
    for name, changes in [
        ("myerson", {"question": 0}),
        (
            "lone verdict",
            {"answer": replace(answer("lone verdict").certificate.answer, certificate=0)},
        ),
    ]:
        report = si.verify(answer(name).instance, replace(answer(name).certificate, **changes))
        assert report.failures[0].message.startswith("the evidence does not fit the instance")


def test_a_design_in_full_without_an_optimum_has_no_mechanism():
    endless = sale(population=LONE, mixed=True)
    assert (endless.status, endless.mechanism) == ("unbounded", None)
