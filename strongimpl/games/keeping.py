"""Whether the equilibria that a search has left may break a constraint, and which ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mixtures, as_mixtures
from ..model.conditions import Condition, Scope
from ..model.constraints import Constraint, conditions_of
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of
from ..model.numbers import Exact
from .enumeration import search
from .extreme import extreme_equilibria
from .game import Domains, Game, of_types

Result = tuple[Choice, Sequence[Fraction]]

_CACHED_RANGES = 1 << 16


def on_the_path(conditions: Iterable[Condition]) -> list[Condition]:
    """Those that another equilibrium could break. Ex post incentives are about the truth alone."""
    return [c for c in conditions if c.scope is not Scope.EVERYWHERE and not c.deters_lies]


def may_break(
    instance: Instance,
    payments: Sequence[Sequence[Fraction]],
    conditions: Iterable[Condition],
    domains: Domains,
    clock: Clock,
) -> bool:
    """Whether a lie within the domains may break a condition that the truth meets in Γ(f, P)."""

    def play(reports: Sequence[int]) -> Result:
        image = instance.grid.flatten(reports)
        return instance.choices[image], [row[image] for row in payments]

    lies = any(own != (t,) for row in domains for t, own in enumerate(row))
    return lies and _test_of_breach(instance, play, list(conditions), clock)(domains)


def suspects(
    matched: MatchedMechanism, constraints: Sequence[Constraint], mixed: bool, clock: Clock
) -> Iterator[Mixtures]:
    """Some equilibria of any mechanism. If an equilibrium breaks a constraint, one of these does.

    With `mixed` there are at most two agents. A constraint is then linear in each one's strategy,
    or asks only which bids are made, so the extreme equilibria suffice.
    """
    game = Game.of(matched, clock)
    with clock.binding():
        conditions = on_the_path(conditions_of(game.instance, constraints))
    is_suspect = _test_of_breach(game.instance, matched.play, conditions, clock)
    if not mixed:
        yield from map(as_mixtures, search(game, is_suspect))
    elif is_suspect(game.undominated()):
        yield from extreme_equilibria(game, is_suspect)


def _test_of_breach(
    instance: Instance,
    play: Callable[[Sequence[int]], Result],
    conditions: Sequence[Condition],
    clock: Clock,
) -> Callable[[Domains], bool]:
    """Does a condition fail if each state gets its worst bids? With one bid a type, it is exact."""

    @lru_cache(_CACHED_RANGES)
    def slack_range(
        condition: Condition, state: int, bids: tuple[tuple[int, ...], ...]
    ) -> tuple[Exact, Exact]:
        slacks = []
        for drawn in product(*bids):
            clock.check()
            slacks.append(_slack(instance, condition, state, *play(drawn)))
        return min(slacks) * instance.weights[state], max(slacks) * instance.weights[state]

    def fails(condition: Condition, event: list[int], domains: Domains) -> bool:
        ranges = [
            slack_range(condition, state, of_types(domains, instance.grid.positions(state)))
            for state in clock.pacing(event, every=1)
        ]
        least, most = map(sum, zip(*ranges, strict=True))
        return least < 0 or (condition.is_equation and most > 0)

    return lambda domains: any(
        fails(condition, event, domains)
        for condition in conditions
        for event in _events(instance, condition)
    )


def _slack(
    instance: Instance, condition: Condition, state: int, choice: Choice, paid: Sequence[Fraction]
) -> Exact:
    quantity, floor, start = condition.quantity, condition.floor, state * len(instance.outcomes)
    amount: Exact = sum([factor * paid[agent] for agent, factor in quantity.payments.items()])
    if quantity.values:
        worth = sum([chance * quantity.values[start + x] for x, chance in chances_of(choice)])
        amount += Fraction(worth, quantity.scale)
    return amount - (floor[state] if isinstance(floor, Sequence) else floor)


def _events(instance: Instance, condition: Condition) -> Iterator[list[int]]:
    likely = instance.watched_states(on_support=True)
    if condition.scope is Scope.EX_ANTE:
        yield likely
    elif condition.scope is Scope.INTERIM:
        for states in instance.grid.slices(condition.agent or 0):
            yield [state for state in states if instance.weights[state]]
    else:
        yield from ([state] for state in likely)
