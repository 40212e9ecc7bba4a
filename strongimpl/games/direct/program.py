"""The linear program over truthful direct mechanisms, with incentive rows added as they are broken.

It starts from the lies to a neighbouring type, which are the only ones that bind in the textbook
cases. Each solve on the way is a relaxation, so its bound and its multipliers hold for the whole.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from ...lp import Form, Infeasible, Optimal, Unbounded
from ...model.certificates import Multiplier
from ...model.constraints import Constraint, ExPostIncentives
from ..requirements import Requirement, constraint_rows, ex_post_incentive, incentives
from .lies import Lie, best_lies
from .unknowns import CompactUnknowns, Payments

Result = Optimal | Infeasible | Unbounded

# An agent with at most this many types gets all her incentive rows at once.
_FEW_TYPES = 4


class TruthfulProgram:
    def __init__(self, unknowns: CompactUnknowns, constraints: Sequence[Constraint]) -> None:
        self.unknowns, self._clock = unknowns, unknowns.clock
        # Ex post incentives imply the interim ones.
        self._ex_post = ExPostIncentives() in constraints
        self._origins: dict[int, tuple[str, tuple[int, ...]]] = {}
        self._forbid(self._lies_to_neighbours())
        self._require(constraint_rows(unknowns, constraints, self._clock))

    def relaxations(self, objective: Form) -> Iterator[Result]:
        """The answer with ever more incentive rows. The last is the answer with all of them."""
        while True:
            result = self.unknowns.program.maximize(objective)
            yield result
            lies = [] if isinstance(result, Infeasible) else self._lies_in(result)
            if not lies:
                return
            self._forbid(lies)

    def maximize(self, objective: Form) -> Result:
        for result in self.relaxations(objective):
            last = result
        return last

    def multipliers(self, weights: Mapping[int, Fraction]) -> tuple[Multiplier, ...]:
        """The weights on the economic rows. The verifier needs none on the others."""
        return tuple(
            Multiplier(*self._origins[k], weight)
            for k, weight in weights.items()
            if k in self._origins
        )

    def direction(self, result: Unbounded) -> Payments:
        """The ray's payments. It moves no chance, as those are bounded."""
        return self.unknowns.payments_at(result.ray)

    def _lies_to_neighbours(self) -> Iterator[Lie]:
        for view in self.unknowns.views:
            size = len(view.types)
            for t, states in enumerate(view.states):
                near = range(size) if size <= _FEW_TYPES else (t - 1, t + 1)
                liars = [states[u] for u, _ in view.support(t)] if self._ex_post else [t]
                for s in near:
                    if s != t and 0 <= s < size:
                        yield from ((view.agent, liar, s) for liar in liars)

    def _lies_in(self, result: Optimal | Unbounded) -> list[Lie]:
        unknowns, clock = self.unknowns, self._clock
        if isinstance(result, Unbounded):
            lies = list(best_lies(unknowns.views, (), self.direction(result), self._ex_post, clock))
            if lies:
                return lies
        choices, paid = unknowns.all_choices_at(result.point), unknowns.payments_at(result.point)
        return list(best_lies(unknowns.views, choices, paid, self._ex_post, clock))

    def _forbid(self, lies: Iterable[Lie]) -> None:
        for agent, liar, s in lies:
            self._clock.tick()
            if self._ex_post:
                self._require([ex_post_incentive(self.unknowns, agent, liar, s)])
            else:
                self._require(incentives(self.unknowns, agent, liar, [s], self._clock))

    def _require(self, rows: Iterable[Requirement]) -> None:
        for row in rows:
            number = self.unknowns.program.require(row.form, row.relation)
            self._origins[number] = row.kind, row.index
