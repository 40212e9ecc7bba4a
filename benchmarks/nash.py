"""Nash implementation on all strict profiles, beside the plain test of monotonicity."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from copy import copy
from fractions import Fraction
from functools import partial
from typing import Any

import strongimpl as si
from strongimpl import catalog

from .measure import against, duration, figure, peak_megabytes, print_table

_MOST_PASSES = 0.5
_SAMPLE = 200_000


def _cpu(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def _pass_seconds(environment: si.Environment) -> float:
    """One Fraction multiply-add for each state, agent and outcome, scaled up from a sample."""
    width, weight = len(environment.outcomes), Fraction(1, environment.size)
    entries = [Fraction(k % width) for k in range(_SAMPLE)]
    seconds, _ = _cpu(lambda: sum(weight * entry for entry in entries))
    return seconds / _SAMPLE * environment.size * len(environment.agents) * width


def _row(rule: Callable[..., si.Environment], voters: int, candidates: int) -> list[str]:
    build, environment = _cpu(partial(rule, voters, candidates))
    one_pass = _pass_seconds(environment)
    # A copy has the fields alone, so nothing that was computed from them helps.
    decide, decision = _cpu(partial(si.decide, copy(environment)))
    verify, report = _cpu(partial(si.verify, copy(environment), copy(decision)))
    assert report, report.failures
    memory = peak_megabytes(partial(si.decide, copy(environment)))
    times = (
        against(f"{duration(t)}, {figure(t / one_pass)} passes", t <= _MOST_PASSES * one_pass)
        for t in (decide, verify)
    )
    name, verdict = f"{rule.__name__} {voters} × {candidates}", "yes" if decision else "no"
    return [name, f"{environment.size:,}", verdict, duration(build), *times, f"{figure(memory)} MB"]


def _is_monotonic(environment: si.Environment) -> bool:
    """Maskin's condition over all pairs of states, with the lower contour sets made once."""
    states = []
    for profile in environment.states:
        chosen = environment.choose(profile)
        below = {x: [set(own[own.index(x) :]) for own in profile] for x in environment.outcomes}
        states.append((set(chosen) if isinstance(chosen, si.AllOf) else {chosen}, below))
    return not any(
        all(map(set.issubset, before[x], after[x]))
        for chosen, before in states
        for still, after in states
        for x in chosen - still
    )


def _beside_pairs() -> Iterator[list[str]]:
    for voters in (3, 4):
        environment = catalog.pareto(voters, 3)
        pairs, is_monotonic = _cpu(partial(_is_monotonic, environment))
        decide, decision = _cpu(partial(si.decide, copy(environment)))
        assert is_monotonic and decision.monotonic
        times = duration(pairs), duration(decide), f"{figure(pairs / decide)}×"
        yield [f"pareto {voters} × 3", f"{environment.size:,}", *times]


def report() -> None:
    si.verify(catalog.energy(), si.decide(catalog.energy()))  # Imports are not timed.
    rules = (catalog.pareto, catalog.borda)
    rows = (_row(rule, voters, 4) for rule in rules for voters in (3, 4))
    header = ["voters × outcomes", "states", "verdict", "build", "`decide`", "`verify`", "memory"]
    print_table("Nash implementation, in CPU time (at most half a pass)", header, rows)
    header = ["voters × outcomes", "states", "all pairs of states", "`decide`", "ratio"]
    print_table("Beside the plain test of monotonicity", header, _beside_pairs())
