"""The library speaks Python. This puts its questions and its advice in the terms of the options."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ..model.constraints import Constraint
from ..model.errors import InputError
from ..model.instance import Instance
from ..model.question import DesignQuestion, Question, keywords_of
from ..model.text import label_text
from .options import (
    CONSTRAINING,
    CONSTRAINTS,
    NO_MONEY,
    OF_A_VERB,
    OPTIONS,
    Labels,
    Parser,
    read_keywords,
)

# Each pattern with its replacement. The first that fits at a place wins.
_TERMS = {
    r"\. The error's `partial` holds [^.]*": "",
    r"raise it with `with strongimpl\.limits\((\w+)=\.\.\.\):`": "only Python can raise that limit",
    r"Keep its certificate with strongimpl\.save.*?proof_lines=\.\.\.\)": (
        "Keep its certificate with --certificate, which `strongimpl verify` checks at any length"
    ),
    r"To vary a parameter, use Family\.build .*?\.at\(value\)": "Only a family has a parameter",
    r"give [a-z ]+ with \w+\.with_choice\(\.\.\.\)": 'add a "choice" to its file',
    r"give it one with \w*\.with_choice\(\.\.\.\)": 'add a "choice" to its file',
    r"pass a profile that says": "pass --profile FILE, which says",
    r"check one profile with satisfies": "check one profile with `strongimpl satisfies`",
    r"a `Population` counts": "a file of the kind population counts",
    r"strongimpl\.design\b": "`strongimpl design`",
    r"implements\(\.\.\., (\w+)=True\)": r"`strongimpl verify --\1`",
    r"You can ask about pure equilibria with mixed=False, check [^,]*, or ask "
    r"decide\(instance, mixed=True\)": (
        "Leave out --mixed to ask about pure equilibria, or ask `strongimpl decide --mixed`"
    ),
    r"leave out lotteries\b(?!=)": "leave out --no-lotteries",
    r"\btime_limit\b": "--time-limit",
    r"\bwithin(?= must be|: )": "--within",
    r"With everywhere=False in PaymentBounds": "With --on-path",
    r"With everywhere=False in [\w, ]+ and PaymentBounds": "With --on-path, and no --everywhere",
    r"With everywhere=False in (BudgetBalance and )?(BudgetBalance|NoDeficit)": (
        "Without --everywhere"
    ),
    r"With everywhere=False they": "With --on-path they",
    r"\beverywhere=True": "--everywhere",
    r"\bPaymentBounds\((low|high)=\.\.\.\)": r"--\1",
    **{rf"\b{kind.__name__}\(\)": asking[0] for kind, (asking, _) in CONSTRAINTS.items()},
    **{
        rf"\b{option.keyword}=" + (r"\.\.\." if option.takes else str(option.sets)): name
        for name, option in OF_A_VERB.items()
        if option.takes != "FILE"
    },
}


def in_options(text: str, verbatim: Iterable[str]) -> str:
    """The text with options for keywords. The user's own words, `verbatim`, stay as they are."""
    terms = "|".join(_TERMS)
    kept = sorted((words for words in verbatim if re.search(terms, words)), key=len, reverse=True)

    def translated(found: re.Match[str]) -> str:
        if found[0] in kept:
            return found[0]
        matches = ((re.compile(term).match(text, found.start()), term) for term in _TERMS)
        return next(match.expand(_TERMS[term]) for match, term in matches if match)

    return re.sub("|".join([*map(re.escape, kept), terms]), translated, text)


def spell_question(question: Question | DesignQuestion, instance: Instance) -> str:
    """The options that ask the question. FILE stands in for what only a file can hold."""
    keywords, constraints = keywords_of(question), _spell_all(question.constraints, instance)
    draws_by_default = True
    if isinstance(question, Question):
        if constraints is None:
            return f"implementation{question.scope}, which takes --constraint files"
        draws_by_default = question.concept.mixes or instance.is_random or bool(instance.sets)
    if keywords["lotteries"] == draws_by_default:
        del keywords["lotteries"]
    if keywords["rationalizable"]:
        del keywords["mixed"]
    words = [*_spell(keywords, OF_A_VERB)]
    words += ["--constraint=FILE"] if constraints is None else constraints
    return shlex.join(words) or "no options"


def _spell_all(constraints: Sequence[Constraint], instance: Instance) -> list[str] | None:
    """The options for exactly these constraints, if there are any such."""
    words = list(dict.fromkeys(word for each in constraints for word in _spell_constraint(each)))
    parser = Parser()
    parser.add_options("constraints", CONSTRAINING)
    try:
        understood = read_keywords(vars(parser.parse_args(words)), Labels.of(instance))
    except InputError:
        return None
    return words if set(understood.get("constraints", ())) == set(constraints) else None


def _spell_constraint(constraint: Constraint) -> Iterator[str]:
    kind: type = type(constraint)
    if constraint == NO_MONEY:
        yield "--no-money"
    elif kind in CONSTRAINTS:
        (asking, modifiers), defaults = CONSTRAINTS[kind], vars(kind())
        changed = {key: v for key, v in vars(constraint).items() if v != defaults.get(key)}
        yield from (name for name in asking if not OPTIONS[name].keyword)
        yield from _spell(changed, [*asking, *modifiers])


def _spell(keywords: Mapping[str, object], names: Iterable[str]) -> Iterator[str]:
    """Those of the named options that set the keywords."""
    for name in names:
        option = OPTIONS[name]
        value = keywords.get(option.keyword)
        if not option.takes:
            if value is option.sets:
                yield name
        elif isinstance(option.takes, tuple):
            if value in option.takes:
                yield f"{name}={value}"
        elif option.takes == "FILE":
            if not isinstance(value, str | None):
                yield f"{name}=FILE"
        elif value is not None:
            values = value if option.repeats and isinstance(value, frozenset) else [value]
            yield from sorted(f"{name}={label_text(each)}" for each in values)
