"""The verbs that ask how a given mechanism is played."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, cast, overload

from ..environments import play
from ..environments.model import Environment
from ..games import evaluation, implementation
from ..games.keeping import suspects
from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism, MixedProfile, Mixtures, StrategyProfile, as_mixtures
from ..mechanisms.report import Evaluation, Failure, Report
from ..model.constraints import Constraint, ExPostIncentives, binds_everywhere, fitted_constraints
from ..model.errors import InputError, read_switch
from ..model.frozen import FrozenMap, Label
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept, depending_on_play
from ..populations.mechanism import PopulationMechanism
from ..populations.model import Population
from ..verify import satisfaction
from ..verify.equilibrium import deviations
from ..verify.satisfaction import Play, in_turns, in_words
from .kinds import question_in, refuse_for_environments, require_kind
from .populations import evaluate_population

_WITHOUT_A_TRUTH = (
    "implements asks ex post incentives of the truth, so check a profile of your own with satisfies"
)


def implements(
    instance: Instance | Environment,
    mechanism: Mechanism,
    *,
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
    mixed: bool = False,
    rationalizable: bool = False,
    belief_free: bool = False,
    time_limit: float | None = None,
) -> Report:
    """Check Definition 3: there is an equilibrium, and every equilibrium yields f.

    With choice sets, every equilibrium must keep to them. It need not offer every selection.
    For an `Environment`, the pure Nash equilibria of each state count, each outcome of an `AllOf`
    must be that of one, and the only keyword is `time_limit`.

    Args:
        on_support: Count only the states of positive probability.
        constraints: Every equilibrium must meet these too, in the sense of `satisfies`. But
            `ExPostIncentives` is asked of the truth alone, as in `decision.keeps_constraints`.
        mixed: Count mixed equilibria too: every bid profile that one of them plays in a state must
            produce f there. This may need Z3, which `pip install 'strongimpl[mixed]'` brings.
        rationalizable: Every profile of `rationalizable_bids` must produce f. This is always
            decided, and needs no Z3.
        belief_free: The same, whatever each type believes about the others' types.

    Returns:
        A report that, if false, holds a bad equilibrium or says that there is no equilibrium. With
        `mixed`, there always is one, and a false report holds a `MixedProfile`. With
        `rationalizable` or `belief_free`, its failure names a type, a bad bid and a conjecture.
        A false report also holds any equilibrium that breaks a constraint. A breach of what binds
        everywhere names its bids, and needs no equilibrium. With `mixed` and at most two agents,
        a true report holds one equilibrium.

    Raises:
        InputError: If a constraint depends on play, and the concept is rationalizability, or mixed
            equilibrium among three or more agents.
        Undecided: With `mixed`, for some mechanisms of three or more agents.
    """
    require_kind(instance, Instance, Environment)
    clock = Clock(time_limit)
    if isinstance(instance, Environment):
        refuse_for_environments(question_in(locals()))
        return play.implements(instance, mechanism, clock)
    on_support = read_switch(on_support, "on_support")
    belief_free = read_switch(belief_free, "belief_free")
    concept, matched = Concept.read(mixed, rationalizable), MatchedMechanism(instance, mechanism)
    with clock.binding():
        fitted = fitted_constraints(instance, constraints)
    everywhere, on_the_path = list(filter(binds_everywhere, fitted)), depending_on_play(fitted)
    of_the_truth = [c for c in fitted if isinstance(c, ExPostIncentives)]
    if on_the_path:
        _require_checkable(instance, concept, belief_free, on_the_path)
    truth = matched.truth(_WITHOUT_A_TRUTH) if of_the_truth else None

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
    if truth is not None and (failures := breaches(truth, of_the_truth)):
        tempts = any(deviations(matched, truth, clock))
        return Report(claim, failures, None if tempts else matched.labelled(truth, concept.mixes))
    for mixtures in suspects(matched, on_the_path, concept.mixes, clock) if on_the_path else ():
        if failures := breaches(mixtures, on_the_path):
            profile = matched.labelled(mixtures, concept.mixes)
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


def satisfies(
    instance: Instance,
    mechanism: Mechanism,
    constraints: Iterable[Constraint] = (),
    profile: StrategyProfile | MixedProfile | None = None,
    time_limit: float | None = None,
) -> Report:
    """Check that a profile is an equilibrium that meets the constraints.

    It needs no choice function, and says nothing of other equilibria. The profile's bids stand
    where a constraint speaks of the truth:

    - An expectation, interim or ex ante, is over the draws of a mixed profile too.
    - What must hold in each state must hold at each bid profile that is ever played there. A
      lottery that the mechanism draws counts by its expectation.
    - What binds everywhere is checked at every bid profile, played or not.
    - A `Requirement` is an expectation, or with `ex_post` holds at each bid profile played.
    - `ExPostIncentives` asks of the truth that no other type report be better in any state of
      positive probability, as in `decide`. Of any other profile it asks for an ex post equilibrium:
      no bid at all is better for an agent who knows the state and the others' strategies.

    Args:
        profile: A pure or mixed profile. By default every type reports itself, which needs a
            mechanism whose bids include the types.

    Returns:
        A report whose failures are the profitable deviations and the breaches. A breach names the
        constraint, the type, state or bids, and the amount by which it fails.
    """
    require_kind(instance, Instance)
    return satisfaction.satisfies(instance, mechanism, constraints, profile, Clock(time_limit))


@overload
def equilibria(
    instance: Instance,
    mechanism: Mechanism,
    *,
    mixed: Literal[False] = ...,
    time_limit: float | None = ...,
) -> Iterator[StrategyProfile]: ...
@overload
def equilibria(
    instance: Instance,
    mechanism: Mechanism,
    *,
    mixed: Literal[True],
    time_limit: float | None = ...,
) -> Iterator[MixedProfile]: ...
@overload
def equilibria(
    instance: Instance | Environment,
    mechanism: Mechanism,
    *,
    mixed: bool = ...,
    time_limit: float | None = ...,
) -> Iterator[Any]: ...
def equilibria(
    instance: Instance | Environment,
    mechanism: Mechanism,
    *,
    mixed: bool = False,
    time_limit: float | None = None,
) -> Iterator[Any]:
    """Every pure Bayesian equilibrium, lazily and each once.

    The order is lexicographic in the positions of the bids, by agent and then by type. For an
    `Environment`, they are the pure Nash equilibria, as pairs of a state and its bids.

    Args:
        mixed: Give each extreme mixed equilibrium once, as a `MixedProfile`, for one or two agents.
            The first comes quickly. Every equilibrium is a mixture of extreme ones whose strategies
            can be exchanged, so a degenerate game may have infinitely many others.

    Raises:
        LimitExceeded: While iterating, once `time_limit` seconds have passed since this call, or
            if the mechanism's table is too large.
    """
    require_kind(instance, Instance, Environment)
    if isinstance(instance, Environment):
        refuse_for_environments({"mixed": mixed})
        return play.equilibria(instance, mechanism, Clock(time_limit))
    mixed = read_switch(mixed, "mixed")
    return implementation.equilibria(instance, mechanism, mixed, Clock(time_limit))


def rationalizable_bids(
    instance: Instance,
    mechanism: Mechanism,
    *,
    belief_free: bool = False,
    time_limit: float | None = None,
) -> FrozenMap[FrozenMap[tuple[Label, ...]]]:
    """`{agent: {type: bids}}`: the bids that are interim correlated rationalizable, exactly.

    They survive the repeated deletion of bids that are a best reply to no conjecture. A type may
    think that the others' bids are correlated with each other and with their types.

    Args:
        belief_free: Let each type believe anything about the others' types, whatever the prior.
    """
    require_kind(instance, Instance)
    belief_free = read_switch(belief_free, "belief_free")
    return implementation.rationalizable_bids(instance, mechanism, belief_free, Clock(time_limit))


def evaluate(
    instance: Instance | Population,
    mechanism: Mechanism | PopulationMechanism,
    profile: StrategyProfile | MixedProfile | None = None,
    *,
    time_limit: float | None = None,
) -> Evaluation:
    """Expected revenue and welfare, and each type's expected utility and payment.

    The profile need not be an equilibrium, and the instance needs no choice function.
    A `Population` is evaluated at the truth, by group.

    Args:
        profile: A pure or mixed profile. By default every type reports itself.
    """
    require_kind(instance, Instance, Population)
    if isinstance(instance, Population):
        return evaluate_population(instance, mechanism, profile, time_limit=time_limit)
    return evaluation.evaluate(instance, cast(Mechanism, mechanism), profile, time_limit=time_limit)
