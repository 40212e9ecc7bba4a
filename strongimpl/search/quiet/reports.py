"""Quiet reports: those from which no flag tempts a type, unless it tempts a truthful one too.

Report s is quiet for θ̄ under a conjecture μ exactly when some mixture λ of the types tied with s
explains her. That is one linear program, whose multipliers are otherwise a flag. Amounts are money
times the agent's scale.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from ...games.game import Domains
from ...lp import Form, Infeasible, Program
from ...model.beliefs import Viewpoint
from ...model.field import ratio
from ...model.limits import Clock
from ...model.lottery import Choice, chances_of, choice_from
from ...model.numbers import Exact
from ...proofs.alarms import Option
from ..partitions import Partition

Pair = tuple[int, int, int]  # an agent, a type and a report
Reach = list[list[int]]  # by the others' types v, the reports u that they may make
Ties = Sequence[Mapping[int, Sequence[int]]]  # by agent and report, the types tied with it

_FLAGS_RETRIED = 3
# The type vectors between two ticks. With many agents, each has thousands of reports within reach.
_FEW = 16


class Flag(NamedTuple):
    """Like `report`, but with the `outcomes`, and paid its `extras` and a `premium` on top."""

    agent: int
    report: int
    outcomes: Sequence[Choice]
    extras: Sequence[Exact]
    premium: Exact


class Explained(NamedTuple):
    """μ by the pair (v, u), and λ by type."""

    conjecture: dict[tuple[int, int], Fraction]
    mixture: dict[int, Fraction]


class QuietReports:
    """The reports are the `pools`. A truthful type reports the first type of her own."""

    def __init__(
        self, views: Sequence[Viewpoint], pools: Partition, ties: Ties, clock: Clock
    ) -> None:
        self.views, self.pools, self.ties, self.clock = views, pools, ties, clock
        self._truth = [view.reports_of_others(pools) for view in views]
        self._flags: dict[tuple[int, int], list[Flag]] = defaultdict(list)
        self.explained: dict[Pair, Explained] = {}  # for each pair that `delete` has left
        for view, truth in zip(views, self._truth, strict=True):
            for t, pool in enumerate(pools[view.agent]):
                belief = {(v, truth[v]): ratio(w, view.mass[t]) for v, w in self._support(view, t)}
                for s, tied in ties[view.agent].items():
                    if s == pool or t in tied:
                        self.explained[view.agent, t, s] = Explained(belief, {t: Fraction(1)})

    def all_reports(self) -> Domains:
        return [[tuple(sorted(set(own)))] * len(own) for own in self.pools]

    def delete(self, domains: Domains) -> Iterator[tuple[Pair, Flag, Fraction]]:
        """Narrow the domains until each pair is quiet or one is empty, with flags and their gains.

        A program is solved only once the flags that need none have stopped deleting.
        """
        thorough = False
        while all(map(all, domains)):
            changed = False
            for view, row in zip(self.views, domains, strict=True):
                rivals = [*domains[: view.agent], *domains[view.agent + 1 :]]
                faced = self.clock.pacing(list(product(*rivals)), _FEW)
                reach = [view.others.images(reports) for reports in faced]
                possible = [set(reports) for reports in self.clock.pacing(reach, _FEW)]
                for t in range(len(row)):
                    for s in row[t]:
                        known = self.explained.get(pair := (view.agent, t, s))
                        if known and all(u in possible[v] for v, u in known.conjecture):
                            continue
                        if found := self._tempting(pair, reach, thorough):
                            row[t], changed = tuple(r for r in row[t] if r != s), True
                            yield pair, *found
                    if not row[t]:
                        return
                    thorough &= not changed
            if thorough and not changed:
                return
            thorough = not changed

    def _tempting(self, pair: Pair, reach: Reach, thorough: bool) -> tuple[Flag, Fraction] | None:
        agent, t, s = pair
        known = self._flags[agent, s]
        if not thorough:
            for flag in known[-_FLAGS_RETRIED:]:
                if (gain := self._least_gain(flag, t, reach)) > 0:
                    return flag, gain
        new = (
            self._by_program(pair, reach)
            if thorough
            else self._bet(pair, reach) or self._by_bounds(pair, reach)
        )
        if new is None:
            return None
        known.append(new)
        return new, self._least_gain(new, t, reach)

    def _least_gain(self, flag: Flag, t: int, reach: Reach) -> Fraction:
        """In money, whichever reports within reach the others make."""
        view = self.views[flag.agent]
        value, row, total = view.value, view.rows[flag.report], flag.premium * view.mass[t]
        for v, weight in self._support(view, t):
            gains = [
                value(t, v, flag.outcomes[u]) - value(t, v, row[u]) + flag.extras[u]
                for u in reach[v]
            ]
            total += weight * min(gains)
        return ratio(total, view.mass[t] * view.scale)

    def _support(self, view: Viewpoint, t: int) -> Iterable[tuple[int, int]]:
        return self.clock.pacing(view.support(t), _FEW)

    def _priced(
        self, agent: int, s: int, outcomes: Sequence[Choice], extras: Sequence[Exact]
    ) -> Flag | None:
        """With the greatest premium that tempts no tied type, if that is positive."""
        unpaid, truth = Flag(agent, s, outcomes, extras, 0), [[u] for u in self._truth[agent]]
        premium = -max(self._least_gain(unpaid, t, truth) for t in self.ties[agent][s])
        return unpaid._replace(premium=premium * self.views[agent].scale) if premium > 0 else None

    def _bet(self, pair: Pair, reach: Reach) -> Flag | None:
        """A bet against the reports that she knows will not be made."""
        agent, t, s = pair
        view = self.views[agent]
        reached = {u for v, _ in self._support(view, t) for u in reach[v]}
        extras = [0 if u in reached else -view.scale for u in range(view.others.size)]
        return self._priced(agent, s, view.rows[s], extras) if len(reached) < len(extras) else None

    def _by_bounds(self, pair: Pair, reach: Reach) -> Flag | None:
        """Against each u, buy an outcome for the least that it can be worth to her."""
        agent, t, s = pair
        view, senders = self.views[agent], defaultdict(list)
        for v, _ in self._support(view, t):
            for u in reach[v]:
                senders[u].append(v)
        outcomes = list(view.rows[s])
        extras: list[Exact] = [0] * view.others.size
        for u, types in self.clock.pacing(senders.items(), _FEW):
            chosen = view.rows[s][u]
            bargain: Exact = 0
            for x in range(view.width):
                if x != chosen:
                    price = min([view.value(t, v, x) - view.value(t, v, chosen) for v in types])
                    if (loss := price - view.value(s, u, x) + view.value(s, u, chosen)) > bargain:
                        outcomes[u], extras[u], bargain = x, -price, loss
        return self._priced(agent, s, outcomes, extras)

    def _by_program(self, pair: Pair, reach: Reach) -> Flag | None:
        """Without a flag, it notes why the pair is quiet."""
        agent, t, s = pair
        view, program = self.views[agent], Program(self.clock)
        given = {}  # by (v, u), the variable for the probability of u given v
        for v, _ in self._support(view, t):
            chances = program.variables(len(reach[v]), low=0)
            program.require(Form(dict.fromkeys(chances, 1), -1), "==")
            given.update({(v, u): chance for u, chance in zip(reach[v], chances, strict=True)})
        weights, rows = self.require_quiet(program, pair, given)
        if not isinstance(found := program.find_point(), Infeasible):
            self.explained[pair] = self.explanation(pair, given, weights, found.point)
            return None
        # The weight on "f(s, u) is as good as x" is a step towards x, and that on a marginal a
        # fine.
        steps = {key: found.weights.get(row, Fraction(0)) for key, row in rows.items()}
        moved = [
            sum(steps.get((u, x), 0) for x in range(view.width)) for u in range(view.others.size)
        ]
        size = ratio(max(moved) or ratio(max(map(abs, steps.values())), view.scale))
        outcomes = []
        for u, chosen in enumerate(self.clock.pacing(view.rows[s], _FEW)):
            kept = {x: p * (size - moved[u]) for x, p in chances_of(chosen)}
            drawn = ((x, (kept.get(x, 0) + steps.get((u, x), 0)) / size) for x in range(view.width))
            outcomes.append(choice_from(drawn))
        return Flag(
            agent, s, outcomes, [-steps.get((u, None), 0) / size for u in range(len(moved))], 0
        )

    def require_quiet(
        self, program: Program, pair: Pair, given: Mapping[tuple[int, int], int]
    ) -> tuple[dict[int, int], dict[tuple[int, int | None], int]]:
        """Add λ and the rows that make the pair quiet. `given[v, u]` is the chance of u given v.

        Returns:
            λ's variables by type, each over her mass and times θ̄'s. Then the rows by (u, x), where
            x is `None` for the row that μ and λ give u the same probability.
        """
        agent, own, s = pair
        view, truth, tied = self.views[agent], self._truth[agent], self.ties[agent][s]
        weights = dict(zip(tied, program.variables(len(tied), low=0), strict=True))
        pacing = self.clock.pacing
        events = [(own, v, u, k, view.beliefs[own][v]) for (v, u), k in pacing(given.items())]
        for t, k in weights.items():
            events += [(t, v, truth[v], k, -w) for v, w in self._support(view, t)]
        terms: dict[tuple[int, int | None], dict[int, Exact]] = defaultdict(
            lambda: defaultdict(int)
        )
        for t, v, u, variable, weight in pacing(events):
            terms[u, None][variable] += weight
            chosen = view.rows[s][u]
            for x in range(view.width):
                if x != chosen:
                    terms[u, x][variable] += weight * (
                        view.value(t, v, chosen) - view.value(t, v, x)
                    )
        relations = {key: "==" if key[1] is None else ">=" for key in terms}
        keys = pacing(terms, _FEW)
        return weights, {key: program.require(Form.of(terms[key]), relations[key]) for key in keys}

    def explanation(
        self,
        pair: Pair,
        given: Mapping[tuple[int, int], int],
        weights: Mapping[int, int],
        point: Sequence[Fraction],
    ) -> Explained:
        view, own = self.views[pair[0]], pair[1]
        mass = view.mass[own]
        return Explained(
            {
                (v, u): point[k] * view.beliefs[own][v] / mass
                for (v, u), k in given.items()
                if point[k]
            },
            {t: point[k] * view.mass[t] / mass for t, k in weights.items() if point[k]},
        )

    def option(self, flag: Flag) -> Option:
        view = self.views[flag.agent]
        pairs = enumerate(zip(flag.outcomes, view.rows[flag.report], strict=True))
        changes = tuple((u, new) for u, (new, old) in pairs if new != old)
        extras = tuple(
            (u, ratio(extra, view.scale)) for u, extra in enumerate(flag.extras) if extra
        )
        return Option(flag.agent, flag.report, changes, ratio(flag.premium, view.scale), extras)
