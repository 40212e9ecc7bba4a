"""Pieces of sentences that several theorems use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import pairwise

from ..mechanisms.mechanism import Strategies
from ..model.constraints import Constraint, PaymentBounds
from ..model.instance import Instance
from ..model.question import under
from ..model.text import agent_name, count, listing, name, room, short_number
from ..proofs.mixed import HarmfulCycle
from ..proofs.offsets import Cycle

# The pages of the documentation that prove the theorems.
PURE, MIXED, ALARMS = "Pure equilibria", "Mixed equilibria", "Quiet reports and alarms"
CONTESTS = "Contests"
_LONGEST_FRACTION = 11
_LINES = 6


def cited(result: str, page: str) -> str:
    return f"{result} (proved in the strongimpl documentation: {page})"


def has_no_money(instance: Instance, constraints: Iterable[Constraint]) -> bool:
    """Whether every payment is 0 at all bids. An account then leaves the payments out."""
    zeros = [
        c
        for c in constraints
        if isinstance(c, PaymentBounds) and c.everywhere and c.low == 0 == c.high
    ]
    return all(any(bounds.binds(agent) for bounds in zeros) for agent in instance.agents)


def truth_fails(needed: Sequence[Constraint], no_money: bool) -> str:
    subject = "the truth is not" if no_money else "no payments make the truth"
    return f"{subject} an equilibrium{under(needed)}"


def amount(number: Fraction) -> str:
    """The exact number, unless it is too long to take in."""
    exact = short_number(number)
    if len(exact) <= _LONGEST_FRACTION:
        return exact
    return f"about {Context(prec=4).divide(Decimal(number.numerator), number.denominator):g}"


def who(instance: Instance, agent: int, t: int) -> str:
    return f"{agent_name(instance.agents[agent])} of type {name(instance.grid.axes[agent][t])}"


def state_name(instance: Instance, state: int) -> str:
    labels = instance.grid.labels(state)
    return name(labels[0] if len(labels) == 1 else labels)


def chosen(instance: Instance, state: int) -> str:
    if instance.is_selection:
        return name(instance.outcome_of(instance.choices[state]))
    return name(instance.wanted(state))


def transfer(payment: Fraction) -> str:
    """A payment to an agent, with the sign put into the verb."""
    if payment == 0:
        return "pays nothing"
    return f"{'receives' if payment > 0 else 'pays'} {short_number(abs(payment))}"


def at_least(payment: Fraction) -> str:
    """A lower bound on the payment to an agent."""
    if payment > 0:
        return f"needs at least {short_number(payment)}"
    return f"pays at most {short_number(-payment)}"


def some(items: Iterable[str], most: int = 4, separator: str = ", ") -> str:
    listed = list(dict.fromkeys(items))
    return listing(listed, len(listed), most, separator)


def states_named(instance: Instance, states: Sequence[int]) -> str:
    noun = "states" if len(states) > 1 else "state"
    return f"{noun} {some(state_name(instance, k) for k in states)}"


def first_few(lines: list[str], most: int, noun: str) -> list[str]:
    """A list cut short, which says how many more of the `noun` there are."""
    hidden = len(lines) - room(most)
    return [*lines[: room(most)], f"- and {count(hidden, noun)}"] if hidden > 0 else lines


def first_and_last(lines: list[str], noun: str) -> list[str]:
    """Both ends of a long list, since each end has rows of its own kind."""
    if len(lines) <= (most := room(_LINES)):
        return lines
    ending = lines[len(lines) - most // 3 :]
    return [*lines[: most - len(ending)], *ending, f"- and {count(len(lines) - most, noun)}"]


def misreports(instance: Instance, strategies: Strategies) -> str:
    """Who misreports what."""
    parts = []
    for agent, types, reports in zip(instance.agents, instance.grid.axes, strategies, strict=True):
        lies = [
            f"{name(types[s])} when of type {name(types[t])}"
            for t, s in enumerate(reports)
            if s != t
        ]
        if lies:
            parts.append(f"{agent_name(agent)} reports {some(lies)}")
    return some(parts, 3, "; ")


def cycle_of(instance: Instance, cycle: Cycle | HarmfulCycle) -> str:
    labels = [name(instance.grid.axes[cycle.agent][t]) for t in cycle.types]
    path = f"{listing(labels, len(labels), 8, ' -> ')} -> {labels[0]}"
    return f"types {path} of {agent_name(instance.agents[cycle.agent])}"


def around(cycle: Sequence[int]) -> list[tuple[int, int]]:
    """Each type with the next one."""
    return list(pairwise([*cycle, cycle[0]]))
