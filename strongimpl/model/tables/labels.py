"""Which label, or which axis, a word in a table stands for.

A text file keeps only how a label prints, and people add spaces and capitals. So a label is
sought as itself, then as `printed`, then as `folded`. It is found only if one label can be meant.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Rational, Real
from typing import Any

from ..errors import InputError
from ..frozen import FrozenMap
from ..numbers import exact_or_float
from ..text import brief, label_text
from .arrays import Axis

Spelling = Callable[[Any], Any]
Finder = Callable[[Any], int | None]
NO_AXIS = -1


def printed(label: Any) -> Any:
    """The number that it spells, or else its text without spaces."""
    if type(label) is int or label is None:
        return label
    if isinstance(label, str | Real | Decimal) and not isinstance(label, bool):
        with suppress(InputError):
            return exact_or_float(label)
    text = brief(label) if isinstance(label, tuple) else label_text(label)
    return "".join(unicodedata.normalize("NFC", text).split())


def folded(label: Any) -> Any:
    text = printed(label)
    return text.casefold().replace("_", "") if isinstance(text, str) else text


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_word(cell: object) -> bool:
    return isinstance(cell, str) and isinstance(printed(cell), str)


def is_number(cell: object) -> bool:
    return isinstance(printed(cell), Rational)


def is_unnamed(name: object) -> bool:
    """Whether a name is blank, or is one that pandas makes up."""
    made_up = r"index|(Unnamed: |level_|row_|col_)\d+(_level_\d+)?"
    return is_blank(name) or bool(re.fullmatch(made_up, label_text(name)))


def _spelled_finder(known: FrozenMap[int], spelling: Spelling) -> Finder:
    alike: dict[Any, int | None] = {}
    for label, k in known.items():
        alike[spelling(label)] = None if spelling(label) in alike else k
    return lambda x: alike.get(spelling(x)) if known.find(x) is None else known[x]


def label_finder(known: FrozenMap[int], spelling: Spelling = folded) -> Finder:
    """From a word to its label's position, or to None if it can mean no label, or several."""
    find = _spelled_finder(known, spelling)

    def position(word: Any) -> int | None:
        if (found := find(word)) is not None or not is_word(word):
            return found
        # `read_csv` calls a blank header "Unnamed: 2", and a second "Ann" "Ann.1".
        is_none = re.fullmatch(r"\s*|None|Unnamed: \d+", word)
        return find(None if is_none else word.removesuffix(".1"))

    return position


def unknown(words: Sequence[Any], known: FrozenMap[int], spelling: Spelling) -> Iterator[Any]:
    find = label_finder(known, spelling)
    is_hashable = all(isinstance(word, Hashable) for word in words)
    return (x for x in (dict.fromkeys(words) if is_hashable else words) if find(x) is None)


def axis_finder(axes: Sequence[Axis]) -> Finder:
    """From a name to the axis that it claims. An agent who has no axis here gives `NO_AXIS`."""
    names = {name: NO_AXIS for axis in axes for name in axis.strangers}
    # An agent may be called "outcome", and the agents' axes come first.
    names |= {name: k for k in reversed(range(len(axes))) for name in axes[k].names}
    return _spelled_finder(FrozenMap(names.items()), folded)
