"""A bad mixed equilibrium, as a formula of linear arithmetic in SMT-LIB text.

Each move has a probability p and a switch `on`, which says that p > 0. No bid of a mover gains
more than her `best`, and a bid that is on gains just that. In some state that counts, every bid of
some profile that does not produce f is on.

A product of probabilities is written as a variable of its own, which keeps the formula linear.
Such variables form joint distributions with the right marginals, so the formula lets the others'
bids be correlated: it holds of every bad equilibrium, and perhaps of other profiles too. For a
linear agent form there are no products, and it holds of the bad equilibria alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, product

from ..mechanisms.mixed_profile import Mixtures
from ..model.text import number_text
from .agent_form import AgentForm, Monomial, Move, Mover
from .smt import Solver


def _chance(*moves: Move) -> str:
    return "p" + "".join(f"_{i}.{t}.{bid}" for i, t, bid in moves)


def _on(move: Move) -> str:
    return "on_{}.{}.{}".format(*move)


def _number(number: int) -> str:
    return f"{number_text(number)}.0" if number >= 0 else f"(- {number_text(-number)}.0)"


def _joined(operator: str, terms: Iterable[str]) -> str:
    listed = list(terms)
    if len(listed) > 1:
        return f"({operator} {' '.join(listed)})"
    return listed[0] if listed else {"+": "0.0", "and": "true", "or": "false"}[operator]


class Formula:
    """Writes the commands that a solver is given, and reads its solutions."""

    def __init__(self, form: AgentForm, on_support: bool) -> None:
        self.form, self.on_support = form, on_support
        # The sets of movers whose joint distribution is needed, each after its subsets.
        met = {tuple(m[:2] for m in term) for gains in form.gains.values() for term in gains}
        groups: set[tuple[Mover, ...]] = set()
        for group in met:
            for size in range(2, len(group) + 1):
                form.clock.tick()
                groups.update(combinations(group, size))
        self.groups = sorted(groups, key=lambda group: (len(group), group))

    def bad_equilibrium(self) -> Iterator[str]:
        for mover in self.form.movers:
            yield from self._distribution(mover)
        for group in self.groups:
            yield from self._joint_distribution(group)
        for mover in self.form.movers:
            yield from self._best_replies(mover)
        yield f"(assert {_joined('or', self._wrong_plays())})"

    def other_supports(self, mixtures: Mixtures) -> Iterator[str]:
        changes = [
            f"(not {_on(move)})" if move[2] in dict(mixtures[i][t]) else _on(move)
            for i, t in self.form.movers
            for move in self.form.moves((i, t))
        ]
        yield f"(assert {_joined('or', changes)})"

    def read(self, solver: Solver) -> Mixtures:
        """The profile that the solver has just found."""
        moves = [move for mover in self.form.movers for move in self.form.moves(mover)]
        values = solver.solution(list(map(_chance, moves)))
        return self.form.mixtures(dict(zip(moves, values, strict=True)))

    def _distribution(self, mover: Mover) -> Iterator[str]:
        moves = self.form.moves(mover)
        for move in moves:
            p, on = _chance(move), _on(move)
            yield f"(declare-const {p} Real) (declare-const {on} Bool)"
            yield f"(assert (>= {p} 0.0)) (assert (= {on} (> {p} 0.0)))"
        yield f"(assert (= {_joined('+', map(_chance, moves))} 1.0))"
        yield f"(assert {_joined('or', map(_on, moves))})"

    def _joint_distribution(self, group: tuple[Mover, ...]) -> Iterator[str]:
        axes = list(map(self.form.moves, group))
        for moves in product(*axes):
            p, all_on = _chance(*moves), _joined("and", map(_on, moves))
            yield f"(declare-const {p} Real)"
            yield f"(assert (>= {p} 0.0)) (assert (= {all_on} (> {p} 0.0)))"
        for k, axis in enumerate(axes):
            for rest in product(*axes[:k], *axes[k + 1 :]):
                total = _joined("+", (_chance(*rest[:k], move, *rest[k:]) for move in axis))
                yield f"(assert (= {total} {_chance(*rest)}))"

    def _best_replies(self, mover: Mover) -> Iterator[str]:
        def term(coefficient: int, monomial: Monomial) -> str:
            self.form.clock.tick()
            number = _number(coefficient)
            return f"(* {number} {_chance(*monomial)})" if monomial else number

        best, gains = "best_{}.{}".format(*mover), self.form.gains[mover].items()
        yield f"(declare-const {best} Real)"
        for k, move in enumerate(self.form.moves(mover)):
            gain = _joined("+", (term(row[k], monomial) for monomial, row in gains if row[k]))
            yield f"(assert (<= {gain} {best})) (assert (=> {_on(move)} (>= {gain} {best})))"

    def _wrong_plays(self) -> Iterator[str]:
        """Grouped by the bids of all but the last mover, who has a list of wrong replies."""
        for _, axes, wrong in self.form.wrong_plays(self.on_support):
            *leading, last = [list(map(_on, axis)) for axis in axes] or [["true"]]
            for bids, row in zip(product(*leading), wrong.reshape(-1, len(last)), strict=True):
                self.form.clock.tick()
                if replies := [on for on, is_wrong in zip(last, row, strict=True) if is_wrong]:
                    yield _joined("and", [*bids, _joined("or", replies)])
