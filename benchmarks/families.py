"""Instance families. Each returns the arguments of `Instance.build`, so building can be timed."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from itertools import combinations, product
from typing import Any

import strongimpl as si

Arguments = dict[str, Any]
State = tuple[int, ...]
Relation = Callable[[int, int], bool]


def problem(sizes: Sequence[int], outcomes: int, prior: Any, value: Any, choice: Any) -> Arguments:
    """`value(agent)` gives that agent's valuation."""
    return {
        "types": {i: range(size) for i, size in enumerate(sizes)},
        "outcomes": range(outcomes),
        "prior": prior,
        "valuations": {i: value(i) for i in range(len(sizes))},
        "choice": choice,
    }


def random_table(
    rng: random.Random, sizes: Sequence[int], outcomes: int, top: int
) -> dict[tuple[int, State], int]:
    states = product(*map(range, sizes))
    return {(x, state): rng.randint(0, top) for state in states for x in range(outcomes)}


def auction(bidders: int, values: int, copies: int = 1, shuffled: bool = False) -> Arguments:
    """Values 1..k, independent and uniform. The highest wins, ties to the first."""
    worth = [t // copies + 1 for t in range(values * copies)]
    if shuffled:
        random.Random(0).shuffle(worth)

    def highest(state: State) -> int:
        bids = [worth[t] for t in state]
        return bids.index(max(bids))

    def value(i: int) -> Any:
        return lambda x, state: worth[state[i]] if x == i else 0

    return problem([len(worth)] * bidders, bidders, "uniform", value, highest)


def efficient_auction(values: int) -> Arguments:
    """Two bidders, either of whom may win a tie."""
    return {**auction(2, values), "choice": "efficient"}


def tied_auction(values: int) -> Arguments:
    """Two types of equal value that f treats differently: a no with private values."""
    return {
        **auction(2, values),
        "valuations": {
            i: lambda x, state, i=i: max(state[i], 1) if x == i else 0 for i in range(2)
        },
    }


def posted_prices(types: int, outcomes: int) -> Arguments:
    rng = random.Random(1)
    table = random_table(rng, [types], outcomes, 10**6)
    prices = [rng.randint(0, 10**4) for _ in range(outcomes)]

    def best(state: State) -> int:
        return max(range(outcomes), key=lambda x: table[x, state] - prices[x])

    return problem([types], outcomes, "uniform", lambda _: table, best)


def correlated(size: int) -> Arguments:
    rng = random.Random(2)
    states = list(product(range(size), repeat=2))
    prior = si.normalized({state: rng.randint(1, 100) for state in states})
    choice = {state: rng.randrange(3) for state in states}
    return problem([size] * 2, 3, prior, lambda _: random_table(rng, [size] * 2, 3, 100), choice)


def interdependent_auction(size: int, bidders: int = 2) -> Arguments:
    """The object is worth θᵢ·Σθ to bidder i."""

    def value(i: int) -> Any:
        return lambda x, state: (state[i] + 1) * (sum(state) + bidders) if x == i else 0

    return problem([size] * bidders, bidders, "uniform", value, si.efficient("first"))


def team(size: int, agents: int = 2, top: int = 1000, outcomes: int = 3) -> Arguments:
    """Common random values, and the efficient f."""
    table = random_table(random.Random(3), [size] * agents, outcomes, top)
    return problem([size] * agents, outcomes, "uniform", lambda _: table, si.efficient("first"))


def hidden_symmetry(size: int) -> Arguments:
    """Common values, invariant under secret pairings of types. f breaks one tie unevenly."""
    rng = random.Random(4)
    partners = []
    for _ in range(2):
        order = rng.sample(range(size), size)
        partners.append({t: order[min(k ^ 1, size - 1)] for k, t in enumerate(order)})

    def twin(state: State) -> State:
        return partners[0][state[0]], partners[1][state[1]]

    drawn = random_table(rng, [size] * 2, 3, 1000)
    table = {(x, state): drawn[x, min(state, twin(state))] for x, state in drawn}
    tie = (size // 2, size // 3)
    for x, state in product(range(2), (tie, twin(tie))):
        table[x, state] = 2000

    def choice(state: State) -> int:
        return 1 if state == tie else max(range(3), key=lambda x: table[x, state])

    return problem([size] * 2, 3, "uniform", lambda _: table, choice)


def zero_one(size: int, agents: int = 2) -> Arguments:
    """Each agent has random values in {0, 1} of her own, and f is efficient."""
    rng, sizes = random.Random(5), [size] * agents
    return problem(
        sizes, 2, "uniform", lambda _: random_table(rng, sizes, 2, 1), si.efficient("first")
    )


def paley(q: int) -> tuple[int, Relation]:
    squares = {x * x % q for x in range(1, q)}
    return q, lambda a, b: (a - b) % q in squares


def rook(side: int) -> tuple[int, Relation]:
    return side * side, lambda a, b: (a // side == b // side) != (a % side == b % side)


def triangular(points: int) -> tuple[int, Relation]:
    pairs = [set(pair) for pair in combinations(range(points), 2)]
    return len(pairs), lambda a, b: len(pairs[a] & pairs[b]) == 1


def cycle(size: int) -> tuple[int, Relation]:
    return size, lambda a, b: (a - b) % size in (1, size - 1)


def on_graph(graph: tuple[int, Relation], kind: str, background: int = 1) -> Arguments:
    """Adjacent types are likelier. With `background` 0, only they occur.

    "invariant": no values, and f asks whether the types are equal, so every symmetry is harmless.
    "broken": the same, but for one state. "valued": random values in {0, 1} and a random f.
    """
    size, adjacent = graph
    rng, sizes = random.Random(6), [size] * 2
    prior = si.normalized(lambda state: background + adjacent(*state))
    choice = {state: int(state[0] == state[1]) for state in product(range(size), repeat=2)}
    if kind == "valued":
        choice = {state: rng.randrange(2) for state in choice}
    choice[size - 1, size - 1] ^= kind == "broken"
    top = int(kind == "valued")
    return problem(sizes, 2, prior, lambda _: random_table(rng, sizes, 2, top), choice)


def components(blocks: Sequence[int], agents: int = 2, top: int = 1000) -> Arguments:
    """All know the block, within which types are uniform. Blocks of 1: complete information."""
    block = [b for b, size in enumerate(blocks) for _ in range(size)]
    rng, sizes = random.Random(7), [len(block)] * agents
    prior = si.normalized(lambda state: int(len({block[t] for t in state}) == 1))
    table = random_table(rng, sizes, 8, top)
    return problem(sizes, 8, prior, lambda _: table, si.efficient("first"))


def dictator(size: int) -> Arguments:
    """Both agents know the first one's ideal point, and it should be chosen."""
    prior = si.normalized(lambda state: int(state[0] == state[1]))

    def value(i: int) -> Any:
        return si.private(lambda x, ideal: 0 if i else -abs(x - ideal))

    return problem([size] * 2, size, prior, value, lambda state: state[0])


def several_splits(copies: int) -> Arguments:
    """Blocks of 2 × 2 types that each need off-centre offsets. Each has two outcomes of its own."""

    def value(i: int) -> Any:
        def worth(x: int, state: State) -> int:
            own = x % 2 * [[1, 2], [0, 0]][state[0] % 2][state[1] % 2]
            return 0 if i else own if x // 2 == state[0] // 2 else -100

        return worth

    def choice(state: State) -> int:
        return state[0] // 2 * 2 + (state[0] % 2 + state[1] % 2 < 2)

    prior = si.normalized(lambda state: int(state[0] // 2 == state[1] // 2))
    return problem([2 * copies] * 2, 2 * copies, prior, value, choice)


def indifferent_crowd(size: int, seed: int, top: int = 9, blocks: int = 1) -> Arguments:
    """Two types with random interdependent values face an agent who cares about nothing.

    With `blocks`, that many such games lie side by side as components of the prior.
    """
    rng, sizes = random.Random(seed), [2 * blocks, size * blocks]
    table = random_table(rng, sizes, 2, top)
    choice = {state: rng.randrange(2) for state in product(*map(range, sizes))}
    prior = si.normalized(lambda state: int(state[0] // 2 == state[1] // size))
    return problem(sizes, 2, prior, lambda i: (lambda *_: 0) if i else table, choice)


def partition(fours: int = 41) -> Arguments:
    """A bad deception would split an odd number of fours and two ones into equal halves.

    There is none, but the search only learns that by trying: it stays exponential here.
    """
    weights = [4] * fours + [1, 1]

    def weight(state: State) -> int:
        return [*weights, 1, 1][state[0]] * (state[1] == (state[0] >= len(weights)))

    sizes = [len(weights) + 2, 2]
    return problem(sizes, 2, si.normalized(weight), lambda _: lambda *_: 0, lambda s: s[1])


def past_int64(arguments: Arguments) -> Arguments:
    """Values times about 2**80. The search divides out no common factor."""

    def scaled(value: Any) -> Any:
        read = value if callable(value) else lambda x, state: value[x, state]
        return lambda x, state: read(x, state) * (2**80 + 13)

    return {**arguments, "valuations": {i: scaled(v) for i, v in arguments["valuations"].items()}}
