"""The exact test: shrink the range and the menus, and look for enough sound contracts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple, cast

from ..model.limits import Clock, require_within
from .model import Environment
from .orders import as_bits, first, members
from .preferences import Menus, Preferences
from .proof import (
    Clash,
    Compromise,
    Contract,
    Contracts,
    FreeChoice,
    NashCertificate,
    OffMenu,
    OutOfRange,
    Outranked,
    Pair,
    Refutation,
    Split,
    Unstable,
)

Cases = list[Split | Unstable | Clash | Outranked]


class Terms(NamedTuple):
    """A contract, with its menus as sets."""

    outcome: int
    menus: Menus

    def serves(self, other: Terms) -> bool:
        """Whether signing this is an equilibrium wherever signing the other is."""
        pairs = zip(self.menus, other.menus, strict=True)
        return self.outcome == other.outcome and not any(own & ~wider for own, wider in pairs)


Signed = dict[Terms, Pair]  # contracts, each with a pair that it is the contract of
Options = list[tuple[int, list[Terms]]]  # states, each with the contracts that could serve it


def certify(environment: Environment, clock: Clock) -> NashCertificate:
    preferences = Preferences(environment, clock)
    search = Search(environment, preferences)
    found = search.contracts()
    if isinstance(found, dict):
        return NashCertificate(True, search.yes(found))
    # A failure of monotonicity is the reason that an economist knows.
    plain = Search(environment, preferences, deleting=False).contracts()
    if isinstance(plain, list):
        return NashCertificate(False, Refutation((), (), tuple(plain)))
    return NashCertificate(False, _refutation(search, found))


class Search:
    """Without `deleting`, menus are lower contour sets, and this is the test of monotonicity."""

    def __init__(
        self, environment: Environment, preferences: Preferences, deleting: bool = True
    ) -> None:
        self.environment, self.preferences, self._deleting = environment, preferences, deleting
        # Each deleted outcome with the state that shows why, in the order of deletion.
        self.out_of_range: dict[int, int] = {}
        self._off_menu: dict[tuple[int, int], dict[int, int]] = {}
        self._compromises: dict[Menus, int | None] = {}
        self.range, before = preferences.every_outcome, 0
        while deleting and self.range != before:
            before = self.range
            for x in members(before):
                if states := preferences.unstable(x, (self.range,) * len(environment.agents)):
                    self.out_of_range[x] = first(states)
                    self.range &= ~(1 << x)

    @cached_property
    def _exposed(self) -> list[dict[int, int]]:
        """By agent and outcome, the states that forbid it though it is best for the others."""
        preferences, exposed = self.preferences, []
        for agent in preferences.agents:
            menus = tuple(0 if i == agent else self.range for i in preferences.agents)
            found = {x: preferences.unstable(x, menus) for x in members(self.range)}
            exposed.append({x: states for x, states in found.items() if states})
        return exposed

    def off_menu(self, agent: int, contour: int) -> dict[int, int]:
        """What she cannot reach from an equilibrium in which that is her lower contour set."""
        start = contour & self.range
        if (agent, start) not in self._off_menu:
            deleted: dict[int, int] = {}
            menu, before = start, 0
            while self._deleting and menu != before:
                before = menu
                for x, exposed in self._exposed[agent].items():
                    states = menu >> x & 1 and exposed & self.preferences.best(agent, x, menu)
                    if states:
                        deleted[x] = first(states)
                        menu &= ~(1 << x)
            self._off_menu[agent, start] = deleted
        return self._off_menu[agent, start]

    def terms(self, pair: Pair) -> Terms:
        contours = enumerate(self.preferences.contours(*pair))
        menus = [own & self.range & ~as_bits(self.off_menu(i, own)) for i, own in contours]
        return Terms(pair[1], tuple(menus))

    def contracts(self) -> Signed | Cases:
        """Enough sound contracts, or else the reason why there are not."""
        environment, preferences = self.environment, self.preferences
        agents = len(environment.agents) if self._deleting else None
        signed: Signed = {}
        served = 0
        for outcome in preferences.outcomes:
            for pair, terms, content in self._sweep(outcome, environment.requiring[outcome]):
                if content is None:
                    return [self._unstable(pair)]
                signed[terms] = pair
                served |= content
        if agents == 2:
            return self._clash_among(signed) or self._choose(signed, served)
        for outcome in preferences.outcomes:
            unserved = environment.permitting[outcome] & ~served
            for pair, terms, content in self._sweep(outcome, unserved):
                if content is not None:
                    signed[terms] = pair
                    served |= content
        if served != environment.every_state:
            state = first(environment.every_state & ~served)
            return [Split(state), *map(self._unstable, self._pairs(state))]
        return (self._outranked() or signed) if agents == 1 else signed

    def _sweep(self, outcome: int, left: int) -> Iterator[tuple[Pair, Terms, int | None]]:
        """Contracts that speak for all these states: each with those it serves, if it is sound.

        No test of `a is in every menu` is needed. The state that deleted it shows instability.
        """
        preferences = self.preferences
        for level in preferences.levels(outcome, left):
            while states := level & left:
                pair = first(states), outcome
                terms = self.terms(pair)
                content = preferences.content(*terms)
                is_sound = not content & preferences.forbidding[outcome]
                left &= ~(content if is_sound else preferences.no_higher(*pair))
                yield pair, terms, content if is_sound else None

    def _pairs(self, state: int) -> list[Pair]:
        return [(state, outcome) for outcome in members(self.environment.permitted[state])]

    def _unstable(self, pair: Pair) -> Unstable:
        """Of the states that break the contract, one in which few agents change their orders."""
        environment, states = self.environment, self.preferences.unstable(*self.terms(pair))
        for agent, held in enumerate(environment.held_at(pair[0])):
            is_same = (k == held for k in range(len(environment.rankings[agent])))
            states = states & environment.states_where(agent, is_same) or states
        return Unstable(pair, first(states))

    def _outranked(self) -> Cases:
        requiring = self.environment.requiring
        for worse, better in product(self.preferences.outcomes, repeat=2):
            both = requiring[worse] & requiring[better]
            if states := both and both & ~self.preferences.as_good(0, worse, better):
                return [Outranked(first(states), worse, better)]
        return []

    def _compromise(self, menus: Menus) -> int | None:
        if menus not in self._compromises:
            self.preferences.clock.tick()
            common = members(menus[0] & menus[1])
            stable = (x for x in common if not self.preferences.unstable(x, menus))
            self._compromises[menus] = next(stable, None)
        return self._compromises[menus]

    def _clash(self, of_first: Pair, of_second: Pair) -> Clash:
        """Each agent's menu is the one that the other's bid leaves her."""
        menus = self.terms(of_second).menus[0], self.terms(of_first).menus[1]
        common = members(menus[0] & menus[1])
        spoilers = tuple((first(self.preferences.unstable(x, menus)), x) for x in common)
        return Clash(of_first, of_second, spoilers)

    def _clash_among(self, signed: Signed) -> Cases:
        firsts, seconds = ({t.menus[i]: pair for t, pair in signed.items()} for i in (0, 1))
        require_within("proof_steps", len(firsts) * len(seconds), "compromises")
        for menus in product(firsts, seconds):
            if self._compromise(menus) is None:
                return [self._clash(seconds[menus[1]], firsts[menus[0]])]
        return []

    def _agree(self, one: Terms, other: Terms) -> bool:
        crossings = (one.menus[0], other.menus[1]), (other.menus[0], one.menus[1])
        return None not in map(self._compromise, crossings)

    def _choose(self, signed: Signed, served: int) -> Signed | Cases:
        """For two agents, a contract for each `OneOf`, so that every two have compromises."""
        preferences = self.preferences
        alike: dict[tuple[Terms, ...], int] = {}
        for state in members(self.environment.every_state & ~served):
            preferences.clock.tick()
            alike.setdefault(tuple(map(self.terms, self._pairs(state))), state)
        viable = {
            terms
            for terms in {terms for own in alike for terms in own}
            if not preferences.unstable(*terms) and all(self._agree(terms, t) for t in signed)
        }
        options = [(state, [t for t in own if t in viable]) for own, state in alike.items()]
        # Small menus serve many states, so they come first.
        options.sort(key=lambda own: [sum(map(int.bit_count, t.menus)) for t in own[1][:1]])
        # Each case is a generator that yields its subcases, so the depth needs no recursion.
        stack = [self._case(signed, options)]
        result: Signed | Cases | None = None
        while stack:
            try:
                stack.append(self._case(*stack[-1].send(result)))  # type: ignore[arg-type]
                result = None
            except StopIteration as end:
                stack.pop()
                result = end.value
        return cast("Signed | Cases", result)

    def _case(
        self, signed: Signed, options: Options
    ) -> Generator[tuple[Signed, Options], Signed | Cases, Signed | Cases]:
        if not options:
            return signed
        state, viable = min(options, key=lambda option: len(option[1]))
        cases: Cases = [Split(state)]
        for pair in self._pairs(state):
            terms = self.terms(pair)
            below: Signed | Cases
            if terms in viable:
                below = yield signed | {terms: pair}, self._narrowed(options, terms)
            else:
                below = [self._objection(pair, signed)]
            # A contradiction that does not use this case closes the others too.
            if isinstance(below, dict) or not any(_uses(case, pair) for case in below):
                return below
            cases += below
            require_within("proof_steps", len(cases), "cases")
        return cases

    def _narrowed(self, options: Options, chosen: Terms) -> Options:
        clock = self.preferences.clock
        distinct = {terms for _, own in clock.pacing(options) for terms in own}
        served = set(filter(chosen.serves, distinct))
        agreeing = {terms for terms in distinct if self._agree(terms, chosen)}
        return [
            (state, [terms for terms in own if terms in agreeing])
            for state, own in clock.pacing(options)
            if served.isdisjoint(own)
        ]

    def _objection(self, pair: Pair, signed: Signed) -> Unstable | Clash:
        terms = self.terms(pair)
        if self.preferences.unstable(*terms):
            return self._unstable(pair)
        rival = next(other for other in signed if not self._agree(terms, other))
        if self._compromise((terms.menus[0], rival.menus[1])) is None:
            return self._clash(signed[rival], pair)
        return self._clash(pair, signed[rival])

    def yes(self, signed: Signed) -> Contracts | FreeChoice:
        agents = len(self.environment.agents)
        if agents == 1:
            return FreeChoice(tuple(members(self.range)))
        listed = {menu: tuple(members(menu)) for menu in {m for t in signed for m in t.menus}}
        contracts = (Contract(t.outcome, tuple([listed[m] for m in t.menus])) for t in signed)
        compromises = []
        if agents == 2:
            for menus in product(*(dict.fromkeys(t.menus[i] for t in signed) for i in (0, 1))):
                outcome = self._compromise(menus)
                assert outcome is not None
                compromises.append(Compromise((listed[menus[0]], listed[menus[1]]), outcome))
        return Contracts(tuple(members(self.range)), tuple(contracts), tuple(compromises))


def _uses(case: Split | Unstable | Clash | Outranked, pair: Pair) -> bool:
    if isinstance(case, Clash):
        return pair in (case.first, case.second)
    return isinstance(case, Unstable) and case.pair == pair


def _refutation(search: Search, cases: Cases) -> Refutation:
    """With just the deletions that the cases rest on. Each rests on earlier ones, so go back."""
    preferences, agents = search.preferences, search.preferences.agents
    # The outcomes that must be gone from an agent's menu at a pair, or with `None` from the range.
    gone: dict[tuple[Pair | None, int], int] = defaultdict(int)

    def contour(pair: Pair | None, agent: int) -> int:
        return preferences.every_outcome if pair is None else preferences.contours(*pair)[agent]

    def make_best(state: int, outcome: int, pairs: Sequence[Pair | None]) -> None:
        for agent, below in enumerate(preferences.contours(state, outcome)):
            gone[pairs[agent], agent] |= contour(pairs[agent], agent) & ~below

    for case in preferences.clock.pacing(cases):
        if isinstance(case, Unstable):
            make_best(case.state, case.pair[1], [case.pair for _ in agents])
        elif isinstance(case, Clash):
            for state, x in case.spoilers:
                make_best(state, x, [case.second, case.first])
            common = contour(case.second, 0) & contour(case.first, 1)
            for agent, own in enumerate([case.second, case.first]):
                gone[own, agent] |= common & ~search.terms(own).menus[agent]
                common &= search.terms(own).menus[agent]
    off_menu, out_of_range = [], []
    for pair, agent in [(pair, agent) for pair, agent in gone if pair is not None]:
        for x, state in reversed(search.off_menu(agent, contour(pair, agent)).items()):
            if gone[pair, agent] >> x & 1:
                make_best(state, x, [pair if i == agent else None for i in agents])
                off_menu.append(OffMenu(pair, agent, x, state))
    for x, state in reversed(search.out_of_range.items()):
        if any(outcomes >> x & 1 for outcomes in gone.values()):
            make_best(state, x, [None for _ in agents])
            out_of_range.append(OutOfRange(x, state))
    return Refutation(tuple(reversed(out_of_range)), tuple(reversed(off_menu)), tuple(cases))
