"""Implementation under constraints: `games` finds suspect equilibria, and `verify` judges them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..games import implementation
from ..games.keeping import suspects
from ..mechanisms.matched import MatchedMechanism, labelled_profile
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..mechanisms.mixed_profile import (
    MixedProfile,
    Mixtures,
    as_mixtures,
    labelled_mixtures,
    read_mixtures,
    truthful_among,
)
from ..mechanisms.report import Failure, Report
from ..model.constraints import Constraint, ExPostIncentives, binds_everywhere, fitted_constraints
from ..model.errors import InputError
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept
from ..verify.equilibrium import deviations
from ..verify.satisfaction import Play, in_turns, in_words

_WITHOUT_A_TRUTH = (
    "implements asks ex post incentives of the truth, so check a profile of your own with satisfies"
)


def implements(
    instance: Instance,
    mechanism: Mechanism,
    concept: Concept,
    on_support: bool,
    belief_free: bool,
    clock: Clock,
    constraints: Iterable[Constraint] = (),
) -> Report:
    """Definition 3, and then the constraints. The first of these checks to fail is reported."""
    matched = MatchedMechanism(instance, mechanism)
    with clock.binding():
        asked = fitted_constraints(instance, constraints)
    everywhere = list(filter(binds_everywhere, asked))
    of_the_truth = [c for c in asked if isinstance(c, ExPostIncentives)]
    on_the_path = [c for c in asked if c not in everywhere + of_the_truth]
    if on_the_path:
        _require_checkable(instance, concept, belief_free, on_the_path)
    truth = truthful_among(instance, matched.grid, _WITHOUT_A_TRUTH) if of_the_truth else None

    report = implementation.implements(instance, mechanism, concept, on_support, belief_free, clock)
    claim = report.claim
    for kind, words in (
        (everywhere, "it keeps to"),
        (of_the_truth, "its type reports have"),
        (on_the_path, "every equilibrium meets"),
    ):
        if kind:
            claim += f", and {words} {in_words(kind)}"
    if not report:
        return replace(report, claim=claim)

    def breaches(mixtures: Mixtures, kind: Sequence[Constraint]) -> tuple[Failure, ...]:
        return in_turns(map(Play(matched, mixtures, clock).breaches, kind))

    # What binds at every bid profile does not ask which bids are made.
    any_bids = as_mixtures([[0] * size for size in instance.grid.sizes])
    if everywhere and (failures := breaches(any_bids, everywhere)):
        return Report(claim, failures)
    if truth is not None:
        honest = read_mixtures(instance, matched.grid, truth)
        if failures := breaches(honest, of_the_truth):
            is_played = not any(deviations(matched, honest, clock))
            return Report(
                claim, failures, _labelled(matched, honest, concept) if is_played else None
            )
    for mixtures in suspects(matched, on_the_path, concept.mixes, clock) if on_the_path else ():
        if failures := breaches(mixtures, on_the_path):
            profile = _labelled(matched, mixtures, concept)
            first = f"{failures[0].message}, in this equilibrium: {profile.sentence()}"
            return Report(claim, (replace(failures[0], message=first), *failures[1:]), profile)
    return replace(report, claim=claim)


def _require_checkable(
    instance: Instance, concept: Concept, belief_free: bool, constraints: Sequence[Constraint]
) -> None:
    if belief_free or concept is Concept.RATIONALIZABLE:
        reason = "rationalizable play gives no one distribution of bids"
    elif concept.mixes and len(instance.agents) > 2:
        reason = "the mixed equilibria of three or more agents can be irrational"
    else:
        return
    raise InputError(
        f"cannot check {in_words(constraints)}, since {reason}; ask about the constraints in pure "
        "equilibria, or check one profile with satisfies"
    )


def _labelled(
    matched: MatchedMechanism, mixtures: Mixtures, concept: Concept
) -> StrategyProfile | MixedProfile:
    if concept.mixes:
        return labelled_mixtures(matched.instance, matched.grid, mixtures)
    strategies = [[bid for ((bid, _),) in strategy] for strategy in mixtures]
    return labelled_profile(matched.instance, matched.grid, strategies)
