"""The results on complexity.

Corollary 1: payments of polynomial encoding length suffice.
Theorem 5: Strong Implementability is in PSPACE. The witness stands in for the guesses.
Theorems 6 and 7: with one agent no flag helps, and one linear program decides.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product

from ..api.verifying import verify
from ..mechanisms.flags import Flag
from ..mechanisms.mechanism import Mechanism, direct_mechanism
from ..mechanisms.report import Report
from ..mechanisms.witness import Witness
from ..model.constraints import Constraint, conditions_of, fitted_constraints
from ..model.errors import InputError
from ..model.frozen import Label, require_type
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.lottery import Lottery, chances_of, is_random
from ..model.numbers import Exact, exact
from ..model.question import keywords_of
from ..polyhedra import Inequality, Infeasible, System
from ..search.programs.rows import truthful_rows
from ..search.programs.unknowns import Unknowns


def _length(number: Fraction | int) -> int:
    return 2 + number.numerator.bit_length() + number.denominator.bit_length()


def _entries(thing: Flag | Mechanism | Witness) -> Iterator[tuple[Label, Iterable[Fraction]]]:
    """Each cell of the thing's tables: an outcome and its payments."""
    if isinstance(thing, Flag):
        yield from ((outcome, (payment,)) for outcome, payment in thing.table.values())
    elif isinstance(thing, Mechanism):
        grid = thing.grid
        require_within("table_entries", grid.size * len(grid.sizes), "entries of the mechanism")
        yield from map(thing.play, product(*map(range, grid.sizes)))
    else:
        grid = thing.direct.grid
        entries = len(thing.flags) * grid.size // max(grid.sizes)
        require_within("table_entries", entries, "entries of the flags")
        yield from _entries(thing.direct)
        for flag in thing.flags:
            yield from _entries(flag)


def encoding_length(thing: object) -> int:
    """The bits that write down a number, an instance, a flag, a witness or a mechanism.

    An integer takes a sign and its binary digits, and a fraction takes two integers. Tables take
    their numbers, and for each outcome in them enough bits to tell the outcomes apart.
    """
    if isinstance(thing, Instance):
        rows, scales = (thing.weights, *thing.values), (thing.total_weight, *thing.scales)
        tables = zip(rows, scales, strict=True)
        numbers = sum(_length(Fraction(n, scale)) for table, scale in tables for n in table)
        numbers += sum(_length(p) for c in thing.choices if is_random(c) for _, p in chances_of(c))
        cells = sum(len(thing.drawable(state)) for state in range(len(thing.choices)))
        return numbers + cells * len(thing.outcomes).bit_length()
    if not isinstance(thing, Flag | Mechanism | Witness):
        return _length(exact(thing, "encoding_length"))
    outcomes, cells, numbers = set(), 0, 0
    for outcome, payments in _entries(thing):
        if isinstance(outcome, Lottery):
            numbers += sum(map(_length, outcome.chances.values()))
        drawn = list(outcome.chances) if isinstance(outcome, Lottery) else [outcome]
        outcomes.update(drawn)
        cells += len(drawn)
        numbers += sum(map(_length, payments))
    return numbers + cells * len(outcomes).bit_length()


def longest_payment(thing: Flag | Mechanism | Witness) -> int:
    """The greatest encoding length of any one payment."""
    return max(_length(payment) for _, payments in _entries(thing) for payment in payments)


def payment_bound(instance: Instance, constraints: Iterable[Constraint] = ()) -> int:
    """A bound on the encoding length of each payment that `compress`, `decide` or `augment` makes.

    It is 16·(k + 2)²·(N + 2)·(K + bits(N + k + 2)), where k is the most types of an agent, N is
    n·|Θ|, and K is the bit length of the largest integer in a row of system (1)-(4). Each of
    these is at most the encoding length of the instance and its bounds, plus 2. It holds
    where the mechanism uses no lotteries but those of f.
    """
    require_type(instance, Instance, "instance")
    if instance.sets:
        instance.require_choice(on_support=True)
    bounds: set[Exact] = set()
    for condition in conditions_of(instance, fitted_constraints(instance, constraints)):
        if not condition.is_named:  # Payment bounds and outside options count as valuations.
            floor = condition.floor
            bounds.update(floor if isinstance(floor, Sequence) else [floor])
    chances = {p.denominator for choice in set(instance.choices) for _, p in chances_of(choice)}
    scale = math.lcm(*instance.scales, *(b.denominator for b in bounds)) * math.lcm(*chances)
    values = map(instance.largest_value, range(len(instance.agents)))
    largest = max(abs(Fraction(number)) for number in (1, *bounds, *values))
    bits = int(2 * instance.total_weight * scale * largest).bit_length()
    types, variables = max(instance.grid.sizes), len(instance.agents) * instance.grid.size
    return 16 * (types + 2) ** 2 * (variables + 2) * (bits + (variables + types + 2).bit_length())


def algorithm_1(instance: Instance, witness: Witness, *, time_limit: float | None = None) -> Report:
    """Algorithm 1, for the question the witness was made for. It holds one profile at a time."""
    require_type(witness, Witness, "witness")
    asked = keywords_of(witness.question(instance))
    return verify(instance, witness, **asked, time_limit=time_limit)


def single_agent_system(instance: Instance) -> System:
    """The paper's system in the payments P(θ), one variable a type.

    It has a row for each ordered pair of types: strict if f differs on them, weak otherwise.
    """
    require_type(instance, Instance, "instance")
    if len(instance.agents) != 1:
        raise InputError(f"Theorem 6 is about one agent, and there are {len(instance.agents)}")
    instance.require_choice(on_support=False)
    rows = []
    for incentive in truthful_rows(Unknowns(instance), (), Clock()):
        _, t, s = incentive.index
        relation = ">=" if instance.choices[t] == instance.choices[s] else ">"
        rows.append(Inequality.from_form(incentive.form, relation))
    return System(instance.grid.size, rows)


def solve_single_agent(instance: Instance) -> Mechanism | Infeasible:
    """A direct mechanism with no bad equilibrium, or a falsy proof that the system has no point."""
    result = single_agent_system(instance).solve()
    return result if isinstance(result, Infeasible) else direct_mechanism(instance, [result.point])
