"""A bad mixed equilibrium as a formula of linear arithmetic, and Z3, which solves it exactly.

Each move has a probability p and a switch `on`, which says that p > 0. No bid of a mover gains
more than her `best`, and a bid that is on gains just that. In some state that counts, every bid of
some profile that does not produce f is on.

A product of probabilities is written as a variable of its own, which keeps the formula linear.
Such variables form joint distributions with the right marginals, so the formula lets the others'
bids be correlated: it holds of every bad equilibrium, and perhaps of other profiles too. For a
linear agent form there are no products, and it holds of the bad equilibria alone.

No other file imports Z3. What a user gives `z3.set_param` holds in every context. So our solver
overrides it, and the few limits that no solver can override are lifted for the length of each call.
"""

from __future__ import annotations

import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from typing import Any

from ..lp.waiting import in_own_thread
from ..mechanisms.mixed_profile import Mixtures
from ..model.limits import Clock
from ..model.text import number_text
from .agent_form import AgentForm, Monomial, Move, Mover

_CHARACTERS_BETWEEN_TICKS = 100_000
_UNLIMITED = 2**32 - 1
_NO_GLOBAL_LIMITS = {
    "memory_max_size": 0,
    "memory_max_alloc_count": 0,
    "memory_high_watermark": 0,
    "memory_high_watermark_mb": 0,
    "solver.timeout": _UNLIMITED,
    "rewriter.max_memory": _UNLIMITED,
    "rewriter.max_steps": _UNLIMITED,
    "model_evaluator.max_memory": _UNLIMITED,
    "model_evaluator.max_steps": _UNLIMITED,
}
# Even reading needs the lock: `z3.get_param` answers every thread in one buffer.
_SETTINGS_LOCK = threading.Lock()
_THREADS_INSIDE: set[int] = set()
_LIFTED: dict[str, str] = {}


class Solver:
    """Owns its Z3 context, so that threads do not meet and no run depends on an earlier one."""

    def __init__(self, commands: Iterable[str], clock: Clock) -> None:
        try:
            import z3
        except ImportError as error:
            raise ImportError(
                "mixed equilibria of this mechanism need Z3: pip install 'strongimpl[mixed]'"
            ) from error
        self._z3, self._clock = z3, clock
        with _without_limits(z3):
            self._context = z3.Context(proof=False, auto_config=True)
            self._solver = z3.SimpleSolver(ctx=self._context)
            with _SETTINGS_LOCK:
                changed = [(k, x) for k, x in _search_defaults(z3) if z3.get_param(f"smt.{k}") != x]
            for name, default in changed:
                self._solver.set(name, int(default) if default.isdigit() else default == "true")
            # Z3's own signal handler would turn Ctrl-C into the answer "unknown".
            self._solver.set(ctrl_c=False, model=True, timeout=_UNLIMITED)
        self.add(commands)

    def add(self, commands: Iterable[str]) -> None:
        """Read SMT-LIB commands, which is far faster than building Z3's terms in Python."""
        batch, length = [], 0
        with _without_limits(self._z3):
            for command in commands:
                self._clock.tick()
                batch.append(command)
                length += len(command)
                if length > _CHARACTERS_BETWEEN_TICKS:
                    self._solver.from_string("\n".join(batch))
                    batch, length = [], 0
            self._solver.from_string("\n".join(batch))

    def is_satisfiable(self, effort: int = 0) -> bool | None:
        """None if Z3 gives up. A positive `effort` bounds its steps, which unlike time repeat."""
        with _without_limits(self._z3):
            self._solver.set(rlimit=effort)
            answer = in_own_thread(self._solver.check, self._context.interrupt, self._clock)
        return None if answer == self._z3.unknown else bool(answer == self._z3.sat)

    def solution(self, unknowns: Sequence[str]) -> list[Fraction]:
        """The values that were just found."""
        with _without_limits(self._z3):
            model, values = self._solver.model(), []
            for unknown in unknowns:
                self._clock.tick()
                value = model.eval(self._z3.Real(unknown, self._context), model_completion=True)
                # `Decimal` reads the digits that `int` refuses.
                values.append(Fraction(*(int(Decimal(n)) for n in value.as_string().split("/"))))
        return values


@cache
def _search_defaults(z3: Any) -> list[tuple[str, str]]:
    """Each switch and count of the module `smt`, with the default that only its help text gives."""
    search = z3.Tactic("smt", z3.Context())
    text = z3.Z3_tactic_get_help(search.ctx.ref(), search.tactic)
    return re.findall(r"^(\S+) \((?:bool|unsigned int)\).*\(default: (\w+)\)$", text, re.MULTILINE)


@contextmanager
def _without_limits(z3: Any) -> Iterator[None]:
    """Lift the global limits, until the last thread that is inside has left."""
    try:
        with _SETTINGS_LOCK:
            _THREADS_INSIDE.add(threading.get_ident())
            for name, none in _NO_GLOBAL_LIMITS.items():
                if (own := z3.get_param(name)) != str(none):
                    _LIFTED[name] = own
                    z3.set_param(name, none)
        yield
    finally:
        with _SETTINGS_LOCK:
            _THREADS_INSIDE.discard(threading.get_ident())
            while _LIFTED and not _THREADS_INSIDE:
                z3.set_param(*_LIFTED.popitem())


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
