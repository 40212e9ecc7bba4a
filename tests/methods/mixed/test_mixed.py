"""Implementation in mixed strategies, against an oracle that shares no code with the rules."""

import pickle
import random
from contextlib import suppress
from fractions import Fraction
from itertools import count, islice, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, testing
from strongimpl.cli import commands as cli
from tests.support import generators
from tests.support.cases import CONSTRAINTS, build, read_cases
from tests.support.concepts import own_mechanism
from tests.support.instances import auction
from tests.support.mixed_oracle import has_bad_equilibrium, has_equilibrium_off

KNOWN = read_cases("mixed")
PAIRS, TRIPLES = [(2, 2), (2, 2), (3, 2), (2, 1)], [(2, 2, 2), (2, 2, 1)]
RULES = {
    "token wagers": ("TokenWagers", "correlated", "private"),
    "fair wagers, private": ("FairWagers", "independent", "private"),
    "fair wagers, separable": ("FairWagers", "independent", "separable"),
    "fair wagers, single crossing": ("FairWagers", "independent", "single crossing"),
    "audits": ("Audits", "correlated", "private"),
}


def proof_name(decision):
    return type(decision.certificate.proof).__name__


def answers_by(rule, shapes, seed, constraints=()):
    """Verified answers that this rule gave, on random instances."""
    name, prior, values = RULES[rule]
    rng = random.Random(seed)
    for _ in count():
        instance = build(generators.mixed_case(rng, shapes, prior, values))
        try:
            decision = si.decide(instance, mixed=True, constraints=constraints)
        except si.Undecided:
            continue
        assert si.verify(instance, decision.certificate, mixed=True, constraints=constraints)
        if proof_name(decision) == name:
            yield decision


def plain_reports(decision):
    """The mechanism with its wagers or audits switched off."""
    mechanism = own_mechanism(decision)
    return si.Mechanism.build(
        bids=decision.instance.types, outcome=mechanism.outcome, payments=mechanism.payments
    )


@pytest.mark.parametrize("number", range(len(KNOWN)))
def test_known_verdicts(number):
    case = KNOWN[number]
    instance = build(case)
    try:
        decision = si.decide(instance, mixed=True)
    except si.Undecided as stop:
        assert case["strong"] is None and "because" in str(stop) and stop.weakly_implementable
        return
    assert case["strong"] in (None, decision.implementable)
    assert decision.explain().startswith("Yes" if decision else "No")
    assert si.verify(instance, decision.certificate, mixed=True)
    pure = si.decide(instance, lotteries=True)
    assert not (pure and si.verify(instance, pure.certificate, mixed=True))
    assert not (pure and not decision and si.verify(instance, decision.certificate, lotteries=True))
    if decision:
        for agent, types in instance.types.items():
            assert decision.mechanism.bids[agent][: len(types)] == types
        # An alarm mechanism has too many bids to try each.
        assert type(decision.mechanism_proof).__name__ == "Alarms" or si.is_equilibrium(
            instance, decision.mechanism, si.StrategyProfile.truthful(instance)
        )


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=settings().max_examples // 12)
@given(st.integers(0, 10**9))
def test_no_mechanism_for_two_agents_has_a_bad_mixed_equilibrium(rule, seed):
    decision = next(answers_by(rule, [(2, 2)] if rule == "audits" else PAIRS, seed))
    assert not has_bad_equilibrium(decision.instance, own_mechanism(decision))


@pytest.mark.parametrize("rule", RULES)
def test_the_oracle_finds_one_once_the_wagers_or_audits_are_switched_off(rule):
    answers = islice(answers_by(rule, PAIRS, 0), 30)
    assert any(has_bad_equilibrium(each.instance, plain_reports(each)) for each in answers)


@pytest.mark.parametrize("rule", RULES)
def test_no_mechanism_for_three_agents_has_a_bad_pure_equilibrium(rule):
    shapes, most = ([(2, 2, 1)], 1) if rule == "audits" else (TRIPLES, 4)
    for decision in islice(answers_by(rule, shapes, 1), most):
        assert si.implements(decision.instance, own_mechanism(decision))


@pytest.mark.parametrize("rule", ["token wagers", "fair wagers, private"])
def test_wagers_among_three_agents_leave_no_bad_mixed_equilibrium_where_that_can_be_settled(rule):
    verdicts = []
    for decision in islice(answers_by(rule, [(2, 2, 1)], 1), 3):
        with suppress(si.Undecided):
            verdicts.append(si.implements(decision.instance, own_mechanism(decision), mixed=True))
    assert verdicts and all(verdicts)


@pytest.mark.parametrize(
    ("rule", "names"),
    [
        ("token wagers", ["participation-ex-post", "no-deficit"]),
        ("token wagers", ["within-1-everywhere"]),
        ("fair wagers, private", ["balance-everywhere", "participation"]),
        ("fair wagers, separable", ["unpaid"]),
    ],
)
def test_wagers_keep_to_constraints(rule, names):
    constraints = [CONSTRAINTS[name] for name in names]
    for decision in islice(answers_by(rule, [(2, 2)], 2, constraints), 3):
        mechanism = own_mechanism(decision)
        assert not has_bad_equilibrium(decision.instance, mechanism)
        for paid in map(mechanism.payments, product(*mechanism.bids.values())):
            assert "balance-everywhere" not in names or sum(paid) == 0
            assert "within-1-everywhere" not in names or max(map(abs, paid)) <= 1


@pytest.mark.parametrize("kind", ["indistinguishable-pure-yes", "zero-cycle-pure-yes"])
def test_where_only_mixing_stands_in_the_way_the_pure_mechanism_fails_by_mixing(kind):
    cases = [case for case in KNOWN if case["kind"] == kind and len(case["prior"]) <= 6]
    assert cases
    for instance in map(build, [case for case in cases if len(case["sizes"]) == 2]):
        assert has_bad_equilibrium(instance, si.decide(instance, lotteries=True).mechanism)


@given(st.data())
def test_after_a_no_every_mechanism_has_a_bad_equilibrium(data):
    instance = data.draw(testing.instances((2, 2)))
    mechanism = data.draw(testing.mechanisms(instance, direct=True))
    try:
        possible = si.decide(instance, mixed=True)
    except si.Undecided:
        return
    assert possible or has_bad_equilibrium(instance, mechanism)


def test_the_gentlest_mechanism_comes_first():
    fair = catalog.auction(2, 3)
    assert proof_name(si.decide(fair, mixed=True)) == "TokenWagers"
    assert proof_name(si.decide(fair, mixed=True, constraints=[si.BudgetBalance()])) == "FairWagers"
    assert proof_name(si.decide(catalog.king_solomon(), mixed=True)) == "Audits"
    mechanism = si.decide(catalog.auction(2, 10), mixed=True).mechanism
    payments = map(mechanism.payments, product(*mechanism.bids.values()))
    assert max(abs(payment) for paid in payments for payment in paid) < 10


def test_single_crossing_is_found_in_another_order():
    def market(order):
        return si.Instance.build(
            types={"a": order, "b": [1, 2]},
            outcomes=["a", "b"],
            prior="uniform",
            valuations={
                "a": lambda x, s: s[0] * sum(s) * (x == "a"),
                "b": lambda x, s: (s[1] * sum(s) + 1) * (x == "b"),
            },
            choice=si.efficient("first"),
        )

    decision = si.decide(market([2, 3, 1]), mixed=True)
    assert decision.certificate.proof.reasons[0].order in [(2, 0, 1), (1, 0, 2)]
    assert si.verify(decision.instance, decision)


def test_a_choice_that_is_constant_on_the_support_needs_no_more_bids():
    instance = catalog.king_solomon(1, 1).with_choice(lambda s: "Bess" if s[0] == s[1] else "Anna")
    decision = si.decide(instance, mixed=True, on_support=True, constraints=[si.NoDeficit()])
    assert si.verify(instance, decision) and decision.mechanism.bids == instance.types
    assert not has_bad_equilibrium(instance, decision.mechanism, on_support=True)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"lotteries": False}, "may not randomise.*Leave out lotteries=False"),
        ({"constraints": [si.NoDeficit(everywhere=True)]}, "NoDeficit must hold off the truthful"),
    ],
)
def test_an_open_question_says_what_failed(options, reason):
    instance = build(read_cases("concepts")[94])
    with pytest.raises(si.Undecided, match=f"probability 0.*correlated.*{reason}.*Ask without"):
        si.decide(instance, mixed=True, on_support=True, **options)


@pytest.mark.parametrize("name", ["auction", "tilted-prior", "king-solomon", "no-dummy", "dummy"])
def test_answers_save_load_pickle_and_print(name, tmp_path):
    instance = catalog.EXAMPLES[name].instance
    if name == "auction":
        instance = instance.with_choice(si.efficient(ties="random"))
    decision = si.decide(instance, mixed=True)
    mechanisms = [decision.mechanism, own_mechanism(decision)] if decision else []
    for thing in [decision.certificate, *mechanisms]:
        si.save(thing, tmp_path / "file.json")
        assert si.load(tmp_path / "file.json") == thing == pickle.loads(pickle.dumps(thing))
    assert all(si.to_latex(each).count("begin{tabular}") == 1 for each in mechanisms)


def test_a_cent_rids_the_second_price_auction_of_its_bad_equilibria():
    instance = auction()
    vickrey = catalog.second_price(instance)
    assert has_bad_equilibrium(instance, vickrey)
    safe = si.safeguard(instance, vickrey, stake="0.01")
    assert not has_bad_equilibrium(instance, safe)
    for bids in product(*safe.bids.values()):
        reports = tuple(bid.name[0] if isinstance(bid, si.Signal) else bid for bid in bids)
        moved = [a - b for a, b in zip(safe.payments(bids), vickrey.payments(reports), strict=True)]
        assert sum(moved) == 0 and max(moved) <= Fraction(1, 100)
        assert safe.outcome(bids) == vickrey.outcome(reports)
    assert si.safeguard(instance.with_choice(None), vickrey, stake="0.01") == safe


def test_safeguard_turns_to_fair_wagers_only_without_a_stake():
    instance = catalog.auction(2, 2)
    vickrey = catalog.second_price(instance)
    assert not has_bad_equilibrium(instance, si.safeguard(instance, vickrey))
    with pytest.raises(si.Undecided, match="never loses by reporting.*Leave out the stake"):
        si.safeguard(instance, vickrey, stake=1)


def test_safeguard_says_why_it_cannot():
    instance, alone = auction(), catalog.dummy_agent(present=False)
    with pytest.raises(si.InputError, match="truth is not an equilibrium"):
        si.safeguard(instance, catalog.first_price(instance))
    with pytest.raises(si.InputError, match="not a direct mechanism"):
        si.safeguard(instance, catalog.second_price(instance, bids=range(5)))
    with pytest.raises(si.InputError, match="must be positive"):
        si.safeguard(instance, catalog.second_price(instance), stake=0)
    for indifferent, reason in (
        (alone, "loses nothing.*nobody to wager"),
        (catalog.prior_matters(), "at no loss"),
    ):
        unpaid = si.Mechanism.build(bids=indifferent.types, outcome=indifferent.choose)
        with pytest.raises(si.Undecided, match=reason):
            si.safeguard(indifferent, unpaid)


def assert_value_holds_in_every_pure_equilibrium(best, objective):
    found = list(si.equilibria(best.instance, best.mechanism))
    values = {
        getattr(si.evaluate(best.instance, best.mechanism, each), objective) for each in found
    }
    assert values == {best.value}


@pytest.mark.parametrize("objective", ["revenue", "welfare"])
@settings(max_examples=settings().max_examples // 4)
@given(st.randoms(use_true_random=True), st.booleans())
def test_with_independent_private_values_every_equilibrium_is_optimal(objective, rng, lotteries):
    market = build(
        generators.mixed_case(rng, [(2, 2), (2, 1), (2, 2, 1)], "independent", "private")
    )
    asked = {
        "maximize": objective,
        "constraints": [si.Participation(), si.NoDeficit()],
        "lotteries": lotteries,
    }
    plain = si.design(market, **asked)
    if plain.value < si.design(market, **asked | {"lotteries": True}).value:
        with pytest.raises(si.Undecided, match="agents who mix can make lotteries"):
            si.design(market, mixed=True, **asked)
        return
    best = si.design(market, mixed=True, **asked)
    assert best.value == plain.value and "mixed ones too" in best.explain()
    assert si.verify(market, best) and not si.verify(market, plain.certificate, mixed=True, **asked)
    assert_value_holds_in_every_pure_equilibrium(best, objective)
    if len(market.agents) == 2:
        assert not has_equilibrium_off(best.value, objective, market, best.mechanism)


def test_without_wagers_the_optimal_auction_can_earn_less():
    market = catalog.auction(2, 2)
    asked = {"maximize": "revenue", "constraints": [si.Participation()]}
    plain, best = si.design(market, **asked), si.design(market, mixed=True, **asked)
    assert has_equilibrium_off(plain.value, "revenue", market, plain.mechanism)
    assert not has_equilibrium_off(best.value, "revenue", market, best.mechanism)


@pytest.mark.parametrize(
    ("market", "rule"),
    [
        (catalog.cremer_mclean(), "TokenWagers"),
        (catalog.king_solomon(), "Audits"),
        (catalog.negative_three_cycle(), "Unmixed"),
    ],
)
def test_the_best_welfare_is_guaranteed_by_any_rule_that_applies(market, rule):
    best = si.design(market, maximize="welfare", mixed=True)
    assert type(best.certificate.proof.guarantee).__name__ == rule and si.verify(market, best)
    assert si.implements(best.instance, best.mechanism)


def test_an_optimum_that_no_rule_guarantees_is_undecided_with_its_value():
    with pytest.raises(si.Undecided, match="correlated.*Pass within=") as stop:
        si.design(
            catalog.cremer_mclean(),
            maximize="revenue",
            constraints=[si.Participation(ex_post=True)],
            mixed=True,
        )
    assert stop.value.upper_bound == Fraction(3, 2) and stop.value.lower_bound is None


def test_the_question_reaches_surveys_files_and_the_command_line(tmp_path, monkeypatch):
    examples = [catalog.auction(2, 2), catalog.prior_matters("51/100")]
    assert [result.implementable for result in si.survey(examples, mixed=True)] == [True, False]
    monkeypatch.chdir(tmp_path)
    si.save(examples[0], "sale.json")
    saving = ["--certificate", "proof.json", "--mechanism", "rule.json"]
    assert cli.main(["decide", "sale.json", "--mixed", *saving]) == 0
    for evidence in ("proof.json", "rule.json"):
        assert cli.main(["verify", "sale.json", evidence, "--mixed"]) == 0
    best = si.design(examples[0], maximize="revenue", constraints=[si.Participation()], mixed=True)
    si.save(best, "best.json")
    assert si.load("best.json") == best and cli.main(["verify", "sale.json", "best.json"]) == 0
