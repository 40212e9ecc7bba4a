"""What the verbs do with each kind of problem. A new kind is one more entry of `PROBLEMS`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..api.answers import Decision, Design
from ..api.answers_over import DecisionOver, DesignOver
from ..api.deciding import decide
from ..api.designing import design
from ..api.environments import EnvironmentDecision
from ..api.ranges import decide_over, design_over
from ..model.instance import Instance
from ..model.parameter.family import Family
from ..model.question import DesignQuestion, Question, keywords_of
from ..model.text import number_text
from ..proofs.optimum import DesignCertificate
from ..proofs.ranges import RangeCertificate, RangeDesignCertificate
from .options import CONSTRAINING, DECIDING, OF_A_VERB, Labels

# What --json prints.
Data = dict[str, object]


class Verb(NamedTuple):
    """`decide` or `design`, for one kind of problem.

    Attributes:
        solve: The library's function.
        data: What its answer says.
        saves: By option, the kind of file that it writes.
        verdict: What valid evidence proves, given the problem and the bare evidence.
        evidence: The further kinds of file that `verify` takes for its question.
        idle: The options that it would ignore.
    """

    solve: Callable[..., Any]
    data: Callable[[Any], Data]
    saves: Mapping[str, str]
    verdict: Callable[[Any, Any], Data]
    evidence: tuple[str, ...] = ()
    idle: tuple[str, ...] = ()


class Problem(NamedTuple):
    """`described` says what the problem is, and so why some options are idle."""

    described: str
    labels: Callable[[Any], Labels]
    verbs: Mapping[str, Verb]


def _asked(question: Question | DesignQuestion) -> Data:
    keywords = {**keywords_of(question), "constraints": list(map(str, question.constraints))}
    return {key: value for key, value in keywords.items() if key != "within"}


def _decision(decision: Decision) -> Data:
    return {
        "implementable": decision.implementable,
        "weakly_implementable": decision.weakly_implementable,
        **_asked(decision.certificate.question),
    }


def _nash_decision(decision: EnvironmentDecision) -> Data:
    return {
        "implementable": decision.implementable,
        "monotonic": bool(decision.monotonic),
        "no_veto_power": bool(decision.no_veto_power),
    }


def _yes_or_no(_: object, evidence: object) -> Data:
    """A witness or a mechanism claims a yes."""
    return {"verdict": "yes" if getattr(evidence, "implementable", True) else "no"}


def _design(best: Design) -> Data:
    question = best.certificate.question
    aim = getattr(question.maximize, "words", question.maximize)
    return {
        "status": best.status,
        **_figures(best.certificate),
        **_asked(question),
        "maximize": aim,
    }


def _optimum(_: Instance, certificate: DesignCertificate) -> Data:
    return {"verdict": certificate.status, **_figures(certificate)}


def _figures(certificate: DesignCertificate) -> Data:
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


def _verdicts(family: Family, certificate: RangeCertificate) -> Data:
    answer, words = DecisionOver(family, certificate), {True: "yes", False: "no", None: "undecided"}
    first, *others = {words[piece.answer[0]] for piece in answer.pieces}
    return {"verdict": "varies" if others else first, **_sets(answer)}


def _optima(family: Family, certificate: RangeDesignCertificate) -> Data:
    answer = DesignOver(family, certificate)
    first, *others = {piece.answer[0] for piece in answer.pieces}
    return {"verdict": "varies" if others else first, **_sets(answer)}


_NOT_FOR_POPULATIONS = (*DECIDING, "--method", "--no-lotteries", "--rationalizable", "--within")
# By the kind of the problem's file.
PROBLEMS = {
    "instance": Problem(
        described="an instance",
        labels=Labels.of,
        verbs={
            "decide": Verb(
                solve=decide,
                data=_decision,
                saves={"--certificate": "certificate", "--mechanism": "mechanism"},
                evidence=("witness", "decision"),
                verdict=_yes_or_no,
            ),
            "design": Verb(
                solve=design,
                data=_design,
                saves={
                    "--certificate": "design certificate",
                    "--mechanism": "mechanism",
                    "--design": "design",
                },
                verdict=_optimum,
            ),
        },
    ),
    "family": Problem(
        described="a family, and some options need one instance",
        labels=lambda family: Labels.of(family.tables),
        verbs={
            "decide": Verb(
                solve=decide_over,
                data=_sets,
                saves={"--certificate": "range certificate"},
                evidence=("decision over",),
                verdict=_verdicts,
                idle=("--mechanism", "--no-lotteries"),
            ),
            "design": Verb(
                solve=design_over,
                data=_sets,
                saves={"--certificate": "range design certificate", "--design": "design over"},
                verdict=_optima,
                idle=("--mechanism", "--no-lotteries", "--mixed", "--rationalizable", "--within"),
            ),
        },
    ),
    "environment": Problem(
        described="an environment, which has no prior, money or lotteries",
        labels=Labels.of,
        verbs={
            "decide": Verb(
                solve=decide,
                data=_nash_decision,
                saves={"--certificate": "environment certificate", "--mechanism": "mechanism"},
                evidence=("environment decision",),
                verdict=_yes_or_no,
                idle=(*OF_A_VERB, *CONSTRAINING),
            )
        },
    ),
    "population": Problem(
        described="a population, and some options need an instance",
        labels=lambda population: Labels(population.groups, population.outcomes),
        verbs={
            "decide": Verb(
                solve=decide,
                data=_decision,
                saves={
                    "--certificate": "population certificate",
                    "--mechanism": "population mechanism",
                },
                evidence=("population decision",),
                verdict=_yes_or_no,
                idle=_NOT_FOR_POPULATIONS,
            ),
            "design": Verb(
                solve=design,
                data=_design,
                saves={
                    "--certificate": "population design certificate",
                    "--mechanism": "population mechanism",
                    "--design": "population design",
                },
                verdict=_optimum,
                idle=_NOT_FOR_POPULATIONS,
            ),
        },
    ),
}
