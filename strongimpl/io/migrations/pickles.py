"""Pickles of the releases that offered them as storage: 0.1, 0.2 and 0.3.

A pickle names each class by its module, and then gives the object's state. So three things can have
changed since: a class has moved, it has gained a field, or its fields have been rearranged. Each
has a table here. No new class enters them, since later releases store things with `save`.

A new field needs no entry if its default on the class is what the old object meant.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import fields
from functools import cache, partial, partialmethod
from importlib import import_module
from types import ModuleType
from typing import Any

from ...model.constraints import PaymentBounds
from ...model.limits import Clock
from ...model.question import Concept, DesignQuestion, Question

State = dict[str, Any]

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
    "model.design": ["proofs.optimum", "model.question"],
    "model.evaluation": ["mechanisms.report"],
    "model.flags": ["mechanisms.flags"],
    "model.mechanism": ["mechanisms.mechanism"],
    "model.mixed_profile": ["mechanisms.mechanism"],
    "model.one_of": ["model.lottery"],
    "model.parameter.ranges": ["proofs.ranges", "model.parameter.spans"],
    "model.parameter.real_root": ["model.parameter.expressions"],
    "model.report": ["mechanisms.report"],
    "model.requirement": ["model.conditions"],
    "model.rules": ["mechanisms.counterflags"],
    "model.tabulate": ["model.tables.tabulate"],
    "model.wagers": ["mechanisms.wagers"],
    "model.witness": ["mechanisms.witness"],
}
# What an old object meant by the attributes that it lacks.
_FILLED: dict[type, State] = {
    PaymentBounds: {"everywhere": False},
    Clock: {"_still_wanted": None, "_next_check": -math.inf},
}
_OF_AN_ELIMINATION = ("payments", "flags", "steps")


def _from_certificate(kind: Any, state: State) -> State:
    """It had a field for each keyword of its question."""
    own = {field.name: state.pop(field.name) for field in fields(kind) if field.name in state}
    concept = Concept.read(state.pop("mixed", False), state.pop("rationalizable", False))
    question = DesignQuestion if "maximize" in state else Question
    return {**own, "question": question(**state, concept=concept)}


def _from_elimination(kind: type, state: list[Any]) -> State:
    """It had no `choices`."""
    return dict(zip(_OF_AN_ELIMINATION, state, strict=True))


def _from_completed(kind: type, state: list[Any]) -> State:
    """It held the `choices` beside an `Elimination`."""
    choices, proof = state
    return {"choices": choices} | {name: getattr(proof, name) for name in _OF_AN_ELIMINATION}


_CERTIFICATES = ("Certificate", "DesignCertificate", "RangeCertificate", "RangeDesignCertificate")
# Each rearranged class: its name today, and how its old state gives today's fields.
_REARRANGED: dict[str, tuple[str, Callable[..., State]]] = {
    **{name: (name, _from_certificate) for name in _CERTIFICATES},
    "Elimination": ("Elimination", _from_elimination),
    "Completed": ("Elimination", _from_completed),
}


def register() -> None:
    """Give each module that has gone a stand-in, which loads nothing until a pickle asks."""
    for old, homes in _MOVED.items():
        stand_in = sys.modules[f"strongimpl.{old}"] = ModuleType(f"strongimpl.{old}")
        vars(stand_in)["__getattr__"] = partial(_find_class, tuple(homes))
    for kind, defaults in _FILLED.items():
        kind.__setstate__ = partialmethod(_fill, defaults)  # type: ignore[attr-defined]


def _fill(old: object, defaults: State, state: State) -> None:
    vars(old).update(defaults | state)


@cache
def _find_class(homes: tuple[str, ...], name: str) -> object:
    if name.startswith("__"):  # Tools ask every module for `__file__`, which must load nothing.
        raise AttributeError(name)
    today, rearrange = _REARRANGED.get(name, (name, None))
    for home in homes:
        kind = getattr(import_module(f"strongimpl.{home}"), today, None)
        if kind is not None:
            return kind if rearrange is None else _converting(kind, rearrange)
    raise AttributeError(name)


def _converting(kind: type, rearrange: Callable[..., State]) -> type:
    """A subclass whose objects become plain ones of `kind` when a pickle gives them their state."""

    def convert(old: Any, state: object) -> None:
        object.__setattr__(old, "__class__", kind)
        old.__init__(**rearrange(kind, state))

    return type(kind.__name__, (kind,), {"__slots__": (), "__setstate__": convert})
