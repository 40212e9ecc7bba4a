"""Theorem K: the alarm mechanism."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from ..model.lottery import Choice
from .cases import Assume, Close, Deviate, Indices, Numbers
from .offsets import Blocking


@dataclass(frozen=True, repr=False, slots=True)
class Option(Record):
    """Like `report`, but with other outcomes against some u, a `premium`, and `extras` by u."""

    agent: int
    report: int
    changes: tuple[tuple[int, Choice], ...]
    premium: Fraction
    extras: tuple[tuple[int, Fraction], ...] = ()


@dataclass(frozen=True, repr=False, slots=True)
class AlarmTerms(Record):
    """All that fixes an alarm mechanism, beside its instance.

    Attributes:
        pools: By agent and type, the first type of its pool.
        parts: Likewise for the parts after each stage of the test.
        options: Each belongs to the pool of its report.
        bets: Every bet is an option too, and an option belongs to all reports of one belief.
        margin: ν, which is also the mirrors' premium and twice the fee.
        tilt: κ.
        decay: δ.
        slot: ε.
        levels: L.
        odds: π.
        stake: M.
    """

    pools: tuple[Indices, ...]
    parts: tuple[tuple[Indices, ...], ...]
    payments: tuple[Numbers, ...]
    options: tuple[Option, ...]
    bets: bool
    margin: Fraction
    tilt: Fraction
    decay: Fraction
    slot: Fraction
    levels: Fraction
    odds: Fraction
    stake: Fraction


@dataclass(frozen=True, repr=False, slots=True)
class Alarms(Record):
    """A yes by Theorem K: only the truth is quiet, by `steps` or else by the `blocking` proof.

    A `Deviate` step names one of the terms' options. `choices` is as in `Elimination`.
    """

    terms: AlarmTerms
    steps: tuple[Assume | Close | Deviate, ...]
    blocking: Blocking | None = None
    choices: tuple[tuple[int, Choice], ...] = ()
