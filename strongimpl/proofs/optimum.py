"""A design's status and value, with their proof."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ..model.frozen import Record
from ..model.lottery import Choice
from ..model.question import DesignQuestion
from ..model.text import figure
from .cases import Numbers
from .certificate import MixedYes, ShowsItsQuestion
from .mixed import Unmixed
from .rows import Farkas, Fix, Multiplier
from .wagers import Frequencies


@dataclass(frozen=True, repr=False, slots=True)
class Ceiling(Record):
    """The objective plus the weighted rows stays within the value claimed, so it does too."""

    multipliers: tuple[Multiplier, ...]


Node = Fix | Farkas | Ceiling


@dataclass(frozen=True, repr=False, slots=True)
class DesignProof(Record):
    """The evidence for a design's status. A part that the status does not need is empty.

    Attributes:
        choices: By state, the outcomes of a direct mechanism that meets the constraints.
        payments: Its payments, by agent and state.
        ray: Payments of which any multiple may be added to those, raising the objective.
        nodes: A tree in preorder whose leaves show that no mechanism does better, or exists.
        guarantee: Why every equilibrium, or all rationalizable play, reaches the value.
    """

    choices: tuple[Choice, ...] = ()
    payments: tuple[Numbers, ...] = ()
    ray: tuple[Numbers, ...] = ()
    nodes: tuple[Node, ...] = ()
    guarantee: MixedYes | Frequencies | Unmixed | None = None


@dataclass(frozen=True, repr=False)
class DesignCertificate(ShowsItsQuestion):
    """A design's status and value, with a proof that `verify` replays.

    The keywords of `design` that it was made for, such as `maximize`, are attributes too. `verify`
    checks the question that *it* is given.

    Attributes:
        status: What it claims: `"optimal"`, `"infeasible"` or `"unbounded"`.
        value: The optimum that it claims, or `None` if there is none.
        proof: The evidence, as plain data.
        bound: The optimum that it claims, if the value that is guaranteed falls short of it.
    """

    status: str
    value: Fraction | None
    proof: DesignProof
    question: DesignQuestion
    bound: Fraction | None = None

    def __repr__(self) -> str:
        return f"<DesignCertificate: {verdict(self.status, self.value, self.bound)}>"


def verdict(status: object, value: object, bound: object) -> str:
    """What a certificate claims, in a few words, whatever a hand-made one holds."""
    if bound is not None:
        return f"worth {figure(value)}, where the optimum is at most {figure(bound)}"
    return figure(status) if value is None else f"{figure(status)} with value {figure(value)}"
