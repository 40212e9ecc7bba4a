"""The rows that a proof cites, and why no mechanism can meet them together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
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
from ..proofs.rows import Farkas, Multiplier
from ..search.programs.rows import row_form
from ..search.programs.truthful import TruthfulProgram
from ..search.programs.unknowns import Unknowns
from .page import Words, bullets, has_no_money


class Cited(NamedTuple):
    """A weighted row. Its `place` is the type or the state, and then any report."""

    condition: Condition
    place: tuple[int, ...]
    weight: Fraction

    def form(self, unknowns: Unknowns) -> Form:
        return row_form(unknowns, self.condition, self.place, Clock())

    def where(self, words: Words) -> str:
        """The type or state that it is about, and the lie that it deters."""
        if self.condition.scope is Scope.EX_ANTE:
            return "in expectation"
        (place, *report), agent = self.place, self.condition.agent or 0
        lie = f" not to report {words.type(agent, *report)}" if report else ""
        if self.condition.scope is Scope.INTERIM:
            return f"type {words.type(agent, place)}{lie}"
        return f"in state {words.state(place)}{lie}"

    def is_budget(self, instance: Instance) -> bool:
        """Whether it caps the sum of the payments at 0."""
        own = self.condition
        return own.is_budget(len(instance.agents)) and own.agent is None and not own.is_named


def _is_of(multiplier: Multiplier, condition: Condition) -> bool:
    key = multiplier.index[: len(condition.key)]
    return multiplier.kind == condition.kind and key == condition.key


def cited_rows(
    instance: Instance, constraints: Sequence[Constraint], multipliers: Iterable[Multiplier]
) -> list[Cited]:
    """The rows other than cuts. Of several constraints that have a row, the tightest is meant."""
    conditions = [*incentives(instance), *conditions_of(instance, constraints)]
    every = dict.fromkeys(range(instance.grid.size), range(len(instance.outcomes)))
    unknowns, cited = Unknowns(instance, every), []
    for m in multipliers:
        rows = []
        for condition in conditions:
            if _is_of(m, condition):
                place = m.index[len(condition.key) :]
                if condition.scope is not Scope.EX_POST or instance.weights[place[0]]:
                    rows.append(Cited(condition, place, m.weight))
        if len(rows) > 1:
            rows.sort(key=lambda row: row.form(unknowns).intercept)
        cited += rows[:1]
    return cited


def cited_constraints(
    instance: Instance, constraints: Sequence[Constraint], multipliers: Sequence[Multiplier]
) -> list[Constraint]:
    """Each that has a cited row. Which of two is the tighter may vary along a parameter."""
    return [
        constraint
        for constraint, conditions in conditions_by_constraint(instance, constraints).items()
        if any(_is_of(m, condition) for condition in conditions for m in multipliers)
    ]


def clashing(nodes: Iterable[object]) -> list[Multiplier]:
    return [m for node in nodes if isinstance(node, Farkas) for m in node.multipliers]


def is_about_money(condition: Condition) -> bool:
    """Whether it asks for nothing once every payment is 0."""
    return not condition.quantity.values and not condition.deters_lies and condition.floor == 0


def by_condition(
    words: Words, rows: Iterable[Cited], note: Callable[[Cited], str] = lambda row: ""
) -> list[str]:
    """A line for each condition: first those on all agents, and last the incentives."""
    groups: dict[str, list[str]] = {}
    for row in sorted(rows, key=lambda r: (r.condition.deters_lies, r.condition.agent is not None)):
        groups.setdefault(row.condition.words, []).append(row.where(words) + note(row))
    lines = (f"{title}: {words.some(places, 3)}" for title, places in groups.items())
    return bullets(lines, 6, "such group")


def clash(
    instance: Instance, constraints: Sequence[Constraint], nodes: Sequence[object], whatever: str
) -> list[str]:
    """Why the rows of these leaves cannot all hold. `whatever` speaks of any open outcomes."""
    words, rows = Words(instance), cited_rows(instance, constraints, clashing(nodes))
    failure = "no payments meet all of these"
    if no_money := has_no_money(instance, constraints):
        failure = "these cannot all hold"
        rows = [row for row in rows if not is_about_money(row.condition)]
    if whatever:
        return [f"{whatever}, {failure}:", *by_condition(words, rows)]
    unknowns, gains = Unknowns(instance), []
    lines = [f"{failure.capitalize()}:", *by_condition(words, rows)]
    if not no_money and any(row.is_budget(instance) for row in rows):
        return _against_the_budget(words, unknowns, rows) + lines
    for row in (row for row in rows if row.condition.kind == "incentive"):
        if (slack := row.form(unknowns).intercept) < 0:
            (t, s), agent = row.place, row.condition.agent or 0
            gains.append(words.gains(agent, t, s, -slack))
    if gains:
        lines.append(f"{'Here' if no_money else 'Before payments,'} {words.some(gains, 3)}.")
    return lines


def _against_the_budget(words: Words, unknowns: Unknowns, rows: Sequence[Cited]) -> list[str]:
    """Each agent's own rows bound one and the same average of her payments."""
    instance = unknowns.instance
    own = [
        Form.sum((row.weight, row.form(unknowns)) for row in rows if row.condition.agent == i)
        for i in range(len(instance.agents))
    ]
    weights = own[0].coefficients()  # Her variables are numbered as the states are.
    if not weights or min(weights.values()) < 0 or any(row.condition.is_named for row in rows):
        return []
    total = sum(weights.values())
    scale = total / instance.total_weight
    where = "On a weighted average of the states below"
    if weights == {k: scale * weight for k, weight in enumerate(instance.weights) if weight}:
        where = "On average"
    elif len(weights) == 1:
        where = f"In state {words.state(*weights)}"
    needs, parts = [-form.intercept / total for form in own], []
    for i, need in sorted(enumerate(needs), key=lambda pair: -pair[1]):
        bound = "needs at least" if need > 0 else "pays at most"
        parts.append(f"{words.agent(i)} {bound} {words.number(abs(need))}")
    deficit = f"That leaves a deficit of at least {words.number(sum(needs))}"
    return [f"{where}, {words.some(parts, 4, ', and ')}. {deficit}."]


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
    unknowns, prior = truthful.unknowns, list(enumerate(instance.weights))
    best = truthful.maximize(unknowns.expectation(revenue, prior))
    if not isinstance(best, Optimal) or best.value >= 0:
        return []
    draws = any(map(is_random, unknowns.choices_at(best.point).values()))
    enough = "with lotteries that much" if draws and not lotteries else "that much"
    return [
        "Without the budget, making the truth an equilibrium takes an expected subsidy of at least "
        f"{Words(instance).number(-best.value)}, and {enough} is enough."
    ]
