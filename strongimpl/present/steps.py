"""The cases and steps that leave a mechanism no bad profile of bids.

The verifier replays them and works out their gains. What is here only sifts and words them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from ..mechanisms.mechanism import Mechanism
from ..model.field import is_formula, ratio
from ..model.instance import Instance
from ..proofs.cases import Assume, Close, Deviate, InOrder, Watch
from ..proofs.deletions import Dominated, Plays
from ..verify.cases import Cases, CaseTree, Domains, Move
from ..verify.checks import Refused
from ..verify.contests import is_out_of_order
from ..verify.flags import Menu, least_gains
from .page import Page, formula

Rules = Mapping[type, Callable[[Any], None]]
Gains = list[tuple[Fraction, Fraction]]

GOOD = "gives what the choice asks for in every state that counts"
# Steps are sifted if there are at most this many for each line that is left.
_STEPS_A_LINE = 5


class Place(NamedTuple):
    """Where a step stands: which step ruled out each move before it, and which opened its cases."""

    removed: dict[Move, int]
    openers: dict[int, object]


@dataclass
class Steps(ABC):
    """`bids` names each agent's bids and further options."""

    page: Page
    bids: Sequence[Sequence[str]]
    tree: CaseTree = field(init=False)  # Its domains are set to those of the place in question.

    @abstractmethod
    def restart(self) -> Rules:
        """Set `tree` to the first case, and return the verifier's rules for its steps."""

    @abstractmethod
    def reason(self, step: object, after: Place) -> str:
        """For a step that neither opens nor closes a case."""

    def ending(self) -> str:
        return f"only good profiles are left: {self.left(self.tree.domains)}"

    def tell(self, steps: Sequence[object]) -> None:
        places = self.places(steps)
        for k, step in enumerate(steps):
            self.tree.domains = self.domains(places[k])
            if isinstance(step, Assume | Plays):
                how = "bids" if isinstance(step, Assume) else "sometimes bids"
                text = f"Suppose that {self.bidding(_move(step), how)}"
            elif isinstance(step, Watch):
                states = " or ".join(map(self.page.state, step.states))
                text = f"Suppose that the outcome goes wrong in state {states}"
            elif isinstance(step, Close):
                text = self._closing(places[k])
            else:
                text = self.reason(step, places[k + 1])
            self.page.say(f"({k + 1}) {text}.")

    def places(self, steps: Sequence[object]) -> list[Place]:
        """Hand the steps to the verifier one by one, and note what each has ruled out."""
        rules, places = self.restart(), [Place({}, {})]
        self.start = list(map(list, self.tree.domains))

        def watched() -> Iterator[object]:
            for k, step in enumerate(steps):
                yield step
                removed, openers = places[k]
                if isinstance(step, Assume | Plays | Watch):
                    openers = openers | {k: step}
                elif isinstance(step, Close) and openers:
                    removed, openers = places[max(openers)]
                gone = (
                    (i, t, bid)
                    for i, row in enumerate(self.start)
                    for t, own in enumerate(row)
                    for bid in own - self.tree.domains[i][t]
                )
                places.append(Place(dict.fromkeys(gone, k) | removed, openers))

        self.tree.replay(watched(), rules)
        return places

    def domains(self, place: Place) -> Domains:
        def left(i: int, t: int) -> frozenset[int]:
            return frozenset(bid for bid in self.start[i][t] if (i, t, bid) not in place.removed)

        return [[left(i, t) for t in range(len(row))] for i, row in enumerate(self.start)]

    def clash(self, place: Place) -> str | None:
        """Why the case is empty, if it is."""
        for i, row in enumerate(self.tree.domains):
            if not all(row):
                return f"{self.page.who(i, row.index(frozenset()))} has no bid left"
        for k, opener in place.openers.items():
            if isinstance(opener, Plays) and _move(opener) in place.removed:
                return f"the bid of step {k + 1} is ruled out"
        return None

    def _closing(self, place: Place) -> str:
        text = f"Now {self.clash(place) or self.ending()}"
        if place.openers:
            k = max(place.openers)
            text += f". That ends step {k + 1}"
            if not isinstance(place.openers[k], Watch):
                text += f": from here on, {self.bidding(_move(place.openers[k]))}"
        return text

    def bidding(self, move: Move, how: str = "does not bid") -> str:
        agent, t, bid = move
        return f"{self.page.who(agent, t)} {how} {self.bids[agent][bid]}"

    def left(self, domains: Domains, before: Domains | None = None) -> str:
        """Each type's bids, where they have changed from `before`, or else are not the truth."""
        parts = []
        for i, row in enumerate(domains):
            for t, own in enumerate(row):
                if own != (before[i][t] if before else {t}):
                    bids = " or ".join(self.bids[i][bid] for bid in sorted(own))
                    parts.append(f"{self.page.who(i, t)}: {bids or 'none'}")
        if not before and len(parts) < sum(map(len, domains)):
            parts.append("the truth for each other type" if parts else "the truth alone")
        return "; ".join(parts)


@dataclass
class Sifted(Steps):
    """Steps by which a type leaves a bid for a better one, without those that nothing later uses.

    Attributes:
        is_enough: It may ask more of the bids that a case leaves than that they be good.
        margin: Each gain must reach it.
    """

    is_enough: Callable[[Domains], bool]
    margin: Fraction = field(default=Fraction(0), kw_only=True)

    @abstractmethod
    def gains(self, step: Deviate | Dominated) -> Gains:
        """For each vector of the others' types: its probability, and the least gain against it."""

    def write(self, steps: Sequence[object], good: str = GOOD) -> None:
        self.page.say(f"A profile is good if it {good}.")
        self.page.require_room(len(steps) // _STEPS_A_LINE)
        if not (self.page.instance.is_symbolic or any(isinstance(s, Watch) for s in steps)):
            steps = self._needed(steps)
        if any(isinstance(step, Deviate | Dominated) for step in steps):
            self.page.say_once(
                "A gain is a sum over the others' types, in order: their probability to her, "
                "times the least that she gains against the bids that those types have left."
            )
        self.tell(steps)

    def _needed(self, steps: Sequence[object]) -> list[object]:
        """From the end backwards, each step that is kept keeps as few others as it can."""
        places, needed = self.places(steps), {len(steps) - 1}
        for k in reversed(range(len(steps))):
            if k in needed and not isinstance(steps[k], Assume | Plays):
                self.page.require_room(len(needed))
                removed, openers = places[k]
                needed.update(openers)
                for cause in sorted(set(removed.values()) - needed, reverse=True):
                    rest = Place({move: by for move, by in removed.items() if by != cause}, openers)
                    self.tree.domains = self.domains(rest)
                    if self.holds(steps[k], rest):
                        removed = rest.removed
                needed.update(removed.values())
        return [steps[k] for k in sorted(needed)]

    def holds(self, step: object, place: Place) -> bool:
        if isinstance(step, Deviate | Dominated):
            least = sum(chance * gain for chance, gain in self.gains(step))
            return least > 0 and least >= self.margin
        if not isinstance(step, Close):
            return False
        if self.clash(place):
            return True
        try:
            self.tree.require_good()
        except Refused:
            return False
        return self.is_enough(self.tree.domains)

    def reason(self, step: object, after: Place) -> str:
        assert isinstance(step, Deviate | Dominated)
        number, bids, gains = self.page.number, self.bids[step.agent], self.gains(step)
        mixture = step.mixture if isinstance(step, Dominated) else ((step.option, Fraction(1)),)
        better = " and ".join(f"{bids[b]} with weight {number(p)}" for b, p in mixture)
        if [p for _, p in mixture] == [1]:
            better = bids[mixture[0][0]]

        def factor(n: Fraction) -> str:
            return f"({number(n)})" if is_formula(n) or n < 0 else number(n)

        terms = " + ".join(f"{factor(chance)} * {factor(gain)}" for chance, gain in gains)
        total = formula(f"{terms} = {number(sum(chance * gain for chance, gain in gains))} > 0")
        return f"{self.bidding(_move(step))}, since {better} gains {total}"


@dataclass
class Deviations(Sifted):
    """A type leaves a report for another option on her menu. `twins` keep their plans in order."""

    menus: Sequence[Menu]
    new_cases: Callable[[], Cases]
    twins: tuple[int, ...] = ()

    def restart(self) -> Rules:
        self.tree = self.new_cases()
        return dict.fromkeys((Deviate, InOrder), lambda step: self.tree.remove(*_move(step)))

    def gains(self, step: Deviate | Dominated) -> Gains:
        assert isinstance(step, Deviate)
        menu = self.menus[step.agent]
        gains = least_gains(menu, self.tree.domains, step)
        return [(ratio(w, menu.view.mass[step.type]), ratio(gain, menu.unit)) for w, gain in gains]

    def holds(self, step: object, place: Place) -> bool:
        if isinstance(step, InOrder):
            return is_out_of_order(self.tree.domains, self.twins, step)
        return super().holds(step, place)

    def reason(self, step: object, after: Place) -> str:
        if isinstance(step, InOrder):
            return f"{self.bidding(_move(step))}, since that would be out of order"
        return super().reason(step, after)


def _move(step: object) -> Move:
    assert isinstance(step, Assume | Deviate | InOrder | Plays | Dominated)
    return step.agent, step.type, step.bid if isinstance(step, Plays | Dominated) else step.report


def brings_the_truth(
    instance: Instance, mechanism: Mechanism, is_asked: bool, left: Domains
) -> bool:
    """Whether, if that is asked, the bids left bring just the outcomes and payments of the truth.

    A case drops the steps that it does not need for this. If this fails, it keeps them all.
    """
    states = map(instance.grid.positions, instance.watched_states(True) if is_asked else ())
    return all(
        mechanism.play(bids) == mechanism.play(types)
        for types in states
        for bids in product(*map(list.__getitem__, left, types))
    )
