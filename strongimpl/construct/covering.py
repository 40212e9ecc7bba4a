"""Few flags against the bad equilibria of given direct payments."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

from ..model.mechanism import Strategies
from ..polyhedra import Inequality
from .plans import Outcomes, Plan, Point, Workshop, for_integers

# Up to this many maps h, try them all; past it, f's rows, the constants and the witness's own.
_ALL_OUTCOME_MAPS = 32

Target = tuple[Strategies, int]


@dataclass(frozen=True)
class _Flag:
    """A flag, and the pairs (equilibrium, θ̄) that it was made to upset."""

    agent: int
    outcomes: Outcomes
    payments: Point
    targets: tuple[Target, ...]


class Cover:
    def __init__(
        self, shop: Workshop, direct: Point, known: Sequence[tuple[int, Outcomes]]
    ) -> None:
        self.shop, self.direct = shop, direct
        self.flags: list[_Flag] = []
        self.candidates = []
        for view in shop.views:
            size = view.others.size
            maps = [*view.rows, *((x,) * size for x in range(view.width))]
            maps += [outcomes for agent, outcomes in known if agent == view.agent]
            if view.width**size <= _ALL_OUTCOME_MAPS:
                maps += product(range(view.width), repeat=size)
            self.candidates.append(list(dict.fromkeys(maps)))

    def plan(self) -> Plan:
        point = self.direct + tuple(payment for flag in self.flags for payment in flag.payments)
        return Plan(point, tuple((flag.agent, flag.outcomes) for flag in self.flags))

    def complete(self) -> Plan | None:
        """Stretch a flag over each surviving equilibrium if possible, and add one if not."""
        while (strategies := self.shop.survivor(self.plan())) is not None:
            change = next(self._changes(strategies), None)
            if change is None:
                return None
            self.flags[change[0] : change[0] + 1] = [change[1]]
        while self._merge_two():
            pass
        return self.plan()

    def _changes(self, strategies: Strategies) -> Iterator[tuple[int, _Flag]]:
        slots = [(k, flag.agent, flag.targets) for k, flag in enumerate(self.flags)]
        slots += [(len(self.flags), agent, ()) for agent in range(len(strategies))]
        for position, agent, targets in slots:
            for t in range(len(strategies[agent])):
                for flag in self._flags_against(agent, (*targets, (strategies, t))):
                    yield position, flag

    def _merge_two(self) -> bool:
        before = self.flags
        for first, second in combinations(before, 2):
            if first.agent == second.agent:
                rest = [flag for flag in before if flag is not first and flag is not second]
                for merged in self._flags_against(first.agent, first.targets + second.targets):
                    self.flags = [*rest, merged]
                    if self.shop.survivor(self.plan()) is None:
                        return True
        self.flags = before
        return False

    def _flags_against(self, agent: int, targets: tuple[Target, ...]) -> Iterator[_Flag]:
        """Flags that upset all the targets, first those with room for integer payments."""
        shop, fractional = self.shop, []
        variables = range(len(self.direct), len(self.direct) + shop.views[agent].others.size)
        for outcomes in self.candidates[agent]:
            shop.clock.tick()
            flag = agent, outcomes, variables
            rows = [Inequality.from_form(form.given(self.direct)) for form in shop.safety(*flag)]
            rows += [
                Inequality.from_form(shop.temptation(alpha, t, *flag).given(self.direct), ">")
                for alpha, t in targets
            ]
            if (point := shop.solve(variables.stop, rows)) is None:
                continue
            if whole := shop.solve(variables.stop, [for_integers(row, {}) for row in rows]):
                yield _Flag(agent, outcomes, whole[variables.start :], targets)
            else:
                fractional.append(_Flag(agent, outcomes, point[variables.start :], targets))
        yield from fractional
