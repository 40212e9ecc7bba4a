"""Random choice functions and random flags. The verifier judges each proof."""

import random
from fractions import Fraction

import pytest

import strongimpl as si
from benchmarks import families as f
from strongimpl.model.errors import InputTooLarge
from strongimpl.model.limits import Clock
from strongimpl.model.lottery import choice_from, is_random
from strongimpl.model.question import Question
from strongimpl.proofs.cases import Case
from strongimpl.proofs.certificate import Certificate
from strongimpl.proofs.offsets import Blocking, Deception
from strongimpl.search.offsets import OffsetMethod
from tests.support import generators
from tests.support.cases import build


def prove(instance, **asked):
    method = OffsetMethod(instance, Question(lotteries=True, **asked), Clock(60))
    return method.refute_weakly() or method.solve()


def checked(instance, on_support=False):
    """The proof, once the verifier has accepted it."""
    proof = prove(instance, on_support=on_support)
    certificate = Certificate(
        isinstance(proof, Blocking), proof, Question(on_support, lotteries=True)
    )
    report = si.verify(instance, certificate, on_support=on_support, lotteries=True)
    assert report, report.failures
    return proof


def randomised(instance, rng, denominator=2):
    """Random ties, or f mixed with a fixed lottery: both tend to keep f weakly implementable."""
    if rng.random() < 0.5:
        return instance.with_choice(si.efficient(ties="random"))
    share = Fraction(rng.randint(1, denominator), denominator + 1)
    noise, chance = rng.randrange(len(instance.outcomes)), rng.choice([0.3, 1])
    return instance.with_choices(
        choice_from([(x, share), (noise, 1 - share)]) if x != noise and rng.random() < chance else x
        for x in instance.choices
    )


def has_random_flag(proof):
    return any(is_random(x) for flag in proof.flags for _, x in flag.changes)


@pytest.mark.parametrize("denominator", [2, 10**30])
def test_proofs_about_random_choice_functions_verify(denominator):
    kinds = set()
    for seed in range(250):
        rng = random.Random(seed)
        case = generators.random_case(rng, generators.LARGE + generators.MEDIUM)
        proof = checked(randomised(build(case), rng, denominator), case["on_support"])
        kinds |= {type(part).__name__ for part in getattr(proof, "steps", None) or proof.nodes}
    assert kinds >= {"Block", "Crowd", "Truthful", "Cycle", "Deception"}


def test_random_flags_only_add_to_what_is_implementable():
    gained = 0
    for seed in range(150):
        instance = si.Instance.build(**f.indifferent_crowd(2 + seed % 4, seed))
        proof, without = checked(instance), si.decide(instance).implementable
        if isinstance(proof, Blocking):
            assert without or has_random_flag(proof)
            gained += not without
        else:
            assert not without
            assert len(proof.nodes) == 1
            leaves = [node for node in proof.nodes if isinstance(node, Deception)]
            trees = [tree for leaf in leaves for agent in leaf.unblocked for tree in agent]
            assert not any(isinstance(node, Case) for tree in trees for node in tree)
    assert gained


@pytest.mark.parametrize(
    "arguments",
    [f.auction(2, 70), f.auction(4, 3), f.interdependent_auction(8), f.past_int64(f.auction(3, 4))],
)
def test_auctions_with_random_ties(arguments):
    instance = si.Instance.build(**{**arguments, "choice": si.efficient(ties="random")})
    assert instance.is_random
    assert isinstance(checked(instance), Blocking)


def contest(size):
    """Each bidder wins with a chance in proportion to her value: a lottery for each state."""

    def chances(state):
        return {i: Fraction(t + 1, sum(state) + 2) for i, t in enumerate(state)}

    return si.Instance.build(**{**f.auction(2, size), "choice": chances})


def test_every_state_may_have_a_lottery_of_its_own():
    assert isinstance(checked(contest(25)), Blocking)


def test_a_huge_common_denominator_is_refused_before_the_tables_are_scaled():
    instance = si.Instance.build(**f.auction(2, 10))
    tiny = [Fraction(1, 10**40 + k) for k in range(100)]
    instance = instance.with_choices(choice_from([(0, p), (1, 1 - p)]) for p in tiny)
    with si.limits(table_entries=1000), pytest.raises(InputTooLarge, match="denominator"):
        prove(instance)


def test_a_yes_is_passed_on_when_the_mechanism_must_be_direct():
    assert prove(si.Instance.build(**f.auction(2, 3)), direct=True) is None
    assert prove(si.Instance.build(**f.tied_auction(3)), direct=True).nodes


def test_a_small_chance_of_a_flag_makes_splitting_needless():
    instance = si.Instance.build(**f.several_splits(3))
    method = OffsetMethod(instance, Question(), Clock())
    assert method.refute_weakly() is None
    assert method.solve().offsets != method.central_offsets()
    proof = checked(instance)
    assert proof.offsets == method.central_offsets()
    assert has_random_flag(proof)
