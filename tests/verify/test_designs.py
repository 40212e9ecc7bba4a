"""Designs whose values come from the definitions pass, and cease to when anything is moved."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import strongimpl as si
from strongimpl.model.design import DesignQuestion
from strongimpl.model.limits import Clock
from strongimpl.verify.optimum import _Check
from tests.optimum.oracle import design_question
from tests.support.cases import build, read_cases
from tests.verify.definitions import Problem, choice, failures
from tests.verify.forgeries import designs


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
        check, P = _Check(problem.instance, asked, Clock()), problem.payments()
        from_outcomes = (
            check._gain_from_choice(k, choice(x)) for k, x in enumerate(problem.f.values())
        )
        from_payments = check._gain_from_payments([tuple(own.values()) for own in P])
        assert sum(from_outcomes) + from_payments == worth(problem.f, P)
        assert bool(check._step) == (not lotteries and not counts_payments)


def designed():
    """(instance, keywords, design): the small known cases, and random ones of every status."""
    for case in read_cases("design"):
        if len(case["prior"]) <= 4:
            yield build(case), design_question(case)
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
    for case in read_cases("mixed")[::4]:
        for aim in ("revenue", "welfare"):
            yield build(case), {"maximize": aim, "constraints": [si.Participation()], "mixed": True}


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
    assert {best.status for _, _, best in FOUND} == {"optimal", "infeasible", "unbounded"}


def test_a_tree_proves_no_ceiling_below_the_optimum():
    for instance, asked, best in FOUND:
        if best.status == "optimal":
            check = _Check(instance, DesignQuestion.read(instance, **asked), Clock())
            lower = best.value - Fraction(1, 10**12)
            assert failures(check.nothing_beats, lower, best.certificate.proof)


def test_a_refusal_names_the_claim_and_the_question_that_was_answered():
    instance, asked = build(designs.SALE), design_question(designs.SALE)
    report = si.verify(instance, designs.BEST, **{**asked, "maximize": "welfare"})
    assert (
        report.claim == "the design for the greatest expected welfare under participation "
        "is optimal with value 3/2"
    )
    assert report.failures[-1].message == (
        "the certificate was made for another question: the greatest "
        "expected revenue under participation"
    )
    more = [*asked["constraints"], si.BudgetBalance()]
    assert "another question" in str(
        si.verify(instance, designs.BEST, **{**asked, "constraints": more})
    )
    wrong = replace(designs.OPTIMUM, value=Fraction(2))
    assert len(si.verify(instance, wrong, **asked).failures) == 1
    assert si.verify(instance, wrong).claim == "the evidence settles a design question"
