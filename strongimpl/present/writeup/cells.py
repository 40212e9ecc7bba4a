"""Types that nothing tells apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from ...model.beliefs import viewpoints
from ...model.field import ratio
from ...model.instance import Instance
from ...proofs.cases import Indices
from ...proofs.cells import Indistinguishable
from .page import Page, cited


def stable(page: Page, instance: Instance, cells: Sequence[Indices]) -> None:
    page.heading("Types that nothing tells apart")
    page.say(
        "Group each agent's types into cells, each named by its first type. Suppose that the "
        "types of a cell agree, for each profile of the others' cells, on its probability and on "
        "the expected value on it of each outcome less that of the first. Then {theorem} says "
        "that each finite mechanism has an equilibrium in which the types of each cell bid alike.",
        theorem=cited("part 2 of Theorem G", "Theory of mixed equilibria"),
    )
    for view, own in zip(viewpoints(instance), cells, strict=True):
        profiles, rows = view.reports_of_others(cells), []
        for t in (t for t, cell in enumerate(own) if own.count(cell) > 1):
            totals: dict[int, list[Fraction]] = defaultdict(
                lambda: [Fraction(0)] * len(instance.outcomes)
            )
            for u, weight in view.support(t):
                gains = (view.value(t, u, x) - view.value(t, u, 0) for x in range(1, view.width))
                for k, amount in enumerate(
                    [Fraction(1), *(ratio(gain, view.scale) for gain in gains)]
                ):
                    totals[profiles[u]][k] += ratio(weight, view.mass[t]) * amount
            keys = [page.name(view.types[own[t]]), page.name(view.types[t])]
            rows += [
                [*keys, page.labels(view.others.labels(u)), *totals[u]] for u in sorted(totals)
            ]
        if rows:
            header = [
                "cell",
                "type",
                "others",
                "probability",
                *map(page.name, instance.outcomes[1:]),
            ]
            page.table(
                f"The shared cells of {page.agent(instance, view.agent)}:", header, rows, keys=3
            )


def indistinguishable(page: Page, instance: Instance, proof: Indistinguishable) -> None:
    stable(page, instance, proof.cells)
    wanted = (
        f"{page.name(instance.wanted(k))} in state {page.state(instance, k)}" for k in proof.states
    )
    page.say(
        "The choice asks for {wanted}. These states lie in the same cells, so that equilibrium "
        "treats them alike, and it is bad.",
        wanted=", and for ".join(wanted),
    )
