"""Theorems H and I: wagers on the reports, with their hypotheses in the instance's numbers."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise, product
from typing import cast

from ..mechanisms.wagers import Wagering
from ..model.beliefs import Viewpoint
from ..model.field import ratio
from ..model.limits import Clock
from ..model.lottery import Choice
from ..proofs.wagers import FairWagers, Frequencies, Separable, SingleCrossing, TokenWagers
from ..search.construction import mechanism_from
from .direct import YesNarrator, value_range
from .display.rules import wager_rules
from .narrator import narrator
from .offsets import slacks
from .page import MIXED, Page, cited, formula


class _WagerNarrator(YesNarrator):
    proof: TokenWagers | FairWagers | Frequencies

    def rules(self, page: Page, heading: str) -> None:
        rule = mechanism_from(self.instance, self.question, self.proof).rule
        page.rules(heading, wager_rules(cast(Wagering, rule), page.most))

    def reaches_value(self, page: Page, payments_too: bool) -> None:
        self.all_play(page)
        page.say("Other play keeps the expected value too: see Optimal design, on the same page.")


@narrator.register(TokenWagers)
class TokenNarrator(_WagerNarrator):
    proof: TokenWagers

    def reason(self) -> list[str]:
        stake, rarity = map(self.words.number, (self.proof.stake, self.proof.rarity))
        return [
            f"The truth is dominant before wagers, and a token wager of {stake} that some report "
            f"has a probability below {rarity} keeps every report in use. So each lie that changes "
            "the outcome loses something."
        ]

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        proof, sizes = self.proof, self.instance.grid.sizes
        self.rules(page, "Token wagers")
        page.say_once(
            f"{cited('Theorem I', MIXED)} says this. Let values be private, and every state have "
            "positive probability. Let the truth be dominant, and each lie that can change the "
            "outcome lose against some reports. Let each agent be able to wager any stake that a "
            "report of the one before her has a probability below $d$, where $d$ times that "
            "agent's number of types is below any probability that she gives to one of them. Then "
            "every equilibrium, pure or mixed, gives the chosen outcomes."
        )
        for i, view in enumerate(self.views):
            least, size = view.least_belief_in(i - 1, Clock()), sizes[i - 1]
            bound = formula(f"{page.number(proof.rarity)} * {size} < {page.number(least)}")
            page.say(f"For {page.agent(i)}: {bound}.")
            rows, reports = [], view.report_rows(proof.payments[i])
            for u, t in product(range(view.others.size), range(len(view.types))):
                own = (ratio(view.value(t, u, xs[u]), view.scale) + ps[u] for xs, ps in reports)
                rows.append([page.others(view, u), page.type(i, t), *own])
            title = "Her utility from each report, by the others' reports:"
            page.table(title, ["others", "type", *map(page.name, view.types)], rows, keys=2)


@narrator.register(FairWagers)
@narrator.register(Frequencies)
class FairNarrator(_WagerNarrator):
    proof: FairWagers | Frequencies

    def reason(self) -> list[str]:
        words, by_agent = self.words, enumerate(self.proof.stakes)
        stakes = words.some(f"{words.number(s)} on {words.agent(i)}" for i, s in by_agent if s)
        result = "No swap of reports that changes the outcome is then an equilibrium"
        if isinstance(self.proof, Frequencies):
            result = "Swaps of reports may still change the outcome, but not the expected value"
        return [
            f"Fair wagers, with stakes of {stakes}, make each report exactly as frequent as its "
            f"type. {result}.",
            "An equilibrium may hold such wagers. They move money between agents, and a type may "
            "gain or lose by them, but no agent expects to before she learns her type.",
        ]

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        proof, rows = self.proof, []
        self.rules(page, "Fair wagers")
        page.say_once(
            f"{cited('Lemma F', MIXED)} says this. Let types be independent, and let each agent be "
            "able to make a fair wager on a report of the one before her. Let the stake exceed "
            "that agent's number of other types, times the most that her report can change her "
            "value plus payment. Then in every equilibrium, each report is exactly as frequent as "
            "its type."
        )
        # An agent with one type has no report to wager on.
        views = {i: view for i, view in enumerate(self.views) if len(view.types) > 1}
        for i, view in views.items():
            by_report = (paid for _, paid in view.report_rows(proof.payments[i]))
            swing = max(max(column) - min(column) for column in zip(*by_report, strict=True))
            rows.append(
                [page.agent(i), len(view.types) - 1, value_range(view), swing, proof.stakes[i]]
            )
        page.table("", ["on", "other types", "range of values", "range of payments", "stake"], rows)
        if isinstance(proof, Frequencies):
            page.say("With private values, the corollary to Theorem H keeps the expected value.")
            return
        theorem = cited("Theorem H", MIXED)
        page.say(f"By {theorem}, each agent then keeps to the chosen outcomes, for these reasons.")
        for i, view in views.items():
            if isinstance(reason := proof.reasons[i], Separable):
                page.say(
                    f"The values of {page.agent(i)} are a term in her own type plus one in the "
                    "others'. At the offsets below, each lie that can change the outcome loses. So "
                    "each cycle of such lies does."
                )
                slacks(page, view, reason.offsets)
            else:
                _single_crossing(page, view, reason)

    def why_kept(self) -> str:
        return (
            "Wagers sum to 0 and are fair, and the reports have the prior's distribution. That "
            "keeps a budget, and any expectation over all states."
        )


def _single_crossing(page: Page, view: Viewpoint, reason: SingleCrossing) -> None:
    steps, others = list(pairwise(reason.order)), range(view.others.size)
    pairs = (pair for a, b in steps for pair in zip(view.rows[a], view.rows[b], strict=True))

    def row(old: Choice, new: Choice) -> Iterator[object]:
        def gain(t: int, v: int) -> Fraction:
            return ratio(view.value(t, v, new) - view.value(t, v, old), view.scale)

        yield from (page.outcome(old), page.outcome(new))
        yield from (min(gain(high, v) - gain(low, v) for v in others) for low, high in steps)

    title = (
        f"The values of {page.agent(view.agent)} are single crossing. For each change of outcome "
        "that a step up in her report brings, the next type gains at least this much more than "
        "the one before:"
    )
    heads = (page.types(view.agent, step, " to ") for step in steps)
    rows = (row(old, new) for old, new in dict.fromkeys(pairs) if old != new)
    page.table(title, ["from", "to", *heads], rows, keys=2)
