"""A parameter, its formulas and the places in its range, as text with a LaTeX form."""

from __future__ import annotations

import re
from typing import Any

import sympy

from ..model.parameter.expressions import number_at
from ..model.parameter.formulas import Formula
from ..model.parameter.ranges import Point, Root, Segment
from .blocks import Math, Sentence, math, sentence
from .latex import in_formula


def symbol(parameter: Any) -> Math:
    """sympy knows Greek letters and subscripts, but escapes nothing."""
    text = str(parameter)
    is_simple = re.fullmatch(r"[A-Za-z]+(_?\d+)?", text)
    own = sympy.latex(sympy.Symbol(text)) if is_simple else text
    return math(text, own if is_simple and (own != text or len(text) == 1) else in_formula(text))


def formula(number: Any, parameter: Any) -> Math:
    own, name = Formula.of(number), symbol(parameter)
    return math(own.text(name), own.latex(f"{{{name.latex}}}"))


def point(place: Point, parameter: Any) -> Math:
    number = number_at(place)
    if isinstance(place, Root) and number.has(sympy.CRootOf):
        own, digits = (
            formula(Formula.from_coefficients(place.polynomial, (1,)), parameter),
            number.n(6),
        )
        latex = rf"{digits}\ldots\ (\textrm{{a root of }}{own.latex})"
        return math(f"{digits}... (a root of {own})", latex)
    return math(str(number).replace("**", "^"), sympy.latex(number))


def stretch(first: Segment, last: Segment, parameter: Any) -> Sentence:
    """From the first segment to the last, as an equation or as inequalities."""
    ends = {"low": first.low, "high": last.high}
    values = {key: point(end, parameter) for key, end in ends.items() if end is not None}
    template = f"{{low}} <{'=' * first.is_point} " * ("low" in values) + "{p}"
    template += f" <{'=' * last.is_point} {{high}}" * ("high" in values)
    template = "{p} = {low}" if first == last and first.is_point else template
    return sentence(f"${template}$" if values else "every ${p}$", p=symbol(parameter), **values)
