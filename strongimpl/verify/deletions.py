"""A yes for one small mechanism, by deleting its bids (docs/proof-rules.md, "Deletions").

A *case* gives each type the bids that she may still make, and names some that she does make. The
invariant: every bad equilibrium, and without any branching every rationalizable bid, lies in an
open case.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from ..mechanisms.counterflags import flagged_mechanism
from ..model.beliefs import viewpoints
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.numbers import Exact
from ..model.question import Concept, Question
from ..model.text import name
from ..proofs.cases import Close
from ..proofs.deletions import Deletions, Dominated, Outweighed, Plays
from .cases import OnClose
from .checks import in_range, located, refuse, require, require_positive, who
from .flags import checked_menus, completed

Move = tuple[int, int, int]  # an agent, a type and a bid


def check_deletions(
    instance: Instance,
    question: Question,
    proof: Deletions,
    clock: Clock,
    payments_too: bool = False,
    on_close: OnClose | None = None,
) -> None:
    """With `payments_too`, the bids that are left must also bring the truthful payments."""
    require(
        question.concept < Concept.RATIONALIZABLE
        or all(isinstance(step, Dominated | Close) for step in proof.steps),
        "a proof by cases is about equilibria, and says nothing about rationalizable bids",
    )
    require(
        not any(proof.flags) or (len(instance.agents) > 1 and not question.everywhere),
        "counterflags need a watcher, and free payments off the path",
    )
    whole, flags = (
        completed(instance, question, proof.choices),
        proof.flags or ((),) * len(instance.agents),
    )
    checked_menus(whole, question, whole.choices, proof.payments, flags, clock)
    game = _Game(whole, proof, instance.watched_states(question.on_support), payments_too, clock)
    game.require_truthful_equilibrium()
    waiting: list[tuple[Plays, list[list[frozenset[int]]], frozenset[Move]]] = []
    is_open = True
    with located(lambda: f"step {position} ({type(step).__name__})"):
        for position, step in enumerate(proof.steps):  # noqa: B007
            clock.tick()
            require(is_open, "steps follow the end of the proof")
            if isinstance(step, Dominated):
                game.delete(step)
            elif isinstance(step, Outweighed):
                game.outweigh(step)
            elif isinstance(step, Plays):
                waiting.append((step, [list(row) for row in game.domains], game.played))
                game.played |= {game.known(step.agent, step.type, step.bid)}
            else:
                if on_close and game.is_possible():
                    on_close([list(row) for row in game.domains])
                game.close()
                is_open = bool(waiting)
                if waiting:
                    opener, game.domains, game.played = waiting.pop()
                    game.domains[opener.agent][opener.type] -= {opener.bid}
    require(not is_open, "the proof ends with a case still open")


class _Game:
    """The mechanism's table, and the current case. Utilities are money × the agent's scale."""

    def __init__(
        self,
        instance: Instance,
        proof: Deletions,
        watched: Sequence[int],
        payments_too: bool,
        clock: Clock,
    ) -> None:
        mechanism = flagged_mechanism(instance, proof)
        self.instance, self.views, self.grid = instance, viewpoints(instance), mechanism.grid
        self.watched, self.payments_too, self.clock = watched, payments_too, clock
        require_within("table_entries", self.grid.size * len(self.views), "entries of the game")
        plays = [
            mechanism.play(self.grid.positions(k)) for k in clock.pacing(range(self.grid.size))
        ]
        self.choices = [instance.choice_of(outcome) for outcome, _ in plays]
        self.payments = [paid for _, paid in plays]
        sizes = zip(self.grid.sizes, instance.grid.sizes, strict=True)
        self.domains = [[frozenset(range(bids))] * types for bids, types in sizes]
        self.played: frozenset[Move] = frozenset()

    def known(self, agent: int, t: int, bid: int) -> Move:
        own = self.domains[in_range(agent, len(self.domains), "agent")]
        return agent, in_range(t, len(own), "type"), in_range(bid, self.grid.sizes[agent], "bid")

    def _utility(self, agent: int, t: int, v: int, bid: int, others: Sequence[int]) -> Exact:
        view, cell = self.views[agent], self.grid.flatten([*others[:agent], bid, *others[agent:]])
        return view.value(t, v, self.choices[cell]) + self.payments[cell][agent] * view.scale

    def require_truthful_equilibrium(self) -> None:
        """Constraints bind it, and it shows that a pure equilibrium exists."""
        for view in self.views:
            for t in self.clock.pacing(range(len(view.types))):
                truths = [(v, weight, view.others.positions(v)) for v, weight in view.support(t)]
                truthful, *others = (
                    sum([w * self._utility(view.agent, t, v, bid, said) for v, w, said in truths])
                    for bid in (t, *range(len(view.types), self.grid.sizes[view.agent]))
                )
                require(
                    max([truthful, *others]) == truthful, f"a counterflag tempts {who(view, t)}"
                )

    def delete(self, step: Dominated) -> None:
        agent, t, bid = self.known(step.agent, step.type, step.bid)
        mixture = [(self.known(agent, t, other)[2], weight) for other, weight in step.mixture]
        require(all(weight > 0 for _, weight in mixture), "a mixture's weights must be positive")
        view, rivals = self.views[agent], [*self.domains[:agent], *self.domains[agent + 1 :]]
        least: Exact = 0
        for v, weight in view.support(t):
            self.clock.tick()
            gains = []
            for others in product(*map(list.__getitem__, rivals, view.others.positions(v))):
                own = self._utility(agent, t, v, bid, others)
                gains.append(
                    sum([p * (self._utility(agent, t, v, b, others) - own) for b, p in mixture])
                )
            least += weight * min(gains, default=0)
        require_positive(ratio(least, view.mass[t] * view.scale), "the mixture may not pay")
        self.domains[agent][t] -= {bid}

    def outweigh(self, step: Outweighed) -> None:
        """Each bid that is played is a best reply, so the weighted gains add up to at least 0."""
        require(
            len(self.views) == 2, "only with two agents are the gains linear in the other's play"
        )
        agent = in_range(step.agent, 2, "agent")
        view, domains = self.views[agent], self.domains[1 - agent]
        totals = [dict.fromkeys(domain, Fraction(0)) for domain in domains]
        for t, bid, other, weight in step.weights:
            require((agent, t, bid) in self.played and weight > 0, "the bid need not be played")
            self.known(agent, t, other)
            for v, chance in self.clock.pacing(view.support(t)):
                for reply in totals[v]:
                    gain = self._utility(agent, t, v, bid, [reply])
                    gain -= self._utility(agent, t, v, other, [reply])
                    totals[v][reply] += weight * chance * gain
        best = [max(by_reply.values(), default=0) for by_reply in totals]
        require(sum(best) <= 0, "the weighted gains may be positive")
        for v, by_reply in enumerate(totals):
            kept = (reply for reply, total in by_reply.items() if total == best[v])
            domains[v] = frozenset(kept if sum(best) == 0 else ())

    def is_possible(self) -> bool:
        is_played = all(bid in self.domains[agent][t] for agent, t, bid in self.played)
        return is_played and all(map(all, self.domains))

    def close(self) -> None:
        """The case is empty, or all that is left of it is good."""
        for state in self.watched if self.is_possible() else ():
            types = self.instance.grid.positions(state)
            truthful = self.payments[self.grid.flatten(types)]
            counts_payments = self.payments_too and self.instance.weights[state]
            for bids in product(*map(list.__getitem__, self.domains, types)):
                self.clock.tick()
                cell = self.grid.flatten(bids)
                if not self.instance.accepts(state, self.choices[cell]) or (
                    counts_payments and self.payments[cell] != truthful
                ):
                    at, bad = name(self.instance.grid.labels(state)), name(self.grid.labels(cell))
                    refuse(f"in state {at} the bids {bad} are left, and change the result")
