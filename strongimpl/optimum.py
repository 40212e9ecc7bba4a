"""`design` and its result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from .decision import strong_proof
from .explain.design import explain_design
from .methods import first_proof
from .methods.mixed import OptimumMethods
from .methods.optimum import Bounds, Search, small_conflict, tidy
from .model.constraints import Constraint
from .model.design import (
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    DesignCertificate,
    DesignProof,
    DesignQuestion,
    verdict,
)
from .model.errors import LimitExceeded, Undecided
from .model.frozen import Shown, require_type
from .model.instance import Instance
from .model.limits import Clock
from .model.mechanism import Mechanism
from .model.objective import Objective
from .model.text import short_number
from .progress import progress_bar


@dataclass(frozen=True, repr=False)
class Design(Shown):
    """The best mechanism, or the reason why there is none. Truthy exactly when it is optimal.

    Attributes:
        instance: The instance with the optimal choice function, or as given if there is none.
        status: `"optimal"`, `"infeasible"` or `"unbounded"`.
        value: The greatest expected value of the objective, if optimal.
        mechanism: A direct mechanism that reaches it when every type is truthful, if optimal. With
            `mixed=True` it may have more bids, and every equilibrium reaches the value.
        certificate: The evidence for `status` and `value`, which `verify` checks.
    """

    instance: Instance
    status: str
    value: Fraction | None
    mechanism: Mechanism | None
    certificate: DesignCertificate

    @classmethod
    def of(cls, instance: Instance, certificate: DesignCertificate) -> Design:
        """The design that a certificate describes."""
        mechanism = None
        if certificate.status == OPTIMAL:
            instance = instance.with_choices(certificate.proof.choices)
            mechanism = certificate.proof.mechanism(instance)
        return cls(instance, certificate.status, certificate.value, mechanism, certificate)

    def __bool__(self) -> bool:
        return self.status == OPTIMAL

    def explain(self) -> str:
        """The value, who gets what and which constraints bind, in a few lines at any size."""
        return explain_design(self.instance, self.certificate)

    def __repr__(self) -> str:
        return f"<Design: {verdict(self.status, self.value)}>"


def design(
    instance: Instance,
    *,
    maximize: str | Objective,
    constraints: Iterable[Constraint] = (),
    lotteries: bool = True,
    keep_choice: bool = False,
    mixed: bool = False,
    time_limit: float | None = None,
    progress: bool = False,
) -> Design:
    """Find the best mechanism in which the truth is an equilibrium, exactly and with a proof.

    It is deterministic. Among the optima it prefers few lotteries and small payments.

    Args:
        instance: The environment. Its choice function, if any, matters only to `keep_choice`.
        maximize: `"revenue"`, `"welfare"` (the sum of the valuations) or an `Objective`.
        constraints: Such as `Participation()`, without which revenue has no bound.
        lotteries: Whether the mechanism may randomise. If not, the time can grow exponentially.
        keep_choice: Keep the instance's choice function, and choose only the payments.
        mixed: Ask that every equilibrium, pure or mixed, reach the value.
        time_limit: Seconds after which to give up.
        progress: Show a progress bar if the work is long.

    Raises:
        Undecided: With `mixed=True`, if no rule here makes every equilibrium optimal.
        LimitExceeded: When a limit is reached. Its `lower_bound` and `upper_bound` hold what was
            proved of the optimum by then.
    """
    require_type(instance, Instance, "instance")
    question = DesignQuestion.read(
        instance,
        maximize=maximize,
        constraints=constraints,
        lotteries=lotteries,
        keep_choice=keep_choice,
        mixed=mixed,
    )
    bounds = Bounds()
    with progress_bar(progress, "designing", " steps") as advance:
        try:
            status, proof = _solve(instance, question, Clock(time_limit, advance), bounds)
        except LimitExceeded as error:
            if question.mixed:
                bounds.lower = None  # It was reached by the truthful equilibrium alone.
            _add_bounds(error, bounds)
            raise
    return Design.of(instance, DesignCertificate(status, bounds.lower, proof, **question.keywords))


def _solve(
    instance: Instance, question: DesignQuestion, clock: Clock, bounds: Bounds
) -> tuple[str, DesignProof]:
    search = Search(instance, question, clock, bounds)
    proof = search.run()
    if proof.ray:
        return UNBOUNDED, proof
    if search.best is None:
        return INFEASIBLE, small_conflict(instance, question, proof, clock)
    proof = tidy(search.problem, proof, search.best)
    if question.mixed:
        proof = _in_every_equilibrium(instance, question, proof, clock)
    return OPTIMAL, proof


def _in_every_equilibrium(
    instance: Instance, question: DesignQuestion, proof: DesignProof, clock: Clock
) -> DesignProof:
    """The proof with a guarantee, from the gentlest rule that applies."""
    chosen = instance.with_choices(proof.choices)
    asked = replace(question.as_decision, mixed=True)
    implement = partial(strong_proof, chosen, asked, clock)
    rules = OptimumMethods(chosen, question, proof, clock, implement)
    try:
        return first_proof(
            [
                rules.as_it_stands,
                rules.token_wagers,
                rules.with_other_payments,
                rules.fair_wagers,
                rules.true_frequencies,
            ]
        )
    except Undecided as obstacles:
        raise Undecided(
            f"no rule here makes every equilibrium optimal: {obstacles}. Without mixed=True, "
            "design gives a mechanism that is optimal when all tell the truth"
        ) from None


def _add_bounds(error: LimitExceeded, bounds: Bounds) -> None:
    error.lower_bound, error.upper_bound = bounds.lower, bounds.upper
    sides = (("some mechanism reaches", bounds.lower), ("no mechanism exceeds", bounds.upper))
    proved = [f"{words} {short_number(bound)}" for words, bound in sides if bound is not None]
    if proved:
        error.args = (f"{error}. Proved so far: {', and '.join(proved)}",)
