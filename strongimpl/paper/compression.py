"""Propositions 1 to 3 and Theorem 4: a witness of polynomial encoding length.

Project each block of system (1)-(4) onto the direct payments, take x̄ in the relative interior of
the projection, then each yⱼ in the relative interior of its block. The given witness decides
which rows there are, but its numbers appear in none of them.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from ..mechanisms.flags import Flag
from ..mechanisms.matched import read_direct_for
from ..mechanisms.mechanism import direct_mechanism
from ..mechanisms.witness import Witness
from ..model.constraints import Constraint, read_constraints
from ..model.frozen import Record, require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..polyhedra import Inequality, System
from .system import Block, PaperSystem, inequality_system


@dataclass(frozen=True, repr=False)
class Compression(Record):
    """The objects in the proof of Theorem 4.

    Attributes:
        system: System (1)-(4) of the given witness.
        blocks: Each block as a system in (x, yⱼ). Its `projection_cone` is Proposition 2's Qⱼ.
        projection: The projection of the whole system onto x (Proposition 3).
        point: (x̄, ȳ), a solution of the whole system (Proposition 1).
        witness: That point as a witness.
    """

    system: PaperSystem
    blocks: tuple[System, ...]
    projection: System
    point: tuple[Fraction, ...]
    witness: Witness


def compress(
    instance: Instance,
    witness: Witness,
    *,
    constraints: Iterable[Constraint] | None = None,
    time_limit: float | None = None,
) -> Witness:
    """A witness whose payments obey `paper.payment_bound`, however long the given ones are.

    It keeps the witness's constraints, or meets `constraints` if those are given.

    Raises:
        InputError: If the witness does not verify.
        LimitExceeded: At once if there are too many strategy profiles, or after `time_limit`.
    """
    return compression(instance, witness, constraints=constraints, time_limit=time_limit).witness


def compression(
    instance: Instance,
    witness: Witness,
    *,
    constraints: Iterable[Constraint] | None = None,
    time_limit: float | None = None,
) -> Compression:
    """`compress`, with the objects of its proof."""
    clock = Clock(time_limit)
    require_type(witness, Witness, "witness")
    if constraints is not None:
        witness = replace(witness, constraints=read_constraints(constraints))
    with clock.binding():
        system = inequality_system(instance, witness)
        direct = system.direct_variables
        blocks = tuple(_own_system(system, block) for block in clock.pacing(system.blocks, every=1))
        rows = [row.inequality for row in system.rows if row.origin not in (3, 4)]
        for own in dict.fromkeys(blocks):
            rows += own.project(direct).rows
        projection = System(len(direct), tuple(dict.fromkeys(rows)))
        x = _interior(projection)
        fibres = {block: _interior(_fibre(block, x)) for block in dict.fromkeys(blocks)}
    flags = []
    for block, own in zip(clock.pacing(system.blocks, every=1), blocks, strict=True):
        keys = [system.variables[variable][2] for variable in block.variables]
        outcomes = map(block.flag.outcome, keys)
        flags.append(Flag.from_rows(block.flag.agent, keys, outcomes, fibres[own]))
    instance = read_direct_for(instance, witness.direct, witness.on_support)[0]
    size = instance.grid.size
    mechanism = direct_mechanism(instance, [x[start : start + size] for start in direct[::size]])
    short = replace(witness, direct=mechanism, flags=tuple(dict.fromkeys(flags)))
    point = (*x, *(y for own in blocks for y in fibres[own]))
    return Compression(system, blocks, projection, point, short)


def _interior(system: System) -> tuple[Fraction, ...]:
    point = system.relative_interior_point()
    assert point is not None  # The given witness lies in the system.
    return point


def _own_system(system: PaperSystem, block: Block) -> System:
    direct = len(system.direct_variables)
    shift = block.variables.start - direct
    rows = [
        replace(row, terms=tuple((v if v < direct else v - shift, c) for v, c in row.terms))
        for row in (system.rows[k].inequality for k in block.rows)
    ]
    return System(direct + len(block.variables), rows)


def _fibre(block: System, x: tuple[Fraction, ...]) -> System:
    """Bⱼ yⱼ ≤ bⱼ − Aⱼ x̄."""
    rows = [
        Inequality(
            tuple((v - len(x), c) for v, c in row.terms if v >= len(x)),
            row.relation,
            row.bound - sum(c * x[v] for v, c in row.terms if v < len(x)),
        )
        for row in block.rows
    ]
    return System(block.dimension - len(x), rows)
