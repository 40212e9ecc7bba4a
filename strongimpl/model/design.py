"""The question that `design` answers, and its certificate (docs/design-theory.md)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .certificates import Farkas, Fix, Frequencies, Guarded, Multiplier, Numbers, Unmixed
from .constraints import Constraint, fitted_constraints
from .counts import read_switch
from .errors import InputError
from .frozen import Record
from .instance import Instance
from .lottery import Choice
from .numbers import exact
from .objective import Objective, read_objective
from .question import WHEN_TRUTHFUL, Concept, OpenStates, Question, allowing, subject_to
from .text import name

OPTIMAL, INFEASIBLE, UNBOUNDED = "optimal", "infeasible", "unbounded"


@dataclass(frozen=True)
class DesignQuestion:
    """The keywords of `design` that change the answer, checked, with defaults filled in."""

    maximize: str | Objective
    constraints: tuple[Constraint, ...] = ()
    lotteries: bool = True
    keep_choice: bool = False
    concept: Concept = Concept.PURE
    within: Fraction | None = None

    @classmethod
    def read(
        cls,
        instance: Instance,
        *,
        maximize: object,
        constraints: object = (),
        lotteries: object = True,
        keep_choice: object = False,
        mixed: object = False,
        rationalizable: object = False,
        within: object = None,
    ) -> DesignQuestion:
        """The question about this instance."""
        lotteries = lotteries is None or read_switch(lotteries, "lotteries")
        keep_choice = read_switch(keep_choice, "keep_choice")
        if keep_choice and not instance.choices:
            raise InputError(
                "keep_choice=True needs a choice function to keep; give the instance one with "
                "instance.with_choice(...)"
            )
        if keep_choice and instance.is_random and not lotteries:
            raise InputError(
                "the choice function is random, so its mechanism must be too; "
                "leave out lotteries=False or keep_choice=True"
            )
        concept = Concept.read(mixed, rationalizable)
        tolerance = None if within is None else exact(within, "within")
        if tolerance is not None and tolerance < 0:
            raise InputError(f"within must be at least 0, not {name(tolerance)}")
        asked = fitted_constraints(instance, constraints)
        objective = read_objective(instance, maximize)
        return cls(
            objective, asked, lotteries, keep_choice, concept, tolerance if concept.mixes else None
        )

    @property
    def bounds_lotteries(self) -> bool:
        """Whether a bound on the value must hold for lotteries, the agents' own mixing included."""
        return self.lotteries or self.concept.mixes

    @property
    def words(self) -> str:
        return f"the greatest {self.aim}{self.scope}"

    @property
    def as_decision(self) -> Question:
        """What it asks of the mechanism for one choice function."""
        return Question(False, self.constraints, self.lotteries, False, self.concept)

    def open_states(self, instance: Instance) -> OpenStates:
        """The states whose outcome the designer chooses."""
        any_outcome = range(len(instance.outcomes))
        if not self.keep_choice:
            return dict.fromkeys(range(instance.grid.size), any_outcome)
        return {**instance.open_sets, **dict.fromkeys(instance.left_out, any_outcome)}

    @property
    def aim(self) -> str:
        """The words that follow "the greatest"."""
        if isinstance(self.maximize, str):
            return f"expected {self.maximize}"
        return f"expectation of {self.maximize.words}"

    @property
    def scope(self) -> str:
        """The words that say where the value is reached, and which mechanisms compete."""
        if not self.concept.mixes:
            return f" {WHEN_TRUTHFUL}{self._competing()}"
        mixing = ", pure or mixed" if self.concept is Concept.MIXED else ""
        return f" {self.concept.play}{mixing}{self._competing(WHEN_TRUTHFUL)}"

    def claim(
        self, status: object, value: object, bound: object, spell: Callable[[Any], str] = name
    ) -> str:
        """A status with each of its hypotheses, whatever a hand-made certificate holds."""
        if status == INFEASIBLE:
            return f"there is no mechanism in which the truth is an equilibrium{self._competing()}"
        if status == UNBOUNDED:
            return f"the {self.aim} has no greatest value{self.scope}"
        if status != OPTIMAL:
            return f"the design for {self.words} is {name(status)}"
        if bound is None or bound == value:
            return f"the greatest {self.aim} is {spell(value)}{self.scope}"
        return f"the {self.aim} is {spell(value)}{self.scope}; no mechanism exceeds {spell(bound)}"

    def _competing(self, where: str = "") -> str:
        """`where` the choice and the constraints are kept, if the value holds more widely."""
        kept = ""
        if self.keep_choice:
            kept = f", keeping the choice {where}" if where else ", with the given choice function"
        means = allowing(self.constraints, self.lotteries)
        return f"{kept}, {means}{subject_to(self.constraints, where)}"


@dataclass(frozen=True, repr=False, slots=True)
class Ceiling(Record):
    """The objective plus the weighted rows stays within the value claimed, so it does too."""

    multipliers: tuple[Multiplier, ...]


Node = Fix | Farkas | Ceiling


@dataclass(frozen=True, repr=False, slots=True)
class DesignProof(Record):
    """The evidence for a design's status. A part that the status does not need is empty.

    Attributes:
        choices: By state, the outcomes of a direct mechanism that meets the constraints.
        payments: Its payments, by agent and state.
        ray: Payments of which any multiple may be added to those, raising the objective.
        nodes: A tree in preorder whose leaves show that no mechanism does better, or exists.
        guarantee: Why every equilibrium, or all rationalizable play, reaches the value.
    """

    choices: tuple[Choice, ...] = ()
    payments: tuple[Numbers, ...] = ()
    ray: tuple[Numbers, ...] = ()
    nodes: tuple[Node, ...] = ()
    guarantee: Guarded | Frequencies | Unmixed | None = None


@dataclass(frozen=True, repr=False)
class DesignCertificate:
    """A design's status and value, with a proof that `verify` replays.

    Attributes:
        status: What it claims: `"optimal"`, `"infeasible"` or `"unbounded"`.
        value: The optimum that it claims, or `None` if there is none.
        proof: The evidence, as plain data.
        maximize: The question it was made for. `verify` checks the one that *it* is given.
        constraints: Likewise.
        lotteries: Likewise.
        keep_choice: Likewise.
        mixed: Likewise.
        rationalizable: Likewise.
        within: Likewise.
        bound: The optimum that it claims, if the value that is guaranteed falls short of it.
    """

    status: str
    value: Fraction | None
    proof: DesignProof
    maximize: str | Objective
    constraints: tuple[Constraint, ...] = ()
    lotteries: bool = True
    keep_choice: bool = False
    mixed: bool = False
    rationalizable: bool = False
    within: Fraction | None = None
    bound: Fraction | None = None

    @property
    def question(self) -> DesignQuestion:
        concept = Concept.read(self.mixed, self.rationalizable)
        asked = (self.maximize, self.constraints, self.lotteries, self.keep_choice)
        return DesignQuestion(*asked, concept, self.within)

    def __repr__(self) -> str:
        return f"<DesignCertificate: {verdict(self.status, self.value, self.bound)}>"


def verdict(status: object, value: object, bound: object) -> str:
    """What a certificate claims, in a few words, whatever a hand-made one holds."""
    if bound is not None:
        return f"worth {name(value)}, where the optimum is at most {name(bound)}"
    return name(status) if value is None else f"{name(status)} with value {name(value)}"
