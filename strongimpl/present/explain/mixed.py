"""The answers that are about mixed strategies alone."""

from __future__ import annotations

from ...mechanisms.mechanism import Mechanism
from ...model.beliefs import Viewpoint
from ...model.instance import Instance
from ...model.text import agent_name, name, short_number
from ...proofs.alarms import Alarms
from ...proofs.audits import Audits
from ...proofs.cells import Indistinguishable
from ...proofs.certificate import Guarded
from ...proofs.deletions import Deletions
from ...proofs.mixed import HarmfulCycle, Unmixed
from ...proofs.optimum import DesignCertificate
from ...proofs.wagers import FairWagers, Frequencies, SingleCrossing, TokenWagers
from . import quiet
from .payments import on_the_path
from .phrases import chosen, cycle_path, some, state_name


def guarded(instance: Instance, proof: Guarded, mechanism: Mechanism) -> list[str]:
    """Why the mechanism works, and what it pays when all tell the truth."""
    if isinstance(proof, Audits):
        return _reasons(instance, proof, mechanism)
    payments = proof.terms.payments if isinstance(proof, Alarms) else proof.payments
    whole = instance.completed(getattr(proof, "choices", ()))
    return [*_reasons(instance, proof, mechanism), *on_the_path(whole, payments)]


def _reasons(instance: Instance, proof: Guarded | Frequencies, mechanism: Mechanism) -> list[str]:
    if isinstance(proof, Alarms):
        return quiet.alarms(instance, proof)
    if isinstance(proof, Deletions):
        return quiet.deletions(instance, proof, mechanism)
    if isinstance(proof, Audits):
        return [
            "Audits do it, since any two types of an agent differ in belief and in preferences. A "
            f"report is scored, with weight {short_number(proof.score)}, by how well it predicts "
            "the others.",
            f"For a fee of {short_number(proof.fee)}, an agent who expects a lie can bet on it "
            "or buy another outcome. That brings an audit with probability "
            f"{short_number(proof.audit_chance)}, in which only a true confession pays.",
            "No equilibrium has anyone pay the fee, so none hides a lie that changes the outcome.",
        ]
    return _wagers(instance, proof)


def guarantee(
    instance: Instance, certificate: DesignCertificate, mechanism: Mechanism
) -> list[str]:
    """Which play reaches a design's value, and why."""
    if (proof := certificate.proof.guarantee) is None:
        return ["Other equilibria may do worse. With mixed=True, all must reach the value."]
    reached = "Every equilibrium reaches the value, mixed ones too."
    if certificate.rationalizable:
        reached = "All rationalizable bids reach the value."
    return [reached, *([] if isinstance(proof, Unmixed) else _reasons(instance, proof, mechanism))]


def _wagers(instance: Instance, proof: TokenWagers | FairWagers | Frequencies) -> list[str]:
    if isinstance(proof, TokenWagers):
        return [
            f"The truth is dominant before wagers, and a token wager of "
            f"{short_number(proof.stake)} that some report has a probability below "
            f"{short_number(proof.rarity)} keeps every report in use. "
            "So each lie that changes the outcome loses something."
        ]
    stakes = some(
        f"{short_number(stake)} on {agent_name(agent)}"
        for agent, stake in zip(instance.agents, proof.stakes, strict=True)
        if stake
    )
    if isinstance(proof, Frequencies):
        result = (
            "Types may still swap reports and so change the outcome, but not the expected value"
        )
    elif any(isinstance(reason, SingleCrossing) for reason in proof.reasons):
        result = "By single crossing, no lie that changes the outcome is then left"
    else:
        result = "Every swap of reports that would change the outcome then loses"
    return [
        f"Fair wagers, with stakes of {stakes}, make each report exactly as frequent as its type. "
        f"{result}.",
        "An equilibrium may hold such wagers. They move money between agents, and a type may gain "
        "or lose by them, but no agent expects to before she learns her type.",
    ]


def indistinguishable(instance: Instance, proof: Indistinguishable) -> list[str]:
    grid = instance.grid
    by_agent = zip(grid.agents, grid.axes, *map(grid.positions, proof.states), strict=True)
    alike = (
        f"{some((name(types[t]) for t in own), separator=' and ')} of {agent_name(agent)}"
        for agent, types, *own in by_agent
        if len(set(own)) > 1
    )
    picks = (f"{chosen(instance, k)} in state {state_name(instance, k)}" for k in proof.states)
    return [
        f"Nothing tells apart the types {some(alike, 3, ', nor ')}: if all such types bid "
        "alike, they expect the same bids and have the same best replies. So each finite mechanism "
        "has an equilibrium in which they mix in the same way.",
        f"But f asks for {some(picks, separator=', and for ')}.",
    ]


def harmful_cycle(instance: Instance, proof: HarmfulCycle, on_support: bool) -> list[str]:
    view = Viewpoint(instance, proof.agent)
    edges = list(zip(proof.types, proof.types[1:] + proof.types[:1], strict=True))
    state, image = next(
        (a, b)
        for t, s in edges
        for a, b in zip(view.states[t], view.states[s], strict=True)
        if instance.choices[a] != instance.choices[b] and (instance.weights[a] or not on_support)
    )
    imitation = (
        "If each does so now and then, the others see the same bids as before, and it is still "
        "an equilibrium"
    )
    if len(instance.agents) == 2:
        imitation = "With two agents, some equilibrium plays every best reply, these included"
    return [
        f"The types {cycle_path(instance, proof.agent, proof.types)} of {agent_name(view.label)} "
        "form a cycle of length 0, so whatever the payments, each is as well off imitating the "
        "next.",
        f"{imitation}. In state {state_name(instance, state)} the outcome is then sometimes "
        f"{chosen(instance, image)} instead of {chosen(instance, state)}.",
    ]
