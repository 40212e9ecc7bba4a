"""Whether the equilibria that a search has left may break a constraint, and which ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import product

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mixed_profile import Mixtures, as_mixtures
from ..model.conditions import Condition, Scope
from ..model.constraints import Constraint, conditions_of
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of
from ..model.numbers import Exact
from .enumeration import search
from .extreme import extreme_equilibria
from .game import Domains, Game
from .mixed import undominated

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
    """Whether a condition fails in Γ(f, P), if each state gets its worst report from the domains.

    That is exact once each type has one report left.
    """
    grid = instance.grid
    images = {}
    for state in instance.watched_states(on_support=True):
        clock.tick()
        reports = product(*map(list.__getitem__, domains, grid.positions(state)))
        images[state] = list(map(grid.flatten, reports))
    if all(own == [state] for state, own in images.items()):
        return False
    for condition in conditions:
        slacks = {}
        for state, own in images.items():
            clock.tick()
            paid = ([row[image] for row in payments] for image in own)
            choices = map(instance.choices.__getitem__, own)
            slacks[state] = [
                _slack(instance, condition, state, *each)
                for each in zip(choices, paid, strict=True)
            ]
        if _fails_at_worst(instance, condition, slacks.__getitem__):
            return True
    return False


def suspects(
    matched: MatchedMechanism, constraints: Sequence[Constraint], mixed: bool, clock: Clock
) -> Iterator[Mixtures]:
    """Some equilibria of any mechanism. If an equilibrium breaks a constraint, one of these does.

    With `mixed` there are at most two agents. A constraint is then linear in each one's strategy,
    or asks only which bids are made, so the extreme equilibria suffice.
    """
    instance, game = matched.instance, Game.of(matched.instance, matched.mechanism, clock)
    with clock.binding():
        conditions = on_the_path(conditions_of(instance, constraints))

    @lru_cache(_CACHED_RANGES)
    def slack_range(
        condition: Condition, state: int, bids: tuple[tuple[int, ...], ...]
    ) -> tuple[Exact, Exact]:
        slacks = set()
        for drawn in product(*bids):
            clock.tick()
            slacks.add(_slack(instance, condition, state, *matched.play(drawn)))
        return min(slacks), max(slacks)

    def is_suspect(domains: Domains) -> bool:
        def slacks(condition: Condition, state: int) -> tuple[Exact, Exact]:
            clock.tick()
            bids = map(list.__getitem__, domains, instance.grid.positions(state))
            return slack_range(condition, state, tuple(bids))

        return any(_fails_at_worst(instance, c, partial(slacks, c)) for c in conditions)

    if not mixed:
        yield from map(as_mixtures, search(game, is_suspect))
    elif is_suspect(undominated(game)):
        yield from extreme_equilibria(game, is_suspect)


def _fails_at_worst(
    instance: Instance, condition: Condition, slacks: Callable[[int], Sequence[Exact]]
) -> bool:
    for event in _events(instance, condition):
        weighted = [(instance.weights[state], slacks(state)) for state in event]
        if sum([weight * min(own) for weight, own in weighted]) < 0:
            return True
        if condition.is_equation and sum([weight * max(own) for weight, own in weighted]) > 0:
            return True
    return False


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
