"""From a direct mechanism to every equilibrium: wagers for a yes, and a harmful cycle for a no."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, combinations

from ..model.constraints import PaymentBounds
from ..model.errors import LimitExceeded, Undecided
from ..model.limits import Clock
from ..model.question import INFEASIBLE, UNBOUNDED, DesignQuestion, Question
from .decimals import amount
from .mechanism import PopulationMechanism, dot
from .model import Population
from .proof import Plan, PopulationCertificate, PopulationDesignCertificate, PopulationProof
from .question import AnyQuestion
from .search import Found, Search, has_room, payment_ranges
from .tallies import Tally, moved


class NoWagers(Undecided):
    """Wagers cannot settle the question, though the problem written out in full may."""


def design(
    population: Population, question: DesignQuestion, clock: Clock
) -> PopulationDesignCertificate:
    search = Search(population, question, clock)
    try:
        found = search.solve()
    except LimitExceeded as error:
        if search.upper is not None:
            error.upper_bound = search.upper
            error.args = (f"{error}. Proved so far: no mechanism exceeds {amount(search.upper)}",)
        raise
    proof = PopulationProof(found.plan, found.weights, found.ray)
    if question.concept.mixes and found.plan is not None:
        plan, stakes = _with_wagers(population, question, found, clock)
        proof = replace(proof, plan=plan, stakes=stakes)
    return PopulationDesignCertificate(found.status, found.value, proof, question)


def decide(population: Population, question: Question, clock: Clock) -> PopulationCertificate:
    found = Search(population, question, clock).solve()
    if found.status == INFEASIBLE or found.plan is None:
        return PopulationCertificate(False, PopulationProof(weights=found.weights), question)
    try:
        mechanism = PopulationMechanism(population, found.plan)
        truth_is_alone = not question.concept.mixes
        for g in range(len(population.groups)):
            paths = _paths_of_indifference(mechanism, g, question.concept.mixes, clock)
            for t, s in combinations(range(len(paths)), 2):
                if s in paths[t] and t in paths[s]:
                    truth_is_alone = False
                    if population.rule and (cycle := _harmful(population, g, paths, t, s, clock)):
                        proof = PopulationProof(found.plan, cycle=(g, *cycle))
                        return PopulationCertificate(False, proof, question)
        plan, stakes = _with_wagers(population, question, found, clock)
    except LimitExceeded as error:
        error.weakly_implementable = True
        raise
    # With a choice of efficient rules, another plan may have other cycles.
    truth_is_alone &= plan is found.plan or bool(population.rule)
    proof = PopulationProof(plan, stakes=stakes, truth_is_alone=truth_is_alone)
    return PopulationCertificate(True, proof, question)


Paths = list[dict[int, tuple[int, ...]]]


def _paths_of_indifference(
    mechanism: PopulationMechanism, g: int, mixes: bool, clock: Clock
) -> Paths:
    """By start and end, a shortest chain of types who each lose nothing by posing as the next."""
    population = mechanism.population
    prior, values = population.priors[g], population.values[g]
    offers = list(zip(mechanism.interim.shares[g], mechanism.expected_payments[g], strict=True))
    steps = []
    for t, worth in enumerate(values):
        clock.tick()
        utilities = [dot(worth, chances) + paid for chances, paid in offers]
        indifferent = (s for s, own in enumerate(utilities) if own == utilities[t])
        steps.append([s for s in indifferent if mixes or prior[s] == prior[t]])
    paths: Paths = []
    for start in range(len(values)):
        clock.tick()
        reached: dict[int, tuple[int, ...]] = {start: (start,)}
        queue = [start]
        for t in queue:
            for s in steps[t]:
                if s not in reached:
                    reached[s] = (*reached[t], s)
                    queue.append(s)
        paths.append(reached)
    return paths


def _harmful(
    population: Population, g: int, paths: Paths, t: int, s: int, clock: Clock
) -> tuple[int, ...]:
    """A cycle without repeats through these two types, if they are neighbours with two rows."""
    if len(paths[t][s]) != 2:
        t, s = s, t
    if len(paths[t][s]) != 2:
        return ()
    for tally in population.positions:
        clock.tick()
        if tally[g][t] and _row(population, tally, g, t) != _row(
            population, moved(tally, g, t, s), g, s
        ):
            return paths[s][t]
    return ()


def _row(population: Population, tally: Tally, g: int, t: int) -> dict[object, Fraction]:
    """The lottery over the outcome, one member's share, and how many others get each share."""
    row: dict[object, Fraction] = {}
    for (x, assignments), chance in population.rule[population.positions[tally]]:
        everyone = Counter(
            {(h, s, a): n for h, s in population.cells for a, n in enumerate(assignments[h][s])}
        )
        for share, number in enumerate(assignments[g][t]):
            if number:
                others = frozenset((everyone - Counter([(g, t, share)])).items())
                row[x, share, others] = chance * Fraction(number, tally[g][t])
    return row


def _with_wagers(
    population: Population, question: AnyQuestion, found: Found, clock: Clock
) -> tuple[Plan, tuple[Fraction, ...]]:
    """A plan as good as the one found, and stakes for which its payments leave room."""
    if sum(population.headcounts) == 1:
        raise NoWagers("a population of one has nobody to wager on her reports")
    bounds = [c for c in question.constraints if isinstance(c, PaymentBounds) and c.everywhere]
    if not bounds or found.status != UNBOUNDED:
        for other in chain([found], _further_inside(population, question, bounds, clock)):
            if other.plan is None or other.value != found.value:
                break
            stakes = _stakes(population, payment_ranges(population, other.plan))
            if has_room(population, other.plan, bounds, 2 * max(stakes)):
                return other.plan, stakes
    raise NoWagers(
        "the payments found leave no room for wagers within bounds that hold at every bid "
        "profile. With everywhere=False they would bind only the truthful path"
    )


def _further_inside(
    population: Population, question: AnyQuestion, bounds: list[PaymentBounds], clock: Clock
) -> Iterator[Found]:
    """The answers under ever tighter bounds, since a program's solution tends to touch them."""
    least = 2 * max(_stakes(population, [(Fraction(0), Fraction(0))] * len(population.groups)))
    for room in (least * factor for factor in (2, 3, 5, 9)):
        if any(
            b.low is not None and b.high is not None and b.high - b.low < 2 * room for b in bounds
        ):
            return
        tighter = (
            replace(
                own,
                low=None if own.low is None else own.low + room,
                high=None if own.high is None else own.high - room,
            )
            for own in bounds
        )
        asked = replace(question, constraints=(*question.constraints, *tighter))
        yield Search(population, asked, clock).solve()


def _stakes(
    population: Population, ranges: Sequence[tuple[Fraction, Fraction]]
) -> tuple[Fraction, ...]:
    """Each exceeds what a member's report can gain her, times her number of other types."""
    stakes = []
    for values, (low, high) in zip(population.values, ranges, strict=True):
        swing = high - low + max(max(worth) - min(worth) for worth in values)
        stakes.append(Fraction(0 if len(values) == 1 else (len(values) - 1) * swing // 1 + 1))
    return tuple(stakes)
