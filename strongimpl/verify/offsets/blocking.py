"""A yes over the offsets: the flags block every bad consistent deception (Theorem A)."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.beliefs import Viewpoint, viewpoints
from ...model.instance import Instance
from ...model.limits import Clock
from ...model.question import Question
from ...proofs.alarms import Option
from ...proofs.cases import Close
from ...proofs.offsets import Blocking, BlockingFlag
from ..cases import OnClose
from ..checks import in_range, require, require_lengths, require_none
from ..direct import check_direct_mechanism
from ..flags import require_flags_allowed
from ..well_formed import require_choices
from .incentives import Offsets
from .pruning import Pruning


def check_blocking(
    instance: Instance,
    question: Question,
    proof: Blocking,
    clock: Clock,
    on_close: OnClose | None = None,
) -> None:
    views = viewpoints(instance)
    require_fitting(views, question, proof, clock)
    if proof.payments:
        _check_payments(instance, question, proof, clock)
    else:
        require(not question.constraints, "the proof gives no payments to meet the constraints")
    agents = [Offsets(view, proof.offsets[view.agent], clock) for view in views]
    require_none(lie for agent in agents for lie in agent.profitable_lies())
    if len(agents) == 1:
        require_none(agents[0].free_lies())
        bare = proof.steps == (Close(),) and not proof.flags and not proof.refinements
        require(bare, "one agent has no use for flags or steps")
    else:
        require_flags_allowed(question)  # Even with no blocking flag, the proof rests on bets.
        Pruning(agents, proof, question.on_support, clock).replay(proof.steps, on_close)


def require_fitting(
    views: Sequence[Viewpoint], question: Question, proof: Blocking, clock: Clock
) -> None:
    require_lengths(proof.offsets, [len(view.types) for view in views], "the offsets")
    require(proof.refinements >= 0, "the number of refinements is negative")
    for flag in proof.flags:
        require_flag_fits(views, flag, question.lotteries, clock)


def require_flag_fits(
    views: Sequence[Viewpoint], flag: BlockingFlag | Option, lotteries: bool, clock: Clock
) -> None:
    view = views[in_range(flag.agent, len(views), "a flag's agent")]
    in_range(flag.report, len(view.types), "a flag's report")
    cells = {in_range(u, view.others.size, "a flag's type vector") for u, _ in flag.changes}
    require(len(cells) == len(flag.changes), "a flag changes one cell twice")
    require_choices((choice for _, choice in flag.changes), view.width, lotteries, clock)


def _check_payments(instance: Instance, question: Question, proof: Blocking, clock: Clock) -> None:
    """Corollary E: payments stand in for the scoring rule if they keep classes strictly apart."""
    mechanism = check_direct_mechanism(instance, question, instance.choices, proof.payments, clock)
    for view in mechanism.views:
        for t, offset in enumerate(proof.offsets[view.agent]):
            expected = mechanism.in_money(view, t, mechanism.expected_payments(view, t)[t])
            require(expected == offset, "an offset is not the expected payment")
            if len(view.classes) > 1:
                utilities = mechanism.utilities(view, t)
                ties = (s for s, utility in enumerate(utilities) if utility == utilities[t])
                require(
                    all(view.peers[s] is view.peers[t] for s in ties),
                    "a type loses nothing by reporting one with another belief",
                )
    for flag in proof.flags:
        require(
            not flag.changes or len(mechanism.views[flag.agent].classes) == 1,
            "without a scoring rule, a blocking flag may tempt another class",
        )
