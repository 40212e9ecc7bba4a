"""The least payments that make given outcomes incentive compatible under the constraints.

They are least in expected size, E Σ|P_i|. Among those, as little as possible is *odd*: paid to an
agent to whom the outcome is worth nothing, charged beyond what it is worth, or paid off the path.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...lp import Form, Optimal
from ...model.beliefs import Viewpoint
from ...model.conditions import Condition
from ...model.instance import Instance
from ...model.limits import Clock
from .compact import ProgramUnknowns
from .expected import (
    charged_to_winners,
    is_independent,
    on_expectations,
    sees_states,
    shareable_budgets,
    shared_out,
)
from .rows import asks_ex_post_incentives, meets
from .truthful import TruthfulProgram
from .unknowns import Payments

# Beyond this many payments, a budget is met by the closed form, which is seldom the least.
_MOST_PAYMENTS_BY_STATE = 1000


def least_payments(
    instance: Instance, conditions: Sequence[Condition], clock: Clock
) -> Payments | None:
    """`payments[agent][state]` for the instance's choices, or `None` if there are none."""
    if not asks_ex_post_incentives(conditions) and is_independent(instance):
        # The least under weaker constraints is the least outright, if it happens to meet these.
        relaxed = _Sized(instance, list(map(on_expectations, conditions)), clock)
        if (by_report := relaxed.least()) is None:
            return None
        payments = relaxed.by_stakes(by_report)
        if meets(instance, payments, list(filter(sees_states, conditions)), clock):
            return payments
        is_large = len(instance.agents) * instance.grid.size > _MOST_PAYMENTS_BY_STATE
        if is_large and shareable_budgets(instance, conditions):
            return shared_out(instance, by_report)
    unknowns = _Sized(instance, conditions, clock)
    found = unknowns.least()
    return None if found is None else unknowns.by_stakes(found)


class _Sized(ProgramUnknowns):
    """Each payment is a reward, less a charge within the outcome's worth, less one beyond it."""

    def __init__(self, instance: Instance, conditions: Sequence[Condition], clock: Clock) -> None:
        self._size: dict[int, int] = {}
        self._oddness: dict[int, int] = {}
        super().__init__(instance, {}, conditions, clock)

    def new_payment(self, view: Viewpoint, states: Sequence[int]) -> Form:
        instance, agent = self.instance, view.agent
        weight = sum([instance.weights[state] for state in states])
        reward, charge = self.program.variables(2, low=0)
        terms = {reward: 1, charge: -1}
        if not self.pays_by_report(view):
            (state,) = states
            worth = instance.value_at(agent, instance.choices[state], state) if weight else 0
            self._oddness[charge] = weight or 1
            if worth == 0:
                self._oddness[reward] = weight or 1
            if worth > 0:
                terms[self.program.variables(1, 0, worth)[0]] = -1
        self._size.update(dict.fromkeys(terms, weight))
        return Form(terms)

    def least(self) -> Payments | None:
        truthful = TruthfulProgram(self)
        size = Form(self._size)
        found = truthful.maximize(-size)
        if isinstance(found, Optimal) and Form(self._oddness).at(found.point):
            self.program.require(Form.of({}, -found.value) - size)
            found = truthful.maximize(-Form(self._oddness))
        return self.payments_at(found.point) if isinstance(found, Optimal) else None

    def by_stakes(self, payments: Payments) -> Payments:
        """With each payment by report divided among its states."""
        divided = list(payments)
        for view in filter(self.pays_by_report, self.views):
            expected = [payments[view.agent][states[0]] for states in view.states]
            divided[view.agent] = charged_to_winners(view, expected)
        return tuple(divided)


def least_largest_payments(truthful: TruthfulProgram) -> Payments:
    """Payments whose largest is least in size, from a program in full that has some."""
    (size,) = truthful.program.variables(1, low=0)
    for payment in truthful.unknowns.payments:
        truthful.program.require(Form({size: 1, payment: 1}))
        truthful.program.require(Form({size: 1, payment: -1}))
    found = truthful.maximize(Form({size: -1}))
    assert isinstance(found, Optimal)
    return truthful.payments_at(found.point)
