"""The methods that decide each concept, in the order in which they are tried."""

from __future__ import annotations

from ..model.constraints import Constraint
from ..model.errors import Undecided
from ..model.question import Concept
from ..proofs.certificate import Proof, Selected, Yes
from .alarms import alarms
from .audits import audits
from .cells import indistinguishable_types, refuted_on_cells
from .contests import contests, without_money
from .deletions import deletions, deletions_as_last_resort, deletions_in_place_of_alarms
from .fines import fines
from .mixed import (
    constant_choice,
    harmful_cycle,
    harmful_cycle_of_two_agents,
    no_witness,
    one_agent,
)
from .obstacles import first_proof, without_everywhere
from .problem import Method, Problem, weak_refutation
from .pure import by_offsets, by_payments, by_small_payments, without_flags
from .quiet import quiet_deception
from .selections import select
from .wagers import wagers, wagers_before_a_long_search

METHODS_BY_CONCEPT: dict[Concept, list[Method]] = {
    Concept.PURE: [
        by_offsets,
        without_money,
        by_small_payments,
        wagers_before_a_long_search,
        by_payments,
        # What is left needs flags, whose fines may break bounds that hold everywhere.
        without_flags,
        wagers,
        fines,
        contests,
    ],
    Concept.MIXED: [
        one_agent,
        constant_choice,
        wagers,
        harmful_cycle,
        indistinguishable_types,
        deletions_in_place_of_alarms,
        audits,
        alarms,
        no_witness,
        harmful_cycle_of_two_agents,
        quiet_deception,
        refuted_on_cells,
        deletions_as_last_resort,
    ],
    Concept.RATIONALIZABLE: [
        one_agent,
        constant_choice,
        indistinguishable_types,
        alarms,
        quiet_deception,
        refuted_on_cells,
        deletions,
        no_witness,
    ],
}


def strong_proof(problem: Problem) -> Proof:
    """The verdict on an f that is weakly implementable."""
    with problem.clock.binding():
        if problem.instance.open_sets:
            return select(problem)
        return first_proof(METHODS_BY_CONCEPT[problem.question.concept], problem)


def refute_or_give_up(problem: Problem, obstacles: Undecided) -> Proof:
    """Raise `Undecided` with what failed and what to try, unless an easier question is a no.

    Such a no holds for this question too, if both have the same unknowns.
    """
    instance, question, refutations = problem.instance, problem.question, list[Proof]()

    def answer(constraints: tuple[Constraint, ...]) -> str:
        other = problem.asking(constraints=constraints)
        proof = weak_refutation(other) or strong_proof(other)
        if isinstance(proof, Yes | Selected):
            return "the answer is yes"
        if other.question.open_states(instance) == question.open_states(instance):
            refutations.append(proof)
        return "the answer is no"

    sentences = [f"the question stays open: {obstacles}"]
    sentences += without_everywhere(question.constraints, answer)
    if refutations:
        return refutations[0]
    if question.concept.mixes:
        if question.direct:
            sentences.append("Leave out direct=True to allow more bids")
        if not question.lotteries:
            sentences.append("Leave out lotteries=False to allow a mechanism that randomises")
        keyword = f"{question.concept.name.lower()}=True"
        sentences.append(
            f"Ask without {keyword} for a weaker verdict, "
            f"or check a mechanism of your own with implements(..., {keyword})"
        )
    error = Undecided(". ".join(sentences))
    error.weakly_implementable = True
    raise error from None
