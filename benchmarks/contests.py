"""Bounded payments, or none: how far `decide` reaches, and how much stays undecided."""

from __future__ import annotations

import random
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import permutations, product
from statistics import median_low
from typing import Any

import strongimpl as si
from strongimpl import catalog
from strongimpl.proofs.certificate import is_contest
from tests.support.bounded import bounded_case
from tests.support.cases import build

from .measure import against, duration, print_table, verdict

NO_MONEY = [si.PaymentBounds(0, 0)]


def median_voting(voters: int, peaks: int) -> si.Instance:
    return si.Instance.build(
        types=dict.fromkeys(range(voters), range(peaks)),
        outcomes=range(peaks),
        prior="uniform",
        valuations={i: si.private(lambda x, peak: -abs(x - peak)) for i in range(voters)},
        choice=median_low,
    )


def house_allocation(agents: int, houses: int, random_priority: bool) -> si.Instance:
    """Each agent in turn takes her best house that is left, in a fixed or a random order."""
    orders = list(permutations(range(agents)))[: None if random_priority else 1]

    def allocation(rankings: Sequence[Sequence[int]], order: Sequence[int]) -> tuple[int, ...]:
        taken: dict[int, int] = {}
        for i in order:
            taken[i] = next(house for house in rankings[i] if house not in taken.values())
        return tuple(taken[i] for i in range(agents))

    def choice(rankings: Sequence[Sequence[int]]) -> si.Lottery:
        drawn = Counter(allocation(rankings, order) for order in orders)
        return si.Lottery({x: Fraction(times, len(orders)) for x, times in drawn.items()})

    return si.Instance.build(
        types=dict.fromkeys(range(agents), tuple(permutations(range(houses)))),
        outcomes=list(permutations(range(houses), agents)),
        prior="uniform",
        valuations={
            i: si.private(lambda x, ranking, i=i: -ranking.index(x[i])) for i in range(agents)
        },
        choice=choice,
    )


FAMILIES: dict[str, Callable[[], si.Instance]] = {
    **{f"majority of {n}": partial(catalog.majority_voting, n) for n in (3, 5, 7, 9)},
    **{
        f"median, {n} voters, {k} peaks": partial(median_voting, n, k)
        for n, k in [(3, 3), (3, 4), (3, 5), (5, 3)]
    },
    **{
        f"{rule}, {n} agents, {k} houses": partial(house_allocation, n, k, rule[0] == "r")
        for rule in ("serial dictatorship", "random priority")
        for n, k in [(2, 3), (3, 3), (2, 4)]
    },
}
_SECONDS = 60


def _reach() -> Iterator[list[str]]:
    for title, make in FAMILIES.items():
        instance, start = make(), time.process_time()
        row = [title, f"{instance.grid.size:,}"]
        try:
            decision = si.decide(instance, constraints=NO_MONEY, time_limit=_SECONDS)
        except si.LimitExceeded as stop:
            yield [*row, "open" if isinstance(stop, si.Undecided) else "out of time", "", ""]
            continue
        decided = time.process_time()
        assert si.verify(instance, decision.certificate)
        answer = (
            "yes, by a contest" if is_contest(decision.certificate.proof) else verdict(decision)
        )
        yield [*row, answer, duration(decided - start), duration(time.process_time() - decided)]


SHAPES = {2: [(2, 2), (2, 3)], 3: [(2, 2, 2)], 4: [(2, 2, 2, 2), (2, 2, 2, 1)]}
_CASES, _MOST_OPEN_WITHOUT_MONEY = 100, 9


def _answer(instance: si.Instance, high: int, lotteries: bool) -> str:
    try:
        decision = si.decide(instance, constraints=[si.PaymentBounds(0, high)], lotteries=lotteries)
    except si.Undecided:
        return "open"
    return "contest" if is_contest(decision.certificate.proof) else "finite" if decision else "no"


def _cases(agents: int) -> list[dict[str, Any]]:
    return [bounded_case(random.Random(seed), SHAPES[agents]) for seed in range(_CASES)]


def _shares() -> Iterator[list[str]]:
    """Of 100 cases each count is a percentage."""
    for agents in SHAPES:
        instances = list(map(build, _cases(agents)))
        for high, lotteries in product((0, 1), (False, True)):
            answers = Counter(_answer(instance, high, lotteries) for instance in instances)
            yield [
                str(agents),
                "from 0 to 1" if high else "none",
                "yes" if lotteries else "no",
                *(f"{answers[answer]}%" for answer in ("finite", "contest", "no")),
                against(f"{answers['open']}%", not (high and answers["open"])),
            ]


def _shares_without_money() -> Iterator[list[str]]:
    asked, left = Counter[str](), Counter[str]()
    for case, lotteries in product([*_cases(2), *_cases(3)], (False, True)):
        asked[case["kind"]] += 1
        left[case["kind"]] += _answer(build(case), 0, lotteries) == "open"
    for kind in sorted(asked):
        yield [kind, str(asked[kind]), f"{left[kind] / asked[kind]:.1%}"]
    share = 100 * left.total() / asked.total()
    yield ["all", str(asked.total()), against(f"{share:.1f}%", share <= _MOST_OPEN_WITHOUT_MONEY)]


def report() -> None:
    header = ["rule", "states", "answer", "decide", "verify"]
    print_table("Voting and matching without money, in CPU time", header, _reach())
    header = ["agents", "payments", "lotteries", "finite yes", "contest", "no", "undecided"]
    print_table("Random incentive compatible choices that are not constant", header, _shares())
    title = "Two or three agents without money, half with lotteries"
    print_table(title, ["values", "questions", "undecided"], _shares_without_money())
