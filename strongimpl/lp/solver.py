"""Solve a standard form: floats propose a basis, and exact arithmetic checks and repairs it."""

from __future__ import annotations

from collections.abc import Callable

from ..model.limits import Clock
from .dictionaries import FactoredBasis, Tableau
from .float_pivots import pivot_in_floats
from .highs import Proposal
from .rounding import Rounded
from .sampling import at_the_sample, has_formulas
from .simplex import Simplex, Verdict
from .standard import Basis, StandardForm

# A tableau takes about a pivot for each column, and each pivot rewrites it. Up to this much work,
# that costs less than a call to HiGHS.
_SMALL = 4000


def solve(form: StandardForm, start: Basis, clock: Clock) -> tuple[Verdict, Simplex]:
    """The verdict, and the basic solution at which it was reached."""
    verdict = None
    if has_formulas(form):
        verdict, simplex = _from_a_sample(form, start, clock)
    elif form.width**2 * (len(form.rows) + 5) <= _SMALL:
        simplex = Simplex(form, Tableau(form, start, clock), start.raised, clock)
    else:
        verdict, simplex = _try_proposals(form, start, clock)
    while verdict is None:
        verdict = simplex.step()
    return verdict, simplex


def _from_a_sample(
    form: StandardForm, start: Basis, clock: Clock
) -> tuple[Verdict | None, Simplex]:
    hint = None
    if sampled := at_the_sample(form):
        (status, proof, _), nearby = solve(sampled, start, clock)
        start, is_ray = nearby.basis(), status == "unbounded"
        # The proof's one basic variable is out of bounds, or its one nonbasic variable moves.
        hint = next((v for v, c in proof.items() if c and (v in nearby.resting) == is_ray), None)
    simplex = Simplex(form, FactoredBasis(form, start, clock), start.raised, clock)
    return simplex.step(hint), simplex


def _try_proposals(
    form: StandardForm, start: Basis, clock: Clock
) -> tuple[Verdict | None, Simplex]:
    """Check HiGHS's basis, and improve it in each way for as long as that leads somewhere new.

    Without a verdict, return the basic solution that seems nearest to one.
    """
    tried: set[Basis] = set()

    def check(proposal: Proposal) -> tuple[Verdict | None, Simplex]:
        basis, hint = proposal
        tried.add(basis)
        simplex = Simplex(form, FactoredBasis(form, basis, clock), basis.raised, clock)
        return simplex.step(hint), simplex

    rounded = Rounded(form, clock)
    verdict, best = check(rounded.propose(start) or Proposal(start))
    if verdict is not None:
        return verdict, best
    ways: list[tuple[Callable[[Simplex], Proposal | None], int]] = [
        (rounded.refine, 2),
        # Where HiGHS is blind, it may have left a start that was nearly right.
        (lambda _: Proposal(start) if start.columns else None, 1),
        (lambda simplex: pivot_in_floats(form, simplex, clock), 60),
        # This is the only way left for a dictionary that is too large to write out.
        (rounded.refine, 10),
    ]
    for improve, rounds in ways:
        simplex = best
        for _ in range(rounds):
            proposal = improve(simplex)
            if proposal is None or proposal.basis in tried:
                break
            verdict, simplex = check(proposal)
            if verdict is not None:
                return verdict, simplex
            best = min(best, simplex, key=_faults)
    return None, best


def _faults(simplex: Simplex) -> int:
    return len(simplex.violations()) + len(simplex.improving(simplex.reduced_costs()[0]))
