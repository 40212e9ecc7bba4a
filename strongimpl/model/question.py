"""What was asked, as one value that goes to the methods, the certificate and the verifier."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from .constraints import Constraint, PaymentBounds, binds_everywhere, fitted_constraints
from .counts import read_switch
from .errors import InputError
from .instance import Instance
from .text import listing

# Each state whose outcome is an unknown, with the outcomes that it may have.
OpenStates = Mapping[int, Collection[int]]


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
        return "in every equilibrium"

    @property
    def words(self) -> str:
        return f" in {self.name.lower()} strategies" * self.mixes


def keywords_of(question: Any) -> dict[str, Any]:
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
        elif not (lotteries := read_switch(lotteries, "lotteries")) and instance.is_random:
            raise InputError(
                "the choice function is random, so its mechanism must be too; "
                "leave out lotteries=False"
            )
        asked = fitted_constraints(instance, constraints)
        return cls(on_support, asked, bool(lotteries), read_switch(direct, "direct"), concept)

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

    @property
    def scope(self) -> str:
        """The words that follow "implementable"."""
        return self._scope("")

    @property
    def scope_of_a_no(self) -> str:
        """A no beyond pure strategies rests on Nash's theorem, which needs finitely many bids."""
        return self._scope(" by a finite mechanism" * self.concept.mixes)

    def _scope(self, mechanisms: str) -> str:
        mixes = self.concept.mixes
        words = self.concept.words + (" by a direct mechanism" if self.direct else mechanisms)
        words += " with lotteries" * (self.lotteries and not mixes)
        words += " without lotteries" * (mixes and not self.lotteries)
        words += " on the support of the prior" * self.on_support
        return words + under(self.constraints, mixes)


def is_same_question(one: Any, other: Any) -> bool:
    """Whether two questions of one kind differ at most in the order of their constraints."""
    if set(one.constraints) != set(other.constraints):
        return False
    return bool(replace(one, constraints=other.constraints) == other)


def under(constraints: tuple[Constraint, ...], qualified: bool = False) -> str:
    """With `qualified`, it says so if other equilibria than the truthful one may break them."""
    if not constraints:
        return ""
    on_path = qualified and not all(map(binds_everywhere, constraints))
    listed = listing(map(str, constraints), len(constraints))
    return f" under {listed}{' when all tell the truth' * on_path}"
