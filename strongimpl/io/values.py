"""What a table or a constraint holds: outcomes, amounts and objectives.

An outcome is a label or `{"lottery": [[outcome, p], ...]}`, and a choice may be `{"one_of": [...]}`
too. An amount is a number, or a formula that names its parameter.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..model.errors import InputError, InputTooLarge
from ..model.field import holds_symbol, ordered_by
from ..model.frozen import FrozenMap, Label, Value
from ..model.grid import read_labels
from ..model.limits import require_within
from ..model.lottery import Lottery, OneOf, outcome_from
from ..model.objective import Objective
from ..model.parameter.spans import Span
from ..model.text import brief
from .json_text import Keys, Tree
from .nodes import Node, formula_tree, label_tree, number_tree

if TYPE_CHECKING:
    from sympy import Symbol

# What a symbol may be declared as, over an interval.
_ASSUMPTIONS = ("real", "positive", "nonnegative", "negative", "nonpositive", "nonzero", "finite")
# A constraint alone has no interval, so no pole lies in it.
_NOWHERE = Span(Fraction(0), Fraction(0))


def outcome_tree(outcome: Label) -> Tree:
    return lottery_tree(outcome) if isinstance(outcome, Lottery) else label_tree(outcome)


def lottery_tree(lottery: Lottery) -> Keys:
    return {"lottery": pairs_tree(lottery.chances, number_tree)}


def choice_tree(choice: Label) -> Tree:
    return one_of_tree(choice) if isinstance(choice, OneOf) else outcome_tree(choice)


def one_of_tree(choice: OneOf) -> Keys:
    return {"one_of": label_tree(choice.outcomes)}


def read_choice(node: Node) -> Label:
    return read_one_of(node) if node.has("one_of") else read_outcome(node)


def read_one_of(node: Node) -> OneOf:
    labels = node.only("one_of")["one_of"].labels()
    with node.blamed():
        return OneOf(*labels)


def read_outcome(node: Node) -> Label:
    return outcome_from(read_lottery(node).chances) if node.has("lottery") else node.label()


def read_lottery(node: Node) -> Lottery:
    chances = read_pairs(node.only("lottery")["lottery"], "outcomes")
    numbers = {outcome: chance.number() for outcome, chance in chances.items()}
    with node.blamed():
        return Lottery(numbers)


def pairs_tree(mapping: Mapping[Label, Value], value_tree: Callable[[Value], Tree]) -> Tree:
    return [[label_tree(label), value_tree(value)] for label, value in mapping.items()]


def read_pairs(node: Node, what: str) -> dict[Label, Node]:
    """A mapping from labels: a list of pairs or, where the labels are strings, an object."""
    if isinstance(node.value, dict):
        return {key: node[key] for key in node.only(*node.value).value}
    pairs = [(key.label(), value) for key, value in (pair.items(2) for pair in node.items())]
    if pairs:
        with node.blamed():
            read_labels([key for key, _ in pairs], what)
    return dict(pairs)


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


def amount_tree(amount: Any) -> Tree:
    if not holds_symbol(amount):
        return None if amount is None else number_tree(amount)
    from ..model.parameter.symbols import Reader

    symbol = min(amount.free_symbols, key=str)
    reader = Reader(symbol, _NOWHERE)
    with ordered_by(reader):
        return symbol_tree(symbol) | formula_tree(reader.read(amount))


def is_amount(node: Node) -> bool:
    """Rather than a mapping, which may have an agent called "formula", but no list of numbers."""
    if not node.has("formula"):
        return not isinstance(node.value, list | dict)
    entry = node["formula"].value
    return isinstance(entry, list) and not any(isinstance(item, list) for item in entry)


def read_amount(node: Node) -> object:
    if not node.has("formula"):
        return node.number()
    from ..model.parameter.expressions import expression

    symbol, rest = read_symbol(node)
    formula: Any = rest.number()
    require_within(
        "degree", formula.degree, f"the degree of the formula at {node.path}", InputTooLarge
    )
    return expression(formula, symbol)


def read_optional_amount(node: Node) -> object:
    return None if node.value is None else read_amount(node)


def amounts_tree(amounts: object) -> Tree:
    """A number, or a mapping of them at any depth."""
    return (
        pairs_tree(amounts, amounts_tree) if isinstance(amounts, Mapping) else amount_tree(amounts)
    )


def objective_tree(objective: Objective) -> Keys:
    value, weights = objective.value, objective.utilities
    if isinstance(value, FrozenMap):
        tree = {"value": amounts_tree(value)}
    elif isinstance(value, tuple):
        tree = {"array": _array_tree(value)}
    elif value is None:
        tree = {}
    else:
        raise InputError(
            f"cannot save an objective whose value is {brief(value)}: give it as a mapping or an "
            "array, or save the certificate.maximize of a design, which holds its table"
        )
    return {**tree, "revenue": amount_tree(objective.revenue), "utilities": amounts_tree(weights)}


def _array_tree(array: object) -> Tree:
    return list(map(_array_tree, array)) if isinstance(array, tuple) else amount_tree(array)


def read_objective(node: Node) -> Objective:
    node.only("value", "array", "revenue", "utilities")
    if node.has("value") and node.has("array"):
        raise node.error('an objective has a "value" or an "array", not both')
    given: dict[str, Any] = {}
    if node.has("value"):
        given["value"] = _read_numbers(node["value"], "pairs (outcome, state)")
    if node.has("array"):
        given["value"] = _read_array(node["array"])
    if node.has("revenue"):
        given["revenue"] = read_amount(node["revenue"])
    if node.has("utilities") and node["utilities"].value is not None:
        weights = node["utilities"]
        is_one = is_amount(weights)
        given["utilities"] = read_amount(weights) if is_one else _read_numbers(weights, "agents")
    with node.blamed():
        return Objective(**given)


def _read_numbers(node: Node, what: str) -> dict[Label, object]:
    return {key: read_amount(entry) for key, entry in read_pairs(node, what).items()}


def _read_array(node: Node) -> object:
    return (
        list(map(_read_array, node.items())) if isinstance(node.value, list) else read_amount(node)
    )


def aim_tree(aim: str | Objective) -> Tree:
    return aim if isinstance(aim, str) else objective_tree(aim)


def read_aim(node: Node) -> str | Objective:
    return node.value if isinstance(node.value, str) else read_objective(node)
