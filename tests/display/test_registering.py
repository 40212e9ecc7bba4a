"""A class from another folder brings its own layout."""

import strongimpl as si
from strongimpl.model.frozen import Shown
from strongimpl.present.display.blocks import table
from strongimpl.present.display.layouts import layout


class Ballots(Shown):
    voters = ("Ann", "Bob")


@layout.register(Ballots)
def _(ballots, most):
    return [table("Ballots", ["voter"], ([voter] for voter in ballots.voters), 2, most)]


def test_one_layout_serves_every_medium():
    assert str(Ballots()) == "Ballots\n  voter\n  -----\n  Ann\n  Bob"
    assert ">Bob</td>" in Ballots()._repr_html_()
    assert "Ann \\\\\n" in si.to_latex(Ballots(), max_rows=1)
