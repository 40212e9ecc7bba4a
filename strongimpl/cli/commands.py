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

from ..api.answers import Design
from ..api.playing import implements, satisfies
from ..api.verifying import verify
from ..catalog.examples import EVERY_EXAMPLE
from ..io.files import dumps, kind_of, save
from ..mechanisms.report import Report
from ..mechanisms.witness import Witness
from ..model.errors import InputError, LimitExceeded
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.text import label_text, visible
from ..present.display.notation import labels_in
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
from .outputs import require_own_files, require_replaceable, unwritten
from .problems import VERBS, Data, answer_data, idle_options, verdict_data

YES, NO, BAD_INPUT, LIMIT, INTERNAL, INTERRUPTED = 0, 1, 2, 3, 70, 130

_OF_A_MECHANISM = {"--on-support", "--mixed", "--rationalizable", "--belief-free", *CONSTRAINING}


class Result(NamedTuple):
    """The exit status, the text for a person, and the same for a program."""

    status: int
    text: str
    data: object


def _parser() -> Parser:
    common = Parser(add_help=False)
    common.add_argument("--json", action="store_true", help="print one JSON value")
    common.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up after so long")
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

    question = [*DECIDING, *PLAY, "--method"]
    deciding = command("decide", "decide an instance, environment or population", "FILE", question)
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


class Job:
    """One run, with a method for each command.

    Attributes:
        outputs: By the name of its option, each path that is still to be written.
    """

    def __init__(self, arguments: Sequence[str]) -> None:
        self.arguments = arguments
        self.given: Given = {}
        self.outputs: dict[str, str] = {}
        self._users_words = [word for word in arguments if not word.startswith("-")]

    def run(self) -> tuple[int, str]:
        """The exit status and the output."""
        try:
            with redirect_stdout(io.StringIO()) as printed:
                self.given = given = vars(_parser().parse_args(self.arguments))
        except SystemExit:  # --help or --version
            return YES, printed.getvalue().rstrip()
        saving = (name for name, option in OPTIONS.items() if option.takes == "OUT")
        self.outputs = {name: given[name] for name in saving if name in given}
        others = {"verify": self._verify, "satisfies": self._satisfies, "examples": self._examples}
        status, text, data = others.get(given["command"], self._solve)()
        return status, json.dumps(data) if "json" in given else text

    def worded(self, text: object) -> str:
        return in_options(str(text), self._users_words)

    def _read_problem(self, kinds: Iterable[str] = VERBS) -> tuple[Any, str]:
        problem = load_kind(self.given["file"], *kinds)
        self._users_words += map(label_text, labels_in(problem))
        return problem, str(kind_of(problem))

    def _read_keywords(self, problem: object, command: str, *implied: str) -> dict[str, Any]:
        given = self.given
        idle, described = idle_options(str(kind_of(problem)), command)
        refuse(given, idle, f"{given['file']} holds {described}")
        require_consistent({*given, *implied})
        return read_keywords(given, problem) | {"time_limit": given.get("time_limit")}

    def _solve(self) -> Result:
        """`decide` or `design`."""
        given, command = self.given, self.given["command"]
        if command == "design" and not given.keys() & {"--maximize", "--objective"}:
            raise InputError("design needs --maximize or --objective")
        problem, kind = self._read_problem(kind for kind in VERBS if command in VERBS[kind])
        verb, asked = VERBS[kind][command], self._read_keywords(problem, command)
        inputs = [given["file"], given.get("--objective"), *given.get("--constraint", ())]
        require_own_files(self.outputs, inputs)
        kinds = {"--certificate": verb.certificate, "--mechanism": verb.mechanism}
        for option, path in self.outputs.items():
            require_replaceable(option, path, kinds.get(option, verb.answer))
        answer = verb.solve(problem, **asked, progress=bool(sys.stderr and sys.stderr.isatty()))
        for option, path in list(self.outputs.items()):
            part = answer if option == "--design" else getattr(answer, option.removeprefix("--"))
            if part is not None:
                # Look again, since the work may have taken hours.
                require_replaceable(option, path, kinds.get(option, verb.answer))
                save(part, path)
                del self.outputs[option]
        # Over a range, a piece that is undecided is worse than a no.
        is_open = kind == "family" and not answer.undecided.is_empty
        explanation = self.worded(answer.explain("--full" in given))
        text = explanation if "--full" in given else self.worded(answer)
        data = answer_data(answer) | {"explanation": explanation}
        return Result(YES if answer else LIMIT if is_open else NO, text, data)

    def _verify(self) -> Result:
        problem, problem_kind = self._read_problem()
        # A mechanism is checked for the question of `decide`, whichever verb saved it.
        askers = {"witness": "decide"} if problem_kind == "instance" else {}
        for command, verb in VERBS[problem_kind].items():
            for kind in filter(None, (verb.certificate, verb.answer, verb.mechanism)):
                askers.setdefault(kind, command)
        evidence = load_kind(self.given["evidence"], *askers)
        kind = str(plain_kind(kind_of(evidence)))
        _refuse_for_evidence(self.given, kind, askers[kind])
        # A whole design supplies the options that are left out, and so may give --within its use.
        mixes = isinstance(evidence, Design) and evidence.certificate.question.concept.mixes
        asked = self._read_keywords(problem, askers[kind], *(["--mixed"] if mixes else []))
        report = (implements if kind == "mechanism" else verify)(problem, evidence, **asked)
        if report:
            return self._reported(report, verdict_data(problem, evidence))
        hint = _hint(problem, evidence) if problem_kind == "instance" else ""
        return self._reported(report, {"verdict": None}, hint)

    def _satisfies(self) -> Result:
        instance, _ = self._read_problem(["instance"])
        mechanism = load_kind(self.given["evidence"], "mechanism")
        asked = self._read_keywords(instance, "satisfies")
        if "--profile" in self.given:
            asked["profile"] = load_kind(self.given["--profile"], "profile", "mixed profile")
        return self._reported(satisfies(instance, mechanism, **asked), {})

    def _reported(self, report: Report, verdict: Data, hint: str = "") -> Result:
        failures = list(map(self.worded, report.failures))
        data = {"valid": bool(report), **verdict, "claim": report.claim, "failures": failures}
        return Result(YES if report else NO, self.worded(report) + hint, data)

    def _examples(self) -> Result:
        if "time_limit" in self.given:
            raise InputError("examples solves nothing: leave out --time-limit")
        if "name" in self.given:
            text = dumps(EVERY_EXAMPLE[self.given["name"]].instance).rstrip()
            return Result(YES, text, json.loads(text))
        width = max(map(len, EVERY_EXAMPLE))
        lines = [f"{key:{width}}  {e.verdict:9}  {e.summary}" for key, e in EVERY_EXAMPLE.items()]
        lines.append("\nSave one with: strongimpl examples NAME > instance.json")
        data = [
            {"name": key, "verdict": e.verdict, "summary": e.summary, "source": e.source}
            for key, e in EVERY_EXAMPLE.items()
        ]
        return Result(YES, "\n".join(lines), data)


def _refuse_for_evidence(given: Given, kind: str, asker: str) -> None:
    path = given["evidence"]
    if kind == "population mechanism":
        raise InputError(f"{path} holds a population's mechanism: verify its certificate instead")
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


def _hint(instance: Instance, evidence: object) -> str:
    """The options with which refused evidence was made, if it names a question that fits."""
    own = InstanceVerifier(instance, evidence, Clock()).own
    if isinstance(evidence, Witness):
        with suppress(InputError):
            own = evidence.question(instance)
    return "" if own is None else f"\nIt was made with: {spell_question(own, instance)}"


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
            status, output = job.run()
        _write(output, sys.stdout)
        if job.outputs:
            _complain(f"there is no mechanism, so {unwritten(job.outputs.values())}")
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
    if job.outputs:
        message = f"{message.rstrip('.')}; {unwritten(job.outputs.values())}"
    _complain(message)
    # The arguments may not have parsed, so look for --json, or a prefix of it, among them.
    if any(len(word) > 2 and "--json".startswith(word) for word in arguments):
        with suppress(OSError):
            _write(json.dumps({"error": message, "status": status}), sys.stdout)
    return status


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
