"""A yes for one small mechanism, by deleting its bids.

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
from ..model.question import Concept
from ..model.text import name
from ..proofs.cases import Close
from ..proofs.deletions import Deletions, Dominated, Outweighed, Plays
from .cases import CaseTree, Move
from .checks import in_range, refuse, require, require_positive, require_types, state_name, who
from .flags import checked_menus
from .setting import Setting


def check_deletions(setting: Setting, proof: Deletions, payments_too: bool = False) -> None:
    """With `payments_too`, the bids that are left must also bring the truthful payments."""
    question, agents = setting.question, len(setting.instance.agents)
    require(
        question.concept < Concept.RATIONALIZABLE
        or all(isinstance(step, Dominated | Close) for step in proof.steps),
        "a proof by cases is about equilibria, and says nothing about rationalizable bids",
    )
    require(
        not any(proof.flags) or (agents > 1 and not question.everywhere),
        "counterflags need a watcher, and free payments off the path",
    )
    setting = setting.completed(proof.choices)
    checked_menus(setting, setting.instance.choices, proof.payments, proof.flags or ((),) * agents)
    game = Deleting(setting.instance, proof, setting.watched, payments_too, setting.clock)
    game.require_truthful_equilibrium()
    game.replay(proof.steps, {Dominated: game.delete, Outweighed: game.outweigh}, setting.on_close)


class Deleting(CaseTree):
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
        self.payments_too, size = payments_too, self.grid.size
        require_within("table_entries", size * len(self.views), "entries of the game")
        plays = [mechanism.play(self.grid.positions(k)) for k in clock.pacing(range(size))]
        self.choices = [instance.choice_of(outcome) for outcome, _ in plays]
        self.payments = [paid for _, paid in plays]
        sizes = zip(self.grid.sizes, instance.grid.sizes, strict=True)
        any_bid = [[frozenset(range(bids))] * types for bids, types in sizes]
        super().__init__(any_bid, watched, clock)
        self.rules[Plays] = self._assume_played

    def known(self, agent: int, t: int, bid: int) -> Move:
        require_types(self.views, agent, t)
        return agent, t, in_range(bid, self.grid.sizes[agent], "bid")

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
                best = max([truthful, *others])
                require(best == truthful, f"a counterflag tempts {who(view, t)}")

    def delete(self, step: Dominated) -> None:
        agent, t, bid = self.known(step.agent, step.type, step.bid)
        for other, _ in step.mixture:
            self.known(agent, t, other)
        require(all(p > 0 for _, p in step.mixture), "a mixture's weights must be positive")
        view = self.views[agent]
        least = sum([weight * gain for weight, gain in self.least_gains(step)])
        require_positive(ratio(least, view.mass[t] * view.scale), "the mixture may not pay")
        self.remove(agent, t, bid)

    def least_gains(self, step: Dominated) -> list[tuple[int, Exact]]:
        """For each vector of the others' types: its weight, and the mixture's least gain."""
        agent, t, mixture, least = step.agent, step.type, step.mixture, []
        view, rivals = self.views[agent], [*self.domains[:agent], *self.domains[agent + 1 :]]
        for v, weight in view.support(t):
            self.clock.tick()
            gains: list[Exact] = []
            for others in product(*map(list.__getitem__, rivals, view.others.positions(v))):
                own = self._utility(agent, t, v, step.bid, others)
                by_bid = (p * (self._utility(agent, t, v, b, others) - own) for b, p in mixture)
                gains.append(sum(by_bid))
            least.append((weight, min(gains, default=0)))
        return least

    def outweigh(self, step: Outweighed) -> None:
        """Each bid that is played is a best reply, so the weighted gains add up to at least 0."""
        are_two = len(self.views) == 2
        require(are_two, "only with two agents are the gains linear in the other's play")
        agent = in_range(step.agent, 2, "agent")
        for t, bid, other, weight in step.weights:
            require((agent, t, bid) in self.played and weight > 0, "the bid need not be played")
            self.known(agent, t, other)
        totals = self.totals(step)
        best = [max(by_reply.values(), default=0) for by_reply in totals]
        require(sum(best) <= 0, "the weighted gains may be positive")
        for v, by_reply in enumerate(totals):
            kept = (reply for reply, total in by_reply.items() if total == best[v])
            self.domains[1 - agent][v] = frozenset(kept if sum(best) == 0 else ())

    def totals(self, step: Outweighed) -> list[dict[int, Fraction]]:
        """By type and bid of the other agent, the weighted gains against it."""
        agent = step.agent
        totals = [dict.fromkeys(domain, Fraction(0)) for domain in self.domains[1 - agent]]
        for t, bid, other, weight in step.weights:
            for v, chance in self.clock.pacing(self.views[agent].support(t)):
                for reply in totals[v]:
                    gain = self._utility(agent, t, v, bid, [reply])
                    gain -= self._utility(agent, t, v, other, [reply])
                    totals[v][reply] += weight * chance * gain
        return totals

    def _assume_played(self, step: Plays) -> None:
        self.open(step)
        self.played |= {self.known(step.agent, step.type, step.bid)}

    def require_good(self) -> None:
        for state in self.watched:
            types = self.instance.grid.positions(state)
            truthful = self.payments[self.grid.flatten(types)]
            counts_payments = self.payments_too and self.instance.weights[state]
            for bids in product(*map(list.__getitem__, self.domains, types)):
                self.clock.tick()
                cell = self.grid.flatten(bids)
                pays_else = counts_payments and self.payments[cell] != truthful
                if not self.instance.accepts(state, self.choices[cell]) or pays_else:
                    at, bad = state_name(self.instance, state), name(self.grid.labels(cell))
                    refuse(f"in {at} the bids {bad} are left, and change the result")
