"""The extreme mixed equilibria of one or two agents: one by pivoting, and all by vertices.

An agent's *polyhedron* holds her strategies, each with an upper bound on what every type of the
other agent can gain against it. An equilibrium is *extreme* if both strategies, with their least
bounds, are vertices. The equilibria are a union of products of polytopes, and the extreme ones
are the corners of those. So whatever is linear in each agent's strategy is least at one of them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count, product
from operator import mul

import numpy as np

from ..lp import Form, Infeasible, Program
from ..mechanisms.mechanism import Mixtures, as_mixtures
from ..model.limits import Clock
from ..model.numbers import over_common_denominator
from ..polyhedra.backend import generators
from .agent_form import AgentForm
from .enumeration import search
from .game import Array, Domains, Game, Move, allows, narrowed, supports

Chances = dict[Move, Fraction]

_CACHED_FACES = 1024
_PIVOTS_PER_MOVE = 4


def extreme_equilibria(
    game: Game, wanted: Callable[[Domains], bool] = lambda _: True
) -> Iterator[Mixtures]:
    """Each once: Lemke's, the pure ones, then the rest. Cases that are not `wanted` are skipped."""
    form = AgentForm(game, game.undominated())
    first = traced_equilibrium(form)
    if wanted(supports(first)):
        yield first
    yield from (pure for pure in map(as_mixtures, search(game, wanted)) if pure != first)
    form = form.without_dominated()
    # An agent who alone has a choice is indifferent among her bids, so her corners are pure.
    if len({i for i, _ in form.movers}) == 2:
        for chances in _corners(form, wanted):
            if set(chances.values()) - {0, 1} and (found := form.mixtures(chances)) != first:
                yield found


def _corners(form: AgentForm, wanted: Callable[[Domains], bool]) -> Iterator[Chances]:
    """Split on whether a move is made, until the two faces hold equilibria alone.

    A move that is made must be a best reply. The whole polyhedra have far too many vertices.
    """
    polyhedra = [_Polyhedron(form, agent) for agent in range(2)]
    waiting: list[tuple[Domains, frozenset[Move]]] = [(list(form.domains), frozenset())]
    while waiting:
        domains, made = waiting.pop()
        if not (form.game.prune(domains, range(2)) and allows(domains, made) and wanted(domains)):
            continue
        faces = [polyhedron.face(domains, made) for polyhedron in polyhedra]
        points = [own.inner_point(face) for own, face in zip(polyhedra, faces, strict=True)]
        if not all(points) or not all(points[move[0]][move] for move in made):
            continue
        # A move's probability is its slack in her polyhedron, and its loss that in the other.
        regrets = {move: points[0][move] * points[1][move] for move in points[0]}
        move = max(regrets, key=regrets.__getitem__)
        if regrets[move]:
            i, t, bid = move
            others = tuple(other for other in domains[i][t] if other != bid)
            waiting += [(narrowed(domains, i, t, others), made)] if others else []
            waiting.append((domains, made | {move}))
            continue
        # A vertex that leaves out a move that is made belongs to another case.
        corners = (own.vertices(face, made) for own, face in zip(polyhedra, faces, strict=True))
        for first, second in product(*corners):
            form.clock.tick()
            yield first | second


class _Polyhedron:
    """It has a row for each move: one of hers has a probability, and one of the other's a loss.

    A *face* is the set of the rows that must be 0.
    """

    def __init__(self, form: AgentForm, agent: int) -> None:
        self.agent, self.clock = agent, form.clock
        own = [moves for (i, _), moves in form.movers.items() if i == agent]
        rivals = [mover for mover in form.movers if mover[0] != agent]
        self.moves = [move for moves in own for move in moves]
        # The columns: a constant, the probability of each move but a mover's first, the bounds.
        free, no_bounds = [move for moves in own for move in moves[1:]], [0] * len(rivals)
        self.rows: dict[Move, list[int]] = {}
        for first, *rest in own:
            self.rows[first] = [1, *(-(move in rest) for move in free), *no_bounds]
            for move in self.clock.pacing(rest, every=1):
                self.rows[move] = [0, *(int(move == other) for other in free), *no_bounds]
        monomials = [(), *((move,) for move in free)]
        for rival in rivals:
            gains, bound = form.gains[rival], [int(rival == other) for other in rivals]
            for k, move in enumerate(self.clock.pacing(form.movers[rival], every=1)):
                self.rows[move] = [*(-gains[m][k] if m in gains else 0 for m in monomials), *bound]
        self.width = len(free) + len(rivals)
        # A split changes only one of the two faces.
        self.inner_point = lru_cache(_CACHED_FACES)(self._inner_point)

    def face(self, domains: Domains, made: frozenset[Move]) -> frozenset[Move]:
        unmade = [(i, t, bid) for i, t, bid in self.moves if bid not in domains[i][t]]
        return made.difference(self.moves).union(unmade)

    def _inner_point(self, face: frozenset[Move]) -> Chances:
        """Each row's slack, which is positive if it can be on the face. Empty if the face is."""
        program = Program(self.clock)
        program.variables(self.width)
        for move, (constant, *terms) in self.rows.items():
            program.require(Form(dict(enumerate(terms)), constant), "==" if move in face else ">=")
        found = program.inner_point(range(len(self.rows)))
        return {} if isinstance(found, Infeasible) else self._slacks([Fraction(1), *found.point])

    def vertices(self, face: frozenset[Move], made: frozenset[Move]) -> list[Chances]:
        """Her strategies at the vertices of the face, if they make all of her moves in `made`."""
        tight = [k for k, move in enumerate(self.rows) if move in face]
        found = generators(list(self.rows.values()), tight, self.clock.tick)
        # The others are rays, along which a bound rises.
        vertices = (self._slacks(point) for _, point in found if point[0])
        return [
            {move: slacks[move] for move in self.moves}
            for slacks in vertices
            if all(slacks[move] for move in made.intersection(self.moves))
        ]

    def _slacks(self, point: Sequence[Fraction]) -> Chances:
        self.clock.tick()
        whole, unit = over_common_denominator(point)
        return {move: Fraction(sum(map(mul, row, whole)), unit) for move, row in self.rows.items()}


def traced_equilibrium(form: AgentForm) -> Mixtures:
    """An extreme equilibrium, however long the path to it."""
    found = trace(form, Counter(own[0] for own in form.movers.values()), briefly=False)
    assert found is not None
    return found


def trace(form: AgentForm, guess: Mapping[Move, int], briefly: bool = True) -> Mixtures | None:
    """An equilibrium of a linear form by Lemke's algorithm, or None if `briefly` and it is far.

    Each move earns its gain plus z times a bonus: what it would gain against the `guess`, whose
    weights have the same positive sum for each mover. For large z each mover makes her bid of
    greatest bonus. Complementary pivots follow that equilibrium until z is 0.

    Move k has two variables, of which one is always 0: its probability, and its loss against a best
    reply. The one that starts in the basis is numbered k, and the other n + k; z is 2n.
    """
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
