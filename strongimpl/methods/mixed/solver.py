"""Each rule for mixed strategies as a method: it gives a proof, passes, or raises `Undecided`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property

from ...games.direct import least_payments
from ...games.forms import Unknowns
from ...games.requirements import constraint_rows
from ...lp import Feasible
from ...model.beliefs import Viewpoint, viewpoints
from ...model.certificates import (
    Audits,
    Blocking,
    Close,
    Completed,
    Elimination,
    FairWagers,
    HarmfulCycle,
    Indistinguishable,
    Numbers,
    Proof,
    PureYes,
    TokenWagers,
    Unmixed,
)
from ...model.constraints import Constraint, ExPostIncentives
from ...model.errors import Undecided
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.question import Question
from ..offsets import OffsetMethod
from ..payments.regions import Region
from .audits import AuditRule
from .fair_wagers import central_offsets, reasons_for_truth
from .given_payments import GivenPayments, failing_as
from .measurability import inseparable_states
from .token_wagers import TokenRule
from .valuations import private_preferences


class MixedMethods:
    """For an f that is weakly implementable.

    Args:
        offsets: A method whose `refute_weakly` has found nothing, if one is at hand.
        pure: Gives the proof for the same question in pure strategies, with lotteries.
    """

    def __init__(
        self,
        instance: Instance,
        question: Question,
        clock: Clock,
        offsets: OffsetMethod | None,
        pure: Callable[[], Proof],
    ) -> None:
        self.instance, self.question, self.clock = instance, question, clock
        self._given_offsets, self._find_pure = offsets, pure

    @cached_property
    def views(self) -> list[Viewpoint]:
        return viewpoints(self.instance)

    @cached_property
    def offsets(self) -> OffsetMethod:
        return self._given_offsets or central_offsets(self.instance, self.clock)

    @cached_property
    def _pure(self) -> Proof:
        return self._find_pure()

    def one_agent(self) -> Proof:
        """Alone, she mixes only among best replies, so the pure verdict stands."""
        return Unmixed(self._pure) if isinstance(self._pure, PureYes) else self._pure

    def constant_choice(self) -> Unmixed | None:
        """If f never changes, a mechanism with that one outcome has no bad equilibrium."""
        instance = self.instance
        wanted = {instance.choices[k] for k in instance.watched_states(self.question.on_support)}
        if len(wanted) > 1:
            return None
        (choice,) = wanted
        payments: tuple[Numbers, ...] = ((Fraction(0),) * instance.grid.size,) * len(self.views)
        if not self._meets_constraints(payments):
            constant = instance.with_choices([choice] * instance.grid.size)
            if (least := least_payments(constant, self.question.constraints, self.clock)) is None:
                return None
            payments = least
        proof = Elimination(payments, ((),) * len(payments), (Close(),))
        others = tuple((k, choice) for k, own in enumerate(instance.choices) if own != choice)
        return Unmixed(Completed(others, proof) if others else proof)

    def token_wagers(self) -> TokenWagers:
        with failing_as("token wagers"):
            self._require_more_bids()
            payments = TokenRule(self.views, self.clock).dominant_payments()
            if self.question.bounded_everywhere or not self._meets_constraints(payments):
                region = self._region(ExPostIncentives())
                found = region.centre(("ex-post-incentive", "low", "high"))
                if not isinstance(found, Feasible):
                    raise Undecided("no payments within the constraints make the truth dominant")
                payments = region.unknowns.payments_at(found.point)
        return self._given(payments).token_wagers()

    def fair_wagers(self) -> FairWagers:
        with failing_as("fair wagers"):
            self._require_more_bids()
            reasons = reasons_for_truth(self.views, self.offsets, self.clock)
        payments = self._truthful_payments()
        return FairWagers(payments, self._given(payments).fair_stakes(), reasons)

    def harmful_cycle(self) -> HarmfulCycle | None:
        """With independent private values, types on it can imitate each other unnoticed."""
        for view in self.views:
            if len(view.classes) > 1 or private_preferences(view, self.clock) is None:
                return None
        cycle = self.offsets.harmful_cycle()
        return None if cycle is None else HarmfulCycle(cycle.agent, cycle.types)

    def indistinguishable_types(self) -> Indistinguishable | None:
        return inseparable_states(self.views, self.question.on_support, self.clock)

    def pure_refutation(self) -> Proof | None:
        """Averaging over an equilibrium's mixing turns any mechanism into a witness."""
        return None if isinstance(self._pure, PureYes) else self._pure

    def audits(self) -> Audits:
        with failing_as("audits"):
            self._require_more_bids()
            if self.question.constraints:
                raise Undecided("they need unconstrained payments")
            if not self.question.lotteries:
                raise Undecided("they need lotteries")
            assert isinstance(self._pure, Blocking | Elimination)
            return AuditRule(self.views, self.clock).certificate(self._pure)

    def _require_more_bids(self) -> None:
        if self.question.direct:
            raise Undecided("the mechanism must be direct")

    def _region(self, *more: Constraint) -> Region:
        return Region.truthful(self.instance, (), (*self.question.constraints, *more), self.clock)

    def _meets_constraints(self, payments: Sequence[Numbers]) -> bool:
        """For payments that make the truth dominant, and so meet every row of incentives."""
        if not self.question.constraints:
            return True
        point = [payment for row in payments for payment in row]
        rows = constraint_rows(Unknowns(self.instance), self.question.constraints, self.clock)
        return all(row.holds_at(point) for row in rows)

    def _given(self, payments: tuple[Numbers, ...]) -> GivenPayments:
        return GivenPayments(self.views, payments, self.question.constraints, self.clock)

    def _truthful_payments(self) -> tuple[Numbers, ...]:
        grid = self.instance.grid
        if not self.question.constraints:
            return tuple(
                tuple([offsets[state // stride % len(offsets)] for state in range(grid.size)])
                for offsets, stride in zip(
                    self.offsets.central_offsets(), grid.strides, strict=True
                )
            )
        if not self.question.bounded_everywhere:
            least = least_payments(self.instance, self.question.constraints, self.clock)
            assert least is not None
            return least
        # The stakes need room, so it is the largest payment that must be small.
        region = self._region()
        found = region.smallest()
        assert isinstance(found, Feasible)
        return region.unknowns.payments_at(found.point)
