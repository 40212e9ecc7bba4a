"""A design's status: optimal at its value, infeasible, or unbounded.

A mechanism that meets the constraints shows what can be reached. At each leaf of a tree, the
objective plus weighted rows, which are at least 0 for any such mechanism, shows what cannot. A
*guarantee* shows that every equilibrium reaches the value. Amounts are in money.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from operator import mul

from ..model.beliefs import viewpoints
from ..model.field import gcd, lcm, ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice, chances_of
from ..model.objective import goal_of
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED, Concept, DesignQuestion
from ..model.text import brief, short_number
from ..proofs.alarms import Alarms
from ..proofs.audits import Audits
from ..proofs.cases import Numbers
from ..proofs.deletions import Deletions
from ..proofs.mixed import Unmixed
from ..proofs.offsets import Blocking
from ..proofs.optimum import DesignCertificate, DesignProof
from ..proofs.rows import Farkas, Fix
from ..proofs.wagers import FairWagers, Frequencies, TokenWagers
from .certificate import check_proof
from .checks import (
    field_of,
    in_range,
    located,
    require,
    require_lengths,
    require_negative,
    require_none,
    require_positive,
)
from .deletions import check_deletions
from .direct import DirectMechanism, check_direct_mechanism
from .preferences import require_private
from .rows import ONE, Form, Part, Rows
from .survival import Path, leaves
from .wagers import check_frequencies
from .well_formed import require_well_formed

# No check would read these parts of a proof, but a printed proof might.
_UNNEEDED = {
    OPTIMAL: ("ray",),
    INFEASIBLE: ("choices", "payments", "ray", "guarantee"),
    UNBOUNDED: ("nodes", "guarantee"),
}


def check_design_certificate(
    instance: Instance, question: DesignQuestion, certificate: object, clock: Clock
) -> None:
    require(
        type(certificate) is DesignCertificate,
        f"a {type(certificate).__name__} is not a Design or a plain certificate of one",
    )
    parts = (field_of(certificate, key) for key in ("status", "value", "bound", "proof"))
    status, value, bound, proof = parts
    check_optimum(instance, question, status, value, bound, proof, clock)


def check_optimum(
    instance: Instance,
    question: DesignQuestion,
    status: object,
    value: object,
    bound: object,
    proof: DesignProof,
    clock: Clock,
) -> None:
    require(
        type(status) is str and status in (OPTIMAL, INFEASIBLE, UNBOUNDED),
        f"{brief(status)} is not a status",
    )
    require_well_formed(proof, DesignProof, "the proof", clock)
    unneeded = [part for part in _UNNEEDED.get(str(status), ()) if getattr(proof, part)]
    require(
        not unneeded, f"the proof has parts that its status does not need: {', '.join(unneeded)}"
    )
    check = _Check(instance, question, clock)
    if status == OPTIMAL:
        require_well_formed(value, Fraction, "the value", clock)
        reached = check.value_of_mechanism(proof)
        require(reached == value, f"the mechanism's value is {short_number(reached)}")
        require_well_formed(bound, Fraction | None, "the bound", clock)
        ceiling = bound if isinstance(bound, Fraction) else reached
        require(
            ceiling - reached <= (question.within or 0),
            "the value falls too far short of the bound",
        )
        check.nothing_beats(ceiling, proof)
        check_guarantee(instance, question, proof, clock)
        return
    require(value is None and bound is None, "only an optimal design has a value")
    if status == INFEASIBLE:
        check.nothing_beats(None, proof)
    else:
        check.value_of_mechanism(proof)
        check.ray(proof.ray)


class _Check:
    def __init__(self, instance: Instance, question: DesignQuestion, clock: Clock) -> None:
        self.instance, self.question, self.clock = instance, question, clock
        self.rows = Rows(instance, question.constraints, question.open_states(instance), clock)
        self.goal = goal_of(instance, question.maximize)
        self.width = len(instance.outcomes)
        self.payment_weights = [weight - self.goal.revenue for weight in self.goal.utilities]

    # The objective.

    @cached_property
    def _outcome_gains(self) -> tuple[list[int], Fraction]:
        """By state and outcome, its probability times what the outcome adds, and their unit."""
        instance, goal = self.instance, self.goal
        weights = [ratio(1, goal.scale)]
        weights += [w / scale for w, scale in zip(goal.utilities, instance.scales, strict=True)]
        common = lcm(*(weight.denominator for weight in weights))
        whole = [(weight * common).numerator for weight in weights]
        gains = [
            instance.weights[k // self.width] * sum(map(mul, whole, values))
            for k, values in enumerate(zip(goal.values, *instance.values, strict=True))
        ]
        return gains, ratio(1, common * instance.total_weight)

    def _gain_from_choice(self, state: int, choice: Choice) -> Fraction:
        gains, unit = self._outcome_gains
        return unit * sum([p * gains[state * self.width + x] for x, p in chances_of(choice)])

    def _gain_from_payments(self, payments: Sequence[Numbers]) -> Fraction:
        prior = self.instance.weights
        expected = (sum([w * p for w, p in zip(prior, row, strict=True)]) for row in payments)
        total = sum([w * paid for w, paid in zip(self.payment_weights, expected, strict=True)])
        return ratio(total, self.instance.total_weight)

    def _objective(self) -> Form:
        instance, rows, (gains, unit) = self.instance, self.rows, self._outcome_gains
        form, chances, given = [], [], Fraction(0)
        for agent, weight in enumerate(self.payment_weights):
            terms = [(rows.payment(agent, state), w) for state, w in enumerate(instance.weights)]
            form.append(Part(weight / instance.total_weight, terms))
        for state in range(instance.grid.size):
            if state in rows.open_states:
                start = state * self.width
                chances += [(rows.chance(state, x), gains[start + x]) for x in range(self.width)]
            else:
                given += self._gain_from_choice(state, instance.choices[state])
        return [*form, Part(unit, chances), Part(given, [(ONE, 1)])]

    @cached_property
    def _step(self) -> Fraction:
        """The objective of any competing mechanism is a multiple of this, unless it is 0."""
        if self.question.bounds_lotteries or any(self.payment_weights):
            return Fraction(0)
        gains, unit = self._outcome_gains
        return unit * gcd(*gains)

    # What can be reached.

    def value_of_mechanism(self, proof: DesignProof) -> Fraction:
        """The objective at the proof's mechanism, which must be one of those that compete."""
        instance, rules = self.instance, self.question.as_decision
        check_direct_mechanism(instance, rules, proof.choices, proof.payments, self.clock)
        kept = set(range(instance.grid.size) if self.question.keep_choice else ())
        require(
            all(instance.accepts(k, proof.choices[k]) for k in kept - set(instance.left_out)),
            "the mechanism does not keep the given choice function",
        )
        from_outcomes = sum(map(self._gain_from_choice, range(instance.grid.size), proof.choices))
        return from_outcomes + self._gain_from_payments(proof.payments)

    def ray(self, ray: Sequence[Numbers]) -> None:
        """No row falls along the ray exactly when it meets the rows with their constants at 0."""
        size = self.instance.grid.size
        require_lengths(ray, [size] * len(self.instance.agents), "the payments")
        demands = copy.copy(self.rows.demands)
        demands.all = [demand._replace(bound=0, valuations=()) for demand in demands.all]
        # With one outcome throughout, the values drop out of each incentive row.
        along = DirectMechanism(self.instance.with_choices([0] * size), ray, self.clock)
        with located(lambda: "along the ray"):
            require_none(along.failures(demands))
        require_positive(self._gain_from_payments(ray), "the objective does not rise along the ray")

    # What cannot.

    def nothing_beats(self, reached: Fraction | None, proof: DesignProof) -> None:
        """No mechanism exceeds the value `reached`. If there is none, no mechanism exists."""
        objective = self._objective()
        for leaf, path in leaves(proof.nodes, self._branches, self.clock):
            allowed = self._outcomes_left(path)
            if not all(allowed.values()):
                continue  # A state has no outcome left, so no mechanism lies here.
            weighted = self.rows.combination(leaf.multipliers, {})
            if isinstance(leaf, Farkas):
                greatest = self.rows.greatest_value(weighted, allowed)
                require_negative(greatest, "the rows do not clash", or_zero=False)
                continue
            require(reached is not None, "a ceiling does not show that no mechanism exists")
            ceiling = self.rows.greatest_value(objective + weighted, allowed)
            if self._step:
                ceiling -= ceiling % self._step
            excess = ceiling - (reached or 0)
            require_negative(excess, "the rows leave room above the value", or_zero=True)

    def _branches(self, node: object) -> Sequence[bool]:
        """For a `Fix`, whether the state has the outcome."""
        if not isinstance(node, Fix):
            return ()
        require(
            not self.question.bounds_lotteries,
            "cases over sure outcomes say nothing about lotteries",
        )
        in_range(node.state, self.instance.grid.size, "state")
        in_range(node.outcome, self.width, "outcome")
        return (True, False)

    def _outcomes_left(self, path: Path) -> dict[int, set[int]]:
        allowed: dict[int, set[int]] = {}
        for fix, has_it in path:
            every = self.rows.open_states.get(fix.state) or [self.instance.choices[fix.state]]
            left = allowed.get(fix.state, every)
            allowed[fix.state] = {
                x for x in left if isinstance(x, int) and (x == fix.outcome) == has_it
            }
        return allowed


def check_guarantee(
    instance: Instance, question: DesignQuestion, proof: DesignProof, clock: Clock
) -> None:
    """Every equilibrium reaches the value. A guarantee must hold even if it was not asked for."""
    guarantee = proof.guarantee
    require(
        guarantee is not None or not question.concept.mixes,
        "the proof is about the truthful equilibrium alone",
    )
    if guarantee is None:
        return
    instance, goal = instance.with_choices(proof.choices), goal_of(instance, question.maximize)
    asked = replace(question.as_decision, concept=max(question.concept, Concept.MIXED))
    counts_payments = any(weight != goal.revenue for weight in goal.utilities)
    if isinstance(guarantee, Frequencies):
        require(asked.concept is Concept.MIXED, "wagers say nothing about rationalizable bids")
        mechanism = check_frequencies(instance, asked, guarantee.payments, guarantee.stakes, clock)
        for view in mechanism.views:
            require_private(view, clock)
        width, values = len(instance.outcomes), goal.values
        require(
            all(
                v - values[k - k % width] == values[k % width] - values[0]
                for k, v in enumerate(values)
            ),
            "the designer's own value depends on the state",
        )
    elif isinstance(guarantee, Deletions):
        check_deletions(instance, asked, guarantee, clock, payments_too=counts_payments)
    else:
        check_proof(instance, asked, guarantee, clock)
    if isinstance(guarantee, Audits):
        require(not counts_payments, "audits change the payments, which the objective counts")
        return
    require(_payments_of(guarantee) == proof.payments, "the guarantee is for other payments")
    if isinstance(guarantee, TokenWagers | Unmixed) and counts_payments:
        _require_rows_fix_payments(instance, proof.payments, clock)


def _payments_of(
    guarantee: TokenWagers | FairWagers | Frequencies | Unmixed | Alarms | Deletions,
) -> object:
    if isinstance(guarantee, Alarms):
        return guarantee.terms.payments
    if not isinstance(guarantee, Unmixed):
        return guarantee.payments
    pure = guarantee.proof
    # A single agent's offsets are her payments.
    return pure.offsets if isinstance(pure, Blocking) and not pure.payments else pure.payments


def _require_rows_fix_payments(
    instance: Instance, payments: tuple[Numbers, ...], clock: Clock
) -> None:
    """A type may report another with her row of f. That must change nobody's payment."""
    for view in viewpoints(instance):
        first_with_row: dict[object, int] = {}
        for t, row in enumerate(view.rows):
            clock.tick()
            pairs = zip(view.states[t], view.states[first_with_row.setdefault(row, t)], strict=True)
            require(
                all(paid[a] == paid[b] for a, b in pairs for paid in payments),
                "a lie that keeps the outcome changes the payments",
            )
