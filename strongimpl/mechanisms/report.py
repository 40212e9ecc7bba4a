"""The result of a check, and what a strategy profile of a mechanism yields in expectation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import FrozenMap, Label, Shown, State
from ..model.text import count, cut, short_number
from .mechanism import MixedProfile, StrategyProfile


@dataclass(frozen=True, repr=False)
class Failure:
    """One thing that is wrong. For a broken inequality, `left relation right` should have held.

    Attributes:
        message: What is wrong, in the user's labels.
        agent: Who gains by a deviation, or for whom a constraint fails.
        type: Her type, if the failure is about one.
        deviation: The bid she gains by, or a bad bid that is rationalizable.
        conjecture: For that bid, `{(the others' types, their bids): probability}`, to which it is a
            best reply.
    """

    message: str
    left: Fraction | None = None
    relation: str = ""
    right: Fraction | None = None
    agent: Label = None
    type: Label = None
    deviation: Label = None
    conjecture: Mapping[tuple[State, State], Fraction] | None = None

    def __str__(self) -> str:
        if self.left is None or self.right is None:
            return self.message
        needed = f"{short_number(self.left)} {self.relation} {short_number(self.right)}"
        return f"{self.message} (needs {needed})"

    def __repr__(self) -> str:
        return f"<Failure: {cut(str(self), 200)}>"


@dataclass(frozen=True, repr=False)
class Report(Shown):
    """Truthy exactly when the claim holds.

    Attributes:
        claim: What was checked.
        failures: Why it does not hold; empty if it does.
        equilibrium: A bad equilibrium, when one is the reason. It is a `MixedProfile` if mixed
            equilibria were asked about, and with at most two agents a true report has one too.
    """

    claim: str
    failures: tuple[Failure, ...] = ()
    equilibrium: StrategyProfile | MixedProfile | None = None

    def __bool__(self) -> bool:
        return not self.failures

    def __repr__(self) -> str:
        if self:
            return "<Report: valid>"
        first = cut(str(self.failures[0]), 120)
        return f"<Report: {count(len(self.failures), 'failure')}: {first}>"


@dataclass(frozen=True, repr=False)
class Evaluation(Shown):
    """The result of `evaluate`.

    Attributes:
        revenue: What the agents are expected to pay in all: minus the payments to them.
        welfare: The expected sum of the agents' valuations. Payments do not count.
    """

    revenue: Fraction
    welfare: Fraction
    utilities: FrozenMap[FrozenMap[Fraction]]
    payments: FrozenMap[FrozenMap[Fraction]]

    def utility(self, agent: Label, type: Label) -> Fraction:
        """The valuation plus payment that this type of this agent expects."""
        return self.utilities[agent][type]

    def payment(self, agent: Label, type: Label) -> Fraction:
        """What this type of this agent expects to receive. It is negative if she pays."""
        return self.payments[agent][type]

    def __repr__(self) -> str:
        revenue, welfare = short_number(self.revenue), short_number(self.welfare)
        return f"<Evaluation: revenue {revenue}, welfare {welfare}>"
