"""What is said of a range is what was proved of it."""

import random
import re
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
import sympy
from sympy import Interval, Rational

import strongimpl as si
from strongimpl.proofs.ranges import Verdict
from tests.support.families import UNIT, between_two_cases, correlated, forecast, p, trade

VOLUNTARY = [si.BudgetBalance(), si.Participation()]
HALF = [Rational(1, 2)] * 2


def number(text, at):
    return Fraction(str(sympy.sympify(text.replace("^", "**")).subs(p, at)))


def table_after(title, text):
    lines = re.search(rf"{title}.*\n.*\n.*\n((?:  .*\n)+)", text + "\n")
    return [re.split(r" {2,}", line.strip()) for line in lines[1].splitlines()] if lines else []


def stretch_at(text, at):
    """The part of a full proof that is about this value, with any fines that it refers to."""
    numbers = ""
    for place, body in re.findall(r"\n\nFor ([^\n]*)\n(.*?)(?=\n\nFor |\Z)", text, re.DOTALL):
        if "last said of the other bids" in body:
            body += f"\n{numbers}"
        numbers = next(iter(re.findall(r"(?:The stake is .*)?The fine is .*", body)), numbers)
        words = re.split(r"( <=? | == )", place.replace(" = ", " == ").replace("p", f"({at})"))
        if all(sympy.sympify("".join(words[k : k + 3])) for k in range(0, len(words) - 1, 2)):
            return body
    raise AssertionError(f"no stretch holds {at}")


def printed_flags(member, body, types, rows, at):
    """By agent, each flag as a map from the other's report to an outcome and her payment."""
    agents, flags = [str(agent) for agent in member.agents], [{}, {}]
    chances = map(member.probability, product(*member.types.values()))
    prior = dict(zip(product(*types), chances, strict=True))

    def like_a_report(i, report, changes, extra):
        against = {u: rows[(u, report) if i else (report, u)] for u in types[1 - i]}
        return {
            u: (changes.get(u, outcome), number(paid[i], at) + extra(u))
            for u, (_, outcome, *paid) in against.items()
        }

    bets = [(i, *own) for i in range(2) for own in product(types[i], types[1 - i])]
    for stake in re.findall(r"The stake is (.*?)\. ", body):
        for i, report, guess in bets:
            belief = {u: prior[(u, report) if i else (report, u)] for u in types[1 - i]}
            odds, size = belief[guess] / sum(belief.values()), number(stake, at)
            wins = {u: size * ((u == guess) - odds) for u in belief}
            flags[i][report, guess] = like_a_report(i, report, {}, wins.get)
    for bid, who, outcomes, extra in table_after("Each flag counts as a report", body):
        agent, report = who.removeprefix("agent ").split(" of type ")
        changes = dict(change.split(" if ")[::-1] for change in outcomes.split(", "))
        i, premium = agents.index(agent), number(extra, at)
        flags[i][bid] = like_a_report(i, report, changes, lambda _, own=premium: own)
    for bid, agent, u, outcome, paid in table_after("Or she may raise a flag", body):
        own = flags[agents.index(agent.removeprefix("agent "))]
        own.setdefault(bid, {})[u] = outcome, number(paid, at)
    return [list(own.values()) for own in flags]


def printed_mechanism(member, body, at):
    """For two agents, from the printed words and numbers alone. A flag's bid is its number."""
    letters = re.search(r"F = (.*?), and the reward R = (.*?)\. ", body)
    fine, reward = (number(own, at) for own in letters.groups()) if letters else (0, 0)
    named = {str(outcome): outcome for outcome in member.outcomes}
    types = [list(map(str, own)) for own in member.types.values()]
    rows = dict(zip(product(*types), table_after("may report a type", body), strict=True))
    flags = printed_flags(member, body, types, rows, at)

    def play(bids):
        flagged = [i for i in range(2) if isinstance(bids[i], int)]
        countering = [i for i in range(2) if bids[i] == "counterflag"]
        outcome, paid = str(member.outcomes[0]), [0, 0]
        if not flagged and not countering:
            _, outcome, *payments = rows[bids]
            paid = [number(own, at) for own in payments]
        elif len(flagged) == 1 and not countering:
            (i,) = flagged
            outcome, paid[i] = flags[i][bids[i]][bids[1 - i]]
        for i in countering:
            paid[i] += reward * len(flagged) - fine
            paid[1 - i] -= fine * len(flagged)
        return named[outcome], paid

    counterflags = [["counterflag"] if flags[1 - i] else [] for i in range(2)]
    bids = [[*types[i], *range(len(flags[i])), *counterflags[i]] for i in range(2)]
    plays = {profile: play(profile) for profile in product(*bids)}
    return si.Mechanism.build(
        bids=dict(zip(member.agents, bids, strict=True)),
        outcome=lambda profile: plays[profile][0],
        payments=lambda profile: plays[profile][1],
    )


@pytest.mark.parametrize(
    ("family", "constraints", "values"),
    [
        (
            trade([1, 5], [0, p], HALF, HALF, Interval(0, sympy.oo)),
            VOLUNTARY,
            "0 1/2 1 2 7/3 7/2 5 1000",
        ),
        (trade([1, 5], [0, 2], [p, 1 - p], HALF), [], "1/1000 1/2 999/1000"),
        (correlated(), [], "1/1000 49/100 1/2 9/10"),
        (correlated(), VOLUNTARY, "1/1000 49/100 1/2 9/10"),
    ],
)
def test_the_printed_mechanism_implements_the_choice(family, constraints, values):
    text = si.decide_over(family, constraints=constraints).explain(full=True)
    assert "1[the others report u] - q(u | s)" in text and "a counterflag costs F" in text
    for at in map(Rational, values.split()):
        member = family.at(at)
        assert si.implements(member, printed_mechanism(member, stretch_at(text, at), at)), at


def test_wagers_and_alarms_are_printed_with_their_rules():
    family = trade([1, 5], [0, 2], [p, 1 - p], HALF, ties="first")
    assert "buyer may wager on a type r of seller" in si.decide_over(family, mixed=True).explain(
        full=True
    )
    alarms = si.decide_over(correlated(), rationalizable=True).explain(full=True)
    assert "bids a level from 0 to L" in alarms


def test_a_mechanism_that_is_only_weak_is_not_called_the_mechanism():
    found = si.decide_over(forecast(p), constraints=[si.BudgetBalance()])
    body = stretch_at(found.explain(full=True), Rational(1, 2))
    assert "implements it weakly" in body and "The mechanism\n" not in body


def test_the_headline_names_its_hypotheses():
    def headline(family, **question):
        return si.decide_over(family, **question).explain().splitlines()[0]

    family = trade([1, 5], [0, p], HALF, HALF)
    assert "in pure strategies" in headline(family) and "unrestricted payments" in headline(family)
    assert "when all tell the truth" in headline(family, constraints=VOLUNTARY)
    assert "tell the truth" not in headline(family, constraints=[si.BudgetBalance(everywhere=True)])
    assert "by a finite mechanism in mixed strategies" in headline(family, mixed=True)
    sometimes_impossible = correlated(4 * p * (1 - p))
    assert "probability 0" in headline(sometimes_impossible) and "probability 0" not in headline(
        family
    )
    assert "probability 0" not in headline(sometimes_impossible, on_support=True)
    best = si.design_over(family, maximize="revenue", constraints=[si.Participation()])
    assert "when all tell the truth" in best.explain().splitlines()[0]


def test_an_undecided_piece_is_not_said_to_have_an_answer():
    found = si.decide_over(forecast(p))
    claims = tuple(Verdict() if own.weakly else own for own in found.certificate.claims)
    part = replace(found, certificate=replace(found.certificate, claims=claims))
    assert "each piece" in str(si.verify(found.family, found)).lower()
    assert "part of the interval is undecided" in str(si.verify(found.family, part)).lower()
    assert "- For p = 1/2: undecided." in part.explain(full=True)
    assert repr(part) == "<DecisionOver: yes for 0 < p < 1/2 or 1/2 < p < 1>"
    with pytest.raises(si.LimitExceeded) as caught:
        si.decide_over(found.family, time_limit=0)
    nothing = caught.value.partial
    assert "no part of the interval" in str(si.verify(found.family, nothing)).lower()
    assert repr(nothing) == "<DecisionOver: yes nowhere so far>"


def test_an_infeasible_piece_blames_no_constraint_that_was_not_asked():
    family = si.Family.build(
        p,
        UNIT,
        types={"Ann": [1, 2]},
        outcomes=["keep", "sell"],
        valuations={"Ann": si.private([[0, p], [0, 2]])},
        choice=["sell", "keep"],
    )
    best = si.design_over(family, maximize="welfare", keep_choice=True)
    assert best.explain().splitlines()[1:] == ["- For 0 < p < 1: there is no such mechanism."]


@pytest.mark.parametrize("seed", range(12))
def test_every_no_has_a_reason_and_every_proof_prints(seed):
    rng = random.Random(seed)
    family, question = between_two_cases(rng, [(2,), (2, 1), (2, 2)])
    question |= [{}, {"mixed": True}, {"rationalizable": True}][seed % 3]
    text = si.decide_over(family, **question).explain(full=True)
    assert not re.search(r"because *[.;]|this: *[.;]|By \w+ \w+ applies", text)
    assert text.count("no, only weakly") + text.count("no, not even") == len(
        re.findall(r"weakly, because \w", text)
    )


@pytest.mark.parametrize("choice", ["efficient", si.efficient(ties="first")], ids=["any", "first"])
def test_the_proof_for_two_partners_tells_nothing_twice(choice):
    shares = {"Ann": p, "Bob": 1 - p}
    partners = si.Family.build(
        p,
        Interval(0, 1),
        types=dict.fromkeys(shares, (1, 2)),
        outcomes=list(shares),
        prior="uniform",
        valuations={
            who: si.private(lambda owner, value, who=who: value * (int(owner == who) - shares[who]))
            for who in shares
        },
        choice=choice,
    )
    text = si.decide_over(partners, constraints=VOLUNTARY).explain(full=True)
    assert len(text.splitlines()) <= 120
    assert text.count("The choice, by") == text.count("Some flags are bets") == 1
