"""The paper's mechanisms: flags with counterflags (Theorem 3), and renamed bids (Theorem 1).

Each is a rule that is evaluated on demand, because its table would be huge.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..model.beliefs import viewpoints
from ..model.constraints import Budget
from ..model.frozen import FrozenMap, Label
from ..model.grid import Grid
from ..model.instance import Instance
from ..model.text import label_text, raw_text
from ..proofs.deletions import Deletions
from ..proofs.fines import Fined
from .flags import FlagRules, labelled_flags
from .mechanism import CopiedByFields, Mechanism, Play, direct_mechanism
from .witness import Witness


@dataclass(frozen=True, repr=False, slots=True)
class Signal:
    """The label of a bid that is no type.

    Attributes:
        kind: `"flag"`, `"counterflag"`, `"wager"`, `"audit"`, `"alarm"`, `"contest"`, or
            `"bid"` for a bid that `reveal` had to rename.
        name: A flag's number (its position in the witness, from 1); a wager's report and the type
            that it is on; an audit's report, confession and option; an alarm's report, level and
            option; a contest's report and number, then any of `"flag", k` and `"demand", x` or
            `"toward", x`; or the renamed bid.
        primes: Raised until the label differs from every type, should types be signals too.
    """

    kind: str
    name: Any = None
    primes: int = 0

    def __repr__(self) -> str:
        text: str
        match self.kind, self.name:
            case "counterflag", _:
                text = self.kind
            case "wager", (report, target):
                text = f"{label_text(report)} with a wager on {label_text(target)}"
            case "audit" | "alarm", (report, second, *option):
                if self.kind == "audit":
                    text = f"{label_text(report)} confessing {label_text(second)}"
                else:
                    text = f"{label_text(report)} at level {raw_text(second)}"
                if option:
                    spell = raw_text if option[0] == "flag" else label_text  # A flag has a number.
                    text += f", option {' '.join([raw_text(option[0]), *map(spell, option[1:])])}"
            case "flag", number:
                text = f"flag {raw_text(number)}"
            case "contest", (report, number, *extra):
                pairs = zip(extra[::2], extra[1::2], strict=False)
                text = f"{label_text(report)} with number {raw_text(number)}"
                for word, part in pairs:
                    text += f", {word} {raw_text(part) if word == 'flag' else label_text(part)}"
            case _:
                text = f"{self.kind} {label_text(self.name)}"
        return text + "'" * self.primes


def unused_primes(labels: Iterable[Label]) -> int:
    return max((label.primes + 1 for label in labels if isinstance(label, Signal)), default=0)


@dataclass(frozen=True, repr=False)
class Augmentation(CopiedByFields):
    """Theorem 3's mechanism. Each agent watches the one before her, and the first the last.

    Type reports play the direct mechanism, and one flag against type reports plays that flag.
    Anything else gives `fallback` and no payment. On top of that a counterflag costs `fine`; if
    the watched agent raised a flag, she pays `fine` too and the watcher receives `reward`.

    If the rule is `zero_sum`, the watcher funds a flag's payment, the counterflag's cost goes to
    the watched agent, and she pays the reward in place of a fine.
    """

    witness: Witness
    fallback: Label
    fine: Fraction
    reward: Fraction

    @cached_property
    def flag_positions(self) -> list[list[int]]:
        """For each agent, where her flags stand in the witness."""
        flags, grid = self.witness.flags, self.witness.direct.grid
        if isinstance(flags, FlagRules):
            owners = [flags.owner(k) for k in range(len(flags))]
        else:
            owners = [grid.agent_numbers[flag.agent] for flag in flags]
        positions: list[list[int]] = [[] for _ in grid.agents]
        for k, owner in enumerate(owners):
            positions[owner].append(k)
        return positions

    @cached_property
    def zero_sum(self) -> bool:
        """Whether the budget binds at every bid profile, so that fines and rewards must balance."""
        return any(isinstance(c, Budget) and c.everywhere for c in self.witness.constraints)

    @cached_property
    def _others(self) -> list[Grid]:
        grid = self.witness.direct.grid
        return [grid.others(agent) for agent in range(len(grid.agents))]

    def mechanism(self) -> Mechanism:
        direct, bids = self.witness.direct, []
        for i, (agent, types) in enumerate(direct.bids.items()):
            primes = unused_primes(types)
            flags = [Signal("flag", k + 1, primes) for k in self.flag_positions[i]]
            counter = [Signal("counterflag", None, primes)] if self.flag_positions[i - 1] else []
            bids.append((agent, (*types, *flags, *counter)))
        return Mechanism(direct.agents, FrozenMap(bids), self)

    def play(self, grid: Grid, bids: Sequence[int]) -> Play:
        direct = self.witness.direct
        extra = {
            i: b - k for i, (b, k) in enumerate(zip(bids, direct.grid.sizes, strict=True)) if b >= k
        }
        if not extra:
            return direct.play(bids)
        flagged = {i for i, k in extra.items() if k < len(self.flag_positions[i])}
        outcome, payments = self.fallback, [Fraction(0)] * len(bids)
        if flagged and len(extra) == 1:
            (i,) = flagged
            u = self._others[i].flatten([b for j, b in enumerate(bids) if j != i])
            outcome, payments[i] = self._entry(i, self.flag_positions[i][extra[i]], u)
            if self.zero_sum:
                payments[(i + 1) % len(bids)] = -payments[i]
        for watcher in extra.keys() - flagged:
            payments[watcher] -= self.fine
            watched = (watcher - 1) % len(bids)
            if self.zero_sum:
                payments[watched] += self.fine
            if watched in flagged:
                payments[watcher] += self.reward
                payments[watched] -= self.reward if self.zero_sum else self.fine
        return outcome, tuple(payments)

    def _entry(self, agent: int, position: int, u: int) -> tuple[Label, Fraction]:
        flags = self.witness.flags
        if isinstance(flags, FlagRules):
            return flags.entry(position, u)
        return flags[position].table[self._others[agent].labels(u)]


@dataclass(frozen=True, repr=False)
class Relabelling:
    """Theorem 1's mechanism: agent i's bid k is played as bid `maps[i][k]` of `inner` (φ)."""

    inner: Mechanism
    maps: tuple[tuple[int, ...], ...]

    def play(self, grid: Grid, bids: Sequence[int]) -> Play:
        inner = self.inner.grid
        order = [grid.agent_numbers[agent] for agent in inner.agents]
        outcome, payments = self.inner.play([self.maps[i][bids[i]] for i in order])
        return outcome, tuple([payments[inner.agent_numbers[agent]] for agent in grid.agents])


def flagged_mechanism(instance: Instance, proof: Deletions | Fined) -> Mechanism:
    """The mechanism of a proof that names its own fine and reward."""
    tables = proof.proof if isinstance(proof, Fined) else proof
    instance = instance.completed(tables.choices)
    direct = direct_mechanism(instance, tables.payments)
    if not any(tables.flags):
        return direct
    witness = Witness(direct, labelled_flags(viewpoints(instance), tables.flags))
    return Augmentation(witness, instance.outcomes[0], proof.fine, proof.reward).mechanism()
