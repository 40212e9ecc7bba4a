"""The simplest mechanism that can be certified against mixed or rationalizable play.

The candidates are the small mechanisms for pure strategies. Deleting their bids needs no money and
no further bid, so it also answers `direct=True` and bounds that hold everywhere.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from ..construct import mechanism_from
from ..construct.sufficiency import payments_by_winners
from ..games.keeping import on_the_path
from ..model.certificates import Blocking, Deletions, Elimination, FairWagers, TokenWagers, Yes
from ..model.errors import LimitExceeded, Undecided
from ..model.question import Concept
from ..model.rules import Augmentation
from ..programs.lies import best_lies
from ..programs.rows import asks_ex_post_incentives, meets
from ..programs.unknowns import Payments
from .mixed.solver import pure_proof
from .problem import Problem
from .quiet.alarms import may_sound_alarms
from .small.deletions import with_deletions
from .small.effort import Allowance, Effort
from .small.search import small_direct_payments, small_proof

_EFFORT = 1_500_000
_MOST_CANDIDATES = 8
# Wagers are simple too, so past this many states the search is not worth its time.
_MOST_STATES_TO_SPARE_WAGERS = 16
_MOST_STATES_WITH_FLAGS = 64


def simplest_proof(problem: Problem, proof: Yes) -> Yes:
    """A proof by deletions in its place, if a bounded search finds one."""
    is_large = problem.instance.grid.size > _MOST_STATES_TO_SPARE_WAGERS
    if isinstance(proof, Deletions) or (is_large and isinstance(proof, TokenWagers | FairWagers)):
        return proof
    with suppress(LimitExceeded):  # A size limit of the user's just ends the search.
        return _search(problem, Allowance(_EFFORT)) or proof
    return proof


def deletions_that_keep(problem: Problem) -> Deletions | None:
    """A direct mechanism whose bids that are left also keep the constraints."""
    return _search(problem, Allowance(_EFFORT), keeping=True)


def direct_as_it_stands(
    problem: Problem, payments: Payments, payments_too: bool
) -> Deletions | None:
    effort = Effort(problem.clock, problem.instance.total_weight.bit_length())
    with effort.within(Allowance(_EFFORT)):
        draft = Deletions(payments, ())
        return with_deletions(
            problem.instance, problem.question, draft, problem.clock, effort.spend, payments_too
        )
    return None


def deletions(problem: Problem) -> Deletions:
    """As a method, it is bound by the time limit alone where no payments need choosing."""
    unpaid = _unpaid(problem)
    instance, question, clock = problem.instance, problem.question, problem.clock
    found = unpaid and with_deletions(
        instance, question, Deletions(unpaid, ()), clock, branch=False
    )
    if found := found or _search(problem, Allowance(4 * _EFFORT)):
        return found
    raise Undecided("no small mechanism was found whose bad bids can all be deleted")


def deletions_in_place_of_alarms(problem: Problem) -> Deletions | None:
    return None if may_sound_alarms(problem.question) else deletions(problem)


def deletions_as_last_resort(problem: Problem) -> Deletions | None:
    return deletions(problem) if may_sound_alarms(problem.question) else None


def _search(problem: Problem, allowance: Allowance, keeping: bool = False) -> Deletions | None:
    """A table of deletions is easier to read than cases, so each candidate first tries one."""
    effort, tried = Effort(problem.clock, problem.instance.total_weight.bit_length()), []

    def prove(draft: Deletions, branch: bool) -> Deletions | None:
        with effort.within(allowance):
            return with_deletions(
                problem.instance,
                problem.question,
                draft,
                problem.clock,
                effort.spend,
                branch=branch,
                kept=on_the_path(problem.conditions) if keeping else (),
            )
        return None

    for payments in _direct_candidates(problem, keeping):
        if (draft := Deletions(payments, ())) not in tried:
            tried.append(draft)
            if found := prove(draft, branch=False):
                return found
        if allowance.left <= 0 or len(tried) == _MOST_CANDIDATES:
            break
    if problem.question.concept is not Concept.MIXED or len(problem.views) != 2:
        return None
    drafts = (
        draft for group in (tried, () if keeping else _with_flags(problem)) for draft in group
    )
    return next(
        filter(None, (prove(draft, branch=True) for draft in drafts if allowance.left > 0)), None
    )


def _direct_candidates(problem: Problem, keeping: bool) -> Iterator[Payments]:
    if unpaid := _unpaid(problem):
        yield unpaid
    if problem.conditions:
        inner = problem.payments.regions.central_payments()
    else:
        offsets = Blocking(problem.offsets.central_offsets(), (), ())
        inner = tuple(map(tuple, payments_by_winners(problem.views, offsets)))
    pure = replace(problem.question, concept=Concept.PURE)
    yield from small_direct_payments(problem.instance, pure, inner, problem.clock, keeping)
    if _is_truthful(problem, inner):  # They may be meant for other outcomes off the support.
        yield inner


def _with_flags(problem: Problem) -> Iterator[Deletions]:
    """Counterflags keep a flag out of every equilibrium, but leave it rationalizable."""
    instance, question = problem.instance, replace(problem.question, concept=Concept.PURE)
    if instance.grid.size > _MOST_STATES_WITH_FLAGS or not may_sound_alarms(problem.question):
        return
    if not instance.is_symbolic and isinstance(
        pure := problem.once(pure_proof), Blocking | Elimination
    ):
        small = small_proof(instance, question, pure)
        rule = mechanism_from(instance, question, small).rule
        if isinstance(small, Elimination) and isinstance(rule, Augmentation):
            yield Deletions(small.payments, (), small.flags, rule.fine, rule.reward)


def _unpaid(problem: Problem) -> Payments | None:
    nothing = ((Fraction(0),) * problem.instance.grid.size,) * len(problem.views)
    return nothing if _is_truthful(problem, nothing) else None


def _is_truthful(problem: Problem, payments: Payments) -> bool:
    instance, conditions, clock = problem.instance, problem.conditions, problem.clock
    ex_post = asks_ex_post_incentives(conditions)
    lies = best_lies(problem.views, instance.choices, payments, ex_post, clock)
    return next(lies, None) is None and meets(instance, payments, conditions, clock)
