"""`implements(mixed=True)` beside Gambit's `enummixed_solve`, and on games beyond Gambit's reach.

Each family grows until Gambit takes too long. Gambit's time is that of its solver alone, on a
strategic form that is already built. Ours includes tabulating the game. Gambit lists every extreme
equilibrium, which is its only complete way to answer; we stop at the first bad equilibrium.
"""

from __future__ import annotations

import multiprocessing
import random
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import product
from multiprocessing.connection import Connection

import strongimpl as si
from strongimpl import catalog
from tests.games import oracles
from tests.games.generators import second_price, with_wagers
from tests.support.concepts import own_mechanism

from .measure import against, best_time, copier, duration, figure, print_table, timed

Pair = tuple[si.Instance, si.Mechanism]

GAMBIT_SECONDS = 30
TARGET = 100


def first_price(bids: int) -> Pair:
    instance = catalog.auction(2, 2)
    return instance, catalog.first_price(instance, [Fraction(2 * k, bids) for k in range(bids)])


def fair_wagers(values: int) -> Pair:
    instance, direct = second_price(2, values)
    return instance, with_wagers(instance, direct, 4 * values**2, Fraction(1, values))


def token_wagers(values: int, bidders: int = 2) -> Pair:
    instance, direct = second_price(bidders, values)
    return instance, with_wagers(instance, direct, Fraction(-1, 100), Fraction(1, 2 * values))


def flags(values: int) -> Pair:
    rng = random.Random(values)
    instance = catalog.auction(2, values, prior=si.normalized(lambda _: rng.randint(1, 5)))
    return instance, si.augment(instance, si.decide(instance).witness)


def audits(values: int) -> Pair:
    rng = random.Random(0)
    instance = catalog.auction(2, values, prior=si.normalized(lambda _: rng.randint(1, 5)))
    instance = instance.with_choice(lambda state: instance.outcomes[state[0] > state[1]])
    return instance, own_mechanism(si.decide(instance, mixed=True))


def random_payments(bids: int) -> Pair:
    """No structure to use. The one bad bid profile pays least, but neither bid is dominated."""
    rng, agents = random.Random(bids), ["row", "column"]
    instance = si.Instance.build(
        types=dict.fromkeys(agents, [0]),
        outcomes=["good", "bad"],
        prior="uniform",
        valuations=dict.fromkeys(agents, lambda x, state: 0),
        choice=lambda state: "good",
    )
    payments = {
        cell: [rng.randint(1, 99) for _ in agents] for cell in product(range(bids), repeat=2)
    }
    payments[0, 0], payments[0, 1], payments[1, 0] = [0, 0], [100, 0], [0, 100]
    return instance, si.Mechanism.build(
        bids=dict.fromkeys(agents, range(bids)),
        outcome=lambda cell: "good" if any(cell) else "bad",
        payments=payments,
    )


FAMILIES: dict[str, tuple[Callable[[int], Pair], Iterable[int]]] = {
    "second price": (lambda values: second_price(2, values), range(2, 5)),
    "first price": (first_price, range(3, 12)),
    "second price with token wagers": (token_wagers, [2]),
    "second price with fair wagers": (fair_wagers, [2]),
    "auction with flags": (flags, [2]),
    "random payments": (random_payments, range(6, 30)),
}


def _gambit_child(pair: Pair, parent: Connection) -> None:
    plans, game = oracles.strategic_form(*pair)
    parent.send("built")
    seconds, found = timed(lambda: oracles.extreme_equilibria(game))
    parent.send(seconds)
    parent.send(not oracles.some_is_bad(*pair, plans, game, found))


def gambit(pair: Pair) -> tuple[float, bool] | None:
    """Its seconds and verdict, or None if it does not finish. Only a process can be stopped."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("spawn").Process(target=_gambit_child, args=(pair, theirs))
    child.start()
    theirs.close()
    try:
        ours.recv()
        return (ours.recv(), ours.recv()) if ours.poll(GAMBIT_SECONDS) else None
    finally:
        child.kill()
        child.join()


def _ours(pair: Pair) -> tuple[float, bool]:
    instance, mechanism = pair
    seconds, found = best_time(lambda i: si.implements(i, mechanism, mixed=True), copier(instance))
    assert found or si.is_equilibrium(instance, mechanism, found.equilibrium)
    return seconds, bool(found)


def _described(name: str, pair: Pair, verdict: bool) -> list[str]:
    types, bids = (" × ".join(map(str, part.grid.sizes)) for part in pair)
    return [name, types, bids, "yes" if verdict else "no"]


def _beside_gambit() -> Iterator[list[str]]:
    for name, (family, sizes) in FAMILIES.items():
        largest = None
        for pair in map(family, sizes):
            if (answer := gambit(pair)) is None:
                break
            largest = pair, answer
        pair, (theirs, expected) = largest or (pair, (GAMBIT_SECONDS, None))
        ours, verdict = _ours(pair)
        assert expected in (verdict, None)
        over = "" if largest else "over "
        ratio = against(f"{over}{figure(theirs / ours)}×", theirs / ours >= TARGET)
        yield [*_described(name, pair, verdict), over + duration(theirs), duration(ours), ratio]


def _beyond_gambit() -> Iterator[list[str]]:
    for name, pair in [
        ("auction with flags", flags(3)),
        ("auction with audits", audits(3)),
        ("second price with token wagers", token_wagers(3)),
        ("second price with fair wagers", fair_wagers(3)),
        ("second price with token wagers", token_wagers(2, bidders=3)),
    ]:
        seconds, verdict = _ours(pair)
        yield [*_described(name, pair, verdict), duration(seconds)]


def report() -> None:
    _ours(token_wagers(2))  # Z3 is loaded on first use.
    game = ["mechanism", "types", "bids", "implements"]
    title = f"Mixed equilibria, on the largest game that Gambit finishes (target {TARGET}×)"
    print_table(title, [*game, "Gambit", "ours", "faster by"], _beside_gambit())
    print_table("Mixed equilibria of larger games", [*game, "ours"], _beyond_gambit())


if __name__ == "__main__":
    report()
