"""The verifier. It imports the model alone, runs no search and trusts nothing that it is shown.

Each check is imported when evidence of its kind comes, so what is loaded is what must be trusted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import wraps
from types import NoneType
from typing import TYPE_CHECKING, Any, TypeGuard, TypeVar, cast

from ..mechanisms.report import Failure, Report
from ..model.constraints import Constraint
from ..model.design_question import DesignQuestion
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.objective import Objective
from ..model.parameter.family import Asked, Family
from ..model.question import Question, is_same_question, keywords_of
from ..proofs.certificate import Certificate
from ..proofs.optimum import DesignCertificate
from ..proofs.ranges import RangeCertificate, RangeDesignCertificate
from ..verify.answers import check_answer, check_certificate
from ..verify.checks import Refused, field_of, require

if TYPE_CHECKING:
    from ..mechanisms.witness import Witness

__all__ = ["own_question", "verify"]

_UNASKED = "a design's certificate is checked against the keywords of design, with maximize=..."
_DESIGNS = (DesignCertificate, RangeDesignCertificate)

Verify = TypeVar("Verify", bound=Callable[..., Report])


def _asking_a_decisions_own_question(check: Verify) -> Verify:
    """A decision's question fills in the keywords left out, which only a wrapper can tell."""

    @wraps(check)
    def wrapper(
        instance: Instance | Family, certificate_or_witness: object, **keywords: Any
    ) -> Report:
        certificate = field_of(certificate_or_witness, "certificate")
        own = own_question(instance, certificate)
        defaults = {} if own is None else keywords_of(own)
        if "mixed" in keywords:
            defaults.pop("rationalizable", None)  # It would overrule the concept that is given.
        return check(instance, certificate_or_witness, **(defaults | keywords))

    return cast(Verify, wrapper)


@_asking_a_decisions_own_question
def verify(
    instance: Instance | Family,
    certificate_or_witness: object,
    *,
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
    lotteries: bool | None = None,
    direct: bool = False,
    mixed: bool = False,
    rationalizable: bool = False,
    maximize: str | Objective | None = None,
    keep_choice: bool = False,
    within: Any = None,
    time_limit: float | None = None,
) -> Report:
    """Check a certificate, a witness, a decision or a design, for this instance and this question.

    A certificate is replayed step by step, at any size. A witness is checked from Definitions 2,
    6 and 7 by streaming through the strategy profiles (Algorithm 1). The keywords are those of
    `decide`, or with `maximize` those of `design`. For a `Decision` or a `Design`, any that are
    left out are taken from its own question, and its other fields and its `mechanism` are checked
    too. For a `Family`, the result of `decide_over` or `design_over` is checked at every value of
    the interval.

    Returns:
        A report that is truthy only if the claim is proved. Wrong or malformed evidence gives a
        false report, never an error.

    Raises:
        InputError: If the instance or a keyword is malformed.
        LimitExceeded: At the time limit, or at once if a witness has too many profiles to stream.
    """
    require_type(instance, Family if isinstance(instance, Family) else Instance, "instance")
    lotteries = True if lotteries is None and isinstance(instance, Family) else lotteries
    clock, evidence = Clock(time_limit), certificate_or_witness
    certificate = field_of(evidence, "certificate", default=evidence)
    asked: dict[str, Any] = {
        "constraints": constraints,
        "lotteries": lotteries,
        "mixed": mixed,
        "rationalizable": rationalizable,
    }
    question: Question | DesignQuestion | None = None
    if maximize is not None:
        question = _read(
            instance,
            DesignQuestion,
            maximize=maximize,
            keep_choice=keep_choice,
            within=within,
            **asked,
        )
    elif not (keep_choice or within is not None or isinstance(certificate, _DESIGNS)):
        question = _read(instance, Question, on_support=on_support, direct=direct, **asked)
    own, claim = own_question(instance, certificate), _claim(instance, question, certificate)
    if own is not None and question is not None:
        # Multipliers name a requirement by its position, so keep the certificate's order.
        order = {constraint: k for k, constraint in enumerate(own.constraints)}
        ordered = sorted(question.constraints, key=lambda c: order.get(c, len(order)))
        question = replace(question, constraints=tuple(ordered))
    if lotteries is None and isinstance(question, Question) and _is_a_sure_yes(instance, evidence):
        # Choice sets allow lotteries by default, and a yes without them says more.
        sure = replace(question, lotteries=False)
        with suppress(Refused), clock.binding():
            check_certificate(instance, sure, evidence, clock)
            return Report(_claim(instance, sure, evidence))
    try:
        if not isinstance(question, Question):
            require(question and not (on_support or direct), _UNASKED)
        assert question is not None
        with clock.binding():
            if certificate is not evidence:
                check_answer(instance, question, own, evidence, clock)
            elif (
                isinstance(instance, Instance)
                and isinstance(question, Question)
                and _is_witness(evidence)
            ):
                from ..verify.witness import check_witness

                check_witness(instance, question, evidence, clock)
            else:
                check_certificate(instance, question, certificate, clock)
    except Refused as refusal:
        return Report(claim, refusal.failures + _other_question(own, question), refusal.equilibrium)
    if certificate is not evidence and field_of(evidence, "keeps_constraints") is True:
        claim = _claim(instance, question, certificate, in_every_equilibrium=True)
    return Report(claim)


def own_question(
    instance: Instance | Family, certificate: object
) -> Question | DesignQuestion | None:
    """The question that a certificate names, if it is one and the question fits the instance."""
    try:
        question = cast(Certificate | DesignCertificate, certificate).question
        kind = DesignQuestion if isinstance(certificate, _DESIGNS) else Question
        return _read(instance, kind, **keywords_of(question))
    except Exception:  # A hand-made certificate can hold anything.
        return None


def _read(problem: Instance | Family, kind: type[Asked], **keywords: Any) -> Asked:
    if isinstance(problem, Family):
        return problem.read_question(kind, **keywords)
    return cast(Asked, kind.read(problem, **keywords))


def _is_a_sure_yes(problem: Instance | Family, certificate: object) -> bool:
    """Whether a bare certificate says that it selects from choice sets without any lottery."""
    return (
        isinstance(problem, Instance)
        and bool(problem.sets)
        and not problem.is_random
        and field_of(certificate, "implementable") is True
        and field_of(certificate, "lotteries") is False
    )


def _is_witness(evidence: object) -> TypeGuard[Witness]:
    if isinstance(evidence, Certificate):
        return False
    from ..mechanisms.witness import Witness

    return isinstance(evidence, Witness)


def _claim(
    problem: Instance | Family,
    question: Question | DesignQuestion | None,
    evidence: object,
    in_every_equilibrium: bool = False,
) -> str:
    if question and isinstance(evidence, RangeCertificate | RangeDesignCertificate):
        return f"{_pieces_answered(evidence)} to {question.words}"
    if isinstance(question, DesignQuestion) and isinstance(evidence, DesignCertificate):
        status, value, bound = (field_of(evidence, key) for key in ("status", "value", "bound"))
        if type(status) is str and {type(value), type(bound)} <= {Fraction, int, NoneType}:
            return question.claim(status, value, bound)
    if not isinstance(question, Question):
        return "the evidence settles a design question"
    if _is_witness(evidence):
        return f"the witness meets the selective elimination condition{question.scope}"
    if not isinstance(evidence, Certificate) or isinstance(problem, Family):
        return "the evidence is a certificate"
    strongly = field_of(evidence, "implementable") is True
    return f"the choice function is {question.claim(problem, strongly, None, in_every_equilibrium)}"


def _pieces_answered(certificate: object) -> str:
    claims = field_of(certificate, "claims")
    listed = claims if type(claims) is tuple else ()
    proved = [field_of(claim, "proof") is not None for claim in listed]
    if all(proved):
        return "each piece of the interval has its answer"
    if any(proved):
        return "part of the interval is undecided, and the rest has its answer"
    return "no part of the interval has an answer"


def _other_question(own: Any, asked: Any) -> tuple[Failure, ...]:
    """A likely cause of a refusal: the certificate was made for another question."""
    if own is None or type(own) is not type(asked) or is_same_question(own, asked):
        return ()
    return (Failure(f"the certificate was made for another question: {own.words}"),)
