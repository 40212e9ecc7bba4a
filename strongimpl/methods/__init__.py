"""The ways to answer a question, a folder each. None of them imports the verifier."""

from __future__ import annotations

from typing import Protocol

from ..model.certificates import Proof


class Method(Protocol):
    """Made from an instance, a question and a clock. `None` passes the question to the next one."""

    def refute_weakly(self) -> Proof | None:
        """Why not even one equilibrium can produce f. It is asked of every method first."""

    def solve(self) -> Proof | None:
        """A proof of the strong verdict, once f is known to be weakly implementable."""
