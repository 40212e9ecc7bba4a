"""Theorem J: confessions and audits, with its hypotheses in the instance's numbers."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations, product

from ..mechanisms.audits import Auditing
from ..proofs.audits import Audits
from .direct import Wrapper, YesNarrator, direct_part, value_range, yes_narrator
from .display.rules import audit_rules
from .narrator import narrator
from .page import MIXED, Page, cited


@narrator.register(Audits)
class AuditNarrator(Wrapper):
    proof: Audits

    @property
    def inner(self) -> YesNarrator:
        return yes_narrator(self.proof.pure, self.instance, self.question)

    def reason(self) -> list[str]:
        fee, chance = map(self.words.number, (self.proof.fee, self.proof.audit_chance))
        return [
            "Audits do it, since any two types of an agent differ in belief and in preferences.",
            f"For a fee of {fee}, an agent who expects a lie can bet on it or buy another outcome. "
            f"That brings an audit with probability {chance}, where only a true confession pays.",
            "No equilibrium has anyone pay the fee, so none hides a lie that changes the outcome.",
        ]

    def summary(self) -> list[str]:
        return self.reason()

    def write(self, page: Page) -> None:
        self._hypotheses(page)
        pure, heading = self.inner, "Another mechanism, for pure strategies"
        direct_part(page, pure.instance, self.question, pure.payments(), pure.flags(), heading)
        pure.all_play(page)

    def reaches_value(self, page: Page, payments_too: bool) -> None:
        page.say("Every equilibrium of the audits gives these outcomes, and so this value.")

    def _hypotheses(self, page: Page) -> None:
        proof, views, n = self.proof, self.views, page.number
        page.heading("Audits")
        rule = Auditing(self.instance.without_sets(), proof.fee, proof.audit_chance, proof.score)
        page.add(*audit_rules(rule))
        distances, gains = [], []
        for view in views:
            beliefs = [[Fraction(w, sum(own)) for w in own] for own in view.beliefs]
            for pair in combinations(beliefs, 2):
                distances.append(sum((a - b) ** 2 for a, b in zip(*pair, strict=True)))
            for s, t in product(range(len(beliefs)), repeat=2):
                chosen = [view.value(t, 0, x) - view.value(s, 0, x) for x in view.rows[s]]
                mean = sum(q * extra for q, extra in zip(beliefs[s], chosen, strict=True))
                bought = (view.value(t, 0, x) - view.value(s, 0, x) for x in range(view.width))
                gains += [Fraction(extra - mean, view.scale) for extra in bought if extra > mean]
        page.say_with_formulas(
            f"{cited('Theorem J', MIXED)} says this. Let values be private, any two types differ "
            "in belief and in preferences, and each connected set of types hold all their "
            f"combinations. Let $S = {n(1 + max(map(value_range, views)))}$ be the greatest range "
            f"of values plus 1, $D = {n(max(max(view.mass) for view in views))}$ bound the "
            f"beliefs' denominators, and $K = {max(view.others.size for view in views)}$ the "
            f"vectors of types that an agent faces. Let $g = {n(min(gains, default=len(views)))}$ "
            "bound from below each positive gain from reporting another type and buying an "
            f"outcome, times $n = {len(views)}$, and $c = {n(min(distances, default=1))}$ the "
            f"squared distance between two beliefs. Let the fee $F = {n(proof.fee)}$, the chance "
            f"$e = {n(proof.audit_chance)}$ and the score's weight $M = {n(proof.score)}$ meet "
            "$5 F D^2 K <= 1$, $5 F n <= g$, $4 S e <= F$ and $M c >= 4 S + 2$. If the choice can "
            "be implemented in pure strategies, as is shown next, then every mixed equilibrium of "
            "the audits gives it."
        )
