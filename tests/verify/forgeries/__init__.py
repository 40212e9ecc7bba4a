"""Forged evidence for each of the verifier's guards.

Every module in this folder that has a list `FORGERIES` is read, so a new check adds a file.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from importlib import import_module
from math import prod

import strongimpl as si
from strongimpl.mechanisms.report import Report
from strongimpl.verify.certificate import KINDS
from strongimpl.verify.checks import Refused
from tests.support.cases import build, question


@dataclass(frozen=True)
class Forgery:
    """Evidence that one guard refuses. With that guard switched off it passes, unless noted.

    Attributes:
        attempt: Verifies the evidence, and returns the report.
        says: The guard's message, after any location.
        claim_holds: Asks an oracle, which must say no. None if the claim is merely unproved.
        crashes: The error that follows without the guard, if all it prevents is a crash.
        backed_up_by: What a later guard says, if this one only gives the better message.
    """

    attempt: Callable[[], Report]
    says: str
    claim_holds: Callable[[], bool] | None = None
    crashes: type[Exception] | None = None
    backed_up_by: str | None = None


@cache
def every(name):
    """All the modules' lists `FORGERIES`, or `HONEST`."""
    modules = (import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__))
    return [entry for module in modules for entry in getattr(module, name, ())]


def every_forgery():
    return every("FORGERIES")


def case(sizes, choice, values=(), prior=None, **asked):
    """A case with two outcomes. `values` maps agents to their tables; the others value nothing."""
    weights, nothing = prior or [1] * prod(sizes), [[0, 0]] * prod(sizes)
    return {
        "sizes": sizes,
        "outcomes": 2,
        "prior": [Fraction(weight, sum(weights)) for weight in weights],
        "values": [dict(values).get(agent, nothing) for agent in range(len(sizes))],
        "choice": choice,
        **asked,
    }


def asking(certificate, **keywords):
    """The certificate, made out for another question."""
    return replace(certificate, question=replace(certificate.question, **keywords))


def under(base, *constraints, **asked):
    return {**base, "constraints": constraints, **asked}


def attempt(case, evidence, instance=None):
    """Verifying evidence, or a bare proof with its own verdict, for the case's question."""
    if type(evidence) in KINDS:
        evidence = si.Certificate(KINDS[type(evidence)].implementable, evidence)
    asked = question(case) | {key: case[key] for key in ["rationalizable"] if key in case}
    return partial(si.verify, instance or build(case), evidence, **asked)


def calling(check, *arguments):
    """An attempt on a check whose guard `verify` cannot reach, since the model refuses first."""

    def report():
        try:
            check(*arguments)
        except Refused as refusal:
            return Report("the check passes", refusal.failures)
        return Report("the check passes")

    return report


def false_claim(case, evidence, says, instance=None):
    """Without the guard, the verifier would accept a verdict that Z3 contradicts."""

    def claim_holds():
        from tests.support.z3_oracle import verdicts

        kind = KINDS.get(type(evidence), evidence)
        return verdicts(case)[1] == getattr(kind, "implementable", True)

    return Forgery(attempt(case, evidence, instance), says, claim_holds)


def unproved(case, evidence, says, instance=None):
    """Without the guard, the verifier would accept evidence that is no proof."""
    return Forgery(attempt(case, evidence, instance), says)


def crash(case, evidence, says, error):
    """Without the guard, the verifier would raise this error instead of reporting."""
    return Forgery(attempt(case, evidence), says, crashes=error)
