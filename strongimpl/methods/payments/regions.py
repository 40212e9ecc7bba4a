"""Regions: the direct mechanisms that meet the truthful requirements and some splits."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ...games.forms import Unknowns
from ...games.requirements import Requirement, truthful_requirements
from ...lp import Feasible, Form, Infeasible, Program
from ...model.certificates import Cut, Multiplier
from ...model.constraints import Constraint
from ...model.instance import Instance
from ...model.limits import Clock
from ..splitting import Path

Point = Sequence[Fraction]

# From this many types in a class, naming its offsets makes the program smaller.
_LARGE_CLASS = 4


def form_of(cut: Cut) -> Form:
    return Form.of(dict(cut.terms), cut.constant)


class _WithOffsets(Unknowns):
    """Names each report's expected payment under a shared belief, so that its rows stay short."""

    def __init__(self, instance: Instance, open_states: Iterable[int]) -> None:
        super().__init__(instance, open_states)
        self.definitions: list[Form] = []
        self._offsets: dict[tuple[int, int, int], int] = {}

    def interim(self, agent: int, t: int, s: int) -> Form:
        view = self.views[agent]
        if self.chances or len(view.peers[t]) < _LARGE_CLASS:
            return super().interim(agent, t, s)
        key = agent, view.peers[t][0], s
        if key not in self._offsets:
            self._offsets[key] = offset = self.dimension + len(self.definitions)
            expected = super().interim(agent, t, s)
            self.definitions.append(Form({**expected.terms, offset: -expected.unit}))
        return Form.of({self._offsets[key]: 1}, view.worth(t, s))


@dataclass(frozen=True)
class Region:
    """Either the solutions of `requirements`, or one `point`.

    Attributes:
        definitions: Each is 0, and names one more variable after the unknowns.
        excluded: The chances that a `Fix` holds at 0.
    """

    unknowns: Unknowns
    clock: Clock
    requirements: Sequence[Requirement] = ()
    definitions: Sequence[Form] = ()
    excluded: frozenset[int] = field(default_factory=frozenset)
    point: Point = ()

    @classmethod
    def truthful(
        cls,
        instance: Instance,
        open_states: Iterable[int],
        constraints: Sequence[Constraint],
        clock: Clock,
    ) -> Region:
        """Every incentive compatible mechanism that meets the constraints."""
        unknowns = _WithOffsets(instance, open_states)
        requirements = list(truthful_requirements(unknowns, constraints, clock))
        return cls(unknowns, clock, requirements, unknowns.definitions)

    def at(self, point: Point) -> Region:
        return Region(self.unknowns, self.clock, point=point)

    def along(self, path: Path) -> Region:
        """The part on the given side of each split."""
        cuts, excluded = [], set()
        for split, first_side in path:
            if isinstance(split, Cut):
                form = form_of(split)
                side = (form, ">") if first_side else (-form, ">=")
                cuts.append(Requirement("cut", (split.name,), *side))
            else:
                excluded |= self.unknowns.ruled_out(split, first_side)
        return replace(self, requirements=[*self.requirements, *cuts], excluded=frozenset(excluded))

    def program(self) -> Program:
        """A program whose first rows are the requirements. At a point, it has no row."""
        program = Program(self.clock)
        program.variables(self.unknowns.dimension + len(self.definitions))
        for row in self.requirements:
            program.require(row.form, row.relation)
        for definition in self.definitions:
            program.require(definition, "==")
        for chances in () if self.point else self.unknowns.chances.values():
            for chance in chances:
                program.set_bounds(chance, 0, 0 if chance in self.excluded else None)
            program.require(Form(dict.fromkeys(chances, 1), -1), "==")
        return program

    def restricted(self, form: Form) -> Form:
        """The form as it enters `program()`."""
        return form.given(self.point) if self.point else form

    def centre(self, kinds: Container[str] = ("incentive",)) -> Feasible | Infeasible:
        """A point with slack in each row of these kinds that can have any."""
        rows = (k for k, row in enumerate(self.requirements) if row.kind in kinds)
        found = self.program().inner_point(rows)
        if isinstance(found, Infeasible):
            return found
        return Feasible(found.point[: self.unknowns.dimension])

    def smallest(self) -> Feasible | Infeasible:
        """A point whose largest payment is least in size."""
        program = self.program()
        (size,) = program.variables(1, low=0)
        for payment in self.unknowns.payments:
            program.require(Form({size: 1, payment: 1}))
            program.require(Form({size: 1, payment: -1}))
        found = program.maximize(Form({size: -1}))
        if isinstance(found, Infeasible):
            return found
        return Feasible(found.point[: self.unknowns.dimension])

    def multipliers(
        self, weights: Mapping[int, Fraction], divisor: Fraction = Fraction(1)
    ) -> tuple[Multiplier, ...]:
        """The weights on the requirements. The verifier needs none on the other rows."""
        rows = self.requirements
        return tuple(
            Multiplier(rows[k].kind, rows[k].index, weight / divisor)
            for k, weight in weights.items()
            if k < len(rows)
        )
