"""How a population and its mechanism are shown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain

from ..mechanisms.mechanism import Mechanism
from ..model.text import count, short_number
from ..present.display.blocks import Block, Cell, Extent, Table, table
from ..present.display.layouts import layout
from .allocation import Allocation
from .decimals import decimal, is_short
from .mechanism import PopulationMechanism
from .model import Population
from .proof import Mixture, PopulationCertificate, PopulationDesignCertificate, Scores
from .tallies import Tally


def _column(numbers: Sequence[Fraction]) -> Sequence[Cell]:
    return numbers if all(map(is_short, numbers)) else list(map(decimal, numbers))


def _by_type(
    population: Population,
    g: int,
    title: str,
    columns: Sequence[tuple[str, Sequence[Cell]]],
    most: Extent,
) -> Table:
    types = population.types[population.groups[g]]
    rows = zip(map(most.name, types), *(cells for _, cells in columns), strict=True)
    return table(title, ["type", *(head for head, _ in columns)], rows, len(types), most)


def group_name(population: Population, g: int, most: Extent) -> str:
    return most.titled("group", population.groups[g])


def share_name(population: Population, g: int, a: int, most: Extent) -> str:
    return most.titled("share", population.shares[population.groups[g]][a]) if a else "nothing"


def outcome_name(population: Population, x: int, most: Extent) -> str:
    return most.titled("outcome", population.outcomes[x])


def type_name(population: Population, g: int, t: int, most: Extent) -> str:
    return f"type {most.name(population.types[population.groups[g]][t])}"


def tally_name(population: Population, tally: Tally, most: Extent) -> str:
    return "; ".join(
        f"{group_name(population, g, most)}: "
        + ", ".join(f"{n:,} of {type_name(population, g, t, most)}" for t, n in enumerate(own) if n)
        for g, own in enumerate(tally)
    )


@layout.register
def _population(population: Population, most: Extent) -> list[Block]:
    blocks: list[Block] = [repr(population)[1:-1]]
    for g, (prior, values) in enumerate(zip(population.priors, population.values, strict=True)):
        columns: list[tuple[str, Sequence[Cell]]] = [("probability", prior)]
        for a, worth in enumerate(zip(*values, strict=True)):
            if a or any(worth):
                columns.append((f"value of {share_name(population, g, a, most)}", worth))
        members = count(population.headcounts[g], "member")
        title = f"Types of {group_name(population, g, most)} ({members})"
        blocks.append(_by_type(population, g, title, columns, most))
    shares = [(g, a) for g, own in enumerate(population.values) for a in range(1, len(own[0]))]
    heads = [
        f"{group_name(population, g, most)}: {share_name(population, g, a, most)}"
        for g, a in shares
    ]
    rows: Iterator[list[Cell]] = (
        [most.name(label), *(Fraction(handout[g][a]) for g, a in shares)]
        for label, handout in zip(population.outcomes, population.handouts, strict=True)
    )
    blocks.append(
        table("Shares handed out", ["outcome", *heads], rows, len(population.outcomes), most)
    )
    if population.is_efficient:
        blocks.append("The choice is any efficient allocation.")
    if population.rule:
        blocks.append(by_tally(population, "The choice", None, most))
    return blocks


def by_tally(
    population: Population, title: str, mechanism: PopulationMechanism | None, most: Extent
) -> Table:
    def cells(position: int, tally: Tally) -> list[Cell]:
        draw = mechanism.draw_at(tally) if mechanism else population.rule[position]
        allocations = (
            str(population.allocation_of(((deal, Fraction(1)),)))
            + (f" (chance {short_number(chance)})" if chance < 1 else "")
            for deal, chance in draw
        )
        row: list[Cell] = [tally_name(population, tally, most), " or ".join(allocations)]
        if mechanism:
            paid = mechanism.paid_at(tally)
            row += [paid[g][t] if tally[g][t] else "" for g, t in population.cells]
        return row

    heads = ["tally", "allocation"]
    if mechanism:
        heads += [
            f"to {group_name(population, g, most)}: {type_name(population, g, t, most)}"
            for g, t in population.cells
        ]
    rows = (cells(*pair) for pair in enumerate(population.each_tally()))
    return table(title, heads, rows, population.tally_count, most)


@layout.register
def _allocation(allocation: Allocation, _: Extent) -> list[Block]:
    return [str(allocation)]


@layout.register(PopulationCertificate)
@layout.register(PopulationDesignCertificate)
def _certificate(certificate: object, _: Extent) -> list[Block]:
    return [repr(certificate)[1:-1]]


@layout.register
def _mechanism(mechanism: PopulationMechanism, most: Extent) -> list[Block]:
    in_full = layout(mechanism.plan, most) if isinstance(mechanism.plan, Mechanism) else []
    return [
        repr(mechanism)[1:-1],
        *in_full,
        *interim_tables(mechanism, None, most),
        *payment_rules(mechanism, most),
    ]


def interim_tables(
    mechanism: PopulationMechanism, scores: Scores | None, most: Extent
) -> list[Block]:
    population, blocks = mechanism.population, list[Block]()
    numbers: list[Fraction] = []
    for g, chances in enumerate(mechanism.interim.shares):
        shares, columns = range(1, len(chances[0])), []
        for a in shares if scores else ():
            of = f" of {share_name(population, g, a, most)}" if len(shares) > 1 else ""
            columns.append((f"virtual value{of}", [row[a] - row[0] for row in scores.shares[g]]))  # type: ignore[union-attr]
        columns += [
            (f"chance of {share_name(population, g, a, most)}", [row[a] for row in chances])
            for a in shares
        ]
        columns.append(("expects to pay", [-paid for paid in mechanism.expected_payments[g]]))
        numbers += chain.from_iterable(own for _, own in columns)
        shown = [(head, _column(own)) for head, own in columns]
        blocks.append(
            _by_type(
                population, g, f"Each member of {group_name(population, g, most)}", shown, most
            )
        )
    drawn = [(x, p) for x, p in enumerate(mechanism.interim.outcomes) if p]
    rows = zip(
        (most.name(population.outcomes[x]) for x, _ in drawn),
        _column([p for _, p in drawn]),
        strict=True,
    )
    blocks.append(table("Outcomes", ["outcome", "probability"], rows, len(drawn), most))
    if not all(map(is_short, [*numbers, *mechanism.interim.outcomes])):
        blocks.append(
            "Decimals are rounded. The mechanism's chance, payment and probability are exact."
        )
    return blocks


def payment_rules(mechanism: PopulationMechanism, most: Extent) -> list[Block]:
    population, plan, blocks = mechanism.population, mechanism.plan, list[Block]()
    if isinstance(plan, Mixture) and plan.rebated:
        blocks.append(
            "Whatever a member receives above her group's mean, the others pay in equal parts, so "
            "the payments have the same sum at every tally."
        )
    if any(mechanism.stakes):
        watched = [g for g, stake in enumerate(mechanism.stakes) if stake]
        terms = (
            f"{short_number(mechanism.stakes[g])} for {group_name(population, g, most)}"
            + ("" if mechanism.fair else f" (with a margin of {short_number(mechanism.margin(g))})")
            for g in watched
        )
        odds = "its prior probability" + ("" if mechanism.fair else " and a margin")
        blocks.append(
            "Each member may wager on one report of the member before her, and the first on the "
            "last. The watched member then pays her the stake if she makes that report, less the "
            f"stake times {odds}. The stake is {most.listing(terms, len(watched))}."
        )
    return blocks
