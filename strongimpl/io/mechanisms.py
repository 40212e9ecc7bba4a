"""Mechanisms, witnesses, flags and profiles. A constructed mechanism is saved as its rule."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction

from ..environments.general import ContractRule
from ..mechanisms.alarms import Alarming
from ..mechanisms.audits import Auditing
from ..mechanisms.contests import Contesting
from ..mechanisms.counterflags import Augmentation, Relabelling
from ..mechanisms.flags import Flag, FlagRules
from ..mechanisms.mechanism import Mechanism, StrategyProfile, Table
from ..mechanisms.mixed_profile import MixedProfile
from ..mechanisms.wagers import Wagering
from ..mechanisms.witness import Witness
from ..model.frozen import FrozenMap, Label, Value
from ..model.grid import Grid, look_up, read_labels, require_table_fits
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of, choice_from
from ..model.text import brief
from ..proofs.offsets import BlockingFlag
from ..verify.alarms import require_playable
from ..verify.checks import Refused
from ..verify.contests import check_playable
from .environments import require_contracts_fit
from .instances import read_agents
from .json_text import Keys, Tree
from .nodes import Node, label_tree, nested, number_tree
from .records import read_fields, read_record, record_fields, record_tree
from .values import outcome_tree, pairs_tree, read_outcome, read_pairs


def mechanism_tree(mechanism: Mechanism) -> Keys:
    rule = mechanism.rule
    for name, (kind, _) in _RULES.items():
        if isinstance(rule, kind):
            return {"rule": name, **record_fields(rule)}
    agents = [{"name": label_tree(a), "bids": label_tree(b)} for a, b in mechanism.bids.items()]
    if isinstance(rule, Relabelling):
        plays, inner = record_tree(rule.maps), mechanism_tree(rule.inner)
        return {"rule": "revealed", "agents": agents, "plays": plays, "inner": inner}
    table, sizes = rule if isinstance(rule, Table) else _tabulated(mechanism), mechanism.grid.sizes
    return {
        "rule": "table",
        "agents": agents,
        "outcome": nested(map(outcome_tree, table.outcomes), sizes),
        "payments": nested(map(record_tree, table.payments), sizes),
    }


def _tabulated(mechanism: Mechanism) -> Table:
    grid = mechanism.grid
    require_table_fits(grid.sizes, len(grid.agents))
    plays = (mechanism.play(grid.positions(cell)) for cell in range(grid.size))
    return Table(*zip(*plays, strict=True))


def read_mechanism(node: Node) -> Mechanism:
    names = ("table", "revealed", *_RULES)
    name = node["rule"].one_of(names, "rule") if node.has("rule") else "table"
    if name == "table":
        return _read_table(node.only("rule", "agents", "outcome", "payments"))
    if name == "revealed":
        return _read_revealed(node.only("rule", "agents", "plays", "inner"))
    kind, require_fit = _RULES[name]
    rule = read_fields(node.without("rule"), kind)
    require_fit(node, rule)
    return rule.mechanism()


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
        rows = [
            [c.number() for c in row.items(len(bids))] for row in node["payments"].table(grid.sizes)
        ]
        payments = dict(zip(grid, rows, strict=True))
    return Mechanism.build(bids=bids, outcome=outcome, payments=payments)


def _read_revealed(node: Node) -> Mechanism:
    bids, inner = _read_bids(node["agents"]), read_mechanism(node["inner"])
    if set(inner.agents) != set(bids):
        raise node["inner"].error("its agents are not those of the outer mechanism")
    maps = tuple(
        tuple(item.integer(len(inner.bids[agent])) for item in row.items(len(bids[agent])))
        for agent, row in zip(bids, node["plays"].items(len(bids)), strict=True)
    )
    return Mechanism(tuple(bids), bids, Relabelling(inner, maps))


def _require_flags_fit(node: Node, rule: Augmentation) -> None:
    grid, flags = rule.witness.direct.grid, rule.witness.flags
    with node["witness"].blamed():
        for flag in () if isinstance(flags, FlagRules) else flags:
            others = grid.others(grid.agent_numbers[flag.agent])
            look_up(flag.table, others, f"a flag of agent {brief(flag.agent)}", others.locate)


def _require_wagers_fit(node: Node, rule: Wagering) -> None:
    """A stake for each agent, and odds for each of her types."""
    sizes = rule.direct.grid.sizes
    node["stakes"].items(len(sizes))
    for row, size in zip(node["odds"].items(len(sizes)), sizes, strict=True):
        row.items(size)


def _require_audits_fit(node: Node, rule: Auditing) -> None:
    with node["instance"].blamed():
        rule.instance.require_choice(on_support=False)
    if not 0 <= rule.audit_chance <= 1:
        raise node["audit_chance"].expected("a probability")


def _require_alarms_fit(node: Node, rule: Alarming) -> None:
    with node["instance"].blamed():
        rule.instance.require_choice(on_support=False)
    try:
        require_playable(rule.instance, rule.terms, Clock())
    except Refused as refusal:
        raise node["terms"].error(str(refusal.failures[0])) from None


def _require_contest_fits(node: Node, rule: Contesting) -> None:
    with node["instance"].blamed():
        rule.instance.require_choice(on_support=False)
    try:
        check_playable(rule, Clock())
    except Refused as refusal:
        raise node.error(str(refusal.failures[0])) from None


_SavedByFields = Augmentation | Wagering | Auditing | Alarming | Contesting | ContractRule
# The rules that are saved as their fields, each with the check that it can be played.
_RULES: dict[str, tuple[type[_SavedByFields], Callable[..., None]]] = {
    "augmented": (Augmentation, _require_flags_fit),
    "wagers": (Wagering, _require_wagers_fit),
    "audits": (Auditing, _require_audits_fit),
    "alarms": (Alarming, _require_alarms_fit),
    "contest": (Contesting, _require_contest_fits),
    "contracts": (ContractRule, require_contracts_fit),
}


def witness_tree(witness: Witness) -> Keys:
    flags = witness.flags
    tree: Tree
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
    return read_fields(node, Witness, direct=direct, flags=flags)


def flag_tree(flag: Flag) -> Keys:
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
    outcomes = node["outcomes"].labels()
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


def profile_tree(profile: StrategyProfile) -> Keys:
    return _strategies_tree(profile.strategies, label_tree)


def mixed_profile_tree(profile: MixedProfile) -> Keys:
    return _strategies_tree(profile.strategies, lambda bids: pairs_tree(bids, number_tree))


def read_profile(node: Node) -> StrategyProfile:
    return StrategyProfile.build(_read_strategies(node, Node.label))


def read_mixed_profile(node: Node) -> MixedProfile:
    def mixture(bids: Node) -> dict[Label, Fraction]:
        return {bid: chance.number() for bid, chance in read_pairs(bids, "bids").items()}

    return MixedProfile.build(_read_strategies(node, mixture))


def _strategies_tree(
    plans: Mapping[Label, Mapping[Label, Value]], play_tree: Callable[[Value], Tree]
) -> Keys:
    return {"strategies": pairs_tree(plans, lambda plan: pairs_tree(plan, play_tree))}


def _read_strategies(
    node: Node, read_play: Callable[[Node], Value]
) -> dict[Label, dict[Label, Value]]:
    return {
        agent: {t: read_play(play) for t, play in read_pairs(plan, "types").items()}
        for agent, plan in read_pairs(node.only("strategies")["strategies"], "agents").items()
    }
