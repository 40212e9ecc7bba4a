"""The rows and leaves of a no add up to what their definitions give by brute force.

A leaf is accepted exactly when that number has the right sign, so no leaf overlooks a flag.
"""

from fractions import Fraction
from functools import cache
from itertools import pairwise, product

import strongimpl as si
from strongimpl.model.beliefs import viewpoints
from strongimpl.model.limits import Clock
from strongimpl.model.question import Question
from strongimpl.verify.demands import Demands
from strongimpl.verify.offsets.refutation import _Region
from strongimpl.verify.preferences import Worth
from strongimpl.verify.regions import Region
from strongimpl.verify.rows import ONE, Rows
from strongimpl.verify.setting import Setting
from strongimpl.verify.survival import Situation
from tests.support import records as c
from tests.support.cases import build
from tests.verify.definitions import Problem, amounts, failures
from tests.verify.forgeries import case

SMALL = [(2, 2), (3, 2), (2, 3), (3, 1), (2, 2, 1)]
INDEX_LENGTHS = {
    "ex-post-incentive": 3,
    "participation": 2,
    "ex-post-participation": 2,
    "balance": 1,
    "no-deficit": 1,
    "ex-ante-balance": 0,
    "ex-ante-no-deficit": 0,
    "low": 2,
    "high": 2,
}


def slack(left, relation, right):
    return right - left if relation == "<=" else left - right


def situation(views, profile, agent, t):
    view = views[agent]
    others = view.reports_of_others(profile)
    return Situation(view, t, profile[agent][t], [(v, others[v], w) for v, w in view.support(t)])


def rows_of(instance, constraints, open_states):
    return Rows(Setting(instance, Question(constraints=tuple(constraints)), Clock()), open_states)


@cache
def point_and_rows(seed):
    """A mechanism as a point, the value of each row there, and rows that were not asked for."""
    problem = Problem(seed, SMALL)
    constraints, P = problem.constraints(), problem.payments()
    size, width = len(problem.states), len(problem.outcomes)
    opened = [k for k in range(size) if seed % 4 == 0 or problem.rng.random() < 0.3]
    g = problem.f | {problem.states[k]: problem.lottery() for k in opened}
    point = dict(enumerate(paid for own in P for paid in own.values())) | {ONE: 1}
    for k, x in product(opened, problem.outcomes):
        point[len(P) * size + k * width + x] = g[problem.states[k]][x]
    values = {key: slack(*row) for key, row in problem.demands(constraints, g, P).items()}
    every = [
        (kind, {3: (0, k, 0), 2: (0, k), 1: (k,), 0: ()}[length])
        for kind, length in INDEX_LENGTHS.items()
        for k in range(problem.sizes[0] if kind == "participation" else size)
    ]
    instance = problem.instance.with_choice(None) if len(opened) == size else problem.instance
    arguments = instance, constraints, dict.fromkeys(opened, problem.outcomes)
    return arguments, point, values, set(every) - set(values)


def test_each_row_is_its_definition_and_no_other_row_may_be_cited():
    for seed in range(16):
        arguments, point, values, unasked = point_and_rows(seed)
        rows = rows_of(*arguments)
        for (kind, index), value in values.items():
            weight = -2 if kind.endswith("balance") else 2
            form = rows.combination([c.Multiplier(kind, index, weight)], {})
            total = sum(factor * a * point[k] for factor, terms in form for k, a in terms)
            assert total == weight * value
        for kind, index in unasked:
            assert failures(rows.combination, [c.Multiplier(kind, index, 1)], {})
        assert {k for k in range(-3, max(point) + 9) if rows.is_variable(k)} == set(point) - {ONE}


@cache
def payment_leaf(seed):
    """A random leaf whose payments cancel against bounds, and the most that its rows sum to."""
    problem = Problem(seed, SMALL)
    rng, profile, (agent, t) = problem.rng, problem.profile(), problem.any_type()
    s, types = profile[agent][t], range(problem.sizes[agent])
    low, high = -abs(problem.money()), abs(problem.money())
    kind = (c.Motzkin, c.Tempting, c.NoGain)[seed % 3]
    weights = [abs(problem.money()) * rng.randrange(2) for _ in types]
    other = rng.choice(types)
    opened = rng.sample(range(len(problem.states)), 2)
    fixes = [(c.Fix(k, rng.choice(problem.outcomes)), rng.random() < 0.5) for k in opened[:1]]
    fixed = {0: rng.choice(problem.outcomes)} if seed % 2 else {}

    def in_mechanism(g, P):
        own = problem.utility(agent, t, s, g, P, profile)
        if kind is c.NoGain:
            return problem.utility(agent, t, other, g, P, profile) - own
        truthful = sum(weights[k] * problem.utility(agent, k, k, g, P) for k in types)
        return truthful - own * (kind is c.Motzkin)

    def in_flag(payoff):
        truthful = sum(weights[k] * problem.expect(agent, k, payoff) for k in types)
        return problem.expect(agent, t, payoff, profile) * (kind is c.Motzkin) - truthful

    def paying(at):
        return [{state: int(state == at) for state in problem.states}] * len(problem.agents)

    multipliers, greatest = [], 0
    for k, state in enumerate(problem.states):
        slope = in_mechanism(problem.f, paying(state)) - in_mechanism(problem.f, paying(None))
        multipliers.append(c.Multiplier("high" if slope > 0 else "low", (agent, k), abs(slope)))
        greatest += max(slope * low, slope * high)
    greatest += max(
        in_mechanism(
            problem.f | {problem.states[k]: problem.sure(x) for k, x in chosen.items()},
            paying(None),
        )
        for outcomes in product(problem.outcomes, repeat=len(opened))
        for chosen in [dict(zip(opened, outcomes, strict=True))]
        if all((chosen[fix.state] == fix.outcome) == side for fix, side in fixes)
    )
    if kind is c.NoGain:
        leaf = c.NoGain(other, tuple(multipliers))
    else:
        leaf = kind(tuple(weights), tuple(multipliers))
        greatest += max(
            in_flag(lambda state, u, h=h: problem.value(agent, h[u], state))
            for h in problem.flags(agent, fixed)
        )
        for at in problem.others(agent):
            greatest += max(in_flag(lambda _, u, at=at, b=b: b * (u == at)) for b in (low, high))
    bounds = (si.PaymentBounds(low, high, everywhere=True),)
    arguments = problem.instance, bounds, dict.fromkeys(opened, problem.outcomes)
    return arguments, tuple(fixes), (profile, agent, t), leaf, fixed, greatest


def test_a_leaf_over_the_payments_sums_to_its_greatest_value():
    for seed in range(45):
        arguments, path, place, leaf, fixed, greatest = payment_leaf(seed)
        rows = rows_of(*arguments)
        region, here = Region(rows, path), situation(rows.views, *place)
        view, _, s, _ = here
        if isinstance(leaf, c.NoGain):
            if len(view.types) == 2 and leaf.report != s:
                broken = [(greatest, "<=", 0)] * (greatest > 0)
                assert amounts(region._check_unbeaten, here, [leaf]) == broken
            continue
        bounds = rows.demands.flag_bounds(view.agent)
        assert region._greatest_sum(here, leaf, fixed, bounds) == greatest
        if not fixed:
            relation = "<=" if isinstance(leaf, c.Motzkin) else "<"
            holds = greatest <= 0 if relation == "<=" else greatest < 0
            broken = [] if holds else [(greatest, relation, 0)]
            assert amounts(region.check_unblocked, here, [leaf]) == broken


def test_a_cut_gives_its_form_on_the_first_side_and_minus_it_on_the_second():
    rows = rows_of(build(case((1,), [0])), [], {0: (0, 1)})
    cut = c.Cut(4, ((rows.chance(0, 0), 3), (rows.chance(0, 1), 5)), 1)
    for first_side, greatest in [(True, 6), (False, -4)]:
        region = Region(rows, ((cut, first_side),))
        assert region.upper_bound([], [c.Multiplier("cut", (4,), 1)]) == greatest
        assert region.upper_bound([], []) == 0


def test_budgets_that_bind_everywhere_tighten_the_bounds_on_a_flag():
    instance = build(case((1, 1, 1), [0]))

    def bounds(low, high, *agents):
        return si.PaymentBounds(low, high, agents=agents, everywhere=True)

    balance, no_deficit = si.BudgetBalance(everywhere=True), si.NoDeficit(everywhere=True)
    others = [bounds(-1, 2, 1), bounds(-3, 5, 2)]
    for constraints, expected in [
        (others, (None, None)),
        ([*others, balance], (-7, 4)),
        ([*others, no_deficit], (None, 4)),
        (
            [*others, si.BudgetBalance(), si.NoDeficit(), si.PaymentBounds(0, 0, everywhere=False)],
            (None, None),
        ),
        ([*others, balance, si.PaymentBounds(0, 0, everywhere=False)], (-7, 4)),
        ([*others, balance, bounds(-9, 3, 0)], (-7, 3)),
        ([*others, balance, bounds(-6, 9, 0)], (-6, 4)),
        ([bounds(-1, 2, 1), balance], (None, None)),
        ([bounds(-1, None, 1, 2), balance], (None, 2)),
        ([bounds(None, 1, 1, 2), balance], (-2, None)),
    ]:
        assert Demands(instance, constraints).flag_bounds(0) == expected


def test_where_no_payment_is_allowed_there_is_no_flag():
    instance = build(case((1, 1), [0]))
    tree = [c.Case(0, (0, 1)), c.Tempting((0,), ()), c.Tempting((0,), ())]
    for least, refused in [(0, True), (1, False)]:
        asked = [si.PaymentBounds(least, everywhere=True), si.NoDeficit(everywhere=True)]
        rows = rows_of(instance, asked, [])
        check = Region(rows, ()).check_unblocked
        here = situation(rows.views, ((0,), (0,)), 0, 0)
        assert bool(failures(check, here, tree)) == refused
        assert failures(check, here, tree[:2])


@cache
def offset_leaves(seed):
    """A region, a cycle, and an average at a consistent deception, with their sums."""
    problem = Problem(seed, SMALL)
    rng, (agent, t) = problem.rng, problem.any_type()
    profile = rng.choice(problem.consistent_profiles())
    s = profile[agent][t]
    peers = problem.peers(agent, s)
    splits = [
        (c.Split(agent, *rng.choices(peers, k=2), problem.money()), rng.random() < 0.5)
        for _ in range(3)
    ]

    def bound(types):
        """On c(last) − c(first): the amount, and the number of strict steps."""
        total = strict = 0
        for a, b in pairwise(types):
            weak = [x.bound for x, above in splits if not above and (x.high, x.low) == (b, a)]
            sharp = [-x.bound for x, above in splits if above and (x.high, x.low) == (a, b)]
            least = min([problem.length(agent, a, b), *weak, *sharp])
            total, strict = total + least, strict + (least in sharp)
        return total, strict

    cycle = tuple(rng.choices(peers, k=rng.randint(1, 3)))
    total, strict = bound(cycle + cycle[:1])
    empty = total < 0 or (total == 0 and strict)
    cycle_broken = [] if empty else [(total, "<=" if strict else "<", 0)]
    paths = tuple((s, *rng.choices(peers, k=rng.randrange(3))) for _ in range(3))
    weights = tuple(rng.randint(1, 4) for _ in paths)

    def left_side_of_b(h, path):
        k = path[-1]
        gain = problem.worth(agent, t, h, profile)
        gain -= problem.worth(agent, t, problem.row(agent, s), profile)
        loss = problem.worth(agent, k, problem.row(agent, k)) - problem.worth(agent, k, h)
        return gain + loss + bound(path)[0]

    def greatest(fixed):
        return max(
            sum(w * left_side_of_b(h, paths[k]) for k, w in enumerate(weights)) / sum(weights)
            for h in problem.flags(agent, fixed)
        )

    order = tuple(rng.sample(problem.outcomes, len(problem.outcomes)))
    tree = [c.Case(0, order), *[c.Average(weights, paths)] * len(order)]
    sums = (greatest({0: x}) for x in order)
    tree_broken = [(Fraction(total), "<=", 0) for total in sums if total > 0][:1]
    leaves = (c.Cycle(agent, cycle), cycle_broken), (tree, tree_broken)
    return problem.instance, tuple(splits), (profile, agent, t), *leaves


def test_a_leaf_over_the_offsets_sums_to_its_greatest_value():
    verdicts = set()
    for seed in range(50):
        instance, path, place, (cycle, cycle_broken), (tree, tree_broken) = offset_leaves(seed)
        views = viewpoints(instance)
        region = _Region(Setting(instance, Question(), Clock()), list(map(Worth, views)), path)
        assert amounts(region.check_empty, cycle) == cycle_broken
        assert amounts(region._check_unblocked, situation(views, *place), tree) == tree_broken
        verdicts.add((bool(cycle_broken), bool(tree_broken)))
    assert len(verdicts) == 4


def test_a_chance_below_that_of_a_sets_first_outcome_is_no_wrong_outcome():
    plain = Problem(0, [(2, 2)]).instance.with_choices([0] * 4)
    for instance in (plain, plain.with_choices([frozenset([0, 1])] * 4)):
        rows = rows_of(instance, (), {1: (0, 1)})
        cut = c.Cut(0, ((rows.chance(1, 0), Fraction(-1)),), Fraction(1, 2))
        region = Region(rows, [(cut, True)])
        assert bool(failures(region._require_other_lottery, 0, 1)) == (instance is not plain)


def test_a_row_needs_both_its_kind_and_an_index_of_its_length():
    rows = rows_of(Problem(0, [(2, 2)]).instance, (si.ExPostIncentives(),), {})
    state = next(k for k, weight in enumerate(rows.instance.weights) if weight)
    assert not failures(rows.combination, [c.Multiplier("ex-post-incentive", (0, state, 1), 1)], {})
    assert failures(rows.combination, [c.Multiplier("low", (0, state, 1), 1)], {})
