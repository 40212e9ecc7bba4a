"""Choice sets: the selection, and which ties had to go which way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ..model.lottery import Choice
from ..model.question import Question
from ..proofs.certificate import Selected
from ..proofs.payments import Unstopped
from ..proofs.rows import Narrow
from ..search.problem import Problem
from ..search.selections import Forced, forced_ties
from .direct import Wrapper
from .narrator import narrator
from .phrases import Words, bullets
from .regions import Node
from .rows import cited_constraints, truth_fails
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
        if forced.lies is None:
            needed = cited_constraints(self.instance, self.question.constraints, forced.multipliers)
            reason = truth_fails(needed, self.no_money)
        else:
            reason = f"this does harm, and nothing stops it: {lies_told(self.words, forced.lies)}"
        return f"Any selection must avoid {_places(self.words, forced.pairs)}. Otherwise {reason}."


def rounds(
    words: Words, question: Question, nodes: Sequence[Node]
) -> tuple[list[str], Sequence[Node]]:
    """The rounds that open a no, and the rest of its tree. That is empty if they settle it."""
    instance, told = words.instance, []
    left = {state: set(own) for state, own in question.open_states(instance).items()}
    while isinstance(nodes[0], Narrow) and isinstance(nodes[1], Unstopped):
        narrow, lies, nodes = nodes[0], nodes[1], nodes[2:]
        removed = []
        for state, image in narrow.pairs:
            removed += [(image, x) for x in sorted(left[image] - set(instance.drawable(state)))]
            left[image] &= set(instance.drawable(state))
        told.append(f"{lies_told(words, lies)}. So it must avoid {_places(words, removed)}.")
    if not told:
        return [], nodes
    opening = "Whatever the mechanism, nothing stops these lies, so each must be harmless:"
    lines = [opening, *bullets(told, 3, "round")]
    if bare := [state for state, outcomes in left.items() if not outcomes]:
        return [*lines, f"That leaves no outcome for {words.states(bare)}."], ()
    return [*lines, "What follows is about the selections that are left."], nodes


def _places(words: Words, pairs: Iterable[tuple[int, Choice]]) -> str:
    """Each choice with its states."""
    by_choice: dict[Choice, list[int]] = defaultdict(list)
    for state, choice in pairs:
        by_choice[choice].append(state)
    parts = (f"{words.outcome(x)} in {words.states(states)}" for x, states in by_choice.items())
    return words.some(parts, 3, "; ")
