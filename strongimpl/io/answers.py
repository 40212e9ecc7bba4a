"""Answers in a file. Loading checks no proof, and a loaded answer tells only what verifies."""

from __future__ import annotations

from contextlib import suppress
from functools import cache, partial
from typing import Any, get_type_hints

from ..api.answers import Decision, Design, require_proved
from ..api.answers_over import DecisionOver, DesignOver
from ..api.environments import EnvironmentDecision
from ..api.populations import PopulationDecision
from ..api.surveys import SurveyResult
from ..environments.model import Environment
from ..mechanisms.mechanism import Handed, Mechanism
from ..model.errors import InputError, InputTooLarge, LimitExceeded, Undecided
from ..model.frozen import UnknownKey, require_type
from ..model.instance import Instance
from ..populations.model import Population
from ..proofs.certificate import Certificate, Selected, Yes
from ..proofs.optimum import DesignCertificate
from ..proofs.ranges import RangeCertificate, RangeDesignCertificate, Weakly
from .json_text import Keys
from .nodes import Node
from .records import Form, Kinds, fields_form, read_fields, read_record, record_fields, record_tree

_VERDICT = ("implementable", "weakly_implementable", "method")
_HANDED = ("mechanism", "keeps_constraints", "mechanism_proof")
# A survey result holds such a problem under the name of its kind, or else the whole decision.
_SURVEYED: dict[str, tuple[type, type]] = {
    "environment": (Environment, EnvironmentDecision),
    "population": (Population, PopulationDecision),
}
_OUR_ERRORS = (InputError, InputTooLarge, LimitExceeded, Undecided, UnknownKey)
_FAILURES = (Exception, MemoryError, OSError, RecursionError, RuntimeError, TypeError, ValueError)
_ERRORS: dict[str, type[Exception]] = {kind.__name__: kind for kind in _OUR_ERRORS + _FAILURES}


def _decision_tree(decision: Decision) -> Keys:
    """With what it finds by a search, which a later release might not repeat.

    A decision that does not verify, or whose search reaches a limit, is saved as it stands.
    """
    handed, weak_proof = decision.saved_mechanism, decision.saved_weak_proof
    if handed is None and weak_proof is None:
        with suppress(InputError, LimitExceeded):
            require_proved(decision)
            if decision.mechanism is not None:
                proof = _unwrapped(decision.mechanism_proof)
                handed = Handed(proof, decision.mechanism, decision.keeps_constraints)
            elif decision.weakly_implementable:
                weak_proof = decision.weak_proof(decision.certificate.question)
    parts = {key: getattr(decision, key) for key in (*_VERDICT, "instance", "certificate")}
    if handed is not None:
        parts |= {"mechanism": handed.mechanism, "keeps_constraints": handed.keeps_constraints}
        if handed.proof != _unwrapped(decision.certificate.proof):
            parts["mechanism_proof"] = handed.proof
    if weak_proof is not None:
        parts["weak_proof"] = weak_proof
    return {key: record_tree(part) for key, part in parts.items()}


def _unwrapped(proof: object) -> Any:
    return proof.proof if isinstance(proof, Selected) else proof


def _read_decision(node: Node, **known: object) -> Decision:
    """In a survey result its instance is known, and it has none of its own."""
    own = [] if known else ["instance"]
    node.only(*own, *_VERDICT, "certificate", *_HANDED, "weak_proof")
    certificate = known["certificate"] = read_record(node["certificate"], Certificate)
    if any(map(node.has, _HANDED)):
        proof = _unwrapped(certificate.proof)
        if not isinstance(proof, Yes):
            raise node.error("the certificate is for a no, which has no mechanism")
        if node.has("mechanism_proof"):
            proof = read_record(node["mechanism_proof"], Yes)
        mechanism = read_record(node["mechanism"], Mechanism)
        known["saved_mechanism"] = Handed(proof, mechanism, node["keeps_constraints"].switch())
    if node.has("weak_proof"):
        known["saved_weak_proof"] = read_record(node["weak_proof"], Weakly)
    return read_fields(node.without(*_HANDED, "weak_proof"), Decision, **known)


def _survey_result_tree(result: SurveyResult) -> Keys:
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
    decision = _decision_tree(result.decision)
    return {"instance": decision.pop("instance"), "decision": decision}


def _read_survey_result(node: Node) -> SurveyResult:
    for key, (kind, answer) in _SURVEYED.items():
        if node.has(key):
            problem = read_record(node.only(key, "error")[key], kind)
            return SurveyResult(problem, error=_read_error(node["error"]))
        if node.has(f"{key} decision"):
            decision = read_record(node.only(f"{key} decision")[f"{key} decision"], answer)
            return SurveyResult(decision.instance, decision)
    instance = read_record(node.only("instance", "decision", "error")["instance"], Instance)
    if node.has("decision") == node.has("error"):
        raise node.error('give exactly one of "decision" and "error"')
    if node.has("error"):
        return SurveyResult(instance, error=_read_error(node["error"]))
    return SurveyResult(instance, _read_decision(node["decision"], instance=instance))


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


def _design_tree(design: Design) -> Keys:
    """The verdict comes first, for whoever opens the file."""
    return dict.fromkeys(["status", "value"]) | record_fields(design)


def _range_form(kind: type) -> Form:
    def read(node: Node) -> object:
        claims = node["claims"]
        claims.is_symbolic = True  # Formulas may stand in the claims alone.
        return read_fields(node, kind, claims=read_record(claims, get_type_hints(kind)["claims"]))

    return Form(record_fields, read)


def _over_form(kind: type[DecisionOver | DesignOver]) -> Form:
    def read(node: Node) -> object:
        answer = read_fields(node, kind)
        segments = answer.family.span.cut(answer.certificate.points)
        for position in node["certificate"]["segments"].items(len(segments)):
            position.integer(len(answer.certificate.claims))
        return answer

    return Form(record_fields, read)


KINDS: Kinds = {
    "decision": (Decision, Form(_decision_tree, _read_decision)),
    "design": (Design, Form(_design_tree, partial(read_fields, kind=Design))),
    "decision over": (DecisionOver, _over_form(DecisionOver)),
    "design over": (DesignOver, _over_form(DesignOver)),
    "survey result": (SurveyResult, Form(_survey_result_tree, _read_survey_result)),
    "certificate": (Certificate, fields_form(Certificate)),
    "design certificate": (DesignCertificate, fields_form(DesignCertificate)),
    "range certificate": (RangeCertificate, _range_form(RangeCertificate)),
    "range design certificate": (RangeDesignCertificate, _range_form(RangeDesignCertificate)),
}
