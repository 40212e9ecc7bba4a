"""A mapping keyed by labels, as a list in the instance's order."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .errors import InputError
from .grid import Grid
from .text import brief

REQUIRED = object()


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
    if found < len(given):
        for key in given:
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
