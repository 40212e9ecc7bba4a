"""Backtracking over profiles: the pure equilibria (Definition 2), and mixed ones by support."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

from ..lp import Form, Infeasible, Optimal, Program
from ..mechanisms.mechanism import Strategies
from ..proofs.cases import Close
from ..proofs.deletions import Plays
from .game import Domains, Game, Move, first_open, narrowed


def search(game: Game, wanted: Callable[[Domains], bool] = lambda _: True) -> Iterator[Strategies]:
    """Backtrack in lexicographic order, skipping the cases that are not `wanted`."""
    agents = range(len(game.players))
    # Each case has its domains, and the agents whose best replies may have changed.
    waiting = [(game.all_bids(), list(agents))]
    while waiting:
        game.clock.tick()
        domains, stale = waiting.pop()
        if not game.prune(domains, stale) or not wanted(domains):
            continue
        if choice := first_open(domains):
            i, t = choice
            others = [j for j in agents if j != i]
            waiting += [(narrowed(domains, i, t, (b,)), others) for b in reversed(domains[i][t])]
        else:
            yield tuple(tuple(domain[0] for domain in row) for row in domains)


def bad_equilibria(game: Game, on_support: bool) -> Iterator[Strategies]:
    return search(game, lambda domains: game.may_go_wrong(domains, on_support))


def search_supports(
    domains: Domains,
    narrow: Callable[[Domains, frozenset[Move]], bool],
    bad_moves: Callable[[Domains], list[Move]],
    log: Callable[[Plays | Close], object] = lambda _: None,
) -> Domains | None:
    """Supports whose moves can all be played together, and include some that are bad.

    Args:
        narrow: Removes what cannot be played along with the given moves. False if those clash.
        bad_moves: Some moves within the domains that are bad together, or none.
    """
    waiting: list[tuple[Domains, frozenset[Move]]] = [(domains, frozenset())]
    while waiting:
        domains, played = waiting.pop()
        domains = [list(row) for row in domains]
        if not (narrow(domains, played) and (bad := bad_moves(domains))):
            log(Close())
            continue
        every = (
            (i, t, bid) for i, row in enumerate(domains) for t, own in enumerate(row) for bid in own
        )
        if (move := next((move for move in (*bad, *every) if move not in played), None)) is None:
            return domains
        i, t, bid = move
        log(Plays(i, t, bid))
        others = tuple(other for other in domains[i][t] if other != bid)
        waiting += [(narrowed(domains, i, t, others), played), (domains, played | {move})]
    return None


def mixing_variables(program: Program, row: list[tuple[int, ...]]) -> list[dict[int, int]]:
    """By type and bid of one agent, a new variable for its probability."""
    by_type = [dict(zip(own, program.variables(len(own), low=0), strict=True)) for own in row]
    for chances in by_type:
        program.require_sum_of_1(chances.values())
    return by_type


def widest_support(
    program: Program, chances: list[dict[int, int]]
) -> tuple[list[Fraction] | None, Mapping[int, Fraction]]:
    """A point at which each chance is positive that can be, and weights that rule out the rest."""
    unseen = {variable for by_bid in chances for variable in by_bid.values()}
    points, weights = [], {}
    while unseen:
        found = program.maximize(Form(dict.fromkeys(unseen, 1)))
        if isinstance(found, Infeasible):
            return None, found.weights
        assert isinstance(found, Optimal)
        if not found.value:
            weights = found.duals
            break
        points.append(found.point)
        unseen = {variable for variable in unseen if not found.point[variable]}
    return [sum(values, Fraction(0)) / len(points) for values in zip(*points, strict=True)], weights
