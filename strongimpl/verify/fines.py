"""Theorem B's fines are large enough, and where bounds hold everywhere, not too large."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import cast

from ..mechanisms.counterflags import Augmentation, flagged_mechanism
from ..model.beliefs import viewpoints
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.numbers import over_common_denominator
from ..model.question import Question
from ..proofs.cases import Numbers
from ..proofs.fines import Fined
from ..proofs.flags import as_completed
from .cases import OnClose
from .checks import require
from .demands import Demands, are_within
from .direct import check_direct_mechanism
from .flags import check_elimination
from .preferences import least_belief_in
from .well_formed import require_well_formed


def check_fined(
    instance: Instance,
    question: Question,
    proof: Fined,
    clock: Clock,
    on_close: OnClose | None = None,
) -> None:
    witness = proof.proof
    require(any(witness.flags) and len(instance.agents) > 1, "fines need a flag and a watcher")
    # The constraints are checked on the direct mechanism, and the bounds at every bid profile.
    check_elimination(instance, replace(question, constraints=()), witness, clock, on_close)
    choices = as_completed(instance, witness).choices
    check_direct_mechanism(instance, question, choices, witness.payments, clock)
    mechanism = flagged_mechanism(instance, proof)
    rule, sizes = cast(Augmentation, mechanism.rule), mechanism.grid.sizes
    flagged = [[paid for flag in own for paid in flag.payments] for own in witness.flags]
    check_counterflags(instance, question, rule, witness.payments, flagged, clock)
    require_within("table_entries", mechanism.grid.size, "bid profiles")
    bounds = list(map(Demands(instance, question.constraints).bounds, range(len(sizes))))
    for bids in product(*map(range, sizes)):
        clock.tick()
        by_agent = ([paid] for paid in mechanism.play(bids)[1])
        require(all(map(are_within, by_agent, bounds)), "a fine or a flag breaks the bounds")


def check_counterflags(
    instance: Instance,
    question: Question,
    rule: Augmentation,
    payments: Sequence[Numbers],
    flagged: Sequence[Sequence[Fraction]],
    clock: Clock,
) -> None:
    """Theorem B: F > S, and R > (S + F) / p for each watcher of a flag."""
    require_well_formed((rule.fine, rule.reward), Numbers, "a counterflag", clock)
    require(rule.fallback in instance.outcome_numbers, "the fallback is not a sure outcome")
    require(
        rule.zero_sum or not Demands(instance, question.constraints).has_budget_everywhere(),
        "the fines and rewards break the budget",
    )
    for view in viewpoints(instance):
        watched = view.agent - 1
        funded = [-amount for amount in flagged[watched]] if rule.zero_sum else []
        paid, unit = over_common_denominator(payments[view.agent])  # Integers compare faster.
        extremes = Fraction(min(paid), unit), Fraction(max(paid), unit)
        amounts = [Fraction(0), *extremes, *flagged[view.agent], *funded]
        swing = (
            Fraction(max(view.table) - min(view.table), view.scale) + max(amounts) - min(amounts)
        )
        require(rule.fine > swing, "the fine is too small to keep flags out of equilibrium")
        require(
            not rule.flag_positions[watched]
            or rule.reward * least_belief_in(view, view.agent - 1, clock) > swing + rule.fine,
            "the reward is too small to keep flags out of equilibrium",
        )
