"""A claim about a range passes only if it is true at every value."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import sympy

import strongimpl as si
from strongimpl.model.field import ordered_by
from strongimpl.model.limits import Clock
from strongimpl.model.parameter.formulas import Formula
from strongimpl.model.parameter.spans import Root, Segment
from strongimpl.model.question import DesignQuestion
from strongimpl.proofs.ranges import Best, Verdict, Weakly
from strongimpl.verify.offsets.symmetry import Symmetry
from strongimpl.verify.optimum import DesignCheck
from strongimpl.verify.ranges import Throughout
from strongimpl.verify.rows import Rows
from tests.support import records as c
from tests.support.families import UNIT, forecast, p
from tests.verify.forgeries import ranges as r
from tests.verify.forgeries.instances import HALF
from tests.verify.forgeries.ranges import QUARTER, ROOT, UNSTEADY, P, at_price, buyer, in_turn
from tests.verify.test_certificates import JUNK

HAIR = Fraction(1, 10**30)
MALFORMED = "is malformed: a field has a wrong type"


def refusal(family, evidence, **asked):
    report = si.verify(family, evidence, **asked)
    assert not report and str(report)
    return report.failures[0].message


@pytest.mark.parametrize("shift", [-QUARTER, -HAIR, HAIR, QUARTER])
def test_a_rational_threshold_cannot_move(shift):
    moved = in_turn(r.BELOW, r.NOTHING, r.ABOVE, points=(HALF + shift,))
    assert refusal(r.RISING, moved).endswith(UNSTEADY)


@pytest.mark.parametrize(
    "point",
    [
        Fraction(7071067811865475244008443621048, 10**31),
        replace(ROOT, polynomial=(-(10**30) - 1, 0, 2 * 10**30)),
        replace(ROOT, polynomial=(-(10**30) + 1, 0, 2 * 10**30)),
        replace(ROOT, polynomial=(-1, 0, 0, 3)),
    ],
)
def test_an_irrational_threshold_cannot_move(point):
    moved = in_turn(r.BELOW, r.NOTHING, r.IRRATIONAL.claims[2], points=(point,))
    assert si.verify(r.CURVED, replace(moved, points=(ROOT,)))
    assert refusal(r.CURVED, moved).endswith(UNSTEADY)


@pytest.mark.parametrize(("family", "honest"), [(r.RISING, r.THRESHOLD), (r.CURVED, r.IRRATIONAL)])
def test_a_threshold_belongs_to_neither_side(family, honest):
    below, _, above = honest.claims
    assert "not negative" in refusal(family, replace(honest, claims=(below, below, above)))
    assert not si.verify(family, replace(honest, claims=(below, above, above)))


def test_no_segment_may_be_missing():
    closed = buyer(0, 2 * p - 1, sympy.Interval(0, 1))
    for k in range(3):
        fewer = in_turn(*r.THRESHOLD.claims[:k], *r.THRESHOLD.claims[k + 1 :], points=(HALF,))
        assert refusal(r.RISING, fewer) == "the segments do not fit the instance"
    assert refusal(closed, r.THRESHOLD) == "the segments do not fit the instance"


@cache
def knife_edges():
    """Each is a yes at all values but one or two."""
    families = {
        "rational": forecast(p),
        "irrational": forecast(p**2),
        "double": forecast(HALF + (p - sympy.Rational(1, 3)) ** 2),
        "double and irrational": forecast(HALF + (p**2 - HALF) ** 2),
        "fourfold, in the values": buyer(0, (3 * p - 1) ** 4),
        "two, on the whole line": buyer(0, (p**2 - 2) ** 2, sympy.Interval(-sympy.oo, sympy.oo)),
    }
    return {name: si.decide_over(family) for name, family in families.items()}


def test_a_knife_edge_cannot_be_dropped():
    for name, found in knife_edges().items():
        family, honest = found.family, found.certificate
        assert si.verify(family, found) and found.no.is_FiniteSet, name
        for yes in (claim for claim in honest.claims if isinstance(claim.proof, c.Yes)):
            assert not si.verify(family, in_turn(yes)), name
            throughout = replace(honest, claims=(yes,), segments=(0,) * len(honest.segments))
            assert not si.verify(family, throughout), name


def test_a_certificate_fails_for_a_neighbouring_family():
    hair = sympy.Rational(1, 10**30)
    for name, rain in (("rational", p), ("irrational", p**2)):
        found, neighbour = knife_edges()[name], forecast(rain * (1 - hair))
        assert refusal(neighbour, found) == "the answer is for another family"
        assert refusal(neighbour, found.certificate)


def test_a_formula_may_have_a_pole_only_outside_its_segment():
    def shifted_by(amount):
        return Verdict(c.Blocking(((amount, amount - HALF),), (), (c.Close(),)))

    for bottom, point in ((3 * P - 1, Fraction(1, 3)), (2 * P * P - 1, ROOT)):
        for power in (1, 2):
            claim = shifted_by(Formula(r.ONE.top, (bottom**power).top))
            assert refusal(r.STEADY, in_turn(claim)).endswith(UNSTEADY)
            assert MALFORMED in refusal(r.STEADY, in_turn(claim, claim, claim, points=(point,)))
            assert si.verify(r.STEADY, in_turn(claim, shifted_by(0), claim, points=(point,)))


def test_weak_implementation_is_neither_claimed_nor_denied_falsely():
    below, tied, above = r.THRESHOLD.claims
    for claims in (
        (replace(below, weakly=r.UNPAID), tied, above),
        (Verdict(None, Weakly((0, 1), ((0, 0),))), tied, above),
        (below, replace(tied, weakly=None), above),
        (below, replace(tied, weakly=Weakly()), above),
    ):
        forged = si.DecisionOver(r.RISING, replace(r.THRESHOLD, claims=claims))
        assert not si.verify(r.RISING, forged)


def test_a_design_needs_its_own_formula_on_each_side_of_a_breakpoint():
    honest = r.BEST.certificate
    assert honest.points == (HALF,)
    low, middle, high = (honest.claims[k] for k in honest.segments)
    for claims in (
        (low, middle, low),
        (high, middle, high),
        (low, replace(middle, value=middle.value + HAIR), high),
        (low, middle, replace(high, value=high.value + HAIR * P)),
        (low, middle, replace(high, value=high.value + (4 * P - 3) ** 2)),
        (low, middle, replace(high, status="unbounded", value=None)),
        (low, middle, replace(high, status="infeasible", value=None)),
        (low, middle, Best(value=high.value)),
        (low, middle, Best("optimal")),
    ):
        forged = replace(honest, claims=claims, segments=(0, 1, 2))
        assert not si.verify(r.SALE, si.DesignOver(r.SALE, forged))
    assert not si.verify(r.SALE, replace(honest, points=(HALF + HAIR,)), **r.ASKED)
    assert si.verify(r.SALE, replace(honest, claims=(Best(),), segments=(0,) * 3), **r.ASKED)


@pytest.mark.parametrize("price", [P, Formula.of(HALF)], ids=repr)
def test_a_formula_has_no_place_in_the_certificate_of_one_instance(price):
    member, claim = r.STEADY.at(HALF), at_price(price)
    assert MALFORMED in refusal(member, si.Certificate(True, claim.proof))
    assert MALFORMED in refusal(r.STEADY, in_turn(claim, claim, claim, points=(HALF,)))
    design = si.design(member, **r.ASKED).certificate
    assert MALFORMED in refusal(member, replace(design, value=price), **r.ASKED)


def test_a_refusal_says_where_it_arose():
    line = buyer(0, -1, sympy.Interval(-sympy.oo, sympy.oo))
    places = [
        "between -oo and 1/4",
        "at p = 1/4",
        "between 1/4 and about 408/577",
        "at p = about 408/577",
        "between about 408/577 and oo",
    ]
    points = QUARTER, replace(ROOT, low=Fraction(7071067, 10**7))
    for k, place in enumerate(places):
        claims = [r.NOTHING] * k + [at_price(0)] + [r.NOTHING] * (4 - k)
        assert refusal(line, in_turn(*claims, points=points)).startswith(f"{place}: agent 0")
    named = replace(r.SALE, parameter=sympy.Symbol("q"))
    design = Best("optimal", 0, replace(r.FIRST.proof, payments=((-P, -P),)))
    forged = replace(r.BEST.certificate, points=(), claims=(design,), segments=(0,))
    assert refusal(named, forged, **r.ASKED) == "between 0 and 1: the mechanism's value is q"


def test_evidence_of_the_wrong_kind_gives_a_false_report():
    family, member = r.SALE, r.SALE.at(HALF)
    decision, design = si.decide(member), si.design(member, **r.ASKED)
    plain = [decision, decision.certificate, decision.witness, design, design.certificate]
    ranged = [si.DecisionOver(family, in_turn(at_price(1 + P))), r.BEST]
    assert all(si.verify(family, each) for each in ranged)
    ranged += [each.certificate for each in ranged]
    for asked in ({}, r.ASKED):
        for evidence in [*plain, *JUNK, family, r.ABOVE]:
            assert refusal(family, evidence, **asked)
            for kind in (si.DecisionOver, si.DesignOver):
                assert refusal(family, kind(family, evidence), **asked)
        for evidence in ranged:
            assert refusal(member, evidence, **asked)
            assert refusal(family, SimpleNamespace(certificate=evidence, family=family), **asked)
    assert refusal(family, ranged[0], **r.ASKED) and refusal(family, ranged[3])


@pytest.mark.parametrize("junk", [*JUNK, np.zeros(2), P], ids=lambda junk: type(junk).__name__)
def test_any_field_of_an_answer_may_hold_anything(junk):
    for answer in (si.DecisionOver(r.CURVED, r.IRRATIONAL), r.BEST):
        family, honest = answer.family, answer.certificate
        first, *rest = honest.claims
        forged = [replace(honest, **{key: junk}) for key in ("points", "claims", "segments")]
        forged += [replace(honest, points=(junk,)), replace(honest, segments=(junk, 1, 2))]
        forged += [replace(honest, points=(Root(junk, ROOT.low, ROOT.high),))]
        forged += [replace(honest, claims=(junk, *rest))]
        if junk is not None:
            claims = (replace(first, **{key: junk}) for key in first.__slots__)
            forged += [replace(honest, claims=(claim, *rest)) for claim in claims]
        assert refusal(family, replace(answer, family=junk))
        for certificate in forged:
            assert refusal(family, replace(answer, certificate=certificate))


def test_a_claim_without_fields_gives_a_false_report():
    for answer, kind in ((si.DecisionOver(r.RISING, r.THRESHOLD), Verdict), (r.BEST, Best)):
        empty = replace(answer.certificate, claims=(object.__new__(kind),), segments=(0,) * 3)
        assert refusal(answer.family, replace(answer, certificate=empty))


def test_a_point_may_not_lie_in_the_interval_of_the_next():
    points = Fraction(72, 100), ROOT
    assert refusal(r.STEADY, in_turn(*[r.NOTHING] * 5, points=points)) == r.ORDER


def test_a_weight_must_be_a_formula():
    assert refusal(r.with_tables(r.STEADY, weights=(r.ONE, 1)), r.ALWAYS).endswith(r.NO_INSTANCE)


def knowing():
    """Each agent knows the other's type. f is constant on the support."""
    return si.Family.build(
        p,
        UNIT,
        types={0: [0, 1], 1: [0, 1]},
        outcomes=[0, 1],
        prior=[[p, 0], [0, 1 - p]],
        valuations=dict.fromkeys((0, 1), lambda *_: 0),
        choice=[[0, 1], [0, 0]],
    )


def test_a_state_of_probability_0_need_keep_its_outcome_only_if_it_counts():
    constant = Verdict(None, Weakly((0,) * 4, ((0,) * 4,) * 2))
    assert si.verify(knowing(), in_turn(constant), on_support=True)
    assert refusal(knowing(), in_turn(constant)).endswith("does not produce f")


def test_a_no_that_is_no_tree_must_say_that_f_is_weakly_implementable():
    cycle = in_turn(Verdict(c.HarmfulCycle(0, (0, 1))), mixed=True)
    assert refusal(buyer(0, 0), cycle, mixed=True).endswith("whether f is weakly implementable")


def test_the_colours_of_a_familys_states_do_not_depend_on_their_order():
    """Two components have the weights p and 1, in opposite orders."""
    family = si.Family.build(
        p,
        UNIT,
        types={0: range(4), 1: [0, 1]},
        outcomes=[0],
        prior=si.normalized([[p, 0], [1, 0], [0, 1], [0, p]]),
        valuations=dict.fromkeys((0, 1), lambda *_: 0),
        choice=lambda _: 0,
    )
    with ordered_by(Throughout(Segment(Fraction(0), Fraction(1), False), "p", Clock())):
        colour = Symmetry(family.symbolic(), 0, Clock()).state_colour
    assert colour[0] == colour[7] != colour[2] == colour[5]


def test_a_term_of_the_objective_may_vanish_inside_a_gap():
    family = buyer(1 + p, 2 + p)
    aim = si.Objective(revenue=1, utilities={0: p - sympy.Rational(1, 2)})
    asked = family.read_question(DesignQuestion, maximize=aim, lotteries=True)
    with ordered_by(Throughout(Segment(Fraction(0), Fraction(1), False), "p", Clock())):
        check = DesignCheck(family.symbolic(), family.symbolic_question(asked), Clock())
        ((factor, terms),) = Rows(check.setting, {0: (0, 1)}).mean(check.objective, [(0, 1)])
        assert [factor * a for _, a in terms] == [P - 3 * HALF, 0, (P - HALF) * (1 + P)]
