"""One mixed equilibrium of a linear agent form, by Lemke's algorithm in integers.

Each move earns its gain plus z times a bonus: what it would gain against a *guess* at the others'
play. For large z each mover makes her bid of greatest bonus. Complementary pivots follow that
equilibrium until z is 0, and other guesses may lead to other equilibria.

Move k has two variables, of which one is always 0: its probability, and its loss against a best
reply. The one that starts in the basis is numbered k, and the other n + k; z is 2n.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from itertools import count

import numpy as np

from ..mechanisms.mechanism import Mixtures
from ..model.limits import Clock
from .agent_form import AgentForm
from .game import Array, Move

_PIVOTS_PER_MOVE = 4


class _Tableau:
    """Row r says: scale · basic[r] + Σ_c entries[r, c] · nonbasic[c] = entries[r, −1]."""

    def __init__(self, entries: Array, clock: Clock) -> None:
        self.entries, self.scale, self.clock = entries, 1, clock
        self.basic = list(range(len(entries)))
        self.nonbasic = list(range(len(entries), 2 * len(entries) + 1))

    def leaving_row(self, column: Array) -> int:
        """The lexicographic ratio test, with which degenerate games cannot cycle."""
        rows = [r for r, entry in enumerate(column) if entry > 0]
        keys = self.entries[:, -1]
        for variable in range(len(column) + 1):
            self.clock.tick()
            least = rows[0]
            for r in rows:
                if keys[r] * column[least] < keys[least] * column[r]:
                    least = r
            rows = [r for r in rows if keys[r] * column[least] == keys[least] * column[r]]
            if len(rows) == 1:
                break
            if variable in self.nonbasic:
                keys = self.entries[:, self.nonbasic.index(variable)]
            else:
                keys = np.array([int(basic == variable) for basic in self.basic], dtype=object)
        return rows[0]

    def pivot(self, r: int, c: int) -> None:
        """Every division is exact, since the entries stay minors of the first tableau."""
        entries, column, pivot = self.entries, self.entries[:, c].copy(), self.entries[r, c]
        for k, factor in enumerate(column):
            self.clock.tick()
            if k != r:
                entries[k] = (entries[k] * pivot - entries[r] * factor) // self.scale
        entries[:, c] = -column
        entries[r, c] = self.scale
        if pivot < 0:
            entries *= -1
        self.scale = abs(pivot)
        self.basic[r], self.nonbasic[c] = self.nonbasic[c], self.basic[r]


def traced_equilibrium(form: AgentForm) -> Mixtures:
    """An extreme equilibrium, however long the path to it."""
    found = trace(form, Counter(own[0] for own in form.movers.values()), briefly=False)
    assert found is not None
    return found


def trace(form: AgentForm, guess: Mapping[Move, int], briefly: bool = True) -> Mixtures | None:
    """None if `briefly` and the path is long. Each mover's weights in `guess` have one sum > 0."""
    entries, starts = _first_tableau(form, guess)
    tableau, n = _Tableau(entries, form.clock), len(form.moves)
    if any(entries[:, -1] < 0):
        tableau.pivot(tableau.leaving_row(-entries[:, n]), n)
        left = tableau.nonbasic[n]
        for _ in range(_PIVOTS_PER_MOVE * n) if briefly else count():
            c = tableau.nonbasic.index((left + n) % (2 * n))
            tableau.pivot(tableau.leaving_row(entries[:, c]), c)
            if (left := tableau.nonbasic[c]) == 2 * n:
                break
        else:
            return None
    values = dict(zip(tableau.basic, entries[:, -1], strict=True))
    chances = (
        Fraction(values.get(k if k in starts else n + k, 0), tableau.scale) for k in range(n)
    )
    return form.mixtures(dict(zip(form.moves, chances, strict=True)))


def _first_tableau(form: AgentForm, guess: Mapping[Move, int]) -> tuple[Array, set[int]]:
    """The equations at large z, and the moves that are made there."""
    n, numbers = len(form.moves), {move: k for k, move in enumerate(form.moves)}
    blocks = [[numbers[move] for move in own] for own in form.movers.values()]
    # gains[k] · probabilities is move k's gain. A constant counts through her own probabilities.
    gains = np.zeros((n, n), dtype=object)
    for mover, block in zip(form.movers, blocks, strict=True):
        for monomial, row in form.gains[mover].items():
            form.clock.tick()
            for column in [numbers[monomial[0]]] if monomial else block:
                gains[block, column] = row
    weights = np.array([guess[move] for move in form.moves], dtype=object)
    bonus = n * gains.dot(weights) + np.arange(n)  # The last term breaks ties.
    starts = [max(block, key=lambda k: bonus[k]) for block in blocks]

    entries = np.zeros((n, n + 2), dtype=object)
    for block, start in zip(blocks, starts, strict=True):
        entries[block, :n] = gains[block] - gains[start]
        entries[block, n] = bonus[block] - bonus[start]
    for block, start in zip(blocks, starts, strict=True):
        # Substitute 1 − the others for the start's probability. Its loss takes over the column.
        form.clock.tick()
        entries[:, [*block, -1]] -= entries[:, [start]]
        entries[block, start] = -1
        entries[start, [*block, -1]] = 1
        entries[start, start] = 0
    return entries, set(starts)
