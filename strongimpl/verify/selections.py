"""A yes for choice sets: a selection, and a proof that every equilibrium keeps to the sets."""

from __future__ import annotations

from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..model.text import name
from ..proofs.certificate import Selected
from .checks import in_range, require
from .well_formed import require_choices


def checked_selection(
    instance: Instance, question: Question, proof: Selected, clock: Clock
) -> Instance:
    choices = [choice for _, choice in proof.choices]
    require_choices(choices, len(instance.outcomes), question.lotteries, clock)
    for state, choice in proof.choices:
        in_range(state, instance.grid.size, "state")
        require(
            instance.accepts(state, choice)
            or (question.on_support and not instance.weights[state]),
            f"the selection's outcome in state {name(instance.grid.labels(state))} is not "
            "acceptable",
        )
    return instance.completed(proof.choices)
