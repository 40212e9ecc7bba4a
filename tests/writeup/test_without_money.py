"""Where there is no money, an account has no payments, and the referee still adds it up."""

import math
import random
import re
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from itertools import product

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.support import generators
from tests.support.cases import CASES, build
from tests.support.referee import Referee

NO_MONEY = [si.PaymentBounds(0, 0)]
PAYMENTS = re.compile(r"[Pp]ayment|\bpa(ys|id)\b|\b[Pp]\[|  to agent")


def majority(sides):
    chances = dict(zip(sides, (Fraction(3, 4), Fraction(1, 4)), strict=True))
    return {state: math.prod(map(chances.get, state)) for state in product(sides, repeat=3)}


def test_majority_of_three_fits_in_sixty_lines():
    election = catalog.majority_voting(3, prior=majority(("left", "right")))
    decision = si.decide(election, constraints=NO_MONEY)
    proof = decision.explain(full=True)
    assert len(proof.splitlines()) <= 60 and not PAYMENTS.search(decision.explain() + proof)
    assert "worth at least 9/16 to voter 1 of type right, and the truth only 7/16" in proof


def test_the_referee_checks_each_bid_of_the_majority():
    election = si.Instance.build(
        types=dict.fromkeys(range(3), (0, 1)),
        outcomes=(0, 1),
        prior=majority((0, 1)),
        valuations=dict.fromkeys(range(3), si.private(lambda winner, side: int(winner == side))),
        choice="efficient",
    )
    proof = si.decide(election, constraints=NO_MONEY, lotteries=False).explain(full=True)
    assert Referee(election, proof).read()["bids"] == 9
    with pytest.raises(AssertionError):
        Referee(election, proof.replace("at least 9/16", "at least 10/16")).read()


@pytest.mark.parametrize("asked", [{}, {"direct": True}, {"mixed": True}], ids=str)
def test_no_yes_and_no_no_mentions_a_payment(asked):
    cases = [case for case in CASES if len(case["prior"]) <= 6][::8]
    cases += [generators.set_case(random.Random(k), [(2, 2), (3,), (3, 2)]) for k in range(12)]
    checked = Counter()
    for instance in map(build, cases):
        with suppress(si.Undecided):
            decision = si.decide(instance, constraints=NO_MONEY, **asked)
            proof = decision.explain(full=True)
            if "even money would not help" not in proof:
                assert not PAYMENTS.search(f"{decision.explain()}\n{proof}"), proof
                checked += Referee(instance, proof).read()
                checked[bool(decision), decision.weakly_implementable] += 1
    assert (
        min(checked[True, True], checked[False, True], checked[False, False], checked["rows"]) > 0
    )


def test_both_depths_make_one_claim_about_lotteries():
    decision = si.decide(catalog.auction(2, 2), mixed=True)
    short, full = (decision.explain(full).splitlines()[0] for full in (False, True))
    assert short.removeprefix("Yes: ") == full.removeprefix("Claim: the choice is ")
    assert "deterministic" in short
