"""The ways in which a table's index, header and columns could be levels of labels, and entries.

A *long* layout has one column of entries, and labels in the others. In a *wide* one, the header
is a level too. Nothing is left out of a layout but blank lines, row numbers, and a heading that
stands over all the entries.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

from .arrays import Axis, Labelled, Side
from .labels import axis_finder, is_blank, is_number, is_unnamed, is_word, label_finder, printed


class Level(NamedTuple):
    name: Any
    labels: Sequence[Any]


@dataclass(frozen=True, eq=False)
class Layout:
    """The first `split` levels have a label for each row, and the rest for each of `columns`.

    Outcomes and types may be named after agents, so a header may be a name or a label. `rank`
    puts first a table that fits as it stands, and next one whose columns name every axis.
    """

    axes: Sequence[Axis]
    levels: Sequence[Level]
    split: int
    columns: Sequence[Sequence[Any]]
    has_names: bool
    rank: tuple[bool, bool]


class Sheet:
    """A table without its blank columns, and what its words may mean on these axes."""

    def __init__(self, table: Labelled, axes: Sequence[Axis]) -> None:
        self.axes, self.claim = axes, axis_finder(axes)
        self.finders = [label_finder(axis.numbers) for axis in axes]
        self.is_series = len(table.sides) == 1
        self.index, top, *_ = *table.sides, Side((None,), (None,))
        kept = [
            (header, column)
            for header, column in zip(top.labels, table.columns, strict=True)
            if self.is_series or self.is_label(header) or not all(map(is_blank, column))
        ]
        if kept[1:] and is_word(kept[0][0]) and is_unnamed(kept[0][0]) and self.is_counted:
            self.index = Side((None,), kept.pop(0)[1])  # The index that `to_csv` wrote.
        self.top_names = top.names
        self.headers, self.columns = [header for header, _ in kept], [cells for _, cells in kept]
        if self._is_named_by_position():
            self.index = Side((None,) * len(self.index.names), self.index.labels)
            self.headers = [None] * len(kept)

    def _is_named_by_position(self) -> bool:
        """Whether the names are the numbers that `read_csv(header=None)` makes up."""
        numbers = [name for name in (*self.index.names, *self.headers) if name is not None]
        if numbers != list(range(len(numbers))) or self.claim(0) is not None:
            return False
        has_words = any(is_word(cell) for column in self.columns for cell in column[:1])
        is_long = has_words and len(numbers) == len(self.axes) + 1
        return self.index.names[0] == 0 or (is_long and not all(map(self.is_label, numbers)))

    def is_label(self, word: object) -> bool:
        return any(find(word) is not None for find in self.finders)

    def is_data(self, word: object) -> bool:
        return not is_unnamed(word) and (is_number(word) or self.is_label(word))

    @property
    def is_counted(self) -> bool:
        """Whether the index is the one that pandas gives to a table that has none."""
        return self.has_row_numbers and all(x in (k, None) for k, x in enumerate(self.index.labels))

    @property
    def has_row_numbers(self) -> bool:
        """Sorting, filtering and a file's blank lines leave them in any order, and with gaps."""
        numbers = (printed(x) for x in self.index.labels if not is_blank(x))
        is_whole = (getattr(number, "denominator", None) == 1 for number in numbers)
        return len(self.index.names) == 1 and is_unnamed(self.index.names[0]) and all(is_whole)

    def layouts(self) -> Iterator[Layout]:
        """Each one that has a level for each axis, whatever the levels hold."""
        indexes = _readings(self.index.names, self.index.labels)
        is_lone_row = len(self.index.labels) == len(self.axes) == 1 and not self.index.names[0]
        for index in [*indexes, []] if is_lone_row else indexes:
            if not (self.has_row_numbers and any(map(self._has_twin, self._named_columns()))):
                yield from self._layouts(index, ())
        if self.has_row_numbers:
            indexes = [[]] if self.is_counted else [*indexes, []]
        # Row numbers that could be labels give way only to columns that are named after axes.
        is_doubtful = not self.is_counted and all(map(self.is_label, self.index.labels))
        for index in indexes if len(self.top_names) == 1 else ():
            for keys in self._label_columns(len(self.axes) - len(index)):
                if index or not is_doubtful or set(keys) <= set(self._named_columns()):
                    yield from self._layouts(index, keys)

    def _named_columns(self) -> list[int]:
        return [c for c, header in enumerate(self.headers) if self.claim(header) is not None]

    def _has_twin(self, c: int) -> bool:
        """Then it holds labels, and its twin holds the entries of the label of the same name."""
        return f"{self.headers[c]}.1" in self.headers

    def _label_columns(self, missing: int) -> Iterator[tuple[int, ...]]:
        """One for each missing level in a long layout, and one fewer in a wide one."""
        named = self._named_columns()
        others = [c for c, x in enumerate(self.headers) if c not in named and not self.is_data(x)]
        if 0 < missing == len(self.headers) - 1:
            yield from combinations(named + others, missing)
        if missing > 1:
            either = [
                c
                for c in named + others
                if self.is_label(self.headers[c]) and not self._has_twin(c)
            ]
            sure = [c for c in named + others if c not in either][: missing - 1]
            yield from ((*sure, *more) for more in combinations(either, missing - 1 - len(sure)))

    def _layouts(self, index: Sequence[Level], keys: Sequence[int]) -> Iterator[Layout]:
        rows = [*index, *(Level(self.headers[c], self.columns[c]) for c in sorted(keys))]
        rest = [c for c in range(len(self.headers)) if c not in keys]
        lines = zip(*(x.labels for x in rows), *(self.columns[c] for c in rest), strict=True)
        filled = [line for line in lines if not all(map(is_blank, line))]
        if not filled or not rest:
            return
        parts = list(zip(*filled, strict=True))
        names = [level.name for level in rows]
        rows, columns = list(map(Level, names, parts)), parts[len(rows) :]
        for header in _readings(self.top_names, [self.headers[c] for c in rest]):
            headings = [level for level in header if self._is_heading(level, names, bool(keys))]
            top = header
            if self.is_series or len(rows) + len(top) > len(self.axes):
                top = [level for level in header if level not in headings]
            if len(rows) + len(top) != len(self.axes):
                continue
            words = [level.labels[0] for level in header if level not in top]
            said = [*names, *self.top_names]
            said += [word for word in words if top or self.claim(word) is not None]
            if top and self.top_names[1:] and all(map(is_unnamed, [*names, self.top_names[0]])):
                # Under a header of two lines, a file names its rows where pandas names the header.
                top = [*top[:-1], Level(None, top[-1].labels)]
            is_named = None not in map(self.claim, names) and not any(map(self.is_label, words))
            rank = not keys, is_named and not top
            has_names = not all(map(is_unnamed, said))
            yield Layout(self.axes, [*rows, *top], len(rows), columns, has_names, rank)
            if not top:
                return  # Any other reading of the header is the same heading.

    def _is_heading(self, level: Level, names: Sequence[Any], beside_labels: bool) -> bool:
        """Whether a level of the header only says what the entries are, as "p" does."""
        word = level.labels[0]
        if len(set(level.labels)) > 1 or self.claim(level.name) is not None:
            return False
        if beside_labels and self.claim(word) not in (None, *map(self.claim, names)):
            return False
        # An unnamed Series is saved under the heading 0. Any other entry shows a row of data.
        return printed(word) == 0 or not all(map(self.is_data, [word, *names]))


def _readings(names: Sequence[Any], keys: Sequence[Any]) -> list[list[Level]]:
    """An index or a header as levels. Tuples may be one label each, or a label for each level."""
    is_nameless = all(map(is_unnamed, names))
    readings = [[Level(names[0], keys)]] if len(names) == 1 or is_nameless else []
    if keys and all(isinstance(key, tuple) and len(key) == len(keys[0]) for key in keys):
        parts = list(zip(*keys, strict=True))
        if len(names) == len(parts) or is_nameless:
            readings.append(list(map(Level, [None] * len(parts) if is_nameless else names, parts)))
    return readings
