"""The no's of Theorem L: a bad deception, or bad sets of reports, whose reports are all quiet."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import cast

from ...games.game import Domains
from ...model.beliefs import Viewpoint, viewpoints
from ...model.lottery import chances_of
from ...model.question import Concept
from ...proofs.quiet import Quiet, QuietMixing, QuietSets
from ...proofs.rows import Motzkin
from ..payments.forcing import quiet_throughout
from ..problem import Problem
from ..programs.lies import interim_losses
from ..programs.unknowns import Path, Point
from .mixing import MixingSearch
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
