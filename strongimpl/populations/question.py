"""What is asked about a population. Constraints and objectives name groups, and not agents."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from operator import mul

from ..model.amounts import refusing_a_parameter
from ..model.conditions import Requirement
from ..model.constraints import UNSET, Constraint, Participation, PaymentBounds, read_constraints
from ..model.errors import InputError, read_switch
from ..model.frozen import Label
from ..model.labels import numbering
from ..model.lottery import chances_of, numbered
from ..model.objective import Objective, read_aim
from ..model.question import Concept, DesignQuestion, Question, keywords_of
from ..model.text import brief
from .model import Population
from .reading import by_label, numbers_by
from .tallies import ByType

AnyQuestion = Question | DesignQuestion

_IN_FULL = "leave it out, or ask about population.expand()"
# The keywords of an instance that a population does not take: their defaults, and why not.
_NOT_TAKEN = {
    "rationalizable": (False, f"a population is decided for equilibria alone; {_IN_FULL}"),
    "direct": (False, f"a population's mechanism may have wagers; {_IN_FULL}"),
    "on_support": (False, "each state of a population has positive probability; leave it out"),
    "lotteries": (True, f"members of one type are served by lot; {_IN_FULL}"),
}


def read_question(
    population: Population,
    *,
    maximize: object = None,
    constraints: object = (),
    keep_choice: object = False,
    mixed: object = False,
    within: object = None,
    **others: object,
) -> AnyQuestion:
    """From the keywords of `decide` or, with `maximize`, those of `design`."""
    for keyword, given in others.items():
        default, reason = _NOT_TAKEN[keyword]
        is_left_open = keyword == "lotteries" and given is None
        if not is_left_open and read_switch(given, keyword) != default:
            raise InputError(f"{keyword}={not default} does not apply: {reason}")
    if within is not None:
        raise InputError(
            "within does not apply: for a population, mixed=True guarantees the optimum itself; "
            "leave it out"
        )
    keep_choice, concept = read_switch(keep_choice, "keep_choice"), Concept.read(mixed, False)
    if keep_choice and maximize is None:
        raise InputError("keep_choice belongs to a design; give maximize=... too")
    if (maximize is None or keep_choice) and not (population.is_efficient or population.rule):
        raise InputError(
            "this population has no choice; give it one with population.with_choice(...), or let "
            "strongimpl.design find the best"
        )
    with refusing_a_parameter():
        fitted = (_fitted(population, own) for own in read_constraints(constraints))
        asked = tuple(dict.fromkeys(fitted))
        if maximize is None:
            return Question(constraints=asked, lotteries=True, concept=concept)
        aim = _fitted_aim(population, read_aim(maximize, "maximize"))
    return DesignQuestion(aim, asked, keep_choice=keep_choice, concept=concept)


def keeps_choice(question: AnyQuestion) -> bool:
    return isinstance(question, Question) or question.keep_choice


def _fitted(population: Population, constraint: Constraint) -> Constraint:
    groups = numbering(population.groups, "group")
    try:
        if isinstance(constraint, Participation):
            outside_options(population, constraint)
        if isinstance(constraint, PaymentBounds):
            for group in sorted(constraint.agents or (), key=brief):
                groups[group]
        if isinstance(constraint, Requirement):
            interim = constraint.interim
            if isinstance(interim, bool) and not any(interim is own for own in groups):
                raise InputError(f"interim must name the group whose types count, not {interim}")
            if interim is not None:
                groups[interim]
            return replace(constraint, quantity=_fitted_aim(population, constraint.quantity))
    except InputError as error:
        raise InputError(f"{constraint!r}: {error}") from error.__cause__
    return constraint


def _fitted_aim(population: Population, aim: str | Objective) -> str | Objective:
    """With a table in place of any code."""
    if isinstance(aim, str):
        return aim
    values, _, _ = terms_of(population, aim)
    table = None if aim.value is None else dict(zip(population.outcomes, values, strict=True))
    return Objective(table, aim.revenue, aim.utilities)


def terms_of(
    population: Population, aim: str | Objective
) -> tuple[tuple[Fraction, ...], Fraction, tuple[Fraction, ...]]:
    """The designer's value by outcome, and the weights on revenue and on each group's utility."""
    if isinstance(aim, str):
        aim = Objective(revenue=1, utilities=int(aim == "welfare"))
    values = (Fraction(0),) * len(population.outcomes)
    if aim.value is not None:
        what = "the objective's value (for a population, it takes the outcome alone)"
        values = numbers_by(aim.value, population.outcomes, what, "outcome")
    weights = _by_group(population, aim.utilities or Fraction(0), "utilities")
    return values, aim.revenue, numbers_by(weights, population.groups, "utilities", "group")


def _by_group(population: Population, given: object, what: str) -> dict[Label, object]:
    if isinstance(given, Mapping):
        return by_label(given, population.groups, what, "group", default=Fraction(0))
    return dict.fromkeys(population.groups, given)


def outside_options(population: Population, constraint: Participation) -> ByType:
    """What each type gets by staying away. The shares of a status quo are dealt by lot."""
    if constraint.status_quo is UNSET:
        options = []
        for group, given in _by_group(population, constraint.outside, "outside").items():
            types, what = population.types[group], f"the outside option of group {brief(group)}"
            by_type = given if isinstance(given, Mapping) else [given] * len(types)
            options.append(numbers_by(by_type, types, what, "type"))
        return tuple(options)
    draw = chances_of(numbered(constraint.status_quo, numbering(population.outcomes, "outcome")))

    def value(g: int, t: int) -> Fraction:
        worth = population.values[g][t]
        total = sum(p * sum(map(mul, worth, population.handouts[x][g])) for x, p in draw)
        return Fraction(total, population.headcounts[g])

    return population.by_type(value)


def keywords_in_full(population: Population, question: AnyQuestion) -> dict[str, object]:
    """Those that ask the same of `population.expand()`."""
    keywords, constraints = keywords_of(question), question.constraints
    keywords["constraints"] = [each for own in constraints for each in _in_full(population, own)]
    if isinstance(question, DesignQuestion):
        keywords["maximize"] = _aim_in_full(population, question.maximize)
    return keywords


def _in_full(population: Population, constraint: Constraint) -> list[Constraint]:
    agents = population.expansion.types  # Each is a pair, with her group first.
    if isinstance(constraint, Participation):
        if constraint != Participation(ex_post=constraint.ex_post):
            options = population.labelled(outside_options(population, constraint))
            outside = {agent: options[agent[0]] for agent in agents}
            return [Participation(ex_post=constraint.ex_post, outside=outside)]
    elif isinstance(constraint, PaymentBounds) and constraint.agents is not None:
        return [replace(constraint, agents=frozenset(a for a in agents if constraint.binds(a[0])))]
    elif isinstance(constraint, Requirement):
        quantity, group = _aim_in_full(population, constraint.quantity), constraint.interim
        given = [None] if group is None else [agent for agent in agents if agent[0] == group]
        return [replace(constraint, quantity=quantity, interim=agent) for agent in given]
    return [constraint]


def _aim_in_full(population: Population, aim: str | Objective) -> str | Objective:
    if isinstance(aim, str):
        return aim
    values, revenue, weights = terms_of(population, aim)
    by_outcome = dict(zip(population.outcomes, values, strict=True))
    return Objective(
        None if aim.value is None else lambda outcome, _: by_outcome[outcome[0]],
        revenue,
        {agent: weights[population.groups.index(agent[0])] for agent in population.expansion.types},
    )
