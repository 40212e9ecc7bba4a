"""Solve a standard form: floats propose a basis, and exact arithmetic checks and repairs it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain

from ..model.field import ORDER, Order, is_formula, lcm
from ..model.limits import Clock
from ..model.numbers import Exact
from .dictionaries import FactoredBasis, Tableau
from .float_pivots import pivot_in_floats
from .forms import Form
from .highs import Proposal, Rounded
from .simplex import Basis, Simplex, StandardForm, Verdict

# A tableau takes about a pivot for each column, and each pivot rewrites it. Up to this much work,
# that costs less than a call to HiGHS.
_SMALL = 4000


def solve(form: StandardForm, start: Basis, clock: Clock) -> tuple[Verdict, Simplex]:
    """The verdict, and the basic solution at which it was reached."""
    verdict, order = None, ORDER.get()
    if order is not None and _has_formulas(form):
        verdict, simplex = _check(form, _propose_by_sample(form, start, order, clock), clock)
    elif form.width**2 * (len(form.rows) + 5) <= _SMALL:
        simplex = Simplex(form, Tableau(form, start, clock), start.raised, clock)
    else:
        verdict, simplex = _try_proposals(form, start, clock)
    while verdict is None:
        verdict = simplex.step()
    return verdict, simplex


def _check(form: StandardForm, proposal: Proposal, clock: Clock) -> tuple[Verdict | None, Simplex]:
    basis, hint = proposal
    simplex = Simplex(form, FactoredBasis(form, basis, clock), basis.raised, clock)
    return simplex.step(hint), simplex


def _propose_by_sample(form: StandardForm, start: Basis, order: Order, clock: Clock) -> Proposal:
    """For a program over formulas: the basis that is optimal at a rational value nearby."""
    if (sampled := _at_the_sample(form, order)) is None:
        return Proposal(start)
    (status, proof, _), nearby = solve(sampled, start, clock)
    # The proof's one basic variable is out of bounds, or its one nonbasic variable moves.
    is_ray = status == "unbounded"
    hint = next((v for v, c in proof.items() if c and (v in nearby.resting) == is_ray), None)
    return Proposal(nearby.basis(), hint)


def _try_proposals(
    form: StandardForm, start: Basis, clock: Clock
) -> tuple[Verdict | None, Simplex]:
    """Check HiGHS's basis, and improve it in each way for as long as that leads somewhere new.

    Without a verdict, return the basic solution that seems nearest to one.
    """
    rounded = Rounded(form, clock)
    first = rounded.propose(start) or Proposal(start)
    tried = {first.basis}
    verdict, best = _check(form, first, clock)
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
            tried.add(proposal.basis)
            verdict, simplex = _check(form, proposal, clock)
            if verdict is not None:
                return verdict, simplex
            best = min(best, simplex, key=_faults)
    return None, best


def _faults(simplex: Simplex) -> int:
    return len(simplex.violations()) + len(simplex.improving(simplex.reduced_costs()[0]))


def _has_formulas(form: StandardForm) -> bool:
    entries = chain(form.low, form.high, form.cost.values(), *(row.values() for row in form.rows))
    return any(map(is_formula, entries))


def _at_the_sample(form: StandardForm, order: Order) -> StandardForm | None:
    """The same variables and rows in integers, unless some entry has a pole at the sample."""
    near = order.at_sample
    try:
        *rows, cost = (
            Form.of({j: near(c) for j, c in row.items()}) for row in (*form.rows, form.cost)
        )
        units = [1] * form.width + [row.unit for row in rows]
        low, high = (
            [b if b is None else near(b) * unit for b, unit in zip(own, units, strict=True)]
            for own in (form.low, form.high)
        )
    except ZeroDivisionError:
        return None
    if any(a is not None and b is not None and a > b for a, b in zip(low, high, strict=True)):
        return None
    least, most, _ = whole_bounds(low, high)
    return StandardForm(form.width, [row.terms for row in rows], cost.terms, least, most)


def whole_bounds(
    low: Sequence[Exact | None], high: Sequence[Exact | None]
) -> tuple[list[int | None], list[int | None], int]:
    """The bounds times their least common denominator, and that denominator."""
    scale = lcm(*{bound.denominator for bound in (*low, *high) if bound is not None})
    least, most = (
        [None if b is None else b.numerator * (scale // b.denominator) for b in bounds]
        for bounds in (low, high)
    )
    return least, most, scale
