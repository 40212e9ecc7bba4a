"""Environments, their decisions and the general game form in a file."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from ..api.environments import EnvironmentDecision
from ..environments.general import Cast
from ..environments.model import WHOLE_DOMAINS, Environment
from ..environments.orders import AllOf, Ranking, every_ranking, how_many_orders, tiers
from ..environments.proof import NashCertificate
from ..mechanisms.mechanism import Mechanism
from ..model.frozen import Label
from ..model.labels import read_labels
from ..model.lottery import OneOf
from .json_text import Keys, Tree
from .nodes import Node, label_tree
from .records import (
    LABELS,
    Form,
    Kinds,
    fields_form,
    keyed,
    read_fields,
    read_record,
    record_fields,
    record_tree,
    register,
    register_fields,
)
from .values import ONE_OF

_ALL_OF = keyed("all_of", LABELS, lambda labels: AllOf(*labels), "outcomes")


def _environment_tree(environment: Environment) -> Keys:
    labels = [label_tree(outcome) for outcome in environment.outcomes]
    tree: Keys = {"agents": label_tree(environment.agents), "outcomes": labels}
    choice_tree = cache(_choice_tree)
    choices = [choice_tree(environment.wanted(k)) for k in range(len(environment.permitted))]
    if not environment.names:
        tree["domains"] = [_domain_tree(domain, labels) for domain in environment.rankings]
        return tree | {"choice": choices} if choices else tree
    states = []
    for k, state in enumerate(environment.names):
        orders = [_order_tree(ranking, labels) for ranking in environment.rankings_at(k)]
        choice = {"choice": choices[k]} if choices else {}
        states.append({"name": label_tree(state), "orders": orders, **choice})
    return tree | {"states": states}


def _order_tree(ranking: Ranking, labels: Sequence[Tree]) -> Tree:
    ties = ([labels[x] for x in tie] for tie in tiers(ranking))
    return [tie[0] if len(tie) == 1 else {"tie": tie} for tie in ties]


def _domain_tree(domain: tuple[Ranking, ...], labels: Sequence[Tree]) -> Tree:
    for kind in WHOLE_DOMAINS:
        is_as_large = len(labels) <= len(domain) == how_many_orders(kind, len(labels))
        if is_as_large and domain == every_ranking(kind, len(labels)):
            return kind
    return [_order_tree(ranking, labels) for ranking in domain]


def _choice_tree(choice: Label) -> Tree:
    if isinstance(choice, AllOf):
        return _ALL_OF.write(choice)
    return ONE_OF.write(choice) if isinstance(choice, OneOf) else label_tree(choice)


def _read_choice(node: Node) -> object:
    if node.has("all_of"):
        return _ALL_OF.read(node)
    return ONE_OF.read(node) if node.has("one_of") else node.label()


def _read_order(node: Node) -> list[object]:
    """A tie becomes a list, which no outcome is."""
    return [
        list(entry.only("tie")["tie"].labels()) if entry.has("tie") else entry.label()
        for entry in node.items()
    ]


def _distinct(node: Node, labels: Sequence[Label], what: str) -> tuple[Label, ...]:
    with node.blamed():
        return read_labels(labels, what)


def _read_cast(node: Node) -> list[tuple[Label, ...]]:
    return [_distinct(node[key], node[key].labels(), key) for key in ("agents", "outcomes")]


def _read_environment(root: Node) -> Environment:
    agents, outcomes = _read_cast(root)
    if root.has("domains"):
        return _read_domains(root.only("agents", "outcomes", "domains", "choice"), agents, outcomes)
    return _read_states(root.only("agents", "outcomes", "states")["states"], agents, outcomes)


def _read_domains(root: Node, agents: Sequence[Label], outcomes: Sequence[Label]) -> Environment:
    domains = {
        agent: own.value if isinstance(own.value, str) else list(map(_read_order, own.items()))
        for agent, own in zip(agents, root["domains"].items(len(agents)), strict=True)
    }
    with root["domains"].blamed():
        environment = Environment.build(outcomes=outcomes, domains=domains)
    if not root.has("choice"):
        return environment
    choices = [_read_choice(cell) for cell in root["choice"].items(environment.size)]
    with root["choice"].blamed():
        return environment.with_entries(choices)


def _read_states(node: Node, agents: Sequence[Label], outcomes: Sequence[Label]) -> Environment:
    entries = node.items()
    names = _distinct(node, [entry["name"].label() for entry in entries], "states")
    key = "utilities" if entries[0].has("utilities") else "orders"

    def read_utilities(own: Node) -> object:
        return dict(zip(outcomes, map(Node.number, own.items(len(outcomes))), strict=True))

    read, profiles = _read_order if key == "orders" else read_utilities, {}
    for state, entry in zip(names, entries, strict=True):
        own = entry.only("name", key, "choice")[key].items(len(agents))
        profiles[state] = dict(zip(agents, map(read, own), strict=True))
    choice = None
    if any(entry.has("choice") for entry in entries):
        choice = {s: _read_choice(entry["choice"]) for s, entry in zip(names, entries, strict=True)}
    given: dict[str, Any] = {"preferences" if key == "orders" else "utilities": profiles}
    with node.blamed():
        return Environment.build(outcomes=outcomes, choice=choice, **given)


def _decision_tree(decision: EnvironmentDecision) -> Keys:
    tree = record_fields(decision, skip=["saved_mechanism"])
    return tree | {"mechanism": record_tree(decision.mechanism)}


def _read_decision(node: Node) -> EnvironmentDecision:
    node.only("instance", "implementable", "certificate", "mechanism")
    saved = read_record(node["mechanism"], Mechanism | None) if node.has("mechanism") else None
    return read_fields(node.without("mechanism"), EnvironmentDecision, saved_mechanism=saved)


register_fields(Cast, agents=LABELS, outcomes=LABELS)
register(Cast, Form(record_fields, lambda node: Cast(*_read_cast(node.only("agents", "outcomes")))))

KINDS: Kinds = {
    "environment": (Environment, Form(_environment_tree, _read_environment)),
    "environment decision": (EnvironmentDecision, Form(_decision_tree, _read_decision)),
    "environment certificate": (NashCertificate, fields_form(NashCertificate)),
    "required set": (AllOf, _ALL_OF),
}
