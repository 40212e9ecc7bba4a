"""A no by Theorem D: a tree whose leaves leave no direct mechanism to be part of a witness."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ..model.text import brief
from ..proofs.payments import DirectSurvivor, PaymentRefutation, Survivor
from ..proofs.quiet import QuietMixing, QuietSets
from ..proofs.rows import Cut, Farkas, Fix, Narrow
from .checks import in_range, require
from .quiet import check_quiet
from .regions import Region
from .rows import Rows
from .setting import Setting
from .survival import ONLY_SURE, leaves


def check_payment_refutation(
    setting: Setting, proof: PaymentRefutation | QuietSets | QuietMixing
) -> None:
    """Quiet reports on their own are a tree of one leaf."""
    rows = Rows(setting, setting.question.open_states(setting.instance))
    nodes = proof.nodes if isinstance(proof, PaymentRefutation) else [proof]
    for leaf, path in leaves(nodes, partial(_branches, rows), setting.clock):
        region = Region(rows, path)
        if not all(region.allowed.values()):
            # No mechanism lies here. Bad play would go unchecked, yet be among the `deceptions`.
            require(isinstance(leaf, Farkas), "a case with no outcome left holds bad play")
        elif isinstance(leaf, Farkas):
            region.check_empty(leaf)
        elif isinstance(leaf, Survivor | DirectSurvivor):
            region.check_survives(leaf)
        else:
            check_quiet(region, leaf)


def _branches(rows: Rows, node: object) -> Sequence[bool]:
    """Whether the first of the node's two statements holds."""
    if isinstance(node, Cut):
        for variable, _ in node.terms:
            require(rows.is_variable(variable), f"{brief(variable)} is not a variable")
    elif isinstance(node, Fix):
        require(not rows.setting.question.lotteries, ONLY_SURE)
        require(node.state in rows.open_states, f"state {brief(node.state)} is not open")
        in_range(node.outcome, len(rows.instance.outcomes), "outcome")
    elif isinstance(node, Narrow):
        for state, image in node.pairs:
            rows.setting.require_watched(state)
            require(image in rows.open_states, f"state {brief(image)} is not open")
    else:
        return ()
    return (True, False)
