"""Rows that no payments can meet together, read as what each agent needs or can be charged."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from ..games.forms import Unknowns
from ..games.requirements import cited_forms
from ..lp import Form
from ..model.certificates import Multiplier
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..model.text import agent_name, count, name, short_number
from .phrases import at_least, some, state_name, who

BUDGETS = {
    "balance": "budget balance",
    "ex-ante-balance": "budget balance in expectation",
    "no-deficit": "no deficit",
    "ex-ante-no-deficit": "no deficit in expectation",
}
OF_AN_AGENT = {
    "participation": "participation",
    "incentive": "the incentives",
    "low": "the lower payment bound",
    "high": "the upper payment bound",
    "ex-post-participation": "ex post participation",
    "ex-post-incentive": "the ex post incentives",
}
_LINES = 6


def constraints_among(multipliers: Sequence[Multiplier]) -> Sequence[Multiplier]:
    """The multipliers, unless they weigh nothing but incentives and cuts."""
    return multipliers if any(m.kind not in ("incentive", "cut") for m in multipliers) else ()


def amounts(instance: Instance, question: Question, multipliers: Sequence[Multiplier]) -> list[str]:
    """A Farkas combination with its numbers: by agent against a budget, or else row by row."""
    cited = cited_forms(Unknowns(instance), question.constraints, multipliers, Clock())
    forms = dict(zip(multipliers, cited, strict=True))
    if any(m.kind in BUDGETS for m in multipliers):
        totals = _against_the_budget(instance, multipliers, forms)
        return [*totals, "No payments meet all of these:", *rows_by_origin(instance, multipliers)]
    bounds: dict[str, list[str]] = {}
    lines = []
    for m in multipliers:
        needed = -forms[m].intercept
        if m.kind in ("low", "high"):
            side = (
                f"least {short_number(needed)}"
                if m.kind == "low"
                else f"most {short_number(-needed)}"
            )
            bound = f"the payment to {agent_name(instance.agents[m.index[0]])} is at {side}"
            bounds.setdefault(bound, []).append(state_name(instance, m.index[1]))
        else:
            lines.append(f"- {_row(instance, m, needed)}.")
    lines += [
        f"- {bound} in the state{'s' * (len(states) > 1)} {some(states)}."
        for bound, states in bounds.items()
    ]
    return ["No payments meet all of these:", *first_and_last(lines, "more condition")]


def first_and_last(lines: list[str], noun: str) -> list[str]:
    """Both ends of a long list, since each end has rows of its own kind."""
    if len(lines) <= _LINES:
        return lines
    return [*lines[: _LINES - 2], *lines[-2:], f"- and {count(len(lines) - _LINES, noun)}"]


def _against_the_budget(
    instance: Instance, multipliers: Sequence[Multiplier], forms: dict[Multiplier, Form]
) -> list[str]:
    """Each agent's own rows bound one and the same average of her payments."""
    own = [
        Form.sum(
            (m.weight, forms[m])
            for m in multipliers
            if m.index[:1] == (i,) and m.kind not in BUDGETS
        )
        for i in range(len(instance.agents))
    ]
    weights = own[0].coefficients()  # Her variables are numbered as the states are.
    if not weights or min(weights.values()) < 0:
        return []
    total = sum(weights.values())
    prior = {
        k: total * Fraction(w, instance.total_weight) for k, w in enumerate(instance.weights) if w
    }
    if len(weights) == 1:
        where = f"In state {state_name(instance, *weights)}"
    else:
        where = "On average" if weights == prior else "On a weighted average of the states below"
    needs = [-form.intercept / total for form in own]
    order = sorted(range(len(needs)), key=lambda i: -needs[i])
    parts = some(
        (f"{agent_name(instance.agents[i])} {at_least(needs[i])}" for i in order), 4, ", and "
    )
    return [f"{where}, {parts}. That leaves a deficit of {short_number(sum(needs))}."]


def _row(instance: Instance, multiplier: Multiplier, needed: Fraction) -> str:
    """`needed` is what the row's payments must at least add up to."""
    agent, place, *rest = multiplier.index
    label, types = agent_name(instance.agents[agent]), instance.grid.axes[agent]
    if multiplier.kind == "participation":
        return f"{who(instance, agent, place)} {at_least(needed)} on average, to take part"
    if multiplier.kind in ("incentive", "ex-post-incentive"):
        liar = (
            who(instance, agent, place)
            if multiplier.kind == "incentive"
            else (f"in state {state_name(instance, place)}, {label}")
        )
        amount, report = short_number(abs(needed)), name(types[rest[0]])
        if needed > 0:
            return (
                f"{liar} gains {amount} by reporting {report}, unless the truth pays that much more"
            )
        return f"{liar} reports {report} if that pays over {amount} more than the truth"
    return f"in state {state_name(instance, place)}, {label} {at_least(needed)}, to take part"


def rows_by_origin(instance: Instance, multipliers: Iterable[Multiplier]) -> list[str]:
    """A line for each kind of row and agent, with constraints before incentives."""
    groups: dict[str, list[str]] = {}
    for multiplier in multipliers:
        if multiplier.kind != "cut":
            title, item = _origin(instance, multiplier.kind, multiplier.index)
            groups.setdefault(title, []).append(item)
    titles = sorted(groups, key=lambda title: title.startswith("the incentives"))
    lines = [f"- {title}: {some(groups[title], 6)}".removesuffix(": ") for title in titles]
    return first_and_last(lines, "more such group")


def _origin(instance: Instance, kind: str, index: tuple[int, ...]) -> tuple[str, str]:
    if kind in BUDGETS:
        if not index:
            return BUDGETS[kind], ""
        return f"{BUDGETS[kind]}, in the states", state_name(instance, index[0])
    agent, types = agent_name(instance.agents[index[0]]), instance.grid.axes[index[0]]
    if kind == "participation":
        return f"participation of {agent}, of type", name(types[index[1]])
    if kind == "incentive":
        lie = f"{name(types[index[1]])} -> {name(types[index[2]])}"
        return f"the incentives of {agent} not to lie (type -> report)", lie
    return f"{OF_AN_AGENT[kind]} of {agent}, in the states", state_name(instance, index[1])
