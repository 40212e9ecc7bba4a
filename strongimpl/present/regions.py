"""A tree of cases that leaves no mechanism: a no, an infeasible design, or a bound on one."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..lp import Form
from ..model.constraints import Constraint
from ..model.question import Concept, OpenStates
from ..proofs.optimum import Ceiling
from ..proofs.payments import Unstopped
from ..proofs.rows import Cut, Farkas, Fix, Narrow
from ..search.programs.unknowns import Path, Unknowns
from .narrator import NoNarrator
from .page import Page
from .phrases import PURE, cited
from .sums import Allowed, Line, Sums
from .survival import NO_LOTTERIES, Survival

Node = Cut | Fix | Narrow | Farkas | Ceiling | Unstopped


class Refuter(NoNarrator):
    """Argues about the direct mechanism that an equilibrium of any mechanism would define."""

    def suppose_a_mechanism(self, page: Page, open_states: OpenStates) -> Sums:
        question = self.question
        page.heading("No mechanism will do")
        revelation(page, question.concept, question.constraints)
        if question.on_support and not all(self.instance.weights) and not open_states:
            page.say(
                "In states of probability 0 the table's outcomes may stand in, by {lemma}.",
                lemma=cited("Lemma S", PURE),
            )
        return Sums(page, Unknowns(self.instance, open_states), question.constraints)


def revelation(page: Page, concept: Concept, constraints: Sequence[Constraint]) -> None:
    page.say(
        "Suppose that one does, and take an equilibrium of it{meeting}. To report a type is to "
        "bid as that type does there{averaged}, so no type gains by leaving the truth.",
        meeting=" that meets the constraints" if constraints else "",
        averaged=", with the results averaged over any mixing" if concept.mixes else "",
    )


class Regions:
    """`beating` is the line that a design's `Ceiling` refutes."""

    def __init__(self, sums: Sums, concept: Concept, beating: Line | None = None) -> None:
        self.sums, self.concept, self.beating = sums, concept, beating
        self.page, self.instance, self.unknowns = sums.page, sums.instance, sums.unknowns
        self.cuts: dict[int, Line] = {}

    def write(self, nodes: Sequence[Node]) -> None:
        self.page.require_room(len(nodes))
        # Each case has its number, its path, and whether that ends in a split of its own.
        waiting: list[tuple[str, Path, bool] | None] = [("", (), False)]
        for node in nodes:
            case = waiting.pop()
            if case is None:  # It lies on the impossible side of a cut.
                waiting += [None, None] if isinstance(node, Cut | Fix | Narrow) else []
                continue
            number, path, is_new = case
            if is_new:
                self.page.heading(f"Case {number}")
                self._suppose(*path[-1], f"case {number}")
            if isinstance(node, Cut) and not self._form(node).terms:
                # Without money, a cut on the payments has only one side.
                is_above, same = self._form(node).intercept > 0, (number, path, False)
                waiting += [None, same] if is_above else [same, None]
            elif isinstance(node, Cut | Fix | Narrow):
                for k, side in ("2", False), ("1", True):
                    waiting.append((f"{number}.{k}".lstrip("."), (*path, (node, side)), True))
            else:
                self._leaf(node, self._allowed(path))

    def _form(self, cut: Cut) -> Form:
        return self.sums.known(Form.of(dict(cut.terms), cut.constant))

    def _suppose(self, split: Cut | Fix | Narrow, holds: bool, why: str) -> None:
        page, instance = self.page, self.instance
        if isinstance(split, Cut):
            form, relation = (self._form(split), ">") if holds else (-self._form(split), ">=")
            self.cuts[split.name] = Line(Fraction(1), form, relation, why)
            page.say("Suppose that ${left} " + relation + " 0$.", left=self.sums.written(form))
        elif isinstance(split, Fix):
            page.say_once(NO_LOTTERIES)
            state, x = page.state(instance, split.state), page.outcome(instance, split.outcome)
            page.say(
                "Suppose that the outcome at {state} is {x}.",
                state=state,
                x=x if holds else f"not {x}",
            )
        else:
            pairs = (
                f"the reports {page.state(instance, image)} give only what state "
                f"{page.state(instance, state)} may have"
                for state, image in split.pairs
            )
            which = "one of these fails" if holds else "all of these hold"
            page.say("Suppose that {which}: {pairs}.", which=which, pairs="; ".join(pairs))

    def _allowed(self, path: Path) -> Allowed:
        excluded = self.unknowns.ruled_out(path)
        by_state = self.unknowns.chances.items()
        return {k: [x for x, v in enumerate(own) if v not in excluded] for k, own in by_state}

    def _leaf(self, leaf: Farkas | Ceiling | Unstopped, allowed: Allowed) -> None:
        bare = [state for state, outcomes in allowed.items() if not outcomes]
        if bare:
            self.page.say("No outcome is left for {k}.", k=self.page.state(self.instance, bare[0]))
        elif isinstance(leaf, Farkas | Ceiling):
            supposed = [self.beating] if self.beating and isinstance(leaf, Ceiling) else []
            self.sums.refute([*supposed, *self.sums.lines(leaf.multipliers, self.cuts)], allowed)
        else:
            Survival(self.sums, self.cuts, allowed).write(leaf, self.concept)
