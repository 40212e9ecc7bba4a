"""Agents who can change places."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...mechanisms.mechanism import Strategies
from ...model.instance import Instance
from ...model.question import Question
from ...proofs.cases import Indices
from ...proofs.flags import Elimination
from ..programs.unknowns import Point
from .flag_search import FlagFinder
from .survivors import find_survivor, most_twins


@dataclass(frozen=True)
class Twins:
    agents: Indices

    @classmethod
    def of(cls, instance: Instance) -> Twins | None:
        return cls(agents) if (agents := most_twins(instance)) else None

    def search(
        self, finder: FlagFinder, point: Point, question: Question
    ) -> Strategies | Elimination:
        return find_survivor(replace(finder, twins=self.agents), point, question)
