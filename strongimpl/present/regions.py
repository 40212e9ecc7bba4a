"""A tree of cases that leaves no mechanism: a no, an infeasible design, or a bound on one.

It argues about the direct mechanism that an equilibrium of any mechanism would define.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..lp import Form
from ..model.question import Concept, DesignQuestion, OpenStates, Question
from ..proofs.optimum import Ceiling
from ..proofs.payments import Unstopped
from ..proofs.rows import Cut, Farkas, Fix, Narrow
from ..search.programs.unknowns import Path, Unknowns
from .page import Page
from .phrases import PURE, cited
from .sums import Line, Sums
from .survival import NO_LOTTERIES, write_survival

Node = Cut | Fix | Narrow | Farkas | Ceiling | Unstopped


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
