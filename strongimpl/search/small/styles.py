"""The payments that an economist would write, in order of preference.

A *style* restricts the direct payments beyond what the question asks.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

from ...lp import Form
from ...model.constraints import Constraint, NoDeficit, Participation, PaymentBounds, conditions_of
from ..programs.expected import losing_choices
from ..programs.rows import Row, condition_rows
from .amounts import Amounts, Demand
from .plans import Plan, PlanChecker

# Caps on the size of a payment, as multiples of the largest value. Only `PLAIN` passes the first.
_CAPS = (2, 10, 100)


class PriceBasis(Enum):
    """What an agent's payment may depend on, besides the outcome."""

    NONE = auto()
    """Nothing is paid."""
    OTHERS = auto()
    """The others' reports, in such a way that the truth is her best report in every state."""
    OWN = auto()
    """Her own report, as in a first-price auction."""
    ALL = auto()


@dataclass(frozen=True)
class Style:
    basis: PriceBasis = PriceBasis.ALL
    losers_unpaid: bool = False
    wishes: tuple[Constraint, ...] = ()


PLAIN = Style()
_WILLING = Participation(ex_post=True)
# Whether payments are 0 for a loser, and what else holds. Participation alone lets her be paid.
_WISHES: tuple[tuple[bool, tuple[Constraint, ...]], ...] = (
    (True, (_WILLING, PaymentBounds(high=0, everywhere=False))),
    (True, (_WILLING, NoDeficit())),
    (True, (_WILLING,)),
    (False, (_WILLING, NoDeficit())),
    (False, (_WILLING,)),
    (True, ()),
    (False, ()),
)


def preferred_styles(checker: PlanChecker) -> list[Style]:
    """Every style but `PLAIN`, the best first."""
    someone_loses = any(map(losing_choices, checker.views))
    styles = dict.fromkeys(
        Style(basis, losers_unpaid and someone_loses, wishes)
        for losers_unpaid, wishes in _WISHES
        for basis in (PriceBasis.OTHERS, PriceBasis.OWN, PriceBasis.ALL)
    )
    return [Style(PriceBasis.NONE), *(style for style in styles if style != PLAIN)]


class PaymentProgram:
    """The payments of one style that keep the truth an equilibrium, and these lies strictly worse.

    Payments that the style makes equal share one variable, and those it makes 0 have none.
    """

    def __init__(self, checker: PlanChecker, style: Style, strict: Set[tuple[int, ...]]) -> None:
        self.checker, self.style = checker, style
        self._shared = dict(self._shared_variables())
        wishes = conditions_of(checker.instance, style.wishes)
        rows = [*checker.rows, *condition_rows(checker.unknowns, wishes, checker.effort.meter(20))]
        if style.basis is PriceBasis.OTHERS:
            rows += checker.ex_post_rows
        distinct: dict[tuple[Form, str], None] = {}
        for row in rows:
            relation = ">" if row.kind == "incentive" and row.index in strict else row.relation
            distinct[self.restricted(row.form), relation] = None
        self.rows = [Demand(*row) for row in distinct]
        self._amounts = _amounts(checker, style)
        self.size = len(set(self._shared.values()) - {None})

    def restricted(self, form: Form) -> Form:
        """The form in the style's own variables. A flag's payments are all free."""
        self.checker.effort.spend(10 + len(form.terms))
        terms: dict[int, int] = {}
        for v, c in form.terms.items():
            if (shared := self._shared.get(v, v)) is not None:
                terms[shared] = terms.get(shared, 0) + c
        return Form(terms, form.constant, form.unit)

    def strictly(self, forms: Iterable[Form]) -> list[Demand]:
        return [Demand(self.restricted(form), ">") for form in forms]

    def demands(self, rows: Iterable[Row]) -> list[Demand]:
        return [Demand(self.restricted(row.form), row.relation) for row in rows]

    def priced(self, plan: Plan, rows: Sequence[Demand], simple: bool = False) -> Plan | None:
        """The plan's flags, with small payments that meet these further rows."""
        if (values := self._amounts.solve([*self.rows, *rows], simple)) is None:
            return None
        shared = (self._shared.get(v, v) for v in range(len(plan.point)))
        zero = Fraction(0)
        return plan.at([zero if v is None else values.get(v, zero) for v in shared])

    def _shared_variables(self) -> Iterator[tuple[int, int | None]]:
        basis = self.style.basis
        for view in self.checker.views:
            losing = losing_choices(view) if self.style.losers_unpaid else set()
            first: dict[object, int] = {}
            for s, row in enumerate(view.rows):
                self.checker.effort.spend(3 * len(row))
                for u, (_, variable) in enumerate(self.checker.unknowns.offers(view, s)):
                    seen = (basis is PriceBasis.OTHERS or s, basis is PriceBasis.OWN or u, row[u])
                    unpaid = basis is PriceBasis.NONE or row[u] in losing
                    yield variable, None if unpaid else first.setdefault(seen, variable)


def _amounts(checker: PlanChecker, style: Style) -> Amounts:
    """`PLAIN` takes any solution. Other styles are not worth large payments or thin margins."""
    views = checker.views
    largest = max(checker.instance.largest_value(view.agent) for view in views) or Fraction(1)
    spread = max(Fraction(max(v.table) - min(v.table), v.scale) for v in views) or largest
    caps = [largest * multiple for multiple in _CAPS]
    if style == PLAIN:
        return Amounts([*caps, None], Fraction(0), spread / 2, checker.effort)
    units = [Fraction(math.gcd(*view.table), view.scale) for view in views]
    unit = min([spread, *filter(None, units)])
    rarest = min(Fraction(min(filter(None, q)), sum(q)) for view in views for q in view.classes)
    return Amounts(caps[:1], unit * rarest / 4, spread / 2, checker.effort)
