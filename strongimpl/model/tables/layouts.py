"""What the words of a table may stand for, and the ways in which it may be laid out.

A text file keeps only how a label prints, and people add spaces and capitals. So a label is
sought as itself, then as `printed`, then as `folded`. It is found only if one label can be meant.

A *layout* divides a table's index, header and columns into levels of labels, and entries. A *long*
one has one column of entries, and labels in the others. In a *wide* one, the header is a level too.
Nothing is left out of a layout but blank lines, row numbers, and a heading over all the entries.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations
from numbers import Rational, Real
from typing import Any, NamedTuple, TypeGuard

from ..errors import InputError
from ..frozen import FrozenMap, Label
from ..numbers import exact_or_float
from ..text import brief, label_text
from .arrays import Axis, Labelled, Side

Spelling = Callable[[object], Label]
Finder = Callable[[object], int | None]
NO_AXIS = -1


def printed(label: object) -> Label:
    """The number that it spells, or else its text without spaces."""
    if type(label) is int or label is None:
        return label
    if isinstance(label, str | Real | Decimal) and not isinstance(label, bool):
        with suppress(InputError):
            return exact_or_float(label)
    text = brief(label) if isinstance(label, tuple) else label_text(label)
    return "".join(unicodedata.normalize("NFC", text).split())


def folded(label: object) -> Label:
    text = printed(label)
    return text.casefold().replace("_", "") if isinstance(text, str) else text


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_word(cell: object) -> TypeGuard[str]:
    return isinstance(cell, str) and isinstance(printed(cell), str)


def is_number(cell: object) -> bool:
    return isinstance(printed(cell), Rational)


def is_unnamed(name: object) -> bool:
    """Whether a name is blank, or is one that pandas makes up."""
    made_up = r"index|(Unnamed: |level_|row_|col_)\d+(_level_\d+)?"
    return is_blank(name) or bool(re.fullmatch(made_up, label_text(name)))


def _spelled_finder(known: FrozenMap[int], spelling: Spelling) -> Finder:
    alike: dict[Label, int | None] = {}
    for label, k in known.items():
        alike[spelling(label)] = None if spelling(label) in alike else k
    return lambda x: alike.get(spelling(x)) if known.find(x) is None else known[x]


def label_finder(known: FrozenMap[int], spelling: Spelling = folded) -> Finder:
    """From a word to its label's position, or to None if it can mean no label, or several."""
    find = _spelled_finder(known, spelling)

    def position(word: object) -> int | None:
        found = find(word)
        if found is not None or not is_word(word):
            return found
        # `read_csv` calls a blank header "Unnamed: 2", and a second "Ann" "Ann.1".
        is_none = re.fullmatch(r"\s*|None|Unnamed: \d+", word)
        return find(None if is_none else word.removesuffix(".1"))

    return position


def unknown(words: Sequence[Label], known: FrozenMap[int], spelling: Spelling) -> Iterator[Label]:
    find = label_finder(known, spelling)
    is_hashable = all(isinstance(word, Hashable) for word in words)
    return (x for x in (dict.fromkeys(words) if is_hashable else words) if find(x) is None)


def axis_finder(axes: Sequence[Axis]) -> Finder:
    """From a name to the axis that it claims. An agent who has no axis here gives `NO_AXIS`."""
    names = {name: NO_AXIS for axis in axes for name in axis.strangers}
    # An agent may be called "outcome", and the agents' axes come first.
    names |= {name: k for k in reversed(range(len(axes))) for name in axes[k].names}
    return _spelled_finder(FrozenMap(names.items()), folded)


class Level(NamedTuple):
    name: Label
    labels: Sequence[Label]


@dataclass(frozen=True, eq=False)
class Layout:
    """The first `split` levels have a label for each row, and the rest for each of `columns`.

    Outcomes and types may be named after agents, so a header may be a name or a label. Of the
    layouts that fit, only those of the highest `rank` count: first those that take no labels from
    the columns, and next the long ones in which every level is named after its axis.
    """

    axes: Sequence[Axis]
    levels: Sequence[Level]
    split: int
    columns: Sequence[Sequence[Label]]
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
        # First as it stands, with entries in every column. A lone row needs no label.
        if not (self.has_row_numbers and any(map(self._has_twin, self._named_columns()))):
            is_lone_row = len(self.index.labels) == len(self.axes) == 1 and not self.index.names[0]
            for index in [*indexes, []] if is_lone_row else indexes:
                yield from self._layouts(index, ())
        if len(self.top_names) > 1:
            return
        # Then with labels in some columns, beside the index or in place of its row numbers.
        if self.has_row_numbers:
            indexes = [[]] if self.is_counted else [*indexes, []]
        # Row numbers that could be labels give way only to columns that are named after axes.
        is_doubtful = not self.is_counted and all(map(self.is_label, self.index.labels))
        for index in indexes:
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
        candidates = named + others
        if 0 < missing == len(self.headers) - 1:
            yield from combinations(candidates, missing)
        if missing > 1:
            # A header that is also a label may stand over labels or over entries.
            either = [
                c for c in candidates if self.is_label(self.headers[c]) and not self._has_twin(c)
            ]
            sure = [c for c in candidates if c not in either][: missing - 1]
            yield from ((*sure, *more) for more in combinations(either, missing - 1 - len(sure)))

    def _layouts(self, index: Sequence[Level], keys: Sequence[int]) -> Iterator[Layout]:
        """Those whose rows are labelled by this index and by the columns at `keys`."""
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
            top = header  # The header's levels of labels. Its other levels are headings.
            if self.is_series or len(rows) + len(top) > len(self.axes):
                top = [level for level in header if not self._is_heading(level, names, bool(keys))]
            if len(rows) + len(top) != len(self.axes):
                continue
            headings = [level.labels[0] for level in header if level not in top]
            said = [*names, *self.top_names]
            said += [word for word in headings if top or self.claim(word) is not None]
            if top and self.top_names[1:] and all(map(is_unnamed, [*names, self.top_names[0]])):
                # Under a header of two lines, a file names its rows where pandas names the header.
                top = [*top[:-1], Level(None, top[-1].labels)]
            is_named = None not in map(self.claim, names) and not any(map(self.is_label, headings))
            rank = not keys, is_named and not top
            has_names = not all(map(is_unnamed, said))
            yield Layout(self.axes, [*rows, *top], len(rows), columns, has_names, rank)
            if not top:
                return  # Label other reading of the header is the same heading.

    def _is_heading(self, level: Level, names: Sequence[Label], beside_labels: bool) -> bool:
        """Whether a level of the header only says what the entries are, as "p" does."""
        word = level.labels[0]
        if len(set(level.labels)) > 1 or self.claim(level.name) is not None:
            return False
        if beside_labels and self.claim(word) not in (None, *map(self.claim, names)):
            return False
        # An unnamed Series is saved under the heading 0. Label other entry shows a row of data.
        return printed(word) == 0 or not all(map(self.is_data, [word, *names]))


def _readings(names: Sequence[Label], keys: Sequence[Any]) -> list[list[Level]]:
    """An index or a header as levels. Tuples may be one label each, or a label for each level."""
    is_nameless = all(map(is_unnamed, names))
    readings = [[Level(names[0], keys)]] if len(names) == 1 or is_nameless else []
    if keys and all(isinstance(key, tuple) and len(key) == len(keys[0]) for key in keys):
        parts = list(zip(*keys, strict=True))
        if len(names) == len(parts) or is_nameless:
            readings.append(list(map(Level, [None] * len(parts) if is_nameless else names, parts)))
    return readings
