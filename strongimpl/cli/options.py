"""The table of options, and the keywords of the library that they stand for."""

from __future__ import annotations

import argparse
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from ..api.deciding import METHODS
from ..io.files import kind_of, load
from ..model.constraints import (
    BudgetBalance,
    ExPostIncentives,
    NoDeficit,
    Participation,
    PaymentBounds,
    read_constraints,
)
from ..model.errors import InputError
from ..model.frozen import Label
from ..model.numbers import exact
from ..model.parameter.family import Family
from ..model.text import brief, label_text, raw_text, suggestion
from ..populations.model import Population

# The arguments of one run, by name, as in {"--low": "1/2"}. One that was left out is absent.
Given = Mapping[str, Any]


class Option(NamedTuple):
    """It sets `keyword`, of a verb or of a constraint, to its value.

    `takes` names the kind of value that follows it, or lists the choices. A switch takes none, and
    its value is `sets`.
    """

    help: str
    keyword: str = ""
    takes: str | tuple[str, ...] = ""
    sets: bool = True
    repeats: bool = False


_BY_DEFAULT = "the default in a design, with --mixed, and if the choice has lotteries or sets"
DECIDING = {
    "--on-support": Option("ignore states of probability 0", "on_support"),
    "--direct": Option("the mechanism must be direct", "direct"),
}
DESIGNING = {
    "--maximize": Option("what to maximise", "maximize", ("revenue", "welfare")),
    "--objective": Option("or a saved Objective", "maximize", "FILE"),
    "--keep-choice": Option("choose only the payments", "keep_choice"),
    "--within": Option("how far a guarantee may fall short", "within", "NUMBER"),
}
PLAY = {
    "--mixed": Option("mixed equilibria must be good too", "mixed"),
    "--rationalizable": Option("all rationalizable bids must be good", "rationalizable"),
    "--lotteries": Option(f"the mechanism may randomise; {_BY_DEFAULT}", "lotteries"),
    "--no-lotteries": Option("it may not", "lotteries", sets=False),
}
CONSTRAINING = {
    "--budget-balance": Option("payments sum to 0"),
    "--no-deficit": Option("payments sum to at most 0"),
    "--ex-ante": Option("those sums hold only in expectation", "ex_ante"),
    "--everywhere": Option("the sums hold at every bid profile, as the bounds do", "everywhere"),
    "--participation": Option("each type expects at least her outside option"),
    "--ex-post": Option("participation holds in each state", "ex_post"),
    "--outside": Option("the outside option, if it is not 0", "outside", "NUMBER"),
    "--status-quo": Option("the outcome of staying away", "status_quo", "OUTCOME"),
    "--low": Option("the least payment, as in --low=-1/2", "low", "NUMBER"),
    "--high": Option("the greatest payment", "high", "NUMBER"),
    "--agent": Option("the bounds bind only her; repeatable", "agents", "NAME", repeats=True),
    "--on-path": Option("the bounds bind only on the equilibrium path", "everywhere", sets=False),
    "--no-money": Option("no payment at any bid profile"),
    "--ex-post-incentives": Option("the truth is the best report in each state"),
    "--constraint": Option("a saved constraint; repeatable", takes="FILE", repeats=True),
}
# Those that set a keyword of a verb.
OF_A_VERB = {
    **DECIDING,
    **DESIGNING,
    **PLAY,
    "--method": Option("polyhedral is a slow second opinion", "method", METHODS),
    "--belief-free": Option("a mechanism must work whatever the beliefs", "belief_free"),
}
OPTIONS = {
    **OF_A_VERB,
    **CONSTRAINING,
    "--certificate": Option("save the certificate here", takes="OUT"),
    "--mechanism": Option("save the mechanism here, if there is one", takes="OUT"),
    "--design": Option("save the whole design here", takes="OUT"),
    "--profile": Option("a saved profile, pure or mixed; by default the truth", takes="FILE"),
    "--full": Option("print the complete proof"),
}

# For each kind of constraint, the options that ask for it, and those that modify it.
CONSTRAINTS: dict[type, tuple[list[str], list[str]]] = {
    BudgetBalance: (["--budget-balance"], ["--ex-ante", "--everywhere"]),
    NoDeficit: (["--no-deficit"], ["--ex-ante", "--everywhere"]),
    Participation: (["--participation"], ["--ex-post", "--outside", "--status-quo"]),
    PaymentBounds: (["--low", "--high"], ["--agent", "--everywhere", "--on-path"]),
    ExPostIncentives: (["--ex-post-incentives"], []),
}
NO_MONEY = PaymentBounds(0, 0, everywhere=True)
_IN_FULL = {
    "population decision in full": "population certificate",
    "population design in full": "population design certificate",
}
_CLASHES = (
    ("--lotteries", "--no-lotteries"),
    ("--maximize", "--objective"),
    ("--ex-ante", "--everywhere"),
    ("--outside", "--status-quo"),
)


class Parser(argparse.ArgumentParser):
    """It lets no later value replace an earlier one, and reports a mistake as bad input."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(argument_default=argparse.SUPPRESS, **settings)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")

    def add_options(self, title: str, names: Iterable[str]) -> None:
        group = self.add_argument_group(title)
        for name in names:
            option = OPTIONS[name]
            settings: dict[str, Any] = {"action": "store_const", "const": option.sets}
            if isinstance(option.takes, tuple):
                settings = {"choices": option.takes}
            elif option.takes:
                settings = {"metavar": option.takes, "action": "append" if option.repeats else None}
            group.add_argument(name, dest=name, help=option.help, **settings)


class _Once(argparse.Action):
    """A command parses into a namespace of its own, so the action itself remembers its value."""

    _value: object = None

    def __call__(self, _: object, namespace: object, value: object, *__: object) -> None:
        if self._value not in (None, value):
            raise argparse.ArgumentError(self, "given twice, with different values")
        if value == "" and self.metavar in ("OUT", "FILE", "INSTANCE", "CERTIFICATE", "MECHANISM"):
            raise argparse.ArgumentError(self, "the file's name is empty")
        self._value = value
        setattr(namespace, self.dest, value)


def refuse(given: Given, idle: Collection[str], why: str) -> None:
    """No option is ignored: those that would be, `idle`, are bad input."""
    if found := [name for name in given if name in idle]:
        raise InputError(f"{why}: leave out {' '.join(found)}")


def require_consistent(names: set[str]) -> None:
    """Each of the options must have something to act on, and no two may contradict each other."""
    needs = {"--within": ["--mixed", "--rationalizable"]}
    for asking, modifiers in CONSTRAINTS.values():
        for modifier in modifiers:
            needs.setdefault(modifier, []).extend(asking)
    for name, needed in needs.items():
        if name in names and names.isdisjoint(needed):
            raise InputError(f"{name} needs {' or '.join(needed)}")
    clashes = list(_CLASHES)
    if names.isdisjoint(("--budget-balance", "--no-deficit")):  # Both would be about the bounds.
        clashes.append(("--everywhere", "--on-path"))
    for one, other in clashes:
        if {one, other} <= names:
            raise InputError(f"{one} and {other} contradict each other; choose one")


def read_keywords(given: Given, problem: object) -> dict[str, Any]:
    """The keywords of a verb that the options set."""
    chosen = []
    for kind, (asking, modifiers) in CONSTRAINTS.items():
        if any(name in given for name in asking):
            own = _keywords(given, [*asking, *modifiers], problem)
            if "low" in own and "high" in own and own["low"] > own["high"]:
                raise InputError("--low is above --high")
            chosen.append(kind(**own))
    if "--no-money" in given:
        chosen.append(NO_MONEY)
    chosen += [load_kind(path, "constraint") for path in given.get("--constraint", ())]
    keywords = _keywords(given, OF_A_VERB, problem)
    if keywords.get("within", 0) < 0:
        raise InputError("--within must be at least 0")
    return {**keywords, "constraints": read_constraints(chosen)} if chosen else keywords


def _keywords(given: Given, names: Iterable[str], problem: Any) -> dict[str, Any]:
    tables = problem.tables if isinstance(problem, Family) else problem
    keywords = {}
    for name in names:
        option, value = OPTIONS[name], given.get(name)
        if value is None or not option.keyword:
            continue
        if option.takes == "NUMBER":
            value = exact(value, name)
        elif option.takes == "OUTCOME":
            value = _label(value, tables.outcomes, name)
        elif option.takes == "NAME":
            agents = problem.groups if isinstance(problem, Population) else tables.agents
            value = [_label(text, agents, name) for text in value]
        elif option.takes == "FILE":
            value = load_kind(value, "objective")
        keywords[option.keyword] = value
    return keywords


def _label(text: str, labels: Sequence[Label], option: str) -> Label:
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


def plain_kind(kind: object) -> object:
    """What was found on a population written out in full stands for what it replaces."""
    return _IN_FULL.get(str(kind), kind)


def load_kind(path: str, *kinds: str) -> Any:
    thing = load(path)
    if plain_kind(kind_of(thing)) not in kinds:
        raise InputError(f"{path} holds no {' or '.join(kinds)}: its kind is {kind_of(thing)}")
    return thing
