"""Constraints on a mechanism's payments.

A constraint binds equilibrium play, at states of positive probability. One with `everywhere=True`,
as `PaymentBounds` is by default, binds at every bid profile.
Each constraint spells itself out as `conditions`. Its numbers may hold a family's parameter.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, fields, replace
from enum import Enum
from fractions import Fraction
from itertools import count
from typing import Any, get_args

from .amounts import Amounts, Bounded, amounts_text, checksum, read_amount, refusing_a_parameter
from .conditions import Condition, Quantity, Requirement, Scope
from .errors import InputError, read_switch
from .frozen import FrozenMap, Label, require_type
from .grid import by_agent, by_type
from .instance import Instance
from .labels import as_mapping, read_labels, read_list
from .lottery import read_outcome
from .text import FEW, agent_name, brief, figure, listing, name, raw_text, room

_EVERYWHERE = " at every bid profile"


class Unset(Enum):
    """The default of an argument for which `None` is a possible label."""

    UNSET = "unset"

    def __repr__(self) -> str:
        return "..."


UNSET = Unset.UNSET


def _as_call(constraint: Constraint | Budget) -> str:
    """The call that makes the constraint, without the arguments left at their defaults."""
    given = ((own, getattr(constraint, own.name)) for own in fields(constraint))
    arguments = (f"{own.name}={brief(value)}" for own, value in given if value != own.default)
    return f"{type(constraint).__name__}({', '.join(arguments)})"


def _by_state(everywhere: bool) -> Scope:
    return Scope.EVERYWHERE if everywhere else Scope.EX_POST


def _of_each_agent(
    instance: Instance, kind: str, scope: Scope, words: str, deters_lies: bool = False
) -> Iterator[Condition]:
    """A condition on each agent's utility."""
    for i, label in enumerate(instance.agents):
        utility, title = Quantity.utility(instance, i), f"{words} of {agent_name(label)}"
        yield Condition(kind, (i,), scope, utility, title, agent=i, deters_lies=deters_lies)


@dataclass(frozen=True, kw_only=True, repr=False)
class Budget(Amounts):
    """What `BudgetBalance` and `NoDeficit` share."""

    ex_ante: bool = False
    everywhere: bool = False

    def __post_init__(self) -> None:
        self._store(
            ex_ante=read_switch(self.ex_ante, "ex_ante"),
            everywhere=read_switch(self.everywhere, "everywhere"),
        )
        if self.ex_ante and self.everywhere:
            raise InputError(f"{self!r}: an expectation cannot hold{_EVERYWHERE}; choose one")

    def conditions(self, instance: Instance) -> Iterator[Condition]:
        is_balance = isinstance(self, BudgetBalance)
        kind, sign = ("balance", 1) if is_balance else ("no-deficit", -1)
        total = Quantity(dict.fromkeys(range(len(instance.agents)), sign))
        scope = Scope.EX_ANTE if self.ex_ante else _by_state(self.everywhere)
        words = str(self).removesuffix(_EVERYWHERE)
        kind = f"ex-ante-{kind}" if self.ex_ante else kind
        yield Condition(kind, (), scope, total, words, is_equation=is_balance)

    def __str__(self) -> str:
        words = "budget balance" if isinstance(self, BudgetBalance) else "no deficit"
        if self.ex_ante:
            return f"{words} in expectation"
        return words + _EVERYWHERE if self.everywhere else words

    __repr__ = _as_call


@dataclass(frozen=True, kw_only=True, repr=False)
class BudgetBalance(Budget):
    """The payments to the agents sum to 0 in each state of positive probability.

    Attributes:
        ex_ante: They need only sum to 0 in expectation.
        everywhere: They sum to 0 at every bid profile of the mechanism.
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class NoDeficit(Budget):
    """The payments to the agents sum to at most 0 in each state of positive probability.

    Attributes:
        ex_ante: They need only do so in expectation.
        everywhere: They do so at every bid profile of the mechanism.
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class Participation(Amounts):
    """Each type expects at least her outside option, valuation plus payment, from the truth.

    This is interim individual rationality.

    Attributes:
        ex_post: She gets that much in each state of positive probability.
        outside: The outside option: a number, `{agent: number}`, or `{agent: {type: number}}`.
            An agent who is left out has 0.
        status_quo: Instead of `outside`, the outcome that she gets by staying away.
    """

    ex_post: bool = False
    outside: Any = Fraction(0)
    status_quo: Any = UNSET

    def __post_init__(self) -> None:
        self._store(
            ex_post=read_switch(self.ex_post, "ex_post"),
            outside=_read_outside(self.outside),
            status_quo=read_outcome(self.status_quo, "status_quo"),
        )
        if self.status_quo is not UNSET and self.outside != 0:
            raise InputError("Participation takes outside or status_quo, not both")

    def conditions(self, instance: Instance) -> Iterator[Condition]:
        words = "ex post participation" if self.ex_post else "participation"
        scope = Scope.EX_POST if self.ex_post else Scope.INTERIM
        is_flat = self.status_quo is UNSET and not isinstance(self.outside, Mapping)
        for i, own in enumerate(_of_each_agent(instance, words.replace(" ", "-"), scope, words)):
            yield replace(own, floor=self.outside if is_flat else self.outside_options(instance, i))

    def outside_options(self, instance: Instance, agent: int) -> list[Fraction]:
        """What the agent gets by staying away, by state."""
        grid = instance.grid
        if self.status_quo is not UNSET:
            choice = instance.choice_of(self.status_quo)
            return [instance.value_at(agent, choice, state) for state in range(grid.size)]
        options, stride = self._by_type(instance, agent), grid.strides[agent]
        return [options[state // stride % len(options)] for state in range(grid.size)]

    def _by_type(self, instance: Instance, agent: int) -> list[Fraction]:
        grid, own = instance.grid, self.outside
        if isinstance(own, Mapping):
            own = by_agent(own, grid, "outside", default=Fraction(0))[agent]
        if not isinstance(own, Mapping):
            return [own] * grid.sizes[agent]
        what = f"the outside option of agent {brief(grid.agents[agent])}"
        return by_type(own, grid, agent, what)

    def fitted(self, instance: Instance) -> Participation:
        if self.status_quo is not UNSET:
            try:
                instance.choice_of(self.status_quo)
            except InputError as error:
                raise InputError(f"status_quo: {error}") from None
        for agent in range(len(instance.agents)):
            self._by_type(instance, agent)
        return self

    def __str__(self) -> str:
        kind = "ex post participation" if self.ex_post else "participation"
        if self.status_quo is not UNSET:
            return f"{kind} against the status quo {name(self.status_quo)}"
        if not isinstance(self.outside, Mapping):
            return f"{kind} against an outside option of {figure(self.outside)}"
        options = []
        for agent, own in self.outside.items():
            if isinstance(own, Mapping):
                options += [(f"{agent_name(agent)} of type {name(t)}", n) for t, n in own.items()]
            else:
                options.append((agent_name(agent), own))
        return f"{kind} against outside options ({amounts_text(options, others_have_0=True)})"

    __repr__ = _as_call


def _read_outside(given: object) -> object:
    def of_agent(agent: Label, own: object) -> object:
        what = f"the outside option of agent {brief(agent)}"
        if (options := as_mapping(own, what)) is None:
            return read_amount(own, what)
        return FrozenMap(
            ((t, read_amount(n, f"{what}, type {brief(t)}")) for t, n in options.items()), "type"
        )

    if (options := as_mapping(given, "outside")) is None:
        return read_amount(given, "the outside option")
    return FrozenMap((agent, of_agent(agent, own)) for agent, own in options.items())


@dataclass(frozen=True, init=False, repr=False)
class PaymentBounds(Bounded):
    """`low` ≤ payment ≤ `high` for each agent, whatever is bid.

    `None` leaves a side open. `PaymentBounds(0, 0)` means no money.

    Attributes:
        agents: The agents whom it binds; `None` for all.
        everywhere: It binds at every bid profile of the mechanism. With `False` it binds only
            equilibrium play, and the mechanism may still fine and reward other bids.
    """

    low: Fraction | None
    high: Fraction | None
    agents: frozenset[Any] | None = None
    everywhere: bool = True

    def __init__(
        self,
        low: object = None,
        high: object = None,
        *,
        agents: Iterable[Label] | None = None,
        everywhere: bool = True,
    ) -> None:
        if agents is not None:
            listed = list(agents) if isinstance(agents, set | frozenset) else agents
            self._store(agents=frozenset(read_labels(listed, "PaymentBounds agents")))
        self._store(everywhere=read_switch(everywhere, "everywhere"))
        self._store_bounds(low, high, "PaymentBounds")

    def binds(self, agent: Label) -> bool:
        """Whether these bounds are the agent's."""
        return self.agents is None or agent in self.agents

    def conditions(self, instance: Instance) -> Iterator[Condition]:
        scope = _by_state(self.everywhere)
        for i, label in enumerate(instance.agents):
            for side, sign, bound in self._sides() if self.binds(label) else ():
                which = "lower" if side == "low" else "upper"
                words = f"the {which} payment bound of {agent_name(label)}"
                yield Condition(side, (i,), scope, Quantity({i: sign}), words, sign * bound, i)

    def fitted(self, instance: Instance) -> PaymentBounds:
        for agent in sorted(self.agents or (), key=brief):
            try:
                instance.grid.agent_numbers[agent]
            except InputError as error:
                raise InputError(f"PaymentBounds agents: {error}") from None
        return self

    __repr__ = _as_call

    def __str__(self) -> str:
        names = sorted(map(agent_name, self.agents or ()))
        agents = listing(names, len(names), FEW, " and ")
        if len(names) > room(FEW):
            agents = f"{len(names):,} agents ({listing(names, len(names))}{checksum(names)})"
        whom = f" to {agents}" if names else ""
        scope = _EVERYWHERE if self.everywhere else " on the truthful path"
        if self.low is None or self.high is None:
            return f"payments{whom} of {self._bounds_text() or 'any size'}{scope}"
        if raw_text(self.low) != raw_text(self.high):
            return f"payments{whom} between {figure(self.low)} and {figure(self.high)}{scope}"
        if figure(self.low) != "0":
            return f"payments{whom} of exactly {figure(self.low)}{scope}"
        if not self.everywhere:
            return f"zero payments{whom}{scope}"
        return f"a ban on payments to or from {agents}" if names else "a ban on money"


@dataclass(frozen=True)
class ExPostIncentives(Amounts):
    """In each state of positive probability, the truth is each agent's best type report.

    With private values and a prior of full support, that makes the truth a dominant strategy.
    """

    def conditions(self, instance: Instance) -> Iterator[Condition]:
        words = "the ex post incentives"
        return _of_each_agent(instance, "ex-post-incentive", Scope.EX_POST, words, deters_lies=True)

    def __str__(self) -> str:
        return "ex post incentives"


Constraint = (
    BudgetBalance | NoDeficit | Participation | PaymentBounds | ExPostIncentives | Requirement
)
_KINDS = get_args(Constraint)


def conditions_of(instance: Instance, constraints: Sequence[Constraint]) -> list[Condition]:
    return [condition for _, condition in _with_conditions(instance, constraints)]


def conditions_by_constraint(
    instance: Instance, constraints: Sequence[Constraint]
) -> dict[Constraint, list[Condition]]:
    found: dict[Constraint, list[Condition]] = {constraint: [] for constraint in constraints}
    for constraint, condition in _with_conditions(instance, constraints):
        found[constraint].append(condition)
    return found


def _with_conditions(
    instance: Instance, constraints: Sequence[Constraint]
) -> Iterator[tuple[Constraint, Condition]]:
    """A requirement's key is its position among them. Two may agree at a parameter's value."""
    positions = count()
    for constraint in constraints:
        key = (next(positions),) if isinstance(constraint, Requirement) else ()
        for condition in constraint.conditions(instance):
            yield constraint, replace(condition, key=key) if key else condition


def incentives(instance: Instance) -> list[Condition]:
    """By agent, that the truth is an equilibrium, which every question asks."""
    words = "the incentives"
    return list(_of_each_agent(instance, "incentive", Scope.INTERIM, words, deters_lies=True))


def fitted_constraints(instance: Instance, given: object) -> tuple[Constraint, ...]:
    """The constraints, once any agents, types and outcomes that they name are found."""
    with refusing_a_parameter():
        return tuple(dict.fromkeys(own.fitted(instance) for own in read_constraints(given)))


def read_constraints(given: object) -> tuple[Constraint, ...]:
    """Distinct constraints, each of exactly one of our classes, without those that bind nothing."""
    if isinstance(given, Constraint):
        given = (given,)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(
            f"constraints must be a list, such as [BudgetBalance()], not {brief(given)}"
        )
    # A set's order would follow the hash seed, and the order of rows can change a certificate.
    listed = sorted(given, key=repr) if isinstance(given, Set) else read_list(given, "constraints")
    distinct: dict[object, Constraint] = {}
    for k, own in enumerate(map(_read_constraint, listed)):
        # Two tables that fill in missing entries may be equal and fill them in differently.
        value = getattr(own.quantity, "value", None) if isinstance(own, Requirement) else None
        if not (isinstance(own, PaymentBounds) and own.low is None and own.high is None):
            distinct[k if hasattr(value, "__missing__") else own] = own
    return tuple(distinct.values())


def _read_constraint(given: object) -> Constraint:
    kinds: list[type[Constraint]] = [kind for kind in _KINDS if isinstance(given, kind)]
    if len(kinds) != 1:
        raise InputError(
            f"{brief(given)} is not a constraint; use BudgetBalance(), NoDeficit(), "
            "Participation(), PaymentBounds(low, high), ExPostIncentives() or Requirement(...)"
        )
    require_type(given, kinds[0], "a constraint")
    return kinds[0](**{own.name: getattr(given, own.name) for own in fields(kinds[0])})


def binds_everywhere(constraint: Constraint) -> bool:
    return bool(getattr(constraint, "everywhere", False))
