"""The question that `design` answers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .constraints import Constraint, fitted_constraints
from .counts import read_switch
from .errors import InputError
from .instance import Instance
from .numbers import exact
from .objective import Objective, read_objective
from .question import (
    MUST_BE_RANDOM,
    WHEN_TRUTHFUL,
    Concept,
    OpenStates,
    Question,
    allowing,
    subject_to,
)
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
            raise InputError(f"{MUST_BE_RANDOM}; leave out lotteries=False or keep_choice=True")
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
