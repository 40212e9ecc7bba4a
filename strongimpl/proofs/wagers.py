"""Theorems H and I: wagers on the reports."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from .cases import Indices, Numbers


@dataclass(frozen=True, repr=False, slots=True)
class TokenWagers(Record):
    """A yes: `payments` make the truth dominant. A wager pays stake · (rarity − 1[report])."""

    payments: tuple[Numbers, ...]
    stake: Fraction
    rarity: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Separable(Record):
    """The agent's values are separable, and at these offsets each lie to another row loses."""

    offsets: Numbers


@dataclass(frozen=True, repr=False, slots=True)
class SingleCrossing(Record):
    """The agent's values are single crossing when her types are in this order."""

    order: Indices


@dataclass(frozen=True, repr=False, slots=True)
class FairWagers(Record):
    """A yes: `stakes` and `reasons`, by watched agent, leave the truth as her only plan."""

    payments: tuple[Numbers, ...]
    stakes: Numbers
    reasons: tuple[Separable | SingleCrossing, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Frequencies(Record):
    """Fair wagers that keep each report as frequent as its type. They say nothing about f."""

    payments: tuple[Numbers, ...]
    stakes: Numbers
