"""A formula is ASCII on a screen, and mathematics in LaTeX."""

import re
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.mechanisms.wagers import Wagering
from strongimpl.present.display.blocks import sentence
from strongimpl.present.display.latex import latex_blocks
from tests.display.tex import compiled, needs_tex

SENTENCES = [
    (
        sentence("{who} gets ${p} * 1[{who} reports r]$.", who="A_$ * {p}", p=Fraction(-1, 3)),
        "A_$ * {p} gets -1/3 * 1[A_$ * {p} reports r].",
        r"A\_\$ {*} \{p\} gets $-\frac{1}{3} \cdot "
        r" \mathbf{1}[\textrm{A\_\$ {*} \{p\}}\textrm{ reports }r]$.",
    ),
    (
        sentence("So $sum_u q_{t}(u | s) >= sigma$, or {x}.", t=12, x=-2),
        "So sum_u q_12(u | s) >= sigma, or -2.",
        r"So $\sum _u q_{12}(u \mid  s) \ge \sigma $, or $-2$.",
    ),
    (
        sentence(
            "- 50%: $1[{event}] != {rest}$",
            event=sentence("she bids $b$"),
            rest=sentence("$a - 1$"),
        ),
        "- 50%: 1[she bids b] != a - 1",
        r"$\bullet$ 50\%: $\mathbf{1}[\textrm{she bids }b] \ne  a - 1$",
    ),
]


@pytest.mark.parametrize(("made", "text", "latex"), SENTENCES)
def test_one_template_gives_the_text_and_the_mathematics(made, text, latex):
    assert made == text
    assert latex_blocks([made]) == rf"{{\sloppy\noindent {latex}\par}}" + "\n"


def sale(buyer="buyer"):
    return si.Instance.build(
        types={buyer: [1, 2], "rival": [1, 2]},
        outcomes=[buyer, "rival"],
        prior="uniform",
        valuations={a: si.private(lambda x, v, a=a: v * (x == a)) for a in (buyer, "rival")},
        choice=si.efficient("first"),
    )


def with_wagers(instance):
    return si.decide(instance, mixed=True).mechanism


def with_fair_wagers(buyer, chance):
    odds = (chance, 1 - chance), (Fraction(1, 2),) * 2
    return Wagering(catalog.vcg(sale(buyer)), (Fraction(5),) * 2, odds).mechanism()


def of_every_kind():
    expert, auction = catalog.flag_needed(), catalog.auction(2, [-2, "-1/2", 3])
    unpaid = si.Mechanism.build(bids=auction.types, outcome=auction.choose)
    lavish = si.Mechanism.build(
        bids=auction.types, outcome=auction.choose, payments=lambda _: (1, 1)
    )
    balanced = si.decide(
        expert,
        constraints=[si.BudgetBalance(everywhere=True), si.PaymentBounds(-9, everywhere=False)],
    )
    return [
        with_wagers(sale()),
        with_fair_wagers("buyer", Fraction(1, 4)),
        with_fair_wagers("$the_" + "very long name " * 8, Fraction(1, 7**90)),
        with_wagers(catalog.king_solomon()),
        si.decide(expert).mechanism,
        balanced.mechanism,
        si.decide(catalog.negative_three_cycle()),
        si.is_equilibrium(auction, unpaid, si.StrategyProfile.truthful(auction)),
        si.evaluate(auction, lavish),
        si.Objective(revenue=2, utilities={"Ann": "-1/2"}),
        auction,
    ]


def test_no_formula_is_left_in_text_mode():
    operators = r"[*|^_]|textbar|textless|textgreater|=|1\{\[|\b[qv]\(| [-x] |(?<!\w)-\d"
    for thing in of_every_kind():
        latex = si.to_latex(thing).replace(r"\$", "").replace(r"\_", "")
        words = re.sub(r"\$[^$]*\$", "M", latex)
        assert not re.findall(operators, words), latex
        assert str(thing).isascii()


def test_a_wager_is_the_same_formula_in_every_medium():
    mechanism = with_fair_wagers("buyer", Fraction(1, 4))
    for shown in (str(mechanism), mechanism._repr_html_()):
        assert "* (1[buyer reports r] - q(r)) from buyer, where q(r) is 1/4 for 1, 3/4" in shown
    latex = si.to_latex(mechanism)
    assert r"(\mathbf{1}[\textrm{buyer}\textrm{ reports }r] - q(r))$ from buyer" in latex
    assert r"\textrm{ reports }r] - \frac{1}{2})$ from rival" in latex


@needs_tex
def test_formulas_need_no_package(tmp_path):
    parts = [*map(si.to_latex, of_every_kind()), latex_blocks([made for made, *_ in SENTENCES])]
    assert "Overfull" not in compiled("\n".join(parts), tmp_path, preamble="")
