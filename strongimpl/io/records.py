"""Forms, each of which writes something and reads it back, and dataclasses by their annotations.

A record is an object that names its class under "is", and a field that the file lacks takes its
default. So a new record, or a new field with a default, needs nothing here unless it holds labels.
A class that is a kind of file, such as an instance, has that kind's form wherever it stands.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import MISSING, fields, is_dataclass
from fractions import Fraction
from functools import cache, partial, singledispatch
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

from ..model.constraints import UNSET
from ..model.field import is_formula
from ..model.frozen import FrozenMap
from ..model.labels import read_labels
from ..model.question import Concept, DesignQuestion, Question
from .json_text import Keys, Tree
from .nodes import Node, label_tree, number_tree

Built = TypeVar("Built")

_hints = cache(get_type_hints)


class Form(NamedTuple):
    """How something is written, and read back."""

    write: Callable[[Any], Any]
    read: Callable[[Node], Any]


# By the name of a kind of file, its class, and the form of its keys other than the header's.
Kinds = dict[str, tuple[type | UnionType, Form]]

LABEL, LABELS = Form(label_tree, Node.label), Form(label_tree, Node.labels)
NUMBER = Form(number_tree, Node.number)


def optional(form: Form) -> Form:
    return Form(
        lambda value: None if value is None else form.write(value),
        lambda node: None if node.value is None else form.read(node),
    )


def list_of(item: Form) -> Form:
    return Form(
        lambda values: list(map(item.write, values)),
        lambda node: tuple(map(item.read, node.items())),
    )


def pairs_of(noun: str, value: Form) -> Form:
    """A mapping from labels: a list of pairs or, where the labels are strings, an object."""

    def read(node: Node) -> FrozenMap[Any]:
        if isinstance(node.value, dict):
            pairs = [(key, node[key]) for key in node.only(*node.value).value]
        else:
            pairs = [(key.label(), own) for key, own in (pair.items(2) for pair in node.items())]
        if pairs:
            with node.blamed():
                read_labels([key for key, _ in pairs], f"{noun}s")
        return FrozenMap([(key, value.read(own)) for key, own in pairs], noun)

    return Form(lambda own: [[label_tree(k), value.write(v)] for k, v in own.items()], read)


def keyed(key: str, form: Form, build: Callable[[Any], object], attribute: str) -> Form:
    """An object with one key. It holds the attribute, from which `build` makes the thing again."""

    def read(node: Node) -> object:
        part = form.read(node.only(key)[key])
        with node.blamed():
            return build(part)

    return Form(lambda thing: {key: form.write(getattr(thing, attribute))}, read)


# By annotation, how to read what is no record.
_READERS: dict[object, Callable[[Node], object]] = {
    int: Node.integer,
    Fraction: Node.number,
    bool: Node.switch,
    str: Node.text,
}
_FIELD_FORMS: dict[tuple[type, str], Form] = {}


def register(kind: type, form: Form) -> None:
    """Use this form for every field that holds a `kind`."""
    record_tree.register(kind, form.write)
    _READERS[kind] = form.read


def register_fields(kind: type, **forms: Form) -> None:
    """For fields whose annotations do not tell their form, as they may hold labels or a symbol."""
    _FIELD_FORMS.update({(kind, name): form for name, form in forms.items()})


def fields_form(kind: type) -> Form:
    """A dataclass as its fields alone, without "is"."""
    return Form(record_fields, partial(read_fields, kind=kind))


@singledispatch
def record_tree(value: object) -> Tree:
    if isinstance(value, tuple):
        return [item if type(item) is int else record_tree(item) for item in value]
    if is_dataclass(value):
        return {"is": type(value).__name__, **record_fields(value)}
    return number_tree(value) if isinstance(value, Fraction) or is_formula(value) else value


def record_fields(record: Any, skip: Sequence[str] = ()) -> Keys:
    tree: Keys = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if isinstance(value, Question | DesignQuestion):
            tree |= record_fields(value, skip=["concept"]) | value.concept.keywords
        elif field.name not in skip and value is not UNSET:
            form = _FIELD_FORMS.get((type(record), field.name))
            tree[field.name] = form.write(value) if form else record_tree(value)
    return tree


def read_fields(node: Node, kind: type[Built], **known: object) -> Built:
    """The dataclass `kind`. The caller has read the fields in `known`."""
    hints, own = _hints(kind), fields(kind)  # type: ignore[arg-type]
    if "question" in hints:
        node, known["question"] = _read_question(node, kind)
    node.only(*(field.name for field in own))
    for field in own:
        if field.name not in known and (node.has(field.name) or field.default is MISSING):
            form, part = _FIELD_FORMS.get((kind, field.name)), node[field.name]
            known[field.name] = form.read(part) if form else read_record(part, hints[field.name])
    with node.blamed():
        return kind(**known)


def _read_question(node: Node, certificate: Any) -> tuple[Node, Question | DesignQuestion]:
    """A certificate's own keys, and its question, whose keywords stand beside them."""
    kind, switches = _hints(certificate)["question"], list(Concept.PURE.keywords)
    own = [field.name for field in fields(certificate) if field.name != "question"]
    keywords = [field.name for field in fields(kind) if field.name != "concept"]
    node.only(*own, *keywords, *switches)
    concept = Concept.read(*(node.has(key) and node[key].switch() for key in switches))
    known: dict[str, object] = {"concept": concept}
    if hasattr(certificate, "question") and not node.has("lotteries"):
        known["lotteries"] = certificate.question.lotteries
    question = read_fields(node.without(*own, *switches), kind, **known)
    return node.without(*keywords, *switches), question


def read_record(node: Node, kind: object) -> Any:
    """Build only the classes that the annotation `kind` allows, whatever the file names."""
    return _reader(kind)(node)


@cache
def _reader(kind: object) -> Callable[[Node], object]:
    if kind in _READERS:
        return _READERS[kind]
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Sequence or (origin is tuple and arguments[-1] is Ellipsis):
        read_item = _reader(arguments[0])
        return lambda node: tuple(map(read_item, node.items()))
    if origin is tuple:
        return lambda node: tuple(map(read_record, node.items(len(arguments)), arguments))
    options: tuple[Any, ...] = arguments if origin in (Union, UnionType) else (kind,)
    records = {own.__name__: own for own in options if _is_record(own)}
    others = [own for own in options if not _is_record(own) and own is not NoneType]

    def read_one_of(node: Node) -> object:
        if node.value is None and NoneType in options:
            return None
        if others and not (records and isinstance(node.value, dict)):
            fitting = (own for own in others if _looks_like(node.value, own))
            return read_record(node, next(fitting, others[0]))
        named = node["is"].one_of(records, "record")
        return read_fields(node.without("is"), records[named])

    return read_one_of


def _is_record(kind: object) -> bool:
    return is_dataclass(kind) and kind not in _READERS


def _looks_like(value: Tree, kind: object) -> bool:
    """Enough to tell apart the members of a union that are no records."""
    if kind is str:
        return isinstance(value, str)
    return isinstance(value, list) == (get_origin(kind) is tuple)
