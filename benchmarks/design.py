"""`design` beside mechaudit 0.1.0, which solves the same program in floats and proves nothing."""

from __future__ import annotations

import math
import multiprocessing
import random
import resource
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import strongimpl as si

from .measure import against, best_time, copier, duration, figure, print_table, timed

AGENTS = ("Ann", "Bob")
Weights = dict[tuple[int, int], int]


def _states(k: int) -> Iterator[tuple[int, int]]:
    return product(range(1, k + 1), repeat=2)


def uniform(k: int) -> Weights:
    return dict.fromkeys(_states(k), 1)


def random_weights(k: int) -> Weights:
    rng = random.Random(k)
    return {state: rng.randint(1, 5) for state in _states(k)}


def geometric(k: int) -> Weights:
    return {(a, b): 3 ** (a + b) for a, b in _states(k)}


def barely_correlated(k: int) -> Weights:
    return {(a, b): 10**10 + (a == b) for a, b in _states(k)}


def auction_value(agent: str, own: int, outcome: str) -> int:
    return own * (outcome == agent)


def trade_value(agent: str, own: int, outcome: str) -> int:
    """Ann buys, and Bob bears the cost."""
    return (own if agent == "Ann" else -own) * (outcome == "trade")


@dataclass(frozen=True)
class Problem:
    """Two agents with the values 1 to k. `requirements` names the constraints in mechaudit."""

    title: str
    k: int
    prior: Callable[[int], Weights]
    constraints: tuple[Any, ...]
    requirements: tuple[str, ...]
    target: int = 0
    maximize: str = "revenue"
    outcomes: tuple[str, ...] = (*AGENTS, "nobody")
    value: Callable[[str, int, str], int] = auction_value

    def instance(self, k: int) -> si.Instance:
        return si.Instance.build(
            types=dict.fromkeys(AGENTS, range(1, k + 1)),
            outcomes=self.outcomes,
            prior=si.normalized(self.prior(k)),
            valuations={
                who: si.private(lambda x, own, who=who: self.value(who, own, x)) for who in AGENTS
            },
        )

    def ours(self, instance: si.Instance) -> si.Design:
        return si.design(instance, maximize=self.maximize, constraints=self.constraints)

    def environment(self) -> Any:
        import mechaudit

        weights = self.prior(self.k)
        total = sum(weights.values())
        return mechaudit.FiniteEnvironment(
            agents={who: list(range(1, self.k + 1)) for who in AGENTS},
            outcomes=list(self.outcomes),
            prior={state: weight / total for state, weight in weights.items()},
            values=mechaudit.PrivateValues(self.value),
        )

    def theirs(self, environment: Any) -> float:
        import mechaudit

        revenue = self.maximize == "revenue"
        problem = environment.design(
            objective=mechaudit.ExpectedRevenue() if revenue else mechaudit.ExpectedSocialWelfare(),
            requirements=[getattr(mechaudit, name)() for name in self.requirements],
        )
        return problem.solve().objective_value


INTERIM = (si.Participation(),), ("BIC", "InterimIR")
EX_POST = si.Participation(ex_post=True)
PROBLEMS = [
    Problem("auction, uniform, interim participation", 40, uniform, *INTERIM, target=5),
    Problem(
        "second-best trade, uniform, balance and participation",
        40,
        uniform,
        (si.BudgetBalance(), si.Participation()),
        ("BIC", "InterimIR", "StrongBudgetBalance"),
        target=5,
        maximize="welfare",
        outcomes=("none", "trade"),
        value=trade_value,
    ),
    Problem(
        "auction, random weights 1 to 5, ex post participation",
        20,
        random_weights,
        (EX_POST,),
        ("BIC", "ExPostIR"),
        target=2,
    ),
    Problem(
        "the same in dominant strategies",
        20,
        random_weights,
        (EX_POST, si.ExPostIncentives()),
        ("DSIC", "ExPostIR"),
        target=2,
    ),
]
ILL_CONDITIONED = [
    Problem("auction, marginal weights 3^t", 20, geometric, *INTERIM),
    Problem("auction, correlation of 1 in 10^10", 8, barely_correlated, *INTERIM),
]
# Seconds after which a problem of ten times the states is given up.
_PATIENCE = 600


def _checked(problem: Problem) -> tuple[float, Fraction]:
    instance = problem.instance(problem.k)
    seconds, best = best_time(problem.ours, copier(instance))
    assert si.verify(instance, best)
    return seconds, best.value


def _beside_the_peer() -> Iterator[list[str]]:
    for problem in PROBLEMS:
        theirs, rounded = best_time(problem.theirs, problem.environment)
        ours, value = _checked(problem)
        assert math.isclose(value, rounded, rel_tol=1e-6), (value, rounded)
        ratio = against(f"{figure(theirs / ours)}×", theirs / ours >= problem.target)
        values = [f"{float(value):.6f}", f"{rounded:.6f}"]
        times = [duration(theirs), duration(ours), ratio, f"{problem.target}×"]
        yield [problem.title, str(problem.k), *values, *times]


def _ill_conditioned() -> Iterator[list[str]]:
    import mechaudit

    for problem in ILL_CONDITIONED:
        ours, value = _checked(problem)
        try:
            theirs = f"{problem.theirs(problem.environment()):.6f}"
        except mechaudit.MechAuditError as error:
            theirs = type(error).__name__
        yield [problem.title, str(problem.k), f"{float(value):.6f}", duration(ours), theirs]


def _larger(problem: Problem) -> list[str]:
    """Runs in a process of its own, whose peak memory includes that of HiGHS."""
    k = round(problem.k * math.sqrt(10))
    instance = problem.instance(k)
    asked = {"maximize": problem.maximize, "constraints": problem.constraints}
    try:
        seconds, best = timed(lambda: si.design(instance, **asked, time_limit=_PATIENCE))
    except si.LimitExceeded:
        return [problem.title, str(k), f"over {_PATIENCE} s", "", ""]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    checking, report = timed(lambda: si.verify(instance, best))
    assert report
    return [problem.title, str(k), duration(seconds), duration(checking), f"{figure(megabytes)} MB"]


def report() -> None:
    header = ["problem", "k", "our value", "its value", "its time", "ours", "faster by", "target"]
    print_table("design against mechaudit", header, _beside_the_peer())
    header = ["problem", "k", "our value", "our time", "mechaudit's answer"]
    print_table("design on ill-conditioned priors", header, _ill_conditioned())
    header = ["problem", "k", "design", "verify", "peak memory of the process"]
    # A spawned process would inherit this one's peak; those of a fork server do not.
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        print_table("design at ten times the states", header, pool.imap(_larger, PROBLEMS))


if __name__ == "__main__":
    report()
