"""When mixing adds nothing to a yes, and the harmful cycles of Theorems G and M."""

from __future__ import annotations

from itertools import pairwise

from ..proofs.flags import as_completed
from ..proofs.mixed import HarmfulCycle, Unmixed
from .checks import require, require_negative, require_types
from .flags import has_one_agent_or_outcome
from .offsets.blocking import check_pure_yes
from .preferences import require_independent, require_private
from .setting import Setting


def check_unmixed(setting: Setting, proof: Unmixed) -> None:
    check_pure_yes(setting, proof.proof)
    require(
        has_one_agent_or_outcome(as_completed(setting.instance, proof.proof)),
        "with several agents and outcomes, a pure yes says nothing about mixed equilibria",
    )


def check_harmful_cycle(setting: Setting, proof: HarmfulCycle) -> None:
    """Theorem G, part 3, or Theorem M for two agents. A cycle of negative length refutes f too."""
    views, types = setting.views, proof.types
    for view in views if len(views) != 2 else ():
        require_independent(view)
        require_private(view, setting.clock)
    view = require_types(views, proof.agent, *types)
    require(len({view.beliefs[t] for t in types}) <= 1, "the cycle's types hold different beliefs")
    choices = setting.instance.choices
    rows = {tuple(choices[k] for k in view.states[t] if setting.counts(k)) for t in types}
    require(len(rows) > 1, "the cycle changes no outcome")
    steps = setting.clock.pacing(list(pairwise(types + types[:1])), every=1)
    length = sum(view.worth(t, t) - view.worth(t, s) for t, s in steps)
    require_negative(length, "some lie along the cycle loses", or_zero=True)
