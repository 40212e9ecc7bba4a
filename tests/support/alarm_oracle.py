"""Facts (a) to (d) of Theorem K, under exact best replies, on a mechanism's public getters alone.

Agents and types are numbers. The certificate supplies only what the facts are stated in: the
pools, the parts, the odds π, the slot ε and the order of the deletions.
"""

from fractions import Fraction
from functools import cache
from itertools import count, product, takewhile
from typing import NamedTuple

import strongimpl as si
from tests.support.mixed_oracle import chances
from tests.support.rationalizable_oracle import belief, put


class Bid(NamedTuple):
    report: int
    level: int = 0
    option: tuple = ()

    @classmethod
    def of(cls, label):
        is_plain = not isinstance(label, si.Signal)
        return cls(label) if is_plain else cls(*label.name[:2], label.name[2:])

    @property
    def label(self):
        if self.level or self.option:
            return si.Signal("alarm", (self.report, self.level, *self.option))
        return self.report


def alarmed(others, level):
    """The event E for this level."""
    return any(bid.option or bid.level > level for bid in others)


class AlarmGame:
    """A conjecture is a list of (the others' types, their bids, probability)."""

    def __init__(self, instance, mechanism, proof):
        self.instance, self.mechanism, self.proof = instance, mechanism, proof
        self.pools, self.odds = proof.terms.pools, proof.terms.odds
        self.top = Bid.of(mechanism.bids[0][-1]).level
        self.pairs = sum(len(own) * len(set(own)) for own in self.pools)
        self.lowest = [
            list(takewhile(lambda bid: not bid.level, (Bid.of(own[k]) for k in count())))
            for own in mechanism.bids.values()
        ]
        self.types = [(i, t) for i, own in enumerate(self.pools) for t in range(len(own))]
        self.played = cache(self.play)

    def play(self, bids):
        labels = [bid.label for bid in bids]
        return chances(self.mechanism.outcome(labels)), self.mechanism.payments(labels)

    def utility(self, i, t, bid, conjecture):
        total = 0
        for types, others, chance in conjecture:
            drawn, paid = self.played(put(bid, i, others))
            worth = sum(p * self.instance.value(i, x, put(t, i, types)) for x, p in drawn.items())
            total += chance * (worth + paid[i])
        return total

    def bends(self, conjecture):
        """The levels between which every payoff is linear in her own."""
        highest = {max(bid.level for bid in others) for _, others, _ in conjecture}
        return sorted({0, self.top, *highest, *(level - 1 for level in highest if level)})

    def best_replies(self, i, t, conjecture):
        """Those at the bends. Any other lies between two of them, with their report and option."""
        bids = [b._replace(level=k) for b in self.lowest[i] for k in self.bends(conjecture)]
        utilities = [self.utility(i, t, bid, conjecture) for bid in bids]
        return [bid for bid, own in zip(bids, utilities, strict=True) if own == max(utilities)]

    # Conjectures.

    def within(self, partition):
        """By agent and type, the reports of her own block."""
        return [[[s for s, b in enumerate(own) if b == a] for a in own] for own in partition]

    def conjecture(self, rng, i, t, reports, level, stray=0):
        """The others make `reports[agent][type]`, at the level and with no option.

        With probability `stray`, in one state, they make any bids at all instead.
        """
        rivals = [j for j in range(len(self.pools)) if j != i]
        events = [
            (v, tuple(Bid(rng.choice(reports[j][k]), level) for j, k in zip(rivals, v)), p)  # noqa: B905
            for v, p in belief(self.instance, i, t).items()
            if p
        ]
        if stray:
            v, bids, p = events.pop(rng.randrange(len(events)))
            high = rng.choice([level, self.top])
            wild = tuple(rng.choice(self.lowest[j])._replace(level=high) for j in rivals)
            events += [(v, wild, min(p, stray)), (v, bids, p - min(p, stray))]
        return [event for event in events if event[2]]

    def some_level(self, rng):
        top = self.top
        return rng.choice([0, 1, rng.randrange(top), top - self.pairs + 1, top - 1, top])

    def some_stray(self, rng):
        """Around π, where a level starts to pay, and just short of 2·π, where the facts end."""
        return self.odds * rng.choice([0, 1, Fraction(1, 2), 2 - Fraction(1, 10**6)])

    # The facts.

    def facts_broken(self, i, t, conjecture):
        """The letters of those that a best reply to this conjecture breaks."""
        rivals = [j for j in range(len(self.pools)) if j != i]

        def chance(event):
            return sum(p for v, bids, p in conjecture if event(v, bids))

        def kept(partition):
            return chance(
                lambda v, bids: all(
                    partition[j][k] == partition[j][bid.report]
                    for j, k, bid in zip(rivals, v, bids, strict=True)
                )
            )

        def rung(level):
            return chance(lambda _, bids: alarmed(bids, level))

        stages = [[[0] * len(own) for own in self.pools], *self.proof.terms.parts]
        for report, level, option in self.best_replies(i, t, conjecture):
            is_truthful = self.pools[i][report] == self.pools[i][t]
            if (level < self.top and rung(level + 1) >= 2 * self.odds) or (
                level and not rung(level)
            ):
                yield "a"
            for before, after in zip(stages, stages[1:], strict=False):
                is_tested = level >= self.top - self.pairs and kept(before) == 1
                if is_tested and after[i][report] != after[i][t]:
                    yield "b"
            if kept(self.pools) > 1 - 2 * self.odds and not is_truthful:
                yield "c"
            if kept(self.pools) == 1 and is_truthful and option:
                yield "d"

    def under_random_conjectures(self, rng):
        """One conjecture for the premise of each stage of (b), then for (c), and for (d)."""
        whole = [[0] * len(own) for own in self.pools]
        premises = [(parts, self.top, 0) for parts in (whole, *self.proof.terms.parts[:-1])]
        premises += [(self.pools, self.some_level(rng), p) for p in (self.some_stray(rng), 0)]
        premises += [(whole, self.some_level(rng), rng.choice([2 * self.odds, Fraction(1, 2)]))]
        for partition, level, stray in premises:
            i, t = rng.choice(self.types)
            conjecture = self.conjecture(rng, i, t, self.within(partition), level, stray)
            yield from self.facts_broken(i, t, conjecture)

    def stays(self, rng, i, t, pool, reports):
        """Whether she may report in the pool with no option, if the others keep to `reports`."""
        conjecture = self.conjecture(rng, i, t, reports, 0, self.some_stray(rng))
        best = self.best_replies(i, t, conjecture)
        return any(self.pools[i][bid.report] == pool and not bid.option for bid in best)

    def under_deletions(self, rng):
        """The end of (d), for a table: in turn, each pair that it deletes needs an option."""
        reports = [[list(range(len(own))) for _ in own] for own in self.pools]
        for step in self.proof.steps[:-1]:
            i, t = step.agent, step.type
            if self.stays(rng, i, t, step.report, reports):
                yield "d"
            reports[i][t] = [s for s in reports[i][t] if self.pools[i][s] != step.report]

    def under_deceptions(self, rng, most):
        """The end of (d), for equilibria: at a pure lie some type leaves, or takes an option."""
        truth = tuple(map(tuple, self.pools))
        plans = (product(sorted(set(own)), repeat=len(own)) for own in self.pools)
        lies = [deception for deception in product(*plans) if deception != truth]
        for deception in rng.sample(lies, min(most, len(lies))):
            reports = [[[s] for s in own] for own in deception]
            if all(self.stays(rng, i, t, deception[i][t], reports) for i, t in self.types):
                yield "d"


class WithoutTest(AlarmGame):
    """The levels are still bets, but they bring no test."""

    def play(self, bids):
        drawn, paid = super().play([bid._replace(level=0) for bid in bids])
        return drawn, [own + bets(self.proof.terms, i, bids) for i, own in enumerate(paid)]


class WithoutLevels(AlarmGame):
    """The levels still bring the test, but they win and lose nothing."""

    def play(self, bids):
        drawn, paid = super().play(bids)
        return drawn, [own - bets(self.proof.terms, i, bids) for i, own in enumerate(paid)]


class WithoutOptions(AlarmGame):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.lowest = [[bid for bid in own if not bid.option] for own in self.lowest]


def bets(terms, i, bids):
    """M·(1[E] − π), summed over the levels up to hers."""
    level, others = bids[i].level, bids[:i] + bids[i + 1 :]
    won = level if alarmed(others, level) else max(0, max(bid.level for bid in others) - 1)
    return terms.stake * (won - level * terms.odds)
