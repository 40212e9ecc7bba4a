"""The library's messages advise in Python. This puts that advice in the command line's terms."""

from __future__ import annotations

import re
from collections.abc import Iterable

# Each pattern with its replacement. The first that fits at a place wins.
_TERMS = {
    r"\. The error's `partial` holds [^.]*": "",
    r"raise it with `with strongimpl\.limits\((\w+)=\.\.\.\):`": "only Python can raise that limit",
    r"Keep its certificate with strongimpl\.save.*?proof_lines=\.\.\.\)": (
        "Keep its certificate with --certificate, which `strongimpl verify` checks at any length"
    ),
    r"To vary a parameter, use Family\.build .*?\.at\(value\)": "Only a family has a parameter",
    r"give [a-z ]+ with instance\.with_choice\(\.\.\.\)": 'add a "choice" to its file',
    r"strongimpl\.design\b": "`strongimpl design`",
    r"implements\(\.\.\., (\w+)=True\)": r"`strongimpl verify --\1`",
    r"You can ask about pure equilibria with mixed=False, check [^,]*, or ask "
    r"decide\(instance, mixed=True\)": (
        "Leave out --mixed to ask about pure equilibria, or ask `strongimpl decide --mixed`"
    ),
    r"leave out lotteries\b(?!=)": "leave out --no-lotteries",
    r"\btime_limit\b": "--time-limit",
    r"\bwithin=\.\.\.|\bwithin(?= must be|: )": "--within",
    r"\bmaximize=\.\.\.": "--maximize",
    r"\blotteries=False": "--no-lotteries",
    r"With everywhere=False in PaymentBounds": "With --on-path",
    r"With everywhere=False in [\w, ]+ and PaymentBounds": "With --on-path, and no --everywhere",
    r"With everywhere=False in (BudgetBalance and )?(BudgetBalance|NoDeficit)": (
        "Without --everywhere"
    ),
    r"\bon_support=True": "--on-support",
    r"\bkeep_choice=True": "--keep-choice",
    r"\b(direct|everywhere|lotteries|mixed|rationalizable)=True": r"--\1",
    r"\bBudgetBalance\(\)": "--budget-balance",
    r"\bNoDeficit\(\)": "--no-deficit",
    r"\bParticipation\(\)": "--participation",
    r"\bPaymentBounds\((low|high)=\.\.\.\)": r"--\1",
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
