"""Theorem 3 and Theorem B: flags upset each bad equilibrium, and counterflags keep them unused."""

from __future__ import annotations

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import cast

from ..games.enumeration import bad_equilibria
from ..games.game import Game
from ..mechanisms.counterflags import Augmentation
from ..mechanisms.flags import Flag, FlagRules
from ..mechanisms.matched import read_direct
from ..mechanisms.mechanism import direct_mechanism
from ..mechanisms.witness import Witness
from ..model.beliefs import Viewpoint, viewpoints
from ..model.constraints import Budget, binds_everywhere
from ..model.errors import LimitExceeded
from ..model.field import ratio
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.parameter.spans import Point
from ..model.question import Question, in_full
from ..model.text import count
from ..proofs.flags import Elimination
from ..proofs.offsets import Blocking
from ..search.construction import Payments, has_use_for_flags
from ..verify.cases import Cases
from ..verify.flags import Menu
from .direct import Flags, YesNarrator, bid_names, on_the_path
from .display.rules import counterflag_fines, counterflag_rules
from .narrator import narrator
from .page import PURE, Page, Words, cited, formula
from .steps import Deviations, brings_the_truth
from .survival import lies_told

# How hard to look for a lie that a flag stops. Counted, so that the text is repeatable.
_SEARCH_STATES, _SEARCH_TICKS = 256, 3000
_BETS = (
    "Instead of a plain report, an agent may raise a flag. Some flags are bets: with a report $s$ "
    "she names reports $u$ of the others. That has the outcome and the payment of $s$, and pays "
    "her a stake times $1[the others report u] - q(u | s)$ on top, where $q$ is the belief of "
    "type $s$. Any other flags are in a table of their own."
)


class PureNarrator(YesNarrator):
    """The summary of a yes in pure strategies is read off the mechanism that is handed over."""

    proof: Blocking | Elimination

    def summary(self) -> list[str]:
        assert self.mechanism is not None
        rule = self.mechanism.rule
        witness = rule.witness if isinstance(rule, Augmentation) else Witness(self.mechanism)
        choices, payments = read_direct(self.instance, witness.direct)
        views, flags = viewpoints(self.instance.completed(enumerate(choices))), witness.flags
        given = "" if self.no_money else "with these payments "
        opening = f"A direct mechanism will do: {given}it has no bad pure equilibrium."
        if len(set(choices)) == 1:
            opening = _always(self.words, choices[0])
        elif flags:
            opening = "Each agent reports a type, or raises a flag that can pay only if others lie."
        lines = [opening, *on_the_path(views, payments, self.no_money)]
        if flags:
            lines.append(what_flags_do(views, payments, flags, witness.on_support))
            lines += unused(self.question, "Flags and fines")
        return lines

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        if len(set(self.instance.choices)) == 1:
            page.say(_always(page, self.instance.choices[0]))
        elif self.upset_bad_profiles(page) and len(self.views) > 1:
            self._counterflags(page)

    @abstractmethod
    def upset_bad_profiles(self, page: Page) -> bool:
        """Show that no bad profile of reports is an equilibrium. Return whether that took flags."""

    def _counterflags(self, page: Page) -> None:
        page.heading("Nobody raises a flag")
        is_zero_sum = any(isinstance(c, Budget) and c.everywhere for c in self.question.constraints)
        page.say_once(
            f"{cited('Theorem B', PURE)} says that flags like these are enough. Let each agent "
            "watch the one before her, and the first the last. An agent may bid a counterflag if "
            f"the one she watches has flags. {counterflag_fines('$F$', '$R$', is_zero_sum)} Let "
            "$S$ bound how far an agent's value plus payment can vary before that. Let $b$ be the "
            "least positive probability that a type of hers gives to a type of the one she "
            "watches. Take $F > S$ for each agent, and $R > (S + F) / b$ for each who may "
            "counterflag. Then no pure equilibrium has a flag or a counterflag. So each is one of "
            "type reports at which no flag tempts anyone, and it is not bad."
        )
        if self.mechanism is not None and isinstance(self.mechanism.rule, Augmentation):
            self._fines(page, self.mechanism.rule)
        elif page.parameter is not None:
            self._along_a_parameter(page)

    def _fines(self, page: Page, rule: Augmentation) -> None:
        direct, flags = rule.witness.direct, rule.witness.flags
        if isinstance(flags, FlagRules):
            bet = formula(f"{page.number(flags.stake)} * (1[the others report u] - q(u))")
            page.say(f"A bet adds {bet} to the payment of a report whose belief is {formula('q')}.")
        page.add(*counterflag_rules(rule, page.most))
        plays = [direct.play(direct.grid.positions(k))[1] for k in range(direct.grid.size)]
        flagged = [
            [p for k in own for _, p in flags[k].table.values()] for own in rule.flag_positions
        ]
        rows = []
        for i, view in enumerate(self.views):
            funded = [-paid for paid in flagged[i - 1]] if rule.zero_sum else []
            amounts = [Fraction(0), *(paid[i] for paid in plays), *flagged[i], *funded]
            spread = Fraction(max(view.table) - min(view.table), view.scale)
            swing = spread + max(amounts) - min(amounts)
            belief = view.least_belief_in(i - 1, Clock())
            needed = [belief, (swing + rule.fine) / belief] if flagged[i - 1] else ["", ""]
            rows.append([page.agent(i), swing, *needed])
        title = f"With {page.equals('F', rule.fine)} and {page.equals('R', rule.reward)}:"
        page.table(title, ["agent", "S", "b", "(S + F) / b"], rows)

    def _along_a_parameter(self, page: Page) -> None:
        """A stretch hands over no mechanism, so the rules have letters, and numbers come later."""
        instance, views, payments = self.instance, self.views, self.payments()
        owners = [i for i, own in enumerate(self.flags()) if own]
        has_bets = isinstance(self.proof, Blocking)
        if has_bets:
            page.say_with_formulas(_BETS)
            owners = list(range(len(views)))
        # What each lie to another belief loses. With a scoring rule, that is at least 1.
        losses = list(_losses(views, payments)) if has_bets and self.proof.payments else []
        direct = direct_mechanism(instance, payments)
        # Only who owns a flag is read off these.
        flags = FlagRules(direct, (), instance.weights, (), (), tuple(owners), Fraction(1))
        witness = Witness(direct, flags, self.question.on_support, self.question.constraints)
        rule = Augmentation(witness, instance.outcomes[0], cast(Fraction, "F"), cast(Fraction, "R"))
        page.add(*counterflag_rules(rule, page.most))
        amounts = [*chain(*payments), *chain(*(flag.payments for flag in chain(*self.flags())))]
        amounts += [ratio(value, view.scale) for view in views for value in view.table]
        beliefs = [belief for view in views for belief in _beliefs_in_the_watched(view)]

        def numbers(page: Page, low: Point | None, high: Point | None) -> str:
            from ..model.parameter.roots import ceiling  # It loads FLINT, which only a range needs.

            largest = ceiling(amounts, low, high)
            odds = ceiling((1 / belief for belief in beliefs), low, high)
            stake = 1 / ceiling((1 / loss for loss in losses), low, high)
            # Values span 2M. A bet or a flag adds at most that to a payment, so payments span 6M.
            swing = 8 * largest
            fine = swing + 1
            reward = (swing + fine) * odds + 1
            return (f"The stake is {page.number(stake)}. " if has_bets else "") + (
                f"The fine is {page.equals('F', fine)}, and the reward {page.equals('R', reward)}. "
                f"They meet Theorem B with {page.equals('S', swing)}, as no value or payment in "
                f"the tables exceeds {page.number(largest)} in size, and no positive belief in a "
                f"watched type is below {page.number(1 / odds)}."
            )

        page.fines = numbers


def _losses(views: Sequence[Viewpoint], payments: Payments) -> Iterator[Fraction]:
    for view, paid in zip(views, payments, strict=True):
        rows = view.report_rows(paid)
        for t, peers in enumerate(view.peers):
            lies = (row for row, other in zip(rows, view.peers, strict=True) if other is not peers)
            yield from (view.expected(t, *rows[t]) - view.expected(t, *lie) for lie in lies)


def _beliefs_in_the_watched(view: Viewpoint) -> Iterator[Fraction]:
    grid, weights = view.instance.grid, view.instance.weights
    for states in view.states:
        by_type: dict[int, int] = defaultdict(int)
        for state in states:
            by_type[grid.positions(state)[view.agent - 1]] += weights[state]
        yield from (ratio(weight, sum(by_type.values())) for weight in by_type.values() if weight)


def _always(words: Words, choice: Choice) -> str:
    return f"The outcome is always {words.outcome(choice)}, so no lie changes it."


def unused(question: Question, bids: str) -> list[str]:
    on_path = [c for c in question.constraints if not binds_everywhere(c)]
    if not on_path:
        return []
    return [f"{bids}, which no pure equilibrium uses, may break {in_full(on_path)}."]


@narrator.register(Elimination)
class EliminationNarrator(PureNarrator):
    proof: Elimination

    def flags(self) -> Flags:
        return self.proof.flags if has_use_for_flags(self.views) else ()

    def upset_bad_profiles(self, page: Page) -> bool:
        page.heading("No pure equilibrium is bad")
        page.say("Take a bad equilibrium in type reports. At first each type may make any report.")
        eliminate(page, self, self.proof)
        return any(self.proof.flags)


def eliminate(
    page: Page, teller: YesNarrator, proof: Elimination, twins: tuple[int, ...] = ()
) -> None:
    """The steps by which a report or a flag upsets each bad profile of reports."""
    instance, views = teller.instance, teller.views

    def any_report() -> Cases:
        domains = [[frozenset(range(size))] * size for size in instance.grid.sizes]
        return Cases(views, domains, teller.question.on_support, Clock())

    direct = direct_mechanism(instance, proof.payments)
    is_enough = partial(brings_the_truth, instance, direct, teller.keeping)
    menus = [Menu(*own, Clock()) for own in zip(views, proof.payments, proof.flags, strict=True)]
    names = bid_names(page, proof.flags)
    Deviations(page, names, is_enough, menus, any_report, twins).write(proof.steps)
    page.say("So there is none.")


def what_flags_do(
    views: Sequence[Viewpoint], payments: Payments, flags: Sequence[Flag], on_support: bool
) -> str:
    """Of listed flags, the best against a bad equilibrium, if a short search finds one."""
    words, lie, gains = Words(views[0].instance), None, []
    if isinstance(flags, FlagRules):
        bets, stake = len(flags) - len(flags.blocking), words.number(flags.stake)
        others = f", and {count(len(flags.blocking), 'flag')} the others" if flags.blocking else ""
        return f"{bets:,} side bets of {stake} stop the lies that shift the reports{others}."
    if words.instance.grid.size <= _SEARCH_STATES:
        with suppress(LimitExceeded):
            game = Game.direct(views, payments, [[] for _ in views], Clock.counting(_SEARCH_TICKS))
            lie = next(bad_equilibria(game, on_support), None)
    listed = f"The mechanism lists {count(len(flags), 'flag')}."
    if lie is None:
        return listed
    for number, flag in enumerate(flags, 1):
        i = words.instance.grid.agent_numbers[flag.agent]
        view, option = views[i], flag.numbered(views[i])
        reports, rows = view.reports_of_others(lie), view.report_rows(payments[i])
        for t, s in enumerate(lie[i]):
            gain = view.expected(t, *option, reports) - view.expected(t, *rows[s], reports)
            gains.append((gain, number, words.who(i, t)))
    gain, number, who = max(gains, key=lambda entry: entry[0])
    return (
        f"{listed} Flag {number} stops this lie: {lies_told(words, lie)}. Then {who} gains "
        f"{words.number(gain)} by raising it."
    )
