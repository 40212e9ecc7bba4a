"""Theorem A: a yes leaves no bad deception that bets fail to detect, and a no finds one.

A no over the offsets is told as one over the payments, whose offsets are their expectations.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, pairwise

from ..mechanisms.flags import FlagRules
from ..mechanisms.mechanism import direct_mechanism
from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.text import name, short_number
from ..proofs.cases import Assume, Block, Case, Close, Crowd, Pigeonhole, Step, Truthful, Watch
from ..proofs.offsets import Average, Blocking, Cycle, Deception, OffsetRefutation, Split
from ..proofs.payments import Survivor
from ..proofs.rows import Cut, Farkas, Motzkin, Multiplier
from ..search.construction import Payments, has_use_for_flags, payments_by_winners, proved_payments
from ..search.programs.unknowns import Unknowns
from ..verify.offsets.blocking import Offsets, Pruning
from .direct import OtherBids
from .flags import PureNarrator
from .narrator import Origins, narrator
from .page import Entry, Page
from .payments import surviving, unstopped
from .phrases import PURE, around, cited, cycle_of, misreports, some
from .regions import Node, Refuter, Regions

Splits = Sequence[tuple[int, Split, bool]]  # each with its position, and whether above it
_Domains = Sequence[Sequence[frozenset[int]]]
_BETS = (
    "Instead of a plain report, an agent may raise a flag. Some flags are bets: with a report $s$ "
    "she names reports $u$ of the others. That has the outcome and the payment of $s$, and pays "
    "her a stake times $1[the others report u] - q(u | s)$ on top, where $q$ is the belief of "
    "type $s$. Any other flags are in a table of their own."
)


@narrator.register(OffsetRefutation)
class OffsetNarrator(Refuter):
    proof: OffsetRefutation

    def _deceptions(self) -> list[Deception]:
        return [node for node in self.proof.nodes if isinstance(node, Deception)]

    def summary(self) -> list[str]:
        root = self.proof.nodes[0]
        return (
            self._negative_cycle(root)
            if isinstance(root, Cycle)
            else surviving(self, self._deceptions())
        )

    def _negative_cycle(self, cycle: Cycle) -> list[str]:
        view, edges = Viewpoint(self.instance, cycle.agent), around(cycle.types)
        gains = [view.worth(t, s) - view.worth(t, t) for t, s in edges]
        total = sum(gains, Fraction(0))
        steps = some(
            f"type {name(view.types[t])} {'gains' if gain >= 0 else 'loses'} "
            f"{short_number(abs(gain))} by reporting {name(view.types[s])}"
            for (t, s), gain in zip(edges, gains, strict=True)
        )
        opening = (
            f"The {cycle_of(self.instance, cycle)} form a cycle of length {short_number(-total)}."
        )
        if self.no_money:
            return [opening, f"In it, {steps}. So one of them would rather lie."]
        return [
            opening,
            f"Before payments, {steps}.",
            "They hold the same belief, so if each reports the next, the payments cancel and "
            f"together they gain {short_number(total)}. Whatever the payments, one of them would "
            "rather lie.",
        ]

    def gist(self, origins: Origins) -> str:
        root = self.proof.nodes[0]
        if isinstance(root, Cycle):
            return f"the {cycle_of(self.instance, root)} gain together if each reports the next"
        return unstopped([misreports(self.instance, leaf.reports) for leaf in self._deceptions()])

    def write(self, page: Page) -> None:
        sums = self.suppose_a_mechanism(page, {})
        Regions(sums, self.question.concept).write(over_payments(sums.unknowns, self.proof))


def over_payments(unknowns: Unknowns, proof: OffsetRefutation) -> list[Node]:
    nodes: list[Node] = []
    waiting: list[Splits] = [()]
    for position, node in enumerate(proof.nodes):
        path = waiting.pop()
        if isinstance(node, Split):
            nodes.append(Cut(position, _difference(unknowns, node), -node.bound))
            waiting += [(*path, (position, node, above)) for above in (False, True)]
        elif isinstance(node, Cycle):
            around = [(Fraction(1), node.types + node.types[:1])]
            nodes.append(Farkas(_along(unknowns, node.agent, around, path)))
        else:
            trees = tuple(
                tuple(tuple(_argument(unknowns, i, step, path) for step in tree) for tree in own)
                for i, own in enumerate(node.unblocked)
            )
            nodes.append(Survivor(node.reports, node.state, trees))
    return nodes


def _difference(unknowns: Unknowns, split: Split) -> tuple[tuple[int, Fraction], ...]:
    view, first = unknowns.views[split.agent], split.agent * unknowns.instance.grid.size
    return tuple(
        (first + view.states[t][u], ratio(sign * weight, view.mass[t]))
        for t, sign in ((split.high, 1), (split.low, -1))
        for u, weight in view.support(t)
    )


def _argument(
    unknowns: Unknowns, agent: int, node: Case | Average, splits: Splits
) -> Case | Motzkin:
    if not isinstance(node, Average):
        return node
    shares = [Fraction(weight, sum(node.weights)) for weight in node.weights]
    weights = [Fraction(0)] * unknowns.instance.grid.sizes[agent]
    for share, path in zip(shares, node.paths, strict=True):
        weights[path[-1]] += share
    paths = list(zip(shares, node.paths, strict=True))
    return Motzkin(tuple(weights), _along(unknowns, agent, paths, splits))


def _along(
    unknowns: Unknowns, agent: int, paths: Sequence[tuple[Fraction, Sequence[int]]], splits: Splits
) -> tuple[Multiplier, ...]:
    """For each step from t to s, the row that bounds c(s) − c(t) most tightly."""
    view = unknowns.views[agent]
    weights: dict[tuple[str, tuple[int, ...]], Fraction] = defaultdict(Fraction)
    for weight, path in paths:
        for t, s in (pair for pair in pairwise(path) if pair[0] != pair[1]):
            rows: list[tuple[Fraction, bool, str, tuple[int, ...]]] = [
                (view.worth(t, t) - view.worth(t, s), True, "incentive", (agent, t, s))
            ]
            for position, split, above in splits:
                ends = (split.high, split.low) if above else (split.low, split.high)
                if (split.agent, *ends) == (agent, t, s):
                    rows.append(
                        (-split.bound if above else split.bound, not above, "cut", (position,))
                    )
            weights[min(rows)[2:]] += weight
    return tuple(Multiplier(kind, index, weight) for (kind, index), weight in weights.items())


@narrator.register(Blocking)
class BlockingNarrator(PureNarrator):
    proof: Blocking

    def payments(self) -> Payments:
        pricing = proved_payments if self.mechanism is None else payments_by_winners
        return pricing(viewpoints(self.instance), self.proof)

    def upset_bad_profiles(self, page: Page) -> bool:
        write_blocking(page, self.instance, self.proof, self.question.on_support)
        return True

    def why_kept(self) -> str:
        if not has_use_for_flags(viewpoints(self.instance)):
            return super().why_kept()
        return (
            "Bets leave only consistent profiles. These keep a budget or a bound in each state, "
            "the interim participation of an agent with private values and one belief, and on an "
            "independent prior an expectation over all states. Any other constraint holds in each "
            "case above, even if every state gets the reports that are worst for it."
        )

    def other_bids(self, page: Page) -> OtherBids:
        instance, views = self.instance, viewpoints(self.instance)
        if not has_use_for_flags(views):
            return OtherBids()
        payments = proved_payments(views, self.proof)
        direct = direct_mechanism(instance, payments)
        # Only who owns each flag is read off these.
        bets = FlagRules(
            direct, (), instance.weights, (), (), tuple(range(len(views))), Fraction(1)
        )
        losses = list(_losses(views, payments)) if self.proof.payments else []
        rules, numbers = self.counterflag_bids(page, direct, bets, chain(*payments), losses)
        return OtherBids([page.phrase(_BETS), *rules], numbers)


def _losses(views: Sequence[Viewpoint], payments: Payments) -> Iterator[Fraction]:
    for view, paid in zip(views, payments, strict=True):
        rows = view.report_rows(paid)
        for t, peers in enumerate(view.peers):
            lies = (row for row, other in zip(rows, view.peers, strict=True) if other is not peers)
            yield from (view.expected(t, *rows[t]) - view.expected(t, *lie) for lie in lies)


def slacks(page: Page, view: Viewpoint, offsets: Sequence[Fraction]) -> None:
    """Only the differences of the offsets matter, so a mechanism may shift them."""
    types = range(len(view.types))

    def loss(t: int, s: int) -> Entry:
        if view.peers[s] is not view.peers[t]:
            return ""
        return view.worth(t, t) + offsets[t] - view.worth(t, s) - offsets[s]

    rows = ([page.name(view.types[t]), offsets[t], *(loss(t, s) for s in types)] for t in types)
    title = (
        f"For {page.agent(view.instance, view.agent)}: what each type loses by reporting a type of "
        "her own belief, if the reports' expected payments differ as these offsets do:"
    )
    page.table(title, ["type", "offset", *map(page.name, view.types)], rows)


def write_blocking(
    page: Page, instance: Instance, proof: Blocking, on_support: bool, only_truth: bool = False
) -> None:
    views = viewpoints(instance)
    page.heading("No bad deception is left")
    if len(views) == 1:
        page.say("Each report that brings a wrong outcome loses something, so she makes none.")
        return
    page.require_room(len(proof.steps))
    page.say_once(
        "{theorem} says this. Suppose that no type gains by reporting one of her own belief, and "
        "that a lie to another belief loses, as a scoring rule can ensure. Offer each report with "
        "fair bets on the others' reports, as flags. A bet then upsets every profile but the "
        "consistent ones, in which each type sees the distribution of reports that her report "
        "expects. So it is enough that a flag or another report upsets each bad, consistent "
        "profile.",
        theorem=cited("Theorem A", PURE),
    )
    agents = [Offsets(view, proof.offsets[view.agent], Clock()) for view in views]
    pruning = Pruning(agents, proof, on_support, Clock(), only_truth)
    _flags(page, pruning)
    page.say_once(
        "By {lemma}, a consistent profile maps each connected set of types onto one, and keeps the "
        "probabilities within them. Between two sets of one size it is one to one. There a state "
        "can be reported only as one that the prior treats alike, and not where a flag with one "
        "change would then pay. The steps use only such reports.",
        lemma=cited("Lemma C", PURE),
    )
    page.say(
        "At first these reports are left: {left}.",
        left=_left(page, instance, pruning.cases.domains),
    )
    pruning.cases.replay(_narrated(page, pruning, proof.steps, only_truth), pruning.rules)


def _flags(page: Page, pruning: Pruning) -> None:
    instance, rows = pruning.instance, []
    for k, (flag, premium) in enumerate(zip(pruning.flags, pruning.premiums, strict=True)):
        if not flag.changes:
            continue
        agent = pruning.agents[flag.agent]
        changes = (
            f"{page.outcome(instance, x)} if {page.others(agent.view, u)}" for u, x in flag.changes
        )
        report = page.who(instance, flag.agent, flag.report)
        extra = agent.in_money(flag.report, premium)
        rows.append([_bid(page, pruning, k), report, ", ".join(changes), extra])
    if rows:
        title = (
            "Each flag counts as a report, with other outcomes and the most that tempts no type:"
        )
        page.table(title, ["bid", "counts as", "outcomes", "extra payment"], rows)


def _bid(page: Page, pruning: Pruning, position: int) -> str:
    """A flag that changes no outcome is a report that exists already, and has no number."""
    flag = pruning.flags[position]
    if not flag.changes:
        return f"the report {page.type(pruning.instance, flag.agent, flag.report)}"
    return f"flag {sum(bool(own.changes) for own in pruning.flags[: position + 1])}"


def _narrated(
    page: Page, pruning: Pruning, steps: Sequence[Step], only_truth: bool
) -> Iterator[Step]:
    """Each step goes to the verifier's own replay, and is described once that has taken it."""
    instance, cases, openers = pruning.instance, pruning.cases, []
    for number, step in enumerate(steps, 1):
        before = [list(row) for row in cases.domains]
        if isinstance(step, Assume | Watch):
            openers.append(number)
        reason = _reason(page, pruning, step)
        yield step
        if reason is None:
            kept = "is reported truly" if only_truth else "gets a right outcome"
            reason = "Now some type has no report left"
            if all(map(all, before)):
                reason = f"Now every state at issue {kept}"
            reason += f". That ends step {openers.pop()}" if openers else ""
        elif before == cases.domains and not isinstance(step, Assume | Watch):
            reason = page.phrase("{reason}, which removes nothing", reason=reason)
        elif not isinstance(step, Assume | Watch):
            left = _left(page, instance, cases.domains, before)
            reason = page.phrase("{reason}. Left: {left}", reason=reason, left=left)
        page.say("({k}) {reason}.", k=str(number), reason=reason)


def _reason(page: Page, pruning: Pruning, step: Step) -> str | None:
    instance = pruning.instance
    if isinstance(step, Assume):
        report = page.type(instance, step.agent, step.report)
        return f"Suppose that {page.who(instance, step.agent, step.type)} reports {report}"
    if isinstance(step, Watch):
        states = ", ".join(page.state(instance, state) for state in step.states)
        where = "one of the states" if step.states[1:] else "state"
        return f"Suppose that the outcome goes wrong in {where} {states}"
    if isinstance(step, Truthful):
        agent = page.agent(instance, step.agent)
        return (
            f"A type of {agent} with private values makes no report of her own belief that loses "
            "in her interim utilities"
        )
    if isinstance(step, Pigeonhole):
        types = ", ".join(page.type(instance, step.agent, t) for t in step.types)
        agent = page.agent(instance, step.agent)
        return f"No two types of {agent} make one report, and the types {types} use up theirs"
    if isinstance(step, Crowd):
        view = pruning.agents[step.agent].view
        weight = sum(instance.weights[state] for state in set(step.states))
        return page.phrase(
            "The chance of {states} is {chance} to {who}. A type {reports} gives less to all that "
            "this could be reported as",
            who=page.who(instance, step.agent, step.type),
            states=" or ".join(page.state(instance, state) for state in step.states),
            chance=ratio(weight, sum(instance.weights[k] for k in view.states[step.type])),
            reports=" or ".join(page.name(view.types[s]) for s in step.reports),
        )
    if isinstance(step, Block):
        owner = pruning.flags[step.flag].agent
        return page.phrase(
            "In place of {s}, {bid} gains {who} at least {gain}, whichever types make each report",
            s=page.type(instance, owner, step.report),
            bid=_bid(page, pruning, step.flag),
            who=page.who(instance, owner, step.type),
            gain=pruning.least_gain(step),
        )
    assert isinstance(step, Close)
    return None


def _left(page: Page, instance: Instance, domains: _Domains, before: _Domains | None = None) -> str:
    """Each type's reports, where they have changed or hold a lie."""
    parts = [
        f"{page.who(instance, i, t)}: "
        f"{' or '.join(page.type(instance, i, s) for s in sorted(own)) or 'none'}"
        for i, row in enumerate(domains)
        for t, own in enumerate(row)
        if (own != before[i][t] if before else own != {t})
    ]
    if before or not parts:
        return "; ".join(parts) or "the truth alone"
    rest = ["the truth for each other type"] if len(parts) < sum(map(len, domains)) else []
    return "; ".join(parts + rest)
