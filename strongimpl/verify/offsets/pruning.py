"""The steps that remove reports from a `Blocking` proof's case.

They speak of consistent deceptions alone, since bets catch the rest. Type t is the paper's θ̄, s is
her report, v is the others' true type vector and u their reported one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...model.beliefs import Viewpoint
from ...model.field import ratio
from ...model.limits import Clock
from ...model.lottery import Choice
from ...model.numbers import Exact
from ...proofs.cases import Block, Crowd, Pigeonhole, Step, Truthful
from ...proofs.offsets import Blocking, BlockingFlag
from ..cases import Cases, OnClose
from ..checks import in_range, require, require_positive, who
from .incentives import Offsets, value_gain
from .symmetry import Symmetry


class _OneCellFlag(NamedTuple):
    """A flag that changes the outcome at one reported state. Amounts are those of `Offsets`."""

    table: tuple[int, ...]  # its owner's valuations
    outcome: Choice
    chosen: Choice  # what f gives there instead
    weight: int  # the amount that one unit of `table` at that state is worth
    premium: Exact


class Pruning:
    def __init__(
        self,
        agents: list[Offsets],
        proof: Blocking,
        on_support: bool,
        clock: Clock,
        only_truth: bool = False,
    ) -> None:
        views = [agent.view for agent in agents]
        self.agents, self.flags, self.instance = agents, proof.flags, views[0].instance
        self.symmetry = Symmetry(self.instance, proof.refinements, clock)
        self.premiums = [agents[flag.agent].premium(flag) for flag in proof.flags]
        self._one_cell_flags: dict[int, list[_OneCellFlag]] = defaultdict(list)
        for number, flag in enumerate(proof.flags):
            if len(flag.changes) == 1:
                agent, s, ((u, outcome),) = agents[flag.agent], flag.report, flag.changes
                view, premium = agent.view, self.premiums[number]
                weight = view.beliefs[s][u] * agent.factor[s]
                self._one_cell_flags[view.states[s][u]].append(
                    _OneCellFlag(view.table, outcome, view.rows[s][u], weight, premium)
                )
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

    def replay(self, steps: Sequence[Step], on_close: OnClose | None = None) -> None:
        self.cases.replay(steps, self.rules, on_close)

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
        for table, outcome, chosen, weight, premium in self._one_cell_flags.get(image, ()):
            if weight * value_gain(table, state * self._width, outcome, chosen) + premium > 0:
                return False
        return True

    def _images(self, state: int, agent: int, reports: Sequence[int]) -> list[int]:
        """The possible images of a state in which the agent makes one of these reports."""
        return [k for k in self.cases.images(state, (agent, reports)) if self.possible(state, k)]

    def truthful(self, step: Truthful) -> None:
        """A type with private values gains σ(t, s) by the truth, as if the others were truthful."""
        self.cases.require_types(step.agent)
        agent, domains = self.agents[step.agent], self.cases.domains[step.agent]
        peers = agent.view.peers
        for t, domain in enumerate(domains):
            self.cases.clock.tick()
            if agent.worth.private_values(t) is not None:
                losing = [s for s in domain if peers[s] is peers[t] and agent.slack(t, s) > 0]
                self.cases.remove(step.agent, t, *losing)

    def crowd(self, step: Crowd) -> None:
        """Consistency fails if states weigh more under q_t than all their images do under q_s."""
        self.cases.require_types(step.agent, step.type, *step.reports)
        view, weight_of = self.agents[step.agent].view, self.instance.weights.__getitem__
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
        self.cases.require_types(step.agent, *step.types)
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
        self.cases.require_types(flag.agent, step.type, step.report)
        agent, t, s = self.agents[flag.agent], step.type, step.report
        view = agent.view
        require(view.peers[flag.report] is view.peers[s], "the flag is priced for another class")
        require_positive(self.least_gain(step), f"the flag may not tempt {who(view, t)}")
        self.cases.remove(flag.agent, t, s)

    def least_gain(self, step: Block) -> Fraction:
        flag, t, s = self.flags[step.flag], step.type, step.report
        agent = self.agents[flag.agent]
        extra_payment = self.premiums[step.flag] + agent.offsets[flag.report] - agent.offsets[s]
        return self._least_gain_in_value(agent.view, t, s, flag) + agent.in_money(s, extra_payment)

    def _least_gain_in_value(self, view: Viewpoint, t: int, s: int, flag: BlockingFlag) -> Fraction:
        """A lower bound in money on A(h) − A(f_s), where h is the flag's outcomes.

        Consistency sends probability q_s(u) to each u. At worst it comes from the v that gain
        least. Probabilities here are integers, in units of 1 / (mass[t] × mass[s]).
        """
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
        return ratio(total, view.mass[t] * view.mass[s] * view.scale)
