"""The Bayesian game of a mechanism: its equilibria, pure and mixed, and what they yield."""

from .enumeration import equilibria, implements
from .evaluation import evaluate

__all__ = ["equilibria", "evaluate", "implements"]
