"""What a decision or a design shows must be what its certificate proves."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..model.certificates import Certificate, Selected, Unmixed
from ..model.design import OPTIMAL, DesignCertificate, DesignQuestion
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from .checks import field_of, require, require_readable
from .proofs import check_proof, kind_of


def check_decision(
    instance: Instance, question: Question, certificate: Any, decision: Any, clock: Clock
) -> None:
    """`decision` is `None` for a bare certificate."""
    require(
        type(certificate) is Certificate,
        f"a {type(certificate).__name__} is not a plain Certificate, Witness or Decision",
    )
    proof, verdict = field_of(certificate, "proof"), field_of(certificate, "implementable")
    require(
        verdict is kind_of(proof).implementable, "the proof is not for the certificate's verdict"
    )
    check_proof(instance, question, proof, clock)
    if decision is None:
        return
    require(
        field_of(decision, "implementable") is verdict,
        "the decision's verdict is not its certificate's",
    )
    with require_readable("the decision"):
        mechanism = getattr(decision, "mechanism", None)
        handed = getattr(decision, "mechanism_proof", None) or proof
    if verdict and hasattr(decision, "mechanism"):
        from .mechanisms import check_mechanism

        require(kind_of(handed).implementable, "the mechanism's proof is for a no")
        if handed is not proof:
            check_proof(instance, question, handed, clock)
        if isinstance(handed, Selected):
            instance, handed = instance.completed(handed.choices), handed.proof
        check_mechanism(instance.without_sets(), question, handed, mechanism, clock)
    else:
        require(mechanism is None, "a no has no mechanism")


def check_design(
    instance: Instance, question: DesignQuestion, certificate: Any, design: Any, clock: Clock
) -> None:
    """`design` is `None` for a bare certificate."""
    from .optimum import check_optimum

    require(
        type(certificate) is DesignCertificate,
        f"a {type(certificate).__name__} is not a Design or a plain certificate of one",
    )
    asked_about = field_of(design, "given")
    if type(asked_about) is Instance and field_of(design, "instance") == instance:
        # The design's own instance closes what was open. Its proof covers every way to do that.
        instance = asked_about
    status, value, proof = (field_of(certificate, key) for key in ("status", "value", "proof"))
    check_optimum(instance, question, status, value, field_of(certificate, "bound"), proof, clock)
    if design is None:
        return
    proved: dict[str, object] = {"status": status, "value": value}
    if asked_about is not None:
        proved["given"] = instance
    if status == OPTIMAL:
        instance = instance.with_choices(proof.choices)
    else:
        proved["mechanism"] = None
        # Unless it is kept, the choice function is no part of the question.
        shown = field_of(design, "instance")
        if type(shown) is Instance and not certificate.keep_choice:
            instance = replace(
                instance, choices=shown.choices, left_out=shown.left_out, sets=shown.sets
            )
    for key, right in {"instance": instance, **proved}.items():
        given = field_of(design, key, default=...)
        require(
            type(given) is type(right) and given == right,
            f"the design's {key} is not its certificate's",
        )
    if status == OPTIMAL:
        from .mechanisms import check_mechanism

        is_direct = proof.guarantee is None or isinstance(proof.guarantee, Unmixed)
        about, mechanism = proof if is_direct else proof.guarantee, field_of(design, "mechanism")
        check_mechanism(instance, question.as_decision, about, mechanism, clock)
