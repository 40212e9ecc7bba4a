"""Labels that are too many to list, and are computed from their positions instead."""

from __future__ import annotations

import sys
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from .errors import InputError, LimitExceeded
from .frozen import FrozenMap
from .limits import limit
from .text import brief, short_number

# Each label that is computed costs about as much as this many entries of a table.
_COST = 100


class LazyLabels(Sequence[Any]):
    """A sequence whose `size` may be more than `len` can return."""

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    @abstractmethod
    def why_so_many(self) -> str: ...

    @abstractmethod
    def label(self, position: int) -> Any: ...

    @abstractmethod
    def position(self, label: object) -> int | None: ...

    def require_few(self, amount: int, what: str) -> None:
        if amount * _COST > limit("table_entries"):
            raise LimitExceeded(
                f"{short_number(amount)} {what} are too many to list: {self.why_so_many}"
            )

    def __getitem__(self, position: Any) -> Any:
        chosen = range(self.size)[position]
        if isinstance(chosen, int):
            return self.label(chosen)
        self.require_few((chosen.stop - chosen.start) // chosen.step, "bids")
        return tuple(map(self.label, chosen))

    def __iter__(self) -> Iterator[Any]:
        self.require_few(self.size, "bids")
        return map(self.label, range(self.size))

    def __reversed__(self) -> Iterator[Any]:
        self.require_few(self.size, "bids")
        return map(self.label, reversed(range(self.size)))

    def __len__(self) -> int:
        if self.size > sys.maxsize:
            self.require_few(self.size, "bids")
        return self.size

    def __bool__(self) -> bool:
        return True

    def __contains__(self, label: object) -> bool:
        return self.position(label) is not None

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        if (position := Positions(self, "bid")[value]) not in range(self.size)[start:stop]:
            raise InputError(f"the bid {brief(value)} is not in that range")
        return position

    def __repr__(self) -> str:
        return f"<{short_number(self.size)} bids, made on demand>"


class Positions(FrozenMap[int]):
    def __init__(self, labels: LazyLabels, noun: str) -> None:
        super().__init__((), noun)
        self._labels = labels

    def find(self, key: object) -> int | None:
        return self._labels.position(key)

    def __getitem__(self, key: object) -> int:
        return super().__getitem__(key) if (position := self.find(key)) is None else position

    def __contains__(self, key: object) -> bool:
        return key in self._labels

    def __iter__(self) -> Iterator[Any]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)
