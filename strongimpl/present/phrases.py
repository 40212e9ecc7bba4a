"""The one vocabulary of summaries and full proofs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from ..model.beliefs import Viewpoint
from ..model.constraints import Constraint, PaymentBounds
from ..model.instance import Instance
from ..model.lottery import Choice
from ..model.text import count, listing, room, short_number
from .display.blocks import Extent

# The pages of the documentation that prove the theorems.
PURE, MIXED, ALARMS = "Pure equilibria", "Mixed equilibria", "Quiet reports and alarms"


class Words:
    """Names the parts of an instance. It cuts long labels, numbers and lists; a `Page` does not."""

    most = Extent(rows=6, columns=None, on_screen=True)

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def number(self, number: int | Fraction) -> str:
        return short_number(number)

    def some(self, items: Iterable[str], most: int = 4, separator: str = ", ") -> str:
        return some(items, most, separator)

    def name(self, label: object) -> str:
        return self.most.name(label)

    def agent(self, agent: int) -> str:
        return self.most.agent(self.instance.agents[agent])

    def type(self, agent: int, t: int) -> str:
        return self.name(self.instance.grid.axes[agent][t])

    def types(self, agent: int, types: Iterable[int], separator: str = ", ") -> str:
        return self.some((self.type(agent, t) for t in types), 8, separator)

    def who(self, agent: int, t: int) -> str:
        return f"{self.agent(agent)} of type {self.type(agent, t)}"

    def state(self, state: int) -> str:
        return self._labels(self.instance.grid.labels(state))

    def states(self, states: Sequence[int]) -> str:
        return f"{'states' if len(states) > 1 else 'state'} {self.some(map(self.state, states))}"

    def others(self, view: Viewpoint, u: int) -> str:
        return self._labels(view.others.labels(u))

    def _labels(self, labels: tuple[object, ...]) -> str:
        """A state, or the others' reports, of which a lone agent has none."""
        return self.name(labels[0] if len(labels) == 1 else labels or "nothing")

    def outcome(self, choice: Choice) -> str:
        return self.name(self.instance.outcome_of(choice))

    def outcomes(self) -> list[str]:
        return list(map(self.name, self.instance.outcomes))

    def wanted(self, state: int) -> str:
        return self.name(self.instance.wanted(state))

    def transfer(self, payment: Fraction) -> str:
        """A payment to an agent, with the sign put into the verb."""
        if payment == 0:
            return "pays nothing"
        return f"{'receives' if payment > 0 else 'pays'} {self.number(abs(payment))}"

    def gains(self, agent: int, t: int, s: int, gain: Fraction) -> str:
        change = (
            f"{'gains' if gain > 0 else 'loses'} {self.number(abs(gain)) if gain else 'nothing'}"
        )
        return f"{self.who(agent, t)} {change} by reporting {self.type(agent, s)}"

    def cycle(self, agent: int, types: Sequence[int]) -> str:
        path = f"{self.types(agent, types, ' -> ')} -> {self.type(agent, types[0])}"
        return f"types {path} of {self.agent(agent)}"

    def groups(self, partition: Sequence[Sequence[int]]) -> str:
        """The types that share a cell, given the number of each type's cell, by agent."""
        groups = []
        for agent, cells in enumerate(partition):
            for cell in sorted(set(cells)):
                members = [t for t, own in enumerate(cells) if own == cell]
                if len(members) > 1:
                    groups.append(f"{self.types(agent, members, ' and ')} of {self.agent(agent)}")
        return self.some(groups, 3, "; ")

    def misreported(self, state: int, image: int) -> str:
        return (
            f"State {self.state(state)} may then be reported as {self.state(image)}, which gives "
            f"{self.wanted(image)} instead of {self.wanted(state)}."
        )


def cited(result: str, page: str) -> str:
    return f"{result} (proved in the strongimpl documentation: {page})"


def has_no_money(instance: Instance, constraints: Iterable[Constraint]) -> bool:
    """Whether every payment is 0 at all bids. An account then leaves the payments out."""
    bounds = (c for c in constraints if isinstance(c, PaymentBounds))
    zeros = [c for c in bounds if c.everywhere and c.low == 0 == c.high]
    return all(any(c.binds(agent) for c in zeros) for agent in instance.agents)


def some(items: Iterable[str], most: int = 4, separator: str = ", ") -> str:
    listed = list(dict.fromkeys(items))
    return listing(listed, len(listed), most, separator)


def bullets(items: Iterable[str], most: int, noun: str) -> list[str]:
    """A list cut short, which says how many more of the `noun` there are."""
    lines = [f"- {item}" for item in dict.fromkeys(items)]
    hidden = len(lines) - room(most)
    return [*lines[: room(most)], f"- and {count(hidden, f'more {noun}')}"] if hidden > 0 else lines


def around(cycle: Sequence[int]) -> list[tuple[int, int]]:
    """Each type with the next one."""
    return list(pairwise([*cycle, cycle[0]]))
