"""The one ladder of wagers: no wager if none is needed, then token ones, then fair ones."""

from __future__ import annotations

from fractions import Fraction

from ...model.errors import Undecided
from ...model.text import name
from ...proofs.cases import Close, Numbers
from ...proofs.flags import Elimination
from ...proofs.mixed import Unmixed
from ...proofs.offsets import Blocking
from ...proofs.wagers import FairWagers, TokenWagers
from ..problem import Problem, failing_as, first_proof
from ..programs.rows import payment_range
from ..programs.unknowns import Payments
from .fair import reasons_for_truth, require_independent, stakes
from .token import DEFAULT_STAKE, TokenRule


class Ladder:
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

    def climb(self) -> Unmixed | TokenWagers | FairWagers:
        rungs = [Ladder.unmixed, Ladder.token_wagers, Ladder.fair_wagers]
        return first_proof(rungs if self._stake is None else rungs[:2], self)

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
