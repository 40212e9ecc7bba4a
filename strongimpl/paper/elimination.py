"""Definitions 6 and 7: selective elimination of one equilibrium of a direct mechanism."""

from __future__ import annotations

from dataclasses import dataclass

from ..mechanisms.flags import Flag
from ..mechanisms.matched import read_direct_for, read_strategies
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..model.errors import InputError
from ..model.frozen import FrozenMap, Label, Record, require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..search.payments.flag_search import FlagFinder, Tree
from ..search.programs.unknowns import Unknowns
from ..verify.equilibrium import is_equilibrium


@dataclass(frozen=True, repr=False)
class SelectiveElimination(Record):
    """The data (i, h, P̄, θ̄) of Definition 6. Truthy.

    Attributes:
        flag: The agent i, the outcomes h and the payments P̄.
        type: θ̄, who would rather raise the flag.
    """

    flag: Flag
    type: Label


@dataclass(frozen=True, repr=False)
class NoElimination(Record):
    """A proof that no (i, h, P̄, θ̄) exists. Falsy.

    Attributes:
        refutations: For each (agent, type θ̄), a tree over h in preorder. Each leaf weighs the
            rows (4) so that, added to row (3), P̄ cancels and no h leaves a positive number.
    """

    refutations: FrozenMap[Tree]

    def __bool__(self) -> bool:
        return False


def find_elimination(
    instance: Instance,
    direct: Mechanism,
    equilibrium: StrategyProfile,
    *,
    lotteries: bool | None = None,
    time_limit: float | None = None,
) -> SelectiveElimination | NoElimination:
    """Find a way to eliminate an equilibrium of Γ(f, P) selectively, or prove that there is none.

    The flag may randomise if `lotteries` is true, or by default if f does.

    Raises:
        InputError: If the mechanism is not direct, or the profile is not one of its equilibria.
    """
    require_type(instance, Instance, "instance")
    instance.require_choice(on_support=True)
    question = Question.read(instance, on_support=bool(instance.left_out), lotteries=lotteries)
    clock = Clock(time_limit)
    instance, point = read_direct_for(instance, direct, question.on_support)
    with clock.binding():
        report = is_equilibrium(instance, direct, equilibrium)
    if not report:
        raise InputError(f"the profile is not an equilibrium: {report.failures[0]}")
    finder = FlagFinder(Unknowns(instance), (), question.lotteries, clock)
    found = finder.first(read_strategies(instance, instance.grid, equilibrium), point)
    if isinstance(found, list):
        who = [(agent, label) for agent, types in instance.types.items() for label in types]
        return NoElimination(FrozenMap(zip(who, found, strict=True), "pair (agent, type)"))
    role, flag = found
    labelled = Flag.from_numbers(role.view, flag.outcomes, flag.payments)
    return SelectiveElimination(labelled, role.view.types[role.type])
