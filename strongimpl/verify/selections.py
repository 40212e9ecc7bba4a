"""A yes for choice sets: a selection, and a proof that every equilibrium keeps to the sets."""

from __future__ import annotations

from ..model.certificates import Selected
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..model.text import name
from .checks import in_range, require
from .proofs import check_proof
from .well_formed import require_choices


def check_selected(instance: Instance, question: Question, proof: Selected, clock: Clock) -> None:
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
    check_proof(instance.completed(proof.choices), question, proof.proof, clock)
