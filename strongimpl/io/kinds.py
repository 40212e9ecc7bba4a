"""Each kind of object that a file can hold. A new kind is one more row of `KINDS`."""

from __future__ import annotations

from functools import partial
from types import UnionType

from ..api.answers import Decision, Design
from ..api.answers_over import DecisionOver, DesignOver
from ..api.surveys import SurveyResult
from ..mechanisms.flags import Flag
from ..mechanisms.mechanism import Mechanism, StrategyProfile
from ..mechanisms.mixed_profile import MixedProfile
from ..mechanisms.report import Evaluation
from ..mechanisms.witness import Witness
from ..model.constraints import Constraint
from ..model.instance import Instance
from ..model.lottery import Lottery, OneOf
from ..model.objective import Objective
from ..model.parameter.family import Family
from ..proofs.certificate import Certificate
from ..proofs.optimum import DesignCertificate
from ..proofs.ranges import RangeCertificate, RangeDesignCertificate
from . import answers, environments, instances, mechanisms, populations, values
from .records import (
    Form,
    fields_form,
    read_fields,
    read_record,
    record_fields,
    record_tree,
    register,
)


def _range_form(kind: type[RangeCertificate | RangeDesignCertificate]) -> Form:
    return Form(record_fields, partial(answers.read_range_certificate, kind))


def _over_form(kind: type[DecisionOver | DesignOver]) -> Form:
    return Form(record_fields, partial(answers.read_answer_over, kind))


# A form gives the file's keys other than the header's. For a dataclass, `fields_form` will do.
KINDS: dict[str, tuple[type | UnionType, Form]] = {
    "instance": (Instance, Form(instances.instance_tree, instances.read_instance)),
    "family": (Family, Form(instances.family_tree, instances.read_family)),
    "decision": (Decision, Form(answers.decision_tree, answers.read_decision)),
    "design": (Design, Form(answers.design_tree, partial(read_fields, kind=Design))),
    "decision over": (DecisionOver, _over_form(DecisionOver)),
    "design over": (DesignOver, _over_form(DesignOver)),
    "survey result": (SurveyResult, Form(answers.survey_result_tree, answers.read_survey_result)),
    "certificate": (Certificate, fields_form(Certificate)),
    "design certificate": (DesignCertificate, fields_form(DesignCertificate)),
    "range certificate": (RangeCertificate, _range_form(RangeCertificate)),
    "range design certificate": (RangeDesignCertificate, _range_form(RangeDesignCertificate)),
    "mechanism": (Mechanism, Form(mechanisms.mechanism_tree, mechanisms.read_mechanism)),
    "witness": (Witness, Form(mechanisms.witness_tree, mechanisms.read_witness)),
    "flag": (Flag, Form(mechanisms.flag_tree, mechanisms.read_flag)),
    "profile": (StrategyProfile, Form(mechanisms.profile_tree, mechanisms.read_profile)),
    "mixed profile": (
        MixedProfile,
        Form(mechanisms.mixed_profile_tree, mechanisms.read_mixed_profile),
    ),
    "evaluation": (Evaluation, fields_form(Evaluation)),
    "constraint": (Constraint, Form(record_tree, partial(read_record, kind=Constraint))),
    "objective": (Objective, Form(values.objective_tree, values.read_objective)),
    "lottery": (Lottery, Form(values.lottery_tree, values.read_lottery)),
    "choice set": (OneOf, Form(values.one_of_tree, values.read_one_of)),
    **environments.KINDS,
    **populations.KINDS,
}
for _kind, _form in KINDS.values():
    if isinstance(_kind, type):  # A constraint is one of several records.
        register(_kind, _form)


def kind_of(thing: object) -> str | None:
    return next((name for name, (kind, _) in KINDS.items() if isinstance(thing, kind)), None)
