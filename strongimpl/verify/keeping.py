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
from ..model.lottery import Choice
from ..model.numbers import Exact
from ..model.question import Question
from ..proofs.alarms import Alarms
from ..proofs.certificate import Yes
from ..proofs.contests import Contest
from ..proofs.deletions import Deletions
from ..proofs.fines import Fined
from ..proofs.flags import PureYes, as_completed
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.wagers import FairWagers, TokenWagers
from .cases import Domains, any_report
from .certificate import KINDS
from .demands import Demand, Demands, Event
from .direct import DirectMechanism
from .flags import has_one_agent_or_outcome
from .preferences import preferences_in
from .setting import Setting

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
        # The outcome is f's and the reports are as frequent as the types. Wagers sum to 0.
        return all(d.scope == "ex ante" or d.kind in ("balance", "no-deficit") for d in demands)
    if isinstance(proof, Blocking) and not has_one_agent_or_outcome(instance):
        views = viewpoints(instance)
        demands = [demand for demand in demands if not _is_kept_by_bets(views, demand)]
    if not demands:
        return True
    worst = _WorstBids(instance, mechanism, clock)
    cases = _cases_left(instance, question, proof, mechanism, clock)
    return cases is not None and all(worst.meet(demands, case) for case in cases)


def _is_kept_by_bets(views: Sequence[Viewpoint], demand: Demand) -> bool:
    """Bets make every pure equilibrium a consistent deception."""
    if demand.kind in ("balance", "no-deficit", "low", "high"):
        return True  # A likely state is reported as a likely one.
    if demand.kind == "participation":
        return _can_secure_her_truthful_utility(views[demand.agent])
    is_independent = all(len(view.classes) == 1 for view in views)
    is_valued_alike = not (demand.quantity.values and views[0].instance.sets)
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
    if isinstance(pure, TokenWagers):
        return [[_reports_with_her_row(view) for view in viewpoints(instance)]]
    if isinstance(pure, PureYes) and len(instance.agents) == 1:
        return [[_best_reports(as_completed(instance, pure), mechanism, clock)]]
    lacks_bets = isinstance(pure, Blocking) and has_one_agent_or_outcome(instance)
    if isinstance(proof, Unmixed) or lacks_bets:
        # Its steps are about pure equilibria, or about bets that the mechanism does not have.
        return [any_report(instance)]
    has_twins = isinstance(pure, Contest) and pure.twins  # Then its cases leave some out.
    if has_twins or not isinstance(pure, PureYes | Fined | Contest | Deletions):
        return None
    cases: list[Domains] = []
    KINDS[type(pure)].check(Setting(instance, question, clock, cases.append), pure)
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
        least: Exact = 0
        greatest: Exact = 0
        for state, weight in event:
            start = state * len(self.instance.outcomes)
            terms = (demand.quantity.terms(start, *result) for result in results[state])
            amounts = [demand.quantity.total(own, self.clock) for own in terms]
            least, greatest = least + weight * min(amounts), greatest + weight * max(amounts)
        needed = demand.bound_in(event) * sum([weight for _, weight in event])
        return demand.is_met(least, needed) and demand.is_met(greatest, needed)
