"""Each hypothesis of docs/mixed-theory.md, as the verifier checks it and as it is defined."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, pairwise, product
from math import prod
from operator import eq

import strongimpl as si
from strongimpl.model.beliefs import viewpoints
from strongimpl.model.limits import Clock
from strongimpl.model.question import Concept, Question
from strongimpl.verify import audits, wagers
from strongimpl.verify.cells import _expectations, check_indistinguishable
from strongimpl.verify.certificate import check_proof
from strongimpl.verify.direct import DirectMechanism
from strongimpl.verify.mixed import check_harmful_cycle
from strongimpl.verify.preferences import least_belief_in, require_private
from strongimpl.verify.setting import Setting
from tests.support import records as c
from tests.support.cases import build, question, read_cases
from tests.verify.definitions import Problem, drop, failures, put
from tests.verify.forgeries import case

MIXED = Question(lotteries=True, concept=Concept.MIXED)
SLIGHTLY = Fraction(1, 10**9)


class Structured(Problem):
    """A problem whose values are often private or separable, and whose prior often independent."""

    def __init__(self, seed, values=("private", "separable", "any"), priors=("product", "any")):
        super().__init__(seed)
        rng, kind = self.rng, self.rng.choice(values)
        if rng.choice(priors) == "product":
            marginals = [[rng.randint(1, 3) for _ in range(k)] for k in self.sizes]
            weights = [prod(m[t] for m, t in zip(marginals, s, strict=True)) for s in self.states]
            self.p = {
                s: Fraction(w, sum(weights)) for s, w in zip(self.states, weights, strict=True)
            }
        for i in self.agents if kind != "any" else ():
            given, first = dict(self.V[i]), self.others(i)[0]
            for state in self.states:
                own, shift = given[put(first, i, state[i])], self.money()
                common = given[put(drop(state, i), i, 0)]
                self.V[i][state] = [
                    own[x] + shift + (kind == "separable") * common[x] for x in self.outcomes
                ]
        values = [list(table.values()) for table in self.V]
        given = {"sizes": self.sizes, "outcomes": len(self.outcomes), "values": values}
        self.instance = build(
            {**given, "prior": list(self.p.values()), "choice": list(self.f.values())}
        )
        self.views = viewpoints(self.instance)

    def types(self, agent):
        return range(self.sizes[agent])

    def preferences(self, agent, t, others):
        values = self.V[agent][put(others, agent, t)]
        return [value - values[0] for value in values]

    def widest_range(self, agent):
        return max(max(values) - min(values) for values in self.V[agent].values())

    def mechanism(self, P):
        return DirectMechanism(self.instance, table(P), Clock())


def table(P):
    return tuple(tuple(own.values()) for own in P)


def agrees(definitions):
    """Each (holds, check, *arguments) passes just when it holds, and both cases occur."""
    seen = set()
    for holds, check, *arguments in definitions:
        assert (not failures(check, *arguments)) == holds, arguments
        seen.add(holds)
    assert seen == {True, False}


def each_agent(count, **kinds):
    for seed in range(count):
        problem = Structured(seed, **kinds)
        for agent in problem.agents:
            yield problem, agent, problem.views[agent]


ANY = list(each_agent(40))
PRIVATE = list(each_agent(60, values=["private"]))
INDEPENDENT = list(each_agent(40, values=["private"], priors=["product"]))


def test_private_and_separable_values():
    def cases(separable):
        for p, i, view in ANY:
            found = {
                (t, x, p.preferences(i, t, u)[x] - separable * p.preferences(i, 0, u)[x])
                for t, u, x in product(p.types(i), p.others(i), p.outcomes)
            }
            check = wagers._require_separable if separable else require_private
            yield len(found) == p.sizes[i] * len(p.outcomes), check, view, Clock()

    agrees(cases(separable=False))
    agrees(cases(separable=True))


def test_dominance():
    def holds(p, i, P):
        for t, s in product(p.types(i), repeat=2):
            losses = [
                p.ex_post(i, put(u, i, t), put(u, i, t), p.f, P)
                - p.ex_post(i, put(u, i, t), put(u, i, s), p.f, P)
                for u in p.others(i)
            ]
            if min(losses) < 0 or (max(losses) == 0 and p.row(i, s) != p.row(i, t)):
                return False
        return True

    def cases():
        for p, i, view in PRIVATE:
            # Payments that leave the first type indifferent, and some near them.
            for noise in (0, Fraction(1, 7), -Fraction(1, 7), 1):
                P = p.payments()
                for state in p.states:
                    first = put(drop(state, i), i, 0)
                    P[i][state] = -p.value(i, p.f[state], first) - noise * bool(state[i])
                yield holds(p, i, P), wagers._require_dominance, p.mechanism(P), view

    agrees(cases())


def test_least_belief_in_the_watched_agent():
    for p, i, view in ANY:
        watched = p.agents[i - 1]
        chances = (
            sum(q for u, q in p.belief(i, t).items() if put(u, i, t)[watched] == s)
            for t, s in product(p.types(i), p.types(watched))
        )
        assert least_belief_in(view, view.agent - 1, Clock()) == min(filter(None, chances))


def test_no_harmful_cycle_at_the_offsets():
    def cases():
        for p, i, view in INDEPENDENT:
            for noise, scale in product((0, Fraction(1, 11), -Fraction(1, 11)), (0, 1)):
                offsets = [noise * s - scale * p.worth(i, 0, p.row(i, s)) for s in p.types(i)]
                losses = [
                    (p.length(i, t, s) + offsets[t] - offsets[s], p.row(i, s) == p.row(i, t))
                    for t, s in product(p.types(i), repeat=2)
                ]
                holds = all(loss > 0 or (loss == 0 and alike) for loss, alike in losses)
                mechanism, reason = p.mechanism(p.payments()), c.Separable(tuple(offsets))
                yield holds, wagers._require_no_harmful_cycle, mechanism, view, reason

    agrees(cases())


def test_single_crossing():
    def holds(p, i, order):
        def rise(step, change, u):
            before, after = (p.f[put(u, i, s)] for s in change)
            gains = [
                [p.value(i, after, put(v, i, t)) - p.value(i, before, put(v, i, t)) for t in step]
                for v in p.others(i)
            ]
            return min(higher - lower for lower, higher in gains)

        steps = list(pairwise(order))
        return all(rise(*each) >= 0 for each in product(steps, steps, p.others(i))) and all(
            p.row(i, step[0]) == p.row(i, step[1])
            or any(rise(step, step, u) > 0 for u in p.others(i))
            for step in steps
        )

    orders = [
        (p, i, view, tuple(p.rng.sample(p.types(i), p.sizes[i]))) for p, i, view in ANY + PRIVATE
    ]
    agrees(
        (
            holds(p, i, order),
            wagers._require_single_crossing,
            view,
            c.SingleCrossing(order),
            Clock(),
        )
        for p, i, view, order in orders
    )


def test_fair_stakes_and_their_bounds():
    def cases():
        for p, i, _ in INDEPENDENT:
            decision = si.decide(p.instance, lotteries=True, direct=True)
            if not decision:
                continue
            payments = zip(*map(decision.witness.direct.payments, p.states), strict=True)
            paid = [[money + Fraction(1, 7) for money in own] for own in payments]
            P = dict(zip(p.states, paid[i], strict=True))
            swing = max(
                P[put(u, i, s)] - P[put(u, i, t)]
                for u, s, t in product(p.others(i), p.types(i), p.types(i))
            )
            stakes = [Fraction(10**6 + agent) for agent in p.agents]
            check, needed = wagers.check_frequencies, (p.sizes[i] - 1) * (swing + p.widest_range(i))
            for gap in (-SLIGHTLY, 0, SLIGHTLY):
                stakes[i] = needed + gap
                holds = gap > 0 or (gap == 0 and p.sizes[i] == 1)
                yield (
                    holds,
                    check,
                    Setting(p.instance, MIXED, Clock()),
                    c.Frequencies(paid, tuple(stakes)),
                )
            wagered = stakes[i] + stakes[i - 1]
            for below, above in ((0, 0), (SLIGHTLY, 0), (0, SLIGHTLY)):
                low, high = min(paid[i]) - wagered + below, max(paid[i]) + wagered - above
                everywhere = si.PaymentBounds(low, high, agents=[i], everywhere=True)
                on_path = si.PaymentBounds(min(paid[i]), max(paid[i]), agents=[i], everywhere=False)
                asked = replace(MIXED, constraints=(everywhere, on_path))
                yield (
                    not below + above,
                    check,
                    Setting(p.instance, asked, Clock()),
                    c.Frequencies(paid, tuple(stakes)),
                )

    agrees(cases())


def test_scores():
    def cases():
        for p, i, view in ANY:
            distances = [
                sum((p.belief(i, s).get(u, 0) - p.belief(i, t).get(u, 0)) ** 2 for u in p.others(i))
                for s, t in combinations(p.types(i), 2)
            ]
            for gap in (0, SLIGHTLY) if distances else ():
                yield not gap, audits._require_score, view, 3, 3 * min(distances) + gap, Clock()

    agrees(cases())


def least_purchase(p, i):
    """The least positive gain of a type t who buys x at the price that leaves type s as she was."""
    first, gains = p.others(i)[0], []
    for s, t, x in product(p.types(i), p.types(i), p.outcomes):
        own, other = p.preferences(i, s, first), p.preferences(i, t, first)
        extra = [b - a for a, b in zip(own, other, strict=True)]
        chances = [
            (q * p.f[put(u, i, s)][y], y) for u, q in p.belief(i, s).items() for y in p.outcomes
        ]
        gains.append(extra[x] - sum(chance * extra[y] for chance, y in chances))
    return min((gain for gain in gains if gain > 0), default=None)


def test_purchases():
    check = audits._require_purchases_pay
    agrees(
        (not gap, check, view, require_private(view, Clock()), least + gap, Clock())
        for p, i, view in PRIVATE
        if (least := least_purchase(p, i))
        for gap in (0, SLIGHTLY)
    )


def test_product_components():
    def holds(p):
        support = [state for state in p.states if p.p[state]]
        near = {a: [b for b in support if any(map(eq, a, b))] for a in support}
        return all(
            p.p[put(drop(a, i), i, b[i])]
            for middle in support
            for a, b, i in product(near[middle], near[middle], p.agents)
        )

    agrees((holds(p), audits._require_product_components, p.views[0], Clock()) for p, _, _ in ANY)


def audited(tiny):
    own = [[[Fraction(1, 3), 0], [0, Fraction(1, 3)]][t] for t in (0, 0, 1, 1)]
    given = {"sizes": [2, 2], "outcomes": 2, "choice": [0, 0, 1, 1]}
    prior = [Fraction(weight, 11) for weight in (3, 1, 2, 5)]
    return build({**given, "prior": prior, "values": [own, [[0, 0], [0, tiny]] * 2]})


def test_the_three_numbers_of_audits_at_their_limits():
    spread = 1 + Fraction(1, 3)
    beliefs = [(Fraction(3, 4), Fraction(2, 7)), (Fraction(3, 5), Fraction(1, 6))]
    score = (4 * spread + 2) / min(2 * (s - t) ** 2 for s, t in beliefs)
    # The greatest denominator of a belief is 7. The least purchase gains 3/5 of `tiny`.
    tiny = Fraction(1, 1000)
    for instance, fee in (
        (audited(Fraction(1, 3)), Fraction(1, 5 * 7**2 * 2)),
        (audited(tiny), tiny * Fraction(3, 5) / (5 * 2)),
    ):
        proof = c.Audits(si.decide(instance).certificate.proof, fee, fee / (4 * spread), score)
        assert not failures(audits.check_audits, Setting(instance, MIXED, Clock()), proof)
        for number, change in (("fee", 1), ("audit_chance", 1), ("score", -1)):
            moved = replace(proof, **{number: getattr(proof, number) + change * SLIGHTLY})
            assert failures(audits.check_audits, Setting(instance, MIXED, Clock()), moved)
        for asked in ({"direct": True}, {"constraints": (si.NoDeficit(),)}):
            (found,) = failures(
                audits.check_audits, Setting(instance, replace(MIXED, **asked), Clock()), proof
            )
            assert found.message.startswith("audits need lotteries")


def test_harmful_cycles():
    def cases():
        for p, i, _ in INDEPENDENT:
            cycle = p.rng.sample(p.types(i), p.rng.randint(1, p.sizes[i]))
            for types in (cycle, p.types(i), p.types(i)[::-1]):
                steps = list(pairwise([*types, types[0]]))
                changes = any(p.row(i, t) != p.row(i, s) for t, s in steps)
                holds = changes and sum(p.length(i, t, s) for t, s in steps) <= 0
                proof = c.HarmfulCycle(i, tuple(types))
                yield holds, check_harmful_cycle, Setting(p.instance, MIXED, Clock()), proof

    agrees(cases())


def test_what_a_type_expects_of_the_cells():
    for p, i, view in ANY:
        cells = [[p.rng.randrange(2) for _ in range(k)] for k in p.sizes]
        profiles = [tuple(cells[j][t] for j, t in enumerate(state)) for state in p.states]
        t, expected = p.rng.choice(p.types(i)), {}
        for u, q in p.belief(i, t).items():
            profile = profiles[p.states.index(put(u, i, t))]
            worths = [(x, value * view.scale) for x, value in enumerate(p.preferences(i, t, u))]
            for x, worth in [(None, 1), *worths]:
                expected[profile, x] = expected.get((profile, x), 0) + q * worth
        assert _expectations(view, t, profiles) == expected


def test_indistinguishable_states_must_both_count():
    prior = [Fraction(weight, 3) for weight in (1, 1, 1, 0)]
    given = {"sizes": [2, 2], "outcomes": 2, "choice": [0, 1, 0, 1], "prior": prior}
    instance = build({**given, "values": [[[0, 0]] * 4] * 2})
    asked, cells = replace(MIXED, on_support=True), ((0, 0), (0, 0))
    agrees(
        (holds, check_indistinguishable, Setting(instance, asked, Clock()), proof)
        for states, holds in (((0, 1), True), ((0, 3), False), ((3, 0), False))
        for proof in [c.Indistinguishable(cells, states)]
    )


def decided_cases():
    for given in read_cases("mixed"):
        instance, asked = build(given), {**question(given), "mixed": True}
        try:
            yield instance, si.decide(instance, **asked).certificate, asked
        except si.Undecided:
            continue


DECIDED = list(decided_cases())


def test_honest_proofs_of_every_kind_pass():
    for instance, certificate, asked in DECIDED:
        assert si.verify(instance, certificate, **asked).failures == ()
    kinds = {type(certificate.proof) for _, certificate, _ in DECIDED}
    assert kinds >= {c.TokenWagers, c.FairWagers, c.Audits, c.Indistinguishable, c.HarmfulCycle}


def test_one_outcome_is_enough_once_the_choice_is_completed():
    given = case((2, 2), [0, 1, 0, 0], prior=[1, 0, 1, 1])
    pure = c.Elimination(((0,) * 4,) * 2, ((), ()), (c.Close(),))
    proof = c.Unmixed(replace(pure, choices=((1, 0),)))
    asked = replace(MIXED, on_support=True)
    assert not failures(check_proof, Setting(build(given), asked, Clock()), proof)


def test_dominance_is_exact_past_the_range_of_floats():
    given = case((2, 1), [0, 1], {0: [[10**400 + 1, 10**400], [0, 1]]})
    mechanism = DirectMechanism(build(given), ((0, 0), (0, 0)), Clock())
    assert not failures(wagers._require_dominance, mechanism, mechanism.views[0])
