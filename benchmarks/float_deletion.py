"""Rationalizable bids as one would first write it: a floating-point program for each bid."""

from __future__ import annotations

from itertools import product
from typing import Any

import highspy
import numpy as np

import strongimpl as si


def _is_feasible(matrix: Any, low: Any, high: Any) -> bool:
    """Whether some x ≥ 0 has low ≤ matrix · x ≤ high."""
    solver, (height, width) = highspy.Highs(), matrix.shape
    solver.silent()
    # The first run in a thread fixes this for all later ones, and mechaudit asks for 1.
    solver.setOptionValue("threads", 1)
    solver.addVars(width, np.zeros(width), np.full(width, highspy.kHighsInf))
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(height))
    solver.addRows(height, low, high, len(rows), starts, columns, matrix[rows, columns])
    solver.run()
    return bool(solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def rationalizable_bids(instance: si.Instance, mechanism: si.Mechanism) -> dict[Any, Any]:
    """For a mechanism with sure outcomes."""
    agents, states = instance.agents, instance.states()
    bids = [mechanism.bids[agent] for agent in agents]
    shape, profiles = list(map(len, bids)), list(product(*bids))
    outcomes = np.reshape([instance.outcomes.index(mechanism.outcome(b)) for b in profiles], shape)
    payments = np.array([mechanism.payments(b) for b in profiles], float).T.reshape(-1, *shape)
    values = {
        (i, state): np.array([instance.value(agent, x, state) for x in instance.outcomes], float)
        for (i, agent), state in product(enumerate(agents), states)
    }
    left = [dict.fromkeys(instance.types[a], range(k)) for a, k in zip(agents, shape, strict=True)]

    def best_replies(i: int, t: Any) -> list[int]:
        possible, blocks = [s for s in states if s[i] == t and instance.probability(s)], []
        for state in possible:
            faced = [range(k) if j == i else left[j][state[j]] for j, k in enumerate(shape)]
            cells = np.ix_(*faced)
            utilities = values[i, state][outcomes[cells]] + payments[i][cells]
            blocks.append(np.moveaxis(utilities, i, 0).reshape(shape[i], -1))
        table, prior = np.hstack(blocks), [float(instance.probability(s)) for s in possible]
        marginals = np.repeat(np.eye(len(blocks)), [block.shape[1] for block in blocks], axis=1)
        belief = np.array(prior) / sum(prior)
        low, high = (np.r_[belief, np.full(shape[i], side)] for side in (0, highspy.kHighsInf))
        return [
            bid
            for bid in left[i][t]
            if _is_feasible(np.vstack([marginals, table[bid] - table]), low, high)
        ]

    changed = True
    while changed:
        changed = False
        for i, own in enumerate(left):
            for t in own:
                kept = best_replies(i, t)
                own[t], changed = kept, changed or len(kept) < len(own[t])
    return {
        agent: {t: tuple(labels[bid] for bid in kept) for t, kept in own.items()}
        for agent, labels, own in zip(agents, bids, left, strict=True)
    }
