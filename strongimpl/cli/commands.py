"""A thin command line, so that a referee can check a claim without writing Python."""

from __future__ import annotations

import io
import json
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from contextlib import redirect_stdout, suppress
from typing import Any, NamedTuple, TextIO

from ..api.answers import Answer, Design
from ..api.playing import implements, satisfies
from ..api.verifying import verify
from ..catalog.examples import EVERY_EXAMPLE
from ..io.files import dumps, kind_of
from ..mechanisms.report import Report
from ..mechanisms.witness import Witness
from ..model.errors import InputError, LimitExceeded
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.question import Question, is_same_question
from ..model.text import label_text, visible
from ..present.display.notation import labels_in
from ..proofs.certificate import Certificate
from ..proofs.optimum import DesignCertificate
from ..verify.evidence import InstanceVerifier
from ..version import __version__
from .advice import in_options, spell_question
from .options import (
    CONSTRAINING,
    DECIDING,
    DESIGNING,
    OPTIONS,
    PLAY,
    Given,
    Parser,
    load_kind,
    plain_kind,
    read_keywords,
    refuse,
    require_consistent,
)
from .outputs import Outputs
from .problems import PROBLEMS, Data, Problem, Verb

YES, NO, BAD_INPUT, LIMIT, INTERNAL, INTERRUPTED = 0, 1, 2, 3, 70, 130

_OF_A_MECHANISM = {"--on-support", "--mixed", "--rationalizable", "--belief-free", *CONSTRAINING}


class Result(NamedTuple):
    """The exit status, the text for a person, and the same for a program."""

    status: int
    text: str
    data: object


class Job:
    """What one run reads and writes, as far as it got."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self.outputs = Outputs({})
        self._users_words = [word for word in arguments if not word.startswith("-")]

    def read(self, path: str, kinds: Iterable[str] = PROBLEMS) -> tuple[Any, Problem]:
        """The problem, and what the commands do with its kind."""
        problem = load_kind(path, *kinds)
        self._users_words += map(label_text, labels_in(problem))
        return problem, PROBLEMS[str(kind_of(problem))]

    def worded(self, text: str) -> str:
        return in_options(text, self._users_words)


def _parser() -> Parser:
    common = Parser(add_help=False)
    common.add_argument("--json", action="store_true", help="print one JSON value")
    common.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="give up after this long"
    )
    parser = Parser(
        prog="strongimpl",
        description="Decide strong implementability, design mechanisms, and check certificates.",
        epilog="Exit status: 0 yes, optimal or valid, 1 otherwise, 2 bad input, 3 undecided.",
        parents=[common],
    )
    parser.add_argument("--version", action="version", version=f"strongimpl {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, file: str, question: Sequence[str]) -> Parser:
        own: Parser = commands.add_parser(name, parents=[common], help=purpose)
        own.add_argument("file", metavar=file)
        own.add_options("the question", question)
        own.add_options("constraints", CONSTRAINING)
        return own

    deciding = command(
        "decide",
        "decide an instance, environment or population",
        "FILE",
        [*DECIDING, *PLAY, "--method"],
    )
    deciding.add_options("output", ["--certificate", "--mechanism", "--full"])
    designing = command("design", "find the best mechanism", "FILE", [*DESIGNING, *PLAY])
    designing.add_options("output", ["--certificate", "--mechanism", "--design", "--full"])
    question = [*DECIDING, *DESIGNING, *PLAY, "--belief-free"]
    command("verify", "check a certificate", "INSTANCE", question).add_argument(
        "evidence", metavar="CERTIFICATE", help="or a decision, a design, a witness or a mechanism"
    )
    checking = command("satisfies", "check one profile of a mechanism", "INSTANCE", ["--profile"])
    checking.add_argument("evidence", metavar="MECHANISM")
    listing = commands.add_parser("examples", parents=[common], help="list examples, or print one")
    listing.add_argument("name", nargs="?", metavar="NAME", help="print this one as a file")
    return parser


def _solve(given: Given, job: Job) -> Result:
    """`decide` or `design`."""
    if given["command"] == "design" and not given.keys() & {"--maximize", "--objective"}:
        raise InputError("design needs --maximize or --objective")
    problem, posed = job.read(given["file"])
    if given["command"] not in posed.verbs:
        raise InputError(f"{given['file']} holds {posed.described}: use `strongimpl decide`")
    verb = posed.verbs[given["command"]]
    _refuse_idle(given, posed, verb)
    require_consistent(set(given))
    asked = read_keywords(given, posed.labels(problem))
    inputs = [given["file"], given.get("--objective"), *given.get("--constraint", ())]
    job.outputs.check(verb.saves, inputs)
    progress = sys.stderr is not None and sys.stderr.isatty()
    answer = verb.solve(problem, **asked, time_limit=given.get("time_limit"), progress=progress)
    for option in verb.saves:
        part = answer if option == "--design" else getattr(answer, option.removeprefix("--"))
        job.outputs.write(option, part)
    # Over a range, a piece that is undecided is worse than a no.
    is_open = hasattr(answer, "undecided") and not answer.undecided.is_empty
    explanation = job.worded(answer.explain("--full" in given))
    text = explanation if "--full" in given else job.worded(str(answer))
    data = {**verb.data(answer), "explanation": explanation}
    return Result(YES if answer else LIMIT if is_open else NO, text, data)


def _refuse_idle(given: Given, posed: Problem, verb: Verb) -> None:
    refuse(given, verb.idle, f"{given['file']} holds {posed.described}")


def _verify(given: Given, job: Job) -> Result:
    problem, posed = job.read(given["file"])
    # A mechanism is checked for the question of `decide`, whichever verb saved it.
    askers: dict[str, str] = {}
    for name, verb in posed.verbs.items():
        for kind in (*verb.saves.values(), *verb.evidence):
            askers.setdefault(kind, name)
    evidence = load_kind(given["evidence"], *askers)
    kind, certificate = (
        str(plain_kind(kind_of(evidence))),
        getattr(evidence, "certificate", evidence),
    )
    verb = posed.verbs[askers[kind]]
    _refuse_for_evidence(given, kind, askers[kind])
    _refuse_idle(given, posed, verb)
    # A whole design supplies the options that are left out, and so may give --within its use.
    mixes = isinstance(evidence, Design) and certificate.question.concept.mixes
    require_consistent({*given, "--mixed"} if mixes else set(given))
    asked = read_keywords(given, posed.labels(problem))
    check = implements if kind == "mechanism" else verify
    report = check(problem, evidence, **asked, time_limit=given.get("time_limit"))
    if report:
        return _reported(report, job, verb.verdict(problem, certificate))
    hint = _hint(evidence, problem, asked) if isinstance(problem, Instance) else ""
    return _reported(report, job, {"verdict": None}, hint)


def _satisfies(given: Given, job: Job) -> Result:
    problem, posed = job.read(given["file"], ["instance"])
    mechanism = load_kind(given["evidence"], "mechanism")
    require_consistent(set(given))
    asked = read_keywords(given, posed.labels(problem))
    if "--profile" in given:
        asked["profile"] = load_kind(given["--profile"], "profile", "mixed profile")
    report = satisfies(problem, mechanism, **asked, time_limit=given.get("time_limit"))
    return _reported(report, job, {})


def _reported(report: Report, job: Job, verdict: Data, hint: str = "") -> Result:
    data = {
        "valid": bool(report),
        **verdict,
        "claim": report.claim,
        "failures": [job.worded(str(failure)) for failure in report.failures],
    }
    return Result(YES if report else NO, job.worded(str(report)) + hint, data)


def _refuse_for_evidence(given: Given, kind: str, asker: str) -> None:
    path = given["evidence"]
    if kind == "population mechanism":
        raise InputError(
            f"{path} holds a population's mechanism, which has no proof: verify its certificate"
        )
    if asker == "design":
        refuse(given, DECIDING, f"{path} holds a design, which has no such option")
    else:
        refuse(given, DESIGNING, f"{path} holds no design")
    if kind == "mechanism":
        why = f"{path} holds a mechanism, which is checked as it stands"
        refuse(given, OPTIONS.keys() - _OF_A_MECHANISM, f"{why}, unlike a certificate")
    else:
        why = f"--belief-free checks a mechanism, which {path} does not hold"
        refuse(given, ["--belief-free"], why)


def _hint(evidence: object, instance: Instance, asked: dict[str, Any]) -> str:
    """The options with which refused evidence was made."""
    if isinstance(evidence, Answer | DesignCertificate):
        own = InstanceVerifier(instance, evidence, Clock()).own
        return "" if own is None else f"\nIt was made with: {spell_question(own, instance)}"
    if isinstance(evidence, Certificate | Witness):
        with suppress(InputError):  # The evidence is about another instance.
            own = (
                evidence.question(instance) if isinstance(evidence, Witness) else evidence.question
            )
            if not is_same_question(own, Question.read(instance, **asked)):
                return f"\nIt was made for another question: {spell_question(own, instance)}"
    return ""


def _examples(given: Given, _: Job) -> Result:
    if "time_limit" in given:
        raise InputError("examples solves nothing: leave out --time-limit")
    if "name" in given:
        text = dumps(EVERY_EXAMPLE[given["name"]].instance).rstrip()
        return Result(YES, text, json.loads(text))
    width = max(map(len, EVERY_EXAMPLE))
    lines = [f"{key:{width}}  {e.verdict:9}  {e.summary}" for key, e in EVERY_EXAMPLE.items()]
    lines.append("\nSave one with: strongimpl examples NAME > instance.json")
    data = [
        {"name": k, "verdict": e.verdict, "summary": e.summary, "source": e.source}
        for k, e in EVERY_EXAMPLE.items()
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
            given = vars(_parser().parse_args(arguments))
    except SystemExit:  # --help or --version
        return YES, printed.getvalue().rstrip()
    saving = (name for name, option in OPTIONS.items() if option.takes == "OUT")
    job.outputs = Outputs({name: given[name] for name in saving if name in given})
    run = {
        "decide": _solve,
        "design": _solve,
        "verify": _verify,
        "satisfies": _satisfies,
        "examples": _examples,
    }
    status, text, data = run[given["command"]](given, job)
    return status, json.dumps(data) if "json" in given else text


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
