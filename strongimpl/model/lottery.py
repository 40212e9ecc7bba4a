"""Lotteries over outcomes, and choice sets. A lottery is worth its expected valuation.

Users see a `Lottery` of labels. Inside, a *choice* is an outcome's position or a *draw*: the pairs
(position, probability) of two or more outcomes, in order. So equal lotteries are equal choices.
"""

from __future__ import annotations

from collections.abc import Hashable, ItemsView, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .errors import InputError
from .field import ratio
from .frozen import FrozenMap, Label, Shown, is_hashable
from .labels import is_frame, is_series, none_if_empty, series_as_dict
from .numbers import Exact, exact, is_narrow
from .text import brief, listing, name, short_number

Draw = tuple[tuple[int, Fraction], ...]
Choice = int | Draw

_CERTAIN = Fraction(1)


@dataclass(frozen=True, init=False, repr=False)
class Lottery(Shown):
    """A random outcome, from `{outcome: probability}`. It may stand wherever an outcome does.

    What is certain always comes back from the library as the outcome itself.
    """

    chances: FrozenMap[Fraction]

    def __init__(self, chances: Mapping[Any, object]) -> None:
        object.__setattr__(self, "chances", read_distribution(chances, "a lottery", "outcome"))
        if any(isinstance(outcome, Lottery) for outcome in self.chances):
            raise InputError("a lottery's outcomes cannot be lotteries; multiply them out")

    def items(self) -> ItemsView[Any, Fraction]:
        """The pairs (outcome, probability) of positive probability."""
        return self.chances.items()

    def probability(self, outcome: Label) -> Fraction:
        """The chance of an outcome, which is 0 for one that the lottery does not list."""
        return self.chances[outcome] if outcome in self.chances else Fraction(0)

    def __str__(self) -> str:
        parts = (f"{name(outcome)} ({short_number(p)})" for outcome, p in self.items())
        return listing(parts, len(self.chances), separator=" or ")

    def __repr__(self) -> str:
        parts = (f"{brief(outcome)}: '{short_number(p)}'" for outcome, p in self.items())
        return f"Lottery({{{listing(parts, len(self.chances))}}})"


def read_distribution(given: object, what: str, noun: str) -> FrozenMap[Fraction]:
    """The positive entries of a mapping from labels to probabilities."""
    if is_frame(given):
        if given.shape[1] != 1:
            raise InputError(f"{what} takes one column: put the {noun}s in the DataFrame's index")
        given = given.iloc[:, 0]
    if is_series(given):
        given = series_as_dict(given.dropna(), f"the {noun}s of {what}")
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map each {noun} to its probability, not {brief(given)}")
    chances = {}
    for label, number in zip(map(none_if_empty, given), given.values(), strict=True):
        where = f"the probability of {brief(label)} in {what}"
        chances[label] = exact(number, where)
        if chances[label] < 0:
            raise InputError(f"{where} is negative: {short_number(chances[label])}")
    if (total := sum(chances.values())) != 1:
        raise InputError(f"the probabilities of {what} sum to {short_number(total)}, not 1")
    return FrozenMap(((label, p) for label, p in chances.items() if p), noun)


def holds_chances(given: object) -> bool:
    """Whether it stands for a lottery: a plain mapping or a Series, which no label can be."""
    return is_series(given) or (isinstance(given, Mapping) and not isinstance(given, Hashable))


def read_outcome(given: Any, where: str) -> Any:
    """An outcome's label, or a `Lottery` that is not certain. A plain mapping is a lottery too."""
    if holds_chances(given):
        try:
            given = Lottery(given)
        except InputError as error:
            raise type(error)(f"{where}: {error}") from None
    if isinstance(given, Lottery):
        return outcome_from(given.chances)
    if not is_hashable(given):
        raise InputError(f"{where}: {brief(given)} is not hashable")
    return none_if_empty(given.item() if is_narrow(given) else given)


def outcome_from(chances: Mapping[Any, Fraction]) -> Any:
    """The lottery with these chances, or its only outcome."""
    lottery = Lottery(chances)
    return lottery if len(lottery.chances) > 1 else next(iter(lottery.chances))


def chances_of(choice: Choice) -> Draw:
    """The pairs (outcome, probability), of a sure outcome too."""
    return ((choice, _CERTAIN),) if isinstance(choice, int) else choice


def choice_from(chances: Iterable[tuple[int, Exact]]) -> Choice:
    """The choice with these pairs (outcome, probability), each outcome listed once."""
    draw = tuple(sorted((x, ratio(p)) for x, p in chances if p))
    return draw if len(draw) > 1 else draw[0][0]


def is_random(choice: Choice) -> bool:
    return not isinstance(choice, int)


def labelled(choice: Choice, outcomes: Sequence[Label]) -> Any:
    """A choice as users see it: a label, or a `Lottery`."""
    if isinstance(choice, int):
        return outcomes[choice]
    return Lottery({outcomes[x]: p for x, p in choice})


def numbered(outcome: object, numbers: FrozenMap[int]) -> Choice:
    """The inverse of `labelled`."""
    if isinstance(outcome, Lottery):
        return choice_from((numbers[label], p) for label, p in outcome.items())
    return numbers[outcome]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class OneOf(Shown):
    """Any of these outcomes is acceptable. It may stand wherever a `choice` gives an outcome.

    If the mechanism may randomise, so is any lottery among them. Their order does not matter.
    """

    outcomes: tuple[Any, ...]

    def __init__(self, *outcomes: Label) -> None:
        if not outcomes:
            raise InputError("OneOf needs at least one outcome")
        for outcome in outcomes:
            if isinstance(outcome, Lottery | OneOf):
                raise InputError(f"OneOf takes sure outcomes, not {brief(outcome)}")
            if not is_hashable(outcome):
                raise InputError(
                    f"OneOf takes each outcome as an argument, not {brief(outcome)}; "
                    "write OneOf(*outcomes)"
                )
        object.__setattr__(self, "outcomes", tuple(dict.fromkeys(map(none_if_empty, outcomes))))

    def __contains__(self, outcome: object) -> bool:
        drawn = outcome.chances if isinstance(outcome, Lottery) else [outcome]
        return all(each in self.outcomes for each in drawn)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OneOf) and set(self.outcomes) == set(other.outcomes)

    def __hash__(self) -> int:
        return hash(frozenset(self.outcomes))

    def __str__(self) -> str:
        return f"one of {listing(map(name, self.outcomes), len(self.outcomes))}"

    def __repr__(self) -> str:
        return f"OneOf({listing(map(brief, self.outcomes), len(self.outcomes))})"
