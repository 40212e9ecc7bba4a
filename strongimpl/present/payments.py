"""Theorems D and L: whatever the payments, the constraints clash or some lies survive.

A tree of cases leaves no mechanism, for a no or for the bound on a design. It argues about the
direct mechanism that an equilibrium of any mechanism would define.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

from ..lp import Form
from ..model.question import Concept, DesignQuestion, OpenStates, Question
from ..model.text import count
from ..proofs.cases import Case
from ..proofs.offsets import Deception
from ..proofs.optimum import Ceiling
from ..proofs.payments import DirectSurvivor, PaymentRefutation, Unstopped
from ..proofs.quiet import QuietMixing, QuietSets
from ..proofs.rows import Cut, Farkas, Fix, Narrow
from ..search.programs.unknowns import Path, Unknowns
from .narrator import NoNarrator, narrator
from .page import PURE, Page, bullets, cited
from .rows import by_condition, cited_rows, clash, is_about_money, least_subsidy
from .setting import chance_of
from .sums import Line, Sums
from .survival import NO_LOTTERIES, Leaf, PureLeaf, conclusion, harm, lies_told, write_survival

Node = Cut | Fix | Narrow | Farkas | Ceiling | Unstopped
_CANNOT_STOP = "can stop it: any that tempts a type here also tempts one when all are truthful."


def suppose_a_mechanism(
    page: Page, question: Question | DesignQuestion, open_states: OpenStates, does: str = "will do"
) -> Sums:
    page.heading(f"No mechanism {does}")
    meeting = " that meets the constraints" if question.constraints else ""
    averaged = ", with the results averaged over any mixing" if question.concept.mixes else ""
    page.say(
        f"Suppose that one does, and take an equilibrium of it{meeting}. To report a type is to "
        f"bid as that type does there{averaged}, so no type gains by leaving the truth."
    )
    on_support = isinstance(question, Question) and question.on_support
    if on_support and not all(page.instance.weights) and not open_states:
        lemma = cited("Lemma S", PURE)
        page.say(f"In states of probability 0 the table's outcomes may stand in, by {lemma}.")
    return Sums(page, Unknowns(page.instance, open_states), question.constraints)


def write_cases(sums: Sums, nodes: Sequence[Node], concept: Concept, *beating: Line) -> None:
    """`beating` is the line that a design's `Ceiling` refutes."""
    page, unknowns = sums.page, sums.unknowns
    page.require_room(len(nodes))
    # Each case has its number, its path, and whether that ends in a split of its own.
    waiting: list[tuple[str, Path, bool] | None] = [("", (), False)]
    for node in nodes:
        case = waiting.pop()
        if case is None:  # It lies on the impossible side of a cut.
            waiting += [None, None] if isinstance(node, Cut | Fix | Narrow) else []
            continue
        number, path, is_new = case
        if is_new:
            page.heading(f"Case {number}")
            page.say(f"Suppose that {_supposition(sums, *path[-1], number)}.")
        sums.ruled_out = unknowns.ruled_out(path)
        bare = [k for k, own in unknowns.chances.items() if sums.ruled_out.issuperset(own)]
        if isinstance(node, Cut) and not _form(sums, node).terms:
            # Without money, a cut on the payments has only one side.
            is_above, same = _form(sums, node).intercept > 0, (number, path, False)
            waiting += [None, same] if is_above else [same, None]
        elif isinstance(node, Cut | Fix | Narrow):
            for k, side in ("2", False), ("1", True):
                waiting.append((f"{number}.{k}".lstrip("."), (*path, (node, side)), True))
        elif bare:
            page.say(f"No outcome is left for {page.state(bare[0])}.")
        elif isinstance(node, Farkas | Ceiling):
            sums.refute(node.multipliers, *(beating if isinstance(node, Ceiling) else ()))
        else:
            write_survival(sums, node, concept)


def _form(sums: Sums, cut: Cut) -> Form:
    return sums.known(Form.of(dict(cut.terms), cut.constant))


def _supposition(sums: Sums, split: Cut | Fix | Narrow, holds: bool, case: str) -> str:
    """What one side of a split supposes. The sums learn of a cut."""
    page = sums.page
    if isinstance(split, Cut):
        form, relation = (_form(sums, split), ">") if holds else (-_form(sums, split), ">=")
        sums.cuts[split.name] = Line(form, relation, f"case {case}")
        return sums.inequality(sums.in_symbols([form])[0], form.intercept, relation)
    if isinstance(split, Fix):
        page.say_once(NO_LOTTERIES)
        verb = "is" if holds else "is not"
        return f"the outcome at {page.state(split.state)} {verb} {page.outcome(split.outcome)}"
    pairs = (
        f"the reports {page.state(image)} give only what state {page.state(state)} may have"
        for state, image in split.pairs
    )
    return f"{'one of these fails' if holds else 'all of these hold'}: {'; '.join(pairs)}"


@narrator.register(PaymentRefutation)
@narrator.register(QuietSets)
@narrator.register(QuietMixing)
class PaymentNarrator(NoNarrator):
    @property
    def nodes(self) -> Sequence[Node]:
        """A proof by quiet lies is a tree of one leaf."""
        return getattr(self.proof, "nodes", [self.proof])

    def write(self, page: Page) -> None:
        sums = suppose_a_mechanism(page, self.question, self.question.open_states(self.instance))
        write_cases(sums, self.nodes, self.question.concept)

    def gist(self) -> str:
        lies = [lies_told(self.words, node) for node in self.nodes if isinstance(node, Leaf)]
        if len(set(lies)) > 1:
            bracketed = self.words.some((f"({each})" for each in lies), 3, " or ")
            return f"every mechanism fails to stop one of these: {bracketed}"
        return f"nothing stops this: {lies[0]}" if lies else self.truth_fails()

    def summary(self) -> list[str]:
        instance, question, words, nodes = self.instance, self.question, self.words, self.nodes
        open_states = question.open_states(instance)
        lies = [node for node in nodes if isinstance(node, Leaf)]
        pure = [leaf for leaf in lies if isinstance(leaf, PureLeaf)]
        if lies and len(nodes) > 1 and (instance.sets or len(pure) < len(lies)):
            cases = (len(nodes) + 1) // 2
            failure = "the conditions clash, or " if len(lies) < cases else ""
            return [
                f"The mechanisms fall into {count(cases, 'case')}. In each, {failure}nothing stops "
                "one of these lies, and it does harm:",
                *bullets((f"{lies_told(words, leaf)}." for leaf in lies), 6, "lie"),
            ]
        if pure:
            return self._surviving(pure)
        if lies:
            (leaf,) = lies
            reason = f"No flag {_CANNOT_STOP}"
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

    def _surviving(self, leaves: Sequence[PureLeaf]) -> list[str]:
        """The deceptions of which one is an equilibrium in any mechanism, and why it is."""
        arguments: list[object] = []  # They show, for each type, that no bid tempts her.
        for leaf in leaves:
            by_agent = leaf.unbeaten if isinstance(leaf, DirectSurvivor) else leaf.unblocked
            arguments += [node for by_type in by_agent for nodes in by_type for node in nodes]
        # A case in which the constraints clash needs them as much as a surviving lie may.
        weighted = (getattr(node, "multipliers", ()) for node in (*arguments, *self.nodes))
        used = cited_rows(self.instance, self.question.constraints, chain(*weighted))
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
        reason = f"No {flag}{' within the bounds' if is_bounded else ''} {_CANNOT_STOP}"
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
