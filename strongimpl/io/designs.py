"""A design in a file."""

from __future__ import annotations

from typing import Any

from ..api.answers import Design
from ..proofs.optimum import DesignCertificate
from .instances import instance_tree, read_instance
from .mechanisms import mechanism_tree, read_mechanism
from .nodes import Node
from .objectives import optional_number_tree
from .records import read_fields, record_fields


def design_tree(design: Design) -> dict[str, Any]:
    return {
        "status": design.status,
        "value": optional_number_tree(design.value),
        "instance": instance_tree(design.instance),
        "mechanism": None if design.mechanism is None else mechanism_tree(design.mechanism),
        "certificate": record_fields(design.certificate),
        **({} if design.given is None else {"given": instance_tree(design.given)}),
    }


def read_design(node: Node) -> Any:
    mechanism = node["mechanism"]
    return read_fields(
        node,
        Design,
        instance=read_instance(node["instance"]),
        mechanism=None if mechanism.value is None else read_mechanism(mechanism),
        certificate=read_fields(node["certificate"], DesignCertificate),
        given=read_instance(node["given"]) if node.has("given") else None,
    )
