"""The verbs that ask how a given mechanism is played."""

from __future__ import annotations

from collections.abc import Iterator

from ..games import enumeration, evaluation, implementation
from ..games import rationalizable as deletion
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..mechanisms.mixed_profile import MixedProfile
from ..mechanisms.report import Evaluation, Report
from ..model.errors import read_switch
from ..model.frozen import FrozenMap, Label
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Concept
from .kinds import for_kind


def implements(
    instance: Instance,
    mechanism: Mechanism,
    *,
    on_support: bool = False,
    mixed: bool = False,
    rationalizable: bool = False,
    belief_free: bool = False,
    time_limit: float | None = None,
) -> Report:
    """Check Definition 3: there is an equilibrium, and every equilibrium yields f.

    With choice sets, every equilibrium must keep to them. It need not offer every selection.

    Args:
        on_support: Count only the states of positive probability.
        mixed: Count mixed equilibria too: every bid profile that one of them plays in a state must
            produce f there. This may need Z3, which `pip install 'strongimpl[mixed]'` brings.
        rationalizable: Every profile of `rationalizable_bids` must produce f. This is always
            decided, and needs no Z3.
        belief_free: The same, whatever each type believes about the others' types.

    Returns:
        A report that, if false, holds a bad equilibrium or says that there is no equilibrium. With
        `mixed`, there always is one, and a false report holds a `MixedProfile`. With
        `rationalizable` or `belief_free`, its failure names a type, a bad bid and a conjecture.

    Raises:
        Undecided: With `mixed`, for some mechanisms of three or more agents.
    """
    check = for_kind(instance, {Instance: implementation.implements})
    on_support = read_switch(on_support, "on_support")
    belief_free = read_switch(belief_free, "belief_free")
    concept = Concept.read(mixed, rationalizable)
    return check(instance, mechanism, concept, on_support, belief_free, Clock(time_limit))


def equilibria(
    instance: Instance, mechanism: Mechanism, *, time_limit: float | None = None
) -> Iterator[StrategyProfile]:
    """Every pure Bayesian equilibrium, lazily and each once.

    The order is lexicographic in the positions of the bids, by agent and then by type.

    Raises:
        LimitExceeded: While iterating, once `time_limit` seconds have passed since this call, or
            if the mechanism's table is too large.
    """
    search = for_kind(instance, {Instance: enumeration.equilibria})
    return search(instance, mechanism, Clock(time_limit))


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
    instance: Instance,
    mechanism: Mechanism,
    profile: StrategyProfile | MixedProfile | None = None,
    *,
    time_limit: float | None = None,
) -> Evaluation:
    """Expected revenue and welfare, and each type's expected utility and payment.

    The profile need not be an equilibrium, and the instance needs no choice function.

    Args:
        profile: A pure or mixed profile. By default every type reports itself.
    """
    return for_kind(instance, {Instance: evaluation.evaluate})(
        instance, mechanism, profile, time_limit=time_limit
    )
