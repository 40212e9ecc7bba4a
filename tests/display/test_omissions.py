"""`max_rows` alone decides what `to_latex` leaves out, and it says how much that is."""

import re
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.mechanisms.flags import FlagRules
from strongimpl.mechanisms.wagers import Wagering
from strongimpl.proofs.offsets import BlockingFlag
from tests.display.tex import compiled, needs_tex


def unpaid(outcome="x", **sizes):
    bids = {agent: range(size) for agent, size in sizes.items()}
    return si.Mechanism.build(bids=bids, outcome=lambda _: outcome)


def even(size):
    return si.Lottery({f"prize {k}": Fraction(1, size) for k in range(size)})


def wagers(direct):
    odds = [[Fraction(2 * t + 1, size**2) for t in range(size)] for size in direct.grid.sizes]
    return Wagering(direct, (Fraction(1),) * len(odds), tuple(map(tuple, odds))).mechanism()


def flags(number, changes):
    direct = unpaid(Ann=1, Bob=changes)
    blocking = (BlockingFlag(0, 0, tuple((u, 1) for u in range(changes))),) * number
    premiums, weights = (Fraction(0),) * number, (1,) * changes
    rules = FlagRules(direct, ("x", "y"), weights, blocking, premiums, (0,), Fraction(1))
    return si.Witness(direct, rules)


def watchers(size):
    crowd = si.Instance.build(
        types={f"a{k}": [0] for k in range(size)},
        outcomes=["x"],
        prior="uniform",
        valuations={f"a{k}": lambda *_: 0 for k in range(size)},
        choice=si.efficient("first"),
    )
    raised = [si.Flag.build(agent=a, outcomes={(0,) * (size - 1): "x"}) for a in crowd.agents]
    return si.augment(crowd, si.Witness(catalog.vcg(crowd), raised))


CROWD = unpaid(**{f"a{k}": 1 for k in range(36)})
BOUNDS = [si.PaymentBounds(high=k, everywhere=False) for k in range(36)]
# Each holds a list of 36 items, and the pattern matches every one.
LISTS = {
    "odds": (wagers(unpaid(Ann=36, Bob=1)), r"\d for \d"),
    "wagers": (wagers(CROWD), "may wager on"),
    "sizes": (CROWD, r"(?<=\s)1 (?=\\ensuremath|bids)"),
    "watchers": (watchers(36), " watches "),
    "lottery": (even(36), "prize"),
    "lottery in a cell": (unpaid(even(36), Ann=1), "prize"),
    "flags": (flags(36, 1), "y if"),
    "changes of a flag": (flags(1, 36), "y if"),
    "bets": (flags(0, 36), r"flag \d"),
    "constraints": (si.Witness(unpaid(Ann=1), constraints=BOUNDS), "at most"),
    "failures": (si.Report("it holds", (si.Failure("a flaw"),) * 36), "a flaw"),
}


@pytest.mark.parametrize(("thing", "item"), LISTS.values(), ids=LISTS)
@pytest.mark.parametrize("max_rows", [2, 30, 35, 36, 10**30])
def test_every_list_obeys_max_rows_and_counts_the_rest(thing, item, max_rows):
    latex = si.to_latex(thing, max_rows=max_rows)
    assert len(re.findall(item, latex)) == min(max_rows, 36)
    marks = set(re.findall(r"(\d+)(?: more| wagers are alike)", latex))
    marks |= {"1"} if "The other wager is alike" in latex else set()
    assert marks == ({str(36 - max_rows)} if max_rows < 36 else set())


@pytest.mark.parametrize(("thing", "item"), LISTS.values(), ids=LISTS)
def test_a_screen_shows_less_and_says_so(thing, item):
    shown = thing._repr_html_()
    assert len(re.findall(item, shown)) <= 20 and re.search(r"\d more|other \d+ wagers", shown)


def test_long_labels_and_numbers_are_whole_on_paper():
    long = "the lot " * 20 + "end"
    direct = si.Mechanism.build(bids={long: [long], **CROWD.bids}, outcome=lambda _: long)
    stakes = (Fraction(7**90),) + (Fraction(0),) * 36
    mechanism = Wagering(direct, stakes, ((Fraction(1),),) * 37).mechanism()
    latex = si.to_latex(mechanism).replace(r"\hfil\allowbreak\hfilneg{}", "")
    assert f"({long}{', 0' * 36})" in latex and f"to {long}" in latex and str(7**90) in latex
    assert "ldots" not in latex and long not in str(mechanism)


@needs_tex
def test_a_cell_that_is_longer_than_a_page_goes_on_to_the_next(tmp_path):
    things = [flags(2, 300), unpaid(even(200), Ann=2), catalog.auction(1, [7**3000])]
    latex = "\n".join(si.to_latex(thing, max_rows=1000) for thing in things)
    assert "Overfull" not in compiled(latex, tmp_path)
    assert latex.count("prize") == 400
