"""One set of verbs serves instances, environments and populations, and ignores no keyword."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest
from hypothesis import given, settings
from matplotlib.figure import Figure

import strongimpl as si
from strongimpl import catalog, plot, testing
from tests.display.tex import compiled, needs_tex
from tests.support.kinds import sale

ENERGY, SALE = catalog.energy(), sale(3)
REVENUE = {"maximize": "revenue", "constraints": [si.Participation()]}
ASKING = {
    "method": "polyhedral",
    "constraints": [si.BudgetBalance()],
    "maximize": "revenue",
    "within": 0,
}
CONCEPTS = ["on_support", "constraints", "mixed", "rationalizable"]


@pytest.mark.parametrize(
    ("verb", "keywords"),
    [
        (si.decide, [*CONCEPTS, "method", "lotteries", "direct"]),
        (si.verify, [*CONCEPTS, "lotteries", "direct", "maximize", "keep_choice", "within"]),
        (si.implements, [*CONCEPTS, "belief_free"]),
        (si.equilibria, ["mixed"]),
    ],
)
def test_an_environment_refuses_each_keyword_and_says_why(verb, keywords):
    arguments = [ENERGY] if verb is si.decide else [ENERGY, si.decide(ENERGY).mechanism]
    assert verb(*arguments, mixed=False, time_limit=60)
    for keyword in keywords:
        with pytest.raises(si.InputError, match=f"leave out {keyword}=... for an environment: it"):
            verb(*arguments, **{keyword: ASKING.get(keyword, True)})


@pytest.mark.parametrize(("problem", "advice"), [(ENERGY, "use decide"), (SALE, r"\.expand\(\)")])
@pytest.mark.parametrize(
    "verb", [si.satisfies, si.safeguard, si.simplify, si.rationalizable_bids, si.to_efg]
)
def test_a_verb_for_instances_says_what_to_do(verb, problem, advice):
    with pytest.raises(si.InputError, match=advice):
        verb(problem, si.decide(problem).mechanism)


def test_other_misfits_say_what_to_do():
    mechanism, auction = si.decide(SALE).mechanism, catalog.auction()
    for call, advice in [
        (lambda: si.design(ENERGY, **REVENUE), "no money"),
        (lambda: si.implements(SALE, mechanism), "expand"),
        (lambda: si.implements(SALE.expand(), mechanism), "expand"),
        (lambda: si.to_frame(mechanism), "expand"),
        (lambda: plot.allocation(SALE), "pass its design"),
        (lambda: plot.allocation(si.design(SALE, maximize="revenue")), "no mechanism"),
        (lambda: auction.with_choice(lambda _: si.AllOf(*auction.outcomes)), "an Environment"),
    ]:
        with pytest.raises(si.InputError, match=advice):
            call()


def test_an_instance_that_is_too_large_points_to_populations():
    with pytest.raises(si.InputError, match="Population"):
        catalog.auction(10, 10)
    with pytest.raises(si.InputError, match="Population"):
        types = dict.fromkeys(range(10), range(10))
        si.Instance.build(types=types, outcomes=[0], prior="uniform", valuations={})
    auction = catalog.auction(3, 3)
    with si.limits(table_entries=300), pytest.raises(si.LimitExceeded, match="Population"):
        si.design(auction, **REVENUE)


def test_a_survey_takes_every_kind_in_workers_too_and_its_results_are_saved(tmp_path):
    problems = [ENERGY, catalog.solomons_dilemma(), SALE, sale(1), catalog.flag_needed()]
    problems += [ENERGY.with_choice(None), SALE.with_choice(None)]
    results = list(si.survey(problems))
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert list(si.survey(problems, executor=pool, batch=3)) == results
    assert [r.implementable for r in results] == [True, False, True, True, True, None, None]
    assert len(si.to_frame(results)) == len(problems)
    for result in results:
        si.save(result, tmp_path / "result.json")
        loaded = si.load(tmp_path / "result.json")
        assert loaded == result
        assert loaded.error or si.verify(result.instance, loaded.decision)


def test_a_survey_reports_a_keyword_that_one_kind_refuses():
    first, second = si.survey([ENERGY, SALE], mixed=True)
    assert isinstance(first.error, si.InputError) and second.implementable


@pytest.mark.parametrize(
    ("population", "places"), [(sale(2, (3, 1)), [1, 3]), (sale(2, ("$", "_$$"), len), [0, 1])]
)
def test_the_plot_of_a_population_is_its_interim_rule(population, places):
    ax = plot.allocation(si.decide(population), ax=Figure().subplots())
    assert ax.lines[0].get_xydata().tolist() == [[places[0], 1 / 4], [places[1], 3 / 4]]
    ax.figure.draw_without_rendering()


@settings(max_examples=15)
@given(testing.populations(max_members=2, max_types=2))
def test_a_drawn_population_has_the_optimum_of_its_expansion(population):
    best = si.design(population, **REVENUE)
    testing.assert_verifies(population, best)
    assert best.value == si.design(population.expand(), **REVENUE).value


@needs_tex
def test_every_kind_takes_the_authors_notation(tmp_path):
    def pages(answer, names):
        things = filter(None, [answer.instance, answer.mechanism])
        return [si.to_latex(thing, names=names) for thing in things] + [
            si.to_latex(answer, names=names, full=full) for full in (False, True)
        ]

    bodies = []
    market = sale(3, ("lowly", "mighty"), lambda t: 1 if t == "lowly" else 3)
    for answer, labels in [
        (si.decide(ENERGY), ["Alice", "Bob", "gas", "oil", "coal"]),
        (
            si.decide(catalog.solomons_dilemma()),
            [*catalog.solomons_dilemma().agents, *catalog.solomons_dilemma().states],
        ),
        (si.decide(market), ["bidder", "lowly", "mighty", "the good", "sell"]),
        (si.design(market, **REVENUE, mixed=True), ["bidder", "lowly", "mighty", "the good"]),
        (
            si.decide(catalog.majority_voting(), constraints=[si.PaymentBounds(0, 0)]),
            ["voter 1", "voter 3"],
        ),
    ]:
        for body in pages(answer, {label: rf"\xi_{k}" for k, label in enumerate(labels)}):
            assert body.isascii() and not [label for label in labels if label in body]
            bodies.append(body)
    compiled("\n".join(bodies), tmp_path, preamble="")
