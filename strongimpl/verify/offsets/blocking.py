"""A yes over the offsets: the flags block every bad consistent deception (Theorem A).

The offset c(s) is the expected payment for report s. The *slack* σ(t, s) is what type t loses by
reporting s, of her own belief class: W_t(f_t) + c(t) − W_t(f_s) − c(s).

The steps speak of consistent deceptions alone, since bets catch the rest. Type t is the paper's θ̄,
s is her report, v is the others' true type vector and u their reported one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from ...mechanisms.report import Failure
from ...model.beliefs import Viewpoint
from ...model.field import lcm, ratio
from ...model.limits import Clock
from ...model.lottery import Choice
from ...model.numbers import Exact
from ...model.text import name
from ...proofs.alarms import Option
from ...proofs.cases import Block, Close, Crowd, Pigeonhole, Truthful
from ...proofs.flags import PureYes
from ...proofs.offsets import Blocking, BlockingFlag
from ..cases import Cases
from ..checks import (
    in_range,
    require,
    require_lengths,
    require_none,
    require_positive,
    require_types,
    who,
)
from ..direct import check_direct_mechanism
from ..flags import check_elimination, require_flags_allowed
from ..preferences import Worth, value_of
from ..setting import Setting
from .symmetry import Symmetry


def check_pure_yes(setting: Setting, proof: PureYes) -> None:
    """It shows what the question asks in pure strategies."""
    if isinstance(proof, Blocking):
        check_blocking(setting, proof)
    else:
        check_elimination(setting, proof)


def check_blocking(setting: Setting, proof: Blocking) -> None:
    question, clock = setting.question, setting.clock
    require_fitting(setting, proof)
    if proof.payments:
        _check_payments(setting, proof)
    else:
        require(not question.constraints, "the proof gives no payments to meet the constraints")
    agents = [Offsets(view, proof.offsets[view.agent], clock) for view in setting.views]
    require_none(lie for agent in agents for lie in agent.profitable_lies())
    if len(agents) == 1:
        require_none(agents[0].free_lies())
        bare = proof.steps == (Close(),) and not proof.flags and not proof.refinements
        require(bare, "one agent has no use for flags or steps")
    else:
        require_flags_allowed(setting)  # Even with no blocking flag, the proof rests on bets.
        pruning = Pruning(agents, proof, question.on_support, clock)
        pruning.cases.replay(proof.steps, pruning.rules, setting.on_close)


def require_fitting(setting: Setting, proof: Blocking) -> None:
    require_lengths(proof.offsets, setting.instance.grid.sizes, "the offsets")
    require(proof.refinements >= 0, "the number of refinements is negative")
    for flag in proof.flags:
        require_flag_fits(setting, flag)


def require_flag_fits(setting: Setting, flag: BlockingFlag | Option) -> None:
    view = require_types(setting.views, flag.agent, flag.report)
    cells = {in_range(u, view.others.size, "a flag's type vector") for u, _ in flag.changes}
    require(len(cells) == len(flag.changes), "a flag changes one cell twice")
    setting.require_choices(choice for _, choice in flag.changes)


def _check_payments(setting: Setting, proof: Blocking) -> None:
    """Corollary E: payments stand in for the scoring rule if they keep classes strictly apart."""
    mechanism = check_direct_mechanism(setting, setting.instance.choices, proof.payments)
    for view in mechanism.views:
        offsets = proof.offsets[view.agent]
        require(mechanism.offsets(view) == offsets, "an offset is not the expected payment")
        for t in range(len(offsets)) if len(view.classes) > 1 else ():
            utilities = mechanism.utilities(view, t)
            ties = (s for s, utility in enumerate(utilities) if utility == utilities[t])
            are_peers = all(view.peers[s] is view.peers[t] for s in ties)
            require(are_peers, "a type loses nothing by reporting one with another belief")
    for flag in proof.flags:
        is_safe = not flag.changes or len(mechanism.views[flag.agent].classes) == 1
        require(is_safe, "without a scoring rule, a blocking flag may tempt another class")


class Offsets:
    """Type t's offset, slacks and premiums are money × `view.mass[t]` × `view.scale` × `factor[t]`.

    Her class shares the factor, which makes its offsets and slacks integers.
    """

    def __init__(self, view: Viewpoint, offsets: Sequence[Fraction], clock: Clock) -> None:
        self.view, self.worth, self.clock = view, Worth(view), clock
        self.factor: dict[int, int] = {}
        self.offsets: dict[int, int] = {}
        # Reports of one class with the same row and offset are one *offer*, named by the first.
        self.offer: dict[int, int] = {}
        self._slacks: dict[int, dict[int, int]] = {}
        for peers in view.classes.values():
            self._add_class(peers, offsets)

    def _add_class(self, peers: list[int], offsets: Sequence[Fraction]) -> None:
        view, worth = self.view, self.worth
        scaled = {t: offsets[t] * view.mass[t] * view.scale for t in peers}
        factor = lcm(worth.certainty, *(offset.denominator for offset in scaled.values()))
        first: dict[object, int] = {}
        for t in peers:
            self.factor[t], self.offsets[t] = factor, (scaled[t] * factor).numerator
            self.offer[t] = first.setdefault((view.rows[t], self.offsets[t]), t)
        offers, per_worth = list(first.values()), factor // worth.certainty
        for t in peers:
            self.clock.tick()
            own, *lies = worth.of_reports(t, [t, *offers])
            truthful = own * per_worth + self.offsets[t]
            self._slacks[t] = {
                offers[k]: truthful - lie * per_worth - self.offsets[offers[k]]
                for k, lie in enumerate(lies)
            }

    def in_money(self, t: int, amount: Exact) -> Fraction:
        return ratio(amount, self.view.mass[t] * self.view.scale * self.factor[t])

    def slack(self, t: int, s: int) -> int:
        """σ(t, s), for s in the class of t."""
        return self._slacks[t][self.offer[s]]

    def profitable_lies(self) -> Iterator[Failure]:
        """The offsets are incentive compatible if every σ(t, s) ≥ 0."""
        for t, slacks in self._slacks.items():
            self.clock.tick()
            for s, slack in slacks.items():
                if slack < 0:
                    yield Failure(*self._lie(t, "gains", s, ">="))

    def free_lies(self) -> Iterator[Failure]:
        """Theorem 6: with one agent, a lie that changes the outcome must lose, not merely tie."""
        view = self.view
        for t, slacks in self._slacks.items():
            self.clock.tick()
            for s, slack in slacks.items():
                if slack == 0 and view.rows[s] != view.rows[t]:
                    yield Failure(*self._lie(t, "loses nothing", s, ">"))

    def _lie(self, t: int, verb: str, s: int, relation: str) -> tuple[Any, ...]:
        """The fields of a `Failure` that compares σ(t, s) with 0."""
        view, slack = self.view, self.in_money(t, self.slack(t, s))
        message = f"{who(view, t)} {verb} by reporting {name(view.types[s])}"
        return message, slack, relation, Fraction(0), view.label, view.types[t], view.types[s]

    def premium(self, flag: BlockingFlag) -> Exact:
        """The most that the flag can pay on top of its report, and tempt no type of the class."""
        self.clock.tick()
        view, s = self.view, flag.report
        table, width, peers = view.table, view.width, view.peers[s]
        room: dict[int, Exact] = {t: self.slack(t, s) for t in peers}
        for u, outcome in flag.changes:
            weight, chosen = view.beliefs[s][u] * self.factor[s], view.rows[s][u]
            for t in peers:
                room[t] -= weight * value_gain(table, view.states[t][u] * width, outcome, chosen)
        return min(room.values())


def value_gain(table: tuple[int, ...], start: int, new: Choice, old: Choice) -> Exact:
    """V(new) − V(old), in the state whose valuations begin at `start`."""
    if isinstance(new, int) and isinstance(old, int):
        return table[start + new] - table[start + old]
    return value_of(table, start, new) - value_of(table, start, old)


# Its owner's table, its outcome, what a unit of that table is worth there, and its premium.
_OneCellFlag = tuple[tuple[int, ...], Choice, int, Exact]


class Pruning:
    def __init__(
        self,
        agents: list[Offsets],
        proof: Blocking,
        on_support: bool,
        clock: Clock,
        only_truth: bool = False,
    ) -> None:
        self.views = views = [agent.view for agent in agents]
        self.agents, self.flags, self.instance = agents, proof.flags, views[0].instance
        self.symmetry = Symmetry(self.instance, proof.refinements, clock)
        self.premiums = [agents[flag.agent].premium(flag) for flag in proof.flags]
        # By reported state, the flags that change the outcome there alone.
        self._one_cell_flags: dict[int, list[_OneCellFlag]] = defaultdict(list)
        for flag, premium in zip(proof.flags, self.premiums, strict=True):
            if len(flag.changes) == 1:
                view, s, ((u, outcome),) = views[flag.agent], flag.report, flag.changes
                weight = view.beliefs[s][u] * agents[flag.agent].factor[s]
                own = view.table, outcome, weight, premium
                self._one_cell_flags[view.states[s][u]].append(own)
        self._width = len(self.instance.outcomes)
        weight_of = self.instance.weights.__getitem__
        self._marginals = [[sum(map(weight_of, row)) for row in view.states] for view in views]
        domains = list(map(self.symmetry.domains, views))
        self.cases = Cases(views, domains, on_support, clock, self.possible, only_truth)
        self.rules: dict[type, Callable[[Any], None]] = {
            Truthful: self.truthful,
            Crowd: self.crowd,
            Pigeonhole: self.pigeonhole,
            Block: self.block,
        }

    def possible(self, state: int, image: int) -> bool:
        """Whether a consistent, unblocked deception may report `state` as `image`."""
        symmetry, weights = self.symmetry, self.instance.weights
        shape, image_shape = symmetry.shape_at[state], symmetry.shape_at[image]
        if shape is None:  # Its types lie in several components, and Lemma C says nothing.
            return True
        if image_shape is None:
            return False
        if shape != image_shape:
            return bool(weights[image] or not weights[state])
        if symmetry.state_colour[state] != symmetry.state_colour[image]:
            return False
        # The deception is one to one here, so `state` alone is reported as `image`. Then the gain
        # from a flag that changes that one cell is known exactly.
        for table, outcome, weight, premium in self._one_cell_flags.get(image, ()):
            gain = value_gain(table, state * self._width, outcome, self.instance.choices[image])
            if weight * gain + premium > 0:
                return False
        return True

    def _images(self, state: int, agent: int, reports: Sequence[int]) -> list[int]:
        """The possible images of a state in which the agent makes one of these reports."""
        return [k for k in self.cases.images(state, (agent, reports)) if self.possible(state, k)]

    def truthful(self, step: Truthful) -> None:
        """A type with private values gains σ(t, s) by the truth, as if the others were truthful."""
        require_types(self.views, step.agent)
        agent, domains = self.agents[step.agent], self.cases.domains[step.agent]
        peers = agent.view.peers
        for t, domain in enumerate(domains):
            self.cases.clock.tick()
            if agent.worth.private_values(t) is not None:
                losing = [s for s in domain if peers[s] is peers[t] and agent.slack(t, s) > 0]
                self.cases.remove(step.agent, t, *losing)

    def crowd(self, step: Crowd) -> None:
        """Consistency fails if states weigh more under q_t than all their images do under q_s."""
        view = require_types(self.views, step.agent, step.type, *step.reports)
        weight_of = self.instance.weights.__getitem__
        states, marginal = set(step.states), self._marginals[step.agent]
        require(states <= set(view.states[step.type]), "a state does not hold the type")
        weight, own = sum(map(weight_of, states)), marginal[step.type]
        images = {k for state in states for k in self._images(state, step.agent, step.reports)}
        for s in step.reports:
            room = sum(map(weight_of, images.intersection(view.states[s])))
            excess = ratio(weight * marginal[s] - room * own, own * marginal[s])
            require_positive(excess, "the states fit into their images")
        self.cases.remove(step.agent, step.type, *step.reports)

    def pigeonhole(self, step: Pigeonhole) -> None:
        """Where the deception is one to one (Lemma C), n types use up any n reports."""
        require_types(self.views, step.agent, *step.types)
        types, domains = set(step.types), self.cases.domains[step.agent]
        component, shape = self.symmetry.component[step.agent], self.symmetry.shape[step.agent]
        components = {component[t] for t in types}
        require(len(components) == 1, "the types are not of one component")
        reports = {s for t in types for s in domains[t]}
        shapes = {shape[t] for t in reports | types}
        require(len(shapes) == 1, "the deception need not be one to one here")
        require(len(reports) <= len(types), "the types have reports to spare")
        # With too few reports even for themselves, the types lose them too, and the case is empty.
        served = types if len(reports) == len(types) else set()
        for t in range(len(domains)):
            if component[t] in components and t not in served:
                domains[t] -= reports

    def block(self, step: Block) -> None:
        """Inequality (B): the flag beats the report under every consistent deception left."""
        flag = self.flags[in_range(step.flag, len(self.flags), "flag")]
        t, s = step.type, step.report
        view = require_types(self.views, flag.agent, t, s)
        require(view.peers[flag.report] is view.peers[s], "the flag is priced for another class")
        require_positive(self.least_gain(step), f"the flag may not tempt {who(view, t)}")
        self.cases.remove(flag.agent, t, s)

    def least_gain(self, step: Block) -> Fraction:
        """A lower bound in money on A(h) − A(f_s) plus the extra payment, for the flag's h.

        Consistency sends probability q_s(u) to each u. At worst it comes from the v that gain
        least. Probabilities here are integers, in units of 1 / (mass[t] × mass[s]).
        """
        flag, t, s = self.flags[step.flag], step.type, step.report
        agent, view = self.agents[flag.agent], self.views[flag.agent]
        flagged = dict(enumerate(view.rows[flag.report])) | dict(flag.changes)
        sources: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for v, weight in view.support(t):
            for image in self._images(view.states[t][v], view.agent, [s]):
                sources[image].append((v, weight * view.mass[s]))
        total: Exact = 0
        for u, weight in view.support(s):
            demand, reported = weight * view.mass[t], view.rows[s][u]
            for gain, supply in sorted(
                (view.value(t, v, flagged[u]) - view.value(t, v, reported), supply)
                for v, supply in sources[view.states[s][u]]
            ):
                sent = min(supply, demand)
                total += gain * sent
                demand -= sent
        extra = self.premiums[step.flag] + agent.offsets[flag.report] - agent.offsets[s]
        return ratio(total, view.mass[t] * view.mass[s] * view.scale) + agent.in_money(s, extra)
