"""Who gets what at a tally, as users write and read it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..model.errors import InputError, read_count
from ..model.frozen import FrozenMap, Label, Shown
from ..model.grid import plain_label
from ..model.text import brief, cut, name, titled
from .reading import read_mapping

Recipients = FrozenMap[FrozenMap[int]]  # share → type → count


@dataclass(frozen=True, init=False, repr=False)
class Allocation(Shown):
    """An outcome, and `{group: {share: {type: count}}}`: how many of each type get each share.

    Whoever is not counted gets nothing. Among the members of one type, the shares go by lot.

    Attributes:
        outcome: The outcome's label.
        shares: The counts, without those that are 0.
    """

    outcome: Label
    shares: FrozenMap[Recipients]

    def __init__(self, outcome: Label, shares: Mapping[Any, Any] | None = None) -> None:
        try:
            hash(outcome)
        except TypeError:
            raise InputError(f"an allocation's outcome {brief(outcome)} is not hashable") from None
        given = read_mapping({} if shares is None else shares, "an allocation", "group")
        groups = (
            (plain_label(group), _read_recipients(own, group)) for group, own in given.items()
        )
        object.__setattr__(self, "outcome", plain_label(outcome))
        object.__setattr__(self, "shares", FrozenMap((pair for pair in groups if pair[1]), "group"))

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


def _read_recipients(given: object, group: Label) -> Recipients:
    what, recipients = f"the allocation to group {brief(group)}", []
    for share, by_type in read_mapping(given, what, "share").items():
        place = f"{what}, share {brief(share)}"
        counts = [
            (
                plain_label(own),
                read_count(number, f"{place}, type {brief(own)}: the count", least=0),
            )
            for own, number in read_mapping(by_type, place, "type").items()
        ]
        served = FrozenMap((pair for pair in counts if pair[1]), "type")
        if served:
            recipients.append((plain_label(share), served))
    return FrozenMap(recipients, "share")
