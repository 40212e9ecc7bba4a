"""When a search should stop, so that the solver can change its approach."""

from __future__ import annotations

from dataclasses import dataclass

_HARMLESS_SAMPLE = 8
_BLOCKED_SAMPLE = 2


class TooSymmetric(Exception):
    """Many harmless deceptions were met, so finer shades of the states are worth their cost."""


class OftenBlocked(Exception):
    """Complete deceptions keep being blocked, so a look among the monotone ones is worthwhile."""


@dataclass
class Patience:
    """Either exception can be switched off. Refining costs about a case for every four states."""

    states: int
    stop_if_symmetric: bool
    stop_if_blocked: bool
    harmless: int = 0
    blocked: int = 0

    def note_harmless(self, cases_like_it: int) -> None:
        """`cases_like_it` estimates the tree's size from the branching on the way here."""
        self.harmless += 1
        foreseen = self.harmless > _HARMLESS_SAMPLE and cases_like_it > self.states // 4
        if self.stop_if_symmetric and (foreseen or self.harmless > self.states):
            raise TooSymmetric

    def note_blocked(self) -> None:
        self.blocked += 1
        if self.stop_if_blocked and self.blocked > _BLOCKED_SAMPLE:
            raise OftenBlocked
