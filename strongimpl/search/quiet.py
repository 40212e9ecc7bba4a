"""Theorem L: a report is quiet if no flag tempts a type from it, unless it tempts a truthful one.

Report s is quiet for θ̄ under a conjecture μ exactly when some mixture λ of the types tied with s
explains her. That is one linear program, whose multipliers are otherwise a flag. Amounts are money
times the agent's scale. A no is a bad deception, or bad sets, of reports that are all quiet.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import count, islice, product
from typing import NamedTuple, cast

from ..games.enumeration import mixing_variables, search_supports, widest_support
from ..games.game import Domains, Move, allows, of_types
from ..games.rationalizable import FEW, Conjecture, Deleting, Reach
from ..lp import Form, Infeasible, Program
from ..model.beliefs import Viewpoint, viewpoints
from ..model.field import ratio
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of, choice_from
from ..model.numbers import Exact
from ..model.question import Concept
from ..proofs.alarms import Option
from ..proofs.quiet import Quiet, QuietMixing, QuietSets
from ..proofs.rows import Motzkin
from .partitions import Partition
from .payments.flag_search import quiet_throughout
from .problem import Problem
from .programs.lies import interim_losses
from .programs.unknowns import Path, Point

Explanation = tuple[Conjecture, dict[int, Fraction]]  # μ, and λ by type
Ties = Sequence[Mapping[int, Sequence[int]]]  # by agent and report, the types tied with it
# (u, x) says that f(s, u) is as good as x, and (u, None) that μ and λ give u one probability.
Row = tuple[int, int | None]

_FLAGS_RETRIED = 3
# The search for a mixed deception is exponential, so it counts its programs and gives up.
_MOST_PROGRAMS = 3000
_MOST_PURE_PROFILES = 200


class Flag(NamedTuple):
    """Like `report`, but with the `outcomes`, and paid its `extras` and a `premium` on top."""

    agent: int
    report: int
    outcomes: Sequence[Choice]
    extras: Sequence[Exact]
    premium: Exact = 0


class QuietReports(Deleting[tuple[Move, Flag, Fraction]]):
    """The reports are the `pools`. A truthful type reports the first type of her own.

    Each deletion comes with its flag, and the least that she gains by it.
    """

    def __init__(
        self, views: Sequence[Viewpoint], pools: Partition, ties: Ties, clock: Clock
    ) -> None:
        super().__init__([view.others for view in views], clock)
        self.views, self.pools, self.ties = views, pools, ties
        self._truth = [view.reports_of_others(pools) for view in views]
        self._flags: dict[tuple[int, int], list[Flag]] = defaultdict(list)
        self.mixtures: dict[Move, dict[int, Fraction]] = {}  # the λ that goes with each conjecture
        for view, truth in zip(views, self._truth, strict=True):
            for t, pool in enumerate(pools[view.agent]):
                belief = {(v, truth[v]): ratio(w, view.mass[t]) for v, w in self._support(view, t)}
                for s, tied in ties[view.agent].items():
                    if s == pool or t in tied:
                        self.conjectures[view.agent, t, s] = belief
                        self.mixtures[view.agent, t, s] = {t: Fraction(1)}

    def all_reports(self) -> Domains:
        return [[tuple(sorted(set(own)))] * len(own) for own in self.pools]

    def examine(
        self, i: int, t: int, doubted: list[int], reach: Reach, thorough: bool
    ) -> Iterator[tuple[int, tuple[Move, Flag, Fraction]]]:
        for s in doubted:
            if found := self._tempting((i, t, s), reach, thorough):
                yield s, ((i, t, s), *found)

    def _tempting(self, move: Move, reach: Reach, thorough: bool) -> tuple[Flag, Fraction] | None:
        agent, t, s = move
        known = self._flags[agent, s]
        for flag in () if thorough else known[-_FLAGS_RETRIED:]:
            if (gain := self._least_gain(flag, t, reach)) > 0:
                return flag, gain
        if (new := (self._by_program if thorough else self._by_bounds)(move, reach)) is None:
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
        return self.clock.pacing(view.support(t), FEW)

    def _by_bounds(self, move: Move, reach: Reach) -> Flag | None:
        """Against each u, buy an outcome for the least that it can be worth to her.

        She also bets against the u that she knows will not be reported. The flag tempts her if
        there is room for a premium that tempts no tied type.
        """
        agent, t, s = move
        view, senders = self.views[agent], defaultdict(list)
        for v, _ in self._support(view, t):
            for u in reach[v]:
                senders[u].append(v)
        outcomes = list(view.rows[s])
        extras: list[Exact] = [0 if u in senders else -view.scale for u in range(len(outcomes))]
        for u, types in self.clock.pacing(senders.items(), FEW):
            chosen = view.rows[s][u]
            bargain: Exact = 0
            for x in range(view.width):
                if x != chosen:
                    price = min([view.value(t, v, x) - view.value(t, v, chosen) for v in types])
                    if (loss := price - view.value(s, u, x) + view.value(s, u, chosen)) > bargain:
                        outcomes[u], extras[u], bargain = x, -price, loss
        unpaid, truth = Flag(agent, s, outcomes, extras), [[u] for u in self._truth[agent]]
        premium = -max(self._least_gain(unpaid, tied, truth) for tied in self.ties[agent][s])
        return unpaid._replace(premium=premium * view.scale) if premium > 0 else None

    def _by_program(self, move: Move, reach: Reach) -> Flag | None:
        """Without a flag, it notes why the move is quiet."""
        agent, t, s = move
        view, program = self.views[agent], Program(self.clock)
        given = {}  # by (v, u), the variable for the probability of u given v
        for v, _ in self._support(view, t):
            chances = program.variables(len(reach[v]), low=0)
            program.require_sum_of_1(chances)
            given.update({(v, u): chance for u, chance in zip(reach[v], chances, strict=True)})
        rows, explain = self.require_quiet(program, move, given)
        if not isinstance(found := program.find_point(), Infeasible):
            self.conjectures[move], self.mixtures[move] = explain(found.point)
            return None
        # The weight on "f(s, u) is as good as x" is a step towards x, and a marginal's is a fine.
        steps = {key: found.weights.get(k, Fraction(0)) for key, k in rows.items()}
        steps = defaultdict(Fraction, steps)
        moved = [sum(steps[u, x] for x in range(view.width)) for u in range(view.others.size)]
        size = ratio(max(moved) or ratio(max(map(abs, steps.values())), view.scale))
        outcomes = []
        for u, chosen in enumerate(self.clock.pacing(view.rows[s], FEW)):
            kept = {x: p * (size - moved[u]) for x, p in chances_of(chosen)}
            drawn = ((x, (kept.get(x, 0) + steps[u, x]) / size) for x in range(view.width))
            outcomes.append(choice_from(drawn))
        return Flag(agent, s, outcomes, [-steps[u, None] / size for u in range(len(moved))])

    def require_quiet(
        self, program: Program, move: Move, given: Mapping[tuple[int, int], int]
    ) -> tuple[dict[Row, int], Callable[[Sequence[Fraction]], Explanation]]:
        """Add λ and the rows that make the move quiet. `given[v, u]` is the chance of u given v.

        Returns:
            The rows' numbers, and what reads the explanation off a solution.
        """
        agent, own, s = move
        view, truth, tied = self.views[agent], self._truth[agent], self.ties[agent][s]
        # λ's variables by type, each over her mass and times θ̄'s.
        weights = dict(zip(tied, program.variables(len(tied), low=0), strict=True))
        pacing, belief, mass = self.clock.pacing, view.beliefs[own], view.mass[own]
        events = [(own, v, u, k, belief[v]) for (v, u), k in pacing(given.items())]
        for t, k in weights.items():
            events += [(t, v, truth[v], k, -w) for v, w in self._support(view, t)]
        terms: dict[Row, dict[int, Exact]] = defaultdict(lambda: defaultdict(int))
        for t, v, u, k, weight in pacing(events):
            terms[u, None][k] += weight
            chosen = view.rows[s][u]
            for x in range(view.width):
                if x != chosen:
                    terms[u, x][k] += weight * (view.value(t, v, chosen) - view.value(t, v, x))
        rows = {
            (u, x): program.require(Form.of(terms[u, x]), "==" if x is None else ">=")
            for u, x in pacing(terms, FEW)
        }

        def explain(point: Sequence[Fraction]) -> Explanation:
            return (
                {(v, u): point[k] * belief[v] / mass for (v, u), k in given.items() if point[k]},
                {t: point[k] * view.mass[t] / mass for t, k in weights.items() if point[k]},
            )

        return rows, explain

    def option(self, flag: Flag) -> Option:
        view = self.views[flag.agent]
        pairs = enumerate(zip(flag.outcomes, view.rows[flag.report], strict=True))
        changes = tuple((u, new) for u, (new, old) in pairs if new != old)
        extras = tuple((u, ratio(paid, view.scale)) for u, paid in enumerate(flag.extras) if paid)
        return Option(flag.agent, flag.report, changes, ratio(flag.premium, view.scale), extras)


def quiet_deception(problem: Problem) -> QuietSets | QuietMixing | None:
    return QuietSearch(problem).run()


class QuietSearch:
    """With a `path`, it looks at the centre of the region there, and otherwise at f as given."""

    def __init__(self, problem: Problem, path: Path | None = None) -> None:
        self.problem, self.path, self.clock = problem, path or [], problem.clock
        self.instance, self.views, self.point = problem.instance, problem.views, None
        if path is not None:
            regions = problem.payments.regions
            self.point = cast(Point, regions.centre(path))
            self.instance = regions.selection(self.point)
            self.views = viewpoints(self.instance)
        finest = tuple(tuple(range(size)) for size in self.instance.grid.sizes)
        self.quiet = QuietReports(self.views, finest, self._ties(), self.clock)

    def run(self) -> QuietSets | QuietMixing | None:
        """Any quiet mixed deception lies within the greatest quiet sets, so those come first."""
        question, domains = self.problem.question, self.quiet.all_reports()
        mixes = question.concept is Concept.MIXED
        is_free = not (question.constraints or question.direct)
        if not mixes or (self.point and is_free and len(domains) == 2):
            # A tie is quiet under the truth, which needs no deleting.
            known = self.quiet.conjectures
            tied = [
                [tuple(s for s in own if (i, t, s) in known) for t, own in enumerate(row)]
                for i, row in enumerate(domains)
            ]
            if proof := self._sets(tied):
                return proof
        for _ in self.quiet.delete(domains):
            pass
        return self._mixing(domains) if mixes else self._sets(domains)

    def _ties(self) -> Ties:
        """The types who are indifferent to each report, under all payments that are allowed."""
        problem = self.problem
        if self.point:
            payments = problem.payments.unknowns.payments_at(self.point)
        elif problem.conditions:
            payments = problem.payments.regions.central_payments()
        else:
            payments = problem.offset_payments()
        ties = [{s: list[int]() for s in range(size)} for size in self.instance.grid.sizes]
        for view, t, losses, _ in interim_losses(self.views, payments, self.clock):
            for s in (s for s, loss in enumerate(losses) if not loss):
                if self.point or self._is_forced(view, t, s):
                    ties[view.agent][s].append(t)
        return ties

    def _is_forced(self, view: Viewpoint, t: int, s: int) -> bool:
        """Without constraints a score parts any two beliefs. Off the support, f is a stand-in."""
        on_support = self.problem.question.on_support
        if on_support and not all(view.beliefs[s][u] for u, _ in view.support(t)):
            return False
        return bool(self.problem.conditions) or view.peers[s] is view.peers[t]

    def wrong_reports(self, domains: Domains) -> Iterator[tuple[int, int]]:
        """Each state that counts, with each image within the domains that gives a wrong outcome."""
        instance, grid = self.instance, self.instance.grid
        watched = instance.watched_states(self.problem.question.on_support)
        counted = set(watched)
        open_states = self.problem.payments.unknowns.chances if self.point else ()
        for state in sorted(watched, key=lambda state: not instance.weights[state]):
            self.clock.tick()
            for image in grid.images(of_types(domains, grid.positions(state))):
                if image in open_states:
                    drawn = (x for x, _ in chances_of(instance.choices[image]))
                    if not set(instance.drawable(state)).issuperset(drawn):
                        yield state, image
                elif image in counted and not instance.accepts(state, instance.choices[image]):
                    yield state, image

    def _bad_moves(self, domains: Domains) -> list[Move]:
        """The types of the first wrong report, each with her report."""
        for bad in self.wrong_reports(domains):
            return list(zip(count(), *map(self.instance.grid.positions, bad)))
        return []

    def _sets(self, domains: Domains) -> QuietSets | None:
        """The lies of a wrong report, and those that their conjectures need in turn."""
        lies: dict[Move, Quiet] = {}
        waiting = self._bad_moves(domains)
        while waiting:
            agent, t, s = move = waiting.pop()
            if s == t or move in lies:
                continue
            conjecture, others = self.quiet.conjectures[move], self.views[agent].others
            triples = tuple((v, u, chance) for (v, u), chance in conjecture.items())
            reason = self._reason(move, conjecture, self.quiet.mixtures[move])
            lies[move] = Quiet(agent, t, s, triples, reason)
            for v, u in conjecture:
                theirs = enumerate(zip(others.positions(v), others.positions(u), strict=True))
                waiting += [(j + (j >= agent), *lie) for j, lie in theirs]
        told = tuple(lies[move] for move in sorted(lies))
        return QuietSets(told, *next(self.wrong_reports(domains))) if told else None

    def _mixing(self, domains: Domains) -> QuietMixing | None:
        search = MixingSearch(self.quiet, self._bad_moves)
        if not (self._bad_moves(domains) and (supports := search.search(domains))):
            return None
        strategies, reasons = [], []
        for i in range(len(supports)):
            strategies.append(tuple(tuple(own.items()) for own in search.mixtures[i]))
            moves = ([(i, t, s) for s in own] for t, own in enumerate(supports[i]))
            reasons.append(
                tuple(tuple(self._reason(m, *search.explained[m]) for m in own) for own in moves)
            )
        return QuietMixing(tuple(strategies), tuple(reasons), *next(self.wrong_reports(supports)))

    def _reason(self, move: Move, conjecture: Conjecture, mixture: dict[int, Fraction]) -> Motzkin:
        """λ, and the rows that keep the report quiet under every mechanism."""
        agent, t, s = move
        view = self.views[agent]
        weights = tuple(mixture.get(k, Fraction(0)) for k in range(len(view.types)))
        if weights[s] == 1 and not self.point:
            return Motzkin(weights, ())
        region = self.problem.payments.regions.compact(self.path)
        found = quiet_throughout(region, view, (t, s), conjecture, weights)
        assert found is not None
        return found


class MixingSearch:
    """Quietness is linear in one agent's mixing. So both may mix if there are two, or else one."""

    def __init__(self, quiet: QuietReports, bad_moves: Callable[[Domains], list[Move]]) -> None:
        self.quiet, self.bad_moves, self._programs_left = quiet, bad_moves, _MOST_PROGRAMS
        # From the latest programs: each type's mixture, and why each move that is played is quiet.
        self.mixtures: dict[int, list[dict[int, Fraction]]] = {}
        self.explained: dict[Move, Explanation] = {}

    def search(self, greatest: Domains) -> Domains | None:
        """The supports of a bad, quiet mixed deception. The attributes hold the rest."""
        for start in [greatest] if len(greatest) == 2 else self._one_mixes(greatest):
            if found := search_supports(start, self._narrow, self.bad_moves):
                return found
        return None

    def _one_mixes(self, greatest: Domains) -> Iterator[Domains]:
        for mixer in range(len(greatest)):
            plans = [[row] if i == mixer else _pure_plans(row) for i, row in enumerate(greatest)]
            yield from map(list, islice(product(*plans), _MOST_PURE_PROFILES))

    def _narrow(self, domains: Domains, played: frozenset[Move]) -> bool:
        while self._programs_left > 0:
            before = [list(row) for row in domains]
            self._programs_left -= sum(1 for _ in self.quiet.delete(domains))
            for mixer in range(len(domains)):
                if not (allows(domains, played) and self._narrow_one(mixer, domains, played)):
                    return False
            if domains == before:
                return True
        return False

    def _narrow_one(self, mixer: int, domains: Domains, played: frozenset[Move]) -> bool:
        """Keep the reports of hers that leave quiet the moves of those who face only her mixing."""
        self._programs_left -= 1
        program, explainers = Program(self.quiet.clock), {}
        chances = mixing_variables(program, domains[mixer])
        for move in sorted(played):
            rest = (row for j, row in enumerate(domains) if j not in (mixer, move[0]))
            if move[0] != mixer and all(len(own) == 1 for row in rest for own in row):
                given = self._conjecture(move, mixer, domains, chances)
                _, explainers[move] = self.quiet.require_quiet(program, move, given)
        point, _ = widest_support(program, chances)
        if point is None:
            return False
        self.mixtures[mixer] = [
            {s: point[k] for s, k in own.items() if point[k]} for own in chances
        ]
        self.explained |= {move: explain(point) for move, explain in explainers.items()}
        domains[mixer] = list(map(tuple, self.mixtures[mixer]))
        return True

    def _conjecture(
        self, move: Move, mixer: int, domains: Domains, chances: list[dict[int, int]]
    ) -> Mapping[tuple[int, int], int]:
        view, given = self.quiet.views[move[0]], {}
        rivals, place = [*domains[: move[0]], *domains[move[0] + 1 :]], mixer - (mixer > move[0])
        for v, _ in view.support(move[1]):
            types = view.others.positions(v)
            for reports in product(*of_types(rivals, types)):
                given[v, view.others.flatten(reports)] = chances[types[place]][reports[place]]
        return given


def _pure_plans(row: list[tuple[int, ...]]) -> list[list[tuple[int, ...]]]:
    """An agent's first few pure strategies, nearest the truth first."""
    nearest = [sorted(own, key=lambda s: s != t) for t, own in enumerate(row)]
    return [[(s,) for s in plan] for plan in islice(product(*nearest), _MOST_PURE_PROFILES)]
