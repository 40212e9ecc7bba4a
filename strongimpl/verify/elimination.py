"""A yes in the paper's terms (Theorem 3): every bad profile loses to a type report or to a flag."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from ..model.certificates import Completed, Deviate, Elimination
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.numbers import Exact
from ..model.question import Question
from .cases import Cases, OnClose
from .checks import in_range, require, require_positive
from .menu import Menu, checked_menus


def check_completed(instance: Instance, question: Question, proof: Completed, clock: Clock) -> None:
    check_elimination(completed(instance, question, proof.choices), question, proof.proof, clock)


def completed(
    instance: Instance, question: Question, changes: Sequence[tuple[int, Choice]]
) -> Instance:
    """f may be changed where the question does not look (docs/proof-rules.md, "Flags")."""
    require(question.on_support or not changes, "the proof changes f, which needs on_support=True")
    require(len(dict(changes)) == len(changes), "the proof completes a state twice")
    for state, _ in changes:
        in_range(state, instance.grid.size, "state")
        require(not instance.weights[state], "the proof changes f on the support of the prior")
    return instance.completed(changes)


def check_elimination(
    instance: Instance,
    question: Question,
    proof: Elimination,
    clock: Clock,
    on_close: OnClose | None = None,
) -> None:
    menus = checked_menus(instance, question, instance.choices, proof.payments, proof.flags, clock)
    any_report = [[frozenset(menu.reports) for _ in menu.reports] for menu in menus]
    cases = Cases([menu.view for menu in menus], any_report, question.on_support, clock)
    cases.replay(proof.steps, {Deviate: lambda step: _deviate(menus, cases, step)}, on_close)


def _deviate(menus: list[Menu], cases: Cases, step: Deviate) -> None:
    require_positive(least_gain(menus, cases, step), "the deviation may not pay")
    cases.remove(step.agent, step.type, step.report)


def least_gain(menus: Sequence[Menu], cases: Cases, step: Deviate) -> Fraction:
    """By how much the option beats the report, whichever allowed reports the others make."""
    cases.require_types(step.agent, step.type, step.report)
    menu, t = menus[step.agent], step.type
    in_range(step.option, len(menu.outcomes), "option")
    others = menu.view.others
    domains = [row for agent, row in enumerate(cases.domains) if agent != step.agent]
    least: Exact = 0
    for v, weight in menu.supports[t]:
        cases.clock.tick()
        allowed = [domains[j][type_of_j] for j, type_of_j in enumerate(others.positions(v))]
        gains = (
            menu.ex_post(t, v, step.option, u) - menu.ex_post(t, v, step.report, u)
            for u in map(others.flatten, product(*allowed))
        )
        least += weight * min(gains, default=0)
    return menu.in_money(t, least)
