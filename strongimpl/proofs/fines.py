"""Theorem B under bounds that hold everywhere, where its fines fit within them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from .flags import Elimination


@dataclass(frozen=True, repr=False, slots=True)
class Fined(Record):
    """A yes: the `proof`'s flags, with counterflags whose fine and reward keep to the bounds."""

    proof: Elimination
    fine: Fraction
    reward: Fraction
