"""The instance, in as few rows as its shape allows."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..model.instance import Instance
from ..model.objective import Objective, goal_of
from ..model.requirement import Requirement
from .page import Page


def setting(page: Page, instance: Instance) -> None:
    page.require_room(instance.grid.size // 10)
    page.heading("The instance")
    views = viewpoints(instance)
    is_uniform = all(weight == instance.weights[0] for weight in instance.weights)
    is_independent = all(len(view.classes) == 1 for view in views)
    order = ", ".join(page.agent(instance, view.agent) for view in views)
    prior = " All states are equally likely." if is_uniform else " Types are independent."
    page.say(
        "A state lists the types of {order}.{prior} An agent's utility is her value plus the "
        "payment to her.",
        order=order,
        prior=prior * is_independent,
    )
    if not is_independent:
        page.by_state("The prior", instance, lambda k: _chance(instance, [k]))
    for view in views:
        _values(page, view, with_marginal=is_independent and not is_uniform)


def _chance(instance: Instance, states: Sequence[int]) -> Fraction:
    return ratio(sum(instance.weights[state] for state in states), instance.total_weight)


def _values(page: Page, view: Viewpoint, with_marginal: bool) -> None:
    instance, outcomes, agent = (
        view.instance,
        range(view.width),
        page.agent(view.instance, view.agent),
    )

    def row(state: int) -> list[Fraction]:
        return [instance.value_at(view.agent, x, state) for x in outcomes]

    rows: list[list[Any]] = [["probability", *(_chance(instance, own) for own in view.states)]]
    rows *= with_marginal and len(view.types) > 1
    if not any(view.table):
        page.say("Every outcome is worth 0 to {agent}.", agent=agent)
    elif all(row(state) == row(states[0]) for states in view.states for state in states[1:]):
        by_outcome = zip(*(row(states[0]) for states in view.states), strict=True)
        rows += [[page.outcome(instance, x), *own] for x, own in enumerate(by_outcome)]
    else:
        by_outcome_table(page, f"The values of {agent}", instance, row)
    if rows:
        page.table(f"The values of {agent}, by her type:", ["", *map(page.name, view.types)], rows)


def by_outcome_table(page: Page, title: str, instance: Instance, row: Any) -> None:
    rows = ([page.state(instance, k), *row(k)] for k in range(instance.grid.size))
    page.table(
        f"{title}, by state and outcome:", ["state", *map(page.name, instance.outcomes)], rows
    )


def choice(page: Page, instance: Instance, on_support: bool) -> None:
    page.by_state("The choice", instance, lambda state: page.name(instance.wanted(state)))
    if on_support and not all(instance.weights):
        page.say("States of probability 0 do not count.")


def quantities(page: Page, instance: Instance, constraints: Sequence[Any], aim: Any = None) -> None:
    """The designer's own values, wherever the question uses any."""
    named = [(str(c), c.quantity) for c in constraints if isinstance(c, Requirement)]
    for title, quantity in [*named, ("the objective", aim)]:
        if isinstance(quantity, Objective):
            page.say("In {title}, the quantity is {words}.", title=title, words=quantity.words)
        if isinstance(quantity, Objective) and quantity.value is not None:
            goal, width = goal_of(instance, quantity), len(instance.outcomes)
            values = [Fraction(value, goal.scale) for value in goal.values]
            by_state = [values[k : k + width] for k in range(0, len(values), width)]
            by_outcome_table(page, "The designer's value", instance, by_state.__getitem__)
