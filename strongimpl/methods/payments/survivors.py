"""At given payments: find a bad equilibrium that no flag eliminates, or prove that none exists.

Profiles are met lazily. A flag is sought only for a bad equilibrium that the flags found so far
leave standing, and from then on it prunes the search like any other deviation.
"""

from __future__ import annotations

from ...games.game import Domains, Game, first_open, narrowed
from ...model.beliefs import viewpoints
from ...model.certificates import Assume, Close, Deviate, Elimination, Step, TableFlag
from ...model.limits import require_within
from ...model.mechanism import Strategies
from ...model.question import Question
from .flag_search import first_flag, flag_searches
from .regions import Region


def find_survivor(at: Region, question: Question) -> Strategies | Elimination:
    """`at` is a single point. If the mechanism must be direct, no flag is sought."""
    unknowns, clock = at.unknowns, at.clock
    views, payments = unknowns.views, unknowns.payments_at(at.point)
    if unknowns.chances:
        choices = dict(enumerate(unknowns.instance.choices)) | unknowns.choices_at(at.point)
        views = viewpoints(unknowns.instance.with_choices(choices.values()))
    flags: list[list[TableFlag]] = [[] for _ in views]
    game = Game.direct(views, payments, [()] * len(views), clock)
    steps: list[Step] = []
    domains = game.all_bids()
    alternatives: list[Domains] = []
    while True:
        require_within("proof_steps", len(steps), "steps of the certificate")
        alive = game.prune(domains, range(len(views)), lambda *step: steps.append(Deviate(*step)))
        if not alive or game.wrong_state(domains, question.on_support) is None:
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
            searches = [] if question.direct else flag_searches(unknowns, question, strategies)
            found = first_flag(searches, at)
            if isinstance(found, list):
                return strategies
            search, flag = found
            flags[search.agent].append(flag)
            game.add_flag(search.agent, (flag.outcomes, flag.payments))
