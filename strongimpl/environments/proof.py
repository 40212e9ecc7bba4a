"""The records of a certificate of Nash implementation. States, agents and outcomes are positions.

An outcome is *best* in a set for an agent if she prefers nothing in the set to it. A *pair* is a
state with an outcome that it permits, and stands for an equilibrium that has that outcome there.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..model.frozen import Record, Shown

Menu = tuple[int, ...]
Pair = tuple[int, int]  # a state and an outcome


@dataclass(frozen=True, repr=False, slots=True)
class Contract(Record):
    """An outcome, and for each agent the menu that she can reach if the others sign."""

    outcome: int
    menus: tuple[Menu, ...]


@dataclass(frozen=True, repr=False, slots=True)
class Compromise(Record):
    """The outcome if two agents sign different contracts, which leave them these menus."""

    menus: tuple[Menu, Menu]
    outcome: int


@dataclass(frozen=True, repr=False, slots=True)
class Contracts(Record):
    """A yes for two or more agents: the terms of the general game form."""

    range: Menu
    contracts: tuple[Contract, ...]
    compromises: tuple[Compromise, ...] = ()


@dataclass(frozen=True, repr=False, slots=True)
class FreeChoice(Record):
    """A yes for one agent, who picks from the range."""

    range: Menu


@dataclass(frozen=True, repr=False, slots=True)
class OutOfRange(Record):
    """In `state` the outcome is best for all in what is left of the range, and is not permitted."""

    outcome: int
    state: int


@dataclass(frozen=True, repr=False, slots=True)
class OffMenu(Record):
    """The agent cannot reach the outcome from the equilibrium of `pair`.

    In `state` it is best in her menu, best in the range for the others, and not permitted.
    """

    pair: Pair
    agent: int
    outcome: int
    state: int


@dataclass(frozen=True, repr=False, slots=True)
class Split(Record):
    """The state has an equilibrium. A case follows for each outcome that it permits, in order."""

    state: int


@dataclass(frozen=True, repr=False, slots=True)
class Unstable(Record):
    """The equilibrium of `pair` is one in `state` too, which does not permit its outcome."""

    pair: Pair
    state: int


@dataclass(frozen=True, repr=False, slots=True)
class Clash(Record):
    """The first of two agents bids as in one equilibrium, and the second as in another.

    For each outcome that this could have, `spoilers` pairs it with a state that does not permit it
    and in which those bids would be an equilibrium. The state comes first.
    """

    first: Pair
    second: Pair
    spoilers: tuple[tuple[int, int], ...]


@dataclass(frozen=True, repr=False, slots=True)
class Outranked(Record):
    """A lone agent prefers one required outcome to another, so she never picks the worse."""

    state: int
    worse: int
    better: int


@dataclass(frozen=True, repr=False, slots=True)
class Refutation(Record):
    """A no: deletions, each of which may use those before it, and a tree of cases in preorder."""

    out_of_range: tuple[OutOfRange, ...]
    off_menu: tuple[OffMenu, ...]
    cases: tuple[Split | Unstable | Clash | Outranked, ...]


@dataclass(frozen=True, repr=False)
class NashCertificate(Shown):
    """A verdict on an environment, with a proof that `verify` replays. It holds no copy of it.

    Attributes:
        implementable: What it claims, of pure Nash equilibria.
        proof: The steps, as plain data.
    """

    implementable: bool
    proof: Contracts | FreeChoice | Refutation

    def __repr__(self) -> str:
        verdict = "yes" if self.implementable else "no"
        return f"<NashCertificate: {verdict}, {type(self.proof).__name__}>"
