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
    for part in ("participation of buyer", "budget balance, in", "incentives of seller"):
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
