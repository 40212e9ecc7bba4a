"""A yes by Theorem A: the steps that leave no bad deception which no bet detects."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ...model.beliefs import Viewpoint, viewpoints
from ...model.field import ratio
from ...model.instance import Instance
from ...model.limits import Clock
from ...proofs.cases import Assume, Block, Crowd, Pigeonhole, Truthful, Watch
from ...proofs.offsets import Blocking
from ...verify.offsets.incentives import Offsets
from ...verify.offsets.pruning import Pruning
from .page import Page, cited


def slacks(page: Page, view: Viewpoint, offsets: Sequence[Any]) -> None:
    """Only the differences of the offsets matter, so a mechanism may shift them."""
    types = range(len(view.types))
    utility = [
        [view.worth(t, s) + offsets[s] if view.peers[s] is view.peers[t] else None for s in types]
        for t in types
    ]
    rows = (
        [page.name(view.types[t]), offsets[t], *("" if u is None else own[t] - u for u in own)]
        for t, own in enumerate(utility)
    )
    title = (
        f"For {page.agent(view.instance, view.agent)}: what each type loses by reporting a type of "
        "her own belief, if the reports' expected payments differ as these offsets do:"
    )
    page.table(title, ["type", "offset", *map(page.name, view.types)], rows)


def blocking(
    page: Page, instance: Instance, proof: Blocking, on_support: bool, only_truth: bool = False
) -> None:
    views = viewpoints(instance)
    page.heading("No bad deception is left")
    if len(views) == 1:
        page.say("Each report that brings a wrong outcome loses something, so she makes none.")
        return
    page.require_room(len(proof.steps))
    page.say(
        "{theorem} says this. Suppose that no type gains by reporting one of her own belief, and "
        "that a lie to another belief loses, as a scoring rule can ensure. Offer each report with "
        "fair bets on the others' reports, as flags. A bet then upsets every profile but the "
        "consistent ones, in which each type sees the distribution of reports that her report "
        "expects. So it is enough that a flag or another report upsets each bad, consistent "
        "profile.",
        theorem=cited("Theorem A", "Theory"),
    )
    agents = [Offsets(view, proof.offsets[view.agent], Clock()) for view in views]
    pruning = Pruning(agents, proof, on_support, Clock(), only_truth)
    _flags(page, pruning)
    page.say(
        "By {lemma}, a consistent profile maps each connected set of types onto one, and keeps the "
        "probabilities within them. Between two sets of one size it is one to one. There a state "
        "can be reported only as one that the prior treats alike, and not where a flag with one "
        "change would then pay. The steps use only such reports. At first these are left: {left}.",
        lemma=cited("Lemma C", "Theory"),
        left=_left(page, instance, pruning.cases.domains),
    )
    pruning.cases.replay(_narrated(page, pruning, proof.steps, only_truth), pruning.rules)


def _flags(page: Page, pruning: Pruning) -> None:
    instance, rows = pruning.instance, []
    for k, (flag, premium) in enumerate(zip(pruning.flags, pruning.premiums, strict=True)):
        if not flag.changes:
            continue
        agent = pruning.agents[flag.agent]
        others = agent.view.others
        changes = (
            f"{page.outcome(instance, x)} if {page.labels(others.labels(u))}"
            for u, x in flag.changes
        )
        report = page.who(instance, flag.agent, flag.report)
        rows.append(
            [
                _bid(page, pruning, k),
                report,
                ", ".join(changes),
                agent.in_money(flag.report, premium),
            ]
        )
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
    page: Page, pruning: Pruning, steps: Sequence[Any], only_truth: bool
) -> Iterator[Any]:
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


def _reason(page: Page, pruning: Pruning, step: Any) -> str | None:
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
    return None


def _left(page: Page, instance: Instance, domains: Any, before: Any = None) -> str:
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
