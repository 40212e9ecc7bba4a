"""`satisfies` on one small game, in which each amount can be worked out by hand."""

from fractions import Fraction

import pytest

import strongimpl as si

HALF = Fraction(1, 2)
# The state (2, "b") is impossible. Ann's values are halves, so that her table has a scale.
SALE = si.Instance.build(
    types={"Ann": [1, 2], "Bob": ["a", "b"]},
    outcomes=["keep", "sell"],
    prior={(1, "a"): "1/6", (1, "b"): "1/3", (2, "a"): "1/2", (2, "b"): 0},
    valuations={
        "Ann": lambda x, state: (state[0] + HALF * (state[1] == "b")) * (x == "sell"),
        "Bob": lambda x, state: -(x == "sell"),
    },
)
PLAYS = {
    (1, "a"): ("keep", [0, 0]),
    (1, "b"): ("keep", [0, 0]),
    (2, "a"): ("sell", ["-3/2", "1/2"]),
    (2, "b"): ("sell", ["-4/3", "1/2"]),
}
COIN = {"keep": "2/3", "sell": "1/3"}


def mechanism(plays, bids=SALE.types):
    outcome, payments = ({cell: play[k] for cell, play in plays.items()} for k in range(2))
    return si.Mechanism.build(bids=bids, outcome=outcome, payments=payments)


POSTED = mechanism(PLAYS)
# Ann's third bid buys a lottery. It is worse in expectation, but not in the state (1, "b").
WIDER = mechanism(
    PLAYS | {(0, "a"): (COIN, [-3, 0]), (0, "b"): (COIN, ["1/4", 0])},
    {"Ann": [0, 2, 1], "Bob": ["a", "b"]},
)
MIXED = si.MixedProfile.build(
    {
        "Ann": {1: {1: "3/4", 0: "1/4"}, 2: {2: 1}},
        "Bob": {"a": {"a": 1}, "b": {"a": HALF, "b": HALF}},
    }
)


def breaches(constraint, mechanism=POSTED, profile=None):
    failures = si.satisfies(SALE, mechanism, [constraint], profile).failures
    return [
        (str(failure).removeprefix("a breach of "), failure.agent, failure.type)
        for failure in failures
        if failure.message.startswith("a breach of ")
    ]


def test_a_true_report_claims_what_was_checked():
    assert si.satisfies(SALE, POSTED) == si.Report("the truth is an equilibrium")
    asked = [si.NoDeficit(), si.PaymentBounds(-2, 1), si.PaymentBounds(-2, 1, everywhere=False)]
    assert si.satisfies(SALE, POSTED, asked) == si.Report(
        "the truth is an equilibrium that meets no deficit, payments between -2 and 1 at every bid "
        "profile and payments between -2 and 1 on the path of play"
    )
    assert si.satisfies(SALE, WIDER, asked[0]).claim.endswith("that meets no deficit")
    assert si.satisfies(SALE, WIDER, profile=MIXED).claim == "the profile is an equilibrium"


def test_the_claim_says_when_ex_post_incentives_leave_bids_out():
    def claim(*given):
        return si.satisfies(SALE, given[0], si.ExPostIncentives(), *given[1:]).claim

    assert claim(WIDER) == claim(POSTED) + ", where ex post incentives compare type reports alone"
    assert claim(POSTED).endswith("meets ex post incentives")
    assert claim(WIDER, MIXED).endswith("meets ex post incentives")


def test_a_breach_in_a_state_names_it_and_skips_the_impossible_one():
    assert breaches(si.BudgetBalance()) == [
        ("budget balance, by 1, in state (2, a) (needs -1 == 0)", None, None)
    ]
    assert breaches(si.Participation(ex_post=True, outside={"Bob": "-1/4"})) == [
        (
            "ex post participation against outside options (-1/4 for Bob, otherwise 0), "
            "by 1/4, for Bob in state (2, a) (needs -1/2 >= -1/4)",
            "Bob",
            None,
        )
    ]


def test_an_outside_option_is_that_of_the_state_or_the_type():
    def amounts(**terms):
        failures = si.satisfies(SALE, POSTED, si.Participation(status_quo="sell", **terms)).failures
        return [(f.left, f.right, f.agent, f.type) for f in failures]

    assert amounts() == [(0, Fraction(4, 3), "Ann", 1), (HALF, 2, "Ann", 2)]
    assert amounts(ex_post=True) == [
        (0, 1, "Ann", None),
        (0, 3 * HALF, "Ann", None),
        (HALF, 2, "Ann", None),
    ]


def test_what_binds_everywhere_is_checked_at_bids_that_nobody_makes():
    assert not breaches(si.PaymentBounds(-2, everywhere=False), WIDER)
    assert breaches(si.PaymentBounds(-2), WIDER) == [
        (
            "payments of at least -2 at every bid profile, by 1, for Ann at the bids (0, a) "
            "(needs -3 >= -2)",
            "Ann",
            None,
        )
    ]
    assert breaches(si.NoDeficit(everywhere=True), WIDER) == [
        ("no deficit at every bid profile, by 1/4, at the bids (0, b) (needs 1/4 <= 0)", None, None)
    ]


def test_a_broken_bound_names_the_agent_whom_it_binds():
    bounds = si.PaymentBounds(high=0, agents=["Bob"], everywhere=False)
    ((message, agent, _),) = breaches(bounds)
    assert agent == "Bob" and "for Bob in state (2, a)" in message


def test_an_expectation_weighs_the_states():
    assert breaches(si.Participation()) == [
        (
            "participation against an outside option of 0, by 3/8, for Bob of type a "
            "(needs -3/8 >= 0)",
            "Bob",
            "a",
        )
    ]
    assert breaches(si.BudgetBalance(ex_ante=True)) == [
        ("budget balance in expectation, by 1/2 (needs -1/2 == 0)", None, None)
    ]


def test_an_expectation_weighs_the_draws_of_a_mixed_profile_and_of_a_lottery():
    def expected(quantity):
        failures = si.satisfies(SALE, WIDER, si.Requirement(quantity, low=99), MIXED).failures
        return next(failure.left for failure in failures if failure.right == 99)

    evaluation = si.evaluate(SALE, WIDER, MIXED)
    assert expected("revenue") == evaluation.revenue == Fraction(71, 96)
    assert expected("welfare") == evaluation.welfare == Fraction(37, 72)


def test_each_draw_of_a_mixed_profile_must_meet_what_holds_in_each_state():
    assert breaches(si.NoDeficit(), WIDER, MIXED) == [
        ("no deficit, by 1/4, in state (1, b) at the bids (0, b) (needs 1/4 <= 0)", None, None)
    ]


def test_the_truth_has_ex_post_incentives_against_type_reports_alone():
    assert breaches(si.ExPostIncentives(), WIDER) == breaches(si.ExPostIncentives())
    assert si.satisfies(SALE, WIDER, si.ExPostIncentives()).failures == (
        si.Failure(
            "a breach of ex post incentives, by 1/6, for Ann in state (1, b), who gains by "
            "bidding 2 instead of 1",
            *(0, ">=", Fraction(1, 6), "Ann", 1, 2),
        ),
    )


def test_another_profile_has_them_against_every_bid():
    pooled = si.StrategyProfile.build({"Ann": {1: 1, 2: 2}, "Bob": {"a": "b", "b": "b"}})
    failures = si.satisfies(SALE, WIDER, si.ExPostIncentives(), pooled).failures
    found = [(f.type, f.deviation, f.left, f.right) for f in failures if "breach" in f.message]
    assert found == [
        (1, 0, 0, Fraction(7, 12)),
        (2, 0, Fraction(2, 3), Fraction(11, 12)),
        (1, 0, 0, Fraction(3, 4)),
    ]


def test_they_ask_that_each_of_her_bids_be_best_against_the_others_mixing():
    assert [text for text, *_ in breaches(si.ExPostIncentives(), WIDER, MIXED)] == [
        "ex post incentives, by 8/3, for Ann in state (1, a), who gains by bidding 1 instead of 0 "
        "(needs -8/3 >= 0)",
        "ex post incentives, by 23/24, for Ann in state (1, b), who gains by bidding 2 instead of "
        "0 (needs -7/8 >= 1/12)",
    ]


def test_the_bid_that_she_regrets_need_not_be_her_first():
    plans = {"Ann": {1: {1: 1}, 2: {2: HALF, 1: HALF}}, "Bob": {"a": {"a": 1}, "b": {"a": 1}}}
    ((text, *_),) = breaches(si.ExPostIncentives(), WIDER, si.MixedProfile.build(plans))
    assert "by 1/2, for Ann in state (2, a), who gains by bidding 2 instead of 1" in text


def test_the_second_agent_can_regret_her_report_too():
    bribed = mechanism(PLAYS | {(1, "a"): ("keep", [0, 1])})
    assert breaches(si.ExPostIncentives(), bribed)[1][1:] == ("Bob", "b")


def test_the_first_failures_name_everything_that_is_wrong():
    asked = [si.PaymentBounds(5, 5), si.BudgetBalance()]
    first, second, third, *rest = si.satisfies(SALE, WIDER, asked, MIXED).failures
    assert first == si.is_equilibrium(SALE, WIDER, MIXED).failures[0]
    assert "exactly 5" in second.message and "balance" in third.message
    assert sum("exactly 5" in failure.message for failure in rest) == 11


def test_a_report_holds_a_bounded_number_of_breaches():
    bids = {"Ann": range(40), "Bob": [*"ab", *range(40)]}
    large = si.Mechanism.build(bids=bids, outcome=lambda _: "keep")
    assert len(si.satisfies(SALE, large, si.PaymentBounds(1)).failures) == 1000


def test_bids_that_are_not_the_types_need_a_profile():
    other = si.Mechanism.build(bids={"Ann": [1], "Bob": ["a", "b"]}, outcome=lambda _: "keep")
    with pytest.raises(si.InputError, match="type 2 of agent 'Ann' is not one.*pass a profile"):
        si.satisfies(SALE, other)


def test_a_constraint_must_fit_the_instance():
    with pytest.raises(si.InputError, match="PaymentBounds agents"):
        si.satisfies(SALE, POSTED, [si.PaymentBounds(0, agents=["Eve"])])
