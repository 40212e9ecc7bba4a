"""Theorem B under bounds that hold everywhere: its fines fit within them."""

from __future__ import annotations

from ..mechanisms.counterflags import flagged_mechanism
from ..mechanisms.mechanism import Mechanism
from ..proofs.fines import Fined
from .direct import Wrapper
from .narrator import narrator
from .page import Page


@narrator.register(Fined)
class FinedNarrator(Wrapper):
    proof: Fined
    mechanism: Mechanism

    def __post_init__(self) -> None:
        super().__post_init__()
        self.mechanism = flagged_mechanism(self.instance, self.proof)

    def summary(self) -> list[str]:
        return [*self.inner.summary(), "The fines that keep flags unused are within the bounds."]

    def write(self, page: Page) -> None:
        super().write(page)
        grid = self.mechanism.grid
        plays = (self.mechanism.play(grid.positions(cell))[1] for cell in range(grid.size))
        by_agent = enumerate(zip(*plays, strict=True))
        rows = ([page.agent(i), min(paid), max(paid)] for i, paid in by_agent)
        page.table("At all bids the payments keep to the bounds:", ["to", "least", "most"], rows)
