"""`design` finds exactly the optimum that the stored cases, and Z3's optimiser, give."""

import random

import pytest

import strongimpl as si

from ..support.cases import build, read_cases
from ..support.generators import SMALL
from .oracle import answer, design_case, design_question, z3_optimum

# Past four types, incentive rows are added only as they are broken.
MANY_TYPES = [(5,), (6,), (7,), (5, 2), (6, 1), (5, 1, 2)]


def checked(case):
    instance, question = build(case), design_question(case)
    best = si.design(instance, **question)
    assert si.verify(instance, best)
    assert si.verify(best.instance, best)
    assert si.verify(instance, best.certificate, **question)
    assert best.explain().startswith(best.status.capitalize())
    assert len(best.explain().splitlines()) <= 26
    if best:
        assert si.is_equilibrium(instance, best.mechanism, si.StrategyProfile.truthful(instance))
        if isinstance(case["maximize"], str):
            assert getattr(si.evaluate(instance, best.mechanism), case["maximize"]) == best.value
    return best


@pytest.mark.parametrize("case", read_cases("design"))
def test_stored_optima(case):
    assert str(answer(checked(case))) == case["optimum"]


@pytest.mark.parametrize("seed", range(80))
def test_agrees_with_z3(seed):
    case = design_case(random.Random(seed), SMALL if seed % 2 else MANY_TYPES)
    assert answer(checked(case)) == z3_optimum(case)
