"""Theorem 3 and Theorem B: flags upset each bad equilibrium, and counterflags keep them unused."""

from __future__ import annotations

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import NamedTuple, cast

from ..games.enumeration import bad_equilibria
from ..games.game import Game, Option
from ..mechanisms.counterflags import Augmentation
from ..mechanisms.flags import Flag, FlagRules
from ..mechanisms.matched import read_direct
from ..mechanisms.mechanism import Mechanism, Rule, Strategies, direct_mechanism
from ..mechanisms.witness import Witness
from ..model.beliefs import Viewpoint, viewpoints
from ..model.constraints import Budget, binds_everywhere
from ..model.errors import LimitExceeded
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.parameter.spans import Point
from ..model.question import Question, in_full
from ..model.text import agent_name, count, name, room, short_number
from ..proofs.flags import Elimination
from ..search.construction import Payments, has_use_for_flags, proved_flags, proved_payments
from ..verify.cases import Cases
from .direct import Flags, OtherBids, YesNarrator, bid_names, on_the_path
from .display.rules import counterflag_fines, counterflag_rules
from .narrator import narrator
from .page import Page
from .phrases import PURE, chosen, cited, misreports, some, who
from .steps import Deviations, brings_the_truth

_FLAGS_SHOWN = 3

# How hard to look for a lie that a flag stops. Counted, so that the text is repeatable.
_SEARCH_STATES = 256
_SEARCH_TICKS = 3000


class PureNarrator(YesNarrator):
    """The summary of a yes in pure strategies is read off the mechanism that is handed over."""

    def summary(self) -> list[str]:
        assert self.mechanism is not None
        rule = self.rule
        witness = rule.witness if isinstance(rule, Augmentation) else Witness(self.mechanism)
        choices, payments = read_direct(self.instance, witness.direct)
        instance = self.instance.completed(enumerate(choices))
        if len(set(choices)) == 1:
            opening = f"The outcome is always {chosen(instance, 0)}, so no lie changes it."
        elif witness.flags:
            opening = (
                "Each agent reports her type or raises a flag, a bid that can pay only if others "
                "lie."
            )
        else:
            given = "" if self.no_money else "with these payments "
            opening = f"A direct mechanism will do: {given}it has no bad pure equilibrium."
        lines = [opening, *on_the_path(instance, payments, self.no_money)]
        if isinstance(witness.flags, FlagRules):
            lines += _flag_rules(instance, witness.flags)
        else:
            lines += _listed_flags(instance, witness, payments)
        on_path = [c for c in self.question.constraints if not binds_everywhere(c)]
        if witness.flags and on_path:
            lines.append(
                f"Flags and fines, which no pure equilibrium uses, may break {in_full(on_path)}."
            )
        return lines

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        if len(set(self.instance.choices)) == 1:
            outcome = page.outcome(self.instance, self.instance.choices[0])
            page.say("The outcome is {x} at all reports, so no play is bad.", x=outcome)
        elif self.upset_bad_profiles(page) and len(self.instance.agents) > 1:
            _counterflags(page, self.instance, self.question, self.rule)

    @abstractmethod
    def upset_bad_profiles(self, page: Page) -> bool:
        """Show that no bad profile of reports is an equilibrium. Return whether that took flags."""

    def counterflag_bids(
        self,
        page: Page,
        direct: Mechanism,
        flags: Sequence[Flag],
        paid: Iterable[Fraction],
        losses: list[Fraction] | None = None,
    ) -> OtherBids:
        """`paid` holds each payment in the tables, and `losses` is as in `_Fines`."""
        instance, question, views = self.instance, self.question, viewpoints(self.instance)
        witness = Witness(direct, flags, question.on_support, question.constraints)
        rule = Augmentation(witness, instance.outcomes[0], cast(Fraction, "F"), cast(Fraction, "R"))
        values = [ratio(value, view.scale) for view in views for value in view.table]
        beliefs = [belief for view in views for belief in _beliefs_in_the_watched(view)]
        fines = _Fines([*values, *paid], beliefs, losses)
        return OtherBids(counterflag_rules(rule, page.most), fines.told)


@narrator.register(Elimination)
class EliminationNarrator(PureNarrator):
    proof: Elimination

    def payments(self) -> Payments:
        return self.proof.payments

    def flags(self) -> Flags:
        return self.proof.flags if has_use_for_flags(viewpoints(self.instance)) else ()

    def upset_bad_profiles(self, page: Page) -> bool:
        instance, proof = self.instance, self.proof
        page.heading("No pure equilibrium is bad")
        page.say(
            "Take a bad equilibrium in which all report types. At first each may make any report."
        )
        views, direct = viewpoints(instance), direct_mechanism(instance, proof.payments)

        def any_report() -> Cases:
            domains = [[frozenset(range(size))] * size for size in instance.grid.sizes]
            return Cases(views, domains, self.question.on_support, Clock())

        is_enough = partial(brings_the_truth, instance, direct, self.keeping)
        names = bid_names(page, instance, proof.flags)
        steps = Deviations(page, any_report, proof.payments, proof.flags, names, is_enough)
        steps.write(proof.steps)
        page.say("So there is none.")
        return any(proof.flags)

    def other_bids(self, page: Page) -> OtherBids:
        views, proof = viewpoints(self.instance), self.proof
        if len(views) == 1:
            return OtherBids()
        payments = proved_payments(views, proof)
        direct = direct_mechanism(self.instance, payments)
        flags = proved_flags(views, proof, payments, direct)
        paid = chain(*payments, *(flag.payments for own in proof.flags for flag in own))
        return self.counterflag_bids(page, direct, flags, paid) if flags else OtherBids()


def _listed_flags(instance: Instance, witness: Witness, payments: Payments) -> list[str]:
    views, lines = viewpoints(instance), []
    owners = [views[instance.grid.agent_numbers[flag.agent]] for flag in witness.flags]
    options = [flag.numbered(view) for flag, view in zip(witness.flags, owners, strict=True)]
    for k, view in enumerate(owners[: room(_FLAGS_SHOWN)]):
        rest: list[list[Option]] = [[] for _ in views]
        for other, (owner, option) in enumerate(zip(owners, options, strict=True)):
            if other != k:
                rest[owner.agent].append(option)
        stopped = _bad_equilibrium(views, payments, rest, witness.on_support)
        if stopped is None:
            lines.append(f"Flag {k + 1} is open to {agent_name(view.label)}.")
            continue
        gain, t = _greatest_gain(view, payments[view.agent], options[k], stopped)
        lines.append(
            f"Flag {k + 1} stops this lie: {misreports(instance, stopped)}. "
            f"Then {who(instance, view.agent, t)} gains {short_number(gain)} by raising it."
        )
    if hidden := owners[room(_FLAGS_SHOWN) :]:
        lines.append(f"The mechanism lists {count(len(hidden), 'more flag')}.")
    return lines


def lie_and_flag(
    views: Sequence[Viewpoint], payments: Payments, flags: Flags, on_support: bool
) -> list[str]:
    """A bad equilibrium of the direct mechanism, and the flag that gains most against it."""
    lie = _bad_equilibrium(views, payments, [[] for _ in views], on_support)
    if lie is None:
        return []
    owned = [(view, flag) for view, own in zip(views, flags, strict=True) for flag in own]
    gains = [
        _greatest_gain(view, payments[view.agent], (flag.outcomes, flag.payments), lie)
        for view, flag in owned
    ]
    k, instance = gains.index(max(gains)), views[0].instance
    gain, t = gains[k]
    return [
        f"Without flags this lie is an equilibrium: {misreports(instance, lie)}. Against it, "
        f"{who(instance, owned[k][0].agent, t)} gains {short_number(gain)} by raising flag {k + 1}."
    ]


def _bad_equilibrium(
    views: Sequence[Viewpoint], payments: Payments, flags: list[list[Option]], on_support: bool
) -> Strategies | None:
    """One that these flags leave standing, if a short search finds it."""
    if views[0].instance.grid.size > _SEARCH_STATES:
        return None
    try:
        game = Game.direct(views, payments, flags, Clock.counting(_SEARCH_TICKS))
        return next(bad_equilibria(game, on_support), None)
    except LimitExceeded:
        return None


def _greatest_gain(
    view: Viewpoint, payments: Sequence[Fraction], flag: Option, strategies: Strategies
) -> tuple[Fraction, int]:
    reports, rows = view.reports_of_others(strategies), view.report_rows(payments)
    return max(
        (view.expected(t, *flag, reports) - view.expected(t, *rows[s], reports), t)
        for t, s in enumerate(strategies[view.agent])
    )


def _flag_rules(instance: Instance, flags: FlagRules) -> list[str]:
    grid, lines = instance.grid, []
    if flags.bettors:
        agent, report, u = flags.bet(len(flags.blocking))
        others = some(map(name, grid.others(agent).labels(u)))
        chance = short_number(flags.chance(agent, report, u))
        lines.append(
            f"{count(len(flags) - len(flags.blocking), 'side bet')} of {short_number(flags.stake)} "
            "stop the lies that shift the others' reports. For instance, "
            f"{who(instance, agent, report)} can bet that they report {others}, which pays if that "
            f"has a probability above {chance}."
        )
    for k, flag in enumerate(flags.blocking[: room(_FLAGS_SHOWN - 1)]):
        u, outcome = flag.changes[0]
        others = some(map(name, grid.others(flag.agent).labels(u)))
        lines.append(
            f"Flag {k + 1} lets {agent_name(grid.agents[flag.agent])} report "
            f"{name(grid.axes[flag.agent][flag.report])} but get "
            f"{name(instance.outcome_of(outcome))} if the others report {others}"
            f"{', among other changes' if len(flag.changes) > 1 else ''}. "
            "It can pay her only if lies make that worth more to her than it is under the truth."
        )
    if hidden := flags.blocking[room(_FLAGS_SHOWN - 1) :]:
        lines.append(f"The mechanism has {count(len(hidden), 'more flag')} of that kind.")
    return lines


def _counterflags(page: Page, instance: Instance, question: Question, rule: Rule | None) -> None:
    page.heading("Nobody raises a flag")
    is_zero_sum = any(isinstance(c, Budget) and c.everywhere for c in question.constraints)
    page.say_once(
        "{theorem} says that flags like these are enough. Let each agent watch the one before her, "
        "and the first the last. An agent may bid a counterflag if the one she watches has flags. "
        "{fines} Let $S$ bound how far an agent's value plus payment can vary before that. Let $b$ "
        "be the least positive probability that a type of hers gives to a type of the one she "
        "watches. Take $F > S$ for each agent, and $R > (S + F) / b$ for each who may counterflag. "
        "Then no pure equilibrium has a flag or a counterflag. So each is one of type reports at "
        "which no flag tempts anyone, and it is not bad.",
        fines=counterflag_fines(page.phrase("$F$"), page.phrase("$R$"), is_zero_sum),
        theorem=cited("Theorem B", PURE),
    )
    if not isinstance(rule, Augmentation):
        return
    direct, flags = rule.witness.direct, rule.witness.flags
    if isinstance(flags, FlagRules):
        page.say(
            "A bet on $u$ adds ${stake} * (1[the others report u] - q(u))$ to the payment of a "
            "report whose belief is $q$.",
            stake=flags.stake,
        )
    page.add(*counterflag_rules(rule, page.most))
    plays = [direct.play(direct.grid.positions(k))[1] for k in range(direct.grid.size)]
    flagged = [
        [paid for k in own for _, paid in flags[k].table.values()] for own in rule.flag_positions
    ]
    rows = []
    for view in viewpoints(instance):
        i = view.agent
        funded = [-paid for paid in flagged[i - 1]] if rule.zero_sum else []
        amounts = [Fraction(0), *(paid[i] for paid in plays), *flagged[i], *funded]
        swing = (
            Fraction(max(view.table) - min(view.table), view.scale) + max(amounts) - min(amounts)
        )
        belief = view.least_belief_in(i - 1, Clock())
        needed = [belief, (swing + rule.fine) / belief] if flagged[i - 1] else ["", ""]
        rows.append([page.agent(instance, i), swing, *needed])
    title = page.phrase("With $F = {fine}$ and $R = {reward}$:", fine=rule.fine, reward=rule.reward)
    page.table(title, ["agent", "S", "b", "(S + F) / b"], rows)


class _Fines(NamedTuple):
    """What Theorem B's fine and reward, and the stake of a bet, must be measured against.

    Attributes:
        amounts: Each value and each payment.
        beliefs: Each positive probability that a watcher gives to a type of the agent she watches.
        losses: With bets, what each lie to another belief loses, unless that is at least 1.
    """

    amounts: list[Fraction]
    beliefs: list[Fraction]
    losses: list[Fraction] | None

    def told(self, page: Page, low: Point | None, high: Point | None) -> str:
        """Numbers that serve from `low` to `high`."""
        from ..model.parameter.roots import ceiling  # It loads FLINT, which only a range needs.

        largest = ceiling(self.amounts, low, high)
        odds = ceiling((1 / belief for belief in self.beliefs), low, high)
        # Values span 2M. A bet or a flag adds at most that to a payment, so payments span 6M.
        swing = 8 * largest
        fine = swing + 1
        return page.phrase(
            ("" if self.losses is None else "The stake is {stake}. ")
            + "The fine is $F = {fine}$, and the reward $R = {reward}$. They meet Theorem B with "
            "$S = {swing}$, as no value or payment in the tables exceeds {largest} in size, and "
            "no positive belief in a watched type is below {least}.",
            stake=1 / ceiling((1 / loss for loss in self.losses or ()), low, high),
            fine=fine,
            reward=(swing + fine) * odds + 1,
            swing=swing,
            largest=largest,
            least=1 / odds,
        )


def _beliefs_in_the_watched(view: Viewpoint) -> Iterator[Fraction]:
    grid, weights = view.instance.grid, view.instance.weights
    for states in view.states:
        by_type: dict[int, int] = defaultdict(int)
        for state in states:
            by_type[grid.positions(state)[view.agent - 1]] += weights[state]
        yield from (ratio(weight, sum(by_type.values())) for weight in by_type.values() if weight)
