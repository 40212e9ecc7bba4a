"""Hypothesis strategies and assertions for testing your own constructions (the `testing` extra).

The strategies favour ties and symmetric priors, where constructions go wrong, and shrink towards
few types, a uniform prior and zero values.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence, Set
from fractions import Fraction
from itertools import product
from typing import Any

try:
    from hypothesis import strategies as st
except ImportError:
    raise ImportError(
        "this module needs Hypothesis: install strongimpl's `testing` extra"
    ) from None

from .decision import decide
from .games import implements
from .model.certificates import Certificate
from .model.constraints import Constraint
from .model.counts import read_count
from .model.errors import InputError
from .model.grid import known_size, read_list, require_table_fits
from .model.instance import Instance
from .model.limits import limit
from .model.mechanism import Mechanism, StrategyProfile
from .model.report import Report
from .model.tabulate import normalized
from .model.text import brief
from .model.witness import Witness
from .verify import is_equilibrium, verify

__all__ = [
    "assert_equilibrium",
    "assert_implements",
    "assert_verifies",
    "instances",
    "mechanisms",
    "priors",
    "profiles",
]

PRIOR_KINDS = ("uniform", "independent", "symmetric", "sparse", "complete")
_NAMES = ("Ann", "Bob", "Cy", "Di", "Ed", "Flo")
_SMALL_NUMBERS = st.sampled_from([0, 1, -1, 2, 0, 1, 3])

State = tuple[int, ...]


def _read_sizes(sizes: Iterable[int]) -> tuple[int, ...]:
    listed = isinstance(sizes, Iterable) and not isinstance(sizes, Set)
    given = read_list(sizes, "sizes", math.isqrt(limit("table_entries"))) if listed else ()
    if not given:
        raise InputError(
            f"sizes must give each agent a positive number of types, not {brief(sizes)}"
        )
    read = tuple(read_count(size, "each of the sizes") for size in given)
    require_table_fits(read, len(read))
    return read


def _check_kind(kind: str | None) -> None:
    if kind is not None and kind not in PRIOR_KINDS:
        raise InputError(
            f"the kind of prior must be one of {', '.join(PRIOR_KINDS)}, not {brief(kind)}"
        )


def priors(
    sizes: Sequence[int] = (2, 2), kind: str | None = None
) -> st.SearchStrategy[dict[State, Fraction]]:
    """Priors over the types `range(size)`, as mappings from states to probabilities.

    Args:
        sizes: The number of types of each agent.
        kind: `"uniform"`; `"independent"`; `"symmetric"`, unchanged when every type is shifted
            by one; `"sparse"`, with states of probability zero; `"complete"` information, where
            the types agree (modulo the least size); or `None` for any of these.
    """
    _check_kind(kind)
    return _priors(_read_sizes(sizes), kind)


@st.composite
def _priors(draw: st.DrawFn, sizes: tuple[int, ...], kind: str | None) -> dict[State, Fraction]:
    kind = kind or draw(st.sampled_from(PRIOR_KINDS))
    states, small = list(product(*map(range, sizes))), st.sampled_from([1, 2, 1, 3])
    weights = dict.fromkeys(states, 1)
    if kind == "independent":
        marginals = [[draw(small) for _ in range(size)] for size in sizes]
        weights = {s: math.prod(m[t] for m, t in zip(marginals, s, strict=True)) for s in states}
    elif kind == "symmetric":
        for state in states:
            orbit = [
                tuple((t + k) % n for t, n in zip(state, sizes, strict=True))
                for k in range(math.lcm(*sizes))
            ]
            weights[state] = draw(small) if state == min(orbit) else weights[min(orbit)]
    elif kind == "complete":
        weights = {s: draw(small) if len({t % min(sizes) for t in s}) == 1 else 0 for s in states}
    elif kind == "sparse":
        weights = {state: draw(st.sampled_from([0, 1, 0, 2])) for state in states}
        for i, size in enumerate(sizes):
            for t in range(size):
                if not any(weight for state, weight in weights.items() if state[i] == t):
                    weights[tuple(t % n for n in sizes)] = 1
    total = sum(weights.values())
    return {state: Fraction(weight, total) for state, weight in weights.items()}


def instances(
    sizes: Sequence[int] | None = None,
    *,
    outcomes: int | None = None,
    prior: str | None = None,
    private: bool | None = None,
    implementable: bool | None = None,
) -> st.SearchStrategy[Instance]:
    """Small instances, with agents Ann, Bob, …, types 0, 1, … and outcomes "a", "b", ….

    Args:
        sizes: The number of types of each agent. By default, up to three agents and eight states.
        outcomes: How many. By default two or three.
        prior: A kind of prior, as in `priors`.
        private: Whether values depend on an agent's own type alone, or may depend on all.
        implementable: The strong verdict. A drawn instance with the other verdict is repaired, by
            changing as little as works, so nothing is filtered out.
    """
    _check_kind(prior)
    shapes = (
        [(2, 2), (2, 1), (2,), (3,), (3, 2), (2, 2, 2)] if sizes is None else [_read_sizes(sizes)]
    )
    if outcomes is not None:
        outcomes = read_count(outcomes, "outcomes", most=26)
    if implementable is False and (outcomes == 1 or max(shapes[0]) == 1):
        raise InputError("with one outcome or one state, every choice function is implementable")
    return _instances(shapes, outcomes, prior, private, implementable)


@st.composite
def _instances(
    draw: st.DrawFn,
    shapes: list[tuple[int, ...]],
    width: int | None,
    kind: str | None,
    private: bool | None,
    implementable: bool | None,
) -> Instance:
    sizes = draw(st.sampled_from(shapes))
    agents = [_NAMES[i] if i < len(_NAMES) else f"agent {i + 1}" for i in range(len(sizes))]
    outcomes = list("abcdefghijklmnopqrstuvwxyz"[: width or draw(st.integers(2, 3))])
    prior = draw(_priors(sizes, kind))
    is_private = not draw(st.booleans()) if private is None else private
    valuations = {}
    for i, agent in enumerate(agents):
        keys = {state: state[i] if is_private else state for state in prior}
        table = {
            (x, key): draw(_SMALL_NUMBERS) for key in dict.fromkeys(keys.values()) for x in outcomes
        }
        valuations[agent] = {
            (x, state): table[x, key] for state, key in keys.items() for x in outcomes
        }
    drawn = {state: draw(st.sampled_from(outcomes)) for state in prior}
    parts: dict[str, Any] = {
        "types": dict(zip(agents, map(range, sizes), strict=True)),
        "outcomes": outcomes,
        "prior": prior,
        "valuations": valuations,
        "choice": "efficient" if draw(st.booleans()) else drawn,
    }
    if implementable is None:
        return Instance.build(**parts)
    repairs = _towards_yes(parts, drawn) if implementable else _towards_no(parts, drawn)
    candidates = (Instance.build(**{**parts, **change}) for change in repairs)
    return next(c for c in candidates if decide(c).implementable == implementable)


def _towards_yes(parts: dict[str, Any], drawn: dict[State, str]) -> Iterator[dict[str, Any]]:
    """Ends with a constant choice function, which is always implementable."""
    yield from ({}, {"choice": "efficient"}, {"choice": drawn})
    for state in drawn:
        drawn = {**drawn, state: parts["outcomes"][0]}
        yield {"choice": drawn}


def _towards_no(parts: dict[str, Any], drawn: dict[State, str]) -> Iterator[dict[str, Any]]:
    """Ends with two types that share a belief and each want the other's outcome."""
    yield from ({}, {"choice": drawn})
    first, second = parts["outcomes"][:2]
    i, agent = next((i, a) for i, (a, types) in enumerate(parts["types"].items()) if len(types) > 1)
    indifferent = dict.fromkeys(parts["types"], lambda *_: 0)
    by_type = {state: second if state[i] == 1 else first for state in drawn}
    yield {"valuations": indifferent, "choice": drawn}
    yield {"valuations": indifferent, "choice": by_type}
    envious = {**parts["valuations"], agent: lambda x, state: int(x != by_type[state])}
    yield {"valuations": envious, "choice": by_type}
    prior = parts["prior"]
    pooled = dict(prior)
    for state in prior:
        if state[i] < 2:
            twin = (*state[:i], 1 - state[i], *state[i + 1 :])
            pooled[state] += prior[twin]
    yield {"valuations": envious, "choice": by_type, "prior": normalized(pooled)}


@st.composite
def mechanisms(
    draw: st.DrawFn, instance: Instance, *, max_bids: int = 3, direct: bool = False
) -> Mechanism:
    """Mechanisms for an instance, with small payments. With `direct`, Γ(f, P) for some P."""
    bids: Any = instance.types
    if not direct:
        sizes = st.integers(1, read_count(max_bids, "max_bids"))
        bids = {agent: range(draw(sizes)) for agent in instance.agents}
        require_table_fits(map(known_size, bids.values()), len(bids))
    cells = list(product(*bids.values()))
    outcome = {
        c: instance.choose(c) if direct else draw(st.sampled_from(instance.outcomes)) for c in cells
    }
    payments = {cell: [draw(_SMALL_NUMBERS) for _ in bids] for cell in cells}
    return Mechanism.build(bids=bids, outcome=outcome, payments=payments)


@st.composite
def profiles(
    draw: st.DrawFn, instance: Instance, mechanism: Mechanism | None = None
) -> StrategyProfile:
    """Pure strategy profiles of a mechanism; without one, deceptions."""
    bids = instance.types if mechanism is None else mechanism.bids
    return StrategyProfile.build(
        {
            a: {t: draw(st.sampled_from(bids[a])) for t in types}
            for a, types in instance.types.items()
        }
    )


def _require(report: Report, *context: object) -> None:
    __tracebackhide__ = True
    if not report:
        shown = [report, report.equilibrium, *context]
        raise AssertionError("\n\n".join(str(part) for part in shown if part is not None))


def assert_implements(
    instance: Instance,
    mechanism: Mechanism,
    *,
    on_support: bool = False,
    time_limit: float | None = None,
) -> None:
    """Fail unless the mechanism strongly implements f, spelling out a bad equilibrium."""
    __tracebackhide__ = True
    _require(
        implements(instance, mechanism, on_support=on_support, time_limit=time_limit), instance
    )


def assert_equilibrium(instance: Instance, mechanism: Mechanism, profile: StrategyProfile) -> None:
    """Fail unless the profile is an equilibrium, naming a profitable deviation."""
    __tracebackhide__ = True
    _require(is_equilibrium(instance, mechanism, profile), profile, instance)


def assert_verifies(
    instance: Instance,
    evidence: Certificate | Witness,
    *,
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
) -> None:
    """Fail unless the certificate or witness is valid, giving the broken inequalities."""
    __tracebackhide__ = True
    _require(verify(instance, evidence, on_support=on_support, constraints=constraints), instance)
