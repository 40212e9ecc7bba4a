"""`decide`: is the choice function strongly implementable?"""

from __future__ import annotations

from collections.abc import Iterable
from typing import overload

from ..environments.model import Environment
from ..model.constraints import Constraint
from ..model.errors import InputError, LimitExceeded, Undecided
from ..model.instance import Instance
from ..model.limits import suggesting_populations
from ..model.question import Question
from ..model.text import brief, suggestion
from ..populations.model import Population
from ..proofs.certificate import Certificate, Proof, Selected, Yes
from ..search.problem import Problem, weak_refutation
from ..search.selections import as_proved
from ..search.verdicts import refute_or_give_up, strong_proof
from .answers import Answer, Decision, trusted
from .environments import EnvironmentDecision, decide_environment
from .kinds import question_in, refuse_for_environments, require_kind
from .populations import PopulationDecision, decide_population
from .progress import working

METHODS = ("auto", "polyhedral")


@overload
def decide(
    instance: Instance,
    *,
    method: str = ...,
    on_support: bool = ...,
    constraints: Iterable[Constraint] = ...,
    lotteries: bool | None = ...,
    direct: bool = ...,
    mixed: bool = ...,
    rationalizable: bool = ...,
    time_limit: float | None = ...,
    progress: bool = ...,
) -> Decision: ...
@overload
def decide(
    instance: Environment, *, time_limit: float | None = ..., progress: bool = ...
) -> EnvironmentDecision: ...
@overload
def decide(
    instance: Population,
    *,
    constraints: Iterable[Constraint] = ...,
    mixed: bool = ...,
    time_limit: float | None = ...,
    progress: bool = ...,
) -> PopulationDecision: ...
def decide(
    instance: Instance | Environment | Population,
    *,
    method: str = "auto",
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
    lotteries: bool | None = None,
    direct: bool = False,
    mixed: bool = False,
    rationalizable: bool = False,
    time_limit: float | None = None,
    progress: bool = False,
) -> Answer:
    """Decide whether the instance's choice function is strongly implementable.

    It is deterministic, and each yes or no comes with a certificate. Given time it always answers,
    except that a few questions beyond pure strategies, or with bounds everywhere, stay open.
    With choice sets, it finds a selection and a mechanism whose equilibria all keep to the sets.

    Args:
        instance: The problem. For an `Environment` the question is Nash implementation in pure
            strategies, which is always settled, and takes only `time_limit` and `progress`. A
            `Population` also takes `mixed` and `constraints`, which name groups for agents.
        method: `"auto"`, or `"polyhedral"` for the paper's own system, a slow second opinion.
        on_support: Ask only that equilibria produce f in states of positive probability.
        constraints: Such as `BudgetBalance()` and `Participation()`. They bind the truthful
            equilibrium. Bets and fines off that path stay free, unless one has `everywhere=True`.
        lotteries: Whether the mechanism may randomise. By default it may if f does, or if `mixed`
            is set. With choice sets it may too, but does so only if no sure mechanism is found.
        direct: Allow only a direct mechanism, whose bids are the types and in which the truth is
            an equilibrium.
        mixed: Ask that mixed equilibria produce f too, and not only the pure ones.
        rationalizable: Ask that all interim correlated rationalizable bids produce f. That implies
            `mixed`.
        time_limit: Seconds after which to give up.
        progress: Show a progress bar if the work is long.

    Raises:
        Undecided: When no method here settles the question. That is never a no.
        LimitExceeded: When a limit is reached. That is never a no.
    """
    require_kind(instance, Instance, Environment, Population)
    asked = question_in(locals())
    if isinstance(instance, Population):
        return decide_population(decide, instance, time_limit, progress, method, **asked)
    with working("deciding", time_limit, progress) as clock:
        if isinstance(instance, Environment):
            refuse_for_environments({"method": method, **asked})
            return decide_environment(instance, clock)
        polyhedral, question = read_method(method) == "polyhedral", Question.read(instance, **asked)
        problem = Problem(instance, question, clock, polyhedral)
        proof, is_weak = _settle(problem)
    if lotteries is None:
        question = as_proved(problem, proof)
    certificate = Certificate(isinstance(proof, Yes | Selected), proof, question)
    return trusted(Decision(instance, certificate.implementable, is_weak, certificate, method))


def _settle(problem: Problem) -> tuple[Proof, bool]:
    """The proof, and whether the choice function is weakly implementable."""
    with suggesting_populations():
        if refutation := weak_refutation(problem):
            return refutation, False
        try:
            return strong_proof(problem), True
        except Undecided as obstacles:
            return refute_or_give_up(problem, obstacles), True
        except LimitExceeded as error:
            error.weakly_implementable = True
            raise


def read_method(method: str) -> str:
    if method not in METHODS:
        hint = suggestion(method, METHODS) or '; use "auto" or "polyhedral"'
        raise InputError(f"unknown method {brief(method)}{hint}")
    return method
