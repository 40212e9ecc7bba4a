"""The reading of what users give for one group: mappings, priors and valuations."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from ..model.errors import InputError
from ..model.frozen import Label
from ..model.grid import REQUIRED, as_mapping, look_up, numbering, read_list
from ..model.numbers import exact
from ..model.tables.tabulate import Normalized
from ..model.text import brief, count, short_number, suggestion

Labels = tuple[Label, ...]


def read_mapping(given: object, what: str, noun: str) -> Mapping[Label, object]:
    mapping = as_mapping(given, what)
    if mapping is None:
        raise InputError(f"{what} must be a mapping with an entry a {noun}, not {brief(given)}")
    return mapping


def by_label(
    given: object, labels: Sequence[Label], what: str, noun: str, default: object = REQUIRED
) -> list[object]:
    """A mapping's entries, in the order of the labels. Any other key is refused."""
    known = numbering(labels, noun).__getitem__
    return look_up(read_mapping(given, what, noun), labels, what, known, default)


def called(function: Callable[..., object], what: str, *arguments: object) -> object:
    try:
        return function(*arguments)
    except Exception as error:
        place = brief(arguments if len(arguments) > 1 else arguments[0])
        raise InputError(f"{what} raised {brief(error)} for {place}") from error


def numbers_by(given: object, labels: Labels, what: str, noun: str) -> tuple[Fraction, ...]:
    """From a mapping, a callable of the label, or a list in the labels' order."""
    entries: Sequence[object]
    if callable(given):
        entries = [called(given, what, label) for label in labels]
    elif as_mapping(given, what) is not None:
        entries = by_label(given, labels, what, noun)
    elif isinstance(given, Sequence) or hasattr(given, "shape"):
        entries = read_list(given, what)
    else:
        raise InputError(f"{what} must give a number for each {noun}, not {brief(given)}")
    if len(entries) != len(labels):
        wanted = count(len(labels), noun)
        raise InputError(f"{what} has {count(len(entries), 'number')}, for {wanted}")
    pairs = zip(labels, entries, strict=True)
    return tuple(exact(entry, f"{what}, {noun} {brief(label)}") for label, entry in pairs)


def read_prior(given: object, types: Labels, group: Label) -> tuple[Fraction, ...]:
    what = f"the prior of group {brief(group)}"
    if isinstance(given, str):
        if given != "uniform":
            raise InputError(f"{what}: {brief(given)} is unknown{suggestion(given, ['uniform'])}")
        return (Fraction(1, len(types)),) * len(types)
    is_scaled = isinstance(given, Normalized)
    prior = numbers_by(getattr(given, "weights") if is_scaled else given, types, what, "type")  # noqa: B009
    for label, probability in zip(types, prior, strict=True):
        if probability <= 0:
            advice = "" if probability else "; leave out a type that never occurs"
            raise InputError(
                f"{what} gives type {brief(label)} the probability {short_number(probability)}, "
                f"which must be positive{advice}"
            )
    total = sum(prior)
    if total != 1 and not is_scaled:
        raise InputError(f"{what} sums to {short_number(total)}, not 1")
    return tuple(probability / total for probability in prior)


def read_values(
    given: object, types: Labels, shares: Labels, group: Label
) -> tuple[tuple[Fraction, ...], ...]:
    """By type and share, from a callable of (share, type) or from {share: numbers by type}."""
    what = f"the valuation of group {brief(group)}"
    if callable(given):
        return tuple(
            tuple(
                exact(called(given, what, share, own), f"{what} at {brief((share, own))}")
                for share in shares
            )
            for own in types
        )
    if as_mapping(given, what) is None:
        raise InputError(
            f"{what} must be a callable of (share, type), or a mapping from each share to its "
            f"values by type, not {brief(given)}"
        )
    columns = by_label(
        {None: [0] * len(types), **read_mapping(given, what, "share")}, shares, what, "share"
    )
    by_share = [
        numbers_by(column, types, f"{what} for {brief(share)}", "type")
        for share, column in zip(shares, columns, strict=True)
    ]
    return tuple(zip(*by_share, strict=True))
