"""Full proofs compile, and stay within the page."""

import re

import sympy

import strongimpl as si
from strongimpl import catalog
from tests.display.tex import compiled, needs_tex
from tests.support import families
from tests.support.instances import awkward

VOLUNTARY = [si.BudgetBalance(), si.Participation()]
REVENUE = {"maximize": "revenue", "constraints": [si.Participation()]}


def answers():
    for example in catalog.EXAMPLES.values():
        yield si.decide(example.instance)
    for key in ("bilateral-trade", "public-project", "off-centre", "tilted-prior"):
        yield si.decide(catalog.EXAMPLES[key].instance, mixed=True)
        yield si.decide(catalog.EXAMPLES[key].instance, rationalizable=True)
    yield si.design(catalog.auction(2, 3, seller_may_keep=True), **REVENUE, mixed=True)
    yield si.design(catalog.auction(2, 2), maximize="revenue")
    yield si.design(
        catalog.bilateral_trade(6, ties="any"),
        maximize="welfare",
        constraints=VOLUNTARY,
        keep_choice=True,
    )
    half = [sympy.Rational(1, 2)] * 2
    trade = families.trade([1, 5], [0, families.p], half, half, sympy.Interval.open(1, 5))
    yield si.decide_over(trade, constraints=VOLUNTARY)
    yield si.decide_over(families.forecast((families.p**3 + families.p) / 2))
    yield si.design_over(families.correlated(), **REVENUE)


@needs_tex
def test_proofs_compile_without_any_package_and_keep_to_the_margins(tmp_path):
    body = "\n\\clearpage\n".join(si.to_latex(answer, full=True) for answer in answers())
    log = compiled(body, tmp_path, preamble="")
    assert max(map(float, re.findall(r"Overfull \\hbox \(([\d.]+)pt", log)), default=0) < 20


@needs_tex
def test_awkward_labels_compile(tmp_path):
    assert "Output written" in compiled(si.to_latex(si.decide(awkward()), full=True), tmp_path)


@needs_tex
def test_myerson_and_satterthwaite_fit_in_two_pages(tmp_path):
    no = si.decide(catalog.bilateral_trade(6), constraints=VOLUNTARY)
    assert re.search(r"\((1 page|2 pages)", compiled(si.to_latex(no, full=True), tmp_path))
