"""What a strategy profile of a mechanism yields, in expectation."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import FrozenMap, Label, Shown
from ..model.text import short_number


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
