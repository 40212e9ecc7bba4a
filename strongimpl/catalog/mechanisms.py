"""The usual mechanisms, to test instances and constructions against."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..mechanisms.mechanism import Mechanism
from ..model.errors import InputError
from ..model.frozen import Label, State, require_type
from ..model.instance import Instance
from ..model.numbers import exact
from ..model.tables.choices import efficient
from .standard import shared_axis


def _sealed_bid(
    instance: Instance, bids: Iterable[Label] | None, ties: str | None, rank: int
) -> Mechanism:
    require_type(instance, Instance, "instance")
    agents = instance.agents
    if not set(agents) <= set(instance.outcomes):
        raise InputError("an auction's outcomes must be its bidders, as in catalog.auction")
    if ties == "any":
        raise InputError('a mechanism must break its ties: give ties="first" or "random"')
    draws = instance.is_random if ties is None else efficient(ties).ties == "random"

    def sale(profile: State) -> tuple[dict[Label, Fraction], Fraction]:
        """Each possible winner's chance, and the price."""
        amounts = [exact(bid, "a bid") for bid in profile]
        ranked = [*sorted(amounts, reverse=True), Fraction(0)]
        tied = [agent for agent, bid in zip(agents, amounts, strict=True) if bid == ranked[0]]
        winners = tied if draws else tied[:1]
        return dict.fromkeys(winners, Fraction(1, len(winners))), ranked[rank]

    def payments(profile: State) -> list[Fraction]:
        chances, price = sale(profile)
        return [-price * chances.get(agent, 0) for agent in agents]

    axes: Any = instance.types
    if bids is not None:
        axes = dict.fromkeys(agents, shared_axis(bids, "bids", len(agents), len(agents)))
    return Mechanism.build(bids=axes, outcome=lambda profile: sale(profile)[0], payments=payments)


def first_price(
    instance: Instance, bids: Iterable[Label] | None = None, *, ties: str | None = None
) -> Mechanism:
    """The highest bid wins, and pays itself.

    Args:
        instance: An auction.
        bids: Everyone's possible bids. By default they are the types.
        ties: `"first"` or `"random"`; by default random if the instance's choice is. In a random
            tie, each bidder's payment is the price times her chance of winning.
    """
    return _sealed_bid(instance, bids, ties, 0)


def second_price(
    instance: Instance, bids: Iterable[Label] | None = None, *, ties: str | None = None
) -> Mechanism:
    """The highest bid wins, and pays the next highest (Vickrey, 1961). See `first_price`."""
    return _sealed_bid(instance, bids, ties, 1)


def _others_value(instance: Instance, agent: Label, outcome: Label, state: State) -> Fraction:
    others = (other for other in instance.agents if other != agent)
    return sum((instance.value(other, outcome, state) for other in others), Fraction(0))


def _with_one_choice(instance: Instance) -> Instance:
    """A mechanism has one outcome for each profile, so of a choice set it takes the first."""
    require_type(instance, Instance, "instance")
    return replace(instance, sets=())


def _direct(instance: Instance, payment: Callable[[int, State], Fraction]) -> Mechanism:
    return Mechanism.build(
        bids=instance.types,
        outcome=instance.choose,
        payments=lambda state: [payment(i, state) for i in range(len(state))],
    )


def vcg(instance: Instance) -> Mechanism:
    """Vickrey-Clarke-Groves: f, with each agent paying the loss that she causes the others.

    The truth is dominant if values are private and f is efficient. Of several acceptable outcomes,
    it takes the one listed first.
    """
    instance = _with_one_choice(instance)

    def payment(i: int, state: State) -> Fraction:
        agent = instance.agents[i]
        best = max(_others_value(instance, agent, x, state) for x in instance.outcomes)
        return _others_value(instance, agent, instance.choose(state), state) - best

    return _direct(instance, payment)


def expected_externality(instance: Instance) -> Mechanism:
    """f, with each agent receiving the others' expected value given her report, at their expense.

    This is d'Aspremont and Gérard-Varet's (1979) mechanism. Its budget always balances. The truth
    is an equilibrium if values are private, types are independent and f is efficient. Of several
    acceptable outcomes, it takes the one listed first.
    """
    instance = _with_one_choice(instance)
    agents = instance.agents
    if len(agents) < 2:
        raise InputError("the expected externality mechanism needs two or more agents")
    externality: dict[tuple[int, Label], Fraction] = {}
    for i, agent in enumerate(agents):
        for label, cells in zip(instance.types[agent], instance.grid.slices(i), strict=True):
            chances = {s: instance.probability(s) for s in map(instance.grid.labels, cells)}
            total = sum(
                p * _others_value(instance, agent, instance.choose(s), s)
                for s, p in chances.items()
            )
            externality[i, label] = Fraction(total) / sum(chances.values())

    def payment(i: int, state: State) -> Fraction:
        funded = sum(externality[j, label] for j, label in enumerate(state) if j != i)
        return externality[i, state[i]] - Fraction(funded, len(agents) - 1)

    return _direct(instance, payment)
