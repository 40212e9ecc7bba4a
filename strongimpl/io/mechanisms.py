"""Mechanisms, witnesses, flags and profiles. A constructed mechanism is saved as its rule."""

from __future__ import annotations

from typing import Any, cast

from ..environments.check import require_playable as require_contracts_playable
from ..environments.general import ContractRule
from ..mechanisms.alarms import Alarming
from ..mechanisms.audits import Auditing
from ..mechanisms.contests import Contesting
from ..mechanisms.counterflags import Augmentation, Relabelling
from ..mechanisms.flags import Flag, FlagRules
from ..mechanisms.mechanism import Mechanism, MixedProfile, StrategyProfile, Table
from ..mechanisms.report import Evaluation
from ..mechanisms.wagers import Wagering
from ..mechanisms.witness import Witness
from ..model.frozen import FrozenMap, Label
from ..model.grid import Grid, require_table_fits
from ..model.labels import look_up, read_labels
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of, choice_from
from ..model.text import brief
from ..proofs.alarms import AlarmTerms
from ..verify.alarms import require_playable
from ..verify.contests import check_playable
from .instances import read_agents
from .json_text import Keys
from .nodes import Node, label_tree, nested, number_tree
from .records import (
    LABEL,
    LABELS,
    NUMBER,
    Form,
    Kinds,
    fields_form,
    keyed,
    list_of,
    pairs_of,
    read_fields,
    read_record,
    record_fields,
    record_tree,
    register_fields,
)
from .values import OUTCOME, outcome_tree, read_outcome

# The rules that are saved as their fields.
_RULES: dict[str, type] = {
    "augmented": Augmentation,
    "wagers": Wagering,
    "audits": Auditing,
    "alarms": Alarming,
    "contest": Contesting,
    "contracts": ContractRule,
}


def _mechanism_tree(mechanism: Mechanism) -> Keys:
    rule = mechanism.rule
    for name, kind in _RULES.items():
        if isinstance(rule, kind):
            return {"rule": name, **record_fields(rule)}
    agents = [{"name": label_tree(a), "bids": label_tree(b)} for a, b in mechanism.bids.items()]
    if isinstance(rule, Relabelling):
        plays, inner = record_tree(rule.maps), _mechanism_tree(rule.inner)
        return {"rule": "revealed", "agents": agents, "plays": plays, "inner": inner}
    grid = mechanism.grid
    if not isinstance(rule, Table):
        require_table_fits(grid.sizes, len(grid.agents))
        played = (mechanism.play(grid.positions(cell)) for cell in range(grid.size))
        rule = Table(*zip(*played, strict=True))
    outcomes = nested(map(outcome_tree, rule.outcomes), grid.sizes)
    payments = nested(map(record_tree, rule.payments), grid.sizes)
    return {"rule": "table", "agents": agents, "outcome": outcomes, "payments": payments}


def _read_mechanism(node: Node) -> Mechanism:
    names = ("table", "revealed", *_RULES)
    name = node["rule"].one_of(names, "rule") if node.has("rule") else "table"
    if name == "table":
        return _read_table(node.only("rule", "agents", "outcome", "payments"))
    if name == "revealed":
        return _read_revealed(node.only("rule", "agents", "plays", "inner"))
    rule: Any = read_fields(node.without("rule"), _RULES[name])
    _require_playable(node, rule)
    return cast(Mechanism, rule.mechanism())


def _read_bids(node: Node) -> FrozenMap[tuple[Label, ...]]:
    for entry in node.items():
        entry.only("name", "bids")
    return read_agents(node, "bids")


def _read_table(node: Node) -> Mechanism:
    bids = _read_bids(node["agents"])
    grid = Grid(bids, "bid")
    outcome = dict(zip(grid, map(read_outcome, node["outcome"].table(grid.sizes)), strict=True))
    payments = None
    if node.has("payments"):
        rows = (row.items(len(bids)) for row in node["payments"].table(grid.sizes))
        payments = {key: list(map(Node.number, row)) for key, row in zip(grid, rows, strict=True)}
    return Mechanism.build(bids=bids, outcome=outcome, payments=payments)


def _read_revealed(node: Node) -> Mechanism:
    bids, inner = _read_bids(node["agents"]), _read_mechanism(node["inner"])
    if set(inner.agents) != set(bids):
        raise node["inner"].error("its agents are not those of the outer mechanism")
    maps = tuple(
        tuple(item.integer(len(inner.bids[agent])) for item in row.items(len(bids[agent])))
        for agent, row in zip(bids, node["plays"].items(len(bids)), strict=True)
    )
    return Mechanism(tuple(bids), bids, Relabelling(inner, maps))


def _require_playable(node: Node, rule: object) -> None:
    """A mechanism comes without a proof, so nothing else would notice tables that do not fit."""
    if isinstance(rule, Auditing | Alarming | Contesting):
        with node["instance"].blamed():
            rule.instance.require_choice(on_support=False)
    match rule:
        case Augmentation() if not isinstance(rule.witness.flags, FlagRules):
            grid = rule.witness.direct.grid
            with node["witness"].blamed():
                for flag in rule.witness.flags:
                    keys = grid.others(grid.agent_numbers[flag.agent])
                    look_up(flag.table, keys, f"a flag of agent {brief(flag.agent)}", keys.locate)
        case Wagering():  # A stake for each agent, and odds for each of her types.
            sizes = rule.direct.grid.sizes
            node["stakes"].items(len(sizes))
            for row, size in zip(node["odds"].items(len(sizes)), sizes, strict=True):
                row.items(size)
        case Auditing() if not 0 <= rule.audit_chance <= 1:
            raise node["audit_chance"].expected("a probability")
        case Alarming():
            with node["terms"].blamed():
                require_playable(rule.instance, rule.terms, Clock())
        case Contesting():
            with node.blamed():
                check_playable(rule, Clock())
        case ContractRule(cast=own):
            with node["terms"].blamed():
                require_contracts_playable(rule.terms, len(own.agents), len(own.outcomes))


def _witness_tree(witness: Witness) -> Keys:
    flags = witness.flags
    tree = record_fields(witness, skip=("direct", "flags"))
    tree["direct"] = _mechanism_tree(witness.direct)
    if isinstance(flags, FlagRules) and flags.direct == witness.direct:
        return tree | {"flags": record_fields(flags, skip=["direct"])}
    return tree | {"flags": list(map(_flag_tree, flags))}


def _read_witness(node: Node) -> Witness:
    direct, flags = _read_mechanism(node["direct"]), node["flags"]
    if isinstance(flags.value, dict):
        return read_fields(node, Witness, direct=direct, flags=_read_flag_rules(flags, direct))
    return read_fields(node, Witness, direct=direct)


def _flag_tree(flag: Flag) -> Keys:
    rows = [[label_tree(u), outcome_tree(x), number_tree(p)] for u, (x, p) in flag.table.items()]
    return {"agent": label_tree(flag.agent), "rows": rows}


def _read_flag(node: Node) -> Flag:
    agent = node.only("agent", "rows")["agent"].label()
    rows = [row.items(3) for row in node["rows"].items()]
    reports = [others.label() for others, _, _ in rows]
    outcomes = {others.label(): read_outcome(outcome) for others, outcome, _ in rows}
    payments = {others.label(): paid.number() for others, _, paid in rows}
    with node["rows"].blamed():
        read_labels(reports, "the others' reports")
        return Flag.build(agent=agent, outcomes=outcomes, payments=payments)


def _read_flag_rules(node: Node, direct: Mechanism) -> FlagRules:
    node.only("outcomes", "weights", "blocking", "premiums", "bettors", "stake")
    grid = direct.grid
    weights = [item.number() for item in node["weights"].items(grid.size)]
    bettors = [item.integer(len(grid.agents)) for item in node["bettors"].items()]
    if bettors != sorted(set(bettors)):
        raise node["bettors"].error("the agents must be listed once each, in order")
    believable = all(any(weights[k] for k in row) for i in bettors for row in grid.slices(i))
    if not believable or any(weight < 0 or weight.denominator > 1 for weight in weights):
        raise node["weights"].error("expected integers from 0, with some weight on every type")
    rules = read_fields(node, FlagRules, direct=direct, weights=tuple(map(int, weights)))
    node["premiums"].items(len(rules.blocking))
    for item in node["blocking"].items():
        size = grid.sizes[item["agent"].integer(len(grid.agents))]
        item["report"].integer(size)
        for others, choice in (change.items(2) for change in item["changes"].items()):
            others.integer(grid.size // size)
            _require_choice(choice, len(rules.outcomes))
    return rules


def _require_choice(node: Node, width: int) -> None:
    """An outcome's position, or a draw in the form that `model.lottery` gives it."""
    choice = read_record(node, Choice)
    draw = chances_of(choice)
    in_range = all(0 <= x < width and chance > 0 for x, chance in draw)
    is_distribution = in_range and sum(dict(draw).values()) == 1
    if not is_distribution or choice_from(dict(draw).items()) != choice:
        raise node.error(
            f"expected a position below {width}, or two or more in order with their probabilities"
        )


def _by_type(form: Form) -> Form:
    return pairs_of("agent", pairs_of("type", form))


register_fields(Alarming, terms=fields_form(AlarmTerms))
register_fields(Augmentation, fallback=OUTCOME)
register_fields(Evaluation, utilities=_by_type(NUMBER), payments=_by_type(NUMBER))
register_fields(FlagRules, outcomes=LABELS, weights=list_of(NUMBER))

_PURE = keyed("strategies", _by_type(LABEL), StrategyProfile.build, "strategies")
_MIXED = keyed("strategies", _by_type(pairs_of("bid", NUMBER)), MixedProfile.build, "strategies")
KINDS: Kinds = {
    "mechanism": (Mechanism, Form(_mechanism_tree, _read_mechanism)),
    "witness": (Witness, Form(_witness_tree, _read_witness)),
    "flag": (Flag, Form(_flag_tree, _read_flag)),
    "profile": (StrategyProfile, _PURE),
    "mixed profile": (MixedProfile, _MIXED),
    "evaluation": (Evaluation, fields_form(Evaluation)),
}
