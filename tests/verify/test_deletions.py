"""Each step of a `Deletions` proof does just what its definition says."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import lcm

import pytest

import strongimpl as si
from strongimpl.model.limits import Clock
from strongimpl.verify.deletions import Deleting
from tests.support import records as c
from tests.verify.definitions import Problem, amounts, drop, failures, put
from tests.verify.forgeries import attempt, case, under
from tests.verify.forgeries import deletions as d
from tests.verify.forgeries.instances import DIAGONAL, MATCH
from tests.verify.forgeries.mixed import DICTATOR, unpaid


def direct_game(problem, P, watched=(), payments_too=False, most_bids=3):
    """Each type is left with a few bids, and now and then with none."""
    proof = c.Deletions(tuple(tuple(own.values()) for own in P), ())
    game, rng = Deleting(problem.instance, proof, watched, payments_too, Clock()), problem.rng
    counts = [0] + [*range(1, most_bids + 1)] * 9
    game.domains = [
        [frozenset(rng.choices(range(size), k=rng.choice(counts))) for _ in range(size)]
        for size in problem.sizes
    ]
    return game, [list(row) for row in game.domains]


def gain(problem, P, agent, state, others, better, worse):
    first, second = (
        problem.ex_post(agent, state, put(others, agent, bid), problem.f, P)
        for bid in (better, worse)
    )
    return first - second


def test_a_bid_goes_exactly_when_the_mixture_gains_against_all_that_is_left():
    results = set()
    for seed in range(60):
        problem = Problem(seed)
        P, (agent, t), rng = problem.payments(), problem.any_type(), problem.rng
        game, domains = direct_game(problem, P)
        bid, *others = rng.choices(range(problem.sizes[agent]), k=3)
        mixture = tuple(zip(others, (Fraction(1, 3), Fraction(2, 3)), strict=True))
        least = 0
        for types, q in problem.belief(agent, t).items():
            state = put(types, agent, t)
            left = drop(tuple(domains[i][k] for i, k in enumerate(state)), agent)
            gains = [
                sum(p * gain(problem, P, agent, state, said, other, bid) for other, p in mixture)
                for said in product(*left)
            ]
            least += q * min(gains, default=0)
        found = amounts(game.delete, c.Dominated(agent, t, bid, mixture))
        assert found == ([] if least > 0 else [(least, ">", 0)])
        domains[agent][t] -= {bid} if least > 0 else set()
        assert game.domains == domains
        results.add(least > 0)
    assert results == {True, False}


def weighted_gains(problem, P, agent, weights, domains):
    """By the other's type and bid: what her bid adds to the weighted gains from staying."""
    totals = [dict.fromkeys(domain, 0) for domain in domains[1 - agent]]
    for t, bid, other, weight in weights:
        for (v,), q in problem.belief(agent, t).items():
            state = put((v,), agent, t)
            chance = q * lcm(*(p.denominator for p in problem.belief(agent, t).values()))
            for reply in totals[v]:
                totals[v][reply] += (
                    weight * chance * gain(problem, P, agent, state, (reply,), bid, other)
                )
    return totals


def test_outweighing_leaves_the_other_agent_the_bids_that_keep_the_sum_from_falling():
    signs = set()
    for seed in range(90):
        problem = Problem(seed, [(2, 2), (3, 2), (2, 3)])
        P, rng, agent = problem.payments(), problem.rng, seed % 2
        bids = range(problem.sizes[agent])
        bid, other = rng.sample(bids, 2)
        weights = tuple(
            (t, bid, other, Fraction(rng.randint(1, 5), 2)) for t in rng.sample(bids, 2)
        )
        _, domains = direct_game(problem, P)

        def greatest(P=P, problem=problem, agent=agent, weights=weights, domains=domains):
            totals = weighted_gains(problem, P, agent, weights, domains)
            return sum(max(own.values(), default=0) for own in totals), totals

        if seed % 3 == 0:  # A subsidy for the bid brings the greatest sum to exactly 0.
            raised = [{s: paid + (s[agent] == bid) for s, paid in own.items()} for own in P]
            before, slope = greatest()[0], greatest(raised)[0] - greatest()[0]
            for state in problem.states:
                P[agent][state] -= before / slope if slope and state[agent] == bid else 0
        (total, totals), (game, _) = greatest(), direct_game(problem, P)
        game.domains = [list(row) for row in domains]
        game.played = frozenset((agent, t, bid) for t, *_ in weights)
        assert bool(failures(game.outweigh, c.Outweighed(agent, weights))) == (total > 0)
        if total <= 0:
            domains[1 - agent] = [
                {reply for reply in own if own[reply] == max(own.values()) and total == 0}
                for own in totals
            ]
        assert game.domains == domains
        signs.add((total > 0) - (total < 0))
    assert signs == {-1, 0, 1}


def test_a_case_closes_exactly_when_it_is_empty_or_all_that_is_left_is_good():
    results = set()
    for seed in range(120):
        problem = Problem(seed, [(2, 2), (2, 1), (2, 2, 1)])
        P, rng, payments_too = problem.payments(), problem.rng, seed % 2 == 0
        watched = rng.sample(range(len(problem.states)), 2)
        game, domains = direct_game(problem, P, watched, payments_too, most_bids=1)
        agent, t = problem.any_type()
        bid = rng.choice([*domains[agent][t], *domains[agent][t], 0])
        game.played = frozenset([(agent, t, bid)])
        is_bad = any(
            problem.f[said] != problem.f[state]
            or (payments_too and problem.p[state] and any(own[said] != own[state] for own in P))
            for profile in product(*(product(*own) for own in domains))
            for state in (problem.states[k] for k in watched)
            for said in [tuple(profile[i][k] for i, k in enumerate(state))]
            if profile[agent][t] == bid
        )
        assert bool(failures(game.close, c.Close())) == is_bad
        results.add(is_bad)
    assert results == {True, False}


def refusal(given, proof):
    return attempt(given, proof)().failures[0].message


def test_an_inner_case_keeps_the_bids_that_the_outer_one_assumes():
    lying = c.Plays(0, 0, 1), c.Plays(0, 1, 0), *d.BY_CASES.steps[1:3], *d.BY_CASES.steps[1:]
    assert attempt(DICTATOR, d.deleting(*lying))()


def test_a_weight_must_be_positive():
    mixture = c.Dominated(0, 0, 1, ((0, 1), (1, 0)))
    expected = "step 0 (Dominated): a mixture's weights must be positive"
    assert refusal(DICTATOR, d.deleting(mixture, *d.TABLE.steps[1:])) == expected
    idle = c.Outweighed(0, ((0, 1, 0, 1), (0, 1, 0, 0)))
    steps = d.BY_CASES.steps[0], idle, *d.BY_CASES.steps[2:]
    assert refusal(DICTATOR, d.deleting(*steps)) == f"step 1 (Outweighed): {d.UNPLAYED}"


def test_the_payments_of_a_bid_that_is_left_count_only_if_asked():
    assert attempt(case((2, 1), [0, 0], mixed=True), c.Deletions(d.TIPPING, (d.CLOSE,)))()


def test_a_state_of_probability_0_counts_only_if_asked():
    """The second agent's second type may lie, which changes the outcome in state (0, 1) alone."""
    values = {0: [[1, 0, 1]] * 2 + [[0, 1, 0]] * 2, 1: [[1, 0, 0]] + [[0, 0, 0]] * 3}
    given = case((2, 2), [0, 2, 1, 1], values, DIAGONAL, mixed=True, outcomes=3)
    proof = c.Deletions(unpaid((2, 2)), (*d.LIES, d.beaten(1, 0, 1, 0), d.CLOSE))
    assert attempt(under(given, on_support=True), proof)()
    assert "in state (0, 1) the bids (0, 0) are left" in refusal(given, proof)


def test_one_agent_has_nobody_to_watch_her_flags():
    alone = case((2,), [0, 1], {0: MATCH}, mixed=True)
    proof = c.Deletions(((0, 0),), d.TABLE.steps)
    assert attempt(alone, proof)()
    assert "need a watcher" in refusal(alone, replace(proof, flags=d.FLAGS[:1]))


def test_the_table_of_the_game_is_bounded():
    check = attempt(under(DICTATOR, rationalizable=True), d.FLAGGED)  # 3 × 2 bids and two agents
    with si.limits(table_entries=12):
        assert check()
    with (
        si.limits(table_entries=11),
        pytest.raises(si.LimitExceeded, match="^entries of the game: 12 "),
    ):
        check()
