"""All pure Bayesian equilibria (Definition 2)."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..mechanisms.matched import MatchedMechanism, labelled_profile
from ..mechanisms.mechanism import Mechanism, Strategies, StrategyProfile
from ..model.instance import Instance
from ..model.limits import Clock
from .game import Domains, Game, first_open, narrowed


def search(game: Game, wanted: Callable[[Domains], bool] = lambda _: True) -> Iterator[Strategies]:
    """Backtrack in lexicographic order, skipping the cases that are not `wanted`."""
    agents = range(len(game.players))

    def cases(domains: Domains, i: int, t: int) -> Iterator[tuple[Domains, list[int]]]:
        others = [j for j in agents if j != i]
        return ((narrowed(domains, i, t, (bid,)), others) for bid in domains[i][t])

    stack: list[Iterator[tuple[Domains, list[int]]]] = [iter([(game.all_bids(), list(agents))])]
    while stack:
        game.clock.tick()
        if (case := next(stack[-1], None)) is None:
            stack.pop()
            continue
        domains, stale = case
        if not game.prune(domains, stale) or not wanted(domains):
            continue
        if choice := first_open(domains):
            stack.append(cases(domains, *choice))
        else:
            yield tuple(tuple(domain[0] for domain in row) for row in domains)


def bad_equilibria(game: Game, on_support: bool) -> Iterator[Strategies]:
    return search(game, lambda domains: game.may_go_wrong(domains, on_support))


def equilibria(
    instance: Instance, mechanism: Mechanism, *, time_limit: float | None = None
) -> Iterator[StrategyProfile]:
    """Every pure Bayesian equilibrium, lazily and each once.

    The order is lexicographic in the positions of the bids, by agent and then by type.

    Raises:
        LimitExceeded: While iterating, once `time_limit` seconds have passed since this call, or
            if the mechanism's table is too large.
    """
    clock, bids = Clock(time_limit), MatchedMechanism(instance, mechanism).grid

    def profiles() -> Iterator[StrategyProfile]:
        for strategies in search(Game.of(instance, mechanism, clock)):
            yield labelled_profile(instance, bids, strategies)

    return profiles()
