"""Objectives in a file."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ..model.errors import InputError
from ..model.frozen import FrozenMap
from ..model.objective import Objective
from ..model.text import brief
from .amounts import amount_tree, is_amount, read_amount
from .nodes import Node, number_tree
from .outcomes import pairs_tree, read_pairs


def objective_tree(objective: Objective) -> dict[str, Any]:
    value, weights = objective.value, objective.utilities
    if isinstance(value, FrozenMap):
        tree = {"value": pairs_tree(value, amount_tree)}
    elif isinstance(value, tuple):
        tree = {"array": _array_tree(value)}
    elif value is None:
        tree = {}
    else:
        raise InputError(
            f"cannot save an objective whose value is {brief(value)}: give it as a mapping or an "
            "array, or save the certificate.maximize of a design, which holds its table"
        )
    by_agent = isinstance(weights, Mapping)
    utilities = pairs_tree(weights, amount_tree) if by_agent else amount_tree(weights)
    return {**tree, "revenue": amount_tree(objective.revenue), "utilities": utilities}


def optional_number_tree(number: Fraction | None) -> Any:
    return None if number is None else number_tree(number)


def _array_tree(array: Any) -> Any:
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
    if node.has("utilities") and (weights := node["utilities"]).value is not None:
        is_one = is_amount(weights)
        given["utilities"] = read_amount(weights) if is_one else _read_numbers(weights, "agents")
    with node.blamed():
        return Objective(**given)


def _read_numbers(node: Node, what: str) -> dict[Any, Any]:
    return {key: read_amount(entry) for key, entry in read_pairs(node, what).items()}


def _read_array(node: Node) -> Any:
    return (
        list(map(_read_array, node.items())) if isinstance(node.value, list) else read_amount(node)
    )


def aim_tree(aim: str | Objective) -> Any:
    return aim if isinstance(aim, str) else objective_tree(aim)


def read_aim(node: Node) -> str | Objective:
    return node.value if isinstance(node.value, str) else read_objective(node)
