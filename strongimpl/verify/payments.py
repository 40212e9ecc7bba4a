"""A no over the payments: a tree whose leaves leave no direct mechanism to be part of a witness."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..model.text import brief
from ..proofs.payments import DirectSurvivor, PaymentRefutation, Survivor
from ..proofs.rows import Cut, Farkas, Fix, Narrow
from .checks import in_range, require
from .quiet import check_quiet_leaf
from .regions import PaymentRegion
from .rows import Rows
from .survival import leaves, require_watched


def check_payment_refutation(
    instance: Instance, question: Question, proof: PaymentRefutation, clock: Clock
) -> None:
    rows = Rows(instance, question.constraints, question.open_states(instance), clock)
    for leaf, path in leaves(proof.nodes, lambda node: branches(rows, question, node), clock):
        region = PaymentRegion(rows, question, path)
        if not all(region.allowed.values()):
            # No mechanism lies here. Bad play would go unchecked, yet be among the `deceptions`.
            require(isinstance(leaf, Farkas), "a case with no outcome left holds bad play")
            continue
        if isinstance(leaf, Farkas):
            region.check_empty(leaf)
        elif isinstance(leaf, Survivor | DirectSurvivor):
            region.check_survives(leaf)
        else:
            check_quiet_leaf(region, leaf)


def branches(rows: Rows, question: Question, node: object) -> Sequence[bool]:
    """Whether the first of the node's two statements holds."""
    instance = rows.instance
    if isinstance(node, Cut):
        for variable, _ in node.terms:
            require(rows.is_variable(variable), f"{brief(variable)} is not a variable")
    elif isinstance(node, Fix):
        require(not question.lotteries, "cases over sure outcomes say nothing about lotteries")
        _require_open(rows, node.state)
        in_range(node.outcome, len(instance.outcomes), "outcome")
    elif isinstance(node, Narrow):
        for state, image in node.pairs:
            require_watched(instance, question, state)
            _require_open(rows, image)
    else:
        return ()
    return (True, False)


def _require_open(rows: Rows, state: int) -> None:
    require(state in rows.open_states, f"state {brief(state)} is not open")
