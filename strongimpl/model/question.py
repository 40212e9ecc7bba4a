"""What was asked, as one value that goes to the methods, the certificate and the verifier."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from .constraints import (
    Constraint,
    Participation,
    PaymentBounds,
    binds_everywhere,
    read_constraints,
    read_switch,
)
from .errors import InputError
from .instance import Instance
from .text import listing


@dataclass(frozen=True)
class Question:
    """The keywords of `decide` that change the answer, checked, with defaults filled in."""

    on_support: bool = False
    constraints: tuple[Constraint, ...] = ()
    lotteries: bool = False
    direct: bool = False
    mixed: bool = False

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
    ) -> Question:
        """The question about this instance's choice function."""
        on_support, mixed = read_switch(on_support, "on_support"), read_switch(mixed, "mixed")
        instance.require_choice(on_support)
        if lotteries is None:
            lotteries = mixed or instance.is_random
        elif not (lotteries := read_switch(lotteries, "lotteries")) and instance.is_random:
            raise InputError(
                "the choice function is random, so its mechanism must be too; "
                "leave out lotteries=False"
            )
        asked = fitted_constraints(instance, constraints)
        return cls(on_support, asked, bool(lotteries), read_switch(direct, "direct"), mixed)

    @property
    def keywords(self) -> dict[str, Any]:
        """The arguments that ask it again."""
        return dict(vars(self))

    @property
    def everywhere(self) -> bool:
        """Whether some constraint binds off the truthful path."""
        return any(map(binds_everywhere, self.constraints))

    @property
    def bounded_everywhere(self) -> bool:
        """Whether fines and rewards off the path are limited in size."""
        return any(isinstance(c, PaymentBounds) and c.everywhere for c in self.constraints)

    def open_states(self, instance: Instance) -> list[int]:
        """The states at which the mechanism's outcome is an unknown that matters.

        On the support alone, f says nothing about the other states. Usually a fine there does
        whatever an outcome could, but that takes flags and free payments off the path.
        """
        if not self.on_support or not (self.direct or self.everywhere):
            return []
        return [state for state, weight in enumerate(instance.weights) if not weight]

    @property
    def scope(self) -> str:
        """The words that follow "implementable"."""
        words = " in mixed strategies" * self.mixed
        words += " by a direct mechanism" * self.direct
        words += " with lotteries" * (self.lotteries and not self.mixed)
        words += " without lotteries" * (self.mixed and not self.lotteries)
        words += " on the support of the prior" * self.on_support
        return words + under(self.constraints)


def is_same_question(one: Any, other: Any) -> bool:
    """Whether two questions of one kind differ at most in the order of their constraints."""
    if set(one.constraints) != set(other.constraints):
        return False
    return bool(replace(one, constraints=other.constraints) == other)


def under(constraints: tuple[Constraint, ...]) -> str:
    return f" under {listing(map(str, constraints), len(constraints))}" if constraints else ""


def fitted_constraints(instance: Instance, given: object) -> tuple[Constraint, ...]:
    """The constraints, once the agents, types and outcomes that they name are found."""
    constraints = read_constraints(given)
    for constraint in constraints:
        if isinstance(constraint, Participation | PaymentBounds):
            constraint.require_fit(instance)
    return constraints
