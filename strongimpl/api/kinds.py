"""The one place where a verb picks by the kind of problem.

A verb lists a function for each kind that it serves. That function takes the verb's arguments, and
raises `InputError` for a keyword that makes no sense for its kind.
"""

from collections.abc import Mapping
from typing import TypeVar

from ..model.constraints import read_constraints
from ..model.errors import InputError, read_switch
from ..model.frozen import require_type

Function = TypeVar("Function")


def for_kind(problem: object, functions: Mapping[type, Function]) -> Function:
    """The function for the problem's kind. Anything else is refused as not of the first kind."""
    first = next(iter(functions))
    kind = next((kind for kind in functions if isinstance(problem, kind)), first)
    require_type(problem, kind, "instance")
    return functions[kind]


_ORDERS_ONLY = "it has only orders of sure outcomes, and the question is about pure Nash equilibria"
_NO_PRIOR = "it has no prior, and all agents know the state"
_NO_DESIGN = "it has no objective to design for"
_NOT_FOR_ENVIRONMENTS = {
    "method": "it has one exact test",
    "on_support": f"{_NO_PRIOR}; list only the states that count",
    "belief_free": _NO_PRIOR,
    "constraints": "it has no payments; to bring in money, state the problem as an Instance",
    "direct": "its agents have no types; check a game form of your own with implements",
    **dict.fromkeys(
        ["lotteries", "mixed", "rationalizable"],
        f"{_ORDERS_ONLY}; to rank lotteries, give values in an Instance",
    ),
    **dict.fromkeys(["maximize", "keep_choice", "within"], _NO_DESIGN),
}


def refuse_for_environments(keywords: Mapping[str, object]) -> None:
    """A keyword may only keep its default, or switch off what an environment lacks anyway."""
    for keyword, value in keywords.items():
        if _asks_for_something(keyword, value):
            why = _NOT_FOR_ENVIRONMENTS[keyword]
            raise InputError(f"leave out {keyword}=... for an environment: {why}")


def _asks_for_something(keyword: str, value: object) -> bool:
    match keyword:
        case "method":
            return not isinstance(value, str) or value != "auto"
        case "constraints":
            return bool(read_constraints(value))
        case "maximize" | "within":
            return value is not None
        case "lotteries" if value is None:
            return False
    return read_switch(value, keyword)
