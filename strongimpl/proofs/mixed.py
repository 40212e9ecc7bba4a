"""When mixing adds nothing, and the harmful cycles of Theorems G and M."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.frozen import Record
from .cases import Indices
from .flags import Elimination
from .offsets import Blocking


@dataclass(frozen=True, repr=False, slots=True)
class Unmixed(Record):
    """A yes: with one agent or one outcome, this proof's direct mechanism withstands mixing."""

    proof: Blocking | Elimination


@dataclass(frozen=True, repr=False, slots=True)
class HarmfulCycle(Record):
    """A no, for two agents or independent private values: a zero cycle through other rows of f."""

    agent: int
    types: Indices
