"""A population as users give it, and its answers as they handle them."""

import json
import pickle
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import strongimpl as si
from tests.populations.markets import auction, double_auction, public_project

SALE = {
    "members": {"bidder": 3},
    "types": {"bidder": [1, 2]},
    "prior": "uniform",
    "outcomes": {"sell": {"bidder": {"the good": 1}}, "keep": {}},
    "valuations": {"bidder": lambda share, value: value if share else 0},
}
REVENUE = {"maximize": "revenue", "constraints": [si.Participation()]}


def sold_to(counts):
    return lambda tally: si.Allocation("sell", {"bidder": {"the good": counts}})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"prior": {"bidder": ["1/2", "1/3"]}}, "prior of group 'bidder' sums to 5/6, not 1"),
        ({"prior": {"bidder": {1: 1, 2: 0}}}, "type 2 the probability 0.*leave out"),
        ({"prior": {"bidder": {1: 0.5, 3: 0.5}}}, "key 3: 3 is an unknown type"),
        ({"prior": {"bidder": [1]}}, r"must have shape \(2,\), but has shape \(1,\)"),
        ({"prior": {"biddr": "uniform"}}, "did you mean 'bidder'"),
        ({"prior": {"bidder": [1 / 3, 2 / 3]}}, "looks rounded"),
        ({"members": {"bidder": 2.5}}, "members of group 'bidder' must be a positive integer"),
        ({"types": {"bidder": {1: "1/2", 2: "1/2"}}}, "probabilities go in `prior`"),
        (
            {"outcomes": {"sell": {"bidder": {"a": 2, "b": 2}}}},
            "'sell', group 'bidder'.* 4 shares to 3",
        ),
        ({"outcomes": {"sell": {"buyer": {"a": 1}}}}, "'buyer' is an unknown group"),
        ({"outcomes": ["sell"]}, "outcomes must be a mapping"),
        (
            {"valuations": {"bidder": lambda share, t: len(share)}},
            r"raised TypeError.*\(None, 1\)",
        ),
        ({"valuations": {"bidder": {"the god": [1, 2]}}}, "did you mean 'the good'"),
        ({"choice": sold_to({1: 1})}, r"tally \{'bidder': \{1: 0, 2: 3\}\}.*type 1.*which has 0"),
        ({"choice": sold_to({})}, "deals 0 of the share 'the good'.*hands out 1"),
        ({"choice": lambda tally: "keep"}, "is no Allocation"),
        ({"choice": si.efficient(ties="first")}, "or a callable of the tally"),
        ({"members": {"bidder": 10**9}, "types": {"bidder": range(10**9)}}, "tallies, at least"),
        ({"members": {"bidder": 10**6}}, "probabilities: .* is over the limit"),
    ],
)
def test_bad_input_says_where(change, message):
    with pytest.raises(si.InputError, match=message):
        si.Population.build(**SALE | change)


@pytest.mark.parametrize(
    "keywords",
    [
        {"lotteries": False},
        {"rationalizable": True},
        {"direct": True},
        {"on_support": True},
        {"method": "polyhedral"},
        {"constraints": [si.PaymentBounds(0, 1, agents=[("bidder", 0)])]},
        {"constraints": [si.Participation(outside={"bidder": {1: 0}})]},
        {"maximize": "revenue", "mixed": True, "within": 1},
        {"maximize": si.Objective({("sell", (1, 1, 1)): 1})},
    ],
)
def test_what_makes_no_sense_is_refused(keywords):
    verb = si.design if "maximize" in keywords else si.decide
    with pytest.raises(si.InputError):
        verb(si.Population.build(**SALE, choice="efficient"), **keywords)


def test_what_is_too_large_is_refused_at_once():
    best = si.design(auction(10, 10), **REVENUE)
    for thing in (best.instance, best.mechanism):
        with pytest.raises(si.InputError, match="too large to expand"):
            thing.expand()
    with pytest.raises(si.LimitExceeded, match="a program over the tallies") as error:
        si.design(
            best.instance,
            maximize="revenue",
            constraints=[si.Participation(), si.ExPostIncentives()],
        )
    assert error.value.upper_bound == best.value
    with pytest.raises(si.LimitExceeded, match="time limit"):
        si.design(double_auction(20), **REVENUE, time_limit=0)
    with pytest.raises(si.LimitExceeded, match="time limit"):
        si.verify(best.instance, best, time_limit=0)


def test_the_expansion_has_an_agent_for_each_member():
    instance = si.Population.build(**SALE, choice="efficient").expand()
    assert instance.agents == (("bidder", 0), ("bidder", 1), ("bidder", 2))
    assert len(instance.outcomes) == 4
    assert instance.choose((1, 2, 1)) == ("sell", (None, "the good", None))


@pytest.mark.parametrize("bounds", [(-200, 200), (0, None), (None, 0)])
def test_wide_bounds_hold_at_every_bid_profile(bounds):
    constraints = [si.PaymentBounds(*bounds)]
    for bidders in (50, 2):
        sale = auction(bidders, 3).with_choice("efficient")
        decision = si.decide(sale, constraints=constraints, mixed=True)
        assert decision.keeps_constraints and si.verify(sale, decision)
    assert si.satisfies(sale.expand(), decision.mechanism.expand(), constraints)


def test_without_room_for_wagers_a_small_population_is_written_out(tmp_path):
    def nobody(bidders):
        return auction(bidders, 2).with_choice(lambda tally: si.Allocation("keep", {}))

    decision = si.decide(nobody(2), constraints=[si.PaymentBounds(0, 0)])
    assert si.implements(nobody(2).expand(), decision.mechanism.expand())
    si.save(decision, tmp_path / "decision.json")
    assert si.verify(nobody(2), si.load(tmp_path / "decision.json"))
    assert "in full" in decision.explain()
    with pytest.raises(si.Undecided, match="everywhere=False") as error:
        si.decide(nobody(40), constraints=[si.PaymentBounds(0, 0)])
    assert error.value.weakly_implementable


def test_a_status_quo_is_dealt_by_lot():
    """Partners with equal claims can dissolve efficiently."""
    partners = si.Population.build(**SALE | {"types": {"bidder": range(6)}}, choice="efficient")
    constraints = [si.Participation(status_quo="sell"), si.BudgetBalance()]
    utilities = si.evaluate(
        partners, si.decide(partners, constraints=constraints).mechanism
    ).utilities
    assert all(utility >= Fraction(t, 3) for t, utility in utilities["bidder"].items())
    assert not si.decide(partners, constraints=[si.Participation(outside=2), si.BudgetBalance()])


def test_without_constraints_the_lowest_type_gains_nothing():
    sale = auction(3, 3).with_choice("efficient")
    assert si.evaluate(sale, si.decide(sale).mechanism).utility("bidder", 1) == 0


def test_the_designers_own_cost_raises_the_reserve():
    cost = si.Objective({"sell": -5, "keep": 0}, revenue=1)
    best = si.design(auction(5, 10), maximize=cost, constraints=[si.Participation()])
    assert "counting also -5 for sell" in best.explain() and "bidder is 8:" in best.explain()


def test_a_mechanism_is_evaluated_under_another_prior():
    mechanism = si.design(auction(2, 3), **REVENUE).mechanism
    other = auction(2, 3, si.normalized([1, 1, 4]))
    assert (
        si.evaluate(other, mechanism).revenue
        == si.evaluate(other.expand(), mechanism.expand()).revenue
    )
    with pytest.raises(si.InputError, match="the members differ"):
        si.evaluate(auction(3, 3), mechanism)


def test_everything_is_saved_pickled_and_shown(tmp_path):
    best = si.design(
        public_project(4),
        maximize="welfare",
        constraints=[si.Participation(), si.NoDeficit()],
        mixed=True,
    )
    chosen = best.instance.with_choice(best.mechanism.allocation)
    alone = si.design(auction(1, 3), maximize="welfare", mixed=True)
    allocation = best.mechanism.allocation({"citizen": {3: 4}})
    things = [best, best.certificate, best.mechanism, chosen, si.decide(chosen), allocation]
    for thing in [*things, alone, alone.certificate, alone.mechanism]:
        si.save(thing, tmp_path / "thing.json")
        assert {si.load(tmp_path / "thing.json"), pickle.loads(pickle.dumps(thing))} == {thing}
        assert str(thing) and thing._repr_html_() and si.to_latex(thing)
    assert chosen.rule and any(len(draw) > 1 for draw in chosen.rule)
    assert r"\omega" in si.to_latex(best, names={"the project": r"$\omega$"})


def test_labels_stay_text():
    label = "<b>\x1b[31m"
    sale = si.Population.build(**SALE | {"outcomes": {label: {"bidder": {label: 1}}, "keep": {}}})
    for thing in (
        sale,
        si.design(sale, **REVENUE),
        si.Allocation(label, {label: {label: {label: 1}}}),
    ):
        assert "\x1b" not in str(thing) + repr(thing) and "<b>" not in thing._repr_html_()


def test_a_population_typed_by_hand_is_checked_without_a_solver(tmp_path):
    typed = SALE | {"kind": "population", "valuations": {"bidder": {"the good": [1, 2]}}}
    si.save(auction(3, 2), tmp_path / "sale.json")
    header = {
        k: v for k, v in json.loads((tmp_path / "sale.json").read_text()).items() if k not in SALE
    }
    (tmp_path / "sale.json").write_text(json.dumps(header | typed))
    assert si.load(tmp_path / "sale.json") == auction(3, 2)
    si.save(si.design(auction(3, 2), **REVENUE), tmp_path / "best.json")
    script = (
        "import sys, strongimpl as si\n"
        "assert si.verify(si.load('sale.json'), si.load('best.json'))\n"
        "assert not {'numpy', 'strongimpl.lp', 'strongimpl.populations.search'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_a_mechanism_found_in_full_is_read_like_any_other(tmp_path):
    def to_a_keen_bidder(tally):
        return sold_to({2: 1})(tally) if tally["bidder"][2] else si.Allocation("keep")

    alone = auction(1, 2).with_choice(to_a_keen_bidder)
    pair = auction(2, 2).with_choice(to_a_keen_bidder)
    for population, constraints, chance in [
        (alone, [], 1),
        (pair, [si.PaymentBounds(-2, 0)], Fraction(3, 4)),
    ]:
        decision = si.decide(population, constraints=constraints)
        mechanism = decision.mechanism
        assert "in full" in repr(mechanism) and "chance of the good" in decision.explain()
        assert mechanism.chance("bidder", 2, "the good") == chance
        assert all(
            mechanism.allocation(own) == to_a_keen_bidder(own) for own in population.tallies()
        )
        by_agent = si.evaluate(population.expand(), mechanism.expand())
        assert si.evaluate(population, mechanism).revenue == by_agent.revenue > 0
        si.save(mechanism, tmp_path / "mechanism.json")
        assert si.load(tmp_path / "mechanism.json") == mechanism


def test_a_saved_mechanism_must_fit_its_population(tmp_path):
    mechanism = si.design(auction(2, 2), **REVENUE, mixed=True).mechanism
    (scores, _), *_ = mechanism.plan.rules
    for damaged in (
        replace(mechanism, stakes=(Fraction(1, 100),)),
        replace(mechanism, population=auction(2, 3)),
        replace(mechanism, plan=replace(mechanism.plan, rules=((scores, Fraction(2)),))),
    ):
        si.save(damaged, tmp_path / "mechanism.json")
        with pytest.raises(si.InputError, match="no mechanism for its population"):
            si.load(tmp_path / "mechanism.json")


def test_an_allocation_has_plain_labels():
    one = np.int64(1)
    assert repr(si.Allocation(one, {one: {one: {one: one}}})) == "Allocation(1, {1: {1: {1: 1}}})"


def test_a_claim_says_what_the_utility_of_a_group_is():
    aim = si.Objective(utilities={"bidder": 1})
    best = si.design(auction(3, 2), maximize=aim, constraints=[si.NoDeficit()])
    assert best.value == Fraction(15, 8) and "the sum over its members" in best.explain()
