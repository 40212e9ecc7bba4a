"""The no's of Theorem L: a bad deception, or bad sets of reports, whose reports are all quiet."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import islice, product
from typing import cast

from ...games.enumeration import mixing_variables, search_supports, widest_support
from ...games.game import Domains
from ...lp import Program
from ...model.beliefs import Viewpoint, viewpoints
from ...model.lottery import chances_of
from ...model.question import Concept
from ...proofs.quiet import Quiet, QuietMixing, QuietSets
from ...proofs.rows import Motzkin
from ..payments.flag_search import quiet_throughout
from ..problem import Problem
from ..programs.lies import interim_losses
from ..programs.unknowns import Path, Point
from .reports import Explained, Pair, QuietReports, Ties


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
            known = self.quiet.explained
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
        ties: list[dict[int, list[int]]] = [
            {s: [] for s in range(size)} for size in self.instance.grid.sizes
        ]
        for view, t, losses, _ in interim_losses(self.views, payments, self.clock):
            for s in (s for s, loss in enumerate(losses) if not loss):
                if self.point or self._is_forced(view, t, s):
                    ties[view.agent][s].append(t)
        return ties

    def _is_forced(self, view: Viewpoint, t: int, s: int) -> bool:
        """Without constraints a score parts any two beliefs. Off the support, f is a stand-in."""
        if self.problem.question.on_support and not all(
            view.beliefs[s][u] for u, _ in view.support(t)
        ):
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
            for image in grid.images(list(map(list.__getitem__, domains, grid.positions(state)))):
                if image in open_states:
                    drawn = (x for x, _ in chances_of(instance.choices[image]))
                    if not set(instance.drawable(state)).issuperset(drawn):
                        yield state, image
                elif image in counted and not instance.accepts(state, instance.choices[image]):
                    yield state, image

    def _bad_pairs(self, domains: Domains) -> list[Pair]:
        """The types of the first wrong report, each with her report."""
        for bad in self.wrong_reports(domains):
            types, reports = map(self.instance.grid.positions, bad)
            return [(i, t, s) for i, (t, s) in enumerate(zip(types, reports, strict=True))]
        return []

    def _sets(self, domains: Domains) -> QuietSets | None:
        """The lies of a wrong report, and those that their conjectures need in turn."""
        lies: dict[Pair, Quiet] = {}
        waiting = self._bad_pairs(domains)
        while waiting:
            agent, t, s = pair = waiting.pop()
            if s == t or pair in lies:
                continue
            why, others = self.quiet.explained[pair], self.views[agent].others
            conjecture = tuple((v, u, chance) for (v, u), chance in why.conjecture.items())
            lies[pair] = Quiet(agent, t, s, conjecture, self._reason(pair, why))
            for v, u in why.conjecture:
                theirs = enumerate(zip(others.positions(v), others.positions(u), strict=True))
                waiting += [(j + (j >= agent), *lie) for j, lie in theirs]
        told = tuple(lies[pair] for pair in sorted(lies))
        return QuietSets(told, *next(self.wrong_reports(domains))) if told else None

    def _mixing(self, domains: Domains) -> QuietMixing | None:
        search = MixingSearch(self.quiet, self._bad_pairs)
        if not (self._bad_pairs(domains) and (supports := search.search(domains))):
            return None
        strategies = tuple(
            tuple(tuple(own.items()) for own in search.mixtures[i]) for i in range(len(supports))
        )
        reasons = tuple(
            tuple(
                tuple(self._reason((i, t, s), search.explained[i, t, s]) for s in own)
                for t, own in enumerate(row)
            )
            for i, row in enumerate(supports)
        )
        return QuietMixing(strategies, reasons, *next(self.wrong_reports(supports)))

    def _reason(self, pair: Pair, why: Explained) -> Motzkin:
        """λ, and the rows that keep the report quiet under every mechanism."""
        agent, t, s = pair
        view = self.views[agent]
        weights = tuple(why.mixture.get(k, Fraction(0)) for k in range(len(view.types)))
        if weights[s] == 1 and not self.point:
            return Motzkin(weights, ())
        region = self.problem.payments.regions.compact(self.path)
        found = quiet_throughout(region, view, (t, s), why.conjecture, weights)
        assert found is not None
        return found


# The search is exponential, so it counts its programs and gives up.
_MOST_PROGRAMS = 3000
_MOST_PURE_PROFILES = 200


class MixingSearch:
    """Quietness is linear in one agent's mixing. So both may mix if there are two, or else one."""

    def __init__(self, quiet: QuietReports, bad_pairs: Callable[[Domains], list[Pair]]) -> None:
        self.quiet, self.bad_pairs, self._programs_left = quiet, bad_pairs, _MOST_PROGRAMS
        # From the latest programs: each type's mixture, and why each pair that is played is quiet.
        self.mixtures: dict[int, list[dict[int, Fraction]]] = {}
        self.explained: dict[Pair, Explained] = {}

    def search(self, greatest: Domains) -> Domains | None:
        """The supports of a bad, quiet mixed deception. The attributes hold the rest."""
        for start in [greatest] if len(greatest) == 2 else self._one_mixes(greatest):
            if found := search_supports(start, self._narrow, self.bad_pairs):
                return found
        return None

    def _one_mixes(self, greatest: Domains) -> Iterator[Domains]:
        for mixer in range(len(greatest)):
            plans = [[row] if i == mixer else _pure_plans(row) for i, row in enumerate(greatest)]
            yield from map(list, islice(product(*plans), _MOST_PURE_PROFILES))

    def _narrow(self, domains: Domains, played: frozenset[Pair]) -> bool:
        while self._programs_left > 0:
            before = [list(row) for row in domains]
            self._programs_left -= sum(1 for _ in self.quiet.delete(domains))
            for mixer in range(len(domains)):
                is_possible = all(map(all, domains)) and all(
                    s in domains[i][t] for i, t, s in played
                )
                if not (is_possible and self._narrow_one(mixer, domains, played)):
                    return False
            if domains == before:
                return True
        return False

    def _narrow_one(self, mixer: int, domains: Domains, played: frozenset[Pair]) -> bool:
        """Keep the reports of hers that leave quiet the pairs of those who face only her mixing."""
        self._programs_left -= 1
        program, needs = Program(self.quiet.clock), {}
        chances = mixing_variables(program, domains[mixer])
        for pair in sorted(played):
            rest = (row for j, row in enumerate(domains) if j not in (mixer, pair[0]))
            if pair[0] != mixer and all(len(own) == 1 for row in rest for own in row):
                given = self._conjecture(pair, mixer, domains, chances)
                needs[pair] = given, self.quiet.require_quiet(program, pair, given)[0]
        point, _ = widest_support(program, chances)
        if point is None:
            return False
        self.mixtures[mixer] = [
            {s: point[k] for s, k in own.items() if point[k]} for own in chances
        ]
        self.explained |= {
            pair: self.quiet.explanation(pair, *needs[pair], point) for pair in needs
        }
        domains[mixer] = list(map(tuple, self.mixtures[mixer]))
        return True

    def _conjecture(
        self, pair: Pair, mixer: int, domains: Domains, chances: list[dict[int, int]]
    ) -> Mapping[tuple[int, int], int]:
        view, given = self.quiet.views[pair[0]], {}
        rivals, place = [*domains[: pair[0]], *domains[pair[0] + 1 :]], mixer - (mixer > pair[0])
        for v, _ in view.support(pair[1]):
            types = view.others.positions(v)
            for reports in product(*map(list.__getitem__, rivals, types)):
                given[v, view.others.flatten(reports)] = chances[types[place]][reports[place]]
        return given


def _pure_plans(row: list[tuple[int, ...]]) -> list[list[tuple[int, ...]]]:
    """An agent's first few pure strategies, nearest the truth first."""
    nearest = [sorted(own, key=lambda s: s != t) for t, own in enumerate(row)]
    return [[(s,) for s in plan] for plan in islice(product(*nearest), _MOST_PURE_PROFILES)]
