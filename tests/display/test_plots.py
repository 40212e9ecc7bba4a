"""Plots of designs, and of values that no float holds."""

import io
from dataclasses import replace
from fractions import Fraction

import matplotlib.pyplot as plt
import pytest
import sympy
from matplotlib.figure import Figure

import strongimpl as si
from strongimpl import catalog, plot
from tests.optimum.markets import WILLING, auction, trade

MARKET = auction([1, 2, 3])


def test_the_plot_gives_each_outcome_the_area_of_its_probability():
    best = si.design(trade(6), maximize="welfare", constraints=[*WILLING, si.BudgetBalance()])
    ax = plot.allocation(best, ax=Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["none", "trade"]
    widths = [path.get_extents().width for path in ax.collections[1].get_paths()]
    chosen = map(best.instance.choose, best.instance.states())
    chances = (
        x.probability("trade") if isinstance(x, si.Lottery) else x == "trade" for x in chosen
    )
    assert sum(widths) == pytest.approx(float(sum(chances)))


@pytest.mark.parametrize(
    ("thing", "words"),
    [
        (lambda: MARKET, "no choice function"),
        (lambda: si.design(MARKET, maximize="revenue"), "unbounded"),
        (lambda: si.catalog.auction(3, 2), "two agents"),
    ],
)
def test_what_cannot_be_plotted(thing, words):
    with pytest.raises(si.InputError, match=words):
        plot.allocation(thing())


@pytest.mark.parametrize("power", [400, -400, 307])
def test_values_beyond_floats_are_drawn(power):
    instance = catalog.auction(2, [k * Fraction(10) ** power for k in (1, 2, 3)])
    region = plot.offsets(instance, "bidder 1")
    assert "in units of 1e" in region.get_xlabel()
    assert len({tuple(point) for point in region.patches[0].get_xy()}) == 4
    for axes in (region, plot.incentive_graph(instance, "bidder 1")):
        axes.figure.canvas.draw()
    plt.close("all")


def test_a_design_that_does_not_verify_is_not_drawn():
    best = si.design(MARKET, maximize="revenue", constraints=WILLING)
    with pytest.raises(si.InputError, match="does not verify"):
        plot.allocation(replace(best, instance=MARKET.with_choice("efficient")))


def texts(artists):
    return [text.get_text() for text in artists]


def test_labels_are_drawn_as_they_are():
    labels = ["_none", r"$\frac$", "a_b^{c", r"\$5"]
    instance = si.Instance.build(
        types={labels[1]: labels[:2], "_b": labels[2:]},
        outcomes=labels,
        prior="uniform",
        valuations={labels[1]: lambda *_: 0, "_b": lambda *_: 0},
        choice=lambda state: labels[2 * labels.index(state[0]) + labels.index(state[1]) - 2],
    )
    ax = plot.allocation(instance, ax=Figure().subplots())
    assert texts(ax.get_legend().get_texts()) == labels
    assert texts([*ax.get_xticklabels(), *ax.get_yticklabels()]) == labels
    ax.figure.savefig(io.BytesIO())
    for draw in (plot.incentive_graph, plot.offsets):
        draw(instance, labels[1], ax=Figure().subplots()).figure.savefig(io.BytesIO())


def curve(low, high, value):
    """The revenue from one buyer of one type is her value."""
    p = sympy.Symbol("p")
    sale = si.Family.build(
        p,
        sympy.Interval(low, high),
        types={"buyer": ["only"]},
        outcomes=["keep", "sell"],
        valuations={"buyer": [[0, value(p)]]},
        choice="efficient",
    )
    return si.design_over(sale, maximize="revenue", constraints=WILLING)


HUGE = sympy.Integer(10) ** 400


@pytest.mark.parametrize(
    ("low", "high", "value", "across", "up", "corners"),
    [
        (1, 2, lambda p: 3 * p, "p", "revenue", [1, 3, 2, 6]),
        (0, HUGE, lambda p: p, "p, in units of 1e400", "of 1e400", [0, 0, 1, 1]),
        (0, 1 / HUGE, lambda p: p, "p, in units of 1e-400", "of 1e-400", [0, 0, 1, 1]),
        (1, 2, lambda p: HUGE * p, "p", "of 1e400", [1, 1, 2, 2]),
        (HUGE, HUGE + 1, lambda p: p - HUGE, "p above ≈1e+400", "revenue", [0, 0, 1, 1]),
        (HUGE, sympy.oo, lambda p: p / HUGE, "p, in units of 1e400", "revenue", [1, 1, 2, 2]),
    ],
)
def test_a_curve_keeps_its_shape_at_any_size(low, high, value, across, up, corners):
    ax = plot.over(curve(low, high, value), ax=Figure().subplots())
    assert ax.get_xlabel() == across and ax.get_ylabel().endswith(up)
    points = ax.lines[0].get_xydata()
    assert [*points[0], *points[-1]] == pytest.approx(corners, abs=0.01)
    ax.figure.savefig(io.BytesIO())


def test_choice_sets_are_drawn_by_a_selection_that_works():
    # The outcomes listed first would form a negative cycle.
    values = {"low": {"sell": 1, "keep": 0}, "high": {"sell": 2, "keep": 0}}
    instance = si.Instance.build(
        types={"buyer": ["low", "high"]},
        outcomes=["sell", "keep"],
        valuations={"buyer": lambda x, state: values[state[0]][x]},
        choice={("low",): si.OneOf("sell", "keep"), ("high",): "keep"},
    )
    title = plot.incentive_graph(instance, "buyer", ax=Figure().subplots()).get_title()
    assert "no negative cycle" in title and "one selection" in title
    assert plot.offsets(instance, "buyer", ax=Figure().subplots()).patches


def test_any_efficient_outcome_is_drawn_and_tabulated():
    instance = MARKET.with_choice(si.efficient(ties="any"))
    assert "several acceptable" in plot.allocation(instance, ax=Figure().subplots()).get_title()
    frame = si.to_frame(instance)
    one, other = (frame[agent] for agent in instance.agents)
    assert frame["chosen"].isna().equals(one == other)
    assert frame["acceptable"].sum() == 9 + 3


def test_a_saved_curve_is_drawn_only_if_it_verifies(tmp_path):
    answer = curve(1, 2, lambda p: p)
    si.save(answer, tmp_path / "curve.json")
    assert plot.over(si.load(tmp_path / "curve.json"), ax=Figure().subplots()).lines
    with pytest.raises(si.InputError, match="does not verify"):
        plot.over(replace(answer, family=curve(1, 2, lambda p: 2 * p).family))
