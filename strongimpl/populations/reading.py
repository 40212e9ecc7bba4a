"""The reading of what users give for a population: mappings, priors, handouts and valuations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from ..model.errors import InputError, InputTooLarge, read_count
from ..model.frozen import Label
from ..model.labels import REQUIRED, as_mapping, look_up, numbering, read_labels
from ..model.limits import require_within
from ..model.numbers import exact_all
from ..model.tables.arrays import Axis
from ..model.tables.tabulate import Normalized, tabulate
from ..model.text import brief, count, short_number, suggestion
from .tallies import Counts

Labels = tuple[Label, ...]

# A count is given up at this size, as the exact figure would be slow and idle.
_COUNTLESS = 10**60


def read_mapping(given: object, what: str, noun: str) -> Mapping[Label, object]:
    mapping = as_mapping(given, what)
    if mapping is None:
        raise InputError(f"{what} must be a mapping with an entry a {noun}, not {brief(given)}")
    return mapping


def by_label(
    given: object, labels: Sequence[Label], what: str, noun: str, default: object = REQUIRED
) -> dict[Label, object]:
    """A mapping's entries, in the order of the labels. Any other key is refused."""
    known = numbering(labels, noun).__getitem__
    entries = look_up(read_mapping(given, what, noun), labels, what, known, default)
    return dict(zip(labels, entries, strict=True))


def read_counts(given: object, what: str, noun: str) -> dict[Label, int]:
    return {
        label: read_count(number, f"{what}: the count of {noun} {brief(label)}", least=0)
        for label, number in read_mapping(given, what, noun).items()
    }


def numbers_by(given: object, labels: Labels, what: str, noun: str) -> tuple[Fraction, ...]:
    """From a mapping, a callable of the label, or a list in the labels' order."""
    axis = Axis.named(noun, numbering(labels, noun))
    entries = tabulate(given, labels, what, axis.numbers.__getitem__, axes=lambda: [axis])
    numbers = exact_all(entries, lambda k: f"{what}, {noun} {brief(labels[k])}")
    return tuple(map(Fraction, numbers))


def read_prior(given: object, types: Labels, group: Label) -> tuple[Fraction, ...]:
    what = f"the prior of group {brief(group)}"
    if isinstance(given, str):
        if given != "uniform":
            raise InputError(f"{what}: {brief(given)} is unknown{suggestion(given, ['uniform'])}")
        return (Fraction(1, len(types)),) * len(types)
    weights = given.weights if isinstance(given, Normalized) else given
    prior = numbers_by(weights, types, what, "type")
    for label, probability in zip(types, prior, strict=True):
        if probability <= 0:
            advice = "" if probability else "; leave out a type that never occurs"
            raise InputError(
                f"{what} gives type {brief(label)} the probability {short_number(probability)}, "
                f"which must be positive{advice}"
            )
    total = sum(prior)
    if total != 1 and not isinstance(given, Normalized):
        raise InputError(f"{what} sums to {short_number(total)}, not 1")
    return tuple(probability / total for probability in prior)


def read_values(
    given: object, types: Labels, shares: Labels, group: Label
) -> tuple[tuple[Fraction, ...], ...]:
    """By type and share, from a callable of (share, type) or from {share: numbers by type}."""
    what = f"the valuation of group {brief(group)}"
    table: Mapping[Label, object]
    if callable(given):
        cells = [(share, own) for own in types for share in shares]
        entries = tabulate(given, cells, what, check_key=lambda _: None, unpack=True)
        values = exact_all(entries, lambda k: f"{what} at {brief(cells[k])}")
        table = {share: values[a :: len(shares)] for a, share in enumerate(shares)}
    elif as_mapping(given, what) is not None:
        table = {None: [0] * len(types), **read_mapping(given, what, "share")}
    else:
        raise InputError(
            f"{what} must be a callable of (share, type), or a mapping from each share to its "
            f"values by type, not {brief(given)}"
        )
    columns = [
        numbers_by(column, types, f"{what} for {brief(share)}", "type")
        for share, column in by_label(table, shares, what, "share").items()
    ]
    return tuple(zip(*columns, strict=True))


def read_handouts(
    by_outcome: Mapping[Label, object], group: Label, members: int
) -> tuple[Labels, tuple[Counts, ...]]:
    """A group's shares, and by outcome how many of its members get each."""
    handed = []
    for outcome, given in by_outcome.items():
        what = f"outcome {brief(outcome)}, group {brief(group)}"
        counts = read_counts(given, what, "share")
        total = sum(counts.values())
        if None in counts and total != members:
            raise InputError(f"{what}: None is nothing, which all the rest get; leave it out")
        if total > members:
            raise InputError(
                f"{what}: it hands out {count(total, 'share')} to {count(members, 'member')}; "
                "each member gets at most one, so make a bundle a share of its own"
            )
        handed.append({None: members - total, **counts})
    shares = read_labels(list({share: 0 for counts in handed for share in counts}), "shares")
    return shares, tuple(tuple(counts.get(share, 0) for share in shares) for counts in handed)


def require_few_tallies(members: Iterable[int], sizes: Iterable[int]) -> int:
    """The number of tallies of groups with so many members and types."""
    tallies = 1
    for n, k in zip(members, sizes, strict=True):
        few, many = sorted((n, k - 1))
        for step in range(1, few + 1):
            tallies = tallies * (many + step) // step
            if tallies > _COUNTLESS:
                require_within("tallies", tallies, "tallies, at least", InputTooLarge)
    require_within("tallies", tallies, "tallies", InputTooLarge)
    return tallies
