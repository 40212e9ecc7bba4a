"""Strong implementability of social choice functions, decided in exact rational arithmetic."""

import lazy_loader

from . import present, verify
from .io.migrations import pickles

# `verify` names the verb. The folder is loaded now, or its first import would take that name.
del verify
present.register()
pickles.register()

# Names are imported on first use, so that loading a file and checking it loads no solver. Type
# checkers read `__init__.pyi`. Reading that here too would fail inside a zip archive.
__getattr__, __dir__, _names = lazy_loader.attach(
    __name__,
    submodules=["catalog", "paper", "plot", "polyhedra", "testing"],
    submod_attrs={
        "api.answers": ["Decision", "Design"],
        "api.answers_over": ["DecisionOver", "DesignOver"],
        "api.deciding": ["decide"],
        "api.designing": ["design"],
        "api.playing": ["equilibria", "evaluate", "implements", "rationalizable_bids", "satisfies"],
        "api.ranges": ["decide_over", "design_over"],
        "api.safeguarding": ["safeguard"],
        "api.surveys": ["SurveyResult", "choice_functions", "survey"],
        "api.verifying": ["verify"],
        "environments.model": ["Environment"],
        "environments.orders": ["AllOf"],
        "io.files": ["load", "save"],
        "io.frames": ["to_frame"],
        "io.gambit": ["to_efg"],
        "mechanisms.counterflags": ["Signal"],
        "mechanisms.report": ["Evaluation", "Failure", "Report"],
        "mechanisms.flags": ["Flag"],
        "mechanisms.mechanism": ["Mechanism", "StrategyProfile"],
        "mechanisms.mixed_profile": ["MixedProfile"],
        "mechanisms.witness": ["Witness"],
        "model.constraints": [
            "BudgetBalance",
            "ExPostIncentives",
            "NoDeficit",
            "Participation",
            "PaymentBounds",
        ],
        "model.errors": ["InputError", "LimitExceeded", "Undecided"],
        "model.instance": ["Instance"],
        "model.limits": ["limits"],
        "model.lottery": ["Lottery", "OneOf"],
        "model.objective": ["Objective"],
        "model.parameter.family": ["Family"],
        "model.conditions": ["Requirement"],
        "model.tables.choices": ["efficient"],
        "model.tables.rounding": ["rounded"],
        "model.tables.tabulate": ["independent", "normalized", "private"],
        "paper": ["compress", "encoding_length", "extract", "reveal"],
        "populations.allocation": ["Allocation"],
        "populations.model": ["Population"],
        "present.display": ["to_latex"],
        "proofs.certificate": ["Certificate"],
        "proofs.optimum": ["DesignCertificate"],
        "search.construction": ["augment"],
        "search.small.simplification": ["simplify"],
        "verify.equilibrium": ["is_equilibrium"],
        "version": ["__version__"],
    },
)
__all__ = [name for name in _names if name not in ("plot", "testing")]  # Those need an extra.
