"""Without flags, a profile falls only to another type report. Does one pay anywhere in a region?"""

from __future__ import annotations

from ...lp import Feasible, Form
from ...mechanisms.mechanism import Strategies
from ...proofs.payments import NoGain
from ..programs.truthful import TruthfulProgram


def first_deviation(
    region: TruthfulProgram, strategies: Strategies
) -> Form | list[tuple[NoGain, ...]]:
    """A gain that is positive somewhere in the region; or, for each type, proofs that none is."""
    unknowns, proofs = region.unknowns, []
    for view, strategy in zip(unknowns.views, strategies, strict=True):
        reports = view.reports_of_others(strategies)
        for t, played in enumerate(strategy):
            utilities = [unknowns.against(view.agent, t, s, reports) for s in range(len(strategy))]
            refuted = []
            for s, utility in enumerate(utilities):
                if s == played:
                    continue
                program, gain = region.program.copy(), utility - utilities[played]
                row = program.require(gain, ">")
                if isinstance(found := program.find_point(), Feasible):
                    return gain
                # The region is not empty, so the contradiction uses the gain's row.
                refuted.append(NoGain(s, region.multipliers(found.weights, found.weights[row])))
            proofs.append(tuple(refuted))
    return proofs
