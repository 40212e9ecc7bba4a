"""Theorem G: types that nothing tells apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..proofs.cases import Indices
from ..proofs.cells import Indistinguishable, OnCells
from ..search.partitions import on_cells
from .narrator import Narrator, NoNarrator, narrator
from .page import MIXED, Page, Words, cited
from .setting import write_choice, write_setting

_POOLING = "each finite mechanism has an equilibrium in which the types of each cell bid alike."


@narrator.register(Indistinguishable)
class IndistinguishableNarrator(NoNarrator):
    proof: Indistinguishable

    def gist(self) -> str:
        states = self.words.states(self.proof.states)
        return f"nothing tells apart the {states}, and no one choice suits them"

    def summary(self) -> list[str]:
        return [_alike(self.words, self.proof.cells), self._conflict(self.words)]

    def write(self, page: Page) -> None:
        _stable(page, self.proof.cells)
        page.say(self._conflict(page))

    def _conflict(self, words: Words) -> str:
        wanted = (f"{words.wanted(k)} in state {words.state(k)}" for k in self.proof.states)
        return (
            f"The choice asks for {words.some(wanted, separator=', and for ')}. These states lie "
            "in the same cells, so that equilibrium treats them alike, and it is bad."
        )


@narrator.register(OnCells)
class CellsNarrator(NoNarrator):
    proof: OnCells

    def _merged(self) -> Narrator:
        """For the instance whose types are the cells. Its no uses no constraint."""
        merged = on_cells(self.instance, self.proof.cells, self.question.on_support)
        free = replace(self.question, constraints=(), direct=False)
        return narrator(self.proof.proof, merged, free)

    def gist(self) -> str:
        return "some types cannot be told apart, and no mechanism works when those bid alike"

    def summary(self) -> list[str]:
        merged = self._merged()
        if merged.instance.grid.size == self.instance.grid.size:
            return merged.summary()
        alike = _alike(self.words, self.proof.cells)
        return [f"{alike} Below, the first type of each cell stands for it.", *merged.summary()]

    def write(self, page: Page) -> None:
        merged = self._merged()
        if merged.instance.grid.size < self.instance.grid.size:
            _stable(page, self.proof.cells)
            page.say("So refute the instance whose types are the cells, with mean values.")
            write_setting(page, merged.instance)
            write_choice(page, self.question.on_support)
        if self.no_money:
            page.say("What follows shows more: even money would not help.")
        elif self.question.constraints:
            page.say("What follows uses no constraint.")
        page.instance = merged.instance
        merged.write(page)


def _alike(words: Words, cells: Sequence[Indices]) -> str:
    return (
        f"Nothing tells apart the types within these cells: {words.groups(cells)}. If they bid "
        f"alike, they expect the same bids and have the same best replies. So {_POOLING}"
    )


def _stable(page: Page, cells: Sequence[Indices]) -> None:
    page.heading("Types that nothing tells apart")
    page.say_once(
        "Group each agent's types into cells, each named by its first type. Suppose that the "
        "types of a cell agree, for each profile of the others' cells, on its probability and on "
        "the expected value on it of each outcome less that of the first. Then "
        f"{cited('part 2 of Theorem G', MIXED)} says that {_POOLING}"
    )
    header = ["cell", "type", "others", "probability", *page.outcomes()[1:]]
    for i, (view, own) in enumerate(zip(viewpoints(page.instance), cells, strict=True)):
        profiles = view.reports_of_others(cells)
        rows = (
            [page.type(i, cell), page.type(i, t), page.others(view, u), *totals]
            for t, cell in enumerate(own)
            if own.count(cell) > 1
            for u, totals in sorted(_by_profile(view, t, profiles).items())
        )
        page.table(f"The shared cells of {page.agent(i)}:", header, rows, keys=3)


def _by_profile(view: Viewpoint, t: int, profiles: Sequence[int]) -> dict[int, list[Fraction]]:
    """For each profile of the others' cells: its probability, then each later outcome's gain."""
    totals: dict[int, list[Fraction]] = defaultdict(lambda: [Fraction(0)] * view.width)
    for u, weight in view.support(t):
        chance, own = ratio(weight, view.mass[t]), totals[profiles[u]]
        own[0] += chance
        for x in range(1, view.width):
            own[x] += chance * ratio(view.value(t, u, x) - view.value(t, u, 0), view.scale)
    return totals
