"""The one rule for a table with labels.

A table is read in the one way that its names and labels allow. If several ways fit, only a table
with no names at all is read by order, and any other is refused. A *way* is a layout, with an axis
for each of its levels.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from ..errors import InputError
from ..text import brief
from .arrays import Axis, Labelled
from .labels import Spelling, axis_finder, folded, is_unnamed, label_finder, printed, unknown
from .layouts import Layout, Level, Sheet
from .refusals import ROUNDED_HINT, doubt, misfit, misread_header, two_headers

Positions = tuple[int, ...]


def by_label(table: Labelled, what: str, *shapes: Sequence[Axis]) -> dict[Positions, Any]:
    """The cells, empty ones too, by their position on each axis of the shape that the table has."""
    sheets = [Sheet(table, axes) for axes in shapes]
    layouts = [layout for sheet in sheets for layout in sheet.layouts()]
    for spelling in (printed, folded):
        ways = [(layout, order) for layout in layouts for order in _orders(layout, spelling)]
        if ways:
            best = max(layout.rank for layout, _ in ways)
            ways = [way for way in ways if way[0].rank == best]
            (layout, order), (rival, _) = ways[0], ways[-1]
            if len(ways) > 1 and (layout.has_names or rival is not layout):
                raise InputError(f"{what}: {doubt(layout, rival)}{two_headers(sheets[0])}")
            return _cells(layout, order, spelling, what)
    cause = misread_header(sheets[-1]) or misfit(table, sheets[-1], layouts)
    raise InputError(f"{what}: {cause}{two_headers(sheets[0])}")


def _orders(layout: Layout, spelling: Spelling) -> list[Positions]:
    """The first two ways to give each level its own axis. The first keeps closest to the order."""
    claim = axis_finder(layout.axes)

    def fits(level: Level, k: int) -> bool:
        numbers, claimed = layout.axes[k].numbers, claim(level.name)
        # A name that is one of its own labels is the first row of a file without a header.
        is_free = is_unnamed(level.name) or label_finder(numbers)(level.name) is None
        is_allowed = is_free if claimed is None else claimed == k
        return is_allowed and not list(islice(unknown(level.labels, numbers, spelling), 1))

    options = [[k for k in range(len(layout.axes)) if fits(level, k)] for level in layout.levels]
    dead_ends: set[frozenset[int]] = set()

    def completions(order: Positions) -> Iterator[Positions]:
        if len(order) == len(options):
            yield order
        elif frozenset(order) not in dead_ends:
            longer = (completions((*order, k)) for k in options[len(order)] if k not in order)
            found = list(islice(chain.from_iterable(longer), 2))
            if not found:
                dead_ends.add(frozenset(order))
            yield from found

    return list(completions(())) if all(options) else []


def _cells(layout: Layout, order: Positions, spelling: Spelling, what: str) -> dict[Positions, Any]:
    places: list[list[Any]] = []
    for level, k in zip(layout.levels, order, strict=True):
        find = label_finder(layout.axes[k].numbers, spelling)
        found = {label: find(label) for label in set(level.labels)}
        places.append([found[label] for label in level.labels])
    by_axis, split = sorted(range(len(order)), key=order.__getitem__), layout.split
    cells = {}
    for c, column in enumerate(layout.columns):
        for r, entry in enumerate(column):
            cell = tuple([places[k][r if k < split else c] for k in by_axis])
            if cell in cells:
                key = tuple(x.labels[r if k < split else c] for k, x in enumerate(layout.levels))
                hint = f". {ROUNDED_HINT}" if Fraction in map(type, key) else ""
                raise InputError(f"{what}: the labels {brief(key)} appear twice; keep one{hint}")
            cells[cell] = entry
    return cells
