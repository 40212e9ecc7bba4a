"""A witness in numbers, and Definition 6's conditions on it as linear forms in its payments."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ...games.enumeration import search
from ...games.game import Domains, Game, Option
from ...games.keeping import may_break
from ...lp import Form
from ...mechanisms.flags import Flag
from ...mechanisms.mechanism import Strategies, direct_mechanism
from ...mechanisms.witness import Witness
from ...model.beliefs import Viewpoint
from ...model.lottery import Choice
from ...proofs.flags import Elimination, TableFlag
from ..payments.survivors import close_cases
from ..problem import Problem
from ..programs.rows import Row, condition_rows, truthful_rows
from ..programs.unknowns import Offer, Unknowns, bid_utility
from .effort import Effort

_SUSPECTS = 6

Point = tuple[Fraction, ...]
# A flag without its payments: the agent, and h.
Outline = tuple[int, tuple[Choice, ...]]


@dataclass(frozen=True)
class Plan:
    """`point` holds the direct payments, then those of each flag in turn."""

    point: Point
    flags: tuple[Outline, ...] = ()

    @classmethod
    def paying(cls, payments: Iterable[Iterable[Fraction]]) -> Plan:
        return cls(tuple(paid for row in payments for paid in row))

    def variables(self) -> list[range]:
        """Where each flag's payments stand in `point`."""
        start, found = len(self.point) - sum(len(h) for _, h in self.flags), []
        for _, h in self.flags:
            found.append(range(start, start + len(h)))
            start += len(h)
        return found

    def keeping(self, positions: Sequence[int]) -> Plan:
        """The plan with only these of its flags."""
        variables = self.variables()
        direct = self.point[: variables[0].start] if variables else self.point
        paid = tuple(self.point[v] for k in positions for v in variables[k])
        return Plan(direct + paid, tuple(self.flags[k] for k in positions))

    def adding(self, flag: Outline) -> Plan:
        """The plan with one more flag, unpaid."""
        return Plan(self.point + (Fraction(0),) * len(flag[1]), (*self.flags, flag))


class PlanChecker:
    """Checks plans against a problem, whose instance has the mechanism's outcomes."""

    def __init__(self, problem: Problem) -> None:
        instance = self.instance = problem.instance
        self.problem, self.question, self.kept = problem, problem.question, problem.kept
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

    def read(self, payments: Iterable[Fraction], flags: Iterable[Flag]) -> Plan:
        point, outlines = list(payments), []
        for flag in flags:
            agent = self.instance.grid.agent_numbers[flag.agent]
            chosen, paid = flag.numbered(self.views[agent])
            self.effort.spend(30 * len(paid))
            outlines.append((agent, tuple(chosen)))
            point += paid
        return Plan(tuple(point), tuple(outlines))

    def witness(self, plan: Plan) -> Witness:
        flags = [
            Flag.from_numbers(self.views[agent], h, [plan.point[v] for v in variables])
            for (agent, h), variables in zip(plan.flags, plan.variables(), strict=True)
        ]
        direct = direct_mechanism(self.instance, self.unknowns.payments_at(plan.point))
        return Witness(direct, flags, self.question.on_support, self.question.constraints)

    def strict_lies(self, plan: Plan) -> frozenset[tuple[int, ...]]:
        """Each (agent, type, report) that loses something if the others are truthful."""
        lies = (row for row in self.rows if row.kind == "incentive")
        return frozenset(row.index for row in lies if self._value(row.form, plan) > 0)

    def is_truthful(self, plan: Plan) -> bool:
        """Whether the truth is an equilibrium that meets the constraints."""
        rows = [(row.form, row.relation) for row in self.rows]
        rows += [(loss, ">=") for k in range(len(plan.flags)) for loss in self.safety(plan, k)]
        values = ((self._value(form, plan), relation) for form, relation in rows)
        return all(value == 0 if relation == "==" else value >= 0 for value, relation in values)

    def survivor(self, plan: Plan) -> Strategies | None:
        """A bad equilibrium that none of the plan's flags eliminates."""
        game = self._game(plan)
        may_be_bad = self._test_of_badness(game, plan)
        for suspect in self._suspects:
            domains: Domains = [[(s,) for s in row] for row in suspect]
            if game.prune(domains, range(len(suspect))) and (not self.kept or may_be_bad(domains)):
                return suspect
        if (found := next(search(game, may_be_bad), None)) is not None:
            self._suspects.appendleft(found)
        return found

    def proof(self, plan: Plan) -> Elimination | None:
        """The steps of a search for a `survivor`, if it finds none."""
        game = self._game(plan)
        if not isinstance(steps := close_cases(game, self._test_of_badness(game, plan)), list):
            return None
        options = (player.options[player.bids :] for player in game.players)
        flags = tuple(tuple(TableFlag(tuple(h), tuple(paid)) for h, paid in own) for own in options)
        return Elimination(self.unknowns.payments_at(plan.point), flags, tuple(steps))

    def _test_of_badness(self, game: Game, plan: Plan) -> Callable[[Domains], bool]:
        payments, meter = self.unknowns.payments_at(plan.point), self.effort.meter(10)

        def may_be_bad(domains: Domains) -> bool:
            if game.may_go_wrong(domains, self.question.on_support):
                return True
            return bool(self.kept) and may_break(self.instance, payments, self.kept, domains, meter)

        return may_be_bad

    def mending_rows(self, strategies: Strategies) -> list[Row]:
        """If the profile produces f, the rows by which it keeps the constraints too."""
        instance, size = self.instance, self.instance.grid.size
        images = instance.grid.images(strategies)
        produced = [instance.choices[image] for image in images]
        watched = instance.watched_states(self.question.on_support)
        if not self.kept or not all(instance.accepts(k, produced[k]) for k in watched):
            return []

        def as_reported(form: Form) -> Form:
            terms: Counter[int] = Counter()
            for variable, coefficient in form.terms.items():
                agent, state = divmod(variable, size)
                terms[agent * size + images[state]] += coefficient
            return Form(terms, form.constant, form.unit)

        unknowns = Unknowns(instance.with_choices(produced))
        rows = condition_rows(unknowns, self.kept, self.effort.meter(20))
        return [replace(row, form=as_reported(row.form)) for row in rows]

    def _game(self, plan: Plan) -> Game:
        """Γ(f, P) with flags to deviate to. Searching it spends effort."""
        flags: list[list[Option]] = [[] for _ in self.views]
        for (agent, h), variables in zip(plan.flags, plan.variables(), strict=True):
            flags[agent].append((h, plan.point[variables.start : variables.stop]))
        grid, payments = self.instance.grid, self.unknowns.payments_at(plan.point)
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
        return Game.direct(self.views, payments, flags, meter)

    def safety(self, plan: Plan, position: int) -> list[Form]:
        """Condition 2 of Definition 6: each type's loss from the flag under the truth."""
        agent, offers = _offers(plan.flags[position], plan.variables()[position])
        view = self.views[agent]
        self.effort.spend(len(view.types) * _form_cost(view))
        return [
            self.unknowns.interim(agent, t, t) - bid_utility(view, t, offers)
            for t in range(len(view.types))
        ]

    def report_gains(self, strategies: Strategies) -> Iterator[Form]:
        """What each type gains by leaving the profile for another report, the truth first."""
        for view, strategy in zip(self.views, strategies, strict=True):
            rows = [self.unknowns.offers(view.agent, s) for s in range(len(strategy))]
            for t, now in enumerate(strategy):
                others = sorted(set(range(len(rows))) - {now}, key=lambda s: (abs(s - t), s))
                yield from self._gains(strategies, view.agent, t, [rows[s] for s in others])

    def flag_gains(self, plan: Plan, strategies: Strategies) -> Iterator[tuple[int, Form]]:
        """Condition 1: what each type gains from each flag of hers, with the flag's position."""
        for position, flag in enumerate(zip(plan.flags, plan.variables(), strict=True)):
            agent, offers = _offers(*flag)
            for t in range(len(strategies[agent])):
                yield position, next(self._gains(strategies, agent, t, [offers]))

    def _gains(
        self, strategies: Strategies, agent: int, t: int, bids: Iterable[Sequence[Offer]]
    ) -> Iterator[Form]:
        view = self.views[agent]
        reports = view.reports_of_others(strategies)
        now = self.unknowns.against(agent, t, strategies[agent][t], reports)
        for offers in bids:
            self.effort.spend(_form_cost(view))
            yield bid_utility(view, t, offers, reports) - now

    def _value(self, form: Form, plan: Plan) -> Fraction:
        self.effort.clock.tick()
        return form.at(plan.point)


def _offers(flag: Outline, variables: range) -> tuple[int, list[Offer]]:
    return flag[0], list(zip(flag[1], variables, strict=True))


def _form_cost(view: Viewpoint) -> int:
    return 50 + 4 * view.others.size
