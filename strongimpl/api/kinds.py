"""What a verb is asked: the kind of problem, and the keywords that state the question."""

from collections.abc import Mapping
from typing import Any

from ..model.constraints import read_constraints
from ..model.errors import InputError, read_switch
from ..model.frozen import require_type

_ORDERS_ONLY = "it has only orders of sure outcomes, and the question is about pure Nash equilibria"
_NO_PRIOR = "it has no prior, and all agents know the state"
# Each keyword that states a question, and why it makes no sense for an environment.
_KEYWORDS = {
    "on_support": f"{_NO_PRIOR}; list only the states that count",
    "belief_free": _NO_PRIOR,
    "constraints": "it has no payments; to bring in money, state the problem as an Instance",
    "direct": "its agents have no types; check a game form of your own with implements",
    **dict.fromkeys(
        ["lotteries", "mixed", "rationalizable"],
        f"{_ORDERS_ONLY}; to rank lotteries, give values in an Instance",
    ),
    **dict.fromkeys(["maximize", "keep_choice", "within"], "it has no objective to design for"),
}


def require_kind(problem: object, *kinds: type) -> None:
    """Anything else is refused as not of the first kind."""
    kind = next((kind for kind in kinds if isinstance(problem, kind)), kinds[0])
    require_type(problem, kind, "instance")


def question_in(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that state the question, from a verb's `locals()`, so that none is forgotten."""
    return {keyword: value for keyword, value in arguments.items() if keyword in _KEYWORDS}


def refuse_for_environments(keywords: Mapping[str, object]) -> None:
    """A keyword may only keep its default, or switch off what an environment lacks anyway."""
    for keyword, value in keywords.items():
        if keyword == "method":
            is_asked = not isinstance(value, str) or value != "auto"
        elif keyword == "constraints":
            is_asked = bool(read_constraints(value))
        elif keyword in ("maximize", "within") or (keyword == "lotteries" and value is None):
            is_asked = value is not None
        else:
            is_asked = read_switch(value, keyword)
        if is_asked:
            why = "it has one exact test" if keyword == "method" else _KEYWORDS[keyword]
            raise InputError(f"leave out {keyword}=... for an environment: {why}")
