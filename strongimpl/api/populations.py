"""The verbs for a population, and their answers. The search is imported on first use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..mechanisms.report import Evaluation
from ..model.constraints import Constraint
from ..model.errors import InputError, InputTooLarge, Undecided
from ..model.frozen import FrozenMap, require_type
from ..model.limits import Clock, limit
from ..model.objective import read_aim
from ..model.question import OPTIMAL, Question
from ..model.text import brief
from ..populations.check import keeps_constraints
from ..populations.decimals import summary
from ..populations.evidence import claim_of, is_weakly, mechanism_of
from ..populations.layouts import Sheet
from ..populations.mechanism import PopulationMechanism, evaluate
from ..populations.model import Population
from ..populations.proof import DecisionInFull, DesignInFull, InFull, Optimum, Verdict
from ..populations.question import AnyQuestion, keywords_in_full, read_question
from ..populations.telling import Teller, virtual_scores
from ..present.display.blocks import Block, Extent
from ..present.display.layouts import layout
from ..verify.answers import plain_answer
from .answers import Answer, BayesianDecision, Decision, Design, as_text, require_proved, trusted
from .progress import working

_SUMMARY = Extent(rows=30, columns=12, on_screen=True)
_WRITTEN_OUT = "Wagers cannot settle this question, so it was asked of the population in full."
_SMALL = 200_000  # The entries of its tables in full: agents, times states, times outcomes.


class PopulationAnswer(Answer):
    instance: Population
    certificate: Verdict | Optimum

    @property
    def population(self) -> Population:
        """The same as `instance`."""
        return self.instance

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The constraints that were asked for."""
        return self.certificate.question.constraints

    def blocks(self, most: Extent) -> list[Block]:
        """The summary, once the answer has verified."""
        require_proved(self)
        population, certificate = self.instance, self.certificate
        mechanism = getattr(self, "mechanism")  # noqa: B009
        if isinstance(certificate, InFull):
            tables = Sheet(population, most).expectations(mechanism, None) if mechanism else []
            return [*certificate.answer.explain().splitlines(), _WRITTEN_OUT, *tables]
        verdict = getattr(certificate, "status", "yes" if self else "no").capitalize()
        claim = claim_of(self, certificate.question, is_proved=True)
        return [f"{verdict}: {claim}.", *Teller(population, certificate, most).reasons(mechanism)]

    def _summary(self) -> str:
        return as_text(self.blocks(_SUMMARY))

    def _proof(self) -> list[Block]:
        certificate, most = self.certificate, Extent(limit("proof_lines"), None)
        if isinstance(certificate, InFull):
            return [_WRITTEN_OUT, *certificate.answer.full_proof()]
        return [*self.blocks(most), *Teller(self.instance, certificate, most).numbers()]


@plain_answer
@dataclass(frozen=True, repr=False)
class PopulationDecision(PopulationAnswer, BayesianDecision):
    """What `decide` returns for a population. It is read as a `Decision` is.

    Attributes:
        instance: The population.
        implementable: Whether some mechanism makes every equilibrium produce the choice.
        weakly_implementable: Whether some mechanism makes one equilibrium produce it.
        certificate: The evidence for both, which `verify` checks over the tallies.
    """

    instance: Population
    implementable: bool
    weakly_implementable: bool
    certificate: Verdict

    @cached_property
    def mechanism(self) -> PopulationMechanism | None:
        """For a yes, the direct mechanism with wagers."""
        return mechanism_of(self.instance, self.certificate)

    @property
    def keeps_constraints(self) -> bool:
        """Whether `mechanism` is proved to meet the constraints in every equilibrium."""
        certificate = self.certificate
        if isinstance(certificate, DecisionInFull):
            return certificate.answer.keeps_constraints is True
        return self.implementable and keeps_constraints(certificate.question, certificate.proof)


@plain_answer
@dataclass(frozen=True, repr=False)
class PopulationDesign(PopulationAnswer):
    """What `design` returns for a population. It is read as a `Design` is.

    Attributes:
        instance: The population, as it was given.
        status: `"optimal"`, `"infeasible"` or `"unbounded"`.
        value: The greatest expected value of the objective, if optimal.
        mechanism: A direct mechanism that reaches it when all tell the truth, if optimal. With
            `mixed=True` it has wagers, and every equilibrium reaches the value.
        certificate: The evidence for `status` and `value`, which `verify` checks over the tallies.
    """

    instance: Population
    status: str
    value: Fraction | None
    mechanism: PopulationMechanism | None
    certificate: Optimum

    def __bool__(self) -> bool:
        return self.status == OPTIMAL

    @property
    def bound(self) -> Fraction | None:
        """What no mechanism exceeds, which is `value`."""
        return self.value

    @property
    def virtual_values(self) -> FrozenMap[FrozenMap[FrozenMap[Fraction]]] | None:
        """`{group: {type: {share: number}}}`. It is `None` if they would vary with the tally."""
        require_proved(self)
        population, certificate = self.instance, self.certificate
        scores = virtual_scores(population, certificate)
        if scores is None:
            return None

        def gains(g: int, t: int) -> FrozenMap[Fraction]:
            shares, row = population.shares[population.groups[g]], scores.shares[g][t]
            return FrozenMap(zip(shares, (score - row[0] for score in row), strict=True), "share")

        return population.labelled(population.by_type(gains))

    def __repr__(self) -> str:
        return f"<PopulationDesign: {summary(self.status, self.value)}>"


layout.register(PopulationAnswer, PopulationAnswer.blocks)


def decide_population(
    decide: Callable[..., Decision],
    population: Population,
    time_limit: float | None,
    progress: bool,
    method: str = "auto",
    **asked: Any,
) -> PopulationDecision:
    """`decide` is the verb itself, for a population that must be written out."""
    if method != "auto":
        raise InputError(f"method={brief(method)} does not apply to a population; leave it out")
    question = read_question(population, **asked)
    certificate = _certify(population, question, decide, time_limit, progress)
    assert isinstance(certificate, Verdict)
    weakly = is_weakly(certificate)
    return trusted(PopulationDecision(population, certificate.implementable, weakly, certificate))


def design_population(
    design: Callable[..., Design],
    population: Population,
    time_limit: float | None,
    progress: bool,
    maximize: object,
    **asked: Any,
) -> PopulationDesign:
    """`design` is the verb itself, for a population that must be written out."""
    question = read_question(population, maximize=read_aim(maximize, "maximize"), **asked)
    certificate = _certify(population, question, design, time_limit, progress)
    assert isinstance(certificate, Optimum)
    mechanism = mechanism_of(population, certificate)
    status, value = certificate.status, certificate.value
    return trusted(PopulationDesign(population, status, value, mechanism, certificate))


def _certify(
    population: Population,
    question: AnyQuestion,
    verb: Callable[..., Decision | Design],
    time_limit: float | None,
    progress: bool,
) -> Verdict | Optimum:
    from ..populations import verdicts

    task = "deciding" if isinstance(question, Question) else "designing"
    with working(task, time_limit, progress) as clock, clock.binding():
        try:
            if isinstance(question, Question):
                return verdicts.decide(population, question, clock)
            return verdicts.design(population, question, clock)
        except verdicts.NoWagers as obstacle:
            if not _is_small(population):
                error = Undecided(f"the population is too large to write out, and {obstacle}")
                error.weakly_implementable = obstacle.weakly_implementable
                raise error from None
        try:
            answer = verb(population.expand(), **keywords_in_full(population, question))
        except Undecided as error:
            note = "this was asked of population.expand(), which any advice here is for"
            error.args = (f"{note}: {error}",)
            raise
    if isinstance(question, Question):
        return DecisionInFull(answer, question)
    return DesignInFull(answer, question)


def _is_small(population: Population) -> bool:
    try:
        return population.expansion.entries <= _SMALL
    except InputTooLarge:
        return False


def evaluate_population(
    population: Population,
    mechanism: object,
    profile: object = None,
    *,
    time_limit: float | None = None,
) -> Evaluation:
    if profile is not None:
        raise InputError(
            "a population is evaluated when all tell the truth; for another profile, evaluate "
            "population.expand() and mechanism.expand()"
        )
    require_type(mechanism, PopulationMechanism, "a population's mechanism")
    assert isinstance(mechanism, PopulationMechanism)
    return evaluate(population, mechanism, Clock(time_limit))
