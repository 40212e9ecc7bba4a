"""A parameter, its formulas and the places in its range, as text with a LaTeX form."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache

import sympy

from ...model.parameter.expressions import radicals_at
from ...model.parameter.formulas import Formula, spelled
from ...model.parameter.roots import leading_digits
from ...model.parameter.spans import Point, Root, Segment
from ...model.text import number_text, visible
from .blocks import Math, Sentence, math, sentence
from .latex import GREEK, breakable_number, in_formula

_GREEK_NAME = "|".join([*GREEK.values(), "lamda", "var(?:epsilon|theta|pi|rho|sigma|phi)"])
_ACCENT = "bar|hat|tilde|dot|prime|check|breve|vec"
# sympy would also find its modifiers at the end of a word, and set "firm" as an upright "fi".
_LETTER = re.compile(rf"(?:[A-Za-z]|{_GREEK_NAME})(?:{_ACCENT})*")
_WITH_SCRIPTS = re.compile(r"[A-Za-z]+[0-9]*(?:(?:__?|\^)(?:[A-Za-z0-9]+|[*+-]))*")
# No line breaks inside a fraction or a script, so they hold at most this many characters.
_UNBROKEN = 24


def symbol(parameter: sympy.Symbol) -> Math:
    return math(visible(parameter.name), _symbol_latex(parameter.name))


@cache
def _symbol_latex(name: str) -> str:
    """Letters, accents and scripts as sympy sets them. It escapes nothing, so the rest is text."""
    plain = "".join(GREEK.get(character, character) for character in name.rstrip("'"))
    plain = re.sub(rf"\\({_GREEK_NAME})(?![A-Za-z])", r"\1", plain)
    plain = re.sub(rf"^\\({_ACCENT})\{{(\w+)\}}", r"\2\1", plain)
    plain = re.sub(r"([_^])\{(\w+|[*+-])\}", r"\1\2", plain)
    if len(plain) > _UNBROKEN or not _WITH_SCRIPTS.fullmatch(plain):
        return in_formula(visible(name))

    def letter(part: str) -> str | None:
        return sympy.latex(sympy.Symbol(part)) if _LETTER.fullmatch(part) else None

    base, above, below = sympy.printing.conventions.split_super_sub(plain)
    latex = letter(base) or in_formula(base)
    above += [r"\prime"] * (len(name) - len(name.rstrip("'")))
    if latex.endswith("'"):
        latex = f"{{{latex}}}"
    for mark, parts in (("^", above), ("_", below)):
        if parts:
            latex += f"{mark}{{{' '.join(letter(part) or part for part in parts)}}}"
    return latex


def formula(number: int | Fraction | Formula, parameter: sympy.Symbol) -> Math:
    own, name = Formula.of(number), symbol(parameter)
    base = f"{{{name.latex}}}" if len(name) <= _UNBROKEN else f"({name.latex})"

    def term(size: int, power: int) -> str:
        if power == 0:
            return in_formula(size)
        powered = base if power == 1 else f"{base}^{{{power}}}"
        return powered if size == 1 else f"{in_formula(size)} {powered}"

    top, bottom = (spelled(each, term) for each in own.coefficients())
    widths = (len(Formula.from_coefficients(each, (1,)).text(name)) for each in own.coefficients())
    if bottom == "1":
        latex = top
    elif max(widths) <= _UNBROKEN:
        latex = rf"\frac{{{top}}}{{{bottom}}}"
    else:
        latex = rf"({top}) / \allowbreak ({bottom})"
    return math(own.text(name), latex)


def point(place: Point, parameter: sympy.Symbol, others: Iterable[Point]) -> Math:
    if not isinstance(place, Root):
        return math(number_text(place), in_formula(place))
    radicals = radicals_at(place)
    if radicals is not None:
        return math(str(radicals).replace("**", "^"), sympy.latex(radicals))
    digits = leading_digits(place, others)
    own = formula(Formula.from_coefficients(place.polynomial, (1,)), parameter)
    latex = rf"{breakable_number(digits)}\ldots\ \allowbreak(\textrm{{a root of }}{own.latex})"
    return math(f"{digits}... (a root of {own})", latex)


def stretch(
    first: Segment, last: Segment, parameter: sympy.Symbol, shown: Sequence[Segment] = ()
) -> Sentence:
    """From the first segment to the last, as an equation or as inequalities.

    Its ends get enough digits to differ from the other ends of the segments `shown` with it.
    """
    others = {end for segment in (first, last, *shown) for end in segment[:2] if end is not None}
    ends = {"low": first.low, "high": last.high}
    values = {key: point(end, parameter, others) for key, end in ends.items() if end is not None}
    if not values:
        template = "every ${p}$"
    elif first == last and first.is_point:
        template = "${p} = {low}$"
    else:
        above = "{low} <= " if first.is_point else "{low} < "
        below = " <= {high}" if last.is_point else " < {high}"
        template = f"${above if 'low' in values else ''}{{p}}{below if 'high' in values else ''}$"
    return sentence(template, p=symbol(parameter), **values)
