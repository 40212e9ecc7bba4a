"""Whether the equilibria that a search has left may break a constraint."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product

from ..model.conditions import Condition, Scope
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of
from ..model.numbers import Exact
from .game import Domains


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
    grid, weights = instance.grid, instance.weights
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
        for event in _events(instance, condition):
            if sum([weights[k] * min(slacks[k]) for k in event]) < 0:
                return True
            if condition.is_equation and sum([weights[k] * max(slacks[k]) for k in event]) > 0:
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
