"""Reading a pandas table by label, whether the labels are in its index, its header or its columns.

The table is tried as it stands, and then with some columns taken as labels. The first reading in
which every label is known is the table's meaning, unless the names of its levels suggest another.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import product
from statistics import fmean
from typing import Any

from ..errors import InputError
from ..text import brief, count, listing, suggestion
from .arrays import Axis, Labelled, Side
from .labels import (
    SPELLINGS,
    folded,
    hinted_axis,
    is_blank,
    is_unnamed,
    is_word,
    named_axes,
    positions,
)

Cell = tuple[int, ...]
Record = tuple[tuple[Any, ...], Any]
Placed = list[tuple[dict[Any, Any], Axis]]  # For each level, its labels' positions and its axis.

EMPTY_HINT = 'read_csv takes the texts "None" and "NA" for empty, unless keep_default_na=False'


def by_label(
    table: Labelled,
    what: str,
    *shapes: Sequence[Axis],
    is_label: Callable[[Any], bool] = lambda _: False,
) -> dict[Cell, Any]:
    """The entries, keyed by their position on each axis of the first shape that the table has.

    An empty cell is no entry, unless `is_label` claims it.
    """
    misfits = []
    for layout, axes in _layouts(table, shapes):
        for names, records in _readings(layout, axes, is_label):
            levels = [dict.fromkeys(key[k] for key, _ in records) for k in range(len(names))]
            for spelling, order in product(SPELLINGS, _axis_orders(names, axes)):
                placed = [
                    (positions(level, axes[k].numbers, spelling), axes[k])
                    for level, k in zip(levels, order, strict=True)
                ]
                if not _share_unknown(placed):
                    _require_no_rival(names, levels, order, axes, what)
                    return _cells(records, placed, order, what)
                misfits.append(placed)
    raise InputError(what + _fault(table, shapes[-1], misfits))


def _readings(
    table: Labelled, axes: Sequence[Axis], is_label: Callable[[Any], bool]
) -> Iterator[tuple[list[Any], list[Record]]]:
    """Each way to find as many levels as axes: their names, and each entry with its labels."""
    has_blank_labels = any(None in axis.numbers or "" in axis.numbers for axis in axes)

    def is_filled(key: tuple[Any, ...], entry: object) -> bool:
        if not is_blank(entry):
            return True
        return is_label(entry) and (has_blank_labels or not any(map(is_unnamed, key)))

    for sides in product(*(side.readings() for side in table.sides)):
        names = [name for side_names, _ in sides for name in side_names]
        if names[:2] == [0, 1] and not named_axes([0], axes):
            names = [None] * len(names)  # With header=None, pandas numbers the levels.
        if len(names) == len(axes):
            heads = sides[1][1] if len(sides) > 1 else [()]
            records = (
                (row + head, entry)
                for head, column in zip(heads, table.columns, strict=True)
                for row, entry in zip(sides[0][1], column, strict=True)
            )
            if filled := [record for record in records if is_filled(*record)]:
                yield names, filled


def _layouts(
    table: Labelled, shapes: Sequence[Sequence[Axis]]
) -> Iterator[tuple[Labelled, Sequence[Axis]]]:
    """The table as it stands, and then with more and more columns moved to its index."""
    yield from product([table], shapes)
    headers = table.sides[-1].labels
    if len(table.sides) == 2 and any(map(is_word, headers)):
        for size, axes in product(range(len(headers)), shapes):
            if size <= len(axes):
                yield from product(_with_label_columns(table, size, axes), [axes])


def _with_label_columns(table: Labelled, size: int, axes: Sequence[Axis]) -> Iterator[Labelled]:
    """The labels are in the columns that are named after axes, and then in the leftmost."""
    index, headers = table.sides[0], table.sides[1].labels
    # Outcomes may be named after agents, so a header may be an axis's name and yet a label.
    named = named_axes(headers, axes)
    others = [axis for k, axis in enumerate(axes) if k not in named.values()]
    labels = {h for a in others for h, k in positions(headers, a.numbers).items() if k is not None}
    ranked = sorted(range(len(headers)), key=lambda c: c not in named or headers[c] in labels)
    is_long = size == min(len(axes), len(headers) - 1)
    is_numbered = index.labels == tuple(range(len(index.labels)))
    leftmost = [] if is_long else [tuple(range(size))]
    for keys in dict.fromkeys([tuple(ranked[:size]), *leftmost]):
        # Numbers in a column could be labels or entries, so a header must vouch for all but one.
        guessed = [headers[c] for c in keys if c not in named and not is_unnamed(headers[c])]
        if sum(hinted_axis(h, axes) is None for h in guessed) > 1 or labels & set(guessed):
            continue
        drops_index = all(map(is_unnamed, index.names)) and (is_numbered or not guessed)
        if all(isinstance(cell, Hashable) for c in keys for cell in table.columns[c]):
            yield _indexed_by(table, keys, drops_index and size > 0)


def _indexed_by(table: Labelled, keys: Sequence[int], drops_index: bool) -> Labelled:
    """Columns without a header go too, if they are blank or are the row numbers of `to_csv`."""
    index, top = table.sides
    names, rows = ((), [()] * len(index.labels)) if drops_index else next(index.readings())
    keyed = [(*row, *(table.columns[c][r] for c in keys)) for r, row in enumerate(rows)]
    kept = [
        c
        for c, column in enumerate(table.columns)
        if c not in keys
        and not (is_unnamed(top.labels[c]) and (c == 0 or all(map(is_blank, column))))
    ]
    return Labelled(
        (
            Side((*names, *(top.labels[c] for c in keys)), tuple(keyed)),
            Side(top.names, tuple(top.labels[c] for c in kept)),
        ),
        tuple(table.columns[c] for c in kept),
    )


def _axis_orders(names: Sequence[Any], axes: Sequence[Axis]) -> list[list[int]]:
    """Named levels go to their axes. The others take the rest in order, or else transposed."""
    named = named_axes(names, axes)
    free = [k for k in range(len(axes)) if k not in named.values()]
    arrangements = [iter(free), iter(free[-1:] + free[:-1])][: 1 + (len(free) > 1)]
    return [
        [named[level] if level in named else next(rest) for level in range(len(names))]
        for rest in arrangements
    ]


def _require_no_rival(
    names: Sequence[Any], levels: Sequence[Any], order: list[int], axes: Sequence[Axis], what: str
) -> None:
    """Refuse if two levels could swap axes, and the names leave doubt about which is which."""
    named = named_axes(names, axes)
    names_an_agent = any(axes[k].names[0] not in ("outcome", "agent") for k in named.values())
    hints = {k: hinted_axis(name, axes) for k, name in enumerate(names) if k not in named}
    doubtful = [level for level, hint in hints.items() if hint != order[level]]
    for a, b in product(doubtful, repeat=2):
        is_odd = names_an_agent and not is_unnamed(names[a])
        if (hints[a] == order[b] or (is_odd and a != b)) and not any(
            None in positions(levels[level], axes[order[other]].numbers).values()
            for level, other in ((a, b), (b, a))
        ):
            own, rival = axes[order[a]], axes[order[b]]
            raise InputError(
                f"{what}: the names {brief(tuple(names))} match only in part, and the table may "
                f"be transposed. By its order {brief(names[a])} holds the {own.title}, but it "
                f"could hold the {rival.title}. Rename it {brief(own.names[0])} or "
                f"{brief(rival.names[0])}"
            )


def _cells(
    records: Sequence[Record], placed: Placed, order: Sequence[int], what: str
) -> dict[Cell, Any]:
    levels = sorted(range(len(order)), key=order.__getitem__)
    entries = {}
    for key, entry in records:
        cell = tuple([placed[k][0][key[k]] for k in levels])
        if cell in entries:
            raise InputError(f"{what}: the labels {brief(key)} appear twice; keep one entry")
        entries[cell] = entry
    return entries


def _share_unknown(placed: Placed) -> float:
    return sum(fmean(k is None for k in found.values()) for found, _ in placed)


def _fault(table: Labelled, axes: Sequence[Axis], misfits: Sequence[Placed]) -> str:
    """What is wrong with the reading that comes closest, and how to mend it."""
    if re.search(r";|\\t", brief(table.sides[0].names) + brief(table.sides[-1].labels[:1])):
        advice = 'If semicolons or tabs divide its file, tell read_csv, as in sep=";"'
    else:
        advice = (
            "Give a level, or a column named after it, for each of: "
            f"{listing((axis.title for axis in axes), len(axes))}; drop other rows and columns"
        )
    closest = min(misfits, key=_share_unknown, default=[])
    unknown = [(x, axis) for found, axis in closest for x in found if found[x] is None]
    if not unknown or named_axes([unknown[0][0]], axes):
        return (
            f" must have shape {tuple(len(axis.numbers) for axis in axes)}, but is {table!r} "
            f"with {count(table.levels, 'level')} of labels, or lacks entries. {advice}"
        )
    label, axis = unknown[0]
    if is_unnamed(label):
        return f": an entry has an empty label for the {axis.title}; fill it in. {EMPTY_HINT}"
    hint = suggestion(label, axis.numbers) or f". {advice}"
    if folded(label) in ("all", "total", "sum"):
        hint = "; if it is a margin, drop it, or make the table with margins=False"
    return f": {brief(label)} is an unknown {axis.noun}{hint}"
