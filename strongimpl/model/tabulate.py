"""Turning the mappings and callables that users give into flat tables."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

from .errors import InputError
from .frozen import FrozenMap, Label
from .grid import Grid
from .numbers import Exact, exact_all, over_common_denominator
from .text import brief, short_number, suggestion

_REQUIRED = object()


@dataclass(frozen=True)
class Independent:
    marginals: Any


@dataclass(frozen=True)
class Normalized:
    weights: Any


@dataclass(frozen=True)
class Private:
    values: Any


def _snapshot(given: object) -> object:
    if isinstance(given, Mapping) and not hasattr(given, "__missing__"):
        return FrozenMap((key, _snapshot(value)) for key, value in given.items())
    return copy.copy(given) if isinstance(given, Mapping) else given


def independent(marginals: Mapping[Any, Mapping[Any, Any]]) -> Independent:
    """A prior with independent types, from `{agent: {type: probability}}`."""
    return Independent(_snapshot(marginals))


def normalized(weights: Mapping[Any, Any] | Callable[..., Any]) -> Normalized:
    """A prior proportional to `weights`: a mapping or a callable of the state."""
    return Normalized(_snapshot(weights))


def private(values: Mapping[Any, Any] | Callable[..., Any]) -> Private:
    """A valuation from `{(outcome, own type): number}`, or a callable of those two."""
    return Private(_snapshot(values))


def is_callable(given: object) -> bool:
    """Whether reading this input runs the caller's code."""
    inner = given.weights if isinstance(given, Normalized) else given
    return callable(inner.values if isinstance(inner, Private) else inner)


def tabulate(
    given: object,
    keys: Iterable[Any],
    what: str,
    check_key: Callable[[Any], object],
    *,
    unpack: bool = False,
    default: object = _REQUIRED,
) -> list[Any]:
    """The entries of a mapping or callable at `keys`. `check_key` raises for an unknown key."""
    entries = []
    if isinstance(given, Mapping):
        # A defaultdict may supply entries, but the caller's own must not grow.
        table = copy.copy(given) if hasattr(given, "__missing__") else dict(given)
        missing, found = [], 0
        for key in keys:
            try:
                entries.append(table[key])
                found += key in given
            except KeyError:
                entries.append(default)
                missing.append(key)
        if found < len(given):
            for key in given:
                try:
                    check_key(key)
                except InputError as error:
                    raise InputError(f"{what}, key {brief(key)}: {error}") from None
        if missing and default is _REQUIRED:
            raise InputError(f"{what}: the entry for {brief(missing[0])} is missing")
        return entries
    if not callable(given):
        raise InputError(f"{what} must be a mapping or a callable, not {brief(given)}")
    for key in keys:
        try:
            entries.append(given(*key) if unpack else given(key))
        except Exception as error:
            raise InputError(f"{what} raised {brief(error)} for {brief(key)}") from error
    return entries


def per_agent(given: object, grid: Grid, what: str) -> list[Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a mapping with an entry an agent, not {brief(given)}")
    return tabulate(given, grid.agents, what, grid.agent_numbers.__getitem__)


def read_prior(prior: object, grid: Grid) -> tuple[int, ...]:
    """Coprime integer weights, one a state."""
    if prior is None and len(grid.agents) > 1:
        raise InputError('with two or more agents a prior is needed, such as prior="uniform"')
    if prior is None or isinstance(prior, str):
        if prior not in (None, "uniform"):
            raise InputError(f"unknown prior {brief(prior)}{suggestion(prior, ['uniform'])}")
        return (1,) * grid.size
    if isinstance(prior, Independent):
        weights = _product_weights(prior, grid)
    else:
        given = prior.weights if isinstance(prior, Normalized) else prior
        entries = tabulate(given, grid, "prior", grid.locate, default=0)
        weights = _distribution(
            entries,
            lambda k: f"prior at state {brief(grid.labels(k))}",
            None if isinstance(prior, Normalized) else "the prior",
        )
    if not all(weights):
        for i, agent in enumerate(grid.agents):
            for label, states in zip(grid.axes[i], grid.slices(i), strict=True):
                if not any(weights[state] for state in states):
                    raise InputError(
                        f"prior: type {brief(label)} of agent {brief(agent)} has marginal "
                        "probability 0, so she has no belief; remove the type or give it weight"
                    )
    common = math.gcd(*weights)
    return tuple([weight // common for weight in weights])


def _distribution(entries: list[Any], where: Callable[[int], str], whole: str | None) -> list[int]:
    """Integer weights. If `whole` names the distribution, the entries must sum to 1."""
    numbers = exact_all(entries, where)
    weights, scale = over_common_denominator(numbers)
    for position, weight in enumerate(weights):
        if weight < 0:
            raise InputError(f"{where(position)} is negative: {short_number(numbers[position])}")
    if whole and sum(weights) != scale:
        total = short_number(Fraction(sum(weights), scale))
        raise InputError(f"{whole} sums to {total}, not 1; strongimpl.normalized rescales weights")
    return list(weights)


def _product_weights(prior: Independent, grid: Grid) -> list[int]:
    def marginal(i: int, given: object) -> list[int]:
        what = f"the prior of agent {brief(grid.agents[i])}"
        entries = tabulate(given, grid.axes[i], what, grid.numbers[i].__getitem__, default=0)
        return _distribution(entries, lambda t: f"{what} at type {brief(grid.axes[i][t])}", what)

    weights = [1]
    for i, given in enumerate(per_agent(prior.marginals, grid, "independent prior")):
        factors = marginal(i, given)
        weights = [weight * factor for weight in weights for factor in factors]
    return weights


def read_valuation(
    given: object, agent: int, grid: Grid, outcomes: FrozenMap[int]
) -> tuple[tuple[int, ...], int]:
    """One agent's table, by state and then outcome, over a common denominator."""
    what = f"valuation of agent {brief(grid.agents[agent])}"
    labels, width = tuple(outcomes), len(outcomes)
    is_private = isinstance(given, Private)
    places: tuple[Label, ...] = grid.axes[agent] if is_private else tuple(grid)
    noun = "type" if is_private else "state"

    def check_key(key: Any) -> object:
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"a key is a pair (outcome, {noun})")
        return outcomes[key[0]], grid.numbers[agent][key[1]] if is_private else grid.locate(key[1])

    entries = tabulate(
        given.values if isinstance(given, Private) else given,
        ((outcome, place) for place, outcome in product(places, labels)),
        what,
        check_key,
        unpack=True,
    )
    numbers: list[Exact] = exact_all(
        entries,
        lambda k: (
            f"{what} for outcome {brief(labels[k % width])}, {noun} {brief(places[k // width])}"
        ),
    )
    table, scale = over_common_denominator(numbers)
    if not is_private:
        return table, scale
    stride = grid.strides[agent]
    block: list[int] = []
    for start in range(0, len(table), width):
        block += table[start : start + width] * stride
    return tuple(block) * (grid.size // (stride * len(places))), scale
