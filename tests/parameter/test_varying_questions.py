"""The parameter in constraints and objectives, against closed forms and against each member."""

import pickle
import random
from fractions import Fraction

import pandas as pd
import pytest
import sympy

import strongimpl as si
from tests.parameter.test_against_members import places
from tests.support.families import between_two_cases, p, rational

WILLING = si.Participation()
SHAPES = [(2, 2), (2,), (3,), (2, 1)]


def constant(instance, low, high, choice=None):
    """A family whose tables do not mention the parameter."""
    return si.Family.build(
        p,
        sympy.Interval(low, high),
        types=instance.types,
        outcomes=instance.outcomes,
        prior=instance.probability,
        valuations={a: lambda x, s, a=a: instance.value(a, x, s) for a in instance.agents},
        choice=choice,
    )


def sale(low, high, choice=None):
    """One buyer, whose value is 1 or 3."""
    return si.Family.build(
        p,
        sympy.Interval(low, high),
        types={"a": [1, 3]},
        outcomes=["keep", "sell"],
        prior="uniform",
        valuations={"a": si.private([[0, 1], [0, 3]])},
        choice=choice,
    )


def test_the_frontier_between_revenue_and_welfare_is_one_formula():
    market = constant(si.catalog.auction(2, 3, seller_may_keep=True), 0, 3)
    rules = [WILLING, si.Requirement("revenue", low=p)]
    best = si.design_over(market, maximize="welfare", constraints=rules)
    assert si.verify(market, best) and si.verify(market, best, constraints=rules[::-1])
    assert best.breakpoints == (rational("17/9"), 2)
    assert best.infeasible == sympy.Interval.Lopen(2, 3)
    assert [best.value.subs(p, rational(r)) for r in (1, "35/18", 2)] == [
        rational(value) for value in ("22/9", "43/18", "7/3")
    ]
    assert "revenue be at least p in" in best.explain() and best.explain(full=True)
    assert not si.verify(market, best, constraints=[WILLING, si.Requirement("revenue", low=p / 2)])


def test_a_weight_on_the_buyer_moves_the_price():
    """The price 3 earns 3/2. The price 1 earns 1, and leaves her 1. Past 1 the weight is a gift."""
    family = sale(0, 2)
    aim = si.Objective(revenue=1, utilities={"a": p})
    best = si.design_over(family, maximize=aim, constraints=[WILLING])
    assert si.verify(family, best) and best.unbounded == sympy.Interval.Lopen(1, 2)
    assert best.value.subs(p, rational("1/4")) == rational("3/2")
    assert best.value.subs(p, rational("3/4")) == rational("7/4")


def test_bounds_and_outside_options_give_thresholds():
    """To sell to the high type alone takes a price of at least 1, and above 1 to be strict."""
    family = sale(0, 4, choice=["keep", "sell"])
    limited = si.decide_over(family, constraints=[si.PaymentBounds(-p, 0)])
    assert (limited.weak, limited.yes) == (sympy.Interval(1, 4), sympy.Interval.Lopen(1, 4))
    rules = [si.Participation(outside={"a": {1: 0, 3: p**2}}), si.NoDeficit()]
    willing = si.decide_over(family, constraints=rules)
    assert willing.weak == sympy.Interval(0, sympy.sqrt(2))
    assert "outside options (p**2 for a of type 3, otherwise 0)" in willing.explain()
    for found in (limited, willing):
        assert si.verify(family, found) and found.explain(full=True)


def formula(rng):
    slope = rng.choice([p, p, p**2, 1 / (1 + p), 1 - p])
    return rational(Fraction(rng.randint(-3, 3), 2)) + rng.choice([-3, -1, 1, 2]) * slope


def objective(rng, member):
    def weight():
        return rng.choice([0, 1, formula(rng)])

    table = {(x, state): weight() for x in member.outcomes for state in member.states()}
    value = rng.choice([None, table, lambda x, state: table[x, state]])
    utilities = rng.choice([None, weight(), {member.agents[0]: formula(rng)}])
    return si.Objective(value, weight(), utilities)


def constraint(rng, member):
    agent, low = member.agents[0], formula(rng)
    bounds = rng.choice([(low, None), (None, low), (low, low + 1 + p), (low, low + 2 * p)])
    by_type = {agent: {t: formula(rng) for t in member.types[agent]}}
    quantity = rng.choice(["revenue", "welfare", objective(rng, member)])
    scope = rng.choice([{}, {"ex_post": True}, {"interim": agent}])
    return rng.choice(
        [
            si.PaymentBounds(*bounds, everywhere=rng.random() < 0.5),
            si.Participation(outside=rng.choice([low, by_type]), ex_post=rng.random() < 0.3),
            si.Requirement(quantity, *bounds, **scope),
        ]
    )


def random_question(seed):
    family, _ = between_two_cases(rng := random.Random(seed), SHAPES)
    member = family.at(0)
    rules = [constraint(rng, member), constraint(rng, member), si.NoDeficit()]
    return family, rng.sample(rules, rng.randint(1, 3)), objective(rng, member)


def survives_a_file(family, found, path):
    si.save(found, path)
    loaded = si.load(path)
    return loaded == found == pickle.loads(pickle.dumps(found)) and si.verify(family, loaded)


def agree_on_verdicts(seed, path):
    family, rules, _ = random_question(seed)
    concept = [{}, {}, {"mixed": True}, {"rationalizable": True}, {"direct": True}][seed % 5]
    found = si.decide_over(family, constraints=rules, **concept)
    assert survives_a_file(family, found, path) and found.explain()
    yes, no, weak = found.yes, found.no, found.weak
    for place in places({*yes.boundary, *no.boundary, *weak.boundary} - {0, 1}):
        asked = {"constraints": [rule.at(place) for rule in rules], "lotteries": True, **concept}
        try:
            plain = si.decide(family.at(place), **asked)
        except si.Undecided:
            continue
        assert rational(place) not in (no if plain else yes), place
        assert (rational(place) in weak) == plain.weakly_implementable, place
    return found


def agree_on_optima(seed, path):
    family, rules, aim = random_question(seed)
    rules += [si.PaymentBounds(-4 - p, 4)] * (seed % 3 > 0)
    found = si.design_over(family, maximize=aim, constraints=rules)
    assert survives_a_file(family, found, path) and found.explain()
    value, infeasible, unbounded = found.value, found.infeasible, found.unbounded
    for place in places(found.breakpoints):
        at_place = [rule.at(place) for rule in rules]
        plain = si.design(family.at(place), maximize=aim.at(place), constraints=at_place)
        assert (rational(place) in infeasible) == (plain.status == "infeasible"), place
        assert (rational(place) in unbounded) == (plain.status == "unbounded"), place
        assert not plain or value.subs(p, rational(place)) == rational(plain.value), place
    return found


@pytest.mark.parametrize("agree", [agree_on_verdicts, agree_on_optima])
def test_random_questions_agree_with_each_member(agree, tmp_path):
    answers = [agree(seed, tmp_path / f"{seed}.json") for seed in range(12)]
    assert any(len(found.pieces) > 1 for found in answers)


def test_requirements_that_agree_at_one_value_keep_their_places():
    family = sale(0, 2)
    rules = [si.Requirement("revenue", high=bound) for bound in (p, 1, 2 - p)]
    best = si.design_over(family, maximize="revenue", constraints=rules)
    assert si.verify(family, best) and best.explain(full=True)
    assert [best.value.subs(p, at) for at in (0, 1, 2)] == [0, 1, 0]


@pytest.mark.parametrize(
    "value",
    [
        {(x, (t,)): -p * int(x == "sell") for x in ("keep", "sell") for t in (1, 3)},
        [[0, -p], [0, -p]],
        lambda x, state: -p * int(x == "sell"),
        pd.DataFrame({"keep": [0, 0], "sell": [-p, -p]}, index=pd.Index([1, 3], name="a")),
    ],
    ids=lambda value: type(value).__name__,
)
def test_the_designers_cost_may_be_the_parameter_in_any_kind_of_table(value):
    family, aim = sale(0, 4), si.Objective(value, revenue=1)
    best = si.design_over(family, maximize=aim, constraints=[WILLING])
    assert best.breakpoints == (3,) and best.value.subs(p, 2) == rational("1/2")
    assert si.design(family.at(2), maximize=aim.at(2), constraints=[WILLING]).value == 0.5
    with pytest.raises(si.InputError, match="design_over"):
        si.design(family.at(2), maximize=aim, constraints=[WILLING])


@pytest.mark.parametrize(
    "make",
    [
        lambda n: si.PaymentBounds(-n, None),
        lambda n: si.Participation(outside=n),
        lambda n: si.Participation(outside={"a": {1: n, 3: 0}}),
        lambda n: si.Requirement("welfare", low=n / 2),
        lambda n: si.Requirement(si.Objective(utilities=n), high=1),
    ],
)
def test_a_constraint_with_the_parameter_is_a_value(make, tmp_path):
    given = make(sympy.Symbol("q", positive=True))
    si.save(given, tmp_path / "rule.json")
    assert si.load(tmp_path / "rule.json") == given == pickle.loads(pickle.dumps(given))
    assert given.at("1/3") == make(Fraction(1, 3)) and "q" in str(given)
    family = sale(0, 1, "efficient")
    with pytest.raises(si.InputError, match="q is a second symbol; the parameter is p"):
        si.decide_over(family, constraints=[given])
    with pytest.raises(si.InputError, match=r"decide_over.*\.at\(value\)"):
        si.decide(family.at(0), constraints=[given])


@pytest.mark.parametrize(
    ("rule", "says"),
    [
        (si.PaymentBounds(p, 1), "low is above high for p between 1 and 2"),
        (si.Requirement("revenue", p + 1, p), "low is above high"),
        (si.Participation(outside=1 / (p - 1)), "pole at p = 1"),
        (si.Participation(outside=1 / p), "pole at p = 0"),
        (si.PaymentBounds(1 / (p**2 - 2)), r"pole at p = sqrt\(2\)"),
        (si.Requirement(si.Objective(lambda x, state: 1 / (p - 1)), 0), "pole at p = 1"),
        (si.PaymentBounds(sympy.sqrt(p)), "not a rational function of p"),
        (si.PaymentBounds(sympy.Symbol("p", real=True)), "with other assumptions"),
    ],
)
def test_what_fails_at_some_value_is_refused_with_its_place(rule, says):
    with pytest.raises(si.InputError, match=says):
        si.decide_over(sale(0, 2, "efficient"), constraints=[rule])


def test_one_value_is_put_in_exactly_or_refused():
    assert si.PaymentBounds(0.1 * p).at("1/3").low == Fraction(1, 30)
    for rule, says in [
        (si.PaymentBounds(1 / (p - 2)), "pole at 2"),
        (si.PaymentBounds(p, 1), "low is above high"),
        (si.PaymentBounds(p, sympy.Symbol("q")), "p and q"),
        (si.PaymentBounds(sympy.sqrt(p)), "not a rational number"),
    ]:
        with pytest.raises(si.InputError, match=says):
            rule.at(2)
    with pytest.raises(si.InputError, match="not a number"):
        si.PaymentBounds(p > 1)
