"""Every equilibrium reaches a design's value (docs/mixed-theory.md, "Optimal design")."""

from __future__ import annotations

from dataclasses import replace

from ..model.beliefs import viewpoints
from ..model.design_question import DesignQuestion
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.objective import goal_of
from ..model.question import Concept
from ..proofs.alarms import Alarms
from ..proofs.audits import Audits
from ..proofs.cases import Numbers
from ..proofs.deletions import Deletions
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.optimum import DesignProof
from ..proofs.wagers import FairWagers, Frequencies, TokenWagers
from .checks import require
from .deletions import check_deletions
from .preferences import require_private
from .proofs import check_proof
from .wagers import check_frequencies


def check_guarantee(
    instance: Instance, question: DesignQuestion, proof: DesignProof, clock: Clock
) -> None:
    """The direct mechanism is optimal. A guarantee must hold even if it was not asked for."""
    guarantee = proof.guarantee
    require(
        guarantee is not None or not question.concept.mixes,
        "the proof is about the truthful equilibrium alone",
    )
    if guarantee is None:
        return
    instance, goal = instance.with_choices(proof.choices), goal_of(instance, question.maximize)
    asked = replace(question.as_decision, concept=max(question.concept, Concept.MIXED))
    counts_payments = any(weight != goal.revenue for weight in goal.utilities)
    if isinstance(guarantee, Frequencies):
        require(asked.concept is Concept.MIXED, "wagers say nothing about rationalizable bids")
        mechanism = check_frequencies(instance, asked, guarantee.payments, guarantee.stakes, clock)
        for view in mechanism.views:
            require_private(view, clock)
        width, values = len(instance.outcomes), goal.values
        require(
            all(
                v - values[k - k % width] == values[k % width] - values[0]
                for k, v in enumerate(values)
            ),
            "the designer's own value depends on the state",
        )
    elif isinstance(guarantee, Deletions):
        check_deletions(instance, asked, guarantee, clock, payments_too=counts_payments)
    else:
        check_proof(instance, asked, guarantee, clock)
    if isinstance(guarantee, Audits):
        require(not counts_payments, "audits change the payments, which the objective counts")
        return
    require(_payments_of(guarantee) == proof.payments, "the guarantee is for other payments")
    if isinstance(guarantee, TokenWagers | Unmixed) and counts_payments:
        _require_rows_fix_payments(instance, proof.payments, clock)


def _payments_of(
    guarantee: TokenWagers | FairWagers | Frequencies | Unmixed | Alarms | Deletions,
) -> object:
    if isinstance(guarantee, Alarms):
        return guarantee.terms.payments
    if not isinstance(guarantee, Unmixed):
        return guarantee.payments
    pure = guarantee.proof
    # A single agent's offsets are her payments.
    return pure.offsets if isinstance(pure, Blocking) and not pure.payments else pure.payments


def _require_rows_fix_payments(
    instance: Instance, payments: tuple[Numbers, ...], clock: Clock
) -> None:
    """A type may report another with her row of f. That must change nobody's payment."""
    for view in viewpoints(instance):
        first_with_row: dict[object, int] = {}
        for t, row in enumerate(view.rows):
            clock.tick()
            pairs = zip(view.states[t], view.states[first_with_row.setdefault(row, t)], strict=True)
            require(
                all(paid[a] == paid[b] for a, b in pairs for paid in payments),
                "a lie that keeps the outcome changes the payments",
            )
