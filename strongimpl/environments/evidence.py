"""What `verify` accepts for an environment: a decision, a certificate, or a game form."""

from __future__ import annotations

from operator import attrgetter
from typing import TypeVar

from ..mechanisms.mechanism import Mechanism
from ..mechanisms.report import Report
from ..model.limits import Clock
from ..verify.checks import (
    Refused,
    field_of,
    require,
    require_none,
    require_plain,
    require_readable,
)
from .check import check_certificate
from .model import Environment
from .play import implements
from .proof import NashCertificate

Kind = TypeVar("Kind", bound=type)

# The decision's class lies in a higher layer, so it signs in here. No subclass of it counts.
_DECISIONS: set[type] = set()


def plain_decision(kind: Kind) -> Kind:
    _DECISIONS.add(kind)
    return kind


def verify_environment(environment: Environment, evidence: object, clock: Clock) -> Report:
    environment.require_choice()
    is_decision = type(evidence) in _DECISIONS
    certificate = field_of(evidence, "certificate") if is_decision else evidence
    claim = "the evidence proves a verdict on the environment"
    try:
        with require_readable("the evidence"), clock.binding():
            if isinstance(evidence, Mechanism):
                return implements(environment, evidence, clock)
            require_plain(certificate, NashCertificate)
            assert isinstance(certificate, NashCertificate)
            verdict = "is" if certificate.implementable else "is not"
            claim = f"the rule {verdict} Nash implementable in pure strategies"
            check_certificate(environment, certificate, clock)
            if is_decision:
                _check_decision(environment, evidence, certificate.implementable, clock)
    except Refused as refusal:
        return Report(claim, refusal.failures)
    return Report(claim)


def _check_decision(environment: Environment, decision: object, proved: bool, clock: Clock) -> None:
    own = field_of(decision, "instance")
    is_same = type(own) is type(environment) and own == environment
    require(is_same, "the decision is about another environment")
    require(field_of(decision, "implementable") is proved, "the verdict is not the certificate's")
    mechanism = attrgetter("mechanism")(decision)  # It may be made now, and reach a limit.
    require((mechanism is not None) == proved, "a yes has a game form, and a no has none")
    if proved:
        require_plain(mechanism, Mechanism)
        require_none(implements(environment, mechanism, clock).failures)
