"""Among the optima, `design` returns one with no needless lottery and the least payments."""

import random

import pytest
import z3

import strongimpl as si
from strongimpl.model.constraints import conditions_of
from strongimpl.model.limits import Clock
from strongimpl.search.programs.least import least_payments

from ..support.cases import tables
from ..support.generators import SMALL
from ..support.z3_oracle import real
from .markets import BIDDERS, WILLING, auction, trade
from .oracle import design_case, design_question, environment, z3_maximum, z3_optimum, z3_program


@pytest.mark.parametrize("seed", range(1000, 1050))
def test_as_tidy_as_z3_can_make_it(seed):
    case = design_case(random.Random(seed), SMALL)
    case |= {"keep_choice": False, "lotteries": True}
    best = si.design(environment(case), **design_question(case))
    if not best:
        assert best.status == z3_optimum(case)
        return
    if best.instance.is_random:
        assert z3_optimum({**case, "lotteries": False}) != best.value
    kept = {**case, "choice": tables(best.instance)["choice"], "keep_choice": True, "left_out": ()}
    formula, conditions, objective = z3_program(kept)
    sizes, total = [], 0
    for state in formula.states:
        total += formula.p[state] * sum(map(abs, best.mechanism.payments(state)))
        for paid in formula.P:
            size = z3.FreshReal()
            conditions += [size >= paid[state], size >= -paid[state]]
            sizes.append(real(formula.p[state]) * size)
    assert z3_maximum([*conditions, objective == real(best.value)], -z3.Sum(sizes)) == -total


@pytest.mark.parametrize("k", [3, 30])
@pytest.mark.parametrize(
    "constraints",
    [
        WILLING,
        [si.Participation(ex_post=True)],
        [*WILLING, si.NoDeficit()],
        [si.Participation(ex_post=True), si.ExPostIncentives()],
    ],
    ids=str,
)
def test_only_the_winner_pays_and_never_above_her_value(k, constraints):
    best = si.design(auction(range(1, k + 1)), maximize="revenue", constraints=constraints)
    for state in best.instance.states():
        for who, value, paid in zip(BIDDERS, state, best.mechanism.payments(state), strict=True):
            assert 0 <= -paid <= value * (best.mechanism.outcome(state) == who)


def test_no_money_changes_hands_without_trade():
    best = si.design(trade(6), maximize="welfare", constraints=[*WILLING, si.BudgetBalance()])
    idle = [state for state in best.instance.states() if best.mechanism.outcome(state) == "none"]
    assert idle and all(best.mechanism.payments(state) == (0, 0) for state in idle)


def test_ties_go_to_the_earlier_outcome():
    market = auction(range(1, 7))
    assert si.design(market, maximize="welfare").instance == market.with_choice(
        si.efficient("first")
    )


def test_agents_who_agree_are_not_paid():
    shared = dict.fromkeys("ab", lambda x, state: x * (sum(state) - 3))
    committee = si.Instance.build(
        types=dict.fromkeys("ab", range(4)),
        outcomes=[0, 1],
        prior=si.normalized(lambda state: 1 + (state[0] == state[1])),
        valuations=shared,
    )
    best = si.design(committee, maximize="welfare")
    assert {best.mechanism.payments(state) for state in committee.states()} == {(0, 0)}


def test_no_payments_make_efficient_trade_work():
    efficient = trade(6).with_choice(si.efficient("first"))
    assert (
        least_payments(efficient, conditions_of(efficient, [*WILLING, si.BudgetBalance()]), Clock())
        is None
    )
