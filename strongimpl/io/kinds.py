"""Each kind of object that a file can hold. A new kind is one more entry of `KINDS`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..api.answers import Design
from ..api.answers_over import DecisionOver, DesignOver
from ..mechanisms.evaluation import Evaluation
from ..mechanisms.flags import Flag
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..mechanisms.mixed_profile import MixedProfile
from ..mechanisms.witness import Witness
from ..model.constraints import Constraint
from ..model.instance import Instance
from ..model.lottery import Lottery
from ..model.objective import Objective
from ..model.one_of import OneOf
from ..model.parameter.family import Family
from ..proofs.certificate import Certificate
from ..proofs.optimum import DesignCertificate
from ..proofs.ranges import RangeCertificate, RangeDesignCertificate
from .designs import design_tree, read_design
from .families import answer_tree, family_tree, read_answer, read_family, read_range_certificate
from .instances import instance_tree, read_instance
from .mechanisms import (
    flag_tree,
    mechanism_tree,
    read_flag,
    read_mechanism,
    read_witness,
    witness_tree,
)
from .nodes import Node
from .objectives import objective_tree, read_objective
from .outcomes import lottery_tree, one_of_tree, read_lottery, read_one_of
from .profiles import mixed_profile_tree, profile_tree, read_mixed_profile, read_profile
from .records import read_fields, read_record, record_fields, record_tree


class Kind(NamedTuple):
    """`tree` gives the file's keys other than the header's, and `read` takes them back."""

    classes: Any
    tree: Callable[[Any], dict[str, Any]]
    read: Callable[[Node], Any]


KINDS = {
    "instance": Kind(Instance, instance_tree, read_instance),
    "mechanism": Kind(Mechanism, mechanism_tree, read_mechanism),
    "witness": Kind(Witness, witness_tree, read_witness),
    "certificate": Kind(Certificate, record_fields, lambda node: read_fields(node, Certificate)),
    "constraint": Kind(Constraint, record_tree, lambda node: read_record(node, Constraint)),
    "design": Kind(Design, design_tree, read_design),
    "design certificate": Kind(
        DesignCertificate, record_fields, lambda node: read_fields(node, DesignCertificate)
    ),
    "family": Kind(Family, family_tree, read_family),
    "range certificate": Kind(
        RangeCertificate, record_fields, partial(read_range_certificate, kind=RangeCertificate)
    ),
    "range design certificate": Kind(
        RangeDesignCertificate,
        record_fields,
        partial(read_range_certificate, kind=RangeDesignCertificate),
    ),
    "decision over": Kind(DecisionOver, answer_tree, partial(read_answer, kind=DecisionOver)),
    "design over": Kind(DesignOver, answer_tree, partial(read_answer, kind=DesignOver)),
    "objective": Kind(Objective, objective_tree, read_objective),
    "evaluation": Kind(Evaluation, record_fields, lambda node: read_fields(node, Evaluation)),
    "flag": Kind(Flag, flag_tree, read_flag),
    "lottery": Kind(Lottery, lottery_tree, read_lottery),
    "choice set": Kind(OneOf, one_of_tree, read_one_of),
    "profile": Kind(StrategyProfile, profile_tree, read_profile),
    "mixed profile": Kind(MixedProfile, mixed_profile_tree, read_mixed_profile),
}


def kind_of(thing: object) -> str | None:
    return next((name for name, kind in KINDS.items() if isinstance(thing, kind.classes)), None)
