"""An answer about a population in words: virtual values, and the reserve or the threshold."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain

from ..model.conditions import Requirement
from ..model.frozen import FrozenMap
from ..model.limits import Clock
from ..model.objective import Objective
from ..model.question import INFEASIBLE, OPTIMAL, DesignQuestion, Question, under
from ..present.display.blocks import Block, Extent
from .decimals import amount
from .layouts import group_name, interim_tables, outcome_name, payment_rules, share_name, type_name
from .mechanism import PopulationMechanism
from .model import Population
from .proof import (
    INCENTIVES,
    OVERALL,
    Mixture,
    PopulationCertificate,
    PopulationDesignCertificate,
    PopulationProof,
    Scores,
)
from .question import AnyQuestion
from .reading import Labels
from .rows import Rows, combined


def virtual_scores(
    population: Population, certificate: PopulationDesignCertificate
) -> Scores | None:
    """The scores that the weights give, where one set of them holds at every tally."""
    question, proof = certificate.question, certificate.proof
    if certificate.status != OPTIMAL or question.keep_choice or not isinstance(proof.plan, Mixture):
        return None
    if any(own.place != OVERALL for own in proof.weights):
        return None
    rows = Rows(population, Clock())
    by_source = (rows.of(*pair, OVERALL) for pair in enumerate(question.constraints))
    terms = {(row.source, row.key): row.terms for row in chain(rows.incentives(), *by_source)}
    weighted = ((own.weight, terms[own.source, own.key]) for own in proof.weights)
    return rows.scores(
        OVERALL, combined([(1, rows.quantity(OVERALL, question.maximize)), *weighted])
    )


def virtual_values(
    population: Population, scores: Scores
) -> FrozenMap[FrozenMap[FrozenMap[Fraction]]]:
    def gains(shares: Labels, row: Sequence[Fraction]) -> FrozenMap[Fraction]:
        return FrozenMap(zip(shares, (score - row[0] for score in row), strict=True), "share")

    by_group = zip(population.shares.values(), scores.shares, strict=True)
    return population.labelled([gains(shares, row) for row in rows] for shares, rows in by_group)


def _public_outcome(population: Population) -> int | None:
    """Of two outcomes, the one that gives everyone a share, if the other gives nobody any."""
    served = [
        sum(population.headcounts) - sum(own[0] for own in handout)
        for handout in population.handouts
    ]
    has_one_share = all(len(own[0]) == 2 for own in population.values)
    if has_one_share and sorted(served) == [0, sum(population.headcounts)] and max(served) > 1:
        return served.index(max(served))
    return None


def _reserves(mechanism: PopulationMechanism, most: Extent) -> Iterator[str]:
    population = mechanism.population
    for g, (values, chances) in enumerate(
        zip(population.values, mechanism.interim.shares, strict=True)
    ):
        if len(values[0]) != 2:
            continue
        gains = [worth - without for without, worth in values]
        reserve = min(
            (gain for gain, own in zip(gains, chances, strict=True) if own[1]), default=None
        )
        if reserve is None or reserve == min(gains):
            continue
        share, group = share_name(population, g, 1, most), group_name(population, g, most)
        if max(gains) > 0:
            words = f"{amount(reserve)}: whoever values {share} at less never gets it"
        else:
            words = f"a cost of {amount(-reserve)}: whoever has a higher cost never gets {share}"
        yield f"The reserve for {group} is {words}."


def _threshold(
    mechanism: PopulationMechanism, x: int, scores: Scores | None, most: Extent
) -> Iterator[str]:
    population = mechanism.population
    outcome = outcome_name(population, x, most)
    if len(population.cells) == 2 and len(population.groups) == 1:
        keen = max((0, 1), key=lambda t: population.values[0][t][1] - population.values[0][t][0])
        tallies = sorted(population.each_tally(), key=lambda tally: tally[0][keen])
        chances = [
            sum((p for (y, _), p in mechanism.draw_at(own) if y == x), Fraction(0))
            for own in tallies
        ]
        between = [(number, p) for number, p in enumerate(chances) if 0 < p < 1]
        if chances == sorted(chances) and chances[0] < chances[-1] == 1 and len(between) < 2:
            odd = "".join(f", with chance {amount(p)} if just {n:,} are" for n, p in between)
            least, keen_type = chances.index(Fraction(1)), type_name(population, 0, keen, most)
            yield (
                f"The threshold is {least:,}: the outcome is {outcome} if at least that many of "
                f"the {population.headcounts[0]:,} are of {keen_type}{odd}, and never otherwise."
            )
            return
    if scores is not None:
        bar = amount(scores.outcomes[1 - x] - scores.outcomes[x])
        yield (
            f"The threshold is {bar}: the outcome is {outcome} if the members' virtual values sum "
            "to more, and never if they sum to less."
        )


def _rule_in_words(
    mechanism: PopulationMechanism, scores: Scores | None, most: Extent
) -> list[Block]:
    population, blocks = mechanism.population, list[Block]()
    public = _public_outcome(population)
    if public is not None:
        return list(_threshold(mechanism, public, scores, most))
    if scores is not None:
        counted = [(x, score) for x, score in enumerate(scores.outcomes) if score]
        terms = (f"{amount(score)} for {outcome_name(population, x, most)}" for x, score in counted)
        also = f", counting also {most.listing(terms, len(counted))}" if counted else ""
        blocks.append(
            f"At each tally it takes an allocation of the greatest total virtual value{also}."
        )
    return [*blocks, *_reserves(mechanism, most)]


def about_groups(question: AnyQuestion) -> list[Block]:
    """A claim names a group as it would an agent."""
    aims = [own.quantity for own in question.constraints if isinstance(own, Requirement)]
    aims += [question.maximize] if isinstance(question, DesignQuestion) else []
    if any(isinstance(aim, Objective) and isinstance(aim.utilities, Mapping) for aim in aims):
        return ["The utility of a group is the sum over its members."]
    return []


def _conflict(question: AnyQuestion, proof: PopulationProof) -> str:
    sources = {own.source for own in proof.weights}
    needed = [own for k, own in enumerate(question.constraints) if k in sources]
    kept = isinstance(question, Question) or question.keep_choice
    what = "No mechanism for this choice" if kept else "No mechanism"
    if not needed:
        return f"{what} makes the truth an equilibrium."
    meets = "makes the truth an equilibrium" if INCENTIVES in sources else "exists"
    return f"{what} {meets}{under(needed)}, as a weighted sum of the conditions shows."


def design_blocks(
    population: Population,
    certificate: PopulationDesignCertificate,
    mechanism: PopulationMechanism | None,
    most: Extent,
) -> list[Block]:
    question, status = certificate.question, certificate.status
    claim = question.claim(status, certificate.value, None, amount)
    blocks: list[Block] = [f"{status.capitalize()}: {claim}.", *about_groups(question)]
    if status == INFEASIBLE:
        return [*blocks, _conflict(question, certificate.proof)]
    if mechanism is None:
        return [
            *blocks,
            "Any multiple of some payments can be added without breaking a constraint.",
        ]
    scores = virtual_scores(population, certificate)
    blocks += _rule_in_words(mechanism, scores, most)
    return [*blocks, *interim_tables(mechanism, scores, most), *payment_rules(mechanism, most)]


def verdict_blocks(
    population: Population,
    certificate: PopulationCertificate,
    mechanism: PopulationMechanism | None,
    most: Extent,
) -> list[Block]:
    """The reasons, which follow the claim."""
    question, proof = certificate.question, certificate.proof
    if proof.plan is None:
        return [_conflict(question, proof)]
    if mechanism is None:
        g, *types = proof.cycle
        chain_of_types = ", ".join(type_name(population, g, t, most) for t in types)
        how = "now and then" if question.concept.mixes else "always, as they are equally likely"
        return [
            f"In {group_name(population, g, most)}, take the cycle {chain_of_types}. "
            "If one equilibrium produces the choice, each of these types loses nothing there by "
            f"bidding like the next, and the last like the first. One member can do so {how}, "
            "and the others see no change. That is an equilibrium too, and somewhere it changes "
            "the allocation."
        ]
    play = "equilibrium" if question.concept.mixes else "pure equilibrium"
    if population.is_efficient:
        reason = "So it has the welfare of the truth, which is the greatest in every state."
    elif proof.truth_is_alone:
        reason = "Any other strategy with those frequencies loses, so all tell the truth."
    else:
        reason = "A type then poses only as one whose report gives everyone the same shares."
    return [
        f"In each {play} of the mechanism, each report is as frequent as its type. {reason}",
        *interim_tables(mechanism, None, most),
        *payment_rules(mechanism, most),
    ]
