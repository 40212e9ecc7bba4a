"""A population: groups of alike members with independent private types, and counted shares."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, TypeVar

from ..mechanisms.mechanism import CopiedByFields
from ..model.errors import InputError, InputTooLarge, read_count
from ..model.frozen import FrozenMap, Label, Shown
from ..model.grid import known_size, numbering, read_labels
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.lottery import Lottery, outcome_from, read_outcome
from ..model.tables.choices import Efficient
from ..model.text import brief, count, suggestion
from .allocation import Allocation
from .expansion import Expansion
from .reading import Labels, by_label, called, read_mapping, read_prior, read_values
from .tallies import (
    Assignment,
    ByShare,
    ByType,
    Counts,
    Deal,
    Draw,
    Tally,
    arrangements,
    merged,
    require_few_tallies,
    require_short_probabilities,
    splits,
)

Entry = TypeVar("Entry")


@dataclass(frozen=True, repr=False)
class Population(Shown, CopiedByFields):
    """Groups of alike members with independent private types, and outcomes that hand out shares.

    Make one with `Population.build`. A *tally* counts each type in each group, as
    `tally[group][type]`. An outcome gives each group so many of each *share*, which may be dealt
    among its members in any way. A member's value depends on her share and her own type alone.

    Attributes:
        groups: The groups' labels, in order.
        members: The number of members of each group.
        types: Each group's type labels.
        outcomes: The outcomes' labels.
        shares: Each group's shares. The first is `None`, which is nothing.
    """

    groups: tuple[Any, ...]
    members: FrozenMap[int]
    types: FrozenMap[tuple[Any, ...]]
    outcomes: tuple[Any, ...]
    shares: FrozenMap[tuple[Any, ...]]
    priors: ByType
    values: ByShare
    handouts: tuple[tuple[Counts, ...], ...]  # by outcome, group and share, nothing included
    # The choice is any efficient allocation, or `rule` by tally, or there is none.
    is_efficient: bool = False
    rule: tuple[Draw, ...] = ()

    @classmethod
    def build(
        cls,
        *,
        members: Mapping[Any, int],
        types: Mapping[Any, Iterable[Label]],
        prior: object,
        outcomes: Mapping[Any, Mapping[Any, Mapping[Any, int]]],
        valuations: Mapping[Any, object],
        choice: object = None,
    ) -> Population:
        """Check the input and tabulate it.

        Args:
            members: Group → the number of its members.
            types: Group → the type labels of each member.
            prior: `"uniform"`, or group → `{type: probability}`, a list in the order of the types,
                a callable of the type, `normalized(...)` of any of those, or `"uniform"`.
            outcomes: `{label: {group: {share: count}}}`. The other members get nothing.
            valuations: Group → a callable of `(share, type)`, where the share `None` is nothing.
                Or group → `{share: its values by type}`, where nothing is worth 0 unless listed.
            choice: `"efficient"` for any efficient allocation, or a callable of the tally that
                gives an `Allocation` or a `Lottery` of them. `design` needs none.

        Raises:
            InputError: The message says what is wrong and where. Beyond the limit `tallies`, it is
                raised at once.
        """
        groups = read_labels(list(read_mapping(members, "members", "group")), "members")
        headcounts = [
            read_count(given, f"the members of group {brief(group)}")
            for group, given in zip(
                groups, by_label(members, groups, "members", "group"), strict=True
            )
        ]
        given_types = by_label(types, groups, "types", "group")
        require_few_tallies(headcounts, [max(1, known_size(own)) for own in given_types])
        labels = [
            read_labels(own, f"types of group {brief(group)}")
            for group, own in zip(groups, given_types, strict=True)
        ]
        tallies = require_few_tallies(headcounts, list(map(len, labels)))
        if isinstance(prior, str):
            prior = dict.fromkeys(groups, prior)
        priors = tuple(map(read_prior, by_label(prior, groups, "prior", "group"), labels, groups))
        require_short_probabilities(tallies, headcounts, priors)
        listed = read_mapping(outcomes, "outcomes", "label")
        names = read_labels(list(listed), "outcomes")
        handed = [
            by_label(own, groups, f"outcome {brief(label)}", "group", default={})
            for label, own in listed.items()
        ]
        shares, handouts = zip(
            *(
                _read_handouts(dict(zip(names, own, strict=True)), group, n)
                for own, group, n in zip(zip(*handed, strict=True), groups, headcounts, strict=True)
            ),
            strict=True,
        )
        given_values = by_label(valuations, groups, "valuations", "group")
        return cls(
            groups,
            FrozenMap(zip(groups, headcounts, strict=True), "group"),
            FrozenMap(zip(groups, labels, strict=True), "group"),
            names,
            FrozenMap(zip(groups, shares, strict=True), "group"),
            priors,
            tuple(map(read_values, given_values, labels, shares, groups)),
            tuple(zip(*handouts, strict=True)),
        ).with_choice(choice)

    def with_choice(self, choice: object) -> Population:
        """The same members and outcomes with another choice, given as for `build`."""
        is_efficient = isinstance(choice, str | Efficient) and choice in ("efficient", Efficient())
        if choice is None or is_efficient:
            return replace(self, is_efficient=is_efficient, rule=())
        if not callable(choice):
            raise InputError(
                'a population\'s choice must be "efficient", or a callable of the tally that gives '
                f"an Allocation, not {brief(choice)}{suggestion(choice, ['efficient'])}"
            )
        entries = self.tally_count * sum(len(own) * len(own[0]) for own in self.values)
        require_within("table_entries", entries, "entries of a rule over tallies", InputTooLarge)
        rule = tuple(
            self.read_draw(called(choice, "the choice", self.labelled(tally)), tally)
            for tally in self.each_tally()
        )
        return replace(self, is_efficient=False, rule=rule)

    def tallies(self) -> Iterator[FrozenMap[FrozenMap[int]]]:
        """Every tally, lazily, in lexicographic order by group and then by type."""
        return map(self.labelled, self.each_tally())

    def probability(self, tally: Mapping[Any, Mapping[Any, int]]) -> Fraction:
        """The prior probability of a tally. A type that it leaves out has no members."""
        return self.probability_at(self.read_tally(tally))

    def expand(self) -> Instance:
        """The same problem written out in full, if it is small.

        Its agents are `(group, j)` from j = 0, and its outcomes are `(label, each agent's share)`.

        Raises:
            InputError: At once, if it is too large.
        """
        written = self.expansion
        choice: object = "efficient" if self.is_efficient else None
        if self.rule:
            choice = written.choice(lambda tally: self.rule[self.positions[tally]])
        return written.instance(self.priors, self.values, choice)

    @cached_property
    def expansion(self) -> Expansion:
        return Expansion(self.members, self.types, self.shares, self.outcomes, self.handouts)

    def own_labels(self) -> list[Label]:
        by_group = (*self.types.values(), *(own[1:] for own in self.shares.values()))
        return [*self.groups, *self.outcomes, *(label for own in by_group for label in own)]

    # The rest is by position.

    @cached_property
    def headcounts(self) -> Counts:
        return tuple(self.members[group] for group in self.groups)

    @cached_property
    def cells(self) -> tuple[tuple[int, int], ...]:
        """Each pair of a group and one of its types."""
        return tuple((g, t) for g, prior in enumerate(self.priors) for t in range(len(prior)))

    @cached_property
    def tally_count(self) -> int:
        sizes = zip(self.headcounts, map(len, self.priors), strict=True)
        return math.prod(math.comb(n + k - 1, k - 1) for n, k in sizes)

    def each_tally(self) -> Iterator[Tally]:
        first, *others = map(splits, self.headcounts, map(len, self.priors))
        rests = list(product(*others))
        return ((own, *rest) for own in first for rest in rests)

    @cached_property
    def positions(self) -> dict[Tally, int]:
        clock, positions = Clock(), {}
        for position, tally in enumerate(self.each_tally()):
            clock.check()
            positions[tally] = position
        return positions

    def probability_at(self, tally: Tally) -> Fraction:
        top, bottom = math.prod(map(arrangements, tally)), 1
        for g, t in self.cells:
            top *= self.priors[g][t].numerator ** tally[g][t]
            bottom *= self.priors[g][t].denominator ** tally[g][t]
        return Fraction(top, bottom)

    def locate(self, group: Label, type: Label) -> tuple[int, int]:
        g = numbering(self.groups, "group")[group]
        return g, self._type_numbers[g][type]

    @cached_property
    def _type_numbers(self) -> list[FrozenMap[int]]:
        return [numbering(self.types[g], f"type of group {brief(g)}") for g in self.groups]

    @cached_property
    def share_numbers(self) -> list[FrozenMap[int]]:
        return [numbering(self.shares[g], f"share of group {brief(g)}") for g in self.groups]

    def labelled(self, table: Iterable[Iterable[Entry | None]]) -> FrozenMap[FrozenMap[Entry]]:
        """`{group: {type: entry}}`, without the entries that are `None`."""
        by_group = []
        for (group, types), row in zip(self.types.items(), table, strict=True):
            pairs = ((t, entry) for t, entry in zip(types, row, strict=True) if entry is not None)
            by_group.append((group, FrozenMap(pairs, "type")))
        return FrozenMap(by_group, "group")

    def read_tally(self, given: object) -> Tally:
        tally = []
        for group, own in zip(
            self.groups, by_label(given, self.groups, "the tally", "group"), strict=True
        ):
            what = f"the tally of group {brief(group)}"
            numbers = by_label(own, self.types[group], what, "type", default=0)
            counts = tuple(read_count(n, f"each count in {what}", least=0) for n in numbers)
            if sum(counts) != self.members[group]:
                counted = count(sum(counts), "member")
                raise InputError(f"{what} counts {counted}, but there are {self.members[group]:,}")
            tally.append(counts)
        return tuple(tally)

    def allocation_of(self, draw: Draw) -> Allocation | Lottery:
        drawn: Allocation | Lottery = outcome_from({self._labelled(deal): p for deal, p in draw})
        return drawn

    def _labelled(self, deal: Deal) -> Allocation:
        shares = {
            group: {
                share: dict(zip(self.types[group], counts, strict=True))
                for share, counts in zip(self.shares[group], zip(*own, strict=True), strict=True)
                if share is not None
            }
            for group, own in zip(self.groups, deal[1], strict=True)
        }
        return Allocation(self.outcomes[deal[0]], shares)

    def read_draw(self, given: object, tally: Tally) -> Draw:
        try:
            given = read_outcome(given, "its lottery")
            pairs = given.items() if isinstance(given, Lottery) else [(given, Fraction(1))]
            return merged((self._read_deal(own, tally), chance) for own, chance in pairs)
        except InputError as error:
            place = brief(self.labelled(tally))
            raise InputError(f"the choice at the tally {place}: {error}") from None

    def _read_deal(self, given: object, tally: Tally) -> Deal:
        if not isinstance(given, Allocation):
            raise InputError(
                f"{brief(given)} is no Allocation(outcome, {{group: {{share: {{type: count}}}}}})"
            )
        outcome = numbering(self.outcomes, "outcome")[given.outcome]
        by_group = by_label(given.shares, self.groups, "the allocation", "group", default={})
        return outcome, tuple(
            self._read_assignment(own, g, outcome, tally[g]) for g, own in enumerate(by_group)
        )

    def _read_assignment(self, given: Any, g: int, outcome: int, counts: Counts) -> Assignment:
        group, handout = self.groups[g], self.handouts[outcome][g]
        table = [[0] * len(handout) for _ in counts]
        for share, by_type in given.items():
            for own, number in by_type.items():
                table[self._type_numbers[g][own]][self.share_numbers[g][share]] = number
        for own, row, present in zip(self.types[group], table, counts, strict=True):
            if sum(row) > present:
                raise InputError(
                    f"it serves {count(sum(row), 'member')} of type {brief(own)} in group "
                    f"{brief(group)}, which has {present:,}"
                )
            row[0] += present - sum(row)
        for a in range(1, len(handout)):
            if (dealt := sum(row[a] for row in table)) != handout[a]:
                raise InputError(
                    f"it deals {dealt:,} of the share {brief(self.shares[group][a])} in group "
                    f"{brief(group)}, where the outcome {brief(self.outcomes[outcome])} hands out "
                    f"{handout[a]:,}"
                )
        return tuple(map(tuple, table))

    def __repr__(self) -> str:
        people = f"{count(sum(self.headcounts), 'member')} in {count(len(self.groups), 'group')}"
        tallies = "1 tally" if self.tally_count == 1 else f"{self.tally_count:,} tallies"
        return f"<Population: {people}, {tallies}, {count(len(self.outcomes), 'outcome')}>"


def _read_handouts(
    by_outcome: Mapping[Label, object], group: Label, members: int
) -> tuple[Labels, tuple[Counts, ...]]:
    """A group's shares, and by outcome how many of its members get each."""
    handed = []
    for outcome, given in by_outcome.items():
        what = f"outcome {brief(outcome)}, group {brief(group)}"
        counts = {
            share: read_count(number, f"{what}: the count of {brief(share)}", least=0)
            for share, number in read_mapping(given, what, "share").items()
        }
        total = sum(counts.values())
        if None in counts and total != members:
            raise InputError(f"{what}: None is nothing, which all the rest get; leave it out")
        if total > members:
            raise InputError(
                f"{what}: it hands out {count(total, 'share')} to {count(members, 'member')}; "
                "each member gets at most one, so make a bundle a share of its own"
            )
        handed.append({None: members - total, **counts})
    shares = read_labels(list({share: 0 for counts in handed for share in counts}), "shares")
    return shares, tuple(tuple(counts.get(share, 0) for share in shares) for counts in handed)
