"""The agent form of a game: each type is a player, whose gains are polynomials in the others' play.

A *mover* is a type, (agent, type), with several bids left in her domain. Her first bid takes
whatever probability the others leave. What a mover gains by a bid, over her first, is then a unique
multilinear polynomial in the probabilities of the other agents' moves. It is linear if just two
agents have movers, or if agents affect each other in pairs.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product

from ..mechanisms.mechanism import Mixtures
from ..model.limits import require_within
from ..proofs.cases import Mixture
from .game import Array, Domains, Game, Move, of_types
from .rationalizable import Deleter

Mover = tuple[int, int]
Monomial = tuple[Move, ...]
# For each monomial, its coefficient in the gain from each bid of the mover's domain.
Gains = dict[Monomial, list[int]]


class AgentForm:
    """The game that is left once `Game.prune` has reached `domains`.

    Whatever is played within them, each type has a best reply in her domain. So the dropped bids
    do not matter as deviations, and a type with one bid left has no condition to meet.
    """

    def __init__(self, game: Game, domains: Domains) -> None:
        self.game, self.domains, self.clock = game, domains, game.clock
        plays = math.prod(sum(map(len, row)) for row in domains)
        require_within("table_entries", plays, "undominated bid profiles, over all states")
        self.movers: dict[Mover, list[Move]] = {
            (i, t): [(i, t, bid) for bid in bids]
            for i, row in enumerate(domains)
            for t, bids in enumerate(row)
            if len(bids) > 1
        }
        self.moves = [move for own in self.movers.values() for move in own]
        self.gains = {mover: self._gains(*mover) for mover in self.movers}

    @property
    def is_linear(self) -> bool:
        return all(len(monomial) < 2 for gains in self.gains.values() for monomial in gains)

    def mixtures(self, chances: Mapping[Move, Fraction]) -> Mixtures:
        """The whole profile, from the probability of each move."""

        def mixture(i: int, t: int) -> Mixture:
            pairs = [(bid, chances.get((i, t, bid), Fraction(1))) for bid in self.domains[i][t]]
            return tuple((bid, p) for bid, p in pairs if p)

        return [[mixture(i, t) for t in range(len(row))] for i, row in enumerate(self.domains)]

    def without_dominated(self) -> AgentForm:
        """Without the bids that a mixture of other bids beats, which `Game.prune` cannot see."""
        deleter = Deleter(self.game)
        deleter.rivals = [list(row) for row in self.domains]
        domains, deleted = deleter.survivors()
        return AgentForm(self.game, domains) if deleted else self

    def without_duplicates(self, on_support: bool) -> AgentForm:
        """Keep one of a mover's bids that are alike in everyone's gains and in being wrong."""
        traits: dict[Move, set[Hashable]] = {move: set() for move in self.moves}
        for mover, gains in self.gains.items():
            for k, move in enumerate(self.movers[mover]):
                self.clock.tick()
                traits[move].add(tuple([row[k] for row in gains.values()]))
            for monomial, row in gains.items():
                self.clock.tick()
                for k, move in enumerate(monomial):
                    traits[move].add((mover, monomial[:k] + monomial[k + 1 :], tuple(row)))
        for state, axes, wrong in self.wrong_plays(on_support):
            for k, axis in enumerate(axes):
                for position, move in enumerate(axis):
                    traits[move].add((state, wrong.take(position, axis=k).tobytes()))
        domains = [list(row) for row in self.domains]
        for i, t in self.movers:
            first: dict[Hashable, int] = {}
            for bid in domains[i][t]:
                first.setdefault(frozenset(traits[i, t, bid]), bid)
            domains[i][t] = tuple(first.values())
        return self if domains == self.domains else AgentForm(self.game, domains)

    def wrong_plays(self, on_support: bool) -> Iterator[tuple[int, list[list[Move]], Array]]:
        """Each state that counts, its movers' moves, and which profiles of them are wrong."""
        instance = self.game.instance
        for state in self.clock.pacing(instance.watched_states(on_support), every=1):
            types = instance.grid.positions(state)
            axes = [self.movers[mover] for mover in enumerate(types) if mover in self.movers]
            wrong = self.game.wrong_cells(state, of_types(self.domains, types))
            yield state, axes, wrong.reshape(list(map(len, axes)))

    def is_equilibrium(self, mixtures: Mixtures) -> bool:
        for (i, t), gains in self.gains.items():
            expected = [Fraction(0)] * len(self.domains[i][t])
            for monomial, row in gains.items():
                self.clock.tick()
                if chance := math.prod(dict(mixtures[j][s]).get(b, 0) for j, s, b in monomial):
                    expected = [sum_ + chance * c for sum_, c in zip(expected, row, strict=True)]
            by_bid = dict(zip(self.domains[i][t], expected, strict=True))
            if min(by_bid[bid] for bid, _ in mixtures[i][t]) < max(expected):
                return False
        return True

    def _gains(self, i: int, t: int) -> Gains:
        """In lowest terms, and without the monomials that change nothing."""
        player = self.game.players[i]
        sums: dict[Monomial, Array] = {}
        for v, weight in player.view.support(t):
            rivals = [(j + (j >= i), s) for j, s in enumerate(player.view.others.positions(v))]
            cells = player.faced.images([self.domains[j][s] for j, s in rivals])
            utility = player.utilities(v, cells, slice(t, t + 1))[0]
            table = utility[list(self.domains[i][t])].astype(object) * weight
            axes = [self.movers[rival] for rival in rivals if rival in self.movers]
            for monomial, row in self._terms(table - table[0], axes):
                sums[monomial] = sums.get(monomial, 0) + row
        common = 0
        for row in self.clock.pacing(sums.values(), every=1):
            common = math.gcd(common, *row)
        rows = self.clock.pacing(sums.items(), every=1)
        return {monomial: (row // common).tolist() for monomial, row in rows if any(row)}

    def _terms(self, table: Array, moves: Sequence[list[Move]]) -> Iterator[tuple[Monomial, Array]]:
        """The polynomial that takes the values `table[own bid, cell]` at the pure profiles."""
        before = len(table)
        for axis in moves:
            self.clock.tick()
            by_bid = table.reshape(before, len(axis), -1)
            by_bid[:, 1:] -= by_bid[:, :1]
            table, before = by_bid.reshape(len(table), -1), before * len(axis)
        factors = [[(), *((move,) for move in axis[1:])] for axis in moves]
        for chosen, row in zip(product(*factors), table.T, strict=True):
            self.clock.tick()
            yield sum(chosen, ()), row
