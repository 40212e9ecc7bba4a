"""Plots of designs, and of values that no float holds."""

from fractions import Fraction

import matplotlib.pyplot as plt
import pytest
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
