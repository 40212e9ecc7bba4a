"""An instance over formulas, at one rational value."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..field import is_formula
from ..instance import Instance
from ..lottery import Choice, choice_from, is_random
from ..numbers import over_common_denominator


def evaluated(instance: Instance, point: Fraction) -> Instance:
    """An instance over the formulas, at a rational value."""
    known: dict[int, Fraction] = {}  # Tables repeat their entries.

    def at(number: Any) -> Fraction:
        if id(number) not in known:
            known[id(number)] = number.at(point) if is_formula(number) else Fraction(number)
        return known[id(number)]

    def chosen(choice: Any) -> Choice:
        return choice_from((x, at(p)) for x, p in choice) if is_random(choice) else choice

    total = sum(map(at, instance.weights))
    weights, _ = over_common_denominator([at(weight) / total for weight in instance.weights])
    by_agent = zip(instance.values, map(at, instance.scales), strict=True)
    tables = (over_common_denominator([at(v) / scale for v in own]) for own, scale in by_agent)
    values, scales = zip(*tables, strict=True)
    choices = tuple(map(chosen, instance.choices))
    return replace(instance, weights=weights, values=values, scales=scales, choices=choices)
