"""The simplest mechanism that can be certified against mixed or rationalizable play.

The candidates are the small mechanisms for pure strategies. Deleting their bids needs no money and
no further bid, so it also answers `direct=True` and bounds that hold everywhere.

A table of deletions for a small mechanism, with cases on its supports if two agents mix.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

from ..games.agent_form import Move
from ..games.game import Domains, Game
from ..games.keeping import may_break, on_the_path
from ..games.rationalizable import Deleter
from ..games.supports import mixing_variables, search_supports, widest_support
from ..lp import Form, Program
from ..mechanisms.counterflags import Augmentation, flagged_mechanism
from ..mechanisms.mechanism import Mechanism
from ..model.conditions import Condition
from ..model.errors import LimitExceeded, Undecided
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept, Question
from ..proofs.cases import Close
from ..proofs.certificate import Yes
from ..proofs.deletions import Deletions, Dominated, Outweighed, Plays
from ..proofs.flags import Elimination
from ..proofs.offsets import Blocking
from ..proofs.wagers import FairWagers, TokenWagers
from .alarms import may_sound_alarms
from .construction import mechanism_from, payments_by_winners
from .mixed import pure_proof
from .problem import Problem
from .programs.lies import best_lies
from .programs.rows import asks_ex_post_incentives, meets
from .programs.unknowns import Payments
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


def with_deletions(
    instance: Instance,
    question: Question,
    draft: Deletions,
    clock: Clock,
    spend: Callable[[int], None] = lambda _: None,
    payments_too: bool = False,
    branch: bool = True,
    kept: Sequence[Condition] = (),
) -> Deletions | None:
    """The draft with its steps, if they leave only good bids. The truth is an equilibrium of it.

    Args:
        payments_too: A good profile must also bring the truthful payments.
        branch: Open cases on the supports, where the question allows it.
        kept: Conditions that every equilibrium must meet. The draft then has no flags.
    """
    mechanism = flagged_mechanism(instance, draft)
    spend(20 * mechanism.grid.size * len(instance.agents))
    game = Game.of(instance.completed(draft.choices), mechanism, clock)

    def counts_payments(domains: Domains) -> bool:
        if payments_too or not kept:
            return payments_too
        return may_break(game.instance, draft.payments, kept, domains, clock)

    search = _Search(Deleter(game, spend=spend), mechanism, counts_payments, question.on_support)
    domains, deleted = search.deleter.survivors()
    search.steps += deleted
    if not search.bad_moves(domains):
        return replace(draft, steps=(*search.steps, Close()))
    if not (branch and question.concept is Concept.MIXED and len(instance.agents) == 2):
        return None
    is_bad = search_supports(domains, search.narrow, search.bad_moves, search.steps.append)
    return None if is_bad else replace(draft, steps=tuple(search.steps))


class _Search:
    """Where `counts_payments`, any result but the truthful one is bad."""

    def __init__(
        self,
        deleter: Deleter,
        mechanism: Mechanism,
        counts_payments: Callable[[Domains], bool],
        on_support: bool,
    ) -> None:
        self.deleter, self.game, self.mechanism = deleter, deleter.game, mechanism
        self.counts_payments, self.on_support = counts_payments, on_support
        self.steps: list[Dominated | Plays | Outweighed | Close] = []

    def bad_moves(self, domains: Domains) -> list[Move]:
        grid = self.game.instance.grid
        wrong = self.game.wrong_play(domains, self.on_support) or self._other_result(domains)
        if wrong is None:
            return []
        return [
            (i, t, bid)
            for i, (t, bid) in enumerate(zip(grid.positions(wrong[0]), wrong[1], strict=True))
        ]

    def _other_result(self, domains: Domains) -> tuple[int, tuple[int, ...]] | None:
        instance = self.game.instance
        for state in instance.watched_states(True) if self.counts_payments(domains) else ():
            types = instance.grid.positions(state)
            for bids in product(*map(list.__getitem__, domains, types)):
                self.game.clock.tick()
                if self.mechanism.play(bids) != self.mechanism.play(types):
                    return state, bids
        return None

    def narrow(self, domains: Domains, played: frozenset[Move]) -> bool:
        while all(map(all, domains)) and all(bid in domains[i][t] for i, t, bid in played):
            self.steps += self.deleter.delete(domains, thoroughly=False)
            if all(map(all, domains)) and not any(
                self._outweigh(i, domains, played) for i in (0, 1)
            ):
                return all(bid in domains[i][t] for i, t, bid in played)
        return False

    def _outweigh(self, i: int, domains: Domains, played: frozenset[Move]) -> bool:
        """Remove the other's bids that would keep agent i's from being best replies, if any."""
        player, replies, program = self.game.players[i], domains[1 - i], Program(self.game.clock)
        chances = mixing_variables(program, replies)
        rows: dict[int, tuple[int, int, int]] = {}
        for _, t, bid in sorted(move for move in played if move[0] == i):
            gains: dict[int, dict[int, int]] = {
                other: {} for other in self.deleter.rivals[i][t] if other != bid
            }
            for v, weight in player.view.support(t):
                utilities = player.utilities(v, replies[v], slice(t, t + 1))[0]
                for other, terms in gains.items():
                    gain = ((utilities[bid] - utilities[other]) * weight).tolist()
                    terms.update(zip(chances[v].values(), gain, strict=True))
            rows |= {
                program.require(Form(terms)): (t, bid, other) for other, terms in gains.items()
            }
        self.deleter.spend(1000 + 20 * len(rows) * sum(map(len, replies)))
        point, weights = widest_support(program, chances)
        left = [tuple(bid for bid, k in own.items() if point and point[k]) for own in chances]
        if left == replies:
            return False
        self.steps.append(
            Outweighed(i, tuple((*rows[k], w) for k, w in weights.items() if k in rows))
        )
        domains[1 - i] = left
        return True
