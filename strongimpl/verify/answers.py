"""The other fields of a `Decision` or a `Design`: all that it shows must be what is proved."""

from __future__ import annotations

from typing import Any, TypeVar

from ..model.design_question import OPTIMAL, DesignQuestion
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..proofs.certificate import Selected
from ..proofs.mixed import Unmixed
from ..proofs.ranges import Weakly
from .certificate import check_proof, check_weakly, kind_of, refutes_weakly
from .checks import field_of, located, require, require_readable
from .keeping import keeps_constraints
from .mechanisms import check_mechanism
from .well_formed import is_same, require_well_formed

Answer = TypeVar("Answer")
_PLAIN_ANSWERS: dict[str, type] = {}


def plain_answer(kind: type[Answer]) -> type[Answer]:
    """Mark a class of answer as one whose fields the verifier knows. It accepts no subclass."""
    _PLAIN_ANSWERS[kind.__name__] = kind
    return kind


def require_plain_answer(answer: object, kind: str) -> None:
    """Another class could read anything off the fields that are checked."""
    require(
        type(answer) is _PLAIN_ANSWERS.get(kind), f"a {type(answer).__name__} is not a plain {kind}"
    )


def check_decision(decision: Any, question: Question, clock: Clock) -> None:
    """Its instance and its certificate have passed."""
    instance, proof = decision.instance, decision.certificate.proof
    require(
        field_of(decision, "implementable") is kind_of(proof).implementable,
        "the decision's verdict is not its certificate's",
    )
    _check_weak_verdict(decision, question, clock)
    with require_readable("the decision"):
        mechanism, handed = decision.mechanism, decision.mechanism_proof or proof
        claims_to_keep = bool(question.constraints and decision.keeps_constraints)
    if not kind_of(proof).implementable:
        require(mechanism is None and handed is proof, "a no has no mechanism")
        return
    require(kind_of(handed).implementable, "the mechanism's proof is for a no")
    if handed is not proof:
        check_proof(instance, question, handed, clock)
    if isinstance(handed, Selected):
        instance, handed = instance.completed(handed.choices), handed.proof
    check_mechanism(instance.without_sets(), question, handed, mechanism, clock)
    if claims_to_keep:
        require(
            keeps_constraints(instance, question, handed, mechanism, clock),
            "the mechanism is not shown to keep the constraints in every equilibrium",
        )


def _check_weak_verdict(decision: Any, question: Question, clock: Clock) -> None:
    """A no that rests on bad equilibria leaves it open, so the decision must show a mechanism."""
    proof = decision.certificate.proof
    weakly = not refutes_weakly(proof)
    require(
        field_of(decision, "weakly_implementable") is weakly,
        "the decision's weak verdict is not its certificate's",
    )
    if weakly and not kind_of(proof).implementable:
        evidence = decision.weak_proof(question)
        with located(lambda: "the decision calls f weakly implementable"):
            require(evidence is not None, "no mechanism shows that it is")
            require_well_formed(evidence, Weakly, "the mechanism", clock)
            check_weakly(decision.instance, question.for_a_no, evidence, clock)


def designed_for(instance: Instance, own: DesignQuestion, design: Any) -> Instance:
    """The instance of the design's own question, once its `instance` and `given` have passed."""
    certificate, shown, given = design.certificate, design.instance, design.given
    if certificate.status == OPTIMAL:
        right = instance.with_choices(certificate.proof.choices)
    else:
        # Unless it is kept, the choice function is no part of the question.
        right = instance if own.keep_choice else _with_choice_of(shown, instance)
    require(is_same(shown, right), "the design's instance is not its certificate's")
    if given is None:
        return instance
    # The caller may also ask about the selection that the design has made from `given`.
    is_selection = certificate.status == OPTIMAL and is_same(shown, instance)
    right = _with_choice_of(given, instance) if is_selection else instance
    require(
        own.keep_choice and (right.sets or right.left_out) and is_same(given, right),
        "the design's given is not the instance that was asked about",
    )
    return right


def _with_choice_of(other: object, instance: Instance) -> Instance:
    """The caller's instance with another's choice function, read as if the caller had given it."""
    if type(other) is not Instance or is_same(other, instance):
        return instance
    given = set(range(len(other.choices))) - set(other.left_out)
    return instance.with_choice({other.grid.labels(k): other.wanted(k) for k in given} or None)


def check_design(design: Any, question: DesignQuestion, clock: Clock) -> None:
    """Its instances and its certificate have passed."""
    certificate = design.certificate
    proved = {"status": certificate.status, "value": certificate.value}
    if certificate.status != OPTIMAL:
        proved["mechanism"] = None
    for key, right in proved.items():
        require(
            is_same(field_of(design, key, default=...), right),
            f"the design's {key} is not its certificate's",
        )
    if certificate.status == OPTIMAL:
        proof, mechanism = certificate.proof, field_of(design, "mechanism")
        is_direct = proof.guarantee is None or isinstance(proof.guarantee, Unmixed)
        about = proof if is_direct else proof.guarantee
        check_mechanism(design.instance, question.as_decision, about, mechanism, clock)
