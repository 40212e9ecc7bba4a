"""Pieces of the sentences in which a method says why it passes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..model.beliefs import Viewpoint
from ..model.constraints import Constraint, binds_everywhere
from ..model.text import agent_name, name


def who(view: Viewpoint, t: int) -> str:
    return f"{agent_name(view.label)} of type {name(view.types[t])}"


def with_and(words: Sequence[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def binding_everywhere(constraints: Iterable[Constraint]) -> str:
    """The classes of those that bind everywhere, of which there must be one."""
    return with_and(sorted({type(c).__name__ for c in constraints if binds_everywhere(c)}))
