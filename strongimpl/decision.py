"""`decide` and its result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from .construct import augment, witness_from
from .explain import explain
from .methods import Method, OnlyYes
from .methods.offsets import OffsetMethod
from .methods.payments import PaymentMethod
from .model.certificates import (
    Certificate,
    Deception,
    DirectSurvivor,
    Proof,
    Survivor,
    Yes,
)
from .model.constraints import Constraint
from .model.errors import InputError, LimitExceeded, Undecided
from .model.frozen import Shown, require_type
from .model.instance import Instance
from .model.limits import Clock
from .model.mechanism import Mechanism, StrategyProfile
from .model.question import Question
from .model.seating import labelled_profile
from .model.text import brief, suggestion
from .model.witness import Witness
from .progress import progress_bar

METHODS = ("auto", "polyhedral")
_FINES_OUT_OF_REACH = (
    "no direct mechanism works within the bounds. Flags within them would upset every bad "
    "equilibrium, but the fines that keep flags out of equilibrium may break the bounds, so the "
    "question stays open. With direct=True the answer is no, and without everywhere=True it is yes"
)


@dataclass(frozen=True, repr=False)
class Decision(Shown):
    """The answer for one instance. Truthy exactly for a yes.

    Attributes:
        instance: What was decided.
        implementable: Whether some mechanism makes every pure equilibrium produce f.
        weakly_implementable: Whether some mechanism makes one equilibrium produce f, under the
            constraints if there are any.
        certificate: The evidence for `implementable`, which `verify` checks at any size.
        method: The method that was asked for.
    """

    instance: Instance
    implementable: bool
    weakly_implementable: bool
    certificate: Certificate
    method: str = "auto"

    def __bool__(self) -> bool:
        return self.implementable

    @property
    def on_support(self) -> bool:
        """Whether only states of positive probability counted."""
        return self.certificate.on_support

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The constraints on the truthful payments."""
        return self.certificate.constraints

    @property
    def deceptions(self) -> tuple[StrategyProfile, ...]:
        """For a weakly implementable no, bad profiles of which one survives at any payments."""
        nodes = getattr(self.certificate.proof, "nodes", ())
        leaves = (n for n in nodes if isinstance(n, Deception | Survivor | DirectSurvivor))
        found = dict.fromkeys(leaf.reports for leaf in leaves)
        return tuple(labelled_profile(self.instance, self.instance.grid, s) for s in found)

    @cached_property
    def witness(self) -> Witness | None:
        """For a yes, the paper's certificate; made on first use."""
        return witness_from(self.instance, self.certificate) if self.implementable else None

    @cached_property
    def mechanism(self) -> Mechanism | None:
        """For a yes, a mechanism that strongly implements f; made on first use."""
        return None if self.witness is None else augment(self.instance, self.witness)

    def explain(self) -> str:
        """The verdict and its reason in the instance's labels, in a few lines at any size."""
        return explain(self.instance, self.certificate)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, own.name) for own in fields(self))

    def __repr__(self) -> str:
        if self.implementable:
            return "<Decision: strongly implementable>"
        weakly = "weakly but not strongly" if self.weakly_implementable else "not even weakly"
        return f"<Decision: {weakly} implementable>"


def decide(
    instance: Instance,
    *,
    method: str = "auto",
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
    lotteries: bool | None = None,
    direct: bool = False,
    mixed: bool = False,
    time_limit: float | None = None,
    progress: bool = False,
) -> Decision:
    """Decide whether the instance's choice function is strongly implementable.

    It is deterministic, and each yes or no comes with a certificate. Given time it always answers,
    except that some questions with `mixed=True`, or with bounds that hold everywhere, stay open.

    Args:
        instance: The problem.
        method: `"auto"`, or `"polyhedral"` for the paper's own system, a slow second opinion.
        on_support: Ask only that equilibria produce f in states of positive probability.
        constraints: Such as `BudgetBalance()` and `Participation()`. They bind the truthful
            equilibrium. Bets and fines off that path stay free, unless one has `everywhere=True`.
        lotteries: Whether the mechanism may randomise. By default it may if f does, or if `mixed`
            is set.
        direct: Allow only a direct mechanism, whose bids are the types and in which the truth is
            an equilibrium.
        mixed: Ask that mixed equilibria produce f too, and not only the pure ones.
        time_limit: Seconds after which to give up.
        progress: Show a progress bar if the work is long.

    Raises:
        Undecided: When no method here settles the question. That is never a no.
        LimitExceeded: When a limit is reached. That is never a no.
    """
    require_type(instance, Instance, "instance")
    method = read_method(method)
    question = Question.read(
        instance,
        on_support=on_support,
        constraints=constraints,
        lotteries=lotteries,
        direct=direct,
        mixed=mixed,
    )
    with progress_bar(progress, "deciding", " steps") as advance:
        methods = _methods(instance, question, method, Clock(time_limit, advance))
        refutation = _first(each.refute_weakly() for each in methods)
        try:
            proof = refutation or _first(each.solve() for each in methods)
            if proof is None:
                raise Undecided(_FINES_OUT_OF_REACH)
        except LimitExceeded as error:
            error.weakly_implementable = True
            raise
    certificate = Certificate(isinstance(proof, Yes), proof, **question.keywords)
    return Decision(instance, certificate.implementable, refutation is None, certificate, method)


def _methods(instance: Instance, question: Question, method: str, clock: Clock) -> list[Method]:
    """The methods to try, in order. Each does its work only once it is asked."""
    offsets = OffsetMethod(instance, question, clock) if method == "auto" else None
    methods: list[Method] = [offsets] if offsets else []
    methods.append(PaymentMethod(instance, question, clock, offsets))
    if question.bounded_everywhere and not question.direct:
        methods.append(OnlyYes(PaymentMethod(instance, replace(question, direct=True), clock)))
    return methods


def _first(proofs: Iterable[Proof | None]) -> Proof | None:
    return next(filter(None, proofs), None)


def read_method(method: str) -> str:
    if method not in METHODS:
        hint = suggestion(method, METHODS) or '; use "auto" or "polyhedral"'
        raise InputError(f"unknown method {brief(method)}{hint}")
    return method
