"""A verdict with its proof, and the kinds of proof that a yes or a no can have."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..model.frozen import Record
from ..model.lottery import Choice
from ..model.question import Question, keywords_of
from .alarms import Alarms
from .audits import Audits
from .cells import Indistinguishable, OnCells
from .contests import Contest
from .deletions import Deletions
from .fines import Fined
from .flags import PureYes
from .mixed import HarmfulCycle, Unmixed
from .offsets import OffsetRefutation
from .payments import PaymentRefutation
from .quiet import QuietMixing, QuietSets
from .wagers import FairWagers, TokenWagers

MixedYes = TokenWagers | FairWagers | Audits | Alarms | Deletions
Yes = PureYes | Unmixed | MixedYes | Fined | Contest


@dataclass(frozen=True, repr=False, slots=True)
class Selected(Record):
    """A yes for choice sets: `proof` is for the selection with these pairs (state, choice)."""

    choices: tuple[tuple[int, Choice], ...]
    proof: Yes


No = (
    OffsetRefutation
    | PaymentRefutation
    | Indistinguishable
    | HarmfulCycle
    | QuietSets
    | QuietMixing
    | OnCells
)
Proof = Yes | Selected | No


def is_contest(proof: Proof | None) -> bool:
    return isinstance(proof.proof if isinstance(proof, Selected) else proof, Contest)


class ShowsItsQuestion:
    """The keywords of a certificate's question, such as `constraints`, read as its attributes."""

    def __getattr__(self, name: str) -> Any:
        keywords = keywords_of(vars(self)["question"]) if "question" in vars(self) else {}
        if name not in keywords:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return keywords[name]


@dataclass(frozen=True, repr=False)
class Certificate(ShowsItsQuestion):
    """A verdict with a proof that `verify` replays. It holds no copy or digest of the instance.

    The keywords that it was made for are attributes too: `on_support`, `constraints`, `lotteries`,
    `direct`, `mixed` and `rationalizable`. `verify` checks the question that *it* is given.

    Attributes:
        implementable: What it claims.
        proof: The steps, as plain data.
    """

    implementable: bool
    proof: Proof
    question: Question = Question()

    def __repr__(self) -> str:
        return (
            f"<Certificate: {'yes' if self.implementable else 'no'}, {type(self.proof).__name__}>"
        )
