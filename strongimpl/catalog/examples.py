"""The catalogue by name, each entry at its default parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, TypeVar

from ..model.frozen import FrozenMap
from ..model.instance import Instance
from . import lessons, markets, standard, voting

Problem = TypeVar("Problem", covariant=True)


@dataclass(frozen=True)
class Example(Generic[Problem]):
    """A named instance and what is known of it.

    Attributes:
        verdict: `"strong"`, `"weak only"` or `"neither"`, without constraints.
        summary: What it is, in one line.
        source: Where it comes from.
    """

    verdict: str
    summary: str
    source: str
    make: Callable[[], Problem] = field(repr=False, compare=False)

    @property
    def instance(self) -> Problem:
        """The instance itself."""
        return self.make()


_BOOK, _OURS = "textbook", "this project"
# In ASCII, as all our text is, so the names lose their accents.
_VICKREY = "after Vickrey, Journal of Finance 16(1) (1961) 8-37"
_CREMER_MCLEAN = "after Cremer and McLean, Econometrica 56(6) (1988) 1247-1257"
_MYERSON_SATTERTHWAITE = (
    "after Myerson and Satterthwaite, Journal of Economic Theory 29(2) (1983) 265-281"
)
_LEMONS = "Mas-Colell, Whinston and Green, Microeconomic Theory, example 23.F.3"
_CLARKE_GROVES = (
    "after Clarke, Public Choice 11 (1971) 17-33, and Groves, Econometrica 41(4) (1973) 617-631"
)
_GLAZER_MA = (
    "after 1 Kings 3:16-28; Glazer and Ma, Games and Economic Behavior 1 (1989) 222-233, "
    "study it under subgame perfection"
)
_ROCHET = "textbook; on cycles, Rochet, Journal of Mathematical Economics 16(2) (1987) 191-200"
_FLAGS = "this project; on flags, Mookherjee and Reichelstein, Review of Economic Studies 57 (1990)"

_BY_NAME = {
    "auction": Example("strong", "one item, two bidders, values 1..3", _VICKREY, standard.auction),
    "cremer-mclean": Example(
        "strong", "an auction with correlated values", _CREMER_MCLEAN, standard.cremer_mclean
    ),
    "bilateral-trade": Example(
        "strong", "efficient trade, values 1..3", _MYERSON_SATTERTHWAITE, standard.bilateral_trade
    ),
    "lemons": Example(
        "strong", "sure trade; only the seller knows the quality", _LEMONS, standard.lemons
    ),
    "public-project": Example(
        "strong", "three agents share a project's cost", _CLARKE_GROVES, standard.public_project
    ),
    "majority-voting": Example(
        "strong", "three voters, two sides", _BOOK, standard.majority_voting
    ),
    "king-solomon": Example(
        "strong", "complete information, with money", _GLAZER_MA, standard.king_solomon
    ),
    "negative-three-cycle": Example(
        "neither",
        "weakly monotone, and still not implementable",
        _ROCHET,
        standard.negative_three_cycle,
    ),
    "flag-needed": Example(
        "strong", "every direct mechanism fails; a flag succeeds", _FLAGS, lessons.flag_needed
    ),
    "uniform-prior": Example(
        "weak only", "a lie that no bet can detect", _OURS, lessons.prior_matters
    ),
    "tilted-prior": Example(
        "strong", "the same under any other prior", _OURS, partial(lessons.prior_matters, "51/100")
    ),
    "no-dummy": Example(
        "weak only", "an indifferent agent, alone", _OURS, partial(lessons.dummy_agent, False)
    ),
    "dummy": Example(
        "strong", "the same, with an agent who has one type", _OURS, lessons.dummy_agent
    ),
    "off-centre": Example(
        "strong", "the central offsets fail; others work", _OURS, lessons.off_centre
    ),
    "several-deceptions": Example(
        "weak only", "blockable one at a time, not together", _OURS, lessons.several_deceptions
    ),
}
EXAMPLES: FrozenMap[Example[Instance]] = FrozenMap(_BY_NAME.items(), "example")
"""Name → `Example`."""

_OF_OTHER_KINDS: dict[str, Example[object]] = {
    "plurality": Example("not Nash", "three voters, three candidates", _BOOK, voting.plurality),
    "borda": Example("not Nash", "the same, by Borda scores", _BOOK, voting.borda),
    "condorcet": Example(
        "Nash", "the same, where a Condorcet winner exists", _BOOK, voting.condorcet
    ),
    "pareto": Example("Nash", "the same, with every weak Pareto optimum", _BOOK, voting.pareto),
    "stable-marriage": Example(
        "Nash", "all stable matchings, two a side", "after Kara and Sonmez", voting.stable_marriage
    ),
    "solomons-dilemma": Example(
        "not Nash", "King Solomon, without money", "after 1 Kings 3:16-28", voting.solomons_dilemma
    ),
    "energy": Example(
        "Nash", "two consumers share one source of energy", "after Maskin", voting.energy
    ),
    "large-auction": Example(
        "strong", "one item, ten bidders, values 1..5", _VICKREY, markets.large_auction
    ),
    "large-project": Example(
        "strong",
        "a hundred agents share a project's cost",
        "after Mailath and Postlewaite (1990)",
        markets.large_project,
    ),
}
# The command line lists the other kinds of problem too.
EVERY_EXAMPLE: FrozenMap[Example[object]] = FrozenMap(
    [*_BY_NAME.items(), *_OF_OTHER_KINDS.items()], "example"
)
