"""Choice sets: the selection, and which ties had to go which way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ..model.instance import Instance
from ..model.lottery import Choice
from ..model.question import Question
from ..model.text import name
from ..proofs.certificate import Selected
from ..proofs.payments import Unstopped
from ..proofs.rows import Narrow
from ..search.problem import Problem
from ..search.selections import Forced, forced_ties
from .direct import Wrapper
from .narrator import narrator
from .phrases import first_few, some, state_name, states_named, truth_fails
from .regions import Node
from .rows import cited_constraints, cited_rows
from .survival import lies_told

_ROUNDS_SHOWN = 3


@narrator.register(Selected)
class SelectionNarrator(Wrapper):
    def summary(self) -> list[str]:
        selected, question = self.instance, self.question
        watched = set(selected.watched_states(question.on_support))
        by_choice: dict[Choice, list[int]] = defaultdict(list)
        for state in filter(watched.__contains__, selected.set_at):
            by_choice[selected.choices[state]].append(state)
        picks = (
            f"{name(selected.outcome_of(choice))} in {states_named(selected, states)}"
            for choice, states in by_choice.items()
        )
        lines = [f"The truthful equilibrium selects {some(picks, 3, '; ')}."] if by_choice else []
        forced = list(map(self._forced, forced_ties(Problem(self.given, question))))
        return [
            *lines,
            *first_few(forced, _ROUNDS_SHOWN, "more such step"),
            "Other equilibria keep to the sets. The mechanism need not offer every selection.",
            *self.inner.summary(),
        ]

    def _forced(self, forced: Forced) -> str:
        selected, constraints = self.instance, self.question.constraints
        if forced.lies is None:
            rows = cited_rows(selected, constraints, forced.multipliers)
            reason = truth_fails(cited_constraints(selected, constraints, rows), self.no_money)
        else:
            reason = f"this would do harm, and nothing stops it: {lies_told(selected, forced.lies)}"
        return f"- Any selection must {_avoid(selected, forced.pairs)}. Otherwise {reason}."


def rounds(
    instance: Instance, question: Question, nodes: Sequence[Node]
) -> tuple[list[str], Sequence[Node]]:
    """The rounds that open a no, and the rest of its tree. That is empty if they settle it."""
    left = {state: set(own) for state, own in question.open_states(instance).items()}
    lines = []
    while isinstance(nodes[0], Narrow) and isinstance(nodes[1], Unstopped):
        narrow, lies, nodes = nodes[0], nodes[1], nodes[2:]
        removed = []
        for state, image in narrow.pairs:
            removed += [(image, x) for x in sorted(left[image] - set(instance.drawable(state)))]
            left[image] &= set(instance.drawable(state))
        state, image = narrow.pairs[0]
        others = ", among others" if len(narrow.pairs) > 1 else ""
        lines.append(
            f"- {lies_told(instance, lies)}. That reports state {state_name(instance, state)} as "
            f"{state_name(instance, image)}{others}, "
            f"so the mechanism must {_avoid(instance, removed)}."
        )
    if not lines:
        return [], nodes
    lines = first_few(lines, _ROUNDS_SHOWN, "more round")
    lines.insert(0, "Whatever the mechanism, nothing stops these lies, so each must be harmless:")
    if bare := [state for state, outcomes in left.items() if not outcomes]:
        return [*lines, f"That leaves no outcome for {states_named(instance, bare)}."], ()
    return [*lines, "That leaves no way out."], nodes


def _avoid(instance: Instance, pairs: Iterable[tuple[int, int]]) -> str:
    by_outcome: dict[int, list[int]] = defaultdict(list)
    for state, x in pairs:
        by_outcome[x].append(state)
    parts = (
        f"{name(instance.outcomes[x])} in {states_named(instance, states)}"
        for x, states in by_outcome.items()
    )
    return f"avoid {some(parts, 3, ', and ')}"
