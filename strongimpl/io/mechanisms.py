"""Mechanisms, witnesses and flags. A constructed mechanism is saved as its rule."""

from __future__ import annotations

from typing import Any

from ..mechanisms.alarms import Alarming
from ..mechanisms.audits import Auditing
from ..mechanisms.counterflags import Augmentation, Relabelling
from ..mechanisms.flags import Flag, FlagRules
from ..mechanisms.mechanism import Mechanism, Table
from ..mechanisms.wagers import Wagering
from ..mechanisms.witness import Witness
from ..model.grid import Grid, look_up, read_labels, require_table_fits
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of, choice_from
from ..model.text import brief
from ..proofs.alarms import AlarmTerms
from ..proofs.offsets import BlockingFlag
from ..verify.alarms import require_playable
from ..verify.checks import Refused
from .instances import instance_tree, read_agents, read_instance
from .nodes import Node, label_tree, nested, number_tree
from .outcomes import outcome_tree, read_outcome
from .records import read_fields, read_record, record_fields, record_tree

_RULE_KEYS = {
    "table": ("agents", "outcome", "payments"),
    "augmented": ("witness", "fallback", "fine", "reward"),
    "revealed": ("agents", "plays", "inner"),
    "wagers": ("direct", "stakes", "odds"),
    "audits": ("instance", "fee", "audit_chance", "score"),
    "alarms": ("instance", "terms"),
}


def mechanism_tree(mechanism: Mechanism) -> dict[str, Any]:
    rule, sizes = mechanism.rule, mechanism.grid.sizes
    if isinstance(rule, Augmentation):
        return {
            "rule": "augmented",
            "witness": witness_tree(rule.witness),
            "fallback": outcome_tree(rule.fallback),
            "fine": number_tree(rule.fine),
            "reward": number_tree(rule.reward),
        }
    if isinstance(rule, Wagering):
        terms = {"stakes": record_tree(rule.stakes), "odds": record_tree(rule.odds)}
        return {"rule": "wagers", "direct": mechanism_tree(rule.direct), **terms}
    if isinstance(rule, Auditing):
        terms = record_fields(rule, skip=["instance"])
        return {"rule": "audits", "instance": instance_tree(rule.instance), **terms}
    if isinstance(rule, Alarming):
        terms = record_fields(rule.terms)
        return {"rule": "alarms", "instance": instance_tree(rule.instance), "terms": terms}
    agents = [{"name": label_tree(a), "bids": label_tree(b)} for a, b in mechanism.bids.items()]
    if isinstance(rule, Relabelling):
        inner = mechanism_tree(rule.inner)
        return {
            "rule": "revealed",
            "agents": agents,
            "plays": record_tree(rule.maps),
            "inner": inner,
        }
    outcomes, payments = _tables(mechanism)
    return {
        "rule": "table",
        "agents": agents,
        "outcome": nested(list(map(outcome_tree, outcomes)), sizes),
        "payments": nested(record_tree(payments), sizes),
    }


def _tables(mechanism: Mechanism) -> tuple[tuple[Any, ...], ...]:
    """The outcomes and the payments, by bid profile."""
    grid, rule = mechanism.grid, mechanism.rule
    if isinstance(rule, Table):
        return rule.outcomes, rule.payments
    require_table_fits(grid.sizes, len(grid.agents))
    plays = (mechanism.play(grid.positions(cell)) for cell in range(grid.size))
    return tuple(zip(*plays, strict=True))


def read_mechanism(node: Node) -> Mechanism:
    rule = node["rule"].of_type(str, "a string") if node.has("rule") else "table"
    if rule not in _RULE_KEYS:
        raise node["rule"].error(f"unknown rule {brief(rule)}; expected {' or '.join(_RULE_KEYS)}")
    node.only("rule", *_RULE_KEYS[rule])
    if rule == "augmented":
        witness = read_witness(node["witness"])
        fallback, fine, reward = (
            read_outcome(node["fallback"]),
            node["fine"].number(),
            node["reward"].number(),
        )
        with node["witness"].blamed():
            _require_flags_fit(witness)
        return Augmentation(witness, fallback, fine, reward).mechanism()
    if rule == "wagers":
        return _read_wagers(node).mechanism()
    if rule == "audits":
        return _read_audits(node).mechanism()
    if rule == "alarms":
        return _read_alarms(node).mechanism()
    for entry in node["agents"].items():
        entry.only("name", "bids")
    bids = read_agents(node["agents"], "bids")
    grid = Grid(bids, "bid")
    if rule == "revealed":
        inner = read_mechanism(node["inner"])
        if set(inner.agents) != set(grid.agents):
            raise node["inner"].error("its agents are not those of the outer mechanism")
        maps = tuple(
            tuple(item.integer(len(inner.bids[agent])) for item in row.items(len(bids[agent])))
            for agent, row in zip(bids, node["plays"].items(len(bids)), strict=True)
        )
        return Mechanism(grid.agents, bids, Relabelling(inner, maps))
    outcome = dict(zip(grid, map(read_outcome, node["outcome"].table(grid.sizes)), strict=True))
    payments = None
    if node.has("payments"):
        rows = [
            [c.number() for c in row.items(len(bids))] for row in node["payments"].table(grid.sizes)
        ]
        payments = dict(zip(grid, rows, strict=True))
    return Mechanism.build(bids=bids, outcome=outcome, payments=payments)


def _read_wagers(node: Node) -> Wagering:
    direct = read_mechanism(node["direct"])
    sizes = direct.grid.sizes
    stakes = tuple(item.number() for item in node["stakes"].items(len(sizes)))
    rows = zip(node["odds"].items(len(sizes)), sizes, strict=True)
    odds = tuple(tuple(item.number() for item in row.items(size)) for row, size in rows)
    return Wagering(direct, stakes, odds)


def _read_audits(node: Node) -> Auditing:
    instance = read_instance(node["instance"])
    with node["instance"].blamed():
        instance.require_choice(on_support=False)
    fee, chance, score = (node[key].number() for key in ("fee", "audit_chance", "score"))
    if not 0 <= chance <= 1:
        raise node["audit_chance"].expected("a probability")
    return Auditing(instance, fee, chance, score)


def _read_alarms(node: Node) -> Alarming:
    instance, terms = read_instance(node["instance"]), read_fields(node["terms"], AlarmTerms)
    with node["instance"].blamed():
        instance.require_choice(on_support=False)
    try:
        require_playable(instance, terms, Clock())
    except Refused as refusal:
        raise node["terms"].error(str(refusal.failures[0])) from None
    return Alarming(instance, terms)


def _require_flags_fit(witness: Witness) -> None:
    grid = witness.direct.grid
    for flag in () if isinstance(witness.flags, FlagRules) else witness.flags:
        others = grid.others(grid.agent_numbers[flag.agent])
        look_up(flag.table, others, f"a flag of agent {brief(flag.agent)}", others.locate)


def witness_tree(witness: Witness) -> dict[str, Any]:
    flags = witness.flags
    tree: Any
    if isinstance(flags, FlagRules) and flags.direct == witness.direct:
        tree = {
            "outcomes": label_tree(flags.outcomes),
            "weights": list(map(number_tree, flags.weights)),
            "blocking": record_tree(flags.blocking),
            "premiums": record_tree(flags.premiums),
            "bettors": list(flags.bettors),
            "stake": number_tree(flags.stake),
        }
    else:
        tree = list(map(flag_tree, flags))
    question = record_fields(witness, skip=("direct", "flags"))
    return {**question, "direct": mechanism_tree(witness.direct), "flags": tree}


def read_witness(node: Node) -> Witness:
    direct, listed = read_mechanism(node["direct"]), node["flags"]
    is_rule = isinstance(listed.value, dict)
    flags = _read_rules(listed, direct) if is_rule else list(map(read_flag, listed.items()))
    witness: Witness = read_fields(node, Witness, direct=direct, flags=flags)
    return witness


def flag_tree(flag: Flag) -> dict[str, Any]:
    rows = [[label_tree(u), outcome_tree(x), number_tree(p)] for u, (x, p) in flag.table.items()]
    return {"agent": label_tree(flag.agent), "rows": rows}


def read_flag(node: Node) -> Flag:
    agent = node.only("agent", "rows")["agent"].label()
    rows = [
        (u.label(), read_outcome(x), paid.number())
        for u, x, paid in (r.items(3) for r in node["rows"].items())
    ]
    with node["rows"].blamed():
        read_labels([u for u, _, _ in rows], "the others' reports")
        return Flag.build(
            agent=agent, outcomes={u: x for u, x, _ in rows}, payments={u: p for u, _, p in rows}
        )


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


def _read_rules(node: Node, direct: Mechanism) -> FlagRules:
    node.only("outcomes", "weights", "blocking", "premiums", "bettors", "stake")
    grid = direct.grid
    outcomes = tuple(item.label() for item in node["outcomes"].items())
    weights = [item.number() for item in node["weights"].items(grid.size)]
    bettors = [item.integer(len(grid.agents)) for item in node["bettors"].items()]
    if bettors != sorted(set(bettors)):
        raise node["bettors"].error("the agents must be listed once each, in order")
    believable = all(any(weights[k] for k in row) for i in bettors for row in grid.slices(i))
    if not believable or any(weight < 0 or weight.denominator > 1 for weight in weights):
        raise node["weights"].error("expected integers from 0, with some weight on every type")
    blocking = []
    for item in node["blocking"].items():
        blocking.append(read_record(item, BlockingFlag))
        size = grid.sizes[item["agent"].integer(len(grid.agents))]
        item["report"].integer(size)
        for u, x in (change.items(2) for change in item["changes"].items()):
            u.integer(grid.size // size)
            _require_choice(x, len(outcomes))
    premiums = tuple(item.number() for item in node["premiums"].items(len(blocking)))
    whole = tuple(map(int, weights))
    return FlagRules(
        direct, outcomes, whole, tuple(blocking), premiums, tuple(bettors), node["stake"].number()
    )
