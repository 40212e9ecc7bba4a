"""The rules for mixed strategies, when the direct mechanism's payments are already chosen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property

from ...games.requirements import payment_range
from ...model.beliefs import Viewpoint
from ...model.certificates import (
    Blocking,
    Close,
    Elimination,
    FairWagers,
    Numbers,
    TokenWagers,
    Unmixed,
)
from ...model.constraints import Constraint
from ...model.errors import Undecided
from ...model.limits import Clock
from ...model.text import name
from .fair_wagers import central_offsets, reasons_for_truth, require_independent, stakes
from .token_wagers import DEFAULT_STAKE, TokenRule


@contextmanager
def failing_as(rule: str) -> Iterator[None]:
    """Name the rule whose hypothesis fails."""
    try:
        yield
    except Undecided as obstacle:
        raise Undecided(f"{rule} do not apply, because {obstacle}") from None


class GivenPayments:
    """For payments that are incentive compatible and meet the constraints."""

    def __init__(
        self,
        views: Sequence[Viewpoint],
        payments: tuple[Numbers, ...],
        constraints: Sequence[Constraint],
        clock: Clock,
    ) -> None:
        self.views, self.payments, self.clock = views, payments, clock
        self.instance, self.constraints = views[0].instance, constraints

    def unmixed(self) -> Unmixed | None:
        """The direct mechanism as it stands, if it has one outcome or one agent."""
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

    def token_wagers(self, most: Fraction = DEFAULT_STAKE) -> TokenWagers:
        """With a stake of at most that much."""
        stake = min([most, *(room for room in self._rooms if room is not None)])
        with failing_as("token wagers"):
            self._require_a_watcher()
            proof = TokenRule(self.views, self.clock).certificate(self.payments, stake)
            if stake == 0:
                raise Undecided("the bounds leave no room for a stake")
        return proof

    def fair_wagers(self) -> FairWagers:
        found = self.fair_stakes()
        with failing_as("fair wagers"):
            offsets = central_offsets(self.instance, self.clock)
            reasons = reasons_for_truth(self.views, offsets, self.clock)
        return FairWagers(self.payments, found, reasons)

    def fair_stakes(self) -> Numbers:
        """An agent can win or lose her own stake and that of the agent she watches."""
        with failing_as("fair wagers"):
            self._require_a_watcher()
            require_independent(self.views)
            found = stakes(self.views, self.payments)
            for agent, room in enumerate(self._rooms):
                if room is not None and room < found[agent] + found[agent - 1]:
                    raise Undecided("their stakes would break the bounds")
        return found

    def _require_a_watcher(self) -> None:
        if len(self.views) == 1:
            raise Undecided("a single agent has nobody to wager with")

    @cached_property
    def _rooms(self) -> list[Fraction | None]:
        """How far each agent's payments stay from her bounds that hold everywhere, if any."""
        rooms = []
        for agent, paid in zip(self.instance.agents, self.payments, strict=True):
            low, high = payment_range(self.constraints, agent, on_path=False)
            gaps = [] if low is None else [min(paid) - low]
            gaps += [] if high is None else [high - max(paid)]
            rooms.append(min(gaps, default=None))
        return rooms
