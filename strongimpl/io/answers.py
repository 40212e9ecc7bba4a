"""Answers in a file. Loading checks no proof, and a loaded answer tells only what verifies."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import cast, get_type_hints

from ..api.answers import Decision, Design, require_proved
from ..api.answers_over import DecisionOver, DesignOver
from ..api.environments import EnvironmentDecision
from ..api.populations import PopulationDecision
from ..api.surveys import SurveyResult
from ..environments.model import Environment
from ..mechanisms.mechanism import Handed
from ..model.errors import InputError, InputTooLarge, LimitExceeded, Undecided
from ..model.frozen import UnknownKey, require_type
from ..model.instance import Instance
from ..populations.model import Population
from ..proofs.certificate import Certificate, Proof, Selected, Yes
from ..proofs.ranges import RangeCertificate, RangeDesignCertificate, Weakly
from .instances import instance_tree, read_instance
from .json_text import Keys
from .mechanisms import mechanism_tree, read_mechanism
from .nodes import Node
from .records import read_fields, read_record, record_fields, record_tree

_VERDICT = ("implementable", "weakly_implementable", "method")
_HANDED = ("mechanism", "keeps_constraints", "mechanism_proof")
# The problems other than instances that a survey takes. Its result holds one under the name of its
# kind, or else the whole decision.
_SURVEYED: dict[str, tuple[type, type]] = {
    "environment": (Environment, EnvironmentDecision),
    "population": (Population, PopulationDecision),
}
_OUR_ERRORS = (InputError, InputTooLarge, LimitExceeded, Undecided, UnknownKey)
_PYTHONS_ERRORS = (
    Exception,
    MemoryError,
    OSError,
    RecursionError,
    RuntimeError,
    TypeError,
    ValueError,
)
_ERRORS: dict[str, type[Exception]] = {own.__name__: own for own in _OUR_ERRORS + _PYTHONS_ERRORS}


def decision_tree(decision: Decision) -> Keys:
    decision = _with_all_evidence(decision)
    tree: Keys = {key: getattr(decision, key) for key in _VERDICT}
    tree["instance"] = instance_tree(decision.instance)
    tree["certificate"] = record_fields(decision.certificate)
    if decision.saved_mechanism is not None:
        proof, mechanism, keeps_constraints = decision.saved_mechanism
        tree |= {"mechanism": mechanism_tree(mechanism), "keeps_constraints": keeps_constraints}
        if proof != _unwrapped(decision.certificate.proof):
            tree["mechanism_proof"] = record_tree(proof)
    if decision.saved_weak_proof is not None:
        tree["weak_proof"] = record_tree(decision.saved_weak_proof)
    return tree


def _with_all_evidence(decision: Decision) -> Decision:
    """With what it finds by a search, which a later release might not repeat.

    A decision that does not verify, or whose search reaches a limit, is saved as it stands.
    """
    if decision.saved_mechanism is None and decision.saved_weak_proof is None:
        with suppress(InputError, LimitExceeded):
            require_proved(decision)
            if decision.mechanism is not None and decision.mechanism_proof is not None:
                proof = cast(Yes, _unwrapped(decision.mechanism_proof))
                handed = Handed(proof, decision.mechanism, decision.keeps_constraints)
                return replace(decision, saved_mechanism=handed)
            if decision.weakly_implementable:
                weak_proof = decision.weak_proof(decision.certificate.question)
                return replace(decision, saved_weak_proof=weak_proof)
    return decision


def _unwrapped(proof: Proof) -> Proof:
    return proof.proof if isinstance(proof, Selected) else proof


def read_decision(node: Node, instance: Instance | None = None) -> Decision:
    """In a survey result it has no instance of its own."""
    keys = (*_VERDICT, "certificate", *_HANDED, "weak_proof")
    if instance is None:
        instance = read_instance(node.only("instance", *keys)["instance"])
    else:
        node.only(*keys)
    certificate = read_fields(node["certificate"], Certificate)
    return read_fields(
        node.without(*_HANDED, "weak_proof"),
        Decision,
        instance=instance,
        certificate=certificate,
        saved_mechanism=_read_handed(node, certificate) if any(map(node.has, _HANDED)) else None,
        saved_weak_proof=read_record(node["weak_proof"], Weakly)
        if node.has("weak_proof")
        else None,
    )


def _read_handed(node: Node, certificate: Certificate) -> Handed:
    proof = _unwrapped(certificate.proof)
    if not isinstance(proof, Yes):
        raise node.error("the certificate is for a no, which has no mechanism")
    return Handed(
        read_record(node["mechanism_proof"], Yes) if node.has("mechanism_proof") else proof,
        read_mechanism(node["mechanism"]),
        node["keeps_constraints"].switch(),
    )


def survey_result_tree(result: SurveyResult) -> Keys:
    kinds = (key for key, (kind, _) in _SURVEYED.items() if isinstance(result.instance, kind))
    key = next(kinds, "instance")
    if key == "instance":
        require_type(result.instance, Instance, "a survey result's instance")
    if result.decision is None and result.error is not None:
        return {"error": _error_tree(result.error), key: record_tree(result.instance)}
    if result.decision is None or result.error or result.decision.instance != result.instance:
        raise InputError("a survey result must hold either its instance's decision or an error")
    if not isinstance(result.decision, Decision):
        return {f"{key} decision": record_tree(result.decision)}
    decision = decision_tree(result.decision)
    return {"instance": decision.pop("instance"), "decision": decision}


def read_survey_result(node: Node) -> SurveyResult:
    for key, (kind, answer) in _SURVEYED.items():
        if node.has(key):
            problem = read_record(node.only(key, "error")[key], kind)
            return SurveyResult(problem, error=_read_error(node["error"]))
        if node.has(f"{key} decision"):
            decision = read_record(node.only(f"{key} decision")[f"{key} decision"], answer)
            return SurveyResult(decision.instance, decision)
    instance = read_instance(node.only("instance", "decision", "error")["instance"])
    if node.has("decision") == node.has("error"):
        raise node.error('give exactly one of "decision" and "error"')
    if node.has("error"):
        return SurveyResult(instance, error=_read_error(node["error"]))
    return SurveyResult(instance, read_decision(node["decision"], instance))


def _error_tree(error: Exception) -> Keys:
    """Of all that a `LimitExceeded` may have proved, `decide` gives only the weak verdict."""
    tree: Keys = {"class": type(error).__name__, "message": str(error)}
    weakly = getattr(error, "weakly_implementable", None)
    if weakly is not None:
        tree["weakly_implementable"] = weakly
    return tree


def _read_error(node: Node) -> Exception:
    name = node.only("class", "message", "weakly_implementable")["class"].text()
    if not name.isidentifier():
        raise node["class"].expected("the name of a class")
    error = _error(name, node["message"].text())
    if node.has("weakly_implementable"):
        vars(error)["weakly_implementable"] = node["weakly_implementable"].switch()
    return error


def _error(name: str, message: str) -> Exception:
    return (_ERRORS.get(name) or _namesake(name))(message)


@cache
def _namesake(name: str) -> type[Exception]:
    """For another library's error, whose class could not be found without running its code."""

    def reduce(error: Exception) -> tuple[object, ...]:
        return _error, (name, str(error)), vars(error)

    return type(name, (Exception,), {"__reduce__": reduce})


def design_tree(design: Design) -> Keys:
    """The verdict comes first, for whoever opens the file."""
    return dict.fromkeys(["status", "value"]) | record_fields(design)


def read_range_certificate(
    kind: type[RangeCertificate | RangeDesignCertificate], node: Node
) -> object:
    """Formulas may stand in its claims alone."""
    claims = node["claims"]
    claims.is_symbolic = True
    return read_fields(node, kind, claims=read_record(claims, get_type_hints(kind)["claims"]))


def read_answer_over(kind: type[DecisionOver | DesignOver], node: Node) -> object:
    answer = read_fields(node, kind)
    certificate = answer.certificate
    segments = len(answer.family.span.cut(certificate.points))
    if len(certificate.segments) != segments or not all(
        0 <= position < len(certificate.claims) for position in certificate.segments
    ):
        raise node["certificate"]["segments"].error(f"expected a claim for each of {segments}")
    return answer
