"""The errors a caller can meet, and the checks of counts and switches."""

from __future__ import annotations

import operator
from fractions import Fraction
from typing import Any

from .text import brief, visible


class InputError(ValueError):
    """The input is malformed. The message says where, and how to mend it."""

    def __str__(self) -> str:
        return visible(Exception.__str__(self))  # A subclass may be a `KeyError` too.


class LimitExceeded(Exception):
    """A time or size limit was reached. This is never a "no": the question is still open.

    Attributes:
        weakly_implementable: The weak verdict, if `decide` had reached it before it stopped.
        lower_bound: If `design` had found a mechanism, the value that it reaches.
        upper_bound: If `design` had proved one, a value that no mechanism exceeds.
        partial: From `decide_over` or `design_over`, the result with the pieces proved so far. The
            rest of the interval is `undecided` in it.
    """

    weakly_implementable: bool | None = None
    lower_bound: Fraction | None = None
    upper_bound: Fraction | None = None
    partial: Any = None

    def __str__(self) -> str:
        return visible(Exception.__str__(self))


class InputTooLarge(InputError, LimitExceeded):
    """Input refused for its size alone, so both handlers apply."""


class Undecided(LimitExceeded):
    """No method here settles this question. This is never a "no".

    The message says which condition failed, and what can be asked instead.
    """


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
