"""The search for a bad mixed deception whose reports are all quiet."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import islice, product

from ...games.game import Domains
from ...games.supports import mixing_variables, search_supports, widest_support
from ...lp import Program
from .reports import Explained, Pair, QuietReports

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
