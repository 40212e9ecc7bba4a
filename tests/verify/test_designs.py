"""Designs whose values come from the definitions pass, and cease to when anything is moved."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import strongimpl as si
from strongimpl.model.limits import Clock
from strongimpl.model.question import DesignQuestion
from strongimpl.proofs.optimum import Ceiling, DesignProof
from strongimpl.verify.direct import DirectMechanism
from strongimpl.verify.optimum import DesignCheck
from tests.optimum.oracle import design_question
from tests.support import records as c
from tests.support.cases import build, read_cases
from tests.verify.definitions import Problem, failures
from tests.verify.forgeries import asking, case, designs, mixed


def objective_of(problem, counts_payments):
    values = {key: problem.money() for key in product(problem.outcomes, problem.states)}
    revenue = Fraction(problem.rng.randint(1, 3), 2)
    utilities = [revenue / (2 + i) if counts_payments else revenue for i in problem.agents]
    asked = si.Objective(
        value=lambda *key: values[key], revenue=revenue, utilities=dict(enumerate(utilities))
    )

    def worth(g, P):
        total = 0
        for state, p in problem.p.items():
            total += p * sum(g[state][x] * values[x, state] for x in problem.outcomes)
            for i, weight in enumerate(utilities):
                total += p * (
                    weight * problem.ex_post(i, state, state, g, P) - revenue * P[i][state]
                )
        return total

    return asked, worth


def test_the_objective_and_its_step():
    for seed, counts_payments, lotteries in product(range(8), (False, True), (False, True)):
        problem = Problem(seed)
        objective, worth = objective_of(problem, counts_payments)
        asked = DesignQuestion.read(problem.instance, maximize=objective, lotteries=lotteries)
        check, P = DesignCheck(problem.instance, asked, Clock()), problem.payments()
        direct = DirectMechanism(problem.instance, [tuple(own.values()) for own in P], Clock())
        assert direct.expectation(check.objective) == worth(problem.f, P)
        assert bool(check._step) == (not lotteries and not counts_payments)


def designed():
    """(instance, keywords, design): the small known cases, and random ones of every status."""
    for given in read_cases("design"):
        if len(given["prior"]) <= 4:
            yield build(given), design_question(given)
    for seed in range(60):
        problem = Problem(seed, [(2,), (3,), (2, 2)])
        yield (
            problem.instance,
            {
                "maximize": objective_of(problem, seed % 2)[0],
                "constraints": problem.constraints()[seed % 3 :: 3],
                "lotteries": problem.instance.is_random or seed % 4 == 3,
                "keep_choice": seed % 5 == 0,
            },
        )
    for given in read_cases("mixed")[::4]:
        for aim in ("revenue", "welfare"):
            yield (
                build(given),
                {"maximize": aim, "constraints": [si.Participation()], "mixed": True},
            )


def designs_found():
    for instance, asked in designed():
        try:
            yield instance, asked, si.design(instance, **asked)
        except si.Undecided:
            continue


FOUND = list(designs_found())


def test_honest_designs_of_every_status_pass():
    for instance, asked, best in FOUND:
        assert si.verify(instance, best, **asked).failures == ()
        says = {"infeasible": "there is no mechanism", "unbounded": "has no greatest value"}
        claim = si.verify(instance, best.certificate, **asked).claim
        assert says.get(best.status, f" is {best.value} ") in claim
    assert {best.status for _, _, best in FOUND} == {"optimal", "infeasible", "unbounded"}


def test_a_tree_proves_no_ceiling_below_the_optimum():
    for instance, asked, best in FOUND:
        if best.status == "optimal":
            check = DesignCheck(instance, DesignQuestion.read(instance, **asked), Clock())
            lower = best.value - Fraction(1, 10**12)
            assert failures(check.nothing_beats, lower, best.certificate.proof)


def test_a_refusal_names_the_claim_and_the_question_that_was_answered():
    instance, asked = build(designs.SALE), design_question(designs.SALE)
    report = si.verify(instance, designs.BEST, **{**asked, "maximize": "welfare"})
    assert report.claim.startswith("the greatest expected welfare is 3/2 when all tell the truth")
    assert report.failures[-1].message.startswith(
        "the certificate was made for another question: the greatest expected revenue"
    )
    more = [*asked["constraints"], si.BudgetBalance()]
    assert "another question" in str(
        si.verify(instance, designs.BEST, **{**asked, "constraints": more})
    )
    wrong = replace(designs.OPTIMUM, value=Fraction(2))
    assert len(si.verify(instance, wrong, **asked).failures) == 1
    assert si.verify(instance, wrong).claim == "the evidence settles a design question"


def test_a_design_without_a_mechanism_must_show_the_instance_that_was_asked_about():
    instance = build(designs.FORCED_SALE)
    other_choice, other_values = instance.with_choices((0, 1)), build(case((2,), [1, 1]))
    for keep_choice in (False, True):
        best = si.design(instance, maximize="revenue", keep_choice=keep_choice)
        assert best.status == "unbounded" and si.verify(instance, best)
        assert bool(si.verify(other_choice, best)) is not keep_choice
        assert not si.verify(instance, replace(best, instance=other_values))
        assert not si.verify(instance, replace(best, instance=None))
        assert not si.verify(instance, replace(best, mechanism=designs.BEST.mechanism))
    whole = build(case((2, 2), [0] * 4, prior=[1, 0, 0, 1]))
    partial = whole.with_choice({(0, 0): 0, (1, 1): 0})
    assert si.verify(whole, si.design(partial, maximize="revenue"))


def test_only_a_plain_design_passes():
    instance = build(designs.FORCED_SALE)
    best = si.design(instance, maximize="revenue")
    shown = {key: getattr(best, key) for key in ("status", "value", "instance", "certificate")}
    assert si.verify(instance, si.Design(**shown, mechanism=None))
    assert not si.verify(instance, SimpleNamespace(**shown, mechanism=None, given=None))


def checker(given, **asked):
    instance = build(given)
    return DesignCheck(instance, DesignQuestion.read(instance, **asked), Clock())


# The first best is worth 1/2, and any sure rule a multiple of 1/2.
GIFT = case((2,), [1, 1], {0: [[0, 0], [0, 1]]})
HALF, PLAIN, NO_CLASH = Fraction(1, 2), Ceiling(()), c.Farkas(())


def proves(check, reached, *nodes):
    return not failures(check.nothing_beats, reached, DesignProof(nodes=nodes))


def test_only_leaves_that_hold_no_mechanism_are_skipped():
    check = checker(GIFT, maximize="welfare", lotteries=False)
    twice = (c.Fix(0, 0), c.Fix(0, 1), NO_CLASH)
    assert proves(check, HALF, *twice, PLAIN, PLAIN)
    assert not proves(check, HALF, *twice, PLAIN, NO_CLASH)
    kept = checker(GIFT, maximize="welfare", lotteries=False, keep_choice=True)
    assert proves(kept, HALF, c.Fix(0, 0), NO_CLASH, PLAIN)
    assert not proves(kept, HALF, c.Fix(0, 0), PLAIN, NO_CLASH)


def test_a_clash_at_one_leaf_says_nothing_of_the_next():
    asked = {
        "constraints": [si.PaymentBounds(1, None, everywhere=False), si.NoDeficit()],
        "lotteries": False,
    }
    (clash,) = si.design(build(GIFT), maximize="welfare", **asked).certificate.proof.nodes
    check = checker(GIFT, maximize="welfare", **asked)
    assert proves(check, None, c.Fix(0, 0), clash, clash)
    assert not proves(check, None, c.Fix(0, 0), clash, NO_CLASH)


def test_a_ceiling_is_rounded_down_to_a_value_that_a_sure_rule_can_have():
    def raised_by(amount):
        return Ceiling(tuple(c.Multiplier(kind, (0, 0), amount) for kind in ("low", "high")))

    asked = {"maximize": "welfare", "constraints": [si.PaymentBounds(0, 1, everywhere=False)]}
    sure, random = checker(GIFT, lotteries=False, **asked), checker(GIFT, **asked)
    assert proves(sure, HALF, raised_by(Fraction(1, 3)))
    assert not proves(sure, HALF, raised_by(HALF))
    assert not proves(random, HALF, raised_by(Fraction(1, 3)))
    assert not proves(sure, Fraction(0), PLAIN)
    assert not proves(sure, HALF, Ceiling((c.Multiplier("cut", (0,), HALF),)))


def test_a_ray_must_keep_each_constraint_however_far_it_goes():
    def refusals(*constraints, ray=((-1, -1), (0, 0)), aim="revenue"):
        given = case((2, 1), [0, 0], {0: [[5, 5]] * 2})
        check = checker(given, maximize=aim, constraints=constraints)
        return [failure.message for failure in failures(check.ray, ray)]

    assert refusals(si.Participation())[0].startswith("along the ray: participation fails")
    assert refusals(si.PaymentBounds(-9, None, everywhere=False))
    assert not refusals(
        si.PaymentBounds(None, -9, everywhere=False),
        si.PaymentBounds(-9, 9, agents=[1], everywhere=False),
    )
    assert refusals(si.PaymentBounds(None, 9, everywhere=False), ray=((-2, -2), (1, 1)))


def test_a_ray_must_keep_the_ex_post_incentives_if_they_were_asked_for():
    given = case((2, 2), [0] * 4)
    ray = ((-2, 0, 0, -2), (0, 0, 0, 0))  # Either report costs the first agent 1 on average.
    assert not failures(checker(given, maximize="revenue").ray, ray)
    check = checker(given, maximize="revenue", constraints=[si.ExPostIncentives()])
    assert "gains ex post" in failures(check.ray, ray)[0].message


def test_bounds_along_a_ray_bind_where_they_were_asked_to():
    given = {**case((2, 2), [0] * 4, prior=[1, 0, 0, 1]), "outcomes": 1, "values": [[[0]] * 4] * 2}
    ray = ((-1, -1, -1, -1), (0, 0, 0, 0))
    off_path = ((0, -1, -1, 0), (-1, -1, -1, -1))
    for everywhere in (False, True):
        bounds = si.PaymentBounds(-9, None, agents=[0], everywhere=everywhere)
        check = checker(given, maximize="revenue", constraints=[bounds])
        assert failures(check.ray, ray)
        assert bool(failures(check.ray, off_path)) == everywhere


def guarantees(given, guarantee, payments, maximize):
    instance = build(given)
    asked = DesignQuestion.read(instance, maximize=maximize, mixed=True)
    proof = DesignProof(instance.choices, payments, guarantee=guarantee)
    return not failures(DesignCheck(instance, asked, Clock()).guarantee, proof)


def test_frequencies_fix_a_designers_value_that_adds_a_term_for_the_state():
    given = {**case((2, 1), [0, 1]), "outcomes": 3, "values": [[[0] * 3] * 2] * 2}
    unpaid = mixed.unpaid((2, 1))
    aim = si.Objective(value=lambda outcome, state: 1 + outcome**2 + 7 * state[0])
    assert guarantees(given, c.Frequencies(unpaid, (1, 0)), unpaid, aim)


def test_audits_keep_the_welfare():
    assert guarantees(mixed.AUDITED, mixed.AUDITS, mixed.unpaid((2, 2)), "welfare")


def test_a_single_agents_payments_are_her_offsets_unless_the_proof_lists_others():
    given, offsets = case((2,), [0, 1], {0: mixed.OWN}), ((0, HALF),)
    proof = replace(si.decide(build(given)).certificate.proof, offsets=offsets)
    assert guarantees(given, c.Unmixed(proof), offsets, "revenue")
    assert not guarantees(given, c.Unmixed(proof), ((0, 0),), "revenue")


def test_a_guarantee_for_one_outcome_is_about_the_payments_that_it_lists():
    given, unpaid = case((2, 1), [0, 0]), mixed.unpaid((2, 1))
    proof = replace(si.decide(build(given)).certificate.proof, payments=unpaid)
    assert guarantees(given, c.Unmixed(proof), unpaid, "revenue")


def test_a_bare_certificate_is_checked_for_the_keywords_alone():
    instance, asked = build(designs.SALE), design_question(designs.SALE)
    assert si.verify(instance, asking(designs.OPTIMUM, maximize="fame"), **asked)


def test_constraints_in_another_order_are_the_same_question():
    instance, both = build(designs.SALE), [si.Participation(), si.NoDeficit()]
    best = si.design(instance, maximize="revenue", constraints=both)
    wrong = replace(best.certificate, value=Fraction(2))
    assert len(si.verify(instance, wrong, maximize="revenue", constraints=both[::-1]).failures) == 1


def test_a_design_that_selects_from_sets_passes_for_the_sets_and_for_its_selection():
    market = si.catalog.auction(2, 2)
    tied = market.with_choice(si.efficient(ties="any"))
    best = si.design(tied, maximize="revenue", constraints=[si.Participation()], keep_choice=True)
    assert best.given == tied and not best.instance.sets
    assert si.verify(tied, best) and si.verify(best.instance, best)
    other = market.with_choice(lambda *_: "bidder 2")
    for instance in (tied, best.instance):
        assert not si.verify(instance, replace(best, given=other))


def test_a_design_without_an_optimum_passes_whatever_sets_its_instance_came_with():
    market = si.catalog.auction(2, 2)
    endless = si.design(market.with_choice(si.efficient(ties="any")), maximize="revenue")
    assert endless.status == "unbounded" and si.verify(market, endless)


def test_a_report_on_a_design_within_a_tolerance_names_the_bound():
    market, willing = si.catalog.cremer_mclean(), [si.Participation(ex_post=True)]
    best = si.design(market, maximize="revenue", constraints=willing, mixed=True, within="1/100")
    assert best.value < best.bound and str(best.bound) in str(si.verify(market, best))
