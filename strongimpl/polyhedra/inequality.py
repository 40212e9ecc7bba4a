"""One linear condition."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..lp import Form
from ..model.errors import InputError, read_count
from ..model.labels import as_mapping
from ..model.numbers import exact
from ..model.text import brief, cut, short_number

_FLIPPED = {">=": "<=", ">": "<"}


@dataclass(frozen=True, repr=False)
class Inequality:
    """Σ coefficient · x[variable] `relation` bound. Make one with `Inequality.build`.

    Attributes:
        terms: The pairs (variable, coefficient) with a coefficient other than 0, in order.
        relation: `"<="`, `"<"` or `"=="`.
        bound: The right side.
    """

    terms: tuple[tuple[int, Fraction], ...]
    relation: str
    bound: Fraction

    @classmethod
    def build(cls, coefficients: Iterable[object], relation: str, bound: object) -> Inequality:
        """From a list of coefficients, or `{variable: coefficient}`. `>=` and `>` are negated."""
        if relation not in ("<=", "<", "==", ">=", ">"):
            raise InputError(f"the relation must be <=, <, ==, >= or >, not {brief(relation)}")
        named = as_mapping(coefficients, "coefficients")
        if not isinstance(coefficients, Iterable) or isinstance(coefficients, str | bytes | Set):
            raise InputError(f"coefficients must be a list or a mapping, not {brief(coefficients)}")
        given = enumerate(coefficients) if named is None else named.items()
        sign, terms = -1 if relation in _FLIPPED else 1, []
        for position, number in given:
            variable = read_count(position, "a variable's number", least=0)
            if coefficient := exact(number, f"the coefficient of variable {variable}"):
                terms.append((variable, sign * coefficient))
        right = sign * exact(bound, "the bound")
        return cls(tuple(sorted(terms)), _FLIPPED.get(relation, relation), right)

    @classmethod
    def from_form(cls, form: Form, relation: str = ">=") -> Inequality:
        """The row `form relation 0`, where the relation is `>=`, `>` or `==`."""
        negated = tuple(sorted((-form).coefficients().items()))
        return cls(negated, _FLIPPED.get(relation, relation), form.intercept)

    @property
    def strict(self) -> bool:
        return self.relation == "<"

    def slack(self, point: Sequence[Fraction]) -> Fraction:
        """The bound less the left side."""
        return self.bound - sum(c * point[variable] for variable, c in self.terms)

    def holds(self, point: Sequence[Fraction]) -> bool:
        """Whether the point satisfies it."""
        slack = self.slack(point)
        return slack == 0 if self.relation == "==" else slack > 0 if self.strict else slack >= 0

    def negations(self) -> list[Inequality]:
        """Inequalities of which one holds exactly when this one does not."""
        flipped = tuple((variable, -c) for variable, c in self.terms)
        above = Inequality(flipped, "<=" if self.strict else "<", -self.bound)
        return (
            [above, Inequality(self.terms, "<", self.bound)] if self.relation == "==" else [above]
        )

    @cached_property
    def scaled_slack(self) -> tuple[Form, Fraction]:
        """The slack in coprime integers, and the positive factor that scaled it."""
        slack = Form.of({variable: -c for variable, c in self.terms}, self.bound)
        factor = Fraction(slack.unit, math.gcd(slack.constant, *slack.terms.values()) or 1)
        return slack * factor, factor

    def __repr__(self) -> str:
        left = " + ".join(f"{short_number(c)}*x{variable}" for variable, c in self.terms) or "0"
        return f"<{cut(left.replace('+ -', '- '), 200)} {self.relation} {short_number(self.bound)}>"
