"""Which label, or which axis, a word in a pandas table stands for.

A text file keeps only how a label prints, and people add spaces and capitals. So a label is
sought as itself, then as `printed`, then as `folded`. It is found only if one label can be meant.
"""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

from ..errors import InputError
from ..frozen import FrozenMap
from ..numbers import exact_or_float
from ..text import brief, label_text
from .arrays import Axis

Spelling = Callable[[Any], Any]


def printed(label: Any) -> Any:
    """The number that it spells, or else its text without spaces."""
    if type(label) is int:
        return label
    if not isinstance(label, bool):
        with suppress(InputError):
            return exact_or_float(label)
    text = brief(label) if isinstance(label, tuple) else label_text(label)
    return None if label is None else "".join(unicodedata.normalize("NFC", text).split())


def folded(label: Any) -> Any:
    text = printed(label)
    return text.casefold().replace("_", "") if isinstance(text, str) else text


SPELLINGS: tuple[Spelling, ...] = (lambda label: label, printed, folded)


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_word(cell: object) -> bool:
    return isinstance(cell, str) and isinstance(printed(cell), str)


def is_unnamed(name: object) -> bool:
    """Whether a name is blank, or is one that pandas makes up."""
    return is_blank(name) or bool(re.fullmatch(r"index|(Unnamed: |level_|row_|col_)\d+", str(name)))


def _as_written(label: Any) -> Any:
    """`read_csv` calls a blank header "Unnamed: 2", and a second "Ann" "Ann.1"."""
    if not is_word(label):
        return label
    return None if re.fullmatch(r"\s*|None|Unnamed: \d+", label) else label.removesuffix(".1")


def positions(
    labels: Iterable[Any], known: FrozenMap[int], spelling: Spelling = folded
) -> dict[Any, int | None]:
    """Each label's position, or None if it can mean no known label, or several."""
    found = {label: known.find(label) for label in labels}
    if None in found.values() and spelling is not SPELLINGS[0]:
        alike: dict[Any, int | None] = {}
        for label, k in known.items():
            alike[spelling(label)] = None if spelling(label) in alike else k
        for label in [label for label, k in found.items() if k is None]:
            found[label] = alike.get(spelling(label), alike.get(spelling(_as_written(label))))
    return found


def named_axes(names: Sequence[Any], axes: Sequence[Axis]) -> dict[int, int]:
    """For each name that is an axis's own, that axis. No axis is taken twice."""
    taken: dict[int, int] = {}
    for spelling in SPELLINGS:
        for level, name in enumerate(names):
            for k, axis in enumerate(axes):
                is_free = name is not None and level not in taken and k not in taken.values()
                if is_free and spelling(name) in map(spelling, axis.names):
                    taken[level] = k
    return taken


def hinted_axis(name: object, axes: Sequence[Axis]) -> int | None:
    """The axis that a name such as "seller's cost", "v_s" or "t2" suggests, by its first clue."""

    def words(label: object) -> list[str]:
        return re.findall(r"[^\W\d_]+|\d+", label_text(label).casefold())

    def recalls(word: str, own: str) -> bool:
        is_part = own.startswith(word) or (len(own) > 2 and own in word)
        return is_part or difflib.SequenceMatcher(None, word, own).ratio() >= 0.75

    owns = [words(axis.names[0]) for axis in axes]
    for word in [] if is_unnamed(name) else words(name):
        recalled = [k for k in range(len(axes)) if any(recalls(word, own) for own in owns[k])]
        if len(recalled) == 1:
            return recalled[0]
    return None
