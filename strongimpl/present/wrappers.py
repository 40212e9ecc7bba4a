"""A yes that rests on another: for choice sets, for mixed play, or with bounded fines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import cast

from ..mechanisms.counterflags import flagged_mechanism
from ..mechanisms.mechanism import Mechanism
from ..model.lottery import Choice
from ..proofs.certificate import Selected
from ..proofs.fines import Fined
from ..proofs.mixed import Unmixed
from ..search.problem import Problem
from ..search.selections import Forced, forced_ties
from .direct import YesNarrator, yes_narrator
from .narrator import narrator
from .page import Page, Words, bullets
from .survival import lies_told


class Wrapper(YesNarrator):
    """Whatever it does not add is told by the narrator of the `inner` proof."""

    @property
    def inner(self) -> YesNarrator:
        proof = cast(Selected | Unmixed, self.proof).proof
        return yes_narrator(proof, self.instance, self.question, self.mechanism, self.keeping)

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        self.inner.all_play(page, payments_too)

    def write(self, page: Page) -> None:
        self.inner.write(page)

    def why_kept(self) -> str:
        return self.inner.why_kept()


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


@narrator.register(Fined)
class FinedNarrator(Wrapper):
    proof: Fined
    mechanism: Mechanism

    def __post_init__(self) -> None:
        super().__post_init__()
        self.mechanism = flagged_mechanism(self.instance, self.proof)

    def summary(self) -> list[str]:
        return [*self.inner.summary(), "The fines that keep flags unused are within the bounds."]

    def write(self, page: Page) -> None:
        super().write(page)
        grid = self.mechanism.grid
        plays = (self.mechanism.play(grid.positions(cell))[1] for cell in range(grid.size))
        by_agent = enumerate(zip(*plays, strict=True))
        rows = ([page.agent(i), min(paid), max(paid)] for i, paid in by_agent)
        page.table("At all bids the payments keep to the bounds:", ["to", "least", "most"], rows)


@narrator.register(Selected)
class SelectionNarrator(Wrapper):
    def summary(self) -> list[str]:
        selected, question = self.instance, self.question
        watched = set(selected.watched_states(question.on_support))
        picks = [(k, selected.choices[k]) for k in selected.set_at if k in watched]
        lines = [f"The truthful equilibrium selects {_places(self.words, picks)}."] if picks else []
        forced = map(self._forced, forced_ties(Problem(self.given, question)))
        return [
            *lines,
            *bullets(forced, 3, "such step"),
            "Other equilibria keep to the sets. The mechanism need not offer every selection.",
            *self.inner.summary(),
        ]

    def _forced(self, forced: Forced) -> str:
        reason = self.truth_fails()
        if forced.lies is not None:
            reason = f"this does harm, and nothing stops it: {lies_told(self.words, forced.lies)}"
        return f"Any selection must avoid {_places(self.words, forced.pairs)}. Otherwise {reason}."


def _places(words: Words, pairs: Iterable[tuple[int, Choice]]) -> str:
    """Each choice with its states."""
    by_choice: dict[Choice, list[int]] = defaultdict(list)
    for state, choice in pairs:
        by_choice[choice].append(state)
    parts = (f"{words.outcome(x)} in {words.states(states)}" for x, states in by_choice.items())
    return words.some(parts, 3, "; ")
