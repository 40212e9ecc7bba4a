"""Making every equilibrium reach an optimum (docs/mixed-theory.md, "Optimal design")."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ...model.beliefs import viewpoints
from ...model.certificates import (
    Audits,
    Blocking,
    Completed,
    FairWagers,
    Frequencies,
    Proof,
    TokenWagers,
    Unmixed,
)
from ...model.design import DesignProof, DesignQuestion
from ...model.errors import Undecided
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.objective import goal_of
from .given_payments import GivenPayments, failing_as
from .valuations import require_private


class OptimumMethods:
    """Each gives the proof with a guarantee added, passes, or raises `Undecided`.

    Args:
        instance: With the optimal choice function.
        implement: Gives the proof of `decide(mixed=True)` for it, under the same constraints.
    """

    def __init__(
        self,
        instance: Instance,
        question: DesignQuestion,
        proof: DesignProof,
        clock: Clock,
        implement: Callable[[], Proof],
    ) -> None:
        self.instance, self.question, self.proof = instance, question, proof
        self.clock, self._implement = clock, implement
        self.goal = goal_of(instance, question.maximize)
        self.counts_payments = any(weight != self.goal.revenue for weight in self.goal.utilities)
        self.views = viewpoints(instance)
        self.given = GivenPayments(self.views, proof.payments, question.constraints, clock)

    def as_it_stands(self) -> DesignProof | None:
        unmixed = self.given.unmixed()
        if unmixed is None or not self._rows_fix_payments():
            return None
        return replace(self.proof, guarantee=unmixed)

    def token_wagers(self) -> DesignProof:
        guarantee = self.given.token_wagers()
        with failing_as("token wagers"):
            if not self._rows_fix_payments():
                raise Undecided("a lie that keeps the outcome changes the payments")
        return replace(self.proof, guarantee=guarantee)

    def with_other_payments(self) -> DesignProof | None:
        """If the objective ignores payments, any mechanism that implements f will do."""
        if self.counts_payments:
            return None
        found = self._implement()
        if isinstance(found, Audits):
            return replace(self.proof, guarantee=found)
        if isinstance(found, TokenWagers | FairWagers):
            return replace(self.proof, payments=found.payments, guarantee=found)
        if not isinstance(found, Unmixed):
            raise Undecided("the optimal choice function is not implementable in mixed strategies")
        assert not isinstance(found.proof, Completed)  # f is given in every state.
        # Without a table of payments, a single agent's offsets are her payments.
        inner = found.proof
        payments = (
            inner.offsets if isinstance(inner, Blocking) and not inner.payments else inner.payments
        )
        return replace(self.proof, payments=payments, guarantee=found)

    def fair_wagers(self) -> DesignProof:
        return replace(self.proof, guarantee=self.given.fair_wagers())

    def true_frequencies(self) -> DesignProof:
        """With independent private values, fair wagers keep the value even if f may change."""
        guarantee = Frequencies(self.proof.payments, self.given.fair_stakes())
        with failing_as("fair wagers"):
            require_private(self.views, self.clock)
            values, width = self.goal.values, len(self.instance.outcomes)
            rows = (values[start : start + width] for start in range(0, len(values), width))
            if len({tuple([value - row[0] for value in row]) for row in rows}) > 1:
                raise Undecided("the designer's own value depends on the state")
        return replace(self.proof, guarantee=guarantee)

    def _rows_fix_payments(self) -> bool:
        """Whether a lie between types with one row of f leaves the objective as it is."""
        for view in self.views if self.counts_payments else ():
            paid_by_row: dict[object, object] = {}
            for row, states in zip(view.rows, view.states, strict=True):
                self.clock.tick()
                paid = [[own[state] for state in states] for own in self.proof.payments]
                if paid_by_row.setdefault(row, paid) != paid:
                    return False
        return True
