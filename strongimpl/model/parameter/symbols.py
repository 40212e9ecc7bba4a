"""Reading a family: the usual tables, whose entries may be sympy expressions in the parameter."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from operator import add, mul
from typing import Any

from sympy import Expr, Interval, Symbol

from ..errors import InputError, InputTooLarge
from ..field import ordered_by
from ..instance import Instance
from ..limits import require_within
from ..numbers import exact
from ..tables.choices import Efficient
from ..text import brief, name
from .expressions import radicals_at
from .formulas import Formula, Polynomial, coefficients_of
from .members import evaluated
from .roots import RightOf, leading_digits, roots_between, zeros_within
from .spans import Point, Root, Span


def read_family(
    parameter: Symbol, over: Interval, parts: dict[str, Any], choice: object
) -> tuple[Span, Instance, str | None]:
    span = _read_span(parameter, over)
    reader = Reader(parameter, span)
    with ordered_by(reader):
        read = Instance.build(**parts)
        total = Formula.of(read.total_weight)
        by_agent = zip(read.values, read.scales, strict=True)
        tables = replace(
            read,
            weights=_divided(read.weights, total),
            values=tuple(_divided(values, scale) for values, scale in by_agent),
            scales=(1,) * len(read.scales),
        )
        reader.require_beliefs(tables)
    choice = Efficient() if isinstance(choice, str) and choice == "efficient" else choice
    if isinstance(choice, Efficient):
        return span, tables, choice.ties
    # A state may be left out only if it has probability 0 throughout.
    possible = tuple(int(bool(weight)) for weight in tables.weights)
    chosen = replace(evaluated(tables, span.inner), weights=possible).with_choice(choice)
    tables = replace(tables, choices=chosen.choices, left_out=chosen.left_out, sets=chosen.sets)
    return span, tables, None


def _divided(numbers: tuple[int, ...], divisor: object) -> tuple[Any, ...]:
    distinct = {id(number): number for number in numbers}  # Tables repeat their entries.
    quotients = {key: Formula.of(number) / divisor for key, number in distinct.items()}
    return tuple([quotients[id(number)] for number in numbers])


def _read_span(parameter: Symbol, over: Interval) -> Span:
    if not isinstance(parameter, Symbol):
        raise InputError(f"the parameter must be a sympy Symbol, not {brief(parameter)}")
    if not isinstance(over, Interval):
        raise InputError(f"over must be a sympy Interval of several values, not {brief(over)}")
    low, high = (
        None if end.is_infinite else exact(end, "an end of the interval")
        for end in (over.start, over.end)
    )
    span = Span(low, high, not over.left_open, not over.right_open)
    _require_true_assumptions(parameter, span)
    return span


def _require_true_assumptions(parameter: Symbol, span: Span) -> None:
    """sympy rewrites expressions by a symbol's assumptions, so each must hold throughout."""
    nonnegative = span.low is not None and span.low >= 0
    nonpositive = span.high is not None and span.high <= 0
    nonzero = Fraction(0) not in span
    holds = {
        "positive": nonnegative and nonzero,
        "negative": nonpositive and nonzero,
        "nonnegative": nonnegative,
        "nonpositive": nonpositive,
        "nonzero": nonzero,
        "real": True,
        "finite": True,
    }
    declared = [word for word in holds if getattr(parameter, f"is_{word}")]
    implied = Symbol("", **dict.fromkeys(declared, True)).assumptions0
    if parameter.assumptions0 != implied:
        raise InputError(
            f"the symbol {name(parameter)} has assumptions that a parameter cannot take. Declare "
            f"it with none, or as one of: {', '.join(holds)}"
        )
    for word in declared:
        if not holds[word]:
            raise InputError(
                f"{name(parameter)} is declared {word}, but not every value in {span} is"
            )


def _point_text(point: Point, others: Iterable[Point] = ()) -> str:
    if not isinstance(point, Root):
        return name(point)
    radicals = radicals_at(point)
    return f"{leading_digits(point, others)}..." if radicals is None else str(radicals)


class Reader(RightOf):
    """It refuses an entry that is no number somewhere in the interval."""

    def __init__(self, parameter: Symbol, span: Span) -> None:
        super().__init__(span.low)
        self.symbol, self.parameter, self.span = parameter, name(parameter), span
        self._read: dict[Expr, Formula] = {parameter: Formula.from_coefficients((0, 1), (1,))}

    def read(self, value: object) -> Formula:
        if isinstance(value, Formula):
            self._require_degree(value.degree)
            self._require_no_pole(value.bottom, value)
            return value
        if not isinstance(value, Expr):
            raise InputError(f"{brief(value)} is not a number")
        if value not in self._read:
            self._read[value] = self._formula(value)
            self._require_degree(self._read[value].degree)
        return self._read[value]

    def _formula(self, value: Expr) -> Formula:
        if not value.free_symbols:
            return Formula.of(exact(value, "a coefficient"))
        if value.is_Symbol:
            twin = " with other assumptions" if name(value) == self.parameter else ""
            raise InputError(
                f"{name(value)} is a second symbol{twin}; the parameter is {self.parameter}"
            )
        if value.is_Add or value.is_Mul:
            return reduce(add if value.is_Add else mul, map(self.read, value.args))
        if not (value.is_Pow and value.exp.is_Integer):
            raise InputError(f"{brief(value)} is not a rational function of {self.parameter}")
        base, exponent = self.read(value.base), int(value.exp)
        self._require_degree(max(base.degree, 1) * abs(exponent))
        if exponent < 0:
            self._require_no_pole(base.top, value)
        return base**exponent if exponent >= 0 else 1 / base**-exponent

    def _require_degree(self, degree: int) -> None:
        require_within("degree", degree, f"the degree in {self.parameter}", InputTooLarge)

    def _require_no_pole(self, divisor: Polynomial, value: object) -> None:
        if divisor.degree() < 0:
            raise InputError(f"{brief(value)} divides by zero")
        for root in zeros_within(divisor, self.span):
            raise InputError(f"{brief(value)} has a pole at {self._at(root)}, within {self.span}")

    def _at(self, point: Point) -> str:
        return f"{self.parameter} = {_point_text(point)}"

    def where_negative(self, number: object) -> str | None:
        if not isinstance(number, Formula) or not number.degree:
            return super().where_negative(number)
        product, span = number.top * number.bottom, self.span
        roots = roots_between([coefficients_of(product)], span.low, span.high)
        for low, high in pairwise([span.low, *roots, span.high]):
            if RightOf(low).sign(product) < 0:
                start = "-oo" if low is None else _point_text(low, roots)
                end = "oo" if high is None else _point_text(high, roots)
                return f" for {self.parameter} between {start} and {end}"
        return None

    def where_zero(self, number: object) -> str | None:
        if not isinstance(number, Formula) or number.degree <= 0:
            return None
        zeros = zeros_within(number.top, self.span)
        return f" at {self._at(zeros[0])}" if zeros else None

    def require_beliefs(self, tables: Instance) -> None:
        grid, weights = tables.grid, tables.weights
        for i, agent in enumerate(grid.agents):
            for label, states in zip(grid.axes[i], grid.slices(i), strict=True):
                marginal = Formula.of(sum(weights[state] for state in states))
                for root in zeros_within(marginal.top, self.span):
                    raise InputError(
                        f"prior: at {self._at(root)}, type {brief(label)} of agent {brief(agent)} "
                        "has marginal probability 0, so she has no belief; leave that value out "
                        "of the interval, as Interval.open does at its ends"
                    )
