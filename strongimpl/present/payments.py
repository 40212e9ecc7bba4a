"""Theorem D: whatever the payments, the constraints clash or some deception survives."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..model.instance import Instance
from ..model.question import Question
from ..model.text import count, room, short_number
from ..proofs.cases import Case
from ..proofs.offsets import Deception
from ..proofs.payments import DirectSurvivor, PaymentRefutation, Survivor, Unstopped
from ..proofs.rows import Farkas, Multiplier
from .narrator import Narrator, Origins, narrator
from .page import Page
from .phrases import chosen, first_and_last, misreports, some, state_name, truth_fails
from .regions import Node, Refuter, Regions
from .rows import cited_rows, clash, least_subsidy, rows_by_origin, without_money
from .selections import rounds
from .survival import lies_told

Leaf = Deception | Survivor | DirectSurvivor

_LIES_SHOWN = 3


@narrator.register(PaymentRefutation)
class PaymentNarrator(Refuter):
    proof: PaymentRefutation

    def write(self, page: Page) -> None:
        sums = self.suppose_a_mechanism(page, self.question.open_states(self.instance))
        Regions(sums, self.question.concept).write(self.proof.nodes)

    def gist(self, origins: Origins) -> str:
        nodes = self.proof.nodes
        lies = [lies_told(self.instance, node) for node in nodes if isinstance(node, Unstopped)]
        return unstopped(lies) if lies else truth_fails(origins(_multipliers(nodes)), self.no_money)

    def summary(self) -> list[str]:
        lines, nodes = rounds(self.instance, self.question, self.proof.nodes)
        return lines + self._tree(nodes, is_narrowed=bool(lines)) if nodes else lines

    def _tree(self, nodes: Sequence[Node], is_narrowed: bool) -> list[str]:
        instance, question = self.instance, self.question
        lies = [node for node in nodes if isinstance(node, Unstopped)]
        if instance.sets and len(nodes) > 1 and lies:
            return self._in_cases(nodes, lies)
        survivors = [leaf for leaf in lies if isinstance(leaf, Survivor | DirectSurvivor)]
        if survivors:
            return surviving(self, survivors, is_narrowed)
        if lies:
            return narrator(lies[0], instance, question).summary()
        rows = cited_rows(instance, question.constraints, _multipliers(nodes))
        open_states = question.open_states(instance)
        if not open_states:
            whatever = ""
        elif is_narrowed:
            whatever = "Whatever else is chosen"
        elif instance.sets:
            whatever = "Whatever the selection" + (" of sure outcomes" if len(nodes) > 1 else "")
        else:
            whatever = "Whatever the outcomes in states of probability 0"
        subsidy = least_subsidy(
            instance, question.constraints, open_states, question.for_a_no.lotteries
        )
        return clash(instance, rows, self.no_money, whatever) + subsidy

    def _in_cases(self, nodes: Sequence[Node], lies: Sequence[Unstopped]) -> list[str]:
        ends = [node for node in nodes if isinstance(node, Farkas | Unstopped)]
        by, failure = "selection and payments", "no payments meet the conditions, or "
        if self.no_money:
            by, failure = "selection", "the conditions clash, or "
        told = (f"- {lies_told(self.instance, leaf)}." for leaf in lies)
        return [
            f"The mechanisms fall into {count(len(ends), 'case')}, by {by}. In each, "
            f"{failure if len(lies) < len(ends) else ''}nothing stops one of these lies, and it "
            "does harm:",
            *first_and_last(list(dict.fromkeys(told)), "more lie"),
        ]


def _multipliers(nodes: Sequence[Node]) -> list[Multiplier]:
    return [m for node in nodes if isinstance(node, Farkas) for m in node.multipliers]


def unstopped(lies: Sequence[str]) -> str:
    if len(set(lies)) == 1:
        return f"nothing stops this: {lies[0]}"
    bracketed = some((f"({each})" for each in lies), 3, " or ")
    return f"every mechanism fails to stop one of these: {bracketed}"


def surviving(teller: Narrator, leaves: Sequence[Leaf], is_narrowed: bool = False) -> list[str]:
    """The deceptions of which one is an equilibrium in any mechanism, and why nothing stops it."""
    instance, question, no_money = teller.instance, teller.question, teller.no_money
    distinct = list({leaf.reports: leaf for leaf in leaves}.values())
    arguments = [node for leaf in leaves for node in _arguments(leaf)]
    multipliers = (m for node in arguments for m in getattr(node, "multipliers", ()))
    used = cited_rows(instance, question.constraints, multipliers)
    if no_money:
        used = without_money(used)
    uses_constraints = any(row.condition.kind != "incentive" for row in used)
    is_constrained = uses_constraints or (question.bounded_everywhere and not no_money)

    means = "outcomes" if no_money else "payments"
    if not no_money and (is_narrowed or instance.sets):
        means = "outcomes and payments"
    if is_narrowed:
        means = f"remaining {means}"
    if is_constrained:
        means += " within the constraints"
    if len(distinct) > 1:
        example = ", such as" if len(distinct) > room(_LIES_SHOWN) else ""
        opening = (
            f"No one choice of {means} stops these {len(distinct):,} deceptions together. "
            f"Whichever is made, one of them is an equilibrium{example}:"
        )
    elif no_money and not instance.sets:
        opening = "In any mechanism in which the truth is an equilibrium, this is one too:"
    else:
        opening = f"Whatever {means} make the truth an equilibrium, this is one too:"
    lines = [
        opening,
        *(f"- {_deception(instance, question, leaf)}" for leaf in distinct[: room(_LIES_SHOWN)]),
        _why_unstopped(teller, leaves[0], any(isinstance(node, Case) for node in arguments)),
    ]
    if used and is_constrained:
        lines += [
            f"{'Outcomes' if no_money else 'Payments'} that would stop it clash with:",
            *rows_by_origin(instance, used),
        ]
    return lines


def _why_unstopped(teller: Narrator, leaf: Leaf, needs_sure_flags: bool) -> str:
    if len(teller.instance.agents) == 1:
        return "The liar is exactly indifferent, and with one agent no flag can help."
    if isinstance(leaf, DirectSurvivor):
        return "No type gains by another report, and a direct mechanism offers her nothing else."
    flag = "deterministic flag" if needs_sure_flags else "flag"
    if teller.question.bounded_everywhere and not teller.no_money:
        flag += " within the bounds"
    reason = (
        f"No {flag} can stop it: any that tempts a type here also tempts one when all are truthful."
    )
    if isinstance(leaf, Deception):
        return f"The reports look just as the truth does, so no bet detects them. {reason}"
    return reason


def _arguments(leaf: Leaf) -> list[object]:
    """The nodes that show, for each type, that no bid tempts her."""
    by_agent = leaf.unbeaten if isinstance(leaf, DirectSurvivor) else leaf.unblocked
    return [node for by_type in by_agent for nodes in by_type for node in nodes]


def _deception(instance: Instance, question: Question, leaf: Leaf) -> str:
    images, choices = instance.grid.images(leaf.reports), instance.choices
    state, lies = leaf.state, misreports(instance, leaf.reports)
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
