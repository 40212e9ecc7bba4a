"""A sentence for each piece of a parameter's range. Its reason holds no number that could vary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ..display.blocks import sentence
from ..display.parameters import formula, stretch
from ..model.certificates import (
    Cycle,
    Deception,
    Farkas,
    HarmfulCycle,
    Indistinguishable,
    OnCells,
    Unstopped,
)
from ..model.design import INFEASIBLE, UNBOUNDED, DesignQuestion
from ..model.instance import Instance
from ..model.parameter.family import Family
from ..model.parameter.pieces import Piece
from ..model.question import Question
from ..model.text import agent_name
from .clashes import cited_constraints, cited_rows
from .phrases import cycle_path, lie, some, state_name
from .sets import lies_told


def explain_verdicts(family: Family, question: Question, pieces: Sequence[Piece]) -> list[str]:
    member = family.any_member()
    lines = [f"Whether the choice is strongly implementable{question.scope}:"]
    for piece in pieces:
        strong, weak = piece.answer
        if strong is None:
            verdict = "undecided" + ", though weakly implementable" * weak
        elif strong:
            verdict = "yes"
        else:
            reasons = (r for claim in piece.claims for r in _reasons(member, question, claim.proof))
            verdict = "no, only weakly" if weak else "no, not even weakly"
            verdict += f", because {some(reasons, 3, '; or because ')}"
        lines.append(_line(family, piece, verdict))
    return lines


def explain_optima(family: Family, question: DesignQuestion, pieces: Sequence[Piece]) -> list[str]:
    lines = [f"The greatest {question.aim}{question.scope}:"]
    statuses = {INFEASIBLE: "no mechanism meets the constraints", UNBOUNDED: "it has no bound"}
    for piece in pieces:
        status, value = piece.answer
        said = statuses.get(status, status) if value is None else formula(value, family.parameter)
        lines.append(_line(family, piece, said))
    return lines


def _line(family: Family, piece: Piece, said: str) -> str:
    place = stretch(piece.segments[0], piece.segments[-1], family.parameter)
    return sentence("- For {place}: {said}.", place=place, said=said)


def _reasons(member: Instance, question: Question, proof: Any) -> Iterator[str]:
    """Only its labels are read, so any `member` will do."""
    if isinstance(proof, OnCells):
        yield "some types cannot be told apart, and nothing stops a harmful lie among their cells"
        return
    if isinstance(proof, Indistinguishable):
        states = some((state_name(member, state) for state in proof.states), separator=" and ")
        yield f"nothing tells apart the states {states}"
        return
    for node in getattr(proof, "nodes", [proof]):
        if isinstance(node, Cycle | HarmfulCycle):
            cycle = f"the types {cycle_path(member, node.agent, node.types)}"
            result = "gain together" if isinstance(node, Cycle) else "lose nothing"
            owner = agent_name(member.agents[node.agent])
            yield f"{cycle} of {owner} {result} if each reports the next"
        elif isinstance(node, Deception):
            yield f"nothing stops this: {lie(member, node.reports)}"
        elif isinstance(node, Unstopped):
            yield f"nothing stops this: {lies_told(member, node)}"
        elif isinstance(node, Farkas) and len(proof.nodes) == 1:
            rows = cited_rows(member, question.constraints, node.multipliers)
            needed = map(str, cited_constraints(member, question.constraints, rows))
            truth = ["the incentives"] * any(row.condition.kind == "incentive" for row in rows)
            yield f"no payments meet {some([*truth, *needed], 6, ' and ')}"
