"""The one rule for a table with labels.

A table is read in the one way that its names and labels allow. If several ways fit, only a table
with no names at all is read by order, and any other is refused. A *way* is a layout, with an axis
for each of its levels. `by_label` applies the rule, and the functions after `_cells` only word the
refusals.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from ..errors import InputError
from ..frozen import Label
from ..text import brief, count, listing, suggestion
from .arrays import Axis, Labelled
from .layouts import (
    NO_AXIS,
    Layout,
    Level,
    Sheet,
    Spelling,
    axis_finder,
    folded,
    is_blank,
    is_unnamed,
    is_word,
    label_finder,
    printed,
    unknown,
)

EMPTY_HINT = 'read_csv takes the texts "None" and "NA" for empty, unless keep_default_na=False'
_ROUNDED_HINT = "If `rounded` changed a column of labels, first make it the index, with set_index"

Positions = tuple[int, ...]


def by_label(table: Labelled, what: str, *shapes: Sequence[Axis]) -> dict[Positions, Label]:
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
                raise InputError(f"{what}: {_doubt(layout, rival)}{_two_headers(sheets[0])}")
            return _cells(layout, order, spelling, what)
    cause = _misread_header(sheets[-1]) or _misfit(table, sheets[-1], layouts)
    raise InputError(f"{what}: {cause}{_two_headers(sheets[0])}")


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


def _cells(
    layout: Layout, order: Positions, spelling: Spelling, what: str
) -> dict[Positions, Label]:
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
                hint = f". {_ROUNDED_HINT}" if Fraction in map(type, key) else ""
                raise InputError(f"{what}: the labels {brief(key)} appear twice; keep one{hint}")
            cells[cell] = entry
    return cells


def _expected(axes: Sequence[Axis]) -> str:
    return listing((brief(axis.names[0]) for axis in axes), len(axes), 12)


def _doubt(layout: Layout, rival: Layout) -> str:
    if len(rival.axes) != len(layout.axes):
        return 'its last column may hold outcomes, or the chances of one. Call it "outcome"'
    names = brief(tuple(level.name for level in layout.levels))
    question = "whether it is transposed" if rival is layout else "which column holds the entries"
    return (
        f"its labels fit in several ways, and the names {names} do not say {question}. "
        f"Name its levels, or its columns of labels, {_expected(layout.axes)}"
    )


def _misread_header(sheet: Sheet) -> str | None:
    """The cause, if pandas took for the header a line of the file that is none."""
    header = (*(name for name in sheet.index.names if name is not None), *sheet.headers)
    if re.search(r";|\\t", brief(header[:1])):
        return 'if semicolons or tabs divide its file, tell read_csv, as in sep=";"'
    below = [x for key in sheet.index.labels[:4] for x in (key if type(key) is tuple else [key])]
    below += [x for column in sheet.columns for x in islice(column, 4)]
    has_names_below = any(sheet.claim(x) is not None and not sheet.is_label(x) for x in below)
    if has_names_below and not any(header):
        return "its names stand in a row; read its file with that line as the header"
    # A title has fewer cells than the lines below, and pandas pads it or takes those for an index.
    is_padded = header[2:] and all(is_word(x) and is_unnamed(x) for x in header[1:])
    is_short = (
        len(header) == 1 < len(sheet.index.names) and is_word(header[0]) and None in below[:1]
    )
    if (has_names_below and not sheet.top_names[1:]) or is_padded or is_short:
        return (
            f"its header {brief(header)} seems to be a title above the real one. Skip such lines, "
            "as with read_csv(skiprows=1)"
        )
    words = header[:-1] if sheet.is_series else header
    is_text = len(header) > len(sheet.axes) and all(isinstance(word, str) for word in words)
    if (
        is_text
        and any(map(sheet.is_label, words))
        and all(map(sheet.is_data, (words[0], words[-1])))
    ):
        return (
            f"its header {brief(words)} seems to be a row of data. If its file has no header, "
            f"give read_csv the names= of its columns, among them {_expected(sheet.axes)}"
        )
    return None


def _two_headers(sheet: Sheet) -> str:
    if not sheet.top_names[1:] or not all(map(is_unnamed, sheet.index.names)):
        return ""
    return ". A header of several lines hides which name is the rows'; in a file, use one line"


def _misfit(table: Labelled, sheet: Sheet, layouts: Sequence[Layout]) -> str:
    """The columns that are to spare, or else a label that the closest layout does not know."""
    advice = f"Give a level or a column for each of {_expected(sheet.axes)}, and drop any notes"
    room = len(sheet.axes) + 1 - (0 if sheet.has_row_numbers else len(sheet.index.names))
    spare = tuple(header for header in sheet.headers if sheet.claim(header) is None)
    if len(sheet.headers) > room > 0 and spare[1:] and not any(map(sheet.is_data, spare)):
        return f"only one of the columns {brief(spare)} can hold the entries. {advice}"
    if len(sheet.headers) < room and not sheet.is_series and not any(map(sheet.is_data, spare)):
        return (
            f"its filled columns {brief(tuple(sheet.headers))} are too few. Give one of labels "
            f"for each of {_expected(sheet.axes)}, and one of entries"
        )
    strangers = min(map(_strangers, layouts), key=len, default=[])
    if not strangers:
        names = tuple(name for side in table.sides for name in side.names)
        return (
            f"it must have shape {tuple(len(axis.numbers) for axis in sheet.axes)}, but is "
            f"{table!r} with {count(len(names), 'level')}, named {brief(names)}. {advice}"
        )
    label, axis = strangers[0]
    if is_blank(label):
        return f"a row has an empty label for the {axis.title}; fill it in. {EMPTY_HINT}"
    hint = suggestion(label, axis.numbers) or f". {advice}"
    if folded(label) in ("all", "total", "sum"):
        hint = "; if it is a margin, drop it, or make the table with margins=False"
    elif type(label) is Fraction:
        hint = f". {_ROUNDED_HINT}"
    return f"{brief(label)} is an unknown {axis.noun}{hint}"


def _strangers(layout: Layout) -> list[tuple[Label, Axis]]:
    """The unknown labels, if each level takes the axis that it names, or else the best one left."""
    claim, free, found = axis_finder(layout.axes), dict(enumerate(layout.axes)), []
    for name, labels in sorted(layout.levels, key=lambda x: claim(x.name) in (None, NO_AXIS)):
        axes = [k for k in free if k == claim(name)] or free
        misses = {k: list(unknown(labels, free[k].numbers, folded)) for k in axes}
        best = min(misses, key=lambda k: len(misses[k]))
        axis = free.pop(best)
        found += [(label, axis) for label in misses[best]]
    return found
