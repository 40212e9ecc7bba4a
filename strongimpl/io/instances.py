"""Instances and families in a file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from ..model.field import ratio
from ..model.frozen import FrozenMap, Label
from ..model.grid import Grid, read_axes
from ..model.instance import Instance
from ..model.labels import numbering, read_labels
from ..model.limits import suggesting_populations
from ..model.parameter.family import Family
from ..model.tables.choices import efficient, numbered_choice
from ..model.tables.tabulate import independent, normalized, private
from .json_text import Keys, Tree
from .nodes import Node, label_tree, nested, number_tree
from .records import Form, Kinds
from .values import ONE_OF, amounts_tree, outcome_tree, read_outcome, read_symbol, symbol_tree


def _instance_tree(instance: Instance) -> Keys:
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
            cells[state] = ONE_OF.write(instance.wanted(state))
        for state in instance.left_out:
            cells[state] = {}
        tree["choice"] = nested(cells, grid.sizes)
    return tree


def read_agents(node: Node, key: str, width: int = 1) -> FrozenMap[tuple[Label, ...]]:
    """Each agent's name with her list under `key`, which is "types" or "bids"."""
    names = [entry["name"].label() for entry in node.items()]
    labels = [entry[key].labels() for entry in node.items()]
    with node.blamed():
        by_agent = dict(zip(read_labels(names, "agents"), labels, strict=True))
        return read_axes(by_agent, key[:-1], width)


def _read_instance(root: Node) -> Instance:
    with suggesting_populations():
        parts = _read_parts(root)
    return Instance.build(**parts)


def _family_tree(family: Family) -> Keys:
    span = family.span
    tree: Keys = {
        **symbol_tree(family.parameter),
        "interval": amounts_tree((span.low, span.high)),
        "closed": [span.has_low, span.has_high],
        **_instance_tree(family.tables),
    }
    return tree | ({"choice": {"efficient": {"ties": family.ties}}} if family.ties else {})


def _read_family(node: Node) -> Family:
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
            choice[state] = ONE_OF.read(cell) if cell.has("one_of") else read_outcome(cell)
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
    keys = ((outcome, place) for place in (types if is_private else grid) for outcome in outcomes)
    if is_private:
        return private(_numbers(entry["private_values"], keys, (len(types), len(outcomes))))
    return _numbers(entry["values"], keys, (*grid.sizes, len(outcomes)))


def _prior(node: Node, grid: Grid) -> object:
    if isinstance(node.value, str):
        return node.value
    if not isinstance(node.value, dict):
        return _numbers(node, grid, grid.sizes)
    if len(node.only("weights", "independent").value) != 1:
        raise node.error('give exactly one of "weights" and "independent"')
    if node.has("weights"):
        return normalized(_numbers(node["weights"], grid, grid.sizes))
    rows = zip(grid.agents, grid.axes, node["independent"].items(len(grid.agents)), strict=True)
    return independent({agent: _numbers(row, types, [len(types)]) for agent, types, row in rows})


def _numbers(table: Node, keys: Iterable[Label], sizes: Sequence[int]) -> dict[Label, Fraction]:
    return {key: cell.number() for key, cell in zip(keys, table.table(sizes), strict=True)}


KINDS: Kinds = {
    "instance": (Instance, Form(_instance_tree, _read_instance)),
    "family": (Family, Form(_family_tree, _read_family)),
}
