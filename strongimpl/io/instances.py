"""Instances and families in a file."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ..model.field import ratio
from ..model.frozen import FrozenMap, Label, State
from ..model.grid import Grid, numbering, read_axes, read_labels
from ..model.instance import Instance
from ..model.limits import suggesting_populations
from ..model.parameter.family import Family
from ..model.tables.choices import efficient, numbered_choice
from ..model.tables.tabulate import independent, normalized, private
from .json_text import Keys, Tree
from .nodes import Node, label_tree, nested, number_tree
from .values import amount_tree, choice_tree, outcome_tree, read_choice, read_symbol, symbol_tree


def instance_tree(instance: Instance) -> Keys:
    grid, width = instance.grid, len(instance.outcomes)
    agents = []
    for i, (agent, types) in enumerate(instance.types.items()):
        table, scale = instance.values[i], instance.scales[i]
        rows = [table[start : start + width] for start in range(0, len(table), width)]
        slices = grid.slices(i)
        is_private = all(rows[state] == rows[states[0]] for states in slices for state in states)
        if is_private:
            rows = [rows[states[0]] for states in slices]
        numbers = [[number_tree(v if scale == 1 else ratio(v, scale)) for v in row] for row in rows]
        values = (
            {"private_values": numbers} if is_private else {"values": nested(numbers, grid.sizes)}
        )
        agents.append({"name": label_tree(agent), "types": label_tree(types), **values})
    prior: Tree = "uniform"
    if len(set(instance.weights)) > 1:
        total = instance.total_weight
        prior = nested([number_tree(ratio(w, total)) for w in instance.weights], grid.sizes)
    tree = {"agents": agents, "outcomes": label_tree(instance.outcomes), "prior": prior}
    if instance.choices:
        trees = {x: outcome_tree(instance.outcome_of(x)) for x in set(instance.choices)}
        cells = [trees[x] for x in instance.choices]
        for state in instance.set_at:
            cells[state] = choice_tree(instance.wanted(state))
        for state in instance.left_out:
            cells[state] = {}
        tree["choice"] = nested(cells, grid.sizes)
    return tree


def read_agents(node: Node, key: str, width: int = 1) -> FrozenMap[tuple[Label, ...]]:
    """Each agent's name with her list under `key`, which is "types" or "bids"."""
    names = [entry["name"].label() for entry in node.items()]
    labels = [entry[key].labels() for entry in node.items()]
    with node.blamed():
        return read_axes(
            dict(zip(read_labels(names, "agents"), labels, strict=True)), key[:-1], width
        )


def read_instance(root: Node) -> Instance:
    with suggesting_populations():
        parts = _read_parts(root)
    return Instance.build(**parts)


def family_tree(family: Family) -> Keys:
    span = family.span
    tree: Keys = {
        **symbol_tree(family.parameter),
        "interval": [amount_tree(span.low), amount_tree(span.high)],
        "closed": [span.has_low, span.has_high],
        **instance_tree(family.tables),
    }
    return tree | ({"choice": {"efficient": {"ties": family.ties}}} if family.ties else {})


def read_family(node: Node) -> Family:
    from ..model.parameter.expressions import interval

    symbol, rest = read_symbol(node)
    low, high = (None if end.value is None else end.number() for end in node["interval"].items(2))
    has_low, has_high = (end.switch() for end in node["closed"].items(2))
    parts = _read_parts(rest.without("interval", "closed"))
    return Family.build(symbol, interval(low, high, has_low, has_high), **parts)


def _read_parts(root: Node) -> dict[str, Any]:
    """The arguments of `Instance.build`."""
    root.only("agents", "outcomes", "prior", "choice")
    entries = [e.only("name", "types", "values", "private_values") for e in root["agents"].items()]
    listed = root["outcomes"].labels()
    with root["outcomes"].blamed():
        outcomes = numbering(read_labels(listed, "outcomes"), "outcome")
    types = read_agents(root["agents"], "types", len(outcomes))
    grid = Grid(types, "type")
    valuations = {
        agent: _valuation(entry, types[agent], grid, tuple(outcomes))
        for agent, entry in zip(types, entries, strict=True)
    }
    prior = _prior(root["prior"], grid) if root.has("prior") else None
    choice = _choice(root["choice"], grid, outcomes) if root.has("choice") else None
    parts = {"types": types, "outcomes": listed, "valuations": valuations}
    return {**parts, "prior": prior, "choice": choice}


def _choice(node: Node, grid: Grid, outcomes: FrozenMap[int]) -> object:
    if isinstance(node.value, str):
        return node.value
    if isinstance(node.value, dict):
        ties = node.only("efficient")["efficient"].only("ties")["ties"].text()
        with node.blamed():
            return efficient(ties)
    choice = {}
    for state, cell in zip(grid, node.table(grid.sizes), strict=True):
        is_left_out = cell.value == {} or (cell.value is None and None not in outcomes)
        if not is_left_out:
            choice[state] = read_choice(cell)
            if choice[state] not in outcomes:
                with cell.blamed():
                    numbered_choice(choice[state], outcomes)
    return choice


def _valuation(
    entry: Node, types: tuple[Label, ...], grid: Grid, outcomes: tuple[Label, ...]
) -> object:
    is_private = entry.has("private_values")
    if is_private == entry.has("values"):
        raise entry.error('give exactly one of "values" and "private_values"')
    if is_private:
        cells = entry["private_values"].table((len(types), len(outcomes)))
    else:
        cells = entry["values"].table((*grid.sizes, len(outcomes)))
    keys = ((outcome, place) for place in (types if is_private else grid) for outcome in outcomes)
    table = {key: cell.number() for key, cell in zip(keys, cells, strict=True)}
    return private(table) if is_private else table


def _prior(node: Node, grid: Grid) -> object:
    def by_state(table: Node) -> dict[State, Fraction]:
        return {s: cell.number() for s, cell in zip(grid, table.table(grid.sizes), strict=True)}

    if isinstance(node.value, str):
        return node.value
    if not isinstance(node.value, dict):
        return by_state(node)
    if len(node.only("weights", "independent").value) != 1:
        raise node.error('give exactly one of "weights" and "independent"')
    if node.has("weights"):
        return normalized(by_state(node["weights"]))
    rows = zip(grid.agents, grid.axes, node["independent"].items(len(grid.agents)), strict=True)
    return independent(
        {
            agent: {t: cell.number() for t, cell in zip(types, row.items(len(types)), strict=True)}
            for agent, types, row in rows
        }
    )
