"""Reading the labels that users give, as lists and as the keys of a mapping.

Labels that are too many to list are computed from their positions instead.
"""

from __future__ import annotations

import copy
import numbers
import sys
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, MappingView, Sequence, Set, Sized
from contextlib import suppress
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any, TypeGuard

from .errors import InputError, InputTooLarge, LimitExceeded
from .frozen import FrozenMap, Label, is_hashable
from .limits import limit
from .numbers import listed
from .text import brief, short_number

if TYPE_CHECKING:
    import pandas

# Each label that is computed costs about as much as this many entries of a table.
_COST = 100


class LazyLabels(Sequence[Any]):
    """A sequence whose `size` may be more than `len` can return."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    @abstractmethod
    def why_so_many(self) -> str: ...

    @abstractmethod
    def label(self, position: int) -> Any: ...

    @abstractmethod
    def position(self, label: object) -> int | None: ...

    def require_few(self, amount: int, what: str) -> None:
        if amount * _COST > limit("table_entries"):
            raise LimitExceeded(
                f"{short_number(amount)} {what} are too many to list: {self.why_so_many}"
            )

    def __getitem__(self, position: Any) -> Any:
        chosen = range(self.size)[position]
        if isinstance(chosen, int):
            return self.label(chosen)
        self.require_few((chosen.stop - chosen.start) // chosen.step, "bids")
        return tuple(map(self.label, chosen))

    def __iter__(self) -> Iterator[Any]:
        self.require_few(self.size, "bids")
        return map(self.label, range(self.size))

    def __reversed__(self) -> Iterator[Any]:
        self.require_few(self.size, "bids")
        return map(self.label, reversed(range(self.size)))

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            self.require_few(self.size, "bids")
        return self.size

    def __bool__(self) -> bool:
        return True

    def __contains__(self, label: object) -> bool:
        return self.position(label) is not None

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        if (position := Positions(self, "bid")[value]) not in range(self.size)[start:stop]:
            raise InputError(f"the bid {brief(value)} is not in that range")
        return position

    def __repr__(self) -> str:
        return f"<{short_number(self.size)} bids, made on demand>"


class Positions(FrozenMap[int]):
    def __init__(self, labels: LazyLabels, noun: str) -> None:
        super().__init__((), noun)
        self._labels = labels

    def find(self, key: object) -> int | None:
        return self._labels.position(key)

    def __getitem__(self, key: object) -> int:
        return super().__getitem__(key) if (position := self.find(key)) is None else position

    def __contains__(self, key: object) -> bool:
        return key in self._labels

    def __iter__(self) -> Iterator[Any]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)


def is_pandas(given: object) -> TypeGuard[pandas.Series | pandas.DataFrame]:
    return hasattr(type(given), "iloc")


def is_frame(given: object) -> TypeGuard[pandas.DataFrame]:
    return is_pandas(given) and hasattr(type(given), "columns")


def is_series(given: object) -> TypeGuard[pandas.Series]:
    return is_pandas(given) and not is_frame(given)


def field_names(given: object) -> tuple[str, ...]:
    """Those of a named tuple, or of a numpy record or an array of them."""
    if isinstance(given, tuple):
        return getattr(given, "_fields", ())
    return getattr(getattr(given, "dtype", None), "names", None) or ()


def read_list(given: object, what: str, most: int | None = None) -> tuple[Any, ...]:
    """The items in an order that no hash seed changes. Too many are refused before being listed.

    `most` is how many the limit on table entries leaves room for.
    """
    is_scalar = isinstance(given, str | bytes) or getattr(given, "shape", None) == ()
    if is_scalar or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list of labels, not {brief(given)}")
    _require_only_items(given, what)
    most = limit("table_entries") if most is None else most
    if known_size(given) <= most:
        items = tuple(islice(_ordered(given, what), min(most + 1, sys.maxsize)))
        if len(items) <= most:
            return items
    raise InputTooLarge(
        f"{what}: more than {most:,} would put the table entries over the limit of "
        f"{limit('table_entries'):,}; raise it with `with strongimpl.limits(table_entries=...):`"
    )


def _require_only_items(given: Any, what: str) -> None:
    """Refuse a table, of which going through the items would keep only a part."""
    if isinstance(given, Mapping):
        fault = "a mapping, whose values would be lost. Give list(mapping)"
    elif is_frame(given) or (field_names(given) and not isinstance(given, tuple)):
        fault = "a table. Give one of its columns"
    elif is_pandas(given) and (given.index.name or list(given.index) != list(range(len(given)))):
        fault = "a Series with labels of its own. Give its .tolist(), or its .index"
    elif hasattr(given, "filled") and given.mask.any():
        fault = "an array with masked entries. Give its .compressed()"
    else:
        return
    hint = "; probabilities go in `prior`" if what.startswith(("types", "values")) else ""
    raise InputError(f"{what} must be a list, not {fault}{hint}")


def plain_label(label: Any) -> Any:
    """The equal label of Python's own types, since numpy's integers overflow in callables."""
    if type(label) in (tuple, frozenset):
        return type(label)(map(plain_label, label))
    if isinstance(label, tuple) and field_names(label):
        return type(label)._make(map(plain_label, label))  # type: ignore[attr-defined]
    is_scalar = type(label).__module__ == "numpy" and getattr(label, "shape", None) == ()
    return label.item() if is_scalar and label.dtype.kind in "biufSU" else label


def _ordered(given: Iterable[object], what: str) -> Iterable[object]:
    """Order breaks ties and numbers certificates, so a set is sorted, if that has one result."""
    if not isinstance(given, Set) or isinstance(given, MappingView | Sequence):
        return given
    with suppress(TypeError, ArithmeticError):
        items = sorted(given)
        # Sorting also succeeds under a partial order, such as inclusion among frozensets.
        if all(earlier < later for earlier, later in pairwise(items)):
            return items
    raise InputError(f"{what} need an order: give a list, not a set")


def read_labels(given: object, what: str, most: int | None = None) -> tuple[Any, ...]:
    """A non-empty tuple of distinct, hashable labels."""
    labels = tuple(map(plain_label, read_list(given, what, most)))
    if not labels:
        raise InputError(f"{what}: there are none, and at least one is needed")
    seen: dict[Label, Label] = {}
    for label in labels:
        if not is_hashable(label):
            raise InputError(f"{what}: {brief(label)} is not hashable; use a tuple")
        if label in seen:
            raise InputError(f"{what}: {brief(label)} is repeated (it equals {brief(seen[label])})")
        if none_if_empty(label) is not label or label != label:
            raise InputError(f"{what}: {brief(label)} does not equal itself, so it names nothing")
        seen[label] = label
    return labels


def none_if_empty(cell: Any) -> Any:
    """None for NaN, and for pandas' other marks of an empty cell, into which it turns None."""
    if isinstance(cell, numbers.Real):
        return None if cell != cell else cell
    return None if type(cell).__name__ in ("NAType", "NaTType") else cell


def known_size(labels: object) -> int:
    """The length, where it is known without reading the labels; otherwise 1."""
    if isinstance(labels, LazyLabels):
        return labels.size
    if isinstance(labels, range):
        return max(0, -((labels.start - labels.stop) // labels.step))
    return len(labels) if isinstance(labels, Sized) and getattr(labels, "shape", None) != () else 1


def numbering(labels: Iterable[Label], noun: str) -> FrozenMap[int]:
    if isinstance(labels, LazyLabels):
        return Positions(labels, noun)
    return FrozenMap(((label, k) for k, label in enumerate(labels)), noun)


REQUIRED = object()


def as_mapping(given: object, what: str) -> Mapping[Any, Any] | None:
    """The pairs of a mapping or a Series, or None if `given` has no keys.

    It is for input that is read before there is an instance, whose labels could settle a doubt.
    """
    if is_frame(given) or field_names(given):
        raise InputError(
            f"{what}: a table could be read by its rows or by its columns; give a mapping, "
            "such as to_dict() makes"
        )
    if is_pandas(given):
        return series_as_dict(given, f"the labels of {what}")
    if (default := getattr(given, "default_factory", None)) and default():
        raise InputError(f"{what}: a defaultdict's default would be lost; list every entry")
    return given if isinstance(given, Mapping) else None


def series_as_dict(series: pandas.Series, what: str) -> dict[Label, object]:
    labels = read_labels(map(none_if_empty, series.index), what)
    return dict(zip(labels, listed(series), strict=True))


def look_up(
    given: Mapping[Any, Any],
    keys: Iterable[Label],
    what: str,
    check_key: Callable[[Label], object],
    default: object = REQUIRED,
) -> list[Any]:
    """The entries at `keys`. `check_key` raises for a key of the mapping that is unknown."""
    # A defaultdict may supply entries, but the caller's own must not grow.
    table = copy.copy(given) if hasattr(given, "__missing__") else dict(given)
    entries, missing, found = [], [], 0
    for key in keys:
        try:
            entries.append(table[key])
            found += key in given
        except KeyError:
            entries.append(default)
            missing.append(key)
    # A named tuple equals a plain one, whatever its names say, so one key is always checked.
    for key in given if found < len(given) else islice(given, 1):
        try:
            check_key(key)
        except InputError as error:
            raise InputError(f"{what}, key {brief(key)}: {error}") from None
    if missing and default is REQUIRED:
        raise InputError(f"{what}: the entry for {brief(missing[0])} is missing")
    return entries
