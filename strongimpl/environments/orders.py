"""Preference orders and sets of winners, as users write them and as they are kept.

Inside, an order is a *ranking*: each outcome's place, from 0 for the best, with no place skipped.
A set of outcomes is an integer, whose bit x stands for the outcome at position x.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from itertools import permutations

from ..model.errors import InputError
from ..model.frozen import FrozenMap, Label, Shown
from ..model.labels import as_mapping, is_pandas, look_up, plain_label, read_list
from ..model.lottery import Lottery, OneOf
from ..model.numbers import exact_all
from ..model.text import brief, listing, name

Ranking = tuple[int, ...]
Order = tuple[Label, ...]  # of outcomes, or of frozensets of them


@dataclass(frozen=True, init=False, repr=False, eq=False)
class AllOf(Shown):
    """Each of these outcomes must be that of an equilibrium, and no other may be.

    It stands in the `choice` of an `Environment`. The order of the outcomes does not matter.
    """

    outcomes: tuple[Label, ...]

    def __init__(self, *outcomes: Label) -> None:
        if not outcomes:
            raise InputError("AllOf needs at least one outcome")
        try:
            distinct = dict.fromkeys(map(plain_label, outcomes))
        except TypeError:
            raise InputError(
                f"AllOf takes each outcome as an argument, not {brief(outcomes)}; "
                "write AllOf(*outcomes)"
            ) from None
        object.__setattr__(self, "outcomes", tuple(distinct))

    def __contains__(self, outcome: object) -> bool:
        return outcome in self.outcomes

    def __iter__(self) -> Iterator[Label]:
        return iter(self.outcomes)

    def __len__(self) -> int:
        return len(self.outcomes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AllOf) and set(self.outcomes) == set(other.outcomes)

    def __hash__(self) -> int:
        return hash(frozenset(self.outcomes))

    def __str__(self) -> str:
        return f"all of {listing(map(name, self.outcomes), len(self.outcomes))}"

    def __repr__(self) -> str:
        return f"AllOf({listing(map(brief, self.outcomes), len(self.outcomes))})"


def members(bits: int) -> Iterator[int]:
    """The positions in a set, in order."""
    digits = f"{bits:b}"[::-1]
    position = digits.find("1")
    while position >= 0:
        yield position
        position = digits.find("1", position + 1)


def first(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def as_bits(positions: Iterable[int]) -> int:
    bits = 0
    for position in positions:
        bits |= 1 << position
    return bits


def tiers(ranking: Ranking) -> list[list[int]]:
    """The outcomes in each place, best first."""
    places: list[list[int]] = [[] for _ in range(max(ranking) + 1)]
    for outcome, place in enumerate(ranking):
        places[place].append(outcome)
    return places


def read_order(given: object, outcomes: FrozenMap[int]) -> Ranking:
    if isinstance(given, Mapping) or is_pandas(given):
        raise InputError(
            "an order lists the outcomes, best first. It is no mapping, whose numbers could be "
            "ranks or utilities; sort it, or give `utilities`"
        )
    if isinstance(given, Set) or not isinstance(given, Iterable):
        raise InputError(f"an order lists the outcomes, best first, and {brief(given)} does not")
    places: dict[int, int] = {}
    for place, entry in enumerate(given if isinstance(given, str) else read_list(given, "order")):
        for outcome in _positions(entry, outcomes, "a tie"):
            if outcome in places:
                raise InputError(f"{brief(given)} repeats {brief(list(outcomes)[outcome])}")
            places[outcome] = place
    for label, outcome in outcomes.items():
        if outcome not in places:
            raise InputError(f"{brief(given)} omits {brief(label)}")
    return tuple([places[outcome] for outcome in range(len(outcomes))])


def read_utilities(given: object, outcomes: FrozenMap[int]) -> Ranking:
    table = as_mapping(given, "her utilities")
    if table is None:
        raise InputError(f"her utilities must map each outcome to a number, not {brief(given)}")
    entries = look_up(table, outcomes, "her utilities", outcomes.__getitem__)
    utilities = exact_all(entries, lambda x: f"the utility of {brief(list(outcomes)[x])}")
    places = {value: k for k, value in enumerate(sorted(set(utilities), reverse=True))}
    return tuple([places[value] for value in utilities])


def read_winners(given: object, outcomes: FrozenMap[int]) -> tuple[int, int]:
    """The outcomes that are permitted, and those that are required."""
    if isinstance(given, OneOf):
        permitted = as_bits(outcomes[label] for label in given.outcomes)
        return permitted, permitted if len(given.outcomes) == 1 else 0
    if isinstance(given, Lottery):
        raise InputError(
            "an environment has no lotteries; make each an outcome, or use an Instance"
        )
    permitted = as_bits(_positions(given, outcomes, "the set of winners"))
    return permitted, permitted


def _positions(given: object, outcomes: FrozenMap[int], what: str) -> list[int]:
    """An outcome is that outcome, and any other collection stands for its members."""
    position = outcomes.find(frozenset(given) if isinstance(given, set) else given)
    if position is not None:
        return [position]
    is_scalar = isinstance(given, str | bytes) or getattr(given, "shape", None) == ()
    if is_scalar or not isinstance(given, Iterable):
        return [outcomes[plain_label(given)]]
    if isinstance(given, Mapping):
        raise InputError(f"{what} must list outcomes, and is the mapping {brief(given)}")
    labels = given if isinstance(given, list | Set) else read_list(given, what)
    if not labels:
        raise InputError(f"{what} is empty")
    positions = [outcomes[label] for label in labels]
    # The counts in the top rows of `value_counts()` would pass for numbered outcomes.
    indexed = set(map(outcomes.find, given.index)) if is_pandas(given) else {None}
    if None not in indexed and indexed != set(positions):
        raise InputError(
            f"{what} is a Series whose index and values both name outcomes; give its .index, or "
            "its .tolist()"
        )
    # To Python, a mask such as `scores == max(scores)` equals a list of the outcomes 0 and 1.
    for label, position in zip(labels, positions, strict=True):
        if _is_truth_value(label) and not _is_truth_value(list(outcomes)[position]):
            raise InputError(f"{what} must list outcomes, not truth values: {brief(given)}")
    return positions


def _is_truth_value(label: object) -> bool:
    return type(label).__name__ in ("bool", "bool_")


def how_many_orders(kind: str, width: int) -> int:
    """The size of the domain "strict" or "weak"."""
    if kind == "strict":
        return math.factorial(width)
    counts = [1]
    for size in range(1, width + 1):
        counts.append(sum(math.comb(size, top) * counts[size - top] for top in range(1, size + 1)))
    return counts[width]


def every_ranking(kind: str, width: int) -> tuple[Ranking, ...]:
    """The domain "strict" or "weak". The first order is the one in which outcomes are listed."""
    if kind == "strict":
        return tuple(tuple(map(order.index, range(width))) for order in permutations(range(width)))
    rankings: list[Ranking] = [(0,)]
    for _ in range(1, width):  # The next outcome ties with some, or takes a place of its own.
        shorter, rankings = rankings, []
        for own in shorter:
            rankings += [(*own, place) for place in range(max(own) + 1)]
            for place in range(max(own) + 2):
                rankings.append((*[p + 1 if p >= place else p for p in own], place))
    return tuple(sorted(rankings, key=lambda ranking: (-max(ranking), tiers(ranking))))
