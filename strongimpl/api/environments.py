"""`decide` for an environment, and its answer.

A decision is data, which can be loaded and checked without any search. So the code that finds it,
explains it or looks for its game form is imported on first use.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from ..environments.layouts import BRIEFLY
from ..environments.model import Environment
from ..environments.play import Finding
from ..environments.proof import NashCertificate, Refutation
from ..mechanisms.mechanism import Mechanism
from ..model.limits import Clock
from ..present.display.blocks import Block, Extent
from ..present.display.layouts import layout
from ..verify.answers import plain_answer
from .answers import Answer, as_text, require_proved, trusted


@plain_answer
@dataclass(frozen=True, repr=False)
class EnvironmentDecision(Answer):
    """The answer for an environment. Truthy exactly for a yes.

    Attributes:
        instance: The environment that was decided.
        implementable: Whether some game form implements the rule in pure Nash equilibria.
        certificate: The evidence for `implementable`, which `verify` checks at any size.
    """

    instance: Environment
    implementable: bool
    certificate: NashCertificate
    # What `load` found in the file, so that a saved decision is checked without a search.
    saved_mechanism: Mechanism | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return self.implementable

    @property
    def weakly_implementable(self) -> bool | None:
        """True for a yes. For a no it is `None`, since that question is not asked."""
        return True if self.implementable else None

    @cached_property
    def mechanism(self) -> Mechanism | None:
        """For a yes, the simplest game form that a short search finds; made on first use."""
        proof = self.certificate.proof
        if self.saved_mechanism is not None or isinstance(proof, Refutation):
            return self.saved_mechanism
        from ..environments.game_forms import simplest

        return simplest(self.instance, proof)

    @cached_property
    def monotonic(self) -> Finding:
        """Whether the rule is Maskin monotonic. If not, its `.states` and `.outcome` show it."""
        from ..environments.conditions import monotonicity

        return monotonicity(self.instance)

    @cached_property
    def no_veto_power(self) -> Finding:
        """Whether the rule always permits an outcome that is best for all agents but one."""
        from ..environments.conditions import no_veto_power

        return no_veto_power(self.instance)

    def _summary(self) -> str:
        return as_text(layout(self, BRIEFLY))

    def _proof(self) -> list[Block]:
        from ..environments.telling import full_proof

        return full_proof(self.instance, _evidence(self))

    def __repr__(self) -> str:
        return f"<Decision: {'' if self.implementable else 'not '}Nash implementable>"


def _evidence(decision: EnvironmentDecision) -> Refutation | Mechanism:
    require_proved(decision)
    evidence = decision.mechanism or decision.certificate.proof
    assert isinstance(evidence, Refutation | Mechanism)
    return evidence


@layout.register
def _decision(decision: EnvironmentDecision, most: Extent) -> list[Block]:
    from ..environments.telling import summary

    return summary(decision.instance, _evidence(decision), most)


def decide_environment(environment: Environment, clock: Clock) -> EnvironmentDecision:
    from ..environments.search import certify

    environment.require_choice()
    certificate = certify(environment, clock)
    return trusted(EnvironmentDecision(environment, certificate.implementable, certificate))
