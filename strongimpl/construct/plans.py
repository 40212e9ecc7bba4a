"""A witness under repair: fixed flag outcomes, and all payments as one point."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..games.enumeration import bad_equilibria
from ..games.forms import Unknowns, bid_utility
from ..games.game import Game, Option
from ..games.requirements import truthful_requirements
from ..lp import Form
from ..model.constraints import Constraint
from ..model.flags import Flag
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.mechanism import Strategies, direct_mechanism
from ..model.witness import Witness
from ..polyhedra import Inequality, System

Point = tuple[Fraction, ...]
Outcomes = tuple[Choice, ...]


@dataclass(frozen=True)
class Plan:
    """`point` holds the direct payments, then those of each (agent, h) in `flags`."""

    point: Point
    flags: tuple[tuple[int, Outcomes], ...] = ()


def for_integers(row: Inequality, settled: dict[int, Fraction]) -> Inequality:
    """The row with its bound rounded down, which loses no point whose open variables are whole."""
    terms = [(v, c) for v, c in row.terms if v not in settled]
    if not terms or row.relation == "==":
        return row
    step = Fraction(
        math.gcd(*(c.numerator for _, c in terms)), math.lcm(*(c.denominator for _, c in terms))
    )
    known = sum(c * settled[v] for v, c in row.terms if v in settled)
    steps = (row.bound - known) / step
    whole = math.ceil(steps) - 1 if row.strict else math.floor(steps)
    return Inequality(row.terms, "<=", known + whole * step)


class Workshop:
    """The question that every plan must answer."""

    def __init__(
        self, instance: Instance, on_support: bool, constraints: Sequence[Constraint], clock: Clock
    ) -> None:
        self.instance, self.on_support, self.constraints = instance, on_support, constraints
        self.unknowns, self.clock = Unknowns(instance), clock
        self.views = self.unknowns.views
        self.direct_size = len(self.views) * instance.grid.size
        required = truthful_requirements(self.unknowns, constraints, clock)
        self.truthful_rows = [Inequality.from_form(r.form, r.relation) for r in required]

    def solve(self, dimension: int, rows: Sequence[Inequality]) -> Point | None:
        return System(dimension, rows, self.clock).any_point()

    def flags(self, plan: Plan) -> Iterator[tuple[int, Outcomes, range]]:
        """Each flag with the positions of its payments."""
        start = self.direct_size
        for agent, outcomes in plan.flags:
            yield agent, outcomes, range(start, start + len(outcomes))
            start += len(outcomes)

    def without(self, plan: Plan, position: int) -> Plan:
        variables = list(self.flags(plan))[position][2]
        point = plan.point[: variables.start] + plan.point[variables.stop :]
        return Plan(point, plan.flags[:position] + plan.flags[position + 1 :])

    def safety(self, agent: int, outcomes: Outcomes, variables: range) -> list[Form]:
        """Condition 2 of Definition 6: each type's loss from the flag under the truth."""
        view = self.views[agent]
        offers = list(zip(outcomes, variables, strict=True))
        return [
            self.unknowns.interim(agent, t, t) - bid_utility(view, t, offers)
            for t in range(len(view.types))
        ]

    def temptation(
        self,
        strategies: Strategies,
        t: int,
        agent: int,
        outcomes: Sequence[Choice],
        variables: Sequence[int],
    ) -> Form:
        """What type t gains by leaving the profile for a bid."""
        view = self.views[agent]
        reports = view.reports_of_others(strategies)
        now = self.unknowns.against(agent, t, strategies[agent][t], reports)
        return bid_utility(view, t, list(zip(outcomes, variables, strict=True)), reports) - now

    def temptations(self, plan: Plan, strategies: Strategies) -> Iterator[Form]:
        """Every type's gain from every report and flag."""
        size = self.instance.grid.size
        bids: list[tuple[int, Sequence[Choice], Sequence[int]]] = [
            (view.agent, row, [view.agent * size + k for k in states])
            for view in self.views
            for row, states in zip(view.rows, view.states, strict=True)
        ]
        for bid in (*bids, *self.flags(plan)):
            for t in range(len(strategies[bid[0]])):
                yield self.temptation(strategies, t, *bid)

    def rows_under_truth(self, plan: Plan) -> list[Inequality]:
        safe = [
            Inequality.from_form(form) for flag in self.flags(plan) for form in self.safety(*flag)
        ]
        return self.truthful_rows + safe

    def survivor(self, plan: Plan) -> Strategies | None:
        """A bad equilibrium that none of the plan's flags eliminates."""
        options: list[list[Option]] = [[] for _ in self.views]
        for agent, outcomes, variables in self.flags(plan):
            options[agent].append((outcomes, plan.point[variables.start : variables.stop]))
        game = Game.direct(self.views, self.unknowns.payments_at(plan.point), options, self.clock)
        return next(bad_equilibria(game, self.on_support), None)

    def truthful(self, plan: Plan) -> bool:
        """Whether the truth is an equilibrium that meets the constraints."""
        return all(row.holds(plan.point) for row in self.rows_under_truth(plan))

    def witness(self, plan: Plan) -> Witness:
        flags = [
            Flag.from_numbers(self.views[agent], outcomes, [plan.point[v] for v in variables])
            for agent, outcomes, variables in self.flags(plan)
        ]
        direct = direct_mechanism(self.instance, self.unknowns.payments_at(plan.point))
        return Witness(direct, flags, self.on_support, self.constraints)
