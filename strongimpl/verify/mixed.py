"""The proofs for mixed strategies that add no bids: idle mixing, and a harmful cycle."""

from __future__ import annotations

from fractions import Fraction

from ..model.beliefs import viewpoints
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question
from ..proofs.flags import PureYes, as_completed
from ..proofs.mixed import HarmfulCycle, Unmixed
from ..proofs.offsets import Blocking
from .checks import in_range, require, require_negative
from .flags import check_elimination, has_one_agent_or_outcome
from .offsets.blocking import check_blocking
from .preferences import require_independent, require_private


def check_pure_yes(instance: Instance, question: Question, proof: PureYes, clock: Clock) -> None:
    """A part of another proof, which shows what the question asks in pure strategies."""
    if isinstance(proof, Blocking):
        check_blocking(instance, question, proof, clock)
    else:
        check_elimination(instance, question, proof, clock)


def check_unmixed(instance: Instance, question: Question, proof: Unmixed, clock: Clock) -> None:
    check_pure_yes(instance, question, proof.proof, clock)
    require(
        has_one_agent_or_outcome(as_completed(instance, proof.proof)),
        "with several agents and outcomes, a pure yes says nothing about mixed equilibria",
    )


def check_harmful_cycle(
    instance: Instance, question: Question, proof: HarmfulCycle, clock: Clock
) -> None:
    """Theorem G, part 3, or Theorem M for two agents. A cycle of negative length refutes f too."""
    views = viewpoints(instance)
    for view in views if len(views) != 2 else ():
        require_independent(view)
        require_private(view, clock)
    view = views[in_range(proof.agent, len(views), "agent")]
    types = [in_range(t, len(view.types), "type") for t in proof.types]
    require(len({view.beliefs[t] for t in types}) <= 1, "the cycle's types hold different beliefs")
    rows = {
        tuple(
            x
            for x, w in zip(view.rows[t], view.beliefs[t], strict=True)
            if w or not question.on_support
        )
        for t in types
    }
    require(len(rows) > 1, "the cycle changes no outcome")
    length = Fraction(0)
    for t, s in zip(types, types[1:] + types[:1], strict=True):
        clock.tick()
        length += view.worth(t, t) - view.worth(t, s)
    require_negative(length, "some lie along the cycle loses", or_zero=True)
