"""The parameter in a file, and the numbers of constraints and objectives, which may hold it."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ..model.errors import InputError, InputTooLarge
from ..model.field import holds_symbol, ordered_by
from ..model.limits import require_within
from ..model.parameter.spans import Span
from .nodes import Node, number_tree

# What a symbol may be declared as, over an interval.
_ASSUMPTIONS = ("real", "positive", "nonnegative", "negative", "nonpositive", "nonzero", "finite")
# A constraint alone has no interval, so no pole lies in it.
_NOWHERE = Span(Fraction(0), Fraction(0))


def symbol_tree(symbol: Any) -> dict[str, str]:
    import sympy

    if sympy.Symbol(symbol.name) == symbol:
        return {"parameter": symbol.name}
    for assumed in _ASSUMPTIONS:
        if sympy.Symbol(symbol.name, **{assumed: True}) == symbol:
            return {"parameter": symbol.name, "assumed": assumed}
    raise InputError(f"cannot save the parameter {symbol}: it would not come back as itself")


def read_symbol(node: Node) -> tuple[Any, Node]:
    """The symbol, and the rest of the object, whose numbers may be formulas in it."""
    import sympy

    name = node["parameter"].of_type(str, "a string")
    assumed = node["assumed"].of_type(str, "a string") if node.has("assumed") else None
    if assumed not in (None, *_ASSUMPTIONS):
        raise node["assumed"].expected(" or ".join(_ASSUMPTIONS))
    rest = node.without("parameter", "assumed")
    rest.is_symbolic = True
    return sympy.Symbol(name, **({assumed: True} if assumed else {})), rest


def amount_tree(amount: Any) -> Any:
    if not holds_symbol(amount):
        return None if amount is None else number_tree(amount)
    from ..model.parameter.symbols import Reader

    symbol = min(amount.free_symbols, key=str)
    with ordered_by(reader := Reader(symbol, _NOWHERE)):
        return symbol_tree(symbol) | number_tree(reader.read(amount))


def is_amount(node: Node) -> bool:
    """Rather than a mapping, which may have an agent called "formula", but no list of numbers."""
    if not node.has("formula"):
        return not isinstance(node.value, list | dict)
    entry = node["formula"].value
    return isinstance(entry, list) and not any(isinstance(item, list) for item in entry)


def read_amount(node: Node) -> Any:
    if not node.has("formula"):
        return node.number()
    from ..model.parameter.expressions import expression

    symbol, rest = read_symbol(node)
    formula: Any = rest.number()
    require_within(
        "degree", formula.degree, f"the degree of the formula at {node.path}", InputTooLarge
    )
    return expression(formula, symbol)


def read_optional_amount(node: Node) -> Any:
    return None if node.value is None else read_amount(node)
