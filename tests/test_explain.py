import re
from itertools import permutations, product

import strongimpl as si
from benchmarks import families
from strongimpl import catalog
from tests.support.cases import build, of_kind, question


def test_a_cycle_is_given_with_its_length():
    text = si.decide(catalog.negative_three_cycle(envy=5, distaste=9)).explain()
    assert "2 -> 3 -> 1 -> 2" in text and "length -15" in text


def test_a_deception_names_the_liar_the_state_and_both_outcomes():
    text = si.decide(catalog.prior_matters()).explain()
    assert "expert reports sun when of type rain" in text
    assert "In state (rain, uninformed) the outcome is then hat instead of umbrella" in text
    assert "No flag can stop it" in text


def test_a_clash_names_constraints_and_incentives():
    rules = [si.BudgetBalance(), si.Participation()]
    text = si.decide(catalog.bilateral_trade(6), constraints=rules).explain()
    for part in ("participation of buyer", "budget balance: in", "incentives of seller"):
        assert part in text


def test_a_strong_no_under_constraints_names_those_it_uses():
    for case in of_kind("constraints-strong-no"):
        assert "clash with" in si.decide(build(case), **question(case)).explain()


def test_explanations_stay_short():
    for arguments in (
        families.hidden_symmetry(24),
        families.auction(2, 60),
        families.auction(9, 2),
    ):
        assert len(si.decide(si.Instance.build(**arguments)).explain()) < 900


def test_a_yes_gives_its_own_payments_and_speaks_of_no_bet_that_it_lacks():
    decisions = [
        si.decide(make())
        for make in (catalog.auction, catalog.bilateral_trade, catalog.majority_voting)
    ]
    assert len({decision.explain() for decision in decisions}) == 3
    for decision in decisions:
        assert "tightest incentive" in decision.explain()
        assert decision.mechanism.bids == decision.instance.types
        assert not re.search(r"\b(bet|flag)", decision.explain())


def test_the_tightest_incentive_is_the_least_loss_of_any_lie():
    instance = catalog.auction(2, 3)
    decision, truth = si.decide(instance), {t: t for t in (1, 2, 3)}

    def utility(agent, t, report):
        profile = si.StrategyProfile.build(
            dict.fromkeys(instance.agents, truth) | {agent: {**truth, t: report}}
        )
        return si.evaluate(instance, decision.mechanism, profile).utility(agent, t)

    lies = product(instance.agents, permutations(truth, 2))
    least = min(utility(agent, t, t) - utility(agent, t, s) for agent, (t, s) in lies)
    assert f"loses {least} by reporting" in decision.explain()


def test_each_flag_names_the_lie_that_it_stops():
    text = si.decide(catalog.flag_needed(), method="polyhedral").explain()
    assert re.search(r"Flag 1 stops this lie: expert reports .* Then client .* gains", text)


def test_a_clash_without_a_budget_gives_what_the_lie_gains():
    text = si.decide(
        catalog.auction(2, 2), constraints=[si.PaymentBounds(0, 0, everywhere=False)]
    ).explain()
    assert "under zero payments on the truthful path" in text
    assert re.search(r"of type 1 gains 1/2 by reporting 2", text)


def test_a_guarantee_does_not_claim_the_constraints_in_every_equilibrium():
    rules = [si.Participation(ex_post=True)]
    best = si.design(catalog.auction(2, 3), maximize="revenue", constraints=rules, mixed=True)
    assert "a constraint that holds when all tell the truth." in best.explain()
    assert "when all tell the truth" in si.verify(best.instance, best).claim
    assert "seller keeps the good may earn more" in best.explain()


def test_a_mixed_no_is_about_finite_mechanisms():
    decision = si.decide(catalog.prior_matters("1/2"), mixed=True)
    assert "in mixed strategies by a finite mechanism" in decision.explain()
    assert "by a finite mechanism" in si.verify(decision.instance, decision).claim


def test_a_design_says_which_types_it_leaves_out():
    best = si.design(catalog.auction(2, 5), maximize="welfare")
    assert "- and 2 more types of bidder 1" in best.explain()
