"""Populations and their answers in a file. A population has the keys of `Population.build`."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from ..api.answers import Decision, Design
from ..api.populations import PopulationDecision, PopulationDesign
from ..mechanisms.mechanism import Mechanism
from ..model.errors import InputError
from ..model.limits import Clock
from ..model.lottery import Lottery
from ..model.question import DesignQuestion
from ..populations import proof
from ..populations.check import Check
from ..populations.evidence import mechanism_of
from ..populations.mechanism import PopulationMechanism
from ..populations.model import Allocation, Population
from ..verify.checks import Refused
from .json_text import Keys, Tree
from .nodes import Node
from .records import (
    LABEL,
    LABELS,
    NUMBER,
    Form,
    Kinds,
    fields_form,
    list_of,
    pairs_of,
    read_fields,
    read_record,
    record_fields,
    record_tree,
    register_fields,
)


def _or_word(form: Form) -> Form:
    """Such as "uniform"."""
    return Form(form.write, lambda own: own.value if isinstance(own.value, str) else form.read(own))


def _read_numbers(node: Node) -> object:
    """A list in the order of the types, or an object by type."""
    form = pairs_of("type", NUMBER) if isinstance(node.value, dict) else list_of(NUMBER)
    return form.read(node)


_COUNT, _NUMBERS = Form(int, Node.integer), Form(list_of(NUMBER).write, _read_numbers)
_RECIPIENTS = pairs_of("group", pairs_of("share", pairs_of("type", _COUNT)))
_KEYWORDS = {
    "members": pairs_of("group", _COUNT),
    "types": pairs_of("group", LABELS),
    "prior": _or_word(pairs_of("group", _or_word(_NUMBERS))),
    "outcomes": pairs_of("outcome", pairs_of("group", pairs_of("share", _COUNT))),
    "valuations": pairs_of("group", pairs_of("share", _NUMBERS)),
}


def _population_tree(population: Population) -> Keys:
    outcomes: dict[object, dict[object, object]] = {label: {} for label in population.outcomes}
    valuations = {}
    for g, (group, shares) in enumerate(population.shares.items()):
        valuations[group] = dict(zip(shares, zip(*population.values[g], strict=True), strict=True))
        for handed, handout in zip(outcomes.values(), population.handouts, strict=True):
            handed[group] = dict(zip(shares[1:], handout[g][1:], strict=True))
    prior = dict(zip(population.groups, population.priors, strict=True))
    given = population.members, population.types, prior, outcomes, valuations
    tree = {key: form.write(own) for (key, form), own in zip(_KEYWORDS.items(), given, strict=True)}
    if population.is_efficient:
        tree["choice"] = "efficient"
    if population.rule:
        tree["choice"] = [_draw_tree(population.allocation_of(draw)) for draw in population.rule]
    return tree


def _read_population(node: Node) -> Population:
    node.only(*_KEYWORDS, "choice")
    given = {key: form.read(node[key]) for key, form in _KEYWORDS.items()}
    with node.blamed():
        population = Population.build(**given)
    if not node.has("choice"):
        return population
    choice: object = node["choice"].value
    if isinstance(choice, list):
        draws = iter(list(map(_read_draw, node["choice"].items(population.tally_count))))
        choice = lambda _: next(draws)  # noqa: E731  The tallies are asked for in their order.
    with node["choice"].blamed():
        return population.with_choice(choice)


def _read_allocation(node: Node) -> Allocation:
    return read_fields(node, Allocation, **({} if node.has("shares") else {"shares": {}}))


def _draw_tree(drawn: Allocation | Lottery) -> Tree:
    if isinstance(drawn, Allocation):
        return record_fields(drawn)
    return {"lottery": [[record_fields(own), NUMBER.write(p)] for own, p in drawn.items()]}


def _read_draw(node: Node) -> Allocation | Lottery:
    if not node.has("lottery"):
        return _read_allocation(node)
    chances: dict[Allocation, Fraction] = {}
    for allocation, chance in (pair.items(2) for pair in node.only("lottery")["lottery"].items()):
        read = _read_allocation(allocation)
        if read in chances:
            raise allocation.error("this allocation is listed twice")
        chances[read] = chance.number()
    with node.blamed():
        return Lottery(chances)


def _answer_tree(answer: PopulationDecision | PopulationDesign) -> Keys:
    """The mechanism is not written, as the certificate holds it."""
    if answer.mechanism != mechanism_of(answer.instance, answer.certificate):
        raise InputError("cannot save an answer whose mechanism is not that of its certificate")
    is_in_full = isinstance(answer.certificate, proof.InFull)
    tree = record_fields(answer, skip=["mechanism", "certificate"])
    return tree | {"in_full" if is_in_full else "certificate": record_fields(answer.certificate)}


def _read_answer(node: Node, kind: type, plain: type, in_full: type, **known: object) -> Any:
    """The certificate is of one of two classes, each under a key of its own."""
    if node.has("in_full") and not node.has("certificate"):
        known["certificate"], node = read_fields(node["in_full"], in_full), node.without("in_full")
    else:
        known["certificate"] = read_fields(node["certificate"], plain)
    return read_fields(node, kind, **known)


def _read_decision(node: Node, instance: Population | None = None) -> object:
    """In a survey result it has no population of its own."""
    known: dict[str, Any] = {} if instance is None else {"instance": instance}
    certificates = proof.PopulationCertificate, proof.DecisionInFull
    return _read_answer(node, PopulationDecision, *certificates, **known)


def _read_design(node: Node) -> object:
    node.only("instance", "status", "value", "certificate", "in_full")
    certificates = proof.PopulationDesignCertificate, proof.DesignInFull
    design = _read_answer(node, PopulationDesign, *certificates, mechanism=None)
    return replace(design, mechanism=mechanism_of(design.instance, design.certificate))


def _mechanism_tree(mechanism: PopulationMechanism) -> Keys:
    tree = record_fields(mechanism)
    if isinstance(mechanism.plan, Mechanism):
        return {"population": tree["population"], "in_full": tree["plan"]}
    return tree


def _read_mechanism(node: Node) -> PopulationMechanism:
    """It comes without a certificate, so nothing else would notice that its tables do not fit."""
    if node.has("in_full"):
        population = _read_population(node.only("population", "in_full")["population"])
        return PopulationMechanism(population, read_record(node["in_full"], Mechanism))
    plan = read_record(node["plan"], proof.Plan)
    mechanism = read_fields(node, PopulationMechanism, plan=plan)
    keeps_choice = isinstance(plan, proof.Mixture) and not plan.rules
    question = DesignQuestion("revenue", keep_choice=keeps_choice)
    parts = proof.PopulationProof(plan, stakes=mechanism.stakes)
    try:
        check = Check(mechanism.population, question, parts, Clock())
        check.feasible()
        if parts.stakes:
            check.wagers()
    except Refused as refusal:
        raise node.error(f"it is no mechanism for its population: {refusal.failures[0]}") from None
    return mechanism


register_fields(Allocation, outcome=LABEL, shares=_RECIPIENTS)
register_fields(proof.DecisionInFull, answer=Form(record_tree, partial(read_record, kind=Decision)))
register_fields(proof.DesignInFull, answer=Form(record_tree, partial(read_record, kind=Design)))

_CERTIFICATES = {
    "population certificate": proof.PopulationCertificate,
    "population design certificate": proof.PopulationDesignCertificate,
    "population decision in full": proof.DecisionInFull,
    "population design in full": proof.DesignInFull,
}
KINDS: Kinds = {
    "population": (Population, Form(_population_tree, _read_population)),
    "allocation": (Allocation, Form(record_fields, _read_allocation)),
    "population decision": (PopulationDecision, Form(_answer_tree, _read_decision)),
    "population design": (PopulationDesign, Form(_answer_tree, _read_design)),
    **{name: (kind, fields_form(kind)) for name, kind in _CERTIFICATES.items()},
    "population mechanism": (PopulationMechanism, Form(_mechanism_tree, _read_mechanism)),
}
