"""From evidence about a population and the caller's keywords to a report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, get_args

from ..mechanisms.report import Report
from ..model.limits import Clock
from ..model.question import (
    OPTIMAL,
    DesignQuestion,
    Question,
    allowing,
    is_same_question,
    keywords_of,
    subject_to,
)
from ..verify.answers import require_plain_answer
from ..verify.checks import Refused, field_of, require, require_none, require_readable
from ..verify.evidence import InstanceVerifier
from ..verify.well_formed import is_same
from . import check
from .decimals import claimed
from .mechanism import PopulationMechanism
from .model import Population
from .proof import InFull, Optimum, PopulationCertificate, PopulationDesignCertificate, Verdict
from .question import AnyQuestion, keywords_in_full, read_question


def mechanism_of(
    population: Population, certificate: Verdict | Optimum
) -> PopulationMechanism | None:
    if isinstance(certificate, InFull):
        found = certificate.answer.mechanism
        return None if found is None else PopulationMechanism(population, found)
    proof, is_design = certificate.proof, isinstance(certificate, PopulationDesignCertificate)
    if proof.plan is None or not (
        certificate.status == OPTIMAL if is_design else certificate.implementable
    ):
        return None
    fair = is_design or certificate.question.concept.mixes
    return PopulationMechanism(population, proof.plan, proof.stakes, fair)


def is_weakly(certificate: Verdict) -> bool:
    if isinstance(certificate, InFull):
        return certificate.answer.weakly_implementable is True
    return certificate.proof.plan is not None


def verify_population(
    population: Population, evidence: Any, given: Mapping[str, object], clock: Clock
) -> Report:
    """The caller's question must be the one that the evidence names, and that must be proved."""
    certificate = field_of(evidence, "certificate", default=evidence)
    is_answer = certificate is not evidence
    claim = "the evidence settles a question about the population"
    try:
        with require_readable("the evidence"):
            require(
                type(certificate) in get_args(Verdict | Optimum),
                "it is no answer or certificate for a population; a mechanism comes inside those",
            )
            own = read_question(population, **keywords_of(certificate.question))
            is_of_its_kind = isinstance(own, Question) == isinstance(certificate, Verdict)
            fits = is_of_its_kind and is_same(certificate.question, own)
            require(fits, "its question does not fit the population")
            if is_answer:
                kind = "PopulationDecision" if isinstance(own, Question) else "PopulationDesign"
                require_plain_answer(evidence, kind)
            claim = claim_of(evidence, own, is_proved=False)
        keywords = {**(keywords_of(own) if is_answer else {}), **given}
        is_asked = isinstance(own, Question) or keywords.get("maximize") is not None
        asked = read_question(population, **keywords) if is_asked else None
        require(
            type(asked) is type(own) and is_same_question(asked, own),
            f"the certificate was made for another question: {own.words}",
        )
        with clock.binding(), require_readable("the evidence"):
            _check_certificate(population, own, certificate, clock)
            if is_answer:
                _check_fields(population, evidence)
    except Refused as refusal:
        return Report(claim, refusal.failures)
    return Report(claim_of(evidence, own, is_proved=True))


def _check_certificate(
    population: Population, question: Any, certificate: Verdict | Optimum, clock: Clock
) -> None:
    if isinstance(certificate, PopulationCertificate):
        check.check_verdict(population, question, certificate, clock)
    elif isinstance(certificate, PopulationDesignCertificate):
        check.check_design(population, question, certificate, clock)
    else:
        answer, keywords = certificate.answer, keywords_in_full(population, question)
        instance = population.expand()
        require_plain_answer(answer, "Decision" if isinstance(question, Question) else "Design")
        require(
            answer.certificate.question == type(question).read(instance, **keywords),
            "the answer in full is for another question",
        )
        require_none(InstanceVerifier(instance, answer, clock).verify({}).failures)


def _check_fields(population: Population, answer: Any) -> None:
    certificate = answer.certificate
    require(is_same(answer.instance, population), "the answer is for another population")
    if isinstance(certificate, Verdict):
        shown = answer.implementable, answer.weakly_implementable
        proved = certificate.implementable, is_weakly(certificate)
        require(is_same(shown, proved), "the verdicts are not those of the certificate")
    else:
        is_proved = is_same((answer.status, answer.value), (certificate.status, certificate.value))
        require(is_proved, "the status or the value is not that of the certificate")
    is_its_own = is_same(answer.mechanism, mechanism_of(population, certificate))
    require(is_its_own, "the mechanism is not that of the certificate")


def claim_of(evidence: Any, question: AnyQuestion, is_proved: bool) -> str:
    certificate = getattr(evidence, "certificate", evidence)
    if isinstance(question, DesignQuestion):
        return question.claim(certificate.status, certificate.value, None, claimed)
    is_known = is_proved and evidence is not certificate
    if certificate.implementable is True:
        scope = question.scope_of_a_yes(is_known and evidence.keeps_constraints)
        return f"the choice is strongly implementable{scope}"
    if is_known and not is_weakly(certificate):
        means = allowing(question.constraints, True) + subject_to(question.constraints)
        return f"the choice is not even weakly implementable in pure or mixed strategies, {means}"
    how = "weakly but not strongly" if is_known else "not strongly"
    return f"the choice is {how} implementable{question.scope_of_a_no}"
