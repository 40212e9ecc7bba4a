"""The user's own constraint: bounds on the expectation of anything that `design` can maximise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from .amounts import Amount, Amounts, Convert, bounds_text, read_bound, require_in_order
from .conditions import Condition, Quantity, Scope
from .counts import read_switch
from .errors import InputError
from .frozen import Shown
from .instance import Instance
from .objective import Objective, goal_of, read_aim, read_objective
from .text import agent_name, brief, cut, label_text, name


@dataclass(frozen=True, repr=False)
class Requirement(Amounts, Shown):
    """`low` ≤ the expectation of `quantity` ≤ `high`, in equilibrium.

    It states a quota, a revenue floor or a fairness condition. `None` leaves a side open.

    Attributes:
        quantity: `"revenue"`, `"welfare"` or an `Objective`.
        low: The least that its expectation may be.
        high: The most.
        interim: An agent. The bounds then hold given each of her types.
        ex_post: The bounds hold in each state of positive probability. A lottery that is drawn
            there counts by its expectation.
        name: A label, which sentences add after what it asks.
    """

    quantity: str | Objective
    low: Amount = None
    high: Amount = None
    # Python 3.10 cannot read the type hints of a class that uses KW_ONLY.
    interim: Any = field(default=None, kw_only=True)
    ex_post: bool = field(default=False, kw_only=True)
    name: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._store(
            quantity=read_aim(self.quantity, "a requirement's quantity"),
            ex_post=read_switch(self.ex_post, "ex_post"),
            low=read_bound(self.low, "a requirement's low"),
            high=read_bound(self.high, "a requirement's high"),
        )
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"a requirement's name must be some text, not {brief(self.name)}")
        try:
            hash(self.interim)
        except TypeError:
            raise InputError(f"interim must name one agent, not {brief(self.interim)}") from None
        if self.low is None and self.high is None:
            raise InputError("a requirement needs a bound: give low, high or both")
        require_in_order(self.low, self.high, self)
        if self.ex_post and self.interim is not None:
            raise InputError("a requirement is either interim or ex post; give one of each instead")

    def _converted_parts(self, convert: Convert) -> dict[str, object]:
        own = self.quantity
        return {} if isinstance(own, str) else {"quantity": own.with_parameter(convert)}

    def fitted(self, instance: Instance) -> Requirement:
        try:
            self._interim_agent(instance)
            return replace(self, quantity=read_objective(instance, self.quantity))
        except InputError as error:
            raise type(error)(f"{self}: {error}") from error.__cause__

    def conditions(self, instance: Instance) -> Iterator[Condition]:
        quantity = Quantity.of(instance, goal_of(instance, self.quantity))
        agent, words = self._interim_agent(instance), str(self)
        scope = Scope.EX_POST if self.ex_post else Scope.EX_ANTE
        if agent is not None:
            scope = Scope.INTERIM
        for side, sign, bound in (("low", 1, self.low), ("high", -1, self.high)):
            if bound is not None:
                signed, floor = quantity if sign > 0 else -quantity, sign * bound
                yield Condition(
                    f"requirement-{side}", (), scope, signed, words, floor, agent, is_named=True
                )

    def _interim_agent(self, instance: Instance) -> int | None:
        if self.interim is None:
            return None
        # True equals 1, so it would pass for an agent with that label.
        if isinstance(self.interim, bool) and not any(self.interim is a for a in instance.agents):
            raise InputError(f"interim must name the agent whose types count, not {self.interim}")
        return instance.grid.agent_numbers[self.interim]

    def __str__(self) -> str:
        subject = self.quantity
        if isinstance(subject, Objective):
            subject = subject.words_with("the given value")
        bounds = bounds_text(self.low, self.high)
        if label_text(self.low) == label_text(self.high):
            bounds = f"exactly {name(self.low)}"
        where = "in each state" if self.ex_post else "in expectation"
        if self.interim is not None:
            where += f" given each type of {agent_name(self.interim)}"
        called = "" if self.name is None else f" (called {brief(self.name)})"
        return f"the requirement that {subject} be {bounds} {where}{called}"

    def __repr__(self) -> str:
        return f"<Requirement: {cut(str(self), 150)}>"
