"""A no over the payments: a tree whose leaves leave no direct mechanism to be part of a witness.

`Rows` numbers the variables. For a flag (h, P̄), the paper's row (3) says that it tempts a type at
the profile, and rows (4) that it tempts no type when the others are truthful. Amounts are in money.

A leaf may also be one of Theorem L. A report is *quiet* under a conjecture if every flag that
tempts the type from it also tempts a truthful type. That is Theorem D's argument, so a `Motzkin`
sum proves it.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import product, starmap

from ..model.lottery import chances_of
from ..model.numbers import Exact
from ..model.question import Concept
from ..model.text import brief
from ..proofs.cases import Case
from ..proofs.payments import DirectSurvivor, NoGain, PaymentRefutation, Survivor
from ..proofs.quiet import QuietMixing, QuietSets
from ..proofs.rows import Cut, Farkas, Fix, Motzkin, Multiplier, Narrow, Tempting
from .checks import (
    in_range,
    located,
    require,
    require_lengths,
    require_negative,
    require_types,
    state_name,
    who,
)
from .demands import Bounds
from .rows import ONE, Form, Part, Rows, times
from .setting import Setting
from .survival import (
    ONLY_SURE,
    Path,
    Situation,
    best_flag,
    check_each_type,
    flag_leaves,
    leaves,
    require_other_choice,
    watched_image,
)

Sets = Sequence[Sequence[Container[int]]]  # by agent and type, the reports that she may make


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
            _check_quiet(region, leaf)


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


def _check_quiet(region: Region, proof: QuietSets | QuietMixing) -> None:
    """No mechanism whose truthful equilibrium lies in the region will do."""
    setting, concept = region.setting, region.setting.question.concept
    require(concept.mixes, "quiet reports say nothing about pure equilibria")
    if isinstance(proof, QuietSets):
        require(
            concept is Concept.RATIONALIZABLE or _are_ties_of_two(setting, proof),
            "the lies are rationalizable, but no equilibrium need tell them",
        )
        sets = _quiet_sets(region, proof)
    else:
        sets = _quiet_mixing(region, proof)
    is_open = proof.image in region.rows.open_states
    require(setting.counts(proof.image) or is_open, "a state of probability 0 does not count")
    region.require_bad(sets, proof.state, proof.image)


def _are_ties_of_two(setting: Setting, proof: QuietSets) -> bool:
    """Theorem M. Its equilibrium can be taken as the truthful one, if nothing else binds that."""
    is_free = not (setting.question.constraints or setting.question.direct)
    are_ties = all(v == u for lie in proof.lies for v, u, _ in lie.conjecture)
    return is_free and are_ties and len(setting.views) == 2


def _quiet_sets(region: Region, proof: QuietSets) -> Sets:
    """Each lie is quiet under a conjecture that keeps to the lies and the truth."""
    views = region.setting.views
    sets = [[{t} for t in range(len(view.types))] for view in views]
    for lie in proof.lies:
        require_types(views, lie.agent, lie.type, lie.report)
        sets[lie.agent][lie.type].add(lie.report)
    with located(lambda: who(view, lie.type)):
        for lie in proof.lies:
            view, rivals = views[lie.agent], [*sets[: lie.agent], *sets[lie.agent + 1 :]]
            marginal: list[Exact] = [0] * view.others.size
            faced = [(v, u, chance * view.mass[lie.type]) for v, u, chance in lie.conjecture]
            for v, u, weight in region.setting.clock.pacing(faced):
                vectors = [in_range(k, len(marginal), "type vector") for k in (v, u)]
                moves = zip(rivals, *map(view.others.positions, vectors), strict=True)
                is_inside = all(s in own[t] for own, t, s in moves)
                require(weight > 0 and is_inside, "the conjecture leaves the sets")
                marginal[v] += weight
            require(tuple(marginal) == view.beliefs[lie.type], "the conjecture is not her belief")
            region.check_unblocked(Situation(view, lie.type, lie.report, faced), [lie.reason])
    return sets


def _quiet_mixing(region: Region, proof: QuietMixing) -> Sets:
    """Each report that the strategies use is quiet when all draw their reports independently."""
    strategies, setting = proof.strategies, region.setting
    require_lengths(strategies, region.instance.grid.sizes, "the strategies")
    for strategy in strategies:
        for mixture in strategy:
            for report, _ in mixture:
                in_range(report, len(strategy), "report")
            chances = [chance for _, chance in mixture]
            require(sum(chances) == 1 and min(chances) > 0, "a strategy is not a distribution")
    shape = [[list(map(len, by_type)) for by_type in each] for each in (proof.reasons, strategies)]
    require(shape[0] == shape[1], "each report that is used needs one reason")
    for view in setting.views:
        rivals = [*strategies[: view.agent], *strategies[view.agent + 1 :]]
        for t, mixture in enumerate(strategies[view.agent]):
            faced = []
            for v, weight in view.support(t):
                setting.clock.tick()
                for drawn in product(*map(tuple.__getitem__, rivals, view.others.positions(v))):
                    u = view.others.flatten([report for report, _ in drawn])
                    faced.append((v, u, weight * math.prod([chance for _, chance in drawn])))
            with located(partial(who, view, t)):
                for (s, _), reason in zip(mixture, proof.reasons[view.agent][t], strict=True):
                    region.check_unblocked(Situation(view, t, s, faced), [reason])
    return [[dict(mixture) for mixture in strategy] for strategy in strategies]
