"""The verbs for a population, and their answers. The search is imported on first use."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from ..mechanisms.report import Evaluation
from ..model.constraints import Constraint
from ..model.errors import InputError, Undecided, read_switch
from ..model.frozen import FrozenMap, require_type
from ..model.limits import Clock, limit
from ..model.objective import read_aim
from ..model.question import OPTIMAL, DesignQuestion, Question
from ..model.text import brief
from ..populations import check, telling
from ..populations.decimals import summary
from ..populations.evidence import Optimum, Verdict, claim_of, is_weakly, mechanism_of
from ..populations.full_proof import proof_blocks
from ..populations.in_full import DecisionInFull, DesignInFull, is_small, keywords_in_full
from ..populations.layouts import interim_tables
from ..populations.mechanism import PopulationMechanism, evaluate
from ..populations.model import Population
from ..populations.proof import PopulationDesignCertificate
from ..populations.question import read_question
from ..present.display.blocks import Block, Extent
from ..present.display.layouts import layout
from ..verify.answers import plain_answer
from .answers import Answer, Decision, Design, as_text, require_proved, trusted
from .progress import progress_bar

Asked = TypeVar("Asked", Question, DesignQuestion)
Proved = TypeVar("Proved")
InFull = TypeVar("InFull")

_SUMMARY = Extent(rows=30, columns=12, on_screen=True)
_WRITTEN_OUT = "Wagers cannot settle this question, so it was asked of the population in full."


class PopulationAnswer(Answer):
    instance: Population
    certificate: Verdict | Optimum

    def problem(self) -> Population:
        return self.instance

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
        if isinstance(certificate, DecisionInFull | DesignInFull):
            tables = interim_tables(mechanism, None, most) if mechanism else []
            return [*certificate.answer.explain().splitlines(), _WRITTEN_OUT, *tables]
        if isinstance(certificate, PopulationDesignCertificate):
            return telling.design_blocks(population, certificate, mechanism, most)
        claim = claim_of(self, certificate.question, is_proved=True)
        reasons = telling.verdict_blocks(population, certificate, mechanism, most)
        headline = f"{'Yes' if self else 'No'}: {claim}."
        return [headline, *telling.about_groups(certificate.question), *reasons]

    def explain(self, full: bool = False) -> str:
        """The answer, its reason and what each type expects. `full` adds the proof's numbers."""
        return as_text(self.full_proof() if read_switch(full, "full") else self.blocks(_SUMMARY))

    def full_proof(self) -> list[Block]:
        require_proved(self)
        certificate, most = self.certificate, Extent(limit("proof_lines"), None)
        if isinstance(certificate, DecisionInFull | DesignInFull):
            return [_WRITTEN_OUT, *certificate.answer.full_proof()]
        numbers = proof_blocks(self.instance, certificate.question, certificate.proof, most)
        return [*self.blocks(most), *numbers]


@plain_answer
@dataclass(frozen=True, repr=False)
class PopulationDecision(PopulationAnswer):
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

    def __bool__(self) -> bool:
        return self.implementable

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
        return self.implementable and check.keeps_constraints(
            certificate.question, certificate.proof
        )

    def __repr__(self) -> str:
        how = "weakly but not strongly" if self.weakly_implementable else "not even weakly"
        return f"<PopulationDecision: {'strongly' if self else how} implementable>"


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
        if isinstance(self.certificate, DesignInFull):
            return None
        scores = telling.virtual_scores(self.instance, self.certificate)
        return None if scores is None else telling.virtual_values(self.instance, scores)

    def __repr__(self) -> str:
        return f"<PopulationDesign: {summary(self.status, self.value)}>"


layout.register(PopulationAnswer, PopulationAnswer.blocks)
for _kind in (DecisionInFull, DesignInFull):
    layout.register(_kind, lambda own, _: [repr(own)[1:-1]])


def decide_population(
    decide: Callable[..., Decision],
    population: Population,
    time_limit: float | None,
    progress: bool,
    method: str = "auto",
    **asked: Any,
) -> PopulationDecision:
    """`decide` is the verb itself, for a population that must be written out."""
    from ..populations import verdicts

    if method != "auto":
        raise InputError(f"method={brief(method)} does not apply to a population; leave it out")
    question = read_question(population, **asked)
    assert isinstance(question, Question)
    found = _solve(population, question, verdicts.decide, decide, time_limit, progress)
    certificate = DecisionInFull(found, question) if isinstance(found, Decision) else found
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
    from ..populations import verdicts

    question = read_question(population, maximize=read_aim(maximize, "maximize"), **asked)
    assert isinstance(question, DesignQuestion)
    found = _solve(population, question, verdicts.design, design, time_limit, progress)
    certificate = DesignInFull(found, question) if isinstance(found, Design) else found
    mechanism = mechanism_of(population, certificate)
    status, value = certificate.status, certificate.value
    return trusted(PopulationDesign(population, status, value, mechanism, certificate))


def _solve(
    population: Population,
    question: Asked,
    by_tallies: Callable[[Population, Asked, Clock], Proved],
    in_full: Callable[..., InFull],
    time_limit: float | None,
    progress: bool,
) -> Proved | InFull:
    from ..populations.verdicts import NoWagers

    task = "deciding" if isinstance(question, Question) else "designing"
    with progress_bar(progress, task, " steps") as advance:
        clock = Clock(time_limit, advance)
        with clock.binding():
            try:
                return by_tallies(population, question, clock)
            except NoWagers as obstacle:
                if not is_small(population):
                    error = Undecided(f"the population is too large to write out, and {obstacle}")
                    error.weakly_implementable = obstacle.weakly_implementable
                    raise error from None
            try:
                return in_full(population.expand(), **keywords_in_full(population, question))
            except Undecided as error:
                error.args = (
                    f"this was asked of population.expand(), which any advice here is for: {error}",
                )
                raise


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
