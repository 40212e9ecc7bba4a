import shutil
import subprocess
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import pytest

import strongimpl as si
from strongimpl import catalog, paper, plot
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


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(tmp_path):
    parts = []
    for instance in (awkward(), forecast(["[a]", "*é"], ["^~`|", "😀Ðß"], ["\\end{tabular}", ""])):
        parts += map(si.to_latex, showable(instance))
        parts.append(paper.inequality_system(instance, si.decide(instance).witness).to_latex())
    body = "\n".join([*parts, si.to_latex(catalog.auction(6, 3), max_rows=3)])
    source = (
        rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    )
    (tmp_path / "all.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]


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
