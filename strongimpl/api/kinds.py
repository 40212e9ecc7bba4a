"""The one place where a verb picks by the kind of problem.

A verb lists a function for each kind that it serves. That function takes the verb's arguments, and
raises `InputError` for a keyword that makes no sense for its kind.
"""

from collections.abc import Mapping
from typing import TypeVar

from ..model.frozen import require_type

Function = TypeVar("Function")


def for_kind(problem: object, functions: Mapping[type, Function]) -> Function:
    """The function for the problem's kind. Anything else is refused as not of the first kind."""
    first = next(iter(functions))
    kind = next((kind for kind in functions if isinstance(problem, kind)), first)
    require_type(problem, kind, "instance")
    return functions[kind]
