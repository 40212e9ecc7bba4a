"""Theorem G: types that nothing tells apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..model.instance import Instance
from ..model.text import agent_name, name
from ..proofs.cases import Indices
from ..proofs.cells import Indistinguishable, OnCells
from ..search.partitions import on_cells
from .narrator import Narrator, NoNarrator, Origins, narrator
from .page import Page
from .phrases import MIXED, chosen, cited, some, state_name
from .setting import write_choice, write_setting


@narrator.register(Indistinguishable)
class IndistinguishableNarrator(NoNarrator):
    proof: Indistinguishable

    def summary(self) -> list[str]:
        instance, proof = self.instance, self.proof
        grid = instance.grid
        by_agent = zip(grid.agents, grid.axes, *map(grid.positions, proof.states), strict=True)
        alike = (
            f"{some((name(types[t]) for t in own), separator=' and ')} of {agent_name(agent)}"
            for agent, types, *own in by_agent
            if len(set(own)) > 1
        )
        picks = (f"{chosen(instance, k)} in state {state_name(instance, k)}" for k in proof.states)
        return [
            f"Nothing tells apart the types {some(alike, 3, ', nor ')}: if all such types bid "
            "alike, they expect the same bids and have the same best replies. So each finite "
            "mechanism has an equilibrium in which they mix in the same way.",
            f"But f asks for {some(picks, separator=', and for ')}.",
        ]

    def gist(self, origins: Origins) -> str:
        states = some((state_name(self.instance, k) for k in self.proof.states), separator=" and ")
        return f"nothing tells apart the states {states}, and no one choice suits them"

    def write(self, page: Page) -> None:
        instance, proof = self.instance, self.proof
        _stable(page, instance, proof.cells)
        wanted = (
            f"{page.name(instance.wanted(k))} in state {page.state(instance, k)}"
            for k in proof.states
        )
        page.say(
            "The choice asks for {wanted}. These states lie in the same cells, so that equilibrium "
            "treats them alike, and it is bad.",
            wanted=", and for ".join(wanted),
        )


@narrator.register(OnCells)
class CellsNarrator(NoNarrator):
    proof: OnCells

    def _merged(self) -> Narrator:
        """For the instance whose types are the cells. Its no uses no constraint."""
        merged = on_cells(self.instance, self.proof.cells, self.question.on_support)
        free = replace(self.question, constraints=(), direct=False)
        return narrator(self.proof.proof, merged, free)

    def summary(self) -> list[str]:
        groups = []
        for (agent, types), own in zip(self.instance.types.items(), self.proof.cells, strict=True):
            for first in sorted(set(own)):
                members = [name(types[t]) for t, cell in enumerate(own) if cell == first]
                if len(members) > 1:
                    groups.append(f"{some(members, 4, ' and ')} of {agent_name(agent)}")
        if not groups:
            return self._merged().summary()
        return [
            f"Nothing tells apart the types {some(groups, 3, ', nor ')}, so they bid alike in some "
            "equilibrium. Below, the first type of each such cell stands for it.",
            *self._merged().summary(),
        ]

    def gist(self, origins: Origins) -> str:
        return "some types cannot be told apart, and no mechanism works when those bid alike"

    def write(self, page: Page) -> None:
        merged = self._merged()
        if merged.instance.grid.size < self.instance.grid.size:
            _stable(page, self.instance, self.proof.cells)
            page.say(
                "So it is enough to refute the instance whose types are the cells, with mean "
                "values."
            )
            write_setting(page, merged.instance)
            write_choice(page, merged.instance, self.question.on_support)
        if self.no_money:
            page.say("What follows shows more: even money would not help.")
        elif self.question.constraints:
            page.say("What follows uses no constraint.")
        merged.write(page)


def _stable(page: Page, instance: Instance, cells: Sequence[Indices]) -> None:
    page.heading("Types that nothing tells apart")
    page.say_once(
        "Group each agent's types into cells, each named by its first type. Suppose that the "
        "types of a cell agree, for each profile of the others' cells, on its probability and on "
        "the expected value on it of each outcome less that of the first. Then {theorem} says "
        "that each finite mechanism has an equilibrium in which the types of each cell bid alike.",
        theorem=cited("part 2 of Theorem G", MIXED),
    )
    header = ["cell", "type", "others", "probability", *map(page.name, instance.outcomes[1:])]
    for view, own in zip(viewpoints(instance), cells, strict=True):
        profiles = view.reports_of_others(cells)
        rows = [
            [page.name(view.types[cell]), page.name(view.types[t]), page.others(view, u), *totals]
            for t, cell in enumerate(own)
            if own.count(cell) > 1
            for u, totals in sorted(_by_profile(view, t, profiles).items())
        ]
        if rows:
            page.table(
                f"The shared cells of {page.agent(instance, view.agent)}:", header, rows, keys=3
            )


def _by_profile(view: Viewpoint, t: int, profiles: Sequence[int]) -> dict[int, list[Fraction]]:
    """For each profile of the others' cells: its probability, then each later outcome's gain."""
    totals: dict[int, list[Fraction]] = defaultdict(lambda: [Fraction(0)] * view.width)
    for u, weight in view.support(t):
        chance, own = ratio(weight, view.mass[t]), totals[profiles[u]]
        own[0] += chance
        for x in range(1, view.width):
            own[x] += chance * ratio(view.value(t, u, x) - view.value(t, u, 0), view.scale)
    return totals
