"""The catalogue by name, each entry at its default parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from ..model.frozen import FrozenMap
from ..model.instance import Instance
from . import lessons, standard


@dataclass(frozen=True)
class Example:
    """A named instance and what is known of it.

    Attributes:
        verdict: `"strong"`, `"weak only"` or `"neither"`, without constraints.
        summary: What it is, in one line.
        source: Where it comes from.
    """

    verdict: str
    summary: str
    source: str
    make: Callable[[], Instance] = field(repr=False, compare=False)

    @property
    def instance(self) -> Instance:
        """The instance itself."""
        return self.make()


_BOOK, _OURS = "textbook", "this project"
_ENTRIES: dict[str, tuple[str, str, str, Callable[[], Instance]]] = {
    "auction": ("strong", "one item, two bidders, values 1..3", _BOOK, standard.auction),
    "cremer-mclean": (
        "strong",
        "an auction with correlated values",
        "after Cremer and McLean",
        standard.cremer_mclean,
    ),
    "bilateral-trade": (
        "strong",
        "efficient trade, values 1..3",
        "after Myerson and Satterthwaite",
        standard.bilateral_trade,
    ),
    "public-project": (
        "strong",
        "three agents share a project's cost",
        _BOOK,
        standard.public_project,
    ),
    "majority-voting": ("strong", "three voters, two sides", _BOOK, standard.majority_voting),
    "king-solomon": (
        "strong",
        "complete information, with money",
        "after 1 Kings 3:16-28",
        standard.king_solomon,
    ),
    "negative-three-cycle": (
        "neither",
        "weakly monotone, and still not implementable",
        _BOOK,
        standard.negative_three_cycle,
    ),
    "flag-needed": (
        "strong",
        "every direct mechanism fails; a flag succeeds",
        _OURS,
        lessons.flag_needed,
    ),
    "uniform-prior": ("weak only", "a lie that no bet can detect", _OURS, lessons.prior_matters),
    "tilted-prior": (
        "strong",
        "the same under any other prior",
        _OURS,
        partial(lessons.prior_matters, "51/100"),
    ),
    "no-dummy": (
        "weak only",
        "an indifferent agent, alone",
        _OURS,
        partial(lessons.dummy_agent, False),
    ),
    "dummy": ("strong", "the same, with an agent who has one type", _OURS, lessons.dummy_agent),
    "off-centre": ("strong", "the central offsets fail; others work", _OURS, lessons.off_centre),
    "several-deceptions": (
        "weak only",
        "blockable one at a time, not together",
        _OURS,
        lessons.several_deceptions,
    ),
}
EXAMPLES: FrozenMap[Example] = FrozenMap(
    ((key, Example(*row)) for key, row in _ENTRIES.items()), "example"
)
"""Name → `Example`."""
