"""A certificate's reason, in a researcher's words and labels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from .model.beliefs import Viewpoint
from .model.certificates import (
    Blocking,
    Certificate,
    Completed,
    Cycle,
    Deception,
    DirectSurvivor,
    Elimination,
    Farkas,
    Motzkin,
    Multiplier,
    Survivor,
    Truthful,
)
from .model.instance import Instance
from .model.text import count, listing, name, short_number

_CONSTRAINT_NAMES = {
    "balance": "budget balance",
    "participation": "participation",
    "low": "the lower payment bound",
    "high": "the upper payment bound",
}


def explain(instance: Instance, certificate: Certificate) -> str:
    proof = certificate.proof
    scope = certificate.question.scope
    proof = proof.proof if isinstance(proof, Completed) else proof
    if isinstance(proof, Blocking | Elimination):
        lines = [f"Yes: strongly implementable{scope}.", *_why_yes(instance, proof)]
        if certificate.constraints:
            lines.append(
                "The constraints bind the truthful equilibrium; bets and fines off it are free."
            )
    elif isinstance(root := proof.nodes[0], Cycle):
        lines = [f"No: not even weakly implementable{scope}.", *_why_cycle(instance, root)]
    elif not any(isinstance(n, Deception | Survivor | DirectSurvivor) for n in proof.nodes):
        lines = [f"No: not even weakly implementable{scope}.", "No payments meet all of these:"]
        lines += _clashing(
            instance, [m for n in proof.nodes if isinstance(n, Farkas) for m in n.multipliers]
        )
    else:
        leaves = [
            node for node in proof.nodes if isinstance(node, Deception | Survivor | DirectSurvivor)
        ]
        lines = [f"No: weakly but not strongly implementable{scope}.", *_why_lies(instance, leaves)]
    return "\n".join(lines)


def _why_yes(instance: Instance, proof: Blocking | Elimination) -> list[str]:
    if len(instance.agents) == 1:
        return [
            f"There are payments under which each type of {name(instance.agents[0])} strictly "
            "prefers its own outcome to any other on offer, so no bad equilibrium is left."
        ]
    if len(set(instance.choices)) == 1:
        return [
            f"The outcome is always {name(instance.outcome_of(instance.choices[0]))}, "
            "so no lie changes it."
        ]
    lines = ["There are payments that make the truth an equilibrium, and no bad deception is left:"]
    if isinstance(proof, Elimination):
        owners = [agent for agent, flags in zip(instance.agents, proof.flags, strict=True) if flags]
        if not owners:
            return [*lines, "- the direct mechanism has no bad equilibrium."]
        flags = count(sum(map(len, proof.flags)), "flag")
        who = listing(map(name, owners), len(owners))
        return [
            *lines,
            f"- {flags}, raised by {who}, tempt someone away from each bad equilibrium.",
        ]
    lines.append("- a lie that shifts the reports some type expects can be caught by a side bet;")
    liars = [instance.agents[step.agent] for step in proof.steps if isinstance(step, Truthful)]
    if liars:
        who = listing(map(name, liars), len(liars))
        lines.append(f"- other lies leave the liar worse off than the truth would ({who});")
    if proof.flags:
        owners = [instance.agents[i] for i in sorted({flag.agent for flag in proof.flags})]
        who = listing(map(name, owners), len(owners))
        bids = count(len(proof.flags), "such bid")
        lines.append(f"- other lies make a flag or another report tempting ({bids}, for {who});")
    return [*lines, "- whatever remains changes no outcome."]


def _cycle_length(instance: Instance, cycle: Cycle) -> Fraction:
    view = Viewpoint(instance, cycle.agent)
    edges = zip(cycle.types, cycle.types[1:] + cycle.types[:1], strict=True)
    return sum((view.worth(t, t) - view.worth(t, s) for t, s in edges), Fraction(0))


def _why_cycle(instance: Instance, cycle: Cycle) -> list[str]:
    agent, length = instance.agents[cycle.agent], _cycle_length(instance, cycle)
    labels = [name(instance.types[agent][t]) for t in cycle.types]
    path = f"{listing(labels, len(labels), 8, ' -> ')} -> {labels[0]}"
    return [
        f"The types {path} of {name(agent)} form a cycle of length {short_number(length)}.",
        "They hold the same belief, so if each reports the next, the payments cancel and together "
        f"they gain {short_number(-length)}. Whatever the payments, one of them would rather lie.",
    ]


def _why_lies(
    instance: Instance, leaves: Sequence[Deception | Survivor | DirectSurvivor]
) -> list[str]:
    distinct = list({leaf.reports: leaf for leaf in leaves}.values())
    if len(distinct) == 1:
        lines = ["Whatever payments make the truth an equilibrium, this is one too:"]
    else:
        lines = [
            f"No one choice of payments stops these {len(distinct):,} deceptions together. "
            f"Whichever is made, one of them is an equilibrium{', such as' * (len(distinct) > 3)}:"
        ]
    lines += [f"- {_deception(instance, leaf)}" for leaf in distinct[:3]]
    if len(instance.agents) == 1:
        lines.append("The liar is exactly indifferent, and with one agent no flag can help.")
    elif isinstance(leaves[0], Deception):
        lines.append(
            "No flag can stop it. The reports look just as the truth does, so no bet detects them; "
            "and any flag that tempts a type here also tempts one when all are truthful."
        )
    else:
        lines.append(
            "No flag can stop it: any flag that tempts a type here "
            "also tempts one when all are truthful."
        )
    used = [
        multiplier
        for leaf in leaves
        for trees in getattr(leaf, "unblocked", ())
        for tree in trees
        for node in tree
        if isinstance(node, Motzkin)
        for multiplier in node.multipliers
    ]
    if any(multiplier.kind in _CONSTRAINT_NAMES for multiplier in used):
        lines += [
            "Payments that would make room for a flag clash with:",
            *_clashing(instance, used),
        ]
    return lines


def _deception(instance: Instance, leaf: Deception | Survivor | DirectSurvivor) -> str:
    grid, parts = instance.grid, []
    for agent, types, reports in zip(instance.agents, grid.axes, leaf.reports, strict=True):
        lies = [
            f"{name(types[s])} when of type {name(types[t])}"
            for t, s in enumerate(reports)
            if s != t
        ]
        if lies:
            parts.append(f"{name(agent)} reports {listing(lies, len(lies), 4)}")
    image = grid.flatten(
        r[t] for r, t in zip(leaf.reports, grid.positions(leaf.state), strict=True)
    )
    got, wanted = (name(instance.outcome_of(instance.choices[k])) for k in (image, leaf.state))
    unlikely = (
        "" if instance.weights[leaf.state] else " (of probability 0; on_support=True ignores it)"
    )
    return (
        f"{listing(parts, len(parts), 3, '; ')}. "
        f"In state {name(grid.labels(leaf.state))}{unlikely} "
        f"the outcome is then {got} instead of {wanted}."
    )


def _clashing(instance: Instance, multipliers: Iterable[Multiplier]) -> list[str]:
    grid = instance.grid
    groups: dict[str, dict[str, None]] = {}
    for multiplier in multipliers:
        kind, index = multiplier.kind, multiplier.index
        if kind == "cut":
            continue
        if kind.startswith("ex-ante"):
            title, item = "in expectation", kind
        elif kind.startswith("ex-post"):
            title, item = (
                f"{kind} of {name(instance.agents[index[0]])}",
                name(grid.labels(index[1])),
            )
        elif kind in ("balance", "no-deficit"):
            title, item = "budget balance, in the states", name(grid.labels(index[0]))
        else:
            agent, types = name(instance.agents[index[0]]), grid.axes[index[0]]
            if kind == "incentive":
                title = f"the incentives of {agent} not to lie (type -> report)"
                item = f"{name(types[index[1]])} -> {name(types[index[2]])}"
            elif kind == "participation":
                title, item = f"participation of {agent}, of type", name(types[index[1]])
            else:
                title = f"{_CONSTRAINT_NAMES[kind]} for {agent}, in the states"
                item = name(grid.labels(index[1]))
        groups.setdefault(title, {})[item] = None
    titles = sorted(groups, key=lambda title: title.startswith("the incentives"))
    if len(titles) > 8:  # Keep both ends: constraints come first, and incentives last.
        titles = titles[:5] + titles[-3:]
    lines = [f"- {title}: {listing(groups[title], len(groups[title]))}" for title in titles]
    return lines + [f"- and {len(groups) - 8} more such groups"] * (len(groups) > 8)
