"""A yes in the paper's terms (Theorem 3): every bad profile loses to a type report or to a flag.

Theorem B's fines and rewards must then be large enough to keep the flags unused.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, product

from ..mechanisms.counterflags import Augmentation
from ..mechanisms.report import Failure
from ..model.beliefs import Viewpoint
from ..model.field import lcm, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.numbers import Exact, over_common_denominator
from ..proofs.cases import Deviate, Numbers
from ..proofs.flags import Elimination, TableFlag
from .cases import Cases, Domains, any_report
from .checks import (
    in_range,
    require,
    require_lengths,
    require_none,
    require_positive,
    require_types,
)
from .direct import check_direct_mechanism, temptation
from .preferences import least_belief_in
from .setting import Setting
from .well_formed import require_well_formed

Flags = Sequence[Sequence[TableFlag]]  # by agent


def require_flags_allowed(setting: Setting) -> None:
    """Theorem B adds bids and unbounded fines."""
    question = setting.question
    require(not question.direct, "the proof needs flags, which a direct mechanism does not have")
    require(
        not question.bounded_everywhere,
        "the proof needs flags, whose fines may break the bounds that hold everywhere",
    )


def has_one_agent_or_outcome(instance: Instance) -> bool:
    """Then a direct mechanism that is part of a witness needs no flag or bet, even under mixing."""
    return len(instance.agents) == 1 or len(set(instance.choices)) == 1


def require_flags_fit(setting: Setting, flags: Flags) -> None:
    grid = setting.instance.grid
    require(len(flags) == len(grid.sizes), "the flags do not fit the instance")
    for size, own in zip(grid.sizes, flags, strict=False):
        for flag in own:
            rows = flag.outcomes, flag.payments
            require_lengths(rows, [grid.size // size] * 2, "a flag's rows")
            setting.require_choices(flag.outcomes)


def checked_menus(
    setting: Setting, choices: Sequence[Choice], payments: Sequence[Numbers], flags: Flags
) -> list[Menu]:
    """Each agent's menu, once nothing on it tempts her when the others are truthful."""
    require_flags_fit(setting, flags)
    if any(flags):
        require_flags_allowed(setting)
    views = check_direct_mechanism(setting, choices, payments).views
    menus = [Menu(view, payments[view.agent], flags[view.agent], setting.clock) for view in views]
    require_none(chain.from_iterable(menu.tempting_flags() for menu in menus))
    return menus


class Menu:
    """One agent's *options*, numbered: her type reports, then her flags.

    A utility in one state is money × `unit`, and one that type t expects is money × `unit` ×
    `view.mass[t]`. Both are integers unless a lottery is involved.
    """

    def __init__(
        self, view: Viewpoint, payments: Numbers, flags: Sequence[TableFlag], clock: Clock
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


def check_elimination(setting: Setting, proof: Elimination) -> None:
    setting = setting.completed(proof.choices) if proof.choices else setting
    menus = checked_menus(setting, setting.instance.choices, proof.payments, proof.flags)
    cases_of_deviations(setting, menus).replay(proof.steps, {}, setting.on_close)


def cases_of_deviations(setting: Setting, menus: Sequence[Menu]) -> Cases:
    """They start from any report, and know the step `Deviate`."""
    views = [menu.view for menu in menus]
    cases = Cases(views, any_report(setting.instance), setting.question.on_support, setting.clock)

    def deviate(step: Deviate) -> None:
        require_positive(least_gain(menus, cases, step), "the deviation may not pay")
        cases.remove(step.agent, step.type, step.report)

    cases.rules[Deviate] = deviate
    return cases


def least_gain(menus: Sequence[Menu], cases: Cases, step: Deviate) -> Fraction:
    """By how much the option beats the report, whichever allowed reports the others make."""
    menu = menus[require_types(cases.views, step.agent, step.type, step.report).agent]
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


def paid_by(flags: Flags) -> list[Numbers]:
    """By agent, all that her flags may pay."""
    return [tuple(paid for flag in own for paid in flag.payments) for own in flags]


def check_counterflags(
    setting: Setting, rule: Augmentation, payments: Sequence[Numbers], flagged: Sequence[Numbers]
) -> None:
    """Theorem B: F > S, and R > (S + F) / p for each watcher of a flag."""
    require_well_formed((rule.fine, rule.reward), Numbers, "a counterflag", setting.clock)
    require(rule.fallback in setting.instance.outcome_numbers, "the fallback is not a sure outcome")
    has_budget = setting.demands.has_budget_everywhere()
    require(rule.zero_sum or not has_budget, "the fines and rewards break the budget")
    for view in setting.views:
        watched = view.agent - 1
        funded = [-amount for amount in flagged[watched]] if rule.zero_sum else []
        paid, unit = over_common_denominator(payments[view.agent])  # Integers compare faster.
        extremes = Fraction(min(paid), unit), Fraction(max(paid), unit)
        amounts = [Fraction(0), *extremes, *flagged[view.agent], *funded]
        swing = max(amounts) - min(amounts)
        swing += Fraction(max(view.table) - min(view.table), view.scale)
        require(rule.fine > swing, "the fine is too small to keep flags out of equilibrium")
        require(
            not rule.flag_positions[watched]
            or rule.reward * least_belief_in(view, watched, setting.clock) > swing + rule.fine,
            "the reward is too small to keep flags out of equilibrium",
        )
