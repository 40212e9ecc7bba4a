"""All the numbers of a population's proof."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice

from ..model.text import number_text
from ..present.display.blocks import Block, Cell, Extent, Heading, Table, table
from ..present.display.layouts import layout
from .layouts import by_tally, group_name, share_name, tally_name, type_name
from .mechanism import PopulationMechanism
from .model import Population
from .proof import EFFICIENCY, INCENTIVES, OVERALL, Listing, Mixture, PopulationProof, RowWeight
from .question import AnyQuestion


def proof_blocks(
    population: Population, question: AnyQuestion, proof: PopulationProof, most: Extent
) -> list[Block]:
    """The population and a proof's numbers, from which the rest is sums over the tallies."""
    blocks: list[Block] = [Heading("The population"), *layout(population, most)]
    plan = proof.plan
    if plan is not None:
        blocks.append(Heading("A direct mechanism that meets the constraints"))
    if isinstance(plan, Listing):
        mechanism = PopulationMechanism(population, plan)
        blocks.append(by_tally(population, "Allocations and payments", mechanism, most))
    if isinstance(plan, Mixture):
        if plan.rules:
            blocks.append(
                "It draws one of these rules. Each takes an allocation of greatest total score. "
                "Ties go to the earlier outcome, and then to the earlier type and share."
            )
        for k, (scores, chance) in enumerate(plan.rules, 1):
            title = f"Rule {k}, with chance {number_text(chance)}"
            blocks.append(_by_share(population, title, "score", scores.shares, most))
            if any(scores.outcomes):
                rows = zip(map(most.name, population.outcomes), scores.outcomes, strict=True)
                blocks.append(
                    table(
                        f"Rule {k}: outcomes",
                        ["outcome", "score"],
                        rows,
                        len(scores.outcomes),
                        most,
                    )
                )
        blocks.append(
            _by_share(
                population, "Payments, by the share that she gets", "receives", plan.payments, most
            )
        )
    if proof.ray:
        places = [OVERALL] if isinstance(plan, Mixture) else range(len(proof.ray))
        steps: list[list[Cell]] = [
            [
                _place(population, place, most),
                group_name(population, g, most),
                type_name(population, g, t, most),
                paid[g][t],
            ]
            for place, paid in zip(places, proof.ray, strict=True)
            for g, t in population.cells
            if paid[g][t]
        ]
        heads = ["where", "group", "type", "receives more"]
        blocks.append(
            table("Payments of which any multiple may be added", heads, steps, len(steps), most, 3)
        )
    if proof.weights:
        blocks += _weights(population, question, proof, most)
    return blocks


def _by_share(
    population: Population,
    title: str,
    noun: str,
    amounts: Sequence[Sequence[Sequence[Fraction]]],
    most: Extent,
) -> Table:
    rows: list[list[Cell]] = [
        [
            group_name(population, g, most),
            type_name(population, g, t, most),
            share_name(population, g, a, most),
            own,
        ]
        for g, t in population.cells
        for a, own in enumerate(amounts[g][t])
    ]
    return table(title, ["group", "type", "share", noun], rows, len(rows), most, 3)


def _place(population: Population, place: int, most: Extent) -> str:
    if place == OVERALL:
        return "in expectation"
    return tally_name(population, next(islice(population.each_tally(), place, None)), most)


def _weights(
    population: Population, question: AnyQuestion, proof: PopulationProof, most: Extent
) -> list[Block]:
    def row_name(own: RowWeight) -> str:
        if own.source == EFFICIENCY:
            return "efficiency"
        words = (
            "the incentives" if own.source == INCENTIVES else str(question.constraints[own.source])
        )
        key = list(own.key)
        if own.source != INCENTIVES and hasattr(question.constraints[own.source], "low"):
            words += f", {('lower', 'upper')[key.pop()]} bound"
        if key:
            words += f", for {group_name(population, key[0], most)}"
            words += f" of {type_name(population, key[0], key[1], most)}"
        return words + "".join(
            f" posing as {type_name(population, key[0], lie, most)}" for lie in key[2:]
        )

    rows = (
        [row_name(own), _place(population, own.place, most), own.weight] for own in proof.weights
    )
    is_bound = proof.plan is not None
    return [
        Heading("No mechanism does better" if is_bound else "No mechanism exists"),
        "A mechanism can be averaged over the members of each group, so take one that treats them "
        "alike. A row is the slack of a constraint, in money and for one member where it names a "
        "type. A budget's row is the revenue. None is below 0, and that of budget balance is 0.",
        table("Weights on the rows", ["row", "where", "weight"], rows, len(proof.weights), most, 2),  # type: ignore[arg-type]
        f"In {'the objective plus ' if is_bound else ''}the weighted rows the payments cancel. "
        "What is left is greatest if each tally takes the best allocation that is allowed, and "
        "then it sums to " + ("the value claimed." if is_bound else "less than 0."),
    ]
