"""An instance whose prior and valuations are rational functions of one parameter."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar, cast

from ..amounts import Convert
from ..errors import InputError
from ..field import is_formula, order_in_force, ordered_by
from ..frozen import Label, Shown
from ..grid import Grid
from ..instance import Instance
from ..lottery import Choice, choice_from, is_random
from ..numbers import exact, over_common_denominator
from ..objective import Objective
from ..question import DesignQuestion, Question
from ..text import brief, name
from .spans import Span

if TYPE_CHECKING:
    from sympy import Interval, Symbol

    from .formulas import Formula

Asked = TypeVar("Asked", bound=Question | DesignQuestion)


@dataclass(frozen=True, repr=False)
class Family(Shown):
    """An instance for each value of a parameter in an interval. Make one with `Family.build`.

    Attributes:
        parameter: The sympy symbol.
    """

    parameter: Any
    span: Span
    # Its weights are the probabilities, and they and its values are all formulas.
    tables: Instance
    # If the choice is the efficient one, how it treats ties. Otherwise `tables` holds it.
    ties: str | None = None

    @classmethod
    def build(
        cls,
        parameter: Symbol,
        over: Interval,
        *,
        types: Mapping[Any, Iterable[Label]],
        outcomes: Iterable[Label],
        prior: object = None,
        valuations: Mapping[Any, object],
        choice: object = None,
    ) -> Family:
        """As `Instance.build`, but probabilities and valuations may hold the parameter.

        They must be rational functions of it with rational coefficients, of a degree within the
        limit `degree`. An efficient choice follows the parameter, and any other is fixed.

        Args:
            parameter: A sympy symbol.
            over: A sympy `Interval`, open or closed, whose ends are rational or infinite.

        Raises:
            InputError: Also if some value in the interval gives no instance. The message names it.
        """
        from ..tables.choices import Efficient
        from .expressions import Reader, read_span
        from .formulas import Formula

        def divided(numbers: Sequence[int], divisor: int) -> tuple[Any, ...]:
            return _each(lambda number: Formula.of(number) / divisor, numbers)

        span = read_span(parameter, over)
        with ordered_by(Reader(parameter, span)):
            read = Instance.build(
                types=types, outcomes=outcomes, prior=prior, valuations=valuations
            )
            weights = divided(read.weights, read.total_weight)
            values = tuple(map(divided, read.values, read.scales))
            _require_beliefs(weights, read.grid)
        tables = replace(read, weights=weights, values=values, scales=(1,) * len(values))
        choice = Efficient() if isinstance(choice, str) and choice == "efficient" else choice
        if isinstance(choice, Efficient):
            return cls(parameter, span, tables, choice.ties)
        return cls(parameter, span, tables.with_choice(choice))

    @property
    def over(self) -> Interval:
        """The sympy `Interval`."""
        from .expressions import interval

        return interval(self.span.low, self.span.high, self.span.has_low, self.span.has_high)

    def at(self, value: object) -> Instance:
        """The instance at a rational value of the parameter."""
        with ordered_by(None):
            point = exact(value, f"the value of {name(self.parameter)}")
            if point not in self.span:
                raise InputError(f"{name(self.parameter)} = {name(point)} lies outside {self.span}")
            return self._choosing(evaluated(self.tables, point))

    def any_member(self) -> Instance:
        """For what all members share, such as the labels that a question is read against."""
        return self.at(self.span.inner)

    def symbolic(self) -> Instance:
        """The instance over the field of the order in force."""
        return self._choosing(replace(self.tables))

    def read_question(self, kind: type[Asked], **keywords: object) -> Asked:
        """As `kind.read`, but the numbers of constraints and objectives may hold the parameter.

        They must make sense at every value of the interval. Each comes back in one spelling.
        """
        from .expressions import Reader, expression

        def spelled(formula: Formula) -> object:
            is_constant = formula.degree <= 0
            return formula.at(Fraction(0)) if is_constant else expression(formula, self.parameter)

        member = self.any_member()
        with ordered_by(Reader(self.parameter, self.span)):
            question = cast(Asked, kind.read(member, **keywords))
        return _with_parameter(question, spelled)

    def question_at(self, question: Asked, point: Fraction) -> Asked:
        """What a question from `read_question` asks of the member at that value."""
        formula_of = self._formulas()
        return _with_parameter(question, lambda number: formula_of(number).at(point))

    def symbolic_question(self, question: Asked) -> Asked:
        """What it asks of the `symbolic` instance."""
        return _with_parameter(question, self._formulas())

    def _formulas(self) -> Convert:
        from .expressions import Reader

        return Reader(self.parameter, self.span).read

    def _choosing(self, instance: Instance) -> Instance:
        if self.ties is None:
            return instance
        from ..tables.choices import efficient

        return instance.with_choice(efficient(self.ties))

    def __repr__(self) -> str:
        sizes = repr(self.tables).split(": ", 1)[1]
        return f"<Family over {name(self.parameter)} in {self.span}: {sizes}"


def _require_beliefs(weights: Sequence[Formula], grid: Grid) -> None:
    for i, agent in enumerate(grid.agents):
        for label, states in zip(grid.axes[i], grid.slices(i), strict=True):
            if place := order_in_force().where_zero(sum(weights[state] for state in states)):
                raise InputError(
                    f"prior:{place}, type {brief(label)} of agent {brief(agent)} has marginal "
                    "probability 0, so she has no belief; leave that value out of the interval, "
                    "as Interval.open does at its ends"
                )


def _with_parameter(question: Asked, convert: Convert) -> Asked:
    parts: dict[str, Any] = {
        "constraints": tuple(own.with_parameter(convert) for own in question.constraints)
    }
    if isinstance(question, DesignQuestion) and isinstance(question.maximize, Objective):
        parts["maximize"] = question.maximize.with_parameter(convert)
    return replace(question, **parts)


def evaluated(instance: Instance, point: Fraction) -> Instance:
    """An instance over the formulas, at a rational value."""

    def at(number: Any) -> Fraction:
        return number.at(point) if is_formula(number) else Fraction(number)

    def table(numbers: Sequence[int], divisor: Fraction) -> tuple[tuple[int, ...], int]:
        return over_common_denominator(_each(lambda number: at(number) / divisor, numbers))

    def chosen(choice: Any) -> Choice:
        return choice_from((x, at(p)) for x, p in choice) if is_random(choice) else choice

    weights, _ = table(instance.weights, sum(_each(at, instance.weights), Fraction(0)))
    values, scales = zip(*map(table, instance.values, map(at, instance.scales)), strict=True)
    choices = tuple(map(chosen, instance.choices))
    return replace(instance, weights=weights, values=values, scales=scales, choices=choices)


def _each(convert: Convert, numbers: Sequence[object]) -> tuple[Any, ...]:
    """Tables repeat their entries, so each object is converted once."""
    distinct = {id(number): number for number in numbers}
    converted = {key: convert(number) for key, number in distinct.items()}
    return tuple([converted[id(number)] for number in numbers])
