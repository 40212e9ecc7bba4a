"""Theorem K: the alarm mechanism, with its hypotheses in the instance's numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..mechanisms.alarms import Alarming
from ..model.beliefs import Viewpoint, viewpoints
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.text import short_number
from ..proofs.alarms import Alarms, AlarmTerms
from ..proofs.cases import Deviate
from ..search.construction import Payments
from ..verify.alarms import losses_in_test, option_table, swing_of
from ..verify.cases import Cases
from .direct import OtherBids, YesNarrator, bid_names, flag_table, value_range
from .display.blocks import math
from .display.rules import alarm_rules
from .narrator import narrator
from .offsets import write_blocking
from .page import Page
from .phrases import ALARMS, cited
from .steps import Deviations

_LETTERS = {"fee": "v / 2", "levels": "L", "slot": "e", "margin": "v", "stake": "k", "odds": "d"}


@narrator.register(Alarms)
class AlarmNarrator(YesNarrator):
    proof: Alarms

    def payments(self) -> Payments:
        return self.proof.terms.payments

    def reason(self) -> list[str]:
        terms = self.proof.terms
        lie, lies = "lie", "lies"
        if any(len(set(own)) < len(own) for own in terms.pools):  # Some types are treated alike.
            lie, lies = "lie that changes the outcome or the payments", "tells such a lie"
        return [
            f"Alarms do it. When the others are truthful, each {lie} loses at least "
            f"{short_number(terms.margin)}. If they might lie, some type pays a fee for an option.",
            f"Whoever expects that raises a level of alarm, up to {short_number(terms.levels)}, "
            f"which brings a test in which those lies lose. So nobody {lies}, takes an option or "
            "raises a level.",
        ]

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        instance, proof = self.instance, self.proof
        page.heading("Alarms")
        terms, views = proof.terms, viewpoints(instance)
        if not instance.is_symbolic:
            page.add(*alarm_rules(Alarming(instance, terms)))
        page.say_once(
            "{theorem} says this. Let the mechanism treat the types of a pool alike, and let each "
            "lie to another pool lose when the others are truthful. Let a test tell the pools "
            "apart, by beliefs and preferences. Let options, which tempt no truthful type of "
            "their own pool, remove every lie. Then alarms give the chosen outcomes and these "
            "payments in every equilibrium, and for all rationalizable bids if the removal takes "
            "no cases.",
            theorem=cited("Theorem K", ALARMS),
        )
        page.say(
            "The pools are {pools}. The interim utilities above show that a lie to another pool "
            "loses.",
            pools=_blocks(page, instance, terms.pools),
        )
        stages = "; then ".join(_blocks(page, instance, parts) for parts in terms.parts)
        page.say("The test's stages part the types into {stages}.", stages=stages)
        if proof.blocking is not None:
            write_blocking(page, instance, proof.blocking, on_support=False, only_truth=True)
        else:
            _removal(page, views, proof)
        if not instance.is_symbolic:
            _numbers(page, views, terms)

    def why_kept(self) -> str:
        return "Alarms always bring the truthful outcomes and payments."

    def other_bids(self, page: Page) -> OtherBids:
        if not self.instance.is_symbolic:  # The argument has then given the rules.
            return OtherBids()
        letters = {key: math(letter, letter) for key, letter in _LETTERS.items()}
        rules = alarm_rules(Alarming(self.instance, self.proof.terms))
        closing = "At each value, the letters stand for the numbers of Theorem K."
        return OtherBids([*(page.reworded(rule, **letters) for rule in rules), closing])


def _blocks(page: Page, instance: Instance, partition: Sequence[Sequence[int]]) -> str:
    if all(len(set(own)) == len(own) for own in partition):
        return "single types"
    groups = (
        f"{{{', '.join(page.type(instance, i, t) for t, its in enumerate(own) if its == first)}}} "
        f"of {page.agent(instance, i)}"
        for i, own in enumerate(partition)
        for first in sorted(set(own))
    )
    return ", ".join(groups)


def _removal(page: Page, views: Sequence[Viewpoint], proof: Alarms) -> None:
    terms, instance = proof.terms, views[0].instance
    own = [
        [k for k, option in enumerate(terms.options) if option.agent == view.agent]
        for view in views
    ]
    flags = [
        [option_table(view, terms.payments[view.agent], terms.options[k]) for k in own[view.agent]]
        for view in views
    ]
    names = bid_names(page, instance, flags, "option")
    if terms.options:
        flag_table(page, views, flags, names, "The options:")
        rows = (
            [
                name,
                page.who(instance, view.agent, t),
                view.expected(t, flag.outcomes, flag.payments, view.reports_of_others(terms.pools)),
            ]
            for view, pools in zip(views, terms.pools, strict=True)
            for k, flag, name in zip(
                own[view.agent], flags[view.agent], names[view.agent][len(pools) :], strict=True
            )
            for t, pool in enumerate(pools)
            if pool == pools[terms.options[k].report]
        )
        title = "Against the truth, none gives a type of its pool more than her own report:"
        page.table(title, ["bid", "to", "utility"], rows, keys=2)
    truth = [[frozenset({pool}) for pool in pools] for pools in terms.pools]
    marks = instance.grid.images(terms.pools)

    def any_pool() -> Cases:
        domains = [[frozenset(pools)] * len(pools) for pools in terms.pools]
        return Cases(
            views, domains, False, Clock(), lambda k, image: image != marks[k], only_truth=True
        )

    steps = [
        replace(s, option=len(terms.pools[s.agent]) + own[s.agent].index(s.option))
        if isinstance(s, Deviate)
        else s
        for s in proof.steps
    ]
    teller = Deviations(page, any_pool, terms.payments, flags, names, truth.__eq__, terms.margin)
    teller.write(steps, "has each type report her own pool")


def _numbers(page: Page, views: Sequence[Viewpoint], terms: AlarmTerms) -> None:
    spread, agents = max(map(value_range, views)), range(len(views))
    beliefs = (v.least_belief_in(j, Clock()) for v in views for j in agents if j != v.agent)
    page.say(
        "The numbers are those that the theorem asks for. Each loss and gain above is at least "
        "the margin $v = {v}$. Values range over at most $R = {R}$ in a state, and the test tilts "
        "its lottery by ${tilt} <= 1 / (m R)$ for $m$ outcomes. A lie loses at least $d = {d}$ in "
        "the stage that parts it, so with $n$ agents the margin is at most $d / (2 n)$ times the "
        "last stage's share. A stage weighs {decay} times the one before, and with several, "
        "that factor is at most $d / (4 n (2 R + 2))$. Values plus payments range over $B = {B}$, "
        "and the slots have $e = {e} <= v / (8 B)$. There are $N = {N}$ pairs of a type and a "
        "pool, and ${L} >= (N + 1) / e$ levels. The odds ${odds}$ are at most a quarter of $e$ and "
        "of the least belief in a type, {least}. The stake ${stake}$ is at least $B$ divided by "
        "the odds.",
        v=terms.margin,
        R=spread,
        tilt=terms.tilt,
        d=min(losses_in_test(views, terms, Clock())),
        decay=terms.decay,
        B=swing_of(terms, spread),
        e=terms.slot,
        N=sum(len(pools) * len(set(pools)) for pools in terms.pools),
        L=terms.levels,
        odds=terms.odds,
        least=min(beliefs),
        stake=terms.stake,
    )
