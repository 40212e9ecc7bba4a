"""What `verify` accepts for an environment: a decision, a certificate, or a game form."""

from __future__ import annotations

from operator import attrgetter

from ..mechanisms.mechanism import Mechanism
from ..mechanisms.report import Report
from ..model.limits import Clock
from ..model.text import brief
from ..verify.answers import require_plain_answer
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


def verify_environment(environment: Environment, evidence: object, clock: Clock) -> Report:
    environment.require_choice()
    certificate = field_of(evidence, "certificate", evidence)
    claim = "the evidence proves a verdict on the environment"
    try:
        with require_readable("the evidence"), clock.binding():
            if isinstance(evidence, Mechanism):
                return implements(environment, evidence, clock)
            require(
                type(certificate) is NashCertificate,
                f"{brief(evidence)} is no decision, certificate or game form for an environment",
            )
            assert isinstance(certificate, NashCertificate)
            verdict = "is" if certificate.implementable else "is not"
            claim = f"the rule {verdict} Nash implementable in pure strategies"
            check_certificate(environment, certificate, clock)
            if evidence is not certificate:
                _check_decision(environment, evidence, certificate.implementable, clock)
    except Refused as refusal:
        return Report(claim, refusal.failures)
    return Report(claim)


def _check_decision(environment: Environment, decision: object, proved: bool, clock: Clock) -> None:
    require_plain_answer(decision, "EnvironmentDecision")
    own = field_of(decision, "instance")
    is_same = type(own) is type(environment) and own == environment
    require(is_same, "the decision is about another environment")
    require(field_of(decision, "implementable") is proved, "the verdict is not the certificate's")
    mechanism = attrgetter("mechanism")(decision)  # It may be made now, and reach a limit.
    require((mechanism is not None) == proved, "a yes has a game form, and a no has none")
    if proved:
        require_plain(mechanism, Mechanism)
        require_none(implements(environment, mechanism, clock).failures)
