"""The steps that leave a mechanism no bad profile, without those that nothing later uses."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple, cast

from ..games.game import Domains, Game
from ..mechanisms.mechanism import Mechanism
from ..model.field import is_formula, ratio
from ..proofs.cases import Assume, Close, Deviate
from ..proofs.deletions import Dominated, Outweighed, Plays
from .page import Page

_Step = Assume | Plays | Close | Dominated | Outweighed
GOOD = "gives what the choice asks for in every state that counts"
Move = tuple[int, int, int]  # an agent, a type and a bid
Removed = dict[Move, int]  # each move that is ruled out, with the step that did it

# Steps are sifted if there are at most this many for each line that is left.
_STEPS_A_LINE = 5


class _Place(NamedTuple):
    """Where a step stands: what is ruled out before it, and the steps that opened its cases."""

    removed: Removed
    openers: tuple[int, ...]


class Steps:
    """`bids` names each agent's bids and further options. `is_good` judges what is left.

    Each gain must reach the `margin`.
    """

    def __init__(
        self,
        page: Page,
        game: Game,
        bids: Sequence[Sequence[str]],
        start: Domains,
        is_good: Callable[[Domains], bool],
        margin: Fraction = Fraction(0),
    ) -> None:
        self.page, self.game, self.instance = page, game, game.instance
        self.bids, self.start, self.is_good, self.margin = bids, start, is_good, margin
        self._utility = cache(self._utility_of)

    def write(self, given: Sequence[object], good: str) -> None:
        """`good` says what a good profile does."""
        self.page.say("A profile is good if it {good}.", good=good)
        self.page.require_room(len(given) // _STEPS_A_LINE)
        steps: list[_Step] = [
            Dominated(s.agent, s.type, s.report, ((s.option, Fraction(1)),))
            if isinstance(s, Deviate)
            else cast(_Step, s)
            for s in given
        ]
        steps = steps if self.instance.is_symbolic else self._needed(steps)
        if any(isinstance(step, Dominated) for step in steps):
            self.page.say_once(
                "A gain is a sum over the others' types, in order: their probability to her, "
                "times the least that she gains against the bids that those types have left."
            )
        for number, (step, place) in enumerate(zip(steps, self._places(steps), strict=True), 1):
            self.page.say("({k}) {text}", k=str(number), text=self._said(steps, step, place))

    def _places(self, steps: Sequence[_Step]) -> Iterator[_Place]:
        place, waiting = _Place({}, ()), []
        for k, step in enumerate(steps):
            yield place
            moves: list[Move] = []
            if isinstance(step, Assume | Plays):
                waiting.append(place)
                place = place._replace(openers=(*place.openers, k))
                i, t, bid = _move(step)
                if isinstance(step, Assume):
                    moves = [(i, t, b) for b in self.start[i][t] if b != bid]
            elif isinstance(step, Close) and waiting:
                moves, place = [_move(steps[place.openers[-1]])], waiting.pop()
            elif isinstance(step, Dominated):
                moves = [_move(step)]
            elif isinstance(step, Outweighed):
                moves = self._outweighed(step, self._domains(place.removed))
            place = place._replace(removed=dict.fromkeys(moves, k) | place.removed)

    def _domains(self, removed: Removed) -> Domains:
        return [
            [tuple(b for b in own if (i, t, b) not in removed) for t, own in enumerate(row)]
            for i, row in enumerate(self.start)
        ]

    def _needed(self, steps: Sequence[_Step]) -> list[_Step]:
        """From the end backwards, each step that is kept keeps as few others as it can."""
        places, needed = list(self._places(steps)), {len(steps) - 1}
        for k in reversed(range(len(steps))):
            if k in needed and not isinstance(steps[k], Assume | Plays):
                self.page.require_room(len(needed))
                removed, openers = places[k]
                needed.update(openers)
                for cause in sorted(set(removed.values()) - needed, reverse=True):
                    rest = {move: by for move, by in removed.items() if by != cause}
                    if self._holds(steps, steps[k], _Place(rest, openers)):
                        removed = rest
                needed.update(removed.values())
        return [steps[k] for k in sorted(needed)]

    def _holds(self, steps: Sequence[_Step], step: _Step, place: _Place) -> bool:
        domains = self._domains(place.removed)
        if isinstance(step, Dominated):
            least = sum(chance * gain for chance, gain in self._gains(step, domains))
            return least > 0 and least >= self.margin
        return isinstance(step, Close) and bool(self._clash(steps, place) or self.is_good(domains))

    def _clash(self, steps: Sequence[_Step], place: _Place) -> str | None:
        """Why the case is empty, if it is."""
        for i, row in enumerate(self._domains(place.removed)):
            for t in (t for t, own in enumerate(row) if not own):
                return f"{self.page.who(self.instance, i, t)} has no bid left"
        made = (k for k in place.openers if _move(steps[k]) in place.removed)
        return next((f"the bid of step {k + 1} is ruled out" for k in made), None)

    def _utility_of(self, agent: int, t: int, v: int, bid: int, cell: int) -> Fraction:
        player = self.game.players[agent]
        outcomes, payments = player.options[bid]
        return ratio(player.view.value(t, v, outcomes[cell]), player.view.scale) + payments[cell]

    def _gains(self, step: Dominated, domains: Domains) -> list[tuple[Fraction, Fraction]]:
        """For each vector of the others' types: its probability, and the least gain against it."""
        i, t, bid = _move(step)
        view, gains = self.game.players[i].view, []
        rivals = [*domains[:i], *domains[i + 1 :]]
        for v, weight in view.support(t):
            cells = self.game.cells(
                i, list(map(list.__getitem__, rivals, view.others.positions(v)))
            )
            by_cell = (
                sum(
                    p * (self._utility(i, t, v, b, c) - self._utility(i, t, v, bid, c))
                    for b, p in step.mixture
                )
                for c in cells
            )
            gains.append((ratio(weight, view.mass[t]), ratio(min(by_cell, default=0))))
        return gains

    def _totals(self, step: Outweighed, domains: Domains) -> list[dict[int, Fraction]]:
        """By the other agent's type and bid, its share of the weighted gains from staying."""
        i, utility = step.agent, self._utility
        view = self.game.players[i].view
        totals = [dict.fromkeys(own, Fraction(0)) for own in domains[1 - i]]
        for t, bid, other, weight in step.weights:
            for v, chance in view.support(t):
                for b in totals[v]:
                    totals[v][b] += (
                        weight * chance * (utility(i, t, v, bid, b) - utility(i, t, v, other, b))
                    )
        return totals

    def _outweighed(self, step: Outweighed, domains: Domains) -> list[Move]:
        totals = self._totals(step, domains)
        best = [max(own.values(), default=Fraction(0)) for own in totals]
        by_bid = ((v, b, total) for v, own in enumerate(totals) for b, total in own.items())
        return [(1 - step.agent, v, b) for v, b, total in by_bid if sum(best) or total != best[v]]

    def _said(self, steps: Sequence[_Step], step: _Step, place: _Place) -> str:
        page, domains = self.page, self._domains(place.removed)
        if isinstance(step, Assume | Plays):
            how = "bids" if isinstance(step, Assume) else "sometimes bids"
            return f"Suppose that {self._bidding(_move(step), how)}."
        if isinstance(step, Dominated):
            gains, total = self._gains(step, domains), sum(p for _, p in step.mixture)
            template = "{b} with weight {p}" if len(step.mixture) > 1 or total != 1 else "{b}"
            better = (
                page.phrase(template, b=self.bids[step.agent][b], p=p) for b, p in step.mixture
            )
            terms = (page.phrase(_product(*pair), q=pair[0], g=pair[1]) for pair in gains)
            return page.phrase(
                "{lie}, since {better} gains ${terms} = {total} > 0$.",
                lie=self._bidding(_move(step), "does not bid"),
                better=page.joined(better, " and "),
                terms=page.joined(terms, "$ + $"),
                total=sum(chance * gain for chance, gain in gains),
            )
        if isinstance(step, Outweighed):
            return self._weighing(step, domains)
        reason = self._clash(steps, place) or f"only good profiles are left: {self._left(domains)}"
        if not place.openers:
            return f"Now {reason}."
        opener = place.openers[-1]
        known = self._bidding(_move(steps[opener]), "does not bid")
        return f"Now {reason}. That ends step {opener + 1}: from here on, {known}."

    def _weighing(self, step: Outweighed, domains: Domains) -> str:
        page, i, names = self.page, step.agent, self.bids[1 - step.agent]
        view = self.game.players[i].view
        weights = (
            page.phrase(
                "{w} on type {t} bidding {b} and not {other}",
                w=w * view.mass[t],
                t=page.name(view.types[t]),
                b=self.bids[i][b],
                other=self.bids[i][other],
            )
            for t, b, other, w in step.weights
        )
        shares = (
            page.phrase(
                "{total} if type {v} bids {b}",
                total=total,
                v=page.type(self.instance, 1 - i, v),
                b=names[b],
            )
            for v, own in enumerate(self._totals(step, domains))
            for b, total in own.items()
        )
        greatest = sum(max(own.values(), default=0) for own in self._totals(step, domains))
        result = "That is below 0, so no type of hers has a bid left"
        if not greatest:
            moves = self._outweighed(step, domains)
            lost = ", ".join(self._bidding(move, "does not bid") for move in moves)
            result = f"So each type makes only the bids of her best entry: {lost or 'all of them'}"
        return page.phrase(
            "Each bid that {agent} makes gains at least 0 over any other. Put the weight "
            "{weights}. The sum of those gains has an entry for each type of {other}: {shares}. "
            "The best entries of her types add up to {greatest}. {result}.",
            agent=page.agent(self.instance, i),
            other=page.agent(self.instance, 1 - i),
            weights=page.joined(weights),
            shares=page.joined(shares),
            greatest=greatest,
            result=result,
        )

    def _bidding(self, move: Move, how: str) -> str:
        agent, t, bid = move
        return f"{self.page.who(self.instance, agent, t)} {how} {self.bids[agent][bid]}"

    def _left(self, domains: Domains) -> str:
        lies = (
            f"{self.page.who(self.instance, i, t)} bids {' or '.join(self.bids[i][b] for b in own)}"
            for i, row in enumerate(domains)
            for t, own in enumerate(row)
            if own != (t,)
        )
        listed = "; ".join(lies)
        return f"{listed}; and any other type tells the truth" if listed else "all tell the truth"


def _product(chance: Fraction, gain: Fraction) -> str:
    sides = (("{q}", chance), ("{g}", gain))
    return " * ".join(f"({s})" if is_formula(n) or n < 0 else s for s, n in sides).join("$$")


def _move(step: _Step) -> Move:
    assert isinstance(step, Assume | Plays | Dominated)
    return step.agent, step.type, step.report if isinstance(step, Assume) else step.bid


def is_enough(
    game: Game, mechanism: Mechanism, on_support: bool, as_truthful: bool, left: Domains
) -> bool:
    """Whether the bids left are good and, if asked, bring just what the truth does.

    A case drops the steps that it does not need for this. If this fails, it keeps them all.
    """
    instance = game.instance
    states = map(instance.grid.positions, instance.watched_states(True) if as_truthful else ())
    return game.wrong_state(left, on_support) is None and all(
        mechanism.play(bids) == mechanism.play(types)
        for types in states
        for bids in product(*map(list.__getitem__, left, types))
    )
