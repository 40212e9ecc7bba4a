"""What was asked of `decide` or of `design`.

A question is one value, which goes to the methods, the certificate and the verifier.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from typing import Any

from .constraints import (
    Constraint,
    ExPostIncentives,
    PaymentBounds,
    binds_everywhere,
    fitted_constraints,
)
from .errors import InputError, read_switch
from .instance import Instance
from .numbers import exact
from .objective import Objective, read_objective
from .text import figure, with_and

# Each state whose outcome is an unknown, with the outcomes that it may have.
OpenStates = Mapping[int, Collection[int]]

WHEN_TRUTHFUL = "when all tell the truth"
MUST_BE_RANDOM = "the choice function is random, so its mechanism must be too"


class Concept(IntEnum):
    """Which play must produce f. Each concept counts all that the one before it does."""

    PURE = 0
    MIXED = 1
    RATIONALIZABLE = 2

    @classmethod
    def read(cls, mixed: object, rationalizable: object) -> Concept:
        mixes = cls.MIXED if read_switch(mixed, "mixed") else cls.PURE
        return cls.RATIONALIZABLE if read_switch(rationalizable, "rationalizable") else mixes

    @property
    def keywords(self) -> dict[str, bool]:
        return {"mixed": self.mixes, "rationalizable": self is Concept.RATIONALIZABLE}

    @property
    def mixes(self) -> bool:
        """Whether the agents' own mixing can make a lottery out of sure outcomes."""
        return self is not Concept.PURE

    @property
    def play(self) -> str:
        """All that must go right, as the end of a sentence."""
        if self is Concept.RATIONALIZABLE:
            return "for all rationalizable bids"
        return "in every equilibrium" if self.mixes else "in every pure equilibrium"

    @property
    def words(self) -> str:
        return f" in {self.name.lower()} strategies"


def keywords_of(question: object) -> dict[str, Any]:
    """The arguments that ask a question again."""
    keywords = dict(vars(question))
    return {**keywords.pop("concept").keywords, **keywords}


@dataclass(frozen=True)
class Question:
    """The keywords of `decide` that change the answer, checked, with defaults filled in."""

    on_support: bool = False
    constraints: tuple[Constraint, ...] = ()
    lotteries: bool = False
    direct: bool = False
    concept: Concept = Concept.PURE

    @classmethod
    def read(
        cls,
        instance: Instance,
        *,
        on_support: object = False,
        constraints: object = (),
        lotteries: object = None,
        direct: object = False,
        mixed: object = False,
        rationalizable: object = False,
    ) -> Question:
        """The question about this instance's choice function."""
        on_support = read_switch(on_support, "on_support")
        concept = Concept.read(mixed, rationalizable)
        instance.require_choice(on_support, single=False)
        if lotteries is None:
            lotteries = concept.mixes or instance.is_random or bool(instance.sets)
        lotteries = read_switch(lotteries, "lotteries")
        if instance.is_random and not lotteries:
            raise InputError(f"{MUST_BE_RANDOM}; leave out lotteries=False")
        asked = fitted_constraints(instance, constraints)
        return cls(on_support, asked, lotteries, read_switch(direct, "direct"), concept)

    @property
    def for_a_no(self) -> Question:
        """What a no in pure strategies must refute, to hold for this question's concept."""
        return replace(self, concept=Concept.PURE, lotteries=self.lotteries or self.concept.mixes)

    @property
    def words(self) -> str:
        return f"whether the choice function is strongly implementable{self.scope}"

    @property
    def everywhere(self) -> bool:
        """Whether some constraint binds off the truthful path."""
        return any(map(binds_everywhere, self.constraints))

    @property
    def bounded_everywhere(self) -> bool:
        """Whether fines and rewards off the path are limited in size."""
        return any(isinstance(c, PaymentBounds) and c.everywhere for c in self.constraints)

    def open_states(self, instance: Instance) -> OpenStates:
        """The states at which the mechanism's outcome is an unknown that matters.

        On the support alone, f says nothing about the other states. Usually a fine there does
        whatever an outcome could, but that takes flags, free payments off the path and a given f.
        """
        if not self.on_support or not (self.direct or self.everywhere or instance.open_sets):
            return instance.open_sets
        unlikely = (state for state, weight in enumerate(instance.weights) if not weight)
        return {**instance.open_sets, **dict.fromkeys(unlikely, range(len(instance.outcomes)))}

    def claim(
        self,
        instance: Instance,
        strongly: bool,
        weakly: bool | None = None,
        in_every_equilibrium: bool = False,
    ) -> str:
        """A verdict with each of its hypotheses, to follow "the choice function is".

        `weakly` is None if a no leaves it open. `in_every_equilibrium` says that a yes's mechanism
        is proved to keep its constraints there, and not only when all tell the truth.
        """
        if strongly:
            return f"strongly implementable{self.scope_of_a_yes(in_every_equilibrium)}"
        if weakly is False:
            words = f"not even weakly implementable{self._scope_of_a_weak_no(instance)}"
        else:
            how = "weakly but not strongly" if weakly else "not strongly"
            words = f"{how} implementable{self.scope_of_a_no}"
        # One good equilibrium needs nothing of an unlikely state, unless fines there are limited.
        may_matter = weakly is not False or self.everywhere
        if may_matter and not self.on_support and not all(instance.weights):
            return f"{words}, if states of probability 0 count too"
        return words

    @property
    def scope(self) -> str:
        """The words that follow "implementable" in the question."""
        means = allowing(self.constraints, self.lotteries)
        return self._scope(self.concept.words, means, WHEN_TRUTHFUL)

    def scope_of_a_yes(self, in_every_equilibrium: bool) -> str:
        where = self.concept.play if in_every_equilibrium else WHEN_TRUTHFUL
        if self.lotteries:
            return self._scope(self.concept.words, allowing(self.constraints, True), where)
        kind, money = "direct mechanism" if self.direct else "mechanism", _money(self.constraints)
        means = f"by a deterministic {kind}" + (f" with {money}" if money else "")
        return replace(self, direct=False)._scope(self.concept.words, means, where)

    @property
    def scope_of_a_no(self) -> str:
        """A no beyond pure strategies rests on Nash's theorem, which needs finitely many bids."""
        finite = " by a finite mechanism" if self.concept.mixes and not self.direct else ""
        means = allowing(self.constraints, self.for_a_no.lotteries)
        return self._scope(self.concept.words + finite, means)

    def _scope_of_a_weak_no(self, instance: Instance) -> str:
        """Lotteries, the agents' own included, can help only where an outcome is left to choose."""
        if self.open_states(instance) and not self.for_a_no.lotteries:
            return self.scope_of_a_no
        return self._scope(" in pure or mixed strategies", allowing(self.constraints, True))

    def _scope(self, play: str, means: str, where: str = "") -> str:
        direct = " by a direct mechanism" if self.direct else ""
        support = " on the support of the prior" if self.on_support else ""
        return f"{play}{direct}{support}, {means}{subject_to(self.constraints, where)}"


def is_same_question(one: Any, other: Any) -> bool:
    """Whether two questions of one kind differ at most in the order of their constraints."""
    if set(one.constraints) != set(other.constraints):
        return False
    return bool(replace(one, constraints=other.constraints) == other)


def allowing(constraints: Sequence[Constraint], lotteries: bool) -> str:
    """What a mechanism may use."""
    money = _money(constraints)
    if lotteries:
        return f"with lotteries and {money} allowed" if money else "with lotteries allowed"
    return f"without lotteries but with {money}" if money else "without lotteries"


def _money(constraints: Sequence[Constraint]) -> str:
    """How free the payments are. It is empty if the constraints, which are named too, say it."""
    bounds = [c for c in constraints if isinstance(c, PaymentBounds)]
    if any(map(binds_everywhere, bounds)):
        return ""
    if bounds:
        return "any payments off the truthful path"
    return "payments of any size" if constraints else "unrestricted payments"


def depending_on_play(constraints: Sequence[Constraint]) -> list[Constraint]:
    """Those that one equilibrium may keep, and another break."""
    return [c for c in constraints if not (binds_everywhere(c) or isinstance(c, ExPostIncentives))]


def subject_to(constraints: Sequence[Constraint], where: str = "") -> str:
    """The clause that ends a claim. It says `where` those hold that depend on the play."""
    played = depending_on_play(constraints) if where else []
    others = [c for c in constraints if c not in played]
    clause = f",{under(others)}" if others else ""
    if played:
        hold = "which hold" if len(played) > 1 else "a constraint that holds"
        clause += f",{' and' if others else ''}{under(played)}, {hold} {where}"
    return clause


def under(constraints: Sequence[Constraint]) -> str:
    return f" under {in_full(constraints)}" if constraints else ""


def in_full(constraints: Sequence[Constraint]) -> str:
    """One or more constraints. None is left out, since that would be another claim."""
    *first, last = words = list(map(str, constraints))
    if first and any(", " in own or " and " in own for own in words):
        return f"{'; '.join(first)}; and {last}"
    return with_and(words)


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
            raise InputError(f"within must be at least 0, not {figure(tolerance)}")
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
        self, status: object, value: object, bound: object, spell: Callable[[Any], str] = figure
    ) -> str:
        """A status with each of its hypotheses, whatever a hand-made certificate holds."""
        if status == INFEASIBLE:
            return f"there is no mechanism in which the truth is an equilibrium{self._competing()}"
        if status == UNBOUNDED:
            return f"the {self.aim} has no greatest value{self.scope}"
        if status != OPTIMAL:
            return f"the design for {self.words} is {figure(status)}"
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
