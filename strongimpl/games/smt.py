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
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations, compress, product
from typing import Any

from ..lp.waiting import in_own_thread
from ..mechanisms.mechanism import Mixtures
from ..model.errors import Undecided
from ..model.limits import Clock
from ..model.text import number_text
from .agent_form import AgentForm, Monomial, Mover
from .game import Move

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


def bad_profiles(form: AgentForm, on_support: bool, effort: int = 0) -> Iterator[Mixtures]:
    """The formula's solutions, each with new supports. Raises `Undecided` if Z3 gives up.

    A positive `effort` bounds Z3's steps towards each, which unlike time repeat.
    """
    solver = _Solver(form.clock, effort)
    commands = _formula(form, on_support)
    while (values := solver.solve(commands, map(_chance, form.moves))) is not None:
        chances = dict(zip(form.moves, values, strict=True))
        yield form.mixtures(chances)
        changes = (f"(not {_on(move)})" if chances[move] else _on(move) for move in form.moves)
        commands = iter([f"(assert {_joined('or', changes)})"])


class _Solver:
    """Owns its Z3 context, so that threads do not meet and no run depends on an earlier one."""

    def __init__(self, clock: Clock, effort: int) -> None:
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
            self._solver.set(ctrl_c=False, model=True, timeout=_UNLIMITED, rlimit=effort)

    def solve(self, commands: Iterable[str], unknowns: Iterable[str]) -> list[Fraction] | None:
        """Values that meet these SMT-LIB commands and all earlier ones, if there are any."""
        z3, values = self._z3, []
        with _without_limits(z3):
            self._read(commands)
            answer = in_own_thread(self._solver.check, self._context.interrupt, self._clock)
            if answer == z3.unknown:
                raise Undecided("Z3 gave up on the formula for a bad equilibrium")
            if answer == z3.unsat:
                return None
            model = self._solver.model()
            for unknown in unknowns:
                self._clock.tick()
                value = model.eval(z3.Real(unknown, self._context), model_completion=True)
                # `Decimal` reads the digits that `int` refuses.
                values.append(Fraction(*(int(Decimal(n)) for n in value.as_string().split("/"))))
        return values

    def _read(self, commands: Iterable[str]) -> None:
        """Reading text is far faster than building Z3's terms in Python."""
        batch, length = [], 0
        for command in commands:
            self._clock.tick()
            batch.append(command)
            length += len(command)
            if length > _CHARACTERS_BETWEEN_TICKS:
                self._solver.from_string("\n".join(batch))
                batch, length = [], 0
        self._solver.from_string("\n".join(batch))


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
    """The variable for the probability that they are all made."""
    return "p" + "".join(f"_{i}.{t}.{bid}" for i, t, bid in moves)


def _on(move: Move) -> str:
    return "on_{}.{}.{}".format(*move)


def _term(coefficient: int, monomial: Monomial) -> str:
    size = f"{number_text(abs(coefficient))}.0"
    number = size if coefficient >= 0 else f"(- {size})"
    return f"(* {number} {_chance(*monomial)})" if monomial else number


def _joined(operator: str, terms: Iterable[str]) -> str:
    listed = list(terms)
    if len(listed) > 1:
        return f"({operator} {' '.join(listed)})"
    return listed[0] if listed else {"+": "0.0", "and": "true", "or": "false"}[operator]


def _formula(form: AgentForm, on_support: bool) -> Iterator[str]:
    for moves in form.movers.values():
        yield from _distribution(moves)
    # The sets of movers whose joint distribution is needed, each after its subsets.
    met = {tuple(move[:2] for move in term) for gains in form.gains.values() for term in gains}
    groups: set[tuple[Mover, ...]] = set()
    for group in form.clock.pacing(met, every=1):
        for size in range(2, len(group) + 1):
            groups.update(combinations(group, size))
    for group in sorted(groups, key=lambda group: (len(group), group)):
        yield from _joint_distribution([form.movers[mover] for mover in group])
    for mover in form.movers:
        yield from _best_replies(form, mover)
    yield f"(assert {_joined('or', _wrong_plays(form, on_support))})"


def _distribution(moves: list[Move]) -> Iterator[str]:
    for p, on in zip(map(_chance, moves), map(_on, moves), strict=True):
        yield f"(declare-const {p} Real) (declare-const {on} Bool)"
        yield f"(assert (>= {p} 0.0)) (assert (= {on} (> {p} 0.0)))"
    yield f"(assert (= {_joined('+', map(_chance, moves))} 1.0))"
    yield f"(assert {_joined('or', map(_on, moves))})"


def _joint_distribution(axes: list[list[Move]]) -> Iterator[str]:
    for moves in product(*axes):
        p, all_on = _chance(*moves), _joined("and", map(_on, moves))
        yield f"(declare-const {p} Real)"
        yield f"(assert (>= {p} 0.0)) (assert (= {all_on} (> {p} 0.0)))"
    for k, axis in enumerate(axes):
        for rest in product(*axes[:k], *axes[k + 1 :]):
            total = _joined("+", (_chance(*rest[:k], move, *rest[k:]) for move in axis))
            yield f"(assert (= {total} {_chance(*rest)}))"


def _best_replies(form: AgentForm, mover: Mover) -> Iterator[str]:
    best = "best_{}.{}".format(*mover)
    yield f"(declare-const {best} Real)"
    for k, move in enumerate(form.movers[mover]):
        rows = form.clock.pacing(form.gains[mover].items(), every=1)
        gain = _joined("+", (_term(row[k], monomial) for monomial, row in rows if row[k]))
        yield f"(assert (<= {gain} {best})) (assert (=> {_on(move)} (>= {gain} {best})))"


def _wrong_plays(form: AgentForm, on_support: bool) -> Iterator[str]:
    """Grouped by the bids of all but the last mover, who has a list of wrong replies."""
    for _, axes, wrong in form.wrong_plays(on_support):
        *leading, last = [list(map(_on, axis)) for axis in axes] or [["true"]]
        for bids, row in zip(product(*leading), wrong.reshape(-1, len(last)), strict=True):
            form.clock.tick()
            if replies := list(compress(last, row)):
                yield _joined("and", [*bids, _joined("or", replies)])
