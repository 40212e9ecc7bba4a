"""Voting and matching rules under complete information, as environments.

Their verdicts are about pure Nash equilibria, and each is computed.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import permutations, product
from math import factorial
from string import ascii_lowercase

from ..environments.model import Environment, require_few_states
from ..environments.orders import Order, as_bits
from ..model.errors import InputError, read_count, read_switch
from ..model.frozen import Label
from ..model.labels import read_labels
from ..model.text import brief

Candidates = int | Iterable[Label]
Profile = Sequence[Order]

_MOST_VOTERS = 1000  # Only an election with one candidate comes near it.


def _election(voters: int, candidates: Candidates, orders: str = "strict") -> Environment:
    voters = read_count(voters, "the number of voters", most=_MOST_VOTERS)
    if not isinstance(candidates, Iterable):
        size = read_count(candidates, "the number of candidates", most=len(ascii_lowercase))
        candidates = list(ascii_lowercase[:size])
    domains = {f"voter {k + 1}": orders for k in range(voters)}
    return Environment.build(outcomes=read_labels(candidates, "candidates"), domains=domains)


def _highest(scores: dict[Label, int]) -> list[Label]:
    best = max(scores.values())
    return [x for x, score in scores.items() if score == best]


def plurality(voters: int = 3, candidates: Candidates = 3) -> Environment:
    """All the candidates with the most first places, on all strict orders.

    Verdict, with three candidates: no with two or three voters, and yes with four.

    Args:
        candidates: Their labels; `3` means a, b and c.
    """

    def winners(profile: Profile) -> list[Label]:
        votes = [order[0] for order in profile]
        return _highest({x: votes.count(x) for x in votes})

    return _election(voters, candidates).with_choice(winners)


def borda(voters: int = 3, candidates: Candidates = 3) -> Environment:
    """All the candidates with the highest Borda score, on all strict orders.

    Verdict, with three voters and three candidates: no, as it is not monotonic.
    """

    def winners(profile: Profile) -> list[Label]:
        scores = dict.fromkeys(profile[0], 0)
        for order in profile:
            for place, x in enumerate(order):
                scores[x] -= place
        return _highest(scores)

    return _election(voters, candidates).with_choice(winners)


def condorcet(voters: int = 3, candidates: Candidates = 3) -> Environment:
    """The candidates whom no majority would replace, on the strict profiles that have one.

    A state is the profile itself. Verdict, with three voters and three candidates: yes.
    """
    every = _election(voters, candidates)

    def winners(profile: Profile) -> list[Label]:
        def beats(y: Label, x: Label) -> bool:
            return 2 * sum(order.index(y) < order.index(x) for order in profile) > len(profile)

        return [x for x in every.outcomes if not any(beats(y, x) for y in every.outcomes)]

    choice = {profile: own for profile in every.states if (own := winners(profile))}
    preferences = {profile: dict(zip(every.agents, profile, strict=True)) for profile in choice}
    return Environment.build(outcomes=every.outcomes, preferences=preferences, choice=choice)


def pareto(
    voters: int = 3, candidates: Candidates = 3, *, strong: bool = False, orders: str = "strict"
) -> Environment:
    """All the candidates to whom no other is preferred by everyone.

    Sources: Hurwicz and Schmeidler (1978) for two voters, and Sanver (2006) for ties. Verdict, with
    three candidates: yes with three voters and no with two. With both `strong` and ties, no.

    Args:
        strong: Also leave out a candidate if another is better for someone and worse for nobody.
        orders: `"strict"`, or `"weak"` to allow ties.
    """
    strong = read_switch(strong, "strong")
    if not isinstance(orders, str):
        raise InputError(f'orders must be "strict" or "weak", not {brief(orders)}')
    election = _election(voters, candidates, orders)
    # For each order and candidate, the sets of those that are better, and of those no worse.
    better, no_worse = (
        {
            order: [as_bits(y for y, p in enumerate(ranking) if p < own + tie) for own in ranking]
            for order, ranking in zip(election.grid.axes[0], election.rankings[0], strict=True)
        }
        for tie in (0, 1)
    )

    def winners(profile: Profile) -> list[Label]:
        chosen = []
        for x, label in enumerate(election.outcomes):
            for_all, for_some = -1, 0
            for order in profile:
                for_all &= (no_worse if strong else better)[order][x]
                for_some |= better[order][x]
            if not for_all & for_some:
                chosen.append(label)
        return chosen

    return election.with_choice(winners)


def stable_marriage(men: int = 2, women: int = 2, *, best_for: str | None = None) -> Environment:
    """All the stable matchings. Each person ranks the other side and staying single, strictly.

    An outcome is a matching, such as `"m1w2+m2w1"`, and a person cares only about a partner.
    Source: Kara and Sonmez. Verdict, with two a side: yes, and no with `best_for`.

    Args:
        best_for: `"men"` or `"women"`, for only the stable matching that this side likes best.
    """
    sides = {
        "men": [f"m{k + 1}" for k in range(read_count(men, "the number of men", most=9))],
        "women": [f"w{k + 1}" for k in range(read_count(women, "the number of women", most=9))],
    }
    if best_for not in (None, *sides):
        raise InputError(f'best_for must be "men", "women" or None, not {brief(best_for)}')
    grooms, brides = sides.values()
    people = [*grooms, *brides]
    states = factorial(len(brides) + 1) ** len(grooms) * factorial(len(grooms) + 1) ** len(brides)
    require_few_states(states, len(people))
    partners = _matchings(grooms, brides)
    # Each person's orders of the matchings, with the place that each gives a partner or nobody.
    places: dict[str, dict[Order, dict[str | None, int]]] = {}
    for person in people:
        others = [*(brides if person in grooms else grooms), None]
        tie = {o: frozenset(m for m in partners if partners[m].get(person) == o) for o in others}
        places[person] = {
            tuple(tie[other] for other in order): {other: k for k, other in enumerate(order)}
            for order in permutations(others)
        }
    market = Environment.build(
        outcomes=list(partners), domains={p: list(places[p]) for p in people}
    )

    def winners(state: Profile) -> list[str]:
        place = {
            p: places[p][tuple(map(_as_tie, own))] for p, own in zip(people, state, strict=True)
        }

        def prefers(person: str, other: str | None, matching: str) -> bool:
            return place[person][other] < place[person][partners[matching].get(person)]

        stable = [
            x
            for x in partners
            if not any(prefers(person, None, x) for person in people)
            and not any(prefers(m, w, x) and prefers(w, m, x) for m, w in product(grooms, brides))
        ]
        if best_for is None:
            return stable
        side = sides[best_for]
        return [min(stable, key=lambda x: sum(place[p][partners[x].get(p)] for p in side))]

    return market.with_choice(winners)


def _as_tie(entry: Label) -> Label:
    return entry if isinstance(entry, frozenset) else frozenset([entry])


def _matchings(grooms: Sequence[str], brides: Sequence[str]) -> dict[str, dict[str, str]]:
    """Each matching's name, with the partner of everyone who has one."""
    found = {}
    for wives in product([None, *brides], repeat=len(grooms)):
        couples = {m: w for m, w in zip(grooms, wives, strict=True) if w is not None}
        if len(set(couples.values())) == len(couples):
            label = "+".join(m + w for m, w in couples.items()) or "nobody"
            found[label] = couples | {w: m for m, w in couples.items()}
    return found


def solomons_dilemma() -> Environment:
    """King Solomon's problem without money: the child goes to Anna or Bess, or is cut in two.

    The mother would rather give the child up than see it cut, and the impostor would not.
    Source: 1 Kings 3:16-28. `king_solomon` is the problem with money. Verdict: no, as the rule is
    not monotonic.
    """
    return Environment.build(
        outcomes=["Anna", "Bess", "cut"],
        preferences={
            "Anna's": {"Anna": ["Anna", "Bess", "cut"], "Bess": ["Bess", "cut", "Anna"]},
            "Bess's": {"Anna": ["Anna", "cut", "Bess"], "Bess": ["Bess", "Anna", "cut"]},
        },
        choice={"Anna's": "Anna", "Bess's": "Bess"},
    )


def energy() -> Environment:
    """Maskin's example of two consumers who need one source of energy.

    Verdict: yes, with two bids each.
    """
    return Environment.build(
        outcomes=["gas", "oil", "coal", "nuclear"],
        preferences={
            1: {
                "Alice": ["gas", "oil", "coal", "nuclear"],
                "Bob": ["nuclear", "oil", "coal", "gas"],
            },
            2: {
                "Alice": ["nuclear", "gas", "coal", "oil"],
                "Bob": ["oil", "gas", "coal", "nuclear"],
            },
        },
        choice={1: "oil", 2: "gas"},
    )
