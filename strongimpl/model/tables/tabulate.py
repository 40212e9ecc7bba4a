"""Turning the mappings, callables and arrays that users give into flat tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, product, starmap
from typing import Any

from ..errors import InputError
from ..field import gcd, order_in_force, ratio
from ..frozen import FrozenMap, Label
from ..grid import Grid, by_agent
from ..labels import (
    REQUIRED,
    field_names,
    is_pandas,
    is_series,
    look_up,
    none_if_empty,
    numbering,
    read_labels,
)
from ..numbers import exact, exact_all, require_quick_products, scaled
from ..text import brief, short_number, suggestion
from .arrays import Axis, IsLabel, Labelled, by_position, is_array, is_blank, is_labelled, snapshot
from .layouts import by_label, label_finder


@dataclass(frozen=True)
class Independent:
    marginals: Any


@dataclass(frozen=True)
class Normalized:
    weights: object


@dataclass(frozen=True)
class Private:
    values: object


def independent(marginals: object) -> Independent:
    """A prior with independent types, from `{agent: {type: probability}}`.

    An agent's marginal may also be a list, an array or a Series. The whole may be a list in the
    agents' order, or a DataFrame with a column an agent.
    """
    return Independent(snapshot(marginals))


def normalized(weights: object) -> Normalized:
    """A prior proportional to `weights`: a mapping, a callable of the state, or an array."""
    return Normalized(snapshot(weights))


def private(values: object) -> Private:
    """A valuation from `{(outcome, own type): number}`, or a callable of those two.

    An array or a DataFrame has a row for each of her types, and a column for each outcome.
    """
    return Private(snapshot(values))


def is_callable(given: object) -> bool:
    """Whether reading this input runs the caller's code."""
    inner = given.weights if isinstance(given, Normalized) else given
    return callable(inner.values if isinstance(inner, Private) else inner)


def tabulate(
    given: object,
    keys: Iterable[Label],
    what: str,
    check_key: Callable[[Label], object],
    *,
    unpack: bool = False,
    default: object = REQUIRED,
    axes: Callable[[], Sequence[Axis]] | None = None,
    is_label: IsLabel = lambda _: False,
) -> Iterable[Any]:
    """The entries of a table or callable at `keys`. `check_key` raises for an unknown key.

    A callable may reuse its result, so read each entry before taking the next. An array is taken
    too if `keys` is a grid, or if `axes` gives the axes that it must have. `is_label` says which
    tuples are entries rather than rows, and which empty cells are entries rather than gaps.
    """
    axes = partial(Axis.of_grid, keys) if isinstance(keys, Grid) else axes
    if axes and (is_array(given) or is_labelled(given)):
        return _array_entries(given, axes(), what, default, is_label)
    if isinstance(given, Mapping):
        return look_up(given, keys, what, check_key, default)
    if not callable(given):
        also = ", or an array" if axes else ""
        raise InputError(f"{what} must be a mapping or a callable{also}, not {brief(given)}")
    return _results(given, keys, what, unpack)


def _results(
    call: Callable[..., object], keys: Iterable[Any], what: str, unpack: bool
) -> Iterator[object]:
    for key in keys:
        try:
            result = call(*key) if unpack else call(key)
        except Exception as error:
            raise InputError(f"{what} raised {brief(error)} for {brief(key)}") from error
        yield result


def _array_entries(
    given: object, axes: Sequence[Axis], what: str, default: object, is_label: IsLabel
) -> list[object]:
    if not is_labelled(given):
        return by_position(given, axes, what, is_label)
    read = by_label(Labelled.of(given), what, axes).items()
    found = {cell: entry for cell, entry in read if not is_blank(entry) or is_label(entry)}
    cells = list(product(*(range(len(axis.numbers)) for axis in axes)))
    if default is REQUIRED and len(found) < len(cells):
        cell = next(cell for cell in cells if cell not in found)
        labels = tuple(list(axis.numbers)[k] for axis, k in zip(axes, cell, strict=True))
        raise InputError(f"{what}: the entry for {brief(labels)} is missing or empty")
    return [found.get(cell, default) for cell in cells]


def payment_rows(given: Any, grid: Grid) -> Iterable[Any]:
    """Each bid profile's payments. An array's last axis runs over the agents."""
    if is_series(given):
        holds_rows = all(is_array(row) or isinstance(row, Mapping) for row in given.dropna())
    else:
        holds_rows = not (is_array(given) or is_labelled(given))
    if holds_rows:
        rows = tabulate(given, grid, "payments", grid.locate)
        return (
            per_agent(x, grid, "payments") if is_pandas(x) or field_names(x) else x for x in rows
        )
    axes, width = [*Axis.of_grid(grid), Axis.named("agent", grid.agent_numbers)], len(grid.agents)
    flat = _array_entries(given, axes, "payments", REQUIRED, lambda _: False)
    return [flat[start : start + width] for start in range(0, len(flat), width)]


def per_agent(given: Any, grid: Grid, what: str) -> list[object]:
    """The entries of a mapping, a Series or a record, or a DataFrame's columns, by agent."""
    is_record = field_names(given) and not getattr(given, "ndim", 0)
    if is_pandas(given) or is_record:
        find = label_finder(grid.agent_numbers)
        pairs = list(zip(field_names(given), given, strict=True) if is_record else given.items())
        agents = [name if (k := find(name)) is None else grid.agents[k] for name, _ in pairs]
        keys = read_labels(agents, f"the agents of {what}")
        given = dict(zip(keys, (entry for _, entry in pairs), strict=True))
    return by_agent(given, grid, what)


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
        weights = _joint_weights(prior, grid)
    if not all(weights):
        for i, agent in enumerate(grid.agents):
            for label, states in zip(grid.axes[i], grid.slices(i), strict=True):
                if not any(weights[state] for state in states):
                    raise InputError(
                        f"prior: type {brief(label)} of agent {brief(agent)} has marginal "
                        "probability 0, so she has no belief; remove the type or give it weight"
                    )
    return tuple(weights)


def _joint_weights(prior: object, grid: Grid) -> list[int]:
    def where(state: int) -> str:
        return f"prior at state {brief(grid.labels(state))}"

    def filled(state: int, entry: object) -> object:
        """A sum of 1 shows that an empty cell was meant as 0. Weights have no such guard."""
        if type(entry) is not int and is_blank(none_if_empty(entry)):
            raise InputError(f"{where(state)}: the cell is empty; for 0, use .fillna(0)")
        return entry

    if not isinstance(prior, Normalized):
        entries = tabulate(prior, grid, "prior", grid.locate, default=0)
        return _distribution(entries, where, "the prior")
    entries = tabulate(prior.weights, grid, "prior", grid.locate, default=0, is_label=is_blank)
    return _distribution(starmap(filled, enumerate(entries)), where, None)


def _distribution(
    entries: Iterable[object], where: Callable[[int], str], whole: str | None
) -> list[int]:
    """Coprime integer weights. If `whole` names the distribution, the entries must sum to 1."""
    numbers = exact_all(entries, where)
    weights, scale = scaled(numbers, whole or "the prior")
    order = order_in_force()
    for position, place in enumerate(map(order.where_negative, weights)):
        if place is not None:
            shown = short_number(numbers[position])
            raise InputError(f"{where(position)} is negative{place}: {shown}")
    if not whole and (place := order.where_zero(sum(weights))):
        raise InputError(f"prior: every weight is 0{place}; leave that value out of the interval")
    if whole and sum(weights) != scale:
        total = short_number(ratio(sum(weights), scale))
        raise InputError(f"{whole} sums to {total}, not 1; strongimpl.normalized rescales weights")
    # The weights have the numerators' common factor, and those are far shorter.
    common = gcd(*(number.numerator for number in numbers)) or 1
    return [weight // common for weight in weights]


def _marginals(given: Any, grid: Grid) -> Sequence[object]:
    what = "independent prior"
    if is_array(given):
        if len(given) != len(grid.agents):
            raise InputError(
                f"{what} must have shape ({len(grid.agents)},), a marginal an agent, "
                f"but has shape ({len(given)},)"
            )
        for agent, own in zip(grid.agents, given, strict=True):
            named = grid.agent_numbers.find(getattr(own, "name", agent))
            if named is not None and grid.agents[named] != agent:
                raise InputError(f"{what}: {brief(own.name)} stands in the place of {brief(agent)}")
        return list(given)
    table = Labelled.of(given) if is_labelled(given) else None
    if table is None or sum(len(side.names) for side in table.sides) == 1:
        return per_agent(given, grid, what)
    types = tuple(dict.fromkeys(chain(*grid.axes)))
    axes = [Axis.named("type", numbering(types, "type")), Axis.named("agent", grid.agent_numbers)]
    step = 1 if len(table.sides[0].names) == 1 else -1  # An index of pairs has the agent first.
    marginals: list[dict[Label, object]] = [{} for _ in grid.agents]
    for cell, chance in by_label(table, what, axes[::step]).items():
        t, i = cell[::step]
        # Agents with different types leave gaps or zeros at each other's.
        if chance != 0 and not is_blank(chance):
            marginals[i][types[t]] = chance
    return marginals


def _product_weights(prior: Independent, grid: Grid) -> list[int]:
    def marginal(i: int, given: object) -> list[int]:
        what = f"the prior of agent {brief(grid.agents[i])}"
        if is_series(given):
            given = given.dropna()  # A DataFrame's column has gaps at the other agents' types.
        types, axis = grid.axes[i], Axis.of(grid, i, "type")
        check_key = axis.numbers.__getitem__
        entries = tabulate(given, types, what, check_key, default=0, axes=lambda: [axis])
        return _distribution(entries, lambda t: f"{what} at type {brief(types[t])}", what)

    weights = [1]
    for i, given in enumerate(_marginals(prior.marginals, grid)):
        factors = marginal(i, given)
        require_quick_products(len(weights) * len(factors), max(weights), max(factors), "the prior")
        weights = [weight * factor for weight in weights for factor in factors]
    return weights


def read_valuation(
    given: object, agent: int, grid: Grid, outcomes: FrozenMap[int]
) -> tuple[tuple[int, ...], int]:
    """One agent's table, by state and then outcome, over a common denominator."""
    what = f"valuation of agent {brief(grid.agents[agent])}"
    if not isinstance(given, Private):
        return read_outcome_table(given, what, grid, outcomes)
    table, scale = read_outcome_table(given.values, what, grid, outcomes, agent)
    stride, width = grid.strides[agent], len(outcomes)
    block: list[int] = []
    for start in range(0, len(table), width):
        block += table[start : start + width] * stride
    return tuple(block) * (grid.size // (stride * grid.sizes[agent])), scale


def read_outcome_table(
    given: object, what: str, grid: Grid, outcomes: FrozenMap[int], agent: int | None = None
) -> tuple[tuple[int, ...], int]:
    """Numbers by state, or by this agent's type, and then outcome, over a common denominator."""
    labels, width = tuple(outcomes), len(outcomes)
    places: tuple[Label, ...] = tuple(grid) if agent is None else grid.axes[agent]
    noun = "state" if agent is None else "type"

    def check_key(key: object) -> object:
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"a key is a pair (outcome, {noun})")
        x, place = key
        return outcomes[x], grid.locate(place) if agent is None else grid.numbers[agent][place]

    def axes() -> list[Axis]:
        leading = Axis.of_grid(grid) if agent is None else [Axis.of(grid, agent, "type")]
        return [*leading, Axis.named("outcome", outcomes)]

    def where(k: int) -> str:
        return f"{what} for outcome {brief(labels[k % width])}, {noun} {brief(places[k // width])}"

    keys = ((outcome, place) for place, outcome in product(places, labels))
    entries = tabulate(given, keys, what, check_key, unpack=True, axes=axes)
    return scaled(exact_all(entries, where), what)


def read_value(given: object) -> object:
    """A frozen copy of the designer's own value, made before there is an instance to fit it to."""
    if callable(given):
        return given
    if is_labelled(given):
        table = Labelled.of(given)
        return replace(table, columns=tuple(tuple(map(_exact_cell, c)) for c in table.columns))
    if not (isinstance(given, Mapping) or is_array(given)):
        hint = "; private(...) is for an agent" if isinstance(given, Private) else ""
        raise InputError(
            "the objective's value must be a mapping from (outcome, state), a callable of those "
            f"two, or an array, not {brief(given)}{hint}"
        )
    return _exact_entries(snapshot(given), "the objective's value")


def _exact_cell(cell: Label) -> Label:
    """What is no number may be a label or a blank, which only the instance can tell."""
    try:
        return exact(cell, "")
    except InputError:
        return cell


def _exact_entries(table: object, where: str) -> object:
    """Tables of the same numbers are equal, however the numbers were spelled."""
    if isinstance(table, FrozenMap):
        entries = ((key, exact(n, f"{where} at {brief(key)}")) for key, n in table.items())
        return FrozenMap(entries, "pair (outcome, state)")
    if isinstance(table, tuple):
        return tuple([_exact_entries(row, f"{where}[{k}]") for k, row in enumerate(table)])
    return table if isinstance(table, Mapping) else exact(table, where)
