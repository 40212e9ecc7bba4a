"""Reading the catalogue's parameters. A size is checked before anything of that size is listed."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, MutableMapping
from fractions import Fraction
from itertools import repeat
from typing import Any

from ..model.counts import read_count
from ..model.errors import InputError
from ..model.grid import known_size, read_list, require_table_fits
from ..model.limits import limit
from ..model.numbers import exact
from ..model.tabulate import Independent, Normalized
from ..model.text import brief

Values = int | Iterable[Any]


def agent_names(role: str, number: int) -> list[str]:
    return [f"{role} {k + 1}" for k in range(number)]


def shared_axis(given: Any, what: str, agents: int, entries_per_cell: int) -> tuple[Any, ...]:
    """The labels that each of `agents` agents has, if a table over them fits the limit."""
    require_table_fits((), entries_per_cell)
    require_table_fits(repeat(known_size(given), agents), entries_per_cell)
    room = (limit("table_entries") // entries_per_cell) ** (1 / agents)
    return read_list(given, what, int(room) + 1)


def value_range(given: Any) -> Iterable[Any]:
    """`k` stands for 1..k."""
    if isinstance(given, Iterable) and getattr(given, "shape", None) != ():
        if not isinstance(given, str | bytes):
            return given
    elif hasattr(given, "__index__"):
        return range(1, read_count(given, "the number of values") + 1)
    raise InputError(f"values must be a count or a list of numbers, not {brief(given)}")


def read_values(given: Values, agents: int, entries_per_state: int) -> list[int | Fraction]:
    """The values that each of `agents` agents may have. They serve as her types."""
    listed = shared_axis(value_range(given), "values", agents, entries_per_state)
    values = [_as_type(value) for value in listed]
    return sorted(values) if isinstance(given, set | frozenset) else values


def _as_type(value: object) -> int | Fraction:
    number = exact(value, "a value")
    return int(number) if number.denominator == 1 else number


def keyed_by_values(prior: Any) -> Any:
    """The prior with its types read as the values were, so that `0.1` names the type 1/10."""
    if isinstance(prior, Normalized):
        return Normalized(keyed_by_values(prior.weights))
    if isinstance(prior, Independent) and isinstance(prior.marginals, Mapping):
        return Independent({agent: keyed_by_values(p) for agent, p in prior.marginals.items()})
    if not isinstance(prior, Mapping):
        return prior
    table: MutableMapping[Any, Any] = {}
    if isinstance(prior, MutableMapping) and hasattr(prior, "__missing__"):
        table = copy.copy(prior)
        table.clear()
    for key, probability in prior.items():
        try:
            read = tuple(map(_as_type, key)) if isinstance(key, tuple) else _as_type(key)
        except InputError as error:
            raise InputError(f"prior, key {brief(key)}: {error}") from None
        if read in table:
            raise InputError(f"prior: the key {brief(key)} repeats {brief(read)}")
        table[read] = probability
    return table
