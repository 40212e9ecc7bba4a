"""At given payments: find a bad equilibrium that no flag eliminates, or prove that none exists.

Profiles are met lazily. A flag is sought only for a bad equilibrium that the flags found so far
leave standing, and from then on it prunes the search like any other deviation.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from ...games.game import Domains, Game, first_open, narrowed
from ...mechanisms.mechanism import Strategies
from ...model.beliefs import viewpoints
from ...model.limits import require_within
from ...model.question import Question
from ...proofs.cases import Assume, Close, Deviate, InOrder, Step
from ...proofs.flags import Elimination, TableFlag
from ..programs.unknowns import Point
from .flag_search import FlagFinder


def find_survivor(finder: FlagFinder, point: Point, question: Question) -> Strategies | Elimination:
    """If the mechanism must be direct, no flag is sought."""
    unknowns = finder.unknowns
    views, payments = unknowns.views, unknowns.payments_at(point)
    if unknowns.chances:
        views = viewpoints(unknowns.instance.completed(unknowns.choices_at(point).items()))
    flags: list[list[TableFlag]] = [[] for _ in views]
    game = Game.direct(views, payments, [()] * len(views), finder.clock)

    def add_flag(strategies: Strategies) -> bool:
        if question.direct or isinstance(found := finder.first(strategies, point), list):
            return False
        search, flag = found
        flags[search.agent].append(flag)
        game.add_flag(search.agent, (flag.outcomes, flag.payments))
        return True

    found = close_cases(game, partial(game.may_go_wrong, on_support=question.on_support), add_flag)
    if isinstance(found, list):
        return Elimination(payments, tuple(map(tuple, flags)), tuple(found))
    return found


def close_cases(
    game: Game,
    may_be_bad: Callable[[Domains], bool],
    upset: Callable[[Strategies], bool] = lambda _: False,
    out_of_order: Callable[[Domains], Sequence[InOrder]] = lambda _: (),
) -> Strategies | list[Step]:
    """A bad equilibrium that `upset` adds no flag against, or the steps that show there is none."""
    steps: list[Step] = []
    domains = game.all_bids()
    alternatives: list[Domains] = []
    while True:
        require_within("proof_steps", len(steps), "steps of the certificate")
        for step in out_of_order(domains):
            steps.append(step)
            left = tuple(s for s in domains[step.agent][step.type] if s != step.report)
            domains = narrowed(domains, step.agent, step.type, left)
        alive = all(map(all, domains)) and game.prune(
            domains, range(len(domains)), lambda *step: steps.append(Deviate(*step))
        )
        if not alive or not may_be_bad(domains):
            steps.append(Close())
            if not alternatives:
                return steps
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
