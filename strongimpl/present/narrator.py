"""One narrator for each kind of proof, who tells it as a summary or in full.

Each theorem's file registers its own. A narrator takes the proof to be right, so an answer asks for
one only after `require_proved`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import singledispatch

from ..mechanisms.mechanism import Mechanism
from ..model.instance import Instance
from ..model.question import Question
from .page import Page, Words, has_no_money


@dataclass
class Narrator(ABC):
    """Tells `proof`, which answers `question` about `instance`.

    Attributes:
        mechanism: The one that a yes hands over. Without it, the account is of the proof's own.
        keeping: Whether the account goes on to show that all play keeps the constraints.
    """

    proof: object
    instance: Instance
    question: Question
    mechanism: Mechanism | None = None
    keeping: bool = False

    @property
    def words(self) -> Words:
        return Words(self.instance)

    @property
    def no_money(self) -> bool:
        return has_no_money(self.instance, self.question.constraints)

    def truth_fails(self) -> str:
        subject = "the truth is not" if self.no_money else "no payments make the truth"
        within = " within the constraints" if self.question.constraints else ""
        return f"{subject} an equilibrium{within}"

    @abstractmethod
    def summary(self) -> list[str]:
        """The reason in the instance's labels, in a few lines at any size."""

    @abstractmethod
    def write(self, page: Page) -> None:
        """The whole argument, to follow the setting."""


class NoNarrator(Narrator):
    @abstractmethod
    def gist(self) -> str:
        """A clause to follow "because". It reads only labels, so it holds along a parameter."""


@singledispatch
def narrator(proof: object, *setting: object) -> Narrator:
    """The one for this kind of proof. `setting` holds the other fields of a `Narrator`."""
    raise NotImplementedError(f"no narrator is registered for a {type(proof).__name__}")
