"""A no over the offsets: each region is empty, or holds a deception that nothing blocks.

This rests on the necessity half of Theorem A. Amounts are in money.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ...model.beliefs import Viewpoint
from ...model.field import ratio
from ...proofs.cases import Case
from ...proofs.offsets import Average, Cycle, Deception, OffsetRefutation, Split
from ..checks import require, require_negative, require_types
from ..preferences import Worth
from ..setting import Setting
from ..survival import (
    Path,
    Situation,
    best_flag,
    check_each_type,
    flag_leaves,
    leaves,
    require_other_choice,
    watched_image,
)


def check_offset_refutation(setting: Setting, proof: OffsetRefutation) -> None:
    worths = list(map(Worth, setting.views))

    def branches(node: object) -> Sequence[bool]:
        if not isinstance(node, Split):
            return ()
        _require_one_class(setting.views, node.agent, (node.high, node.low))
        return (True, False)

    for leaf, path in leaves(proof.nodes, branches, setting.clock):
        region = _Region(setting, worths, path)
        if isinstance(leaf, Cycle):
            region.check_empty(leaf)
        else:
            region.check_survives(leaf)


def _require_one_class(views: Sequence[Viewpoint], agent: int, types: Sequence[int]) -> None:
    peers = require_types(views, agent, *types).peers
    classes = {peers[t][0] for t in types}
    require(len(classes) == 1, "offsets compare only between types that hold the same belief")


class _Bound(NamedTuple):
    """An upper bound on a difference of offsets. The tighter of two bounds sorts first."""

    amount: Fraction
    attainable: bool  # ≤ rather than <


class _Region:
    """The incentive compatible offsets that lie on the given side of each split of a path."""

    def __init__(self, setting: Setting, worths: list[Worth], path: Path) -> None:
        self.setting, self.worths = setting, worths
        # (agent, t, s) → the bounds that the splits put on c(s) − c(t)
        self._splits: dict[tuple[int, int, int], list[_Bound]] = defaultdict(list)
        for split, above in path:
            if above:
                self._splits[split.agent, split.high, split.low].append(_Bound(-split.bound, False))
            else:
                self._splits[split.agent, split.low, split.high].append(_Bound(split.bound, True))

    def check_empty(self, cycle: Cycle) -> None:
        """Around a cycle the differences sum to 0, which their bounds must forbid."""
        total = self._bound_along(cycle.agent, cycle.types + cycle.types[:1])
        require_negative(total.amount, "the cycle is not negative", or_zero=not total.attainable)

    def check_survives(self, deception: Deception) -> None:
        image = watched_image(self.setting, deception.reports, deception.state)
        require_other_choice(self.setting.instance, deception.state, image)
        check_each_type(self.setting, deception.reports, deception.unblocked, self._check_unblocked)

    def _bound_along(self, agent: int, types: Sequence[int]) -> _Bound:
        """A bound on c(last type) − c(first type)."""
        _require_one_class(self.setting.views, agent, types)
        worth, steps = self.worths[agent], []
        for t, s in pairwise(types):
            self.setting.clock.tick()
            (lie,) = worth.of_reports(t, [s])
            incentive = _Bound(worth.in_money(t, worth.truthful(t) - lie), True)  # σ(t, s) ≥ 0
            steps.append(min([incentive, *self._splits[agent, t, s]]))
        total = ratio(sum(step.amount for step in steps))
        return _Bound(total, all(step.attainable for step in steps))

    def _check_unblocked(self, situation: Situation, tree: Sequence[Case | Average]) -> None:
        """The deception is consistent at this type, and no h meets inequality (B).

        An average is over types with the report's belief q_s. So a flag's payments cancel in it
        exactly when she sees reports distributed as q_s, which is consistency.
        """
        view, t, s, faced = situation
        row = view.rows[s]
        values = [weight * view.value(t, v, row[u]) for v, u, weight in faced]
        reported = ratio(sum(values), view.mass[t] * view.scale)  # A(f_s)
        for average, fixed in flag_leaves(self.setting, view, tree):
            shares, truthful = self._read_average(view, s, average)
            gain = best_flag(situation, 1, shares, fixed) - reported
            require_negative(gain + truthful, "a flag may block the deception", or_zero=True)

    def _read_average(
        self, view: Viewpoint, s: int, average: Average
    ) -> tuple[dict[int, Fraction], Fraction]:
        """The shares λ_k of types in s's class, and a bound on Σ λ_k·(W_k(f_k) + c(k) − c(s))."""
        require(len(average.weights) == len(average.paths), "each weight needs one path")
        require(all(weight > 0 for weight in average.weights), "the weights must be positive")
        worth, total = self.worths[view.agent], sum(average.weights)
        shares: dict[int, Fraction] = defaultdict(Fraction)
        truthful = Fraction(0)
        for position, path in enumerate(average.paths):
            require(path[:1] == (s,), "a path does not start at the report")
            difference = self._bound_along(view.agent, path).amount
            share, k = ratio(average.weights[position], total), path[-1]
            shares[k] += share
            truthful += share * (worth.in_money(k, worth.truthful(k)) + difference)
        return shares, truthful
