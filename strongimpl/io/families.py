"""A family in a file, and the answers over it."""

from __future__ import annotations

from typing import Any, get_type_hints

from ..model.parameter.family import Family
from .amounts import amount_tree, read_symbol, symbol_tree
from .instances import instance_tree, read_parts
from .nodes import Node
from .records import read_fields, read_record, record_fields


def family_tree(family: Family) -> dict[str, Any]:
    span = family.span
    tree = {
        **symbol_tree(family.parameter),
        "interval": [amount_tree(span.low), amount_tree(span.high)],
        "closed": [span.has_low, span.has_high],
        **instance_tree(family.tables),
    }
    return tree | ({"choice": {"efficient": {"ties": family.ties}}} if family.ties else {})


def read_family(node: Node) -> Family:
    from ..model.parameter.expressions import interval

    symbol, rest = read_symbol(node)
    low, high = (None if end.value is None else end.number() for end in node["interval"].items(2))
    has_low, has_high = (end.of_type(bool, "true or false") for end in node["closed"].items(2))
    parts = read_parts(rest.without("interval", "closed"))
    return Family.build(symbol, interval(low, high, has_low, has_high), **parts)


def read_range_certificate(node: Node, kind: Any) -> Any:
    """Formulas may stand in its claims alone."""
    claims = node["claims"]
    claims.is_symbolic = True
    return read_fields(node, kind, claims=read_record(claims, get_type_hints(kind)["claims"]))


def answer_tree(answer: Any) -> dict[str, Any]:
    return {"family": family_tree(answer.family), "certificate": record_fields(answer.certificate)}


def read_answer(node: Node, kind: Any) -> Any:
    family = read_family(node.only("family", "certificate")["family"])
    certificate = read_range_certificate(node["certificate"], get_type_hints(kind)["certificate"])
    segments = len(family.span.cut(certificate.points))
    if len(certificate.segments) != segments or not all(
        0 <= position < len(certificate.claims) for position in certificate.segments
    ):
        raise node["certificate"]["segments"].error(f"expected a claim for each of {segments}")
    return kind(family, certificate)
