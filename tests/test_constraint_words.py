"""A sentence says what a constraint or an objective asks, and never only its name."""

import pytest

import strongimpl as si
from strongimpl import catalog

AUCTION = catalog.auction(2, 2)


def claim(**asked):
    return si.verify(AUCTION, si.design(AUCTION, **asked)).claim


def test_a_name_does_not_stand_in_for_a_requirement():
    rule = si.Requirement("revenue", high=99, name="participation")
    best = si.design(AUCTION, maximize="revenue", constraints=[rule])
    words = "the requirement that revenue be at most 99 in expectation (called 'participation')"
    for text in (si.verify(AUCTION, best).claim, best.explain(), best.explain(full=True)):
        assert words in " ".join(text.split()) and "under participation" not in text


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        (si.Participation(), "participation against an outside option of 0"),
        (
            si.Participation(ex_post=True, outside="-1/2"),
            "ex post participation against an outside option of -1/2",
        ),
        (
            si.Participation(outside={"bidder 1": 1, "bidder 2": {1: 0, 2: "1/2"}}),
            "participation against outside options (1 for bidder 1, 1/2 for bidder 2 of type 2, "
            "otherwise 0)",
        ),
        (
            si.PaymentBounds(-1, 2, agents=["bidder 2", "bidder 1"], everywhere=False),
            "payments to bidder 1 and bidder 2 between -1 and 2 on the truthful path",
        ),
        (
            si.Requirement(si.Objective(utilities={"bidder 1": 1, "bidder 2": -2}), 0, 0),
            "the requirement that the utility of bidder 1 - 2 x the utility of bidder 2 be "
            "exactly 0 in expectation",
        ),
    ],
)
def test_a_claim_spells_out_its_constraints(constraint, words):
    assert str(constraint) == words
    assert words in claim(maximize="welfare", constraints=[constraint])


def test_a_claim_spells_out_the_designers_value():
    aim = si.Objective(lambda x, state: 3 if x == "bidder 1" else int(state == (1, 2)))
    words = "the designer's value (3 for bidder 1, 1 for bidder 2 in state (1, 2), otherwise 0)"
    assert words in claim(maximize=aim)


@pytest.mark.parametrize(
    "make",
    [
        lambda table: si.Participation(outside=table),
        lambda table: si.Participation(outside={"Ann": table}),
        lambda table: si.Objective(utilities=table),
        lambda table: si.Objective({("x", (k,)): n for k, n in table.items()}),
        lambda table: si.PaymentBounds(0, agents=[f"{k}: {n}" for k, n in table.items()]),
    ],
)
def test_long_tables_are_short_to_print_and_still_told_apart(make):
    table = {k: k + 1 for k in range(500)}
    swapped = table | {250: table[251], 251: table[250]}
    one, other = (getattr(own, "words", None) or str(own) for own in map(make, (table, swapped)))
    assert one != other and len(one) < 300
