"""The extreme mixed equilibria of one or two agents.

An agent's *polyhedron* holds her strategies, each with an upper bound on what every type of the
other agent can gain against it. An equilibrium is *extreme* if both strategies, with their least
bounds, are vertices. The equilibria are a union of products of polytopes, and the extreme ones
are the corners of those. So whatever is linear in each agent's strategy is least at one of them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from operator import mul

from ..lp import Form, Infeasible, Program
from ..mechanisms.matched import MatchedMechanism
from ..mechanisms.mechanism import Mechanism, MixedProfile, Mixtures, as_mixtures
from ..mechanisms.mixed_profile import labelled_mixtures
from ..model.errors import InputError
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import over_common_denominator
from ..polyhedra.backend import generators
from .agent_form import AgentForm
from .enumeration import search
from .game import Domains, Game, Move, allows, narrowed
from .mixed import supports, without_dominated
from .tracing import traced_equilibrium

Chances = dict[Move, Fraction]

_CACHED_FACES = 1024


def mixed_equilibria(
    instance: Instance, mechanism: Mechanism, clock: Clock
) -> Iterator[MixedProfile]:
    """The mechanism is checked at once, and the search runs as the profiles are drawn."""
    bids = MatchedMechanism(instance, mechanism).grid
    if len(instance.agents) > 2:
        raise InputError(
            "mixed equilibria are listed for one or two agents only, since with more they can be "
            "irrational; export the game with to_efg, and let Gambit approximate them"
        )

    def profiles() -> Iterator[MixedProfile]:
        for mixtures in extreme_equilibria(Game.of(MatchedMechanism(instance, mechanism), clock)):
            yield labelled_mixtures(instance, bids, mixtures)

    return profiles()


def extreme_equilibria(
    game: Game, wanted: Callable[[Domains], bool] = lambda _: True
) -> Iterator[Mixtures]:
    """Each once: Lemke's, the pure ones, then the rest. Cases that are not `wanted` are skipped."""
    form = AgentForm(game, game.undominated())
    first = traced_equilibrium(form)
    if wanted(supports(first)):
        yield first
    yield from (pure for pure in map(as_mixtures, search(game, wanted)) if pure != first)
    form = without_dominated(form)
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
