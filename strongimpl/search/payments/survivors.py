"""At given payments: find a bad equilibrium that no flag eliminates, or prove that none exists.

Profiles are met lazily. A flag is sought only for a bad equilibrium that the flags found so far
leave standing, and from then on it prunes the search like any other deviation.

*Twins* are agents who can change places. With flags that see only their tally, the search takes
their strategies in order.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ...games.game import Domains, Game, Player, first_open, narrowed
from ...mechanisms.mechanism import Strategies
from ...model.beliefs import viewpoints
from ...model.instance import Instance
from ...model.limits import require_within
from ...model.question import Question
from ...proofs.cases import Assume, Close, Deviate, Indices, InOrder, Step
from ...proofs.flags import Elimination, TableFlag
from ..programs.unknowns import Payments, Point
from .flag_search import FlagFinder


def find_survivor(finder: FlagFinder, point: Point, question: Question) -> Strategies | Elimination:
    """If the mechanism must be direct, no flag is sought. Each twin gets the others' flags."""
    unknowns, twins = finder.unknowns, finder.twins
    views, payments = unknowns.views, unknowns.payments_at(point)
    if unknowns.chances:
        views = viewpoints(unknowns.instance.completed(unknowns.choices_at(point).items()))
    game = Game.direct(views, payments, [()] * len(views), finder.clock)

    def add_flag(strategies: Strategies) -> bool:
        if question.direct or isinstance(found := finder.first(strategies, point), list):
            return False
        role, flag = found
        agent = role.view.agent
        by_tally = dict(zip(finder.tallies[agent], flag.outcomes, strict=True))
        for i in twins if agent in twins else [agent]:  # All payments to twins are the same.
            game.add_flag(i, ([by_tally[tally] for tally in finder.tallies[i]], flag.payments))
        return True

    may_be_bad = partial(game.may_go_wrong, on_support=question.on_support)
    return close_cases(game, payments, may_be_bad, add_flag, twins)


def close_cases(
    game: Game,
    payments: Payments,
    may_be_bad: Callable[[Domains], bool],
    upset: Callable[[Strategies], bool] = lambda _: False,
    twins: Indices = (),
) -> Strategies | Elimination:
    """A bad equilibrium that `upset` adds no flag against, or the proof that there is none."""
    steps: list[Step] = []
    domains = game.all_bids()
    alternatives: list[Domains] = []
    while True:
        require_within("proof_steps", len(steps), "steps of the certificate")
        for step in _out_of_order(twins, domains):
            steps.append(step)
            left = tuple(s for s in domains[step.agent][step.type] if s != step.report)
            domains = narrowed(domains, step.agent, step.type, left)
        alive = all(map(all, domains)) and game.prune(
            domains, range(len(domains)), lambda *step: steps.append(Deviate(*step))
        )
        if not alive or not may_be_bad(domains):
            steps.append(Close())
            if not alternatives:
                return Elimination(payments, tuple(map(_flags_of, game.players)), tuple(steps))
            domains = alternatives.pop()
        elif choice := first_open(domains):
            i, t = choice
            report, *rest = domains[i][t]
            steps.append(Assume(i, t, report))
            alternatives.append(narrowed(domains, i, t, tuple(rest)))
            domains = narrowed(domains, i, t, (report,))
        else:
            strategies = tuple(tuple(domain[0] for domain in row) for row in domains)
            if not upset(strategies):
                return strategies


def _flags_of(player: Player) -> tuple[TableFlag, ...]:
    return tuple(TableFlag(tuple(h), tuple(paid)) for h, paid in player.options[player.bids :])


def _out_of_order(twins: Indices, domains: Domains) -> list[InOrder]:
    steps = []
    for earlier, later in pairwise(twins):
        for t, (theirs, own) in enumerate(zip(domains[earlier], domains[later], strict=True)):
            steps += [InOrder(later, t, s) for s in own if s < theirs[0]]
            if own[-1] > theirs[0]:
                break
    return steps


def most_twins(instance: Instance) -> Indices:
    """The largest set of them, or none."""
    classes: list[list[int]] = []
    for j in range(len(instance.agents)):
        if own := next((own for own in classes if _can_swap(instance, own[0], j)), None):
            own.append(j)
        else:
            classes.append([j])
    largest = max(classes, key=len)
    return tuple(largest) if len(largest) > 1 else ()


def _can_swap(instance: Instance, i: int, j: int) -> bool:
    grid, width = instance.grid, len(instance.outcomes)
    if grid.sizes[i] != grid.sizes[j] or instance.scales[i] != instance.scales[j]:
        return False
    values = list(instance.values)
    values[i], values[j] = values[j], values[i]
    for state in range(grid.size):
        types = grid.positions(state)
        image = state + (types[j] - types[i]) * (grid.strides[i] - grid.strides[j])
        if any(table[state] != table[image] for table in (instance.weights, instance.choices)):
            return False
        here, there = (slice(k * width, (k + 1) * width) for k in (state, image))
        if any(a[here] != b[there] for a, b in zip(instance.values, values, strict=True)):
            return False
    return True
