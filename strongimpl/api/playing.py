"""The verbs that ask how a given mechanism is played."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, overload

from ..environments import play
from ..environments.model import Environment
from ..games import enumeration, evaluation, extreme
from ..games import rationalizable as deletion
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..mechanisms.mixed_profile import MixedProfile
from ..mechanisms.report import Evaluation, Report
from ..model.constraints import Constraint
from ..model.errors import read_switch
from ..model.frozen import FrozenMap, Label
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept
from ..populations.mechanism import PopulationMechanism
from ..populations.model import Population
from ..verify import satisfaction
from . import constrained
from .kinds import for_kind, refuse_for_environments
from .populations import evaluate_population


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
    checks: dict[type, Callable[..., Report]] = {
        Instance: _implements,
        Environment: _implements_nash,
    }
    return for_kind(instance, checks)(
        instance,
        mechanism,
        Clock(time_limit),
        on_support=on_support,
        constraints=constraints,
        mixed=mixed,
        rationalizable=rationalizable,
        belief_free=belief_free,
    )


def _implements(
    instance: Instance,
    mechanism: Mechanism,
    clock: Clock,
    on_support: bool,
    constraints: Iterable[Constraint],
    mixed: bool,
    rationalizable: bool,
    belief_free: bool,
) -> Report:
    on_support = read_switch(on_support, "on_support")
    belief_free = read_switch(belief_free, "belief_free")
    concept = Concept.read(mixed, rationalizable)
    return constrained.implements(
        instance, mechanism, concept, on_support, belief_free, clock, constraints
    )


def _implements_nash(
    environment: Environment, mechanism: Mechanism, clock: Clock, **asked: object
) -> Report:
    refuse_for_environments(asked)
    return play.implements(environment, mechanism, clock)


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
    check = for_kind(instance, {Instance: satisfaction.satisfies})
    return check(instance, mechanism, constraints, profile, Clock(time_limit))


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
    searches: dict[type, Callable[..., Iterator[Any]]] = {
        Instance: _equilibria,
        Environment: _nash_equilibria,
    }
    return for_kind(instance, searches)(instance, mechanism, mixed, Clock(time_limit))


def _equilibria(
    instance: Instance, mechanism: Mechanism, mixed: bool, clock: Clock
) -> Iterator[StrategyProfile | MixedProfile]:
    search = extreme.mixed_equilibria if read_switch(mixed, "mixed") else enumeration.equilibria
    return search(instance, mechanism, clock)


def _nash_equilibria(
    environment: Environment, mechanism: Mechanism, mixed: bool, clock: Clock
) -> Iterator[play.Equilibrium]:
    refuse_for_environments({"mixed": mixed})
    return play.equilibria(environment, mechanism, clock)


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
    delete = for_kind(instance, {Instance: deletion.rationalizable_bids})
    return delete(instance, mechanism, read_switch(belief_free, "belief_free"), Clock(time_limit))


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
    evaluators: dict[type, Callable[..., Evaluation]] = {
        Instance: evaluation.evaluate,
        Population: evaluate_population,
    }
    return for_kind(instance, evaluators)(instance, mechanism, profile, time_limit=time_limit)
