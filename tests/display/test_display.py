import re
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import pytest

import strongimpl as si
from strongimpl import catalog, paper, plot
from tests.display.tex import compiled, needs_tex
from tests.support.instances import auction, awkward, forecast


def showable(instance):
    decision = si.decide(instance)
    refused = si.implements(instance, decision.witness.direct)
    simple = si.simplify(instance, decision.witness)
    return [
        instance,
        decision,
        decision.witness,
        decision.mechanism,
        simple,
        simple.flags[0],
        refused,
        refused.equilibrium,
    ]


def test_an_instance_prints_as_an_aligned_table():
    assert str(auction()).splitlines()[1:4] == [
        "  Ann  Bob  prior  choice  Ann: Ann  Ann: Bob  Bob: Ann  Bob: Bob",
        "  ---  ---  -----  ------  --------  --------  --------  --------",
        "  1    2      1/4  Bob            1         0         0         2",
    ]


def test_long_tables_are_cut_and_counted_and_reprs_are_short():
    instance = catalog.auction(6, 3)
    decision = si.decide(instance)
    assert str(instance).endswith("... 709 more rows and 27 more columns")
    for thing in (instance, decision, decision.certificate, decision.witness, decision.mechanism):
        assert len(repr(thing)) < 100
        assert len(str(thing)) < 10_000


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(source)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_labels_stay_text_in_html():
    pages = [Page(thing._repr_html_()) for thing in showable(awkward())]
    assert all("b" not in page.tags for page in pages)
    assert "table" in pages[0].tags and "<b>&$" in pages[0].text


def test_labels_are_escaped_in_latex():
    assert r"a\textbackslash{}b\_\%\textbackslash{}" in si.to_latex(awkward())
    with pytest.raises(si.InputError):
        si.to_latex("text")


@needs_tex
def test_latex_compiles(tmp_path):
    parts = []
    for instance in (awkward(), forecast(["[a]", "*é"], ["^~`|", "😀Ðß"], ["\\end{tabular}", ""])):
        parts += map(si.to_latex, showable(instance))
        parts.append(paper.inequality_system(instance, si.decide(instance).witness).to_latex())
    assert "Output written" in compiled("\n".join(parts), tmp_path)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_plots_show_what_they_claim():
    cycle = plot.incentive_graph(catalog.negative_three_cycle(), "agent")
    assert cycle.get_title().endswith("a cycle of length -3")
    assert [text.get_text() for text in cycle.texts].count("-1") == 3
    polygon = plot.offsets(catalog.auction(), "bidder 1")
    assert {text.get_text() for text in polygon.texts} == {
        "(-2/3, -5/3)",
        "(-2/3, -4/3)",
        "(-1/3, -4/3)",
        "(-1/3, -1)",
    }
    assert plot.offsets(catalog.negative_three_cycle(), "agent").get_title().endswith("none")
    instance = forecast(["$x^$", "b"], ["$\\bad{$", 1], ["x", "y"], stake=0)
    for axes in (
        plot.deception(instance, si.decide(instance).deceptions[0]),
        plot.offsets(instance, "$x^$"),
        plot.incentive_graph(instance, "$x^$"),
    ):
        axes.figure.canvas.draw()
    with pytest.raises(si.InputError, match="two or three"):
        plot.offsets(catalog.auction(2, 4), "bidder 1")
    plt.close("all")


WIDE = [
    catalog.auction(3, 3),
    catalog.auction(6, 2, ties="random"),
    catalog.second_price(catalog.auction(4, 3, ties="random")),
    forecast(["W" * 40, "the client " * 6], ["rain " * 12, "sun"], ["x", "y"], stake=7**300),
]


def test_latex_shows_every_column_unless_told_otherwise():
    latex = si.to_latex(WIDE[0])
    assert all(f"bidder {i}: bidder {x}" in latex for i in "123" for x in "123")
    assert latex.count("$") == 2 * 27 * 10 and "more column" not in latex
    assert "2 more columns" in si.to_latex(WIDE[0], max_columns=12)


@needs_tex
def test_wide_and_long_tables_fit_the_page(tmp_path):
    log = compiled("\n".join(si.to_latex(thing, max_rows=100) for thing in WIDE), tmp_path)
    assert "Overfull" not in log


def test_numbers_in_column_heads_say_what_they_number():
    instance = forecast([1, 2], ["a", "b"], [0, 1])
    assert "agent 1: outcome 0  agent 1: outcome 1" in str(instance)
    assert "to agent 2" in str(catalog.vcg(instance))


def test_lotteries_and_missing_choices_are_shown():
    instance = catalog.lemons("4/7")
    lottery = instance.choose(("high", "uninformed"))
    flag = si.Flag.build(agent="seller", outcomes={("uninformed",): lottery})
    direct = catalog.vcg(instance)
    for thing in (instance, direct, flag, si.Witness(direct, [flag])):
        for shown in (str(thing), thing._repr_html_(), si.to_latex(thing)):
            assert "no trade (3/7) or trade (4/7)" in shown
    assert "trade & $4/7$" in si.to_latex(lottery) and "4/7" in lottery._repr_html_()
    assert "choice" not in str(instance.with_choice(None))
    partial = catalog.king_solomon().with_choice({(w, w): w for w in ("Anna", "Bess")})
    assert str(partial).count("(left out)") == 2


def test_a_mixed_profile_has_a_column_for_each_bid_made():
    profile = si.MixedProfile.build({"Ann": {1: {"in": "1/3", "out": "2/3", "never": 0}}})
    assert [line.split() for line in str(profile).splitlines()[1::2]] == [
        ["type", "in", "out"],
        ["1", "1/3", "2/3"],
    ]


def test_plots_explain_weights_and_emptiness():
    def words(axes):
        return " ".join(" ".join(text.get_text() for text in axes.texts).split())

    legend = plot.incentive_graph(catalog.auction(ties="random"), "bidder 1").get_legend()
    assert "expects to lose" in legend.get_title().get_text()
    for draw in (plot.incentive_graph, plot.offsets):
        assert "the same belief" in words(draw(catalog.cremer_mclean(), "bidder 1"))
        with pytest.raises(si.InputError, match="no choice function"):
            draw(catalog.auction().with_choice(None), "bidder 1")
    assert "there is none" in words(plot.incentive_graph(catalog.auction(2, 7), "bidder 1"))
    assert "one type" in words(plot.incentive_graph(catalog.flag_needed(), "client"))
    assert "negative cycle" in words(plot.offsets(catalog.negative_three_cycle(), "agent"))
    assert "No lie" in words(plot.deception(auction(), si.StrategyProfile.truthful(auction())))
    plt.close("all")


def test_max_rows_governs_the_lists_of_an_explanation():
    rules = [si.BudgetBalance(), si.Participation()]
    clash = si.decide(si.catalog.bilateral_trade(6), constraints=rules)
    best = si.design(si.catalog.auction(4, 5), maximize="revenue", constraints=rules[1:])
    for answer in (clash, best):
        assert " more" in si.to_latex(answer, max_rows=3) and " more" in answer.explain()
        assert not re.search(r"\d more", si.to_latex(answer, max_rows=10_000))
