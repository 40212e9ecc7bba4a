"""The one door through which counts, positions and switches enter."""

from __future__ import annotations

import operator
from typing import Any

from .errors import InputError
from .text import brief


def read_count(given: Any, what: str, least: int = 1, most: int | None = None) -> int:
    """Any kind of integer, numpy's too, as an `int`. A truth value or a float is no count."""
    is_truth_value = isinstance(given, bool) or str(getattr(given, "dtype", "")) == "bool"
    try:
        number = None if is_truth_value else int(operator.index(given))
    except TypeError:
        number = None
    if number is not None and least <= number and (most is None or number <= most):
        return number
    wanted = "a positive integer" if least == 1 else f"an integer, at least {least}"
    if most is not None:
        wanted = f"an integer from {least} to {most}"
    raise InputError(f"{what} must be {wanted}, not {brief(given)}")


def read_switch(given: object, argument: str) -> bool:
    """A keyword that changes the question must not be set by a stray truthy value."""
    if given is True or given is False or (hasattr(given, "__index__") and given in (0, 1)):
        return bool(given)
    if getattr(getattr(given, "dtype", None), "kind", "") == "b":
        return bool(given)
    raise InputError(f"{argument} must be True or False, not {brief(given)}")
