"""A yes in the paper's terms (Theorem 3): every bad profile loses to a type report or to a flag."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, product

from ..mechanisms.report import Failure
from ..model.beliefs import Viewpoint
from ..model.field import lcm, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.numbers import Exact
from ..model.question import Question
from ..proofs.cases import Deviate
from ..proofs.flags import Elimination, TableFlag
from .cases import Cases, Domains, OnClose
from .checks import in_range, require, require_lengths, require_none, require_positive
from .direct import check_direct_mechanism, temptation
from .well_formed import require_choices


def require_flags_allowed(question: Question) -> None:
    """Theorem B adds bids and unbounded fines."""
    require(not question.direct, "the proof needs flags, which a direct mechanism does not have")
    require(
        not question.bounded_everywhere,
        "the proof needs flags, whose fines may break the bounds that hold everywhere",
    )


def has_one_agent_or_outcome(instance: Instance) -> bool:
    """Then a direct mechanism that is part of a witness needs no flag or bet, even under mixing."""
    return len(instance.agents) == 1 or len(set(instance.choices)) == 1


def checked_menus(
    instance: Instance,
    question: Question,
    choices: Sequence[Choice],
    payments: Sequence[Sequence[Fraction]],
    flags: Sequence[Sequence[TableFlag]],
    clock: Clock,
) -> list[Menu]:
    """Each agent's menu, once nothing on it tempts her when the others are truthful."""
    require(len(flags) == len(instance.agents), "the flags do not fit the instance")
    if any(flags):
        require_flags_allowed(question)
    menus = []
    for view in check_direct_mechanism(instance, question, choices, payments, clock).views:
        for flag in flags[view.agent]:
            require_lengths([flag.outcomes, flag.payments], [view.others.size] * 2, "a flag's rows")
            require_choices(flag.outcomes, view.width, question.lotteries, clock)
        menus.append(Menu(view, payments[view.agent], flags[view.agent], clock))
    require_none(chain.from_iterable(menu.tempting_flags() for menu in menus))
    return menus


class Menu:
    """One agent's *options*, numbered: her type reports, then her flags.

    A utility in one state is money × `unit`, and one that type t expects is money × `unit` ×
    `view.mass[t]`. Both are integers unless a lottery is involved.
    """

    def __init__(
        self,
        view: Viewpoint,
        payments: Sequence[Fraction],
        flags: Sequence[TableFlag],
        clock: Clock,
    ) -> None:
        self.view, self.clock = view, clock
        self.outcomes = [*view.rows, *(flag.outcomes for flag in flags)]
        paid = [tuple([payments[state] for state in states]) for states in view.states]
        paid += [flag.payments for flag in flags]
        self.unit = lcm(view.scale, *{p.denominator for row in paid for p in row})
        self.paid = [[p.numerator * (self.unit // p.denominator) for p in row] for row in paid]
        self.reports = range(len(view.types))
        self.flags = range(len(view.types), len(paid))
        self.supports = list(map(view.support, self.reports))
        self._per_value = self.unit // view.scale

    def ex_post(self, t: int, v: int, option: int, u: int) -> Exact:
        """Type t's utility if the others have types v and report u."""
        value = self.view.value(t, v, self.outcomes[option][u])
        return value * self._per_value + self.paid[option][u]

    def utility(self, t: int, option: int, reports: Sequence[int]) -> Exact:
        """What type t expects if the others report `reports[v]` when their types are v."""
        return sum([w * self.ex_post(t, v, option, reports[v]) for v, w in self.supports[t]])

    def in_money(self, t: int, utility: Exact) -> Fraction:
        return ratio(utility, self.unit * self.view.mass[t])

    def tempting_flags(self) -> Iterator[Failure]:
        """Condition 2 of Definition 6: no flag beats the truth when the others are truthful."""
        view, truth = self.view, range(self.view.others.size)
        for t in self.reports if self.flags else ():
            truthful = self.utility(t, t, truth)
            for number, option in enumerate(self.flags, start=1):
                self.clock.tick()
                utility, bid = self.utility(t, option, truth), f"her flag {number}"
                if utility > truthful:
                    amounts = self.in_money(t, truthful), self.in_money(t, utility)
                    yield temptation(view, t, bid, bid, *amounts)


def completed(
    instance: Instance, question: Question, changes: Sequence[tuple[int, Choice]]
) -> Instance:
    """f may be changed where the question does not look."""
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
    if proof.choices:
        instance = completed(instance, question, proof.choices)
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
    menu = menus[step.agent]
    in_range(step.option, len(menu.outcomes), "option")
    gains = least_gains(menu, cases.domains, step)
    return menu.in_money(step.type, sum([weight * gain for weight, gain in gains]))


def least_gains(menu: Menu, domains: Domains, step: Deviate) -> list[tuple[int, Exact]]:
    """For each vector of the others' types: its weight, and her least gain in the menu's unit."""
    others, t, least = menu.view.others, step.type, []
    rivals = [*domains[: step.agent], *domains[step.agent + 1 :]]
    for v, weight in menu.supports[t]:
        menu.clock.tick()
        allowed = map(list.__getitem__, rivals, others.positions(v))
        gains = (
            menu.ex_post(t, v, step.option, u) - menu.ex_post(t, v, step.report, u)
            for u in map(others.flatten, product(*allowed))
        )
        least.append((weight, min(gains, default=0)))
    return least
