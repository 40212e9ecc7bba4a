"""The direct mechanisms that meet some constraints, as a linear program that stays small."""

from .least import Outlay, least_payments
from .program import TruthfulProgram
from .unknowns import CompactUnknowns

__all__ = ["CompactUnknowns", "Outlay", "TruthfulProgram", "least_payments"]
