"""A direct mechanism with wagers on the reports (Theorems H and I)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..model.errors import InputTooLarge
from ..model.frozen import FrozenMap
from ..model.grid import Grid
from ..model.limits import require_within
from .counterflags import Signal, unused_primes
from .mechanism import Mechanism, Play


@dataclass(frozen=True, repr=False)
class Wagering:
    """Each agent watches the one before her, and the first the last.

    A bid is a report, perhaps with a wager on one type r of the watched agent j. The watcher then
    receives stakes[j] · (1[j reports r] − odds[j][r]) from j. A negative stake is a wager that r
    is rare. Nobody wagers on an agent whose stake is 0.

    With k types, bid w·k + s is report s with a wager on type w − 1, or with none if w is 0.
    """

    direct: Mechanism
    stakes: tuple[Fraction, ...]
    odds: tuple[tuple[Fraction, ...], ...]

    def mechanism(self) -> Mechanism:
        axes, bids = self.direct.grid.axes, []
        for i, (agent, types) in enumerate(self.direct.bids.items()):
            targets = axes[i - 1] if self.stakes[i - 1] else ()
            require_within("table_entries", len(types) * len(targets), "bids", InputTooLarge)
            primes = unused_primes(types)
            wagers = (Signal("wager", (report, r), primes) for r in targets for report in types)
            bids.append((agent, (*types, *wagers)))
        return Mechanism(self.direct.agents, FrozenMap(bids), self)

    def play(self, grid: Grid, bids: Sequence[int]) -> Play:
        wagers, reports = zip(*map(divmod, bids, self.direct.grid.sizes), strict=True)
        outcome, direct_payments = self.direct.play(reports)
        payments = list(direct_payments)
        for watcher, wager in enumerate(wagers):
            if wager:
                watched, r = watcher - 1, wager - 1
                won = self.stakes[watched] * ((reports[watched] == r) - self.odds[watched][r])
                payments[watcher] += won
                payments[watched] -= won
        return outcome, tuple(payments)
