"""A yes for choice sets: which selection is made, and why others were ruled out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ..model.lottery import Choice
from ..proofs.certificate import Selected
from ..search.problem import Problem
from ..search.selections import Forced, forced_ties
from .direct import Wrapper
from .narrator import narrator
from .page import Words, bullets
from .survival import lies_told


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
