"""Reading the catalogue's parameters. A size is checked before anything of that size is listed."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, MutableMapping
from fractions import Fraction
from itertools import repeat
from typing import Any

from ..model.counts import read_count
from ..model.errors import InputError
from ..model.frozen import Label
from ..model.grid import known_size, read_list, require_table_fits
from ..model.limits import limit
from ..model.numbers import exact
from ..model.tables.arrays import plain_items
from ..model.tables.tabulate import Independent, Normalized
from ..model.text import brief

Values = int | Iterable[object]


def agent_names(role: str, number: int) -> list[str]:
    return [f"{role} {k + 1}" for k in range(number)]


def read_probability(given: object, what: str) -> Fraction:
    chance = exact(given, what)
    if not 0 <= chance <= 1:
        raise InputError(f"{what} is a probability, from 0 to 1, not {brief(chance)}")
    return chance


def shared_axis(
    given: Iterable[Label], what: str, agents: int, entries_per_cell: int
) -> tuple[Label, ...]:
    """The labels that each of `agents` agents has, if a table over them fits the limit."""
    require_table_fits((), entries_per_cell)
    require_table_fits(repeat(known_size(given), agents), entries_per_cell)
    room = (limit("table_entries") // entries_per_cell) ** (1 / agents)
    return read_list(given, what, int(room) + 1)


def value_range(given: object) -> Iterable[Label]:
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
    is_column = hasattr(given, "to_numpy") and hasattr(given, "tolist")
    values = [_as_type(value) for value in (plain_items(given) if is_column else listed)]
    return sorted(values) if isinstance(given, set | frozenset) else values


def _as_type(value: object) -> int | Fraction:
    number = exact(value, "a value")
    return int(number) if number.denominator == 1 else number


def _as_key(key: Label) -> Label:
    """What is no number stays as it is, for the prior's reader to accept or to name."""
    try:
        return tuple(map(_as_type, key)) if isinstance(key, tuple) else _as_type(key)
    except InputError:
        return key


def keyed_by_values(prior: Any) -> Any:
    """The prior with its types read as the values were, so that `0.1` names the type 1/10."""
    if isinstance(prior, Normalized):
        return Normalized(keyed_by_values(prior.weights))
    if isinstance(prior, Independent):
        marginals = prior.marginals
        if isinstance(marginals, Mapping):
            return Independent({agent: keyed_by_values(own) for agent, own in marginals.items()})
        return Independent(keyed_by_values(marginals))
    if isinstance(prior, tuple):  # The marginals of `independent`, in the agents' order.
        return tuple(keyed_by_values(own) if isinstance(own, Mapping) else own for own in prior)
    if not isinstance(prior, Mapping):
        return prior
    table: MutableMapping[Label, object] = {}
    if isinstance(prior, MutableMapping) and hasattr(prior, "__missing__"):
        table = copy.copy(prior)
        table.clear()
    for key, probability in prior.items():
        read = _as_key(key)
        if read in table:
            raise InputError(f"prior: the key {brief(key)} repeats {brief(read)}")
        table[read] = probability
    return table
