"""Theorem 5: Strong Implementability is in PSPACE. The witness stands in for the guesses."""

from __future__ import annotations

from ..api.verifying import verify
from ..mechanisms.report import Report
from ..mechanisms.witness import Witness
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.question import keywords_of


def algorithm_1(instance: Instance, witness: Witness, *, time_limit: float | None = None) -> Report:
    """Algorithm 1, for the question the witness was made for. It holds one profile at a time."""
    require_type(witness, Witness, "witness")
    return verify(
        instance, witness, **keywords_of(witness.question(instance)), time_limit=time_limit
    )
