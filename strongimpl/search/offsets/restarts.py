"""When a search should stop, so that the solver can change its approach.

A restart changes the time that the answer takes, never the answer.
"""

from __future__ import annotations

from dataclasses import dataclass

# How many cases of each kind must be seen before they count as a trend.
_HARMLESS_SAMPLE = 8
_BLOCKED_SAMPLE = 2
# Refining the states' colours costs about as much as one case for this many states.
_STATES_PER_CASE = 4


class TooSymmetric(Exception):
    """Many harmless cases were met, so finer colours of the states are worth their cost."""


class OftenBlocked(Exception):
    """Complete deceptions keep being blocked, so a look among the monotone ones is worthwhile."""


@dataclass
class RestartPolicy:
    """Counts the dead ends of one search, and raises whichever exceptions are switched on."""

    states: int
    if_symmetric: bool
    if_blocked: bool
    harmless: int = 0
    blocked: int = 0

    def note_harmless(self, estimated_cases: int) -> None:
        """A case was closed because none of its deceptions changes a watched outcome."""
        self.harmless += 1
        many_ahead = estimated_cases > self.states // _STATES_PER_CASE
        foreseen = self.harmless > _HARMLESS_SAMPLE and many_ahead
        if self.if_symmetric and (foreseen or self.harmless > self.states):
            raise TooSymmetric

    def note_blocked(self) -> None:
        """A complete deception turned out to be blocked."""
        self.blocked += 1
        if self.if_blocked and self.blocked > _BLOCKED_SAMPLE:
            raise OftenBlocked
