"""Theorem A: a yes leaves no bad deception that bets fail to detect, and a no finds one.

A no over the offsets is told as one over the payments, whose offsets are their expectations.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..model.limits import Clock
from ..proofs.cases import Block, Case, Crowd, Pigeonhole, Truthful
from ..proofs.offsets import Average, Blocking, Cycle, OffsetRefutation, Split
from ..proofs.payments import Survivor
from ..proofs.rows import Cut, Farkas, Motzkin, Multiplier
from ..search.construction import Payments, has_use_for_flags, payments_by_winners, proved_payments
from ..search.programs.unknowns import Unknowns
from ..verify.offsets.blocking import Offsets, Pruning
from .direct import Flags, bid_names
from .flags import PureNarrator
from .narrator import narrator
from .page import PURE, Page, around, cited
from .payments import Node, PaymentNarrator, suppose_a_mechanism, write_cases
from .setting import chance_of
from .steps import Place, Rules, Steps

Splits = Sequence[tuple[int, Split, bool]]  # each with its position, and whether above it
Row = tuple[str, tuple[int, ...]]  # its kind and its index


@narrator.register(OffsetRefutation)
class OffsetNarrator(PaymentNarrator):
    proof: OffsetRefutation

    def gist(self) -> str:
        root = self.proof.nodes[0]
        if not isinstance(root, Cycle):
            return super().gist()
        cycle = self.words.cycle(root.agent, root.types)
        return f"the {cycle} gain together if each reports the next"

    def summary(self) -> list[str]:
        words, root = self.words, self.proof.nodes[0]
        if not isinstance(root, Cycle):
            return super().summary()
        view = Viewpoint(self.instance, root.agent)
        gains = {(t, s): view.worth(t, s) - view.worth(t, t) for t, s in around(root.types)}
        steps = words.some(words.gains(root.agent, *lie, gain) for lie, gain in gains.items())
        length = words.number(-sum(gains.values()))
        opening = f"The {words.cycle(root.agent, root.types)} form a cycle of length {length}."
        if self.no_money:
            return [opening, f"In it, {steps}. So one of them would rather lie."]
        return [
            opening,
            f"Before payments, {steps}.",
            "They hold the same belief, so if each reports the next, the payments cancel. Whatever "
            "those are, one of them would rather lie.",
        ]

    def write(self, page: Page) -> None:
        sums = suppose_a_mechanism(page, self.question, {})
        write_cases(sums, over_payments(sums.unknowns, self.proof), self.question.concept)


def over_payments(unknowns: Unknowns, proof: OffsetRefutation) -> list[Node]:
    nodes: list[Node] = []
    waiting: list[Splits] = [()]
    for position, node in enumerate(proof.nodes):
        splits = waiting.pop()
        if isinstance(node, Split):
            view, first = unknowns.views[node.agent], node.agent * unknowns.instance.grid.size
            difference = tuple(
                (first + view.states[t][u], ratio(sign * weight, view.mass[t]))
                for t, sign in ((node.high, 1), (node.low, -1))
                for u, weight in view.support(t)
            )
            nodes.append(Cut(position, difference, -node.bound))
            waiting += [(*splits, (position, node, above)) for above in (False, True)]
        elif isinstance(node, Cycle):
            path = Fraction(1), node.types + node.types[:1]
            nodes.append(Farkas(_along(unknowns.views[node.agent], [path], splits)))
        else:
            trees = tuple(
                tuple(tuple(_argument(view, step, splits) for step in tree) for tree in own)
                for view, own in zip(unknowns.views, node.unblocked, strict=True)
            )
            nodes.append(Survivor(node.reports, node.state, trees))
    return nodes


def _argument(view: Viewpoint, node: Case | Average, splits: Splits) -> Case | Motzkin:
    if not isinstance(node, Average):
        return node
    shares = [Fraction(weight, sum(node.weights)) for weight in node.weights]
    paths, weights = list(zip(shares, node.paths, strict=True)), [Fraction(0)] * len(view.types)
    for share, path in paths:
        weights[path[-1]] += share
    return Motzkin(tuple(weights), _along(view, paths, splits))


def _along(
    view: Viewpoint, paths: Sequence[tuple[Fraction, Sequence[int]]], splits: Splits
) -> tuple[Multiplier, ...]:
    """For each step from t to s, the row that bounds c(s) − c(t) most tightly."""
    weights: dict[Row, Fraction] = defaultdict(Fraction)
    for weight, path in paths:
        for t, s in (pair for pair in pairwise(path) if pair[0] != pair[1]):
            loss, lie = view.worth(t, t) - view.worth(t, s), (view.agent, t, s)
            rows: list[tuple[Fraction, bool, Row]] = [(loss, True, ("incentive", lie))]
            for position, split, above in splits:
                ends = (split.high, split.low) if above else (split.low, split.high)
                if (split.agent, *ends) == lie:
                    bound = -split.bound if above else split.bound
                    rows.append((bound, not above, ("cut", (position,))))
            weights[min(rows)[2]] += weight
    return tuple(Multiplier(kind, index, weight) for (kind, index), weight in weights.items())


@narrator.register(Blocking)
class BlockingNarrator(PureNarrator):
    proof: Blocking

    def payments(self) -> Payments:
        pricing = proved_payments if self.mechanism is None else payments_by_winners
        return pricing(self.views, self.proof)

    def flags(self) -> Flags:
        return ()

    def upset_bad_profiles(self, page: Page) -> bool:
        write_blocking(page, self.proof, self.question.on_support)
        return True

    def why_kept(self) -> str:
        if not has_use_for_flags(self.views):
            return super().why_kept()
        return (
            "Bets leave only consistent profiles. These keep a budget or a bound in each state, "
            "the interim participation of an agent with private values and one belief, and on an "
            "independent prior an expectation over all states. Any other constraint holds in each "
            "case above, even if every state gets the reports that are worst for it."
        )


def slacks(page: Page, view: Viewpoint, offsets: Sequence[Fraction]) -> None:
    """Only the differences of the offsets matter, so a mechanism may shift them."""
    types = range(len(view.types))

    def loss(t: int, s: int) -> object:
        if view.peers[s] is not view.peers[t]:
            return ""
        return view.worth(t, t) + offsets[t] - view.worth(t, s) - offsets[s]

    rows = ([page.type(view.agent, t), offsets[t], *(loss(t, s) for s in types)] for t in types)
    title = (
        f"For {page.agent(view.agent)}: what each type loses by reporting a type of her own "
        "belief, if the reports' expected payments differ as these offsets do:"
    )
    page.table(title, ["type", "offset", *map(page.name, view.types)], rows)


def write_blocking(page: Page, proof: Blocking, on_support: bool, only_truth: bool = False) -> None:
    views = viewpoints(page.instance)
    page.heading("No bad deception is left")
    if len(views) == 1:
        page.say("Each report that brings a wrong outcome loses something, so she makes none.")
        return
    page.require_room(len(proof.steps))
    page.say_once(
        f"{cited('Theorem A', PURE)} says this. Suppose that no type gains by reporting one of her "
        "own belief, and that a lie to another belief loses, as a scoring rule can ensure. Offer "
        "each report with fair bets on the others' reports, as flags. A bet then upsets every "
        "profile but the consistent ones, in which each type sees the distribution of reports that "
        "her report expects. So it is enough that a flag or another report upsets each bad, "
        "consistent profile."
    )
    agents = [Offsets(view, proof.offsets[view.agent], Clock()) for view in views]
    pruning, names = Pruning(agents, proof, on_support, Clock(), only_truth), []
    rows: list[list[object]] = []
    for flag, premium in zip(pruning.flags, pruning.premiums, strict=True):
        i, s, view = flag.agent, flag.report, views[flag.agent]
        # A flag that changes no outcome is a report that exists already, and has no number.
        names.append(f"flag {len(rows) + 1}" if flag.changes else f"the report {page.type(i, s)}")
        told = ", ".join(f"{page.outcome(x)} if {page.others(view, u)}" for u, x in flag.changes)
        if flag.changes:
            rows.append([names[-1], page.who(i, s), told, agents[i].in_money(s, premium)])
    title = "Each flag counts as a report, with other outcomes and the most that tempts no type:"
    page.table(title, ["bid", "counts as", "outcomes", "extra payment"], rows)
    page.say_once(
        f"By {cited('Lemma C', PURE)}, a consistent profile maps each connected set of types onto "
        "one, and keeps the probabilities within them. Between two sets of one size it is one to "
        "one. There a state can be reported only as one that the prior treats alike, and not where "
        "a flag with one change would then pay. The steps use only such reports."
    )
    kept = "is reported truly" if only_truth else "gets a right outcome"
    steps = _Prunings(page, bid_names(page, [()] * len(views)), pruning, names, kept)
    page.say(f"At first these reports are left: {steps.left(pruning.cases.domains)}.")
    steps.tell(proof.steps)


@dataclass
class _Prunings(Steps):
    """`flags` names the proof's flags, and `kept` says what a closed case does for a state."""

    pruning: Pruning
    flags: Sequence[str]
    kept: str

    def restart(self) -> Rules:
        self.tree = self.pruning.cases
        return self.pruning.rules

    def ending(self) -> str:
        return f"every state at issue {self.kept}"

    def reason(self, step: object, after: Place) -> str:
        left = self.left(self.domains(after), self.tree.domains)
        return self._why(step) + (f". Left: {left}" if left else ", which removes nothing")

    def _why(self, step: object) -> str:
        page = self.page
        if isinstance(step, Truthful):
            return (
                f"A type of {page.agent(step.agent)} with private values makes no report of her "
                "own belief that loses in her interim utilities"
            )
        if isinstance(step, Pigeonhole):
            agent, types = page.agent(step.agent), page.types(step.agent, step.types)
            return f"No two types of {agent} make one report, and the types {types} use up theirs"
        if isinstance(step, Crowd):
            own = self.pruning.agents[step.agent].view.states[step.type]
            chance = chance_of(page.instance, set(step.states)) / chance_of(page.instance, own)
            return (
                f"The chance of {' or '.join(map(page.state, step.states))} is "
                f"{page.number(chance)} to {page.who(step.agent, step.type)}. A type "
                f"{page.types(step.agent, step.reports, ' or ')} gives less to all that this could "
                "be reported as"
            )
        assert isinstance(step, Block)
        i, gain = self.pruning.flags[step.flag].agent, page.number(self.pruning.least_gain(step))
        return (
            f"In place of {page.type(i, step.report)}, {self.flags[step.flag]} gains "
            f"{page.who(i, step.type)} at least {gain}, whichever types make each report"
        )
