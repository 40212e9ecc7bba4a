import _thread
import random
import sys
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import strongimpl as si
from benchmarks import families
from strongimpl import catalog
from strongimpl.model.limits import Clock
from strongimpl.search.small.effort import Effort
from tests.support import generators, z3_oracle
from tests.support.cases import CASES, build, case_id, question, states, with_values
from tests.support.instances import auction


def checked_verdicts(case, **options):
    instance = build(case)
    decision = si.decide(instance, **question(case), **options)
    report = si.verify(instance, decision.certificate, **question(case))
    assert report, report.failures
    assert bool(decision) is decision.implementable is decision.certificate.implementable
    assert (decision.witness is None) == (decision.mechanism is None) == (not decision)
    assert decision.explain().startswith("Yes" if decision else "No")
    if decision and len(case["prior"]) <= 12 and max(case["sizes"]) <= 4:
        assert si.verify(instance, decision.witness, **question(case))
    return decision.weakly_implementable, decision.implementable


@pytest.mark.parametrize("case", CASES, ids=case_id)
def test_known_verdicts(case):
    assert checked_verdicts(case) == (case["weak"], case["strong"])


@pytest.mark.parametrize("case", [c for c in CASES if len(c["prior"]) <= 9], ids=case_id)
def test_known_verdicts_by_polyhedra(case):
    assert checked_verdicts(case, method="polyhedral") == (case["weak"], case["strong"])


@given(generators.cases(generators.TINY))
def test_agrees_with_z3(case):
    assert checked_verdicts(case) == z3_oracle.verdicts(case)


@given(generators.cases(generators.TINY, constrained=True))
def test_agrees_with_z3_under_constraints(case):
    assert checked_verdicts(case) == z3_oracle.verdicts(case)


@given(generators.cases(generators.SMALL) | generators.cases(generators.SMALL, constrained=True))
def test_the_two_methods_agree(case):
    assert checked_verdicts(case) == checked_verdicts(case, method="polyhedral")


def relabelled(case, rng):
    """Shuffle the agents, each agent's types, and the outcomes."""
    agents = rng.sample(range(len(case["sizes"])), len(case["sizes"]))
    types = [rng.sample(range(k), k) for k in case["sizes"]]
    outcomes = rng.sample(range(case["outcomes"]), case["outcomes"])
    number = {state: k for k, state in enumerate(states(case))}
    shuffled = {**case, "sizes": [case["sizes"][i] for i in agents]}
    old = [
        number[tuple(types[i][state[agents.index(i)]] for i in range(len(agents)))]
        for state in states(shuffled)
    ]
    return {
        **shuffled,
        "prior": [case["prior"][k] for k in old],
        "choice": [outcomes.index(case["choice"][k]) for k in old],
        "values": [[[case["values"][i][k][x] for x in outcomes] for k in old] for i in agents],
    }


UNCONSTRAINED = st.sampled_from([c for c in CASES if "constraints" not in c]) | generators.cases(
    generators.MEDIUM + generators.LARGE
)


def certified_verdicts(case):
    instance = build(case)
    decision = si.decide(instance, **question(case))
    assert si.verify(instance, decision.certificate, **question(case))
    return decision.weakly_implementable, decision.implementable


@given(UNCONSTRAINED, st.randoms(use_true_random=True))
def test_verdicts_ignore_labels_scale_and_functions_of_the_state(case, rng):
    expected = certified_verdicts(case)
    assert certified_verdicts(relabelled(case, rng)) == expected
    for factor in (2**56 + 1, 2**61 - 1, 2**63 + 1, Fraction(2**200 + 1, 3**50)):
        assert certified_verdicts(with_values(case, lambda i, k, x, v, f=factor: v * f)) == expected
    shifts = [Fraction(rng.randint(-(2**70), 2**70), 7) for _ in case["prior"]]
    assert certified_verdicts(with_values(case, lambda i, k, x, v: v + shifts[k] * i)) == expected


@given(generators.cases(generators.SMALL), st.sampled_from([2**31, 2**60, 2**90]))
def test_priors_past_int64_agree_between_the_methods(case, size):
    weights = [p * (size + state[0]) for p, state in zip(case["prior"], states(case), strict=True)]
    case = {**case, "prior": [weight / sum(weights) for weight in weights]}
    assert checked_verdicts(case) == checked_verdicts(case, method="polyhedral")


def test_decisions_are_deterministic():
    case = generators.random_case(random.Random(3), generators.LARGE)
    assert si.decide(build(case)) == si.decide(build(case))


@pytest.mark.parametrize(
    "options", [{}, {"method": "polyhedral"}, {"constraints": [si.BudgetBalance()]}]
)
def test_a_time_limit_is_never_a_no(options):
    with pytest.raises(si.LimitExceeded, match="still open"):
        si.decide(auction(), time_limit=0, **options)


def test_a_long_search_stops_at_its_limits_without_recursion():
    instance = si.Instance.build(**families.partition())
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(len(list(iter_frames())) + 60)
    try:
        with pytest.raises(si.LimitExceeded) as stop:
            si.decide(instance, time_limit=0.5)
    finally:
        sys.setrecursionlimit(before)
    assert stop.value.weakly_implementable
    with si.limits(proof_steps=50), pytest.raises(si.LimitExceeded, match="proof_steps"):
        si.decide(instance)


def iter_frames():
    frame = sys._getframe()
    while frame:
        yield frame
        frame = frame.f_back


def test_ctrl_c_stops_the_search(monkeypatch):
    monkeypatch.setattr(Clock, "tick", lambda _: _thread.interrupt_main())
    with pytest.raises(KeyboardInterrupt):
        si.decide(auction())


def test_progress_is_shown_on_long_work_only(capsys):
    si.decide(auction(), progress=True)
    assert "deciding" not in capsys.readouterr().err
    instance = si.Instance.build(**families.partition())
    with pytest.raises(si.LimitExceeded):
        si.decide(instance, progress=True, time_limit=1)
    assert "deciding" in capsys.readouterr().err


@pytest.mark.parametrize(
    "options",
    [
        {"method": "polyhedra"},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"time_limit": "1"},
        {"on_support": "no"},
        {"constraints": [si.BudgetBalance]},
        {"constraints": "balance"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(si.InputError):
        si.decide(auction(), **options)


@pytest.mark.parametrize("values", range(1, 9))
def test_myerson_satterthwaite_on_a_grid(values):
    instance, rules = si.catalog.bilateral_trade(values), [si.BudgetBalance(), si.Participation()]
    decision = si.decide(instance, constraints=rules)
    assert decision.weakly_implementable == (values <= 5)
    assert si.verify(instance, decision.certificate, constraints=rules)


@pytest.mark.parametrize("mixed", [False, True])
def test_verify_checks_the_mechanism_that_is_handed_over(mixed):
    auction = catalog.auction(2, 3)
    decision = si.decide(auction, mixed=mixed)
    assert si.verify(auction, decision)
    vars(decision)["mechanism"] = catalog.second_price(auction)
    assert not si.verify(auction, decision)
    assert si.verify(auction, decision.certificate, mixed=mixed)


def test_the_polyhedral_method_takes_its_payments_from_cdd(monkeypatch):
    points, find = [], si.polyhedra.System.relative_interior_point

    def noted(system):
        points.append(find(system))
        return points[-1]

    monkeypatch.setattr(si.polyhedra.System, "relative_interior_point", noted)
    proof = si.decide(catalog.flag_needed(), method="polyhedral").certificate.proof
    assert sum(proof.payments, ()) == points[-1]


def test_long_numbers_use_up_the_search_for_a_small_mechanism_sooner(monkeypatch):
    weights = [Fraction(1, 100_003 + 37_021 * t) for t in range(18)]
    marginal = [weight / sum(weights) for weight in weights]
    plain = catalog.auction(2, 18)
    skewed = catalog.auction(2, 18, prior=si.independent([marginal] * 2))
    spent, spend = [], Effort.spend
    monkeypatch.setattr(
        Effort, "spend", lambda self, units: (spend(self, units), spent.append(units))
    )
    counts = []
    for instance in (plain, skewed):
        decision = si.decide(instance)
        spent.clear()
        assert decision.mechanism is not None
        counts.append(sum(spent))
    assert 3 * counts[1] < counts[0]
