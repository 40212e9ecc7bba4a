"""The instance, in as few rows as its shape allows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from ..model.beliefs import Viewpoint, viewpoints
from ..model.conditions import Requirement
from ..model.constraints import Constraint, Participation
from ..model.field import ratio
from ..model.instance import Instance
from ..model.objective import Objective, goal_of
from ..model.text import room_for
from .page import Entry, Page
from .phrases import has_no_money


def write_setting(page: Page, instance: Instance, constraints: Sequence[Constraint] = ()) -> None:
    page.require_room(instance.grid.size // 10)
    page.heading("The instance")
    views = viewpoints(instance)
    is_uniform = all(weight == instance.weights[0] for weight in instance.weights)
    is_independent = all(len(view.classes) == 1 for view in views)
    opening = "A state lists the types of {agents}."
    if len(views) == 1:
        opening = "A state is a type of {agents}."
    if is_uniform and instance.grid.size > 1:
        opening += " All states are equally likely."
    elif is_independent and not is_uniform and len(views) > 1:
        opening += " Types are independent."
    if has_no_money(instance, constraints):
        opening += " There is no money, so an agent's utility is her value."
    else:
        opening += " An agent's utility is her value plus the payment to her."
    page.say(opening, agents=", ".join(page.agent(instance, view.agent) for view in views))
    if not is_independent:
        page.by_state("The prior", instance, lambda k: _chance(instance, [k]))
    for view in views:
        _values(page, view, with_marginal=is_independent and not is_uniform)


def _chance(instance: Instance, states: Sequence[int]) -> Fraction:
    return ratio(sum(instance.weights[state] for state in states), instance.total_weight)


def _values(page: Page, view: Viewpoint, with_marginal: bool) -> None:
    instance, agent = view.instance, page.agent(view.instance, view.agent)

    def row(state: int) -> list[Fraction]:
        return [instance.value_at(view.agent, x, state) for x in range(view.width)]

    rows: list[list[Entry]] = []
    if with_marginal and len(view.types) > 1:
        rows.append(["probability", *(_chance(instance, own) for own in view.states)])
    title = f"The types of {agent}:"
    if not any(view.table):
        page.say("Every outcome is worth 0 to {agent}.", agent=agent)
    elif all(row(state) == row(states[0]) for states in view.states for state in states[1:]):
        by_outcome = zip(*(row(states[0]) for states in view.states), strict=True)
        rows += [[page.outcome(instance, x), *own] for x, own in enumerate(by_outcome)]
        title = f"The values of {agent}, by her type:"
    else:
        _by_outcome(page, f"The values of {agent}", instance, row)
    if rows:
        page.table(title, ["", *map(page.name, view.types)], rows)


def _by_outcome(
    page: Page, title: str, instance: Instance, row: Callable[[int], list[Fraction]]
) -> None:
    rows = ([page.state(instance, k), *row(k)] for k in range(instance.grid.size))
    header = ["state", *map(page.name, instance.outcomes)]
    page.table(f"{title}, by state and outcome:", header, rows)


def write_choice(page: Page, instance: Instance, on_support: bool) -> None:
    """A decision's proof uses stand-ins where the choice is left out. A design may take any."""
    free = () if on_support else set(instance.left_out)
    page.by_state(
        "The choice", instance, lambda k: "(any)" if k in free else page.name(instance.wanted(k))
    )
    if on_support and not all(instance.weights):
        page.say("States of probability 0 do not count.")


def write_quantities(
    page: Page, instance: Instance, constraints: Sequence[Constraint], aim: object = None
) -> None:
    """The tables that the claim only abridges: long outside options, and the designer's values."""
    for constraint in (c for c in constraints if isinstance(c, Participation)):
        with room_for(sum(instance.grid.sizes)):
            whole = str(constraint)
        if whole != str(constraint):
            page.say("In full, one constraint is {words}.", words=whole)
    named = [(str(c), c.quantity) for c in constraints if isinstance(c, Requirement)]
    for title, quantity in [*named, ("the objective", aim)]:
        if isinstance(quantity, Objective):
            page.say("In {title}, the quantity is {words}.", title=title, words=quantity.words)
        if isinstance(quantity, Objective) and quantity.value is not None:
            goal, width = goal_of(instance, quantity), len(instance.outcomes)
            values = [ratio(value, goal.scale) for value in goal.values]
            by_state = [values[k : k + width] for k in range(0, len(values), width)]
            _by_outcome(page, "The designer's value", instance, by_state.__getitem__)
