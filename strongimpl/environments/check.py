"""The check of a certificate or a game form. It reads the environment, and nothing of the search.

A yes is checked against the conditions under which the general game form works, and a table against
the definition. A no is replayed state by state, on the orders themselves.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product

from ..mechanisms.mechanism import Mechanism
from ..model.limits import Clock
from ..model.text import agent_name, name
from ..verify.checks import in_range, refuse, require
from ..verify.well_formed import require_well_formed
from .general import Cast, ContractRule
from .model import Environment
from .orders import first, members
from .proof import (
    Clash,
    Contracts,
    FreeChoice,
    Menu,
    NashCertificate,
    OffMenu,
    Outranked,
    Pair,
    Refutation,
    Split,
    Unstable,
)

# What matters of a bid profile: its outcome, and what each agent can reach from it alone.
Position = tuple[int, tuple[frozenset[int], ...]]


class Judge:
    """Finds the states in which a position is an equilibrium."""

    def __init__(self, environment: Environment, clock: Clock) -> None:
        self.environment, self.clock = environment, clock
        self._preferring: dict[tuple[int, int, int], int] = {}
        self._tempted: dict[tuple[int, int, frozenset[int]], int] = {}

    def equilibrium_states(self, outcome: int, menus: Iterable[frozenset[int]]) -> int:
        self.clock.tick()
        tempted = 0
        for agent, menu in enumerate(menus):
            if (agent, outcome, menu) not in self._tempted:
                self._tempted[agent, outcome, menu] = self._deviating(agent, outcome, menu)
            tempted |= self._tempted[agent, outcome, menu]
        return self.environment.every_state ^ tempted

    def _deviating(self, agent: int, outcome: int, menu: frozenset[int]) -> int:
        states = 0
        for rival in menu:
            if (agent, rival, outcome) not in self._preferring:
                self.clock.tick()
                prefers = [own[rival] < own[outcome] for own in self.environment.rankings[agent]]
                found = self.environment.states_where(agent, prefers)
                self._preferring[agent, rival, outcome] = found
            states |= self._preferring[agent, rival, outcome]
        return states

    def forbidden(self, outcome: int, states: int) -> int:
        return states & ~self.environment.permitting[outcome]

    def gaps(self, reached: Mapping[int, int]) -> Iterator[tuple[int, int | None]]:
        """States that lack a required outcome, or any equilibrium, given where each is reached."""
        idle = self.environment.every_state
        for states in reached.values():
            idle &= ~states
        if idle:
            yield first(idle), None
        for outcome, requiring in enumerate(self.environment.requiring):
            if missed := requiring & ~reached.get(outcome, 0) & ~idle:
                yield first(missed), outcome


def check_certificate(environment: Environment, certificate: NashCertificate, clock: Clock) -> None:
    require_well_formed(certificate, NashCertificate, "the certificate", clock)
    proof = certificate.proof
    is_no = isinstance(proof, Refutation)
    require(certificate.implementable != is_no, "the proof is for the opposite verdict")
    if isinstance(proof, Refutation):
        Replay(environment, clock).check(proof)
    elif isinstance(proof, FreeChoice):
        require(len(environment.agents) == 1, "a free choice is a proof for one agent")
        whole = _read_range(proof.range, len(environment.outcomes))
        _require_enough(Judge(environment, clock), [(x, (whole,)) for x in proof.range])
    else:
        _check_contracts(Judge(environment, clock), proof)


def check_general_form(environment: Environment, mechanism: Mechanism, clock: Clock) -> None:
    rule = mechanism.rule
    assert isinstance(rule, ContractRule)
    require_well_formed(rule.terms, Contracts, "the game form", clock)
    _check_contracts(Judge(environment, clock), rule.terms)
    own = ContractRule(Cast(environment.agents, environment.outcomes), rule.terms).mechanism()
    require(own == mechanism, "the game form has other agents, outcomes or bids")


def require_playable(terms: Contracts, agents: int, width: int) -> None:
    """The game form has an outcome at every bid profile, and agents can reach their menus."""
    require(agents >= 2, "contracts need two agents or more")
    whole = _read_range(terms.range, width)
    for contract in terms.contracts:
        require(len(contract.menus) == agents, "a contract needs a menu for each agent")
        for menu in contract.menus:
            require(whole.issuperset(menu), "a menu goes beyond the range")
            require(contract.outcome in menu, "a contract's outcome is missing from a menu")
    needed: set[tuple[Menu, Menu]] = set()
    if agents == 2:
        firsts = {contract.menus[0] for contract in terms.contracts}
        needed.update(product(firsts, {contract.menus[1] for contract in terms.contracts}))
    given = sorted(compromise.menus for compromise in terms.compromises)
    require(given == sorted(needed), "each two menus of two agents need exactly one compromise")
    for compromise in terms.compromises:
        is_shared = all(compromise.outcome in menu for menu in compromise.menus)
        require(is_shared, "a compromise is missing from a menu")


def _read_range(listed: Menu, width: int) -> frozenset[int]:
    whole = frozenset(in_range(outcome, width, "outcome") for outcome in listed)
    require(0 < len(listed) == len(whole), "the range is empty, or repeats an outcome")
    return whole


def _check_contracts(judge: Judge, terms: Contracts) -> None:
    agents = len(judge.environment.agents)
    require_playable(terms, agents, len(judge.environment.outcomes))
    whole = frozenset(terms.range)
    signed = [(own.outcome, tuple(map(frozenset, own.menus))) for own in terms.contracts]
    # Where the others do not all sign alike, an agent can reach the whole range.
    for outcome in terms.range:
        _require_stable(judge, outcome, [whole] * agents)
    for agent in range(agents):
        _check_dissent(judge, agent, whole, dict.fromkeys(menus[agent] for _, menus in signed))
    for compromise in terms.compromises:
        _require_stable(judge, compromise.outcome, map(frozenset, compromise.menus))
    _require_enough(judge, signed)


def _check_dissent(
    judge: Judge, agent: int, whole: frozenset[int], menus: Collection[frozenset[int]]
) -> None:
    """She alone does not sign, so she can reach her menu and the others the whole range."""
    reach = [whole for _ in judge.environment.agents]
    for outcome in sorted(whole):
        reach[agent] = frozenset()
        # If the others would leave it wherever it is not permitted, her menu does not matter.
        if judge.forbidden(outcome, judge.equilibrium_states(outcome, reach)):
            for menu in menus:
                if outcome in menu:
                    reach[agent] = menu
                    _require_stable(judge, outcome, reach)


def _require_stable(judge: Judge, outcome: int, menus: Iterable[frozenset[int]]) -> int:
    states = judge.equilibrium_states(outcome, menus)
    if bad := judge.forbidden(outcome, states):
        where = _at(judge.environment, first(bad), outcome)
        refuse(f"{where} is an equilibrium outcome, and is not permitted")
    return states


def _require_enough(judge: Judge, positions: Iterable[Position]) -> None:
    reached: dict[int, int] = {}
    for outcome, menus in positions:
        reached[outcome] = reached.get(outcome, 0) | _require_stable(judge, outcome, menus)
    for state, missed in judge.gaps(reached):
        refuse(f"{_at(judge.environment, state, missed)} has no proved equilibrium")


def _at(environment: Environment, state: int, outcome: int | None) -> str:
    place = f"state {name(environment.state(state))}"
    return place if outcome is None else f"in {place}, {name(environment.outcomes[outcome])}"


class Replay:
    """Supposes that some game form works, and keeps what it must be like.

    Its outcomes lie in `range`. From the equilibrium of a pair, an agent can reach only her `menu`.
    """

    def __init__(self, environment: Environment, clock: Clock) -> None:
        self._environment, self._clock = environment, clock
        self._agents = range(len(environment.agents))
        self.range = set(range(len(environment.outcomes)))
        self._off_menu: dict[tuple[Pair, int], set[int]] = {}

    def menu(self, pair: Pair, agent: int) -> set[int]:
        state, outcome = pair
        ranking = self._environment.rankings_at(self._state(state))[agent]
        place = ranking[self._outcome(outcome)]
        deleted = self._off_menu.get((pair, agent), ())
        return {x for x in self.range if ranking[x] >= place and x not in deleted}

    def check(self, proof: Refutation) -> None:
        for out in proof.out_of_range:
            self._require_bad(out.state, out.outcome, [self.range for _ in self._agents])
            self.range.discard(out.outcome)
        for off in proof.off_menu:
            self.delete(off)
        # The cases still open, each with the pairs that it supposes to be equilibria.
        pending: list[tuple[Pair, ...]] = [()]
        for case in proof.cases:
            self._clock.tick()
            require(pending, "the proof goes on after its last case")
            supposed = pending.pop()
            if isinstance(case, Split):
                permitted = list(members(self._environment.permitted[self._state(case.state)]))
                pending += [(*supposed, (case.state, x)) for x in reversed(permitted)]
            else:
                self._require_contradiction(case, supposed)
        require(not pending, "the proof leaves a case open")

    def delete(self, off: OffMenu) -> None:
        """This holds of any equilibrium of the pair, so it supposes none."""
        menus = [self.range for _ in self._agents]
        menus[in_range(off.agent, len(menus), "agent")] = self.menu(off.pair, off.agent)
        self._require_bad(off.state, off.outcome, menus)
        self._off_menu.setdefault((off.pair, off.agent), set()).add(off.outcome)

    def _require_contradiction(
        self, case: Unstable | Clash | Outranked, supposed: Sequence[Pair]
    ) -> None:
        if isinstance(case, Unstable):
            self._require_equilibria([case.pair], supposed)
            menus = [self.menu(case.pair, agent) for agent in self._agents]
            self._require_bad(case.state, case.pair[1], menus)
        elif isinstance(case, Clash):
            require(len(self._agents) == 2, "a clash is a proof for two agents")
            self._require_equilibria([case.first, case.second], supposed)
            menus = [self.menu(case.second, 0), self.menu(case.first, 1)]
            spoiled = sorted(outcome for _, outcome in case.spoilers)
            is_whole = spoiled == sorted(menus[0] & menus[1])
            require(is_whole, "a clash must spoil exactly the outcomes that both can reach")
            for state, outcome in case.spoilers:
                self._require_bad(state, outcome, menus)
        else:
            require(len(self._agents) == 1, "an outranked outcome is a proof for one agent")
            self._require_equilibria([(case.state, case.worse), (case.state, case.better)], ())
            (ranking,) = self._environment.rankings_at(case.state)
            require(ranking[case.better] < ranking[case.worse], "she does not prefer that outcome")

    def _require_equilibria(self, pairs: Iterable[Pair], supposed: Sequence[Pair]) -> None:
        for state, outcome in pairs:
            required = self._environment.required[self._state(state)]
            is_known = required >> self._outcome(outcome) & 1 or (state, outcome) in supposed
            require(is_known, "the proof uses an equilibrium that is neither required nor supposed")

    def _require_bad(self, state: int, outcome: int, menus: Sequence[set[int]]) -> None:
        """Bids with this outcome, from which agents reach only these, are a bad equilibrium."""
        self._clock.tick()
        environment = self._environment
        is_permitted = environment.permitted[self._state(state)] >> self._outcome(outcome) & 1
        require(not is_permitted, f"{_at(environment, state, outcome)} is permitted")
        for agent, ranking in enumerate(environment.rankings_at(state)):
            if any(ranking[x] < ranking[outcome] for x in menus[agent]):
                where, who = _at(environment, state, outcome), agent_name(environment.agents[agent])
                refuse(f"{where} is not the best that {who} can reach")

    def _state(self, state: int) -> int:
        return in_range(state, self._environment.size, "state")

    def _outcome(self, outcome: int) -> int:
        return in_range(outcome, len(self._environment.outcomes), "outcome")
