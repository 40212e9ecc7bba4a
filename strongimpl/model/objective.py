"""What a designer maximises: E[value(outcome, state)] + r·revenue + Σ w_i·E[utility of agent i].

Revenue is what the agents pay. Welfare, the sum of their valuations, has r = 1 and every w_i = 1.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from .amounts import Amount, Amounts, Convert, amounts_text, read_amount, refusing_a_parameter
from .errors import InputError
from .field import holds_symbol, keeping_a_parameter, ratio
from .frozen import FrozenMap, Label, Shown, State, require_type
from .grid import by_agent
from .instance import Instance
from .labels import as_mapping
from .text import FEW, agent_name, brief, cut, figure, name, raw_text, room, suggestion, titled


@dataclass(frozen=True, repr=False)
class Objective(Amounts, Shown):
    """The designer's own value, plus weights on revenue and on each agent's utility.

    `design` maximises the expectation of their sum.

    Attributes:
        value: What an outcome is worth to the designer, given as a valuation is:
            `{(outcome, state): number}`, a callable of those two, or an array.
        revenue: The weight on what the agents pay.
        utilities: The weights on the agents' utilities, valuation plus payment:
            `{agent: weight}`, where an agent who is left out has 0, or one weight for all.
    """

    value: Any = field(default=None, hash=False)  # A defaultdict is kept, and has no hash.
    revenue: Amount = Fraction(0)
    utilities: Any = None

    def __post_init__(self) -> None:
        if self.value is not None:
            from .tables.tabulate import read_value

            with keeping_a_parameter():
                self._store(value=read_value(self.value))
        self._store(revenue=read_amount(self.revenue, "the weight on revenue"))
        self._store(utilities=_read_utilities(self.utilities))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Objective) and self._parts() == other._parts()

    def _parts(self) -> tuple[object, ...]:
        """Defaultdicts are equal whatever their defaults."""
        default = getattr(self.value, "default_factory", None)
        return self.value, default, self.revenue, self.utilities

    def fitted(self, instance: Instance) -> Objective:
        with refusing_a_parameter():
            goal, table = goal_of(instance, self), None
            if self.value is not None:
                keys = ((x, state) for state, x in product(instance.grid, instance.outcomes))
                table = {k: ratio(n, goal.scale) for k, n in zip(keys, goal.values, strict=True)}
            return Objective(table, self.revenue, self.utilities)

    def _converted_parts(self, convert: Convert) -> dict[str, object]:
        return {"value": partial(_converted, convert, self.value)} if callable(self.value) else {}

    @property
    def words(self) -> str:
        """The sum, as it stands in a sentence."""
        return self.words_with("the designer's value")

    def words_with(self, value_noun: str) -> str:
        """The sum, where `value` goes by that noun."""
        terms = [] if self.value is None else [f"{value_noun} ({_value_text(self.value)})"]
        terms += _term(self.revenue, "revenue")
        if isinstance(self.utilities, Mapping):
            weights = self.utilities.items()
            each = [t for a, w in weights for t in _term(w, f"the utility of {agent_name(a)}")]
            if len(each) > room(FEW):
                table = amounts_text([(agent_name(a), w) for a, w in weights], others_have_0=True)
                each = [f"the agents' weighted utility ({table})"]
            terms += each
        elif self.utilities is not None:
            terms += _term(self.utilities, "the agents' total utility")
        signed = (f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])
        return "".join([*terms[:1], *signed]) or "0"

    def __repr__(self) -> str:
        return f"<Objective: {cut(self.words, 150)}>"


def _converted(
    convert: Convert, value: Callable[..., object], outcome: Label, state: State
) -> Amount:
    number = value(outcome, state)
    return convert(number) if holds_symbol(number) else number


def _term(weight: Amount, what: str) -> list[str]:
    factor = figure(weight)
    if factor == "0":
        return []
    if factor == "1":
        return [what]
    return [f"({factor}) x {what}" if " " in factor else f"{factor} x {what}"]


def _value_text(value: object) -> str:
    """A question always holds the table, whatever form it was given in."""
    if not isinstance(value, FrozenMap):
        return f"given by {brief(getattr(value, '__name__', value))}"
    if not all(type(k) is tuple and len(k) == 2 and type(k[1]) is tuple for k in value):
        # A population's is by outcome alone.
        return amounts_text([(titled("outcome", x), number) for x, number in value.items()])
    by_outcome: dict[Label, dict[str, Amount]] = {}
    for (outcome, _), number in value.items():
        by_outcome.setdefault(outcome, {})[raw_text(number)] = number
    amounts = [(x, next(iter(own.values()))) for x, own in by_outcome.items() if len(own) == 1]
    return amounts_text(
        [(titled("outcome", outcome), number) for outcome, number in amounts]
        + [
            (f"{titled('outcome', outcome)} in state {name(state)}", number)
            for (outcome, state), number in value.items()
            if len(by_outcome[outcome]) > 1
        ]
    )


def _read_utilities(given: object) -> object:
    if given is None:
        return None
    if (weights := as_mapping(given, "utilities")) is not None:
        return FrozenMap(
            (agent, read_amount(weight, f"the weight on the utility of agent {brief(agent)}"))
            for agent, weight in weights.items()
        )
    if isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0:
        raise InputError(f"utilities must be {{agent: weight}} or one weight, not {brief(given)}")
    return read_amount(given, "the weight on utilities")


_NAMED = {"revenue": Objective(revenue=1), "welfare": Objective(revenue=1, utilities=1)}


class Goal(NamedTuple):
    """An objective in an instance's positions. `values` is laid out as an agent's valuation is."""

    values: tuple[int, ...]
    scale: int
    revenue: Fraction
    utilities: tuple[Fraction, ...]


def read_aim(given: object, what: str) -> str | Objective:
    if isinstance(given, str) and given in _NAMED:
        return str(given)
    if not isinstance(given, Objective):
        raise InputError(
            f'{what} must be "revenue", "welfare" or an Objective, not {brief(given)}'
            + suggestion(given, _NAMED)
        )
    require_type(given, Objective, what)
    return given


def read_objective(instance: Instance, maximize: object) -> str | Objective:
    """A name, or an objective that fits the instance and holds a table instead of any code."""
    given = read_aim(maximize, "maximize")
    return given if isinstance(given, str) else given.fitted(instance)


def goal_of(instance: Instance, maximize: str | Objective) -> Goal:
    objective = _NAMED[maximize] if isinstance(maximize, str) else maximize
    grid, weights = instance.grid, objective.utilities
    if isinstance(weights, Mapping):
        utilities = by_agent(weights, grid, "utilities", default=Fraction(0))
    else:
        utilities = [Fraction(0) if weights is None else weights] * len(grid.agents)
    if objective.value is None:
        values, scale = (0,) * (grid.size * len(instance.outcomes)), 1
    else:
        from .tables.tabulate import read_outcome_table

        what = "the objective's value"
        values, scale = read_outcome_table(objective.value, what, grid, instance.outcome_numbers)
    return Goal(values, scale, objective.revenue, tuple(utilities))
