"""A certificate passes only if its claim is true, and nothing makes the verifier crash."""

import dataclasses
import random
from fractions import Fraction
from functools import cache

import pytest

import strongimpl as si
from benchmarks import families
from tests.support import records as c
from tests.support.cases import CASES, CONSTRAINED, build, case_id, of_kind, question, with_values

JUNK = [None, "0", 0.0, [0], (), -1, 10**30, Fraction(-1, 3), object()]
SMALL = [case for case in CASES if len(case["prior"]) <= 9]
SAMPLE = SMALL[::14] + of_kind("several-deceptions")[:2]


def mutated(value, rng, junk):
    """One change somewhere inside: a plausible one, or with `junk` a malformed one."""
    if dataclasses.is_dataclass(value) and dataclasses.fields(value) and rng.random() < 0.97:
        name = rng.choice(dataclasses.fields(value)).name
        return dataclasses.replace(value, **{name: mutated(getattr(value, name), rng, junk)})
    if isinstance(value, tuple) and value:
        k = rng.randrange(len(value))
        choices = [(mutated(value[k], rng, junk),)] * 8 + [(), (value[k],) * 2]
        return value[:k] + rng.choice(choices) + value[k + 1 :]
    if junk or not isinstance(value, int | Fraction):
        return rng.choice(JUNK)
    return value + rng.choice([-2, -1, 1, 2])


def near_copies(case, rng):
    for _ in range(25):
        i, k = rng.randrange(len(case["sizes"])), rng.randrange(len(case["prior"]))
        x, step = rng.randrange(case["outcomes"]), rng.choice([-3, -1, 1, 3])
        yield with_values(case, lambda *at, to=(i, k, x), by=step: at[3] + by * (at[:3] == to))
        yield {**case, "choice": [*case["choice"][:k], x, *case["choice"][k + 1 :]]}
    yield with_values(case, lambda *_: 0)
    yield {**case, "prior": [Fraction(1, len(case["prior"]))] * len(case["prior"])}
    weights = [Fraction(p) * (k + 1) for k, p in enumerate(case["prior"])]
    yield {**case, "prior": [weight / sum(weights) for weight in weights]}


@pytest.mark.parametrize("case", SAMPLE, ids=case_id)
def test_no_certificate_passes_on_a_near_copy_with_the_opposite_verdict(case):
    rng, asked = random.Random(CASES.index(case)), question(case)
    made = [si.decide(build(case), method=m, **asked).certificate for m in ("auto", "polyhedral")]
    for certificate in made:
        assert si.verify(build(case), certificate, **asked)
    copies = map(build, near_copies(case, rng))
    opposite = [copy for copy in copies if si.decide(copy, **asked).implementable != case["strong"]]
    for copy in opposite[:8]:
        for certificate in made:
            assert not si.verify(copy, certificate, **asked)
            for _ in range(25):
                forged = dataclasses.replace(
                    certificate, proof=mutated(certificate.proof, rng, False)
                )
                assert not si.verify(copy, forged, **asked)


@pytest.mark.parametrize("method", ["auto", "polyhedral"])
@pytest.mark.parametrize("case", SAMPLE, ids=case_id)
def test_malformed_certificates_give_a_report(case, method):
    rng, instance, asked = random.Random(0), build(case), question(case)
    certificate = si.decide(instance, method=method, **asked).certificate
    flipped = dataclasses.replace(certificate, implementable=not case["strong"])
    assert not si.verify(instance, flipped, **asked)
    reports = [
        si.verify(
            instance,
            dataclasses.replace(certificate, proof=mutated(certificate.proof, rng, True)),
            **asked,
        )
        for _ in range(40)
    ]
    assert all(str(report) for report in reports)
    assert sum(map(bool, reports)) < len(reports) / 2
    # Without constraints, a constant f is a yes. Under any, a negative cycle is a no.
    if case["strong"]:
        assert not si.verify(si.catalog.negative_three_cycle(), certificate, **asked)
    else:
        assert not si.verify(instance.with_choice(lambda _: 0), certificate)


def test_a_certificate_is_tied_to_no_copy_of_its_instance():
    case = of_kind("blocked")[0]
    shifted = with_values(case, lambda i, k, x, value: value + k * k)
    assert si.verify(build(shifted), si.decide(build(case)).certificate)


@cache
def proof_of(name):
    instance = si.catalog.EXAMPLES[name].instance
    return instance, si.decide(instance).certificate.proof


def refusal(instance, proof):
    report = si.verify(instance, si.Certificate(isinstance(proof, c.Blocking), proof))
    assert not report
    return str(report.failures[0])


def test_a_no_must_cover_both_sides_of_each_split():
    instance, proof = proof_of("several-deceptions")
    split, above, below = proof.nodes
    assert "do not cover" in refusal(instance, c.OffsetRefutation((split, above)))
    assert "follow the end" in refusal(instance, c.OffsetRefutation((*proof.nodes, below)))
    for nodes in ((above,), (below,), (split, below, above)):
        assert "may block" in refusal(instance, c.OffsetRefutation(nodes))


def test_every_step_and_flag_of_a_proof_is_looked_at():
    instance = si.Instance.build(**families.indifferent_crowd(5, 11))
    proof = si.decide(instance).certificate.proof
    assert "step" in refusal(instance, dataclasses.replace(proof, flags=()))
    assert "may be reported" in refusal(instance, dataclasses.replace(proof, steps=(c.Close(),)))


@pytest.mark.parametrize("case", CONSTRAINED[::3], ids=case_id)
def test_a_certificate_is_refused_for_a_question_with_the_opposite_answer(case):
    instance = build(case)
    rules = [
        [],
        [si.BudgetBalance()],
        [si.PaymentBounds(0, 0, everywhere=False)],
        question(case)["constraints"],
    ]
    questions = [{"constraints": r, "on_support": s} for r in rules for s in (False, True)]
    decisions = [si.decide(instance, **asked) for asked in questions]
    for asked, truth in zip(questions, decisions, strict=True):
        for decision in decisions:
            report = si.verify(instance, decision.certificate, **asked)
            assert report if decision is truth else not report or bool(decision) == bool(truth)
