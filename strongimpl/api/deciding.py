"""`decide`, and the methods that it tries for each concept, in order."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ..model.constraints import Constraint
from ..model.errors import InputError, LimitExceeded, Undecided
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept, Question
from ..model.text import brief, suggestion
from ..proofs.certificate import Certificate, Proof, Selected, Yes
from ..search import deletions as simple
from ..search import mixed as mixing
from ..search import pure
from ..search.advice import without_everywhere
from ..search.alarms import alarms
from ..search.cells import refuted_on_cells
from ..search.problem import Method, Problem, first_proof
from ..search.quiet.refutations import quiet_deception
from ..search.selections.search import as_proved, select
from .answers import Decision, trusted
from .progress import progress_bar

METHODS = ("auto", "polyhedral")

_WEAK: list[Method] = [pure.negative_cycle, pure.clashing_rows]
_STRONG: dict[Concept, list[Method]] = {
    Concept.PURE: [
        pure.by_offsets,
        pure.by_small_payments,
        mixing.wagers_before_a_long_search,
        pure.by_payments,
        # What is left needs flags, whose fines may break bounds that hold everywhere.
        pure.without_flags,
        mixing.wagers,
    ],
    Concept.MIXED: [
        mixing.one_agent,
        mixing.constant_choice,
        mixing.wagers,
        mixing.harmful_cycle,
        mixing.indistinguishable_types,
        simple.deletions_in_place_of_alarms,
        mixing.audits,
        alarms,
        mixing.no_witness,
        mixing.harmful_cycle_of_two_agents,
        quiet_deception,
        refuted_on_cells,
        simple.deletions_as_last_resort,
    ],
    Concept.RATIONALIZABLE: [
        mixing.one_agent,
        mixing.constant_choice,
        mixing.indistinguishable_types,
        alarms,
        quiet_deception,
        refuted_on_cells,
        simple.deletions,
        mixing.no_witness,
    ],
}


def decide(
    instance: Instance,
    *,
    method: str = "auto",
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
    lotteries: bool | None = None,
    direct: bool = False,
    mixed: bool = False,
    rationalizable: bool = False,
    time_limit: float | None = None,
    progress: bool = False,
) -> Decision:
    """Decide whether the instance's choice function is strongly implementable.

    It is deterministic, and each yes or no comes with a certificate. Given time it always answers,
    except that a few questions beyond pure strategies, or with bounds everywhere, stay open.
    With choice sets, it finds a selection and a mechanism whose equilibria all keep to the sets.

    Args:
        instance: The problem.
        method: `"auto"`, or `"polyhedral"` for the paper's own system, a slow second opinion.
        on_support: Ask only that equilibria produce f in states of positive probability.
        constraints: Such as `BudgetBalance()` and `Participation()`. They bind the truthful
            equilibrium. Bets and fines off that path stay free, unless one has `everywhere=True`.
        lotteries: Whether the mechanism may randomise. By default it may if f does, or if `mixed`
            is set. With choice sets it may too, but does so only if no sure mechanism is found.
        direct: Allow only a direct mechanism, whose bids are the types and in which the truth is
            an equilibrium.
        mixed: Ask that mixed equilibria produce f too, and not only the pure ones.
        rationalizable: Ask that all interim correlated rationalizable bids produce f. That implies
            `mixed`.
        time_limit: Seconds after which to give up.
        progress: Show a progress bar if the work is long.

    Raises:
        Undecided: When no method here settles the question. That is never a no.
        LimitExceeded: When a limit is reached. That is never a no.
    """
    require_type(instance, Instance, "instance")
    method = read_method(method)
    question = Question.read(
        instance,
        on_support=on_support,
        constraints=constraints,
        lotteries=lotteries,
        direct=direct,
        mixed=mixed,
        rationalizable=rationalizable,
    )
    with progress_bar(progress, "deciding", " steps") as advance:
        problem = Problem(instance, question, Clock(time_limit, advance), method == "polyhedral")
        refutation = weak_refutation(problem)
        try:
            proof = refutation or strong_proof(problem)
        except Undecided as obstacles:
            proof = _refute_or_give_up(problem, obstacles)
        except LimitExceeded as error:
            error.weakly_implementable = True
            raise
    if lotteries is None:
        question = as_proved(problem, proof)
    certificate = Certificate(isinstance(proof, Yes | Selected), proof, question)
    is_weak = refutation is None
    return trusted(Decision(instance, certificate.implementable, is_weak, certificate, method))


def weak_refutation(problem: Problem) -> Proof | None:
    with problem.clock.binding():
        return next(filter(None, (refute(problem) for refute in _WEAK)), None)


def strong_proof(problem: Problem) -> Proof:
    """The verdict on an f that is weakly implementable."""
    with problem.clock.binding():
        if problem.instance.open_sets:
            return select(problem)
        return first_proof(_STRONG[problem.question.concept], problem)


def _refute_or_give_up(problem: Problem, obstacles: Undecided) -> Proof:
    """Raise `Undecided` with what failed and what to try, unless an easier question is a no.

    Such a no holds for this question too, if both have the same unknowns.
    """
    instance, question, refutations = problem.instance, problem.question, list[Proof]()

    def answer(constraints: tuple[Constraint, ...]) -> str:
        other = replace(problem, question=replace(question, constraints=constraints))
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


def read_method(method: str) -> str:
    if method not in METHODS:
        hint = suggestion(method, METHODS) or '; use "auto" or "polyhedral"'
        raise InputError(f"unknown method {brief(method)}{hint}")
    return method
