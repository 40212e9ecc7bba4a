"""The one rule for a table with labels.

A table is read in the one way that its names and labels allow. If several ways fit, only a table
with no names at all is read by order, and any other is refused. A *way* is a layout, with an axis
for each of its levels. `by_label` applies the rule, and the functions after it word the refusals.

A *layout* divides a table's index, header and columns into levels of labels, and entries. A *long*
one has one column of entries, and labels in the others. In a *wide* one, the header is a level too.
Nothing is left out of a layout but blank lines, row numbers, and a heading over all the entries.

A text file keeps only how a label prints, and people add spaces and capitals. So a label is
sought as itself, then as `printed`, then as `folded`. It is found only if one label can be meant.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations, islice
from numbers import Rational
from typing import Any, NamedTuple

from ..errors import InputError
from ..frozen import FrozenMap, Label
from ..text import brief, count, label_text, listing, suggestion
from .arrays import Axis, Labelled, Side, is_blank, is_word, printed

Spelling = Callable[[object], Label]
Finder = Callable[[object], int | None]
Positions = tuple[int, ...]
Cells = dict[Positions, Label]

_NO_AXIS = -1  # What a name claims if it is that of an agent who has no axis in this table.
EMPTY_HINT = 'read_csv takes the texts "None" and "NA" for empty, unless keep_default_na=False'
_ROUNDED_HINT = "If `rounded` changed a column of labels, first make it the index, with set_index"


def folded(label: object) -> Label:
    text = printed(label)
    return text.casefold().replace("_", "") if isinstance(text, str) else text


def _is_unnamed(name: object) -> bool:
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


def _unknown(words: Sequence[Label], known: FrozenMap[int], spelling: Spelling) -> Iterator[Label]:
    find = label_finder(known, spelling)
    is_hashable = all(isinstance(word, Hashable) for word in words)
    return (x for x in (dict.fromkeys(words) if is_hashable else words) if find(x) is None)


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

    sheet: Sheet
    levels: Sequence[Level]
    split: int
    columns: Sequence[Sequence[Label]]
    has_names: bool
    rank: tuple[bool, bool]

    def orders(self, spelling: Spelling) -> list[Positions]:
        """The first two ways to give each level its own axis, the closest to the order first."""
        axes = range(len(self.sheet.axes))
        options = [[k for k in axes if self.sheet.fits(x, k, spelling)] for x in self.levels]

        @cache
        def completions(taken: frozenset[int]) -> list[Positions]:
            if len(taken) == len(options):
                return [()]
            free = (k for k in options[len(taken)] if k not in taken)
            return list(islice(((k, *rest) for k in free for rest in completions(taken | {k})), 2))

        return completions(frozenset()) if all(options) else []

    def cells(self, order: Positions, spelling: Spelling, what: str) -> Cells:
        places: list[list[Any]] = []
        for level, k in zip(self.levels, order, strict=True):
            find = label_finder(self.sheet.axes[k].numbers, spelling)
            found = {label: find(label) for label in set(level.labels)}
            places.append([found[label] for label in level.labels])
        by_axis, split = sorted(range(len(order)), key=order.__getitem__), self.split
        cells = {}
        for c, column in enumerate(self.columns):
            for r, entry in enumerate(column):
                cell = tuple([places[k][r if k < split else c] for k in by_axis])
                if cell in cells:
                    key = tuple(x.labels[r if k < split else c] for k, x in enumerate(self.levels))
                    hint = f". {_ROUNDED_HINT}" if Fraction in map(type, key) else ""
                    raise InputError(f"{what}: labels {brief(key)} appear twice; keep one{hint}")
                cells[cell] = entry
        return cells

    def strangers(self) -> list[tuple[Label, Axis]]:
        """The unknown labels, if each level takes the axis that it names, or the best one left."""
        claim, free, found = self.sheet.claim, dict(enumerate(self.sheet.axes)), []
        for name, labels in sorted(self.levels, key=lambda x: claim(x.name) in (None, _NO_AXIS)):
            axes = [k for k in free if k == claim(name)] or free
            misses = {k: list(_unknown(labels, free[k].numbers, folded)) for k in axes}
            best = min(misses, key=lambda k: len(misses[k]))
            axis = free.pop(best)
            found += [(label, axis) for label in misses[best]]
        return found


class Sheet:
    """A table without its blank columns, and what its words may mean on these axes."""

    def __init__(self, table: Labelled, axes: Sequence[Axis]) -> None:
        names = {name: _NO_AXIS for axis in axes for name in axis.strangers}
        # An agent may be called "outcome", and the agents' axes come first.
        names |= {name: k for k in reversed(range(len(axes))) for name in axes[k].names}
        self.claim = _spelled_finder(FrozenMap(names.items()), folded)  # the axis of a name
        self.axes, self.finders = axes, [label_finder(axis.numbers) for axis in axes]
        self.is_series = len(table.sides) == 1
        self.index, top, *_ = *table.sides, Side((None,), (None,))
        kept = [
            (header, column)
            for header, column in zip(top.labels, table.columns, strict=True)
            if self.is_series or self.is_label(header) or not all(map(is_blank, column))
        ]
        if kept[1:] and is_word(kept[0][0]) and _is_unnamed(kept[0][0]) and self.is_counted:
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
        is_number = isinstance(printed(word), Rational)
        return not _is_unnamed(word) and (is_number or self.is_label(word))

    def fits(self, level: Level, k: int, spelling: Spelling) -> bool:
        claimed = self.claim(level.name)
        # A name that is one of its own labels is the first row of a file without a header.
        is_free = _is_unnamed(level.name) or self.finders[k](level.name) is None
        is_allowed = is_free if claimed is None else claimed == k
        numbers = self.axes[k].numbers
        return is_allowed and not list(islice(_unknown(level.labels, numbers, spelling), 1))

    @property
    def expected(self) -> str:
        """The names that its axes go by."""
        return listing((brief(axis.names[0]) for axis in self.axes), len(self.axes), 12)

    @property
    def is_counted(self) -> bool:
        """Whether the index is the one that pandas gives to a table that has none."""
        return self.has_row_numbers and all(x in (k, None) for k, x in enumerate(self.index.labels))

    @property
    def has_row_numbers(self) -> bool:
        """Sorting, filtering and a file's blank lines leave them in any order, and with gaps."""
        numbers = (printed(x) for x in self.index.labels if not is_blank(x))
        is_whole = (getattr(number, "denominator", None) == 1 for number in numbers)
        return len(self.index.names) == 1 and _is_unnamed(self.index.names[0]) and all(is_whole)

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
            if top and self.top_names[1:] and all(map(_is_unnamed, [*names, self.top_names[0]])):
                # Under a header of two lines, a file names its rows where pandas names the header.
                top = [*top[:-1], Level(None, top[-1].labels)]
            is_named = None not in map(self.claim, names) and not any(map(self.is_label, headings))
            rank = not keys, is_named and not top
            has_names = not all(map(_is_unnamed, said))
            yield Layout(self, [*rows, *top], len(rows), columns, has_names, rank)
            if not top:
                return  # Any other reading of the header is the same heading.

    def _is_heading(self, level: Level, names: Sequence[Label], beside_labels: bool) -> bool:
        """Whether a level of the header only says what the entries are, as "p" does."""
        word = level.labels[0]
        if len(set(level.labels)) > 1 or self.claim(level.name) is not None:
            return False
        if beside_labels and self.claim(word) not in (None, *map(self.claim, names)):
            return False
        # An unnamed Series is saved under the heading 0. Any other entry shows a row of data.
        return printed(word) == 0 or not all(map(self.is_data, [word, *names]))


def _readings(names: Sequence[Label], keys: Sequence[Any]) -> list[list[Level]]:
    """An index or a header as levels. Tuples may be one label each, or a label for each level."""
    is_nameless = all(map(_is_unnamed, names))
    readings = [[Level(names[0], keys)]] if len(names) == 1 or is_nameless else []
    if keys and all(isinstance(key, tuple) and len(key) == len(keys[0]) for key in keys):
        parts = list(zip(*keys, strict=True))
        if len(names) == len(parts) or is_nameless:
            readings.append(list(map(Level, [None] * len(parts) if is_nameless else names, parts)))
    return readings


def by_label(table: Labelled, what: str, *shapes: Sequence[Axis]) -> Cells:
    """The cells, empty ones too, by their position on each axis of the shape that the table has."""
    sheets = [Sheet(table, axes) for axes in shapes]
    layouts = [layout for sheet in sheets for layout in sheet.layouts()]
    for spelling in (printed, folded):
        ways = [(layout, order) for layout in layouts for order in layout.orders(spelling)]
        if ways:
            best = max(layout.rank for layout, _ in ways)
            ways = [way for way in ways if way[0].rank == best]
            (layout, order), (rival, _) = ways[0], ways[-1]
            if len(ways) > 1 and (layout.has_names or rival is not layout):
                raise InputError(f"{what}: {_doubt(layout, rival)}{_two_headers(sheets[0])}")
            return layout.cells(order, spelling, what)
    cause = _misread_header(sheets[-1]) or _misfit(table, sheets[-1], layouts)
    raise InputError(f"{what}: {cause}{_two_headers(sheets[0])}")


def _doubt(layout: Layout, rival: Layout) -> str:
    if rival.sheet is not layout.sheet:
        return 'its last column may hold outcomes, or the chances of one. Call it "outcome"'
    names = brief(tuple(level.name for level in layout.levels))
    question = "whether it is transposed" if rival is layout else "which column holds the entries"
    return (
        f"its labels fit in several ways, and the names {names} do not say {question}. "
        f"Name its levels, or its columns of labels, {layout.sheet.expected}"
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
    is_padded = header[2:] and all(is_word(x) and _is_unnamed(x) for x in header[1:])
    is_alone = len(header) == 1 < len(sheet.index.names)
    is_short = is_alone and is_word(header[0]) and None in below[:1]
    if (has_names_below and not sheet.top_names[1:]) or is_padded or is_short:
        return (
            f"its header {brief(header)} seems to be a title above the real one. Skip such lines, "
            "as with read_csv(skiprows=1)"
        )
    words = header[:-1] if sheet.is_series else header
    is_text = len(header) > len(sheet.axes) and all(isinstance(word, str) for word in words)
    has_label = is_text and any(map(sheet.is_label, words))
    if has_label and sheet.is_data(words[0]) and sheet.is_data(words[-1]):
        return (
            f"its header {brief(words)} seems to be a row of data. If its file has no header, "
            f"give read_csv the names= of its columns, among them {sheet.expected}"
        )
    return None


def _two_headers(sheet: Sheet) -> str:
    if not sheet.top_names[1:] or not all(map(_is_unnamed, sheet.index.names)):
        return ""
    return ". A header of several lines hides which name is the rows'; in a file, use one line"


def _misfit(table: Labelled, sheet: Sheet, layouts: Sequence[Layout]) -> str:
    """The columns that are to spare, or else a label that the closest layout does not know."""
    advice = f"Give a level or a column for each of {sheet.expected}, and drop any notes"
    room = len(sheet.axes) + 1 - (0 if sheet.has_row_numbers else len(sheet.index.names))
    spare = tuple(header for header in sheet.headers if sheet.claim(header) is None)
    if len(sheet.headers) > room > 0 and spare[1:] and not any(map(sheet.is_data, spare)):
        return f"only one of the columns {brief(spare)} can hold the entries. {advice}"
    if len(sheet.headers) < room and not sheet.is_series and not any(map(sheet.is_data, spare)):
        return (
            f"its filled columns {brief(tuple(sheet.headers))} are too few. Give one of labels "
            f"for each of {sheet.expected}, and one of entries"
        )
    strangers = min(map(Layout.strangers, layouts), key=len, default=[])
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
