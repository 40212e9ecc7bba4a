"""Theorem L on the support, and its part 3: no mechanism exists where they say that none does."""

import random
from contextlib import suppress
from itertools import product

import pytest

import strongimpl as si
from strongimpl.proofs.quiet import QuietMixing, QuietSets
from tests.games.generators import OUTCOMES, random_game
from tests.support import mixed_oracle, rationalizable_oracle
from tests.support.cases import build
from tests.support.generators import mixed_case, set_case

FAILS = {
    "mixed": mixed_oracle.has_bad_equilibrium,
    "rationalizable": rationalizable_oracle.has_bad_bids,
}


def is_refuted(instance, **asked):
    with suppress(si.Undecided):
        return not si.decide(instance, **asked)
    return False


def implemented_on_the_support(seed):
    """A random mechanism, and the f of one of its equilibria, made random off the support."""
    rng, cells = random.Random(seed), list(product(range(2), repeat=2))
    case = mixed_case(rng, [(2, 2)], "sparse", "interdependent")
    instance, outcomes = build(case), range(case["outcomes"])
    mechanism = si.Mechanism.build(
        bids=instance.types,
        outcome={cell: rng.choice(outcomes) for cell in cells},
        payments={cell: [rng.randint(0, 3), rng.randint(0, 3)] for cell in cells},
    )
    profile = next(si.equilibria(instance, mechanism), None)
    choice = {
        state: mechanism.outcome([profile.bid(i, t) for i, t in enumerate(state)])
        if profile and instance.probability(state)
        else rng.choice(outcomes)
        for state in cells
    }
    return instance.with_choice(choice), mechanism


@pytest.mark.parametrize("concept", FAILS)
def test_what_a_mechanism_implements_on_the_support_is_never_a_no(concept):
    """Bounds that bind everywhere make the other states open, so both forms are tried."""
    implemented = 0
    for seed in range(100):
        instance, mechanism = implemented_on_the_support(seed)
        likely = list(filter(instance.probability, instance.states()))
        is_telling = len(likely) < 4 and len(set(map(instance.choose, likely))) > 1
        if is_telling and not FAILS[concept](instance, mechanism, True):
            for bounds in (
                [],
                [si.PaymentBounds(0, 3, everywhere=False)],
                [si.PaymentBounds(0, 3)],
            ):
                asked = {"on_support": True, "constraints": bounds, concept: True}
                assert not is_refuted(instance, **asked), seed
            implemented += 1
    assert implemented >= 5


@pytest.mark.parametrize(
    ("concept", "seeds"), [("mixed", [219, 236, 442]), ("rationalizable", [11, 23, 33, 83])]
)
def test_a_quiet_no_on_the_support_holds_for_every_stand_in(concept, seeds):
    """The oracle then breaks the mechanism for pure strategies, whatever f is off the support."""
    asked = {"on_support": True, "lotteries": True}
    for seed in seeds:
        case = mixed_case(random.Random(seed), [(2, 2), (3, 2)], "sparse", "interdependent")
        for x in range(case["outcomes"]):
            pairs = zip(case["choice"], case["prior"], strict=True)
            instance = build(case | {"choice": [own if p else x for own, p in pairs]})
            decision = si.decide(instance, **asked, **{concept: True})
            assert isinstance(decision.certificate.proof, QuietSets | QuietMixing), seed
            assert si.verify(instance, decision)
            assert FAILS[concept](instance, si.decide(instance, **asked).mechanism, True), seed


@pytest.mark.parametrize("seed", [219, 349, 404, 412])
def test_where_ties_of_two_agents_refute_sets_mixing_breaks_the_pure_mechanism(seed):
    case = set_case(random.Random(seed), [(2, 2)])
    instance, asked = build(case), {"on_support": case["on_support"]}
    decision = si.decide(instance, mixed=True, **asked)
    proof = decision.certificate.proof
    assert any(isinstance(leaf, QuietSets) for leaf in getattr(proof, "proof", proof).nodes)
    assert si.verify(instance, decision)
    mechanism = si.decide(instance, **asked).mechanism
    assert mixed_oracle.has_bad_equilibrium(instance, mechanism, **asked)


def test_the_sets_that_a_mechanism_keeps_to_when_two_agents_mix_are_never_a_no():
    """Each state's set is cut down to the outcomes of the mechanism's own equilibria."""
    telling = 0
    for seed in range(40):
        instance, mechanism = random_game(seed, bids=(2, 2), lotteries=False, spread=2)
        on_support, sets = seed % 2 == 0, {state: set(OUTCOMES) for state in instance.states()}
        for state, x in product(instance.states(), OUTCOMES):
            fewer = sets | {state: sets[state] - {x}}
            if fewer[state] and not mixed_oracle.has_bad_equilibrium(
                with_sets(instance, fewer), mechanism, on_support
            ):
                sets = fewer
        assert not is_refuted(with_sets(instance, sets), mixed=True, on_support=on_support), seed
        telling += not set.intersection(*sets.values()) and max(map(len, sets.values())) > 1
    assert telling >= 3


def with_sets(instance, sets):
    return instance.with_choice({state: si.OneOf(*sorted(own)) for state, own in sets.items()})
