"""Sameness, which asks more than `==`.

To Python, 1, 1.0 and True are equal, and a subclass may call itself equal to anything.
"""

from __future__ import annotations

from dataclasses import fields, is_dataclass
from typing import Any

from ..model.frozen import FrozenMap
from ..model.instance import Instance

# Labels are only ever looked up, and a file holds numpy's as plain numbers.
_LABELS = ("agents", "types", "outcomes")


def is_same(given: object, own: object) -> bool:
    """Whether `given` equals our `own` object, and each of its parts has the class of ours."""
    return given is own or (_has_classes_of(given, own) and bool(given == own))


def _has_classes_of(given: Any, own: Any) -> bool:
    if given is own:
        return True
    if type(given) is not type(own):
        return False
    if isinstance(own, tuple):
        return all(map(_has_classes_of, given, own))
    if isinstance(own, FrozenMap):
        return all(_has_classes_of(given.find(key), entry) for key, entry in own.items())
    if not is_dataclass(own):
        return True
    for field in fields(own):
        are_labels = type(own) is Instance and field.name in _LABELS
        is_alike = _has_labels_of if are_labels else _has_classes_of
        if not is_alike(getattr(given, field.name), getattr(own, field.name)):
            return False
    return True


def _has_labels_of(given: Any, own: Any) -> bool:
    return type(given) is type(own) and list(given) == list(own)
