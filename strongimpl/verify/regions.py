"""One region of a no: sums of the paper's rows (1)-(4) and the constraints that cannot hold there.

`rows` numbers the variables. For a flag (h, P̄), row (3) says that it tempts a type at the profile,
and rows (4) that it tempts no type when the others are truthful. Amounts are in money.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from fractions import Fraction
from itertools import starmap

from ..model.field import ratio
from ..model.lottery import chances_of
from ..model.question import Question
from ..model.text import name
from ..proofs.cases import Case
from ..proofs.payments import DirectSurvivor, NoGain, Survivor
from ..proofs.rows import Cut, Farkas, Fix, Motzkin, Multiplier, Narrow, Tempting
from .checks import in_range, refuse, require, require_negative
from .demands import Bounds
from .rows import ONE, Form, Part, Rows, times
from .survival import (
    Path,
    Situation,
    best_flag_value,
    check_each_type,
    flag_leaves,
    require_other_choice,
    require_watched,
    watched_image,
)

Sets = Sequence[Sequence[Container[int]]]  # by agent and type, the reports that she may make


class PaymentRegion:
    """The feasible direct mechanisms that lie on the given side of each node of a path."""

    def __init__(self, rows: Rows, question: Question, path: Path) -> None:
        self.rows, self.question, self.instance = rows, question, rows.instance
        self.allowed: dict[int, set[int]] = {}  # the outcomes left to each state that is named
        self.cuts: dict[int, Form] = {}  # by name, each at least 0
        self._strict: dict[tuple[str, tuple[int, ...]], bool] = {}  # whether a row is above 0
        self._passed_above: list[Cut] = []
        self._broken: list[Narrow] = []
        for node, first_branch in path:
            if isinstance(node, Fix):
                left, named = self._left(node.state), {node.outcome}
                self.allowed[node.state] = left & named if first_branch else left - named
            elif isinstance(node, Narrow) and first_branch:
                self._broken.append(node)
            elif isinstance(node, Narrow):
                for state, image in node.pairs:
                    self.allowed[image] = self._left(image) & set(self.instance.drawable(state))
            else:
                sign = 1 if first_branch else -1
                self.cuts[node.name] = [Part(sign, node.terms), Part(sign, [(ONE, node.constant)])]
                self._strict["cut", (node.name,)] = first_branch
                if first_branch:
                    self._passed_above.append(node)

    def _left(self, state: int) -> set[int]:
        return self.allowed.get(state, set(self.rows.open_states[state]))

    def upper_bound(self, form: Form, multipliers: Sequence[Multiplier]) -> Fraction:
        """A bound on `form` throughout the region, as the weighted rows add at least 0 to it."""
        total = form + self.rows.combination(multipliers, self.cuts)
        return self.rows.greatest_value(total, self.allowed)

    def _is_strict(self, multipliers: Sequence[Multiplier]) -> bool:
        """Whether the weighted rows add more than 0."""
        return any(m.weight and self._strict.get((m.kind, m.index)) for m in multipliers)

    def check_empty(self, leaf: Farkas) -> None:
        greatest = self.upper_bound([], leaf.multipliers)
        strict = self._is_strict(leaf.multipliers)
        require_negative(greatest, "the rows do not clash", or_zero=strict)

    def check_survives(self, leaf: Survivor | DirectSurvivor) -> None:
        image = watched_image(self.instance, self.question, leaf)
        self.require_bad([[{s} for s in own] for own in leaf.reports], leaf.state, image)
        if isinstance(leaf, Survivor):
            check_each_type(self.rows.views, leaf.reports, leaf.unblocked, self.check_unblocked)
        else:
            require(self.question.direct, "the proof leaves out flags, which needs direct=True")
            check_each_type(self.rows.views, leaf.reports, leaf.unbeaten, self._check_unbeaten)

    def require_bad(self, sets: Sets, state: int, image: int) -> None:
        """Throughout the region, some state that counts gets a wrong outcome from these reports."""
        grid = self.instance.grid

        def is_reported(state: int, image: int) -> bool:
            pairs = zip(sets, grid.positions(state), grid.positions(image), strict=True)
            return all(s in own[t] for own, t, s in pairs)

        require_watched(self.instance, self.question, state)
        require(
            is_reported(state, in_range(image, grid.size, "state")),
            "the state is never reported as that image",
        )
        if image not in self.rows.open_states:
            require_other_choice(self.instance, state, image)
        elif not any(all(starmap(is_reported, node.pairs)) for node in self._broken):
            self._require_other_lottery(state, image)

    def _require_other_lottery(self, state: int, image: int) -> None:
        """A cut of the path makes some outcome less likely at `image` than f(state) makes it."""
        is_set = state in self.instance.set_at
        wanted = {} if is_set else dict(chances_of(self.instance.choices[state]))
        require(
            any(
                cut.terms == ((self.rows.chance(image, x), Fraction(-1)),)
                and cut.constant <= wanted.get(x, 0)
                for cut in self._passed_above
                for x in range(len(self.instance.outcomes))
            ),
            f"state {name(self.instance.grid.labels(state))} may keep its outcome",
        )

    def _check_unbeaten(self, situation: Situation, arguments: Sequence[NoGain]) -> None:
        """Definition 2: no other type report is better against the profile."""
        view, t, s, others, _ = situation
        require(
            sorted(argument.report for argument in arguments)
            == [report for report in range(len(view.types)) if report != s],
            "each other report needs one argument",
        )
        forgone = times(-1, self.rows.utility(view, t, s, others))
        for argument in arguments:
            gain = self.rows.utility(view, t, argument.report, others) + forgone
            greatest = self.upper_bound(gain, argument.multipliers)
            require_negative(greatest, "another report may beat the profile", or_zero=True)

    def check_unblocked(
        self, situation: Situation, tree: Sequence[Case | Motzkin | Tempting]
    ) -> None:
        """Theorem D: for no h does a P̄ meet rows (3) and (4)."""
        low, high = bounds = self.rows.demands.flag_bounds(situation.view.agent)
        for leaf, fixed in flag_leaves(situation.view, tree, self.question, self.rows.clock):
            if low is not None and high is not None and low > high:
                continue  # No payment is allowed, so there is no flag.
            greatest = self._greatest_sum(situation, leaf, fixed, bounds)
            if isinstance(leaf, Motzkin):  # Row (3) is strict.
                require_negative(greatest, "a flag may eliminate the profile", or_zero=True)
            else:
                strict = self._is_strict(leaf.multipliers)
                require_negative(greatest, "a flag may tempt no truthful type", or_zero=strict)

    def _greatest_sum(
        self,
        situation: Situation,
        leaf: Motzkin | Tempting,
        fixed: Mapping[int, int],
        bounds: Bounds,
    ) -> Fraction:
        """The most that the leaf's rows add up to: a part in P, one in h and one in P̄."""
        view, t, s, *_ = situation
        require(len(leaf.weights) == len(view.types), "each type needs one weight")
        require(min(leaf.weights) >= 0, "the weights must not be negative")
        weights = {k: weight for k, weight in enumerate(leaf.weights) if weight}
        row_3 = 1 if isinstance(leaf, Motzkin) else 0  # its weight
        without_flag = times(-row_3, self.rows.utility_against(view, t, s, situation.faced))
        for k, weight in weights.items():
            without_flag += times(weight, self.rows.utility(view, k, k))
        return (
            _best_flag_payments(situation, row_3, weights, bounds)
            + self.upper_bound(without_flag, leaf.multipliers)
            + best_flag_value(situation, row_3, weights, fixed)
        )


def _best_flag_payments(
    situation: Situation, own_weight: int, weights: Mapping[int, Fraction], bounds: Bounds
) -> Fraction:
    """The greatest part in P̄, which must cancel unless the flag's payments are bounded."""
    view, t, *_ = situation
    coefficients: dict[int, Fraction] = defaultdict(Fraction)  # of P̄(u), by u
    for _, u, weight in situation.faced:
        coefficients[u] += ratio(own_weight * weight, view.mass[t])
    for k, share in weights.items():
        for u, chance in view.support(k):
            coefficients[u] -= ratio(share * chance, view.mass[k])
    low, high = bounds
    greatest = Fraction(0)
    for coefficient in filter(None, coefficients.values()):
        best_payment = high if coefficient > 0 else low
        if best_payment is None:
            refuse("the flag's payments do not cancel")
        else:
            greatest += coefficient * best_payment
    return greatest
