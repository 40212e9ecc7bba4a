"""A family in a file, and the answers over it."""

from __future__ import annotations

from typing import Any, get_type_hints

from ..model.errors import InputError
from ..model.parameter.family import Family
from .instances import instance_tree, read_parts
from .nodes import Node
from .objectives import optional_number_tree
from .records import read_fields, read_record, record_fields

# What a symbol may be declared as, over an interval.
_ASSUMPTIONS = ("real", "positive", "nonnegative", "negative", "nonpositive", "nonzero", "finite")


def family_tree(family: Family) -> dict[str, Any]:
    import sympy

    span, symbol = family.span, family.parameter
    declared = ([a] for a in _ASSUMPTIONS if sympy.Symbol(symbol.name, **{a: True}) == symbol)
    assumed = [] if sympy.Symbol(symbol.name) == symbol else next(declared, None)
    if assumed is None:
        raise InputError(f"cannot save the parameter {symbol}: it would not come back as itself")
    tree = {
        "parameter": symbol.name,
        **({"assumed": assumed[0]} if assumed else {}),
        "interval": list(map(optional_number_tree, (span.low, span.high))),
        "closed": [span.has_low, span.has_high],
        **instance_tree(family.tables),
    }
    return tree | ({"choice": {"efficient": {"ties": family.ties}}} if family.ties else {})


def read_family(node: Node) -> Family:
    import sympy

    from ..model.parameter.expressions import interval

    name = node["parameter"].of_type(str, "a string")
    assumed = node["assumed"].of_type(str, "a string") if node.has("assumed") else None
    if assumed not in (None, *_ASSUMPTIONS):
        raise node["assumed"].expected(" or ".join(_ASSUMPTIONS))
    low, high = (None if end.value is None else end.number() for end in node["interval"].items(2))
    has_low, has_high = (end.of_type(bool, "true or false") for end in node["closed"].items(2))
    rest = node.without("parameter", "assumed", "interval", "closed")
    rest.is_symbolic = True
    symbol = sympy.Symbol(name, **({assumed: True} if assumed else {}))
    return Family.build(symbol, interval(low, high, has_low, has_high), **read_parts(rest))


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
