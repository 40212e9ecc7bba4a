"""Theorem G: types that no mechanism can tell apart."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.frozen import Record
from .cases import Indices
from .mixed import HarmfulCycle
from .offsets import OffsetRefutation
from .payments import PaymentRefutation
from .quiet import QuietMixing, QuietSets


@dataclass(frozen=True, repr=False, slots=True)
class Indistinguishable(Record):
    """A no: `cells[agent][type]` is a stable partition, and no choice suits all of `states`."""

    cells: tuple[Indices, ...]
    states: Indices


@dataclass(frozen=True, repr=False, slots=True)
class OnCells(Record):
    """A no, by one for the instance whose types are the `cells` of a stable partition."""

    cells: tuple[Indices, ...]
    proof: OffsetRefutation | PaymentRefutation | HarmfulCycle | QuietSets | QuietMixing
