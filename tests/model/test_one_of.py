"""Choice sets wherever a choice is given, shown or used."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, paper, plot
from strongimpl.cli import commands as cli
from strongimpl.testing import strategies
from tests.support import brute_force

A, B = "bidder 1", "bidder 2"
EITHER = si.OneOf(A, B)
AUCTION = catalog.auction(2, 2, ties="any")
ROWS = [[EITHER, B], [A, EITHER]]
BY_STATE = {(a, b): ROWS[a - 1][b - 1] for a in (1, 2) for b in (1, 2)}


@pytest.mark.parametrize(
    "choice",
    [
        BY_STATE,
        BY_STATE.get,
        ROWS,
        np.array(ROWS, dtype=object),
        pd.DataFrame(ROWS, index=[1, 2], columns=[1, 2]),
        pd.Series(BY_STATE),
        si.efficient(ties="any"),
        {**BY_STATE, (1, 1): si.OneOf(B, A, B), (1, 2): si.OneOf(B)},
    ],
)
def test_every_form_of_choice_takes_sets(choice):
    instance = catalog.auction(2, 2).with_choice(choice)
    assert instance == AUCTION != catalog.auction(2, 2)
    assert {state: instance.choose(state) for state in instance.states()} == BY_STATE


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: si.OneOf(), "at least one outcome"),
        (lambda: si.OneOf([A, B]), r"write OneOf\(\*outcomes\)"),
        (lambda: si.OneOf(si.Lottery({A: "1/2", B: "1/2"}), A), "sure outcomes"),
        (lambda: AUCTION.with_choice(lambda _: si.OneOf(A, "biddr 2")), r"\(1, 1\).*'bidder 2'"),
        (lambda: AUCTION.with_choice(lambda _: {A, B}), r"write OneOf\(\*outcomes\)"),
        (lambda: AUCTION.with_choice([[frozenset([A]), A], [A, A]]), "write OneOf"),
        (lambda: AUCTION.with_choice([[{A, B}, A], [A, A]]), "write OneOf"),
        (lambda: catalog.first_price(AUCTION, ties="any"), "must break its ties"),
        (
            lambda: si.Instance.build(types={0: [0]}, outcomes=[EITHER], valuations={0: [[0]]}),
            "not an outcome",
        ),
    ],
)
def test_bad_sets_are_named(make, message):
    with pytest.raises(si.InputError, match=message):
        make()


def test_a_bare_set_that_is_an_outcome_stays_a_label():
    bundles = [frozenset("a"), frozenset("ab")]
    instance = si.Instance.build(
        types={"Ann": [0]},
        outcomes=bundles,
        valuations={"Ann": lambda x, _: len(x)},
        choice=lambda _: frozenset("ab"),
    )
    assert instance.choose((0,)) == bundles[1] and not si.decide(instance).certificate.lotteries


def test_sets_and_their_answers_are_saved_and_pickled(tmp_path):
    decision = si.decide(AUCTION)
    for thing in (EITHER, AUCTION, decision.certificate, decision.mechanism):
        si.save(thing, tmp_path / "saved.json")
        assert si.load(tmp_path / "saved.json") == thing == pickle.loads(pickle.dumps(thing))
    assert hash(EITHER) == hash(si.OneOf(B, A))
    assert pickle.loads(pickle.dumps(decision)).selection == decision.selection


def test_the_command_line_reads_sets(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    si.save(catalog.bilateral_trade(5), "trade.json")
    tree = json.loads((tmp_path / "trade.json").read_text())
    (tmp_path / "any.json").write_text(
        json.dumps(tree | {"choice": {"efficient": {"ties": "any"}}})
    )
    rules = ["--budget-balance", "--participation"]
    assert cli.main(["decide", "any.json", *rules, "--certificate", "c.json"]) == 0
    assert "selects no trade in states (1, 1)" in capsys.readouterr().out
    assert cli.main(["verify", "any.json", "c.json", *rules]) == 0
    tree["choice"][0][0] = {"one_of": []}
    (tmp_path / "empty.json").write_text(json.dumps(tree))
    assert cli.main(["decide", "empty.json"]) == 2
    assert "at least one outcome" in capsys.readouterr().err


def test_sets_are_shown():
    assert str(EITHER) == "one of bidder 1, bidder 2"
    for text in (str(AUCTION), AUCTION._repr_html_(), si.to_latex(AUCTION)):
        assert text.count("one of bidder 1, bidder 2") == 2
    frame = si.to_frame(AUCTION)
    assert list(frame["acceptable"]) == [True, True, False, True, True, False, True, True]
    assert list(frame["chosen"]) == [None, None, 0, 1, 1, 0, None, None]
    assert "several acceptable outcomes" in plot.allocation(AUCTION).get_title()


def test_a_mechanism_may_break_ties_its_own_way():
    last = AUCTION.with_choice(lambda state: A if state[0] > state[1] else B)
    last_wins = si.decide(last, mixed=True).mechanism
    for asked in ({}, {"mixed": True}):
        assert si.implements(AUCTION, last_wins, **asked)
        assert not si.implements(catalog.auction(2, 2), last_wins, **asked)
    assert list(si.equilibria(AUCTION, last_wins))
    assert "instead of bidder" in str(si.implements(AUCTION, catalog.second_price(AUCTION)))


@given(st.data())
def test_implements_agrees_with_the_definition(data):
    instance = data.draw(strategies.instances((2, 2), sets=True, lotteries=True))
    direct = data.draw(st.booleans())
    mechanism = data.draw(strategies.mechanisms(instance, direct=direct, lotteries=True))
    assert bool(si.implements(instance, mechanism)) == brute_force.implements(instance, mechanism)


def test_safeguard_simplify_and_survey_take_sets():
    vickrey = catalog.second_price(AUCTION, ties="random")
    assert si.implements(AUCTION, si.safeguard(AUCTION, vickrey), mixed=True)
    with pytest.raises(si.InputError, match="not the choice function's"):
        si.safeguard(catalog.auction(2, 2), vickrey)
    assert si.verify(AUCTION, si.simplify(AUCTION, si.decide(AUCTION).witness))
    trades = [catalog.bilateral_trade(k, ties="any") for k in (5, 6)]
    results = si.survey(trades, constraints=[si.BudgetBalance(), si.Participation()])
    assert [result.implementable for result in results] == [True, False]


def test_the_papers_systems_ask_for_a_single_choice():
    decision = si.decide(AUCTION)
    witness, truth = decision.witness, si.StrategyProfile.truthful(AUCTION)
    for call in (
        lambda: paper.inequality_system(AUCTION, witness),
        lambda: paper.compress(AUCTION, witness),
        lambda: paper.find_elimination(AUCTION, witness.direct, truth),
        lambda: paper.payment_bound(AUCTION),
        lambda: paper.single_agent_system(
            catalog.dummy_agent(False).with_choice(si.efficient("any"))
        ),
    ):
        with pytest.raises(si.InputError, match=r"needs a single choice.*\.selection"):
            call()
    assert paper.algorithm_1(AUCTION, paper.extract(AUCTION, decision.mechanism))
