"""Every stored case gets its answer, which verifies, is told, and comes back from a file."""

from fractions import Fraction

import pytest

import strongimpl as si
from tests.populations.cases import CASES, constraints_of, population_of


def check_handling(population, answer, path):
    assert si.verify(population, answer)
    si.save(answer, path)
    loaded = si.load(path)
    assert loaded == answer and hash(loaded) == hash(answer)
    assert loaded.explain(full=True) == answer.explain(full=True)


@pytest.mark.parametrize("number", range(len(CASES)))
def test_the_case_gets_its_answer(number, tmp_path):
    case = CASES[number]
    population, constraints = population_of(case), constraints_of(case)
    if "maximize" in case:
        answer = si.design(population, maximize=case["maximize"], constraints=constraints)
        if case["optimum"] in ("infeasible", "unbounded"):
            assert (answer.status, answer.value) == (case["optimum"], None)
        else:
            assert (answer.status, answer.value) == ("optimal", Fraction(case["optimum"]))
            assert (
                getattr(si.evaluate(population, answer.mechanism), case["maximize"]) == answer.value
            )
    else:
        mixed = si.decide(population, constraints=constraints, mixed=True)
        assert mixed.implementable == case["mixed_verdict"] and si.verify(population, mixed)
        answer = si.decide(population, constraints=constraints)
        assert (answer.implementable, answer.weakly_implementable) == (case["strong"], case["weak"])
    check_handling(population, answer, tmp_path / "answer.json")
