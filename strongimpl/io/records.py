"""Dataclasses in a file, written and read as their annotations say.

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

from ..mechanisms.alarms import Alarming
from ..mechanisms.counterflags import Augmentation
from ..mechanisms.report import Evaluation
from ..model.conditions import Requirement
from ..model.constraints import UNSET, Participation, PaymentBounds
from ..model.field import is_formula
from ..model.frozen import FrozenMap
from ..model.question import Concept, DesignQuestion, Question
from ..proofs.alarms import AlarmTerms
from .json_text import Keys, Tree
from .nodes import Node, label_tree, members_tree, number_tree
from .values import (
    aim_tree,
    amount_tree,
    amounts_tree,
    is_amount,
    outcome_tree,
    read_aim,
    read_amount,
    read_optional_amount,
    read_outcome,
    read_pairs,
)

Built = TypeVar("Built")

_hints = cache(get_type_hints)


class Form(NamedTuple):
    """How something is written, and read back."""

    write: Callable[[Any], Any]
    read: Callable[[Node], object]


# By annotation, how to read what is no record.
_READERS: dict[object, Callable[[Node], object]] = {
    int: Node.integer,
    Fraction: Node.number,
    bool: Node.switch,
    str: Node.text,
}


def register(kind: type, form: Form) -> None:
    """Use this form for every field that holds a `kind`."""
    record_tree.register(kind, form.write)
    _READERS[kind] = form.read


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
            is_list = isinstance(node.value, list)
            fitting = (own for own in others if (get_origin(own) is tuple) == is_list)
            return read_record(node, next(fitting, others[0]))
        named = node["is"].one_of(records, "record")
        return read_fields(node.without("is"), records[named])

    return read_one_of


def _is_record(kind: object) -> bool:
    return is_dataclass(kind) and kind not in _READERS


def _read_outside(node: Node, levels: tuple[str, ...] = ("agents", "types")) -> object:
    if not levels or is_amount(node):
        return read_amount(node)
    return {key: _read_outside(own, levels[1:]) for key, own in read_pairs(node, levels[0]).items()}


def _read_by_type(node: Node) -> FrozenMap[FrozenMap[Fraction]]:
    def of_agent(own: Node) -> FrozenMap[Fraction]:
        return FrozenMap(((t, n.number()) for t, n in read_pairs(own, "types").items()), "type")

    return FrozenMap((agent, of_agent(own)) for agent, own in read_pairs(node, "agents").items())


_AMOUNT, _AIM = Form(amount_tree, read_optional_amount), Form(aim_tree, read_aim)
_OUTCOME = Form(outcome_tree, read_outcome)
# The fields whose annotations do not tell their form, as they may hold labels or the parameter.
_FIELD_FORMS: dict[tuple[type, str], Form] = {
    (Alarming, "terms"): fields_form(AlarmTerms),
    (Augmentation, "fallback"): _OUTCOME,
    (DesignQuestion, "maximize"): _AIM,
    (Evaluation, "payments"): Form(amounts_tree, _read_by_type),
    (Evaluation, "utilities"): Form(amounts_tree, _read_by_type),
    (Participation, "outside"): Form(amounts_tree, _read_outside),
    (Participation, "status_quo"): _OUTCOME,
    (PaymentBounds, "agents"): Form(
        lambda agents: None if agents is None else members_tree(agents),
        lambda node: None if node.value is None else node.labels(),
    ),
    (PaymentBounds, "high"): _AMOUNT,
    (PaymentBounds, "low"): _AMOUNT,
    (Requirement, "high"): _AMOUNT,
    (Requirement, "interim"): Form(label_tree, Node.label),
    (Requirement, "low"): _AMOUNT,
    (Requirement, "quantity"): _AIM,
}
