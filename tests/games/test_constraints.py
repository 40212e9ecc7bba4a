"""A given mechanism under constraints, beside Z3, brute force and Gambit."""

import random
from collections import Counter
from fractions import Fraction
from itertools import islice, product

import pytest
import z3
from hypothesis import Phase, given, settings

import strongimpl as si
from strongimpl import catalog, testing
from tests.games import oracles
from tests.games.generators import OUTCOMES, random_game, random_profile
from tests.support import brute_force
from tests.support.mixed_oracle import chances, numeral
from tests.support.z3_oracle import satisfiable
from tests.test_keeping import FAIR, random_trades


def requirement(rng, instance, **scope):
    table = {(x, state): rng.randint(0, 2) for x in OUTCOMES for state in instance.states()}
    utilities = {agent: rng.randint(0, 1) for agent in instance.agents}
    aim = si.Objective(value=table, revenue=rng.randint(0, 1), utilities=utilities)
    return si.Requirement(aim, **{rng.choice(["low", "high"]): rng.randint(0, 3)}, **scope)


def by_type(rng, instance):
    return {a: {t: rng.randint(-1, 1) for t in types} for a, types in instance.types.items()}


KINDS = {
    "balance": lambda *_: si.BudgetBalance(),
    "balance ex ante": lambda *_: si.BudgetBalance(ex_ante=True),
    "balance everywhere": lambda *_: si.BudgetBalance(everywhere=True),
    "no deficit": lambda *_: si.NoDeficit(),
    "no deficit ex ante": lambda *_: si.NoDeficit(ex_ante=True),
    "no deficit everywhere": lambda *_: si.NoDeficit(everywhere=True),
    "participation": lambda *drawn: si.Participation(outside=by_type(*drawn)),
    "participation ex post": lambda *drawn: si.Participation(outside=by_type(*drawn), ex_post=True),
    "status quo": lambda rng, _: si.Participation(status_quo=rng.choice(OUTCOMES)),
    "bounds": lambda rng, _: si.PaymentBounds(-1, rng.randint(0, 1), everywhere=False),
    "bounds everywhere": lambda rng, _: si.PaymentBounds(-rng.randint(0, 1), agents=["agent 0"]),
    "ex post incentives": lambda *_: si.ExPostIncentives(),
    "requirement": requirement,
    "requirement interim": lambda *drawn: requirement(*drawn, interim="agent 0"),
    "requirement ex post": lambda *drawn: requirement(*drawn, ex_post=True),
}


def game(seed, types, bids):
    """Its payments have both signs, and often balance."""
    rng, (instance, drawn) = random.Random(seed), random_game(seed, types, bids, spread=1)
    leak = rng.choice([0, 0.2, 1])

    def payments(_):
        paid = [Fraction(rng.choice([-1, 0, 0, 1]), 2) for _ in types]
        return paid if rng.random() < leak else [*paid[:-1], -sum(paid[:-1])]

    return instance, si.Mechanism.build(bids=drawn.bids, outcome=drawn.outcome, payments=payments)


def as_mixed(profile):
    if isinstance(profile, si.MixedProfile):
        return profile
    plans = profile.strategies.items()
    return si.MixedProfile.build({a: {t: {b: 1} for t, b in plan.items()} for a, plan in plans})


class Definitions:
    """Each constraint as formulas for Z3, from the public getters."""

    def __init__(self, instance, mechanism, profile):
        self.instance, self.mechanism, self.profile = instance, mechanism, as_mixed(profile)
        self.agents = instance.agents
        self.likely = list(filter(instance.probability, instance.states()))

    def hold(self, formulas):
        solver = z3.SimpleSolver()
        solver.from_string(f"(assert (not (and true {' '.join(formulas)})))")
        return not satisfiable(solver)

    def draws(self, state, switch=None):
        own = [self.profile.probabilities(*pair) for pair in zip(self.agents, state, strict=True)]
        if switch:
            own[switch[0]] = {switch[1]: 1}
        for bids in product(*own):
            yield bids, " ".join(numeral(p[bid]) for p, bid in zip(own, bids, strict=True))

    def total(self, amount, states, switch=None):
        terms = (
            f"(* {numeral(self.instance.probability(state))} {chance} {amount(state, bids)})"
            for state in states
            for bids, chance in self.draws(state, switch)
        )
        return f"(+ 0.0 {' '.join(terms)})"

    def utility(self, i):
        def amount(state, bids):
            value = self.instance.value(self.agents[i], self.mechanism.outcome(bids), state)
            return f"(+ {numeral(value)} {numeral(self.mechanism.payments(bids)[i])})"

        return amount

    def paid(self, _, bids):
        return f"(+ 0.0 {' '.join(map(numeral, self.mechanism.payments(bids)))})"

    def by_type(self, i):
        return [[s for s in self.likely if s[i] == t] for t in self.instance.types[self.agents[i]]]

    def best_replies(self, ex_post=False):
        is_truth = self.profile == as_mixed(si.StrategyProfile.truthful(self.instance))
        options = self.instance.types if ex_post and is_truth else self.mechanism.bids
        for i, agent in enumerate(self.agents):
            for states in [[s] for s in self.likely] if ex_post else self.by_type(i):
                own = self.total(self.utility(i), states)
                for bid in options[agent]:
                    yield f"(>= {own} {self.total(self.utility(i), states, (i, bid))})"

    def compare(self, relation, amount, bound, events=None, everywhere=False):
        """Without events, at each bid profile that is played, or else at all of them."""
        if events:
            return [f"({relation} {self.total(amount, e)} {self.total(bound, e)})" for e in events]
        plays = [(state, bids) for state in self.likely for bids, _ in self.draws(state)]
        if everywhere:
            plays = [(None, bids) for bids in product(*self.mechanism.bids.values())]
        return [f"({relation} {amount(*play)} {bound(*play)})" for play in plays]

    def between(self, rule, amount, **where):
        for relation, bound in ((">=", rule.low), ("<=", rule.high)):
            if bound is not None:
                yield from self.compare(relation, amount, lambda *_, b=bound: numeral(b), **where)

    def of(self, rule):
        if isinstance(rule, si.ExPostIncentives):
            yield from self.best_replies(ex_post=True)
        elif isinstance(rule, si.BudgetBalance | si.NoDeficit):
            relation = "=" if isinstance(rule, si.BudgetBalance) else "<="
            events = rule.ex_ante and [self.likely]
            yield from self.compare(relation, self.paid, lambda *_: "0.0", events, rule.everywhere)
        elif isinstance(rule, si.Requirement):
            events = [self.likely] if rule.interim is None else self.by_type(0)
            yield from self.between(
                rule, self.aim(rule.quantity), events=not rule.ex_post and events
            )
        else:
            for i in range(len(self.agents)):
                yield from self.of_agent(rule, i)

    def of_agent(self, rule, i):
        def away(state, _):
            if rule.status_quo in OUTCOMES:
                return numeral(self.instance.value(self.agents[i], rule.status_quo, state))
            return numeral(rule.outside[self.agents[i]][state[i]])

        def payment(_, bids):
            return numeral(self.mechanism.payments(bids)[i])

        if isinstance(rule, si.Participation):
            yield from self.compare(
                ">=", self.utility(i), away, not rule.ex_post and self.by_type(i)
            )
        elif rule.agents is None or self.agents[i] in rule.agents:
            yield from self.between(rule, payment, everywhere=rule.everywhere)

    def aim(self, aim):
        def amount(state, bids):
            drawn = chances(self.mechanism.outcome(bids)).items()
            terms = [f"(* {numeral(p)} {numeral(aim.value[x, state])})" for x, p in drawn]
            terms.append(f"(* {numeral(-aim.revenue)} {self.paid(state, bids)})")
            terms += [
                f"(* {numeral(aim.utilities[agent])} {self.utility(i)(state, bids)})"
                for i, agent in enumerate(self.agents)
            ]
            return f"(+ {' '.join(terms)})"

        return amount


def test_satisfies_agrees_with_z3_under_each_constraint():
    answers = Counter()
    for seed in range(60):
        rng = random.Random(seed)
        types, bids = rng.choice([((2, 2), (2, 2)), ((2, 1), (3, 2)), ((2, 1, 1), (2, 2, 2))])
        instance, mechanism = game(seed, types, bids)
        found = list(islice(si.equilibria(instance, mechanism, mixed=len(types) == 2), 5))
        others = [si.StrategyProfile.truthful(instance), random_profile(seed, instance, mechanism)]
        profile = rng.choice(found if found and seed % 6 else others)
        definitions = Definitions(instance, mechanism, profile)
        is_equilibrium = definitions.hold(definitions.best_replies())
        for kind, draw in KINDS.items():
            constraint = draw(rng, instance)
            is_met = definitions.hold(definitions.of(constraint))
            report = si.satisfies(instance, mechanism, [constraint], profile)
            assert bool(report) == (is_equilibrium and is_met), (seed, kind)
            assert any("breach" in failure.message for failure in report.failures) != is_met
            answers[kind, is_met] += is_equilibrium
    assert len(answers) == 2 * len(KINDS) and min(answers.values()) >= 8, answers


def any_outcome(instance):
    return instance.with_choice(lambda _: si.OneOf(*OUTCOMES))


def gambits_equilibria(instance, mechanism):
    """Those of the strategic form, as each type's chances. Some are not extreme as such."""
    plans, table = oracles.strategic_form(instance, mechanism)
    for found in oracles.extreme_equilibria(table):
        strategies = {a: {t: Counter() for t in instance.types[a]} for a in instance.agents}
        for agent, own, player in zip(instance.agents, plans, table.players, strict=True):
            for plan, (_, chance) in zip(own, found[player], strict=True):
                for t, bid in zip(instance.types[agent], plan, strict=True):
                    strategies[agent][t][bid] += Fraction(chance)
        yield si.MixedProfile.build(strategies)


@pytest.mark.parametrize("mixed", [False, True])
def test_implements_finds_a_breach_exactly_if_some_equilibrium_has_one(mixed):
    if mixed:
        pytest.importorskip("pygambit")
    answers = Counter()
    for seed in range(20):
        rng = random.Random(seed)
        instance, mechanism = game(seed, *rng.choice([((2, 1), (2, 3)), ((1, 1), (3, 3))]))
        instance = any_outcome(instance)
        every = list((gambits_equilibria if mixed else si.equilibria)(instance, mechanism))
        for kind in rng.sample(sorted(KINDS.keys() - {"ex post incentives"}), 6) if every else ():
            constraint = KINDS[kind](rng, instance)
            met = {p: bool(si.satisfies(instance, mechanism, constraint, p)) for p in every}
            report = si.implements(instance, mechanism, constraints=[constraint], mixed=mixed)
            assert bool(report) == all(met.values()), (seed, kind)
            if not report and "everywhere" not in kind:
                assert met[report.equilibrium] is False
            answers[frozenset(met.values())] += 1
    assert len(answers) == 3 and min(answers.values()) >= 4, answers


@pytest.mark.parametrize("mixed", [False, True])
def test_a_floor_holds_exactly_up_to_the_worst_equilibrium(mixed):
    if mixed:
        pytest.importorskip("pygambit")
    differing = 0
    for seed in range(20):
        instance, mechanism = random_game(seed, (2, 1), (2, 3), spread=1)
        instance, aim = any_outcome(instance), ["revenue", "welfare"][seed % 2]
        every = (gambits_equilibria if mixed else si.equilibria)(instance, mechanism)
        amounts = {getattr(si.evaluate(instance, mechanism, profile), aim) for profile in every}
        for excess in (0, Fraction(1, 10**9)) if amounts else ():
            floor = si.Requirement(aim, low=min(amounts) + excess)
            report = si.implements(instance, mechanism, constraints=[floor], mixed=mixed)
            assert [failure.left for failure in report.failures] == [min(amounts)] * (excess > 0)
        differing += len(amounts) > 1
    assert differing >= 7


def lone_types(*agents):
    return si.Instance.build(
        types=dict.fromkeys(agents, [0]),
        outcomes=["x"],
        prior="uniform",
        valuations=dict.fromkeys(agents, lambda x, state: 0),
        choice=lambda state: "x",
    )


def test_a_breach_in_the_mixed_equilibrium_alone_is_found():
    friends = lone_types("Ann", "Bob")
    meeting = si.Mechanism.build(
        bids=dict.fromkeys(friends.agents, ["park", "pub"]),
        outcome=lambda _: "x",
        payments=[[[1, 1], [0, 0]], [[0, 0], [3, 3]]],
    )
    assert si.implements(friends, meeting, constraints=si.Participation(outside=1))
    assert si.implements(friends, meeting, constraints=si.Participation(outside="3/4"), mixed=True)
    report = si.implements(friends, meeting, constraints=si.Participation(outside=1), mixed=True)
    assert report.claim.endswith(
        "every equilibrium meets participation against an outside option of 1"
    )
    assert "by 1/4, for Ann of type 0, in this equilibrium: Ann bids park (3/4)" in str(report)
    assert report.equilibrium.probabilities("Bob", 0)["pub"] == Fraction(1, 4)


def test_implements_asks_ex_post_incentives_of_the_truth_alone():
    asked, sale = [si.ExPostIncentives()], catalog.auction(2, 2)
    anything = sale.with_choice(lambda _: si.OneOf(*sale.outcomes))
    assert si.implements(anything, catalog.second_price(sale), constraints=asked)
    report = si.implements(anything, catalog.first_price(sale), constraints=asked)
    assert "breach of ex post incentives" in str(report) and report.equilibrium is None
    balanced = catalog.expected_externality(sale)
    report = si.implements(anything, balanced, constraints=asked)
    assert not report and report.equilibrium == si.StrategyProfile.truthful(sale)
    with pytest.raises(si.InputError, match="not one of her bids.*satisfies"):
        si.implements(anything, catalog.first_price(sale, [0, 1]), constraints=asked)


@pytest.mark.parametrize("concept", ["mixed", "rationalizable", "belief_free"])
def test_a_concept_that_cannot_be_checked_is_refused_unless_play_does_not_matter(concept):
    crowd = lone_types(0, 1, 2)
    gift = si.Mechanism.build(bids=crowd.types, outcome=lambda _: "x", payments=lambda _: [1, 0, 0])
    with pytest.raises(si.InputError, match="cannot check no deficit, since.*satisfies"):
        si.implements(crowd, gift, constraints=[si.NoDeficit()], **{concept: True})
    assert si.implements(crowd, gift, constraints=[si.PaymentBounds(0, 1)], **{concept: True})
    assert not si.implements(crowd, gift, constraints=[si.PaymentBounds(0, 0)], **{concept: True})


@pytest.mark.parametrize("mixed", [False, True])
def test_a_mechanism_that_is_said_to_keep_its_constraints_does(mixed):
    menus = [FAIR, [si.ExPostIncentives(), si.Participation(ex_post=True)]]
    menus += [[si.BudgetBalance(), si.Requirement("welfare", low=0)], [si.NoDeficit(ex_ante=True)]]
    checked = 0
    for k, instance in enumerate(random_trades(7, 12)):
        asked = menus[k % len(menus)]
        decision = si.decide(instance, constraints=asked, mixed=mixed)
        if decision and decision.mechanism.grid.size <= 100:
            assert si.satisfies(instance, decision.mechanism, asked)
            if decision.keeps_constraints:
                assert si.implements(instance, decision.mechanism, constraints=asked, mixed=mixed)
                checked += 1
    assert checked >= 5


@pytest.mark.parametrize("spread", [1, 2, 20], ids=["very degenerate", "degenerate", "generic"])
def test_the_extreme_equilibria_are_gambits(spread):
    pytest.importorskip("pygambit")
    mixing = 0
    for seed in range(25):
        instance, mechanism = random_game(seed, (1, 1), (3 + seed % 2, 4), spread=spread)
        found = list(si.equilibria(instance, mechanism, mixed=True))
        theirs = set(gambits_equilibria(instance, mechanism))  # Gambit repeats some.
        assert Counter(found) == Counter(theirs), seed
        mixing += len(found) - len(list(si.equilibria(instance, mechanism)))
    assert mixing >= 10


def is_a_mixture_of(profile, others):
    """Whether one agent's strategy is, among those that are played against the same strategy."""
    for agent, rival in (list(profile.strategies), list(profile.strategies)[::-1]):
        peers = [
            p for p in others if p != profile and p.strategies[rival] == profile.strategies[rival]
        ]
        weights, solver = z3.RealVector("w", len(peers)), z3.SimpleSolver()
        solver.add(z3.Sum([z3.RealVal(0), *weights]) == 1, *(w >= 0 for w in weights))
        for t, own in profile.strategies[agent].items():
            for bid, chance in own.items():
                theirs = (p.probabilities(agent, t).get(bid, 0) for p in peers)
                terms = (w * z3.RealVal(p) for w, p in zip(weights, theirs, strict=True))
                solver.add(z3.Sum([z3.RealVal(0), *terms]) == z3.RealVal(chance))
        if satisfiable(solver):
            return True
    return False


def test_with_several_types_they_are_those_of_gambits_that_mix_no_others():
    pytest.importorskip("pygambit")
    for seed in range(20):
        shape = [((2, 2), (2, 2)), ((2, 1), (3, 3)), ((1, 3), (3, 2))][seed % 3]
        instance, mechanism = random_game(seed, *shape, spread=1 + seed % 2)
        theirs = set(gambits_equilibria(instance, mechanism))
        extreme = [profile for profile in theirs if not is_a_mixture_of(profile, theirs)]
        assert Counter(si.equilibria(instance, mechanism, mixed=True)) == Counter(extreme), seed


def test_a_single_agents_extreme_equilibria_are_her_pure_ones():
    for seed in range(10):
        instance, mechanism = random_game(seed, (3,), (4,), spread=1)
        pure = map(as_mixed, si.equilibria(instance, mechanism))
        assert Counter(si.equilibria(instance, mechanism, mixed=True)) == Counter(pure)


def test_the_first_equilibrium_comes_before_the_time_runs_out_on_the_rest():
    sale = catalog.auction(2, 2)
    tenths = catalog.first_price(sale, [Fraction(k, 10) for k in range(21)])
    first = next(si.equilibria(sale, tenths, mixed=True))
    assert brute_force.is_mixed_equilibrium(sale, tenths, first)
    late = si.equilibria(sale, tenths, mixed=True, time_limit=0)
    with pytest.raises(si.LimitExceeded):
        next(late)


def test_three_agents_are_referred_to_gambit():
    with pytest.raises(si.InputError, match="irrational.*to_efg"):
        si.equilibria(*random_game(0, (1, 1, 1), (2, 2, 2)), mixed=True)


def test_a_true_mixed_report_carries_an_equilibrium():
    without_pure = 0
    for seed in range(40):
        instance, mechanism = random_game(seed, (2, 2), (3, 3), spread=9)
        report = si.implements(any_outcome(instance), mechanism, mixed=True)
        assert report and brute_force.is_mixed_equilibrium(instance, mechanism, report.equilibrium)
        without_pure += not any(si.equilibria(instance, mechanism))
    assert without_pure >= 3


def test_shrinking_ends_in_a_counterexample_with_one_value():
    failing = []

    @settings(derandomize=True, deadline=None, database=None, phases=[Phase.generate, Phase.shrink])
    @given(testing.instances((2, 2), prior="independent", private=True))
    def is_voluntary(drawn):
        instance = drawn.with_choice("efficient")
        failing[:] = [instance]
        balanced = catalog.expected_externality(instance)
        testing.assert_satisfies(instance, balanced, [si.Participation()])

    with pytest.raises(AssertionError, match="(?s)breach of participation.*Mechanism.*Instance"):
        is_voluntary()
    (smallest,) = failing
    values = {
        (agent, state[i], x): smallest.value(agent, x, state)
        for i, agent in enumerate(smallest.agents)
        for state, x in product(smallest.states(), smallest.outcomes)
    }
    assert [value for value in values.values() if value] == [1]
