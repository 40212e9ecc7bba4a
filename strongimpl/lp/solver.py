"""Solve a standard form: floats propose a basis, and exact arithmetic checks and repairs it."""

from __future__ import annotations

from ..model.limits import Clock
from .dictionaries import FactoredBasis, Tableau
from .highs import Proposal
from .rounding import Rounded
from .simplex import Simplex, Verdict
from .standard import Basis, StandardForm

# Up to this many rows × columns, exact pivots take less time than a call to HiGHS.
_SMALL = 600
_REFINEMENTS = 12


def solve(form: StandardForm, start: Basis, clock: Clock) -> tuple[Verdict, Simplex]:
    """The verdict, and the basic solution at which it was reached."""
    verdict = None
    if form.width * len(form.rows) <= _SMALL and form.width + len(form.rows) <= _SMALL:
        simplex = Simplex(form, Tableau(form, start, clock), start.raised, clock)
    else:
        verdict, simplex = _try_proposals(form, start, clock)
    while verdict is None:
        verdict = simplex.step()
    return verdict, simplex


def _try_proposals(
    form: StandardForm, start: Basis, clock: Clock
) -> tuple[Verdict | None, Simplex]:
    """Check HiGHS's basis, and refine it for as long as that leads somewhere new."""
    rounded = Rounded(form, clock)
    basis, hint = rounded.propose(start) or Proposal(start)
    tried = set()
    while True:
        tried.add(basis)
        simplex = Simplex(form, FactoredBasis(form, basis, clock), basis.raised, clock)
        verdict = simplex.step(hint)
        if verdict is not None or len(tried) > _REFINEMENTS:
            return verdict, simplex
        refined = rounded.refine(simplex)
        if refined is None or refined.basis in tried:
            return None, simplex
        basis, hint = refined
