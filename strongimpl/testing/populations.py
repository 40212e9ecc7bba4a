"""A Hypothesis strategy for populations. It favours ties and equally likely types."""

from __future__ import annotations

from fractions import Fraction

from hypothesis import strategies as st

from ..model.errors import read_count
from ..populations.model import Population


def populations(
    *,
    max_groups: int = 2,
    max_members: int = 3,
    max_types: int = 3,
    max_shares: int = 2,
    max_outcomes: int = 3,
) -> st.SearchStrategy[Population]:
    """Populations whose choice is any efficient allocation."""
    max_groups = read_count(max_groups, "max_groups")
    max_members = read_count(max_members, "max_members")
    max_types = read_count(max_types, "max_types")
    max_shares = read_count(max_shares, "max_shares")
    max_outcomes = read_count(max_outcomes, "max_outcomes")

    @st.composite
    def build(draw: st.DrawFn) -> Population:
        def labels(noun: str, most: int) -> list[str]:
            return [f"{noun} {k + 1}" for k in range(draw(st.integers(1, most)))]

        def by_type(group: str, low: int, high: int) -> list[int]:
            return [draw(st.integers(low, high)) for _ in types[group]]

        def prior(group: str) -> list[Fraction]:
            weights = by_type(group, 1, 3)
            return [Fraction(weight, sum(weights)) for weight in weights]

        def handout(group: str) -> dict[str, int]:
            counts: dict[str, int] = {}
            for share in labels("share", max_shares):
                counts[share] = draw(st.integers(0, members[group] - sum(counts.values())))
            return {share: count for share, count in counts.items() if count}

        def valuation(group: str) -> dict[str, list[int]]:
            shares = sorted({share for handed in outcomes.values() for share in handed[group]})
            return {share: by_type(group, -2, 4) for share in shares}

        members = {
            group: draw(st.integers(1, max_members)) for group in labels("group", max_groups)
        }
        types = {group: labels("type", max_types) for group in members}
        outcomes = {
            x: {group: handout(group) for group in members} for x in labels("outcome", max_outcomes)
        }
        return Population.build(
            members=members,
            types=types,
            prior={group: prior(group) for group in members},
            outcomes=outcomes,
            valuations={group: valuation(group) for group in members},
            choice="efficient",
        )

    return build()
