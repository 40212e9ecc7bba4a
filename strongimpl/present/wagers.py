"""Theorems H and I: wagers on the reports, with their hypotheses in the instance's numbers."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise

from ..mechanisms.mechanism import direct_mechanism
from ..mechanisms.wagers import Wagering
from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.text import agent_name, short_number
from ..proofs.cases import Numbers
from ..proofs.wagers import FairWagers, Frequencies, Separable, SingleCrossing, TokenWagers
from ..search.construction import Payments
from .direct import OtherBids, YesNarrator, value_range
from .display.rules import wager_rules
from .narrator import narrator
from .offsets import slacks
from .page import Page
from .phrases import MIXED, cited, some


class _WagerNarrator(YesNarrator):
    proof: TokenWagers | FairWagers | Frequencies

    def payments(self) -> Payments:
        return self.proof.payments

    def _rules(self, page: Page, heading: str) -> None:
        page.heading(heading)
        if isinstance(self.rule, Wagering):
            page.add(*wager_rules(self.rule, page.most))

    def reaches_value(self, page: Page, payments_too: bool) -> None:
        self.all_play(page)
        page.say(
            "Other play keeps the expected value too, as the same page shows under Optimal design."
        )

    def _bids(self, page: Page, stakes: Numbers, chances: tuple[Numbers, ...]) -> OtherBids:
        rule = Wagering(direct_mechanism(self.instance, self.proof.payments), stakes, chances)
        return OtherBids([page.reworded(words) for words in wager_rules(rule, page.most)])


@narrator.register(TokenWagers)
class TokenNarrator(_WagerNarrator):
    proof: TokenWagers

    def reason(self) -> list[str]:
        return [
            f"The truth is dominant before wagers, and a token wager of "
            f"{short_number(self.proof.stake)} that some report has a probability below "
            f"{short_number(self.proof.rarity)} keeps every report in use. "
            "So each lie that changes the outcome loses something."
        ]

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        instance, proof = self.instance, self.proof
        self._rules(page, "Token wagers")
        page.say_once(
            "{theorem} says this. Let values be private, and every state have positive "
            "probability. Let the truth be dominant, and each lie that can change the outcome "
            "lose against some reports. Let each agent be able to wager any stake that a report "
            "of the one before her has a probability below $d$, where $d$ times that agent's "
            "number of types is below any probability that she gives to one of them. Then every "
            "equilibrium, pure or mixed, gives the chosen outcomes.",
            theorem=cited("Theorem I", MIXED),
        )
        for view, paid in zip(viewpoints(instance), proof.payments, strict=True):
            agent, options = page.agent(instance, view.agent), view.report_rows(paid)
            page.say(
                "For {agent}: ${d} * {k} < {least}$.",
                agent=agent,
                d=proof.rarity,
                k=instance.grid.sizes[view.agent - 1],
                least=view.least_belief_in(view.agent - 1, Clock()),
            )
            rows = (
                [
                    page.labels(others),
                    page.name(label),
                    *(ratio(view.value(t, u, xs[u]), view.scale) + ps[u] for xs, ps in options),
                ]
                for u, others in enumerate(view.others)
                for t, label in enumerate(view.types)
            )
            header = ["others", "type", *map(page.name, view.types)]
            page.table(
                "Her utility from each report, by the others' reports:", header, rows, keys=2
            )

    def other_bids(self, page: Page) -> OtherBids:
        sizes = self.instance.grid.sizes
        stakes = tuple(-self.proof.stake if size > 1 else Fraction(0) for size in sizes)
        return self._bids(page, stakes, tuple((self.proof.rarity,) * size for size in sizes))


@narrator.register(FairWagers)
@narrator.register(Frequencies)
class FairNarrator(_WagerNarrator):
    proof: FairWagers | Frequencies

    def reason(self) -> list[str]:
        instance, proof = self.instance, self.proof
        stakes = some(
            f"{short_number(stake)} on {agent_name(agent)}"
            for agent, stake in zip(instance.agents, proof.stakes, strict=True)
            if stake
        )
        if isinstance(proof, Frequencies):
            result = (
                "Types may still swap reports and so change the outcome, but not the expected value"
            )
        elif any(isinstance(reason, SingleCrossing) for reason in proof.reasons):
            result = "By single crossing, no lie that changes the outcome is then left"
        else:
            result = "Every swap of reports that would change the outcome then loses"
        return [
            f"Fair wagers, with stakes of {stakes}, make each report exactly as frequent as its "
            f"type. {result}.",
            "An equilibrium may hold such wagers. They move money between agents, and a type may "
            "gain or lose by them, but no agent expects to before she learns her type.",
        ]

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        instance, proof = self.instance, self.proof
        self._rules(page, "Fair wagers")
        page.say_once(
            "{lemma} says this. Let types be independent, and let each agent be able to make a "
            "fair wager on a report of the one before her. Let the stake exceed that agent's "
            "number of other types, times the most that her report can change her value plus "
            "payment. Then in every equilibrium, each report is exactly as frequent as its type.",
            lemma=cited("Lemma F", MIXED),
        )
        views, rows = viewpoints(instance), []
        for view, paid, stake in zip(views, proof.payments, proof.stakes, strict=True):
            columns = (
                [paid[state] for state in states] for states in zip(*view.states, strict=True)
            )
            swing = max(max(column) - min(column) for column in columns)
            if others := len(view.types) - 1:  # An agent with one type has no report to wager on.
                rows.append(
                    [page.agent(instance, view.agent), others, value_range(view), swing, stake]
                )
        page.table("", ["on", "other types", "range of values", "range of payments", "stake"], rows)
        if isinstance(proof, Frequencies):
            page.say(
                "With private values, the corollary to Theorem H then keeps the expected value."
            )
            return
        page.say(
            "By {theorem}, each agent then keeps to the chosen outcomes, for these reasons.",
            theorem=cited("Theorem H", MIXED),
        )
        for view, reason in zip(views, proof.reasons, strict=True):
            if len(view.types) == 1:
                continue
            if isinstance(reason, Separable):
                page.say(
                    "The values of {agent} are a term in her own type plus one in the others'. At "
                    "the offsets below, each lie that can change the outcome loses. So each cycle "
                    "of such lies does.",
                    agent=page.agent(instance, view.agent),
                )
                slacks(page, view, reason.offsets)
            else:
                _single_crossing(page, view, reason)

    def why_kept(self) -> str:
        return (
            "Wagers sum to 0 and are fair, and the reports have the prior's distribution. That "
            "keeps a budget, and any expectation over all states."
        )

    def other_bids(self, page: Page) -> OtherBids:
        weights, total = self.instance.weights, self.instance.total_weight
        marginals = tuple(
            tuple(ratio(sum(weights[k] for k in states), total) for states in view.states)
            for view in viewpoints(self.instance)
        )
        return self._bids(page, self.proof.stakes, marginals)


def _single_crossing(page: Page, view: Viewpoint, reason: SingleCrossing) -> None:
    instance, steps = view.instance, list(pairwise(reason.order))
    pairs = (pair for a, b in steps for pair in zip(view.rows[a], view.rows[b], strict=True))

    def least_rise(lower: int, higher: int, old: Choice, new: Choice) -> Fraction:
        gains = [
            [view.value(t, v, new) - view.value(t, v, old) for v in range(view.others.size)]
            for t in (lower, higher)
        ]
        return ratio(min(b - a for a, b in zip(*gains, strict=True)), view.scale)

    rows = (
        [
            *(page.outcome(instance, x) for x in change),
            *(least_rise(*step, *change) for step in steps),
        ]
        for change in dict.fromkeys(pair for pair in pairs if pair[0] != pair[1])
    )
    title = (
        f"The values of {page.agent(instance, view.agent)} are single crossing. For each change "
        "of outcome that a step up in her report brings, the next type gains at least this much "
        "more than the one before:"
    )
    heads = (" to ".join(page.name(view.types[t]) for t in step) for step in steps)
    page.table(title, ["from", "to", *heads], rows, keys=2)
