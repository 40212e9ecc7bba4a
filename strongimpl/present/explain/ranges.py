"""A sentence for each piece of a parameter's range. Its reason holds no number that could vary."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ...model.constraints import Constraint, conditions_by_constraint
from ...model.design_question import INFEASIBLE, UNBOUNDED, DesignQuestion
from ...model.instance import Instance
from ...model.parameter.family import Family
from ...model.parameter.formulas import Formula
from ...model.parameter.roots import zeros_within
from ...model.question import Question, under
from ...model.text import agent_name, count
from ...proofs.cells import Indistinguishable, OnCells
from ...proofs.mixed import HarmfulCycle
from ...proofs.offsets import Cycle, Deception
from ...proofs.payments import Unstopped
from ...proofs.rows import Farkas
from ..display.blocks import sentence
from ..display.parameters import formula, stretch
from ..pieces import Piece, stretches
from .phrases import cycle_path, lie, some, state_name
from .sets import lies_told

_LONGEST_REPR = 100


def explain_verdicts(family: Family, question: Question, pieces: Sequence[Piece]) -> list[str]:
    member, verdicts = family.any_member(), []
    for piece in pieces:
        strong, weak = piece.answer
        if strong is None:
            verdicts.append("undecided, though weakly implementable" if weak else "undecided")
        elif strong:
            verdicts.append("yes")
        else:
            reasons = (_reason(family, member, question, claim.proof) for claim in piece.claims)
            verdict = "no, only weakly" if weak else "no, not even weakly"
            verdicts.append(f"{verdict}, because {some(reasons, 3, '; elsewhere because ')}")
    return [_headline(family, question), *_lines(family, pieces, verdicts)]


def _headline(family: Family, question: Question) -> str:
    # A no beyond pure strategies rests on Nash's theorem, which needs finitely many bids.
    finite = " by a finite mechanism" if question.concept.mixes and not question.direct else ""
    weights = (Formula.of(weight).top for weight in family.tables.weights)
    is_counting_the_impossible = not question.on_support and any(
        weight.is_zero() or zeros_within(weight, family.span) for weight in weights
    )
    unlikely = ", if states of probability 0 count too" if is_counting_the_impossible else ""
    return f"Whether the choice is strongly implementable{finite}{question.scope}{unlikely}:"


def explain_optima(family: Family, question: DesignQuestion, pieces: Sequence[Piece]) -> list[str]:
    statuses = {INFEASIBLE: "there is no such mechanism", UNBOUNDED: "it has no upper bound"}
    optima = (
        statuses.get(status, status) if value is None else formula(value, family.parameter)
        for status, value in (piece.answer for piece in pieces)
    )
    return [f"The greatest {question.aim}{question.scope}:", *_lines(family, pieces, optima)]


def where_yes(family: Family, pieces: Sequence[Piece]) -> str:
    """In a few words, to follow "yes"."""
    runs = stretches(pieces, lambda answer: answer[0] is True)
    shown = [run[end] for run in runs for end in (0, -1)]
    places = " or ".join(stretch(run[0], run[-1], family.parameter, shown) for run in runs)
    if len(places) > _LONGEST_REPR:
        return f"on {len(runs):,} of {count(len(pieces), 'piece')}"
    if runs:
        return f"for {places}"
    return "nowhere so far" if any(piece.answer[0] is None for piece in pieces) else "nowhere"


def _lines(family: Family, pieces: Sequence[Piece], answers: Iterable[str]) -> list[str]:
    shown = [piece.segments[end] for piece in pieces for end in (0, -1)]
    places = (stretch(p.segments[0], p.segments[-1], family.parameter, shown) for p in pieces)
    return [
        sentence("- For {place}: {answer}.", place=place, answer=answer)
        for place, answer in zip(places, answers, strict=True)
    ]


def _reason(family: Family, member: Instance, question: Question, proof: Any) -> str:
    """Only its labels are read, so any `member` will do."""
    if isinstance(proof, OnCells):
        return "some types cannot be told apart, and no mechanism works when those bid alike"
    if isinstance(proof, Indistinguishable):
        states = some((state_name(member, state) for state in proof.states), separator=" and ")
        return f"nothing tells apart the states {states}, and no one choice suits them"
    nodes = getattr(proof, "nodes", [proof])
    first = nodes[0]
    if isinstance(first, Cycle | HarmfulCycle):
        cycle = cycle_path(member, first.agent, first.types)
        owner = agent_name(member.agents[first.agent])
        if isinstance(first, Cycle):
            return f"the types {cycle} of {owner} gain together if each reports the next"
        return (
            f"the types {cycle} of {owner} lose nothing if each reports the next, which changes "
            "the outcome"
        )
    lies = list(dict.fromkeys(_lies(member, nodes)))
    if len(lies) == 1:
        return f"nothing stops this: {lies[0]}"
    if lies:
        bracketed = some((f"({each})" for each in lies), 3, " or ")
        return f"every mechanism fails to stop one of these: {bracketed}"
    needed = _cited(family, member, question, nodes)
    return f"no payments make the truth an equilibrium{under(needed)}"


def _lies(member: Instance, nodes: Sequence[Any]) -> Iterable[str]:
    for node in nodes:
        if isinstance(node, Deception):
            yield lie(member, node.reports)
        elif isinstance(node, Unstopped):
            yield lies_told(member, node)


def _cited(
    family: Family, member: Instance, question: Question, nodes: Sequence[Any]
) -> list[Constraint]:
    """Each constraint that has a cited row. Which of two is the tighter may vary along a piece."""
    rows = [m for node in nodes if isinstance(node, Farkas) for m in node.multipliers]
    of_member = family.question_at(question, family.span.inner).constraints
    conditions = conditions_by_constraint(member, of_member)
    return [
        asked
        for asked, own in zip(question.constraints, of_member, strict=True)
        if any(
            m.kind == c.kind and m.index[: len(c.key)] == c.key
            for c in conditions[own]
            for m in rows
        )
    ]
