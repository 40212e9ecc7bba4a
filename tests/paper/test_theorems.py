from fractions import Fraction

import pytest
import sympy
import z3
from hypothesis import given
from hypothesis import strategies as st

import strongimpl as si
from strongimpl import catalog, paper, testing
from tests.support import brute_force, generators, z3_oracle
from tests.support.cases import CASES, build, case_id, of_kind, question, tables


def outcome_maps(instance, mechanism):
    return {
        tuple(
            mechanism.outcome(brute_force.played(instance, profile, s)) for s in instance.states()
        )
        for profile in brute_force.equilibria(instance, mechanism)
    }


@given(st.data())
def test_theorem_1_keeps_the_equilibrium_outcomes_and_makes_the_truth_one(data):
    instance = data.draw(testing.instances((2, 2)))
    mechanism = data.draw(testing.mechanisms(instance))
    profile = next(si.equilibria(instance, mechanism), None)
    if profile is None:
        with pytest.raises(si.InputError, match="not an equilibrium"):
            si.reveal(instance, mechanism, data.draw(testing.profiles(instance, mechanism)))
        return
    revealed = si.reveal(instance, mechanism, profile)
    assert all(revealed.bids[a][:2] == instance.types[a] for a in instance.agents)
    assert all(len(set(bids)) == len(bids) for bids in revealed.bids.values())
    assert tuple(instance.types.values()) in brute_force.equilibria(instance, revealed)
    assert outcome_maps(instance, revealed) == outcome_maps(instance, mechanism)


@given(st.data())
def test_elimination_agrees_with_z3(data):
    instance = data.draw(testing.instances((2, 2)))
    direct = data.draw(testing.mechanisms(instance, direct=True))
    for profile in list(si.equilibria(instance, direct))[-2:]:
        formula, solver = z3_oracle.Formula(tables(instance)), z3.Solver()
        for i, paid in enumerate(formula.P):
            solver.add([paid[s] == z3_oracle.real(direct.payments(s)[i]) for s in formula.states])
        alpha = brute_force.as_tuples(instance, profile)
        solver.add(z3.Or([formula.eliminated_by(i, alpha) for i in range(2)]), *formula.sides)
        found = paper.find_elimination(instance, direct, profile)
        assert bool(found) == z3_oracle.satisfiable(solver)
        if found:
            assert si.Witness(direct, [found.flag]).eliminate(instance, profile)[0] == found.flag
        else:
            assert len(found.refutations) == 4


@given(generators.cases([(2, 1), (2, 2), (3,), (2, 1, 1)]))
def test_theorems_2_and_3_go_there_and_back(case):
    instance, on_support = build(case), case["on_support"]
    if decision := si.decide(instance, on_support=on_support):
        witness = si.extract(instance, decision.mechanism, on_support=on_support)
        assert si.verify(instance, witness, on_support=on_support)
        assert si.implements(instance, si.augment(instance, witness), on_support=on_support)


def test_extracting_from_a_mechanism_that_fails_is_refused():
    with pytest.raises(si.InputError, match="bad equilibrium"):
        si.extract(catalog.auction(), catalog.second_price(catalog.auction()))


def test_the_system_has_the_papers_shape():
    instance = catalog.off_centre()
    witness = si.decide(instance).witness
    system = paper.inequality_system(instance, witness)
    found = brute_force.equilibria(instance, witness.direct)
    bad = len(system.blocks)
    origins = [row.origin for row in system.rows]
    assert bad > 0
    assert [origins.count(k) for k in (1, 2, 3, 4)] == [
        16 - len(found),
        8 * len(found),
        bad,
        2 * bad,
    ]
    assert all(row.inequality.strict == (row.origin in (1, 3)) for row in system.rows)
    x, y = system.point[:8], system.point[8:]
    for k, (a, b, bound) in enumerate(zip(system.A, system.B, system.b, strict=True)):
        assert sum(c * v for c, v in zip(a + b, x + y, strict=True)) <= bound
        own = [v - 8 for block in system.blocks if k in block.rows for v in block.variables]
        assert not any(c for v, c in enumerate(b) if v not in own)
    values = dict(zip(system.symbols(), map(sympy.Rational, system.point), strict=True))
    assert all(relation.subs(values).doit() for relation in system.to_sympy())
    assert r"\tag{3}" in system.to_latex()


def assert_short(instance, witness, constraints):
    bound = paper.payment_bound(instance, constraints)
    assert paper.longest_payment(witness) <= bound
    assert paper.longest_payment(si.augment(instance, witness)) <= bound


@pytest.mark.parametrize(
    "case", [c for c in CASES if c["strong"] and len(c["prior"]) <= 6][::4], ids=case_id
)
def test_compress_keeps_the_question(case):
    instance, asked = build(case), question(case)
    result = paper.compression(instance, si.decide(instance, **asked).witness)
    assert si.verify(instance, result.witness, **asked)
    assert result.system.polyhedron().contains(result.point)


@given(generators.cases(generators.TINY) | generators.cases(generators.TINY, constrained=True))
def test_corollary_1_bounds_decide_and_compress(case):
    instance, asked = build(case), question(case)
    for method in ("auto", "polyhedral"):
        if decision := si.decide(instance, method=method, **asked):
            assert_short(instance, decision.witness, asked["constraints"])
            assert_short(instance, si.compress(instance, decision.witness), asked["constraints"])


@pytest.mark.parametrize("bits", [2000, 40_000])
def test_compress_forgets_how_long_the_numbers_were(bits):
    instance = catalog.off_centre()
    witness = si.decide(instance).witness
    shift = Fraction(2**bits + 1, 2**bits - 1)
    direct = si.Mechanism.build(
        bids=instance.types,
        outcome=instance.choose,
        payments=lambda state: [p + shift for p in witness.direct.payments(state)],
    )
    flags = [
        si.Flag.build(
            agent=flag.agent,
            outcomes={u: flag.outcome(u) for u in flag.table},
            payments={u: flag.payment(u) + shift for u in flag.table},
        )
        for flag in witness.flags
    ]
    long = si.Witness(direct, flags)
    assert paper.longest_payment(long) > bits
    assert si.compress(instance, long) == si.compress(instance, witness)
    assert paper.longest_payment(si.compress(instance, long)) < 20


def test_compress_refuses_invalid_and_oversized_witnesses():
    instance = catalog.flag_needed()
    with pytest.raises(si.InputError, match="not valid"):
        si.compress(instance, si.Witness(si.decide(instance).witness.direct, ()))
    large = catalog.auction(2, 6)
    with pytest.raises(si.LimitExceeded, match="system_profiles"):
        si.compress(large, si.decide(large).witness)


def test_a_witness_may_leave_f_off_the_support_only_if_it_says_so():
    instance = catalog.king_solomon()
    other = instance.with_choice(lambda state: state[0])
    witness = si.decide(other, on_support=True).witness
    assert si.verify(instance, witness, on_support=True)
    assert si.verify(instance, si.compress(instance, witness), on_support=True)
    with pytest.raises(si.InputError, match="not valid"):
        si.compress(instance, si.Witness(witness.direct, witness.flags))


def test_encoding_lengths():
    assert [si.encoding_length(n) for n in (0, 1, -5, "5/8")] == [3, 4, 6, 9]
    alone = catalog.dummy_agent(False)
    assert si.encoding_length(alone) == 5 + 6 + 4 * 3 + 2 * 2
    direct = si.Mechanism.build(bids=alone.types, outcome=alone.choose)
    assert si.encoding_length(direct) == si.encoding_length(si.Witness(direct, ())) == 2 * (3 + 2)


@pytest.mark.parametrize("case", of_kind("one-agent"), ids=case_id)
def test_theorem_7_decides_one_agent_by_one_program(case):
    instance = build(case)
    result = paper.solve_single_agent(instance)
    assert bool(result) == case["strong"]
    if result:
        assert brute_force.implements(instance, result)
    else:
        assert result.refutes(paper.single_agent_system(instance))
