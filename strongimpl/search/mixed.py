"""Each rule for mixed strategies as a method, for an f that is weakly implementable."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

from ..lp import Feasible
from ..model.constraints import ExPostIncentives
from ..model.errors import Undecided
from ..model.lottery import Choice
from ..proofs.audits import Audits
from ..proofs.cases import Close
from ..proofs.cells import Indistinguishable
from ..proofs.certificate import Proof
from ..proofs.flags import Elimination, PureYes
from ..proofs.mixed import HarmfulCycle, Unmixed
from ..proofs.offsets import Blocking
from ..proofs.wagers import FairWagers, TokenWagers
from .audits import AuditRule
from .partitions import acceptable, shared_choice
from .problem import Method, Problem, failing_as, first_proof
from .programs.least import least_largest_payments, least_payments
from .programs.rows import meets
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Payments
from .pure import by_offsets, by_payments, by_small_payments, is_long_without_bets, without_flags
from .valuations import private_preferences
from .wagers.choosing import Ladder, require_room_to_wager
from .wagers.fair import reasons_for_truth
from .wagers.token import TokenRule


def one_agent(problem: Problem) -> Proof | None:
    """Alone, she mixes only among best replies, so the pure verdict stands."""
    if len(problem.views) > 1:
        return None
    proof = pure_proof(problem)
    return Unmixed(proof) if isinstance(proof, PureYes) else proof


def constant_choice(problem: Problem) -> Unmixed | None:
    """If f never changes, a mechanism with that one outcome has no bad equilibrium."""
    instance, conditions, clock = problem.instance, problem.conditions, problem.clock
    wanted = {instance.choices[k] for k in instance.watched_states(problem.question.on_support)}
    if len(wanted) > 1:
        return None
    (choice,) = wanted
    payments: Payments = ((Fraction(0),) * instance.grid.size,) * len(instance.agents)
    if not meets(instance, payments, conditions, clock):
        constant = instance.with_choices([choice] * instance.grid.size)
        if (least := least_payments(constant, conditions, clock)) is None:
            return None
        payments = least
    others = tuple((k, choice) for k, own in enumerate(instance.choices) if own != choice)
    return Unmixed(Elimination(payments, ((),) * len(payments), (Close(),), others))


def wagers(problem: Problem) -> Proof:
    """The ladder, with the payments that suit each rung. Wagers keep within modest bounds."""
    rungs: list[Method] = [_token_wagers, _fair_wagers]
    return first_proof(rungs, problem)


def wagers_before_a_long_search(problem: Problem) -> Proof | None:
    return wagers(problem) if is_long_without_bets(problem) else None


def _token_wagers(problem: Problem) -> TokenWagers:
    instance, conditions, clock = problem.instance, problem.conditions, problem.clock
    with failing_as("token wagers"):
        require_room_to_wager(problem)
        rule = TokenRule(problem.views, clock)
        by_program = problem.question.bounded_everywhere or instance.is_symbolic
        if by_program or not meets(
            instance, payments := rule.dominant_payments(), conditions, clock
        ):
            dominant = [*conditions, *ExPostIncentives().conditions(instance)]
            truthful = TruthfulProgram.in_full(instance, {}, dominant, clock)
            found = truthful.centre(("ex-post-incentive", "low", "high"))
            if not isinstance(found, Feasible):
                raise Undecided("no payments within the constraints make the truth dominant")
            payments = truthful.payments_at(found.point)
    return Ladder(problem, payments).token_wagers()


def _fair_wagers(problem: Problem) -> FairWagers:
    with failing_as("fair wagers"):
        require_room_to_wager(problem)
        reasons = reasons_for_truth(problem.views, problem.offsets, problem.clock)
    payments = _truthful_payments(problem)
    return FairWagers(payments, Ladder(problem, payments).fair_stakes(), reasons)


def _truthful_payments(problem: Problem) -> Payments:
    instance, conditions, clock = problem.instance, problem.conditions, problem.clock
    if not conditions:
        return problem.offset_payments()
    if problem.question.bounded_everywhere:  # The stakes need room.
        return least_largest_payments(TruthfulProgram.in_full(instance, {}, conditions, clock))
    least = least_payments(instance, conditions, clock)
    assert least is not None
    return least


def harmful_cycle(problem: Problem) -> HarmfulCycle | None:
    """With independent private values, types on it can imitate each other unnoticed."""
    if len(problem.views) == 2 and is_long_without_bets(problem):
        return _any_harmful_cycle(problem)
    for view in problem.views:
        if len(view.classes) > 1 or private_preferences(view, problem.clock) is None:
            return None
    return _any_harmful_cycle(problem)


def harmful_cycle_of_two_agents(problem: Problem) -> HarmfulCycle | None:
    """On any prior, some equilibrium plays every best reply."""
    return _any_harmful_cycle(problem) if len(problem.views) == 2 else None


def _any_harmful_cycle(problem: Problem) -> HarmfulCycle | None:
    cycle = problem.offsets.harmful_cycle()
    return None if cycle is None else HarmfulCycle(cycle.agent, cycle.types)


def indistinguishable_types(problem: Problem) -> Indistinguishable | None:
    """States that lie in the same cells, and that no one choice suits."""
    instance = problem.instance
    profiles = instance.grid.images(problem.cells)
    # By profile of cells: what suits its states so far, and the states that have narrowed that.
    suiting: dict[int, tuple[Choice | frozenset[int], list[int]]] = {}
    for state in problem.clock.pacing(instance.watched_states(problem.question.on_support)):
        wanted = acceptable(instance, state)
        before, states = suiting.setdefault(profiles[state], (wanted, [state]))
        if (shared := shared_choice(before, wanted)) is None:
            return Indistinguishable(problem.cells, (*states, state))
        if shared != before:
            suiting[profiles[state]] = shared, [*states, state]
    return None


def no_witness(problem: Problem) -> Proof | None:
    """Averaging over an equilibrium's mixing turns any mechanism into a witness, so f needs one."""
    try:
        pure = problem.once(pure_proof)
    except Undecided:  # There is a witness, though its fines may break the bounds.
        return None
    return None if isinstance(pure, PureYes) else pure


def audits(problem: Problem) -> Audits | None:
    """Alarms cover most of their ground, but audits have few enough bids to list."""
    if problem.conditions or problem.question.direct or not problem.question.lotteries:
        return None
    if problem.instance.is_symbolic:
        return None
    with suppress(Undecided):
        rule, pure = AuditRule(problem.views, problem.clock), problem.once(pure_proof)
        if isinstance(pure, Blocking | Elimination):
            return rule.certificate(pure)
    return None


def pure_proof(problem: Problem) -> Proof:
    return first_proof([by_offsets, by_small_payments, by_payments, without_flags], problem)
