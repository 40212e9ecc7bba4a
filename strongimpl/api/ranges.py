"""`decide_over` and `design_over`: the methods of `decide` and `design`, along a sweep."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from ..model.constraints import Constraint, conditions_of
from ..model.errors import InputError, Undecided, read_switch
from ..model.frozen import require_type
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.objective import Objective
from ..model.parameter.family import Family
from ..model.question import INFEASIBLE, OPTIMAL, UNBOUNDED, DesignQuestion, Question
from ..proofs.certificate import No
from ..proofs.ranges import Best, RangeCertificate, RangeDesignCertificate, Verdict
from ..search.optimum import Bounds, BranchAndBound, DesignProgram
from ..search.problem import Problem
from ..search.verdicts import strong_proof
from ..search.weak import weak_proof, weak_refutation
from .answers_over import DecisionOver, DesignOver
from .deciding import read_method
from .kinds import question_in
from .progress import working
from .sweep import Sweep

Asked = TypeVar("Asked", Question, DesignQuestion)


def decide_over(
    family: Family,
    *,
    method: str = "auto",
    on_support: bool = False,
    constraints: Iterable[Constraint] = (),
    lotteries: bool | None = None,
    direct: bool = False,
    mixed: bool = False,
    rationalizable: bool = False,
    time_limit: float | None = None,
    progress: bool = False,
) -> DecisionOver:
    """The exact sets of the parameter's values where `decide` says yes, no, or neither.

    The keywords are those of `decide`, except that the mechanism may always randomise, and the
    numbers in the constraints may hold the parameter. No answer
    rests on sampling: thresholds may be irrational, and each is decided in its own right.

    Raises:
        LimitExceeded: When a limit is reached. Its `partial` holds the pieces proved by then.
    """
    question = _read_question(Question, family, question_in(locals()))
    polyhedral = read_method(method) == "polyhedral"
    with working("deciding", time_limit, progress) as clock:
        sweep = Sweep(family, question, partial(_verdict, polyhedral, clock), clock)
        return sweep.answer(DecisionOver, RangeCertificate, Verdict())


def design_over(
    family: Family,
    *,
    maximize: str | Objective,
    constraints: Iterable[Constraint] = (),
    lotteries: bool = True,
    keep_choice: bool = False,
    time_limit: float | None = None,
    progress: bool = False,
) -> DesignOver:
    """The optimum of `design` as an exact, piecewise formula in the parameter.

    It is the optimum of the truthful equilibrium, and the mechanism may always randomise. The
    numbers in the objective and the constraints may hold the parameter.

    Raises:
        LimitExceeded: When a limit is reached. Its `partial` holds the pieces proved by then.
    """
    question = _read_question(DesignQuestion, family, question_in(locals()))
    with working("designing", time_limit, progress) as clock:
        sweep = Sweep(family, question, partial(_best, clock), clock)
        return sweep.answer(DesignOver, RangeDesignCertificate, Best())


def _read_question(kind: type[Asked], family: Family, asked: dict[str, Any]) -> Asked:
    require_type(family, Family, "family")
    if asked["lotteries"] is not None and not read_switch(asked["lotteries"], "lotteries"):
        raise InputError("over a range the mechanism may always randomise; leave out lotteries")
    return family.read_question(kind, **asked | {"lotteries": True})


def _verdict(polyhedral: bool, clock: Clock, instance: Instance, question: Question) -> Verdict:
    problem = Problem(
        instance, question, clock, polyhedral and not instance.is_symbolic, verdict_only=True
    )
    if refutation := weak_refutation(problem):
        return Verdict(refutation)
    proof = None
    with suppress(Undecided):
        proof = strong_proof(problem)
    return Verdict(proof, weak_proof(problem) if isinstance(proof, No | None) else None)


def _best(clock: Clock, instance: Instance, question: DesignQuestion) -> Best:
    program = DesignProgram(
        instance, question, conditions_of(instance, question.constraints), clock
    )
    search = BranchAndBound(program, Bounds())
    proof = search.run()
    if search.best is None:
        return Best(UNBOUNDED if proof.ray else INFEASIBLE, None, proof)
    choices, payments = program.unknowns.all_choices_at, program.truthful.payments_at
    reached = replace(proof, choices=choices(search.best), payments=payments(search.best))
    return Best(OPTIMAL, search.bounds.lower, reached)
