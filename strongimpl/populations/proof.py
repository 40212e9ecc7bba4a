"""The records of a population's certificates. Their names and fields are in the file format."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..model.frozen import Record, Shown
from ..model.question import DesignQuestion, Question
from ..proofs.certificate import ShowsItsQuestion
from .decimals import summary
from .tallies import ByShare, ByType, Draw

INCENTIVES, EFFICIENCY = -1, -2  # The rows that no constraint of the question names.


@dataclass(frozen=True, repr=False, slots=True)
class Scores(Record):
    """The rule that takes an allocation of the greatest total score at each tally.

    Ties go to the earlier outcome, and then to the greater counts in the order of type and share,
    where those who get nothing are not counted.
    """

    outcomes: tuple[Fraction, ...]
    shares: ByShare


@dataclass(frozen=True, repr=False, slots=True)
class Mixture(Record):
    """A direct mechanism that needs no table over the tallies.

    Attributes:
        rules: A lottery over rules. If it is empty, the rule is the population's own.
        payments: What a member receives, by the share that she gets.
        rebated: Whatever she receives above her group's mean, the others pay in equal parts.
    """

    rules: tuple[tuple[Scores, Fraction], ...]
    payments: ByShare
    rebated: bool = False


@dataclass(frozen=True, repr=False, slots=True)
class Listing(Record):
    """A direct mechanism, tally by tally."""

    draws: tuple[Draw, ...]
    payments: tuple[ByType, ...]


Plan = Mixture | Listing


@dataclass(frozen=True, repr=False, slots=True)
class RowWeight(Record):
    """The weight on one row.

    Attributes:
        source: The position of its constraint in the question, or `INCENTIVES` or `EFFICIENCY`.
        place: The position of its tally, or `OVERALL`.
        key: Of a group, a type, a lie and a side (0 for low, 1 for high), those that it has.
    """

    source: int
    place: int
    key: tuple[int, ...]
    weight: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class PopulationProof(Record):
    """The evidence for a status or a verdict. A part that it does not need is empty.

    Attributes:
        plan: A direct mechanism that meets the constraints.
        weights: Weights on rows, which show that no mechanism does better, or that none exists.
        ray: Payments of which any multiple may be added to the plan's, raising the objective. It
            has one entry for a `Mixture`, and one a tally for a `Listing`.
        stakes: By group, the stake of a wager on a member's report.
        cycle: A group, and then a harmful cycle of its types.
        truth_is_alone: No cycle of equally likely types has length zero.
    """

    plan: Mixture | Listing | None = None
    weights: tuple[RowWeight, ...] = ()
    ray: tuple[ByType, ...] = ()
    stakes: tuple[Fraction, ...] = ()
    cycle: tuple[int, ...] = ()
    truth_is_alone: bool = False


@dataclass(frozen=True, repr=False)
class PopulationCertificate(ShowsItsQuestion, Shown):
    """A verdict about a population, with a proof that `verify` checks over the tallies."""

    implementable: bool
    proof: PopulationProof
    question: Question

    def __repr__(self) -> str:
        return f"<PopulationCertificate: {'yes' if self.implementable else 'no'}>"


@dataclass(frozen=True, repr=False)
class PopulationDesignCertificate(ShowsItsQuestion, Shown):
    """A design's status and value, with a proof that `verify` checks over the tallies."""

    status: str
    value: Fraction | None
    proof: PopulationProof
    question: DesignQuestion

    def __repr__(self) -> str:
        return f"<PopulationDesignCertificate: {summary(self.status, self.value)}>"


@dataclass(frozen=True, repr=False)
class DecisionInFull(ShowsItsQuestion, Shown):
    """The certificate of a verdict that was reached on `population.expand()`."""

    answer: Any  # a `Decision`, whose class lies above this layer
    question: Question

    @property
    def implementable(self) -> bool:
        return self.answer.implementable is True

    def __repr__(self) -> str:
        return f"<DecisionInFull: {'yes' if self.implementable else 'no'}>"


@dataclass(frozen=True, repr=False)
class DesignInFull(ShowsItsQuestion, Shown):
    """The certificate of a design that was found on `population.expand()`."""

    answer: Any  # a `Design`
    question: DesignQuestion

    @property
    def status(self) -> str:
        return str(self.answer.status)

    @property
    def value(self) -> Fraction | None:
        value: Fraction | None = self.answer.value
        return value

    def __repr__(self) -> str:
        return f"<DesignInFull: {summary(self.status, self.value)}>"


Verdict = PopulationCertificate | DecisionInFull
Optimum = PopulationDesignCertificate | DesignInFull
InFull = DecisionInFull | DesignInFull
