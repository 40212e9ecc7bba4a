"""A program over formulas starts from the basis that is optimal at a rational value nearby."""

from __future__ import annotations

from itertools import chain
from math import lcm

from ..model.field import ORDER, is_formula
from .forms import Form
from .standard import StandardForm


def has_formulas(form: StandardForm) -> bool:
    if ORDER.get() is None:
        return False
    entries = chain(form.low, form.high, form.cost.values(), *(row.values() for row in form.rows))
    return any(map(is_formula, entries))


def at_the_sample(form: StandardForm) -> StandardForm | None:
    """The same variables and rows in integers, unless some entry has a pole at the sample."""
    order = ORDER.get()
    assert order is not None
    near = order.at_sample
    try:
        *rows, cost = (
            Form.of({j: near(c) for j, c in row.items()}) for row in (*form.rows, form.cost)
        )
        units = [1] * form.width + [row.unit for row in rows]
        low, high = (
            [b if b is None else near(b) * unit for b, unit in zip(own, units, strict=True)]
            for own in (form.low, form.high)
        )
    except ZeroDivisionError:
        return None
    if any(a is not None and b is not None and a > b for a, b in zip(low, high, strict=True)):
        return None
    scale = lcm(*(b.denominator for b in (*low, *high) if b))
    low, high = ([b if b is None else int(b * scale) for b in own] for own in (low, high))
    return StandardForm(form.width, [row.terms for row in rows], cost.terms, low, high)
