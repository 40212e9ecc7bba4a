"""A design's status: optimal at its value, infeasible, or unbounded.

A mechanism that meets the constraints shows what can be reached. At each leaf of a tree, the
objective plus weighted rows, which are at least 0 for any such mechanism, shows what cannot. A
*guarantee* shows that every equilibrium reaches the value. Amounts are in money.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from ..model.field import gcd, ratio
from ..model.instance import Instance
from ..model.limits import Clock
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
from ..proofs.wagers import Frequencies, TokenWagers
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
from .demands import likely_states, quantity_of
from .direct import DirectMechanism, check_direct_mechanism
from .preferences import require_private
from .regions import Region
from .rows import Rows
from .setting import Setting
from .survival import ONLY_SURE, leaves
from .wagers import check_frequencies
from .well_formed import require_well_formed

# No check would read these parts of a proof, but a printed proof might.
_UNNEEDED = {
    OPTIMAL: ("ray",),
    INFEASIBLE: ("choices", "payments", "ray", "guarantee"),
    UNBOUNDED: ("nodes", "guarantee"),
}


class DesignCheck:
    """The checks of one design question."""

    def __init__(self, instance: Instance, question: DesignQuestion, clock: Clock) -> None:
        self.instance, self.question, self.clock = instance, question, clock
        self.setting = Setting(instance, question.as_decision, clock)
        self.objective = quantity_of(instance, question.maximize)

    def certificate(self, certificate: object) -> None:
        require(
            type(certificate) is DesignCertificate,
            f"a {type(certificate).__name__} is not a Design or a plain certificate of one",
        )
        self.claim(certificate, field_of(certificate, "bound"))

    def claim(self, claim: object, bound: object = None) -> None:
        """Anything with a `status`, a `value` and a `proof`."""
        status, value, proof = (field_of(claim, key) for key in ("status", "value", "proof"))
        require(type(status) is str and status in _UNNEEDED, f"{brief(status)} is not a status")
        require_well_formed(proof, DesignProof, "the proof", self.clock)
        unneeded = ", ".join(part for part in _UNNEEDED.get(status, ()) if getattr(proof, part))
        require(not unneeded, f"the proof has parts that its status does not need: {unneeded}")
        if status == OPTIMAL:
            require_well_formed(value, Fraction, "the value", self.clock)
            reached = self.value_of_mechanism(proof)
            require(reached == value, f"the mechanism's value is {short_number(reached)}")
            require_well_formed(bound, Fraction | None, "the bound", self.clock)
            ceiling = bound if isinstance(bound, Fraction) else reached
            within = self.question.within or 0
            require(ceiling - reached <= within, "the value falls too far short of the bound")
            self.nothing_beats(ceiling, proof)
            self.guarantee(proof)
            return
        require(value is None and bound is None, "only an optimal design has a value")
        if status == INFEASIBLE:
            self.nothing_beats(None, proof)
        else:
            self.value_of_mechanism(proof)
            self.ray(proof.ray)

    # What can be reached.

    def value_of_mechanism(self, proof: DesignProof) -> Fraction:
        """The objective at the proof's mechanism, which must be one of those that compete."""
        instance = self.instance
        direct = check_direct_mechanism(self.setting, proof.choices, proof.payments)
        kept = set(range(instance.grid.size) if self.question.keep_choice else ())
        require(
            all(instance.accepts(k, proof.choices[k]) for k in kept - set(instance.left_out)),
            "the mechanism does not keep the given choice function",
        )
        return direct.expectation(self.objective)

    def ray(self, ray: Sequence[Numbers]) -> None:
        """No row falls along the ray exactly when it meets the rows with their constants at 0."""
        size, asked = self.instance.grid.size, self.setting.demands
        require_lengths(ray, [size] * len(self.instance.agents), "the payments")
        demands = [d._replace(bound=0, quantity=d.quantity._replace(values=())) for d in asked.all]
        # With one outcome throughout, the values drop out of each incentive row.
        along = DirectMechanism(self.instance.with_choices([0] * size), ray, self.clock)
        with located(lambda: "along the ray"):
            require_none(along.failures(demands, asked.ex_post_incentives))
        rise = along.expectation(self.objective._replace(values=()))
        require_positive(rise, "the objective does not rise along the ray")

    # What cannot.

    def nothing_beats(self, reached: Fraction | None, proof: DesignProof) -> None:
        """No mechanism exceeds the value `reached`. If there is none, no mechanism exists."""
        rows = Rows(self.setting, self.question.open_states(self.instance))
        objective = rows.mean(self.objective, likely_states(self.instance))
        for leaf, path in leaves(proof.nodes, self._branches, self.clock):
            region = Region(rows, path)
            if not all(region.allowed.values()):
                continue  # A state has no outcome left, so no mechanism lies here.
            if isinstance(leaf, Farkas):
                region.check_empty(leaf)
                continue
            require(reached is not None, "a ceiling does not show that no mechanism exists")
            ceiling = region.upper_bound(objective, leaf.multipliers)
            if self._step:
                ceiling -= ceiling % self._step
            excess = ceiling - (reached or 0)
            require_negative(excess, "the rows leave room above the value", or_zero=True)

    def _branches(self, node: object) -> Sequence[bool]:
        """For a `Fix`, whether the state has the outcome."""
        if not isinstance(node, Fix):
            return ()
        require(not self.question.bounds_lotteries, ONLY_SURE)
        in_range(node.state, self.instance.grid.size, "state")
        in_range(node.outcome, len(self.instance.outcomes), "outcome")
        return (True, False)

    @cached_property
    def _step(self) -> Fraction:
        """The objective of any competing mechanism is a multiple of this, unless it is 0."""
        (payments, values, scale), instance = self.objective, self.instance
        if self.question.bounds_lotteries or any(payments.values()):
            return Fraction(0)
        width = len(instance.outcomes)
        gains = [instance.weights[k // width] * value for k, value in enumerate(values)]
        return ratio(gcd(*gains), scale * instance.total_weight)

    # What every equilibrium reaches.

    def guarantee(self, proof: DesignProof) -> None:
        """A guarantee must hold even if it was not asked for."""
        guarantee, concept = proof.guarantee, self.question.concept
        is_enough = guarantee is not None or not concept.mixes
        require(is_enough, "the proof is about the truthful equilibrium alone")
        if guarantee is None:
            return
        setting = self.setting.about(self.instance.with_choices(proof.choices))
        setting = setting.asking(concept=max(concept, Concept.MIXED))
        counts_payments = any(self.objective.payments.values())
        if isinstance(guarantee, Frequencies):
            require(concept <= Concept.MIXED, "wagers say nothing about rationalizable bids")
            for view in check_frequencies(setting, guarantee).views:
                require_private(view, self.clock)
            require(self._is_own_value_fixed(), "the designer's own value depends on the state")
        elif isinstance(guarantee, Deletions):
            check_deletions(setting, guarantee, payments_too=counts_payments)
        else:
            check_proof(setting, guarantee)
        if isinstance(guarantee, Audits):
            require(not counts_payments, "audits change the payments, which the objective counts")
            return
        part = guarantee.proof if isinstance(guarantee, Unmixed) else guarantee
        paid = part.terms.payments if isinstance(part, Alarms) else part.payments
        if isinstance(part, Blocking) and not paid:
            paid = part.offsets  # A single agent's offsets are her payments.
        require(paid == proof.payments, "the guarantee is for other payments")
        if isinstance(guarantee, TokenWagers | Unmixed) and counts_payments:
            _require_rows_fix_payments(setting, proof.payments)

    def _is_own_value_fixed(self) -> bool:
        """Whether the designer's values differ between outcomes by the same in every state."""
        values = goal_of(self.instance, self.question.maximize).values
        width = len(self.instance.outcomes)
        first = [value - values[0] for value in values[:width]]
        return all(v - values[k - k % width] == first[k % width] for k, v in enumerate(values))


def _require_rows_fix_payments(setting: Setting, payments: tuple[Numbers, ...]) -> None:
    """A type may report another with her row of f. That must change nobody's payment."""
    for view in setting.views:
        first_with_row: dict[object, int] = {}
        for t, row in enumerate(view.rows):
            setting.clock.tick()
            pairs = zip(view.states[t], view.states[first_with_row.setdefault(row, t)], strict=True)
            is_same = all(paid[a] == paid[b] for a, b in pairs for paid in payments)
            require(is_same, "a lie that keeps the outcome changes the payments")
