"""The simplest mechanism that can be certified against mixed or rationalizable play.

The candidates are the small mechanisms for pure strategies. The proof is a table of deletions, with
cases on the supports if two agents mix. Deleting bids needs no money and no further bid, so it also
answers `direct=True` and bounds that hold everywhere.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, count, product

import numpy as np

from ..games.enumeration import mixing_variables, search_supports, widest_support
from ..games.game import Domains, Game, Move, allows, of_types
from ..games.keeping import may_break
from ..games.rationalizable import Deleter
from ..lp import Form, Program
from ..mechanisms.counterflags import Augmentation, flagged_mechanism
from ..mechanisms.matched import MatchedMechanism
from ..model.errors import LimitExceeded, Undecided
from ..model.question import Concept
from ..proofs.cases import Close
from ..proofs.certificate import Yes
from ..proofs.deletions import Deletions, Dominated, Outweighed, Plays
from ..proofs.flags import Elimination
from ..proofs.offsets import Blocking
from ..proofs.wagers import FairWagers, TokenWagers
from .alarms import may_sound_alarms
from .construction import mechanism_from, payments_by_winners
from .problem import Problem
from .programs.lies import best_lies
from .programs.rows import asks_ex_post_incentives, meets
from .programs.unknowns import Payments
from .pure import pure_proof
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
        return small_deletions(problem) or proof
    return proof


def direct_as_it_stands(
    problem: Problem, payments: Payments, payments_too: bool
) -> Deletions | None:
    """The deletions for the direct mechanism with these very payments, by a bounded search."""
    effort = Effort(problem.clock, problem.instance.total_weight.bit_length())
    with effort.within(Allowance(_EFFORT)):
        search = _DeletionSearch(problem, Deletions(payments, ()), effort.spend, payments_too)
        return search.run(branch=True)
    return None


def deletions(problem: Problem) -> Deletions:
    """As a method, it is bound by the time limit alone where no payments need choosing."""
    unpaid = _unpaid(problem)
    found = unpaid and _DeletionSearch(problem, Deletions(unpaid, ())).run(branch=False)
    if found := found or small_deletions(problem, 4 * _EFFORT):
        return found
    raise Undecided("no small mechanism was found whose bad bids can all be deleted")


def deletions_in_place_of_alarms(problem: Problem) -> Deletions | None:
    return None if may_sound_alarms(problem.question) else deletions(problem)


def deletions_as_last_resort(problem: Problem) -> Deletions | None:
    return deletions(problem) if may_sound_alarms(problem.question) else None


def small_deletions(problem: Problem, units: int = _EFFORT) -> Deletions | None:
    """A table of deletions is easier to read than cases, so each candidate first tries one."""
    effort = Effort(problem.clock, problem.instance.total_weight.bit_length())
    allowance, tried = Allowance(units), []

    def prove(draft: Deletions, branch: bool) -> Deletions | None:
        with effort.within(allowance):
            return _DeletionSearch(problem, draft, effort.spend).run(branch)
        return None

    for payments in _direct_candidates(problem):
        if (draft := Deletions(payments, ())) not in tried:
            tried.append(draft)
            if found := prove(draft, branch=False):
                return found
        if allowance.left <= 0 or len(tried) == _MOST_CANDIDATES:
            break
    if _has_cases_on_supports(problem):
        for draft in chain(tried, _with_flags(problem)):
            if allowance.left > 0 and (found := prove(draft, branch=True)):
                return found
    return None


def _has_cases_on_supports(problem: Problem) -> bool:
    """Only with two agents is a best reply linear in the others' mixing."""
    return problem.question.concept is Concept.MIXED and len(problem.views) == 2


def _direct_candidates(problem: Problem) -> Iterator[Payments]:
    if unpaid := _unpaid(problem):
        yield unpaid
    if problem.conditions:
        inner = problem.payments.regions.central_payments()
    else:
        offsets = Blocking(problem.offsets.central_offsets(), (), ())
        inner = tuple(map(tuple, payments_by_winners(problem.views, offsets)))
    yield from small_direct_payments(problem.asking(concept=Concept.PURE), inner)
    if _is_truthful(problem, inner):  # They may be meant for other outcomes off the support.
        yield inner


def _with_flags(problem: Problem) -> Iterator[Deletions]:
    """Counterflags keep a flag out of every equilibrium, but leave it rationalizable."""
    instance, in_pure = problem.instance, problem.asking(concept=Concept.PURE)
    if problem.keeping or instance.is_symbolic or instance.grid.size > _MOST_STATES_WITH_FLAGS:
        return
    pure = problem.once(pure_proof) if may_sound_alarms(problem.question) else None
    if isinstance(pure, Blocking | Elimination):
        small = small_proof(in_pure, pure)
        rule = mechanism_from(instance, in_pure.question, small).rule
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


class _DeletionSearch:
    """For a `draft` without steps, in whose mechanism the truth is an equilibrium.

    With `payments_too`, a good profile must also bring the truthful payments.
    """

    def __init__(
        self,
        problem: Problem,
        draft: Deletions,
        spend: Callable[[int], None] = lambda _: None,
        payments_too: bool = False,
    ) -> None:
        self.problem, self.draft, self.payments_too = problem, draft, payments_too
        instance, mechanism = problem.instance, flagged_mechanism(problem.instance, draft)
        spend(20 * mechanism.grid.size * len(problem.views))
        self.matched = MatchedMechanism(instance.completed(draft.choices), mechanism)
        self.game = Game.of(self.matched, problem.clock)
        self.deleter = Deleter(self.game, spend=spend)
        self.steps: list[Dominated | Plays | Outweighed | Close] = []

    def run(self, branch: bool) -> Deletions | None:
        """The draft with its steps, if they leave only good bids. `branch` allows cases."""
        domains, deleted = self.deleter.survivors()
        self.steps += deleted
        if not self.bad_moves(domains):
            return replace(self.draft, steps=(*self.steps, Close()))
        if not (branch and _has_cases_on_supports(self.problem)):
            return None
        is_bad = search_supports(domains, self.narrow, self.bad_moves, self.steps.append)
        return None if is_bad else replace(self.draft, steps=tuple(self.steps))

    def bad_moves(self, domains: Domains) -> list[Move]:
        wrong = self.game.wrong_play(domains, self.problem.question.on_support)
        if wrong is None and self._counts_payments(domains):
            wrong = self._other_result(domains)
        if wrong is None:
            return []
        state, bids = wrong
        return list(zip(count(), self.game.instance.grid.positions(state), bids))

    def _counts_payments(self, domains: Domains) -> bool:
        """Whether any result but the truthful one is bad."""
        kept, game = self.problem.kept, self.game
        if self.payments_too or not kept:
            return self.payments_too
        return may_break(game.instance, self.draft.payments, kept, domains, game.clock)

    def _other_result(self, domains: Domains) -> tuple[int, tuple[int, ...]] | None:
        instance = self.game.instance
        for state in instance.watched_states(True):
            types = instance.grid.positions(state)
            for bids in product(*of_types(domains, types)):
                self.game.clock.tick()
                if self.matched.play(bids) != self.matched.play(types):
                    return state, bids
        return None

    def narrow(self, domains: Domains, played: frozenset[Move]) -> bool:
        while allows(domains, played):
            self.steps += self.deleter.delete(domains, thoroughly=False)
            if allows(domains) and not any(self._outweigh(i, domains, played) for i in (0, 1)):
                return allows(domains, played)
        return False

    def _outweigh(self, i: int, domains: Domains, played: frozenset[Move]) -> bool:
        """Remove the other's bids that would keep agent i's from being best replies, if any."""
        player, replies, program = self.game.players[i], domains[1 - i], Program(self.game.clock)
        chances = mixing_variables(program, replies)
        rows: dict[int, tuple[int, int, int]] = {}
        for _, t, bid in sorted(move for move in played if move[0] == i):
            # A column for each of the other's moves, as the variables are numbered.
            own, belief = slice(t, t + 1), enumerate(player.view.beliefs[t])
            utilities = np.hstack([player.utilities(v, replies[v], own)[0] * w for v, w in belief])
            for other in self.deleter.rivals[i][t]:
                if other != bid:
                    gains = (utilities[bid] - utilities[other]).tolist()
                    rows[program.require(Form(dict(enumerate(gains))))] = t, bid, other
        self.deleter.spend(1000 + 20 * len(rows) * sum(map(len, replies)))
        point, weights = widest_support(program, chances)
        left = [tuple(bid for bid, k in own.items() if point and point[k]) for own in chances]
        if left == replies:
            return False
        cited = tuple((*rows[k], weight) for k, weight in weights.items() if k in rows)
        self.steps.append(Outweighed(i, cited))
        domains[1 - i] = left
        return True
