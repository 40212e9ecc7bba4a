"""The instance, in as few rows as its shape allows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from ..model.beliefs import Viewpoint, viewpoints
from ..model.conditions import Requirement
from ..model.constraints import Constraint, Participation
from ..model.field import ratio
from ..model.instance import Instance
from ..model.objective import Objective, goal_of
from ..model.question import DesignQuestion, Question
from ..model.text import room_for
from .page import Page, has_no_money


def write_setting(page: Page, instance: Instance, constraints: Sequence[Constraint] = ()) -> None:
    page.require_room(instance.grid.size // 10)
    page.instance, views = instance, viewpoints(instance)
    page.heading("The instance")
    is_uniform = all(weight == instance.weights[0] for weight in instance.weights)
    is_independent = all(len(view.classes) == 1 for view in views)
    agents = ", ".join(page.agent(view.agent) for view in views)
    opening = f"A state lists the {'types' if views[1:] else 'type'} of {agents}."
    if is_uniform:
        opening += " All states are equally likely."
    elif is_independent and views[1:]:
        opening += " Types are independent."
    if has_no_money(instance, constraints):
        page.say(f"{opening} There is no money, so an agent's utility is her value.")
    else:
        page.say(f"{opening} An agent's utility is her value plus the payment to her.")
    if not is_independent:
        page.by_state("The prior", lambda k: chance_of(instance, [k]))
    for view in views:
        _values(page, view, with_marginal=is_independent and not is_uniform)


def chance_of(instance: Instance, states: Iterable[int]) -> Fraction:
    return ratio(sum(instance.weights[state] for state in states), instance.total_weight)


def _values(page: Page, view: Viewpoint, with_marginal: bool) -> None:
    agent, by_state = page.agent(view.agent), _by_state(view.table, view.scale, view.width)
    title, rows = f"The types of {agent}:", list[list[object]]()
    if with_marginal and len(view.types) > 1:
        rows.append(["probability", *(chance_of(view.instance, own) for own in view.states)])
    if not any(view.table):
        page.say(f"Every outcome is worth 0 to {agent}.")
    elif all(by_state[k] == by_state[states[0]] for states in view.states for k in states[1:]):
        title, by_type = f"The values of {agent}, by her type:", (own[0] for own in view.states)
        rows += map(list, zip(page.outcomes(), *(by_state[k] for k in by_type), strict=True))
    else:
        _by_outcome(page, f"The values of {agent}", by_state)
    page.table(title, ["", *map(page.name, view.types)], rows)


def _by_state(table: Sequence[int], scale: int, width: int) -> list[list[Fraction]]:
    values = [ratio(value, scale) for value in table]
    return [values[k : k + width] for k in range(0, len(values), width)]


def _by_outcome(page: Page, title: str, by_state: Sequence[Sequence[Fraction]]) -> None:
    rows = ([page.state(k), *values] for k, values in enumerate(by_state))
    page.table(f"{title}, by state and outcome:", ["state", *page.outcomes()], rows)


def write_choice(page: Page, on_support: bool) -> None:
    """A decision's proof uses stand-ins where the choice is left out. A design may take any."""
    free = () if on_support else set(page.instance.left_out)
    page.by_state("The choice", lambda k: "(any)" if k in free else page.wanted(k))
    if on_support and not all(page.instance.weights):
        page.say("States of probability 0 do not count.")


def write_quantities(page: Page, question: Question | DesignQuestion) -> None:
    """The tables that the claim only abridges: long outside options, and the designer's values."""
    instance, constraints = page.instance, question.constraints
    for constraint in (c for c in constraints if isinstance(c, Participation)):
        with room_for(sum(instance.grid.sizes)):
            whole = str(constraint)
        if whole != str(constraint):
            page.say(f"In full, one constraint is {whole}.")
    named = [(str(c), c.quantity) for c in constraints if isinstance(c, Requirement)]
    for title, quantity in [*named, ("the objective", getattr(question, "maximize", None))]:
        if isinstance(quantity, Objective):
            page.say(f"In {title}, the quantity is {quantity.words}.")
            if quantity.value is not None:
                goal = goal_of(instance, quantity)
                values = _by_state(goal.values, goal.scale, len(instance.outcomes))
                _by_outcome(page, "The designer's value", values)
