"""When mixing adds nothing to a yes, and the harmful cycles of Theorems G and M."""

from __future__ import annotations

from fractions import Fraction

from ..model.beliefs import Viewpoint
from ..proofs.mixed import HarmfulCycle, Unmixed
from ..proofs.rows import Multiplier
from .direct import MECHANISM, Wrapper
from .narrator import Origins, narrator
from .page import Page
from .phrases import MIXED, around, chosen, cited, cycle_of, state_name
from .regions import Refuter
from .survival import every_best_reply


@narrator.register(Unmixed)
class UnmixedNarrator(Wrapper):
    def summary(self) -> list[str]:
        lines = self.inner.summary()
        if len(self.instance.agents) == 1:
            lines.append("Alone, she would mix only among best reports, so mixing changes nothing.")
        return lines

    def write(self, page: Page, heading: str = MECHANISM) -> None:
        self.inner.write(page, heading)
        if len(self.instance.agents) == 1:
            page.say(
                "A lone agent plays only best reports, so mixed and rationalizable play add "
                "nothing."
            )
        else:
            page.say("That holds for mixed and rationalizable play too.")

    def reaches_value(self, page: Page, payments_too: bool) -> None:
        self.all_play(page)
        if payments_too:
            page.say("So mixing changes neither the outcome nor the payments.")
        else:
            page.say("So mixing does not change the outcome.")


@narrator.register(HarmfulCycle)
class CycleNarrator(Refuter):
    proof: HarmfulCycle

    def summary(self) -> list[str]:
        instance, view = self.instance, Viewpoint(self.instance, self.proof.agent)
        watched = set(instance.watched_states(self.question.on_support))
        state, image = next(
            (a, b)
            for t, s in around(self.proof.types)
            for a, b in zip(view.states[t], view.states[s], strict=True)
            if instance.choices[a] != instance.choices[b] and a in watched
        )
        imitation = (
            "If each does so now and then, the others see the same bids as before, and it is still "
            "an equilibrium"
        )
        if len(instance.agents) == 2:
            imitation = "With two agents, some equilibrium plays every best reply, these included"
        whatever = "" if self.no_money else " whatever the payments,"
        return [
            f"The {cycle_of(instance, self.proof)} form a cycle of length 0, so{whatever} each is "
            "as well off imitating the next.",
            f"{imitation}. In state {state_name(instance, state)} the outcome is then sometimes "
            f"{chosen(instance, image)} instead of {chosen(instance, state)}.",
        ]

    def gist(self, origins: Origins) -> str:
        return (
            f"the {cycle_of(self.instance, self.proof)} lose nothing if each reports the next, "
            "which changes the outcome"
        )

    def write(self, page: Page) -> None:
        sums, cycle = self.suppose_a_mechanism(page, {}), self.proof
        rows = [
            Multiplier("incentive", (cycle.agent, *edge), Fraction(1))
            for edge in around(cycle.types)
        ]
        sums.add_up(sums.lines(rows, {}))
        reason = every_best_reply()
        if len(self.instance.agents) != 2:
            reason = (
                f"With independent private values, by {cited('part 3 of Theorem G', MIXED)}, they "
                "can each do so a little, unnoticed"
            )
        page.say(
            "So each of these types loses nothing by her lie. {reason}. Their outcomes differ, so "
            "that is bad.",
            reason=reason,
        )
