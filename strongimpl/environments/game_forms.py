"""The simplest game form that can be found: an obvious one, a small table, or the general one.

Effort is counted and not timed, and chance is seeded, so the result is the same on every run.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, islice, product

from ..mechanisms.mechanism import Mechanism, Table
from ..model.frozen import FrozenMap, Label
from ..model.grid import Grid
from ..model.limits import Clock
from .general import Cast, ContractRule
from .model import Environment
from .orders import as_bits, first, members
from .preferences import Preferences
from .proof import Contracts, FreeChoice

PASS = "pass"  # the one bid of an agent who has no say

_MOST_OBVIOUS_CELLS, _MOST_SEARCHED_CELLS, _MOST_EXTRA_BIDS = 2_000, 27, 6
_TRIES_FOR_A_SHAPE = 1_300  # enough for every table of two bids each over six outcomes
_SAMPLE = 30  # the states, and the menus in each, on which a shape is tried before it is filled
_CAUTION = 6  # A change that doubles the faults is kept once in 2 ** 6 times.
# Judging one cell for one agent is a unit of effort, and one more for each so many states.
_EFFORT, _STATES_IN_A_UNIT = 1_000_000, 4_000

Bids = Sequence[tuple[Label, ...]]
Lines = list[list[tuple[int, ...]]]  # by agent, the sets of cells among which she can move alone


def simplest(environment: Environment, proof: Contracts | FreeChoice) -> Mechanism:
    finder = _Finder(environment, proof.range)
    found = finder.dictatorship() or finder.unanimity() or finder.direct() or finder.small_table()
    if found is not None:
        return found
    assert isinstance(proof, Contracts)  # One agent is her own dictator.
    return ContractRule(Cast(environment.agents, environment.outcomes), proof).mechanism()


def _lines(bids: Bids) -> Lines:
    grid = Grid(dict(enumerate(bids)), "bid")
    return [list(zip(*grid.slices(agent), strict=True)) for agent in range(len(bids))]


def _positions(lines: Lines, table: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """For each cell, its outcome and then each agent's menu."""
    columns = [[0] * len(table) for _ in lines]
    for menus, own in zip(columns, lines, strict=True):
        for line in own:
            menu = 0
            for cell in line:
                menu |= 1 << table[cell]
            for cell in line:
                menus[cell] = menu
    return zip(table, *columns, strict=True)


class _Finder:
    def __init__(self, environment: Environment, outcomes: Sequence[int]) -> None:
        self._environment, self._range = environment, outcomes
        self._preferences = Preferences(environment, Clock())
        self._agents = self._preferences.agents
        self._required = [(x, states) for x, states in enumerate(environment.requiring) if states]
        self._unit = len(self._agents) * (1 + environment.size // _STATES_IN_A_UNIT)
        self._effort = _EFFORT
        self._judged: dict[tuple[int, ...], tuple[int, int]] = {}

    def _faults(self, positions: Iterator[tuple[int, ...]]) -> int:
        """Bad equilibria, and good ones that are lacking. A game form works if there are none."""
        faults, served = 0, 0
        reached = [0] * len(self._environment.outcomes)
        for position in set(positions):
            if position not in self._judged:
                states = self._preferences.content(position[0], position[1:])
                bad = states & self._preferences.forbidding[position[0]]
                self._judged[position] = states ^ bad, bad.bit_count()
            good, bad = self._judged[position]
            faults += bad
            served |= good
            reached[position[0]] |= good
        faults += sum((states & ~reached[x]).bit_count() for x, states in self._required)
        return faults + self._environment.size - served.bit_count()

    def _mechanism(self, bids: Bids, table: Sequence[int]) -> Mechanism:
        agents, labels = self._environment.agents, self._environment.outcomes
        unpaid = ((Fraction(0),) * len(agents),) * len(table)
        rule = Table(tuple(labels[x] for x in table), unpaid)
        return Mechanism(agents, FrozenMap(zip(agents, bids, strict=True)), rule)

    def _labels(self, outcomes: Sequence[int]) -> tuple[Label, ...]:
        return tuple(self._environment.outcomes[x] for x in outcomes)

    def dictatorship(self) -> Mechanism | None:
        """The outcome is fixed, or one agent names it."""
        nobody: list[tuple[Label, ...]] = [(PASS,) for _ in self._agents]
        for outcome in self._range:
            if self._dictates(0, [outcome]):
                return self._mechanism(nobody, [outcome])
        for agent in self._agents:
            offered = self._widest_offer(agent)
            if self._dictates(agent, offered):
                for spare in [x for x in offered if not self._environment.requiring[x]]:
                    fewer = [x for x in offered if x != spare]
                    offered = fewer if self._dictates(agent, fewer) else offered
                nobody[agent] = self._labels(offered)
                return self._mechanism(nobody, offered)
        return None

    def _widest_offer(self, agent: int) -> list[int]:
        """If she can be a dictator over any set, she can over this one."""
        preferences, offer, before = self._preferences, as_bits(self._range), 0
        while offer != before:
            before = offer
            for x in members(before):
                if preferences.best(agent, x, offer) & preferences.forbidding[x]:
                    offer &= ~(1 << x)
        return list(members(offer))

    def _dictates(self, agent: int, offered: Sequence[int]) -> bool:
        menus = [as_bits(offered) if i == agent else 0 for i in self._agents]
        return not self._faults((x, *menus) for x in offered)

    def _first_to_work(self, bids: Bids, tables: Iterable[Sequence[int]]) -> Mechanism | None:
        lines = _lines(bids)
        for table in tables:
            self._effort -= len(table) * self._unit
            if not self._faults(_positions(lines, table)):
                return self._mechanism(bids, table)
        return None

    def unanimity(self) -> Mechanism | None:
        """Each names an outcome. It is taken if all agree, and otherwise a status quo is."""
        if len(self._range) ** len(self._agents) > _MOST_OBVIOUS_CELLS:
            return None
        votes = list(product(self._range, repeat=len(self._agents)))
        # Where all but one name the status quo, nobody can change it.
        harmless = (x for x in self._range if not self._preferences.forbidding[x])
        tables = ([named[0] if len(set(named)) == 1 else x for named in votes] for x in harmless)
        return self._first_to_work([self._labels(self._range) for _ in self._agents], tables)

    def direct(self) -> Mechanism | None:
        """Each reports her order, and the rule is applied. Only a small table is worth having."""
        environment = self._environment
        if environment.names or environment.size > _MOST_SEARCHED_CELLS:
            return None
        return self._first_to_work(environment.grid.axes, [list(map(first, environment.permitted))])

    def small_table(self) -> Mechanism | None:
        """Shapes with the fewest bids come first."""
        for extra in range(2, _MOST_EXTRA_BIDS + 1):
            for holders in combinations_with_replacement(self._agents, extra):
                self._effort -= self._unit
                if self._effort <= 0:
                    return None
                sizes = [1 + holders.count(agent) for agent in self._agents]
                fits = len(self._required) <= math.prod(sizes) <= _MOST_SEARCHED_CELLS
                if fits and len(set(holders)) > 1 and self._may_work(sizes):
                    found = self._fill(list(map(_numbered_bids, sizes)), math.prod(sizes))
                    if found is not None:
                        return found
        return None

    def _may_work(self, sizes: Sequence[int]) -> bool:
        """False only if a required outcome is unstable with any menus that so few bids allow."""
        for outcome, states in self._required:
            others = as_bits(self._range) & ~(1 << outcome)
            for state in islice(members(states), _SAMPLE):
                choices, contours = [], self._preferences.contours(state, outcome)
                for below, size in zip(contours, sizes, strict=True):
                    rivals = list(members(below & others))
                    menus = combinations(rivals, min(size - 1, len(rivals)))
                    choices.append(list(map(as_bits, islice(menus, _SAMPLE + 1))))
                if math.prod(map(len, choices)) <= _SAMPLE:
                    self._effort -= self._unit
                    if all(self._preferences.unstable(outcome, own) for own in product(*choices)):
                        return False
        return True

    def _fill(self, bids: Bids, size: int) -> Mechanism | None:
        """Try every table if they are few. Otherwise change a cell at a time, mostly downhill."""
        tries = min(_TRIES_FOR_A_SHAPE, self._effort // (size * self._unit))
        if len(self._range) ** size <= tries:
            return self._first_to_work(bids, product(self._range, repeat=size))
        chance, lines = random.Random(size), _lines(bids)
        table, faults = chance.choices(self._range, k=size), math.inf
        for _ in range(tries):
            self._effort -= size * self._unit
            changed = table.copy()
            changed[chance.randrange(size)] = chance.choice(self._range)
            new = self._faults(_positions(lines, changed))
            if not new:
                return self._mechanism(bids, changed)
            if new <= faults or chance.random() < (faults / new) ** _CAUTION:
                table, faults = changed, new
        return None


def _numbered_bids(size: int) -> tuple[Label, ...]:
    return (PASS,) if size == 1 else tuple(f"bid {k + 1}" for k in range(size))
