"""Theorems D and L: whatever the payments, the constraints clash or some lies survive."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.text import count
from ..proofs.cases import Case
from ..proofs.offsets import Deception
from ..proofs.payments import DirectSurvivor, PaymentRefutation, Survivor, Unstopped
from ..proofs.quiet import QuietMixing, QuietSets
from .narrator import NoNarrator, Origins, narrator
from .page import Page
from .phrases import bullets
from .regions import Node, suppose_a_mechanism, write_cases
from .rows import (
    by_condition,
    cited_rows,
    clash,
    clashing,
    is_about_money,
    least_subsidy,
    truth_fails,
)
from .selections import rounds
from .setting import chance_of
from .survival import Leaf, PureLeaf, conclusion, harm, lies_told


class LiesNarrator(NoNarrator):
    """For a no whose cases end in lies that survive."""

    def unstopped(self, leaves: Sequence[Leaf]) -> str:
        lies = [lies_told(self.words, leaf) for leaf in leaves]
        if len(set(lies)) == 1:
            return f"nothing stops this: {lies[0]}"
        bracketed = self.words.some((f"({each})" for each in lies), 3, " or ")
        return f"every mechanism fails to stop one of these: {bracketed}"

    def surviving(self, leaves: Sequence[PureLeaf]) -> list[str]:
        """The deceptions of which one is an equilibrium in any mechanism, and why it is."""
        arguments: list[object] = []  # They show, for each type, that no bid tempts her.
        for leaf in leaves:
            by_agent = leaf.unbeaten if isinstance(leaf, DirectSurvivor) else leaf.unblocked
            arguments += [node for by_type in by_agent for nodes in by_type for node in nodes]
        multipliers = (m for node in arguments for m in getattr(node, "multipliers", ()))
        used = cited_rows(self.instance, self.question.constraints, multipliers)
        used = [row for row in used if not (self.no_money and is_about_money(row.condition))]
        is_bounded = bool(self.question.bounded_everywhere) and not self.no_money
        is_constrained = is_bounded or any(row.condition.kind != "incentive" for row in used)
        means = "outcomes and payments" if self.instance.sets else "payments"
        means = "outcomes" if self.no_money else means
        within = " within the constraints" if is_constrained else ""
        distinct = {leaf.reports: leaf for leaf in leaves}.values()
        which = "this" if len(distinct) == 1 else f"one of these {len(distinct):,} deceptions"
        lines = [
            f"Whatever {means}{within} make the truth an equilibrium, {which} is one too:",
            *bullets(map(self._deception, distinct), 3, "deception"),
            self._why(leaves[0], any(isinstance(node, Case) for node in arguments), is_bounded),
        ]
        if used and is_constrained:
            lines.append(f"{means.capitalize()} that would stop it clash with:")
            lines += by_condition(self.words, used)
        return lines

    def _why(self, leaf: PureLeaf, is_sure: bool, is_bounded: bool) -> str:
        if len(self.instance.agents) == 1:
            return "The liar is exactly indifferent, and with one agent no flag can help."
        if isinstance(leaf, DirectSurvivor):
            return "No type gains by another report, and a direct mechanism offers nothing else."
        flag = "deterministic flag" if is_sure else "flag"
        reason = _no_flag(f"{flag} within the bounds" if is_bounded else flag)
        if isinstance(leaf, Deception):
            return f"The reports look just as the truth does, so no bet detects them. {reason}"
        return reason

    def _deception(self, leaf: PureLeaf) -> str:
        instance, words = self.instance, self.words
        open_states = self.question.open_states(instance)
        told = f"{lies_told(words, leaf)}. {harm(words, leaf, open_states)}"
        if not instance.weights[leaf.state]:
            return f"{told} That state has probability 0, so on_support=True ignores it."
        if open_states:
            return told
        images, choices = instance.grid.images(leaf.reports), instance.choices
        wrong = [k for k, image in enumerate(images) if choices[image] != choices[k]]
        chance = words.number(chance_of(instance, wrong))
        return f"{told} It differs from f with probability {chance}."


def _no_flag(flag: str) -> str:
    return (
        f"No {flag} can stop it: any that tempts a type here also tempts one when all are truthful."
    )


@narrator.register(PaymentRefutation)
@narrator.register(QuietSets)
@narrator.register(QuietMixing)
class PaymentNarrator(LiesNarrator):
    proof: PaymentRefutation | QuietSets | QuietMixing

    @property
    def nodes(self) -> Sequence[Node]:
        return self.proof.nodes if isinstance(self.proof, PaymentRefutation) else [self.proof]

    def write(self, page: Page) -> None:
        sums = suppose_a_mechanism(page, self.question, self.question.open_states(self.instance))
        write_cases(sums, self.nodes, self.question.concept)

    def gist(self, origins: Origins) -> str:
        if lies := [node for node in self.nodes if isinstance(node, Unstopped)]:
            return self.unstopped(lies)
        return truth_fails(origins(clashing(self.nodes)), self.no_money)

    def summary(self) -> list[str]:
        lines, nodes = rounds(self.words, self.question, self.nodes)
        return lines + self._tree(nodes) if nodes else lines

    def _tree(self, nodes: Sequence[Node]) -> list[str]:
        instance, question, words = self.instance, self.question, self.words
        open_states = question.open_states(instance)
        lies = [node for node in nodes if isinstance(node, Unstopped)]
        pure = [leaf for leaf in lies if isinstance(leaf, Survivor | DirectSurvivor)]
        if lies and len(nodes) > 1 and (instance.sets or len(pure) < len(lies)):
            cases = (len(nodes) + 1) // 2
            failure = "the conditions clash, or " if len(lies) < cases else ""
            return [
                f"The mechanisms fall into {count(cases, 'case')}. In each, {failure}nothing stops "
                "one of these lies, and it does harm:",
                *bullets((f"{lies_told(words, leaf)}." for leaf in lies), 6, "lie"),
            ]
        if pure:
            return self.surviving(pure)
        if lies:
            (leaf,) = lies
            reason = _no_flag("flag")
            if isinstance(leaf, QuietSets):
                reason += " Each liar may expect the others to tell such lies, or the truth."
            return [
                "In any mechanism that has a good equilibrium, consider imitating it like "
                f"this: {lies_told(words, leaf)}. {harm(words, leaf, open_states)}",
                f"{reason} {conclusion(leaf, question.concept)}",
            ]
        whatever = "Whatever the outcomes in states of probability 0" if open_states else ""
        if instance.sets:
            whatever = "Whatever the selection" + (" of sure outcomes" if len(nodes) > 1 else "")
        lotteries = question.for_a_no.lotteries
        subsidy = least_subsidy(instance, question.constraints, open_states, lotteries)
        return clash(instance, question.constraints, nodes, whatever) + subsidy
