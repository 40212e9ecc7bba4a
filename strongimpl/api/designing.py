"""`design`: the best mechanism for an objective."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import overload

from ..mechanisms.mechanism import direct_mechanism
from ..model.constraints import Constraint
from ..model.errors import LimitExceeded, Undecided
from ..model.instance import Instance
from ..model.limits import suggesting_populations
from ..model.objective import Objective
from ..model.question import OPTIMAL, DesignQuestion
from ..model.text import short_number
from ..populations.model import Population
from ..proofs.mixed import Unmixed
from ..proofs.optimum import DesignCertificate
from ..search.construction import mechanism_from
from ..search.guarantees import in_every_equilibrium, value_under
from ..search.obstacles import without_everywhere
from ..search.optimum import Bounds, when_truthful
from .answers import Answer, Design, trusted
from .kinds import question_in, require_kind
from .populations import PopulationDesign, design_population
from .progress import working


@overload
def design(
    instance: Instance,
    *,
    maximize: str | Objective,
    constraints: Iterable[Constraint] = ...,
    lotteries: bool = ...,
    keep_choice: bool = ...,
    mixed: bool = ...,
    rationalizable: bool = ...,
    within: object = ...,
    time_limit: float | None = ...,
    progress: bool = ...,
) -> Design: ...
@overload
def design(
    instance: Population,
    *,
    maximize: str | Objective,
    constraints: Iterable[Constraint] = ...,
    keep_choice: bool = ...,
    mixed: bool = ...,
    time_limit: float | None = ...,
    progress: bool = ...,
) -> PopulationDesign: ...
def design(
    instance: Instance | Population,
    *,
    maximize: str | Objective,
    constraints: Iterable[Constraint] = (),
    lotteries: bool = True,
    keep_choice: bool = False,
    mixed: bool = False,
    rationalizable: bool = False,
    within: object = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Answer:
    """Find the best mechanism in which the truth is an equilibrium, exactly and with a proof.

    It is deterministic. Among the optima it prefers few lotteries and small payments.

    Args:
        instance: The problem. Its choice function, if any, matters only to `keep_choice`. For a
            `Population`, constraints and objectives name groups, `Objective.value` is by outcome,
            lotteries are always allowed, and neither `rationalizable` nor `within` applies.
        maximize: `"revenue"`, `"welfare"` (the sum of the valuations) or an `Objective`.
        constraints: Such as `Participation()`, without which revenue has no bound.
        lotteries: Whether the mechanism may randomise. If not, the time can grow exponentially.
        keep_choice: Keep the instance's choice function, and choose only the payments.
        mixed: Ask that every equilibrium, pure or mixed, reach the value.
        rationalizable: Ask that all rationalizable bids reach it.
        within: With either, how far the `value` that is guaranteed may fall short of the optimum,
            which is then `bound`. An optimum leaves types indifferent, so it often takes some.
        time_limit: Seconds after which to give up.
        progress: Show a progress bar if the work is long.

    Raises:
        Undecided: With `mixed` or `rationalizable`, if no rule here guarantees the value.
        LimitExceeded: When a limit is reached. Its `lower_bound` and `upper_bound` hold what was
            proved of the optimum by then.
    """
    require_kind(instance, Instance, Population)
    asked = question_in(locals())
    if isinstance(instance, Population):
        return design_population(design, instance, time_limit, progress, **asked)
    question, bounds = DesignQuestion.read(instance, **asked), Bounds()
    solve = in_every_equilibrium if question.concept.mixes else when_truthful
    with working("designing", time_limit, progress) as clock, suggesting_populations():
        try:
            with clock.binding():
                status, proof = solve(instance, question, clock, bounds)
        except LimitExceeded as error:
            if question.concept.mixes:
                bounds.lower = None  # It was reached by the truthful equilibrium alone.
            _add_bounds(error, bounds)
            if isinstance(error, Undecided):
                answer = partial(value_under, instance, question, clock)
                advice = without_everywhere(question.constraints, answer)
                error.args = (". ".join([str(error), *advice]),)
            raise
    bound = bounds.upper if status == OPTIMAL and bounds.upper != bounds.lower else None
    certificate = DesignCertificate(status, bounds.lower, proof, question, bound)
    return trusted(_described(instance, certificate))


def _described(instance: Instance, certificate: DesignCertificate) -> Design:
    proof, question, mechanism = certificate.proof, certificate.question, None
    given = instance if question.keep_choice and (instance.sets or instance.left_out) else None
    if certificate.status == OPTIMAL:
        instance = instance.with_choices(proof.choices)
        if proof.guarantee is None or isinstance(proof.guarantee, Unmixed):
            mechanism = direct_mechanism(instance, proof.payments)
        else:
            mechanism = mechanism_from(instance, question.as_decision, proof.guarantee)
    return Design(instance, certificate.status, certificate.value, mechanism, certificate, given)


def _add_bounds(error: LimitExceeded, bounds: Bounds) -> None:
    error.lower_bound, error.upper_bound = bounds.lower, bounds.upper
    sides = (("some mechanism reaches", bounds.lower), ("no mechanism exceeds", bounds.upper))
    proved = [f"{words} {short_number(bound)}" for words, bound in sides if bound is not None]
    if proved:
        error.args = (f"{error}. Proved so far: {', and '.join(proved)}",)
