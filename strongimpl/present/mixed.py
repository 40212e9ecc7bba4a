"""When mixing adds nothing to a yes, and cycles of lies that lose nothing (Theorems G and M)."""

from __future__ import annotations

from fractions import Fraction

from ..model.beliefs import Viewpoint
from ..proofs.mixed import HarmfulCycle, Unmixed
from ..proofs.rows import Multiplier
from .direct import Wrapper
from .narrator import NoNarrator, narrator
from .page import MIXED, Page, Words, around, cited
from .payments import suppose_a_mechanism
from .survival import EVERY_BEST_REPLY


@narrator.register(Unmixed)
class UnmixedNarrator(Wrapper):
    def _why(self) -> str:
        if len(self.instance.agents) == 1:
            return "Alone, she makes only best reports, in mixed and rationalizable play too."
        return "That holds for mixed and rationalizable play too."

    def summary(self) -> list[str]:
        opening, *rest = self.inner.summary()
        return [f"{opening} {self._why()}", *rest]

    def write(self, page: Page) -> None:
        self.inner.write(page)
        page.say(self._why())

    def reaches_value(self, page: Page, payments_too: bool) -> None:
        self.all_play(page)
        paid = " or the payments" if payments_too else ""
        page.say(f"So mixing does not change the outcome{paid}.")


@narrator.register(HarmfulCycle)
class CycleNarrator(NoNarrator):
    proof: HarmfulCycle

    def gist(self) -> str:
        cycle = self.words.cycle(self.proof.agent, self.proof.types)
        return f"the {cycle} lose nothing if each reports the next, which changes the outcome"

    def summary(self) -> list[str]:
        cycle = self.words.cycle(self.proof.agent, self.proof.types)
        return [f"The {cycle} form a cycle of length 0.", self._harm(self.words)]

    def write(self, page: Page) -> None:
        sums, agent = suppose_a_mechanism(page, self.question, {}), self.proof.agent
        edges = around(self.proof.types)
        sums.add_up(sums.lines([Multiplier("incentive", (agent, *e), Fraction(1)) for e in edges]))
        page.say(self._harm(page))

    def _harm(self, words: Words) -> str:
        instance, view = self.instance, Viewpoint(self.instance, self.proof.agent)
        watched = set(instance.watched_states(self.question.on_support))
        state, image = next(
            (a, b)
            for t, s in around(self.proof.types)
            for a, b in zip(view.states[t], view.states[s], strict=True)
            if instance.choices[a] != instance.choices[b] and a in watched
        )
        reason = EVERY_BEST_REPLY
        if len(instance.agents) != 2:
            theorem = cited("part 3 of Theorem G", MIXED)
            reason = f"With independent private values, each can do so now and then, by {theorem}"
        return (
            f"So each of these types loses nothing by reporting the next. {reason}. "
            + words.misreported(state, image)
        )
