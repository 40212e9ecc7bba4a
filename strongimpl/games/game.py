"""A Bayesian game in integer tables, and best-reply pruning on partial strategy profiles.

A *domain* is the tuple of bids that a type may still make. A bid is dropped when another option
beats it however the others choose from their domains. A *move* is an agent, a type and a bid.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import compress, product, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mixtures
from ..model.beliefs import Viewpoint
from ..model.field import lcm
from ..model.grid import Grid
from ..model.limits import Clock, require_within
from ..model.lottery import Choice, chances_of

Array = NDArray[Any]
Domains = list[list[tuple[int, ...]]]
Move = tuple[int, int, int]
Option = tuple[Sequence[Choice], Sequence[Fraction]]
Removal = Callable[[int, int, int, int], object]

_BLOCK_ENTRIES = 1 << 20
_CACHED_ENTRIES = 1 << 22
_LONG_BITS = 1024


class Player:
    """One agent's options: her `bids` in the `grid`, then any that she may only deviate to.

    An option has a choice and a payment for each *cell*, a tuple of the others' bids.
    """

    def __init__(
        self, view: Viewpoint, options: Sequence[Option], grid: Grid, clock: Clock
    ) -> None:
        self.view, self.options, self.clock = view, options, clock
        self.bids, self.faced = grid.sizes[view.agent], grid.others(view.agent)
        # Equal lotteries get one number, and `choices` holds the numbers by option and cell.
        self.numbers: dict[Choice, int] = {}
        rows = []
        for row, _ in clock.pacing(options, every=1):
            rows.append([self.numbers.setdefault(choice, len(self.numbers)) for choice in row])
        self.choices = np.array(rows)

        draws = [dict(chances_of(choice)) for choice in self.numbers]
        entries = len(draws) * max(map(len, draws))
        require_within("table_entries", entries, "entries of the game's lotteries")
        chances, certain = _as_integers([draw.values() for draw in draws], 1, clock)
        paid, unit = _as_integers([paid for _, paid in options], view.scale * certain, clock)
        factor, most_paid = unit // view.scale, max(max(map(abs, row)) for row in paid)
        bound = 4 * ((max(map(abs, view.table)) + 1) * factor + most_paid) * max(view.mass)
        kind = np.int64 if isinstance(bound, int) and bound < 2**62 else object
        # Long numbers go in smaller blocks, so that the clock is consulted as often.
        length = 1 + bound.bit_length() // _LONG_BITS if isinstance(bound, int) else 1
        self._block = max(1, _BLOCK_ENTRIES // length**2)

        by_state = np.array(view.table, dtype=kind).reshape(-1, view.width)
        by_type = clock.pacing(view.states, every=1)
        self._values = np.array([by_state[states] * (factor // certain) for states in by_type])
        # Row k holds the k-th outcome that each numbered choice draws, and its chance or else 0.
        self._outcomes = np.array(list(zip_longest(*draws, fillvalue=0)))
        self._chances = np.array(list(zip_longest(*chances, fillvalue=0)), dtype=kind)
        self._payments = np.array(paid, dtype=kind)
        self._beliefs = np.array(view.beliefs, dtype=kind)
        self.expected = np.flatnonzero(self._beliefs.any(axis=0)).tolist()
        self._pairwise = len(view.types) * self.bids * len(options) <= _BLOCK_ENTRIES
        self._bounds: dict[object, Array] = {}

    def utilities(self, v: int, cells: Sequence[int], types: slice = slice(None)) -> Array:
        """By type, option and cell: her utility if the others' types are v, in one integer unit."""
        choices, values = self.choices[:, cells], self._values[types, v]
        total: Array = self._payments[:, cells]
        if len(self._outcomes) == 1:
            return np.asarray(total + values[:, self._outcomes[0][choices]])
        for outcomes, chances in zip(self._outcomes, self._chances, strict=True):
            self.clock.tick()
            total = total + values[:, outcomes[choices]] * chances[choices]
        return total

    def better_options(self, rivals: Domains) -> Array:
        """By type and bid: an option that is surely better, or −1."""
        faced = list(product(*rivals))
        total = np.asarray(sum(self._bound(v, faced[v]) for v in self.expected))
        if self._pairwise:
            is_beaten, better = total.max(axis=2) > 0, total.argmax(axis=2)
        else:
            worst, best = total[:, 0], -total[:, 1, : self.bids]
            is_beaten, better = worst.max(axis=1)[:, None] > best, worst.argmax(axis=1)[:, None]
        return np.asarray(np.where(is_beaten, better, -1))

    def _bound(self, v: int, domains: tuple[tuple[int, ...], ...]) -> Array:
        """By type, v's share of the least gain from a switch from each bid to each option.

        A large game has two rows in place of the bids: each option's least utility, and the
        negative of its greatest.
        """
        if (known := self._bounds.get((v, domains))) is not None:
            return known
        self.clock.tick()
        cells, least = self.faced.images(domains), None
        size = len(self._beliefs) * len(self.options) * (self.bids if self._pairwise else 1)
        step = max(1, self._block // size)
        for start in range(0, len(cells), step):
            self.clock.tick()
            utility = self.utilities(v, cells[start : start + step])
            if self._pairwise:
                part = (utility[:, None] - utility[:, : self.bids, None]).min(axis=3)
            else:
                part = np.stack([utility.min(axis=2), -utility.max(axis=2)], axis=1)
            least = part if least is None else np.minimum(least, part)
        bound: Array = least * self._beliefs[:, v, None, None]
        if len(self._bounds) * (bound.size + 64) > _CACHED_ENTRIES:
            self._bounds.clear()
        self._bounds[v, domains] = bound
        return bound


def _as_integers(
    rows: Sequence[Iterable[Fraction]], unit: int, clock: Clock
) -> tuple[list[list[int]], int]:
    """The numerators over the least common denominator that `unit` divides, and that."""
    for row in clock.pacing(rows, every=1):
        unit = lcm(unit, *{p.denominator for p in row})
    paced = clock.pacing(rows, every=1)
    return [[p.numerator * (unit // p.denominator) for p in row] for row in paced], unit


class Game:
    def __init__(self, players: list[Player], grid: Grid, clock: Clock) -> None:
        self.players, self.grid, self.clock = players, grid, clock
        first = players[0]
        self.instance = instance = first.view.instance
        # A bid profile produces f where the first player's numbers for the two choices agree.
        self._produced = first.choices[: first.bids].ravel()
        self._wanted = np.array([first.numbers.get(choice, -1) for choice in instance.choices])
        # For each choice set: its states, and which of the numbered choices it accepts.
        states_with: dict[tuple[int, ...], list[int]] = {}
        for state, outcomes in instance.sets:
            states_with.setdefault(outcomes, []).append(state)
        self._sets = {
            outcomes: (states, np.array([instance.accepts(states[0], c) for c in first.numbers]))
            for outcomes, states in clock.pacing(states_with.items())
        }
        self._possible = np.array([weight > 0 for weight in instance.weights])

    @classmethod
    def of(cls, matched: MatchedMechanism, clock: Clock) -> Game:
        grid, players = matched.grid, []
        require_within("table_entries", grid.size * len(grid.sizes), "entries of the game's table")
        plays = []
        for bids in product(*map(range, grid.sizes)):
            clock.tick()
            plays.append(matched.play(bids))
        for i in range(len(grid.sizes)):
            with clock.binding():
                view = Viewpoint(matched.instance, i)
            options = [
                ([plays[k][0] for k in row], [plays[k][1][i] for k in row])
                for row in clock.pacing(grid.slices(i), every=1)
            ]
            players.append(Player(view, options, grid, clock))
        return cls(players, grid, clock)

    @classmethod
    def direct(
        cls,
        views: Sequence[Viewpoint],
        payments: Sequence[Sequence[Fraction]],
        flags: Sequence[Sequence[Option]],
        clock: Clock,
    ) -> Game:
        """Γ(f, P), where an agent may also deviate to her flags."""
        grid = views[0].instance.grid
        players = [
            Player(view, [*view.report_rows(paid), *own], grid, clock)
            for view, paid, own in zip(views, payments, flags, strict=True)
        ]
        return cls(players, grid, clock)

    def add_flag(self, agent: int, flag: Option) -> None:
        old = self.players[agent]
        self.players[agent] = Player(old.view, [*old.options, flag], self.grid, self.clock)

    def all_bids(self) -> Domains:
        return [[tuple(range(player.bids))] * len(player.view.types) for player in self.players]

    def undominated(self) -> Domains:
        """A bid that loses to another against all that is left loses against its mixtures too."""
        domains = self.all_bids()
        self.prune(domains, range(len(domains)))
        return domains

    def prune(self, domains: Domains, agents: Iterable[int], log: Removal | None = None) -> bool:
        """Drop beaten bids to a fixed point, starting with `agents`. False if a type has none left.

        Rows of `domains` are replaced, never changed, so a shallow copy of it is a snapshot.
        """
        pending = dict.fromkeys(agents)
        while pending:
            self.clock.tick()
            i = next(iter(pending))
            del pending[i]
            better = self.players[i].better_options(domains[:i] + domains[i + 1 :]).tolist()
            kept = [
                tuple([bid for bid in domain if row[bid] < 0])
                for domain, row in zip(domains[i], better, strict=True)
            ]
            if kept == domains[i]:
                continue
            if log:
                for t, domain in enumerate(domains[i]):
                    for bid in domain:
                        if better[t][bid] >= 0:
                            log(i, t, bid, better[t][bid])
            domains[i] = kept
            if not all(kept):
                return False
            pending.update((j, None) for j in range(len(domains)) if j != i)
        return True

    def wrong_cells(self, state: int, bids: Sequence[Sequence[int]]) -> Array:
        """For each profile of these bids, in order, whether it fails to produce f in the state."""
        chosen = self._produced[self.grid.images(bids)]
        if outcomes := self.instance.set_at.get(state):
            return np.asarray(~self._sets[outcomes][1][chosen])
        return np.asarray(chosen != self._wanted[state])

    def wrong_play(self, domains: Domains, on_support: bool) -> tuple[int, tuple[int, ...]] | None:
        """A state, and bids from its types' domains that do not produce f there."""
        if (state := self.wrong_state(domains, on_support)) is None:
            return None
        bids = of_types(domains, self.instance.grid.positions(state))
        return state, next(compress(product(*bids), self.wrong_cells(state, bids)))

    def may_go_wrong(self, domains: Domains, on_support: bool) -> bool:
        return self.wrong_state(domains, on_support) is not None

    def wrong_state(self, domains: Domains, on_support: bool) -> int | None:
        """A state in which some choice from the domains gives an outcome other than f's."""
        low, high = self._least(np.stack([self._produced, -self._produced], axis=-1), domains).T
        wrong = (low != self._wanted) | (-high != self._wanted)
        for states, accepted in self._sets.values():
            wrong[states] = ~self._least(accepted[self._produced, None], domains)[states, 0]
        for counted in (wrong & self._possible, wrong & (not on_support)):
            if counted.any():
                return int(counted.argmax())
        return None

    def _least(self, by_bids: Array, domains: Domains) -> Array:
        """By state and column, the least entry among the rows of the bids that may be made."""
        # Each agent's bids give way to her types in turn. numpy allows too few axes for one each.
        table, states_so_far = by_bids, 1
        for player, row in zip(self.players, domains, strict=True):
            by_bid, least = table.reshape(states_so_far, player.bids, -1), {}
            for domain in set(row):
                self.clock.tick()
                least[domain] = by_bid.take(domain, axis=1).min(axis=1)
            table = np.stack([least[domain] for domain in row], axis=1)
            states_so_far *= len(row)
        return table.reshape(states_so_far, -1)


def supports(mixtures: Mixtures) -> Domains:
    return [[tuple(bid for bid, _ in mixture) for mixture in strategy] for strategy in mixtures]


def of_types(domains: Domains, types: Sequence[int]) -> tuple[tuple[int, ...], ...]:
    """Each agent's domain, when she has her type among these."""
    return tuple(map(list.__getitem__, domains, types))


def allows(domains: Domains, moves: Iterable[Move] = ()) -> bool:
    """Whether every type has a bid left, and these moves are among them."""
    return all(map(all, domains)) and all(bid in domains[i][t] for i, t, bid in moves)


def first_open(domains: Domains) -> tuple[int, int] | None:
    """The first (agent, type) that still has a choice."""
    for i, row in enumerate(domains):
        for t, domain in enumerate(row):
            if len(domain) > 1:
                return i, t
    return None


def narrowed(domains: Domains, agent: int, t: int, domain: tuple[int, ...]) -> Domains:
    copy = list(domains)
    copy[agent] = [*domains[agent][:t], domain, *domains[agent][t + 1 :]]
    return copy
