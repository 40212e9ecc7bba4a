"""Definitions 6 and 7: selective elimination of one equilibrium of a direct mechanism."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..methods.payments.flag_search import Region, first_flag, flag_searches
from ..model.beliefs import viewpoints
from ..model.certificates import Case, Motzkin
from ..model.errors import InputError
from ..model.flags import Flag
from ..model.frozen import FrozenMap, Record
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.mechanism import Mechanism, StrategyProfile
from ..model.seating import read_direct_for, read_strategies
from ..verify import is_equilibrium


@dataclass(frozen=True, repr=False)
class SelectiveElimination(Record):
    """The data (i, h, P̄, θ̄) of Definition 6. Truthy.

    Attributes:
        flag: The agent i, the outcomes h and the payments P̄.
        type: θ̄, who would rather raise the flag.
    """

    flag: Flag
    type: Any


@dataclass(frozen=True, repr=False)
class NoElimination(Record):
    """A proof that no (i, h, P̄, θ̄) exists. Falsy.

    Attributes:
        refutations: For each (agent, type θ̄), a tree over h in preorder. Each leaf weighs the
            rows (4) so that, added to row (3), P̄ cancels and no h leaves a positive number.
    """

    refutations: FrozenMap[tuple[Case | Motzkin, ...]]

    def __bool__(self) -> bool:
        return False


def find_elimination(
    instance: Instance,
    direct: Mechanism,
    equilibrium: StrategyProfile,
    *,
    time_limit: float | None = None,
) -> SelectiveElimination | NoElimination:
    """Find a way to eliminate an equilibrium of Γ(f, P) selectively, or prove that there is none.

    Raises:
        InputError: If the mechanism is not direct, or the profile is not one of its equilibria.
    """
    clock, point = Clock(time_limit), read_direct_for(instance, direct)[1]
    if not (report := is_equilibrium(instance, direct, equilibrium)):
        raise InputError(f"the profile is not an equilibrium: {report.failures[0]}")
    strategies = read_strategies(instance, instance.grid, equilibrium)
    searches = flag_searches(viewpoints(instance), strategies, clock)
    found = first_flag(searches, Region(point=point))
    if isinstance(found, list):
        who = [(search.view.label, search.view.types[search.type]) for search in searches]
        return NoElimination(FrozenMap(zip(who, found, strict=True), "pair (agent, type)"))
    search, flag = found
    labelled = Flag.from_numbers(search.view, flag.outcomes, flag.payments)
    return SelectiveElimination(labelled, search.view.types[search.type])
