"""A no in pure strategies: a cycle, a clash of constraints, or deceptions that survive."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ...model.beliefs import Viewpoint
from ...model.instance import Instance
from ...model.question import Question
from ...model.text import agent_name, count, name, room, short_number
from ...proofs.cases import Case
from ...proofs.offsets import Cycle, Deception, OffsetRefutation
from ...proofs.payments import DirectSurvivor, PaymentRefutation, Survivor, Unstopped
from ...proofs.quiet import QuietMixing, QuietSets
from ...proofs.rows import Farkas
from . import quiet, sets
from .clashes import amounts, cited_rows, first_and_last, least_subsidy, rows_by_origin
from .phrases import chosen, cycle_path, lie, some, state_name

Leaf = Deception | Survivor | DirectSurvivor

_LIES_SHOWN = 3


def has_lies(proof: OffsetRefutation | PaymentRefutation) -> bool:
    """Whether some leaf holds bad play. Only a weakly implementable no has any."""
    return any(isinstance(node, Deception | Unstopped) for node in proof.nodes)


def reasons(
    instance: Instance, question: Question, proof: OffsetRefutation | PaymentRefutation
) -> list[str]:
    lines, nodes = sets.rounds(instance, question, proof.nodes)
    return lines + _tree(instance, question, nodes, bool(lines)) if nodes else lines


def _tree(
    instance: Instance, question: Question, nodes: Sequence[Any], narrowed: bool
) -> list[str]:
    lies = [node for node in nodes if isinstance(node, Deception | Unstopped)]
    if instance.sets and len(nodes) > 1 and lies:
        return _in_cases(instance, question, nodes, lies)
    if leaves := [leaf for leaf in lies if isinstance(leaf, Leaf)]:
        return _surviving(instance, question, leaves, narrowed)
    for leaf in lies:
        assert isinstance(leaf, QuietSets | QuietMixing)
        return quiet.refutation(instance, question.concept, leaf)
    if isinstance(root := nodes[0], Cycle):
        return _negative_cycle(instance, root)
    multipliers = [m for node in nodes if isinstance(node, Farkas) for m in node.multipliers]
    rows = cited_rows(instance, question.constraints, multipliers)
    open_states, lotteries = question.open_states(instance), question.for_a_no.lotteries
    subsidy = least_subsidy(instance, question.constraints, open_states, lotteries)
    if not open_states:
        return amounts(instance, rows) + subsidy
    free = "the selection" if instance.sets else "the outcomes in states of probability 0"
    if narrowed:
        free = "else is chosen"
    elif instance.sets and len(nodes) > 1:
        free += " of sure outcomes"
    opening = f"Whatever {free}, no payments meet all of these:"
    return [opening, *rows_by_origin(instance, rows), *subsidy]


def _in_cases(
    instance: Instance, question: Question, nodes: Sequence[Any], lies: Sequence[Any]
) -> list[str]:
    ends = [node for node in nodes if isinstance(node, Farkas | Unstopped)]
    clash = "no payments meet the conditions, or " * (len(lies) < len(ends))
    told = (f"- {sets.lies_told(instance, leaf)}." for leaf in lies)
    return [
        f"The mechanisms fall into {count(len(ends), 'case')}, by selection and payments. In each, "
        f"{clash}nothing stops one of these lies, and it does harm:",
        *first_and_last(list(dict.fromkeys(told)), "more lie"),
    ]


def _negative_cycle(instance: Instance, cycle: Cycle) -> list[str]:
    view = Viewpoint(instance, cycle.agent)
    edges = list(zip(cycle.types, cycle.types[1:] + cycle.types[:1], strict=True))
    gains = [view.worth(t, s) - view.worth(t, t) for t, s in edges]
    total = sum(gains, Fraction(0))
    steps = (
        f"type {name(view.types[t])} {'gains' if gain >= 0 else 'loses'} "
        f"{short_number(abs(gain))} by reporting {name(view.types[s])}"
        for (t, s), gain in zip(edges, gains, strict=True)
    )
    return [
        f"The types {cycle_path(instance, cycle.agent, cycle.types)} of {agent_name(view.label)} "
        f"form a cycle of length {short_number(-total)}.",
        f"Before payments, {some(steps)}.",
        "They hold the same belief, so if each reports the next, the payments cancel and together "
        f"they gain {short_number(total)}. Whatever the payments, one of them would rather lie.",
    ]


def _surviving(
    instance: Instance, question: Question, leaves: Sequence[Leaf], narrowed: bool
) -> list[str]:
    distinct = list({leaf.reports: leaf for leaf in leaves}.values())
    arguments = [node for leaf in leaves for node in _arguments(leaf)]
    multipliers = (m for node in arguments for m in getattr(node, "multipliers", ()))
    used = cited_rows(instance, question.constraints, multipliers)
    is_constrained = question.bounded_everywhere or any(
        r.condition.kind != "incentive" for r in used
    )
    payments = "payments" + " within the constraints" * is_constrained
    payments = (
        "remaining " * narrowed + "outcomes and " * bool(narrowed or instance.sets) + payments
    )
    if len(distinct) == 1:
        lines = [f"Whatever {payments} make the truth an equilibrium, this is one too:"]
    else:
        lines = [
            f"No one choice of {payments} stops these {len(distinct):,} deceptions together. "
            "Whichever is made, one of them is an equilibrium"
            f"{', such as' * (len(distinct) > room(_LIES_SHOWN))}:"
        ]
    lines += [f"- {_deception(instance, question, leaf)}" for leaf in distinct[: room(_LIES_SHOWN)]]
    by_outcome = any(isinstance(node, Case) for node in arguments)
    lines.append(_why_unstopped(instance, question, leaves[0], by_outcome))
    if used and is_constrained:
        lines += ["Payments that would stop it clash with:", *rows_by_origin(instance, used)]
    return lines


def _why_unstopped(
    instance: Instance, question: Question, leaf: Leaf, needs_sure_flags: bool
) -> str:
    if len(instance.agents) == 1:
        return "The liar is exactly indifferent, and with one agent no flag can help."
    if isinstance(leaf, DirectSurvivor):
        return "No type gains by another report, and a direct mechanism offers her nothing else."
    flag = "deterministic flag" if needs_sure_flags else "flag"
    if question.bounded_everywhere:
        flag += " within the bounds"
    unseen = ""
    if isinstance(leaf, Deception):
        unseen = "The reports look just as the truth does, so no bet detects them. "
    reason = "any that tempts a type here also tempts one when all are truthful"
    return f"{unseen}No {flag} can stop it: {reason}."


def _arguments(leaf: Leaf) -> list[object]:
    """The nodes that show, for each type, that no bid tempts her."""
    by_agent = leaf.unbeaten if isinstance(leaf, DirectSurvivor) else leaf.unblocked
    return [node for by_type in by_agent for nodes in by_type for node in nodes]


def _deception(instance: Instance, question: Question, leaf: Leaf) -> str:
    images, choices = instance.grid.images(leaf.reports), instance.choices
    state, lies = leaf.state, lie(instance, leaf.reports)
    at, wanted = f"In state {state_name(instance, state)}", chosen(instance, state)
    if images[state] in question.open_states(instance):
        reported = state_name(instance, images[state])
        return f"{lies}. {at} the reports are then {reported}, whose outcome is not {wanted}."
    changed = f"the outcome is then {chosen(instance, images[state])} instead of {wanted}."
    if not instance.weights[state]:
        return f"{lies}. {at} (of probability 0; on_support=True ignores it) {changed}"
    if question.open_states(instance):
        return f"{lies}. {at} {changed}"
    wrong = sum(w for k, w in enumerate(instance.weights) if choices[images[k]] != choices[k])
    chance = short_number(Fraction(wrong, instance.total_weight))
    return f"{lies}. {at} {changed} It differs from f with probability {chance}."
