"""Strong implementability of social choice functions, decided in exact rational arithmetic."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from . import moved as moved
from .model.certificates import Certificate
from .model.constraints import (
    BudgetBalance,
    ExPostIncentives,
    NoDeficit,
    Participation,
    PaymentBounds,
)
from .model.errors import InputError, LimitExceeded, Undecided
from .model.instance import Instance
from .model.limits import limits
from .model.lottery import Lottery
from .model.objective import Objective
from .model.one_of import OneOf
from .model.parameter.family import Family
from .model.report import Failure, Report
from .model.requirement import Requirement
from .verify import verify
from .version import __version__

# The other names are imported on first use, so that loading and checking a file loads no solver.
_LATER = {
    "answers": ("Decision", "Design"),
    "answers_over": ("DecisionOver", "DesignOver"),
    "construct": ("augment",),
    "decision": ("decide",),
    "display": ("to_latex",),
    "frames": ("to_frame",),
    "games": ("equilibria", "evaluate", "implements", "rationalizable_bids"),
    "io": ("load", "save", "to_efg"),
    "methods.small": ("simplify",),
    "model.evaluation": ("Evaluation",),
    "model.flags": ("Flag",),
    "model.mechanism": ("Mechanism", "StrategyProfile"),
    "model.mixed_profile": ("MixedProfile",),
    "model.rules": ("Signal",),
    "model.tables.choices": ("efficient",),
    "model.tables.rounding": ("rounded",),
    "model.tables.tabulate": ("independent", "normalized", "private"),
    "model.witness": ("Witness",),
    "optimum": ("design",),
    "over": ("decide_over", "design_over"),
    "paper": ("compress", "encoding_length", "extract", "reveal"),
    "safeguarding": ("safeguard",),
    "surveys": ("SurveyResult", "choice_functions", "survey"),
    "verify.equilibrium": ("is_equilibrium",),
}

if TYPE_CHECKING:
    from . import catalog, paper, polyhedra
    from .answers import Decision, Design
    from .answers_over import DecisionOver, DesignOver
    from .construct import augment
    from .decision import decide
    from .display import to_latex
    from .frames import to_frame
    from .games import equilibria, evaluate, implements, rationalizable_bids
    from .io import load, save, to_efg
    from .methods.small import simplify
    from .model.evaluation import Evaluation
    from .model.flags import Flag
    from .model.mechanism import Mechanism, StrategyProfile
    from .model.mixed_profile import MixedProfile
    from .model.rules import Signal
    from .model.tables.choices import efficient
    from .model.tables.rounding import rounded
    from .model.tables.tabulate import independent, normalized, private
    from .model.witness import Witness
    from .optimum import design
    from .over import decide_over, design_over
    from .paper import compress, encoding_length, extract, reveal
    from .safeguarding import safeguard
    from .surveys import SurveyResult, choice_functions, survey
    from .verify.equilibrium import is_equilibrium
else:

    def __getattr__(name: str) -> object:
        for module, names in _LATER.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        if name.isidentifier() and name[0] != "_" and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "BudgetBalance",
    "Certificate",
    "Decision",
    "DecisionOver",
    "Design",
    "DesignOver",
    "Evaluation",
    "ExPostIncentives",
    "Failure",
    "Family",
    "Flag",
    "InputError",
    "Instance",
    "LimitExceeded",
    "Lottery",
    "Mechanism",
    "MixedProfile",
    "NoDeficit",
    "Objective",
    "OneOf",
    "Participation",
    "PaymentBounds",
    "Report",
    "Requirement",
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
    "decide_over",
    "design",
    "design_over",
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
    "rationalizable_bids",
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
