"""A question that wagers cannot settle is asked of the population written out in full."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..model.conditions import Requirement
from ..model.constraints import Constraint, Participation, PaymentBounds
from ..model.errors import InputTooLarge
from ..model.frozen import Label, Shown
from ..model.objective import Objective
from ..model.question import DesignQuestion, Question, keywords_of
from ..proofs.certificate import ShowsItsQuestion
from .decimals import summary
from .model import Population
from .question import AnyQuestion, outside_options, terms_of

_SMALL = 200_000  # The entries of its tables: agents, times states, times outcomes.


@dataclass(frozen=True, repr=False)
class DecisionInFull(ShowsItsQuestion, Shown):
    """The certificate of a verdict that was reached on `population.expand()`."""

    answer: Any  # a `Decision`, whose class lies above this layer
    question: Question

    @property
    def implementable(self) -> bool:
        return self.answer.implementable is True

    def __repr__(self) -> str:
        return f"<DecisionInFull: {'yes' if self.implementable else 'no'}>"


@dataclass(frozen=True, repr=False)
class DesignInFull(ShowsItsQuestion, Shown):
    """The certificate of a design that was found on `population.expand()`."""

    answer: Any  # a `Design`
    question: DesignQuestion

    @property
    def status(self) -> str:
        return str(self.answer.status)

    @property
    def value(self) -> Fraction | None:
        value: Fraction | None = self.answer.value
        return value

    def __repr__(self) -> str:
        return f"<DesignInFull: {summary(self.status, self.value)}>"


def is_small(population: Population) -> bool:
    try:
        return population.expansion.entries <= _SMALL
    except InputTooLarge:
        return False


def keywords_in_full(population: Population, question: AnyQuestion) -> dict[str, object]:
    """Those that ask the same of `population.expand()`."""
    keywords = keywords_of(question)
    keywords["constraints"] = [
        each for own in question.constraints for each in _for_agents(population, own)
    ]
    if isinstance(question, DesignQuestion):
        keywords["maximize"] = _aim(population, question.maximize)
    return keywords


def _agents(population: Population) -> list[tuple[tuple[Label, int], int]]:
    """Each agent, with the position of her group."""
    return list(zip(population.expansion.types, population.expansion.group_of, strict=True))


def _for_agents(population: Population, constraint: Constraint) -> Iterator[Constraint]:
    agents = _agents(population)
    if isinstance(constraint, Participation):
        options = outside_options(population, constraint)
        outside = {
            agent: dict(zip(population.types[agent[0]], options[g], strict=True))
            for agent, g in agents
        }
        is_flat = constraint == Participation(ex_post=constraint.ex_post)
        yield constraint if is_flat else Participation(ex_post=constraint.ex_post, outside=outside)
    elif isinstance(constraint, PaymentBounds) and constraint.agents is not None:
        yield replace(constraint, agents=frozenset(a for a, _ in agents if constraint.binds(a[0])))
    elif isinstance(constraint, Requirement):
        quantity = _aim(population, constraint.quantity)
        given = [a for a, _ in agents if a[0] == constraint.interim]
        for agent in [None] if constraint.interim is None else given:
            yield replace(constraint, quantity=quantity, interim=agent)
    else:
        yield constraint


def _aim(population: Population, aim: str | Objective) -> str | Objective:
    if isinstance(aim, str):
        return aim
    values, revenue, weights = terms_of(population, aim)
    by_label = dict(zip(population.outcomes, values, strict=True))
    return Objective(
        None if aim.value is None else lambda outcome, _: by_label[outcome[0]],
        revenue,
        {agent: weights[g] for agent, g in _agents(population)},
    )
