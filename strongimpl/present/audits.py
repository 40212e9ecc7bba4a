"""Theorem J: confessions and audits, with its hypotheses in the instance's numbers."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations, product

from ..mechanisms.audits import Auditing
from ..model.beliefs import viewpoints
from ..model.instance import Instance
from ..model.text import short_number
from ..proofs.audits import Audits
from .direct import MECHANISM, Wrapper, YesNarrator, value_range, yes_narrator
from .display.rules import audit_rules
from .narrator import narrator
from .page import Page
from .phrases import MIXED, cited


@narrator.register(Audits)
class AuditNarrator(Wrapper):
    proof: Audits

    @property
    def inner(self) -> YesNarrator:
        return yes_narrator(self.proof.pure, self.instance, self.question)

    def reason(self) -> list[str]:
        proof = self.proof
        return [
            "Audits do it, since any two types of an agent differ in belief and in preferences. A "
            f"report is scored, with weight {short_number(proof.score)}, by how well it predicts "
            "the others.",
            f"For a fee of {short_number(proof.fee)}, an agent who expects a lie can bet on it "
            "or buy another outcome. That brings an audit with probability "
            f"{short_number(proof.audit_chance)}, in which only a true confession pays.",
            "No equilibrium has anyone pay the fee, so none hides a lie that changes the outcome.",
        ]

    def summary(self) -> list[str]:
        return self.reason()

    def write(self, page: Page, heading: str = MECHANISM) -> None:
        _hypotheses(page, self.instance.without_sets(), self.proof)
        self.inner.write(page, "Another mechanism, for pure strategies")

    def reaches_value(self, page: Page, payments_too: bool) -> None:
        page.say("Every equilibrium of the audits gives these outcomes, and so this value.")


def _hypotheses(page: Page, instance: Instance, proof: Audits) -> None:
    page.heading("Audits")
    page.add(*audit_rules(Auditing(instance, proof.fee, proof.audit_chance, proof.score)))
    views, distances, gains = viewpoints(instance), [], []
    for view in views:
        beliefs = [
            [Fraction(w, mass) for w in own]
            for own, mass in zip(view.beliefs, view.mass, strict=True)
        ]
        distances += [
            sum((a - b) ** 2 for a, b in zip(*pair, strict=True))
            for pair in combinations(beliefs, 2)
        ]
        for s, t in product(range(len(beliefs)), repeat=2):
            extra = [
                [view.value(t, 0, x) - view.value(s, 0, x) for x in own]
                for own in (range(view.width), view.rows[s])
            ]
            mean = sum(q * e for q, e in zip(beliefs[s], extra[1], strict=True))
            gains += [Fraction(e - mean, view.scale) for e in extra[0] if e > mean]
    page.say(
        "{theorem} says this. Let values be private, any two types differ in belief and in "
        "preferences, and each connected set of types hold all their combinations. Let $S = {S}$ "
        "be the greatest range of values plus 1, $D = {D}$ bound the beliefs' denominators, and "
        "$K = {K}$ the vectors of types that an agent faces. Let $g = {g}$ bound from below each "
        "positive gain from reporting another type and buying an outcome, times $n = {n}$, and "
        "$c = {c}$ the squared distance between two beliefs. Let the fee $F = {F}$, the chance "
        "$e = {e}$ and the score's weight $M = {M}$ meet $5 F D^2 K <= 1$, $5 F n <= g$, "
        "$4 S e <= F$ and $M c >= 4 S + 2$. If the choice can be implemented in pure strategies, "
        "as is shown next, then every mixed equilibrium of the audits gives it.",
        theorem=cited("Theorem J", MIXED),
        S=1 + max(map(value_range, views)),
        D=max(max(view.mass) for view in views),
        K=max(view.others.size for view in views),
        g=min(gains, default=len(views)),
        n=len(views),
        c=min(distances, default=1),
        F=proof.fee,
        e=proof.audit_chance,
        M=proof.score,
    )
