"""A Bayesian game in integer tables, and best-reply pruning on partial strategy profiles.

A *domain* is the tuple of bids that a type may still make. A bid is dropped when another option
beats it however the others choose from their domains.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import islice, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism
from ..model.beliefs import Viewpoint
from ..model.field import lcm
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.lottery import Choice, chances_of

Array = NDArray[Any]
Domains = list[list[tuple[int, ...]]]
Option = tuple[Sequence[Choice], Sequence[Fraction]]
Removal = Callable[[int, int, int, int], object]

_BLOCK_ENTRIES = 1 << 20
_CACHED_ENTRIES = 1 << 22
_LONG_BITS = 1024


class Player:
    """One agent's options: her `bids`, then any that she may only deviate to.

    An option has a choice and a payment for each *cell*, a tuple of the others' bids.
    """

    def __init__(self, view: Viewpoint, options: Sequence[Option], bids: int, clock: Clock) -> None:
        self.view, self.options, self.bids, self.clock = view, options, bids, clock
        numbers: dict[Choice, int] = {}
        choices, unit = [], view.scale
        for row, payments in options:
            clock.tick()
            choices.append(np.array([numbers.setdefault(choice, len(numbers)) for choice in row]))
            unit = lcm(unit, *{p.denominator for p in payments})
        outcomes, chances, certain = _padded_draws(list(numbers), clock)
        unit = lcm(unit, view.scale * certain)
        paid, most_paid = [], 0
        for _, payments in options:
            clock.tick()
            paid.append([p.numerator * (unit // p.denominator) for p in payments])
            most_paid = max(most_paid, max(map(abs, paid[-1])))
        factor = unit // view.scale
        most = max(map(abs, view.table)) * factor + most_paid
        bound = 4 * (most + factor) * max(view.mass)
        kind = np.int64 if isinstance(bound, int) and bound < 2**62 else object
        # Long numbers go in smaller blocks, so that the clock is consulted as often.
        length = 1 + bound.bit_length() // _LONG_BITS if isinstance(bound, int) else 1
        self._block = max(1, _BLOCK_ENTRIES // length**2)
        by_state, multiple = np.array(view.table, dtype=kind), factor // certain
        for start in range(0, len(by_state), self._block):
            clock.check()
            by_state[start : start + self._block] *= multiple
        clock.tick()
        self._values = by_state.reshape(-1, view.width)[np.array(view.states)]
        self._choices = np.stack(choices)
        self._outcomes = np.array(outcomes).T
        self._chances = np.array(chances, dtype=kind).T
        self._payments = np.array(paid, dtype=kind)
        self.beliefs = np.array(view.beliefs, dtype=kind)
        self.expected = np.flatnonzero(self.beliefs.any(axis=0)).tolist()
        self.pairwise = len(view.types) * bids * len(options) <= _BLOCK_ENTRIES
        self._bounds: dict[object, Array] = {}

    def utilities(self, v: int, cells: Sequence[int], types: slice = slice(None)) -> Array:
        """By type, option and cell: her utility if the others' types are v, in one integer unit."""
        choices, values = self._choices[:, cells], self._values[types, v]
        total: Array = self._payments[:, cells]
        if len(self._outcomes) == 1:
            return np.asarray(total + values[:, self._outcomes[0][choices]])
        for outcomes, chances in zip(self._outcomes, self._chances, strict=True):
            self.clock.tick()
            total = total + values[:, outcomes[choices]] * chances[choices]
        return total

    def better_options(self, rivals: Domains, strides: Sequence[int]) -> Array:
        """By type and bid: an option that is surely better, or −1."""
        faced = list(product(*rivals))
        total = sum(self._bound(v, faced[v], strides) for v in self.expected)
        assert isinstance(total, np.ndarray)
        if self.pairwise:
            return np.where(total.max(axis=2) > 0, total.argmax(axis=2), -1)
        worst, best = total
        beaten = worst.max(axis=1)[:, None] > best[:, : self.bids]
        return np.where(beaten, worst.argmax(axis=1)[:, None], -1)

    def _bound(self, v: int, domains: tuple[tuple[int, ...], ...], strides: Sequence[int]) -> Array:
        """v's share of the least gain from each switch, or in a large game of each range."""
        if (known := self._bounds.get((v, domains))) is not None:
            return known
        self.clock.tick()
        faced = _cells(domains, strides)
        size = len(self.beliefs) * len(self.options) * (self.bids if self.pairwise else 1)
        step, least = max(1, self._block // size), None
        for start in range(0, len(faced), step):
            self.clock.tick()
            utility = self.utilities(v, faced[start : start + step])
            if self.pairwise:
                part = (utility[:, None] - utility[:, : self.bids, None]).min(axis=3)
            else:
                part = np.stack([utility.min(axis=2), -utility.max(axis=2)])
            least = part if least is None else np.minimum(least, part)
        assert least is not None
        if self.pairwise:
            bound = least * self.beliefs[:, v, None, None]
        else:
            bound = np.stack([least[0], -least[1]]) * self.beliefs[:, v, None]
        if len(self._bounds) * (bound.size + 64) > _CACHED_ENTRIES:
            self._bounds.clear()
        self._bounds[v, domains] = bound
        return np.asarray(bound)


def _cells(domains: Sequence[Sequence[int]], strides: Sequence[int]) -> list[int]:
    cells = [0]
    for domain, stride in zip(domains, strides, strict=True):
        cells = [cell + bid * stride for cell in cells for bid in domain]
    return cells


def _padded_draws(
    choices: Sequence[Choice], clock: Clock
) -> tuple[list[list[int]], list[list[int]], int]:
    """Each choice's outcomes and their chances, padded to one length, and the chance that is 1."""
    draws = [chances_of(choice) for choice in choices]
    certain, length = 1, max(map(len, draws))
    require_within("table_entries", length * len(draws), "entries of the game's lotteries")
    for draw in draws:
        clock.tick()
        certain = lcm(certain, *(p.denominator for _, p in draw))
    outcomes, chances = [], []
    for draw in draws:
        clock.tick()
        padding = [0] * (length - len(draw))
        outcomes.append([x for x, _ in draw] + padding)
        chances.append([p.numerator * (certain // p.denominator) for _, p in draw] + padding)
    return outcomes, chances, certain


class Game:
    def __init__(self, players: list[Player], clock: Clock) -> None:
        self.players, self.clock = players, clock
        self.instance = players[0].view.instance
        sizes = [player.bids for player in players]
        self._strides = []
        for i in range(len(sizes)):
            clock.tick()
            rivals = sizes[:i] + sizes[i + 1 :]
            self._strides.append([math.prod(rivals[j + 1 :]) for j in range(len(rivals))])
        # Equal lotteries get one number, so a bid profile produces f where the numbers agree.
        numbers: dict[Choice, int] = {}
        self._wanted = np.array(
            [numbers.setdefault(choice, len(numbers)) for choice in self.instance.choices]
        )
        rows = []
        for row, _ in players[0].options[: sizes[0]]:
            clock.tick()
            rows.append(np.array([numbers.setdefault(choice, len(numbers)) for choice in row]))
        self._produced = np.concatenate(rows)
        # For each choice set: its states, and which of the numbered choices it refuses.
        states_with: dict[tuple[int, ...], list[int]] = {}
        for state, outcomes in self.instance.sets:
            states_with.setdefault(outcomes, []).append(state)
        self._sets = {
            outcomes: (states, np.array([not self.instance.accepts(states[0], c) for c in numbers]))
            for outcomes, states in clock.pacing(list(states_with.items()))
        }
        self._possible = np.array([weight > 0 for weight in self.instance.weights])

    @classmethod
    def of(cls, instance: Instance, mechanism: Mechanism, clock: Clock) -> Game:
        matched = MatchedMechanism(instance, mechanism)
        grid = matched.grid
        require_within("table_entries", grid.size * len(grid.sizes), "entries of the game's table")
        outcomes, payments = [], []
        for bids in product(*map(range, grid.sizes)):
            clock.tick()
            outcome, paid = matched.play(bids)
            outcomes.append(outcome)
            payments.append(paid)
        players = []
        for i in range(len(grid.sizes)):
            with clock.binding():
                view, options = Viewpoint(instance, i), []
            for row in grid.slices(i):
                clock.tick()
                options.append(([outcomes[k] for k in row], [payments[k][i] for k in row]))
            players.append(Player(view, options, len(options), clock))
        return cls(players, clock)

    @classmethod
    def direct(
        cls,
        views: Sequence[Viewpoint],
        payments: Sequence[Sequence[Fraction]],
        flags: Sequence[Sequence[Option]],
        clock: Clock,
    ) -> Game:
        """Γ(f, P), where an agent may also deviate to her flags."""
        players = []
        for view, paid, own in zip(views, payments, flags, strict=True):
            clock.tick()
            reports = view.report_rows(paid)
            players.append(Player(view, [*reports, *own], len(reports), clock))
        return cls(players, clock)

    def add_flag(self, agent: int, flag: Option) -> None:
        old = self.players[agent]
        self.players[agent] = Player(old.view, [*old.options, flag], old.bids, self.clock)

    def all_bids(self) -> Domains:
        return [[tuple(range(player.bids))] * len(player.view.types) for player in self.players]

    def cells(self, agent: int, rivals: Sequence[Sequence[int]]) -> list[int]:
        """The cells that an agent faces when each of the others has these bids, in order."""
        return _cells(rivals, self._strides[agent])

    def prune(self, domains: Domains, agents: Iterable[int], log: Removal | None = None) -> bool:
        """Drop beaten bids to a fixed point, starting with `agents`. False if a type has none left.

        Rows of `domains` are replaced, never changed, so a shallow copy of it is a snapshot.
        """
        pending = dict.fromkeys(agents)
        while pending:
            self.clock.tick()
            i = next(iter(pending))
            del pending[i]
            rivals = domains[:i] + domains[i + 1 :]
            better = self.players[i].better_options(rivals, self._strides[i]).tolist()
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
        produced = self._produced.reshape(self.players[0].bids, -1)
        chosen = produced[np.ix_(bids[0], self.cells(0, bids[1:]))]
        if outcomes := self.instance.set_at.get(state):
            return np.asarray(self._sets[outcomes][1][chosen.ravel()])
        return np.asarray(chosen.ravel() != self._wanted[state])

    def wrong_play(self, domains: Domains, on_support: bool) -> tuple[int, tuple[int, ...]] | None:
        """A state, and bids from its types' domains that do not produce f there."""
        if (state := self.wrong_state(domains, on_support)) is None:
            return None
        bids = list(map(list.__getitem__, domains, self.instance.grid.positions(state)))
        return state, next(
            islice(product(*bids), int(self.wrong_cells(state, bids).argmax()), None)
        )

    def may_go_wrong(self, domains: Domains, on_support: bool) -> bool:
        return self.wrong_state(domains, on_support) is not None

    def wrong_state(self, domains: Domains, on_support: bool) -> int | None:
        """A state in which some choice from the domains gives an outcome other than f's."""
        low, high = self._least(np.stack([self._produced, -self._produced], axis=-1), domains).T
        wrong = (low != self._wanted) | (-high != self._wanted)
        for states, refused in self._sets.values():
            wrong[states] = ~self._least(~refused[self._produced, None], domains)[states, 0]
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
