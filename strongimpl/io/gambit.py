"""The Bayesian game of an instance and a mechanism, as a Gambit tree (.efg)."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from itertools import product

from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism
from ..model.instance import Instance
from ..model.limits import require_within
from ..model.text import number_text, raw_text


def _quoted(labels: Iterable[object], reserved: Iterable[str] = ()) -> list[str]:
    """Labels as Gambit takes them: no backslash, no odd spacing, none empty and none repeated."""
    taken, quoted = set(reserved), []
    for label in labels:
        text = "".join(c if c.isprintable() else " " for c in raw_text(label).replace("\\", "/"))
        base = unique = " ".join(text.split()) or "_"
        copies = 1
        while unique in taken:
            copies += 1
            unique = f"{base} ({copies})"
        taken.add(unique)
        quoted.append('"' + unique.replace('"', '\\"') + '"')
    return quoted


def to_efg(instance: Instance, mechanism: Mechanism) -> str:
    """The game as the text of a Gambit `.efg` file. Write it as UTF-8.

    Chance draws a state, then each agent bids knowing her own type alone. Information sets follow
    the order of the types, and actions that of the bids. A lottery gives its expected payoffs.
    In labels a backslash becomes a slash, spacing is tidied, and repeats are numbered.
    """
    matched = MatchedMechanism(instance, mechanism)
    bids, states = matched.grid, range(instance.grid.size)
    require_within(
        "table_entries", len(states) * bids.size * len(bids.sizes), "payoffs in the tree"
    )
    players = " ".join(_quoted(instance.agents, ["Chance"]))
    sets = [_quoted(types) for types in instance.grid.axes]
    actions = [" ".join(_quoted(axis)) for axis in bids.axes]
    draws = (
        f"{label} {number_text(Fraction(instance.weights[state], instance.total_weight))}"
        for label, state in zip(_quoted(map(instance.grid.labels, states)), states, strict=True)
    )
    lines = [
        f'EFG 2 R "strongimpl" {{ {players} }}',
        '""',
        "",
        f'c "" 1 "" {{ {" ".join(draws)} }} 0',
    ]
    plays = {profile: matched.play(profile) for profile in product(*map(range, bids.sizes))}
    outcomes: dict[str, int] = {}
    for state in states:
        types = instance.grid.positions(state)
        for profile, (outcome, payments) in plays.items():
            # In prefix order, an agent's node opens just before the first leaf below it.
            for i, t in enumerate(types):
                if not any(profile[i:]):
                    lines.append(f'p "" {i + 1} {t + 1} {sets[i][t]} {{ {actions[i]} }} 0')
            payoffs = ", ".join(
                number_text(instance.value_at(i, outcome, state) + paid)
                for i, paid in enumerate(payments)
            )
            number = outcomes.setdefault(payoffs, len(outcomes) + 1)
            lines.append(f't "" {number} "payoffs {number}" {{ {payoffs} }}')
    return "\n".join(lines) + "\n"
