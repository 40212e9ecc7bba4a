"""The field's standard problems, the smallest instructive ones, and the usual mechanisms.

The standard problems follow their textbook form on grids of our choosing. Their sources say
nothing of strong implementation: each verdict here is computed, and the tests confirm it with Z3.
"""

from .examples import EXAMPLES, Example
from .lessons import dummy_agent, flag_needed, off_centre, prior_matters, several_deceptions
from .mechanisms import expected_externality, first_price, second_price, vcg
from .standard import (
    auction,
    bilateral_trade,
    cremer_mclean,
    king_solomon,
    lemons,
    majority_voting,
    negative_three_cycle,
    public_project,
)
from .voting import borda, condorcet, energy, pareto, plurality, solomons_dilemma, stable_marriage

__all__ = [
    "EXAMPLES",
    "Example",
    "auction",
    "bilateral_trade",
    "borda",
    "condorcet",
    "cremer_mclean",
    "dummy_agent",
    "energy",
    "expected_externality",
    "first_price",
    "flag_needed",
    "king_solomon",
    "lemons",
    "majority_voting",
    "negative_three_cycle",
    "off_centre",
    "pareto",
    "plurality",
    "prior_matters",
    "public_project",
    "second_price",
    "several_deceptions",
    "solomons_dilemma",
    "stable_marriage",
    "vcg",
]
