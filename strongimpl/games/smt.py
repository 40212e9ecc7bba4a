"""Z3, an exact solver for formulas of linear real arithmetic. No other file imports it.

What a user gives `z3.set_param` holds in every context. So our solver overrides it, and the few
limits that no solver can override are lifted for the length of each call.
"""

from __future__ import annotations

import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

from ..lp.waiting import in_own_thread
from ..model.limits import Clock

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
