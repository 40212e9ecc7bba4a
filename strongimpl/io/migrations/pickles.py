"""Pickles of the releases that offered them as storage: 0.1, 0.2 and 0.3.

A pickle names each class by its module. So every module that has gone keeps a stand-in, which finds
the class where it is today. This table is frozen: later releases store things with `save`.
"""

from __future__ import annotations

import sys
from dataclasses import fields
from functools import cache, partial
from importlib import import_module
from types import ModuleType
from typing import Any

from ...model.constraints import PaymentBounds
from ...model.design_question import DesignQuestion
from ...model.question import Concept, Question

_THEOREMS = "cases offsets flags rows payments mixed wagers audits cells quiet alarms deletions"
# Each old module, and the modules that hold its classes today.
_MOVED = {
    "answers": ["api.answers"],
    "answers_over": ["api.answers_over"],
    "decision": ["api.answers"],
    "optimum": ["api.answers"],
    "surveys": ["api.surveys"],
    "model.alarms": ["mechanisms.alarms"],
    "model.arrays": ["model.tables.arrays"],
    "model.audits": ["mechanisms.audits"],
    "model.certificates": ["proofs.certificate", *(f"proofs.{t}" for t in _THEOREMS.split())],
    "model.choices": ["model.tables.choices"],
    "model.design": ["proofs.optimum", "model.design_question"],
    "model.evaluation": ["mechanisms.evaluation"],
    "model.flags": ["mechanisms.flags"],
    "model.mechanism": ["mechanisms.mechanism"],
    "model.mixed_profile": ["mechanisms.mixed_profile"],
    "model.parameter.ranges": ["proofs.ranges", "model.parameter.spans"],
    "model.report": ["mechanisms.report"],
    "model.rules": ["mechanisms.counterflags"],
    "model.tabulate": ["model.tables.tabulate"],
    "model.wagers": ["mechanisms.wagers"],
    "model.witness": ["mechanisms.witness"],
}
# The classes whose fields have changed, and the class that each has become.
_RESHAPED = {
    "Certificate": "Certificate",
    "DesignCertificate": "DesignCertificate",
    "RangeCertificate": "RangeCertificate",
    "RangeDesignCertificate": "RangeDesignCertificate",
    "Elimination": "Elimination",
    "Completed": "Elimination",
}


def register() -> None:
    for old, homes in _MOVED.items():
        stand_in = sys.modules[f"strongimpl.{old}"] = ModuleType(f"strongimpl.{old}")
        vars(stand_in)["__getattr__"] = partial(_find, tuple(homes))
    # This class has not moved. Without `everywhere`, bounds were for the truthful path.
    PaymentBounds.__setstate__ = _fill_in_bounds  # type: ignore[attr-defined]


@cache
def _find(homes: tuple[str, ...], name: str) -> object:
    today = _RESHAPED.get(name, name)
    for home in () if name.startswith("__") else homes:  # Tools ask every module for `__file__`.
        if kind := getattr(import_module(f"strongimpl.{home}"), today, None):
            if name in _RESHAPED:
                return type(name, (kind,), {"__slots__": (), "__setstate__": _reshape})
            return kind
    raise AttributeError(name)


def _fill_in_bounds(bounds: PaymentBounds, state: dict[str, object]) -> None:
    vars(bounds).update({"everywhere": False} | state)


def _reshape(old: Any, state: Any) -> None:
    """Turn a stand-in into today's class, whose new fields take their defaults."""
    name, (kind,) = type(old).__name__, type(old).__bases__
    object.__setattr__(old, "__class__", kind)
    if name == "Completed":
        choices, proof = state
        old.__init__(proof.payments, proof.flags, proof.steps, choices)
    elif name == "Elimination":
        old.__init__(*state)
    else:
        own = {field.name: state.pop(field.name) for field in fields(kind) if field.name in state}
        old.__init__(**own, question=_question(state))


def _question(keywords: dict[str, Any]) -> object:
    """A certificate had a field for each keyword of its question."""
    concept = Concept.read(keywords.pop("mixed", False), keywords.pop("rationalizable", False))
    return (DesignQuestion if "maximize" in keywords else Question)(**keywords, concept=concept)
