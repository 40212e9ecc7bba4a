"""At given payments: find a bad equilibrium that no flag eliminates, or prove that none exists.

Profiles are met lazily. A flag is sought only for a bad equilibrium that the flags found so far
leave standing, and from then on it prunes the search like any other deviation.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...games.forms import by_agent
from ...games.game import Domains, Game, first_open, narrowed
from ...model.beliefs import Viewpoint
from ...model.certificates import Assume, Close, Deviate, Elimination, Step, TableFlag
from ...model.limits import Clock, require_within
from ...model.mechanism import Strategies
from .flag_search import Region, first_flag, flag_searches


def find_survivor(
    views: Sequence[Viewpoint], point: Sequence[Fraction], on_support: bool, clock: Clock
) -> Strategies | Elimination:
    payments = by_agent(point, views)
    flags: list[list[TableFlag]] = [[] for _ in views]
    game = Game.direct(views, payments, [()] * len(views), clock)
    steps: list[Step] = []
    domains = game.all_bids()
    alternatives: list[Domains] = []
    while True:
        require_within("proof_steps", len(steps), "steps of the certificate")
        alive = game.prune(domains, range(len(views)), lambda *step: steps.append(Deviate(*step)))
        if not alive or game.wrong_state(domains, on_support) is None:
            steps.append(Close())
            if not alternatives:
                return Elimination(payments, tuple(map(tuple, flags)), tuple(steps))
            domains = alternatives.pop()
        elif choice := first_open(domains):
            i, t = choice
            report, *rest = domains[i][t]
            steps.append(Assume(i, t, report))
            alternatives.append(narrowed(domains, i, t, tuple(rest)))
            domains = narrowed(domains, i, t, (report,))
        else:
            strategies = tuple(tuple(domain[0] for domain in row) for row in domains)
            found = first_flag(flag_searches(views, strategies, clock), Region(point=point))
            if isinstance(found, list):
                return strategies
            search, flag = found
            flags[search.view.agent].append(flag)
            game.add_flag(search.view.agent, (flag.outcomes, flag.payments))
