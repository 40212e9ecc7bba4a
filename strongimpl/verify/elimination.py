"""A yes in the paper's terms (Theorem 3): every bad profile loses to a type report or to a flag."""

from __future__ import annotations

from itertools import product

from ..model.certificates import Completed, Deviate, Elimination
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import Exact
from ..model.question import Question
from .cases import Cases
from .checks import in_range, require, require_positive
from .menu import Menu, checked_menus


def check_completed(instance: Instance, question: Question, proof: Completed, clock: Clock) -> None:
    """f may be changed where the question does not look (docs/certificates.md, "Flags")."""
    require(question.on_support, "the proof changes f, which needs on_support=True")
    require(len(dict(proof.choices)) == len(proof.choices), "the proof completes a state twice")
    choices = list(instance.choices)
    for state, choice in proof.choices:
        in_range(state, len(choices), "state")
        require(not instance.weights[state], "the proof changes f on the support of the prior")
        choices[state] = choice
    check_elimination(instance.with_choices(choices), question, proof.proof, clock)


def check_elimination(
    instance: Instance, question: Question, proof: Elimination, clock: Clock
) -> None:
    menus = checked_menus(instance, question, instance.choices, proof.payments, proof.flags, clock)
    any_report = [[frozenset(menu.reports) for _ in menu.reports] for menu in menus]
    cases = Cases([menu.view for menu in menus], any_report, question.on_support, clock)
    cases.replay(proof.steps, {Deviate: lambda step: _deviate(menus, cases, step)})


def _deviate(menus: list[Menu], cases: Cases, step: Deviate) -> None:
    """The option beats the report, whichever allowed reports the others make."""
    cases.require_types(step.agent, step.type, step.report)
    menu, t = menus[step.agent], step.type
    in_range(step.option, len(menu.outcomes), "option")
    others = menu.view.others
    domains = [row for agent, row in enumerate(cases.domains) if agent != step.agent]
    least_gain: Exact = 0
    for v, weight in menu.supports[t]:
        cases.clock.tick()
        allowed = [domains[j][type_of_j] for j, type_of_j in enumerate(others.positions(v))]
        gains = (
            menu.ex_post(t, v, step.option, u) - menu.ex_post(t, v, step.report, u)
            for u in map(others.flatten, product(*allowed))
        )
        least_gain += weight * min(gains, default=0)
    require_positive(menu.in_money(t, least_gain), "the deviation may not pay")
    cases.remove(step.agent, t, step.report)
