"""Is some mixed Bayesian equilibrium bad?

It is bad if, in a state that counts, it sometimes plays a bid profile that does not produce f.
Some mixed equilibrium always exists (Nash), so nothing else can fail.

Dominated and duplicate bids are removed first. If the agent form is then linear, as it is for two
agents, a formula of linear arithmetic decides. Otherwise an equilibrium may even be irrational.
Then we look for a bad one in which two agents mix, and for a proof that there is none even if each
agent may believe the others' bids to be correlated. What is left is `Undecided`.

The budgets count steps and not seconds, so that the answer is the same on every run.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations, count, islice, product

from ..mechanisms.mechanism import Mixtures, as_mixtures
from ..model.errors import Undecided
from .agent_form import AgentForm
from .enumeration import search
from .extreme import trace, traced_equilibrium
from .game import Domains, Game, narrowed, supports
from .smt import bad_profiles

_PURE_CASES_PER_TYPE = 25
_TRACES = 3
_MOST_TRACED_MOVES = 300
_MOST_MONOMIALS = 100_000
_HELD_PROFILES = 120
_CANDIDATES_PER_HELD_PROFILE = 8
_EFFORT_ON_A_CANDIDATE = 500_000
_EFFORT_ON_A_PROOF = 10_000_000


def bad_mixed_equilibrium(game: Game, on_support: bool) -> Mixtures | None:
    """A bad equilibrium, or None if there is none."""
    domains = game.undominated()
    if not game.may_go_wrong(domains, on_support):
        return None
    # With one agent left to choose, this finds a bad equilibrium at once. With more than two it
    # is the best hope. With two it is only a short cut to a counterexample that is easy to read.
    choosing = sum(any(len(bids) > 1 for bids in row) for row in domains)
    is_bad = partial(game.may_go_wrong, on_support=on_support)
    if pure := _pure_equilibrium(game, is_bad, briefly=choosing == 2):
        return pure
    form = AgentForm(game, domains).without_duplicates(on_support)
    try:
        return (_settle_linear if form.is_linear else _settle_nonlinear)(form, on_support)
    except Undecided as reason:
        raise Undecided(
            f"whether a mixed equilibrium is bad is still open: {reason}. You can ask about pure "
            "equilibria with mixed=False, check a profile that you suspect with is_equilibrium, or "
            "ask decide(instance, mixed=True) for a mechanism that comes with a proof"
        ) from None


def some_equilibrium(game: Game) -> Mixtures:
    """For one or two agents. A pure one is the easiest to read, and needs no tableau."""
    pure = _pure_equilibrium(game, lambda _: True, briefly=True)
    return pure or traced_equilibrium(AgentForm(game, game.undominated()))


def _pure_equilibrium(
    game: Game, may_serve: Callable[[Domains], bool], briefly: bool
) -> Mixtures | None:
    cases, most = count(), _PURE_CASES_PER_TYPE * sum(game.instance.grid.sizes)

    def wanted(domains: Domains) -> bool:
        return not (briefly and next(cases) > most) and may_serve(domains)

    return next(map(as_mixtures, search(game, wanted)), None)


def _settle_linear(form: AgentForm, on_support: bool) -> Mixtures | None:
    """Where bad equilibria abound, pivoting reaches one long before the formula is solved."""
    rng = random.Random(0)
    for attempt in range(_TRACES if len(form.moves) <= _MOST_TRACED_MOVES else 0):
        guess = Counter(m for own in form.movers.values() for m in rng.choices(own, k=attempt + 1))
        if (traced := trace(form, guess)) and _is_bad_equilibrium(form, traced, on_support):
            return traced
    found = next(bad_profiles(form.without_dominated(), on_support), None)
    if found and not _is_bad_equilibrium(form, found, on_support):
        raise Undecided("Z3's solution is not a bad equilibrium")
    return found


def _settle_nonlinear(form: AgentForm, on_support: bool) -> Mixtures | None:
    reason = "too many bids are undominated to look further"
    moves_by_agent = Counter(i for i, _, _ in form.moves)
    if math.prod(1 + moves for moves in moves_by_agent.values()) <= _MOST_MONOMIALS:
        for candidate in _two_agents_mixing(form, on_support):
            if _is_bad_equilibrium(form, candidate, on_support):
                return candidate
        with suppress(Undecided):
            if next(bad_profiles(form, on_support, _EFFORT_ON_A_PROOF), None) is None:
                return None
        reason = "no bad one was found in which two of them mix, nor a proof that there is none"
    raise Undecided(
        "no pure equilibrium is bad, but three or more agents affect each other's gains, which "
        f"makes the question nonlinear; {reason}"
    )


def _two_agents_mixing(form: AgentForm, on_support: bool) -> Iterator[Mixtures]:
    """Bad profiles in which two agents make best replies, and the others are held to pure bids."""
    game, agents = form.game, sorted({i for i, _ in form.movers})
    pairs = list(islice(combinations(agents, 2), _HELD_PROFILES))
    for pair in pairs:
        held = [own for (i, _), own in form.movers.items() if i not in pair]
        for moves in islice(product(*held), _HELD_PROFILES // len(pairs)):
            domains = list(form.domains)
            for i, t, bid in moves:
                domains = narrowed(domains, i, t, (bid,))
            if game.prune(domains, agents) and game.may_go_wrong(domains, on_support):
                found = bad_profiles(AgentForm(game, domains), on_support, _EFFORT_ON_A_CANDIDATE)
                with suppress(Undecided):
                    yield from islice(found, _CANDIDATES_PER_HELD_PROFILE)


def _is_bad_equilibrium(form: AgentForm, mixtures: Mixtures, on_support: bool) -> bool:
    return form.game.may_go_wrong(supports(mixtures), on_support) and form.is_equilibrium(mixtures)
