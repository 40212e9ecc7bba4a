"""From evidence and the caller's keywords to a report, with a verifier for each kind of problem.

The claim is checked for the caller's problem and question, in which no field of the evidence has a
say. But an answer also names a question of its own, and `explain` tells that one. Where the two
differ, it must be right for both.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from types import NoneType
from typing import Any, cast

from ..mechanisms.report import Failure, Report
from ..mechanisms.witness import Witness
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.parameter.family import Family
from ..model.question import DesignQuestion, Question, is_same_question, keywords_of
from ..proofs.certificate import Certificate
from ..proofs.optimum import DesignCertificate
from ..proofs.ranges import RangeCertificate, RangeDesignCertificate
from .answers import check_decision, check_design, designed_for, require_plain_answer
from .certificate import check_certificate
from .checks import Refused, field_of, located, require, require_readable
from .optimum import DesignCheck
from .setting import Setting
from .well_formed import is_same
from .witness import check_witness

AnyQuestion = Question | DesignQuestion

_OF_A_DESIGN = (DesignCertificate, RangeDesignCertificate)
_UNASKED = "a design's certificate is checked against the keywords of design, with maximize=..."


class Verifier(ABC):
    """One piece of evidence, about one problem.

    Attributes:
        answers: By kind of question, the name of the class of its answer.
        certificate: The evidence itself, unless that is an answer, which holds a certificate.
        own: The question that the certificate names, if it fits the problem.
    """

    answers: Mapping[type, str]

    def __init__(self, problem: Any, evidence: Any, clock: Clock) -> None:
        self.problem, self.evidence, self.clock = problem, evidence, clock
        self.certificate = field_of(evidence, "certificate", default=evidence)
        self.is_answer = self.certificate is not evidence
        self.own: AnyQuestion | None
        try:
            kind = DesignQuestion if isinstance(self.certificate, _OF_A_DESIGN) else Question
            self.own = self.read(kind, keywords_of(self.certificate.question))
        except Exception:  # A hand-made certificate can hold anything.
            self.own = None

    @abstractmethod
    def read(self, kind: type[AnyQuestion], keywords: Mapping[str, object]) -> AnyQuestion:
        """The question that the keywords ask about the problem."""

    @abstractmethod
    def check_bare(self, question: AnyQuestion) -> None:
        """Evidence that is no answer. The question that it names is not read."""

    @abstractmethod
    def check_problem(self, question: AnyQuestion) -> None:
        """The answer is about this problem."""

    @abstractmethod
    def check_fields(self, question: AnyQuestion, own: AnyQuestion) -> None:
        """The answer's certificate, and all else that it shows, for both questions."""

    @abstractmethod
    def claim(self, question: AnyQuestion | None, is_proved: bool) -> str:
        """What the evidence claims, whatever a hand-made one holds."""

    def verify(self, given: Mapping[str, object]) -> Report:
        return self.report(*self.asked(given))

    def asked(self, given: Mapping[str, object]) -> tuple[AnyQuestion | None, bool]:
        """The caller's question, and whether all her keywords belong to it."""
        keywords = keywords_of(self.own) if self.is_answer and self.own else {}
        if "mixed" in given:
            keywords.pop("rationalizable", None)  # It would overrule the concept that is given.
        keywords.update(given)
        question, all_belong = self._read_either(**keywords)
        if question and self.own:
            # Multipliers name a requirement by its position, so keep the certificate's order.
            order = {constraint: k for k, constraint in enumerate(self.own.constraints)}
            ordered = sorted(question.constraints, key=lambda c: order.get(c, len(order)))
            question = replace(question, constraints=tuple(ordered))
        return question, all_belong

    def _read_either(
        self,
        on_support: object = False,
        direct: object = False,
        maximize: object = None,
        keep_choice: object = False,
        within: object = None,
        **shared: object,
    ) -> tuple[AnyQuestion | None, bool]:
        if maximize is not None:
            own = {"maximize": maximize, "keep_choice": keep_choice, "within": within}
            return self.read(DesignQuestion, shared | own), not (on_support or direct)
        if keep_choice or within is not None or isinstance(self.certificate, _OF_A_DESIGN):
            return None, False
        return self.read(Question, shared | {"on_support": on_support, "direct": direct}), True

    def report(self, question: AnyQuestion | None, all_belong: bool) -> Report:
        check = self.check_answer if self.is_answer else self.check_bare
        try:
            require(all_belong, _UNASKED)
            with self.clock.binding():
                check(cast(AnyQuestion, question))
        except Refused as refusal:
            failures = refusal.failures + self._other_question(question)
            return Report(self.claim(question, is_proved=False), failures, refusal.equilibrium)
        return Report(self.claim(question, is_proved=True))

    def check_answer(self, question: AnyQuestion) -> None:
        require_plain_answer(self.evidence, self.answers[type(question)])
        with require_readable("the answer"):
            fits = self.own is not None and is_same(self.certificate.question, self.own)
            require(fits, "the answer's question does not fit the instance")
            self.check_problem(question)
        self.check_fields(question, cast(AnyQuestion, self.own))

    def _other_question(self, asked: AnyQuestion | None) -> tuple[Failure, ...]:
        """A likely cause of a refusal: the certificate was made for another question."""
        own = self.own
        if own is None or type(own) is not type(asked) or is_same_question(own, asked):
            return ()
        return (Failure(f"the certificate was made for another question: {own.words}"),)


class InstanceVerifier(Verifier):
    problem: Instance
    answers = {Question: "Decision", DesignQuestion: "Design"}

    def read(self, kind: type[AnyQuestion], keywords: Mapping[str, object]) -> AnyQuestion:
        return kind.read(self.problem, **keywords)

    def verify(self, given: Mapping[str, object]) -> Report:
        """Choice sets allow lotteries by default, and a yes that needs none says more."""
        (question, all_belong), evidence = self.asked(given), self.evidence
        is_open = given.get("lotteries") is None and not self.problem.is_random
        is_yes = type(evidence) is Certificate and field_of(evidence, "implementable") is True
        is_sure = is_yes and field_of(evidence, "lotteries") is False
        if question and self.problem.sets and is_open and is_sure:
            report = self.report(replace(question, lotteries=False), all_belong)
            if report:
                return report
        return self.report(question, all_belong)

    def check_bare(self, question: AnyQuestion) -> None:
        if isinstance(question, Question) and isinstance(self.evidence, Witness):
            check_witness(Setting(self.problem, question, self.clock), self.evidence)
        else:
            self._check_certificate(self.problem, question)

    def _check_certificate(self, instance: Instance, question: AnyQuestion) -> None:
        if isinstance(question, DesignQuestion):
            DesignCheck(instance, question, self.clock).certificate(self.certificate)
        else:
            check_certificate(Setting(instance, question, self.clock), self.certificate)

    def check_problem(self, question: AnyQuestion) -> None:
        """A design's instance holds the optimal choices, so it waits for the certificate."""
        require(
            isinstance(question, DesignQuestion) or is_same(self.evidence.instance, self.problem),
            "the decision is for another instance",
        )

    def check_fields(self, question: AnyQuestion, own: AnyQuestion) -> None:
        instance, answer = self.problem, self.evidence
        self._check_certificate(instance, question)
        own_instance = instance
        if isinstance(question, DesignQuestion):
            with require_readable("the design"):
                own_instance = designed_for(instance, cast(DesignQuestion, own), answer)
        if own != question or own_instance is not instance:
            with located(lambda: "for the answer's own question"):
                self._check_certificate(own_instance, own)
        for each in [question] if own == question else [question, own]:
            if isinstance(each, Question):
                check_decision(Setting(answer.instance, each, self.clock), answer)
            else:
                check_design(Setting(answer.instance, each.as_decision, self.clock), answer)

    def claim(self, question: AnyQuestion | None, is_proved: bool) -> str:
        certificate = self.certificate
        if isinstance(question, DesignQuestion) and isinstance(certificate, DesignCertificate):
            status, value, bound = (field_of(certificate, k) for k in ("status", "value", "bound"))
            if type(status) is str and {type(value), type(bound)} <= {Fraction, int, NoneType}:
                return question.claim(status, value, bound)
        if isinstance(question, Question) and isinstance(certificate, Witness):
            return f"the witness meets the selective elimination condition{question.scope}"
        if isinstance(question, Question) and isinstance(certificate, Certificate):
            strongly = field_of(certificate, "implementable") is True
            keeps = is_proved and field_of(self.evidence, "keeps_constraints") is True
            words = question.claim(self.problem, strongly, None, self.is_answer and keeps)
            return f"the choice function is {words}"
        return _vague_claim(question)


class FamilyVerifier(Verifier):
    problem: Family
    answers = {Question: "DecisionOver", DesignQuestion: "DesignOver"}

    def read(self, kind: type[AnyQuestion], keywords: Mapping[str, object]) -> AnyQuestion:
        if keywords.get("lotteries") is None:
            keywords = {**keywords, "lotteries": True}
        return self.problem.read_question(kind, **keywords)

    def check_bare(self, question: AnyQuestion) -> None:
        from .ranges import check_range  # It loads the polynomials, which only a family needs.

        check_range(self.problem, question, self.certificate, self.clock)

    def check_problem(self, question: AnyQuestion) -> None:
        require(is_same(self.evidence.family, self.problem), "the answer is for another family")

    def check_fields(self, question: AnyQuestion, own: AnyQuestion) -> None:
        self.check_bare(question)
        if own != question:
            with located(lambda: "for the answer's own question"):
                self.check_bare(own)

    def claim(self, question: AnyQuestion | None, is_proved: bool) -> str:
        is_range = isinstance(self.certificate, RangeCertificate | RangeDesignCertificate)
        if question is None or not is_range:
            return _vague_claim(question)
        claims = field_of(self.certificate, "claims")
        listed = claims if type(claims) is tuple else ()
        answered = [field_of(claim, "proof") is not None for claim in listed]
        if all(answered):
            extent = "each piece of the interval has its answer"
        elif any(answered):
            extent = "part of the interval is undecided, and the rest has its answer"
        else:
            extent = "no part of the interval has an answer"
        return f"{extent} to {question.words}"


def _vague_claim(question: AnyQuestion | None) -> str:
    """For evidence of the wrong class, which claims nothing definite."""
    if isinstance(question, Question):
        return "the evidence is a certificate"
    return "the evidence settles a design question"
