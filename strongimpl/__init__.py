"""Strong implementability of social choice functions, decided in exact rational arithmetic."""

from . import catalog, paper, polyhedra
from . import moved as moved
from .answers import Decision, Design
from .construct import augment
from .decision import decide
from .display import to_latex
from .frames import to_frame
from .games import equilibria, evaluate, implements
from .io import load, save, to_efg
from .methods.small import simplify
from .model.certificates import Certificate
from .model.constraints import (
    BudgetBalance,
    ExPostIncentives,
    NoDeficit,
    Participation,
    PaymentBounds,
)
from .model.errors import InputError, LimitExceeded, Undecided
from .model.evaluation import Evaluation
from .model.flags import Flag
from .model.instance import Instance
from .model.limits import limits
from .model.lottery import Lottery
from .model.mechanism import Mechanism, StrategyProfile
from .model.mixed_profile import MixedProfile
from .model.objective import Objective
from .model.report import Failure, Report
from .model.rules import Signal
from .model.tables.choices import efficient
from .model.tables.rounding import rounded
from .model.tables.tabulate import independent, normalized, private
from .model.witness import Witness
from .optimum import design
from .paper import compress, encoding_length, extract, reveal
from .safeguarding import safeguard
from .surveys import SurveyResult, choice_functions, survey
from .verify import is_equilibrium, verify
from .version import __version__

__all__ = [
    "BudgetBalance",
    "Certificate",
    "Decision",
    "Design",
    "Evaluation",
    "ExPostIncentives",
    "Failure",
    "Flag",
    "InputError",
    "Instance",
    "LimitExceeded",
    "Lottery",
    "Mechanism",
    "MixedProfile",
    "NoDeficit",
    "Objective",
    "Participation",
    "PaymentBounds",
    "Report",
    "Signal",
    "StrategyProfile",
    "SurveyResult",
    "Undecided",
    "Witness",
    "__version__",
    "augment",
    "catalog",
    "choice_functions",
    "compress",
    "decide",
    "design",
    "efficient",
    "encoding_length",
    "equilibria",
    "evaluate",
    "extract",
    "implements",
    "independent",
    "is_equilibrium",
    "limits",
    "load",
    "normalized",
    "paper",
    "polyhedra",
    "private",
    "reveal",
    "rounded",
    "safeguard",
    "save",
    "simplify",
    "survey",
    "to_efg",
    "to_frame",
    "to_latex",
    "verify",
]
