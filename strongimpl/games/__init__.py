"""The Bayesian game of a mechanism: its equilibria, pure and mixed, and what they yield."""

from .enumeration import equilibria
from .evaluation import evaluate
from .implementation import implements
from .rationalizable import rationalizable_bids

__all__ = ["equilibria", "evaluate", "implements", "rationalizable_bids"]
