"""Choice sets: the selection, and which ties had to go which way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from ...model.instance import Instance
from ...model.question import Question, under
from ...model.text import count, name, room
from ...proofs.payments import Unstopped
from ...proofs.quiet import QuietMixing, QuietSets
from ...proofs.rows import Multiplier, Narrow
from . import quiet
from .clashes import cited_constraints, cited_rows
from .phrases import lie, some, state_name

Pairs = Sequence[tuple[int, int]]  # of a state and an outcome that is ruled out there
Forced = tuple[Pairs, Unstopped | None, Sequence[Multiplier]]

_ROUNDS_SHOWN = 3


def selection(selected: Instance, question: Question, forced: Sequence[Forced]) -> list[str]:
    watched = set(selected.watched_states(question.on_support))
    by_choice: dict[Any, list[int]] = defaultdict(list)
    for state in filter(watched.__contains__, selected.set_at):
        by_choice[selected.choices[state]].append(state)
    picks = (
        f"{name(selected.outcome_of(choice))} in {_states(selected, states)}"
        for choice, states in by_choice.items()
    )
    lines = [f"The truthful equilibrium selects {some(picks, 3, '; ')}."] if by_choice else []
    for pairs, lies, multipliers in forced[: room(_ROUNDS_SHOWN)]:
        if lies is None:
            rows = cited_rows(selected, question.constraints, multipliers)
            needed = tuple(cited_constraints(selected, question.constraints, rows))
            reason = f"Otherwise no payments make the truth an equilibrium{under(needed)}"
        else:
            reason = (
                f"Otherwise this would do harm, and nothing stops it: {lies_told(selected, lies)}"
            )
        lines.append(f"- Any selection must {_avoid(selected, pairs)}. {reason}.")
    if hidden := forced[room(_ROUNDS_SHOWN) :]:
        lines.append(f"- and {count(len(hidden), 'more such step')}")
    return [
        *lines,
        "Other equilibria keep to the sets. The mechanism need not offer every selection.",
    ]


def rounds(
    instance: Instance, question: Question, nodes: Sequence[Any]
) -> tuple[list[str], Sequence[Any]]:
    """The rounds that open a no, and the rest of its tree. That is empty if they settle it."""
    left = {state: set(own) for state, own in question.open_states(instance).items()}
    lines = []
    while isinstance(nodes[0], Narrow) and isinstance(nodes[1], Unstopped):
        narrow, lies, *nodes = nodes
        removed = []
        for state, image in narrow.pairs:
            removed += [(image, x) for x in sorted(left[image] - set(instance.drawable(state)))]
            left[image] &= set(instance.drawable(state))
        state, image = narrow.pairs[0]
        lines.append(
            f"- {lies_told(instance, lies)}. That reports state {state_name(instance, state)} as "
            f"{state_name(instance, image)}{', among others' * (len(narrow.pairs) > 1)}, "
            f"so the mechanism must {_avoid(instance, removed)}."
        )
    if not lines:
        return [], nodes
    if hidden := lines[room(_ROUNDS_SHOWN) :]:
        lines[room(_ROUNDS_SHOWN) :] = [f"- and {count(len(hidden), 'more round')}"]
    lines.insert(0, "Whatever the mechanism, nothing stops these lies, so each must be harmless:")
    if bare := [state for state, outcomes in left.items() if not outcomes]:
        return [*lines, f"That leaves no outcome for {_states(instance, bare)}."], ()
    return [*lines, "That leaves no way out."], nodes


def lies_told(instance: Instance, lies: Unstopped) -> str:
    if isinstance(lies, QuietSets | QuietMixing):
        return quiet.lies_told(instance, lies)
    return lie(instance, lies.reports)


def _avoid(instance: Instance, pairs: Iterable[tuple[int, int]]) -> str:
    by_outcome: dict[int, list[int]] = defaultdict(list)
    for state, x in pairs:
        by_outcome[x].append(state)
    parts = (
        f"{name(instance.outcomes[x])} in {_states(instance, states)}"
        for x, states in by_outcome.items()
    )
    return f"avoid {some(parts, 3, ', and ')}"


def _states(instance: Instance, states: Sequence[int]) -> str:
    return f"state{'s' * (len(states) > 1)} {some(state_name(instance, k) for k in states)}"
