"""Agents who can change places. With flags that treat them alike, only their tally matters.

So a flag has one unknown outcome for each tally, and the search takes their strategies in order.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...games.game import Domains, Game
from ...mechanisms.mechanism import Strategies
from ...model.beliefs import Viewpoint
from ...model.instance import Instance
from ...model.question import Question
from ...proofs.cases import Indices, InOrder
from ...proofs.flags import Elimination, TableFlag
from ..programs.unknowns import Point
from .flag_search import FlagFinder
from .survivors import close_cases


@dataclass(frozen=True)
class Twins:
    agents: Indices

    @classmethod
    def of(cls, instance: Instance) -> Twins | None:
        """The largest set of them, if it has two agents or more."""
        classes: list[list[int]] = []
        for j in range(len(instance.agents)):
            if own := next((own for own in classes if _can_swap(instance, own[0], j)), None):
                own.append(j)
            else:
                classes.append([j])
        largest = max(classes, key=len)
        return cls(tuple(largest)) if len(largest) > 1 else None

    def search(
        self, finder: FlagFinder, point: Point, question: Question
    ) -> Strategies | Elimination:
        """As `find_survivor`, but a flag that treats twins apart might upset the survivor."""
        views, payments = finder.unknowns.views, finder.unknowns.payments_at(point)
        tallies = list(map(self._tallies, views))
        finder = replace(finder, pools=list(map(_first_alike, tallies)))
        flags: list[list[TableFlag]] = [[] for _ in views]
        game = Game.direct(views, payments, [()] * len(views), finder.clock)

        def add_flags(strategies: Strategies) -> bool:
            if isinstance(found := finder.first(strategies, point), list):
                return False
            search, flag = found
            by_tally = dict(zip(tallies[search.agent], flag.outcomes, strict=True))
            for i in self.agents if search.agent in self.agents else [search.agent]:
                outcomes = tuple(by_tally[tally] for tally in tallies[i])
                flags[i].append(TableFlag(outcomes, flag.payments))  # Every payment is the same.
                game.add_flag(i, (outcomes, flag.payments))
            return True

        def may_be_bad(domains: Domains) -> bool:
            return game.may_go_wrong(domains, question.on_support)

        found = close_cases(game, may_be_bad, add_flags, self._out_of_order)
        if isinstance(found, list):
            return Elimination(payments, tuple(map(tuple, flags)), tuple(found))
        return found

    def _tallies(self, view: Viewpoint) -> list[tuple[Indices, Indices]]:
        """For each report of the others: the twins' in ascending order, and the rest."""
        others = [j for j in range(len(view.instance.agents)) if j != view.agent]
        tallies = []
        for u in range(view.others.size):
            reports = dict(zip(others, view.others.positions(u), strict=True))
            of_twins = sorted(reports.pop(j) for j in self.agents if j != view.agent)
            tallies.append((tuple(of_twins), tuple(reports.values())))
        return tallies

    def _out_of_order(self, domains: Domains) -> list[InOrder]:
        steps = []
        for earlier, later in zip(self.agents, self.agents[1:], strict=False):
            for t, (theirs, own) in enumerate(zip(domains[earlier], domains[later], strict=True)):
                steps += [InOrder(later, t, s) for s in own if s < theirs[0]]
                if own[-1] > theirs[0]:
                    break
        return steps


def _first_alike(tallies: Sequence[object]) -> list[int]:
    first: dict[object, int] = {}
    return [first.setdefault(tally, u) for u, tally in enumerate(tallies)]


def _can_swap(instance: Instance, i: int, j: int) -> bool:
    grid, width = instance.grid, len(instance.outcomes)
    if grid.sizes[i] != grid.sizes[j] or instance.scales[i] != instance.scales[j]:
        return False
    values = list(instance.values)
    values[i], values[j] = values[j], values[i]
    for state in range(grid.size):
        types = grid.positions(state)
        image = state + (types[j] - types[i]) * (grid.strides[i] - grid.strides[j])
        if any(table[state] != table[image] for table in (instance.weights, instance.choices)):
            return False
        here, there = (slice(k * width, (k + 1) * width) for k in (state, image))
        if any(a[here] != b[there] for a, b in zip(instance.values, values, strict=True)):
            return False
    return True
