"""All that an answer shows must be what its certificate proves.

The claim is checked for the caller's problem and question, in which no field of the answer has a
say. But an answer also names a question of its own, and `explain` tells that one. Where the two
differ, it must be right for both.
"""

from __future__ import annotations

import sys
from typing import Any, TypeVar

from ..model.design_question import OPTIMAL, DesignQuestion
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.parameter.family import Family
from ..model.question import Question
from ..proofs.certificate import Certificate, Selected
from ..proofs.mixed import Unmixed
from ..proofs.optimum import DesignCertificate
from ..proofs.ranges import Weakly
from .checks import field_of, located, require, require_readable
from .proofs import check_proof, kind_of
from .well_formed import is_same, require_well_formed

Answer = TypeVar("Answer")
_PLAIN_ANSWERS: dict[str, type] = {}


def plain_answer(kind: type[Answer]) -> type[Answer]:
    """Mark a class of answer as one whose fields the verifier knows. It accepts no subclass."""
    _PLAIN_ANSWERS[kind.__name__] = kind
    return kind


def check_certificate(
    problem: Instance | Family, question: Question | DesignQuestion, certificate: Any, clock: Clock
) -> None:
    """The question that the certificate names is not read."""
    if isinstance(problem, Family):
        from .ranges import check_range

        check_range(problem, question, certificate, clock)
    elif isinstance(question, DesignQuestion):
        from .optimum import check_optimum

        require(
            type(certificate) is DesignCertificate,
            f"a {type(certificate).__name__} is not a Design or a plain certificate of one",
        )
        claim = (field_of(certificate, key) for key in ("status", "value", "bound", "proof"))
        status, value, bound, proof = claim
        check_optimum(problem, question, status, value, bound, proof, clock)
    else:
        require(
            type(certificate) is Certificate,
            f"a {type(certificate).__name__} is not a plain Certificate, Witness or Decision",
        )
        proof, verdict = field_of(certificate, "proof"), field_of(certificate, "implementable")
        require(
            verdict is kind_of(proof).implementable,
            "the proof is not for the certificate's verdict",
        )
        check_proof(problem, question, proof, clock)


def check_answer(
    problem: Instance | Family, asked: Any, own: Any, answer: Any, clock: Clock
) -> None:
    """`asked` is the caller's question, and `own` the answer's, if that fits the problem."""
    certificate, is_design = answer.certificate, isinstance(asked, DesignQuestion)
    _require_plain_answer(answer, is_design, is_over=isinstance(problem, Family))
    with require_readable("the answer"):
        require(
            own is not None and is_same(certificate.question, own),
            "the answer's question does not fit the instance",
        )
        if isinstance(problem, Family):
            require(is_same(answer.family, problem), "the answer is for another family")
        elif not is_design:
            require(is_same(answer.instance, problem), "the decision is for another instance")
    check_certificate(problem, asked, certificate, clock)
    own_problem = problem
    if is_design and isinstance(problem, Instance):
        with require_readable("the design"):
            own_problem = _designed_for(problem, own, answer)
    if own != asked or own_problem is not problem:
        with located(lambda: "for the answer's own question"):
            check_certificate(own_problem, own, certificate, clock)
    if isinstance(problem, Instance):
        check_rest = _check_design if is_design else _check_decision
        for question in [asked] if own == asked else [asked, own]:
            check_rest(answer, question, clock)


def _require_plain_answer(answer: object, is_design: bool, is_over: bool) -> None:
    """Another class could read anything off the fields that are checked."""
    kind, module = "Design" if is_design else "Decision", "strongimpl.api.answers"
    if is_over:
        kind, module = f"{kind}Over", f"{module}_over"
    # The verifier imports the model alone. If an answer exists, its class is loaded.
    own = getattr(sys.modules.get(module), kind, None)
    require(type(answer) is own, f"a {type(answer).__name__} is not a plain {kind}")


def _check_decision(decision: Any, question: Question, clock: Clock) -> None:
    """Its instance and its certificate have passed."""
    instance, proof = decision.instance, decision.certificate.proof
    require(
        field_of(decision, "implementable") is kind_of(proof).implementable,
        "the decision's verdict is not its certificate's",
    )
    _check_weak_verdict(decision, question, clock)
    with require_readable("the decision"):
        mechanism, handed = decision.mechanism, decision.mechanism_proof or proof
    if not kind_of(proof).implementable:
        require(mechanism is None and handed is proof, "a no has no mechanism")
        return
    from .mechanisms import check_mechanism

    require(kind_of(handed).implementable, "the mechanism's proof is for a no")
    if handed is not proof:
        check_proof(instance, question, handed, clock)
    if isinstance(handed, Selected):
        instance, handed = instance.completed(handed.choices), handed.proof
    check_mechanism(instance.without_sets(), question, handed, mechanism, clock)
    if question.constraints and decision.keeps_constraints:
        from .keeping import keeps_constraints

        require(
            keeps_constraints(instance, question, handed, mechanism, clock),
            "the mechanism is not shown to keep the constraints in every equilibrium",
        )


def _check_weak_verdict(decision: Any, question: Question, clock: Clock) -> None:
    """A no that rests on bad equilibria leaves it open, so the decision must show a mechanism."""
    from .weak import check_weakly, refutes_weakly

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


def _designed_for(instance: Instance, own: DesignQuestion, design: Any) -> Instance:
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


def _check_design(design: Any, question: DesignQuestion, clock: Clock) -> None:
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
        from .mechanisms import check_mechanism

        proof, mechanism = certificate.proof, field_of(design, "mechanism")
        is_direct = proof.guarantee is None or isinstance(proof.guarantee, Unmixed)
        about = proof if is_direct else proof.guarantee
        check_mechanism(design.instance, question.as_decision, about, mechanism, clock)
