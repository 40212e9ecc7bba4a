"""Assertions that spell out what went wrong."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..api.playing import implements, satisfies
from ..api.verifying import verify
from ..mechanisms.mechanism import Mechanism, MixedProfile, StrategyProfile
from ..mechanisms.report import Report
from ..model.constraints import Constraint
from ..model.instance import Instance
from ..model.parameter.family import Family
from ..verify.equilibrium import is_equilibrium


def _require(report: Report, *context: object) -> None:
    __tracebackhide__ = True
    if not report:
        shown = [report, report.equilibrium, *context]
        raise AssertionError("\n\n".join(str(part) for part in shown if part is not None))


def assert_implements(instance: Instance, mechanism: Mechanism, **question: Any) -> None:
    """Fail unless the mechanism strongly implements f, spelling out a bad equilibrium.

    The keywords are those of `implements`, such as `constraints`, `mixed` and `time_limit`.
    """
    __tracebackhide__ = True
    _require(implements(instance, mechanism, **question), instance)


def assert_rationalizable(instance: Instance, mechanism: Mechanism, **question: Any) -> None:
    """Fail unless all rationalizable bids produce f, naming a bad bid and its conjecture.

    With `belief_free=True`, they must whatever the agents believe.
    """
    __tracebackhide__ = True
    assert_implements(instance, mechanism, rationalizable=True, **question)


def assert_equilibrium(
    instance: Instance, mechanism: Mechanism, profile: StrategyProfile | MixedProfile
) -> None:
    """Fail unless the pure or mixed profile is an equilibrium, naming a profitable deviation."""
    __tracebackhide__ = True
    _require(is_equilibrium(instance, mechanism, profile), profile, instance)


def assert_satisfies(
    instance: Instance,
    mechanism: Mechanism,
    constraints: Iterable[Constraint] = (),
    profile: StrategyProfile | MixedProfile | None = None,
    time_limit: float | None = None,
) -> None:
    """Fail unless the profile, by default the truth, is an equilibrium that meets the constraints.

    The message names each breach and its amount, and shows the mechanism and the instance.
    """
    __tracebackhide__ = True
    report = satisfies(instance, mechanism, constraints, profile, time_limit)
    _require(report, profile, mechanism, instance)


def assert_verifies(instance: Instance | Family, evidence: object, **question: Any) -> None:
    """Fail unless the evidence is valid, giving the broken inequalities.

    The keywords are those of `verify`, such as `constraints` and `maximize`. A decision or a
    design supplies those that are left out.
    """
    __tracebackhide__ = True
    _require(verify(instance, evidence, **question), instance)
