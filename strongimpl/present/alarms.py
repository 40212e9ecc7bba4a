"""Theorem K: the alarm mechanism, with its hypotheses in the instance's numbers."""

from __future__ import annotations

from dataclasses import replace
from itertools import permutations

from ..mechanisms.alarms import Alarming
from ..model.limits import Clock
from ..proofs.alarms import Alarms
from ..proofs.cases import Deviate
from ..proofs.flags import TableFlag
from ..search.construction import Payments
from ..verify.alarms import losses_in_test, option_table, swing_of
from ..verify.cases import Cases
from ..verify.flags import Menu
from .direct import YesNarrator, bid_names, flag_table, value_range
from .display.blocks import math
from .display.rules import alarm_rules
from .narrator import narrator
from .offsets import write_blocking
from .page import ALARMS, Page, cited
from .steps import Deviations

_LETTERS = {"fee": "v / 2", "levels": "L", "slot": "e", "margin": "v", "stake": "k", "odds": "d"}


@narrator.register(Alarms)
class AlarmNarrator(YesNarrator):
    proof: Alarms

    def payments(self) -> Payments:
        return self.proof.terms.payments

    def reason(self) -> list[str]:
        terms, number = self.proof.terms, self.words.number
        return [
            "Alarms do it. When the others are truthful, each lie that changes the outcome or the "
            f"payments loses at least {number(terms.margin)}. If they might tell one, some type "
            "pays a fee for an option.",
            f"Whoever expects that raises a level of alarm, up to {number(terms.levels)}, which "
            "brings a test in which those lies lose. So nobody tells such a lie, takes an option "
            "or raises a level.",
        ]

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        instance, terms = self.instance, self.proof.terms
        letters = {key: math(v, v) for key, v in _LETTERS.items()} if instance.is_symbolic else {}
        page.rules("Alarms", alarm_rules(Alarming(instance, terms)), **letters)
        page.say_once(
            f"{cited('Theorem K', ALARMS)} says this. Let the mechanism treat the types of a pool "
            "alike, and let each lie to another pool lose when the others are truthful. Let a test "
            "tell the pools apart, by beliefs and preferences. Let options, which tempt no "
            "truthful type of their own pool, remove every lie. Then alarms give the chosen "
            "outcomes and these payments in every equilibrium, and for all rationalizable bids if "
            "the removal takes no cases."
        )
        pools = page.groups(terms.pools)
        pooled = f"These types share a pool: {pools}" if pools else "Each type is a pool of her own"
        page.say(f"{pooled}. The interim utilities above show that a lie to another pool loses.")
        stages = (
            f"By stage {k} the test tells all types apart{f' except {left}' if left else ''}."
            for k, left in enumerate(map(page.groups, terms.parts), start=1)
        )
        page.say(" ".join(stages))
        if self.proof.blocking is not None:
            write_blocking(page, self.proof.blocking, on_support=False, only_truth=True)
        else:
            self._removal(page)
        if instance.is_symbolic:
            page.say("At each value, the letters stand for the numbers of Theorem K.")
        else:
            self._numbers(page)

    def _removal(self, page: Page) -> None:
        terms, views = self.proof.terms, self.views
        flags: list[list[TableFlag]] = [[] for _ in views]
        on_menu = []  # each option's position on its owner's menu, which starts with her reports
        for option in terms.options:
            i = option.agent
            on_menu.append(len(views[i].types) + len(flags[i]))
            flags[i].append(option_table(views[i], terms.payments[i], option))
        names, rows = bid_names(page, flags, "option"), []
        flag_table(page, views, flags, names, "The options:")
        for option, k in zip(terms.options, on_menu, strict=True):
            i, view, pools = option.agent, views[option.agent], terms.pools[option.agent]
            flag, truth = flags[i][k - len(pools)], view.reports_of_others(terms.pools)
            for t in (t for t, pool in enumerate(pools) if pool == pools[option.report]):
                utility = view.expected(t, flag.outcomes, flag.payments, truth)
                rows.append([names[i][k], page.who(i, t), utility])
        title = "Against the truth, none gives a type of its pool more than her own report:"
        page.table(title, ["bid", "to", "utility"], rows, keys=2)
        own_pools = [[frozenset({pool}) for pool in pools] for pools in terms.pools]
        marks = self.instance.grid.images(terms.pools)

        def any_pool() -> Cases:
            domains = [[frozenset(pools)] * len(pools) for pools in terms.pools]
            return Cases(views, domains, False, Clock(), lambda k, image: image != marks[k], True)

        menus = [Menu(*own, Clock()) for own in zip(views, terms.payments, flags, strict=True)]
        steps = [
            replace(step, option=on_menu[step.option]) if isinstance(step, Deviate) else step
            for step in self.proof.steps
        ]
        teller = Deviations(page, names, own_pools.__eq__, menus, any_pool, margin=terms.margin)
        teller.write(steps, "has each type report her own pool")

    def _numbers(self, page: Page) -> None:
        terms, views, n = self.proof.terms, self.views, page.number
        spread, loss = max(map(value_range, views)), min(losses_in_test(views, terms, Clock()))
        least = min(a.least_belief_in(b.agent, Clock()) for a, b in permutations(views, 2))
        pairs = sum(len(pools) * len(set(pools)) for pools in terms.pools)
        page.say_with_formulas(
            "The numbers are those that the theorem asks for. Each loss and gain above is at least "
            f"the margin $v = {n(terms.margin)}$. Values range over at most $R = {n(spread)}$ in a "
            f"state, and the test tilts its lottery by ${n(terms.tilt)} <= 1 / (m R)$ for $m$ "
            f"outcomes. A lie loses at least $d = {n(loss)}$ in the stage that parts it, so with "
            "$n$ agents the margin is at most $d / (2 n)$ times the last stage's share. A stage "
            f"weighs {n(terms.decay)} times the one before, and with several, that factor is at "
            "most $d / (4 n (2 R + 2))$. Values plus payments range over "
            f"$B = {n(swing_of(terms, spread))}$, and the slots have "
            f"$e = {n(terms.slot)} <= v / (8 B)$. There are $N = {pairs}$ pairs of a type and a "
            f"pool, and ${n(terms.levels)} >= (N + 1) / e$ levels. The odds {n(terms.odds)} are at "
            f"most a quarter of $e$ and of the least belief in a type, {n(least)}. The stake "
            f"{n(terms.stake)} is at least $B$ divided by the odds."
        )

    def why_kept(self) -> str:
        return "Alarms always bring the truthful outcomes and payments."
