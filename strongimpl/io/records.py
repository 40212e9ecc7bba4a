"""Certificates and constraints in a file. Each record is an object that names itself under "is".

A record is read as its class's annotations say, and a field that the file lacks takes its default.
So a new record, or a new field with a default, needs nothing here unless it holds labels.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from fractions import Fraction
from functools import cache
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from ..mechanisms.evaluation import Evaluation
from ..model.constraints import UNSET, Participation, PaymentBounds
from ..model.design_question import DesignQuestion
from ..model.field import is_formula
from ..model.frozen import FrozenMap
from ..model.question import Concept, Question
from ..model.requirement import Requirement
from ..model.text import brief, suggestion
from .amounts import amount_tree, is_amount, read_amount, read_optional_amount
from .nodes import Node, label_tree, members_tree, number_tree
from .objectives import aim_tree, read_aim
from .outcomes import outcome_tree, pairs_tree, read_outcome, read_pairs

_hints = cache(get_type_hints)


def _amounts_tree(amounts: Any) -> Any:
    """A number, or numbers by agent, or by agent and type."""
    if isinstance(amounts, Mapping):
        return pairs_tree(amounts, _amounts_tree)
    return amount_tree(amounts)


def _read_outside(node: Node, levels: tuple[str, ...] = ("agents", "types")) -> Any:
    if not levels or is_amount(node):
        return read_amount(node)
    return {key: _read_outside(own, levels[1:]) for key, own in read_pairs(node, levels[0]).items()}


def _read_by_type(node: Node) -> FrozenMap[FrozenMap[Fraction]]:
    def of_agent(own: Node) -> FrozenMap[Fraction]:
        return FrozenMap(((t, n.number()) for t, n in read_pairs(own, "types").items()), "type")

    return FrozenMap((agent, of_agent(own)) for agent, own in read_pairs(node, "agents").items())


# How to write and to read each field that may hold labels or the parameter.
_LABELLED: dict[tuple[type, str], tuple[Callable[[Any], Any], Callable[[Node], Any]]] = {
    (Participation, "outside"): (_amounts_tree, _read_outside),
    (Evaluation, "utilities"): (_amounts_tree, _read_by_type),
    (Evaluation, "payments"): (_amounts_tree, _read_by_type),
    (DesignQuestion, "maximize"): (aim_tree, read_aim),
    (Requirement, "quantity"): (aim_tree, read_aim),
    (Requirement, "low"): (amount_tree, read_optional_amount),
    (Requirement, "high"): (amount_tree, read_optional_amount),
    (Requirement, "interim"): (label_tree, Node.label),
    (Participation, "status_quo"): (outcome_tree, read_outcome),
    (PaymentBounds, "low"): (amount_tree, read_optional_amount),
    (PaymentBounds, "high"): (amount_tree, read_optional_amount),
    (PaymentBounds, "agents"): (
        lambda agents: None if agents is None else members_tree(agents),
        lambda node: None if node.value is None else [item.label() for item in node.items()],
    ),
}


def record_tree(value: Any) -> Any:
    if isinstance(value, tuple):
        return [record_tree(item) for item in value]
    if is_dataclass(value):
        return {"is": type(value).__name__, **record_fields(value)}
    return number_tree(value) if isinstance(value, Fraction) or is_formula(value) else value


def record_fields(record: Any, skip: Sequence[str] = ()) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if isinstance(value, Question | DesignQuestion):
            tree |= record_fields(value, skip=["concept"]) | value.concept.keywords
        elif field.name not in skip and value is not UNSET:
            own = _LABELLED.get((type(record), field.name))
            tree[field.name] = own[0](value) if own else record_tree(value)
    return tree


def read_fields(node: Node, kind: Any, **known: Any) -> Any:
    """The record of class `kind`. The caller has read the fields in `known`."""
    if "question" in _hints(kind):
        node, known["question"] = _read_question(node, kind)
    node.only(*(field.name for field in fields(kind)))
    for field in fields(kind):
        if field.name not in known and (node.has(field.name) or field.default is MISSING):
            own, part = _LABELLED.get((kind, field.name)), node[field.name]
            known[field.name] = own[1](part) if own else read_record(part, _hints(kind)[field.name])
    with node.blamed():
        return kind(**known)


def _read_question(node: Node, certificate: Any) -> tuple[Node, Question | DesignQuestion]:
    """A certificate's own keys, and its question, whose keywords stand beside them."""
    kind, switches = _hints(certificate)["question"], list(Concept.PURE.keywords)
    own = [field.name for field in fields(certificate) if field.name != "question"]
    keywords = [field.name for field in fields(kind) if field.name != "concept"]
    node.only(*own, *keywords, *switches)
    concept = Concept.read(*(node.has(key) and read_record(node[key], bool) for key in switches))
    known: dict[str, object] = {"concept": concept}
    if hasattr(certificate, "question") and not node.has("lotteries"):
        known["lotteries"] = certificate.question.lotteries
    question = read_fields(node.without(*own, *switches), kind, **known)
    return node.without(*keywords, *switches), question


def read_record(node: Node, kind: Any) -> Any:
    """Build only the classes that the annotation `kind` allows, whatever the file names."""
    if kind is int:
        return node.integer()
    if kind is Fraction:
        return node.number()
    if kind in (bool, str):
        return node.of_type(kind, "true or false" if kind is bool else "a string")
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Sequence or (origin is tuple and arguments[-1] is Ellipsis):
        return tuple([read_record(item, arguments[0]) for item in node.items()])
    if origin is tuple:
        return tuple(map(read_record, node.items(len(arguments)), arguments))
    if node.value is None and type(None) in arguments:
        return None
    records, plain = _options(kind)
    if plain and not (records and isinstance(node.value, dict)):
        is_list = isinstance(node.value, list)
        fitting = (option for option in plain if (get_origin(option) is tuple) == is_list)
        return read_record(node, next(fitting, plain[0]))
    named = node["is"].of_type(str, "a string")
    if named not in records:
        hint = suggestion(named, records) or f"; expected {' or '.join(records)}"
        raise node["is"].error(f"unknown record {brief(named)}{hint}")
    return read_fields(node.without("is"), records[named])


def _is_record(kind: Any) -> bool:
    return is_dataclass(kind)


@cache
def _options(kind: Any) -> tuple[dict[str, Any], list[Any]]:
    """The records that an annotation allows, by name, and whatever else it allows."""
    options: tuple[Any, ...] = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    records = {option.__name__: option for option in filter(_is_record, options)}
    return records, [each for each in options if not _is_record(each) and each is not type(None)]
