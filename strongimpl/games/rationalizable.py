"""The bids that survive the repeated deletion of those that are a best reply to no conjecture.

A *conjecture* of a type is a joint distribution of the others' types and of bids that those types
still make. Its marginal on the types is her belief, or any at all if the question is belief-free.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import accumulate, pairwise, product, starmap
from typing import Generic, TypeVar

import numpy as np

from ..lp import Form, Optimal, Program
from ..model.grid import Grid
from ..model.limits import Clock
from ..model.numbers import over_common_denominator
from ..proofs.cases import Mixture
from ..proofs.deletions import Dominated
from .game import Array, Domains, Game, Move, allows

# A probability for the others' types v and the cell of their bids.
Conjecture = dict[tuple[int, int], Fraction]
Reach = list[list[int]]  # by the others' types v, the cells of the bids that they may make
Step = TypeVar("Step")

# The type vectors between two ticks. With many agents, each faces thousands of cells.
FEW = 16


class Deleting(ABC, Generic[Step]):
    """Deletes moves, and keeps a conjecture for each that it leaves. `faced` holds the cells."""

    def __init__(self, faced: list[Grid], clock: Clock) -> None:
        self.faced, self.clock = faced, clock
        self.conjectures: dict[Move, Conjecture] = {}

    @abstractmethod
    def examine(
        self, i: int, t: int, doubted: list[int], reach: Reach, thorough: bool
    ) -> Iterator[tuple[int, Step]]:
        """Each bid to delete, with why. If `thorough`, every other one is given a conjecture."""

    def delete(self, domains: Domains, thoroughly: bool = True) -> Iterator[Step]:
        """Narrow the domains to a fixed point, or until one is empty.

        A thorough look takes linear programs, so it waits until a quick one deletes nothing.
        """
        thorough = False
        while allows(domains):
            changed = False
            for i, row in enumerate(domains):
                by_types = self.clock.pacing(list(product(*domains[:i], *domains[i + 1 :])), FEW)
                reach = list(map(self.faced[i].images, by_types))
                possible = list(map(set, self.clock.pacing(reach, FEW)))
                for t in range(len(row)):
                    doubted = [bid for bid in row[t] if not self._stands((i, t, bid), possible)]
                    for bid, step in (
                        self.examine(i, t, doubted, reach, thorough) if doubted else ()
                    ):
                        row[t], changed = tuple(b for b in row[t] if b != bid), True
                        yield step
                    if not row[t]:
                        return
                    thorough &= not changed
            if thorough == thoroughly and not changed:
                return
            thorough = not changed

    def _stands(self, move: Move, possible: list[set[int]]) -> bool:
        known = self.conjectures.get(move)
        return known is not None and all(cell in possible[v] for v, cell in known)


class Deleter(Deleting[Dominated]):
    """Its conjectures are conditional on v, unless the question is belief-free.

    Args:
        spend: Is told the size of each piece of work, for a caller who counts effort.
    """

    def __init__(
        self, game: Game, belief_free: bool = False, spend: Callable[[int], None] = lambda _: None
    ) -> None:
        super().__init__([player.faced for player in game.players], game.clock)
        self.game, self.belief_free, self.spend = game, belief_free, spend
        # The bids worth deviating to. Whatever is conjectured, one that survives is a best reply.
        self.rivals = game.all_bids()

    def survivors(self) -> tuple[Domains, list[Dominated]]:
        steps = list(self.delete(self.rivals))
        return [list(row) for row in self.rivals], steps

    def examine(
        self, i: int, t: int, doubted: list[int], reach: Reach, thorough: bool
    ) -> Iterator[tuple[int, Dominated]]:
        player, rivals, own = self.game.players[i], list(self.rivals[i][t]), slice(t, t + 1)
        weights = (
            dict.fromkeys(range(len(reach)), 1)
            if self.belief_free
            else dict(player.view.support(t))
        )
        columns, parts = [], []
        for v, weight in self.clock.pacing(weights.items(), FEW):
            columns += [(v, cell) for cell in reach[v]]
            parts.append(player.utilities(v, reach[v], own)[0][rivals] * weight)
        self.spend(50 + len(columns) * len(rivals) * len(doubted) // 50)
        sizes = [len(columns)] if self.belief_free else [len(reach[v]) for v in weights]
        replies, settled = _Replies(np.hstack(parts), sizes, self.clock, self.spend), set()
        for row in map(rivals.index, doubted):
            if row in settled:
                continue
            found = replies.at_a_glance(row) or (replies.by_program(row) if thorough else None)
            if isinstance(found, tuple):
                mixture = tuple((rivals[b], p) for b, p in found)
                yield rivals[row], Dominated(i, t, rivals[row], mixture)
            elif found is not None:
                for best in replies.best_against(found):
                    self.conjectures[i, t, rivals[best]] = {columns[k]: p for k, p in found.items()}
                    settled.add(best)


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
            for b, row in enumerate(self.clock.pacing(self.table[bid] - self.table, FEW))
            if b != bid
        }
        for group in self.clock.pacing(self.groups, FEW):
            program.require_sum_of_1(group)
        found = program.maximize(Form({lead: 1}))
        assert isinstance(found, Optimal)  # A bid with no rival is settled at a glance.
        if found.value < 0:
            return tuple((rows[k], weight) for k, weight in found.duals.items() if k in rows)
        return {k: found.point[k] for k in chances if found.point[k]}
