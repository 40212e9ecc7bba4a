"""The ways to answer a question, a folder each. None of them imports the verifier."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from ..model.certificates import Proof, Yes
from ..model.errors import Undecided

# A method is bound to an instance, a `Question` and a clock. It gives a proof, or passes the
# question on: by `None`, or by raising `Undecided` with the condition that failed.
Method = Callable[[], Proof | None]
Evidence = TypeVar("Evidence")


def first_proof(methods: Iterable[Callable[[], Evidence | None]]) -> Evidence:
    """The first method's proof. If all pass, `Undecided` gives each one's reason."""
    obstacles = []
    for method in methods:
        try:
            if proof := method():
                return proof
        except Undecided as obstacle:
            obstacles.append(str(obstacle))
    raise Undecided("; ".join(dict.fromkeys(obstacles)))


def only_yes(method: Method) -> Method:
    """For a method that answers a harder question than the one asked."""
    return lambda: proof if isinstance(proof := method(), Yes) else None
