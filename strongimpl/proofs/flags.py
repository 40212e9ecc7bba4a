"""Theorem 3: a direct mechanism with flags that upset each bad equilibrium."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.frozen import Record
from ..model.instance import Instance
from ..model.lottery import Choice
from .cases import Numbers, Step
from .offsets import Blocking


@dataclass(frozen=True, repr=False, slots=True)
class TableFlag(Record):
    outcomes: tuple[Choice, ...]
    payments: Numbers


@dataclass(frozen=True, repr=False, slots=True)
class Elimination(Record):
    """A yes in the paper's terms: every bad profile loses to a report or to a flag.

    On the support alone, it is for f with the pairs (state, choice) in `choices` at probability 0.
    """

    payments: tuple[Numbers, ...]
    flags: tuple[tuple[TableFlag, ...], ...]
    steps: tuple[Step, ...]
    choices: tuple[tuple[int, Choice], ...] = ()


PureYes = Blocking | Elimination


def as_completed(instance: Instance, proof: PureYes) -> Instance:
    """The instance with the choice function that the proof is for."""
    if isinstance(proof, Elimination) and proof.choices:
        return instance.completed(proof.choices)
    return instance
