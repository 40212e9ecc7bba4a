"""What a table or a constraint holds: outcomes, amounts and objectives.

An outcome is a label or `{"lottery": [[outcome, p], ...]}`, and a choice may be `{"one_of": [...]}`
too. An amount is a number, or a formula that names its parameter.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from ..model.conditions import Requirement
from ..model.constraints import Constraint, Participation, PaymentBounds
from ..model.errors import InputError, InputTooLarge
from ..model.field import holds_symbol, ordered_by
from ..model.frozen import FrozenMap, Label
from ..model.limits import require_within
from ..model.lottery import Lottery, OneOf, outcome_from
from ..model.objective import Objective
from ..model.parameter.spans import Span
from ..model.text import brief
from .json_text import Keys, Tree
from .nodes import Node, label_tree, members_tree, number_tree
from .records import (
    LABEL,
    LABELS,
    NUMBER,
    Form,
    Kinds,
    keyed,
    optional,
    pairs_of,
    read_record,
    record_tree,
    register_fields,
)

if TYPE_CHECKING:
    from sympy import Symbol

# What a symbol may be declared as, over an interval.
_ASSUMPTIONS = ("real", "positive", "nonnegative", "negative", "nonpositive", "nonzero", "finite")
# A constraint alone has no interval, so no pole lies in it.
_NOWHERE = Span(Fraction(0), Fraction(0))

LOTTERY = keyed("lottery", pairs_of("outcome", NUMBER), Lottery, "chances")
ONE_OF = keyed("one_of", LABELS, lambda labels: OneOf(*labels), "outcomes")


def outcome_tree(outcome: Label) -> Tree:
    return LOTTERY.write(outcome) if isinstance(outcome, Lottery) else label_tree(outcome)


def read_outcome(node: Node) -> Label:
    return outcome_from(LOTTERY.read(node).chances) if node.has("lottery") else node.label()


def symbol_tree(symbol: Symbol) -> Keys:
    import sympy

    if sympy.Symbol(symbol.name) == symbol:
        return {"parameter": symbol.name}
    for assumed in _ASSUMPTIONS:
        if sympy.Symbol(symbol.name, **{assumed: True}) == symbol:
            return {"parameter": symbol.name, "assumed": assumed}
    raise InputError(f"cannot save the parameter {symbol}: it would not come back as itself")


def read_symbol(node: Node) -> tuple[Symbol, Node]:
    """The symbol, and the rest of the object, whose numbers may be formulas in it."""
    import sympy

    name = node["parameter"].text()
    assumed = [node["assumed"].one_of(_ASSUMPTIONS, "assumption")] if node.has("assumed") else []
    rest = node.without("parameter", "assumed")
    rest.is_symbolic = True
    return sympy.Symbol(name, **dict.fromkeys(assumed, True)), rest


def amounts_tree(amount: Any) -> Tree:
    """An amount, or mappings or arrays of them at any depth."""
    if isinstance(amount, Mapping):
        return [[label_tree(key), amounts_tree(own)] for key, own in amount.items()]
    if isinstance(amount, tuple):
        return list(map(amounts_tree, amount))
    if not holds_symbol(amount):
        return None if amount is None else number_tree(amount)
    from ..model.parameter.expressions import Reader

    symbol = min(amount.free_symbols, key=str)
    reader = Reader(symbol, _NOWHERE)
    with ordered_by(reader):
        return symbol_tree(symbol) | cast(Keys, number_tree(reader.read(amount)))


def _read_amount(node: Node) -> object:
    if not node.has("formula"):
        return node.number()
    from ..model.parameter.expressions import expression

    symbol, rest = read_symbol(node)
    formula: Any = rest.number()
    what = f"the degree of the formula at {node.path}"
    require_within("degree", formula.degree, what, InputTooLarge)
    return expression(formula, symbol)


_AMOUNT = Form(amounts_tree, _read_amount)


def _amount_or_by(noun: str, each: Form) -> Form:
    """One amount for all, or a mapping."""

    def read(node: Node) -> object:
        is_one = not isinstance(node.value, list | dict)
        if node.has("formula"):  # An agent may have that name, but no list of numbers.
            entry = node["formula"].value
            is_one = isinstance(entry, list) and not any(isinstance(item, list) for item in entry)
        return _read_amount(node) if is_one else pairs_of(noun, each).read(node)

    return Form(amounts_tree, read)


def _read_array(node: Node) -> object:
    if isinstance(node.value, list):
        return list(map(_read_array, node.items()))
    return _read_amount(node)


def _objective_tree(objective: Objective) -> Keys:
    value = objective.value
    if not isinstance(value, FrozenMap | tuple | None):
        raise InputError(
            f"cannot save an objective whose value is {brief(value)}: give it as a mapping or an "
            "array, or save the certificate.maximize of a design, which holds its table"
        )
    parts = {} if value is None else {"array" if isinstance(value, tuple) else "value": value}
    parts |= {"revenue": objective.revenue, "utilities": objective.utilities}
    return {key: amounts_tree(part) for key, part in parts.items()}


def _read_objective(node: Node) -> Objective:
    readers: dict[str, Callable[[Node], Any]] = {
        "value": pairs_of("(outcome, state) pair", _AMOUNT).read,
        "array": _read_array,
        "revenue": _read_amount,
        "utilities": optional(_amount_or_by("agent", _AMOUNT)).read,
    }
    given = {key: readers[key](node[key]) for key in node.only(*readers).value}
    if "array" in given:
        if "value" in given:
            raise node.error('an objective has a "value" or an "array", not both')
        given["value"] = given.pop("array")
    with node.blamed():
        return Objective(**given)


OUTCOME, _BOUND = Form(outcome_tree, read_outcome), optional(_AMOUNT)
_OUTSIDE = _amount_or_by("agent", _amount_or_by("type", _AMOUNT))
register_fields(Participation, outside=_OUTSIDE, status_quo=OUTCOME)
register_fields(
    PaymentBounds, low=_BOUND, high=_BOUND, agents=optional(Form(members_tree, Node.labels))
)
register_fields(Requirement, low=_BOUND, high=_BOUND, interim=LABEL)

KINDS: Kinds = {
    "constraint": (Constraint, Form(record_tree, partial(read_record, kind=Constraint))),
    "objective": (Objective, Form(_objective_tree, _read_objective)),
    "lottery": (Lottery, LOTTERY),
    "choice set": (OneOf, ONE_OF),
}
