"""Objectives, designs and their certificates in a file."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from ..answers import Design
from ..model.design import DesignCertificate
from ..model.errors import InputError
from ..model.frozen import FrozenMap
from ..model.objective import Objective
from ..model.text import brief
from .instances import instance_tree, read_instance
from .mechanisms import mechanism_tree, read_mechanism
from .nodes import Node, number_tree
from .outcomes import pairs_tree, read_pairs
from .records import read_fields, record_fields


def objective_tree(objective: Objective) -> dict[str, Any]:
    value, weights = objective.value, objective.utilities
    if isinstance(value, FrozenMap):
        tree = {"value": pairs_tree(value, number_tree)}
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
    utilities = pairs_tree(weights, number_tree) if by_agent else _optional(weights)
    return {**tree, "revenue": number_tree(objective.revenue), "utilities": utilities}


def _optional(number: Fraction | None) -> Any:
    return None if number is None else number_tree(number)


def _array_tree(array: Any) -> Any:
    return list(map(_array_tree, array)) if isinstance(array, tuple) else number_tree(array)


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
        given["revenue"] = node["revenue"].number()
    if node.has("utilities") and (weights := node["utilities"]).value is not None:
        by_agent = isinstance(weights.value, list | dict)
        given["utilities"] = _read_numbers(weights, "agents") if by_agent else weights.number()
    with node.blamed():
        return Objective(**given)


def _read_numbers(node: Node, what: str) -> dict[Any, Fraction]:
    return {key: entry.number() for key, entry in read_pairs(node, what).items()}


def _read_array(node: Node) -> Any:
    return list(map(_read_array, node.items())) if isinstance(node.value, list) else node.number()


def design_certificate_tree(certificate: DesignCertificate) -> dict[str, Any]:
    maximize = certificate.maximize
    aim = maximize if isinstance(maximize, str) else objective_tree(maximize)
    return {"maximize": aim, **record_fields(certificate, skip=["maximize"])}


def read_design_certificate(node: Node) -> Any:
    aim = node["maximize"]
    maximize = aim.value if isinstance(aim.value, str) else read_objective(aim)
    return read_fields(node, DesignCertificate, maximize=maximize)


def design_tree(design: Design) -> dict[str, Any]:
    return {
        "status": design.status,
        "value": _optional(design.value),
        "instance": instance_tree(design.instance),
        "mechanism": None if design.mechanism is None else mechanism_tree(design.mechanism),
        "certificate": design_certificate_tree(design.certificate),
    }


def read_design(node: Node) -> Any:
    mechanism = node["mechanism"]
    return read_fields(
        node,
        Design,
        instance=read_instance(node["instance"]),
        mechanism=None if mechanism.value is None else read_mechanism(mechanism),
        certificate=read_design_certificate(node["certificate"]),
    )
