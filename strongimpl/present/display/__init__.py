"""Showing things: one layout for each object, set as text, HTML or LaTeX."""

from __future__ import annotations

from collections.abc import Mapping
from functools import singledispatch
from typing import Any

from ...model.errors import InputError, read_count, read_switch
from ...model.text import brief, room_for
from .blocks import Extent
from .latex import latex_blocks
from .layouts import layout
from .notation import in_notation, read_names
from .screen import html_blocks, text_blocks

_SCREEN = Extent(rows=20, columns=12, on_screen=True)


def to_latex(
    thing: object,
    *,
    max_rows: int = 40,
    max_columns: int | None = None,
    full: bool = False,
    names: Mapping[Any, str] | None = None,
) -> str:
    r"""An instance, a mechanism, a part of one, or a result such as a design, as LaTeX.

    The result is paragraphs and `tabular`s that need no package. A table that is too wide or too
    long for a page comes in parts. System (1)-(4) comes as an `align*`, which needs amsmath, and
    is never cut.

    Args:
        thing: What to typeset.
        max_rows: Longer tables, lists and lotteries are cut, and say how much is left out.
        max_columns: Likewise for wider tables. By default every column is shown.
        full: For an answer, its complete proof, which is never cut. See `Decision.explain`.
        names: Your own LaTeX for labels, such as `{"low": r"\theta_L"}`. It is set in math mode,
            unless it is plain words or has dollar signs of its own.
    """
    symbols = read_names(names)
    if read_switch(full, "full"):
        if not hasattr(thing, "full_proof"):
            raise InputError(
                f"full=True needs an answer, which holds its instance, and not {brief(thing)}"
            )
        return in_notation(thing, symbols, lambda: latex_blocks(thing.full_proof()))
    max_rows = read_count(max_rows, "max_rows")
    if max_columns is not None:
        max_columns = read_count(max_columns, "max_columns")
    with room_for(max_rows):
        most = Extent(max_rows, max_columns)
        return in_notation(thing, symbols, lambda: latex_of(thing, most))


@singledispatch
def latex_of(thing: object, most: Extent) -> str:
    """A class that is not made of paragraphs and tables registers its own LaTeX here."""
    return latex_blocks(layout(thing, most))


def on_screen(thing: object, medium: str) -> str:
    return {"text": text_blocks, "html": html_blocks}[medium](layout(thing, _SCREEN))
