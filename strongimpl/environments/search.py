"""The exact test: shrink the range and the menus, and look for enough sound contracts."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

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
    return NashCertificate(False, _Needs(search).refutation(found))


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
        self.range = preferences.every_outcome
        while deleting and self._shrink_range():
            pass

    def _shrink_range(self) -> bool:
        before = self.range
        for x in members(before):
            if states := self.preferences.unstable(x, (self.range,) * len(self.environment.agents)):
                self.out_of_range[x] = first(states)
                self.range &= ~(1 << x)
        return self.range != before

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
                    if menu >> x & 1 and (
                        states := exposed & self.preferences.best(agent, x, menu)
                    ):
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
            for pair, terms, content in self._sweep(
                outcome, environment.permitting[outcome] & ~served
            ):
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
        return (
            self._compromise((one.menus[0], other.menus[1])) is not None
            and self._compromise((other.menus[0], one.menus[1])) is not None
        )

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
        while True:
            try:
                below = next(stack[-1]) if result is None else stack[-1].send(result)
                stack.append(self._case(*below))
                result = None
            except StopIteration as end:
                stack.pop()
                result = end.value
                if not stack:
                    return end.value  # type: ignore[no-any-return]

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
            if isinstance(below, dict) or not any(pair in pairs_of(case) for case in below):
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


def pairs_of(case: Split | Unstable | Clash | Outranked) -> Sequence[Pair]:
    if isinstance(case, Clash):
        return case.first, case.second
    return (case.pair,) if isinstance(case, Unstable) else ()


class _Needs:
    """The few deletions that a refutation rests on."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._out_of_range: set[int] = set()
        self._off_menu: dict[tuple[Pair, int], set[int]] = {}
        # Outcomes that must be missing from an agent's menu at a pair, or with `None` the range.
        self._pending: list[tuple[Pair | None, int, int]] = []

    def refutation(self, cases: Cases) -> Refutation:
        for case in cases:
            self._search.preferences.clock.tick()
            if isinstance(case, Unstable):
                everyone = [case.pair] * len(self._search.environment.agents)
                self._best(case.state, case.pair[1], everyone)
            elif isinstance(case, Clash):
                self._clash(case)
        while self._pending:
            self._delete(*self._pending.pop())
        search = self._search
        out = (OutOfRange(*own) for own in search.out_of_range.items())
        off = (
            OffMenu(pair, agent, x, state)
            for (pair, agent), needed in self._off_menu.items()
            for x, state in self._deleted(pair, agent).items()
            if x in needed
        )
        out_of_range = tuple(own for own in out if own.outcome in self._out_of_range)
        return Refutation(out_of_range, tuple(off), tuple(cases))

    def _contour(self, pair: Pair | None, agent: int) -> int:
        preferences = self._search.preferences
        return preferences.every_outcome if pair is None else preferences.contours(*pair)[agent]

    def _deleted(self, pair: Pair, agent: int) -> dict[int, int]:
        return self._search.off_menu(agent, self._contour(pair, agent))

    def _best(self, state: int, outcome: int, pairs: Sequence[Pair | None]) -> None:
        for agent, below in enumerate(self._search.preferences.contours(state, outcome)):
            rivals = self._contour(pairs[agent], agent) & ~below
            self._pending += [(pairs[agent], agent, x) for x in members(rivals)]

    def _clash(self, clash: Clash) -> None:
        pairs = clash.second, clash.first
        for state, outcome in clash.spoilers:
            self._best(state, outcome, pairs)
        common = self._contour(pairs[0], 0) & self._contour(pairs[1], 1)
        for x in members(common & ~as_bits(x for _, x in clash.spoilers)):
            agent = 0 if x in self._deleted(pairs[0], 0) else 1
            self._pending.append((pairs[agent], agent, x))

    def _delete(self, pair: Pair | None, agent: int, outcome: int) -> None:
        pairs: list[Pair | None] = [None] * len(self._search.environment.agents)
        if pair is None or outcome in self._search.out_of_range:
            needed, state = self._out_of_range, self._search.out_of_range[outcome]
        else:
            needed = self._off_menu.setdefault((pair, agent), set())
            pairs[agent], state = pair, self._deleted(pair, agent)[outcome]
        if outcome not in needed:
            needed.add(outcome)
            self._best(state, outcome, pairs)
