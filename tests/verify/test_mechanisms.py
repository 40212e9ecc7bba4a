"""The numbers of a mechanism that is handed over pass at their limits, and no further."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import strongimpl as si
from strongimpl.model.limits import Clock
from strongimpl.model.question import Question
from strongimpl.verify.answers import _check_offsets
from strongimpl.verify.flags import check_counterflags
from strongimpl.verify.setting import Setting
from tests.support import records as c
from tests.support.cases import build
from tests.verify.definitions import Problem, failures
from tests.verify.forgeries import attempt, case, deletions, mixed, sets, under
from tests.verify.forgeries import mechanisms as m
from tests.verify.forgeries.instances import OFF_SUPPORT, SWAP, WILLING

HAIR = Fraction(1, 10**9)


def passes(handed, mechanism=None):
    return bool(handed.forged(mechanism or handed.mechanism, "").attempt())


def test_the_mechanism_of_each_kind_of_proof_passes():
    kinds = [m.ALONE, m.LISTED, m.BETS, m.BLOCKED, m.TOKEN, m.BALANCED, m.AUDITED, m.CORRELATED]
    kinds += [
        m.Handed(under(WILLING, mixed=True)),
        m.Handed(under(OFF_SUPPORT, on_support=True), COMPLETED),
        m.Handed(mixed.DICTATOR, mixed.TOKEN),
    ]
    assert isinstance(kinds[-3].certificate.proof, c.Unmixed)
    assert all(map(passes, kinds))


UNUSED = (c.TableFlag((0,), (-5,)),)
COMPLETED = replace(c.Elimination(mixed.unpaid((2, 2)), ((), ()), (c.Close(),)), choices=((1, 0),))


def test_one_agent_or_one_outcome_gets_the_direct_mechanism_whatever_flags_the_proof_has():
    lies = c.Deviate(0, 0, 1, 0), c.Deviate(0, 1, 0, 1)
    for given, proof in [
        (WILLING, c.Elimination(((0, 0),), (UNUSED,), (*lies, c.Close()))),
        (case((2, 1), [0, 0]), c.Elimination(mixed.unpaid((2, 1)), (UNUSED, ()), (c.Close(),))),
        (case((2, 1), [0, 0]), c.Blocking(((0, 0), (0,)), (), (c.Close(),))),
    ]:
        handed = m.Handed(given, proof)
        assert handed.mechanism.bids == handed.instance.types and passes(handed)


def test_a_mechanism_that_cannot_be_read_is_named():
    broken = replace(m.TOKEN.mechanism, rule=replace(m.TOKEN.rule, direct=None))
    message = m.TOKEN.forged(broken, "").attempt().failures[0].message
    assert message.startswith("the mechanism does not fit the instance")


def least_chance(problem, agent, other):
    """The least positive probability that some type of hers gives to a type of the other."""
    pairs = product(range(problem.sizes[agent]), range(problem.sizes[other]))
    chances = (problem.expect(agent, t, lambda s, _, k=k: s[other] == k) for t, k in pairs)
    return min(filter(None, chances))


def test_the_fine_and_the_reward_must_exceed_the_bounds_of_theorem_b():
    for seed in range(24):
        problem, zero_sum = Problem(seed, [(2, 2), (2, 2, 2), (2, 3, 2)]), seed % 2 == 0
        rng, lift = problem.rng, seed % 3 - 1
        payments = [[paid + 4 * lift for paid in own.values()] for own in problem.payments()]
        flagged = [[3 * problem.money() for _ in range(rng.randrange(2))] for _ in problem.agents]
        swings = []
        for i in problem.agents:
            values = [value for row in problem.V[i].values() for value in row]
            paid = [0, *payments[i], *flagged[i], *(-x for x in flagged[i - 1] if zero_sum)]
            swings.append(max(values) - min(values) + max(paid) - min(paid))
        fine = max(swings) + HAIR
        rewards = [
            (swings[i] + fine) / least_chance(problem, i, i - 1)
            for i in problem.agents
            if flagged[i - 1]
        ]
        reward = max(rewards, default=-HAIR) + HAIR
        for own_fine, own_reward, is_enough in [
            (fine, reward, True),
            (fine - HAIR, reward, False),
            (fine, reward - HAIR, not rewards),
        ]:
            rule = SimpleNamespace(
                fine=own_fine,
                reward=own_reward,
                fallback=0,
                zero_sum=zero_sum,
                flag_positions=flagged,
            )
            arguments = Setting(problem.instance, Question(), Clock()), rule, payments, flagged
            assert bool(failures(check_counterflags, *arguments)) != is_enough


def with_stake(handed, stake):
    witness = handed.rule.witness
    flags = replace(witness.flags, stake=stake)
    return replace(handed.rule, witness=replace(witness, flags=flags), **m.ROOMY)


def test_a_bet_may_be_as_large_as_the_least_loss_from_reporting_other_beliefs():
    """Each type of either agent holds beliefs of her own."""
    handed = m.CORRELATED
    instance, direct = handed.instance, handed.rule.witness.direct

    def utility(agent, t, s):
        own = [state for state in instance.states() if state[agent] == t]
        said = [(s, state[1]) if agent == 0 else (state[0], s) for state in own]
        return sum(
            instance.probability(state)
            * (instance.value(agent, direct.outcome(bids), state) + direct.payments(bids)[agent])
            for state, bids in zip(own, said, strict=True)
        ) / sum(map(instance.probability, own))

    loss = min(utility(i, t, t) - utility(i, t, 1 - t) for i in (0, 1) for t in (0, 1))
    assert passes(handed, with_stake(handed, loss).mechanism())
    assert not passes(handed, with_stake(handed, loss + HAIR).mechanism())


def test_a_blocking_flag_passes_at_the_price_of_indifference_alone():
    for choice, thirds in [
        ([0, 1, 1, 1], [[1, 1], [1, 4], [3, 0], [0, 2]]),
        ([0, 0, 1, 1], [[4, 3], [4, 2], [4, 1], [1, 4]]),
    ]:
        client = [[Fraction(value, 3) for value in row] for row in thirds]
        given = case((2, 2), choice, {1: client}, [1, 2, 1, 2])
        handed = m.Handed(given)
        witness = handed.rule.witness
        premium, *rest = witness.flags.premiums
        for change in (-HAIR, 0, HAIR):
            flags = replace(witness.flags, premiums=(premium + change, *rest))
            rule = replace(handed.rule, witness=replace(witness, flags=flags), **m.ROOMY)
            assert passes(handed, rule.mechanism()) == (change == 0)


def test_the_bounds_on_what_flags_pay_allow_for_the_largest_stake_or_premium():
    for handed, stake in product((m.BLOCKED, m.BETS), (HAIR, Fraction(7))):
        rule, proof = with_stake(handed, stake), handed.certificate.proof
        direct, states = rule.witness.direct, handed.instance.states()
        payments = tuple(zip(*map(direct.payments, states), strict=True))
        extra = max([stake, *map(abs, rule.witness.flags.premiums)])
        bounds = _check_offsets(
            Setting(handed.instance, Question(), Clock()), proof, payments, rule
        )
        assert bounds == [(min(paid) - extra, max(paid) + extra) for paid in payments]


def test_a_mechanisms_own_proof_is_checked_beside_the_certificate():
    unfinished = replace(deletions.TABLE, steps=())
    handed = m.Handed(mixed.DICTATOR, deletions.TABLE)
    report = m.TOKEN.forged(handed.mechanism, "", proof=unfinished).attempt()
    assert report.failures[0].message == "the proof ends with a case still open"
    assert m.TOKEN.forged(handed.mechanism, "", proof=deletions.TABLE).attempt()


def test_a_decision_passes_with_a_selections_mechanism_and_with_none_for_a_no():
    for given in (sets.RELUCTANT, SWAP):
        decision = si.decide(build(given))
        bare = SimpleNamespace(implementable=bool(decision), certificate=decision.certificate)
        assert attempt(given, decision)() and not attempt(given, bare)()
