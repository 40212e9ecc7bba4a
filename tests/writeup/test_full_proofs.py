"""Printed proofs, checked from their text by `tests/support/referee.py`."""

import random
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
import sympy

import strongimpl as si
from strongimpl import catalog
from strongimpl.cli import commands as cli
from strongimpl.present.offsets import over_payments
from strongimpl.proofs.cases import Close
from strongimpl.proofs.deletions import Deletions, Dominated, Outweighed, Plays
from strongimpl.proofs.offsets import OffsetRefutation
from strongimpl.proofs.payments import PaymentRefutation
from strongimpl.search.programs.unknowns import Unknowns
from tests.support import families, generators, z3_oracle
from tests.support.cases import CASES, build, question, read_cases
from tests.support.handed import with_its_own_mechanism
from tests.support.referee import LINE, Referee, linear

VOLUNTARY = [si.BudgetBalance(), si.Participation()]
TOO_LONG = "The full proof is longer"
SMALL = [case for case in CASES if len(case["prior"]) <= 6]


def refereed(cases):
    checked = Counter()
    for case in cases:
        instance = build(case)
        with suppress(si.Undecided):
            text = si.decide(instance, **question(case)).explain(full=True)
            referee = Referee(instance, text, on_support := case.get("on_support", False))
            is_free = case.get("direct") or "every" in str(case.get("constraints")) or instance.sets
            if on_support and is_free and "may stand in" not in text:
                referee.is_open = lambda s, i=instance: (
                    not i.probability(s) or isinstance(i.choose(s), si.OneOf)
                )
            checked += referee.read()
    return checked


@pytest.mark.parametrize("start", range(3))
def test_known_cases_check_out(start):
    checked = refereed(SMALL[start::9])
    assert min(checked[part] for part in ("values", "sums", "rows", "utilities", "steps")) > 0


def test_choice_sets_check_out():
    checked = refereed(read_cases("sets")[::2])
    assert checked["sums"] > 5 and checked["steps"] > 20


@pytest.mark.parametrize("seed", range(16))
def test_optima_check_out(seed):
    rng = random.Random(seed)
    instance = build(generators.set_case(rng, [(2, 2), (3,), (3, 2)])).with_choice(None)
    rules = [si.Participation(), *[si.BudgetBalance()] * (seed % 2)]
    best = si.design(
        instance,
        maximize=["revenue", "welfare"][seed % 2],
        constraints=rules,
        lotteries=seed % 4 < 3,
    )
    referee = Referee(instance, text := best.explain(full=True))
    referee.is_open = lambda _: True
    assert referee.read()["sums"] >= 1 and f"Its expectation is {best.value}." in text


def test_the_referee_notices_a_changed_number():
    trade = build(next(case for case in SMALL if case.get("constraints") and not case["weak"]))
    asked = question(next(case for case in SMALL if case.get("constraints") and not case["weak"]))
    no = si.decide(trade, **asked).explain(full=True)
    swap = build(
        {
            "sizes": [2, 1],
            "outcomes": 2,
            "prior": ["1/3", "2/3"],
            "choice": [0, 1],
            "values": [[[0, 0]] * 2] * 2,
        }
    )
    yes = si.decide(swap).explain(full=True)
    for instance, text in (
        (trade, no.replace("Weight ", "Weight 1", 1)),
        (swap, re.sub(r"\(\d+\) .* since .*\n", "", yes, count=1)),
    ):
        with pytest.raises(AssertionError):
            Referee(instance, text).read()


def test_myerson_and_satterthwaite_take_an_irreducible_set_with_small_weights():
    text = si.decide(catalog.bilateral_trade(6), constraints=VOLUNTARY).explain(full=True)
    rows = LINE.findall(text)
    assert len(rows) == 13 and max(abs(int(row[0])) for row in rows) == 6
    assert "Their sum: -5/6 >= 0." in text and len(text.splitlines()) < 60
    numbered = [
        (linear(left.replace("buyer", "0").replace("seller", "1")), r) for _, left, r, _ in rows
    ]
    for spared in range(len(rows)):
        solver = z3_oracle.z3.Solver()
        for terms, relation in numbered[:spared] + numbered[spared + 1 :]:
            total = sum(
                z3_oracle.real(c) * (z3_oracle.z3.Real(str(k)) if k else 1)
                for k, c in terms.items()
            )
            solver.add(total == 0 if relation == "=" else total >= 0)
        assert z3_oracle.satisfiable(solver)


def test_a_no_over_the_offsets_is_printed_as_one_that_verifies_over_the_payments():
    converted = 0
    for case in SMALL:
        instance = build(case)
        certificate = si.decide(instance, **question(case)).certificate
        if isinstance(certificate.proof, OffsetRefutation):
            nodes = tuple(over_payments(Unknowns(instance), certificate.proof))
            assert si.verify(
                instance, replace(certificate, proof=PaymentRefutation(nodes)), **question(case)
            )
            converted += 1
    assert converted > 20


@pytest.mark.parametrize("key", catalog.EXAMPLES)
@pytest.mark.parametrize("asked", [{}, {"mixed": True}, {"rationalizable": True}], ids=str)
def test_each_example_has_a_proof_within_the_limit(key, asked):
    text = si.decide(catalog.EXAMPLES[key].instance, **asked).explain(full=True)
    assert TOO_LONG not in text and "..." not in text and text.startswith("Claim: ")


def test_the_certificates_of_every_kind_are_printed():
    kinds, more = set(), [*read_cases("mixed")[::3], *read_cases("concepts")[::3]]
    flag_steps = 0
    for case, concept in product(more, ["mixed", "rationalizable"]):
        instance = build(case)
        with suppress(si.Undecided):
            decision = si.decide(instance, **question(case) | {concept: True})
            # So that the certificate's own proof is printed, and not a simpler one.
            with_its_own_mechanism(decision)
            text = decision.explain(full=True)
            kinds.add(type(decision.certificate.proof).__name__)
            assert TOO_LONG in text or "strongimpl documentation" in text or "Theorem" not in text
            flag_steps += text.count(") In place of ")
            if "whose types are the cells" not in text and not case.get("on_support"):
                Referee(instance, text).read()
    assert flag_steps
    assert kinds >= {
        "Alarms",
        "Audits",
        "FairWagers",
        "TokenWagers",
        "QuietSets",
        "QuietMixing",
        "HarmfulCycle",
        "Indistinguishable",
    }


def test_a_long_proof_says_so_and_points_to_the_certificate():
    decision = si.decide(catalog.auction(2, 30))
    for text in (decision.explain(full=True), si.to_latex(decision, full=True)):
        assert f"{TOO_LONG} than 400 lines" in text and "certificate.json" in text
    with si.limits(proof_lines=5000):
        assert "No bad deception is left" in decision.explain(full=True)
    with si.limits(proof_lines=10):
        assert TOO_LONG in si.decide(catalog.flag_needed()).explain(full=True)


def test_long_numbers_keep_every_digit():
    big = 10**60 + 7
    text = si.decide(catalog.negative_three_cycle(big)).explain(full=True)
    assert str(big) in text and re.search(r"Their sum: -\d{61} >= 0", text) and "..." not in text


def test_each_stretch_of_a_parameter_gets_its_proof():
    half = [sympy.Rational(1, 2)] * 2
    family = families.trade([1, 5], [0, families.p], half, half, sympy.Interval.open(1, 5))
    text = si.decide_over(family, constraints=VOLUNTARY).explain(full=True)
    last = text[text.index("\nFor 7/2 < p < 5") :]
    total = re.search(r"Their sum: (.*) >= 0", last)[1]
    assert sympy.solve(sympy.sympify(total)) == [sympy.Rational(7, 2)] and TOO_LONG not in text
    best = si.design_over(families.goods(1), maximize="revenue", constraints=[si.Participation()])
    assert "Its expectation is 2 - 2*p^2." in best.explain(full=True)
    knife = si.decide_over(families.forecast(families.p**2)).explain(full=True)
    assert "\nFor p = sqrt(2)/2\n" in knife and knife.count("it is bad") == 1


def test_a_kept_choice_set_is_part_of_the_proof_and_of_the_file(tmp_path):
    auction = catalog.auction(2, 2, ties="any")
    first = si.Objective(lambda winner, _: winner == "bidder 1")
    best = si.design(auction, maximize=first, keep_choice=True)
    si.save(best, tmp_path / "best.json")
    loaded = si.load(tmp_path / "best.json")
    assert loaded == best and si.verify(auction, loaded) and best.value == Fraction(3, 4)
    assert "one of bidder 1, bidder 2" in loaded.explain(full=True)


def test_html_and_the_command_line_show_the_same_proof(tmp_path, capsys):
    decision = si.decide(catalog.prior_matters())
    assert "<b>No mechanism will do</b>" in decision.explain(full=True)._repr_html_()
    si.save(decision.instance, tmp_path / "no.json")
    assert cli.main(["decide", str(tmp_path / "no.json"), "--full"]) == 1
    assert capsys.readouterr().out == decision.explain(full=True) + "\n"
    with pytest.raises(si.InputError, match="needs an answer"):
        si.to_latex(decision.certificate, full=True)


def test_a_weighing_of_gains_is_told_in_money():
    halves = si.Instance.build(
        types={0: (0, 1), 1: (0,)},
        outcomes=(0, 1),
        prior="uniform",
        valuations={0: si.private(lambda x, t: Fraction(x == t, 2)), 1: si.private(lambda x, t: 0)},
        choice=lambda state: state[0],
    )
    one, unpaid = Fraction(1), ((Fraction(0),) * 2,) * 2
    lying = (Plays(0, 0, 1), Outweighed(0, ((0, 1, 0, one),)), Close())
    proof = Deletions(unpaid, (*lying, Dominated(0, 1, 0, ((1, one),)), Close()))
    decision = si.decide(halves, mixed=True)
    decision = replace(decision, certificate=replace(decision.certificate, proof=proof))
    text = with_its_own_mechanism(decision).explain(full=True)
    assert "The best entries of her types add up to -1/2. That is below 0" in text
    assert "does not bid 0, since 1 gains 1 * 1/2 = 1/2 > 0" in text
