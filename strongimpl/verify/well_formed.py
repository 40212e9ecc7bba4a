"""The form of a proof, before any of its mathematics, and whether two objects are the same.

Every field holds exactly its annotated type, so no float, iterator or subclass reaches a check.

Sameness asks more than `==`. To Python, 1, 1.0 and True are equal, and a subclass may call itself
equal to anything.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from fractions import Fraction
from functools import cache
from itertools import repeat
from operator import is_
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from ..model.field import ORDER, is_formula
from ..model.frozen import FrozenMap
from ..model.instance import Instance
from ..model.limits import Clock
from .checks import field_of, require

Matcher = Callable[[Any, Clock], bool]
_MISSING = object()


def require_well_formed(value: object, annotation: Any, what: str, clock: Clock) -> None:
    matches = _matcher_for(annotation)
    require(matches(value, clock), f"{what} is malformed: a field has a wrong type")


def _matcher(annotation: Any) -> Matcher:
    """The test of whether a value is exactly of the annotated type."""
    arguments = get_args(annotation)
    if annotation is Fraction:
        return _is_rational
    if annotation in (int, bool, str, type(None)):
        return lambda value, clock: type(value) is annotation
    if isinstance(annotation, UnionType):
        return _one_of(arguments)
    if get_origin(annotation) is tuple:
        return _tuple_of(arguments[0]) if arguments[-1] is Ellipsis else _fixed_tuple(arguments)
    return _record(annotation)


_matcher_for = cache(_matcher)


def _is_rational(value: Any, clock: Clock) -> bool:
    if is_formula(value):
        return ORDER.get() is not None and _is_plain_formula(value) and value.is_finite()
    # A numpy integer inside a Fraction overflows silently.
    return type(value) in (Fraction, int) and (
        type(value.numerator) is type(value.denominator) is int
    )


def _is_plain_formula(value: object) -> bool:
    from ..model.parameter.formulas import Formula, polynomial  # Only a family loads them.

    kinds = [type(field_of(value, part)) for part in ("top", "bottom")]
    return type(value) is Formula and kinds == [type(polynomial(()))] * 2


def _one_of(options: tuple[Any, ...]) -> Matcher:
    by_class = {get_origin(option) or option: _matcher_for(option) for option in options}
    return lambda value, clock: type(value) in by_class and by_class[type(value)](value, clock)


def _tuple_of(annotation: Any) -> Matcher:
    matches = _matcher_for(annotation)
    return lambda value, clock: (
        type(value) is tuple and all(map(matches, clock.pacing(value), repeat(clock)))
    )


def _fixed_tuple(annotations: tuple[Any, ...]) -> Matcher:
    parts = list(map(_matcher_for, annotations))
    return lambda value, clock: (
        type(value) is tuple
        and len(value) == len(parts)
        and all(matches(value[k], clock) for k, matches in enumerate(parts))
    )


def _record(kind: type) -> Matcher:
    fields = [(field, _matcher_for(hint)) for field, hint in get_type_hints(kind).items()]
    return lambda value, clock: (
        type(value) is kind
        and all(matches(getattr(value, field, _MISSING), clock) for field, matches in fields)
    )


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
    if isinstance(own, tuple) and set(map(type, own)) <= {int, str, Fraction}:
        return all(map(is_, map(type, given), map(type, own)))  # A long row needs no recursion.
    if isinstance(own, tuple):
        return all(map(_has_classes_of, given, own))
    if isinstance(own, FrozenMap):
        return all(_has_classes_of(given.find(key), entry) for key, entry in own.items())
    if not is_dataclass(own):
        return True
    for field in fields(own):
        theirs, ours = field_of(given, field.name, _MISSING), getattr(own, field.name)
        if type(own) is Instance and field.name in _LABELS:
            if type(theirs) is not type(ours) or list(theirs) != list(ours):
                return False
        elif not _has_classes_of(theirs, ours):
            return False
    return True
