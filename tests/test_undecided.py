"""An open question names what failed on its instance, and what it says of other questions holds."""

import random
import re
from dataclasses import replace
from itertools import product

import pytest

import strongimpl as si
from strongimpl import catalog
from strongimpl.search import verdicts
from strongimpl.search.obstacles import failing_as, first_proof
from tests.support.cases import build, question, read_cases
from tests.support.generators import mixed_case, set_case

SPARSE = read_cases("concepts")[94]
WITHIN_1 = si.PaymentBounds(-1, 1)
ADVICE = r"With everywhere=False in ([\w ]+), ([\w ]+)"


def message(ask, *arguments, **keywords):
    with pytest.raises(si.Undecided) as stop:
        ask(*arguments, **keywords)
    assert stop.type is si.Undecided
    return str(stop.value)


@pytest.mark.parametrize(
    ("asked", "reason", "unsaid"),
    [
        (
            {"lotteries": False},
            r"state \(\d, \d.*\) has probability 0.*may not randomise.*Leave out lotteries=False",
            "direct|everywhere|path",
        ),
        (
            {"constraints": [si.NoDeficit(everywhere=True)]},
            "alarms do not apply, because NoDeficit must hold off the truthful path",
            "direct|lotteries|randomise|PaymentBounds",
        ),
    ],
)
def test_only_the_hypothesis_that_failed_is_named(asked, reason, unsaid):
    text = message(si.decide, build(SPARSE), mixed=True, on_support=True, **asked)
    assert re.search(reason, text) and not re.search(unsaid, text)


def test_a_reason_is_kept_whole_and_given_once():
    def passing(rule):
        def method(_):
            with failing_as(rule):
                raise si.Undecided("of type a; b; b")

        return method

    inner = [passing("bets"), passing("fines")]
    with pytest.raises(si.Undecided) as stop:
        first_proof([lambda _: first_proof(inner, None), passing("bets")], None)
    assert str(stop.value) == "bets and fines do not apply, because of type a; b; b"


def outcome(instance, asked):
    try:
        return f"the answer is {'yes' if si.decide(instance, **asked) else 'no'}"
    except si.Undecided as stop:
        return str(stop)


def lifted(constraints, names):
    return [replace(c, everywhere=False) if type(c).__name__ in names else c for c in constraints]


def bounded_sets(seed, concept):
    """Choice sets under bounds, and for some seeds a budget, that bind everywhere."""
    case = set_case(rng := random.Random(seed), [(2, 2)])
    budgets = rng.choice([[], [si.BudgetBalance(everywhere=True)]])
    asked = question(case) | {"constraints": [WITHIN_1, *budgets]}
    return build(case), asked if concept == "pure" else asked | {concept: True}


def test_what_everywhere_false_would_give_is_what_it_gives():
    said = set()
    for seed, concept in product((3, 33, 53), ("pure", "mixed", "rationalizable")):
        instance, asked = bounded_sets(seed, concept)
        for names, claim in re.findall(ADVICE, outcome(instance, asked)):
            other = asked | {"constraints": lifted(asked["constraints"], names.split())}
            actual = outcome(instance, other)
            assert claim == ("it stays open too" if "stays open" in actual else actual)
            said.add((concept, names, claim))
    assert said >= {
        *((c, "PaymentBounds", "the answer is yes") for c in ("pure", "mixed", "rationalizable")),
        ("mixed", "BudgetBalance and PaymentBounds", "it stays open too"),
    }


def test_a_no_with_everywhere_false_settles_the_question():
    instance, asked = bounded_sets(53, "rationalizable")
    refuted = si.decide(instance, **asked)
    assert not refuted and si.verify(instance, refuted, **asked)
    assert refuted.explain().startswith("No")


def test_one_reason_that_stops_every_rule_is_given_once():
    instance = build(mixed_case(random.Random(36), [(2, 2, 2)], "independent", "private"))
    text = message(si.decide, instance, mixed=True, direct=True)
    stopped = "token wagers, fair wagers and alarms do not apply"
    assert f"{stopped}, because the mechanism must be direct" in text
    assert "Leave out direct=True" in text and not re.search("lotteries|everywhere", text)


def test_a_design_says_what_everywhere_false_guarantees():
    auction, voluntary = catalog.auction(2, 2), si.Participation()
    asked = {"maximize": "revenue", "rationalizable": True, "within": "1/100"}
    market = catalog.cremer_mclean()
    for instance in (auction, market):
        bounds = si.PaymentBounds(-9, 9)
        text = message(si.design, instance, constraints=[voluntary, bounds], **asked)
        on_path = [voluntary, replace(bounds, everywhere=False)]
        value = si.design(instance, constraints=on_path, **asked).value
        assert f"With everywhere=False in PaymentBounds, the value {value} is guaranteed" in text


def test_a_limit_on_the_other_question_leaves_this_one_undecided(monkeypatch):
    solve = verdicts.strong_proof

    def out_of_time_on_the_path(problem):
        if not problem.question.bounded_everywhere:
            raise si.LimitExceeded("no answer")
        return solve(problem)

    monkeypatch.setattr(verdicts, "strong_proof", out_of_time_on_the_path)
    rules = [WITHIN_1, si.BudgetBalance(everywhere=True)]
    text = message(si.decide, catalog.flag_needed(), constraints=rules)
    assert text.endswith("in PaymentBounds, a limit was reached before an answer")
