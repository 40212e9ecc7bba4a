"""`decide` and its result."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

from .construct import augment, flagless_payments, small_witness_from, witness_from
from .explain import explain
from .methods import Method, first_proof, only_yes
from .methods.mixed import MixedMethods
from .methods.offsets import OffsetMethod
from .methods.payments import PaymentMethod
from .model.certificates import (
    Certificate,
    Deception,
    DirectSurvivor,
    Guarded,
    Proof,
    PureYes,
    Survivor,
    Unmixed,
    Yes,
)
from .model.constraints import Constraint
from .model.errors import InputError, LimitExceeded, Undecided
from .model.frozen import Shown, require_type
from .model.guarded import guarded_mechanism
from .model.instance import Instance
from .model.limits import Clock
from .model.matched import labelled_profile
from .model.mechanism import Mechanism, StrategyProfile
from .model.question import Question
from .model.text import brief, suggestion
from .model.witness import Witness
from .progress import progress_bar

METHODS = ("auto", "polyhedral")
_FEW_STATES = 16


@dataclass(frozen=True, repr=False)
class Decision(Shown):
    """The answer for one instance. Truthy exactly for a yes.

    Attributes:
        instance: What was decided.
        implementable: Whether some mechanism makes every equilibrium produce f: every pure one, or
            with `mixed=True` every mixed one too.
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
        """The constraints that were asked for."""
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
        """For a yes, the paper's certificate, as the proof gives it; made on first use.

        It is `None` where the mechanism rests on wagers or audits, which are not the paper's flags.
        """
        return witness_from(self.instance, self.certificate) if self._has_witness else None

    @cached_property
    def mechanism(self) -> Mechanism | None:
        """For a yes, a mechanism that strongly implements f; made on first use.

        It has few bids and small payments if a short search finds such a one, so it need not be
        the one that `augment` makes of `witness`.
        """
        if isinstance(self.certificate.proof, Guarded):
            return guarded_mechanism(self.instance, self.certificate.proof)
        return None if self._small_witness is None else augment(self.instance, self._small_witness)

    @cached_property
    def _small_witness(self) -> Witness | None:
        return small_witness_from(self.instance, self.certificate) if self._has_witness else None

    @property
    def _has_witness(self) -> bool:
        return isinstance(self.certificate.proof, PureYes | Unmixed)

    def explain(self) -> str:
        """The verdict and its reason in the instance's labels, in a few lines at any size."""
        return explain(self.instance, self.certificate, self._small_witness)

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
        weak, strong = _methods(instance, question, method, Clock(time_limit, advance))
        refutation = next(filter(None, (refute() for refute in weak)), None)
        try:
            proof = refutation or first_proof(strong)
        except LimitExceeded as error:
            if isinstance(error, Undecided):
                error.args = (f"the question stays open: {error}. {_instead(question)}",)
            error.weakly_implementable = True
            raise
    certificate = Certificate(isinstance(proof, Yes), proof, **question.keywords)
    return Decision(instance, certificate.implementable, refutation is None, certificate, method)


def strong_proof(instance: Instance, question: Question, clock: Clock) -> Proof:
    """The default methods' proof, for a caller that keeps its own clock."""
    weak, strong = _methods(instance, question, "auto", clock)
    return first_proof([*weak, *strong])


def _methods(
    instance: Instance, question: Question, method: str, clock: Clock
) -> tuple[list[Method], list[Method]]:
    """The methods that may refute f weakly, then those for the strong verdict, each in order."""
    # An equilibrium that mixes makes lotteries of its own, so a mixed no must allow for them.
    pure = replace(question, mixed=False, lotteries=question.lotteries or question.mixed)
    offsets = OffsetMethod(instance, pure, clock) if method == "auto" else None
    payments = PaymentMethod(instance, pure, clock, offsets)
    engines: list[OffsetMethod | PaymentMethod]
    engines = [payments] if offsets is None else [offsets, payments]
    weak: list[Method] = [engine.refute_weakly for engine in engines]
    pure_proof = partial(first_proof, _pure_methods(offsets, payments, wagers=[]))
    mixed = MixedMethods(instance, question, clock, offsets, pure_proof)
    if not question.mixed:
        # Wagers can stay within bounds that Theorem B's fines would break.
        return weak, _pure_methods(offsets, payments, [mixed.token_wagers, mixed.fair_wagers])
    if len(instance.agents) == 1:
        return weak, [mixed.one_agent]
    return weak, [
        mixed.constant_choice,
        mixed.token_wagers,
        mixed.fair_wagers,
        mixed.harmful_cycle,
        mixed.indistinguishable_types,
        mixed.pure_refutation,
        mixed.audits,
    ]


def _pure_methods(
    offsets: OffsetMethod | None, payments: PaymentMethod, wagers: list[Method]
) -> list[Method]:
    """The methods for the strong verdict in pure strategies, in order."""
    instance, question, clock = payments.instance, payments.question, payments.clock
    searches: list[Method] = [payments.solve]
    if question.bounded_everywhere:
        direct = PaymentMethod(instance, replace(question, direct=True), clock)
        searches.append(only_yes(direct.solve))
    if offsets is None:
        return [*searches, *wagers]
    if (question.direct or question.bounded_everywhere) and instance.grid.size > _FEW_STATES:
        # Without side bets the searches meet each bad equilibrium in turn, so they come last.
        small = partial(flagless_payments, instance, question, clock)
        return [offsets.solve, partial(payments.try_directly, small), *wagers, *searches]
    return [offsets.solve, *searches, *wagers]


def _instead(question: Question) -> str:
    """What can be asked in place of a question that no method settles."""
    if question.mixed:
        return (
            "Ask without mixed=True for the verdict in pure strategies, "
            "or check a mechanism of your own with implements(..., mixed=True)"
        )
    return "With direct=True the answer is no, and without everywhere=True it is yes"


def read_method(method: str) -> str:
    if method not in METHODS:
        hint = suggestion(method, METHODS) or '; use "auto" or "polyhedral"'
        raise InputError(f"unknown method {brief(method)}{hint}")
    return method
