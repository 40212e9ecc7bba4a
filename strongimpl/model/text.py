"""Numbers and labels as text, at any length, whatever Python's int-to-str limit is.

Our own words and symbols are plain ASCII throughout the package, so they print on any console.
Users' text may hold anything, so whatever shows it goes through `visible`.
"""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import TypeVar

Setting = TypeVar("Setting")

FEW = 6  # How many items a sentence lists, unless it is given more room.
_ROOM = ContextVar("strongimpl_room", default=0)
# Gives the text that stands for a label, or `None` to leave it its own.
Speller = Callable[[object], str | None]
_SPELLER: ContextVar[Speller | None] = ContextVar("strongimpl_speller", default=None)
# Unicode's control and format characters, surrogates, and separators of lines and paragraphs.
_HIDDEN = frozenset(("Cc", "Cf", "Cs", "Zl", "Zp"))


@contextmanager
def holding(variable: ContextVar[Setting], value: Setting) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def visible(text: str) -> str:
    """The text, with an escape for each character that would steer a display and not show."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _HIDDEN else c for c in text)


def number_text(number: int | Fraction) -> str:
    """Every digit. `Decimal` converts integers that `str` refuses."""
    if not isinstance(number.numerator, int):  # a formula in a parameter
        return visible(str(number))
    top = f"{Decimal(number.numerator):f}"
    return top if number.denominator == 1 else f"{top}/{Decimal(number.denominator):f}"


def short_number(number: int | Fraction) -> str:
    """The exact number, with the middle of a very long numerator or denominator cut."""
    if not isinstance(number.numerator, int):
        return cut(number_text(number))
    return "/".join(
        part if len(part) <= 30 else f"{part[:8]}...{part[-8:]} ({len(part.lstrip('-')):,} digits)"
        for part in number_text(number).split("/")
    )


def _spell(
    value: object,
    other: Callable[[object], str],
    number: Callable[..., str],
    speller: Speller | None = None,
) -> str:
    given = speller(value) if speller and isinstance(value, Hashable) else None
    if given is not None:
        return given
    if type(value) in (int, Fraction):
        return number(value)
    if type(value) is tuple:
        parts = [_spell(part, other, number, speller) for part in value]
        return f"({parts[0]},)" if len(parts) == 1 and other is repr else f"({', '.join(parts)})"
    if isinstance(value, frozenset) and value:  # Python would list it in the hash seed's order.
        members = ", ".join(sorted(_spell(member, repr, number) for member in value))
        return f"frozenset({{{members}}})"
    try:
        return other(value)
    except (ValueError, RecursionError):  # it holds a huge integer, or nests too deep
        return f"<{type(value).__name__}>"


def raw_text(label: object) -> str:
    """A label's own characters, for matching it. To show it, use `label_text`."""
    return _spell(label, str, number_text)


def label_text(label: object) -> str:
    """A label as a reader of a table or a sentence wants it: no quotes, nothing cut."""
    return visible(_spell(label, str, number_text, _SPELLER.get()))


def cut(text: str, width: int = 80) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def name(label: object) -> str:
    """A label for a sentence."""
    return cut(visible(_spell(label, str, short_number, _SPELLER.get())))


def figure(amount: object) -> str:
    """An amount for a sentence. It is no label, so it never takes the symbol of an equal one."""
    return cut(visible(_spell(amount, str, short_number)))


def spelled_by(speller: Speller | None) -> AbstractContextManager[None]:
    """Inside the block, `name` and `label_text` ask the speller about each label."""
    return holding(_SPELLER, speller)


def titled(noun: str, label: object) -> str:
    """A label where a bare number would not say what it numbers, as in "agent 2"."""
    text = name(label)
    has_symbol = any(c.isalpha() or unicodedata.category(c) == "Co" for c in text)
    return text if has_symbol else f"{noun} {text}"


def agent_name(label: object) -> str:
    return titled("agent", label)


def brief(value: object) -> str:
    """A value for an error message, where `1` and `'1'` must look different."""
    lines = _spell(value, repr, short_number).split("\n")  # An array or a table has several.
    return cut(visible(" ".join(map(str.strip, lines))), 120)


def room_for(items: int) -> AbstractContextManager[None]:
    """Inside the block, sentences and explanations list this many items, and not just a few."""
    return holding(_ROOM, items)


def room(few: int) -> int:
    return _ROOM.get() or few


def listing(items: Iterable[str], total: int, most: int = FEW, separator: str = ", ") -> str:
    most = min(room(most), total)
    shown = separator.join(islice(items, most))
    return shown if total <= most else f"{shown}{separator}... ({total - most:,} more)"


def with_and(words: Iterable[str]) -> str:
    """Such as "a, b and c". There must be at least one."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def suggestion(label: object, known: Iterable[object]) -> str:
    """A hint to append to a message, if `label` looks like a typo of a known one."""
    candidates = list(islice(known, 5000))
    if isinstance(label, float):
        for number in (candidate for candidate in candidates if type(candidate) is Fraction):
            if abs(number) < 10**300 and float(number) == label:
                return f"; the label is the Fraction {brief(number)}, which no float equals"
    spelled = {_composed(name(candidate)).casefold(): candidate for candidate in candidates}
    close = difflib.get_close_matches(_composed(name(label)).casefold(), spelled, n=1)
    return _difference(label, spelled[close[0]]) if close else ""


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _difference(label: object, meant: object) -> str:
    """Name the label that was meant, and any difference that the eye would miss."""
    given, known = brief(label), brief(meant)
    if given == known:
        kinds = f"a {type(meant).__name__}, where this is a {type(label).__name__}"
        detail = "" if type(meant) is type(label) else f": it is {kinds}"
        return f"; a known one prints the same, but does not equal it{detail}"
    escaped = " against ".join(
        text.encode("ascii", "backslashreplace").decode() for text in (given, known)
    )
    if _composed(given) == _composed(known):
        return (
            f"; it looks like {known}, but the accents are encoded differently ({escaped}). "
            "unicodedata.normalize makes them agree"
        )
    if len(given) == len(known) and given.isascii() != known.isascii():
        return f"; did you mean {known}? Some letters differ ({escaped})"
    return f"; did you mean {known}?"
