"""How a population and its mechanism are shown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import get_args

from ..mechanisms.mechanism import Mechanism
from ..model.text import count, short_number
from ..present.display.blocks import Block, Cell, Extent, Table, table
from ..present.display.layouts import layout
from .decimals import decimal, is_short
from .mechanism import PopulationMechanism
from .model import Allocation, Population
from .proof import Mixture, Optimum, Scores, Verdict
from .tallies import Tally

Column = tuple[str, Sequence[Cell]]


class Sheet:
    """The names and the tables of one population."""

    def __init__(self, population: Population, most: Extent) -> None:
        self.population, self.most = population, most

    def group(self, g: int) -> str:
        return self.most.titled("group", self.population.groups[g])

    def share(self, g: int, a: int) -> str:
        shares = self.population.shares[self.population.groups[g]]
        return self.most.titled("share", shares[a]) if a else "nothing"

    def type(self, g: int, t: int) -> str:
        return f"type {self.most.name(self.population.types[self.population.groups[g]][t])}"

    def tally(self, tally: Tally) -> str:
        parts = []
        for g, counts in enumerate(tally):
            present = (f"{n:,} of {self.type(g, t)}" for t, n in enumerate(counts) if n)
            parts.append(f"{self.group(g)}: {', '.join(present)}")
        return "; ".join(parts)

    def listed(self, title: str, key: str, labels: Sequence[object], *columns: Column) -> Table:
        """A row for each label."""
        rows = zip(map(self.most.name, labels), *(cells for _, cells in columns), strict=True)
        return table(title, [key, *(head for head, _ in columns)], rows, len(labels), self.most)

    def setting(self) -> list[Block]:
        population, handed = self.population, list[Column]()
        blocks: list[Block] = [repr(population)[1:-1]]
        for g, types in enumerate(population.types.values()):
            columns: list[Column] = [("probability", population.priors[g])]
            for a, worth in enumerate(zip(*population.values[g], strict=True)):
                if a or any(worth):
                    columns.append((f"value of {self.share(g, a)}", worth))
                if a:
                    counts = [Fraction(handout[g][a]) for handout in population.handouts]
                    handed.append((f"{self.group(g)}: {self.share(g, a)}", counts))
            title = f"Types of {self.group(g)} ({count(population.headcounts[g], 'member')})"
            blocks.append(self.listed(title, "type", types, *columns))
        blocks.append(self.listed("Shares handed out", "outcome", population.outcomes, *handed))
        if population.is_efficient:
            blocks.append("The choice is any efficient allocation.")
        if population.rule:
            blocks.append(self.by_tally("The choice", None))
        return blocks

    def by_tally(self, title: str, mechanism: PopulationMechanism | None) -> Table:
        """The population's rule, or a mechanism's with its payments."""
        population = self.population
        payees = population.cells if mechanism else ()

        def row(tally: Tally) -> list[Cell]:
            allocations = (
                str(population.allocation_of(((deal, Fraction(1)),)))
                + (f" (chance {short_number(chance)})" if chance < 1 else "")
                for deal, chance in (mechanism or population).draw_at(tally)
            )
            paid = mechanism.paid_at(tally) if mechanism else {}
            return [self.tally(tally), " or ".join(allocations), *(paid.get(c, "") for c in payees)]

        heads = [f"to {self.group(g)}: {self.type(g, t)}" for g, t in payees]
        rows, total = map(row, population.each_tally()), population.tally_count
        return table(title, ["tally", "allocation", *heads], rows, total, self.most)

    def expectations(self, mechanism: PopulationMechanism, scores: Scores | None) -> list[Block]:
        """What each type expects, with any virtual values, and then how payments are made."""
        population, blocks, rounded = self.population, list[Block](), list[str]()

        def column(head: str, numbers: Iterable[Fraction]) -> Column:
            exact = list(numbers)
            if all(map(is_short, exact)):
                return head, exact
            rounded.append(head)
            return head, list(map(decimal, exact))

        for g, labels in enumerate(population.types.values()):
            types, shares, columns = range(len(labels)), range(1, len(population.values[g][0])), []
            if scores:
                for a in shares:
                    head = "virtual value" + (f" of {self.share(g, a)}" if len(shares) > 1 else "")
                    columns.append(column(head, (row[a] - row[0] for row in scores.shares[g])))
            for a in shares:
                chances = (mechanism.mean(g, t, a) for t in types)
                columns.append(column(f"chance of {self.share(g, a)}", chances))
            columns.append(column("expects to pay", (-mechanism.mean(g, t) for t in types)))
            blocks.append(self.listed(f"Each member of {self.group(g)}", "type", labels, *columns))
        drawn = [own for x, own in enumerate(population.outcomes) if mechanism.mean(x)]
        likelihoods = column("probability", map(mechanism.probability, drawn))
        blocks.append(self.listed("Outcomes", "outcome", drawn, likelihoods))
        if rounded:
            blocks.append(
                "Decimals are rounded. The mechanism's chance, payment and probability are exact."
            )
        if isinstance(mechanism.plan, Mixture) and mechanism.plan.rebated:
            blocks.append(
                "Whatever a member receives above her group's mean, the others pay in equal parts, "
                "so the payments have the same sum at every tally."
            )
        return [*blocks, self._wagers(mechanism)] if any(mechanism.stakes) else blocks

    def _wagers(self, mechanism: PopulationMechanism) -> str:
        stakes = [
            f"{short_number(stake)} for {self.group(g)}"
            + ("" if mechanism.fair else f" (with a margin of {short_number(mechanism.margin(g))})")
            for g, stake in enumerate(mechanism.stakes)
            if stake
        ]
        odds = "its prior probability" + ("" if mechanism.fair else " and a margin")
        return (
            "Each member may wager on one report of the member before her, and the first on the "
            "last. The watched member then pays her the stake if she makes that report, less the "
            f"stake times {odds}. The stake is {self.most.listing(stakes, len(stakes))}."
        )


@layout.register
def _mechanism(mechanism: PopulationMechanism, most: Extent) -> list[Block]:
    in_full = layout(mechanism.plan, most) if isinstance(mechanism.plan, Mechanism) else []
    tables = Sheet(mechanism.population, most).expectations(mechanism, None)
    return [repr(mechanism)[1:-1], *in_full, *tables]


layout.register(Population, lambda population, most: Sheet(population, most).setting())
layout.register(Allocation, lambda allocation, _: [str(allocation)])
for _kind in get_args(Verdict | Optimum):
    layout.register(_kind, lambda certificate, _: [repr(certificate)[1:-1]])
