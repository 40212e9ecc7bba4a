"""Pieces of sentences that several explanations use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from ...mechanisms.mechanism import Strategies
from ...model.instance import Instance
from ...model.text import agent_name, listing, name, short_number

_LONGEST_FRACTION = 11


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


def lie(instance: Instance, strategies: Strategies) -> str:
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


def cycle_path(instance: Instance, agent: int, types: Sequence[int]) -> str:
    labels = [name(instance.grid.axes[agent][t]) for t in types]
    return f"{listing(labels, len(labels), 8, ' -> ')} -> {labels[0]}"
