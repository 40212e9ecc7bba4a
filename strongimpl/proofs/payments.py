"""Theorem D: whatever the payments, some bad equilibrium survives."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.frozen import Record
from .cases import Case, Indices
from .quiet import QuietMixing, QuietSets
from .rows import Cut, Farkas, Fix, Motzkin, Multiplier, Narrow, Tempting


@dataclass(frozen=True, repr=False, slots=True)
class NoGain(Record):
    """The weighted rows show that the type gains nothing by making `report` instead."""

    report: int
    multipliers: tuple[Multiplier, ...]


@dataclass(frozen=True, repr=False, slots=True)
class DirectSurvivor(Record):
    """A profile that changes the outcome at `state`, and that no type report upsets."""

    reports: tuple[Indices, ...]
    state: int
    unbeaten: tuple[tuple[tuple[NoGain, ...], ...], ...]


@dataclass(frozen=True, repr=False, slots=True)
class Survivor(Record):
    """A profile that changes the outcome at `state`, and that no report or flag upsets."""

    reports: tuple[Indices, ...]
    state: int
    unblocked: tuple[tuple[tuple[Case | Motzkin | Tempting, ...], ...], ...]


@dataclass(frozen=True, repr=False, slots=True)
class PaymentRefutation(Record):
    """A no from the paper's system (1)-(4), with the constraints that its multipliers name."""

    nodes: tuple[Cut | Fix | Narrow | Farkas | Unstopped, ...]


Unstopped = Survivor | DirectSurvivor | QuietSets | QuietMixing
