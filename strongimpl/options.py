"""The question as command-line options, and back."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterable, Sequence
from typing import Any

from .io import kind_of, load
from .model.constraints import (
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
from .model.design import DesignQuestion
from .model.errors import InputError
from .model.instance import Instance
from .model.lottery import Lottery
from .model.question import Concept, Question
from .model.text import brief, label_text, number_text, suggestion

# Each option that modifies a constraint, with the options of which it needs one.
_NEEDS = {
    "ex-ante": ("budget-balance", "no-deficit"),
    "everywhere": ("budget-balance", "no-deficit", "low", "high"),
    "ex-post": ("participation",),
    "outside": ("participation",),
    "status-quo": ("participation",),
    "agent": ("low", "high"),
}


def question_parser(deciding: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)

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
    question.add_argument(
        "--lotteries",
        action=argparse.BooleanOptionalAction,
        help="may the mechanism randomise (by default in a design, if the choice does, "
        "or with --mixed)",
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
            "--everywhere": "the sums and bounds hold at every bid profile",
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


def objective_parser(required: bool) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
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
    keywords = {"maximize": maximize, "keep_choice": options.keep_choice, "within": options.within}
    return {key: value for key, value in keywords.items() if value}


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
    given = {option.removeprefix("--") for option in given_options(options)}
    for option, needed in _NEEDS.items():
        if option in given and given.isdisjoint(needed):
            raise InputError(f"--{option} needs {' or '.join('--' + each for each in needed)}")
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
                outside=0 if options.outside is None else options.outside,
                status_quo=UNSET
                if status_quo is None
                else _label(status_quo, instance.outcomes, "--status-quo"),
            )
        )
    agents = options.agent and [_label(text, instance.agents, "--agent") for text in options.agent]
    chosen.append(
        PaymentBounds(options.low, options.high, agents=agents, everywhere=options.everywhere)
    )
    chosen += [PaymentBounds(0, 0, everywhere=True)] * options.no_money
    chosen += [ExPostIncentives()] * options.ex_post_incentives
    chosen += [load_kind(path, "constraint") for path in options.constraint or ()]
    return read_constraints(chosen)


def load_kind(path: str, *kinds: str) -> Any:
    thing = load(path)
    if kind_of(thing) not in kinds:
        raise InputError(f"{path} holds no {' or '.join(kinds)}: its kind is {kind_of(thing)}")
    return thing


def _label(text: str, labels: Sequence[Any], option: str) -> Any:
    """The label that prints as `text`."""
    found = [label for label in labels if label_text(label) == text]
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
    if constraint == PaymentBounds(0, 0, everywhere=True):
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
        yield from ["--everywhere"] * constraint.everywhere
    elif isinstance(constraint, ExPostIncentives):
        yield "--ex-post-incentives"


def given_options(options: argparse.Namespace) -> list[str]:
    """The options of the question that were given, by name."""
    defaults = vars(question_parser().parse_args([]))
    changed = (key for key, default in defaults.items() if getattr(options, key) != default)
    return [
        f"--{'no-' * (getattr(options, key) is False)}{key.replace('_', '-')}" for key in changed
    ]
