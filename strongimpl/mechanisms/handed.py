"""The mechanism that a yes hands over."""

from typing import NamedTuple

from ..proofs.certificate import Yes
from .mechanism import Mechanism


class Handed(NamedTuple):
    """A mechanism, the proof that it is made from, and whether it keeps the constraints."""

    proof: Yes
    mechanism: Mechanism
    keeps_constraints: bool
