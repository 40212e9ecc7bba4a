"""A thin command line, so that a referee can check a claim without writing Python."""

from __future__ import annotations

import argparse
import io
import json
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from typing import Any, NamedTuple, TextIO

from ..api.answers import Design
from ..api.answers_over import DecisionOver, DesignOver
from ..api.deciding import METHODS, decide
from ..api.designing import design
from ..api.ranges import decide_over, design_over
from ..api.verifying import own_question, verify
from ..catalog import EXAMPLES
from ..games.implementation import implements
from ..io.files import dumps
from ..io.kinds import kind_of
from ..mechanisms.mechanism import Mechanism
from ..mechanisms.witness import Witness
from ..model.design_question import DesignQuestion
from ..model.errors import InputError, LimitExceeded
from ..model.instance import Instance
from ..model.parameter.family import Family
from ..model.question import Question, is_same_question
from ..model.text import label_text, number_text, visible
from ..proofs.certificate import Certificate
from ..proofs.optimum import DesignCertificate
from ..proofs.ranges import RangeCertificate
from ..version import __version__
from .advice import in_options
from .options import (
    Parser,
    given_options,
    load_kind,
    objective_parser,
    question_parser,
    read_aim,
    read_question,
    spell_design,
    spell_question,
)
from .outputs import Outputs

YES, NO, BAD_INPUT, LIMIT, INTERNAL, INTERRUPTED = 0, 1, 2, 3, 70, 130

_EVIDENCE = ("certificate", "witness", "mechanism", "design", "design certificate")
_EVIDENCE_OVER = ("range certificate", "range design certificate", "decision over", "design over")
_DESIGN_OPTIONS = ("--maximize", "--objective", "--keep-choice", "--within")
_DECISION_OPTIONS = ("--on-support", "--direct")
_MECHANISM_OPTIONS = ("--on-support", "--mixed", "--rationalizable")


class Result(NamedTuple):
    """The exit status, the text for a person, and the same for a program."""

    status: int
    text: str
    data: Any


class Job:
    """What one run reads and writes, as far as it got."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self.outputs = Outputs({})
        self._users_words = [word for word in arguments if not word.startswith("-")]

    def read(self, path: str) -> Instance | Family:
        given: Instance | Family = load_kind(path, "instance", "family")
        member = _member(given)
        for labels in (member.agents, member.outcomes, *member.types.values()):
            self._users_words += map(label_text, labels)
        return given

    def worded(self, text: str) -> str:
        return in_options(text, self._users_words)


def _parser() -> argparse.ArgumentParser:
    common = Parser(add_help=False, argument_default=argparse.SUPPRESS)
    common.add_argument("--json", action="store_true", help="print one JSON value")
    common.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="give up after this long"
    )
    question = question_parser()
    parser = Parser(
        prog="strongimpl",
        description="Decide strong implementability, design mechanisms, and check certificates.",
        epilog="Exit status: 0 yes, optimal or valid, 1 otherwise, 2 bad input, 3 undecided.",
        parents=[common],
    )
    parser.add_argument("--version", action="version", version=f"strongimpl {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    deciding = commands.add_parser("decide", parents=[common, question], help="decide an instance")
    deciding.add_argument("file", metavar="FILE")
    deciding.add_argument("--method", choices=METHODS, default="auto")
    deciding.add_argument("--certificate", metavar="OUT", help="save the certificate here")
    deciding.add_argument("--mechanism", metavar="OUT", help="for a yes, save the mechanism here")
    deciding.add_argument("--full", action="store_true", help="print the complete proof")
    deciding.set_defaults(run=_decide)
    designing = commands.add_parser(
        "design",
        parents=[common, objective_parser(required=True), question_parser(deciding=False)],
        help="find the best mechanism",
    )
    designing.add_argument("file", metavar="FILE")
    designing.add_argument("--certificate", metavar="OUT", help="save the certificate here")
    designing.add_argument("--mechanism", metavar="OUT", help="save the optimal mechanism here")
    designing.add_argument("--design", metavar="OUT", help="save the whole design here")
    designing.add_argument("--full", action="store_true", help="print the complete proof")
    designing.set_defaults(run=_design)
    checking = commands.add_parser(
        "verify",
        parents=[common, question, objective_parser(required=False)],
        help="check a certificate",
    )
    checking.add_argument("file", metavar="INSTANCE")
    checking.add_argument(
        "evidence", metavar="CERTIFICATE", help="or a design, a witness or a mechanism"
    )
    checking.add_argument(
        "--belief-free", action="store_true", help="a mechanism must work whatever the beliefs"
    )
    checking.set_defaults(run=_verify)
    listing = commands.add_parser("examples", parents=[common], help="list examples, or print one")
    listing.add_argument(
        "name", nargs="?", metavar="NAME", help="print this one as an instance file"
    )
    listing.set_defaults(run=_examples)
    return parser


def _member(given: Instance | Family) -> Instance:
    return given.any_member() if isinstance(given, Family) else given


def _inputs(options: argparse.Namespace) -> list[str | None]:
    return [options.file, getattr(options, "objective", None), *(options.constraint or ())]


def _pace(options: argparse.Namespace) -> dict[str, Any]:
    has_terminal = sys.stderr is not None and sys.stderr.isatty()
    return {"time_limit": options.time_limit, "progress": has_terminal}


def _refuse(options: argparse.Namespace, idle: Sequence[str], why: str) -> None:
    """No option is ignored: those that would be, `idle`, are bad input."""
    others = (word for word in idle if getattr(options, word[2:].replace("-", "_"), None))
    given = dict.fromkeys([*given_options(options), *others])
    if found := [word for word in given if word in idle]:
        raise InputError(f"{why}: leave out {' '.join(found)}")


def _refuse_for_a_family(options: argparse.Namespace, is_design: bool) -> None:
    idle = ["--mechanism", "--no-lotteries"]
    if is_design:
        idle += ["--mixed", "--rationalizable", "--within"]
    _refuse(options, idle, f"{options.file} holds a family, and some options need one instance")


def _require_a_use_for_within(options: argparse.Namespace) -> None:
    if options.within is not None and not (options.mixed or options.rationalizable):
        raise InputError("--within needs --mixed or --rationalizable")


def _decide(options: argparse.Namespace, job: Job) -> Result:
    instance = job.read(options.file)
    asked = {**read_question(options, _member(instance)), "method": options.method}
    if isinstance(instance, Family):
        _refuse_for_a_family(options, is_design=False)
        job.outputs.check({"certificate": "range certificate"}, _inputs(options))
        return _over(decide_over(instance, **asked, **_pace(options)), options, job)
    job.outputs.check({"certificate": "certificate", "mechanism": "mechanism"}, _inputs(options))
    decision = decide(instance, **asked, **_pace(options))
    job.outputs.write(certificate=decision.certificate)
    job.outputs.write(mechanism=decision.mechanism)
    data: dict[str, Any] = {
        "implementable": decision.implementable,
        "weakly_implementable": decision.weakly_implementable,
        "on_support": decision.on_support,
        "lotteries": decision.certificate.lotteries,
        "direct": decision.certificate.direct,
        **decision.certificate.question.concept.keywords,
        "constraints": list(map(str, decision.constraints)),
        "explanation": job.worded(decision.explain(options.full)),
    }
    text = data["explanation"] if options.full else job.worded(str(decision))
    return Result(YES if decision else NO, text, data)


def _design(options: argparse.Namespace, job: Job) -> Result:
    instance = job.read(options.file)
    asked = {**read_aim(options), **read_question(options, _member(instance))}
    if isinstance(instance, Family):
        _refuse_for_a_family(options, is_design=True)
        kinds = {"certificate": "range design certificate", "design": "design over"}
        job.outputs.check(kinds, _inputs(options))
        return _over(design_over(instance, **asked, **_pace(options)), options, job)
    _require_a_use_for_within(options)
    kinds = {"certificate": "design certificate", "mechanism": "mechanism", "design": "design"}
    job.outputs.check(kinds, _inputs(options))
    best = design(instance, **asked, **_pace(options))
    job.outputs.write(certificate=best.certificate, mechanism=best.mechanism, design=best)
    question = best.certificate.question
    data: dict[str, Any] = {
        "status": best.status,
        **_figures(best.certificate),
        "maximize": getattr(question.maximize, "words", question.maximize),
        "lotteries": question.lotteries,
        "keep_choice": question.keep_choice,
        **question.concept.keywords,
        "constraints": list(map(str, question.constraints)),
        "explanation": job.worded(best.explain(options.full)),
    }
    text = data["explanation"] if options.full else job.worded(str(best))
    return Result(YES if best else NO, text, data)


def _figures(certificate: DesignCertificate) -> dict[str, str | None]:
    value, bound = certificate.value, certificate.bound
    figures = {"value": value, "bound": value if bound is None else bound}
    return {key: None if number is None else number_text(number) for key, number in figures.items()}


def _over(answer: DecisionOver | DesignOver, options: argparse.Namespace, job: Job) -> Result:
    """The status is that of the worst piece, where an undecided one is worse than a no."""
    job.outputs.write(certificate=answer.certificate, design=answer)
    status = YES if answer else NO if answer.undecided.is_empty else LIMIT
    text = job.worded(answer.explain(options.full))
    return Result(status, text, {**_sets(answer), "explanation": text})


def _sets(answer: DecisionOver | DesignOver) -> dict[str, str]:
    names = ("yes", "no", "undecided", "weak", "value", "infeasible", "unbounded")
    # sympy prints integers by `str`, whose length Python limits from 3.10.7 on.
    allowed = getattr(sys, "get_int_max_str_digits", int)()
    allow = getattr(sys, "set_int_max_str_digits", int)
    allow(0)
    try:
        return {name: str(getattr(answer, name)) for name in names if hasattr(answer, name)}
    finally:
        allow(allowed)


def _verify(options: argparse.Namespace, job: Job) -> Result:
    instance = job.read(options.file)
    is_family = isinstance(instance, Family)
    evidence = load_kind(options.evidence, *(_EVIDENCE_OVER if is_family else _EVIDENCE))
    _require_options_fit(options, evidence, is_family)
    asked = {**read_aim(options), **read_question(options, _member(instance))}
    if isinstance(evidence, Mechanism):
        asked["belief_free"] = options.belief_free
        report = implements(_member(instance), evidence, **asked, time_limit=options.time_limit)
    else:
        report = verify(instance, evidence, **asked, time_limit=options.time_limit)
    data = {
        "valid": bool(report),
        **(_verdict(instance, evidence) if report else {"verdict": None}),
        "claim": report.claim,
        "failures": [job.worded(str(failure)) for failure in report.failures],
    }
    hint = "" if report or isinstance(instance, Family) else _hint(evidence, instance, asked)
    return Result(YES if report else NO, job.worded(str(report)) + hint, data)


def _require_options_fit(options: argparse.Namespace, evidence: object, is_family: bool) -> None:
    path, is_design = options.evidence, "design" in str(kind_of(evidence))
    if is_design:
        _refuse(options, _DECISION_OPTIONS, f"{path} holds a design, which has no such option")
    else:
        _refuse(options, _DESIGN_OPTIONS, f"{path} holds no design")
    if isinstance(evidence, Mechanism):
        idle = [word for word in given_options(options) if word not in _MECHANISM_OPTIONS]
        why = f"{path} holds a mechanism, of which only the equilibria are checked"
        _refuse(options, idle, f"{why}, unlike a certificate")
    else:
        why = f"--belief-free checks a mechanism, which {path} does not hold"
        _refuse(options, ["--belief-free"], why)
    if is_family:
        _refuse_for_a_family(options, is_design)
    # A whole design supplies the options that are left out.
    if not (isinstance(evidence, Design) and evidence.certificate.mixed):
        _require_a_use_for_within(options)


def _verdict(instance: Instance | Family, evidence: Any) -> dict[str, str | None]:
    """What valid evidence proves."""
    certificate = getattr(evidence, "certificate", evidence)
    if isinstance(instance, Family):
        answer: DecisionOver | DesignOver
        if isinstance(certificate, RangeCertificate):
            answer = DecisionOver(instance, certificate)
            words = {True: "yes", False: "no", None: "undecided"}
            first, *others = {words[piece.answer[0]] for piece in answer.pieces}
        else:
            answer = DesignOver(instance, certificate)
            first, *others = {piece.answer[0] for piece in answer.pieces}
        return {"verdict": "varies" if others else first, **_sets(answer)}
    if isinstance(certificate, DesignCertificate):
        return {"verdict": certificate.status, **_figures(certificate)}
    is_no = isinstance(certificate, Certificate) and not certificate.implementable
    return {"verdict": "no" if is_no else "yes"}


def _hint(evidence: Any, instance: Instance, asked: dict[str, Any]) -> str:
    """The options with which refused evidence was made."""
    if isinstance(evidence, Design | DesignCertificate):
        own = own_question(instance, getattr(evidence, "certificate", evidence))
        if isinstance(own, DesignQuestion):
            return f"\nIt was made with: {spell_design(own, instance)}"
    elif isinstance(evidence, Certificate | Witness) and (
        made_for := _other_question(evidence, instance, asked)
    ):
        return f"\nIt was made for another question: {spell_question(made_for, instance)}"
    return ""


def _other_question(
    evidence: Certificate | Witness, instance: Instance, asked: dict[str, Any]
) -> Question | None:
    """The question that the evidence was made for, if it is not the one asked."""
    try:
        now = Question.read(instance, **asked)
        own = evidence.question(instance) if isinstance(evidence, Witness) else evidence.question
    except InputError:  # The evidence is about another instance.
        return None
    return None if is_same_question(own, now) else own


def _examples(options: argparse.Namespace, _: Job) -> Result:
    if options.time_limit is not None:
        raise InputError("examples solves nothing: leave out --time-limit")
    if options.name is not None:
        text = dumps(EXAMPLES[options.name].instance).rstrip()
        return Result(YES, text, json.loads(text))
    width = max(map(len, EXAMPLES))
    lines = [f"{key:{width}}  {e.verdict:9}  {e.summary}" for key, e in EXAMPLES.items()]
    lines.append("\nSave one with: strongimpl examples NAME > instance.json")
    data = [
        {"name": k, "verdict": e.verdict, "summary": e.summary, "source": e.source}
        for k, e in EXAMPLES.items()
    ]
    return Result(YES, "\n".join(lines), data)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    job = Job(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
            status, output = _run(arguments, job)
        _write(output, sys.stdout)
        if job.outputs.paths:
            _complain(f"there is no mechanism, so {job.outputs.unwritten()}")
        return status
    except (LimitExceeded, MemoryError) as error:
        status, message = LIMIT, str(error) or "out of memory; the question is still open"
    except (InputError, OSError, ImportError) as error:
        status, message = BAD_INPUT, str(error)
    except KeyboardInterrupt:
        status, message = INTERRUPTED, "interrupted"
    except Exception as error:  # Python's own status for this is 1, which would read as a no.
        status, message = INTERNAL, f"internal error, please report it: {error!r}"
    message = job.worded(message)
    if job.outputs.paths:
        message = f"{message.rstrip('.')}; {job.outputs.unwritten()}"
    _complain(message)
    # The arguments may not have parsed, so look for --json, or a prefix of it, among them.
    if any(len(word) > 2 and "--json".startswith(word) for word in arguments):
        with suppress(OSError):
            _write(json.dumps({"error": message, "status": status}), sys.stdout)
    return status


def _run(arguments: Sequence[str], job: Job) -> tuple[int, str]:
    """The exit status and the output."""
    try:
        with redirect_stdout(io.StringIO()) as printed:
            defaults = argparse.Namespace(json=False, time_limit=None)
            options = _parser().parse_args(arguments, defaults)
    except SystemExit:  # --help or --version
        return YES, printed.getvalue().rstrip()
    saving = ("certificate", "mechanism", "design")
    job.outputs = Outputs({option: getattr(options, option, None) for option in saving})
    status, text, data = options.run(options, job)
    return status, json.dumps(data) if options.json else text


def _complain(message: str) -> None:
    with suppress(OSError):
        _write(f"strongimpl: {visible(message)}", sys.stderr)


def _write(text: str, stream: TextIO | None) -> None:
    if stream is None:
        raise OSError("cannot write the output: the stream is closed")
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        # Python would try again at exit, complain, and change the exit status.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):  # A reader may leave early, as `head` does.
            raise OSError(f"cannot write the output: {error.strerror or error}") from None
