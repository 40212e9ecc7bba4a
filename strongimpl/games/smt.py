"""Z3, an exact solver for formulas of linear real arithmetic. No other file imports it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from ..lp.waiting import in_own_thread
from ..model.limits import Clock

_CHARACTERS_BETWEEN_TICKS = 100_000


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
        self._context = z3.Context()
        self._solver = z3.SimpleSolver(ctx=self._context)
        # Z3's own signal handler would turn Ctrl-C into the answer "unknown".
        self._solver.set(ctrl_c=False)
        self.add(commands)

    def add(self, commands: Iterable[str]) -> None:
        """Read SMT-LIB commands, which is far faster than building Z3's terms in Python."""
        batch, length = [], 0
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
        self._solver.set(rlimit=effort)
        answer = in_own_thread(self._solver.check, self._context.interrupt, self._clock)
        return None if answer == self._z3.unknown else bool(answer == self._z3.sat)

    def solution(self, unknowns: Sequence[str]) -> list[Fraction]:
        """The values that were just found."""
        model, values = self._solver.model(), []
        for unknown in unknowns:
            self._clock.tick()
            value = model.eval(self._z3.Real(unknown, self._context), model_completion=True)
            # `Decimal` reads the digits that `int` refuses.
            values.append(Fraction(*(int(Decimal(n)) for n in value.as_string().split("/"))))
        return values
