"""Wagers on the others' reports: none if none is needed, then token ones, then fair ones.

Token wagers (Theorem I) need private values, a prior of full support, and a dominant truth. A wager
that a report is rare keeps every report in use. Then any lie that changes f's row is strictly worse
than the truth, provided that it loses against some reports of the others.

Fair wagers (Theorem H) need an independent prior, and make each report as frequent as its type. An
agent's strategy is then an optimal transport plan from her types to her reports. The truth is the
only such plan if her values are separable with no harmful cycle, or single crossing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise
from operator import sub

import numpy as np

from ..lp import Feasible
from ..model.beliefs import Viewpoint
from ..model.constraints import ExPostIncentives
from ..model.errors import Undecided
from ..model.field import lcm, ratio
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of
from ..model.numbers import over_common_denominator
from ..model.text import agent_name, listing, name
from ..proofs.cases import Close, Numbers
from ..proofs.certificate import Proof
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.wagers import FairWagers, Separable, SingleCrossing, TokenWagers
from .mixed import with_one_outcome
from .obstacles import failing_as, first_proof, who
from .offsets.integers import Array, holding, largest
from .offsets.paths import NegativeCycle, inner_point
from .problem import Method, Problem
from .programs.least import least_largest_payments, least_payments
from .programs.rows import meets, payment_range
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Payments
from .pure import is_long_without_bets
from .valuations import greatest_range, is_separable, require_private

_DEFAULT_STAKE = Fraction(1, 100)


def _private_values(problem: Problem) -> list[Array]:
    """By agent, type and outcome, in money × her scale. Token wagers also need full support."""
    instance = problem.instance
    if not all(instance.weights):
        state = instance.grid.labels(instance.weights.index(0))
        raise Undecided(f"state {name(state)} has probability 0")
    tables = (np.array(own, dtype=object) for own in require_private(problem.views, problem.clock))
    return [holding(table, largest(table)) for table in tables]


def _worth(view: Viewpoint, values: Array, choices: Sequence[Choice]) -> tuple[Array, int]:
    """By type and choice, its value in money × the unit given with it."""
    draws = list(map(chances_of, choices))
    certainty = lcm(*(p.denominator for draw in draws for _, p in draw))
    values = holding(values, 2 * certainty * (largest(values) + 1))
    columns = [sum(values[:, x] * (p * certainty).numerator for x, p in draw) for draw in draws]
    return np.column_stack(columns), certainty * view.scale


def _dominant_payments(view: Viewpoint, values: Array, clock: Clock) -> Numbers:
    """Against each u, a price for each outcome on offer, at which every lie loses that can.

    The cheapest outcome is free, so in an auction the loser pays nothing.
    """

    @cache
    def by_report(choices: tuple[Choice, ...]) -> list[Fraction]:
        """Edge a → b is the least that a holder of a loses by b."""
        nodes: dict[Choice, int] = {}
        own = np.array([nodes.setdefault(choice, len(nodes)) for choice in choices])
        worth, unit = _worth(view, values, list(nodes))
        losses = worth[np.arange(len(own)), own][:, None] - worth
        graph = np.stack([losses[own == node].min(axis=0) for node in range(len(nodes))])
        try:
            point, denominator = inner_point(graph, True, clock)
        except NegativeCycle:
            agent = agent_name(view.label)
            raise Undecided(f"no payments make the truth dominant for {agent}") from None
        payments = [ratio(p, denominator * unit) for p in (point - point.max()).tolist()]
        return [payments[node] for node in own.tolist()]

    paid = [Fraction(0)] * view.instance.grid.size
    for choices, states in _columns(view):
        clock.tick()
        for state, payment in zip(states, by_report(choices), strict=True):
            paid[state] = payment
    return tuple(paid)


def _columns(view: Viewpoint) -> Iterator[tuple[tuple[Choice, ...], tuple[int, ...]]]:
    """Against each u: the choice and the state that each report of hers brings."""
    return zip(zip(*view.rows, strict=True), zip(*view.states, strict=True), strict=True)


def _require_lies_lose(view: Viewpoint, values: Array, payments: Numbers, clock: Clock) -> None:
    """The truth is dominant, and each lie to another row of f loses against some u."""
    whole, payment_unit = over_common_denominator(payments)
    menus = dict.fromkeys((xs, tuple([whole[k] for k in states])) for xs, states in _columns(view))
    never_loses = np.ones((len(view.types),) * 2, dtype=bool)
    for menu in clock.pacing(menus, every=1):
        offers: dict[tuple[Choice, int], int] = {}
        own = np.array([offers.setdefault(o, len(offers)) for o in zip(*menu, strict=True)])
        worth, unit = _worth(view, values, [choice for choice, _ in offers])
        paid = np.array([payment * unit for _, payment in offers], dtype=object)
        bound = (largest(worth) + 1) * payment_unit + largest(paid)
        utility = holding(worth, bound) * payment_unit + holding(paid, bound)
        truthful = utility[np.arange(len(own)), own][:, None]
        if tempted := np.flatnonzero((utility > truthful).any(axis=1)).tolist():
            raise Undecided(f"the truth is not dominant for {who(view, tempted[0])}")
        never_loses &= (utility == truthful)[:, own]
    for t, s in np.argwhere(never_loses).tolist():
        if view.rows[s] != view.rows[t]:
            raise Undecided(
                f"{who(view, t)} never loses by reporting {name(view.types[s])}, "
                "which changes the outcome"
            )


def _stakes(views: Sequence[Viewpoint], payments: Sequence[Numbers]) -> Numbers:
    """For each agent, the least whole M above (|Θ| − 1) times the most that her report changes."""
    found = []
    for view, paid in zip(views, payments, strict=True):
        whole, unit = over_common_denominator(paid)
        columns = ([whole[k] for k in states] for states in zip(*view.states, strict=True))
        swing = ratio(max(max(column) - min(column) for column in columns), unit)
        swing += ratio(greatest_range(view), view.scale)
        rivals = len(view.types) - 1
        found.append(ratio(math.floor(rivals * swing) + 1 if rivals else 0))
    return tuple(found)


def _reasons_for_truth(problem: Problem) -> tuple[Separable | SingleCrossing, ...]:
    """Why the truth is each agent's only optimal plan, under an independent prior."""
    views, clock = problem.views, problem.clock
    if cycle := problem.offsets.harmful_cycle():
        view = views[cycle.agent]
        types = listing((name(view.types[t]) for t in cycle.types), len(cycle.types))
        raise Undecided(
            f"the types {types} of {agent_name(view.label)} can swap reports at no loss"
        )
    return tuple(
        Separable(central) if is_separable(view, clock) else _single_crossing(view, clock)
        for view, central in zip(views, problem.offsets.central_offsets(), strict=True)
    )


def _single_crossing(view: Viewpoint, clock: Clock) -> SingleCrossing:
    for order in _likely_orders(view, clock):
        if _crosses_once(view, order, clock):
            return SingleCrossing(order)
    raise Undecided(
        f"the values of {agent_name(view.label)} are neither private, separable nor single crossing"
    )


def _likely_orders(view: Viewpoint, clock: Clock) -> Iterator[tuple[int, ...]]:
    """The given order. Then the one between the two types that would lose most by swapping."""
    types = range(len(view.types))
    yield tuple(types)
    worth = [[view.worth(t, s) for s in types] for t in clock.pacing(types, every=1)]
    low, high = max(
        combinations(types, 2),
        key=lambda pair: sum(worth[a][a] - worth[a][b] for a, b in (pair, pair[::-1])),
    )
    places = [(worth[t][high] - worth[t][low], worth[high][t] - worth[low][t]) for t in types]
    yield tuple(sorted(types, key=places.__getitem__))


def _crosses_once(view: Viewpoint, order: Sequence[int], clock: Clock) -> bool:
    """Each step up in the report is worth no less to a higher type, and more at its own step."""
    strict_steps: dict[tuple[Choice, Choice], set[int]] = {}
    others = range(view.others.size)
    for r, (lower, higher) in enumerate(pairwise(order)):
        changes = {p for p in zip(view.rows[lower], view.rows[higher], strict=True) if p[0] != p[1]}
        for before, after in changes - strict_steps.keys():
            gains = (
                [view.value(t, v, after) - view.value(t, v, before) for v in others]
                for t in clock.pacing(order, every=1)
            )
            rises = [min(map(sub, above, below)) for below, above in pairwise(gains)]
            if min(rises) < 0:
                return False
            strict_steps[before, after] = {k for k, rise in enumerate(rises) if rise > 0}
        if changes and not any(r in strict_steps[change] for change in changes):
            return False
    return True


@dataclass(frozen=True)
class WagerSearch:
    """For payments that are incentive compatible and meet the problem's constraints.

    Attributes:
        stake: The most that a wager may win or lose. Only token wagers can be that small.
        keep_payments: Every equilibrium must also have the truthful expected payments.
    """

    problem: Problem
    payments: Payments
    stake: Fraction | None = None
    keep_payments: bool = False

    def simplest(self) -> Unmixed | TokenWagers | FairWagers:
        kinds = [WagerSearch.unmixed, WagerSearch.token_wagers, WagerSearch.fair_wagers]
        return first_proof(kinds if self.stake is None else kinds[:2], self)

    def unmixed(self) -> Unmixed | None:
        """The direct mechanism as it stands, if it has one outcome or one agent."""
        if not self._rows_fix_payments():
            return None
        instance, payments = self.problem.instance, self.payments
        if len(set(instance.choices)) == 1:
            return with_one_outcome(payments)
        if len(payments) > 1:
            return None
        offers = list(zip(instance.choices, payments[0], strict=True))
        distinct = set(offers)
        for t, (own, paid) in enumerate(self.problem.clock.pacing(offers, every=1)):
            truthful = instance.value_at(0, own, t) + paid
            if any(x != own and instance.value_at(0, x, t) + p == truthful for x, p in distinct):
                liar = name(instance.grid.axes[0][t])
                raise Undecided(f"type {liar} loses nothing by a lie that changes the outcome")
        return Unmixed(Blocking(payments, (), (Close(),), payments=payments))

    def token_wagers(self) -> TokenWagers:
        views, clock = self.problem.views, self.problem.clock
        stake = min([self.stake or _DEFAULT_STAKE, *self._rooms().values()])
        with failing_as("token wagers"):
            _require_room(self.problem)
            by_agent = zip(views, _private_values(self.problem), self.payments, strict=True)
            for view, values, paid in by_agent:
                _require_lies_lose(view, values, paid, clock)
            if stake == 0:
                raise Undecided("the bounds leave no room for a stake")
            if not self._rows_fix_payments():
                raise Undecided("a lie that keeps the outcome changes the payments")
        rarest = min(view.least_belief_in(view.agent - 1, clock) for view in views)
        most_types = max(self.problem.instance.grid.sizes)
        return TokenWagers(self.payments, stake, ratio(1, math.ceil(1 / rarest) * most_types + 1))

    def fair_wagers(self) -> FairWagers:
        stakes = self.fair_stakes()
        with failing_as("fair wagers"):
            return FairWagers(self.payments, stakes, _reasons_for_truth(self.problem))

    def fair_stakes(self) -> Numbers:
        """An agent can win or lose her own stake and that of the agent she watches."""
        with failing_as("fair wagers"):
            _require_room(self.problem, fair=True)
            stakes = _stakes(self.problem.views, self.payments)
            if any(room < stakes[i] + stakes[i - 1] for i, room in self._rooms().items()):
                raise Undecided("their stakes would break the bounds")
        return stakes

    def _rooms(self) -> dict[int, Fraction]:
        """For each agent with bounds that hold everywhere, how far her payments stay from them."""
        rooms = {}
        for agent, paid in enumerate(self.payments):
            low, high = payment_range(self.problem.conditions, agent, others_too=False)
            gaps = [] if low is None else [min(paid) - low]
            gaps += [] if high is None else [high - max(paid)]
            if gaps:
                rooms[agent] = min(gaps)
        return rooms

    def _rows_fix_payments(self) -> bool:
        """Whether a lie between types with one row of f changes no payment that must be kept."""
        for view in self.problem.views if self.keep_payments else ():
            paid_by_row: dict[object, object] = {}
            for row, states in zip(view.rows, view.states, strict=True):
                self.problem.clock.tick()
                paid = [[own[state] for state in states] for own in self.payments]
                if paid_by_row.setdefault(row, paid) != paid:
                    return False
        return True


def _require_room(problem: Problem, fair: bool = False) -> None:
    if problem.question.direct:
        raise Undecided("the mechanism must be direct")
    if len(problem.views) == 1:
        raise Undecided("a single agent has nobody to wager with")
    if fair and any(len(view.classes) > 1 for view in problem.views):
        raise Undecided("the types are correlated")


def wagers(problem: Problem) -> Proof:
    """Token wagers or else fair ones, each with payments that suit them. Both need little money."""
    kinds: list[Method] = [_token_wagers, _fair_wagers]
    return first_proof(kinds, problem)


def wagers_before_a_long_search(problem: Problem) -> Proof | None:
    return wagers(problem) if is_long_without_bets(problem) else None


def _token_wagers(problem: Problem) -> TokenWagers:
    instance, conditions, clock = problem.instance, problem.conditions, problem.clock
    with failing_as("token wagers"):
        _require_room(problem)
        by_agent = zip(problem.views, _private_values(problem), strict=True)
        by_program = problem.question.bounded_everywhere or instance.is_symbolic
        payments = () if by_program else tuple(_dominant_payments(*own, clock) for own in by_agent)
        if by_program or not meets(instance, payments, conditions, clock):
            dominant = [*conditions, *ExPostIncentives().conditions(instance)]
            truthful = TruthfulProgram.in_full(instance, {}, dominant, clock)
            found = truthful.centre(("ex-post-incentive", "low", "high"))
            if not isinstance(found, Feasible):
                raise Undecided("no payments within the constraints make the truth dominant")
            payments = truthful.payments_at(found.point)
    return WagerSearch(problem, payments).token_wagers()


def _fair_wagers(problem: Problem) -> FairWagers:
    with failing_as("fair wagers"):
        _require_room(problem, fair=True)
        reasons = _reasons_for_truth(problem)
    payments = _truthful_payments(problem)
    return FairWagers(payments, WagerSearch(problem, payments).fair_stakes(), reasons)


def _truthful_payments(problem: Problem) -> Payments:
    instance, conditions, clock = problem.instance, problem.conditions, problem.clock
    if not conditions:
        return problem.offset_payments()
    if problem.question.bounded_everywhere:  # The stakes need room.
        return least_largest_payments(TruthfulProgram.in_full(instance, {}, conditions, clock))
    least = least_payments(instance, conditions, clock)
    assert least is not None
    return least
