"""Making every equilibrium reach an optimum (docs/mixed-theory.md, "Optimal design")."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

from ...model.certificates import (
    Alarms,
    Audits,
    Blocking,
    Completed,
    Deletions,
    FairWagers,
    Frequencies,
    Proof,
    TokenWagers,
    Unmixed,
)
from ...model.conditions import Quantity
from ...model.design import DesignProof
from ...model.errors import Undecided
from ...model.objective import Goal
from ...model.question import Concept
from ..problem import Problem, failing_as
from ..valuations import require_private
from .ladder import Ladder


@dataclass(frozen=True)
class Optimum:
    """The `proof` of an optimum, and the `problem` of implementing its choice function."""

    problem: Problem
    goal: Goal
    proof: DesignProof
    value: Fraction

    @property
    def counts_payments(self) -> bool:
        return bool(Quantity.of(self.problem.instance, self.goal).payments)

    @property
    def may_wager(self) -> bool:
        """Wagers discipline equilibria, and not rationalizable play."""
        return self.problem.question.concept is Concept.MIXED

    def guaranteed_by(self, found: Proof) -> DesignProof:
        """With the mechanism of any proof that f is implementable, and so with its payments."""
        if isinstance(found, Audits):
            return replace(self.proof, guarantee=found)
        if isinstance(found, Alarms):
            return replace(self.proof, payments=found.terms.payments, guarantee=found)
        if isinstance(found, TokenWagers | FairWagers | Deletions):
            return replace(self.proof, payments=found.payments, guarantee=found)
        if not isinstance(found, Unmixed):
            raise Undecided(
                "the optimal choice function is not "
                f"implementable{self.problem.question.concept.words}"
            )
        inner = found.proof
        assert not isinstance(inner, Completed)  # f is given in every state.
        # Without a table of payments, a single agent's offsets are her payments.
        payments = inner.payments or cast(Blocking, inner).offsets
        return replace(self.proof, payments=payments, guarantee=found)


def with_wagers(optimum: Optimum) -> DesignProof | None:
    ladder = Ladder(optimum.problem, optimum.proof.payments, keep_payments=optimum.counts_payments)
    found = ladder.climb() if optimum.may_wager else ladder.unmixed()
    return None if found is None else optimum.guaranteed_by(found)


def with_true_frequencies(optimum: Optimum) -> DesignProof | None:
    """With independent private values, fair wagers keep the value even if f may change."""
    if not optimum.may_wager:
        return None
    problem, payments = optimum.problem, optimum.proof.payments
    guarantee = Frequencies(payments, Ladder(problem, payments).fair_stakes())
    with failing_as("fair wagers"):
        require_private(problem.views, problem.clock)
        values, width = optimum.goal.values, len(problem.instance.outcomes)
        rows = (values[start : start + width] for start in range(0, len(values), width))
        if len({tuple([value - row[0] for value in row]) for row in rows}) > 1:
            raise Undecided("the designer's own value depends on the state")
    return replace(optimum.proof, guarantee=guarantee)
