"""Reading the designer's own value, which is given as a valuation is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..frozen import FrozenMap
from ..numbers import exact
from ..text import brief
from .arrays import Labelled, is_array, is_labelled
from .tabulate import Private, snapshot


def read_value(given: Any) -> Any:
    if callable(given):
        return given
    if is_labelled(given):
        table = Labelled.of(given)
        return replace(table, columns=tuple(tuple(map(_exact_cell, c)) for c in table.columns))
    if not (isinstance(given, Mapping) or is_array(given)):
        hint = "; private(...) is for an agent" * isinstance(given, Private)
        raise InputError(
            "the objective's value must be a mapping from (outcome, state), a callable of those "
            f"two, or an array, not {brief(given)}{hint}"
        )
    return _exact_entries(snapshot(given), "the objective's value")


def _exact_cell(cell: object) -> object:
    """What is no number may be a label or a blank, which only the instance can tell."""
    try:
        return exact(cell, "")
    except InputError:
        return cell


def _exact_entries(table: Any, where: str) -> Any:
    """Tables of the same numbers are equal, however the numbers were spelled."""
    if isinstance(table, FrozenMap):
        entries = ((key, exact(n, f"{where} at {brief(key)}")) for key, n in table.items())
        return FrozenMap(entries, "pair (outcome, state)")
    if isinstance(table, tuple):
        return tuple([_exact_entries(row, f"{where}[{k}]") for k, row in enumerate(table)])
    return table if isinstance(table, Mapping) else exact(table, where)
