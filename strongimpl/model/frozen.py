"""Building blocks of the immutable objects."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import singledispatch
from inspect import getattr_static
from typing import Any, TypeVar

from .errors import InputError
from .text import brief, cut, suggestion

Label = Hashable
State = tuple[Any, ...]
Value = TypeVar("Value")


def is_hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


class UnknownKey(InputError, KeyError):
    """A failed look-up that still behaves as mappings expect."""


class FrozenMap(Mapping[Any, Value]):
    """A mapping that hashes and pickles, and names a key it does not know."""

    __slots__ = ("_items", "_noun")

    def __init__(self, items: Iterable[tuple[Label, Value]], noun: str = "agent") -> None:
        self._items = dict(items)
        self._noun = noun

    def __getitem__(self, key: object) -> Value:
        try:
            return self._items[key]
        except (KeyError, TypeError):
            hint = suggestion(key, self._items)
            raise UnknownKey(f"{brief(key)} is an unknown {self._noun}{hint}") from None

    def find(self, key: object) -> Value | None:
        """The value, or `None` for any key that is not here, an unhashable one too."""
        try:
            return self._items.get(key)
        except TypeError:
            return None

    def __contains__(self, key: object) -> bool:
        return key in self._items

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (tuple(self._items.items()), self._noun)

    def __repr__(self) -> str:
        pairs = (f"{brief(key)}: {brief(value)}" for key, value in self._items.items())
        return "{" + ", ".join(pairs) + "}"


@singledispatch
def render(thing: object, medium: str) -> str:
    """`thing` as "text" or "html". `present` registers how, so nothing here imports it."""
    return repr(thing)


class Shown:
    """Gives `str` and notebook output."""

    def __str__(self) -> str:
        return render(self, "text")

    def _repr_html_(self) -> str:
        return render(self, "html")


class Record:
    """A short `repr`, even with huge numbers or a million steps inside."""

    __slots__ = ()

    def __repr__(self: Any) -> str:
        def shown(value: object) -> str:
            if isinstance(value, tuple) and len(value) > 8:
                return f"<{len(value):,} items>"
            return brief(value)

        parts = (f"{field.name}={shown(getattr(self, field.name))}" for field in fields(self))
        return f"{type(self).__name__}({cut(', '.join(parts), 160)})"


# What to do with a thing that only resembles the one wanted, by the names of both classes.
_INSTEAD = {
    ("Instance", "Family"): "; take family.at(value), or use decide_over or design_over",
    ("Instance", "Environment"): (
        "; an environment has no prior and no money, so use decide, verify, implements or "
        "equilibria, or state the problem as an Instance"
    ),
    ("Instance", "Population"): "; if it is small, write it out with .expand()",
    ("Mechanism", "PopulationMechanism"): "; write it out with .expand(), and its population too",
}


def require_type(value: object, kind: type, argument: str) -> None:
    if not isinstance(value, kind):
        hint = _INSTEAD.get((kind.__name__, type(value).__name__), "")
        raise InputError(f"{argument} must be of type {kind.__name__}, not {brief(value)}{hint}")
    if type(value) is kind or not is_dataclass(kind):
        return
    # We read the tables and not the getters, so what a subclass overrides would be ignored.
    subclass, own = type(value), {field.name for field in fields(kind)}
    for member in dir(kind):
        is_getter = not member.startswith("_") and member not in own
        if is_getter and getattr_static(subclass, member) is not getattr_static(kind, member):
            raise InputError(
                f"{argument} is a {subclass.__name__}, whose own {member!r} would be ignored; "
                f"pass a plain {kind.__name__}"
            )
