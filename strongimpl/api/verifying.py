"""The verb `verify`. It picks the verifier for the kind of problem, and hands the evidence over."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import EllipsisType

from ..environments.evidence import verify_environment
from ..environments.model import Environment
from ..mechanisms.report import Report
from ..model.constraints import Constraint
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.objective import Objective
from ..model.parameter.family import Family
from ..populations.evidence import verify_population
from ..populations.model import Population
from ..verify.evidence import AnyQuestion, FamilyVerifier, InstanceVerifier, Verifier
from .kinds import for_kind, refuse_for_environments

__all__ = ["own_question", "verify"]

_VERIFIERS: dict[type, type[Verifier]] = {Instance: InstanceVerifier, Family: FamilyVerifier}


def verify(
    instance: Instance | Family | Environment | Population,
    certificate_or_witness: object,
    *,
    on_support: bool | EllipsisType = ...,
    constraints: Iterable[Constraint] | EllipsisType = ...,
    lotteries: bool | None | EllipsisType = ...,
    direct: bool | EllipsisType = ...,
    mixed: bool | EllipsisType = ...,
    rationalizable: bool | EllipsisType = ...,
    maximize: str | Objective | None | EllipsisType = ...,
    keep_choice: bool | EllipsisType = ...,
    within: object = ...,
    time_limit: float | None = None,
) -> Report:
    """Check a certificate, a witness, a decision or a design, for this instance and this question.

    A certificate is replayed step by step, at any size. A witness is checked from Definitions 2,
    6 and 7 by streaming through the strategy profiles (Algorithm 1). The keywords are those of
    `decide`, or with `maximize` those of `design`, and have the same defaults. For a `Decision` or
    a `Design`, any that are left out are taken from its own question, and its other fields and its
    `mechanism` are checked too. For a `Family`, the result of `decide_over` or `design_over` is
    checked at every value of the interval. For an `Environment`, the evidence is a decision, a
    certificate or a game form, and there is no question to state. For a `Population`, the proof is
    checked over the tallies.

    Returns:
        A report that is truthy only if the claim is proved. Wrong or malformed evidence gives a
        false report, never an error.

    Raises:
        InputError: If the instance or a keyword is malformed.
        LimitExceeded: At the time limit, or at once if a witness has too many profiles to stream.
    """
    keywords = {
        "on_support": on_support,
        "constraints": constraints,
        "lotteries": lotteries,
        "direct": direct,
        "mixed": mixed,
        "rationalizable": rationalizable,
        "maximize": maximize,
        "keep_choice": keep_choice,
        "within": within,
    }
    given = {key: value for key, value in keywords.items() if value is not ...}
    checks: dict[type, Callable[..., Report]] = {
        Instance: _verify_bayesian,
        Family: _verify_bayesian,
        Environment: _verify_environment,
        Population: verify_population,
    }
    return for_kind(instance, checks)(instance, certificate_or_witness, given, Clock(time_limit))


def _verify_bayesian(
    problem: Instance | Family, evidence: object, given: Mapping[str, object], clock: Clock
) -> Report:
    return for_kind(problem, _VERIFIERS)(problem, evidence, clock).verify(given)


def _verify_environment(
    environment: Environment, evidence: object, given: Mapping[str, object], clock: Clock
) -> Report:
    refuse_for_environments(given)
    return verify_environment(environment, evidence, clock)


def own_question(instance: Instance | Family, certificate: object) -> AnyQuestion | None:
    """The question that a certificate names, if it is one and the question fits the instance."""
    return for_kind(instance, _VERIFIERS)(instance, certificate, Clock()).own
