"""What the commands do with each kind of problem, and what --json prints of the result."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from ..api.answers_over import DecisionOver, DesignOver
from ..api.deciding import decide
from ..api.designing import design
from ..api.environments import EnvironmentDecision
from ..api.ranges import decide_over, design_over
from ..model.question import Question, keywords_of
from ..model.text import number_text
from ..proofs.ranges import RangeCertificate, RangeDesignCertificate
from .options import CONSTRAINING, DECIDING, OF_A_VERB

Data = dict[str, object]


class Verb(NamedTuple):
    """The library's function for one kind of problem, and the kinds of file that it gives."""

    solve: Callable[..., Any]
    certificate: str
    answer: str
    mechanism: str | None = "mechanism"


# By the kind of the problem's file, and then by the command.
VERBS = {
    "instance": {
        "decide": Verb(decide, "certificate", "decision"),
        "design": Verb(design, "design certificate", "design"),
    },
    "family": {
        "decide": Verb(decide_over, "range certificate", "decision over", None),
        "design": Verb(design_over, "range design certificate", "design over", None),
    },
    "environment": {"decide": Verb(decide, "environment certificate", "environment decision")},
    "population": {
        "decide": Verb(
            decide, "population certificate", "population decision", "population mechanism"
        ),
        "design": Verb(
            design, "population design certificate", "population design", "population mechanism"
        ),
    },
}


def idle_options(kind: str, command: str) -> tuple[list[str], str]:
    """The options that the command would ignore, and the problem in words that say why."""
    if kind == "family":
        guarantees = ["--mixed", "--rationalizable", "--within"] if command == "design" else []
        idle = ["--mechanism", "--no-lotteries", *guarantees]
        return idle, "a family, and some options need one instance"
    if kind == "environment":
        return [*OF_A_VERB, *CONSTRAINING], "an environment, which has no prior, money or lotteries"
    if kind == "population":
        idle = [*DECIDING, "--method", "--no-lotteries", "--rationalizable", "--within"]
        return idle, "a population, and some options need an instance"
    return [], "an instance"


def answer_data(answer: Any) -> Data:
    if isinstance(answer, DecisionOver | DesignOver):
        return _sets(answer)
    if isinstance(answer, EnvironmentDecision):
        findings = ("implementable", "monotonic", "no_veto_power")
        return {key: bool(getattr(answer, key)) for key in findings}
    question = answer.certificate.question
    asked = keywords_of(question) | {"constraints": list(map(str, question.constraints))}
    if isinstance(question, Question):
        verdicts = ("implementable", "weakly_implementable")
        return {key: getattr(answer, key) for key in verdicts} | asked
    del asked["within"]
    asked["maximize"] = getattr(question.maximize, "words", question.maximize)
    return {"status": answer.status, **_figures(answer.certificate), **asked}


def verdict_data(problem: Any, evidence: Any) -> Data:
    """What valid evidence proves. A witness or a mechanism claims a yes."""
    certificate = getattr(evidence, "certificate", evidence)
    if isinstance(certificate, RangeCertificate | RangeDesignCertificate):
        kind: Any = DecisionOver if isinstance(certificate, RangeCertificate) else DesignOver
        answer, words = kind(problem, certificate), {True: "yes", False: "no", None: "undecided"}
        first, *others = {piece.answer[0] for piece in answer.pieces}
        return {"verdict": "varies" if others else words.get(first, first), **_sets(answer)}
    if hasattr(certificate, "status"):
        return {"verdict": certificate.status, **_figures(certificate)}
    return {"verdict": "yes" if getattr(certificate, "implementable", True) else "no"}


def _figures(certificate: Any) -> Data:
    value, bound = certificate.value, getattr(certificate, "bound", None)  # A population has none.
    figures = {"value": value, "bound": value if bound is None else bound}
    return {key: None if number is None else number_text(number) for key, number in figures.items()}


def _sets(answer: DecisionOver | DesignOver) -> Data:
    names = ("yes", "no", "undecided", "weak", "value", "infeasible", "unbounded")
    # sympy prints integers by `str`, whose length Python limits from 3.10.7 on.
    allowed = getattr(sys, "get_int_max_str_digits", int)()
    allow = getattr(sys, "set_int_max_str_digits", int)
    allow(0)
    try:
        return {name: str(getattr(answer, name)) for name in names if hasattr(answer, name)}
    finally:
        allow(allowed)
