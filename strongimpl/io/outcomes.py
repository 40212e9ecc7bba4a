"""An outcome in a file: a label, `{"lottery": [[outcome, p], ...]}` or `{"one_of": [...]}`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ..model.grid import read_labels
from ..model.lottery import Lottery, outcome_from
from ..model.one_of import OneOf
from .nodes import Node, label_tree, number_tree


def outcome_tree(outcome: Any) -> Any:
    return lottery_tree(outcome) if isinstance(outcome, Lottery) else label_tree(outcome)


def lottery_tree(lottery: Lottery) -> dict[str, Any]:
    return {"lottery": pairs_tree(lottery.chances, number_tree)}


def choice_tree(choice: Any) -> Any:
    return one_of_tree(choice) if isinstance(choice, OneOf) else outcome_tree(choice)


def one_of_tree(choice: OneOf) -> dict[str, Any]:
    return {"one_of": label_tree(choice.outcomes)}


def read_choice(node: Node) -> Any:
    return read_one_of(node) if node.has("one_of") else read_outcome(node)


def read_one_of(node: Node) -> OneOf:
    labels = [item.label() for item in node.only("one_of")["one_of"].items()]
    with node.blamed():
        return OneOf(*labels)


def read_outcome(node: Node) -> Any:
    return outcome_from(read_lottery(node).chances) if node.has("lottery") else node.label()


def read_lottery(node: Node) -> Lottery:
    chances = read_pairs(node.only("lottery")["lottery"], "outcomes")
    numbers = {outcome: chance.number() for outcome, chance in chances.items()}
    with node.blamed():
        return Lottery(numbers)


def pairs_tree(mapping: Mapping[Any, Any], value_tree: Callable[[Any], Any]) -> list[Any]:
    return [[label_tree(label), value_tree(value)] for label, value in mapping.items()]


def read_pairs(node: Node, what: str) -> dict[Any, Node]:
    """A mapping from labels: a list of pairs or, where the labels are strings, an object."""
    if isinstance(node.value, dict):
        return {key: node[key] for key in node.only(*node.value).value}
    pairs = [(key.label(), value) for key, value in (pair.items(2) for pair in node.items())]
    if pairs:
        with node.blamed():
            read_labels([key for key, _ in pairs], what)
    return dict(pairs)
