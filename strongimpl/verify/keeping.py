"""Whether a mechanism keeps its constraints in every equilibrium (Proposition P).

The proof, which is already checked, confines the equilibria. Each demand then needs an argument:
it binds everywhere, the bets or wagers imply it, or it holds for the worst bids that are left.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import product

from ..mechanisms.mechanism import Mechanism
from ..model.beliefs import Viewpoint, viewpoints
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of
from ..model.numbers import Exact
from ..model.question import Question
from ..proofs.alarms import Alarms
from ..proofs.certificate import Yes
from ..proofs.contests import Contest
from ..proofs.deletions import Deletions
from ..proofs.fines import Fined
from ..proofs.flags import Elimination, as_completed
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.wagers import FairWagers, TokenWagers
from .cases import Domains
from .contests import check_contest
from .deletions import check_deletions
from .demands import Demand, Demands, Event
from .direct import DirectMechanism
from .fines import check_fined
from .flags import check_elimination, has_one_agent_or_outcome
from .offsets.blocking import check_blocking
from .preferences import preferences_in

Result = tuple[Choice, tuple[Fraction, ...]]  # an outcome, and the payments by agent


def keeps_constraints(
    instance: Instance, question: Question, proof: Yes, mechanism: Mechanism, clock: Clock
) -> bool:
    """`instance` has the selection that the proof is for, and still its choice sets.

    False means only that no argument here applies.
    """
    demands = [d for d in Demands(instance, question.constraints).all if d.scope != "everywhere"]
    if isinstance(proof, Alarms):
        return True  # Theorem K: the payments are always the truthful ones.
    if isinstance(proof, FairWagers):
        return all(map(_is_kept_by_fair_wagers, demands))
    if isinstance(proof, Blocking) and not has_one_agent_or_outcome(instance):
        views = viewpoints(instance)
        demands = [demand for demand in demands if not _is_kept_by_bets(views, demand)]
    if not demands:
        return True
    worst = _WorstBids(instance, mechanism, clock)
    cases = _cases_left(instance, question, proof, mechanism, clock)
    return cases is not None and all(worst.meet(demands, case) for case in cases)


def _is_kept_by_fair_wagers(demand: Demand) -> bool:
    """The outcome is f's and the reports are as frequent as the types. Wagers sum to 0."""
    return demand.scope == "ex ante" or demand.kind in ("balance", "no-deficit")


def _is_kept_by_bets(views: Sequence[Viewpoint], demand: Demand) -> bool:
    """Bets make every pure equilibrium a consistent deception."""
    if demand.kind in ("balance", "no-deficit", "low", "high"):
        return True  # A likely state is reported as a likely one.
    if demand.kind == "participation":
        return _can_secure_her_truthful_utility(views[demand.agent])
    is_independent = all(len(view.classes) == 1 for view in views)
    is_valued_alike = not (demand.valuations and views[0].instance.sets)
    return demand.scope == "ex ante" and is_independent and is_valued_alike


def _can_secure_her_truthful_utility(view: Viewpoint) -> bool:
    """With one belief she faces the truthful reports, and with private values only they matter."""
    return len(view.classes) == 1 and all(
        len({preferences_in(view, state) for state in states}) == 1 for states in view.states
    )


def _cases_left(
    instance: Instance, question: Question, proof: Yes, mechanism: Mechanism, clock: Clock
) -> list[Domains] | None:
    """Cases that together hold every equilibrium, good or bad, if the proof gives any."""
    pure = proof.proof if isinstance(proof, Unmixed) else proof
    has_bets = not has_one_agent_or_outcome(instance)
    cases: list[Domains] = []
    if isinstance(pure, Deletions):
        check_deletions(instance, question, pure, clock, on_close=cases.append)
    elif isinstance(pure, Contest) and not pure.twins:  # With twins, the cases leave some out.
        check_contest(instance, question, pure, clock, on_close=cases.append)
    elif isinstance(pure, Fined):
        check_fined(instance, question, pure, clock, on_close=cases.append)
    elif isinstance(pure, TokenWagers):
        cases.append([_reports_with_her_row(view) for view in viewpoints(instance)])
    elif not isinstance(pure, Blocking | Elimination):
        return None
    elif len(instance.agents) == 1:
        cases.append([_best_reports(as_completed(instance, pure), mechanism, clock)])
    elif isinstance(proof, Unmixed) or (isinstance(pure, Blocking) and not has_bets):
        # Its steps are about pure equilibria, or about bets that the mechanism does not have.
        cases.append([[frozenset(range(size))] * size for size in instance.grid.sizes])
    elif isinstance(pure, Blocking):
        check_blocking(instance, question, pure, clock, on_close=cases.append)
    else:
        check_elimination(instance, question, pure, clock, on_close=cases.append)
    return cases


def _reports_with_her_row(view: Viewpoint) -> list[frozenset[int]]:
    with_row: dict[tuple[Choice, ...], set[int]] = {}
    for t, row in enumerate(view.rows):
        with_row.setdefault(row, set()).add(t)
    return [frozenset(with_row[row]) for row in view.rows]


def _best_reports(instance: Instance, mechanism: Mechanism, clock: Clock) -> list[frozenset[int]]:
    """Those of a single agent, whose mechanism is direct."""
    types = range(instance.grid.size)
    direct = DirectMechanism(instance, [[mechanism.play([t])[1][0] for t in types]], clock)
    by_type = (direct.utilities(direct.views[0], t) for t in types)
    return [frozenset(s for s in types if own[s] == own[t]) for t, own in enumerate(by_type)]


class _WorstBids:
    """Judges a demand as if, in each state, the bids left that are worst for it were made."""

    def __init__(self, instance: Instance, mechanism: Mechanism, clock: Clock) -> None:
        self.instance, self.mechanism, self.clock = instance, mechanism, clock
        self.views = viewpoints(instance)
        self._results = cache(self._results_of)

    def meet(self, demands: Iterable[Demand], case: Domains) -> bool:
        grid, views = self.instance.grid, self.views
        results = {
            state: self._results(tuple(map(list.__getitem__, case, grid.positions(state))))
            for state in self.clock.pacing(self.instance.watched_states(on_support=True))
        }
        return all(
            self._holds(demand, demand.event(views, place), results)
            for demand in demands
            for place in demand.places(self.instance)
        )

    def _results_of(self, domains: tuple[frozenset[int], ...]) -> set[Result]:
        found = set()
        for bids in product(*domains):
            self.clock.tick()
            outcome, payments = self.mechanism.play(bids)
            found.add((self.instance.choice_of(outcome), tuple(payments)))
        return found

    def _holds(self, demand: Demand, event: Event, results: dict[int, set[Result]]) -> bool:
        self.clock.tick()
        least: Exact = 0
        greatest: Exact = 0
        for state, weight in event:
            amounts = [self._amount(demand, state, result) for result in results[state]]
            least, greatest = least + weight * min(amounts), greatest + weight * max(amounts)
        needed = demand.bound_in(event) * sum([weight for _, weight in event])
        return demand.is_met(least, needed) and demand.is_met(greatest, needed)

    def _amount(self, demand: Demand, state: int, result: Result) -> Exact:
        (choice, payments), start = result, state * len(self.instance.outcomes)
        paid = [weight * payments[agent] for agent, weight in demand.payments.items()]
        valued = [
            weight * chance * table[start + x]
            for weight, table in demand.valuations
            for x, chance in chances_of(choice)
        ]
        return sum(paid + valued)
