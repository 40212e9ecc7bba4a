"""A yes by audits: the hypotheses of Theorem J, and its three numbers."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from operator import mul

from ..model.beliefs import Viewpoint
from ..model.limits import Clock
from ..model.text import agent_name
from ..proofs.audits import Audits
from .checks import require, require_positive
from .offsets.blocking import check_pure_yes
from .preferences import Worth, require_private, spread_of
from .setting import Setting


def check_audits(setting: Setting, proof: Audits) -> None:
    is_symbolic = setting.instance.is_symbolic
    require(not is_symbolic, "audits rest on denominators, which formulas do not have")
    views, question, clock = setting.views, setting.question, setting.clock
    require(len(views) >= 2, "audits need two agents or more")
    require(
        question.lotteries and not question.direct and not question.constraints,
        "audits need lotteries, more bids than the types, and unconstrained payments",
    )
    spread = 1 + spread_of(views)
    require_positive(proof.audit_chance, "the chance of an audit must be positive")
    require(4 * spread * proof.audit_chance <= proof.fee, "an audit may be worth its fee")
    denominator = max(mass for view in views for mass in view.mass)
    vectors = max(view.others.size for view in views)
    is_small = 5 * proof.fee * denominator**2 * vectors <= 1
    require(is_small, "the fee may keep a type from betting against a false report")
    for view in views:
        preferences = require_private(view, clock)
        differ = len(set(preferences)) == len(view.types)
        require(differ, f"two types of {agent_name(view.label)} have the same preferences")
        _require_score(view, proof.score, 4 * spread + 2, clock)
        _require_purchases_pay(view, preferences, 5 * len(views) * proof.fee, clock)
    _require_product_components(views[0], clock)
    check_pure_yes(setting, proof.pure)


def _require_score(view: Viewpoint, score: Fraction, loss: Fraction, clock: Clock) -> None:
    """M·‖q_s − q_t‖² ≥ loss for any two types, so in particular their beliefs differ."""
    beliefs, mass = view.beliefs, view.mass
    squares = [sum(map(mul, belief, belief)) for belief in beliefs]
    for s, t in combinations(range(len(beliefs)), 2):
        clock.tick()
        both = mass[s] * mass[t]
        distance = squares[s] * mass[t] ** 2 + squares[t] * mass[s] ** 2
        distance -= 2 * both * sum(map(mul, beliefs[s], beliefs[t]))
        require(
            score * distance >= loss * both**2,
            f"the score does not keep two types of {agent_name(view.label)} apart",
        )


def _require_purchases_pay(
    view: Viewpoint, preferences: Sequence[tuple[int, ...]], least: Fraction, clock: Clock
) -> None:
    """A type who gains at all by reporting s and buying x at s's price gains at least `least`."""
    worth = Worth(view)
    for s, own in enumerate(preferences):
        clock.tick()
        outcomes, chances = worth.allocation(s, s)
        total = sum(chances)
        # Gains are in units of 1 / (total × scale).
        enough = least * total * view.scale
        for other in preferences:
            extra = [theirs - hers for theirs, hers in zip(other, own, strict=True)]
            expected = sum([extra[x] * chance for x, chance in zip(outcomes, chances, strict=True)])
            require(
                not any(0 < value * total - expected < enough for value in extra),
                f"the fee may keep a type of {agent_name(view.label)} from buying",
            )


def _require_product_components(view: Viewpoint, clock: Clock) -> None:
    """Each component holds every combination of its types.

    The first agent's types expect products of type sets, and any two expect the same or share none.
    """
    component_of: dict[tuple[int, int], frozenset[int]] = {}
    for support in {frozenset(u for u, _ in view.support(t)) for t in range(len(view.types))}:
        clock.tick()
        types = {pair for u in support for pair in enumerate(view.others.positions(u))}
        sides = [[t for j, t in types if j == agent] for agent in range(len(view.others.sizes))]
        require(
            len(view.others.images(sides)) == len(support)
            and all(component_of.setdefault(pair, support) is support for pair in types),
            "a component of the prior leaves out some combination of its types",
        )
