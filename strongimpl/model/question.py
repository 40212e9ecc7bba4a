"""What was asked, as one value that goes to the methods, the certificate and the verifier."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from .constraints import (
    Constraint,
    ExPostIncentives,
    PaymentBounds,
    binds_everywhere,
    fitted_constraints,
)
from .counts import read_switch
from .errors import InputError
from .instance import Instance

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
    if not first:
        return last
    if any(", " in own or " and " in own for own in words):
        return f"{'; '.join(first)}; and {last}"
    return f"{', '.join(first)} and {last}"
