"""A yes for one small mechanism, by deleting its dominated bids."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from ..model.lottery import Choice
from .cases import Close, Mixture, Numbers
from .flags import TableFlag


@dataclass(frozen=True, repr=False, slots=True)
class Dominated(Record):
    """The type gains by this mixture of bids instead, whichever of their bids the others make."""

    agent: int
    type: int
    bid: int
    mixture: Mixture


@dataclass(frozen=True, repr=False, slots=True)
class Plays(Record):
    """Open the case that the type sometimes makes this bid. Closing it rules the bid out."""

    agent: int
    type: int
    bid: int


@dataclass(frozen=True, repr=False, slots=True)
class Outweighed(Record):
    """Weights (type, a bid that she plays, another, weight) on an agent's gains from staying.

    Their sum cannot be above 0, so the other agent makes only the bids that keep it from falling.
    """

    agent: int
    weights: tuple[tuple[int, int, int, Fraction], ...]


@dataclass(frozen=True, repr=False, slots=True)
class Deletions(Record):
    """A yes: the steps leave only good bids of Γ(f, P), or of Theorem B's mechanism for the flags.

    `choices` is as in `Elimination`.
    """

    payments: tuple[Numbers, ...]
    steps: tuple[Dominated | Plays | Outweighed | Close, ...]
    flags: tuple[tuple[TableFlag, ...], ...] = ()
    fine: Fraction = Fraction(0)
    reward: Fraction = Fraction(0)
    choices: tuple[tuple[int, Choice], ...] = ()
