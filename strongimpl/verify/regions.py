"""A region of direct mechanisms, and the proofs that it is empty or that lies survive in it.

`Rows` numbers the variables. For a flag (h, P̄), the paper's row (3) says that it tempts a type at
the profile, and rows (4) that it tempts no type when the others are truthful. Amounts are in money.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import starmap

from ..model.lottery import chances_of
from ..proofs.cases import Case
from ..proofs.payments import DirectSurvivor, NoGain, Survivor
from ..proofs.rows import Cut, Farkas, Fix, Motzkin, Multiplier, Narrow, Tempting
from .checks import require, require_negative, state_name
from .demands import Bounds
from .rows import ONE, Form, Part, Rows, times
from .survival import (
    Path,
    Situation,
    best_flag,
    check_each_type,
    flag_leaves,
    require_other_choice,
    watched_image,
)

Sets = Sequence[Sequence[Container[int]]]  # by agent and type, the reports that she may make


class Region:
    """The feasible direct mechanisms that lie on the given side of each node of a path."""

    def __init__(self, rows: Rows, path: Path) -> None:
        self.rows, self.setting, self.instance = rows, rows.setting, rows.instance
        self.allowed: dict[int, set[int]] = {}  # the outcomes left to each state that is named
        self.cuts: dict[int, Form] = {}  # by name, each at least 0
        self._strict: dict[tuple[str, tuple[int, ...]], bool] = {}  # whether a row is above 0
        self._passed = [node for node, first_branch in path if first_branch]
        for node, first_branch in path:
            if isinstance(node, Fix):
                left, named = self._left(node.state), {node.outcome}
                self.allowed[node.state] = left & named if first_branch else left - named
            elif isinstance(node, Cut):
                sign = 1 if first_branch else -1
                self.cuts[node.name] = [Part(sign, node.terms), Part(sign, [(ONE, node.constant)])]
                self._strict["cut", (node.name,)] = first_branch
            elif not first_branch:
                for state, image in node.pairs:
                    self.allowed[image] = self._left(image) & set(self.instance.drawable(state))

    def _left(self, state: int) -> set[int]:
        """The sure outcomes that the state may still have."""
        every: Iterable[object] = self.rows.open_states.get(state) or [self.instance.choices[state]]
        return self.allowed.get(state, {x for x in every if isinstance(x, int)})

    def upper_bound(self, form: Form, multipliers: Sequence[Multiplier]) -> Fraction:
        """A bound on `form` throughout the region, as the weighted rows add at least 0 to it."""
        total = form + self.rows.combination(multipliers, self.cuts)
        return self.rows.greatest_value(total, self.allowed)

    def _is_strict(self, multipliers: Sequence[Multiplier]) -> bool:
        """Whether the weighted rows add more than 0."""
        return any(self._strict.get((m.kind, m.index)) and m.weight for m in multipliers)

    def check_empty(self, leaf: Farkas) -> None:
        greatest = self.upper_bound([], leaf.multipliers)
        strict = self._is_strict(leaf.multipliers)
        require_negative(greatest, "the rows do not clash", or_zero=strict)

    def check_survives(self, leaf: Survivor | DirectSurvivor) -> None:
        setting = self.setting
        image = watched_image(setting, leaf.reports, leaf.state)
        self.require_bad([[{s} for s in own] for own in leaf.reports], leaf.state, image)
        if isinstance(leaf, Survivor):
            check_each_type(setting, leaf.reports, leaf.unblocked, self.check_unblocked)
        else:
            require(setting.question.direct, "the proof leaves out flags, which needs direct=True")
            check_each_type(setting, leaf.reports, leaf.unbeaten, self._check_unbeaten)

    def require_bad(self, sets: Sets, state: int, image: int) -> None:
        """Throughout the region, some state that counts gets a wrong outcome from these reports."""
        grid = self.instance.grid

        def is_reported(state: int, image: int) -> bool:
            pairs = zip(sets, grid.positions(state), grid.positions(image), strict=True)
            return all(s in own[t] for own, t, s in pairs)

        self.setting.require_watched(state)
        require(is_reported(state, image), "the state is never reported as that image")
        broken = (node for node in self._passed if isinstance(node, Narrow))
        if image not in self.rows.open_states:
            require_other_choice(self.instance, state, image)
        elif not any(all(starmap(is_reported, node.pairs)) for node in broken):
            self._require_other_lottery(state, image)

    def _require_other_lottery(self, state: int, image: int) -> None:
        """A cut of the path makes some outcome less likely at `image` than f(state) makes it."""
        is_set = state in self.instance.set_at
        wanted = {} if is_set else dict(chances_of(self.instance.choices[state]))
        is_less_likely = any(
            cut.terms == ((self.rows.chance(image, x), Fraction(-1)),)
            and cut.constant <= wanted.get(x, 0)
            for cut in self._passed
            if isinstance(cut, Cut)
            for x in range(len(self.instance.outcomes))
        )
        require(is_less_likely, f"{state_name(self.instance, state)} may keep its outcome")

    def _check_unbeaten(self, situation: Situation, arguments: Sequence[NoGain]) -> None:
        """Definition 2: no other type report is better against the profile."""
        view, t, s, faced = situation
        argued = sorted([s, *(argument.report for argument in arguments)])
        require(argued == list(range(len(view.types))), "each other report needs one argument")
        forgone = times(-1, self.rows.utility(view, t, s, faced))
        for argument in arguments:
            gain = self.rows.utility(view, t, argument.report, faced) + forgone
            greatest = self.upper_bound(gain, argument.multipliers)
            require_negative(greatest, "another report may beat the profile", or_zero=True)

    def check_unblocked(
        self, situation: Situation, tree: Sequence[Case | Motzkin | Tempting]
    ) -> None:
        """Theorem D: for no h does a P̄ meet rows (3) and (4)."""
        low, high = bounds = self.setting.demands.flag_bounds(situation.view.agent)
        for leaf, fixed in flag_leaves(self.setting, situation.view, tree):
            if low is not None and high is not None and low > high:
                continue  # No payment is allowed, so there is no flag.
            greatest = self._greatest_sum(situation, leaf, fixed, bounds)
            if isinstance(leaf, Motzkin):  # Row (3) is strict.
                require_negative(greatest, "a flag may eliminate the profile", or_zero=True)
            else:
                strict = self._is_strict(leaf.multipliers)
                require_negative(greatest, "a flag may tempt no truthful type", or_zero=strict)

    def _greatest_sum(
        self, place: Situation, leaf: Motzkin | Tempting, fixed: Mapping[int, int], bounds: Bounds
    ) -> Fraction:
        """The most that the leaf's rows add up to: a part in the flag, and one in the mechanism."""
        view, t, s, faced = place
        require(len(leaf.weights) == len(view.types), "each type needs one weight")
        require(min(leaf.weights) >= 0, "the weights must not be negative")
        weights = {k: weight for k, weight in enumerate(leaf.weights) if weight}
        row_3 = 1 if isinstance(leaf, Motzkin) else 0  # its weight
        in_flag = best_flag(place, row_3, weights, fixed, bounds)
        without_flag = times(-row_3, self.rows.utility(view, t, s, faced))
        for k, weight in weights.items():
            without_flag += times(weight, self.rows.utility(view, k, k))
        return in_flag + self.upper_bound(without_flag, leaf.multipliers)
