"""`satisfies` beside `is_equilibrium`, and the first mixed equilibrium beside Gambit's `lcp_solve`.

Times are CPU times. Gambit's is that of its solver alone, on a game tree that is already built.
Ours includes tabulating the game.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from io import StringIO

import strongimpl as si
from strongimpl import catalog

from .measure import against, duration, figure, peak_megabytes, print_table
from .mixed_equilibria import first_price

CONSTRAINTS = [si.BudgetBalance(), si.Participation()]
VALUES, BIDS = 100, 11


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _second_price(values: int) -> tuple[si.Instance, si.Mechanism]:
    instance = catalog.auction(2, values)
    return instance, catalog.second_price(instance)


def _constraints() -> list[str]:
    instance, mechanism = _second_price(VALUES)
    truth = si.StrategyProfile.truthful(instance)
    theirs = _seconds(lambda: si.is_equilibrium(instance, mechanism, truth))
    ours = _seconds(lambda: si.satisfies(instance, mechanism, CONSTRAINTS))
    ratio = against(f"{figure(ours / theirs)}× (2)", ours <= 2 * theirs)
    return [f"`satisfies`, second price 2 × {VALUES}", duration(ours), duration(theirs), ratio]


def _first_equilibrium() -> list[str]:
    import pygambit

    instance, mechanism = first_price(BIDS)
    tree = pygambit.read_efg(StringIO(si.to_efg(instance, mechanism)))
    next(si.equilibria(*first_price(3), mixed=True))  # Modules are loaded on first use.
    theirs = _seconds(lambda: pygambit.nash.lcp_solve(tree, rational=True))
    ours = _seconds(lambda: next(si.equilibria(instance, mechanism, mixed=True)))
    ratio = against(f"{figure(ours / theirs)}× (1)", ours <= theirs)
    return [f"first equilibrium, first price, {BIDS} bids", duration(ours), duration(theirs), ratio]


def _memory() -> list[str]:
    """Twice the values make four times the tables. A list over bids too would make it eight."""

    def peak(values: int) -> float:
        instance, mechanism = _second_price(values)
        return peak_megabytes(lambda: si.satisfies(instance, mechanism, CONSTRAINTS))

    large, small = peak(VALUES), peak(VALUES // 2)
    ratio = against(f"{figure(large / small)}× (5)", large <= 5 * small)
    return ["memory of `satisfies`", f"{figure(large)} MB", f"{figure(small)} MB", ratio]


def report() -> None:
    print_table(
        "Your own mechanism, beside `is_equilibrium`, half the values, and Gambit's `lcp_solve`",
        ["task", "ours", "beside", "ratio (target)"],
        [_constraints(), _memory(), _first_equilibrium()],
    )


if __name__ == "__main__":
    report()
