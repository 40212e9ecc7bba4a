"""Reading a JSON tree with the path to every value at hand, and writing labels and numbers."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, cast

from ..mechanisms.counterflags import Signal
from ..model.errors import InputError
from ..model.field import is_formula
from ..model.frozen import Label
from ..model.limits import MOST_NESTED_AGENTS
from ..model.numbers import exact, looks_rounded, over_common_denominator, read_integer
from ..model.text import brief, count, label_text, listing, number_text, suggestion
from ..verify.checks import Refused
from .json_text import JsonObject, NumberText, Tree

# Larger integers are written as strings, which every JSON reader keeps whole.
_SAFE_INTEGER = 2**53
_SPELLED: dict[str, Callable[[str], Label]] = {
    "float": float,
    "decimal": Decimal,
    "bytes": bytes.fromhex,
}
_TAGS = ("fraction", *_SPELLED, "set", "signal")
_DEEPEST_LABEL = 30


class Node:
    """A value in a file, which knows its place there for the sake of errors."""

    def __init__(self, value: Tree, parent: Node | None = None, step: str | int = "") -> None:
        self.value: Any = value
        self._parent, self._step = parent, step
        # Whether a number at or below this node may be a formula.
        self.is_symbolic: bool = parent is not None and parent.is_symbolic

    @property
    def path(self) -> str:
        if self._parent is None:
            return ""
        step = f"[{self._step}]" if isinstance(self._step, int) else f".{self._step}"
        return (self._parent.path + step).lstrip(".")

    def error(self, message: str) -> InputError:
        return InputError(f"at {self.path or 'the top level'}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this place to an error raised by the model's own checks, or by the verifier's."""
        try:
            yield
        except InputError as error:
            raise type(error)(*self.error(str(error)).args) from None
        except Refused as refusal:
            raise self.error(str(refusal.failures[0])) from None

    def expected(self, what: str) -> InputError:
        found = {JsonObject: "an object", list: "a list", type(None): "null"}.get(type(self.value))
        if isinstance(self.value, NumberText):
            found = self.value.text[:40]
        return self.error(f"expected {what}, not {found or brief(self.value)}")

    def has(self, key: str) -> bool:
        return isinstance(self.value, dict) and key in self.value

    def __getitem__(self, key: str) -> Node:
        if not isinstance(self.value, JsonObject):
            raise self.expected("an object")
        if key not in self.value:
            near = suggestion(key, self.value).replace("did you mean", "is it the key")
            raise self.error(f'the key "{key}" is missing{near}')
        return Node(self.value[key], self, key)

    def only(self, *keys: str) -> Node:
        """Require an object whose keys are all known, and none repeated."""
        if not isinstance(self.value, JsonObject):
            raise self.expected("an object")
        if self.value.repeated is not None:
            raise self.error(f"duplicate key {brief(self.value.repeated)}")
        for key in self.value:
            if key not in keys:
                known = f"; the keys here are {listing(keys, len(keys), 12)}"
                raise self.error(f"unknown key {brief(key)}{suggestion(key, keys) or known}")
        return self

    def without(self, *keys: str) -> Node:
        """This object at the same place, less some keys that have been read."""
        rest = copy.copy(self)
        rest.value = JsonObject([pair for pair in self.value.items() if pair[0] not in keys])
        rest.value.repeated = self.value.repeated
        return rest

    def items(self, length: int | None = None) -> list[Node]:
        if not isinstance(self.value, list):
            raise self.expected("a list" if length is None else f"a list of {length}")
        if length is not None and len(self.value) != length:
            raise self.error(f"expected {count(length, 'item')}, found {len(self.value)}")
        return [Node(item, self, k) for k, item in enumerate(self.value)]

    def table(self, sizes: Iterable[int]) -> list[Node]:
        """The cells of nested lists, one level a size, in `itertools.product` order."""
        cells = [self]
        for size in sizes:
            cells = [item for cell in cells for item in cell.items(size)]
        return cells

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.expected("a string")
        return self.value

    def switch(self) -> bool:
        if not isinstance(self.value, bool):
            raise self.expected("true or false")
        return self.value

    def one_of(self, names: Collection[str], noun: str) -> str:
        name = self.text()
        if name not in names:
            hint = suggestion(name, names) or f"; expected {' or '.join(names)}"
            raise self.error(f"unknown {noun} {brief(name)}{hint}")
        return name

    def integer(self, below: int | None = None) -> int:
        value = self.value
        if isinstance(value, NumberText) and value.text.lstrip("-").isdigit():
            with self.blamed():
                value = read_integer(value.text)
        if type(value) is not int:
            raise self.expected("an integer")
        if below is not None and not 0 <= value < below:
            raise self.error(f"{brief(value)} is out of range: there are {below}")
        return value

    def number(self) -> Fraction:
        if self.is_symbolic and self.has("formula"):
            return self._formula()
        if type(self.value) in (int, Fraction):
            return Fraction(self.value)
        if not isinstance(self.value, str | NumberText):
            raise self.expected("a number")
        text = self.value if isinstance(self.value, str) else self.value.text
        with self.blamed():
            number = exact(text, "bad number")
        if isinstance(self.value, NumberText) and looks_rounded(text):
            raise self.error(
                f"{text} looks like a rounded float, and ties decide verdicts; write the number "
                'that was meant in quotes, as "1/3"'
            )
        return number

    def _formula(self) -> Fraction:
        from ..model.parameter.formulas import Formula

        parts = self.only("formula", "over")
        top = [item.number() for item in parts["formula"].items()]
        bottom = [item.number() for item in parts["over"].items()] if self.has("over") else [1]
        if any(map(is_formula, (*top, *bottom))) or not any(bottom):
            raise self.error("a formula takes plain coefficients, and must not divide by zero")
        whole, _ = over_common_denominator([*top, *bottom])
        return cast(Fraction, Formula.from_coefficients(whole[: len(top)], whole[len(top) :]))

    def labels(self, depth: int = 0) -> tuple[Label, ...]:
        return tuple([item.label(depth) for item in self.items()])

    def label(self, depth: int = 0) -> Label:
        value = self.value
        if depth > _DEEPEST_LABEL:
            raise self.error(f"a label is nested more than {_DEEPEST_LABEL} deep")
        if isinstance(value, list):
            return self.labels(depth + 1)
        if isinstance(value, NumberText):
            return self.integer() if value.text.lstrip("-").isdigit() else self.number()
        if not isinstance(value, dict):
            return cast(Label, value)
        if len(self.only(*_TAGS).value) != 1:
            raise self.error(f"a tagged label has exactly one key: {', '.join(_TAGS)}")
        (tag,) = value
        body = self[tag]
        if tag == "fraction":
            body.is_symbolic = False
            return body.number()
        if tag == "set":
            return frozenset(body.labels(depth + 1))
        if tag == "signal":
            kind, named, primes = body.items(3)
            return Signal(kind.text(), named.label(depth + 1), primes.integer(10_000))
        text = body.text()
        with suppress(ValueError, InvalidOperation):
            label = _SPELLED[tag](text)
            if label == label:  # NaN could never be looked up.
                return label
        raise body.error(f"{brief(text)} does not spell a label of type {tag}")


def number_tree(number: Any) -> Tree:
    if is_formula(number):
        top, bottom = (list(map(number_tree, own)) for own in number.coefficients())
        return {"formula": top} if bottom == [1] else {"formula": top, "over": bottom}
    small = number.denominator == 1 and abs(number.numerator) < _SAFE_INTEGER
    return int(number) if small else number_text(number)


def label_tree(label: Any, depth: int = 0) -> Tree:
    kind = type(label)
    if depth > _DEEPEST_LABEL:
        raise InputError(f"cannot save a label nested more than {_DEEPEST_LABEL} deep")
    if label is None or kind in (str, int, bool):
        return label
    if kind is tuple:
        return [label_tree(part, depth + 1) for part in label]
    if kind is Fraction:
        return {"fraction": number_text(label)}
    if kind is Decimal or (kind is float and not math.isnan(label)):
        return {kind.__name__.lower(): str(label)}
    if kind is bytes:
        return {"bytes": label.hex()}
    if kind is frozenset:
        return {"set": members_tree(label, depth + 1)}
    if kind is Signal:
        return {"signal": [label.kind, label_tree(label.name, depth + 1), label.primes]}
    if kind.__module__ == "numpy" and type(label.item()) is not kind and label.item() == label:
        return label_tree(label.item(), depth + 1)
    raise InputError(
        f"cannot save the label {brief(label)}: a {kind.__name__} would not come back as one. "
        "Use strings, numbers, booleans, None, bytes, or tuples and frozensets of those"
    )


def members_tree(labels: Iterable[Label], depth: int = 0) -> Tree:
    # `brief` is cut when long, so it alone could leave the order to the hash seed.
    ordered = sorted(labels, key=lambda label: (brief(label), label_text(label)))
    return [label_tree(label, depth) for label in ordered]


def nested(cells: Iterable[Tree], sizes: Sequence[int]) -> Tree:
    """The inverse of `Node.table`."""
    if len(sizes) > MOST_NESTED_AGENTS:
        raise InputError(
            f"cannot save a table over {len(sizes):,} agents: a file allows at most "
            f"{MOST_NESTED_AGENTS} agents"
        )
    rows = list(cells)
    for size in reversed(sizes[1:]):
        rows = [rows[start : start + size] for start in range(0, len(rows), size)]
    return rows
