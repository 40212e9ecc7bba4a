"""A population: groups of alike members with independent private types, and counted shares."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..mechanisms.mechanism import CopiedByFields
from ..model.errors import InputError, InputTooLarge, read_count
from ..model.frozen import FrozenMap, Label, Shown, is_hashable
from ..model.instance import Instance
from ..model.labels import known_size, numbering, plain_label, read_labels
from ..model.limits import require_within
from ..model.lottery import Lottery, outcome_from, read_outcome
from ..model.numbers import BITS_PER_ENTRY, over_common_denominator
from ..model.tables.choices import Efficient
from ..model.tables.tabulate import tabulate
from ..model.text import brief, count, cut, name, suggestion, titled
from .expansion import Expansion
from .reading import (
    by_label,
    read_counts,
    read_handouts,
    read_mapping,
    read_prior,
    read_values,
    require_few_tallies,
)
from .tallies import Assignment, Counts, Deal, Draw, Entry, Groups, Tally, merged


@dataclass(frozen=True, init=False, repr=False)
class Allocation(Shown):
    """An outcome, and `{group: {share: {type: count}}}`: how many of each type get each share.

    Whoever is not counted gets nothing. Among the members of one type, the shares go by lot.

    Attributes:
        outcome: The outcome's label.
        shares: The counts, without those that are 0.
    """

    outcome: Label
    shares: FrozenMap[FrozenMap[FrozenMap[int]]]

    def __init__(self, outcome: Label, shares: Mapping[Any, Any] | None = None) -> None:
        if not is_hashable(outcome):
            raise InputError(f"an allocation's outcome {brief(outcome)} is not hashable")
        given = read_mapping({} if shares is None else shares, "an allocation", "group")
        by_group = {}
        for group, own in given.items():
            what, by_share = f"the allocation to group {brief(group)}", {}
            for share, by_type in read_mapping(own, what, "share").items():
                counts = read_counts(by_type, f"{what}, share {brief(share)}", "type")
                by_share[share] = _without_empty(counts, "type")
            by_group[group] = _without_empty(by_share, "share")
        object.__setattr__(self, "outcome", plain_label(outcome))
        object.__setattr__(self, "shares", _without_empty(by_group, "group"))

    def own_labels(self) -> list[Label]:
        labels = [self.outcome, *self.shares]
        for recipients in self.shares.values():
            labels += [label for share, own in recipients.items() for label in (share, *own)]
        return labels

    def __str__(self) -> str:
        parts = [
            f"{'nothing' if share is None else titled('share', share)} to {number:,} of type "
            f"{name(own)} in {titled('group', group)}"
            for group, recipients in self.shares.items()
            for share, counts in recipients.items()
            for own, number in counts.items()
        ]
        return titled("outcome", self.outcome) + (f": {', '.join(parts)}" if parts else "")

    def __repr__(self) -> str:
        return f"Allocation({brief(self.outcome)}, {cut(repr(self.shares), 200)})"


def _without_empty(entries: Mapping[Label, Entry], noun: str) -> FrozenMap[Entry]:
    return FrozenMap(((plain_label(key), own) for key, own in entries.items() if own), noun)


@dataclass(frozen=True, repr=False)
class Population(Groups, Shown, CopiedByFields):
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
        headcounts = {
            group: read_count(given, f"the members of group {brief(group)}")
            for group, given in by_label(members, groups, "members", "group").items()
        }
        given_types = by_label(types, groups, "types", "group")
        sizes = (max(1, known_size(own)) for own in given_types.values())
        require_few_tallies(headcounts.values(), sizes)
        labels = {g: read_labels(given_types[g], f"types of group {brief(g)}") for g in groups}
        tallies = require_few_tallies(headcounts.values(), map(len, labels.values()))
        if isinstance(prior, str):
            prior = dict.fromkeys(groups, prior)
        given_priors = by_label(prior, groups, "prior", "group")
        priors = {g: read_prior(given_priors[g], labels[g], g) for g in groups}
        # A tally's probability grows longer with each member.
        scales = {g: over_common_denominator(priors[g])[1] for g in groups}
        bits = sum(headcounts[g] * (scales[g] - 1).bit_length() for g in groups)
        what = f"{BITS_PER_ENTRY}-bit entries of the tallies' probabilities"
        require_within("table_entries", tallies * (bits // BITS_PER_ENTRY), what, InputTooLarge)
        listed = read_mapping(outcomes, "outcomes", "label")
        handed = {
            x: by_label(own, groups, f"outcome {brief(x)}", "group", default={})
            for x, own in zip(read_labels(list(listed), "outcomes"), listed.values(), strict=True)
        }
        shares, handouts = {}, {}
        for g, size in headcounts.items():
            shares[g], handouts[g] = read_handouts({x: handed[x][g] for x in handed}, g, size)
        given_values = by_label(valuations, groups, "valuations", "group")
        return cls(
            groups,
            FrozenMap(headcounts.items(), "group"),
            FrozenMap(labels.items(), "group"),
            tuple(handed),
            FrozenMap(shares.items(), "group"),
            tuple(priors.values()),
            tuple(read_values(given_values[g], labels[g], shares[g], g) for g in groups),
            tuple(zip(*handouts.values(), strict=True)),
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
        size = self.tally_count * sum(len(own) * len(own[0]) for own in self.values)
        require_within("table_entries", size, "entries of a rule over tallies", InputTooLarge)
        rule, entries = [], tabulate(choice, self.tallies(), "the choice", self.read_tally)
        for tally, given in zip(self.each_tally(), entries, strict=True):
            try:
                given = read_outcome(given, "its lottery")
                pairs = given.items() if isinstance(given, Lottery) else [(given, Fraction(1))]
                rule.append(merged((self._read_deal(own, tally), p) for own, p in pairs))
            except InputError as error:
                place = brief(self.labelled(tally))
                raise InputError(f"the choice at the tally {place}: {error}") from None
        return replace(self, is_efficient=False, rule=tuple(rule))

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
        if self.rule:
            return self.expansion.instance(self.expansion.choice(self.draw_at))
        return self.expansion.instance("efficient" if self.is_efficient else None)

    @cached_property
    def expansion(self) -> Expansion:
        return Expansion(self)

    def draw_at(self, tally: Tally) -> Draw:
        return self.rule[self.positions[tally]]

    def own_labels(self) -> list[Label]:
        by_group = (*self.types.values(), *(own[1:] for own in self.shares.values()))
        return [*self.groups, *self.outcomes, *(label for own in by_group for label in own)]

    def locate(self, group: Label, type: Label) -> tuple[int, int]:
        g = numbering(self.groups, "group")[group]
        return g, self._type_numbers[g][type]

    @cached_property
    def _type_numbers(self) -> list[FrozenMap[int]]:
        return [numbering(self.types[g], f"type of group {brief(g)}") for g in self.groups]

    @cached_property
    def share_numbers(self) -> list[FrozenMap[int]]:
        return [numbering(self.shares[g], f"share of group {brief(g)}") for g in self.groups]

    def read_tally(self, given: object) -> Tally:
        tally = []
        for group, own in by_label(given, self.groups, "the tally", "group").items():
            what = f"the tally of group {brief(group)}"
            by_type = by_label(own, self.types[group], what, "type", default=0)
            counts = tuple(read_counts(by_type, what, "type").values())
            if sum(counts) != self.members[group]:
                counted = count(sum(counts), "member")
                raise InputError(f"{what} counts {counted}, but there are {self.members[group]:,}")
            tally.append(counts)
        return tuple(tally)

    def allocation_of(self, draw: Draw) -> Allocation | Lottery:
        drawn: Allocation | Lottery = outcome_from({self._labelled(deal): p for deal, p in draw})
        return drawn

    def _labelled(self, deal: Deal) -> Allocation:
        shares = {}
        for (group, types), dealt in zip(self.types.items(), deal[1], strict=True):
            columns = (dict(zip(types, own, strict=True)) for own in zip(*dealt, strict=True))
            shares[group] = dict(zip(self.shares[group], columns, strict=True))
            del shares[group][None]
        return Allocation(self.outcomes[deal[0]], shares)

    def _read_deal(self, given: object, tally: Tally) -> Deal:
        if not isinstance(given, Allocation):
            raise InputError(
                f"{brief(given)} is no Allocation(outcome, {{group: {{share: {{type: count}}}}}})"
            )
        outcome = numbering(self.outcomes, "outcome")[given.outcome]
        by_group = by_label(given.shares, self.groups, "the allocation", "group", default={})
        pairs = enumerate(by_group.values())
        return outcome, tuple(self._read_assignment(own, g, outcome, tally[g]) for g, own in pairs)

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
