"""A thin command line, so that a referee can check a claim without writing Python."""

from __future__ import annotations

import argparse
import inspect
import io
import json
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from typing import Any, NoReturn, TextIO

from .answers import Design
from .catalog import EXAMPLES
from .decision import METHODS, decide
from .games import implements
from .io import dumps, save
from .model.certificates import Certificate
from .model.design import DesignCertificate, DesignQuestion
from .model.errors import InputError, LimitExceeded
from .model.instance import Instance
from .model.mechanism import Mechanism
from .model.parameter.family import Family
from .model.question import Question, is_same_question
from .model.report import Report
from .model.text import number_text
from .model.witness import Witness
from .optimum import design
from .options import (
    given_options,
    load_kind,
    objective_parser,
    question_parser,
    read_aim,
    read_question,
    spell_design,
    spell_question,
)
from .over import decide_over, design_over
from .verify import own_question, verify
from .version import __version__

YES, NO, BAD_INPUT, LIMIT, INTERNAL, INTERRUPTED = 0, 1, 2, 3, 70, 130

_EVIDENCE = ("certificate", "witness", "mechanism", "design", "design certificate")
_OVER = ("range certificate", "range design certificate", "decision over", "design over")
_MECHANISM_OPTIONS = ("--on-support", "--mixed", "--rationalizable")

# The exit status, the text for a person, and the same for a program.
Result = tuple[int, str, Any]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """A mistake in the arguments is reported as any other bad input is."""
        raise InputError(f"{message}; see {self.prog} --help")


def _parser() -> argparse.ArgumentParser:
    common = argparse.ArgumentParser(add_help=False, argument_default=argparse.SUPPRESS)
    common.add_argument("--json", action="store_true", help="print one JSON value")
    common.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="give up after this long"
    )
    question = question_parser()
    parser: argparse.ArgumentParser = _Parser(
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
    checking.add_argument("instance", metavar="INSTANCE")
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


def _require_own_files(inputs: Sequence[str | None], outputs: Sequence[str | None]) -> None:
    read, written = ([os.path.realpath(p) for p in paths if p] for paths in (inputs, outputs))
    if len(set(written) - set(read)) < len(written):
        raise InputError("the instance and each output need files of their own")


def _has_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _decide(options: argparse.Namespace) -> Result:
    inputs = [options.file, *(options.constraint or ())]
    _require_own_files(inputs, [options.certificate, options.mechanism])
    instance = load_kind(options.file, "instance", "family")
    if isinstance(instance, Family):
        return _over(options, instance, decide_over, method=options.method)
    decision = decide(
        instance,
        method=options.method,
        **read_question(options, instance),
        time_limit=options.time_limit,
        progress=_has_terminal(),
    )
    if options.certificate is not None:
        save(decision.certificate, options.certificate)
    if options.mechanism is not None and decision.mechanism is not None:
        save(decision.mechanism, options.mechanism)
    data: dict[str, Any] = {
        "implementable": decision.implementable,
        "weakly_implementable": decision.weakly_implementable,
        "on_support": decision.on_support,
        "lotteries": decision.certificate.lotteries,
        "direct": decision.certificate.direct,
        **decision.certificate.question.concept.keywords,
        "constraints": list(map(str, decision.constraints)),
        "explanation": decision.explain(options.full),
    }
    return YES if decision else NO, data["explanation"] if options.full else str(decision), data


def _design(options: argparse.Namespace) -> Result:
    outputs = [options.certificate, options.mechanism, options.design]
    _require_own_files([options.file, options.objective, *(options.constraint or ())], outputs)
    instance = load_kind(options.file, "instance", "family")
    if isinstance(instance, Family):
        return _over(options, instance, design_over, **read_aim(options))
    best = design(
        instance,
        **read_aim(options),
        **read_question(options, instance),
        time_limit=options.time_limit,
        progress=_has_terminal(),
    )
    for thing, path in zip((best.certificate, best.mechanism, best), outputs, strict=True):
        if thing is not None and path is not None:
            save(thing, path)
    question = best.certificate.question
    data: dict[str, Any] = {
        "status": best.status,
        "value": None if best.value is None else number_text(best.value),
        "bound": None if best.bound is None else number_text(best.bound),
        "maximize": getattr(question.maximize, "words", question.maximize),
        "lotteries": question.lotteries,
        "keep_choice": question.keep_choice,
        **question.concept.keywords,
        "constraints": list(map(str, question.constraints)),
        "explanation": best.explain(options.full),
    }
    return YES if best else NO, data["explanation"] if options.full else str(best), data


def _over(options: argparse.Namespace, family: Family, solve: Any, **aim: Any) -> Result:
    """The status is that of the worst piece, where an undecided one is worse than a no."""
    asked = {**aim, **read_question(options, family.any_member())}
    asked = {key: value for key, value in asked.items() if value is not None}
    known = inspect.signature(solve).parameters
    idle = [key for key, value in asked.items() if key not in known and value]
    if idle := idle + ["mechanism"] * bool(options.mechanism):
        raise InputError(f"{options.file} holds a family, for which there is no --{idle[0]}")
    asked = {key: value for key, value in asked.items() if key in known}
    answer = solve(family, **asked, time_limit=options.time_limit, progress=_has_terminal())
    for thing, path in (
        (answer.certificate, options.certificate),
        (answer, getattr(options, "design", None)),
    ):
        if path is not None:
            save(thing, path)
    names = ("yes", "no", "undecided", "weak", "value", "infeasible", "unbounded")
    data = {name: str(getattr(answer, name)) for name in names if hasattr(answer, name)}
    status = YES if answer else NO if answer.undecided.is_empty else LIMIT
    text = answer.explain(options.full)
    return status, text, {**data, "explanation": text}


def _verify(options: argparse.Namespace) -> Result:
    instance = load_kind(options.instance, "instance", "family")
    if isinstance(instance, Family):
        evidence = load_kind(options.evidence, *_OVER)
        asked = {**read_aim(options), **read_question(options, instance.any_member())}
        return _reported(verify(instance, evidence, **asked, time_limit=options.time_limit))
    evidence = load_kind(options.evidence, *_EVIDENCE)
    asked, hint = read_question(options, instance), ""
    aim = read_aim(options)
    if aim and not isinstance(evidence, Design | DesignCertificate):
        raise InputError(
            f"{options.evidence} holds no design: leave out --maximize, --objective and "
            "--keep-choice, or give the certificate of one"
        )
    if options.belief_free and not isinstance(evidence, Mechanism):
        raise InputError(
            f"--belief-free checks a mechanism, which {options.evidence} does not hold"
        )
    if isinstance(evidence, Design | DesignCertificate):
        report = verify(instance, evidence, **aim, **asked, time_limit=options.time_limit)
        own = own_question(instance, getattr(evidence, "certificate", evidence))
        if not report and isinstance(own, DesignQuestion):
            hint = f"\nIt was made with: {spell_design(own, instance)}"
    elif isinstance(evidence, Mechanism):
        if idle := [word for word in given_options(options) if word not in _MECHANISM_OPTIONS]:
            raise InputError(
                f"{options.evidence} holds a mechanism, of which only the equilibria are checked: "
                f"leave out {' '.join(idle)}, or give the certificate"
            )
        asked["belief_free"] = options.belief_free
        report = implements(instance, evidence, **asked, time_limit=options.time_limit)
    else:
        report = verify(instance, evidence, **asked, time_limit=options.time_limit)
        if not report and (made_for := _other_question(evidence, instance, asked)):
            hint = f"\nIt was made for another question: {spell_question(made_for, instance)}"
    return _reported(report, hint)


def _reported(report: Report, hint: str = "") -> Result:
    data = {
        "valid": bool(report),
        "claim": report.claim,
        "failures": list(map(str, report.failures)),
    }
    return YES if report else NO, f"{report}{hint}", data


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


def _examples(options: argparse.Namespace) -> Result:
    if options.name is not None:
        text = dumps(EXAMPLES[options.name].instance).rstrip()
        return YES, text, json.loads(text)
    width = max(map(len, EXAMPLES))
    lines = [f"{key:{width}}  {e.verdict:9}  {e.summary}" for key, e in EXAMPLES.items()]
    lines.append("\nSave one with: strongimpl examples NAME > instance.json")
    data = [
        {"name": k, "verdict": e.verdict, "summary": e.summary, "source": e.source}
        for k, e in EXAMPLES.items()
    ]
    return YES, "\n".join(lines), data


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _complain(f"warning: {message}")
            status, output = _run(arguments)
        _write(output, sys.stdout)
        return status
    except (LimitExceeded, MemoryError) as error:
        status, message = LIMIT, str(error) or "out of memory; the question is still open"
    except (InputError, OSError, ImportError) as error:
        status, message = BAD_INPUT, str(error)
    except KeyboardInterrupt:
        status, message = INTERRUPTED, "interrupted"
    except Exception as error:  # Python's own status for this is 1, which would read as a no.
        status, message = INTERNAL, f"internal error, please report it: {error!r}"
    _complain(message)
    # The arguments may not have parsed, so look for --json, or a prefix of it, among them.
    if any(len(word) > 2 and "--json".startswith(word) for word in arguments):
        with suppress(OSError):
            _write(json.dumps({"error": message, "status": status}), sys.stdout)
    return status


def _run(arguments: Sequence[str]) -> tuple[int, str]:
    """The exit status and the output."""
    try:
        with redirect_stdout(io.StringIO()) as printed:
            defaults = argparse.Namespace(json=False, time_limit=None)
            options = _parser().parse_args(arguments, defaults)
    except SystemExit:  # --help or --version
        return YES, printed.getvalue().rstrip()
    status, text, data = options.run(options)
    return status, json.dumps(data) if options.json else text


def _complain(message: str) -> None:
    with suppress(OSError):
        _write("strongimpl: " + " ".join(message.splitlines()), sys.stderr)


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
