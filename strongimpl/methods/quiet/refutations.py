"""The no's of Theorem L: a bad deception, or bad sets of reports, whose reports are all quiet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import islice, product

from ...games.game import Domains
from ...games.supports import mixing_variables, search_supports, widest_support
from ...lp import Form, Optimal, Program
from ...model.certificates import Motzkin, Quiet, QuietMixing, QuietSets
from ...model.question import Concept
from ...programs.lies import interim_losses
from ..problem import Problem
from .reports import Explained, Pair, QuietReports, Ties

# The search for a quiet mixed deception is exponential, so it counts its programs and gives up.
_MOST_PROGRAMS = 3000
_MOST_PURE_PROFILES = 200


def quiet_deception(problem: Problem) -> QuietSets | QuietMixing | None:
    """Any quiet mixed deception lies within the greatest quiet sets, so those come first."""
    finest = tuple(tuple(range(size)) for size in problem.instance.grid.sizes)
    quiet = QuietReports(problem.views, finest, _ties(problem), problem.clock)
    mixes = problem.question.concept is Concept.MIXED
    domains = quiet.all_reports()
    if not mixes:
        # A tie is quiet under the truth, which needs no deleting.
        tied = [
            [tuple(s for s in own if (i, t, s) in quiet.explained) for t, own in enumerate(row)]
            for i, row in enumerate(domains)
        ]
        if bad := _bad_report(problem, tied):
            return _sets(problem, quiet, *bad)
    for _ in quiet.delete(domains):
        pass
    if (bad := _bad_report(problem, domains)) is None:
        return None
    return _Mixing(problem, quiet).search(domains) if mixes else _sets(problem, quiet, *bad)


def _ties(problem: Problem) -> Ties:
    """The types who are indifferent to each report, under all payments that are allowed."""
    instance, views, on_support = problem.instance, problem.views, problem.question.on_support
    payments = (
        problem.payments.central_payments() if problem.conditions else problem.offset_payments()
    )
    ties: list[dict[int, list[int]]] = [
        {s: [] for s in range(size)} for size in instance.grid.sizes
    ]
    for view, t, losses, _ in interim_losses(views, payments, problem.clock):
        for s in (s for s, loss in enumerate(losses) if not loss):
            # Without constraints a score parts any two beliefs. Off the support, f is a stand-in.
            is_forced = bool(problem.conditions) or view.peers[s] is view.peers[t]
            if is_forced and not (
                on_support and any(not view.beliefs[s][u] for u, _ in view.support(t))
            ):
                ties[view.agent][s].append(t)
    return ties


def _bad_report(problem: Problem, domains: Domains) -> tuple[int, int] | None:
    """A state that counts, and one with another outcome that it may be reported as."""
    instance, grid = problem.instance, problem.instance.grid
    watched = instance.watched_states(problem.question.on_support)
    counted = set(watched)
    for state in sorted(watched, key=lambda state: not instance.weights[state]):
        problem.clock.tick()
        for image in grid.images(list(map(list.__getitem__, domains, grid.positions(state)))):
            if image in counted and instance.choices[image] != instance.choices[state]:
                return state, image
    return None


def _pairs(problem: Problem, state: int, image: int) -> list[Pair]:
    types, reports = map(problem.instance.grid.positions, (state, image))
    return [(i, t, s) for i, (t, s) in enumerate(zip(types, reports, strict=True))]


def _sets(problem: Problem, quiet: QuietReports, state: int, image: int) -> QuietSets:
    """The lies of the bad report, and those that their conjectures need in turn."""
    lies: dict[Pair, Quiet] = {}
    waiting = _pairs(problem, state, image)
    while waiting:
        agent, t, s = pair = waiting.pop()
        if s == t or pair in lies:
            continue
        why, others = quiet.explained[pair], problem.views[agent].others
        conjecture = tuple((v, u, chance) for (v, u), chance in why.conjecture.items())
        lies[pair] = Quiet(agent, t, s, conjecture, _reason(problem, pair, why))
        for v, u in why.conjecture:
            theirs = enumerate(zip(others.positions(v), others.positions(u), strict=True))
            waiting += [(j + (j >= agent), *lie) for j, lie in theirs]
    return QuietSets(tuple(lies[pair] for pair in sorted(lies)), state, image)


def _reason(problem: Problem, pair: Pair, why: Explained) -> Motzkin:
    """λ, and the rows that hold its types' losses from the report at 0."""
    agent, _, s = pair
    weights = tuple(
        why.mixture.get(t, Fraction(0)) for t in range(problem.instance.grid.sizes[agent])
    )
    if weights[s] == 1:
        return Motzkin(weights, ())
    truthful = problem.payments.compact.along([])
    interim = truthful.unknowns.interim
    losses = (
        (weight, interim(agent, t, t) - interim(agent, t, s)) for t, weight in why.mixture.items()
    )
    found = truthful.maximize(Form.sum(losses))
    assert isinstance(found, Optimal) and not found.value
    return Motzkin(weights, truthful.multipliers(found.duals))


class _Mixing:
    """Quietness is linear in one agent's mixing. So both may mix if there are two, or else one."""

    def __init__(self, problem: Problem, quiet: QuietReports) -> None:
        self.problem, self.quiet, self._programs_left = problem, quiet, _MOST_PROGRAMS
        # From the latest programs: each type's mixture, and why each pair that is played is quiet.
        self._mixtures: dict[int, list[dict[int, Fraction]]] = {}
        self._explained: dict[Pair, Explained] = {}

    def search(self, greatest: Domains) -> QuietMixing | None:
        for start in [greatest] if len(greatest) == 2 else self._one_mixes(greatest):
            if found := search_supports(start, self._narrow, self._bad_pairs):
                return self._proof(found)
        return None

    def _one_mixes(self, greatest: Domains) -> Iterator[Domains]:
        for mixer in range(len(greatest)):
            plans = [[row] if i == mixer else _pure_plans(row) for i, row in enumerate(greatest)]
            yield from map(list, islice(product(*plans), _MOST_PURE_PROFILES))

    def _bad_pairs(self, domains: Domains) -> list[Pair]:
        bad = _bad_report(self.problem, domains)
        return [] if bad is None else _pairs(self.problem, *bad)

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
        program, needs = Program(self.problem.clock), {}
        chances = mixing_variables(program, domains[mixer])
        for pair in sorted(played):
            rest = (row for j, row in enumerate(domains) if j not in (mixer, pair[0]))
            if pair[0] != mixer and all(len(own) == 1 for row in rest for own in row):
                given = self._conjecture(pair, mixer, domains, chances)
                needs[pair] = given, self.quiet.require_quiet(program, pair, given)[0]
        point, _ = widest_support(program, chances)
        if point is None:
            return False
        self._mixtures[mixer] = [
            {s: point[k] for s, k in own.items() if point[k]} for own in chances
        ]
        self._explained |= {
            pair: self.quiet.explanation(pair, *needs[pair], point) for pair in needs
        }
        domains[mixer] = list(map(tuple, self._mixtures[mixer]))
        return True

    def _conjecture(
        self, pair: Pair, mixer: int, domains: Domains, chances: list[dict[int, int]]
    ) -> Mapping[tuple[int, int], int]:
        view, given = self.problem.views[pair[0]], {}
        rivals, place = [*domains[: pair[0]], *domains[pair[0] + 1 :]], mixer - (mixer > pair[0])
        for v, _ in view.support(pair[1]):
            types = view.others.positions(v)
            for reports in product(*map(list.__getitem__, rivals, types)):
                given[v, view.others.flatten(reports)] = chances[types[place]][reports[place]]
        return given

    def _proof(self, supports: Domains) -> QuietMixing:
        problem, bad = self.problem, _bad_report(self.problem, supports)
        assert bad is not None
        strategies = tuple(
            tuple(tuple(own.items()) for own in self._mixtures[i]) for i in range(len(supports))
        )
        reasons = tuple(
            tuple(
                tuple(_reason(problem, (i, t, s), self._explained[i, t, s]) for s in own)
                for t, own in enumerate(row)
            )
            for i, row in enumerate(supports)
        )
        return QuietMixing(strategies, reasons, *bad)


def _pure_plans(row: list[tuple[int, ...]]) -> list[list[tuple[int, ...]]]:
    """An agent's first few pure strategies, nearest the truth first."""
    nearest = [sorted(own, key=lambda s: s != t) for t, own in enumerate(row)]
    return [[(s,) for s in plan] for plan in islice(product(*nearest), _MOST_PURE_PROFILES)]
