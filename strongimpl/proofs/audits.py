"""Theorem J: confessions and audits."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from .flags import Elimination
from .offsets import Blocking


@dataclass(frozen=True, repr=False, slots=True)
class Audits(Record):
    """A yes: the `pure` one, with the fee φ, the chance ε of an audit and the score's weight M."""

    pure: Blocking | Elimination
    fee: Fraction
    audit_chance: Fraction
    score: Fraction
