"""Rows that no mechanism can meet together, read as what each agent needs or can be charged."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ..lp import Form, Optimal
from ..model.conditions import Condition, Quantity, Scope
from ..model.constraints import (
    Budget,
    Constraint,
    conditions_by_constraint,
    conditions_of,
    incentives,
)
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import is_random
from ..model.question import OpenStates
from ..model.text import agent_name, name, short_number
from ..proofs.rows import Multiplier
from ..search.programs.rows import row_form
from ..search.programs.truthful import TruthfulProgram
from ..search.programs.unknowns import Unknowns
from .phrases import at_least, first_and_last, some, state_name, states_named, who


class Cited(NamedTuple):
    """A weighted row. Its `place` is the type or the state, and then any report."""

    condition: Condition
    place: tuple[int, ...]
    weight: Fraction

    def form(self, unknowns: Unknowns) -> Form:
        return row_form(unknowns, self.condition, self.place, Clock())


def cited_rows(
    instance: Instance, constraints: Sequence[Constraint], multipliers: Iterable[Multiplier]
) -> list[Cited]:
    """The rows other than cuts. Of several constraints that have a row, the tightest is meant."""
    by_kind: dict[str, list[Condition]] = {}
    for condition in [*incentives(instance), *conditions_of(instance, constraints)]:
        by_kind.setdefault(condition.kind, []).append(condition)
    every = dict.fromkeys(range(instance.grid.size), range(len(instance.outcomes)))
    unknowns, cited = Unknowns(instance, every), []
    for m in multipliers:
        own = [c for c in by_kind.get(m.kind, ()) if m.index[: len(c.key)] == c.key]
        rows = [Cited(c, m.index[len(c.key) :], m.weight) for c in own]
        rows = [
            r
            for r in rows
            if r.condition.scope is not Scope.EX_POST or instance.weights[r.place[0]]
        ]
        if len(rows) > 1:
            rows.sort(key=lambda row: row.form(unknowns).intercept)
        cited += rows[:1]
    return cited


def cited_constraints(
    instance: Instance, constraints: Sequence[Constraint], rows: Iterable[Cited]
) -> list[Constraint]:
    origins = {(row.condition.kind, row.condition.key) for row in rows}
    return [
        constraint
        for constraint, own in conditions_by_constraint(instance, constraints).items()
        if any((condition.kind, condition.key) in origins for condition in own)
    ]


def is_budget(instance: Instance, row: Cited) -> bool:
    """Whether the row caps the sum of the payments at 0."""
    condition = row.condition
    is_sum = condition.is_budget(len(instance.agents)) and condition.agent is None
    return is_sum and not condition.is_named


def is_about_money(condition: Condition) -> bool:
    """Whether it asks for nothing once every payment is 0."""
    return not condition.quantity.values and not condition.deters_lies and condition.floor == 0


def without_money(rows: Sequence[Cited]) -> list[Cited]:
    return [row for row in rows if not is_about_money(row.condition)]


def clash(
    instance: Instance, rows: Sequence[Cited], no_money: bool, whatever: str = ""
) -> list[str]:
    """Why the rows cannot all hold. If outcomes are open, `whatever` says that none helps."""
    if whatever and no_money:
        opening = f"{whatever}, these cannot all hold:"
        return [opening, *rows_by_origin(instance, without_money(rows))]
    if whatever:
        return [f"{whatever}, no payments meet all of these:", *rows_by_origin(instance, rows)]
    return _broken(instance, rows) if no_money else _amounts(instance, rows)


def _broken(instance: Instance, rows: Sequence[Cited]) -> list[str]:
    """With no money and no open outcome, each row is a plain number, and some are negative."""
    unknowns, gains, others = Unknowns(instance), [], []
    for row in rows:
        slack, condition = row.form(unknowns).intercept, row.condition
        if slack < 0 and condition.kind == "incentive":
            agent, (t, s) = condition.agent or 0, row.place
            gains.append(
                f"- {who(instance, agent, t)} gains {short_number(-slack)} by reporting "
                f"{name(instance.grid.axes[agent][s])}."
            )
        elif slack < 0 or (slack and condition.is_equation):
            others.append(row)
    if gains:
        return ["The truth is not an equilibrium:", *first_and_last(gains, "more lie")]
    return ["The chosen outcomes break these:", *rows_by_origin(instance, others)]


def least_subsidy(
    instance: Instance, constraints: Sequence[Constraint], open_states: OpenStates, lotteries: bool
) -> list[str]:
    """What the other constraints cost the designer, if a budget forbids that.

    It takes a program of its own. The rows of a clash give only a lower bound, and which one
    depends on the solver.
    """
    others = [c for c in constraints if not isinstance(c, Budget)]
    if len(others) == len(constraints):
        return []
    conditions = conditions_of(instance, others)
    truthful = TruthfulProgram.compact(instance, open_states, conditions, Clock())
    revenue = Quantity(dict.fromkeys(range(len(instance.agents)), -1))
    best = truthful.maximize(
        truthful.unknowns.expectation(revenue, list(enumerate(instance.weights)))
    )
    if not isinstance(best, Optimal) or best.value >= 0:
        return []
    draws = any(map(is_random, truthful.unknowns.choices_at(best.point).values()))
    enough = "with lotteries that much" if draws and not lotteries else "that much"
    return [
        "Without the budget, making the truth an equilibrium takes an expected subsidy of at least "
        f"{short_number(-best.value)}, and {enough} is enough."
    ]


def _amounts(instance: Instance, rows: Sequence[Cited]) -> list[str]:
    """A Farkas combination with its numbers: by agent against a budget, or else row by row."""
    unknowns, opening = Unknowns(instance), "No payments meet all of these:"
    others = [row for row in rows if not is_budget(instance, row)]
    if any(row.condition.is_named for row in others):
        return [opening, *rows_by_origin(instance, rows)]
    if len(others) < len(rows):
        return [*_against_the_budget(unknowns, others), opening, *rows_by_origin(instance, rows)]
    bounds: dict[str, list[int]] = {}
    lines = []
    for row in rows:
        ((agent, weight),) = row.condition.quantity.payments.items()
        needed = -row.form(unknowns).intercept / weight
        if row.condition.scope is Scope.INTERIM or row.condition.quantity.values:
            lines.append(f"- {_row(instance, row, agent, needed)}.")
        else:
            side = f"{'least' if weight > 0 else 'most'} {short_number(needed)}"
            bound = f"the payment to {agent_name(instance.agents[agent])} is at {side}"
            bounds.setdefault(bound, []).append(row.place[0])
    lines += [
        f"- {bound} in the {states_named(instance, list(dict.fromkeys(states)))}."
        for bound, states in bounds.items()
    ]
    return [opening, *first_and_last(lines, "more condition")]


def _against_the_budget(unknowns: Unknowns, rows: Sequence[Cited]) -> list[str]:
    """Each agent's own rows bound one and the same average of her payments."""
    instance = unknowns.instance
    own = [
        Form.sum((row.weight, row.form(unknowns)) for row in rows if row.condition.agent == i)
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
    return [f"{where}, {parts}. That leaves a deficit of at least {short_number(sum(needs))}."]


def _row(instance: Instance, row: Cited, agent: int, needed: Fraction) -> str:
    """`needed` is what the row's payments must at least add up to."""
    (place, *report), condition = row.place, row.condition
    if condition.scope is Scope.INTERIM:
        subject, average = who(instance, agent, place), " on average"
    else:
        label = agent_name(instance.agents[agent])
        subject, average = f"in state {state_name(instance, place)}, {label}", ""
    if not report:
        return f"{subject} {at_least(needed)}{average}, to take part"
    amount, lie = short_number(abs(needed)), name(instance.grid.axes[agent][report[0]])
    if needed > 0:
        return f"{subject} gains {amount} by reporting {lie}, unless the truth pays that much more"
    more = f"over {amount} more" if needed else "more"
    return f"{subject} reports {lie} if that pays {more} than the truth"


def rows_by_origin(instance: Instance, rows: Iterable[Cited]) -> list[str]:
    """A line for each condition, with constraints before incentives."""
    groups: dict[tuple[str, Scope], list[Cited]] = {}
    for row in sorted(rows, key=lambda row: row.condition.kind == "incentive"):
        groups.setdefault((row.condition.words, row.condition.scope), []).append(row)
    return first_and_last([_origin(instance, own) for own in groups.values()], "more such group")


def _origin(instance: Instance, rows: Sequence[Cited]) -> str:
    """One condition, with the states, types or lies of its rows."""
    condition = rows[0].condition
    if condition.scope is Scope.EX_ANTE:
        return f"- {condition.words}"
    if condition.scope is Scope.INTERIM:
        types = instance.grid.axes[condition.agent or 0]
        places = [" -> ".join(name(types[t]) for t in row.place) for row in rows]
        heading = "of type"
    else:
        places, heading = [state_name(instance, row.place[0]) for row in rows], "in the state"
    heading = f", {heading}{'s' if len(set(places)) > 1 else ''}"
    if condition.scope is Scope.INTERIM and condition.deters_lies:
        heading = " not to lie (type -> report)"
    return f"- {condition.words}{heading}: {some(places, 6)}"
