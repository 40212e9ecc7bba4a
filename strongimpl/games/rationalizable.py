"""The bids that survive the repeated deletion of those that are a best reply to no conjecture.

A *conjecture* of a type is a joint distribution of the others' types and of bids that those types
still make. Its marginal on the types is her belief, or any at all if the question is belief-free.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise, product, starmap

import numpy as np

from ..lp import Form, Optimal, Program
from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism
from ..model.frozen import FrozenMap, Label
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import over_common_denominator
from ..proofs.cases import Mixture
from ..proofs.deletions import Dominated
from .game import Array, Domains, Game, Move, allows

# By the others' types v and the cell of their bids: its probability given v, or outright if the
# question is belief-free.
Conjecture = dict[tuple[int, int], Fraction]

# The type vectors between two ticks. With many agents, each faces thousands of cells.
_FEW = 16


class Deleter:
    """Deletes bids, and keeps a conjecture for each that it leaves.

    Args:
        spend: Is told the size of each piece of work, for a caller who counts effort.
    """

    def __init__(
        self, game: Game, belief_free: bool = False, spend: Callable[[int], None] = lambda _: None
    ) -> None:
        self.game, self.belief_free, self.spend = game, belief_free, spend
        self.conjectures: dict[Move, Conjecture] = {}
        # The bids worth deviating to. Whatever is conjectured, one that survives is a best reply.
        self.rivals = game.all_bids()

    def survivors(self) -> tuple[Domains, list[Dominated]]:
        steps = list(self.delete(self.rivals))
        return [list(row) for row in self.rivals], steps

    def delete(self, domains: Domains, thoroughly: bool = True) -> Iterator[Dominated]:
        """Narrow the domains to a fixed point, or until one is empty. Programs come last."""
        thorough = False
        while allows(domains):
            changed = False
            for i, row in enumerate(domains):
                for t in range(len(row)):
                    steps = self._examine(domains, i, t, thorough)
                    deleted = {step.bid for step in steps}
                    row[t] = tuple(b for b in row[t] if b not in deleted)
                    changed |= bool(steps)
                    yield from steps
                    if not row[t]:
                        return
            if thorough == thoroughly and not changed:
                return
            thorough = not changed

    def _examine(self, domains: Domains, i: int, t: int, thorough: bool) -> list[Dominated]:
        pacing = partial(self.game.clock.pacing, every=_FEW)
        player, faced = self.game.players[i], list(product(*domains[:i], *domains[i + 1 :]))
        weights = [1] * len(faced) if self.belief_free else player.view.beliefs[t]
        cells = {v: player.faced.images(faced[v]) for v, w in enumerate(pacing(weights)) if w}
        possible, known = {v: set(cells[v]) for v in pacing(cells)}, self.conjectures
        doubted = [
            bid
            for bid in domains[i][t]
            if (i, t, bid) not in known or any(c not in possible[v] for v, c in known[i, t, bid])
        ]
        if not doubted:
            return []
        columns = [(v, cell) for v in pacing(cells) for cell in cells[v]]
        rivals = list(self.rivals[i][t])
        self.spend(50 + len(columns) * len(rivals) * len(doubted) // 50)
        own = slice(t, t + 1)
        parts = [player.utilities(v, cells[v], own)[0][rivals] * weights[v] for v in pacing(cells)]
        sizes = [len(columns)] if self.belief_free else list(map(len, cells.values()))
        replies = _Replies(np.hstack(parts), sizes, self.game.clock, self.spend)
        steps, settled = [], set()
        for bid in doubted:
            if bid in settled:
                continue
            row = rivals.index(bid)
            found = replies.at_a_glance(row) or (replies.by_program(row) if thorough else None)
            if isinstance(found, tuple):
                steps.append(Dominated(i, t, bid, tuple((rivals[b], p) for b, p in found)))
            elif found is not None:
                for best in replies.best_against(found):
                    known[i, t, rivals[best]] = {columns[k]: p for k, p in found.items()}
                    settled.add(rivals[best])
        return steps


class _Replies:
    """A type's weighted utilities, by bid and column. A conjecture mixes each group of columns."""

    def __init__(
        self, table: Array, sizes: list[int], clock: Clock, spend: Callable[[int], None]
    ) -> None:
        self.table, self.clock, self.spend = table, clock, spend
        ends = list(accumulate(sizes, initial=0))
        self.starts, self.groups = np.array(ends[:-1]), list(starmap(range, pairwise(ends)))

    def best_against(self, conjecture: dict[int, Fraction]) -> list[int]:
        chances = np.array(over_common_denominator(list(conjecture.values()))[0], object)
        utilities = self.table[:, list(conjecture)].astype(object) @ chances
        return [int(bid) for bid in np.flatnonzero(utilities == utilities.max())]

    def at_a_glance(self, bid: int) -> Mixture | dict[int, Fraction] | None:
        """A single bid that always beats it, or a sure conjecture that it is a best reply to."""
        self.clock.tick()
        gains = self.table - self.table[bid]
        least = np.minimum.reduceat(gains, self.starts, axis=1).sum(axis=1)
        if least.max() > 0:
            return ((int(least.argmax()), Fraction(1)),)
        regrets = gains.max(axis=0)
        picks = [group[int(regrets[group.start : group.stop].argmin())] for group in self.groups]
        return dict.fromkeys(picks, Fraction(1)) if gains[:, picks].sum(axis=1).max() <= 0 else None

    def by_program(self, bid: int) -> Mixture | dict[int, Fraction]:
        """A mixture that always beats it, or else a conjecture. Duality leaves no third case."""
        self.spend(1000 + 5 * self.table.size)
        program = Program(self.clock)
        chances = program.variables(self.table.shape[1], low=0)
        (lead,) = program.variables(1)
        rows = {
            program.require(Form({**dict(enumerate(row.tolist())), lead: -1})): b
            for b, row in enumerate(self.clock.pacing(self.table[bid] - self.table, _FEW))
            if b != bid
        }
        for group in self.clock.pacing(self.groups, _FEW):
            program.require(Form(dict.fromkeys(group, 1), -1), "==")
        found = program.maximize(Form({lead: 1}))
        assert isinstance(found, Optimal)  # A bid with no rival is settled at a glance.
        if found.value < 0:
            return tuple((rows[k], weight) for k, weight in found.duals.items() if k in rows)
        return {k: found.point[k] for k in chances if found.point[k]}


def rationalizable_bids(
    instance: Instance, mechanism: Mechanism, belief_free: bool, clock: Clock
) -> FrozenMap[FrozenMap[tuple[Label, ...]]]:
    """By agent and type, the labels of the bids that survive."""
    bids = MatchedMechanism(instance, mechanism).grid.axes
    domains, _ = Deleter(
        Game.of(MatchedMechanism(instance, mechanism), clock), belief_free
    ).survivors()
    by_agent = []
    for (agent, types), own, row in zip(instance.types.items(), bids, domains, strict=True):
        left = (tuple(own[bid] for bid in domain) for domain in row)
        by_agent.append((agent, FrozenMap(zip(types, left, strict=True), "type")))
    return FrozenMap(by_agent)
