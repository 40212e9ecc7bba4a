"""Theorem L: a no by lies from which no flag tempts a type."""

from __future__ import annotations

from ..model.question import Concept
from ..proofs.quiet import QuietMixing, QuietSets
from .narrator import Origins, narrator
from .page import Page
from .phrases import chosen, state_name
from .regions import Refuter, Regions
from .survival import lies_told


@narrator.register(QuietSets)
@narrator.register(QuietMixing)
class QuietNarrator(Refuter):
    proof: QuietSets | QuietMixing

    def summary(self) -> list[str]:
        instance, proof, concept = self.instance, self.proof, self.question.concept
        if isinstance(proof, QuietMixing):
            opening = (
                "In any mechanism that has a good equilibrium, imitating it like this is one too"
            )
            reason = "Any flag that tempts a type here also tempts one when all are truthful."
        elif concept is Concept.MIXED:
            opening = "In any mechanism that has a good equilibrium, these lies cost nothing"
            reason = "With two agents, some equilibrium plays every best reply."
        else:
            opening = "These lies are rationalizable in any mechanism that has a good equilibrium"
            reason = (
                "Each is a best reply to some conjecture that the others tell only such lies, or "
                "the truth."
            )
        return [
            f"{opening}: {lies_told(instance, proof)}.",
            reason,
            f"State {state_name(instance, proof.state)} may then be reported as "
            f"{state_name(instance, proof.image)}, which gives {chosen(instance, proof.image)} "
            f"instead of {chosen(instance, proof.state)}.",
        ]

    def gist(self, origins: Origins) -> str:
        return f"nothing stops this: {lies_told(self.instance, self.proof)}"

    def write(self, page: Page) -> None:
        sums = self.suppose_a_mechanism(page, self.question.open_states(self.instance))
        Regions(sums, self.question.concept).write([self.proof])
