"""Contests (Theorem R): under bounds, an unending race takes the place of Theorem B's fines.

A contest has infinitely many bids, so it comes after every method that could find a finite
mechanism.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from ..games.keeping import on_the_path
from ..lp import Feasible, Form, Program
from ..model.beliefs import Viewpoint, viewpoints
from ..model.constraints import Budget
from ..model.errors import Undecided
from ..model.field import ratio
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.text import agent_name, with_and
from ..proofs.certificate import Proof
from ..proofs.contests import Contest, Dispute, Options, Prize, Terms
from ..proofs.flags import Elimination
from .obstacles import failing_as, first_proof, who
from .payments.solver import Found
from .payments.survivors import find_survivor, most_twins
from .problem import Problem
from .programs.rows import fixed_payment, payment_range
from .programs.unknowns import drawn


def contests(problem: Problem) -> Contest | None:
    """For an f without choice sets, whose witness needs flags."""
    found = problem.payments.witness
    return contest_at(problem, found) if isinstance(found, Found) else None


def contest_at(problem: Problem, found: Found) -> Contest:
    cases = (partial(case, problem) for case in (_by_prize, _by_dispute, _by_options))
    return first_proof(cases, found)


def without_money(problem: Problem) -> Proof | None:
    """With every payment fixed there is one direct mechanism, and no room for a wager.

    So if it has a bad equilibrium, only a contest is left. Twins shorten the search for its flags.
    """
    question = problem.question
    if problem.polyhedral or not question.bounded_everywhere:
        return None
    payments = problem.payments
    if (point := payments.regions.only_point) is None:
        return None
    plain = find_survivor(payments.finder, point, replace(question, direct=True))
    if isinstance(plain, Elimination):
        return plain
    if question.direct:
        return None
    # Proposition P needs every equilibrium, and not just those in which twins are in order.
    twins = () if on_the_path(problem.conditions) else most_twins(problem.instance)
    if len({fixed_payment(problem.conditions, i) for i in twins}) == 1:
        with suppress(Undecided):
            dispute = _dispute(problem.views, problem.clock)
            witness = find_survivor(replace(payments.finder, twins=twins), point, question)
            if isinstance(witness, Elimination):
                return Contest(witness, dispute, twins)
    if not isinstance(found := payments.witness, Found):
        return found
    with suppress(Undecided):  # `contests` gives the reasons, after those of the finite mechanisms.
        return contest_at(problem, found)
    return None


def _contest(problem: Problem, found: Found, owners: Sequence[int], terms: Terms) -> Contest:
    """With a witness whose flags all belong to the `owners`."""
    payments, witness = problem.payments, found.proof
    assert isinstance(witness, Elimination)
    if strangers := [i for i, own in enumerate(witness.flags) if own and i not in owners]:
        finder = replace(payments.finder, owners=owners)
        other = find_survivor(finder, found.point, problem.question)
        if not isinstance(other, Elimination):
            raise Undecided(_why_no_owner(problem, strangers[0], found))
        witness = other
    if isinstance(terms, Options):
        by_agent = zip(terms.worse, witness.flags, strict=True)
        terms = replace(terms, worse=tuple(worse if own else () for worse, own in by_agent))
    if not problem.instance.open_sets:  # Otherwise the selection holds them.
        witness = replace(witness, choices=tuple(payments.unknowns.choices_at(found.point).items()))
    return Contest(witness, terms)


def _why_no_owner(problem: Problem, agent: int, found: Found) -> str:
    view = Viewpoint(problem.payments.regions.selection(found.point), agent)
    indifferent = [t for t in range(len(view.types)) if _is_indifferent(view, t)]
    if agent not in _with_fixed_payments(problem):
        reason = "her payment is not fixed"
    elif indifferent:
        reason = f"{who(view, indifferent[0])} expects the same from every sure outcome"
    else:
        reason = "no lottery is worse than the truth for all her types"
    return f"the witness found has a flag of {agent_name(view.label)}, and {reason}"


def _with_fixed_payments(problem: Problem) -> list[int]:
    agents = range(len(problem.views))
    return [i for i in agents if fixed_payment(problem.conditions, i) is not None]


def _has_budget_everywhere(problem: Problem) -> bool:
    return any(isinstance(c, Budget) and c.everywhere for c in problem.question.constraints)


def _by_prize(problem: Problem, found: Found) -> Contest:
    agents = range(len(problem.views))
    with failing_as("contests for a prize"):
        roomy = sorted(set(agents) - set(_with_fixed_payments(problem)))
        if len(roomy) < 2:
            names = [agent_name(problem.views[i].label) for i in roomy]
            whom = f"only {with_and(names)}" if names else "nobody"
            raise Undecided(f"the bounds leave {whom} room for two payments")
        if _has_budget_everywhere(problem):
            raise Undecided("the budget binds at every bid profile")
    pair = roomy[0], roomy[1]
    losing, winning = zip(*(_two_payments(problem, i) for i in pair), strict=True)
    return _contest(problem, found, agents, Prize(pair, losing, winning))


def _two_payments(problem: Problem, agent: int) -> tuple[Fraction, Fraction]:
    low, high = payment_range(problem.conditions, agent, others_too=False)
    if low is None:
        low = 0 if high is None else high - 1
    return ratio(low), ratio(low + 1 if high is None else high)


def _by_dispute(problem: Problem, found: Found) -> Contest:
    with failing_as("disputes"):
        dispute = _dispute(problem.views, problem.clock)
        is_tied = _has_budget_everywhere(problem)  # Then a flag must pay what a report does.
        owners = _with_fixed_payments(problem) if is_tied else range(len(problem.views))
        return _contest(problem, found, owners, dispute)


def _dispute(views: Sequence[Viewpoint], clock: Clock) -> Dispute:
    if len(views) < 3:
        raise Undecided("there are fewer than three agents")
    instance = views[0].instance
    # By agent and likely state, what could content her. Without a favourite, anything could.
    content: list[dict[int, set[int]]] = [{} for _ in views]
    for view, by_state in zip(views, content, strict=True):
        for t, states in enumerate(view.states):
            clock.tick()
            best = {states[u]: _best_in(view, t, u) for u, _ in view.support(t)}
            has_favourite = set.intersection(*best.values())
            by_state |= best if has_favourite else dict.fromkeys(best, set(range(view.width)))

    def disputed(view: Viewpoint, t: int) -> int:
        others = content[: view.agent] + content[view.agent + 1 :]
        for state in clock.pacing(view.states[t]):
            if instance.weights[state] and not set.intersection(*(own[state] for own in others)):
                return state
        raise Undecided(
            f"in every likely state of {who(view, t)}, the others who have a favourite outcome "
            "have a best one in common"
        )

    return Dispute(tuple(tuple(disputed(v, t) for t in range(len(v.types))) for v in views))


def _best_in(view: Viewpoint, t: int, u: int) -> set[int]:
    top = max(view.value(t, u, x) for x in range(view.width))
    return {x for x in range(view.width) if not view.value(t, u, x) < top}


def _by_options(problem: Problem, found: Found) -> Contest:
    with failing_as("options"):
        if not problem.question.lotteries:
            raise Undecided("the mechanism may not randomise, as lotteries=True would let it")
        views = viewpoints(problem.payments.regions.selection(found.point))
        fixed = _with_fixed_payments(problem)
        worse = tuple(_worse(view, problem.clock) if view.agent in fixed else () for view in views)
        owners = [i for i, own in enumerate(worse) if own]
        tilt = min([ratio(1), *(tilt for i in owners for tilt in _tilts(views[i], worse[i]))])
        return _contest(problem, found, owners, Options(worse, tilt))


def _sure_worths(view: Viewpoint, t: int) -> list[Fraction]:
    unpaid = [ratio(0)] * view.others.size
    return [view.expected(t, [x] * view.others.size, unpaid) for x in range(view.width)]


def _is_indifferent(view: Viewpoint, t: int) -> bool:
    worths = _sure_worths(view, t)
    return not min(worths) < max(worths)


def _worse(view: Viewpoint, clock: Clock) -> tuple[Choice, ...]:
    """A map w that each of her types likes less than the truth, if she can have options."""
    program = Program(clock)
    chances = [program.variables(view.width, low=0) for _ in range(view.others.size)]
    for own in chances:
        program.require_sum_of_1(own)
    for t in range(len(view.types)):
        if _is_indifferent(view, t):
            return ()
        losses = {
            variable: -weight * view.value(t, u, x)
            for u, weight in view.support(t)
            for x, variable in enumerate(chances[u])
        }
        program.require(Form.of(losses, view.worth(t, t) * view.mass[t] * view.scale), ">")
    if not isinstance(found := program.find_point(), Feasible):
        return ()
    return tuple(drawn(own, found.point) for own in chances)


def _tilts(view: Viewpoint, worse: Sequence[Choice]) -> Iterator[Fraction]:
    """For each type whom some outcome tempts, the greatest η at which no w_x does."""
    for t in range(len(view.types)):
        low = view.expected(t, worse, [ratio(0)] * len(worse))
        truthful, best = view.worth(t, t), max(_sure_worths(view, t))
        if truthful < best:
            yield (truthful - low) / (best - low)
