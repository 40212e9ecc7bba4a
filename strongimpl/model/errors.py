"""The errors a caller can meet."""

from fractions import Fraction
from typing import Any

from .text import visible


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
