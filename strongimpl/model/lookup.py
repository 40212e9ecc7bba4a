"""A mapping keyed by labels, as a list in the instance's order."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

from .errors import InputError
from .grid import Grid, field_names, is_frame, is_pandas, none_if_empty, read_labels
from .text import brief

REQUIRED = object()


def as_mapping(given: Any, what: str) -> Mapping[Any, Any] | None:
    """The pairs of a mapping or a Series, or None if `given` has no keys.

    It is for input that is read before there is an instance, whose labels could settle a doubt.
    """
    if is_frame(given) or field_names(given):
        raise InputError(
            f"{what}: a table could be read by its rows or by its columns; give a mapping, "
            "such as to_dict() makes"
        )
    if is_pandas(given):
        labels = read_labels(map(none_if_empty, given.index), f"the labels of {what}")
        return dict(zip(labels, given.tolist(), strict=True))
    if (default := getattr(given, "default_factory", None)) and default():
        raise InputError(f"{what}: a defaultdict's default would be lost; list every entry")
    return given if isinstance(given, Mapping) else None


def look_up(
    given: Mapping[Any, Any],
    keys: Iterable[Any],
    what: str,
    check_key: Callable[[Any], object],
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


def by_agent(given: object, grid: Grid, what: str, default: object = REQUIRED) -> list[Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a mapping with an entry an agent, not {brief(given)}")
    return look_up(given, grid.agents, what, grid.agent_numbers.__getitem__, default)


def by_type(given: Mapping[Any, Any], grid: Grid, agent: int, what: str) -> list[Any]:
    return look_up(given, grid.axes[agent], what, grid.numbers[agent].__getitem__)
