"""Hypothesis strategies for priors, instances, mechanisms, profiles and constraints.

They favour ties and symmetric priors, where constructions go wrong, and shrink towards
few types, a uniform prior and zero values.
"""

from __future__ import annotations

import math
from collections import Counter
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

from ..api.deciding import decide
from ..mechanisms.mechanism import Mechanism, MixedProfile, StrategyProfile
from ..model.constraints import (
    BudgetBalance,
    Constraint,
    ExPostIncentives,
    NoDeficit,
    Participation,
    PaymentBounds,
)
from ..model.errors import InputError, read_count
from ..model.frozen import Label
from ..model.grid import require_table_fits
from ..model.instance import Instance
from ..model.labels import known_size, read_labels, read_list
from ..model.limits import limit
from ..model.lottery import OneOf, outcome_from
from ..model.tables.choices import efficient
from ..model.tables.tabulate import normalized
from ..model.text import brief

PRIOR_KINDS = ("uniform", "independent", "symmetric", "sparse", "complete")
_NAMES = ("Ann", "Bob", "Cy", "Di", "Ed", "Flo")
_SMALL_NUMBERS = st.sampled_from([0, 1, -1, 2, 0, 1, 3])

State = tuple[int, ...]
# Keywords of `Instance.build`.
Parts = dict[str, Any]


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


def lotteries(outcomes: Iterable[Label]) -> st.SearchStrategy[Label]:
    """Lotteries with small denominators. A certain one comes as the outcome itself."""
    return _outcomes(read_labels(outcomes, "outcomes"), random=True)


@st.composite
def _chances(
    draw: st.DrawFn, labels: Sequence[Label], random: bool = True
) -> dict[Label, Fraction]:
    tickets = draw(st.integers(1, 4)) if random else 1
    drawn = Counter(draw(st.sampled_from(labels)) for _ in range(tickets))
    return {label: Fraction(k, tickets) for label, k in drawn.items()}


def _outcomes(outcomes: Sequence[Label], random: bool) -> st.SearchStrategy[Label]:
    return _chances(outcomes, random).map(outcome_from)


def instances(
    sizes: Sequence[int] | None = None,
    *,
    outcomes: int | None = None,
    prior: str | None = None,
    private: bool | None = None,
    implementable: bool | None = None,
    lotteries: bool = False,
    left_out: bool = False,
    sets: bool = False,
) -> st.SearchStrategy[Instance]:
    """Small instances, with agents Ann, Bob, …, types 0, 1, … and outcomes "a", "b", ….

    Args:
        sizes: The number of types of each agent. By default, up to three agents and eight states.
        outcomes: How many. By default two or three.
        prior: A kind of prior, as in `priors`.
        private: Whether values depend on an agent's own type alone, or may depend on all.
        implementable: The strong verdict. A drawn instance with the other verdict is repaired, by
            changing as little as works, so nothing is filtered out.
        lotteries: Whether the choice function may be random.
        left_out: Leave the choice out at states of probability 0. The verdict is then the one
            with `on_support=True`.
        sets: Whether a state may have several acceptable outcomes.
    """
    _check_kind(prior)
    shapes = (
        [(2, 2), (2, 1), (2,), (3,), (3, 2), (2, 2, 2)] if sizes is None else [_read_sizes(sizes)]
    )
    if outcomes is not None:
        outcomes = read_count(outcomes, "outcomes", most=26)
    if implementable is False and (outcomes == 1 or max(shapes[0]) == 1):
        raise InputError("with one outcome or one state, every choice function is implementable")
    return _instances(shapes, outcomes, prior, private, implementable, lotteries, left_out, sets)


@st.composite
def _instances(
    draw: st.DrawFn,
    shapes: list[tuple[int, ...]],
    width: int | None,
    kind: str | None,
    private: bool | None,
    implementable: bool | None,
    random: bool,
    left_out: bool,
    sets: bool,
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
    drawn = {state: draw(_outcomes(outcomes, random)) for state in prior}
    for state in prior if sets else ():
        listed = draw(st.lists(st.sampled_from(outcomes), max_size=3))
        if listed:
            drawn[state] = OneOf(*listed)
    ties = "any" if sets else "random" if random else "first"
    parts: Parts = {
        "types": dict(zip(agents, map(range, sizes), strict=True)),
        "outcomes": outcomes,
        "prior": prior,
        "valuations": valuations,
        "choice": efficient(ties) if draw(st.booleans()) else drawn,
    }
    repairs = _towards_yes(parts, drawn) if implementable else _towards_no(parts, drawn)
    candidates: Iterator[Instance] = (Instance.build(**{**parts, **change}) for change in repairs)
    if left_out:
        candidates = map(_on_support, candidates)
    if implementable is None:
        return next(candidates)
    return next(c for c in candidates if bool(decide(c, on_support=left_out)) == implementable)


def _on_support(instance: Instance) -> Instance:
    likely = filter(instance.probability, instance.states())
    return instance.with_choice({state: instance.choose(state) for state in likely})


def _towards_yes(parts: Parts, drawn: dict[State, Label]) -> Iterator[Parts]:
    """Ends with a constant choice function, which is always implementable."""
    yield from ({}, {"choice": efficient("first")}, {"choice": drawn})
    for state in drawn:
        drawn = {**drawn, state: parts["outcomes"][0]}
        yield {"choice": drawn}


def _towards_no(parts: Parts, drawn: dict[State, Label]) -> Iterator[Parts]:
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
    draw: st.DrawFn,
    instance: Instance,
    *,
    max_bids: int = 3,
    direct: bool = False,
    lotteries: bool = False,
) -> Mechanism:
    """Mechanisms for an instance, with small payments. With `direct`, Γ(f, P) for some P.

    With `lotteries`, the outcomes that f does not fix may be random.
    """
    bids: Any = instance.types
    if not direct:
        sizes = st.integers(1, read_count(max_bids, "max_bids"))
        bids = {agent: range(draw(sizes)) for agent in instance.agents}
        require_table_fits(map(known_size, bids.values()), len(bids))
    cells = list(product(*bids.values()))
    fixed = set(range(len(instance.choices))) - set(instance.left_out) if direct else set()
    free = _outcomes(instance.outcomes, lotteries)
    outcome = {c: instance.choose(c) if k in fixed else draw(free) for k, c in enumerate(cells)}
    for cell, chosen in outcome.items():
        if isinstance(chosen, OneOf):
            outcome[cell] = draw(_outcomes(chosen.outcomes, lotteries))
    payments = {cell: [draw(_SMALL_NUMBERS) for _ in bids] for cell in cells}
    return Mechanism.build(bids=bids, outcome=outcome, payments=payments)


@st.composite
def profiles(
    draw: st.DrawFn, instance: Instance, mechanism: Mechanism | None = None, *, mixed: bool = False
) -> StrategyProfile | MixedProfile:
    """Pure strategy profiles of a mechanism; without one, deceptions.

    With `mixed`, each is a `MixedProfile` with small denominators.
    """
    bids = instance.types if mechanism is None else mechanism.bids
    play = _chances if mixed else st.sampled_from
    plans = {a: {t: draw(play(bids[a])) for t in types} for a, types in instance.types.items()}
    return MixedProfile.build(plans) if mixed else StrategyProfile.build(plans)


@st.composite
def constraints(
    draw: st.DrawFn, instance: Instance, *, everywhere: bool = False
) -> list[Constraint]:
    """Up to three constraints that fit the instance. With `everywhere`, some bind off the path."""
    off_path = st.booleans() if everywhere else st.just(False)
    by_type = {a: dict.fromkeys(types, _SMALL_NUMBERS) for a, types in instance.types.items()}
    outside = st.fixed_dictionaries({a: st.fixed_dictionaries(t) for a, t in by_type.items()})
    kinds: list[st.SearchStrategy[Constraint]] = [
        st.builds(BudgetBalance, everywhere=off_path),
        st.builds(NoDeficit, everywhere=off_path),
        st.sampled_from([BudgetBalance(ex_ante=True), NoDeficit(ex_ante=True), ExPostIncentives()]),
        st.builds(Participation, ex_post=st.booleans(), outside=_SMALL_NUMBERS | outside),
        st.builds(Participation, ex_post=st.booleans(), status_quo=lotteries(instance.outcomes)),
        st.builds(
            PaymentBounds,
            st.sampled_from([0, -1, -3, None]),
            st.sampled_from([0, 1, 3]),
            agents=st.none() | st.lists(st.sampled_from(instance.agents), min_size=1, unique=True),
            everywhere=off_path,
        ),
    ]
    return draw(st.lists(st.one_of(kinds), max_size=3, unique=True))
