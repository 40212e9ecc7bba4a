"""The author's own symbols for labels, in LaTeX.

Sentences are put together as plain text, long before they are typeset. So a label that has a
symbol is spelled as one private-use character, its mark, and `escape` sets the symbol for it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from itertools import count

from ...mechanisms.mechanism import Mechanism, Table
from ...model.errors import InputError
from ...model.frozen import Label
from ...model.instance import Instance
from ...model.lottery import Lottery
from ...model.text import brief, label_text, spelled_by, suggestion
from .latex import MARKS

_FIRST_MARK = 0xF0000
_WORDS = re.compile(r"[^\W\d_]{2,}(?:[^\W_]|[ .'-])*")
_SAFE_FOR_SYMPY = re.compile(r"[\w\\^{}()*+,' -]+", re.ASCII)


def in_notation(thing: object, names: Mapping[Label, str], typeset: Callable[[], str]) -> str:
    """`typeset()`, with `names` and sympy's symbols in place of the labels of `thing`."""
    labels = dict.fromkeys(labels_in(thing))
    # A tuple that is one label is no list of labels, as a state is.
    whole = {label for label in labels if type(label) is tuple and not _holds_symbol(label)}

    def plain(label: Label) -> str | None:
        if label not in whole:
            return None
        with spelled_by(None):
            return label_text(label)

    def noted(label: Label) -> str | None:
        labels[label] = None
        return plain(label)

    # This pass also does all the work that is kept, such as a search, so no mark gets into that.
    with spelled_by(noted):
        latex = typeset()
    symbols = {label: _symbol(label) for label in labels if _is_symbol(label)}
    for label, tex in names.items():
        if label not in labels:
            raise InputError(
                f"names has {brief(label)}, which is no label of {brief(thing)}"
                f"{suggestion(label, labels)}"
            )
        symbols[label] = _as_given(tex)
    if not symbols:
        return latex
    taken = set(latex)
    unused = (mark for mark in map(chr, count(_FIRST_MARK)) if mark not in taken)
    marks = dict(zip(symbols, unused, strict=False))
    token = MARKS.set({marks[label]: tex for label, tex in symbols.items()})
    try:
        with spelled_by(lambda label: marks.get(label) or plain(label)):
            return typeset()
    finally:
        MARKS.reset(token)


def read_names(names: object) -> Mapping[Label, str]:
    if names is None:
        return {}
    if not isinstance(names, Mapping):
        raise InputError(f"names must be a mapping from labels to LaTeX, not {brief(names)}")
    for label, tex in names.items():
        if not (isinstance(tex, str) and tex.strip()):
            raise InputError(f"names must give some LaTeX for {brief(label)}, not {brief(tex)}")
        if re.search(r"[\a\b\t\v\f\r]", tex):
            raise InputError(
                f"the LaTeX for {brief(label)} holds a control character, {brief(tex)}; "
                r'write it as a raw string, such as r"\theta"'
            )
    return names


def labels_in(thing: object) -> Iterator[Label]:
    """Those of the problems and mechanisms in it, whether or not they get shown."""
    if hasattr(thing, "own_labels"):
        yield from thing.own_labels()
    elif isinstance(thing, Instance):
        yield from (*thing.agents, *thing.outcomes)
        yield from (t for types in thing.grid.axes for t in types)
    elif isinstance(thing, Table):
        for outcome in dict.fromkeys(thing.outcomes):
            yield from dict(outcome.items()) if isinstance(outcome, Lottery) else [outcome]
    elif isinstance(thing, Mechanism):
        yield from thing.agents
        yield from (bid for bids in thing.bids.values() if type(bids) is tuple for bid in bids)
        yield from labels_in(thing.rule)
    elif is_dataclass(thing):
        for field in fields(thing):
            yield from labels_in(getattr(thing, field.name))


def _is_symbol(label: object) -> bool:
    return getattr(label, "is_Symbol", False) is True


def _holds_symbol(label: object) -> bool:
    return any(map(_holds_symbol, label)) if type(label) is tuple else _is_symbol(label)


def _symbol(label: Label) -> str:
    """sympy escapes nothing, so a name that would not compile is set as a parameter's is."""
    import sympy

    from .parameters import symbol

    is_safe = _SAFE_FOR_SYMPY.fullmatch(str(label))
    return f"${sympy.latex(label) if is_safe else symbol(label).latex}$"


def _as_given(tex: str) -> str:
    """Mathematics, unless it is words or enters math mode by itself."""
    is_text = re.search(r"(?<!\\)\$|\\\(", tex) or _WORDS.fullmatch(tex)
    return f"{{{tex}}}" if is_text else f"${tex}$"
