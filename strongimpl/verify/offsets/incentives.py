"""One agent's incentives at offsets c, and the price of her blocking flags (Theorem A).

The offset c(s) is the expected payment for report s. The *slack* σ(t, s) is what type t loses by
reporting s, of her own belief class: W_t(f_t) + c(t) − W_t(f_s) − c(s).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ...mechanisms.report import Failure
from ...model.beliefs import Viewpoint
from ...model.field import lcm, ratio
from ...model.limits import Clock
from ...model.lottery import Choice, chances_of
from ...model.numbers import Exact
from ...model.text import name
from ...proofs.offsets import BlockingFlag
from ..checks import who
from ..preferences import Worth


class Offsets:
    """Type t's offset, slacks and premiums are money × `view.mass[t]` × `view.scale` × `factor[t]`.

    Her class shares the factor, which makes its offsets and slacks integers.
    """

    def __init__(self, view: Viewpoint, offsets: Sequence[Fraction], clock: Clock) -> None:
        self.view, self.worth, self.clock = view, Worth(view), clock
        self.factor: dict[int, int] = {}
        self.offsets: dict[int, int] = {}
        # Reports of one class with the same row and offset are one *offer*, named by the first.
        self.offer: dict[int, int] = {}
        self._slacks: dict[int, dict[int, int]] = {}
        for peers in view.classes.values():
            self._add_class(peers, offsets)

    def _add_class(self, peers: list[int], offsets: Sequence[Fraction]) -> None:
        view, worth = self.view, self.worth
        scaled = {t: offsets[t] * view.mass[t] * view.scale for t in peers}
        factor = lcm(worth.certainty, *(offset.denominator for offset in scaled.values()))
        first: dict[object, int] = {}
        for t in peers:
            self.factor[t], self.offsets[t] = factor, (scaled[t] * factor).numerator
            self.offer[t] = first.setdefault((view.rows[t], self.offsets[t]), t)
        offers, per_worth = list(first.values()), factor // worth.certainty
        for t in peers:
            self.clock.tick()
            own, *lies = worth.of_reports(t, [t, *offers])
            truthful = own * per_worth + self.offsets[t]
            self._slacks[t] = {
                offers[k]: truthful - lie * per_worth - self.offsets[offers[k]]
                for k, lie in enumerate(lies)
            }

    def in_money(self, t: int, amount: Exact) -> Fraction:
        return ratio(amount, self.view.mass[t] * self.view.scale * self.factor[t])

    def slack(self, t: int, s: int) -> int:
        """σ(t, s), for s in the class of t."""
        return self._slacks[t][self.offer[s]]

    def profitable_lies(self) -> Iterator[Failure]:
        """The offsets are incentive compatible if every σ(t, s) ≥ 0."""
        for t, slacks in self._slacks.items():
            self.clock.tick()
            for s, slack in slacks.items():
                if slack < 0:
                    message = f"{who(self.view, t)} gains by reporting {name(self.view.types[s])}"
                    yield Failure(message, self.in_money(t, slack), ">=", *self._lie(t, s))

    def free_lies(self) -> Iterator[Failure]:
        """Theorem 6: with one agent, a lie that changes the outcome must lose, not merely tie."""
        view = self.view
        for t, slacks in self._slacks.items():
            self.clock.tick()
            for s, slack in slacks.items():
                if slack == 0 and view.rows[s] != view.rows[t]:
                    message = f"{who(view, t)} loses nothing by reporting {name(view.types[s])}"
                    yield Failure(message, Fraction(0), ">", *self._lie(t, s))

    def _lie(self, t: int, s: int) -> tuple[Fraction, object, object, object]:
        """The rest of a `Failure` that compares σ(t, s) with 0."""
        return Fraction(0), self.view.label, self.view.types[t], self.view.types[s]

    def premium(self, flag: BlockingFlag) -> Exact:
        """The most that the flag can pay on top of its report, and tempt no type of the class."""
        self.clock.tick()
        view, s = self.view, flag.report
        table, width, peers = view.table, view.width, view.peers[s]
        room: dict[int, Exact] = {t: self.slack(t, s) for t in peers}
        for u, outcome in flag.changes:
            weight, chosen = view.beliefs[s][u] * self.factor[s], view.rows[s][u]
            for t in peers:
                room[t] -= weight * value_gain(table, view.states[t][u] * width, outcome, chosen)
        return min(room.values())


def value_gain(table: tuple[int, ...], start: int, new: Choice, old: Choice) -> Exact:
    """V(new) − V(old), in the state whose valuations begin at `start`."""
    if isinstance(new, int) and isinstance(old, int):
        return table[start + new] - table[start + old]
    gained, lost = (sum([p * table[start + x] for x, p in chances_of(c)]) for c in (new, old))
    return gained - lost
