"""The verifier. It imports the model alone, runs no search and trusts nothing that it is shown."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import fields
from functools import wraps
from typing import Any, TypeVar, cast

from ..model.certificates import Certificate
from ..model.constraints import Constraint
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.objective import Objective
from ..model.question import Question, is_same_question
from ..model.report import Failure, Report
from ..model.witness import Witness
from .checks import Refused, field_of, require
from .designs import design_report, is_design, own_question
from .equilibrium import is_equilibrium
from .proofs import check_proof, kind_of
from .witness import check_witness

__all__ = ["is_equilibrium", "verify"]

Verify = TypeVar("Verify", bound=Callable[..., Report])


def _asking_a_decisions_own_question(check: Verify) -> Verify:
    """A decision's question fills in the keywords left out, which only a wrapper can tell."""

    @wraps(check)
    def wrapper(instance: Instance, certificate_or_witness: object, **keywords: Any) -> Report:
        certificate = field_of(certificate_or_witness, "certificate")
        own = _question_of(instance, certificate) or own_question(instance, certificate)
        defaults = {} if own is None else own.keywords
        return check(instance, certificate_or_witness, **(defaults | keywords))

    return cast(Verify, wrapper)


@_asking_a_decisions_own_question
def verify(
    instance: Instance,
    certificate_or_witness: object,
    *,
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
    lotteries: bool | None = None,
    direct: bool = False,
    mixed: bool = False,
    maximize: str | Objective | None = None,
    keep_choice: bool = False,
    time_limit: float | None = None,
) -> Report:
    """Check a certificate, a witness, a decision or a design, for this instance and this question.

    A certificate is replayed step by step, at any size. A witness is checked from Definitions 2,
    6 and 7 by streaming through the strategy profiles (Algorithm 1). The keywords are those of
    `decide`, or with `maximize` those of `design`. For a `Decision` or a `Design`, any that are
    left out are taken from its own question.

    Returns:
        A report that is truthy only if the claim is proved. Wrong or malformed evidence gives a
        false report, never an error.

    Raises:
        InputError: If the instance or a keyword is malformed.
        LimitExceeded: At the time limit, or at once if a witness has too many profiles to stream.
    """
    require_type(instance, Instance, "instance")
    clock = Clock(time_limit)
    if maximize is not None or keep_choice or is_design(certificate_or_witness):
        asked = {"maximize": maximize, "constraints": constraints, "lotteries": lotteries}
        asked |= {"keep_choice": keep_choice, "mixed": mixed}
        return design_report(instance, certificate_or_witness, asked, on_support or direct, clock)
    question = Question.read(
        instance,
        on_support=on_support,
        constraints=constraints,
        lotteries=lotteries,
        direct=direct,
        mixed=mixed,
    )
    return _report(instance, question, certificate_or_witness, clock)


def _report(instance: Instance, question: Question, evidence: object, clock: Clock) -> Report:
    certificate = field_of(evidence, "certificate", default=evidence)
    claim = _claim(question, certificate)
    try:
        if isinstance(evidence, Witness):
            check_witness(instance, question, evidence, clock)
        else:
            if certificate is not evidence:
                _check_decision(instance, evidence, certificate)
            _check_certificate(instance, question, certificate, clock)
    except Refused as refusal:
        failures = refusal.failures + _other_question(instance, question, certificate)
        return Report(claim, failures, refusal.equilibrium)
    return Report(claim)


def _claim(question: Question, evidence: object) -> str:
    if isinstance(evidence, Witness):
        return "the witness meets the selective elimination condition"
    if not isinstance(evidence, Certificate):
        return "the evidence is a certificate"
    verdict = "is" if field_of(evidence, "implementable") is True else "is not"
    return f"the choice function {verdict} strongly implementable{question.scope}"


def _check_decision(instance: Instance, decision: object, certificate: object) -> None:
    require(
        _question_of(instance, certificate), "the decision's question does not fit the instance"
    )
    require(
        field_of(decision, "implementable") is field_of(certificate, "implementable"),
        "the decision's verdict is not its certificate's",
    )


def _check_certificate(
    instance: Instance, question: Question, certificate: object, clock: Clock
) -> None:
    require(
        type(certificate) is Certificate,
        f"a {type(certificate).__name__} is not a plain Certificate, Witness or Decision",
    )
    proof = field_of(certificate, "proof")
    require(
        field_of(certificate, "implementable") is kind_of(proof).implementable,
        "the proof is not for the certificate's verdict",
    )
    check_proof(instance, question, proof, clock)


def _other_question(
    instance: Instance, asked: Question, certificate: object
) -> tuple[Failure, ...]:
    """A likely cause of a refusal: the certificate was made for another question."""
    own = _question_of(instance, certificate)
    if own is None or is_same_question(own, asked):
        return ()
    note = f"whether the choice function is strongly implementable{own.scope}"
    return (Failure(f"the certificate was made for another question: {note}"),)


def _question_of(instance: Instance, certificate: object) -> Question | None:
    """The question that a certificate names, if it is one and the question fits the instance."""
    if not isinstance(certificate, Certificate):
        return None
    try:
        keywords = {field.name: getattr(certificate, field.name) for field in fields(Question)}
        return Question.read(instance, **keywords)
    except Exception:  # A hand-made certificate can hold anything.
        return None
