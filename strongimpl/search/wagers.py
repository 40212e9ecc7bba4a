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
from fractions import Fraction
from itertools import combinations, pairwise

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
from ..proofs.flags import Elimination
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.wagers import FairWagers, Separable, SingleCrossing, TokenWagers
from .obstacles import failing_as, first_proof, who
from .offsets.integers import Array, holding, largest
from .offsets.paths import NegativeCycle, inner_point
from .offsets.symbolic import OffsetSearch
from .problem import Method, Problem
from .programs.least import least_largest_payments, least_payments
from .programs.rows import meets, payment_range
from .programs.truthful import TruthfulProgram
from .programs.unknowns import Payments
from .pure import is_long_without_bets
from .valuations import Preferences, greatest_range, is_separable, require_private

DEFAULT_STAKE = Fraction(1, 100)


class TokenRule:
    """Raises `Undecided`, with the hypothesis that fails, wherever the theorem does not apply."""

    def __init__(self, views: Sequence[Viewpoint], clock: Clock) -> None:
        instance = views[0].instance
        if not all(instance.weights):
            state = instance.grid.labels(instance.weights.index(0))
            raise Undecided(f"state {name(state)} has probability 0")
        by_agent = zip(views, require_private(views, clock), strict=True)
        self.agents = [_Agent(view, preferences, clock) for view, preferences in by_agent]

    def dominant_payments(self) -> tuple[Numbers, ...]:
        """Against each u, a price for each outcome on offer, at which every lie loses that can.

        The cheapest outcome is free, so in an auction the loser pays nothing.
        """
        return tuple(agent.dominant_payments() for agent in self.agents)

    def certificate(self, payments: tuple[Numbers, ...], stake: Fraction) -> TokenWagers:
        for agent, paid in zip(self.agents, payments, strict=True):
            agent.require_lies_lose(paid)
        rarest = min(a.view.least_belief_in(a.view.agent - 1, a.clock) for a in self.agents)
        most_types = max(len(agent.view.types) for agent in self.agents)
        return TokenWagers(payments, stake, ratio(1, math.ceil(1 / rarest) * most_types + 1))


class _Agent:
    """One agent's reports against each vector u of the others' reports."""

    def __init__(self, view: Viewpoint, preferences: list[Preferences], clock: Clock) -> None:
        self.view, self.clock = view, clock
        values = np.array(preferences, dtype=object)
        self.values = holding(values, largest(values))
        self.states_by_u = list(zip(*view.states, strict=True))
        self.choices_by_u = list(zip(*view.rows, strict=True))

    def _worth(self, choices: Sequence[Choice]) -> tuple[Array, int]:
        """By type and choice, its value in money × the unit given with it."""
        draws = list(map(chances_of, choices))
        certainty = lcm(*(p.denominator for draw in draws for _, p in draw))
        values = holding(self.values, 2 * certainty * (largest(self.values) + 1))
        columns = [sum(values[:, x] * (p * certainty).numerator for x, p in draw) for draw in draws]
        return np.column_stack(columns), certainty * self.view.scale

    def dominant_payments(self) -> Numbers:
        by_report: dict[tuple[Choice, ...], list[Fraction]] = {}
        paid = [Fraction(0)] * self.view.instance.grid.size
        for choices, states in zip(self.choices_by_u, self.states_by_u, strict=True):
            self.clock.tick()
            if choices not in by_report:
                by_report[choices] = self._payments_for(choices)
            for state, payment in zip(states, by_report[choices], strict=True):
                paid[state] = payment
        return tuple(paid)

    def _payments_for(self, choices: tuple[Choice, ...]) -> list[Fraction]:
        """The payment for each report. Edge a → b is the least that a holder of a loses by b."""
        nodes: dict[Choice, int] = {}
        own = np.array([nodes.setdefault(choice, len(nodes)) for choice in choices])
        worth, unit = self._worth(list(nodes))
        losses = worth[np.arange(len(own)), own][:, None] - worth
        graph = np.stack([losses[own == node].min(axis=0) for node in range(len(nodes))])
        try:
            point, denominator = inner_point(graph, True, self.clock)
        except NegativeCycle:
            agent = agent_name(self.view.label)
            raise Undecided(f"no payments make the truth dominant for {agent}") from None
        payments = [ratio(p, denominator * unit) for p in (point - point.max()).tolist()]
        return [payments[node] for node in own.tolist()]

    def require_lies_lose(self, payments: Numbers) -> None:
        """The truth is dominant, and each lie to another row of f loses against some u."""
        view, (whole, payment_unit) = self.view, over_common_denominator(payments)
        by_u = zip(self.choices_by_u, self.states_by_u, strict=True)
        menus = dict.fromkeys((xs, tuple([whole[k] for k in states])) for xs, states in by_u)
        never_loses = np.ones((len(view.types),) * 2, dtype=bool)
        for menu in menus:
            self.clock.tick()
            offers: dict[tuple[Choice, int], int] = {}
            own = np.array([offers.setdefault(o, len(offers)) for o in zip(*menu, strict=True)])
            worth, unit = self._worth([choice for choice, _ in offers])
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


def require_independent(views: Sequence[Viewpoint]) -> None:
    if any(len(view.classes) > 1 for view in views):
        raise Undecided("the types are correlated")


def stakes(views: Sequence[Viewpoint], payments: Sequence[Numbers]) -> Numbers:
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


def reasons_for_truth(
    views: Sequence[Viewpoint], offsets: OffsetSearch, clock: Clock
) -> tuple[Separable | SingleCrossing, ...]:
    """Why the truth is each agent's only optimal plan. `offsets` has found no negative cycle."""
    require_independent(views)
    if cycle := offsets.harmful_cycle():
        view = views[cycle.agent]
        types = listing((name(view.types[t]) for t in cycle.types), len(cycle.types))
        raise Undecided(
            f"the types {types} of {agent_name(view.label)} can swap reports at no loss"
        )
    return tuple(
        Separable(central) if is_separable(view, clock) else _single_crossing(view, clock)
        for view, central in zip(views, offsets.central_offsets(), strict=True)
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
    worth = []
    for t in types:
        clock.tick()
        worth.append([view.worth(t, s) for s in types])
    low, high = max(
        combinations(types, 2),
        key=lambda pair: sum(worth[a][a] - worth[a][b] for a, b in (pair, pair[::-1])),
    )
    yield tuple(
        sorted(
            types, key=lambda t: (worth[t][high] - worth[t][low], worth[high][t] - worth[low][t])
        )
    )


def _crosses_once(view: Viewpoint, order: Sequence[int], clock: Clock) -> bool:
    """Each step up in the report is worth no less to a higher type, and more at its own step."""
    steps = list(pairwise(order))
    strict_steps: dict[tuple[Choice, Choice], set[int]] = {}
    for r, (lower, higher) in enumerate(steps):
        changes = {p for p in zip(view.rows[lower], view.rows[higher], strict=True) if p[0] != p[1]}
        for before, after in changes - strict_steps.keys():
            gains = []
            for t in order:
                clock.tick()
                others = range(view.others.size)
                gains.append([view.value(t, v, after) - view.value(t, v, before) for v in others])
            rises = [
                min(b - a for a, b in zip(below, above, strict=True))
                for below, above in pairwise(gains)
            ]
            if min(rises) < 0:
                return False
            strict_steps[before, after] = {k for k, rise in enumerate(rises) if rise > 0}
        if changes and not any(r in strict_steps[change] for change in changes):
            return False
    return True


class WagerSearch:
    """For payments that are incentive compatible and meet the problem's constraints.

    Args:
        stake: The most that a wager may win or lose. Only token wagers can be that small.
        keep_payments: Every equilibrium must also have the truthful expected payments.
    """

    def __init__(
        self,
        problem: Problem,
        payments: Payments,
        stake: Fraction | None = None,
        keep_payments: bool = False,
    ) -> None:
        self.problem, self.views, self.clock = problem, problem.views, problem.clock
        self.instance, self.payments = problem.instance, payments
        self._stake, self._keep_payments = stake, keep_payments

    def simplest(self) -> Unmixed | TokenWagers | FairWagers:
        kinds = [WagerSearch.unmixed, WagerSearch.token_wagers, WagerSearch.fair_wagers]
        return first_proof(kinds if self._stake is None else kinds[:2], self)

    def unmixed(self) -> Unmixed | None:
        """The direct mechanism as it stands, if it has one outcome or one agent."""
        if not self._rows_fix_payments():
            return None
        instance, payments = self.instance, self.payments
        if len(set(instance.choices)) == 1:
            return Unmixed(Elimination(payments, ((),) * len(payments), (Close(),)))
        if len(self.views) > 1:
            return None
        offers = list(zip(instance.choices, payments[0], strict=True))
        distinct = set(offers)
        for t, (own, paid) in enumerate(offers):
            self.clock.tick()
            truthful = instance.value_at(0, own, t) + paid
            if any(x != own and instance.value_at(0, x, t) + p == truthful for x, p in distinct):
                raise Undecided(
                    f"type {name(self.views[0].types[t])} loses nothing by a lie that changes "
                    "the outcome"
                )
        return Unmixed(Blocking(payments, (), (Close(),), payments=payments))

    def token_wagers(self) -> TokenWagers:
        stake = min([self._stake or DEFAULT_STAKE, *(r for r in self._rooms() if r is not None)])
        with failing_as("token wagers"):
            require_room_to_wager(self.problem)
            proof = TokenRule(self.views, self.clock).certificate(self.payments, stake)
            if stake == 0:
                raise Undecided("the bounds leave no room for a stake")
            if not self._rows_fix_payments():
                raise Undecided("a lie that keeps the outcome changes the payments")
        return proof

    def fair_wagers(self) -> FairWagers:
        found = self.fair_stakes()
        with failing_as("fair wagers"):
            reasons = reasons_for_truth(self.views, self.problem.offsets, self.clock)
        return FairWagers(self.payments, found, reasons)

    def fair_stakes(self) -> Numbers:
        """An agent can win or lose her own stake and that of the agent she watches."""
        with failing_as("fair wagers"):
            require_room_to_wager(self.problem)
            require_independent(self.views)
            found = stakes(self.views, self.payments)
            for agent, room in enumerate(self._rooms()):
                if room is not None and room < found[agent] + found[agent - 1]:
                    raise Undecided("their stakes would break the bounds")
        return found

    def _rooms(self) -> list[Fraction | None]:
        """How far each agent's payments stay from her bounds that hold everywhere, if any."""
        rooms = []
        for agent, paid in enumerate(self.payments):
            low, high = payment_range(self.problem.conditions, agent, others_too=False)
            gaps = [] if low is None else [min(paid) - low]
            gaps += [] if high is None else [high - max(paid)]
            rooms.append(min(gaps, default=None))
        return rooms

    def _rows_fix_payments(self) -> bool:
        """Whether a lie between types with one row of f changes no payment that must be kept."""
        for view in self.views if self._keep_payments else ():
            paid_by_row: dict[object, object] = {}
            for row, states in zip(view.rows, view.states, strict=True):
                self.clock.tick()
                paid = [[own[state] for state in states] for own in self.payments]
                if paid_by_row.setdefault(row, paid) != paid:
                    return False
        return True


def require_room_to_wager(problem: Problem) -> None:
    if problem.question.direct:
        raise Undecided("the mechanism must be direct")
    if len(problem.views) == 1:
        raise Undecided("a single agent has nobody to wager with")


def wagers(problem: Problem) -> Proof:
    """Token wagers or else fair ones, each with payments that suit them. Both need little money."""
    kinds: list[Method] = [_token_wagers, _fair_wagers]
    return first_proof(kinds, problem)


def wagers_before_a_long_search(problem: Problem) -> Proof | None:
    return wagers(problem) if is_long_without_bets(problem) else None


def _token_wagers(problem: Problem) -> TokenWagers:
    instance, conditions, clock = problem.instance, problem.conditions, problem.clock
    with failing_as("token wagers"):
        require_room_to_wager(problem)
        rule = TokenRule(problem.views, clock)
        by_program = problem.question.bounded_everywhere or instance.is_symbolic
        payments = () if by_program else rule.dominant_payments()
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
        require_room_to_wager(problem)
        reasons = reasons_for_truth(problem.views, problem.offsets, problem.clock)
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
