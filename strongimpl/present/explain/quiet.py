"""The answers that rest on quiet reports, or on deleting a small mechanism's bids."""

from __future__ import annotations

from ...mechanisms.mechanism import Mechanism
from ...model.instance import Instance
from ...model.question import Concept
from ...model.text import agent_name, count, name, room, short_number
from ...proofs.alarms import Alarms
from ...proofs.deletions import Deletions, Dominated, Plays
from ...proofs.quiet import QuietMixing, QuietSets
from .phrases import chosen, some, state_name, who

_STEPS_SHOWN = 2


def alarms(instance: Instance, proof: Alarms) -> list[str]:
    terms = proof.terms
    lie, lies = "lie", "lies"
    if any(len(set(own)) < len(own) for own in terms.pools):  # Some types are treated alike.
        lie, lies = "lie that changes the outcome or the payments", "tells such a lie"
    return [
        f"Alarms do it. When the others are truthful, each {lie} loses at least "
        f"{short_number(terms.margin)}. If they might lie, some type pays a fee for an option.",
        f"Whoever expects that raises a level of alarm, up to {short_number(terms.levels)}, which "
        f"brings a test in which those lies lose. So nobody {lies}, takes an option or raises a "
        "level.",
    ]


def deletions(instance: Instance, proof: Deletions, mechanism: Mechanism) -> list[str]:
    kind = "A mechanism with flags and counterflags" if any(proof.flags) else "A direct mechanism"
    cases = sum(isinstance(step, Plays) for step in proof.steps)
    if cases:
        return [
            f"{kind} will do: {count(cases + 1, 'case')} on the bids that are played leave no bad "
            "equilibrium."
        ]
    steps = [step for step in proof.steps if isinstance(step, Dominated)]
    good = "keep to the sets" if instance.sets else "produce f"
    if not steps:
        return [f"{kind} will do: all its bids {good}."]
    lines = [
        f"{kind} will do: deleting {count(len(steps), 'dominated bid')}"
        f"{' in turn' if steps[1:] else ''} leaves only bids that {good}."
    ]
    for step in steps[: room(_STEPS_SHOWN)]:
        bids = mechanism.grid.axes[step.agent]
        better = some((name(bids[bid]) for bid, _ in step.mixture), separator=" and ")
        better = f"a mixture of {better}" if len(step.mixture) > 1 else better
        lines.append(
            f"- {who(instance, step.agent, step.type)} prefers {better} to {name(bids[step.bid])}."
        )
    if len(steps) > room(_STEPS_SHOWN):
        lines.append(f"- and {count(len(steps) - room(_STEPS_SHOWN), 'more deletion')}")
    return lines


def lies_told(instance: Instance, proof: QuietSets | QuietMixing) -> str:
    axes = instance.grid.axes
    if isinstance(proof, QuietSets):
        lies = (
            f"{who(instance, q.agent, q.type)} reports {name(axes[q.agent][q.report])}"
            for q in proof.lies
        )
        return some(lies, 4, "; ")
    plans = (
        f"{who(instance, i, t)} reports "
        + some(
            (name(axes[i][s]) + f" ({short_number(p)})" * (p != 1) for s, p in mixture),
            separator=" or ",
        )
        for i, strategy in enumerate(proof.strategies)
        for t, mixture in enumerate(strategy)
        if dict(mixture).keys() != {t}
    )
    return some(plans, 4, "; ")


def refutation(instance: Instance, concept: Concept, proof: QuietSets | QuietMixing) -> list[str]:
    if isinstance(proof, QuietMixing):
        opening = "In any mechanism that has a good equilibrium, imitating it like this is one too"
        reason = "Any flag that tempts a type here also tempts one when all are truthful."
    elif concept is Concept.MIXED:
        opening = "In any mechanism that has a good equilibrium, these lies cost nothing"
        reason = "With two agents, some equilibrium plays every best reply."
    else:
        opening = "These lies are rationalizable in any mechanism that has a good equilibrium"
        reason = (
            "Each is a best reply to some conjecture that the others tell only such lies, or the "
            "truth."
        )
    return [
        f"{opening}: {lies_told(instance, proof)}.",
        reason,
        f"State {state_name(instance, proof.state)} may then be reported as "
        f"{state_name(instance, proof.image)}, which gives {chosen(instance, proof.image)} instead "
        f"of {chosen(instance, proof.state)}.",
    ]


def cells(instance: Instance, partition: tuple[tuple[int, ...], ...]) -> list[str]:
    groups = []
    for (agent, types), own in zip(instance.types.items(), partition, strict=True):
        for first in sorted(set(own)):
            members = [name(types[t]) for t, cell in enumerate(own) if cell == first]
            groups += [f"{some(members, 4, ' and ')} of {agent_name(agent)}"] * (len(members) > 1)
    if not groups:
        return []
    return [
        f"Nothing tells apart the types {some(groups, 3, ', nor ')}, so they bid alike in some "
        "equilibrium. Below, the first type of each such cell stands for it."
    ]
