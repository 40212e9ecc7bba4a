"""Populations and their answers in a file. A population has the keys of `Population.build`."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from ..api.answers import Decision, Design
from ..api.populations import PopulationDecision, PopulationDesign
from ..mechanisms.mechanism import Mechanism
from ..model.errors import InputError
from ..model.frozen import FrozenMap, Label
from ..model.limits import Clock
from ..model.lottery import Lottery
from ..model.question import DesignQuestion
from ..populations.allocation import Allocation
from ..populations.check import Check
from ..populations.evidence import Optimum, Verdict, mechanism_of
from ..populations.in_full import DecisionInFull, DesignInFull
from ..populations.mechanism import PopulationMechanism
from ..populations.model import Population
from ..populations.proof import (
    Listing,
    Mixture,
    PopulationCertificate,
    PopulationDesignCertificate,
    PopulationProof,
)
from ..verify.checks import Refused
from .json_text import Keys, Tree
from .nodes import Node, label_tree, number_tree
from .records import Form, fields_form, read_fields, read_record, record_fields
from .values import pairs_tree, read_pairs


def _counts_tree(counts: object) -> Tree:
    return pairs_tree(counts, _counts_tree) if isinstance(counts, dict | FrozenMap) else counts


def _read_map(node: Node, what: str, read: Callable[[Node], object]) -> dict[Label, object]:
    return {key: read(own) for key, own in read_pairs(node, what).items()}


def _read_counts(node: Node, levels: tuple[str, ...]) -> dict[Label, object]:
    inner = partial(_read_counts, levels=levels[1:]) if levels[1:] else Node.integer
    return _read_map(node, levels[0], inner)


def allocation_tree(allocation: Allocation) -> Keys:
    return {"outcome": label_tree(allocation.outcome), "shares": _counts_tree(allocation.shares)}


def read_allocation(node: Node) -> Allocation:
    outcome = node.only("outcome", "shares")["outcome"].label()
    shares = (
        _read_counts(node["shares"], ("groups", "shares", "types")) if node.has("shares") else {}
    )
    with node.blamed():
        return Allocation(outcome, shares)


def population_tree(population: Population) -> Keys:
    def by_group(entry: Callable[[int, Label], Tree]) -> Tree:
        return [[label_tree(group), entry(g, group)] for g, group in enumerate(population.groups)]

    def valuation(g: int, group: Label) -> Tree:
        columns = zip(
            population.shares[group], zip(*population.values[g], strict=True), strict=True
        )
        return pairs_tree(dict(columns), lambda own: list(map(number_tree, own)))

    def handed(x: int, g: int, group: Label) -> Tree:
        counts = zip(population.shares[group][1:], population.handouts[x][g][1:], strict=True)
        return _counts_tree(dict(counts))

    tree: Keys = {
        "members": _counts_tree(population.members),
        "types": by_group(lambda _, group: label_tree(population.types[group])),
        "prior": by_group(lambda g, _: list(map(number_tree, population.priors[g]))),
        "outcomes": [
            [label_tree(label), by_group(partial(handed, x))]
            for x, label in enumerate(population.outcomes)
        ],
        "valuations": by_group(valuation),
    }
    if population.is_efficient:
        tree["choice"] = "efficient"
    if population.rule:
        tree["choice"] = [_draw_tree(population.allocation_of(draw)) for draw in population.rule]
    return tree


def _draw_tree(drawn: Allocation | Lottery) -> Tree:
    if isinstance(drawn, Allocation):
        return allocation_tree(drawn)
    return {"lottery": [[allocation_tree(own), number_tree(p)] for own, p in drawn.items()]}


def _read_draw(node: Node) -> Allocation | Lottery:
    if not node.has("lottery"):
        return read_allocation(node)
    chances: dict[Allocation, Fraction] = {}
    for allocation, chance in (pair.items(2) for pair in node.only("lottery")["lottery"].items()):
        read = read_allocation(allocation)
        if read in chances:
            raise allocation.error("this allocation is listed twice")
        chances[read] = chance.number()
    with node.blamed():
        return Lottery(chances)


def _read_numbers(node: Node) -> object:
    """A list in the order of the types, or an object by type."""
    if isinstance(node.value, dict):
        return _read_map(node, "types", Node.number)
    return [item.number() for item in node.items()]


def _read_prior(node: Node) -> object:
    return node.value if isinstance(node.value, str) else _read_numbers(node)


def read_population(node: Node) -> Population:
    node.only("members", "types", "prior", "outcomes", "valuations", "choice")
    prior = node["prior"]
    given = {
        "members": _read_counts(node["members"], ("groups",)),
        "types": _read_map(node["types"], "groups", Node.labels),
        "prior": prior.value
        if isinstance(prior.value, str)
        else _read_map(prior, "groups", _read_prior),
        "outcomes": _read_counts(node["outcomes"], ("outcomes", "groups", "shares")),
        "valuations": _read_map(
            node["valuations"], "groups", partial(_read_map, what="shares", read=_read_numbers)
        ),
    }
    with node.blamed():
        population = Population.build(**given)  # type: ignore[arg-type]
    if not node.has("choice"):
        return population
    choice: object = node["choice"].value
    if isinstance(choice, list):
        draws = iter(list(map(_read_draw, node["choice"].items(population.tally_count))))
        choice = lambda _: next(draws)  # noqa: E731  The tallies are asked for in their order.
    with node["choice"].blamed():
        return population.with_choice(choice)


def _answer_tree(answer: PopulationDecision | PopulationDesign) -> Keys:
    """The mechanism is not written, as the certificate holds it."""
    if answer.mechanism != mechanism_of(answer.instance, answer.certificate):
        raise InputError("cannot save an answer whose mechanism is not that of its certificate")
    is_in_full = isinstance(answer.certificate, DecisionInFull | DesignInFull)
    tree = record_fields(answer, skip=["mechanism", "certificate"])
    return tree | {"in_full" if is_in_full else "certificate": record_fields(answer.certificate)}


def _read_decision_in_full(node: Node) -> DecisionInFull:
    return read_fields(node, DecisionInFull, answer=read_record(node["answer"], Decision))


def _read_design_in_full(node: Node) -> DesignInFull:
    return read_fields(node, DesignInFull, answer=read_record(node["answer"], Design))


def _read_decision(node: Node, instance: Population | None = None) -> PopulationDecision:
    """In a survey result it has no population of its own."""
    certificate: Verdict
    if node.has("in_full") and not node.has("certificate"):
        certificate, node = _read_decision_in_full(node["in_full"]), node.without("in_full")
    else:
        certificate = read_fields(node["certificate"], PopulationCertificate)
    known = {} if instance is None else {"instance": instance}
    return read_fields(node, PopulationDecision, certificate=certificate, **known)


def _read_design(node: Node) -> PopulationDesign:
    certificate: Optimum
    if node.has("in_full") and not node.has("certificate"):
        certificate, node = _read_design_in_full(node["in_full"]), node.without("in_full")
    else:
        certificate = read_fields(node["certificate"], PopulationDesignCertificate)
    node.only("instance", "status", "value", "certificate")
    population = read_population(node["instance"])
    mechanism = mechanism_of(population, certificate)
    return read_fields(
        node, PopulationDesign, instance=population, mechanism=mechanism, certificate=certificate
    )


def _mechanism_tree(mechanism: PopulationMechanism) -> Keys:
    tree = record_fields(mechanism)
    if isinstance(mechanism.plan, Mechanism):
        return {"population": tree["population"], "in_full": tree["plan"]}
    return tree


def _read_mechanism(node: Node) -> PopulationMechanism:
    """It comes without a certificate, so nothing else would notice that its tables do not fit."""
    if node.has("in_full"):
        population = read_population(node.only("population", "in_full")["population"])
        return PopulationMechanism(population, read_record(node["in_full"], Mechanism))
    plan = read_record(node["plan"], Mixture | Listing)
    mechanism = read_fields(node, PopulationMechanism, plan=plan)
    question = DesignQuestion("revenue", keep_choice=isinstance(plan, Mixture) and not plan.rules)
    proof = PopulationProof(plan, stakes=mechanism.stakes)
    try:
        check = Check(mechanism.population, question, proof, Clock())
        check.feasible()
        if proof.stakes:
            check.wagers()
    except Refused as refusal:
        raise node.error(f"it is no mechanism for its population: {refusal.failures[0]}") from None
    return mechanism


KINDS: dict[str, tuple[type, Form]] = {
    "population": (Population, Form(population_tree, read_population)),
    "allocation": (Allocation, Form(allocation_tree, read_allocation)),
    "population decision": (PopulationDecision, Form(_answer_tree, _read_decision)),
    "population design": (PopulationDesign, Form(_answer_tree, _read_design)),
    "population certificate": (PopulationCertificate, fields_form(PopulationCertificate)),
    "population design certificate": (
        PopulationDesignCertificate,
        fields_form(PopulationDesignCertificate),
    ),
    "population decision in full": (DecisionInFull, Form(record_fields, _read_decision_in_full)),
    "population design in full": (DesignInFull, Form(record_fields, _read_design_in_full)),
    "population mechanism": (PopulationMechanism, Form(_mechanism_tree, _read_mechanism)),
}
