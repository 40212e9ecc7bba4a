"""The verb `verify`. It picks the verifier for the kind of problem, and hands the evidence over."""

from __future__ import annotations

from collections.abc import Iterable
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
from ..verify.evidence import FamilyVerifier, InstanceVerifier
from .kinds import question_in, refuse_for_environments, require_kind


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
    given = {key: value for key, value in question_in(locals()).items() if value is not ...}
    require_kind(instance, Instance, Family, Environment, Population)
    clock = Clock(time_limit)
    if isinstance(instance, Environment):
        refuse_for_environments(given)
        return verify_environment(instance, certificate_or_witness, clock)
    if isinstance(instance, Population):
        return verify_population(instance, certificate_or_witness, given, clock)
    verifier = InstanceVerifier if isinstance(instance, Instance) else FamilyVerifier
    return verifier(instance, certificate_or_witness, clock).verify(given)
