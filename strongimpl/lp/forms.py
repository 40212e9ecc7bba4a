"""Linear forms with rational coefficients, kept as integers over one denominator."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..model.errors import InputError
from ..model.field import gcd, lcm, ratio
from ..model.frozen import Record
from ..model.numbers import Exact
from ..model.text import brief


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Form(Record):
    """(Σ terms[v]·x_v + constant) / unit. Two forms are equal if they are the same function.

    Attributes:
        terms: The integer numerator of each coefficient other than 0. The form takes the
            dictionary over, so nobody may change it afterwards.
        constant: The integer numerator of the intercept.
        unit: The positive denominator of them all.
    """

    terms: dict[int, int]
    constant: int = 0
    unit: int = 1

    def __post_init__(self) -> None:
        if self.unit <= 0:
            raise InputError(f"a form's unit must be positive, not {brief(self.unit)}")
        if 0 in self.terms.values():
            object.__setattr__(self, "terms", {v: c for v, c in self.terms.items() if c})

    @classmethod
    def of(cls, terms: Mapping[int, Exact], constant: Exact = 0) -> Form:
        """Σ terms[v]·x_v + constant, from integers or Fractions."""
        unit = lcm(constant.denominator, *{c.denominator for c in terms.values()})
        whole = {v: c.numerator * (unit // c.denominator) for v, c in terms.items()}
        return cls(whole, constant.numerator * (unit // constant.denominator), unit)

    @classmethod
    def sum(cls, pairs: Iterable[tuple[Exact, Form]]) -> Form:
        """Σ weight·form over the pairs (weight, form), in lowest terms."""
        parts = [(w.numerator, w.denominator * form.unit, form) for w, form in pairs if w]
        unit = lcm(*{below for _, below, _ in parts})
        terms: dict[int, int] = {}
        constant = 0
        for above, below, form in parts:
            factor = above * (unit // below)
            constant += factor * form.constant
            for v, c in form.terms.items():
                terms[v] = terms.get(v, 0) + factor * c
        return cls(terms, constant, unit)._in_lowest_terms()

    @property
    def intercept(self) -> Fraction:
        """The value where every variable is 0."""
        return ratio(self.constant, self.unit)

    def coefficients(self) -> dict[int, Fraction]:
        return {v: ratio(c, self.unit) for v, c in self.terms.items()}

    def at(self, point: Sequence[Exact]) -> Fraction:
        used = [(c, x) for v, c in self.terms.items() if (x := point[v])]
        scale = lcm(*{x.denominator for _, x in used})
        total = sum([c * x.numerator * (scale // x.denominator) for c, x in used])
        return ratio(total + self.constant * scale, self.unit * scale)

    def given(self, values: Sequence[Exact]) -> Form:
        """The form with its first `len(values)` variables filled in; the rest keep their names."""
        known = len(values)
        filled = Form({v: c for v, c in self.terms.items() if v < known}, self.constant).at(values)
        scale = filled.denominator
        rest = {v: c * scale for v, c in self.terms.items() if v >= known}
        return Form(rest, filled.numerator, self.unit * scale)._in_lowest_terms()

    def _in_lowest_terms(self) -> Form:
        common = gcd(self.unit, self.constant, *self.terms.values())
        if common == 1:
            return self
        terms = {v: c // common for v, c in self.terms.items()}
        return Form(terms, self.constant // common, self.unit // common)

    def __add__(self, other: Form) -> Form:
        return Form.sum(((1, self), (1, other)))

    def __sub__(self, other: Form) -> Form:
        return Form.sum(((1, self), (-1, other)))

    def __neg__(self) -> Form:
        return Form({v: -c for v, c in self.terms.items()}, -self.constant, self.unit)

    def __mul__(self, number: Exact) -> Form:
        return Form.sum(((number, self),))

    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Form):
            return NotImplemented
        a, b = self._in_lowest_terms(), other._in_lowest_terms()
        return (a.unit, a.constant, a.terms) == (b.unit, b.constant, b.terms)

    def __hash__(self) -> int:
        form = self._in_lowest_terms()
        return hash((form.unit, form.constant, frozenset(form.terms.items())))


def holds(value: Exact, relation: str) -> bool:
    """Whether `value relation 0`."""
    return {">=": value >= 0, ">": value > 0, "==": value == 0}[relation]
