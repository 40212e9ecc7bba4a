"""The question as command-line options, and back."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NoReturn

from ..io.files import load
from ..io.kinds import kind_of
from ..model.constraints import (
    UNSET,
    Budget,
    BudgetBalance,
    Constraint,
    ExPostIncentives,
    NoDeficit,
    Participation,
    PaymentBounds,
    read_constraints,
)
from ..model.design_question import DesignQuestion
from ..model.errors import InputError
from ..model.instance import Instance
from ..model.lottery import Lottery
from ..model.numbers import exact
from ..model.question import Concept, Question
from ..model.text import brief, label_text, number_text, raw_text, suggestion

# Each option that modifies a constraint, with the options of which it needs one.
_NEEDS = {
    "ex-ante": ("budget-balance", "no-deficit"),
    "everywhere": ("budget-balance", "no-deficit", "low", "high"),
    "on-path": ("low", "high"),
    "ex-post": ("participation",),
    "outside": ("participation",),
    "status-quo": ("participation",),
    "agent": ("low", "high"),
}
_CLASHES = (("ex-ante", "everywhere"), ("outside", "status-quo"))
_NO_MONEY = PaymentBounds(0, 0, everywhere=True)


class Parser(argparse.ArgumentParser):
    """It lets no later value replace an earlier one, and reports a mistake as bad input."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


class _Once(argparse.Action):
    """A command parses into a namespace of its own, so the action itself remembers its value."""

    _value: object = None

    def __call__(self, _: object, namespace: object, value: object, *__: object) -> None:
        if self._value not in (None, value):
            raise argparse.ArgumentError(self, "given twice, with different values")
        if value == "" and self.metavar in ("OUT", "FILE", "INSTANCE", "CERTIFICATE"):
            raise argparse.ArgumentError(self, "the file's name is empty")
        self._value = value
        setattr(namespace, self.dest, value)


def question_parser(deciding: bool = True) -> Parser:
    parser = Parser(add_help=False)

    def switches(group: Any, helps: dict[str, str]) -> None:
        for option, text in helps.items():
            group.add_argument(option, action="store_true", help=text)

    question = parser.add_argument_group("the question")
    if deciding:
        switches(
            question,
            {
                "--on-support": "ignore states of probability 0",
                "--direct": "the mechanism must be direct",
            },
        )
    parser.set_defaults(on_support=False, direct=False)
    switches(
        question,
        {
            "--mixed": "mixed equilibria must be good too",
            "--rationalizable": "all rationalizable bids must be good",
        },
    )
    chance = question.add_mutually_exclusive_group()
    chance.add_argument(
        "--lotteries",
        action="store_true",
        default=None,
        help="the mechanism may randomise; the default in a design, with --mixed, "
        "and if the choice has lotteries or sets",
    )
    chance.add_argument(
        "--no-lotteries", action="store_false", dest="lotteries", default=None, help="it may not"
    )
    group = parser.add_argument_group("constraints")
    switches(
        group,
        {
            "--budget-balance": "payments sum to 0",
            "--no-deficit": "payments sum to at most 0",
            "--ex-ante": "those sums hold only in expectation",
            "--participation": "each type expects at least her outside option",
            "--ex-post": "participation holds in each state",
            "--ex-post-incentives": "the truth is the best report in each state",
            "--everywhere": "the sums hold at every bid profile, as the bounds do",
            "--on-path": "the bounds do not bind off the equilibrium path",
            "--no-money": "no payment at any bid profile",
        },
    )
    group.add_argument("--outside", metavar="NUMBER", help="the outside option, if it is not 0")
    group.add_argument("--status-quo", metavar="OUTCOME", help="the outcome of staying away")
    group.add_argument("--low", metavar="NUMBER", help="the least payment, as in --low=-1/2")
    group.add_argument("--high", metavar="NUMBER", help="the greatest payment")
    group.add_argument(
        "--agent", action="append", metavar="NAME", help="the bounds bind only her; repeatable"
    )
    group.add_argument(
        "--constraint", action="append", metavar="FILE", help="a saved constraint; repeatable"
    )
    return parser


def objective_parser(required: bool) -> Parser:
    parser = Parser(add_help=False)
    group = parser.add_argument_group("the design")
    aims = group.add_mutually_exclusive_group(required=required)
    aims.add_argument("--maximize", choices=("revenue", "welfare"), help="what to maximise")
    aims.add_argument("--objective", metavar="FILE", help="or a saved Objective")
    group.add_argument("--keep-choice", action="store_true", help="choose only the payments")
    group.add_argument("--within", metavar="NUMBER", help="how far a guarantee may fall short")
    return parser


def read_aim(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords that the options set, of those that only `design` has."""
    saved = options.objective
    maximize = options.maximize if saved is None else load_kind(saved, "objective")
    keywords = {
        "maximize": maximize,
        "keep_choice": options.keep_choice or None,
        "within": _number(options, "within"),
    }
    return {key: value for key, value in keywords.items() if value is not None}


def _number(options: argparse.Namespace, option: str) -> Fraction | None:
    text = getattr(options, option)
    return None if text is None else exact(text, f"--{option}")


def read_question(options: argparse.Namespace, instance: Instance) -> dict[str, Any]:
    """The keywords of `decide` that the options set."""
    keywords: dict[str, Any] = {
        key: True
        for key in ("on_support", "direct", "mixed", "rationalizable")
        if getattr(options, key)
    }
    if options.lotteries is not None:
        keywords["lotteries"] = options.lotteries
    if constraints := _constraints(options, instance):
        keywords["constraints"] = constraints
    return keywords


def _constraints(options: argparse.Namespace, instance: Instance) -> tuple[Constraint, ...]:
    _require_consistent({option.removeprefix("--") for option in given_options(options)})
    chosen: list[Constraint] = [
        kind(ex_ante=options.ex_ante, everywhere=options.everywhere)
        for kind, asked in (
            (BudgetBalance, options.budget_balance),
            (NoDeficit, options.no_deficit),
        )
        if asked
    ]
    if options.participation:
        status_quo = options.status_quo
        chosen.append(
            Participation(
                ex_post=options.ex_post,
                outside=_number(options, "outside") or 0,
                status_quo=UNSET
                if status_quo is None
                else _label(status_quo, instance.outcomes, "--status-quo"),
            )
        )
    agents = options.agent and [_label(text, instance.agents, "--agent") for text in options.agent]
    low, high = _number(options, "low"), _number(options, "high")
    if low is not None and high is not None and low > high:
        raise InputError("--low is above --high")
    chosen.append(PaymentBounds(low, high, agents=agents, everywhere=not options.on_path))
    if options.no_money:
        chosen.append(_NO_MONEY)
    if options.ex_post_incentives:
        chosen.append(ExPostIncentives())
    chosen += [load_kind(path, "constraint") for path in options.constraint or ()]
    return read_constraints(chosen)


def _require_consistent(given: set[str]) -> None:
    for option, needed in _NEEDS.items():
        if option in given and given.isdisjoint(needed):
            raise InputError(f"--{option} needs {' or '.join('--' + each for each in needed)}")
    clashes = list(_CLASHES)
    if given.isdisjoint(("budget-balance", "no-deficit")):  # Both would be about the bounds.
        clashes.append(("everywhere", "on-path"))
    for one, other in clashes:
        if {one, other} <= given:
            raise InputError(f"--{one} and --{other} contradict each other; choose one")


def load_kind(path: str, *kinds: str) -> Any:
    thing = load(path)
    if kind_of(thing) not in kinds:
        raise InputError(f"{path} holds no {' or '.join(kinds)}: its kind is {kind_of(thing)}")
    return thing


def _label(text: str, labels: Sequence[Any], option: str) -> Any:
    """The label that prints as `text`."""
    found = [label for label in labels if text in (label_text(label), raw_text(label))]
    if len(found) > 1:
        raise InputError(
            f"{option}: both {brief(found[0])} and {brief(found[1])} print as {text}; "
            "save the constraint in a file, and pass --constraint"
        )
    if not found:
        raise InputError(f"{option}: {brief(text)} is unknown{suggestion(text, labels)}")
    return found[0]


def spell_question(question: Question, instance: Instance) -> str:
    """The options that ask the question, or words for it where options alone cannot."""
    words = ["--on-support"] * question.on_support + ["--direct"] * question.direct
    words += _spell_concept(question.concept)
    if question.lotteries != (question.concept.mixes or instance.is_random or bool(instance.sets)):
        words.append("--lotteries" if question.lotteries else "--no-lotteries")
    spelled = _spell_all(question.constraints, instance)
    if spelled is None:
        return f"implementation{question.scope}, which takes --constraint files"
    return shlex.join(words + spelled) or "one with no options"


def spell_design(question: DesignQuestion, instance: Instance) -> str:
    """The options that ask for the design, with a stand-in for any file that they need."""
    named = isinstance(question.maximize, str)
    words = [f"--maximize={question.maximize}" if named else "--objective=FILE"]
    words += ["--keep-choice"] * question.keep_choice + _spell_concept(question.concept)
    words += [] if question.within is None else [f"--within={number_text(question.within)}"]
    words += ["--no-lotteries"] * (not question.lotteries)
    spelled = _spell_all(question.constraints, instance)
    return shlex.join(words + (["--constraint=FILE"] if spelled is None else spelled))


def _spell_concept(concept: Concept) -> list[str]:
    return [f"--{concept.name.lower()}"] * concept.mixes


def _spell_all(constraints: Sequence[Constraint], instance: Instance) -> list[str] | None:
    """The options for exactly these constraints, if there are any such."""
    words = list(dict.fromkeys(word for each in constraints for word in _spell(each)))
    try:
        understood = _constraints(question_parser().parse_args(words), instance)
    except InputError:
        return None
    return words if set(understood) == set(constraints) else None


def _spell(constraint: Constraint) -> Iterable[str]:
    if constraint == _NO_MONEY:
        yield "--no-money"
    elif isinstance(constraint, Budget):
        yield "--budget-balance" if isinstance(constraint, BudgetBalance) else "--no-deficit"
        yield from ["--ex-ante"] * constraint.ex_ante + ["--everywhere"] * constraint.everywhere
    elif isinstance(constraint, Participation):
        yield from ["--participation"] + ["--ex-post"] * constraint.ex_post
        if constraint.status_quo is not UNSET and not isinstance(constraint.status_quo, Lottery):
            yield f"--status-quo={label_text(constraint.status_quo)}"
        elif constraint.outside and not hasattr(constraint.outside, "items"):
            yield f"--outside={number_text(constraint.outside)}"
    elif isinstance(constraint, PaymentBounds):
        sides = (("low", constraint.low), ("high", constraint.high))
        yield from (f"--{side}={number_text(bound)}" for side, bound in sides if bound is not None)
        yield from sorted(f"--agent={label_text(agent)}" for agent in constraint.agents or ())
        if not constraint.everywhere:
            yield "--on-path"
    elif isinstance(constraint, ExPostIncentives):
        yield "--ex-post-incentives"


def given_options(options: argparse.Namespace) -> list[str]:
    """The options of the question and of the design that were given, by name."""
    parser = Parser(parents=[question_parser(), objective_parser(required=False)])
    given = []
    for key, default in vars(parser.parse_args([])).items():
        if (value := getattr(options, key, default)) != default:
            given.append(("--no-" if value is False else "--") + key.replace("_", "-"))
    return given
