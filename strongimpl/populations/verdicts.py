"""From a direct mechanism to every equilibrium: wagers for a yes, and a harmful cycle for a no."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from operator import mul

from ..model.constraints import PaymentBounds
from ..model.errors import LimitExceeded, Undecided
from ..model.limits import Clock
from ..model.question import UNBOUNDED, DesignQuestion, Question
from .decimals import amount
from .mechanism import PopulationMechanism
from .model import Population
from .proof import Plan, PopulationCertificate, PopulationDesignCertificate, PopulationProof
from .question import AnyQuestion
from .search import Found, Search, has_room, payment_range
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
        if search.bounds:
            error.upper_bound = upper = min(search.bounds)
            error.args = (f"{error}. Proved so far: no mechanism exceeds {amount(upper)}",)
        raise
    proof = found.proof
    if question.concept.mixes and proof.plan is not None:
        plan, stakes = _with_wagers(population, question, found, clock)
        proof = replace(proof, plan=plan, stakes=stakes)
    return PopulationDesignCertificate(found.status, found.value, proof, question)


def decide(population: Population, question: Question, clock: Clock) -> PopulationCertificate:
    found = Search(population, question, clock).solve()
    direct = found.proof.plan
    if direct is None:
        return PopulationCertificate(False, found.proof, question)
    try:
        mechanism, mixes = PopulationMechanism(population, direct), question.concept.mixes
        truth_is_alone = not mixes
        for g in range(len(population.groups)):
            for cycle in _cycles_of_length_zero(mechanism, g, mixes, clock):
                truth_is_alone = False
                if population.rule and _differ(population, g, cycle[-1], cycle[0], clock):
                    proof = PopulationProof(direct, cycle=(g, *cycle))
                    return PopulationCertificate(False, proof, question)
        plan, stakes = _with_wagers(population, question, found, clock)
    except LimitExceeded as error:
        error.weakly_implementable = True
        raise
    # With a choice of efficient rules, another plan may have other cycles.
    truth_is_alone &= plan is direct or bool(population.rule)
    proof = PopulationProof(plan, stakes=stakes, truth_is_alone=truth_is_alone)
    return PopulationCertificate(True, proof, question)


def _cycles_of_length_zero(
    mechanism: PopulationMechanism, g: int, mixes: bool, clock: Clock
) -> Iterator[tuple[int, ...]]:
    """Types who each lose nothing by posing as the next, and the last as the first.

    Any two neighbours on such a cycle are the ends of one of these.
    """
    prior, values = mechanism.population.priors[g], mechanism.population.values[g]
    types, shares = range(len(prior)), range(len(values[0]))
    offers = [([mechanism.mean(g, s, a) for a in shares], mechanism.mean(g, s)) for s in types]
    steps = []
    for t, worth in enumerate(values):
        clock.tick()
        utilities = [sum(map(mul, worth, chances)) + paid for chances, paid in offers]
        indifferent = (s for s in types if utilities[s] == utilities[t])
        steps.append({s for s in indifferent if mixes or prior[s] == prior[t]})
    for start in types:
        clock.tick()
        paths: dict[int, tuple[int, ...]] = {start: (start,)}
        queue = [start]
        for t in queue:
            for s in sorted(steps[t] - paths.keys()):
                paths[s] = (*paths[t], s)
                queue.append(s)
                # A cycle of two need not be found from both its ends.
                if start in steps[s] and (t != start or s > start):
                    yield paths[s]


def _differ(population: Population, g: int, t: int, s: int, clock: Clock) -> bool:
    """Whether two types have different rows."""
    return any(
        _row(population, tally, g, t) != _row(population, moved(tally, g, t, s), g, s)
        for tally in clock.pacing(population.all_tallies)
        if tally[g][t]
    )


def _row(population: Population, tally: Tally, g: int, t: int) -> dict[object, Fraction]:
    """The lottery over the outcome, one member's share, and how many others get each share."""
    row: dict[object, Fraction] = {}
    for (x, assignments), chance in population.draw_at(tally):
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
            plan = other.proof.plan
            if plan is None or other.value != found.value:
                break
            stakes = _stakes(population, plan)
            if has_room(population, plan, bounds, 2 * max(stakes)):
                return plan, stakes
    raise NoWagers(
        "the payments found leave no room for wagers within bounds that hold at every bid "
        "profile. With everywhere=False they would bind only the truthful path"
    )


def _further_inside(
    population: Population, question: AnyQuestion, bounds: list[PaymentBounds], clock: Clock
) -> Iterator[Found]:
    """The answers under ever tighter bounds, since a program's solution tends to touch them."""
    least = 2 * max(_stakes(population, None))
    for room in (least * factor for factor in (2, 3, 5, 9)):
        constraints = list(question.constraints)
        for own in bounds:
            low = None if own.low is None else own.low + room
            high = None if own.high is None else own.high - room
            if low is not None and high is not None and low > high:
                return
            constraints.append(replace(own, low=low, high=high))
        yield Search(population, replace(question, constraints=tuple(constraints)), clock).solve()


def _stakes(population: Population, plan: Plan | None) -> tuple[Fraction, ...]:
    """Each exceeds what a member's report can gain her, times her number of other types."""
    stakes = []
    for g, values in enumerate(population.values):
        low, high = payment_range(population, plan, g) if plan else (0, 0)
        swing = high - low + max(max(worth) - min(worth) for worth in values)
        stakes.append(Fraction(0 if len(values) == 1 else (len(values) - 1) * swing // 1 + 1))
    return tuple(stakes)
