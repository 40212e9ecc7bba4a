"""The sets and the formula against plain `decide` and `design`, on a grid and at each boundary."""

import random
from fractions import Fraction

import pytest
import sympy

import strongimpl as si
from tests.support.families import between_two_cases, p, rational

SHAPES = [(2, 2), (2, 2), (2, 2), (3,), (2, 1), (3, 2)]
CLOSE = Fraction(1, 10**12)


def places(boundaries):
    near = (Fraction(str(b if b.is_Rational else b.n(30))) for b in boundaries)
    found = {Fraction(k, 5) for k in range(6)} | {b + d for b in near for d in (-CLOSE, 0, CLOSE)}
    return sorted(place for place in found if 0 <= place <= 1)


@pytest.mark.parametrize("concept", [{}, {"mixed": True}, {"rationalizable": True}], ids=str)
def test_decide_over_agrees_with_decide(concept):
    boundaries = 0
    for seed in range(44):
        family, asked = between_two_cases(random.Random(seed), SHAPES)
        asked |= {"direct": asked["direct"] and not concept, **concept}
        if concept and si.BudgetBalance(everywhere=True) in asked["constraints"]:
            continue  # Much of that stays undecided, and takes long to.
        if "mixed" in concept and seed == 19:
            continue  # It alone takes several times as long as all the others.
        found = si.decide_over(family, **asked)
        assert si.verify(family, found), seed
        yes, no, weak, undecided = found.yes, found.no, found.weak, found.undecided
        assert sympy.Union(yes, no, undecided) == family.over and (yes & no).is_empty
        edges = {*yes.boundary, *no.boundary, *weak.boundary} - {0, 1}
        boundaries += len(edges)
        for place in places(edges):
            try:
                plain = si.decide(family.at(place), **asked)
            except si.Undecided:
                continue
            assert rational(place) in (yes if plain else no), (seed, place)
            assert (rational(place) in weak) == plain.weakly_implementable, (seed, place)
    assert boundaries


@pytest.mark.parametrize("first", [100, 112])
def test_design_over_agrees_with_design(first):
    boundaries = 0
    for seed in range(first, first + 12):
        family, asked = between_two_cases(rng := random.Random(seed), SHAPES)
        asked = {
            "maximize": rng.choice(["revenue", "welfare"]),
            "constraints": asked["constraints"] + [si.Participation()] * (rng.random() < 0.7),
            "keep_choice": rng.random() < 0.3,
        }
        found = si.design_over(family, **asked)
        assert si.verify(family, found), seed
        value, infeasible, unbounded = found.value, found.infeasible, found.unbounded
        boundaries += len(found.breakpoints)
        for place in places(found.breakpoints):
            plain, at = si.design(family.at(place), **asked), rational(place)
            assert (at in infeasible) == (plain.status == "infeasible"), (seed, place)
            assert (at in unbounded) == (plain.status == "unbounded"), (seed, place)
            assert not plain or value.subs(p, at) == rational(plain.value), (seed, place)
    assert boundaries
