"""Solve a standard form: floats propose a basis, and exact arithmetic checks and repairs it."""

from __future__ import annotations

from ..model.limits import Clock
from .dictionaries import FactoredBasis, Tableau
from .highs import Proposal
from .rounding import Rounded
from .simplex import Simplex, Verdict
from .standard import Basis, StandardForm

# A tableau takes about a pivot for each column, and each pivot rewrites it. Up to this much work,
# that costs less than a call to HiGHS.
_SMALL = 4000
_REFINEMENTS = 12


def solve(form: StandardForm, start: Basis, clock: Clock) -> tuple[Verdict, Simplex]:
    """The verdict, and the basic solution at which it was reached."""
    verdict = None
    if form.width**2 * (len(form.rows) + 5) <= _SMALL:
        simplex = Simplex(form, Tableau(form, start, clock), start.raised, clock)
    else:
        verdict, simplex = _try_proposals(form, start, clock)
    while verdict is None:
        verdict = simplex.step()
    return verdict, simplex


def _try_proposals(
    form: StandardForm, start: Basis, clock: Clock
) -> tuple[Verdict | None, Simplex]:
    """Check HiGHS's basis, and refine it for as long as that leads somewhere new.

    Without a verdict, return the basic solution that seems nearest to one.
    """
    rounded = Rounded(form, clock)
    proposal: Proposal | None = rounded.propose(start) or Proposal(start)
    tried: set[Basis] = set()
    best = None
    while proposal is not None and proposal.basis not in tried:
        basis, hint = proposal
        tried.add(basis)
        simplex = Simplex(form, FactoredBasis(form, basis, clock), basis.raised, clock)
        if (verdict := simplex.step(hint)) is not None:
            return verdict, simplex
        best = min(best or simplex, simplex, key=_faults)
        proposal = rounded.refine(simplex) if len(tried) <= _REFINEMENTS else None
    assert best is not None
    return None, best


def _faults(simplex: Simplex) -> int:
    return len(simplex.violations()) + len(simplex.improving(simplex.reduced_costs()[0]))
