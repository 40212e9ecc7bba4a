"""A yes by Theorem B under bounds that hold everywhere: its fines and rewards fit within them."""

from __future__ import annotations

from itertools import product
from typing import cast

from ..mechanisms.counterflags import Augmentation, flagged_mechanism
from ..model.limits import require_within
from ..proofs.fines import Fined
from ..proofs.flags import as_completed
from .checks import require
from .demands import are_within
from .direct import check_direct_mechanism
from .flags import check_counterflags, check_elimination, paid_by
from .setting import Setting


def check_fined(setting: Setting, proof: Fined) -> None:
    instance, witness = setting.instance, proof.proof
    require(any(witness.flags) and len(instance.agents) > 1, "fines need a flag and a watcher")
    # The constraints are checked on the direct mechanism, and the bounds at every bid profile.
    check_elimination(setting.asking(constraints=()), witness)
    check_direct_mechanism(setting, as_completed(instance, witness).choices, witness.payments)
    mechanism = flagged_mechanism(instance, proof)
    rule, sizes = cast(Augmentation, mechanism.rule), mechanism.grid.sizes
    check_counterflags(setting, rule, witness.payments, paid_by(witness.flags))
    require_within("table_entries", mechanism.grid.size, "bid profiles")
    bounds = list(map(setting.demands.bounds, range(len(sizes))))
    for bids in product(*map(range, sizes)):
        setting.clock.tick()
        by_agent = ([paid] for paid in mechanism.play(bids)[1])
        require(all(map(are_within, by_agent, bounds)), "a fine or a flag breaks the bounds")
