"""Theorems 6 and 7: with one agent no flag helps, and one linear program decides."""

from __future__ import annotations

from ..mechanisms.mechanism import Mechanism, direct_mechanism
from ..model.errors import InputError
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..polyhedra import Inequality, Infeasible, System
from ..search.programs.rows import truthful_rows
from ..search.programs.unknowns import Unknowns


def single_agent_system(instance: Instance) -> System:
    """The paper's system in the payments P(θ), one variable a type.

    It has a row for each ordered pair of types: strict if f differs on them, weak otherwise.
    """
    require_type(instance, Instance, "instance")
    if len(instance.agents) != 1:
        raise InputError(f"Theorem 6 is about one agent, and there are {len(instance.agents)}")
    instance.require_choice(on_support=False)
    rows = []
    for incentive in truthful_rows(Unknowns(instance), (), Clock()):
        _, t, s = incentive.index
        relation = ">=" if instance.choices[t] == instance.choices[s] else ">"
        rows.append(Inequality.from_form(incentive.form, relation))
    return System(instance.grid.size, rows)


def solve_single_agent(instance: Instance) -> Mechanism | Infeasible:
    """A direct mechanism with no bad equilibrium, or a falsy proof that the system has no point."""
    result = single_agent_system(instance).solve()
    return result if isinstance(result, Infeasible) else direct_mechanism(instance, [result.point])
