"""`verify` for a design or its certificate: which question is asked, and what is claimed of it."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

from ..model.design import OPTIMAL, DesignCertificate, DesignQuestion, verdict
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import is_same_question
from ..model.report import Failure, Report
from .checks import Refused, field_of, require
from .optimum import check_optimum

_UNASKED = "a design's certificate is checked against the keywords of design, with maximize=..."


def is_design(evidence: object) -> bool:
    return isinstance(field_of(evidence, "certificate", evidence), DesignCertificate)


def own_question(instance: Instance, certificate: object) -> DesignQuestion | None:
    """The question that a design's certificate names, if it fits the instance."""
    try:
        names = (field.name for field in fields(DesignQuestion))
        return DesignQuestion.read(instance, **{key: getattr(certificate, key) for key in names})
    except Exception:  # A hand-made certificate can hold anything.
        return None


def design_report(
    instance: Instance, evidence: Any, keywords: dict[str, Any], as_decision: bool, clock: Clock
) -> Report:
    """`as_decision` says that a keyword was set which only `decide` has."""
    certificate = field_of(evidence, "certificate", evidence)
    is_asked = keywords["maximize"] is not None
    question = DesignQuestion.read(instance, **keywords) if is_asked else None
    claim = _claim(question, certificate)
    try:
        if certificate is not evidence and is_design(evidence):
            fits = own_question(instance, certificate)
            require(fits, "the design's question does not fit the instance")
        require(is_asked and not as_decision, _UNASKED)
        require(
            type(certificate) is DesignCertificate,
            f"a {type(certificate).__name__} is not a Design or a plain certificate of one",
        )
        assert question is not None
        status, value, proof = (field_of(certificate, key) for key in ("status", "value", "proof"))
        check_optimum(instance, question, status, value, proof, clock)
        if certificate is not evidence:
            _check_design(instance, evidence, certificate)
    except Refused as refusal:
        return Report(claim, refusal.failures + _other_question(instance, question, certificate))
    return Report(claim)


def _claim(question: DesignQuestion | None, certificate: object) -> str:
    if question is None or not isinstance(certificate, DesignCertificate):
        return "the evidence settles a design question"
    claimed = verdict(field_of(certificate, "status"), field_of(certificate, "value"))
    return f"the design for the greatest {question.aim}{question.scope} is {claimed}"


def _check_design(instance: Instance, design: object, certificate: DesignCertificate) -> None:
    """What the design shows must be what its certificate, already checked, has proved."""
    proved: dict[str, object] = {"status": certificate.status, "value": certificate.value}
    if certificate.status == OPTIMAL:
        chosen = instance.with_choices(certificate.proof.choices)
        proved.update(instance=chosen, mechanism=certificate.proof.mechanism(chosen))
    else:
        # Unless it is kept, the choice function is no part of the question.
        shown = field_of(design, "instance")
        if type(shown) is Instance and not certificate.keep_choice:
            instance = replace(instance, choices=shown.choices, left_out=shown.left_out)
        proved.update(instance=instance, mechanism=None)
    for key, right in proved.items():
        given = field_of(design, key, default=...)
        require(
            type(given) is type(right) and given == right,
            f"the design's {key} is not its certificate's",
        )


def _other_question(
    instance: Instance, asked: DesignQuestion | None, certificate: object
) -> tuple[Failure, ...]:
    """A likely cause of a refusal: the certificate was made for another question."""
    own = own_question(instance, certificate)
    if own is None or asked is None or is_same_question(own, asked):
        return ()
    note = f"the greatest {own.aim}{own.scope}"
    return (Failure(f"the certificate was made for another question: {note}"),)
