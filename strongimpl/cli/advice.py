"""The library speaks Python. This puts its questions and its advice in the terms of the options."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping

from ..api.ranges import HAS_PARTIAL
from ..model.constraints import Constraint
from ..model.errors import InputError
from ..model.instance import Instance
from ..model.limits import current_limits
from ..model.question import DesignQuestion, Question, keywords_of
from ..model.text import label_text
from .options import CONSTRAINING, CONSTRAINTS, NO_MONEY, OF_A_VERB, OPTIONS, Parser, read_keywords

# Each piece of Python that a message may quote, and what stands for it here.
_SPELLING = {
    HAS_PARTIAL: "",
    'strongimpl.save(answer.certificate, "certificate.json")': "--certificate",
    "strongimpl.design": "`strongimpl design`",
    "strongimpl.verify": "`strongimpl verify`",
    "decide(instance, mixed=True)": "`strongimpl decide --mixed`",
    "implements(..., mixed=True)": "`strongimpl verify --mixed`",
    "implements(..., rationalizable=True)": "`strongimpl verify --rationalizable`",
    "pass a profile that": "pass --profile FILE, which",
    "is_equilibrium": "`strongimpl satisfies`",
    "`Population`": "file of the kind population",
    "Family.build": "a family",
    "decide_over": "`strongimpl decide`",
    "design_over": "`strongimpl design`",
    ".at(value)": "`at`, in Python",
    "time_limit": "--time-limit",
    "mixed=False": "no --mixed",
    "everywhere=True": "--everywhere",
    "everywhere=False": "--on-path",
    "everywhere=False in PaymentBounds": "--on-path",
    "PaymentBounds(high=...)": "--high",
}
for _owner in ("instance", "population", ""):
    _SPELLING[f"{_owner}.with_choice(...)"] = 'a "choice" in its file'
for _budgets in ("BudgetBalance", "NoDeficit", "BudgetBalance and NoDeficit"):
    _SPELLING[f"everywhere=False in {_budgets}"] = "no --everywhere"
for _budgets in ("BudgetBalance", "NoDeficit", "BudgetBalance, NoDeficit"):
    _SPELLING[f"everywhere=False in {_budgets} and PaymentBounds"] = "--on-path and no --everywhere"
for _code in (f"strongimpl.limits({name}=...)" for name in current_limits()):
    _SPELLING[_code] = _SPELLING[f"`with {_code}:`"] = "`limits`, in Python"
for _kind, (_asking, _) in CONSTRAINTS.items():
    _SPELLING[f"{_kind.__name__}()"] = _asking[0]
for _name, _option in OF_A_VERB.items():
    _SPELLING.setdefault(f"{_option.keyword}={'...' if _option.takes else _option.sets}", _name)


def in_options(text: str, verbatim: Iterable[str]) -> str:
    """The text with options for keywords. The user's own words, `verbatim`, stay as they are."""
    kept = (words for words in verbatim if any(code in words for code in _SPELLING))
    spelling = _SPELLING | {words: words for words in kept}
    longest_first = sorted(spelling, key=len, reverse=True)
    return re.sub("|".join(map(re.escape, longest_first)), lambda code: spelling[code[0]], text)


def spell_question(question: Question | DesignQuestion, instance: Instance) -> str:
    """The options that ask the question. FILE stands in for what only a file can hold."""
    keywords = keywords_of(question)
    may_draw = question.concept.mixes or instance.is_random or bool(instance.sets)
    if question.lotteries == (may_draw or isinstance(question, DesignQuestion)):  # the default
        del keywords["lotteries"]
    if keywords["rationalizable"]:
        del keywords["mixed"]
    words = list(dict.fromkeys(w for each in question.constraints for w in _spell_constraint(each)))
    parser = Parser()
    parser.add_options("constraints", CONSTRAINING)
    try:  # Two constraints of one kind, or a table of outside options, would not come back.
        meant = read_keywords(vars(parser.parse_args(words)), instance).get("constraints", ())
    except InputError:
        meant = ()
    if set(meant) != set(question.constraints):
        words = ["--constraint=FILE"]
    return shlex.join([*_spell(keywords, OF_A_VERB), *words]) or "no options"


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
