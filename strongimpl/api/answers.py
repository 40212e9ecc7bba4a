"""What `decide` and `design` return.

An answer is data, which can be loaded and checked without any solver. So the code that explains it,
or looks for its mechanism, is imported on first use.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from operator import is_
from typing import TYPE_CHECKING, Any, TypeVar

from ..mechanisms.matched import labelled_profile
from ..mechanisms.mechanism import Handed, Mechanism, StrategyProfile
from ..mechanisms.witness import Witness
from ..model.constraints import Constraint
from ..model.errors import InputError, LimitExceeded, read_switch
from ..model.frozen import Shown
from ..model.instance import Instance
from ..model.question import OPTIMAL, Question
from ..proofs.certificate import Certificate, Proof, Selected, Yes
from ..proofs.offsets import Deception
from ..proofs.optimum import DesignCertificate, verdict
from ..proofs.payments import DirectSurvivor, Survivor
from ..proofs.ranges import Weakly
from ..verify.answers import plain_answer
from .verifying import verify

if TYPE_CHECKING:
    from ..present.display.blocks import Block


def as_text(blocks: Sequence[Block]) -> str:
    from ..present.display.screen import Text

    return Text.of(blocks)


@dataclass(frozen=True, repr=False)
class Answer(Shown, ABC):
    """What is told only if it is proved. A copy keeps the fields alone, so it is checked anew."""

    def problem(self) -> Any:
        """What the answer says that it is about, which is its first field."""
        return _fields_of(self)[0]

    def explain(self, full: bool = False) -> str:
        """The answer and its reason in the problem's labels, in a few lines at any size.

        With `full`, it is the complete proof, which can be checked by hand from the text alone. One
        that is longer than the limit `proof_lines` is not printed, and the text then says so.
        """
        if read_switch(full, "full"):
            return as_text(self.full_proof())
        require_proved(self)
        return self._summary()

    def full_proof(self) -> list[Block]:
        require_proved(self)
        return self._proof()

    @abstractmethod
    def _summary(self) -> str: ...

    @abstractmethod
    def _proof(self) -> list[Block]: ...

    def __reduce__(self) -> tuple[type[Answer], tuple[object, ...]]:
        return type(self), _fields_of(self)


AnyAnswer = TypeVar("AnyAnswer", bound=Answer)


def _fields_of(answer: Answer) -> tuple[object, ...]:
    return tuple(getattr(answer, own.name) for own in fields(answer))


def trusted(answer: AnyAnswer) -> AnyAnswer:
    """Mark an answer that a method has just made, or that has verified, as fit to be told."""
    vars(answer)["_trusted_fields"] = _fields_of(answer)
    return answer


def require_proved(answer: Answer) -> None:
    """An answer from a file, a pickle or `dataclasses.replace` may say anything."""
    known = vars(answer).get("_trusted_fields")
    if known and all(map(is_, known, _fields_of(answer))):
        return
    refusal = f"this {type(answer).__name__} does not verify, so it is not shown"
    try:
        report = verify(answer.problem(), answer)
    except (LimitExceeded, MemoryError):
        raise
    except Exception as error:  # `verify` trusts the problem, which here is the answer's own.
        raise InputError(f"{refusal}: its instance is malformed") from error
    if not report:
        raise InputError(f"{refusal}: {report.failures[0]}")
    trusted(answer)


class BayesianDecision(Answer):
    """What the decisions for an instance and for a population share."""

    implementable: bool
    weakly_implementable: bool
    certificate: Any

    def __bool__(self) -> bool:
        return self.implementable

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The constraints that were asked for."""
        return tuple(self.certificate.question.constraints)

    def __repr__(self) -> str:
        how = "weakly but not strongly" if self.weakly_implementable else "not even weakly"
        return f"<{type(self).__name__}: {'strongly' if self else how} implementable>"


@plain_answer
@dataclass(frozen=True, repr=False)
class Decision(BayesianDecision):
    """The answer for one instance. Truthy exactly for a yes.

    Attributes:
        instance: What was decided.
        implementable: Whether some mechanism makes every equilibrium produce f: every pure one, or
            with `mixed=True` every mixed one too. With `rationalizable=True`, all
            rationalizable bids must.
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
    # What `load` found in the file, so that a saved decision is checked without a search.
    saved_mechanism: Handed | None = field(default=None, compare=False)
    saved_weak_proof: Weakly | None = field(default=None, compare=False)

    @property
    def on_support(self) -> bool:
        """Whether only states of positive probability counted."""
        return self.certificate.question.on_support

    @property
    def deceptions(self) -> tuple[StrategyProfile, ...]:
        """For a weakly implementable no, bad profiles of which one survives at any payments."""
        nodes = getattr(self.certificate.proof, "nodes", ())
        leaves = (n for n in nodes if isinstance(n, Deception | Survivor | DirectSurvivor))
        found = dict.fromkeys(leaf.reports for leaf in leaves)
        return tuple(labelled_profile(self.instance, self.instance.grid, s) for s in found)

    @property
    def selection(self) -> Instance | None:
        """For a yes, the instance with the choice function that the truthful equilibrium produces.

        Without choice sets, that is the instance itself.
        """
        return self._selected[0].without_sets() if self.implementable else None

    @cached_property
    def witness(self) -> Witness | None:
        """For a yes, the paper's certificate, as the proof gives it; made on first use.

        It is `None` where the mechanism is not the paper's: where it withstands mixing, or keeps to
        bounds by wagers or a contest.
        """
        from .handover import papers_witness

        instance, proof = self._selected
        return papers_witness(instance, self.certificate.question, proof)

    @cached_property
    def mechanism(self) -> Mechanism | None:
        """For a yes, a mechanism that strongly implements f, which `verify` checks too.

        It is made on first use. It has few bids and small payments if a short search finds such a
        one, so it need not be the one that `augment` makes of `witness`.
        """
        return self._handed.mechanism if self._handed else None

    @property
    def keeps_constraints(self) -> bool:
        """Whether `mechanism` is proved to meet the constraints in every equilibrium.

        If a yes has it false, they are proved only for the truthful equilibrium.
        """
        return self._handed is not None and self._handed.keeps_constraints

    @cached_property
    def mechanism_proof(self) -> Yes | Selected | None:
        """The proof that `mechanism` is made from: the search's, or else the certificate's."""
        if self._handed is None:
            return None
        certified, handed = self.certificate.proof, self._handed.proof
        if not isinstance(certified, Selected):
            return handed
        # The same object, where it can be, spares `verify` a second replay.
        return certified if handed is certified.proof else replace(certified, proof=handed)

    @cached_property
    def _selected(self) -> tuple[Instance, Proof]:
        """The instance with the certificate's selection, if any, and the proof for that."""
        proof = self.certificate.proof
        if isinstance(proof, Selected):
            return self.instance.completed(proof.choices), proof.proof
        return self.instance, proof

    @cached_property
    def _handed(self) -> Handed | None:
        if self.saved_mechanism is not None:
            return self.saved_mechanism
        instance, proof = self._selected
        if not isinstance(proof, Yes):
            return None
        from .handover import hand_over

        return hand_over(instance, self.certificate.question, proof)

    def weak_proof(self, question: Question) -> Weakly | None:
        if self.saved_weak_proof is not None and question == self.certificate.question:
            return self.saved_weak_proof
        from ..search.problem import Problem, weak_proof

        return weak_proof(Problem(self.instance, question))

    def _summary(self) -> str:
        from ..present.verdicts import decision_summary

        return decision_summary(self)

    def _proof(self) -> list[Block]:
        from ..present.verdicts import decision_proof

        return decision_proof(self)


@plain_answer
@dataclass(frozen=True, repr=False)
class Design(Answer):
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
    # With `keep_choice`, the instance as it was asked about, if its choice left something open.
    given: Instance | None = None

    @property
    def bound(self) -> Fraction | None:
        """What no mechanism exceeds. It is `value`, unless that falls short by up to `within`."""
        return self.value if self.certificate.bound is None else self.certificate.bound

    def __bool__(self) -> bool:
        return self.status == OPTIMAL

    def problem(self) -> Instance:
        return self.instance if self.given is None else self.given

    def _summary(self) -> str:
        from ..present.optimum import design_summary

        return design_summary(self.instance, self.certificate, self.mechanism)

    def _proof(self) -> list[Block]:
        from ..present.optimum import design_proof

        return design_proof(self.problem(), self.certificate, self.mechanism)

    def __repr__(self) -> str:
        return f"<Design: {verdict(self.status, self.value, self.certificate.bound)}>"
