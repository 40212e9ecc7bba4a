"""The ways to answer a question, a folder each. None of them imports the verifier."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from ..model.certificates import Proof, Yes


class Method(Protocol):
    """Made from an instance, a question and a clock. `None` passes the question to the next one."""

    def refute_weakly(self) -> Proof | None:
        """Why not even one equilibrium can produce f. It is asked of every method first."""

    def solve(self) -> Proof | None:
        """A proof of the strong verdict, once f is known to be weakly implementable."""


@dataclass(frozen=True)
class OnlyYes:
    """A method for a harder question than the one asked, so that only its yes carries over."""

    method: Method

    def refute_weakly(self) -> None:
        return None

    def solve(self) -> Proof | None:
        proof = self.method.solve()
        return proof if isinstance(proof, Yes) else None
