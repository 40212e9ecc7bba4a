"""The steps that leave a mechanism no bad profile, without those that nothing later uses.

The verifier replays them and works out their gains. What is here only sifts and words them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from ..mechanisms.mechanism import Mechanism
from ..model.beliefs import viewpoints
from ..model.field import is_formula, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..proofs.cases import Assume, Close, Deviate
from ..proofs.deletions import Dominated, Outweighed, Plays
from ..search.construction import Payments
from ..verify.cases import Cases, CaseTree, Domains, Move
from ..verify.checks import Refused
from ..verify.flags import Menu, least_gains
from .direct import Flags
from .page import Page

Removed = dict[Move, int]  # each move that is ruled out, with the step that did it

GOOD = "gives what the choice asks for in every state that counts"
# Steps are sifted if there are at most this many for each line that is left.
_STEPS_A_LINE = 5


class Place(NamedTuple):
    """Where a step stands: what is ruled out before it, and the steps that opened its cases."""

    removed: Removed
    openers: tuple[int, ...]


class Steps(ABC):
    """`bids` names each agent's bids and further options. Each gain must reach the `margin`.

    `is_enough` may ask more of the bids that a case leaves than that they be good.
    """

    def __init__(
        self,
        page: Page,
        instance: Instance,
        bids: Sequence[Sequence[str]],
        is_enough: Callable[[Domains], bool],
        margin: Fraction = Fraction(0),
    ) -> None:
        self.page, self.instance, self.bids = page, instance, bids
        self.is_enough, self.margin = is_enough, margin
        self.tree = self.new_tree()  # Its domains are set to those of the place in question.
        self.start = self.tree.domains

    @abstractmethod
    def new_tree(self) -> CaseTree: ...

    @abstractmethod
    def replay(self, tree: CaseTree, steps: Iterator[object]) -> None: ...

    @abstractmethod
    def gains(self, step: Deviate | Dominated) -> list[tuple[Fraction, Fraction]]:
        """For each vector of the others' types: its probability, and the least gain against it."""

    def write(self, steps: Sequence[object], good: str = GOOD) -> None:
        """`good` says what a good profile does."""
        self.page.say("A profile is good if it {good}.", good=good)
        self.page.require_room(len(steps) // _STEPS_A_LINE)
        steps = steps if self.instance.is_symbolic else self._needed(steps)
        if any(isinstance(step, Deviate | Dominated) for step in steps):
            self.page.say_once(
                "A gain is a sum over the others' types, in order: their probability to her, "
                "times the least that she gains against the bids that those types have left."
            )
        for number, (step, place) in enumerate(zip(steps, self._places(steps), strict=True), 1):
            self.stand_at(place)
            self.page.say("({k}) {text}", k=str(number), text=self.said(steps, step, place))

    def _places(self, steps: Sequence[object]) -> list[Place]:
        """Hand the steps to the verifier one by one, and note what each has ruled out."""
        tree, places = self.new_tree(), [Place({}, ())]

        def watched() -> Iterator[object]:
            for k, step in enumerate(steps):
                yield step
                removed, openers = places[k]
                if isinstance(step, Assume | Plays):
                    openers = (*openers, k)
                elif isinstance(step, Close) and openers:
                    removed, openers = places[openers[-1]]
                gone = (
                    (i, t, bid)
                    for i, row in enumerate(self.start)
                    for t, own in enumerate(row)
                    for bid in own - tree.domains[i][t]
                )
                places.append(Place(dict.fromkeys(gone, k) | removed, openers))

        self.replay(tree, watched())
        return places[:-1]

    def stand_at(self, place: Place) -> None:
        self.tree.domains = [
            [
                frozenset(b for b in own if (i, t, b) not in place.removed)
                for t, own in enumerate(row)
            ]
            for i, row in enumerate(self.start)
        ]

    def _needed(self, steps: Sequence[object]) -> list[object]:
        """From the end backwards, each step that is kept keeps as few others as it can."""
        places, needed = self._places(steps), {len(steps) - 1}
        for k in reversed(range(len(steps))):
            if k in needed and not isinstance(steps[k], Assume | Plays):
                self.page.require_room(len(needed))
                removed, openers = places[k]
                needed.update(openers)
                for cause in sorted(set(removed.values()) - needed, reverse=True):
                    rest = {move: by for move, by in removed.items() if by != cause}
                    if self.holds(steps, steps[k], Place(rest, openers)):
                        removed = rest
                needed.update(removed.values())
        return [steps[k] for k in sorted(needed)]

    def holds(self, steps: Sequence[object], step: object, place: Place) -> bool:
        self.stand_at(place)
        if isinstance(step, Deviate | Dominated):
            least = sum(chance * gain for chance, gain in self.gains(step))
            return least > 0 and least >= self.margin
        return isinstance(step, Close) and bool(self._clash(steps, place) or self._is_good())

    def _is_good(self) -> bool:
        try:
            self.tree.require_good()
        except Refused:
            return False
        return self.is_enough(self.tree.domains)

    def _clash(self, steps: Sequence[object], place: Place) -> str | None:
        """Why the case is empty, if it is."""
        for i, row in enumerate(self.tree.domains):
            for t in (t for t, own in enumerate(row) if not own):
                return f"{self.page.who(self.instance, i, t)} has no bid left"
        made = (k for k in place.openers if _move(steps[k]) in place.removed)
        return next((f"the bid of step {k + 1} is ruled out" for k in made), None)

    def said(self, steps: Sequence[object], step: object, place: Place) -> str:
        if isinstance(step, Assume | Plays):
            how = "bids" if isinstance(step, Assume) else "sometimes bids"
            return f"Suppose that {self.bidding(_move(step), how)}."
        if isinstance(step, Deviate | Dominated):
            return self._better(step)
        if isinstance(step, Outweighed):
            return self.weighing(step)
        reason = self._clash(steps, place) or f"only good profiles are left: {self._left()}"
        if not place.openers:
            return f"Now {reason}."
        opener = place.openers[-1]
        known = self.bidding(_move(steps[opener]), "does not bid")
        return f"Now {reason}. That ends step {opener + 1}: from here on, {known}."

    def weighing(self, step: Outweighed) -> str:
        raise NotImplementedError("only a proof by deletions has such a step")

    def _better(self, step: Deviate | Dominated) -> str:
        page, gains = self.page, self.gains(step)
        mixture = step.mixture if isinstance(step, Dominated) else ((step.option, Fraction(1)),)
        template = "{b}" if [p for _, p in mixture] == [1] else "{b} with weight {p}"
        better = (page.phrase(template, b=self.bids[step.agent][b], p=p) for b, p in mixture)
        terms = (page.phrase(_product(*pair), q=pair[0], g=pair[1]) for pair in gains)
        return page.phrase(
            "{lie}, since {better} gains ${terms} = {total} > 0$.",
            lie=self.bidding(_move(step), "does not bid"),
            better=page.joined(better, " and "),
            terms=page.joined(terms, "$ + $"),
            total=sum(chance * gain for chance, gain in gains),
        )

    def bidding(self, move: Move, how: str) -> str:
        agent, t, bid = move
        return f"{self.page.who(self.instance, agent, t)} {how} {self.bids[agent][bid]}"

    def _left(self) -> str:
        lies = "; ".join(
            f"{self.page.who(self.instance, i, t)} bids "
            + " or ".join(self.bids[i][b] for b in sorted(own))
            for i, row in enumerate(self.tree.domains)
            for t, own in enumerate(row)
            if own != {t}
        )
        return f"{lies}; and any other type tells the truth" if lies else "all tell the truth"


class Deviations(Steps):
    """Steps in which a type leaves a report, for another or for one of her `flags`."""

    def __init__(
        self,
        page: Page,
        new_cases: Callable[[], Cases],
        payments: Payments,
        flags: Flags,
        bids: Sequence[Sequence[str]],
        is_enough: Callable[[Domains], bool],
        margin: Fraction = Fraction(0),
    ) -> None:
        self._new_cases, instance = new_cases, new_cases().instance
        self._menus = [
            Menu(*own, Clock()) for own in zip(viewpoints(instance), payments, flags, strict=True)
        ]
        super().__init__(page, instance, bids, is_enough, margin)

    def new_tree(self) -> CaseTree:
        return self._new_cases()

    def replay(self, tree: CaseTree, steps: Iterator[object]) -> None:
        tree.replay(steps, {Deviate: lambda step: tree.remove(*_move(step))})

    def gains(self, step: Deviate | Dominated) -> list[tuple[Fraction, Fraction]]:
        assert isinstance(step, Deviate)
        menu = self._menus[step.agent]
        gains = least_gains(menu, self.tree.domains, step)
        return [(ratio(w, menu.view.mass[step.type]), ratio(gain, menu.unit)) for w, gain in gains]


def _product(chance: Fraction, gain: Fraction) -> str:
    sides = (("{q}", chance), ("{g}", gain))
    return " * ".join(f"({s})" if is_formula(n) or n < 0 else s for s, n in sides).join("$$")


def _move(step: object) -> Move:
    assert isinstance(step, Assume | Deviate | Plays | Dominated)
    return step.agent, step.type, step.report if isinstance(step, Assume | Deviate) else step.bid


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
