"""A witness in numbers, and Definition 6's conditions on it as linear forms in its payments."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, count
from typing import NamedTuple

from ...games.enumeration import search
from ...games.game import Domains, Game
from ...games.keeping import may_break
from ...lp import Form
from ...mechanisms.flags import Flag
from ...mechanisms.mechanism import Strategies
from ...model.beliefs import Viewpoint
from ...model.lottery import Choice
from ...proofs.cases import Numbers
from ...proofs.flags import Elimination
from ..payments.survivors import close_cases
from ..problem import Problem
from ..programs.rows import Row, condition_rows, ex_post_incentives, truthful_rows
from ..programs.unknowns import Offer, Point, Unknowns
from .effort import Effort

_SUSPECTS = 6


class PlannedFlag(NamedTuple):
    view: Viewpoint
    outcomes: tuple[Choice, ...]
    payments: Numbers


@dataclass(frozen=True)
class Plan:
    """Its variables are the `direct` payments, then those of each flag in turn."""

    direct: Numbers
    flags: tuple[PlannedFlag, ...] = ()

    @classmethod
    def paying(cls, payments: Iterable[Iterable[Fraction]]) -> Plan:
        return cls(tuple(chain(*payments)))

    @cached_property
    def point(self) -> Point:
        return tuple(chain(self.direct, *(flag.payments for flag in self.flags)))

    @cached_property
    def offers(self) -> list[list[Offer]]:
        """By flag, what it brings."""
        variables = count(len(self.direct))
        return [[(x, next(variables)) for x in flag.outcomes] for flag in self.flags]

    def at(self, point: Point) -> Plan:
        """The same flags, with other payments throughout."""
        flags = (
            flag._replace(payments=tuple(point[v] for _, v in offers))
            for flag, offers in zip(self.flags, self.offers, strict=True)
        )
        return Plan(tuple(point[: len(self.direct)]), tuple(flags))


class PlanChecker:
    """Checks plans against a problem, whose instance has the mechanism's outcomes."""

    def __init__(self, problem: Problem) -> None:
        instance = self.instance = problem.instance
        self.problem, self.on_support = problem, problem.question.on_support
        self.kept = problem.kept
        largest = max(max(map(abs, values)) for values in instance.values)
        self.bits = (instance.total_weight * max(instance.scales) * (largest + 1)).bit_length()
        self.effort = Effort(problem.clock, self.bits)
        self.unknowns = Unknowns(instance)
        self.views = self.unknowns.views
        self.unpaid = Plan((Fraction(0),) * len(self.unknowns.payments))
        # Bad profiles that survived other plans, and are the likeliest to survive the next.
        self._suspects: deque[Strategies] = deque(maxlen=_SUSPECTS)

    @cached_property
    def rows(self) -> list[Row]:
        return list(truthful_rows(self.unknowns, self.problem.conditions, self.effort.clock))

    @cached_property
    def ex_post_rows(self) -> list[Row]:
        meter = self.effort.meter(60)
        return [
            row for v in self.views for row in ex_post_incentives(self.unknowns, v.agent, meter)
        ]

    def read(self, payments: Iterable[Fraction], flags: Iterable[Flag]) -> Plan:
        planned = []
        for flag in flags:
            view = self.views[self.instance.grid.agent_numbers[flag.agent]]
            chosen, paid = flag.numbered(view)
            self.effort.spend(30 * len(paid))
            planned.append(PlannedFlag(view, tuple(chosen), tuple(paid)))
        return Plan(tuple(payments), tuple(planned))

    def strict_lies(self, plan: Plan) -> set[tuple[int, ...]]:
        """Each (agent, type, report) that loses something if the others are truthful."""
        rows = self.effort.clock.pacing(self.rows, every=1)
        return {r.index for r in rows if r.kind == "incentive" and r.form.at(plan.point) > 0}

    def is_truthful(self, plan: Plan) -> bool:
        """Whether the truth is an equilibrium that meets the constraints."""
        if not all(row.holds_at(plan.point) for row in self.effort.clock.pacing(self.rows, 1)):
            return False
        return all(loss.at(plan.point) >= 0 for loss in self.flag_losses(plan))

    def survivor(self, plan: Plan) -> Strategies | None:
        """A bad equilibrium that none of the plan's flags eliminates."""
        game, may_be_bad = self._game(plan)
        for suspect in self._suspects:
            domains: Domains = [[(s,) for s in row] for row in suspect]
            if game.prune(domains, range(len(suspect))) and (not self.kept or may_be_bad(domains)):
                return suspect
        if (found := next(search(game, may_be_bad), None)) is not None:
            self._suspects.appendleft(found)
        return found

    def proof(self, plan: Plan) -> Elimination | None:
        """The steps of a search for a `survivor`, if it finds none."""
        game, may_be_bad = self._game(plan)
        found = close_cases(game, self.unknowns.payments_at(plan.direct), may_be_bad)
        return found if isinstance(found, Elimination) else None

    def _game(self, plan: Plan) -> tuple[Game, Callable[[Domains], bool]]:
        """Γ(f, P) with flags to deviate to, and the test of badness. Both spend effort."""
        flags = [[(f.outcomes, f.payments) for f in plan.flags if f.view is v] for v in self.views]
        grid, payments = self.instance.grid, self.unknowns.payments_at(plan.direct)
        options = max(size + len(own) for size, own in zip(grid.sizes, flags, strict=True))
        compared = min(options * max(grid.sizes) * grid.size, 1_000_000)
        # The game puts the payments over one denominator, and past 64 bits leaves numpy's integers.
        unit = 1
        for denominator in {payment.denominator for payment in plan.point}:
            self.effort.spend(1 + len(plan.point) * unit.bit_length() // 1000)
            unit = math.lcm(unit, denominator)
        bits = self.bits + unit.bit_length()
        slowness = 1 if bits < 60 else 10 + bits // 30
        meter = self.effort.meter(25 + compared * slowness // 300)
        game = Game.direct(self.views, payments, flags, meter)

        def may_be_bad(domains: Domains) -> bool:
            if game.may_go_wrong(domains, self.on_support):
                return True
            meter = self.effort.meter(10)
            return bool(self.kept) and may_break(self.instance, payments, self.kept, domains, meter)

        return game, may_be_bad

    def mending_rows(self, strategies: Strategies) -> Iterator[Row]:
        """If the profile produces f, the rows by which it keeps the constraints too."""
        instance, size = self.instance, self.instance.grid.size
        images = instance.grid.images(strategies)
        produced = [instance.choices[image] for image in images]
        watched = instance.watched_states(self.on_support)
        if not self.kept or not all(instance.accepts(k, produced[k]) for k in watched):
            return
        unknowns = Unknowns(instance.with_choices(produced))
        for row in condition_rows(unknowns, self.kept, self.effort.meter(20)):
            as_reported: Counter[int] = Counter()
            for variable, coefficient in row.form.terms.items():
                agent, state = divmod(variable, size)
                as_reported[agent * size + images[state]] += coefficient
            yield replace(row, form=Form(as_reported, row.form.constant, row.form.unit))

    def report_gains(self, strategies: Strategies) -> Iterator[Form]:
        """What each type gains by leaving the profile for another report, the truth first."""
        for role in self.unknowns.roles(strategies):
            for s in sorted(range(len(role.view.types)), key=lambda s: abs(s - role.type)):
                if s != role.report:
                    self._charge(role.view)
                    yield role.gain(self.unknowns.offers(role.view, s))

    def flag_gains(self, plan: Plan, strategies: Strategies) -> Iterator[tuple[int, Form]]:
        """Condition 1: what each type gains from each flag of hers, with the flag's position."""
        roles = list(self.unknowns.roles(strategies)) if plan.flags else []
        for position, flag in enumerate(plan.flags):
            for role in roles:
                if role.view is flag.view:
                    self._charge(role.view)
                    yield position, role.gain(plan.offers[position])

    def flag_losses(self, plan: Plan, start: int = 0) -> Iterator[Form]:
        """Condition 2: each type's loss under the truth from each flag, from `start` on."""
        for flag, offers in zip(plan.flags[start:], plan.offers[start:], strict=True):
            for loss in self.unknowns.losses(flag.view, offers):
                self._charge(flag.view)
                yield loss

    def _charge(self, view: Viewpoint) -> None:
        """For one form in her payments."""
        self.effort.spend(50 + 4 * view.others.size)
