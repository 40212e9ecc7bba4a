"""`implements(mixed=True)`, against Gambit and against every support."""

import _thread
import random
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, testing
from strongimpl.cli import commands as cli
from strongimpl.games import extreme, game, mixed
from strongimpl.games.agent_form import AgentForm
from strongimpl.mechanisms.matched import MatchedMechanism
from strongimpl.model.limits import Clock
from tests.games import oracles
from tests.games.generators import random_game, random_profile, second_price, with_wagers
from tests.support import brute_force


def verdict(instance, mechanism, on_support=False):
    """The answer, once brute force has confirmed any counterexample."""
    report = si.implements(instance, mechanism, mixed=True, on_support=on_support)
    if not report:
        assert isinstance(report.equilibrium, si.MixedProfile)
        assert si.is_equilibrium(instance, mechanism, report.equilibrium)
        assert brute_force.is_mixed_equilibrium(instance, mechanism, report.equilibrium)
        assert brute_force.is_bad(instance, mechanism, report.equilibrium, on_support)
    return bool(report)


def without_short_cuts(patch):
    patch.setattr(mixed, "_PURE_CASES_PER_TYPE", -1)
    patch.setattr(mixed, "_TRACES", 0)


def money_game(sizes, payments, outcome):
    """Agents of one type who care for money alone, where f is the outcome "good"."""
    agents = range(len(sizes))
    instance = si.Instance.build(
        types=dict.fromkeys(agents, ["only"]),
        outcomes=["good", "bad"],
        prior="uniform",
        valuations=dict.fromkeys(agents, lambda x, state: 0),
        choice=lambda state: "good",
    )
    bids = {i: range(sizes[i]) for i in agents}
    return instance, si.Mechanism.build(bids=bids, outcome=outcome, payments=payments)


def meeting(prizes):
    """Two agents are paid if they meet. Every pure equilibrium is good, and no mixed one is."""
    return money_game(
        (2, 2),
        lambda bids: [prizes[bids[0]] * (bids[0] == bids[1])] * 2,
        lambda bids: "good" if bids[0] == bids[1] else "bad",
    )


def assert_agrees(oracle, types, bids, seeds):
    verdicts = set()
    for seed in range(seeds):
        instance, mechanism = random_game(seed, types, bids, spread=1 + seed % 3)
        on_support = seed % 2 == 0
        expected = not oracle(instance, mechanism, on_support)
        assert verdict(instance, mechanism, on_support) == expected
        with pytest.MonkeyPatch.context() as patch:
            without_short_cuts(patch)
            patch.setattr(game, "_BLOCK_ENTRIES", 1)  # This weakens the pruning too.
            assert verdict(instance, mechanism, on_support) == expected
        verdicts.add(expected)
    assert verdicts == {True, False}


@pytest.mark.parametrize("types, bids", [((1, 1), (4, 4)), ((2, 2), (2, 3)), ((3, 1), (2, 3))])
def test_two_agents_agree_with_gambit(types, bids):
    pytest.importorskip("pygambit", reason="pygambit has no wheel for this Python")
    assert_agrees(oracles.by_gambit, types, bids, 40)


@pytest.mark.parametrize("types, bids", [((1, 1), (3, 3)), ((2, 1), (2, 3))])
def test_two_agents_agree_with_every_support(types, bids):
    assert_agrees(oracles.by_supports, types, bids, 20)


def test_tracing_ends_at_an_equilibrium_of_a_degenerate_game():
    mixing = 0
    for seed in range(60):
        instance, mechanism = random_game(seed, (2, 2), (3, 3), spread=1 + seed % 2)
        matched = MatchedMechanism(instance, mechanism)
        table = game.Game.of(matched, Clock())
        form = AgentForm(table, table.all_bids())
        guess = {move: int(move[2] == seed % 3) for move in form.moves}
        mixtures = extreme.trace(form, guess)
        profile = matched.labelled(mixtures, mixed=True)
        assert brute_force.is_mixed_equilibrium(instance, mechanism, profile)
        mixing += any(len(own) > 1 for strategy in mixtures for own in strategy)
    assert mixing


def test_one_agent_gets_the_pure_verdict():
    for seed in range(30):
        instance, mechanism = random_game(seed, (3,), (3,))
        assert verdict(instance, mechanism) == brute_force.implements(instance, mechanism)


def test_a_report_says_how_likely_the_wrong_outcome_is():
    instance, mechanism = meeting([1, 3])
    assert si.implements(instance, mechanism)
    report = si.implements(instance, mechanism, mixed=True)
    assert report.equilibrium.probabilities(0, "only") == {0: Fraction(3, 4), 1: Fraction(1, 4)}
    assert report.failures[0].message.endswith("bad instead of good with probability 3/8")


def test_an_equilibrium_always_exists():
    pennies = money_game((2, 2), lambda b: (b[0] == b[1], b[0] != b[1]), lambda _: "good")
    assert not si.implements(*pennies)
    assert verdict(*pennies)


def test_a_bid_that_differs_only_in_being_wrong_is_no_duplicate(monkeypatch):
    without_short_cuts(monkeypatch)
    assert not verdict(
        *money_game(
            (4, 4),
            lambda b: ((b[0] + b[1]) % 2, (b[0] + b[1] + 1) % 2),
            lambda b: "bad" if b == (3, 2) else "good",
        )
    )


@pytest.mark.parametrize("safe, left", [(Fraction(99, 100), (0, 1)), (1, (0, 1, 2))])
def test_a_bid_goes_only_if_a_mixture_strictly_beats_it(safe, left):
    instance, mechanism = money_game(
        (3, 2),
        lambda b: (safe if b[0] == 2 else 2 * (b[0] == b[1]), b[0] + b[1] == 1),
        lambda b: "bad" if b[0] == 2 else "good",
    )
    table = game.Game.of(MatchedMechanism(instance, mechanism), Clock())
    assert AgentForm(table, table.all_bids()).without_dominated().domains == [[left], [(0, 1)]]
    assert verdict(instance, mechanism) == (2 not in left)


def test_the_flag_mechanism_has_a_bad_mixed_equilibrium():
    instance = catalog.flag_needed()
    mechanism = si.decide(instance).mechanism
    assert si.implements(instance, mechanism) and not verdict(instance, mechanism)


@pytest.mark.parametrize("bidders, values", [(2, 3), (3, 2)])
def test_token_wagers_rid_an_auction_of_bad_equilibria(bidders, values):
    instance, direct = second_price(bidders, values)
    assert verdict(instance, with_wagers(instance, direct, Fraction(-1, 100), Fraction(1, 10)))
    assert not verdict(instance, with_wagers(instance, direct, 0, 0))


@pytest.mark.parametrize("short_cuts", [True, False])
def test_numbers_of_thousands_of_digits(monkeypatch, short_cuts):
    if not short_cuts:
        without_short_cuts(monkeypatch)
    huge = 10**5000
    report = si.implements(*meeting([huge, huge + 1]), mixed=True)
    assert report.equilibrium.probabilities(1, "only")[1] == Fraction(huge, 2 * huge + 1)


def test_three_agents_who_affect_each_other_in_pairs_are_decided():
    def chase(b):
        return b[0] == b[1], b[1] == b[2], b[2] != b[0]

    assert not verdict(*money_game((2, 2, 2), chase, lambda b: "good" if any(b) else "bad"))


def test_a_counterexample_in_which_two_of_three_agents_mix():
    def payments(b):
        met = b[0] == b[1]
        return (1 + b[2]) * met, (1 + b[2]) * met, b[2] * (3 * met - 1)

    instance, mechanism = money_game((2, 2, 2), payments, lambda b: ["bad", "good"][b[0] == b[1]])
    assert si.implements(instance, mechanism) and not verdict(instance, mechanism)


def test_an_irrational_equilibrium_is_undecided():
    """Agent i gains 2·p_j·p_k − 1 by bidding 1, so all three may mix with probability 1/√2."""

    def payments(b):
        return [b[i] * (2 * b[i - 1] * b[i - 2] - 1) for i in range(3)]

    instance, mechanism = money_game((2, 2, 2), payments, lambda b: ["good", "bad"][sum(b) % 3 > 0])
    with pytest.raises(si.Undecided, match="no pure equilibrium is bad.*mixed=False"):
        si.implements(instance, mechanism, mixed=True)


@pytest.mark.parametrize("types, bids", [((1, 1, 1), (2, 3, 2)), ((2, 1, 2), (2, 2, 2))])
def test_a_planted_bad_equilibrium_of_three_agents_is_never_missed(types, bids):
    refuted = 0
    for seed in range(25):
        instance, mechanism = random_game(seed, types, bids, spread=9)
        profile = random_profile(seed, instance, mechanism)
        instance, mechanism = planted(instance, mechanism, profile)
        assert brute_force.is_mixed_equilibrium(instance, mechanism, profile)
        if brute_force.is_bad(instance, mechanism, profile):
            try:
                assert not verdict(instance, mechanism)
                refuted += 1
            except si.Undecided:
                pass
    assert refuted


def planted(instance, mechanism, profile):
    """Make the profile an equilibrium, by outcomes that also say who bid what."""
    agents, cells = instance.agents, list(product(*mechanism.bids.values()))
    bonus = {
        (i, t, bid): (bid in profile.probabilities(agent, t))
        - sum(brute_force.expectations(instance, mechanism, profile, i, t, bid))
        for i, agent in enumerate(agents)
        for t, bid in product(instance.types[agent], mechanism.bids[agent])
    }

    def valuation(i):
        return lambda cell, state: (
            instance.value(agents[i], mechanism.outcome(cell), state) + bonus[i, state[i], cell[i]]
        )

    changed = si.Instance.build(
        types=instance.types,
        outcomes=cells,
        prior=instance.probability,
        valuations={agent: valuation(i) for i, agent in enumerate(agents)},
        choice=lambda state: next(brute_force.draws(instance, profile, state))[0],
    )
    revealing = si.Mechanism.build(bids=mechanism.bids, outcome=tuple, payments=mechanism.payments)
    return changed, revealing


def test_threads_get_the_same_counterexample(monkeypatch):
    without_short_cuts(monkeypatch)
    rng = random.Random(0)
    pair = money_game(
        (6, 6), lambda _: (rng.randrange(9), rng.randrange(9)), lambda b: ["good", "bad"][b[0] % 2]
    )
    with ThreadPoolExecutor(4) as pool:
        (report,) = set(pool.map(lambda _: si.implements(*pair, mixed=True), range(8)))
    assert not report


@pytest.fixture
def slow_for_z3(monkeypatch):
    without_short_cuts(monkeypatch)
    instance, direct = second_price(2, 5)
    return instance, with_wagers(instance, direct, 100, Fraction(1, 5))


def test_the_time_limit_stops_z3(slow_for_z3):
    with pytest.raises(si.LimitExceeded, match="time limit"):
        si.implements(*slow_for_z3, mixed=True, time_limit=1)


def test_ctrl_c_stops_z3(slow_for_z3):
    timer = threading.Timer(1, _thread.interrupt_main)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            si.implements(*slow_for_z3, mixed=True, time_limit=60)
    finally:
        timer.cancel()


def test_the_command_line_asks_about_mixed_equilibria(tmp_path, capsys):
    paths = [str(tmp_path / name) for name in ("instance.json", "mechanism.json")]
    for thing, path in zip(meeting([1, 3]), paths, strict=True):
        si.save(thing, path)
    assert cli.main(["verify", *paths]) == 0
    assert cli.main(["verify", *paths, "--mixed"]) == 1
    assert "with probability 3/8" in capsys.readouterr().out


def test_the_command_line_names_a_missing_z3(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    instance, direct = second_price(2, 2)
    paths = [str(tmp_path / name) for name in ("instance.json", "mechanism.json")]
    si.save(instance, paths[0])
    si.save(with_wagers(instance, direct, 20, Fraction(1, 2)), paths[1])
    assert cli.main(["verify", *paths, "--mixed"]) == cli.BAD_INPUT
    assert "strongimpl[mixed]" in capsys.readouterr().err


def test_the_assertion_shows_the_mixed_counterexample():
    testing.assert_implements(*meeting([1, 3]))
    with pytest.raises(AssertionError, match="(?s)in mixed strategies.*Mixed strategy profile"):
        testing.assert_implements(*meeting([1, 3]), mixed=True)


@settings(max_examples=40)
@given(st.data())
def test_drawn_mixed_profiles_are_asserted_as_brute_force_says(data):
    instance = data.draw(testing.instances((2, 2)))
    mechanism = data.draw(testing.mechanisms(instance, lotteries=True))
    profile = data.draw(testing.profiles(instance, mechanism, mixed=True))
    if brute_force.is_mixed_equilibrium(instance, mechanism, profile):
        testing.assert_equilibrium(instance, mechanism, profile)
    else:
        with pytest.raises(AssertionError, match="gains by bidding"):
            testing.assert_equilibrium(instance, mechanism, profile)


def test_a_missing_z3_is_named_only_when_it_is_needed(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    instance, direct = second_price(2, 2)
    assert not verdict(instance, direct)
    with pytest.raises(ImportError, match=r"strongimpl\[mixed\]"):
        si.implements(instance, with_wagers(instance, direct, 20, Fraction(1, 2)), mixed=True)
