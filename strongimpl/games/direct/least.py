"""The least payments that make given outcomes incentive compatible under the constraints.

They are least in expected size, E Σ|P_i|. Among those, as little as possible is *odd*: paid to an
agent to whom the outcome is worth nothing, charged beyond what it is worth, or paid off the path.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ...lp import Form, Optimal
from ...model.constraints import Constraint, ExPostIncentives
from ...model.instance import Instance
from ...model.limits import Clock
from ..forms import Unknowns
from ..requirements import constraint_rows
from .expected import (
    budgets_in_expectation,
    in_proportion_to_stakes,
    is_independent,
    on_expectations,
    shared_out,
)
from .program import TruthfulProgram
from .unknowns import CompactUnknowns, Payments, looks_at_states

# Beyond this many payments, a budget is met by the closed form, which is seldom the least.
_MOST_PAYMENTS_BY_STATE = 1000


class Outlay(NamedTuple):
    """Σ_i weights[i] · E[P_i] must be `amount`."""

    weights: Sequence[Fraction]
    amount: Fraction


def least_payments(
    instance: Instance, constraints: Sequence[Constraint], clock: Clock, keep: Outlay | None = None
) -> Payments | None:
    """`payments[agent][state]` for the instance's choices, or `None` if there are none."""
    if ExPostIncentives() not in constraints and is_independent(instance):
        # The least under weaker constraints is the least outright, if it happens to meet these.
        relaxed = _Sized(instance, on_expectations(constraints), clock)
        by_report = relaxed.least(keep)
        if by_report is None:
            return None
        payments = tuple(map(in_proportion_to_stakes, relaxed.views, by_report))
        if _meets(instance, payments, constraints, clock):
            return payments
        is_large = len(instance.agents) * instance.grid.size > _MOST_PAYMENTS_BY_STATE
        if is_large and budgets_in_expectation(instance, constraints) != tuple(constraints):
            return shared_out(instance, by_report)
    unknowns = _Sized(instance, constraints, clock)
    found = unknowns.least(keep)
    return found and tuple(
        in_proportion_to_stakes(view, paid) if unknowns.by_report[view.agent] else paid
        for view, paid in zip(unknowns.views, found, strict=True)
    )


def _meets(
    instance: Instance, payments: Payments, constraints: Sequence[Constraint], clock: Clock
) -> bool:
    """Whether the payments meet those constraints that expected payments do not settle."""
    by_state = [c for c in constraints if any(looks_at_states(c, a) for a in instance.agents)]
    point = [payment for row in payments for payment in row]
    return all(row.holds_at(point) for row in constraint_rows(Unknowns(instance), by_state, clock))


class _Sized(CompactUnknowns):
    """Each payment is a reward, less a charge within the outcome's worth, less one beyond it."""

    def __init__(self, instance: Instance, constraints: Sequence[Constraint], clock: Clock) -> None:
        self._constraints = constraints
        self._size: dict[int, int] = {}
        self._oddness: dict[int, int] = {}
        super().__init__(instance, (), constraints, clock)

    def new_payment(self, agent: int, states: Sequence[int]) -> Form:
        instance = self.instance
        weight = sum([instance.weights[state] for state in states])
        reward, charge = self.program.variables(2, low=0)
        terms = {reward: 1, charge: -1}
        if not self.by_report[agent]:
            (state,) = states
            worth = instance.value_at(agent, instance.choices[state], state) if weight else 0
            self._oddness[charge] = weight or 1
            if worth == 0:
                self._oddness[reward] = weight or 1
            if worth > 0:
                terms[self.program.variables(1, 0, worth)[0]] = -1
        self._size.update(dict.fromkeys(terms, weight))
        return Form(terms)

    def least(self, keep: Outlay | None) -> Payments | None:
        truthful = TruthfulProgram(self, self._constraints)
        if keep is not None:
            outlay = self.expected_outlay(keep.weights)
            self.program.require(outlay - Form.of({}, keep.amount), "==")
        size = Form(self._size)
        found = truthful.maximize(-size)
        if isinstance(found, Optimal) and Form(self._oddness).at(found.point):
            self.program.require(Form.of({}, -found.value) - size)
            found = truthful.maximize(-Form(self._oddness))
        return self.payments_at(found.point) if isinstance(found, Optimal) else None
