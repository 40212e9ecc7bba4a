"""The contests of Theorem R, in which a bid may carry any positive whole number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from numbers import Integral
from typing import Any, NamedTuple, NoReturn

from ..model.beliefs import Viewpoint, viewpoints
from ..model.errors import InputError, LimitExceeded
from ..model.frozen import FrozenMap, Label
from ..model.grid import Grid
from ..model.instance import Instance
from ..model.labels import LazyLabels, Positions
from ..model.lottery import Choice
from ..model.text import brief
from ..proofs.cases import Numbers
from ..proofs.contests import Contest, Dispute, Options, Prize, Terms
from ..proofs.flags import TableFlag
from .counterflags import Signal, unused_primes
from .flags import labelled_flags
from .mechanism import CopiedByFields, Mechanism, Play, compound, direct_mechanism
from .witness import Witness


class Bid(NamedTuple):
    """A plain report has the number 0. `outcome` is a demand, or the x of an option w_x."""

    report: int
    number: int = 0
    flag: int | None = None
    outcome: int | None = None


@dataclass(frozen=True, repr=False)
class Contesting(CopiedByFields):
    """Γ(f, P) with flags, and the contest that keeps them out of every pure equilibrium."""

    instance: Instance
    payments: tuple[Numbers, ...]
    flags: tuple[tuple[TableFlag, ...], ...]
    terms: Terms

    @classmethod
    def of(cls, instance: Instance, proof: Contest) -> Contesting:
        whole = instance.completed(proof.choices).without_sets()
        return cls(whole, proof.witness.payments, proof.witness.flags, proof.terms)

    @cached_property
    def views(self) -> list[Viewpoint]:
        return viewpoints(self.instance)

    @cached_property
    def witness(self) -> Witness:
        """The direct mechanism and the flags, in labels."""
        flags = labelled_flags(self.views, self.flags)
        return Witness(direct_mechanism(self.instance, self.payments), flags)

    @cached_property
    def _bids(self) -> list[ContestBids]:
        return [ContestBids(self, agent) for agent in range(len(self.flags))]

    def mechanism(self) -> Mechanism:
        by_agent = zip(self.views, self._bids, strict=True)
        bids = ((view.label, own if own.extras else view.types) for view, own in by_agent)
        return Mechanism(self.instance.agents, FrozenMap(bids), self)

    def play(self, grid: Grid, bids: Sequence[int]) -> Play:
        made = [own.read(position) for own, position in zip(self._bids, bids, strict=True)]
        state = self.instance.grid.flatten([bid.report for bid in made])
        choice, paid = self.instance.choices[state], [own[state] for own in self.payments]
        if isinstance(self.terms, Options):
            return self.instance.outcome_of(self._slots(self.terms, made, choice)), tuple(paid)
        raised = [(i, bid.flag) for i, bid in enumerate(made) if bid.flag is not None]
        if len(raised) == 1:
            ((owner, k),) = raised
            flag, u = self.flags[owner][k], self._others_report(owner, made)
            choice, paid[owner] = flag.outcomes[u], flag.payments[u]
        loud = {i for i, bid in enumerate(made) if bid.number}
        winner = max(range(len(made)), key=lambda i: made[i].number)
        if isinstance(terms := self.terms, Prize):
            for i, losing, winning in zip(terms.agents, terms.losing, terms.winning, strict=True):
                if loud - {i}:
                    paid[i] = winning if i == winner else losing
        elif len(loud) > 1 and (demand := made[winner].outcome) is not None:
            choice = demand
        return self.instance.outcome_of(choice), tuple(paid)

    def _others_report(self, agent: int, made: Sequence[Bid]) -> int:
        reports = [bid.report for i, bid in enumerate(made) if i != agent]
        return self.views[agent].others.flatten(reports)

    def _slots(self, terms: Options, made: Sequence[Bid], reported: Choice) -> Choice:
        """Each agent's slot plays her option, or else what the reports choose."""
        tilt, width = terms.tilt, len(self.instance.outcomes)
        parts: list[tuple[Fraction, Choice]] = []
        for i, bid in enumerate(made):
            if not bid.number:
                parts.append((Fraction(1), reported))
                continue
            u, taken = self._others_report(i, made), Fraction(bid.number, bid.number + 1)
            worse = terms.worse[i][u]
            parts.append(((1 - taken) * (1 - tilt), worse))
            parts += [((1 - taken) * tilt / width, x) for x in range(width)]
            if bid.flag is not None:
                parts.append((taken, self.flags[i][bid.flag].outcomes[u]))
            if bid.outcome is not None:
                parts += [(taken * (1 - tilt), worse), (taken * tilt, bid.outcome)]
        return compound((weight / len(made), choice) for weight, choice in parts)


@dataclass(frozen=True, repr=False)
class ContestBids(LazyLabels, CopiedByFields):
    """The plain reports, and then for each number from 1 on, each report with each extra."""

    rule: Contesting
    agent: int

    @cached_property
    def extras(self) -> list[tuple[int | None, int | None]]:
        """The pairs of a flag and an outcome that may go with a number."""
        flags = range(len(self.rule.flags[self.agent]))
        outcomes = range(len(self.rule.instance.outcomes))
        if not isinstance(self.rule.terms, Options):
            demands = outcomes if isinstance(self.rule.terms, Dispute) else [None]
            return list(product([None, *flags], demands))
        return [*product(flags, [None]), *product([None], outcomes)] if flags else []

    @cached_property
    def _types(self) -> tuple[Label, ...]:
        return self.rule.instance.grid.axes[self.agent]

    @cached_property
    def _words(self) -> list[tuple[Label, ...]]:
        """Each extra as a label ends. Flags are numbered from 1, through all the agents."""
        first = 1 + sum(map(len, self.rule.flags[: self.agent]))
        verb = "demand" if isinstance(self.rule.terms, Dispute) else "toward"
        return [
            (() if flag is None else ("flag", first + flag))
            + (() if x is None else (verb, self.rule.instance.outcomes[x]))
            for flag, x in self.extras
        ]

    @property
    def why_so_many(self) -> str:
        return (
            "a contest has infinitely many bids, since a bid may carry any number. Its outcome "
            "and payments are computed on demand, and verify checks it from its certificate"
        )

    @property
    def size(self) -> NoReturn:
        raise LimitExceeded(f"the bids cannot be listed: {self.why_so_many}")

    def read(self, position: int) -> Bid:
        rest, report = divmod(position, len(self._types))
        if not rest:
            return Bid(report)
        lower_numbers, extra = divmod(rest - 1, len(self.extras))
        return Bid(report, lower_numbers + 1, *self.extras[extra])

    def label(self, position: int) -> Label:
        report, number, *extra = self.read(position)
        if not number:
            return self._types[report]
        words = self._words[self.extras.index((extra[0], extra[1]))]
        return Signal("contest", (self._types[report], number, *words), unused_primes(self._types))

    def position(self, label: object) -> int | None:
        reports = self.rule.instance.grid.numbers[self.agent]
        match label:
            case Signal(kind="contest", name=(report, Integral() as number, *words)) if (
                int(number) > 0 and tuple(words) in self._words
            ):
                # This is the position if the label is a bid at all, which is checked last.
                rest = 1 + (int(number) - 1) * len(self.extras) + self._words.index(tuple(words))
                position = rest * len(self._types) + (reports.find(report) or 0)
                if self.label(position) == label:
                    return position
        return reports.find(label)

    def __getitem__(self, position: int | slice) -> Any:
        """Counting from the start needs no size."""
        if isinstance(position, slice):
            start, stop = position.start or 0, position.stop
            if stop is not None and min(start, stop) >= 0:
                self.require_few(stop - start, "bids")
                return tuple(map(self.label, range(stop)[position]))
        elif position >= 0:
            return self.label(position)
        return self.size

    def index(self, value: object, start: int = 0, stop: int | None = None) -> int:
        position = Positions(self, "bid")[value]
        if position < start or (stop is not None and position >= stop):
            raise InputError(f"the bid {brief(value)} is not in that range")
        return position

    def __repr__(self) -> str:
        return "<infinitely many bids, made on demand>"
