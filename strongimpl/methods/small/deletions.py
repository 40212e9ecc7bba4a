"""A table of deletions for a small mechanism, with cases on its supports if two agents mix."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

from ...games.agent_form import Move
from ...games.game import Domains, Game
from ...games.keeping import may_break
from ...games.rationalizable import Deleter
from ...games.supports import mixing_variables, search_supports, widest_support
from ...lp import Form, Program
from ...model.certificates import Close, Deletions, Dominated, Outweighed, Plays
from ...model.conditions import Condition
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.mechanism import Mechanism
from ...model.question import Concept, Question
from ...model.rules import flagged_mechanism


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
